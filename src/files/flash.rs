//! The files under `flash/`.

use super::Files;
use super::error::{ErrorKind, Result, disconnected};
use super::jobs::JobId;
use super::memory::Place;
use crate::model::Time;
use crate::protocol::FileKind;
use crate::protocol::stored_file::{self, Font, Layout};
use crate::screen::{Bitmap, OverlayContent};
use crate::sync::dialogue::{FileJob, FileOutcome};

/// From a file's name.
pub fn number(name: &str) -> Option<u8> {
    name.parse()
        .ok()
        .filter(|&number: &u8| number > 0 && number.to_string() == name)
}

pub fn check_unprotected(kind: FileKind, number: u8) -> Result<()> {
    match (kind, number) {
        (FileKind::Font, 1) => Err(ErrorKind::NotPermitted
            .because("font 1 is the one that text uses; choose another number")),
        _ => Ok(()),
    }
}

impl Files {
    fn layout(&self) -> Layout {
        Layout::of(&self.display.profile)
    }

    /// In the module's format, if this mount uploaded it.
    pub(super) fn uploaded(&self, kind: FileKind, number: u8) -> Option<Vec<u8>> {
        match kind {
            FileKind::Font => self.library.fonts.get(&number)?.encode(self.layout()),
            FileKind::Bitmap => {
                stored_file::encode_bitmap(self.library.bitmaps.get(&number)?, self.layout())
            }
        }
    }

    pub(super) fn upload_font(
        &mut self,
        job: JobId,
        number: u8,
        font: &Font,
        now: Time,
    ) -> Result<()> {
        let file = font.encode(self.layout()).ok_or_else(|| {
            ErrorKind::NoSpace
                .because("the font comes to more than the 64 KiB that a file can have")
        })?;
        self.submit(
            job,
            FileJob {
                kind: FileKind::Font,
                number,
                content: Some(file),
            },
            now,
        )
    }

    pub(super) fn upload_bitmap(
        &mut self,
        job: JobId,
        number: u8,
        image: &Bitmap,
        now: Time,
    ) -> Result<()> {
        let file = stored_file::encode_bitmap(image, self.layout()).ok_or(ErrorKind::NoSpace)?;
        self.submit(
            job,
            FileJob {
                kind: FileKind::Bitmap,
                number,
                content: Some(file),
            },
            now,
        )
    }

    pub(super) fn submit(&mut self, job: JobId, file: FileJob, now: Time) -> Result<()> {
        let FileJob { kind, number, .. } = file;
        check_unprotected(kind, number)?;
        let is_queued = self
            .jobs
            .uploads
            .iter()
            .any(|(_, queued)| (queued.kind, queued.number) == (kind, number));
        if !is_queued && file.content.is_some() && file.content == self.uploaded(kind, number) {
            self.jobs.finish(job, Ok(()));
            return Ok(());
        }
        if !self.display.connected {
            return Err(disconnected());
        }
        self.memory.spend(Place::File(kind, number), now)?;
        // The old file is gone from here on, whatever comes of the new one.
        self.forget_file(kind, number);
        let frame = &mut self.display.screen.frame;
        frame.overlays.retain(|overlay| match overlay.content {
            OverlayContent::Bitmap(bitmap) => (kind, number) != (FileKind::Bitmap, bitmap),
            OverlayContent::Label { font, .. } => (kind, number) != (FileKind::Font, font),
        });
        self.display.publish(now);
        self.jobs.uploads.push_back((job, file));
        Ok(())
    }

    fn forget_file(&mut self, kind: FileKind, number: u8) {
        self.display.screen.frame.stored_bitmap = None;
        match kind {
            FileKind::Font => _ = self.library.fonts.remove(&number),
            FileKind::Bitmap => _ = self.library.bitmaps.remove(&number),
        }
    }

    /// The file that is next to store or erase. Answer with [`upload_ended`](Self::upload_ended).
    pub fn next_upload(&self) -> Option<FileJob> {
        self.jobs.uploads.front().map(|(_, file)| file.clone())
    }

    pub fn upload_ended(&mut self, outcome: FileOutcome) {
        let Some((
            job,
            FileJob {
                kind,
                number,
                content,
            },
        )) = self.jobs.uploads.pop_front()
        else {
            return;
        };
        self.forget_file(kind, number);
        let layout = self.layout();
        match (kind, content.filter(|_| outcome == FileOutcome::Done)) {
            (FileKind::Font, Some(file)) => self
                .library
                .fonts
                .extend(Font::decode(&file, layout).map(|font| (number, font))),
            (FileKind::Bitmap, Some(file)) => self
                .library
                .bitmaps
                .extend(stored_file::decode_bitmap(&file, layout).map(|image| (number, image))),
            (_, None) => {}
        }
        let outcome = match outcome {
            FileOutcome::Done => Ok(()),
            FileOutcome::DoesNotFit => Err(ErrorKind::NoSpace
                .because("the file does not fit in the module, or its files are locked; remove others first")),
            FileOutcome::Aborted => Err(ErrorKind::Io
                .because("the upload was cut short, or the module's echo was wrong, so the file was not stored")),
        };
        self.jobs.finish(job, outcome);
    }
}
