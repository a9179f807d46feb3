//! Drawings carried out on the screen. What falls off the glass is clipped.

use super::{Drawing, Spot};
use crate::format::digits;
use crate::model::{CELL_HEIGHT, CELL_WIDTH, Profile};
use crate::protocol::stored_file::Font;
use crate::screen::blocks::Bar;
use crate::screen::{
    Bitmap, Canvas, Cell, Glyph, Overlay, OverlayContent, Position, StoredBitmap, font,
};
use std::collections::BTreeMap;

/// The module can move an area by exactly this many pixels for three bytes.
const CHART_STEP: usize = 8;
const MAX_OVERLAYS: usize = 32;

/// The files in the module whose pixels we know, because this mount uploaded them.
#[derive(Clone, Debug, Default)]
pub struct Library {
    pub fonts: BTreeMap<u8, Font>,
    pub bitmaps: BTreeMap<u8, Bitmap>,
}

/// What one drawing leaves set for the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Brush {
    dark: bool,
    /// A stored font, or else our own.
    font: Option<u8>,
}

impl Default for Brush {
    fn default() -> Self {
        Self {
            dark: true,
            font: None,
        }
    }
}

fn put_cells(screen: &mut Canvas, cells: impl IntoIterator<Item = (Spot, char)>) {
    screen.edit(|grid| {
        for ((column, row), character) in cells {
            if let (Ok(column), Ok(row)) = (column.try_into(), row.try_into()) {
                grid.put(Position::new(column, row), Cell::new(character));
            }
        }
    });
}

fn put_row(screen: &mut Canvas, (column, row): Spot, characters: &[char]) {
    put_cells(
        screen,
        (column..)
            .zip(characters)
            .map(|(column, &character)| ((column, row), character)),
    );
}

fn put_bar(
    screen: &mut Canvas,
    profile: &Profile,
    (column, row): Spot,
    cells: i32,
    fraction: f64,
    bar: Bar,
) {
    let side = match bar {
        Bar::FromBottom | Bar::Thin => profile.glyph_rows(),
        _ if profile.is_graphic() => CELL_WIDTH,
        _ => Glyph::WIDTH,
    };
    let filled = (fraction * f64::from(cells) * side as f64).round() as usize;
    let place = |n| match bar {
        Bar::FromLeft => (column + n, row),
        Bar::FromRight => (column + cells - 1 - n, row),
        Bar::FromBottom | Bar::Thin => (column, row - n),
    };
    put_cells(
        screen,
        (0..cells).map(|n| {
            (
                place(n),
                bar.piece(filled.saturating_sub(n as usize * side), side),
            )
        }),
    );
}

fn add_overlay(screen: &mut Canvas, (x, y): Spot, content: OverlayContent) -> Result<(), String> {
    let (x, y) = (
        x.try_into().unwrap_or(u8::MAX),
        y.try_into().unwrap_or(u8::MAX),
    );
    if screen
        .frame
        .pixels
        .as_ref()
        .is_none_or(|pixels| usize::from(x) >= pixels.width() || usize::from(y) >= pixels.height())
    {
        return Err("a stored file that this mount did not upload must start on the glass".into());
    }
    let overlays = &mut screen.frame.overlays;
    overlays.retain(|overlay| (overlay.x, overlay.y) != (x, y));
    if overlays.len() >= MAX_OVERLAYS {
        return Err(format!(
            "{MAX_OVERLAYS} stored files are on the glass already; draw clear first"
        ));
    }
    overlays.push(Overlay { x, y, content });
    Ok(())
}

/// A character's code in a stored font.
fn latin_1(character: char) -> u8 {
    u8::try_from(font::plain(character)).unwrap_or_else(|_| font::transliterate(character).0 as u8)
}

