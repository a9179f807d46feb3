//! The screens, and where a key goes. Only this layer gives the engine a frame.

mod drafts;
mod keys;
mod screen;

pub use drafts::{QUIET, Writer};
pub use keys::Caller;
pub use screen::{Screen, ScreenSettings};

use crate::model::error::{ErrorKind, Result};
use crate::model::{KeyEvent, Time};
use crate::screen::Frame;
use std::collections::{BTreeMap, BTreeSet};

/// An open file. It is never used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct HandleId(pub u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ScreenId(u64);

impl ScreenId {
    /// The mount's own files.
    pub const ROOT: Self = Self(0);
}

/// Screens change only through [`change`](Self::change), which raises the counts by itself. Whoever
/// feeds the engine watches [`frame_number`](Self::frame_number), and then takes the
/// [`frame`](Self::frame).
pub struct Scene {
    screens: BTreeMap<ScreenId, Screen>,
    /// Keys whose release has yet to be reported.
    held_keys: BTreeSet<String>,
    frame_number: u64,
    revision: u64,
}

impl Scene {
    pub fn new(root: Screen) -> Self {
        Self {
            screens: [(ScreenId::ROOT, root)].into(),
            held_keys: BTreeSet::new(),
            frame_number: 0,
            revision: 0,
        }
    }

    pub fn screen(&self, id: ScreenId) -> Result<&Screen> {
        Ok(self.screens.get(&id).ok_or(ErrorKind::Removed)?)
    }

    pub fn root(&self) -> &Screen {
        &self.screens[&ScreenId::ROOT]
    }

    pub fn screens(&self) -> impl Iterator<Item = &Screen> {
        self.screens.values()
    }

    pub fn change<T>(
        &mut self,
        id: ScreenId,
        now: Time,
        change: impl FnOnce(&mut Screen) -> T,
    ) -> Result<T> {
        let screen = self.screens.get_mut(&id).ok_or(ErrorKind::Removed)?;
        let (frames, settings) = (screen.canvas.frames(), screen.settings);
        let result = change(screen);
        let new_frames = screen.canvas.frames() - frames;
        if new_frames > 0 {
            screen.changed_at = now;
        }
        self.frame_number += new_frames;
        self.revision += u64::from(new_frames > 0 || screen.settings != settings);
        Ok(result)
    }

    pub fn change_each(&mut self, now: Time, change: impl Fn(&mut Screen)) {
        for id in self.screens.keys().copied().collect::<Vec<_>>() {
            _ = self.change(id, now, &change);
        }
    }

    /// Rises with every frame.
    pub fn frame_number(&self) -> u64 {
        self.frame_number
    }

    /// Rises with every change that is worth saving.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// What the glass should show.
    pub fn frame(&self) -> Frame {
        self.root().canvas.shown().shown()
    }

    /// When [`tick`](Self::tick) next has something to do.
    pub fn deadline(&self) -> Option<Time> {
        self.screens().filter_map(Screen::deadline).min()
    }

    pub fn tick(&mut self, now: Time) {
        self.change_each(now, |screen| screen.tick(now));
    }

    /// A release counts only with `reports_releases`.
    pub fn key(
        &mut self,
        KeyEvent { name, released }: KeyEvent,
        reports_releases: bool,
        now: Time,
    ) {
        if released {
            self.held_keys.remove(&name);
        } else if reports_releases {
            self.held_keys.insert(name.clone());
        }
        _ = self.change(ScreenId::ROOT, now, |screen| match released {
            false => screen.give_key(name, now),
            true if reports_releases => screen.keys.push(format!("{name} released\n"), now),
            true => {}
        });
    }

    /// For an unplug: a program that acts while a key is down would otherwise go on for ever.
    pub fn release_keys(&mut self, reports_releases: bool, now: Time) {
        for name in self.held_keys.clone() {
            self.key(
                KeyEvent {
                    name,
                    released: true,
                },
                reports_releases,
                now,
            );
        }
    }
}
