//! Cells in rows.

use crate::model::Size;
use unicode_segmentation::UnicodeSegmentation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub character: char,
    /// Reverse video, which only graphic modules show.
    pub inverse: bool,
}

impl Cell {
    pub const BLANK: Self = Self::new(' ');

    pub const fn new(character: char) -> Self {
        Self {
            character,
            inverse: false,
        }
    }
}

/// From 0. A writer's position may be one past the last row, where a scroll is pending, or past the
/// last column, where a wrap is pending. Each further column there stands for a trailing space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    pub column: usize,
    pub row: usize,
}

impl Position {
    pub const fn new(column: usize, row: usize) -> Self {
        Self { column, row }
    }

    /// The nearest cell.
    pub fn within(self, size: Size) -> Self {
        Self::new(
            self.column.min(size.columns - 1),
            self.row.min(size.rows - 1),
        )
    }
}

/// Whatever is put outside it is clipped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grid {
    size: Size,
    cells: Vec<Cell>,
}

impl Grid {
    pub fn new(size: Size) -> Self {
        Self {
            size,
            cells: vec![Cell::BLANK; size.cells()],
        }
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    pub fn row(&self, row: usize) -> &[Cell] {
        self.cells.chunks(self.size.columns).nth(row).unwrap_or(&[])
    }

    pub fn get(&self, at: Position) -> Option<Cell> {
        self.row(at.row).get(at.column).copied()
    }

    pub fn positions(&self) -> impl Iterator<Item = Position> + use<> {
        let Size { columns, rows } = self.size;
        (0..rows).flat_map(move |row| (0..columns).map(move |column| Position::new(column, row)))
    }

    pub fn put(&mut self, at: Position, cell: Cell) {
        if at.column < self.size.columns && at.row < self.size.rows {
            self.cells[at.row * self.size.columns + at.column] = cell;
        }
    }

    pub fn scroll(&mut self) {
        self.cells.drain(..self.size.columns);
        self.cells.resize(self.size.cells(), Cell::BLANK);
    }

    /// One row, padded to full width, and a newline. Two cells that would be taken for one
    /// character when written back, such as the starts of two flags, get a zero-width space between.
    pub fn line(&self, row: usize) -> String {
        let mut line = String::new();
        for character in self.row(row).iter().map(|cell| cell.character) {
            let pair = |before| String::from_iter([before, character]);
            let joins = |before| pair(before).graphemes(true).nth(1).is_none();
            if !character.is_ascii() && line.chars().next_back().is_some_and(joins) {
                line.push('\u{200B}');
            }
            line.push(character);
        }
        line + "\n"
    }

    pub fn text(&self) -> String {
        (0..self.size.rows).map(|row| self.line(row)).collect()
    }
}
