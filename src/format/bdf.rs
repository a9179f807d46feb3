//! Fonts in Adobe's Glyph Bitmap Distribution Format.

use super::encoding;
use crate::protocol::stored_file::Font;
use crate::screen::Bitmap;
use std::collections::BTreeMap;

/// Codes outside this are control characters, or the prefix of a command.
const CODES: std::ops::RangeInclusive<i32> = 0x20..=0xFD;

#[derive(Default)]
struct Character<'a> {
    code: i32,
    advance: Option<i32>,
    /// Width, height, and the offset of the lower left corner.
    bounds: Option<[i32; 4]>,
    rows: Option<Vec<&'a str>>,
}

fn numbers<const N: usize>(text: &str) -> Option<[i32; N]> {
    let numbers = text
        .split_whitespace()
        .take(N)
        .map(|word| word.parse().ok().filter(|n: &i32| (-255..=255).contains(n)));
    numbers.collect::<Option<Vec<_>>>()?.try_into().ok()
}

impl Character<'_> {
    /// Drawn in a cell as high as the font and as wide as its own advance.
    fn glyph(&self, [font_width, font_height, _, font_bottom]: [i32; 4]) -> Option<Bitmap> {
        let [width, height, left, bottom] = self.bounds?;
        let rows = self
            .rows
            .as_ref()
            .filter(|rows| rows.len() as i32 == height)?;
        let mut glyph = Bitmap::new(
            self.advance.unwrap_or(font_width).try_into().ok()?,
            font_height.try_into().ok()?,
        );
        for (y, row) in (font_height + font_bottom - height - bottom..).zip(rows) {
            for x in 0..width {
                let digit = char::from(*row.as_bytes().get(x as usize / 4)?).to_digit(16)?;
                glyph.plot(left + x, y, digit >> (3 - x % 4) & 1 == 1);
            }
        }
        Some(glyph)
    }
}

/// Refuses a file that is still being written if a whole mebibyte of it has gone by with no
/// character ended, which no font does. Its last `added` bytes are new.
pub fn check_progress(file: &[u8], added: usize) -> Result<(), String> {
    const STRETCH: usize = 1 << 20;
    let stretches = file.len() / STRETCH;
    if stretches == file.len().saturating_sub(added) / STRETCH {
        return Ok(());
    }
    // In UTF-16 there is a zero between the letters.
    let is_end = |bytes: &[u8]| bytes.starts_with(b"ENDC") || bytes == b"E\0N\0D\0C";
    match file[(stretches - 1) * STRETCH..].windows(7).any(is_end) {
        true => Ok(()),
        false => Err("the BDF font is broken: no character ends in a whole mebibyte of it".into()),
    }
}

/// Takes the Latin-1 characters. A code that the font skips becomes a blank.
pub fn parse(file: &[u8]) -> Result<Font, String> {
    let text = encoding::decode(file);
    if !text.trim_start().starts_with("STARTFONT") {
        return Err("this is not a BDF font: it does not begin with STARTFONT".into());
    }
    let (mut font_bounds, mut character, mut glyphs) =
        (None, Character::default(), BTreeMap::new());
    for (index, line) in text.lines().map(str::trim).enumerate() {
        let (keyword, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let broken = || format!("the BDF font is broken at line {}", index + 1);
        match (keyword, &mut character.rows) {
            ("", _) => {}
            ("ENDFONT", _) => return fill_gaps(glyphs),
            ("ENDCHAR", _) => {
                let ended = std::mem::take(&mut character);
                if CODES.contains(&ended.code) {
                    glyphs.insert(
                        ended.code as u8,
                        font_bounds
                            .and_then(|bounds| ended.glyph(bounds))
                            .ok_or_else(broken)?,
                    );
                }
            }
            (_, Some(rows)) if rows.len() > usize::from(u8::MAX) => return Err(broken()),
            (_, Some(rows)) => rows.push(line),
            ("FONTBOUNDINGBOX", _) if font_bounds.is_none() => {
                font_bounds = Some(numbers(rest).ok_or_else(broken)?)
            }
            ("ENCODING", _) => character.code = numbers(rest).map_or(0, |[code]| code),
            ("DWIDTH", _) => character.advance = Some(numbers::<1>(rest).ok_or_else(broken)?[0]),
            ("BBX", _) => character.bounds = Some(numbers(rest).ok_or_else(broken)?),
            ("BITMAP", rows) => *rows = Some(Vec::new()),
            _ => {}
        }
    }
    Err("the BDF font stops short of ENDFONT".into())
}

fn fill_gaps(mut glyphs: BTreeMap<u8, Bitmap>) -> Result<Font, String> {
    let (Some((&first, glyph)), Some(&last)) = (glyphs.first_key_value(), glyphs.keys().last())
    else {
        return Err("the BDF font has no characters from 32 to 253".into());
    };
    let blank = Bitmap::new(1, glyph.height());
    Ok(Font {
        first,
        glyphs: (first..=last)
            .map(|code| glyphs.remove(&code).unwrap_or_else(|| blank.clone()))
            .collect(),
    })
}

#[cfg(test)]
pub const SAMPLE: &str = "STARTFONT 2.1\nFONTBOUNDINGBOX 5 7 0 -1\nCHARS 3\n\
    STARTCHAR h\nENCODING 104\nDWIDTH 5 0\nBBX 5 7 0 -1\nBITMAP\n80\n80\nB0\nC8\n88\n88\n88\nENDCHAR\n\
    STARTCHAR period\nENCODING 106\nDWIDTH 3 0\nBBX 1 2 1 0\nBITMAP\n80\n80\nENDCHAR\n\
    STARTCHAR euro\nENCODING 8364\nDWIDTH 5 0\nBBX 1 1 0 0\nBITMAP\n80\nENDCHAR\nENDFONT\n";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn characters_sit_on_the_baseline_in_cells_of_their_own_width() {
        let font = parse(SAMPLE.replace('\n', "\r\n").as_bytes()).unwrap();
        assert_eq!((font.first, font.glyphs.len()), (b'h', 3));
        assert_eq!(
            font.glyphs[0].art(),
            [
                "#....", "#....", "#.##.", "##..#", "#...#", "#...#", "#...#"
            ]
        );
        assert_eq!(
            font.glyphs[2].art(),
            ["...", "...", "...", "...", ".#.", ".#.", "..."]
        );
    }

    #[test]
    fn a_broken_font_is_refused_with_its_line() {
        assert_eq!(
            parse(SAMPLE.replace("C8", "G8").as_bytes()).unwrap_err(),
            "the BDF font is broken at line 16"
        );
        assert!(
            parse(&SAMPLE.as_bytes()[..100])
                .unwrap_err()
                .contains("stops short")
        );
    }
}
