//! A graphic module's files, and its side of the upload handshake.

use super::Effects;
use crate::model::{Profile, Time};
use crate::protocol::FileKind;
use crate::protocol::stored_file::{CONFIRM, DECLINE, Layout};
use std::collections::BTreeMap;
use std::time::Duration;

/// The first generation's manual gives no figure.
const FIRST_CAPACITY: usize = 16 * 1024;
const LATER_CAPACITY: usize = 256 * 1024;
/// Replacing a file moves the others down, which the manual says can take a minute.
const COMPACTION_TIME: Duration = Duration::from_millis(1500);
/// A later module restarts when an upload pauses for this long, and says so with these bytes.
const UPLOAD_TIMEOUT: Duration = Duration::from_millis(2100);
const RESTARTED: [u8; 2] = [0xFE, 0xD4];

#[derive(Clone, Debug)]
struct Upload {
    name: (FileKind, u8),
    /// The bytes of the file's size so far, the lowest first.
    size: Vec<u8>,
    file: Vec<u8>,
    awaits_confirmation: bool,
    is_locked: bool,
    active_at: Time,
}

impl Upload {
    fn size(&self) -> usize {
        let bytes = self.size.iter().rev();
        bytes.fold(0, |size, &byte| size << 8 | usize::from(byte))
    }
}

#[derive(Clone, Debug)]
pub struct Flash {
    pub layout: Layout,
    pub files: BTreeMap<(FileKind, u8), Vec<u8>>,
    /// Echoes the byte at this offset of the next file wrongly, as a worn cell would.
    pub bad_offset: Option<usize>,
    upload: Option<Upload>,
}

impl Flash {
    pub fn new(profile: &Profile) -> Self {
        Self {
            layout: Layout::of(profile),
            files: BTreeMap::new(),
            bad_offset: None,
            upload: None,
        }
    }

    /// The first generation echoes a file's number and its two bytes of size. Later firmware takes
    /// four bytes of size, and echoes only the file.
    fn is_first_generation(&self) -> bool {
        self.layout == Layout::Columns
    }

    pub fn is_uploading(&self) -> bool {
        self.upload.is_some()
    }

    pub fn abandon_upload(&mut self) {
        self.upload = None;
    }

    pub(super) fn deadline(&self) -> Option<Time> {
        let upload = self.upload.as_ref().filter(|_| !self.is_first_generation());
        Some(upload?.active_at + UPLOAD_TIMEOUT)
    }

    pub(super) fn tick(&mut self, now: Time, effects: &mut Effects) {
        if self.deadline().is_some_and(|deadline| deadline <= now) {
            effects.resets = true;
            effects.replies.extend(RESTARTED);
        }
    }

    pub(super) fn begin(
        &mut self,
        name: (FileKind, u8),
        is_locked: bool,
        now: Time,
        effects: &mut Effects,
    ) {
        self.upload = Some(Upload {
            name,
            size: Vec::new(),
            file: Vec::new(),
            awaits_confirmation: self.is_first_generation(),
            is_locked,
            active_at: now,
        });
        effects
            .replies
            .extend(self.is_first_generation().then_some(name.1));
    }

    /// Drops the old file of that name, and says whether the new one fits.
    fn make_room(&mut self, upload: &Upload, effects: &mut Effects) -> bool {
        if upload.is_locked {
            return false;
        }
        if self.files.remove(&upload.name).is_some() {
            effects.busy = COMPACTION_TIME;
        }
        let capacity = if self.is_first_generation() {
            FIRST_CAPACITY
        } else {
            LATER_CAPACITY
        };
        upload.size() <= capacity - self.files.values().map(Vec::len).sum::<usize>()
    }

    pub(super) fn take(&mut self, byte: u8, now: Time, effects: &mut Effects) {
        let Some(mut upload) = self.upload.take() else {
            return;
        };
        let size_bytes = if self.is_first_generation() { 2 } else { 4 };
        let goes_on = if std::mem::take(&mut upload.awaits_confirmation) {
            effects.check([CONFIRM, DECLINE].contains(&byte), || {
                "an echo was neither confirmed nor declined".into()
            });
            let is_whole = upload.size.len() == size_bytes && upload.file.len() >= upload.size();
            if is_whole && byte != DECLINE {
                upload.file.truncate(upload.size());
                self.files.insert(upload.name, upload.file.clone());
            }
            !is_whole && byte != DECLINE
        } else if upload.size.len() < size_bytes {
            upload.size.push(byte);
            effects
                .replies
                .extend(self.is_first_generation().then_some(byte));
            if upload.size.len() < size_bytes {
                upload.awaits_confirmation = self.is_first_generation();
                true
            } else {
                let fits = self.make_room(&upload, effects);
                effects.replies.push(if fits { CONFIRM } else { DECLINE });
                fits
            }
        } else {
            let worn = self
                .bad_offset
                .take_if(|offset| *offset == upload.file.len());
            effects.replies.push(byte ^ u8::from(worn.is_some()));
            upload.file.push(byte);
            upload.awaits_confirmation = true;
            true
        };
        upload.active_at = now + effects.busy;
        self.upload = goes_on.then_some(upload);
    }
}
