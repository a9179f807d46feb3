//! An IPv4 address, with or without its prefix, edited a digit at a time.

use super::{Key, View, Widget};
use crate::model::Time;

const OCTETS: usize = 4;

#[derive(Clone, Debug)]
pub struct Address {
    /// Four octets, and perhaps a prefix.
    fields: Vec<u32>,
    field: usize,
    /// Within the field, from the left.
    digit: u32,
    /// How many digits of this field have been typed.
    typed: u32,
    /// The latest key was a typed digit that filled the field before, so a dot has nothing to end.
    has_just_filled: bool,
    /// `enter` accepts anywhere. Otherwise it moves on, and accepts at the last digit.
    pub accepts_at_once: bool,
}

/// A field's number of digits and its largest value.
fn limits(field: usize) -> (u32, u32) {
    if field < OCTETS { (3, 255) } else { (2, 32) }
}

impl Default for Address {
    fn default() -> Self {
        Self {
            fields: vec![0; OCTETS],
            field: 0,
            digit: 0,
            typed: 0,
            has_just_filled: false,
            accepts_at_once: false,
        }
    }
}

impl std::str::FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (address, prefix) = text
            .trim()
            .split_once('/')
            .map_or((text.trim(), None), |(address, prefix)| {
                (address, Some(prefix))
            });
        let number = |(field, word): (usize, &str)| {
            word.parse()
                .ok()
                .filter(|&number| number <= limits(field).1)
        };
        let fields: Option<Vec<_>> = address
            .split('.')
            .chain(prefix)
            .enumerate()
            .map(number)
            .collect();
        let fields = fields.filter(|_| address.split('.').count() == OCTETS);
        let fields = fields.ok_or_else(|| {
            format!("{text:?} is not an address like 192.168.1.10 or 192.168.1.10/24")
        })?;
        Ok(Self {
            fields,
            ..Self::default()
        })
    }
}

impl Address {
    fn written(&self, digits: impl Fn(usize) -> usize) -> String {
        let part = |(field, number)| {
            format!(
                "{}{number:0width$}",
                ["", ".", ".", ".", "/"][field],
                width = digits(field)
            )
        };
        self.fields.iter().enumerate().map(part).collect()
    }

    pub fn answer(&self) -> String {
        self.written(|_| 1)
    }

    pub fn is_at_start(&self) -> bool {
        (self.field, self.digit) == (0, 0)
    }

    /// A digit goes round among those that the digits before it allow, and those after it give way.
    fn turn(&mut self, is_up: bool) {
        let ((digits, largest), number) = (limits(self.field), &mut self.fields[self.field]);
        let weight = 10_u32.pow(digits - 1 - self.digit);
        let (before, digit, after) = (
            *number - *number % (10 * weight),
            *number / weight % 10,
            *number % weight,
        );
        let choices = ((largest - before) / weight).min(9) + 1;
        let digit = (digit + if is_up { 1 } else { choices - 1 }) % choices;
        *number = largest.min(before + digit * weight + after);
    }

    /// Says whether there was another field.
    fn next_field(&mut self) -> bool {
        let has_next = self.field + 1 < self.fields.len();
        if has_next {
            (self.field, self.digit) = (self.field + 1, 0);
        }
        has_next
    }

    /// Says whether there was another digit.
    fn next_digit(&mut self) -> bool {
        let has_next = self.digit + 1 < limits(self.field).0;
        self.digit += u32::from(has_next);
        has_next || self.next_field()
    }

    /// Digits enter a field from its right, as on a calculator.
    fn type_in(&mut self, digit: u32, typed: u32) {
        let ((digits, largest), number) = (limits(self.field), &mut self.fields[self.field]);
        *number = largest.min(if typed == 0 {
            digit
        } else {
            *number * 10 + digit
        });
        (self.digit, self.typed) = (digits - 1, (typed + 1) % digits);
        self.has_just_filled = self.typed == 0 && self.next_field();
    }
}

impl Widget for Address {
    fn handle_key(&mut self, key: Key, _: Time) -> bool {
        let (typed, has_just_filled) = (
            std::mem::take(&mut self.typed),
            std::mem::take(&mut self.has_just_filled),
        );
        match key {
            Key::Up | Key::Down => self.turn(key == Key::Up),
            Key::Enter => return self.accepts_at_once || !self.next_digit(),
            Key::Right => _ = self.next_digit(),
            Key::Backspace if typed > 0 => {
                (self.fields[self.field], self.typed) = (self.fields[self.field] / 10, typed - 1)
            }
            Key::Left | Key::Backspace if self.digit > 0 => self.digit -= 1,
            Key::Left | Key::Backspace if self.field > 0 => {
                (self.field, self.digit) = (self.field - 1, 2)
            }
            Key::Character('.' | '/') if !has_just_filled => _ = self.next_field(),
            Key::Character(character) if let Some(digit) = character.to_digit(10) => {
                self.type_in(digit, typed)
            }
            Key::Left | Key::Backspace | Key::Character(_) | Key::Escape => {}
        }
        false
    }

    fn draw(&self, view: &mut View, top: usize) {
        view.put_editor(
            top,
            &self.written(|field| limits(field).0 as usize),
            4 * self.field + self.digit as usize,
        );
    }

    fn rows(&self) -> usize {
        2
    }
}
