//! One screen: its content, how text flows on it, and the keys that it has been given.

use super::drafts::SharedCanvas;
use super::keys::KeyQueues;
use crate::format::pen::Flow;
use crate::model::Time;
use crate::screen::Canvas;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScreenSettings {
    pub flow: Flow,
    /// The time between a marquee's steps. Zero stops it.
    pub scroll_step: Duration,
}

impl Default for ScreenSettings {
    fn default() -> Self {
        Self {
            flow: Flow::default(),
            scroll_step: Duration::from_millis(500),
        }
    }
}

#[derive(Debug)]
pub struct Screen {
    pub canvas: SharedCanvas,
    pub settings: ScreenSettings,
    pub keys: KeyQueues,
    /// The names of keys that its terminal has yet to be given. `None` while it has no terminal.
    pub typed: Option<Vec<String>>,
    /// When it last handed a frame over.
    pub changed_at: Time,
}

impl Screen {
    pub fn new(canvas: Canvas, settings: ScreenSettings, now: Time) -> Self {
        Self {
            canvas: SharedCanvas::new(canvas),
            settings,
            keys: KeyQueues::default(),
            typed: None,
            changed_at: now,
        }
    }

    pub fn give_key(&mut self, name: String, now: Time) {
        self.keys.push(format!("{name}\n"), now);
        if let Some(typed) = &mut self.typed {
            typed.push(name);
        }
    }

    fn next_marquee_step(&self) -> Option<Time> {
        self.canvas
            .composed()
            .next_marquee_step(self.settings.scroll_step)
    }

    pub fn deadline(&self) -> Option<Time> {
        self.canvas
            .deadline()
            .into_iter()
            .chain(self.next_marquee_step())
            .min()
    }

    pub fn tick(&mut self, now: Time) {
        self.canvas.tick(now);
        if self.next_marquee_step().is_some_and(|due| due <= now) {
            let step = self.settings.scroll_step;
            self.canvas
                .change_both(|canvas| canvas.step_marquees(step, now));
        }
    }
}
