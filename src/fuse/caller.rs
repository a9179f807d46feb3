//! What `/proc` says of the process behind a request.

use crate::files::Caller;
use nix::unistd::{Pid, getpgid};
use std::fs::read_to_string;

const MAX_GENERATIONS: usize = 32;

struct Process {
    /// It is the program `timeout`, which puts its command in a process group of its own.
    is_timeout: bool,
    is_zombie: bool,
    parent: u32,
    group: u32,
}

fn process(id: u32) -> Option<Process> {
    let stat = read_to_string(format!("/proc/{id}/stat")).ok()?;
    let (start, fields) = stat.rsplit_once(") ")?;
    let mut fields = fields.split(' ');
    Some(Process {
        is_timeout: start.ends_with(" (timeout"),
        is_zombie: fields.next()? == "Z",
        parent: fields.next()?.parse().ok()?,
        group: fields.next()?.parse().ok()?,
    })
}

fn process_of(thread: u32) -> Option<u32> {
    let status = read_to_string(format!("/proc/{thread}/status")).ok()?;
    status
        .lines()
        .find_map(|line| line.strip_prefix("Tgid:"))?
        .trim()
        .parse()
        .ok()
}

/// A thread's process and its ancestors in its process group, and that group. A command under
/// `timeout` counts as being in the group of the script that ran it.
fn lineage(thread: u32) -> (Vec<u32>, Option<u32>) {
    let (mut lineage, mut next) = (Vec::new(), process_of(thread));
    let (mut group, mut may_change_group) = (None, true);
    while let Some(id) = next.filter(|_| lineage.len() < MAX_GENERATIONS)
        && let Some(process) =
            process(id).filter(|process| may_change_group || Some(process.group) == group)
    {
        lineage.push(id);
        (next, group) = (Some(process.parent), Some(process.group));
        may_change_group = process.is_timeout && process.parent != 1;
    }
    (lineage, group)
}

/// A thread outside our PID namespace is 0, and nothing can be learnt of it.
pub fn identify(thread: u32, needs_lineage: bool) -> Caller {
    if !needs_lineage || thread == 0 {
        return Caller {
            thread,
            ..Caller::default()
        };
    }
    let (lineage, group) = lineage(thread);
    // With `hidepid`, the group is all that can be learnt.
    let own_group = || Some(getpgid(Some(Pid::from_raw(thread as i32))).ok()?.as_raw() as u32);
    Caller {
        thread,
        group: group.or_else(own_group),
        lineage,
        is_alive: |id| process(id).is_some_and(|process| !process.is_zombie),
    }
}
