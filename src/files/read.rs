//! Reading.

use super::bus::Query;
use super::error::{ErrorKind, Result, disconnected};
use super::tree::{Fact, Node};
use super::{Files, Handle, HandleId, settings};
use crate::model::Time;
use crate::screen::{Canvas, Picture};

impl Files {
    /// The screen with every write so far, including those that have not been handed over.
    fn current_screen(&self, reader: Option<&Handle>, now: Time) -> Canvas {
        let mut screen = self.display.screen.clone();
        self.handles
            .values()
            .chain(reader)
            .for_each(|handle| handle.writer.preview(&mut screen, now));
        screen
    }

    fn fact(&self, fact: Fact) -> String {
        let profile = &self.display.profile;
        let line = match fact {
            Fact::Model => profile.model.name.into(),
            Fact::Device => self.mounting.device.clone(),
            Fact::Columns => profile.size.columns.to_string(),
            Fact::Rows => profile.size.rows.to_string(),
            Fact::Firmware => profile
                .firmware
                .map(|version| version.to_string())
                .unwrap_or_default(),
            Fact::Serial => profile.serial.clone().unwrap_or_default(),
            Fact::Width => profile.pixels().0.to_string(),
            Fact::Height => profile.pixels().1.to_string(),
            // The kernel's name for one bit a pixel where 1 is dark.
            Fact::FbFormat => "mono01".into(),
            Fact::MaxBrightness => profile.max_brightness().unwrap_or(0).to_string(),
            Fact::Status => if self.display.connected {
                "connected"
            } else {
                "disconnected"
            }
            .into(),
            Fact::Stats => format!(
                "bytes_sent {}\nframes_written {}\nframes_shown {}\nkeys_dropped {}\nreconnects {}",
                self.stats.bytes_sent,
                self.display.wanted.frame_number,
                self.stats.frames_shown,
                self.keys.dropped,
                self.stats.reconnects
            ),
            Fact::Error => return self.error.clone(),
        };
        line + "\n"
    }

    /// What a read would give without waiting for anything.
    pub(super) fn content(&self, node: Node, now: Time) -> Vec<u8> {
        self.content_for(node, None, now)
    }

    fn content_for(&self, node: Node, reader: Option<&Handle>, now: Time) -> Vec<u8> {
        let simulated = || self.mounting.sim.as_ref().map(|sim| sim.settled());
        match node {
            Node::Text => self.current_screen(reader, now).frame.grid.text().into(),
            Node::Row(row) => self.current_screen(reader, now).frame.grid.line(row).into(),
            Node::Picture => Picture::of_frame(
                &self.display.profile,
                &self.current_screen(reader, now).shown(),
                self.display.is_lit(),
            )
            .png(),
            Node::Setting(setting) => settings::read(setting, &self.display)
                .map(|value| value + "\n")
                .unwrap_or_default()
                .into(),
            Node::Document(document) => self.read_document(document).into(),
            Node::Fact(fact) => self.fact(fact).into(),
            Node::DeviceId(address) => address.0.into(),
            Node::SimGlass => simulated()
                .map(|module| module.text())
                .unwrap_or_default()
                .into(),
            Node::SimPicture => simulated()
                .map(|module| module.picture().png())
                .unwrap_or_default(),
            _ => Vec::new(),
        }
    }

    /// The simulated glass waits for the wire, so that a script can check what it has just written.
    pub(super) fn wait_for_simulator(
        &mut self,
        node: Node,
        ticket: &mut Option<u64>,
        now: Time,
    ) -> Result<()> {
        if !matches!(node, Node::SimGlass | Node::SimPicture) {
            return Ok(());
        }
        match self.wait_for_wire(ticket, now) {
            Err(error) if error.kind == ErrorKind::Pending => Err(error),
            _ => Ok(()),
        }
    }

    fn fresh_content(&mut self, handle: &mut Handle, now: Time) -> Result<Vec<u8>> {
        self.wait_for_simulator(handle.node, &mut handle.ticket, now)?;
        match handle.node {
            Node::Temperature(_) if !self.display.connected => Err(disconnected()),
            Node::Temperature(address) => self
                .bus
                .fresh(Query::Temperature(address), &mut handle.ticket)
                .map(Vec::from),
            Node::Transaction(device) => self.bus.reply(device).map(Vec::from),
            node => Ok(self.content_for(node, Some(handle), now)),
        }
    }

    pub fn read(
        &mut self,
        id: HandleId,
        offset: u64,
        length: usize,
        blocking: bool,
        now: Time,
    ) -> Result<Vec<u8>> {
        self.with_handle(id, |files, handle| {
            match handle.node {
                Node::Fb => {
                    return Ok(files
                        .framebuffer
                        .read(&mut files.display.screen, offset, length));
                }
                Node::Keys => {
                    let line = files
                        .keys
                        .read(id, length)
                        .or_else(|| files.closing.then(Vec::new));
                    return line.ok_or_else(|| {
                        if blocking {
                            ErrorKind::Pending
                        } else {
                            ErrorKind::WouldBlock
                        }
                        .into()
                    });
                }
                _ => {}
            }
            if offset == 0 || handle.snapshot.is_none() {
                let content = files.fresh_content(handle, now);
                handle
                    .ticket
                    .take_if(|_| content != Err(ErrorKind::Pending.into()));
                handle.snapshot = Some(content?);
            }
            let content = handle.snapshot.as_deref().unwrap_or_default();
            Ok(content
                .iter()
                .skip(offset.try_into().unwrap_or(usize::MAX))
                .take(length)
                .copied()
                .collect())
        })
    }

    /// A read that was waiting has been given up, so the next must ask afresh.
    pub fn abandon_read(&mut self, id: HandleId) {
        self.handles
            .get_mut(&id)
            .into_iter()
            .for_each(|handle| handle.ticket = None);
    }

    /// Whether a read would return at once.
    pub fn is_readable(&self, id: HandleId) -> bool {
        self.closing || !self.keys.is_waiting(id)
    }
}
