//! Sparing the module's non-volatile memory, which lasts about 100,000 writes.

use super::display::Display;
use super::error::{ErrorKind, Result};
use crate::model::Time;
use crate::protocol::FileKind;
use crate::screen::{Stored, StoredKey};
use crate::sync::Wear;
use std::collections::HashMap;
use std::time::Duration;

/// For each place. Used without a pause, this takes over five years to wear one out.
const BURST: u32 = 20;
const PERIOD: Duration = Duration::from_mins(30);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Setting(StoredKey),
    File(FileKind, u8),
}

#[derive(Debug, Default)]
pub struct Memory(HashMap<Place, Wear>);

impl Memory {
    pub fn check(&self, place: Place, now: Time) -> Result<()> {
        match self.0.get(&place).map(|wear| wear.next_allowed()).filter(|&allowed| allowed > now) {
            Some(allowed) => Err(ErrorKind::WornOut.because(format!(
                "this has been stored {BURST} times or more in short order, and the module's memory wears out; \
                 stop the loop that writes it, or wait {} minutes",
                (allowed - now).as_secs().div_ceil(60)
            ))),
            None => Ok(()),
        }
    }

    pub fn spend(&mut self, place: Place, now: Time) -> Result<()> {
        self.check(place, now)?;
        self.0
            .entry(place)
            .or_insert(Wear::new(BURST, PERIOD))
            .spend(now);
        Ok(())
    }

    /// Says whether `value` is new and may be stored.
    pub fn admits(&self, value: &Stored, display: &Display, now: Time) -> Result<bool> {
        if display.wanted.stored.get(&value.key()) == Some(value) {
            return Ok(false);
        }
        self.check(Place::Setting(value.key()), now).map(|()| true)
    }

    pub fn store(&mut self, value: Stored, display: &mut Display, now: Time) -> Result<()> {
        if self.admits(&value, display, now)? {
            self.spend(Place::Setting(value.key()), now)?;
            display.wanted.stored.insert(value.key(), value);
            display.wanted.revision += 1;
        }
        Ok(())
    }
}
