//! Files whose content spans several writes: the old content stays until the new is whole and valid.

use super::Files;
use super::error::{ErrorKind, Result};
use super::jobs::{DecodeJob, JobId, Purpose};
use super::memory::Place;
use super::tree::Document;
use crate::format::glyph_art::{self, Refusal};
use crate::format::pen::{Flow, Pen};
use crate::format::text::{TextStream, Token};
use crate::format::{bdf, image};
use crate::model::{Size, Time};
use crate::protocol::FileKind;
use crate::protocol::stored_file::START_UP_BITMAP;
use crate::screen::{Bitmap, Cell, Grid, Stored, StoredKey};
use std::sync::Arc;

const MAX_SMALL_BYTES: usize = 4096;
/// For all open handles together.
const MAX_HELD_BYTES: usize = 2 * image::MAX_FILE_BYTES;

#[derive(Debug, Default)]
pub struct DocumentWriter {
    bytes: Arc<Vec<u8>>,
    /// There is new content, if only a truncation.
    changed: bool,
    /// Some of it has come since the last close of a descriptor.
    unjudged: bool,
    /// A write was refused, so the rest is worthless.
    refused: bool,
    job: Option<JobId>,
}

impl DocumentWriter {
    pub fn held_bytes(&self) -> usize {
        self.bytes.len()
    }

    pub fn truncate(&mut self, length: u64) {
        match usize::try_from(length).unwrap_or(usize::MAX) {
            0 => {
                *self = Self {
                    changed: true,
                    ..Self::default()
                }
            }
            length => Arc::make_mut(&mut self.bytes).truncate(length),
        }
    }
}

fn start_up_text(bytes: &[u8], size: Size) -> Result<Vec<char>> {
    // One more row shows whether anything falls off.
    let (mut grid, mut pen, mut stream) = (
        Grid::new(Size {
            rows: size.rows + 1,
            ..size
        }),
        Pen::default(),
        TextStream::default(),
    );
    let mut overflows = false;
    let mut apply = |token| {
        pen.apply(
            token,
            &mut grid,
            Flow {
                wrap: true,
                scroll: false,
            },
        );
        overflows |= pen.position.row >= size.rows
            && matches!(token, Token::Put(character) if character != Cell::BLANK.character);
    };
    stream.feed(bytes, &mut apply);
    stream.finish(&mut apply);
    if overflows {
        return Err(format!("the start-up screen does not fit on {size} cells").into());
    }
    Ok(grid.cells()[..size.cells()]
        .iter()
        .map(|cell| cell.character)
        .collect())
}

impl Files {
    /// The value of a small document. Empty means a blank one.
    fn parse_small(&self, document: Document, bytes: &[u8]) -> Result<Stored> {
        let profile = &self.display.profile;
        match document {
            Document::Glyph(slot) | Document::BootGlyph(slot) => {
                match glyph_art::parse(bytes, profile.glyph_rows()) {
                    Ok(glyph) => Ok(Stored::Glyph(slot, glyph)),
                    Err(Refusal::Unfinished(reason) | Refusal::Invalid(reason)) => {
                        Err(reason.into())
                    }
                }
            }
            _ => start_up_text(bytes, profile.size).map(Stored::Text),
        }
    }

