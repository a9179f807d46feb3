//! One open handle of `text`.

use super::display::{Display, Unshown};
use super::error::{ErrorKind, Result};
use crate::format::pen::Pen;
use crate::format::text::{TextStream, Token};
use crate::model::{Size, Time};
use crate::screen::{Canvas, Grid, Position};
use std::iter::zip;
use std::time::Duration;

/// After this much quiet, a writer is taken not to be coming to the rows that it has not reached.
const ABANDONED: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    InPlace,
    Append,
    Truncating,
}

/// A new frame, composed apart from the screen so that the old one stays until it is replaced.
#[derive(Debug)]
struct Draft {
    grid: Grid,
    /// The writer has marked where its frames start, so a pause means that this one is complete.
    delimited: bool,
    written_at: Option<Time>,
    /// The screen's counts at the first write, raised by this frame's own edits.
    row_edits: Vec<u64>,
}

impl Draft {
    /// The rows that others have written since this frame began. If that is all of them, they have
    /// had their frame, and more of this one replaces it whole.
    fn rows_of_others(&self, screen: &Canvas) -> Vec<bool> {
        let mut rows: Vec<bool> = zip(&self.row_edits, &screen.row_edits)
            .map(|(seen, edits)| seen != edits)
            .collect();
        let has_more = (0..rows.len()).any(|row| self.grid.is_row_written(row));
        if self.written_at.is_none() || has_more && !rows.contains(&false) {
            rows.fill(false);
        }
        rows
    }

    /// Replaces the rows written since they were last handed over, and if `whole` all the rest
    /// that are not somebody else's.
    fn copy_to(&self, screen: &mut Canvas, whole: bool) {
        let others = self.rows_of_others(screen);
        let rows =
            (0..others.len()).filter(|&row| self.grid.is_row_written(row) || whole && !others[row]);
        screen.edit(|grid| rows.for_each(|row| grid.replace_row(row, self.grid.row(row))));
    }

    /// Shows the rows written so far, in a frame that goes on.
    fn show_progress(&mut self, screen: &mut Canvas) {
        let others = self.rows_of_others(screen);
        self.copy_to(screen, false);
        for row in (0..others.len()).filter(|&row| self.grid.is_row_written(row) || !others[row]) {
            self.row_edits[row] = screen.row_edits[row];
        }
        self.grid.forget_writes();
    }
}

#[derive(Debug)]
pub struct TextWriter {
    mode: Mode,
    stream: TextStream,
    pen: Pen,
    /// A write at any other offset follows a seek.
    next_offset: u64,
    draft: Option<Draft>,
    unshown: Unshown,
}

/// The cell at `offset`, if it is on the screen or just past its end.
fn cell_at(offset: u64, size: Size) -> Option<Position> {
    let (offset, line) = (usize::try_from(offset).ok()?, size.columns + 1);
    (offset <= line * size.rows).then(|| Position::new(offset % line, offset / line))
}

/// Truncation by name, with no handle.
pub fn truncate_screen(display: &mut Display, length: u64, now: Time) {
    match cell_at(length, display.screen.size()) {
        Some(_) if length == 0 => {
            display.screen.clear();
            display.screen.frame.cursor.position = Position::default();
        }
        Some(from) => display.screen.edit(|grid| grid.blank_all_from(from)),
        None => return,
    }
    display.publish(now);
}

impl TextWriter {
    pub fn new(append: bool) -> Self {
        let (mode, pen) = (
            if append { Mode::Append } else { Mode::InPlace },
            Pen::at(Position::default(), !append),
        );
        Self {
            mode,
            stream: TextStream::default(),
            pen,
            next_offset: 0,
            draft: None,
            unshown: Unshown::default(),
        }
    }

    /// The file was opened with `>`.
    pub fn truncate_on_open(&mut self, display: &mut Display, now: Time) {
        self.mode = if self.mode == Mode::Append {
            Mode::Append
        } else {
            Mode::Truncating
        };
        self.begin_frame(false, display, now);
    }

    fn begin_frame(&mut self, delimited: bool, display: &mut Display, now: Time) {
        // A frame in which nothing was written is not worth a blank screen.
        if self
            .draft
            .take_if(|draft| draft.written_at.is_none())
            .is_some()
        {
            self.unshown.take();
        }
        self.complete(display, now);
        self.draft = Some(Draft {
            grid: Grid::new(display.screen.size()),
            delimited,
            written_at: None,
            row_edits: display.screen.row_edits.clone(),
        });
        self.pen = Pen::at(Position::default(), self.mode == Mode::InPlace);
    }

