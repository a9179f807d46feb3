//! Requests that are answered later. The session thread never blocks: it parks the reply.

use super::errno;
use crate::files::{ErrorKind, Files, HandleId, Result};
use crate::link::Waiter;
use crate::model::Time;
use fuser::{Errno, PollNotifier};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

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

/// The handles of `keys` that some program polls. They are told of every key, because an
/// edge-triggered poller does not ask again in between.
#[derive(Clone, Default)]
pub struct Pollers {
    notifiers: Arc<Mutex<HashMap<HandleId, PollNotifier>>>,
    told: (u64, bool),
}

impl Pollers {
    pub fn set(&self, handle: HandleId, notifier: Option<PollNotifier>) {
        let mut notifiers = self
            .notifiers
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        match notifier {
            Some(notifier) => notifiers.insert(handle, notifier),
            None => notifiers.remove(&handle),
        };
    }
}

impl Waiter for Pollers {
    fn retry(&mut self, files: &mut Files, _: Time) -> bool {
        let news = (files.display.key_count(), files.display.is_closing);
        if self.told != news {
            self.told = news;
            let notifiers = self
                .notifiers
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            notifiers
                .values()
                .for_each(|notifier| _ = notifier.clone().notify());
        }
        false
    }

    fn thread(&self) -> Option<u32> {
        None
    }

    fn interrupt(&mut self, _: &mut Files) {}
}