    /// Refuses at once what no further writes could mend. A shell reports a failed write, but not
    /// a failed close.
    fn check_start(&self, document: Document, bytes: &[u8], now: Time) -> Result<()> {
        let is_line_end =
            bytes.ends_with(b"\n") && !bytes.starts_with(b"\xFF\xFE") || bytes.ends_with(b"\n\0");
        match document {
            Document::Image | Document::BootImage | Document::Flash(FileKind::Bitmap, _)
                if bytes.len() >= image::SIGNATURE_BYTES =>
            {
                image::recognise(&bytes[..image::SIGNATURE_BYTES])?;
            }
            Document::Glyph(_) | Document::BootGlyph(_) if is_line_end => {
                if let Err(Refusal::Invalid(reason)) =
                    glyph_art::parse(bytes, self.display.profile.glyph_rows())
                {
                    return Err(reason.into());
                }
            }
            Document::BootText if is_line_end => {
                _ = start_up_text(bytes, self.display.profile.size)?
            }
            _ => {}
        }
        let key = match document {
            Document::BootGlyph(slot) => StoredKey::Glyph(slot),
            Document::BootText => StoredKey::Text,
            _ => return Ok(()),
        };
        let may_be_the_same = self
            .stored_sources
            .get(&key)
            .is_some_and(|source| source.starts_with(bytes));
        if may_be_the_same {
            Ok(())
        } else {
            self.memory.check(Place::Setting(key), now)
        }
    }

    fn extend_document(
        &self,
        document: Document,
        writer: &mut DocumentWriter,
        start: usize,
        bytes: &[u8],
        now: Time,
    ) -> Result<()> {
        let (end, is_large) = (
            start.saturating_add(bytes.len()),
            matches!(
                document,
                Document::Image | Document::BootImage | Document::Flash(..)
            ),
        );
        if is_large && end > image::MAX_FILE_BYTES {
            return Err(ErrorKind::TooLarge.because(format!(
                "the file is larger than {} MiB",
                image::MAX_FILE_BYTES >> 20
            )));
        } else if !is_large && end > MAX_SMALL_BYTES {
            return Err(format!("this file takes at most {MAX_SMALL_BYTES} bytes").into());
        }
        let content = Arc::make_mut(&mut writer.bytes);
        let more = end.saturating_sub(content.len());
        if is_large && self.held_bytes() + end > MAX_HELD_BYTES
            || content.try_reserve(more).is_err()
        {
            return Err(ErrorKind::Backlog
                .because("there is no memory for this file while the others are being written"));
        }
        content.resize(content.len() + more, 0);
        content[start..end].copy_from_slice(bytes);
        self.check_start(document, content, now)
    }

    /// `offset` is `None` when appending. Going back to the start begins a new document.
    pub(super) fn write_document(
        &mut self,
        document: Document,
        writer: &mut DocumentWriter,
        offset: Option<u64>,
        bytes: &[u8],
        now: Time,
    ) -> Result<()> {
        if offset == Some(0) {
            if !writer.bytes.is_empty() {
                _ = self.commit_document(document, writer, now);
            }
            writer.truncate(0);
        }
        if writer.refused {
            return Err(ErrorKind::Invalid.into());
        }
        let start = offset.map_or(writer.bytes.len(), |offset| {
            offset.try_into().unwrap_or(usize::MAX)
        });
        (writer.changed, writer.unjudged) = (true, true);
        let result = self.extend_document(document, writer, start, bytes, now);
        if result.is_err() {
            *writer = DocumentWriter {
                refused: true,
                ..DocumentWriter::default()
            };
        }
        result
    }

    /// A descriptor is being closed, which may not be the last. This is the only chance to report
    /// an error. An image or a font is valid only when it is whole, so it is put to use right here.
    pub(super) fn judge_document(
        &mut self,
        document: Document,
        writer: &mut DocumentWriter,
        now: Time,
    ) -> Result<()> {
        if std::mem::take(&mut writer.unjudged) {
            let decode = |files: &mut Self, purpose| {
                let (job, (width, height)) = (files.jobs.new_id()?, files.display.profile.pixels());
                files.jobs.decodes.push_back((
                    job,
                    DecodeJob {
                        file: writer.bytes.clone(),
                        width,
                        height,
                        purpose,
                    },
                ));
                Ok::<_, super::Error>(job)
            };
            writer.job = match document {
                Document::Glyph(_) => self.parse_small(document, &writer.bytes).map(|_| None)?,
                Document::BootGlyph(_) | Document::BootText => self
                    .memory
                    .admits(
                        &self.parse_small(document, &writer.bytes)?,
                        &self.display,
                        now,
                    )
                    .map(|_| None)?,
                Document::Image => Some(decode(self, Purpose::Show)?),
                Document::BootImage => Some(decode(self, Purpose::StartUp)?),
                Document::Flash(FileKind::Bitmap, number) => {
                    Some(decode(self, Purpose::Store(number))?)
                }
                Document::Flash(FileKind::Font, number) => {
                    let job = self.jobs.new_id()?;
                    self.upload_font(job, number, &bdf::parse(&writer.bytes)?, now)?;
                    Some(job)
                }
            };
        }
        let outcome = writer.job.map_or(Ok(()), |job| self.jobs.outcome(job));
        writer
            .job
            .take_if(|_| outcome != Err(ErrorKind::Pending.into()));
        outcome
    }