impl Brush {
    pub fn apply(
        &mut self,
        drawing: &Drawing,
        screen: &mut Canvas,
        profile: &Profile,
        library: &Library,
    ) -> Result<(), String> {
        match *drawing {
            Drawing::Clear => screen.clear(),
            Drawing::Text(at, ref characters) => put_row(screen, at, characters),
            Drawing::Bar {
                at,
                cells,
                fraction,
                bar,
            } => put_bar(screen, profile, at, cells, fraction, bar),
            Drawing::Digits((column, top), size, ref text) => {
                (top..)
                    .zip(digits::rows(size, text)?)
                    .for_each(|(row, cells)| put_row(screen, (column, row), &cells));
            }
            Drawing::Color(dark) => self.dark = dark,
            Drawing::Font(number) => self.font = (number != 1).then_some(number),
            Drawing::Bitmap { number, at } if !library.bitmaps.contains_key(&number) => {
                add_overlay(screen, at, OverlayContent::Bitmap(number))?;
            }
            Drawing::Label {
                at,
                scale,
                ref text,
            } if let Some(font) = self.font.filter(|n| !library.fonts.contains_key(n)) => {
                if scale != 1 {
                    return Err(
                        "only scale 1 works with a stored font that this mount did not upload"
                            .into(),
                    );
                }
                let text = text
                    .iter()
                    .take(profile.pixels().0)
                    .map(|&c| char::from(latin_1(c)))
                    .collect();
                add_overlay(screen, at, OverlayContent::Label { font, text })?;
            }
            _ => self.paint(drawing, screen, library),
        }
        Ok(())
    }

    fn paint(self, drawing: &Drawing, screen: &mut Canvas, library: &Library) {
        let Some(mut pixels) = screen.frame.pixels.take() else {
            return;
        };
        match *drawing {
            Drawing::Pixel((x, y)) => pixels.plot(x, y, self.dark),
            Drawing::Line(from, to) => pixels.line(from, to, self.dark),
            Drawing::Rect(from, to) => pixels.outline(from, to, self.dark),
            Drawing::Fill(from, to) => pixels.fill(pixels.clip(from, to), self.dark),
            Drawing::Chart {
                at,
                width,
                height,
                fraction,
            } => self.chart(&mut pixels, at, (width, height), fraction),
            Drawing::Label {
                at,
                scale,
                ref text,
            } => {
                let stored = self.font.and_then(|number| library.fonts.get(&number));
                let glyph = |&character: &char| match stored {
                    Some(font) => font.glyph(latin_1(character)).cloned(),
                    None => {
                        let mut glyph = Bitmap::new(CELL_WIDTH, CELL_HEIGHT);
                        glyph.put_tile(0, 0, screen.frame.tile(Cell::new(character)));
                        Some(glyph)
                    }
                };
                self.label(&mut pixels, at, scale, text.iter().filter_map(glyph));
            }
            Drawing::Bitmap { number, at: (x, y) }
                if let Some(stored) = library.bitmaps.get(&number) =>
            {
                pixels.paste(stored, x, y);
                if let (Ok(x), Ok(y)) = (x.try_into(), y.try_into()) {
                    screen.frame.stored_bitmap = Some(StoredBitmap {
                        number,
                        x,
                        y,
                        pixels: stored.clone(),
                    });
                }
            }
            _ => {}
        }
        screen.frame.pixels = Some(pixels);
    }

    /// Paints the background too, so that a new reading replaces the old one.
    fn label(
        self,
        pixels: &mut Bitmap,
        (mut left, top): Spot,
        scale: i32,
        glyphs: impl Iterator<Item = Bitmap>,
    ) {
        for glyph in glyphs {
            let right = left + glyph.width() as i32 * scale;
            let area = pixels.clip(
                (left, top),
                (right - 1, top + glyph.height() as i32 * scale - 1),
            );
            let from = |pixel: usize, origin| ((pixel as i32 - origin) / scale) as usize;
            for (x, y) in area.points().filter(|_| right > left) {
                pixels.set(x, y, glyph.get(from(x, left), from(y, top)) == self.dark);
            }
            left = right;
        }
    }

    /// The area's last column holds only the latest sample, so the chart needs no other memory.
    fn chart(self, pixels: &mut Bitmap, (x, y): Spot, (width, height): (i32, i32), fraction: f64) {
        let area = pixels.clip((x, y), (x + width - 1, y + height - 1));
        if area.width == 0 || area.height == 0 {
            return;
        }
        let previous =
            (area.y..area.bottom()).find(|&y| pixels.get(area.right() - 1, y) == self.dark);
        pixels.shift(area, -(CHART_STEP as isize), 0);

        let mut strip = Bitmap::new(CHART_STEP.min(area.width), area.height);
        strip.fill(strip.bounds(), !self.dark);
        let last = strip.width() as i32 - 1;
        let sample = y + ((1.0 - fraction) * f64::from(height - 1)).round() as i32 - area.y as i32;
        if let Some(previous) = previous {
            strip.line(
                (-1, (previous - area.y) as i32),
                (last - 1, sample),
                self.dark,
            );
        }
        strip.plot(last, sample, self.dark);
        pixels.paste(&strip, (area.right() - strip.width()) as i32, area.y as i32);
    }
}