    fn edit(&mut self, screen: &mut Canvas, now: Time, change: impl FnOnce(&mut Pen, &mut Grid)) {
        match &mut self.draft {
            Some(draft) => {
                change(&mut self.pen, &mut draft.grid);
                if draft.written_at.replace(now).is_none() {
                    draft.row_edits.clone_from(&screen.row_edits);
                }
            }
            None => screen.edit(|grid| change(&mut self.pen, grid)),
        }
        self.unshown.wrote(now);
    }

    fn apply(&mut self, tokens: &[Token], display: &mut Display, now: Time) {
        if self.mode == Mode::Append && self.draft.is_none() {
            self.pen.position = display.screen.frame.cursor.position;
        }
        for (index, run) in tokens.split(|&token| token == Token::FormFeed).enumerate() {
            if index > 0 {
                self.begin_frame(true, display, now);
                self.unshown.wrote(now);
            }
            if !run.is_empty() {
                let flow = display.flow;
                self.edit(&mut display.screen, now, |pen, grid| {
                    run.iter().for_each(|&token| pen.apply(token, grid, flow))
                });
            }
        }
        if !tokens.is_empty() {
            display.screen.frame.cursor.position = self.pen.position;
        }
    }

    fn end_stream(&mut self, display: &mut Display, now: Time) {
        let mut tokens = Vec::new();
        std::mem::take(&mut self.stream).finish(|token| tokens.push(token));
        self.apply(&tokens, display, now);
    }

    pub fn write(
        &mut self,
        offset: u64,
        bytes: &[u8],
        display: &mut Display,
        now: Time,
    ) -> Result<()> {
        if self.mode != Mode::Append && offset != self.next_offset {
            let size = display.screen.size();
            // With characters of several bytes, the file's end is past its last cell's offset.
            let at_end = || {
                (offset <= display.screen.frame.grid.text().len() as u64)
                    .then_some(Position::new(0, size.rows))
            };
            let at = cell_at(offset, size).or_else(at_end);
            let at = at.ok_or_else(|| {
                ErrorKind::NoSpace.because(format!(
                    "offset {offset} is past the end of a {size} screen"
                ))
            })?;
            self.end_stream(display, now);
            if offset == 0 && self.mode == Mode::Truncating {
                self.begin_frame(true, display, now);
            }
            self.pen = Pen::at(at, self.pen.blanks_rows);
        }
        self.next_offset = offset + bytes.len() as u64;
        let mut tokens = Vec::new();
        for piece in bytes.chunks(4096) {
            self.stream.feed(piece, |token| tokens.push(token));
            self.apply(&tokens, display, now);
            tokens.clear();
        }
        Ok(())
    }

    pub fn truncate(&mut self, length: u64, display: &mut Display, now: Time) {
        self.end_stream(display, now);
        if length == 0 {
            self.begin_frame(true, display, now);
            return self.unshown.wrote(now);
        }
        let from = if length == self.next_offset {
            Some(self.pen.position)
        } else {
            cell_at(length, display.screen.size())
        };
        if let Some(from) = from {
            self.edit(&mut display.screen, now, |_, grid| {
                grid.blank_all_from(from)
            });
            self.draft
                .iter_mut()
                .for_each(|draft| draft.delimited = true);
        }
    }

    /// Puts onto `screen` what this writer has not handed over yet.
    pub fn preview(&self, screen: &mut Canvas) {
        if let Some(draft) = &self.draft {
            draft.copy_to(screen, draft.delimited);
        }
    }

    /// The frame is all there, so the rows that it has not reached are blank.
    pub fn complete(&mut self, display: &mut Display, now: Time) {
        if let Some(draft) = self.draft.take() {
            let screen = &mut display.screen;
            draft.copy_to(screen, true);
            screen.frame.overlays.clear();
            screen.hidden = false;
            if draft.written_at.is_none() {
                screen.frame.cursor.position = Position::default();
            }
        } else if self.unshown.deadline().is_none() {
            return;
        }
        self.unshown.take();
        display.publish(now);
    }

    pub fn close(&mut self, display: &mut Display, now: Time) {
        self.end_stream(display, now);
        self.complete(display, now);
    }

    pub fn deadline(&self) -> Option<Time> {
        self.unshown
            .deadline()
            .or_else(|| Some(self.draft.as_ref()?.written_at? + ABANDONED))
    }

    pub fn tick(&mut self, display: &mut Display, now: Time) {
        if self.deadline().is_none_or(|deadline| deadline > now) {
            return;
        }
        let still_writing = self.unshown.deadline().is_some();
        match &mut self.draft {
            Some(draft) if still_writing && !(draft.delimited && self.unshown.is_quiet(now)) => {
                draft.show_progress(&mut display.screen);
                self.unshown.take();
                display.publish(now);
            }
            _ => self.complete(display, now),
        }
    }
}
