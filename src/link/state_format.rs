//! Version 1 of the saved state's layout. Numbers are little-endian. A list is a 32-bit count and
//! its items, and an optional value is a list of at most one.

use crate::files::Saved;
use crate::format::pen::Flow;
use crate::model::{Profile, Time};
use crate::scene::ScreenSettings;
use crate::screen::*;
use std::time::Duration;

/// The outputs that stand among the settings. A seventh, if it has been set, is one byte at the end.
const FIRST_OUTPUTS: usize = 6;

#[derive(Default)]
struct Writer(Vec<u8>);

impl Writer {
    fn number(&mut self, number: usize) {
        self.0.extend((number as u32).to_le_bytes());
    }

    fn time(&mut self, time: Time) {
        self.0.extend((time.as_millis() as u64).to_le_bytes());
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.0.extend(bytes);
    }

    fn text(&mut self, text: impl IntoIterator<Item = char>) {
        self.bytes(text.into_iter().collect::<String>().as_bytes());
    }

    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut put: impl FnMut(&mut Self, T),
    ) {
        let items = items.into_iter();
        self.number(items.len());
        items.for_each(|item| put(self, item));
    }
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    fn byte(&mut self) -> Option<u8> {
        Some(self.array::<1>()?[0])
    }

    fn number(&mut self) -> Option<usize> {
        u32::from_le_bytes(self.array()?).try_into().ok()
    }

    fn time(&mut self) -> Option<Time> {
        Some(Duration::from_millis(u64::from_le_bytes(self.array()?)))
    }

    fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.number()?;
        self.0.split_off(..length)
    }

    fn text(&mut self) -> Option<&'a str> {
        std::str::from_utf8(self.bytes()?).ok()
    }

    fn list<T>(&mut self, mut get: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number()?).map(|_| get(self)).collect()
    }

    fn optional<T>(&mut self, get: impl FnMut(&mut Self) -> Option<T>) -> Option<Option<T>> {
        Some(self.list(get)?.pop())
    }
}

/// What a saved state is for. It is restored only to the same.
pub fn owner(profile: &Profile, mountpoint: &str) -> String {
    format!("{} {} {mountpoint}", profile.model.name, profile.size)
}

pub fn encode(
    owner: &str,
    Saved {
        canvas,
        screen_settings: ScreenSettings { flow, scroll_step },
        settings,
    }: &Saved,
) -> Vec<u8> {
    let (mut w, frame) = (Writer::default(), &canvas.frame);
    w.text(owner.chars());
    w.text(frame.grid.cells().iter().map(|cell| cell.character));
    w.list(frame.grid.cells(), |w, cell| w.0.push(cell.inverse.into()));
    w.list(&frame.pixels, |w, pixels| w.bytes(pixels.bytes()));
    frame
        .glyphs
        .iter()
        .for_each(|glyph| w.list(glyph, |w, glyph| w.0.extend(glyph.rows())));
    w.number(frame.cursor.position.column);
    w.number(frame.cursor.position.row);
    w.0.extend(
        [
            frame.cursor.style.underline,
            frame.cursor.style.block,
            canvas.hidden,
            flow.wrap,
            flow.scroll,
        ]
        .map(u8::from),
    );
    w.time(*scroll_step);
    for marquee in &canvas.marquees {
        w.list(marquee, |w, marquee| {
            w.text(marquee.line.iter().copied());
            w.number(marquee.offset);
        });
    }
    w.list(&frame.overlays, |w, overlay| match &overlay.content {
        OverlayContent::Bitmap(number) => w.0.extend([overlay.x, overlay.y, 0, *number]),
        OverlayContent::Label { font, text } => {
            w.0.extend([overlay.x, overlay.y, 1, *font]);
            w.text(text.chars());
        }
    });

    let key_mode = settings.key_mode.map(|mode| mode as u8);
    let outputs = settings.outputs.map(|on| on.map(u8::from));
    let bytes = [
        settings.contrast,
        settings.brightness,
        settings.debounce,
        key_mode,
    ];
    bytes
        .into_iter()
        .chain(outputs[..FIRST_OUTPUTS].iter().copied())
        .for_each(|byte| w.list(byte, |w, byte| w.0.push(byte)));
    w.list(settings.color, |w, color| w.0.extend(color));
    w.list(settings.backlight, |w, light| match light {
        Backlight::Off => w.0.push(0),
        Backlight::On => w.0.push(1),
        Backlight::Until(end) => {
            w.0.push(2);
            w.time(end);
        }
    });
    for &on in outputs[FIRST_OUTPUTS..].iter().flatten() {
        w.0.push(on);
    }
    w.0
}

