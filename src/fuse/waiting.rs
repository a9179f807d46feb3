//! Requests that are answered later. The session thread never blocks: it parks the reply.

use super::errno;
use crate::files::{ErrorKind, Files, HandleId, Result};
use crate::link::Waiter;
use crate::model::Time;
use fuser::{Errno, PollNotifier};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// fuser ignores the kernel's interrupt requests, which would leave a blocked reader beyond even
/// SIGKILL. So we look for the signal ourselves.
pub fn has_signal(thread: u32) -> bool {
    let Ok(status) = std::fs::read_to_string(format!("/proc/{thread}/status")) else {
        return false;
    };
    let mask = |name| {
        let field = status.lines().find_map(|line| line.strip_prefix(name));
        field
            .and_then(|hex| u128::from_str_radix(hex.trim(), 16).ok())
            .unwrap_or(0)
    };
    (mask("SigPnd:") | mask("ShdPnd:")) & !mask("SigBlk:") != 0
}

pub struct Request<Attempt, Answer> {
    pub thread: u32,
    /// The handle, if this is a read.
    pub reading: Option<HandleId>,
    pub attempt: Attempt,
    pub answer: Option<Answer>,
}

impl<T, Attempt, Answer> Waiter for Request<Attempt, Answer>
where
    Attempt: FnMut(&mut Files, Time) -> Result<T> + Send,
    Answer: FnOnce(std::result::Result<T, Errno>) + Send,
{
    fn retry(&mut self, files: &mut Files, now: Time) -> bool {
        let result = (self.attempt)(files, now).map_err(|error| error.kind);
        let answer = self
            .answer
            .take_if(|_| !matches!(result, Err(ErrorKind::Pending)));
        answer.map(|answer| answer(result.map_err(errno))).is_some()
    }

    fn thread(&self) -> Option<u32> {
        Some(self.thread)
    }

    fn interrupt(&mut self, files: &mut Files) {
        self.reading
            .into_iter()
            .for_each(|handle| files.abandon_read(handle));
        self.answer
            .take()
            .into_iter()
            .for_each(|answer| answer(Err(Errno::EINTR)));
    }
}

/// A program that polls a handle, and the file's version when it was last told.
pub type Poller = (PollNotifier, u64);

/// The handles that some program polls. They are told of every change, because an edge-triggered
/// poller does not ask again in between.
#[derive(Clone, Default)]
pub struct Pollers(Arc<Mutex<HashMap<HandleId, Poller>>>);

impl Pollers {
    fn all(&self) -> MutexGuard<'_, HashMap<HandleId, Poller>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, handle: HandleId, poller: Poller) {
        self.all().insert(handle, poller);
    }

    pub fn remove(&self, handle: HandleId) {
        self.all().remove(&handle);
    }
}

impl Waiter for Pollers {
    fn retry(&mut self, files: &mut Files, _: Time) -> bool {
        for (&handle, (notifier, told)) in &mut *self.all() {
            if let Some(version) = files
                .readiness(handle)
                .and_then(|readiness| readiness.version)
                && version != *told
            {
                *told = version;
                _ = notifier.clone().notify();
            }
        }
        false
    }

    fn thread(&self) -> Option<u32> {
        None
    }

    fn interrupt(&mut self, _: &mut Files) {}
}
