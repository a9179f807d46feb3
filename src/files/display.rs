//! The wanted state as the files compose it, and its hand-over to the sync engine.

use super::error::{ErrorKind, Result};
use crate::format::pen::Flow;
use crate::model::{Profile, Time};
use crate::screen::{Backlight, Canvas, OutputChange, Settings, Wanted};
use std::time::Duration;

const MAX_QUEUED_OUTPUT_CHANGES: usize = 4096;

/// A writer that keeps its file open is shown after this much quiet,
const QUIET: Duration = Duration::from_millis(10);
/// or this often if it never pauses.
const BUSY: Duration = Duration::from_millis(50);

/// Writes that have not been handed over.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unshown(Option<(Time, Time)>);

impl Unshown {
    pub fn wrote(&mut self, now: Time) {
        self.0 = Some((self.0.map_or(now, |(first, _)| first), now));
    }

    pub fn deadline(self) -> Option<Time> {
        self.0.map(|(first, last)| (last + QUIET).min(first + BUSY))
    }

    pub fn is_due(self, now: Time) -> bool {
        self.deadline().is_some_and(|deadline| deadline <= now)
    }

    pub fn is_quiet(self, now: Time) -> bool {
        self.0.is_none_or(|(_, last)| last + QUIET <= now)
    }

    /// Says whether there were any.
    pub fn take(&mut self) -> bool {
        self.0.take().is_some()
    }
}

/// What survives a crash.
#[derive(Clone, Debug, PartialEq)]
pub struct Saved {
    pub screen: Canvas,
    pub settings: Settings,
    pub flow: Flow,
    pub scroll_step: Duration,
}

impl Saved {
    pub fn fresh(profile: &Profile) -> Self {
        Self {
            screen: Canvas::new(profile),
            settings: Settings::default(),
            flow: Flow::default(),
            scroll_step: Duration::from_millis(500),
        }
    }
}

pub struct Display {
    pub profile: Profile,
    pub screen: Canvas,
    /// What has been handed over. Settings are changed right here.
    pub wanted: Wanted,
    pub flow: Flow,
    pub scroll_step: Duration,
    pub connected: bool,
    pub output_changes: Vec<OutputChange>,
    /// How many more of those the engine holds.
    pub output_backlog: usize,
    pub changed_at: Time,
}

impl Display {
    pub fn new(profile: Profile, saved: Saved, now: Time) -> Self {
        let Saved {
            screen,
            settings,
            flow,
            scroll_step,
        } = saved;
        let wanted = Wanted {
            settings,
            ..Wanted::new(screen.shown())
        };
        Self {
            profile,
            screen,
            wanted,
            flow,
            scroll_step,
            connected: true,
            output_changes: Vec::new(),
            output_backlog: 0,
            changed_at: now,
        }
    }

    pub fn saved(&self) -> Saved {
        Saved {
            screen: self.screen.clone(),
            settings: self.wanted.settings,
            flow: self.flow,
            scroll_step: self.scroll_step,
        }
    }

    /// Hands the screen over as a frame.
    pub fn publish(&mut self, now: Time) {
        self.wanted.frame = self.screen.shown();
        self.wanted.frame_number += 1;
        self.wanted.revision += 1;
        self.changed_at = now;
    }

    pub fn is_lit(&self) -> bool {
        self.wanted.settings.backlight != Some(Backlight::Off)
    }

    pub fn reserve_output_changes(&self, count: usize) -> Result<()> {
        if self.output_backlog + self.output_changes.len() + count > MAX_QUEUED_OUTPUT_CHANGES {
            return Err(ErrorKind::Backlog.because(format!(
                "at most {MAX_QUEUED_OUTPUT_CHANGES} output changes can wait for the wire; write more slowly, or fsync"
            )));
        }
        Ok(())
    }

    /// The caller raises the revision afterwards.
    pub fn set_output(&mut self, output: usize, on: bool, now: Time) {
        if self.wanted.settings.outputs[output].replace(on) != Some(on) && self.connected {
            self.output_changes.push(OutputChange {
                output,
                on,
                written_at: now,
                revision: self.wanted.revision + 1,
            });
        }
    }

    fn light_ends(&self) -> Option<Time> {
        if let Some(Backlight::Until(end)) = self.wanted.settings.backlight {
            Some(end)
        } else {
            None
        }
    }

    pub fn deadline(&self) -> Option<Time> {
        self.screen
            .next_marquee_step(self.scroll_step)
            .into_iter()
            .chain(self.light_ends())
            .min()
    }

    pub fn tick(&mut self, now: Time) {
        if self
            .screen
            .next_marquee_step(self.scroll_step)
            .is_some_and(|due| due <= now)
        {
            self.screen.step_marquees(self.scroll_step, now);
            self.publish(now);
        }
        if self.light_ends().is_some_and(|end| end <= now) {
            self.wanted.settings.backlight = Some(Backlight::Off);
            self.wanted.revision += 1;
        }
    }
}
