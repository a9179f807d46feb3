//! A large file that is valid only when it is whole, such as an image or a font. It is decoded and
//! put to use when a descriptor is closed, which waits for that and reports the outcome.

use crate::device::JobId;
use crate::files::decoding::{DecodeJob, Decoding, HeldBytes, Sequel};
use crate::files::file::{File, Handle, Opening, Traits, Write};
use crate::files::{Display, ErrorKind, HandleId, Result};
use crate::format::{bdf, image};
use crate::model::Time;
use std::sync::Arc;

type Content = dyn Fn(&Display) -> Result<Vec<u8>> + Send;

pub struct Upload {
    pub traits: Traits,
    pub decoding: Decoding,
    pub sequel: Sequel,
    /// What a read gives.
    pub content: Box<Content>,
}

impl File for Upload {
    fn traits(&self) -> Traits {
        self.traits.checked_at_close()
    }

    fn content(&self, display: &Display) -> Result<Vec<u8>> {
        (self.content)(display)
    }

    fn open(
        &self,
        _: HandleId,
        opening: &Opening,
        display: &mut Display,
        _: Time,
    ) -> Result<Box<dyn Handle>> {
        Ok(Box::new(UploadWriter {
            decoding: self.decoding,
            sequel: self.sequel.clone(),
            appends: opening.append,
            file: Arc::new(display.decodes.new_buffer()),
            is_unchecked: false,
            is_refused: false,
            job: None,
        }))
    }
}

struct UploadWriter {
    decoding: Decoding,
    sequel: Sequel,
    appends: bool,
    file: Arc<HeldBytes>,
    /// Something has been written since the last close of a descriptor.
    is_unchecked: bool,
    /// A write was refused, so the rest is worthless.
    is_refused: bool,
    job: Option<JobId>,
}

impl UploadWriter {
    fn extend(&mut self, start: usize, bytes: &[u8]) -> Result<()> {
        if start.saturating_add(bytes.len()) > image::MAX_FILE_BYTES {
            return Err(ErrorKind::TooLarge.because(format!(
                "the file is larger than {} MiB",
                image::MAX_FILE_BYTES >> 20
            )));
        }
        Arc::make_mut(&mut self.file).write_at(start, bytes)?;
        // What no further writes could mend is refused at once, since a shell ignores a failed close.
        match (self.decoding, self.file.bytes()) {
            (Decoding::Image { .. }, file)
                if let Some(start) = file.get(..image::SIGNATURE_BYTES) =>
            {
                _ = image::recognise(start)?
            }
            (Decoding::Image { .. }, _) => {}
            (Decoding::StoredFont, file) => bdf::check_progress(file, bytes.len())?,
        }
        Ok(())
    }
}

impl Handle for UploadWriter {
    /// Going back to the start begins a new file.
    fn write(&mut self, write: &mut Write, display: &mut Display, now: Time) -> Result<()> {
        if write.offset == 0 && !self.appends {
            self.truncate(0, display, now)?;
        }
        if self.is_refused {
            return Err(ErrorKind::Invalid.into());
        }
        let start = match self.appends {
            true => self.file.bytes().len(),
            false => write.offset.try_into().unwrap_or(usize::MAX),
        };
        let result = self.extend(start, write.take_all());
        if result.is_err() {
            self.truncate(0, display, now)?;
        }
        (self.is_unchecked, self.is_refused) = (result.is_ok(), result.is_err());
        result
    }

    fn truncate(&mut self, length: u64, display: &mut Display, _: Time) -> Result<()> {
        if length == 0 {
            self.file = Arc::new(display.decodes.new_buffer());
            (self.is_unchecked, self.is_refused) = (false, false);
        } else if length < self.file.bytes().len() as u64 {
            Arc::make_mut(&mut self.file).truncate(length as usize);
        }
        Ok(())
    }

    fn check(&mut self, display: &mut Display, _: Time) -> Result<()> {
        if std::mem::take(&mut self.is_unchecked) {
            let job = DecodeJob {
                file: self.file.clone(),
                decoding: self.decoding,
            };
            self.job = Some(display.decode(job, self.sequel.clone())?);
        }
        let outcome = self
            .job
            .map_or(Ok(()), |job| display.device.jobs.outcome(job));
        self.job
            .take_if(|_| outcome != Err(ErrorKind::Pending.into()));
        outcome
    }
}
