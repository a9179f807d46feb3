//! The `draw` file.

use super::display::Display;
use super::error::{Error, ErrorKind, Result};
use crate::format::draw::{Brush, Drawing, Library, parse};
use crate::format::encoding::Decoder;
use crate::screen::{Canvas, Charset, SLOTS, Slot};

const MAX_LINE_BYTES: usize = 16 * 1024;

/// One open handle: the start of a line whose end has not come yet.
#[derive(Debug, Default)]
pub struct DrawWriter {
    decoder: Decoder,
    unfinished: String,
}

impl DrawWriter {
    /// The lines that this write completes.
    pub fn lines(&mut self, bytes: &[u8]) -> Result<String> {
        let mut text = std::mem::take(&mut self.unfinished) + &self.decoder.feed(bytes);
        if text
            .split(['\n', '\r'])
            .any(|line| line.len() > MAX_LINE_BYTES)
        {
            return Err(format!("a line can have at most {MAX_LINE_BYTES} bytes").into());
        }
        self.unfinished = text.split_off(text.rfind(['\n', '\r']).map_or(0, |end| end + 1));
        Ok(text)
    }

    /// What the last line would be if the file ended here.
    pub fn last_line(&self) -> String {
        let mut line = self.unfinished.clone();
        self.decoder
            .clone()
            .finish(&mut |character| line.push(character));
        line
    }

    /// The write that ended in this line was refused.
    pub fn forget_line(&mut self) {
        self.unfinished.clear();
    }
}

fn slots_refusal(display: &Display, needed: usize) -> Error {
    let frame = &display.screen.frame;
    let claimed = Slot::all().filter(|slot| frame.glyphs[slot.index()].is_some());
    let mut holders: Vec<_> = claimed
        .map(|slot| format!("chars/{}", slot.number()))
        .collect();
    let (free, held) = (
        SLOTS - holders.len(),
        Charset::new(&display.profile).block_slots(frame),
    );
    holders.extend((held > 0).then(|| format!("the bars and digits on the screen ({held})")));
    ErrorKind::NoSpace.because(format!(
        "the bars and digits would need {needed} custom characters and can have {free}; the slots are held by {}",
        if holders.is_empty() { "nothing else".into() } else { holders.join(", ") }
    ))
}

/// The screen and the brush as these lines leave them, so that a bad one changes nothing.
pub fn drawn(
    lines: &str,
    display: &Display,
    mut brush: Brush,
    library: &Library,
) -> Result<Option<(Canvas, Brush)>> {
    let (profile, mut screen, mut needs_slots) = (&display.profile, None, false);
    for line in lines.split(['\n', '\r']) {
        if let Some(drawing) = parse(line, profile)? {
            brush.apply(
                &drawing,
                screen.get_or_insert_with(|| display.screen.clone()),
                profile,
                library,
            )?;
            needs_slots |= matches!(drawing, Drawing::Bar { .. } | Drawing::Digits(..))
                && !profile.is_graphic();
        }
    }
    if let Some(Canvas { frame, .. }) = screen.as_ref().filter(|_| needs_slots) {
        let needed = Charset::new(profile).block_slots(frame);
        if needed + frame.glyphs.iter().flatten().count() > SLOTS {
            return Err(slots_refusal(display, needed));
        }
    }
    Ok(screen.map(|screen| (screen, brush)))
}
