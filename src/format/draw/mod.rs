//! The commands of the `draw` file.

mod paint;
mod parse;
#[cfg(test)]
mod tests;

pub use paint::{Brush, Library};
pub use parse::parse;

use super::digits::DigitSize;
use crate::model::Profile;
use crate::screen::blocks::Bar;

/// A cell or a pixel, from 0. It may lie off the glass.
type Spot = (i32, i32);

#[derive(Clone, Debug, PartialEq)]
pub enum Drawing {
    Clear,
    Text(Spot, Vec<char>),
    /// From the left end of a horizontal bar, or the foot of a vertical one.
    Bar {
        at: Spot,
        cells: i32,
        fraction: f64,
        bar: Bar,
    },
    Digits(Spot, DigitSize, Vec<char>),
    Color(bool),
    Pixel(Spot),
    Line(Spot, Spot),
    Rect(Spot, Spot),
    Fill(Spot, Spot),
    Invert(Spot, Spot),
    Label {
        at: Spot,
        scale: i32,
        text: Vec<char>,
    },
    Chart {
        at: Spot,
        width: i32,
        height: i32,
        fraction: f64,
    },
    Bitmap {
        number: u8,
        at: Spot,
    },
    Font(u8),
}

impl Drawing {
    /// Roughly the most microseconds that it can take to draw.
    pub fn effort(&self, profile: &Profile) -> usize {
        match self {
            Self::Color(_) | Self::Font(_) => 1,
            Self::Text(_, text) | Self::Digits(_, _, text) => 1 + text.len() / 16,
            Self::Clear | Self::Bar { .. } if !profile.is_graphic() => 1,
            Self::Pixel(_)
            | Self::Line(..)
            | Self::Rect(..)
            | Self::Fill(..)
            | Self::Bar { .. } => 4,
            Self::Clear
            | Self::Invert(..)
            | Self::Label { .. }
            | Self::Chart { .. }
            | Self::Bitmap { .. } => 100,
        }
    }
}
