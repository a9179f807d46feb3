//! The files under one lock, and who must hear when they change.

use super::{StateFile, Waker, now};
use crate::files::Files;
use crate::model::Time;
use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How often to look whether the callers of waiting operations still want an answer.
const WAITER_CHECK: Duration = Duration::from_millis(50);
/// The longest that a long job stands back for others between two of its turns.
const GIVE_WAY: Duration = Duration::from_millis(2);

/// An operation that could not be answered yet.
pub trait Waiter: Send {
    /// Returns true once it has been answered.
    fn retry(&mut self, files: &mut Files, now: Time) -> bool;
    /// The thread that is blocked on it, if one is.
    fn thread(&self) -> Option<u32>;
    fn interrupt(&mut self, files: &mut Files);
}

struct State {
    files: Files,
    waiters: Vec<Box<dyn Waiter>>,
    state_file: Option<StateFile>,
    /// When the housekeeper will next wake by itself.
    housekeeper_due: Option<Time>,
    next_check: Option<Time>,
    is_watching: bool,
}

/// The files, for every thread. Change them with [`update`](Self::update) or
/// [`submit`](Self::submit), which also wake whichever thread has work as a result.
pub struct Shared {
    state: Mutex<State>,
    /// How many threads are waiting for the lock.
    contenders: AtomicUsize,
    pub driver: Waker,
    pub housekeeper: Waker,
    pub decoder: Waker,
}

impl State {
    fn save(&mut self) {
        let display = &mut self.files.display;
        for (id, screen) in display.scene.take_unsaved() {
            if let Some(file) = &mut self.state_file {
                file.save_screen(id, screen.as_ref());
            }
        }
        let changed_fonts = std::mem::take(&mut display.unsaved_fonts);
        if let Some(file) = &mut self.state_file {
            for name in changed_fonts {
                file.save_font(name.clone(), display.device.flash.library.named.get(&name));
            }
            file.save_settings(
                *display.device.settings(),
                display.scene.settings(),
                display.scene.pinned(),
            );
        }
    }

    fn housekeeping_deadline(&self) -> Option<Time> {
        self.files
            .deadline()
            .into_iter()
            .chain(self.next_check)
            .min()
    }
}

impl Shared {
    pub fn new(files: Files, state_file: Option<StateFile>) -> io::Result<Self> {
        let state = State {
            files,
            waiters: Vec::new(),
            state_file,
            housekeeper_due: None,
            next_check: None,
            is_watching: false,
        };
        Ok(Self {
            state: Mutex::new(state),
            contenders: AtomicUsize::new(0),
            driver: Waker::new()?,
            housekeeper: Waker::new()?,
            decoder: Waker::new()?,
        })
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.contenders.fetch_add(1, Ordering::Relaxed);
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        self.contenders.fetch_sub(1, Ordering::Relaxed);
        state
    }

    /// For a long job, between its turns. The lock is not fair, so the job would win it every time.
    pub fn give_way(&self) {
        let end = now() + GIVE_WAY;
        while self.contenders.load(Ordering::Relaxed) > 0 && now() < end {
            std::thread::yield_now();
        }
    }

    pub fn look<T>(&self, look: impl FnOnce(&Files) -> T) -> T {
        look(&self.lock().files)
    }

    /// Every change goes through here, so nothing that follows from one is forgotten.
    fn change<T>(&self, act: impl FnOnce(&mut State, Time) -> T) -> T {
        let state = &mut *self.lock();
        let now = now();
        let result = act(state, now);
        state
            .waiters
            .retain_mut(|waiter| !waiter.retry(&mut state.files, now));
        let is_blocking = state.waiters.iter().any(|waiter| waiter.thread().is_some());
        state.next_check = is_blocking.then(|| state.next_check.unwrap_or(now + WAITER_CHECK));

        if state.files.display.has_news() {
            self.driver.wake();
        }
        if state.files.display.decodes.next().is_some() {
            self.decoder.wake();
        }
        let due = state.housekeeping_deadline();
        let has_key_readers = state.files.display.has_key_readers();
        // The housekeeper watches for a lazy unmount while anybody may wait for keys.
        let must_watch = has_key_readers && !state.is_watching;
        state.is_watching |= has_key_readers;
        if must_watch
            || state.files.display.screens_typed_on().next().is_some()
            || due.is_some_and(|due| state.housekeeper_due.is_none_or(|armed| due < armed))
        {
            state.housekeeper_due = due;
            self.housekeeper.wake();
        }
        state.save();
        result
    }

    pub fn update<T>(&self, act: impl FnOnce(&mut Files, Time) -> T) -> T {
        self.change(|state, now| act(&mut state.files, now))
    }

    /// Tries an operation now, and again after every change until it is answered.
    pub fn submit(&self, mut waiter: impl Waiter + 'static) {
        self.change(|state, now| {
            if !waiter.retry(&mut state.files, now) {
                state.waiters.push(Box::new(waiter));
            }
        });
    }

    /// Runs the files' timers, and interrupts waiters whose threads `has_signal`. Returns when
    /// to call again.
    pub fn housekeep(&self, has_signal: impl Fn(u32) -> bool) -> Option<Time> {
        let blocked: Vec<u32> = self.change(|state, now| {
            state.files.tick(now);
            state.housekeeper_due = Some(now);
            let is_due = state.next_check.take_if(|due| *due <= now).is_some();
            state
                .waiters
                .iter()
                .filter(|_| is_due)
                .filter_map(|waiter| waiter.thread())
                .collect()
        });
        let signalled: Vec<u32> = blocked
            .into_iter()
            .filter(|&thread| has_signal(thread))
            .collect();
        let state = &mut *self.lock();
        for mut waiter in state.waiters.extract_if(.., |waiter| {
            waiter
                .thread()
                .is_some_and(|thread| signalled.contains(&thread))
        }) {
            waiter.interrupt(&mut state.files);
        }
        state.housekeeper_due = state.housekeeping_deadline();
        state.housekeeper_due
    }

    /// Whether the housekeeper should watch for a lazy unmount, which ends no blocked read by itself.
    pub fn should_watch(&self) -> bool {
        let state = &mut *self.lock();
        state.is_watching = state.files.display.has_key_readers();
        state.is_watching
    }

    /// Nothing is saved from here on.
    pub fn take_state_file(&self) -> Option<StateFile> {
        self.lock().state_file.take()
    }
}
