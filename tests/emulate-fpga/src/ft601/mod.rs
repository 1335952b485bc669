//! An FT601 of revision B in 245 mode, as the master of its bus writes to it.
//!
//! It has one channel, and *cancel session on underrun* is disabled, so a pause after whole packets
//! leaves the host's transfer open (AN_412, 3.1.3; errata 3 and 4).

use crate::host::{Host, PACKET};
use std::collections::VecDeque;

/// Two buffers of 4 KiB (AN_412, Table 1).
const BUFFERS: usize = 2;
const BUFFER: usize = 4096;
/// The clocks for which TXE_N is high after a buffer. The datasheet gives no figure.
const SWITCHOVER: u32 = 8;
/// The clocks for which WR_N may stay low after TXE_N has risen. Figure 4.7 shows one, and a master
/// with registers in its pads needs more.
const OVERRUN: u32 = 4;

/// What is to befall the next buffer.
#[derive(Clone, Copy)]
pub(crate) enum Mishap {
    Lost,
    Repeated,
    FlippedBit,
}

pub(crate) struct Ft601 {
    pub(crate) host: Host,
    pub(crate) mishap: Option<Mishap>,
    /// Clocks for which to raise TXE_N in the middle of the next buffer.
    pub(crate) refusal: u32,
    filling: Vec<u8>,
    /// The buffers that wait for the host, and how much of the first it has.
    ready: VecDeque<Vec<u8>>,
    sent: usize,
    /// When the packet that is on the cable will have arrived.
    arrives: Option<u64>,
    closed_for: u32,
    took_word: bool,
    overrun: u32,
}

impl Ft601 {
    pub(crate) fn new(host: Host) -> Self {
        Self {
            host,
            mishap: None,
            refusal: 0,
            filling: Vec::new(),
            ready: VecDeque::new(),
            sent: 0,
            arrives: None,
            closed_for: SWITCHOVER,
            took_word: false,
            overrun: 0,
        }
    }

    pub(crate) fn txe_n(&self) -> bool {
        self.closed_for > 0 || self.ready.len() >= BUFFERS
    }

    /// CLK rises, with `word` on the bus if WR_N is low, and `held` just after. Gives any rule that
    /// is broken.
    pub(crate) fn clock(
        &mut self,
        now: u64,
        word: Option<u32>,
        held: Option<u32>,
    ) -> Option<&'static str> {
        let (txe_n, took_word) = (self.txe_n(), std::mem::take(&mut self.took_word));
        self.closed_for = self.closed_for.saturating_sub(1);
        match word {
            Some(word) if !txe_n => self.take(word),
            None if took_word && !txe_n => self.close_buffer(),
            _ => {}
        }
        if !self.ready.is_empty() {
            self.send(now);
        }
        self.overrun = (self.overrun + 1) * u32::from(txe_n && word.is_some());
        if held != word {
            return Some("T4: the FT601's inputs change as CLK rises, and need 4.8 ns of hold");
        }
        (self.overrun > OVERRUN).then_some("TXE_N: the FT601 is written to while it has no room")
    }

    /// The cable is pulled, and all that the chip holds is lost.
    pub(crate) fn unplug(&mut self) {
        self.host.lose_device();
        self.filling.clear();
        self.ready.clear();
        (self.sent, self.arrives, self.closed_for) = (0, None, SWITCHOVER);
    }

    fn take(&mut self, word: u32) {
        self.filling.extend(word.to_le_bytes());
        self.took_word = true;
        if self.filling.len() == BUFFER {
            self.close_buffer();
        } else if self.filling.len() == BUFFER / 2 + 4 {
            // TXE_N promises room for only one byte (the table of pins).
            self.closed_for = std::mem::take(&mut self.refusal);
        }
    }

    fn close_buffer(&mut self) {
        let mut buffer = std::mem::replace(&mut self.filling, Vec::with_capacity(BUFFER));
        self.closed_for = SWITCHOVER;
        match self.mishap.take() {
            Some(Mishap::Lost) => return,
            Some(Mishap::Repeated) => self.ready.push_back(buffer.clone()),
            Some(Mishap::FlippedBit) => {
                let middle = buffer.len() / 2;
                buffer[middle] ^= 1;
            }
            None => {}
        }
        self.ready.push_back(buffer);
    }

    fn send(&mut self, now: u64) {
        let mut free = now;
        if let Some(arrives) = self.arrives {
            if now < arrives {
                return;
            }
            let rest = &self.ready[0][self.sent..];
            self.host.accept(&rest[..rest.len().min(PACKET)]);
            self.sent += PACKET;
            if rest.len() <= PACKET {
                self.ready.pop_front();
                self.sent = 0;
            }
            // Packets follow each other, and not the clock; but none went while that was stopped.
            free = arrives.max(now.saturating_sub(1_000_000));
        }
        let time = self.ready.front().and(self.host.packet_time(now));
        self.arrives = time.map(|time| free + time);
    }
}

#[cfg(test)]
mod tests;