fn decode_screen(r: &mut Reader, saved: &mut Saved) -> Option<()> {
    let (size, canvas) = (saved.canvas.size(), &mut saved.canvas);
    let (characters, inverse) = (r.text()?, r.bytes()?);
    let frame = &mut canvas.frame;
    for (at, (character, &inverse)) in frame.grid.positions().zip(characters.chars().zip(inverse)) {
        frame.grid.put(
            at,
            Cell {
                character,
                inverse: inverse != 0,
            },
        );
    }
    if let (Some(bytes), Some(pixels)) = (r.optional(Reader::bytes)?, &mut frame.pixels) {
        *pixels = Bitmap::from_bytes(pixels.width(), pixels.height(), bytes)?;
    }
    for glyph in &mut frame.glyphs {
        *glyph = r.optional(|r| r.array().map(Glyph::new))?;
    }
    frame.cursor.position =
        Position::new(r.number()?.min(size.columns), r.number()?.min(size.rows));
    let [underline, block, hidden, wrap, scroll] = r.array()?.map(|flag| flag != 0);
    (
        frame.cursor.style,
        canvas.hidden,
        saved.screen_settings.flow,
    ) = (
        CursorStyle { underline, block },
        hidden,
        Flow { wrap, scroll },
    );
    saved.screen_settings.scroll_step = r.time()?;
    for marquee in &mut canvas.marquees {
        *marquee = r.optional(|r| {
            let line: Vec<char> = r.text()?.chars().collect();
            Some(Marquee {
                offset: r.number()?.min(line.len() + 2),
                ..Marquee::new(line, Time::ZERO)
            })
        })?;
    }
    frame.overlays = r.list(|r| match r.array()? {
        [x, y, 0, number] => Some(Overlay {
            x,
            y,
            content: OverlayContent::Bitmap(number),
        }),
        [x, y, _, font] => Some(Overlay {
            x,
            y,
            content: OverlayContent::Label {
                font,
                text: r.text()?.into(),
            },
        }),
    })?;
    Some(())
}

/// Keeps only what this module can be sent.
fn decode_settings(r: &mut Reader, profile: &Profile) -> Option<Settings> {
    let mut byte = || r.optional(Reader::byte);
    let mut settings = Settings {
        contrast: byte()?.filter(|_| profile.has_contrast()),
        brightness: byte()?.filter(|&level| Some(level) <= profile.max_brightness()),
        debounce: byte()?,
        key_mode: byte()?.and_then(|mode| {
            KeyMode::NAMES
                .into_iter()
                .map(|name| name.1)
                .find(|&known| known as u8 == mode)
        }),
        ..Settings::default()
    };
    for output in &mut settings.outputs[..FIRST_OUTPUTS] {
        *output = byte()?.map(|on| on != 0);
    }
    settings.color = r.optional(Reader::array)?.filter(|_| profile.is_backpack());
    settings.backlight = r.optional(|r| match r.byte()? {
        0 => Some(Backlight::Off),
        1 => Some(Backlight::On),
        _ => r.time().map(Backlight::Until),
    })?;
    settings.outputs[FIRST_OUTPUTS] = r.byte().map(|on| on != 0);
    let switchable = if profile.can_switch_outputs() {
        profile.model.outputs
    } else {
        0
    };
    settings.outputs[switchable.into()..].fill(None);
    Some(settings)
}

pub fn decode(bytes: &[u8], owner: &str, profile: &Profile) -> Result<Saved, &'static str> {
    let (mut r, mut saved) = (Reader(bytes), Saved::fresh(profile));
    if r.text() != Some(owner) {
        return Err("it was saved for another model or mount point");
    }
    saved.settings = decode_screen(&mut r, &mut saved)
        .and_then(|()| decode_settings(&mut r, profile))
        .ok_or("it is damaged")?;
    Ok(saved)
}
