//! The nodes that have been given a number. One is made when it is first looked up or listed.

use super::file::Node;
use crate::model::error::{ErrorKind, Result};
use std::collections::{BTreeMap, HashMap};

/// It is never used again, so a number that the kernel still remembers cannot name another file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InodeId(pub u64);

pub const ROOT: InodeId = InodeId(1);

pub struct Inode {
    pub parent: InodeId,
    /// From the mount point.
    pub path: String,
    pub node: Node,
    children: BTreeMap<String, InodeId>,
    /// How many handles it has. It outlasts its removal until they are closed.
    opens: usize,
    is_removed: bool,
}

pub struct Inodes {
    table: HashMap<InodeId, Inode>,
    last: InodeId,
}

impl Inode {
    fn new(parent: InodeId, path: String, node: Node) -> Self {
        Self {
            parent,
            path,
            node,
            children: BTreeMap::new(),
            opens: 0,
            is_removed: false,
        }
    }
}

impl Inodes {
    pub fn new(root: Node) -> Self {
        Self {
            table: [(ROOT, Inode::new(ROOT, String::new(), root))].into(),
            last: ROOT,
        }
    }

    pub fn get(&self, id: InodeId) -> Result<&Inode> {
        Ok(self.table.get(&id).ok_or(ErrorKind::NotFound)?)
    }

    pub fn is_removed(&self, id: InodeId) -> bool {
        self.table.get(&id).is_none_or(|inode| inode.is_removed)
    }

    pub fn child(&self, parent: InodeId, name: &str) -> Option<InodeId> {
        self.table.get(&parent)?.children.get(name).copied()
    }

    /// Keeps the node of that name if there is one already.
    pub fn add(&mut self, parent: InodeId, name: &str, node: Node) -> Result<InodeId> {
        if let Some(id) = self.child(parent, name) {
            return Ok(id);
        }
        let directory = self.table.get_mut(&parent).ok_or(ErrorKind::NotFound)?;
        self.last.0 += 1;
        directory.children.insert(name.into(), self.last);
        let path = match parent {
            ROOT => name.into(),
            _ => format!("{}/{name}", directory.path),
        };
        self.table.insert(self.last, Inode::new(parent, path, node));
        Ok(self.last)
    }

    /// Removes an entry and all that is under it.
    pub fn remove(&mut self, parent: InodeId, name: &str) {
        let directory = self.table.get_mut(&parent);
        let mut doomed =
            Vec::from_iter(directory.and_then(|directory| directory.children.remove(name)));
        while let Some(id) = doomed.pop() {
            if let Some(inode) = self.table.get_mut(&id) {
                inode.is_removed = true;
                doomed.extend(std::mem::take(&mut inode.children).into_values());
            }
            self.count_opens(id, 0);
        }
    }

    pub fn count_opens(&mut self, id: InodeId, more: isize) {
        if let Some(inode) = self.table.get_mut(&id) {
            inode.opens = inode.opens.saturating_add_signed(more);
            if inode.is_removed && inode.opens == 0 {
                self.table.remove(&id);
            }
        }
    }
}
