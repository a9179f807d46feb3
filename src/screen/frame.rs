//! The glass's content, and the screen on which the files compose it.

use super::{Bitmap, Cell, Glyph, Grid, Marquee, Position, SLOTS, Slot, font};
use crate::model::{CELL_HEIGHT, CELL_WIDTH, Profile, Size, Time};
use std::time::Duration;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CursorStyle {
    pub underline: bool,
    pub block: bool,
}

impl CursorStyle {
    pub const OFF: Self = Self {
        underline: false,
        block: false,
    };
    pub const UNDERLINE: Self = Self {
        underline: true,
        block: false,
    };
    pub const NAMES: [(&str, Self); 4] = [
        ("off", Self::OFF),
        ("underline", Self::UNDERLINE),
        (
            "block",
            Self {
                underline: false,
                block: true,
            },
        ),
        (
            "both",
            Self {
                underline: true,
                block: true,
            },
        ),
    ];

    /// A cell's tile with this cursor on it.
    pub fn over(self, mut tile: [u8; 8]) -> [u8; 8] {
        if self.block {
            tile[..7].iter_mut().for_each(|row| *row ^= 0b111110);
        }
        if self.underline {
            tile[7] ^= 0b111110;
        }
        tile
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    pub position: Position,
    pub style: CursorStyle,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum OverlayContent {
    Bitmap(u8),
    Label { font: u8, text: String },
}

/// A file stored in the module whose pixels we do not know. It lies on top of everything else.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Overlay {
    pub x: u8,
    pub y: u8,
    pub content: OverlayContent,
}

/// A hint that these pixels were painted from a bitmap that the module holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredBitmap {
    pub number: u8,
    pub x: u8,
    pub y: u8,
    pub pixels: Bitmap,
}

/// All that the glass shows.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub grid: Grid,
    /// On graphic modules: the cells painted, with any graphics, but without the cursor.
    pub pixels: Option<Bitmap>,
    /// The slots that users have claimed.
    pub glyphs: [Option<Glyph>; SLOTS],
    pub cursor: Cursor,
    pub overlays: Vec<Overlay>,
    pub stored_bitmap: Option<StoredBitmap>,
}

impl Frame {
    pub fn blank(profile: &Profile) -> Self {
        let (width, height) = profile.pixels();
        Self {
            grid: Grid::new(profile.size),
            pixels: profile.is_graphic().then(|| Bitmap::new(width, height)),
            glyphs: [None; SLOTS],
            cursor: Cursor::default(),
            overlays: Vec::new(),
            stored_bitmap: None,
        }
    }

    /// The cell on which a cursor is seen.
    pub fn visible_cursor(&self) -> Option<Position> {
        (self.cursor.style != CursorStyle::OFF)
            .then(|| self.cursor.position.within(self.grid.size()))
    }

    /// A graphic module's pixels, cursor included.
    pub fn glass(&self) -> Option<Bitmap> {
        let mut pixels = self.pixels.clone()?;
        if let Some(at) = self.visible_cursor() {
            let (x, y) = (at.column * CELL_WIDTH, at.row * CELL_HEIGHT);
            pixels.put_tile(x, y, self.cursor.style.over(pixels.tile(x, y)));
        }
        Some(pixels)
    }

    /// A cell as it is painted on a graphic module.
    pub fn tile(&self, cell: Cell) -> [u8; 8] {
        let tile = match Slot::of(cell.character) {
            Some(slot) => self.glyphs[slot.index()].unwrap_or_default().tile(),
            None => font::tile(cell.character),
        };
        if cell.inverse {
            tile.map(|row| row ^ 0x3F)
        } else {
            tile
        }
    }
}

/// The frame being composed. Cells change only through [`edit`](Self::edit), which keeps the
/// pixels and the marquees in step with them.
#[derive(Clone, Debug)]
pub struct Canvas {
    pub frame: Frame,
    pub marquees: Vec<Option<Marquee>>,
    /// The content is kept but not shown.
    pub hidden: bool,
    /// How often each row has been written.
    pub row_edits: Vec<u64>,
}

impl PartialEq for Canvas {
    fn eq(&self, other: &Self) -> bool {
        self.frame == other.frame && self.marquees == other.marquees && self.hidden == other.hidden
    }
}

impl Canvas {
    pub fn new(profile: &Profile) -> Self {
        Self {
            frame: Frame::blank(profile),
            marquees: vec![None; profile.size.rows],
            hidden: false,
            row_edits: vec![0; profile.size.rows],
        }
    }

    pub fn size(&self) -> Size {
        self.frame.grid.size()
    }

    /// Changes cells. A marquee on a row that is written stops.
    pub fn edit<T>(&mut self, change: impl FnOnce(&mut Grid) -> T) -> T {
        let result = change(&mut self.frame.grid);
        for row in (0..self.size().rows).filter(|&row| self.frame.grid.is_row_written(row)) {
            self.marquees[row] = None;
            self.row_edits[row] += 1;
        }
        self.paint();
        result
    }

    fn paint(&mut self) {
        if let Some(mut pixels) = self.frame.pixels.take() {
            for (at, cell) in self.frame.grid.stale_cells() {
                pixels.put_tile(
                    at.column * CELL_WIDTH,
                    at.row * CELL_HEIGHT,
                    self.frame.tile(cell),
                );
            }
            self.frame.pixels = Some(pixels);
        }
        self.frame.grid.forget_writes();
    }

    /// Removes text, graphics and overlays.
    pub fn clear(&mut self) {
        self.edit(Grid::clear);
        self.frame.overlays.clear();
    }

    /// Claims, changes or frees a slot.
    pub fn define(&mut self, slot: Slot, glyph: Option<Glyph>) {
        self.frame.glyphs[slot.index()] = glyph;
        let grid = &mut self.frame.grid;
        for at in grid.positions() {
            if let Some(cell) = grid
                .get(at)
                .filter(|cell| cell.character == slot.character())
            {
                grid.put(at, cell);
            }
        }
        self.paint();
    }

    /// Replaces a row. A line that does not fit becomes a marquee, unless it already is that one.
    pub fn set_row(&mut self, row: usize, line: &[char], now: Time) {
        let used = line
            .iter()
            .rposition(|c| !c.is_whitespace())
            .map_or(0, |last| last + 1);
        let too_long = used > self.size().columns;
        if too_long
            && self.marquees[row]
                .as_ref()
                .is_some_and(|marquee| marquee.line == line[..used])
        {
            return;
        }
        self.edit(|grid| grid.put_row(row, line.iter().copied().map(Cell::new)));
        self.marquees[row] = too_long.then(|| Marquee::new(line[..used].to_vec(), now));
    }

    pub fn next_marquee_step(&self, step: Duration) -> Option<Time> {
        self.marquees
            .iter()
            .flatten()
            .map(|marquee| marquee.moved_at + step)
            .min()
            .filter(|_| !step.is_zero())
    }

    /// Moves the marquees that are due.
    pub fn step_marquees(&mut self, step: Duration, now: Time) {
        for (row, marquee) in self.marquees.iter_mut().enumerate() {
            if let Some(marquee) = marquee
                .as_mut()
                .filter(|marquee| marquee.moved_at + step <= now)
            {
                marquee.step(now);
                self.frame.grid.put_row(row, marquee.cells());
            }
        }
        self.paint();
    }

    /// What the glass should show now.
    pub fn shown(&self) -> Frame {
        if !self.hidden {
            return self.frame.clone();
        }
        let mut dark = self.clone();
        dark.clear();
        dark.frame.cursor.style = CursorStyle::OFF;
        dark.frame
    }
}
