//! The files' other side: time, the sync engine and the terminal.

use super::error::disconnected;
use super::{Files, Saved};
use crate::format::terminal::View;
use crate::model::{Profile, Time};
use crate::screen::{Grid, KeyMode, Wanted};
use crate::sync::{Engine, Event};

impl Files {
    /// When [`tick`](Self::tick) next has something to do.
    pub fn deadline(&self) -> Option<Time> {
        let others = [
            self.display.deadline(),
            self.bus.deadline(),
            self.terminal_unshown.deadline(),
        ];
        self.handles
            .values()
            .map(|handle| handle.deadline())
            .chain(others)
            .flatten()
            .min()
    }

    pub fn tick(&mut self, now: Time) {
        let due = self
            .handles
            .iter()
            .filter(|(_, handle)| handle.deadline().is_some_and(|deadline| deadline <= now));
        for id in due.map(|(&id, _)| id).collect::<Vec<_>>() {
            _ = self.with_handle(id, |files, handle| files.tick_writer(handle, now));
        }
        if self.terminal_unshown.is_due(now) && self.terminal_unshown.take() {
            self.display.publish(now);
        }
        self.display.tick(now);
        self.bus.tick(now);
    }

    /// Rises with every change to what is wanted.
    pub fn revision(&self) -> u64 {
        self.display.wanted.revision
    }

    pub fn wanted(&self) -> &Wanted {
        &self.display.wanted
    }

    pub fn saved(&self) -> Saved {
        self.display.saved()
    }

    /// Whether the engine needs feeding.
    pub fn has_news(&self) -> bool {
        self.display.connected && (self.revision() != self.fed_revision || self.bus.has_question())
    }

    /// Gives the engine what has been written.
    pub fn feed(&mut self, engine: &mut Engine) {
        if std::mem::replace(&mut self.fed_revision, self.display.wanted.revision)
            != self.fed_revision
        {
            engine.handle_wanted(
                self.display.wanted.clone(),
                self.display.output_changes.drain(..),
            );
        }
        self.bus
            .take_question()
            .into_iter()
            .for_each(|question| engine.handle_one_wire_question(question));
        self.display.output_backlog = engine.output_backlog();
    }

    pub fn count_sent(&mut self, bytes: usize, output_backlog: usize) {
        self.stats.bytes_sent += bytes as u64;
        self.display.output_backlog = output_backlog;
    }

    /// Takes what the engine has done and heard.
    pub fn report(&mut self, events: Vec<Event>, now: Time) {
        for event in events {
            match event {
                Event::Code(code) => self.key(code, now),
                Event::OneWire(packets) => self.bus.hear(packets, now),
                Event::FrameShown => self.stats.frames_shown += 1,
                Event::Done(revision) => self.done_revision = revision,
            }
        }
    }

    fn reports_releases(&self) -> bool {
        self.display.wanted.settings.key_mode == Some(KeyMode::UpDown)
    }

    fn release_key(&mut self, name: &str, now: Time) {
        self.held_keys.remove(name);
        self.keys.push(format!("{name} released\n"), now);
    }

    fn key(&mut self, code: u8, now: Time) {
        let reports_releases = self.reports_releases();
        match self.mounting.keymap.event(code) {
            Some(key) if !key.released => {
                self.keys.push(format!("{}\n", key.name), now);
                self.held_keys
                    .extend(reports_releases.then(|| key.name.clone()));
                self.terminal_keys
                    .extend(self.mounting.tty.as_ref().map(|_| key.name));
            }
            Some(key) if reports_releases => self.release_key(&key.name, now),
            _ => log::debug!("byte {code:02X} from the module is not a key"),
        }
    }

    /// Rises with every line for `keys`.
    pub fn key_count(&self) -> u64 {
        self.keys.count
    }

    pub fn has_key_readers(&self) -> bool {
        self.keys.has_readers()
    }

    pub fn disconnected(&mut self, now: Time) {
        // A program that acts while a key is down would otherwise go on for ever.
        for name in std::mem::take(&mut self.held_keys) {
            if self.reports_releases() {
                self.release_key(&name, now);
            }
        }
        (
            self.display.connected,
            self.display.output_backlog,
            self.done_revision,
        ) = (false, 0, 0);
        self.display.output_changes.clear();
        self.bus.fail_all(&disconnected());
        self.jobs.fail_uploads(&disconnected());
    }

    pub fn reconnected(&mut self, profile: Profile) {
        (self.display.connected, self.display.profile) = (true, profile);
        self.stats.reconnects += 1;
    }

    /// The mount is going: hands over what open handles have written, and ends reads of `keys`.
    pub fn close(&mut self, now: Time) {
        self.closing = true;
        self.tick(now);
        for id in self.handles.keys().copied().collect::<Vec<_>>() {
            _ = self.with_handle(id, |files, handle| {
                handle
                    .deadline()
                    .map_or(Ok(()), |_| files.close_writer(handle, now))
            });
        }
        if self.terminal_unshown.take() {
            self.display.publish(now);
        }
    }

    pub fn is_closing(&self) -> bool {
        self.closing
    }

    pub fn has_terminal_keys(&self) -> bool {
        !self.terminal_keys.is_empty()
    }

    pub fn take_terminal_keys(&mut self) -> Vec<String> {
        std::mem::take(&mut self.terminal_keys)
    }

    pub fn grid(&self) -> &Grid {
        &self.display.screen.frame.grid
    }

    /// Shows what the terminal has changed since the screen was `before`. Cells that it left
    /// alone stay as they are, so a marquee beside it keeps moving.
    pub fn show_terminal(&mut self, before: &Grid, view: &View, now: Time) {
        let screen = &mut self.display.screen;
        if view.cleared {
            screen.clear();
        }
        let changes = view
            .grid
            .positions()
            .zip(view.grid.cells())
            .filter(|&(at, &cell)| view.cleared || before.get(at) != Some(cell));
        screen.edit(|grid| changes.for_each(|(at, &cell)| grid.put(at, cell)));
        screen.frame.cursor = view.cursor;
        self.terminal_unshown.wrote(now);
        self.display.changed_at = now;
    }
}
