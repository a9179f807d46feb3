//! What the module sends unasked: keys, flow control and 1-Wire packets, all on one line.

use super::one_wire::Packet;
use crate::model::{Profile, Time};
use std::time::Duration;

pub const STOP: u8 = 0xFE;
pub const GO: u8 = 0xFF;
/// Set in a polled key's code while the module holds more.
pub const MORE_KEYS: u8 = 0x80;

/// A packet's bytes follow each other closely. After this long a pause, its start was noise.
const PACKET_PAUSE: Duration = Duration::from_millis(250);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// A key's code, or noise: only the keymap can tell.
    Code(u8),
    Stop,
    Go,
    OneWire(Packet),
}

#[derive(Debug)]
pub struct ReplyParser {
    has_packets: bool,
    packet: Vec<u8>,
    last_byte_at: Time,
}

impl ReplyParser {
    pub fn new(profile: &Profile) -> Self {
        Self {
            has_packets: profile.has_one_wire(),
            packet: Vec::new(),
            last_byte_at: Time::ZERO,
        }
    }

    pub fn push(&mut self, byte: u8, now: Time, replies: &mut Vec<Reply>) {
        self.last_byte_at = now;
        if self.packet.len() == 1 && byte != Packet::PREAMBLE[1] {
            replies.extend(self.packet.pop().map(Reply::Code));
        }
        if !self.packet.is_empty() || self.has_packets && byte == Packet::PREAMBLE[0] {
            self.packet.push(byte);
            if Packet::is_whole(&self.packet) {
                replies
                    .extend(Packet::decode(&std::mem::take(&mut self.packet)).map(Reply::OneWire));
            }
            return;
        }
        replies.push(match byte {
            STOP => Reply::Stop,
            GO => Reply::Go,
            code => Reply::Code(code),
        });
    }

    pub fn deadline(&self) -> Option<Time> {
        (!self.packet.is_empty()).then(|| self.last_byte_at + PACKET_PAUSE)
    }

    /// Gives up on a packet that stopped short. Its payload never counts as keys.
    pub fn expire(&mut self, now: Time) -> Option<Reply> {
        self.deadline().filter(|&deadline| deadline <= now)?;
        match std::mem::take(&mut self.packet)[..] {
            [code] => Some(Reply::Code(code)),
            _ => None,
        }
    }
}
