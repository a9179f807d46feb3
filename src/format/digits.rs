//! Big digits, as rows of block characters. Each size needs few slots, so that bars fit beside it.

use crate::screen::blocks::{BOTTOM, TOP, TOP_AND_BOTTOM};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DigitSize {
    Medium,
    Large,
}

/// `^` is a line along the top, `_` along the bottom and `=` both.
#[rustfmt::skip]
const MEDIUM: [(char, [&str; 2]); 14] = [
    ('0', ["█^█", "█_█"]), ('1', ["^█ ", "_█_"]), ('2', ["==█", "█__"]), ('3', ["==█", "__█"]),
    ('4', ["█_█", "  █"]), ('5', ["█==", "__█"]), ('6', ["█==", "█_█"]), ('7', ["^^█", "  █"]),
    ('8', ["█=█", "█_█"]), ('9', ["█=█", "__█"]), ('-', ["___", "   "]),
    (':', ["•", "•"]), ('.', [" ", "."]), (' ', [" ", " "]),
];

#[rustfmt::skip]
const LARGE: [(char, [&str; 4]); 14] = [
    ('0', ["█▀█", "█ █", "█ █", "█▄█"]), ('1', ["▄█ ", " █ ", " █ ", "▄█▄"]),
    ('2', ["▀▀█", "▄▄█", "█  ", "█▄▄"]), ('3', ["▀▀█", " ▄█", "  █", "▄▄█"]),
    ('4', ["█ █", "█▄█", "  █", "  █"]), ('5', ["█▀▀", "█▄▄", "  █", "▄▄█"]),
    ('6', ["█▀▀", "█▄▄", "█ █", "█▄█"]), ('7', ["▀▀█", "  █", "  █", "  █"]),
    ('8', ["█▀█", "█▄█", "█ █", "█▄█"]), ('9', ["█▀█", "█▄█", "  █", "▄▄█"]),
    ('-', ["   ", "▄▄▄", "   ", "   "]),
    (':', [" ", "•", "•", " "]), ('.', [" ", " ", " ", "•"]), (' ', [" ", " ", " ", " "]),
];

fn stroke(mark: char) -> char {
    match mark {
        '^' => TOP,
        '_' => BOTTOM,
        '=' => TOP_AND_BOTTOM,
        other => other,
    }
}

fn set<const ROWS: usize>(
    shapes: &[(char, [&str; ROWS])],
    text: &[char],
) -> Result<Vec<Vec<char>>, String> {
    let mut rows = vec![Vec::new(); ROWS];
    let mut after_digit = false;
    for &character in text {
        let (_, shape) = shapes
            .iter()
            .find(|shape| shape.0 == character)
            .ok_or_else(|| {
                format!("digits can show 0 to 9, ':', '.', '-' and spaces, but not {character:?}")
            })?;
        // A colon, a point or a space takes the place of the gap between two digits.
        let is_digit = shape[0].chars().count() > 1;
        for (row, part) in rows.iter_mut().zip(shape) {
            row.extend((after_digit && is_digit).then_some(' '));
            row.extend(part.chars().map(stroke));
        }
        after_digit = is_digit;
    }
    Ok(rows)
}

pub fn rows(size: DigitSize, text: &[char]) -> Result<Vec<Vec<char>>, String> {
    match size {
        DigitSize::Medium => set(&MEDIUM, text),
        DigitSize::Large => set(&LARGE, text),
    }
}
