//! Writing, and handing over what was written.

use super::document::DocumentWriter;
use super::draw::{self, DrawWriter};
use super::error::{ErrorKind, Result, disconnected};
use super::row::RowWriter;
use super::text::{self, TextWriter};
use super::tree::{Document, Node, NodeId};
use super::{Files, Handle, HandleId, Opening, settings};
use crate::format::encoding::Decoder;
use crate::format::{quoted, value};
use crate::model::{Keymap, Time, by_name};
use crate::protocol::one_wire;
use crate::screen::Canvas;

const MAX_VALUE_BYTES: usize = 256;

/// What a handle remembers between writes.
pub enum Writer {
    Text(Box<TextWriter>),
    Row(Box<RowWriter>),
    Draw { lines: DrawWriter, unjudged: bool },
    Document(Document, DocumentWriter),
    Values(Decoder),
    Stateless,
}

impl Writer {
    pub fn new(node: Node, opening: Opening) -> Self {
        match node {
            _ if !opening.write => Self::Stateless,
            Node::Text => Self::Text(Box::new(TextWriter::new(opening.append))),
            Node::Row(row) => Self::Row(Box::new(RowWriter::new(row))),
            Node::Draw => Self::Draw {
                lines: DrawWriter::default(),
                unjudged: false,
            },
            Node::Document(document) => Self::Document(document, DocumentWriter::default()),
            Node::Fb | Node::CharLcd => Self::Stateless,
            _ => Self::Values(Decoder::default()),
        }
    }

    pub fn preview(&self, screen: &mut Canvas, now: Time) {
        match self {
            Self::Text(writer) => writer.preview(screen),
            Self::Row(writer) => writer.preview(screen, now),
            _ => {}
        }
    }
}

impl Handle {
    pub(super) fn deadline(&self) -> Option<Time> {
        if let Writer::Text(writer) = &self.writer {
            writer.deadline()
        } else {
            self.unshown.deadline()
        }
    }
}

impl Files {
    pub(super) fn held_bytes(&self) -> usize {
        let open = self.handles.values().map(|handle| {
            if let Writer::Document(_, writer) = &handle.writer {
                writer.held_bytes()
            } else {
                0
            }
        });
        open.sum::<usize>().max(
            self.jobs
                .decodes
                .iter()
                .map(|(_, job)| job.file.len())
                .sum(),
        )
    }

    /// Returns how many bytes were taken.
    pub fn write(&mut self, id: HandleId, offset: u64, bytes: &[u8], now: Time) -> Result<usize> {
        self.with_handle(id, |files, handle| {
            let (display, place) = (
                &mut files.display,
                (!handle.opening.append).then_some(offset),
            );
            let mut taken = bytes.len();
            match (&mut handle.writer, handle.node) {
                (Writer::Values(decoder), node) => {
                    let text = decoder.feed(bytes);
                    return files.write_values(node, &text, now).map(|()| taken);
                }
                (Writer::Document(document, writer), _) => {
                    return files
                        .write_document(*document, writer, place, bytes, now)
                        .map(|()| taken);
                }
                (Writer::Text(writer), _) => writer.write(offset, bytes, display, now)?,
                (Writer::Row(writer), _) => writer.write(place, bytes, display, now)?,
                (Writer::Draw { lines, unjudged }, _) => {
                    *unjudged = true;
                    lines
                        .lines(bytes)
                        .and_then(|text| files.draw(&text))
                        .inspect_err(|_| lines.forget_line())?;
                }
                (_, Node::Fb) => {
                    // Going back to the start begins the next frame.
                    if offset == 0 && handle.unshown.take() {
                        display.publish(now);
                    }
                    taken = files.framebuffer.write(
                        &mut display.screen,
                        offset,
                        bytes,
                        handle.opening.read,
                    )?;
                }
                (_, Node::CharLcd) => {
                    files.charlcd.write(
                        bytes,
                        &mut display.screen,
                        &mut display.wanted.settings,
                        now,
                    );
                    display.wanted.revision += 1;
                }
                _ => return Err(ErrorKind::Denied.into()),
            }
            if handle.node != Node::Text {
                handle.unshown.wrote(now);
            }
            files.display.changed_at = now;
            Ok(taken)
        })
    }