    /// The writer is done.
    pub(super) fn commit_document(
        &mut self,
        document: Document,
        writer: &mut DocumentWriter,
        now: Time,
    ) -> Result<()> {
        if !std::mem::take(&mut writer.changed)
            || matches!(
                document,
                Document::Image | Document::BootImage | Document::Flash(..)
            )
        {
            return Ok(());
        }
        match (document, self.parse_small(document, &writer.bytes)?) {
            (Document::Glyph(_), Stored::Glyph(slot, glyph)) => {
                self.display
                    .screen
                    .define(slot, (!writer.bytes.is_empty()).then_some(glyph));
                self.display.publish(now);
            }
            (_, value) => {
                let key = value.key();
                self.memory.store(value, &mut self.display, now)?;
                self.stored_sources.insert(key, writer.bytes.to_vec());
            }
        }
        Ok(())
    }

    pub(super) fn read_document(&self, document: Document) -> String {
        let stored = |key| self.display.wanted.stored.get(&key);
        match document {
            Document::Glyph(slot) => self.display.screen.frame.glyphs[slot.index()]
                .map(glyph_art::art)
                .unwrap_or_default(),
            Document::BootGlyph(slot)
                if let Some(&Stored::Glyph(_, glyph)) = stored(StoredKey::Glyph(slot)) =>
            {
                glyph_art::art(glyph)
            }
            Document::BootText if let Some(Stored::Text(cells)) = stored(StoredKey::Text) => cells
                .chunks(self.display.profile.size.columns)
                .flat_map(|row| row.iter().chain(&['\n']))
                .collect(),
            _ => String::new(),
        }
    }

    /// The image that is next to decode. Answer with [`decoded`](Self::decoded).
    pub fn next_decode(&self) -> Option<DecodeJob> {
        self.jobs.decodes.front().map(|(_, job)| job.clone())
    }

    pub fn decoded(&mut self, image: std::result::Result<Bitmap, String>, now: Time) {
        let Some((
            job,
            DecodeJob {
                width,
                height,
                purpose,
                ..
            },
        )) = self.jobs.decodes.pop_front()
        else {
            return;
        };
        let centred = |image: &Bitmap| {
            let margin = |room: usize, side| (room.saturating_sub(side) / 2) as i32;
            let mut glass = Bitmap::new(width, height);
            glass.paste(
                image,
                margin(width, image.width()),
                margin(height, image.height()),
            );
            glass
        };
        let submitted = match (image, purpose) {
            (Err(reason), _) => Err(reason.into()),
            (Ok(image), Purpose::Store(number)) => self.upload_bitmap(job, number, &image, now),
            (Ok(image), Purpose::StartUp) => {
                self.upload_bitmap(job, START_UP_BITMAP, &centred(&image), now)
            }
            (Ok(image), Purpose::Show) => {
                self.display.screen.clear();
                self.display.screen.frame.pixels = Some(centred(&image));
                self.display.publish(now);
                return self.jobs.finish(job, Ok(()));
            }
        };
        if submitted.is_err() {
            self.jobs.finish(job, submitted);
        }
    }
}
