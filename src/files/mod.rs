//! The directory of files, with no mount: its table, its open handles and its key queues.
//!
//! An operation that has to wait fails with [`ErrorKind::Pending`]. The caller makes the same call
//! again after each later event.

mod bus;
mod directory;
mod display;
mod document;
mod draw;
mod error;
mod events;
mod fb;
mod flash;
mod jobs;
mod keys;
mod memory;
mod read;
mod row;
mod settings;
#[cfg(test)]
mod tests;
mod text;
mod tree;
mod write;

pub use directory::Stat;
pub use display::Saved;
pub use error::{Error, ErrorKind, Result};
pub use jobs::DecodeJob;
#[cfg(test)]
pub use tree::ROOT;
pub use tree::{Node, NodeId};

use crate::format::charlcd::CharLcd;
use crate::format::draw::{Brush, Library};
use crate::model::{Keymap, Profile, Time};
use crate::screen::StoredKey;
use crate::sim::Firmware;
use display::{Display, Unshown};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use tree::{Document, Tree};
use write::Writer;

pub type HandleId = u64;

const MAX_HANDLES: usize = 1024;

/// The simulated module behind `sim/`.
pub trait SimulatedModule: Send {
    /// As it will be once it has dealt with all that it was sent.
    fn settled(&self) -> Firmware;
    fn press(&self, code: u8);
}

/// What a mount is, besides its module.
#[derive(Default)]
pub struct Mounting {
    pub device: String,
    pub keymap: Keymap,
    /// Where `tty` points.
    pub tty: Option<String>,
    pub sim: Option<Box<dyn SimulatedModule>>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Opening {
    pub read: bool,
    pub write: bool,
    pub append: bool,
    pub thread: u32,
    /// The opener's process group, if it can be seen.
    pub group: Option<u32>,
}

struct Handle {
    id: NodeId,
    node: Node,
    opening: Opening,
    /// Nothing has been done with it yet.
    is_fresh: bool,
    writer: Writer,
    unshown: Unshown,
    /// The content as of the latest read from the start, so that a long read is not torn.
    snapshot: Option<Vec<u8>>,
    /// What a read in progress waits for.
    ticket: Option<u64>,
}

#[derive(Default)]
struct Stats {
    bytes_sent: u64,
    frames_shown: u64,
    reconnects: u64,
}

pub struct Files {
    mounting: Mounting,
    tree: Tree,
    display: Display,
    handles: BTreeMap<HandleId, Handle>,
    last_handle: HandleId,
    keys: keys::Keys,
    /// Those whose release has yet to be reported.
    held_keys: BTreeSet<String>,
    framebuffer: fb::Framebuffer,
    charlcd: CharLcd,
    brush: Brush,
    library: Library,
    memory: memory::Memory,
    /// The bytes from which each document in `boot/` was last stored.
    stored_sources: HashMap<StoredKey, Vec<u8>>,
    bus: bus::Bus,
    jobs: jobs::Jobs,
    /// Key names for the terminal, and its writes that have not been handed over.
    terminal_keys: Vec<String>,
    terminal_unshown: Unshown,
    /// The engine has everything up to the first, and has sent everything up to the second.
    fed_revision: u64,
    done_revision: u64,
    stats: Stats,
    error: String,
    mounted_at: Time,
    closing: bool,
}

impl Files {
    pub fn new(profile: Profile, mounting: Mounting, saved: Saved, now: Time) -> Self {
        Self {
            tree: Tree::new(&profile, &mounting),
            charlcd: CharLcd::new(profile.size),
            display: Display::new(profile, saved, now),
            mounting,
            handles: BTreeMap::new(),
            last_handle: 0,
            keys: Default::default(),
            held_keys: BTreeSet::new(),
            framebuffer: Default::default(),
            brush: Brush::default(),
            library: Library::default(),
            memory: Default::default(),
            stored_sources: HashMap::new(),
            bus: Default::default(),
            jobs: Default::default(),
            terminal_keys: Vec::new(),
            terminal_unshown: Unshown::default(),
            fed_revision: 0,
            done_revision: 0,
            stats: Stats::default(),
            error: String::new(),
            mounted_at: now,
            closing: false,
        }
    }

    pub fn node(&self, id: NodeId) -> Result<Node> {
        Ok(self.tree.get(id).ok_or(ErrorKind::NotFound)?.node)
    }

    /// Leaves the reason for a refusal in `error` and the log.
    fn noting<T>(&mut self, id: NodeId, result: Result<T>) -> Result<T> {
        if let (Err(error), Some(entry)) = (&result, self.tree.get(id))
            && !error.reason.is_empty()
        {
            let sentence = format!("{}: {}\n", entry.path, error.reason);
            // A script that loops on one mistake is logged once.
            if sentence != self.error {
                log::warn!("{}", sentence.trim_end());
                self.error = sentence;
            }
        }
        result
    }

    /// Lends a handle out of the table, so that `operation` can have the rest as well.
    fn with_handle<T>(
        &mut self,
        id: HandleId,
        operation: impl FnOnce(&mut Self, &mut Handle) -> Result<T>,
    ) -> Result<T> {
        let mut handle = self.handles.remove(&id).ok_or(ErrorKind::NotFound)?;
        handle.is_fresh = false;
        let (result, node) = (operation(self, &mut handle), handle.id);
        self.handles.insert(id, handle);
        self.noting(node, result)
    }

    fn check_open(&self, node: Node, opening: Opening) -> Result<()> {
        if opening.read && !node.is_readable() || opening.write && !node.is_writable() {
            return Err(ErrorKind::Denied.into());
        }
        if self.handles.len() >= MAX_HANDLES {
            return Err(ErrorKind::TooManyHandles.because(format!(
                "at most {MAX_HANDLES} files can be open; some program is not closing them"
            )));
        }
        match node {
            Node::Document(Document::Flash(kind, number)) => flash::check_unprotected(kind, number),
            _ => Ok(()),
        }
    }

    pub fn open(&mut self, id: NodeId, opening: Opening, now: Time) -> Result<HandleId> {
        let node = self.node(id)?;
        self.noting(id, self.check_open(node, opening))?;
        self.last_handle += 1;
        if node == Node::Keys {
            self.keys.open(self.last_handle, opening.group, now);
        }
        let writer = Writer::new(node, opening);
        let handle = Handle {
            id,
            node,
            opening,
            is_fresh: true,
            writer,
            unshown: Unshown::default(),
            snapshot: None,
            ticket: None,
        };
        self.handles.insert(self.last_handle, handle);
        Ok(self.last_handle)
    }

    /// The last descriptor of a handle has been closed.
    pub fn release(&mut self, handle: HandleId, now: Time) {
        _ = self.with_handle(handle, |files, handle| files.close_writer(handle, now));
        self.handles.remove(&handle);
        self.keys.close(handle, now);
    }
}
