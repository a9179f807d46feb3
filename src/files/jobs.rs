//! Slow work that other threads do for the files: decoding images, and storing files in the module.

use super::error::{Error, ErrorKind, Result};
use crate::sync::dialogue::FileJob;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

pub type JobId = u64;

const MAX_WAITING: usize = 256;

/// An image to decode, and to shrink to this size if it is larger.
#[derive(Clone, Debug)]
pub struct DecodeJob {
    pub file: Arc<Vec<u8>>,
    pub width: usize,
    pub height: usize,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    Show,
    /// Under this number in `flash/bitmaps`.
    Store(u8),
    StartUp,
}

/// A job stays at the front of its queue until it is finished.
#[derive(Debug, Default)]
pub struct Jobs {
    count: JobId,
    pub decodes: VecDeque<(JobId, DecodeJob)>,
    pub uploads: VecDeque<(JobId, FileJob)>,
    /// The latest, for callers that are still waiting.
    outcomes: BTreeMap<JobId, Result<()>>,
}

impl Jobs {
    pub fn new_id(&mut self) -> Result<JobId> {
        if self.decodes.len() + self.uploads.len() >= MAX_WAITING {
            return Err(ErrorKind::Backlog.because(format!(
                "{MAX_WAITING} images and uploads are waiting already"
            )));
        }
        self.count += 1;
        Ok(self.count)
    }

    pub fn finish(&mut self, job: JobId, outcome: Result<()>) {
        self.outcomes.insert(job, outcome);
        if self.outcomes.len() > 2 * MAX_WAITING {
            self.outcomes.pop_first();
        }
    }

    pub fn fail_uploads(&mut self, error: &Error) {
        std::mem::take(&mut self.uploads)
            .into_iter()
            .for_each(|(job, _)| self.finish(job, Err(error.clone())));
    }

    pub fn outcome(&mut self, job: JobId) -> Result<()> {
        self.outcomes
            .remove(&job)
            .unwrap_or_else(|| Err(ErrorKind::Pending.into()))
    }
}
