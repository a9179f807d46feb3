//! One open handle of a file in `rows/`.

use super::display::Display;
use super::error::{ErrorKind, Result};
use crate::format::line::{MAX_LINE, RowLine};
use crate::format::text::{TextStream, Token};
use crate::model::Time;
use crate::screen::Canvas;

#[derive(Debug, Default)]
pub struct RowWriter {
    row: usize,
    stream: TextStream,
    line: RowLine,
    /// The line has no newline yet and is not on the screen. It is kept back so that the same
    /// marquee, arriving in pieces, does not start again.
    unfinished: bool,
    next_offset: u64,
}

impl RowWriter {
    pub fn new(row: usize) -> Self {
        Self {
            row,
            ..Self::default()
        }
    }

    /// With nothing written after it, this blanks the row.
    pub fn truncate(&mut self) {
        *self = Self {
            unfinished: true,
            ..Self::new(self.row)
        };
    }

    /// `offset` is `None` when appending.
    pub fn write(
        &mut self,
        offset: Option<u64>,
        bytes: &[u8],
        display: &mut Display,
        now: Time,
    ) -> Result<()> {
        if offset.is_some_and(|offset| offset != self.next_offset) {
            *self = Self::new(self.row);
        }
        self.next_offset = offset.unwrap_or(0) + bytes.len() as u64;
        let (mut finished, mut too_long) = (None, false);
        self.stream.feed(bytes, |token| {
            self.unfinished = token != Token::Newline;
            finished = self.line.apply(token).or(finished.take());
            too_long |= self.line.is_too_long();
        });
        if too_long {
            *self = Self::new(self.row);
            return Err(ErrorKind::Invalid
                .because(format!("a line can have at most {MAX_LINE} characters")));
        }
        finished
            .into_iter()
            .for_each(|line| display.screen.set_row(self.row, line.cells(), now));
        Ok(())
    }

    pub fn end_stream(&mut self) {
        self.stream.finish(|token| {
            self.unfinished = true;
            self.line.apply(token);
        });
    }

    pub fn preview(&self, screen: &mut Canvas, now: Time) {
        if self.unfinished && !self.line.cells().is_empty() {
            screen.set_row(self.row, self.line.cells(), now);
        }
    }

    /// Puts an unfinished line on the screen, and says whether there was one.
    pub fn hand_over(&mut self, screen: &mut Canvas, now: Time) -> bool {
        let unfinished = std::mem::take(&mut self.unfinished);
        if unfinished {
            screen.set_row(self.row, self.line.cells(), now);
        }
        unfinished
    }
}
