//! The cheapest way for the cursor to write every cell that differs.
//!
//! With wrap on and scroll off the cells form a ring, so this is a tour of a ring with a few
//! shortcuts. "Right" is never used: writing the cell again does the same for less.

use super::Shown;
use crate::model::{Profile, Size};
use crate::protocol::Command;

#[derive(Clone, Copy, Debug)]
enum Move {
    Overwrite(usize),
    Left(usize),
    /// Home, and overwrite from there.
    Home,
    Goto,
}

pub struct Router {
    size: Size,
    /// False where the firmware has rows of another width, so that no row's end may be crossed.
    wraps: bool,
    character: usize,
    left: usize,
    home: usize,
    goto: usize,
}

impl Router {
    pub fn new(profile: &Profile) -> Self {
        let price = |command| Command::price(&[command], profile);
        Self {
            size: profile.size,
            wraps: profile.wraps_at_its_edge(),
            character: price(Command::Character(b' ')),
            left: price(Command::Left),
            home: price(Command::Home),
            goto: price(Command::Goto { column: 1, row: 1 }),
        }
    }

    fn after(&self, cell: usize) -> Option<usize> {
        let next = (cell + 1) % self.size.cells();
        (self.wraps || !next.is_multiple_of(self.size.columns)).then_some(next)
    }

    fn can_overwrite(&self, from: usize, to: usize) -> bool {
        self.wraps || from <= to && from / self.size.columns == to / self.size.columns
    }

    fn best_move(&self, from: Option<usize>, to: usize) -> (usize, Move) {
        let mut best = (self.goto, Move::Goto);
        let mut consider = |price, way| best = if price < best.0 { (price, way) } else { best };
        if let Some(from) = from {
            let ahead = (to + self.size.cells() - from) % self.size.cells();
            if self.can_overwrite(from, to) {
                consider(ahead * self.character, Move::Overwrite(ahead));
            }
            if to < from && to / self.size.columns == from / self.size.columns {
                consider((from - to) * self.left, Move::Left(from - to));
            }
        }
        if self.can_overwrite(0, to) {
            consider(self.home + to * self.character, Move::Home);
        }
        best
    }

    fn write(&self, shown: &mut Shown, codes: &[u8], count: usize, commands: &mut Vec<Command>) {
        for _ in 0..count {
            let Some(cell) = shown.cursor else { return };
            commands.push(Command::Character(codes[cell]));
            (shown.codes[cell], shown.cursor) = (Some(codes[cell]), self.after(cell));
        }
    }

    /// Moves the cursor. A cell that it overwrites on the way gets its value from `codes`.
    fn travel(&self, shown: &mut Shown, codes: &[u8], to: usize, commands: &mut Vec<Command>) {
        match self.best_move(shown.cursor, to).1 {
            Move::Overwrite(count) => self.write(shown, codes, count, commands),
            Move::Left(count) => commands.extend(std::iter::repeat_n(Command::Left, count)),
            Move::Home => {
                commands.push(Command::Home);
                shown.cursor = Some(0);
                self.write(shown, codes, to, commands);
            }
            Move::Goto => {
                commands.push(Command::Goto {
                    column: (to % self.size.columns + 1) as u8,
                    row: (to / self.size.columns + 1) as u8,
                });
            }
        }
        shown.cursor = Some(to);
    }

    /// Scrolls by one row and writes `first` at the start of the new one. Rewriting the last cell
    /// and one more gives the same glass whichever of the two makes the module scroll.
    pub fn scroll(&self, shown: &mut Shown, first: u8, commands: &mut Vec<Command>) -> bool {
        let Some(codes) = shown
            .codes
            .iter()
            .copied()
            .collect::<Option<Vec<u8>>>()
            .filter(|_| self.size.columns > 1 && self.wraps)
        else {
            return false;
        };
        let (last, columns) = (codes.len() - 1, self.size.columns);
        self.travel(shown, &codes, last, commands);
        commands.extend([
            Command::Scroll(true),
            Command::Character(codes[last]),
            Command::Character(first),
            Command::Scroll(false),
        ]);
        shown.codes.drain(..columns);
        shown.codes.push(Some(first));
        shown.codes.resize(codes.len(), Some(b' '));
        shown.cursor = Some(codes.len() - columns + 1);
        true
    }

    /// Makes `shown` equal `wanted`, and leaves the cursor at `end` if there is one.
    pub fn route(&self, shown: &mut Shown, wanted: &[u8], end: Option<usize>) -> Vec<Command> {
        let differing: Vec<_> = (0..wanted.len())
            .filter(|&cell| shown.codes[cell] != Some(wanted[cell]))
            .collect();
        let mut commands = Vec::new();
        for cell in self.order(&differing, shown.cursor, end) {
            if shown.codes[cell] != Some(wanted[cell]) {
                self.travel(shown, wanted, cell, &mut commands);
                self.write(shown, wanted, 1, &mut commands);
            }
        }
        end.into_iter()
            .for_each(|end| self.travel(shown, wanted, end, &mut commands));
        commands
    }

    /// Going round the ring from the best start is optimal, unless the cursor must end somewhere.
    /// Then it may pay to leave out one stretch and do it last.
    fn order(&self, cells: &[usize], start: Option<usize>, end: Option<usize>) -> Vec<usize> {
        let count = cells.len();
        let cell = |n: usize| cells[n % count];
        let price = |from, to| self.best_move(from, to).0 as isize;
        let hop = |from: usize, to: usize| price(self.after(cell(from)), cell(to));
        let enter = |n| price(start, cell(n));
        let leave = |n| end.map_or(0, |end| price(self.after(cell(n)), end));

        // Each tour is priced by how it differs from the closed ring. It runs `first..stop`, but
        // puts `skipped` at the end.
        let mut best = (isize::MAX, 0, 0..0);
        for first in 0..count {
            let stop = first + count;
            let opened = enter(first) - hop(stop - 1, stop);
            let mut consider = |price, skipped| {
                if price < best.0 {
                    best = (price, first, skipped);
                }
            };
            consider(opened + leave(stop - 1), stop..stop);
            let is_near = |price| price < self.goto as isize;
            for resume in (first + 2..stop).filter(|&resume| {
                end.is_some() && is_near(enter(first)) && is_near(leave(resume - 1))
            }) {
                for skip in first + 1..resume {
                    let rejoined = hop(skip - 1, resume) + hop(stop - 1, skip)
                        - hop(skip - 1, skip)
                        - hop(resume - 1, resume);
                    consider(opened + rejoined + leave(resume - 1), skip..resume);
                }
            }
        }
        let (_, first, skipped) = best;
        (first..skipped.start)
            .chain(skipped.end..first + count)
            .chain(skipped)
            .map(cell)
            .collect()
    }
}
