//! Drawings carried out on the screen. What falls off the glass is clipped.

use super::{Drawing, Spot};
use crate::format::digits;
use crate::model::{CELL_HEIGHT, CELL_WIDTH, Profile};
use crate::protocol::stored_file::Font;
use crate::screen::blocks::Bar;
use crate::screen::{
    Bitmap, Canvas, Cell, Glyph, Overlay, OverlayContent, Position, Rect, StoredBitmap, font,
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
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Brush {
    dark: bool,
    /// A stored font, or else our own.
    font: Option<u8>,
    /// The latest labels in stored fonts, each as it was painted, so that a shorter one can replace it.
    labels: Vec<(Spot, Bitmap)>,
}

impl Default for Brush {
    fn default() -> Self {
        Self {
            dark: true,
            font: None,
            labels: Vec::new(),
        }
    }
}

fn put_cells(screen: &mut Canvas, cells: impl IntoIterator<Item = (Spot, char)>) {
    let mut editor = screen.cells();
    for ((column, row), character) in cells {
        if let (Ok(column), Ok(row)) = (column.try_into(), row.try_into()) {
            editor.put(Position::new(column, row), Cell::new(character));
        }
    }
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
    let filled = (fraction * f64::from(cells) * side as f64).round() as u64;
    let place = |n| match bar {
        Bar::FromLeft => (column + n, row),
        Bar::FromRight => (column + cells - 1 - n, row),
        Bar::FromBottom | Bar::Thin => (column, row - n),
    };
    // Only these of its cells can be on the glass.
    let reach = profile.size.columns.max(profile.size.rows) as i32;
    let nearest = match bar {
        Bar::FromLeft => -column,
        Bar::FromRight => column + cells - reach,
        Bar::FromBottom | Bar::Thin => row - reach,
    };
    put_cells(
        screen,
        (nearest.max(0)..cells.min(nearest + reach + 1)).map(|n| {
            (
                place(n),
                bar.piece(
                    filled
                        .saturating_sub(n as u64 * side as u64)
                        .min(side as u64) as usize,
                    side,
                ),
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
        let dark = self.dark;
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
                let room = usize::try_from(column).map_or(usize::MAX, |column| {
                    profile.size.columns.saturating_sub(column)
                });
                for (row, cells) in (top..).zip(digits::rows(size, text, room)) {
                    put_row(screen, (column, row), &cells);
                }
            }
            Drawing::Color(dark) => self.dark = dark,
            Drawing::Font(number) => self.font = (number != 1).then_some(number),
            Drawing::Pixel((x, y)) => {
                screen.draw_shape(dark, |pixels, dark| pixels.plot(x, y, dark))
            }
            Drawing::Line(from, to) => {
                screen.draw_shape(dark, |pixels, dark| pixels.line(from, to, dark))
            }
            Drawing::Rect(from, to) => {
                screen.draw_shape(dark, |pixels, dark| pixels.outline(from, to, dark))
            }
            Drawing::Fill(from, to) => screen.draw_shape(dark, |pixels, dark| {
                pixels.fill(pixels.clip(from, to), dark)
            }),
            Drawing::Invert(from, to) => screen.draw(|pixels, written| {
                let area = pixels.clip(from, to);
                area.points()
                    .for_each(|(x, y)| pixels.set(x, y, !pixels.get(x, y)));
                written.fill(area, true);
            }),
            Drawing::Chart {
                at,
                width,
                height,
                fraction,
            } => self.chart(screen, at, (width, height), fraction),
            Drawing::Label {
                at,
                scale,
                ref text,
            } => self.label(screen, at, scale, text, library)?,
            Drawing::Bitmap { number, at } => match library.bitmaps.get(&number) {
                Some(pixels) => {
                    screen.paste(pixels, at);
                    if let (Ok(x), Ok(y)) = (at.0.try_into(), at.1.try_into()) {
                        let pixels = pixels.clone();
                        screen.frame.stored_bitmap = Some(StoredBitmap {
                            number,
                            x,
                            y,
                            pixels,
                        });
                    }
                }
                None => add_overlay(screen, at, OverlayContent::Bitmap(number))?,
            },
        }
        Ok(())
    }

    /// Paints the background too, so that a new reading replaces the old one.
    fn label(
        &mut self,
        screen: &mut Canvas,
        at: Spot,
        scale: i32,
        text: &[char],
        library: &Library,
    ) -> Result<(), String> {
        let Some(glass) = screen.frame.pixels.as_ref().map(Bitmap::bounds) else {
            return Ok(());
        };
        let stored = match self.font.map(|font| (font, library.fonts.get(&font))) {
            Some((_, None)) if scale != 1 => {
                return Err(
                    "only scale 1 works with a stored font that this mount did not upload".into(),
                );
            }
            Some((font, None)) => {
                let text = text
                    .iter()
                    .take(glass.width)
                    .map(|&c| char::from(latin_1(c)))
                    .collect();
                return add_overlay(screen, at, OverlayContent::Label { font, text });
            }
            Some((_, stored)) => stored,
            None => None,
        };
        let glyph = |&character: &char| match stored {
            Some(font) => font.glyph(latin_1(character)).cloned(),
            None => {
                let mut glyph = Bitmap::new(CELL_WIDTH, CELL_HEIGHT);
                glyph.put_tile(0, 0, screen.frame.tile(Cell::new(character)));
                Some(glyph)
            }
        };
        let (corner, picture) =
            set_in_type(text.iter().filter_map(glyph), at, scale, self.dark, glass);
        if stored.is_some() {
            self.replace_label(screen, corner, &picture);
        }
        screen.paste(&picture, corner);
        Ok(())
    }

    /// Erases the label that was painted at this corner, if it is still just as it was.
    fn replace_label(&mut self, screen: &mut Canvas, corner: Spot, new: &Bitmap) {
        for (_, old) in self.labels.extract_if(.., |(at, _)| *at == corner) {
            let area = Rect::new(
                corner.0 as usize,
                corner.1 as usize,
                old.width(),
                old.height(),
            );
            let is_intact = |pixels: &Bitmap| {
                area.points()
                    .all(|(x, y)| pixels.get(x, y) == old.get(x - area.x, y - area.y))
            };
            screen.draw(|pixels, written| {
                if is_intact(pixels) {
                    pixels.fill(area, !self.dark);
                    written.fill(area, true);
                }
            });
        }
        self.labels
            .drain(..usize::from(self.labels.len() == MAX_OVERLAYS));
        self.labels.push((corner, new.clone()));
    }

    /// The area's last column holds only the latest sample, so the chart needs no other memory.
    fn chart(&self, screen: &mut Canvas, (x, y): Spot, (width, height): (i32, i32), fraction: f64) {
        let (mut area, mut previous) = (Rect::new(0, 0, 0, 0), None);
        screen.draw(|pixels, _| {
            area = pixels.clip((x, y), (x + width - 1, y + height - 1));
            previous = (area.y..area.bottom())
                .find(|&y| pixels.get(area.right().wrapping_sub(1), y) == self.dark);
        });
        if area.width == 0 || area.height == 0 {
            return;
        }
        screen.shift_left(area, CHART_STEP);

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
        screen.paste(
            &strip,
            ((area.right() - strip.width()) as i32, area.y as i32),
        );
    }
}

/// The part of a label that falls on the glass, and where its corner is.
fn set_in_type(
    glyphs: impl Iterator<Item = Bitmap>,
    (left, top): Spot,
    scale: i32,
    dark: bool,
    glass: Rect,
) -> (Spot, Bitmap) {
    let (mut placed, mut right, mut bottom) = (Vec::new(), left, top);
    for glyph in glyphs {
        if right >= glass.width as i32 {
            break;
        }
        let x = right;
        (right, bottom) = (
            x + glyph.width() as i32 * scale,
            bottom.max(top + glyph.height() as i32 * scale),
        );
        placed.extend((right > x.max(0)).then_some((x, glyph)));
    }
    let corner = (left.max(0), top.max(0));
    let side = |start: i32, end: i32, limit: usize| (end.min(limit as i32) - start).max(0) as usize;
    let mut picture = Bitmap::new(
        side(corner.0, right, glass.width),
        side(corner.1, bottom, glass.height),
    );
    picture.fill(picture.bounds(), !dark);
    for (x, glyph) in placed {
        for (column, row) in glyph.bounds().points().filter(|&(x, y)| glyph.get(x, y)) {
            let from = (
                x + column as i32 * scale - corner.0,
                top + row as i32 * scale - corner.1,
            );
            picture.fill(
                picture.clip(from, (from.0 + scale - 1, from.1 + scale - 1)),
                dark,
            );
        }
    }
    (corner, picture)
}
