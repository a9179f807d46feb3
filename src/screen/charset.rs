//! How a text module can show each character, and which get the few custom slots.

use super::{Frame, Glyph, SLOTS, Slot, blocks, font};
use crate::model::{Profile, Rom};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// One of the module's own characters.
    Code(u8),
    /// A slot that the user has claimed.
    Claimed(Slot),
    /// A glyph of ours, in whichever free slot.
    Drawn(Glyph),
}

#[derive(Clone, Copy, Debug)]
pub struct Charset {
    rom: Rom,
    glyph_rows: usize,
}

/// A glyph that cells ask for. The fields after it rank it against the others.
struct Demand {
    glyph: Glyph,
    is_block: bool,
    loss: u8,
    loaded: bool,
    cells: usize,
}

impl Charset {
    pub fn new(profile: &Profile) -> Self {
        Self {
            rom: profile.rom,
            glyph_rows: profile.glyph_rows(),
        }
    }

    /// The module's own character for this one, or else the nearest that it has.
    pub fn nearest_code(self, character: char) -> u8 {
        let character = font::plain(character);
        self.rom
            .code(character)
            .or_else(|| self.rom.code(font::transliterate(character).0))
            .unwrap_or(b'?')
    }

    /// The best form, if slots were endless. A slot that nobody has claimed shows as a blank.
    fn ideal(self, character: char, frame: &Frame) -> Form {
        match (Slot::of(character), self.rom.code(font::plain(character))) {
            (Some(slot), _) if frame.glyphs[slot.index()].is_some() => Form::Claimed(slot),
            (Some(_), _) => Form::Code(b' '),
            (None, Some(code)) => Form::Code(code),
            (None, None) => {
                // A line, for one, looks just like the hyphen that the module has.
                let nearest = Form::Code(self.nearest_code(character));
                let glyph = font::glyph(character, self.glyph_rows);
                glyph
                    .filter(|&glyph| glyph != self.glyph(nearest, frame))
                    .map_or(nearest, Form::Drawn)
            }
        }
    }

    fn demands(self, frame: &Frame, loaded: &[Option<Glyph>]) -> Vec<Demand> {
        let mut demands: Vec<Demand> = Vec::new();
        for cell in frame.grid.cells() {
            let Form::Drawn(glyph) = self.ideal(cell.character, frame) else {
                continue;
            };
            match demands.iter_mut().find(|demand| demand.glyph == glyph) {
                Some(demand) => demand.cells += 1,
                None => demands.push(Demand {
                    glyph,
                    is_block: blocks::is_block(cell.character),
                    loss: font::transliterate(cell.character).1,
                    loaded: loaded.contains(&Some(glyph)),
                    cells: 1,
                }),
            }
        }
        demands
    }

    /// How many slots the frame's bars and big digits need.
    pub fn block_slots(self, frame: &Frame) -> usize {
        self.demands(frame, &[])
            .iter()
            .filter(|demand| demand.is_block)
            .count()
    }

    /// The form of every cell. When slots are short, they go to bars and digits, then to what
    /// transliterates worst, then to what is `loaded` already.
    pub fn forms(self, frame: &Frame, loaded: &[Option<Glyph>]) -> Vec<Form> {
        let mut granted = self.demands(frame, loaded);
        granted.sort_by_key(|d| std::cmp::Reverse((d.is_block, d.loss, d.loaded, d.cells)));
        granted.truncate(SLOTS - frame.glyphs.iter().flatten().count());
        let form = |character| match self.ideal(character, frame) {
            Form::Drawn(glyph) if granted.iter().all(|demand| demand.glyph != glyph) => {
                Form::Code(self.nearest_code(character))
            }
            form => form,
        };
        frame
            .grid
            .cells()
            .iter()
            .map(|cell| form(cell.character))
            .collect()
    }

    /// How a form looks, as far as our font resembles the module's.
    pub fn glyph(self, form: Form, frame: &Frame) -> Glyph {
        let glyph = match form {
            Form::Code(code) => self
                .rom
                .character(code)
                .and_then(|c| font::glyph(c, self.glyph_rows)),
            Form::Claimed(slot) => frame.glyphs[slot.index()],
            Form::Drawn(glyph) => Some(glyph),
        };
        glyph.unwrap_or_default().cropped(self.glyph_rows)
    }
}