    /// The kernel has written back a page of `fb` that some program stored into.
    pub fn write_back(&mut self, offset: u64, bytes: &[u8], now: Time) {
        if self
            .framebuffer
            .write_back(&mut self.display.screen, offset, bytes)
        {
            self.display.publish(now);
        }
    }

    fn draw(&mut self, lines: &str) -> Result<bool> {
        let Some(drawn) = draw::drawn(lines, &self.display, self.brush, &self.library)? else {
            return Ok(false);
        };
        (self.display.screen, self.brush) = drawn;
        Ok(true)
    }

    fn write_values(&mut self, node: Node, text: &str, now: Time) -> Result<()> {
        let lines: Vec<String> = value::lines(text).collect();
        if lines.iter().any(|line| line.len() > MAX_VALUE_BYTES) {
            return Err(format!("a value can have at most {MAX_VALUE_BYTES} bytes").into());
        }
        match node {
            _ if lines.is_empty() => {}
            Node::Setting(setting) => {
                settings::write(setting, &lines, &mut self.display, &mut self.memory, now)?
            }
            Node::Control => {
                let is_repaint = |line: &String| {
                    by_name(
                        "a command",
                        &[("repaint", true), ("clear-keys", false)],
                        line,
                    )
                };
                for is_repaint in lines
                    .iter()
                    .map(is_repaint)
                    .collect::<std::result::Result<Vec<_>, _>>()?
                {
                    if is_repaint {
                        self.display.wanted.repaints += 1;
                        self.display.wanted.revision += 1;
                    } else {
                        self.keys.clear();
                    }
                }
            }
            Node::Transaction(_) if !self.display.connected => return Err(disconnected()),
            Node::Transaction(device) => {
                let command = |line: &String| {
                    let (send, receive) = value::transaction(line)?;
                    let too_long = || {
                        format!(
                            "the bridge moves at most {} bytes each way, and selecting a device takes 9",
                            one_wire::MAX_BYTES
                        )
                    };
                    one_wire::transaction(device, &send, receive).ok_or_else(too_long)
                };
                self.bus.transact(
                    device,
                    lines
                        .iter()
                        .map(command)
                        .collect::<std::result::Result<_, _>>()?,
                )?;
            }
            _ => self.press(text)?,
        }
        Ok(())
    }

    fn press(&self, names: &str) -> Result<()> {
        let (keymap, usual) = (
            &self.mounting.keymap,
            Keymap::new(self.display.profile.model.keypad),
        );
        let code = |name| {
            keymap.code(name).or(usual.code(name)).ok_or_else(|| {
                format!(
                    "{} is not a key; use one of {}",
                    quoted(name),
                    keymap.names()
                )
            })
        };
        let codes = names
            .split_whitespace()
            .map(code)
            .collect::<std::result::Result<Vec<_>, _>>()?;
        self.mounting
            .sim
            .iter()
            .for_each(|sim| codes.iter().for_each(|&code| sim.press(code)));
        Ok(())
    }

    /// `ftruncate`.
    pub fn truncate(&mut self, id: HandleId, length: u64, now: Time) -> Result<()> {
        self.with_handle(id, |files, handle| {
            match &mut handle.writer {
                Writer::Text(writer) => writer.truncate(length, &mut files.display, now),
                Writer::Row(writer) if length == 0 => {
                    writer.truncate();
                    handle.unshown.wrote(now);
                }
                Writer::Document(_, writer) => writer.truncate(length),
                _ => {}
            }
            Ok(())
        })
    }

