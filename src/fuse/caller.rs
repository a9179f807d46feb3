//! What `/proc` says of the process behind a request.

use crate::files::Caller;
use std::fs::read_to_string;

const MAX_GENERATIONS: usize = 32;

struct Process {
    is_zombie: bool,
    parent: u32,
    group: u32,
}

fn process(id: u32) -> Option<Process> {
    let stat = read_to_string(format!("/proc/{id}/stat")).ok()?;
    let mut fields = stat.rsplit_once(") ")?.1.split(' ');
    Some(Process {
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

fn lineage(thread: u32, group: Option<u32>) -> Vec<u32> {
    let (mut lineage, mut next) = (Vec::new(), process_of(thread));
    while let Some(id) = next.filter(|_| lineage.len() < MAX_GENERATIONS)
        && let Some(process) = process(id).filter(|process| Some(process.group) == group)
    {
        lineage.push(id);
        next = Some(process.parent);
    }
    lineage
}

/// A thread outside our PID namespace is 0, and nothing can be learnt of it.
pub fn identify(thread: u32, needs_lineage: bool) -> Caller {
    if !needs_lineage || thread == 0 {
        return Caller {
            thread,
            ..Caller::default()
        };
    }
    let group = nix::unistd::getpgid(Some(nix::unistd::Pid::from_raw(thread as i32)));
    let group = group.ok().map(|group| group.as_raw() as u32);
    Caller {
        thread,
        group,
        lineage: lineage(thread, group),
        is_alive: |id| process(id).is_some_and(|process| !process.is_zombie),
    }
}
