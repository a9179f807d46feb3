//! How long the kernel may remember a name. A name that it remembers saves a request at each open.
//!
//! The catch is that `splice` and `sendfile` go by the size that the kernel last heard, and an open
//! tells it none. So most readable files are looked up afresh every time. Those of the root screen
//! are written too often for that. They are remembered until a reader would meet a wrong size: that
//! open fails with `ESTALE`, on which the kernel looks the name up and tries once more.

use crate::files::{InodeId, NodeKind, Stat};
use crate::scene::ScreenId;
use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const LONG: Duration = Duration::from_secs(3600);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Name {
    Remembered {
        size_heard: u64,
    },
    /// For good, since a second `ESTALE` in one open would reach the caller.
    LookedUpAfresh,
}

/// The readable files of the root screen that the kernel has looked up.
#[derive(Default)]
pub struct Names(Mutex<HashMap<InodeId, Name>>);

impl Names {
    fn all(&self) -> MutexGuard<'_, HashMap<InodeId, Name>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// For the reply to a lookup.
    pub fn lifetime(&self, stat: Stat) -> Duration {
        let is_remembered = match stat.kind {
            NodeKind::Directory { comes_and_goes, .. } => !comes_and_goes,
            NodeKind::Link => false,
            NodeKind::File(traits) if traits.is_mappable => true,
            NodeKind::File(traits) if !traits.is_readable => traits.screen.is_some(),
            NodeKind::File(traits)
                if traits.is_writable && traits.screen == Some(ScreenId::ROOT) =>
            {
                let first = Name::Remembered {
                    size_heard: stat.size,
                };
                *self.all().entry(stat.id).or_insert(first) != Name::LookedUpAfresh
            }
            NodeKind::File(_) => false,
        };
        if is_remembered { LONG } else { Duration::ZERO }
    }

    /// Call it whenever the kernel is told a size.
    pub fn note_size(&self, stat: Stat) {
        if let Some(Name::Remembered { size_heard }) = self.all().get_mut(&stat.id) {
            *size_heard = stat.size;
        }
    }

    /// Whether an open for reading must fail with `ESTALE`.
    pub fn take_stale(&self, id: InodeId, size: impl FnOnce() -> Option<u64>) -> bool {
        let Some(Name::Remembered { size_heard }) = self.all().get(&id).copied() else {
            return false;
        };
        let is_stale = size() != Some(size_heard);
        if is_stale {
            self.all().insert(id, Name::LookedUpAfresh);
        }
        is_stale
    }
}
