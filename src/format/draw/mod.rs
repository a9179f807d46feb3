//! The commands of the `draw` file.

mod paint;
mod parse;
#[cfg(test)]
mod tests;

pub use paint::{Brush, Library};
pub use parse::parse;

use super::digits::DigitSize;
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
