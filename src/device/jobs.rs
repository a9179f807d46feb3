//! The outcomes of slow work that other threads do: decoding files, and storing them in the module.

use crate::model::error::{ErrorKind, Result};
use std::collections::{BTreeMap, BTreeSet};

const MAX_WAITING: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct JobId(pub u64);

/// [`begin`](Self::begin) a job, have its worker [`finish`](Self::finish) it, and ask for its
/// [`outcome`](Self::outcome) until there is one.
#[derive(Debug, Default)]
pub struct Jobs {
    count: u64,
    waiting: BTreeSet<JobId>,
    /// The latest, for callers that have not asked yet.
    outcomes: BTreeMap<JobId, Result<()>>,
}

impl Jobs {
    pub fn begin(&mut self) -> Result<JobId> {
        if self.waiting.len() >= MAX_WAITING {
            return Err(ErrorKind::Backlog.because(format!(
                "{MAX_WAITING} images and uploads are waiting already"
            )));
        }
        self.count += 1;
        self.waiting.insert(JobId(self.count));
        Ok(JobId(self.count))
    }

    pub fn finish(&mut self, job: JobId, outcome: Result<()>) {
        self.waiting.remove(&job);
        self.outcomes.insert(job, outcome);
        if self.outcomes.len() > 2 * MAX_WAITING {
            self.outcomes.pop_first();
        }
    }

    pub fn outcome(&mut self, job: JobId) -> Result<()> {
        match self.waiting.contains(&job) {
            true => Err(ErrorKind::Pending.into()),
            false => self.outcomes.remove(&job).unwrap_or(Ok(())),
        }
    }
}
