//! One direction of a serial line, bit by bit, for when its two ends run at different speeds.

use crate::model::Time;
use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

/// A receiver samples each bit in its middle, and the stop bit is the tenth.
const STOP_SAMPLE: f64 = 9.5;

/// What a receiver made of one stretch of the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Heard {
    pub at: Time,
    pub byte: u8,
    /// The stop bit was low. Some receivers drop such a byte and some keep it.
    pub is_misframed: bool,
}

/// The sender calls [`send`](Self::send), and the receiver [`take`](Self::take) at its own speed.
#[derive(Clone, Debug, Default)]
pub struct Uart {
    /// The times at which the line is low, of those that begin after the receiver's last sample.
    lows: VecDeque<Range<Time>>,
    sender_free: Time,
}

fn bits(count: f64, baud: f64) -> Duration {
    Duration::from_secs_f64(count / baud)
}

impl Uart {
    /// 8N1: a low start bit, the data from its lowest bit, and a high stop bit.
    pub fn send(&mut self, bytes: &[u8], baud: f64, now: Time) {
        let start = self.sender_free.max(now);
        let frames = bytes.iter().map(|&byte| 1 << 9 | u16::from(byte) << 1);
        let levels = frames.flat_map(|frame| (0..10).map(move |bit| frame >> bit & 1));
        let time = |bit: usize| start + bits(bit as f64, baud);
        for (bit, _) in levels.enumerate().filter(|&(_, level)| level == 0) {
            match self.lows.back_mut() {
                Some(low) if low.end == time(bit) => low.end = time(bit + 1),
                _ => self.lows.push_back(time(bit)..time(bit + 1)),
            }
        }
        self.sender_free = time(10 * bytes.len());
    }

    /// At least as many as the bytes that are under way.
    pub fn backlog(&self) -> usize {
        self.lows.len()
    }

    /// When a receiver at this speed will have sampled the byte that starts at the next falling edge.
    pub fn due(&self, baud: f64) -> Option<Time> {
        Some(self.lows.front()?.start + bits(STOP_SAMPLE, baud))
    }

    /// The next byte that has been heard by `now`.
    pub fn take(&mut self, baud: f64, now: Time) -> Option<Heard> {
        loop {
            let at = self.due(baud).filter(|&due| due <= now)?;
            let edge = self.lows.front()?.start;
            let sample = |bit: u8| edge + bits(f64::from(bit) + 0.5, baud);
            let is_low = |bit| {
                let mut begun = self.lows.iter().take_while(|low| low.start <= sample(bit));
                begun.any(|low| sample(bit) < low.end)
            };
            // A start bit that is over before its middle was a glitch.
            let heard = is_low(0).then(|| Heard {
                at,
                byte: (0..8).map(|bit| u8::from(!is_low(bit + 1)) << bit).sum(),
                is_misframed: is_low(9),
            });
            let last_sample = sample(if heard.is_some() { 9 } else { 0 });
            while self
                .lows
                .pop_front_if(|low| low.start <= last_sample)
                .is_some()
            {}
            if heard.is_some() {
                return heard;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heard(bytes: &[u8], sender: f64, receiver: f64) -> Vec<(u8, bool)> {
        let mut line = Uart::default();
        line.send(bytes, sender, Time::ZERO);
        std::iter::from_fn(|| line.take(receiver, Time::from_secs(60)))
            .map(|heard| (heard.byte, heard.is_misframed))
            .collect()
    }

    #[test]
    fn speeds_within_three_percent_agree() {
        let all: Vec<u8> = (0..=255).collect();
        for receiver in [18_700.0, 19_200.0, 19_700.0] {
            let expected: Vec<_> = all.iter().map(|&byte| (byte, false)).collect();
            assert_eq!(heard(&all, 19_200.0, receiver), expected);
        }
    }

    #[test]
    fn at_twice_the_speed_holding_the_keypad_becomes_storing_the_brightness() {
        assert_eq!(
            heard(&[0xFE, 0x4F], 19_200.0, 38_400.0),
            [(0xF8, false), (0xFE, false), (0x98, false)]
        );
    }

    #[test]
    fn a_long_low_is_misframed_and_a_short_one_is_missed() {
        assert_eq!(heard(&[0], 9600.0, 19_200.0), [(0, true)]);
        assert_eq!(heard(&[0xFF], 19_200.0, 4800.0), []);
    }
}