    /// A truncation that names no handle. That is `truncate(2)`, but also how the kernel carries
    /// out `O_TRUNC`: right after the open, from the same thread.
    pub fn truncate_named(
        &mut self,
        id: NodeId,
        length: u64,
        thread: u32,
        now: Time,
    ) -> Result<()> {
        let just_opened = |handle: &&mut Handle| {
            handle.id == id
                && handle.opening.thread == thread
                && handle.is_fresh
                && handle.opening.write
        };
        if let Some(handle) = self
            .handles
            .values_mut()
            .rev()
            .find(just_opened)
            .filter(|_| length == 0)
        {
            handle.is_fresh = false;
            match &mut handle.writer {
                Writer::Text(writer) => writer.truncate_on_open(&mut self.display, now),
                Writer::Row(writer) => writer.truncate(),
                Writer::Document(_, writer) => writer.truncate(0),
                _ => {}
            }
        } else if self.node(id)? == Node::Text {
            text::truncate_screen(&mut self.display, length, now);
        } else {
            let handle = self.open(
                id,
                Opening {
                    write: true,
                    ..Opening::default()
                },
                now,
            )?;
            self.truncate(handle, length, now)?;
            self.release(handle, now);
        }
        Ok(())
    }

    /// One descriptor of a handle is being closed. Only this can report an error to the writer,
    /// but only [`release`](Self::release) means that it is done.
    pub fn flush(&mut self, id: HandleId, now: Time) -> Result<()> {
        self.with_handle(id, |files, handle| match &mut handle.writer {
            Writer::Document(document, writer) => files.judge_document(*document, writer, now),
            Writer::Draw { lines, unjudged } => match std::mem::take(unjudged) {
                true => draw::drawn(
                    &lines.last_line(),
                    &files.display,
                    files.brush,
                    &files.library,
                )
                .map(drop),
                false => Ok(()),
            },
            _ => Ok(()),
        })
    }

    /// Hands over what a handle has written, as a whole frame or document.
    fn hand_over(&mut self, handle: &mut Handle, now: Time) -> Result<()> {
        let changed = match &mut handle.writer {
            Writer::Document(document, writer) => {
                return self.commit_document(*document, writer, now);
            }
            Writer::Text(writer) => {
                writer.complete(&mut self.display, now);
                false
            }
            Writer::Row(writer) => writer.hand_over(&mut self.display.screen, now),
            _ => false,
        };
        if handle.unshown.take() || changed {
            self.display.publish(now);
        }
        Ok(())
    }

    /// Like [`hand_over`](Self::hand_over), but a command without its newline counts too.
    fn conclude(&mut self, handle: &mut Handle, now: Time) -> Result<()> {
        let mut result = Ok(false);
        if let Writer::Draw { lines, .. } = &mut handle.writer {
            result = self.draw(&lines.last_line());
            lines.forget_line();
        }
        if result == Ok(true) {
            handle.unshown.wrote(now);
        }
        self.hand_over(handle, now).and(result.map(drop))
    }

    pub(super) fn close_writer(&mut self, handle: &mut Handle, now: Time) -> Result<()> {
        match &mut handle.writer {
            Writer::Text(writer) => writer.close(&mut self.display, now),
            Writer::Row(writer) => writer.end_stream(),
            _ => {}
        }
        self.conclude(handle, now)
    }

    pub(super) fn tick_writer(&mut self, handle: &mut Handle, now: Time) -> Result<()> {
        if let Writer::Text(writer) = &mut handle.writer {
            writer.tick(&mut self.display, now);
            return Ok(());
        }
        self.hand_over(handle, now)
    }

    /// Waits until everything written so far has left the port. `ticket` starts as `None`.
    pub fn fsync(
        &mut self,
        id: Option<HandleId>,
        ticket: &mut Option<u64>,
        now: Time,
    ) -> Result<()> {
        if let (Some(id), None) = (id, *ticket) {
            self.flush(id, now)?;
            self.with_handle(id, |files, handle| files.conclude(handle, now))?;
        }
        self.wait_for_wire(ticket, now)
    }

    pub(super) fn wait_for_wire(&mut self, ticket: &mut Option<u64>, now: Time) -> Result<()> {
        if ticket.is_none() && self.terminal_unshown.take() {
            self.display.publish(now);
        }
        match *ticket.get_or_insert(self.display.wanted.revision) {
            _ if !self.display.connected => Err(disconnected()),
            revision if revision > self.done_revision => Err(ErrorKind::Pending.into()),
            _ => Ok(()),
        }
    }
}
