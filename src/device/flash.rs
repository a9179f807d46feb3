//! A graphic module's stored files: those that this mount uploaded, and those on their way.

use super::{Device, JobId, Location};
use crate::format::draw::Library;
use crate::model::Time;
use crate::model::error::{ErrorKind, Result, disconnected};
use crate::protocol::FileKind;
use crate::protocol::stored_file::{self, Font, Layout};
use crate::sync::dialogue::{FileJob, FileOutcome};
use std::collections::VecDeque;

/// The bytes of flash for files, by the manuals.
const FIRST_CAPACITY: usize = 16 * 1024;
const LATER_CAPACITY: usize = 256 * 1024;

#[derive(Debug, Default)]
pub struct Flash {
    pub library: Library,
    /// A job stays at the front until it has ended.
    pub(super) uploads: VecDeque<(JobId, FileJob)>,
}

impl Flash {
    fn forget(&mut self, kind: FileKind, number: u8) {
        match kind {
            FileKind::Font => _ = self.library.fonts.remove(&number),
            FileKind::Bitmap => _ = self.library.bitmaps.remove(&number),
        }
    }
}

impl Device {
    /// In the module's format, if this mount uploaded it.
    pub fn uploaded(&self, kind: FileKind, number: u8) -> Option<Vec<u8>> {
        let (library, layout) = (&self.flash.library, Layout::of(&self.profile));
        match kind {
            FileKind::Font => library.fonts.get(&number)?.encode(layout),
            FileKind::Bitmap => stored_file::encode_bitmap(library.bitmaps.get(&number)?, layout),
        }
    }

    /// Queues an upload or an erasure, and says whether it did. A file that is there already is skipped.
    pub fn store_file(&mut self, job: JobId, file: FileJob, now: Time) -> Result<bool> {
        let FileJob { kind, number, .. } = file;
        let is_queued = self
            .flash
            .uploads
            .iter()
            .any(|(_, queued)| (queued.kind, queued.number) == (kind, number));
        if !is_queued && file.content.is_some() && file.content == self.uploaded(kind, number) {
            return Ok(false);
        }
        if !self.is_connected {
            return Err(disconnected());
        }
        self.wear.spend(Location::File(kind, number), now)?;
        // The old file is gone from here on, whatever comes of the new one.
        self.flash.forget(kind, number);
        self.flash.uploads.push_back((job, file));
        self.revision += 1;
        Ok(true)
    }

    /// The file that is next to store or erase. Answer with [`upload_ended`](Self::upload_ended).
    pub fn next_upload(&self) -> Option<FileJob> {
        self.flash.uploads.front().map(|(_, file)| file.clone())
    }

    pub fn upload_ended(&mut self, outcome: FileOutcome) {
        let Some((
            job,
            FileJob {
                kind,
                number,
                content,
            },
        )) = self.flash.uploads.pop_front()
        else {
            return;
        };
        self.flash.forget(kind, number);
        let size = content.as_ref().map_or(0, Vec::len);
        let capacity = if self.profile.has_later_files() {
            LATER_CAPACITY
        } else {
            FIRST_CAPACITY
        };
        let (library, layout) = (&mut self.flash.library, Layout::of(&self.profile));
        match (kind, content.filter(|_| outcome == FileOutcome::Done)) {
            (FileKind::Font, Some(file)) => library
                .fonts
                .extend(Font::decode(&file, layout).map(|font| (number, font))),
            (FileKind::Bitmap, Some(file)) => library
                .bitmaps
                .extend(stored_file::decode_bitmap(&file, layout).map(|image| (number, image))),
            (_, None) => {}
        }
        let outcome = match outcome {
            FileOutcome::Done => Ok(()),
            FileOutcome::DoesNotFit if size > capacity => Err(ErrorKind::NoSpace.because(format!(
                "the file comes to {size} bytes, and the module's whole flash holds {capacity}; a font can go into fonts/ instead"
            ))),
            FileOutcome::DoesNotFit => Err(ErrorKind::NoSpace
                .because("the file does not fit in the module, or its files are locked; remove others first")),
            FileOutcome::Aborted => Err(ErrorKind::Io
                .because("the upload was cut short, or the module's echo was wrong, so the file was not stored")),
        };
        self.jobs.finish(job, outcome);
    }
}
