//! When to ask for keys on I²C, where a module cannot speak unasked.

use crate::model::{Profile, Time};
use crate::protocol::MORE_KEYS;
use std::time::Duration;

const PERIOD: Duration = Duration::from_millis(50);
/// The module holds ten keys. A floating bus reads as "more" for ever.
const MAX_IN_A_ROW: usize = 10;

/// [`begin`](Self::begin) starts a poll between two commands, and [`finish`](Self::finish) ends it
/// with the byte that was read.
#[derive(Debug)]
pub struct KeyPoll {
    /// `None` while a poll is under way, and where there is nothing to poll.
    due: Option<Time>,
    is_under_way: bool,
    in_a_row: usize,
}

impl KeyPoll {
    pub fn new(profile: &Profile) -> Self {
        Self {
            due: (profile.on_i2c && profile.has_keypad()).then_some(Time::ZERO),
            is_under_way: false,
            in_a_row: 0,
        }
    }

    pub fn due(&self) -> Option<Time> {
        self.due
    }

    pub fn is_under_way(&self) -> bool {
        self.is_under_way
    }

    /// Says whether it was time for one.
    pub fn begin(&mut self, now: Time) -> bool {
        self.is_under_way = self.due.take_if(|due| *due <= now).is_some();
        self.is_under_way
    }

    /// Returns the key's code, if there was a key.
    pub fn finish(&mut self, byte: Option<u8>, now: Time) -> Option<u8> {
        let has_more =
            byte.is_some_and(|byte| byte & MORE_KEYS != 0) && self.in_a_row < MAX_IN_A_ROW;
        self.in_a_row = if has_more { self.in_a_row + 1 } else { 0 };
        self.due = Some(if has_more { now } else { now + PERIOD });
        self.is_under_way = false;
        byte.map(|byte| byte & !MORE_KEYS)
    }
}
