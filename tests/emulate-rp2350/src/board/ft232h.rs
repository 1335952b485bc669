//! An FT232H in its asynchronous FIFO mode, and the host behind it.
//!
//! The pins keep Table 4.2 of its datasheet, and every answer comes as late as that allows. A strobe
//! that breaks the table panics. Behind them is the 1 KiB buffer, which USB empties at 8 MB/s.
//!
//! With a blank EEPROM it is a UART instead, as its pages 9, 14, 52 and 53 describe.

use crate::chip::CYCLES_PER_MICROSECOND;
use std::collections::VecDeque;

const DATA: u64 = 0xFF;
const RXF: u64 = 1 << 8;
const TXE: u64 = 1 << 9;
const RD: u64 = 1 << 10;
const WR: u64 = 1 << 11;
/// TXD, RTS# and DTR#, which a UART drives, and which rest high.
const UART_OUTPUTS: u64 = 0b1_0101;
pub(super) const PINS: u64 = DATA | RXF | TXE | RD | WR;

const fn cycles(nanos: u64) -> u64 {
    (nanos * CYCLES_PER_MICROSECOND).div_ceil(1000)
}

/// t1, t3 and t6.
const ANSWER: u64 = cycles(14);
/// t1 and t2, or t6 and t7.
const RECOVERY: u64 = cycles(14 + 49);
/// t4 and t10.
const STROBE: u64 = cycles(30);
/// t8 and t9.
const SET_UP_AND_HOLD: u64 = cycles(5);

const BUFFER: usize = 1024;
const BYTES_PER_MICROSECOND: u64 = 8;
/// A USB packet of 512 bytes begins with two of status.
const PACKET: usize = 510;
/// What the host's driver takes in while the program does not read.
const HOST_BUFFER: usize = 64 * 1024;

/// A flag that says whether the next strobe may come.
#[derive(Default)]
struct Flag {
    /// It stays low for a while after a strobe, and then high until this.
    rises_at: u64,
    may_fall_at: u64,
    is_low: bool,
}

impl Flag {
    fn strobe(&mut self, cycle: u64) {
        (self.rises_at, self.may_fall_at) = (cycle + ANSWER, cycle + RECOVERY);
    }

    fn allows(&self, cycle: u64) -> bool {
        self.is_low && cycle >= self.may_fall_at
    }

    fn update(&mut self, cycle: u64, is_ready: bool) {
        self.is_low = cycle < self.rises_at || cycle >= self.may_fall_at && is_ready;
    }
}

/// The link to the host.
pub struct Ft232h {
    is_uart: bool,
    /// How long a packet that is not full waits, in cycles.
    latency: u64,
    from_host: VecDeque<u8>,
    buffer: VecDeque<u8>,
    packet: Vec<u8>,
    to_host: VecDeque<u8>,
    /// The time up to which USB has been used, in bytes' worth.
    drained_until: u64,
    delivered_at: u64,
    rxf: Flag,
    txe: Flag,
    /// The chip's pins as last seen, and when the data, RD# and WR# last changed.
    pins: u64,
    data_since: u64,
    rd_since: u64,
    wr_since: u64,
    byte: u8,
}

impl Default for Ft232h {
    /// With the shortest latency timer, which saves the tests time.
    fn default() -> Self {
        Self {
            is_uart: false,
            latency: 1000 * CYCLES_PER_MICROSECOND,
            from_host: VecDeque::new(),
            buffer: VecDeque::new(),
            packet: Vec::new(),
            to_host: VecDeque::new(),
            drained_until: 0,
            delivered_at: 0,
            rxf: Flag::default(),
            txe: Flag::default(),
            pins: RD | WR,
            data_since: 0,
            rd_since: 0,
            wr_since: 0,
            byte: 0,
        }
    }
}

impl Ft232h {
    /// One whose EEPROM has not been set yet. Its four control pins are inputs with pull-ups.
    pub fn blank() -> Self {
        Self {
            is_uart: true,
            ..Self::default()
        }
    }

    /// Sets the latency timer to the 16 ms that a host's driver starts with.
    pub fn use_default_latency(&mut self) {
        self.latency = 16_000 * CYCLES_PER_MICROSECOND;
    }

    pub(crate) fn send(&mut self, bytes: &[u8]) {
        self.from_host.extend(bytes);
    }

    pub(crate) fn received(&mut self, cycle: u64) -> &mut VecDeque<u8> {
        self.drain(cycle);
        if cycle >= self.delivered_at + self.latency {
            self.deliver(cycle);
        }
        &mut self.to_host
    }

    /// Takes the microcontroller's pins. Gives the level of all twelve, and the next cycle in which
    /// one may change by itself.
    pub(super) fn update(&mut self, cycle: u64, levels: u64, driven: u64) -> (u64, u64) {
        assert_eq!(driven & (RXF | TXE), 0, "the chip drives RXF# or TXE#");
        if self.is_uart {
            assert_eq!(
                driven & UART_OUTPUTS,
                0,
                "both ends drive the outputs of the FT232H's UART"
            );
            return ((levels | !driven) & PINS, u64::MAX);
        }
        let pins = (levels | (RD | WR) & !driven) & PINS;
        let changed = pins ^ std::mem::replace(&mut self.pins, pins);
        self.drain(cycle);
        if changed & DATA != 0 {
            self.data_since = cycle;
        }
        if changed & WR != 0 {
            self.write_edge(cycle, driven);
        }
        if changed & RD != 0 {
            self.read_edge(cycle);
        }
        let is_written = pins & WR == 0 || cycle < self.wr_since + SET_UP_AND_HOLD;
        // A reset lets go of all pins at once, and spoils at most the byte under way.
        if changed & DATA != 0 && driven & WR != 0 {
            assert!(!is_written, "the data is not held for a write (t9)");
        }

        let is_answered = cycle >= self.rd_since + ANSWER;
        let data = match (pins & RD == 0, is_answered) {
            (false, true) => None,
            (true, true) => Some(self.byte),
            (_, false) => Some(!self.byte).filter(|_| self.rd_since > 0),
        };
        assert!(
            data.is_none() || driven & DATA == 0,
            "both ends drive the FT232H's bus"
        );
        if pins & RD != 0 {
            self.rxf.update(cycle, !self.from_host.is_empty());
        }
        self.txe.update(cycle, self.buffer.len() < BUFFER);

        let is_draining = self.buffer.len() == BUFFER && self.to_host.len() < HOST_BUFFER;
        let room = (self.drained_until + 1) * CYCLES_PER_MICROSECOND;
        let events = [
            self.rxf.rises_at,
            self.rxf.may_fall_at,
            self.txe.rises_at,
            self.txe.may_fall_at,
            self.rd_since + ANSWER,
            if is_draining {
                room.div_ceil(BYTES_PER_MICROSECOND)
            } else {
                0
            },
        ];
        let next = events.into_iter().filter(|&at| at > cycle).min();
        let flags = (u64::from(!self.rxf.is_low) * RXF) | (u64::from(!self.txe.is_low) * TXE);
        (
            pins | flags | data.map_or(0, u64::from),
            next.unwrap_or(u64::MAX),
        )
    }

    fn write_edge(&mut self, cycle: u64, driven: u64) {
        let lasted = cycle - std::mem::replace(&mut self.wr_since, cycle);
        if self.pins & WR != 0 {
            return assert!(
                lasted >= STROBE || driven & WR == 0,
                "WR# is too short (t10)"
            );
        }
        assert!(self.txe.allows(cycle), "WR# falls before TXE# has (t11)");
        assert!(
            driven & DATA == DATA && cycle >= self.data_since + SET_UP_AND_HOLD,
            "the data is not set up for a write (t8)"
        );
        self.buffer.push_back(self.pins as u8);
        self.txe.strobe(cycle);
    }

    fn read_edge(&mut self, cycle: u64) {
        let lasted = cycle - std::mem::replace(&mut self.rd_since, cycle);
        if self.pins & RD != 0 {
            assert!(lasted >= STROBE, "RD# is too short (t4)");
            return self.rxf.strobe(cycle);
        }
        let byte = self
            .from_host
            .pop_front()
            .filter(|_| self.rxf.allows(cycle));
        self.byte = byte.expect("RD# falls before RXF# has (t5)");
    }

    /// Time in which USB had nothing to carry is lost.
    fn drain(&mut self, cycle: u64) {
        let now = cycle * BYTES_PER_MICROSECOND / CYCLES_PER_MICROSECOND;
        while self.drained_until < now
            && self.to_host.len() < HOST_BUFFER
            && let Some(byte) = self.buffer.pop_front()
        {
            self.drained_until += 1;
            self.packet.push(byte);
            if self.packet.len() == PACKET {
                self.deliver(cycle);
            }
        }
        self.drained_until = now;
    }

    fn deliver(&mut self, cycle: u64) {
        self.to_host.extend(self.packet.drain(..));
        self.delivered_at = cycle;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::board::assert_refused;

    const IDLE: u64 = RD | WR;
    const WRITING: u64 = DATA | IDLE;

    /// Plays (cycles after the last, levels, pins driven), with a byte waiting to be read.
    fn play(steps: &[(u64, u64, u64)]) -> Ft232h {
        let (mut chip, mut cycle) = (Ft232h::default(), 100);
        chip.send(&[1, 2]);
        chip.update(cycle, IDLE, IDLE);
        for &(after, levels, driven) in steps {
            chip.update(cycle + after - 1, chip.pins, driven);
            cycle += after;
            chip.update(cycle, levels, driven);
        }
        chip
    }

    #[test]
    fn a_blank_one_must_not_have_its_outputs_driven() {
        assert_eq!(Ft232h::blank().update(0, IDLE, IDLE).0, PINS);
        for pin in [0, 2, 4] {
            assert_refused("UART", || _ = Ft232h::blank().update(0, 0, 1 << pin));
        }
    }

    #[test]
    fn each_limit_of_the_table_is_kept() {
        const SET_UP: (u64, u64, u64) = (9, IDLE | 7, WRITING);
        const FALL: (u64, u64, u64) = (1, RD | 7, WRITING);
        const RISE: (u64, u64, u64) = (5, IDLE | 7, WRITING);
        let mut good = play(&[SET_UP, FALL, RISE, (6, RD | 7, WRITING)]);
        assert_eq!(*good.received(1_000_000), [7, 7]);
        for (steps, limit) in [
            (&[(9, RD | 7, IDLE)][..], "t8"),
            (&[SET_UP, FALL, (2, RD | 8, WRITING)], "t9"),
            (&[SET_UP, FALL, (4, IDLE | 7, WRITING)], "t10"),
            (&[SET_UP, FALL, RISE, (4, RD | 7, WRITING)], "t11"),
            (&[(9, WR, IDLE), (4, IDLE, IDLE)], "t4"),
            (&[(9, WR, IDLE), (5, IDLE, IDLE), (9, WR, IDLE)], "t5"),
            (&[(9, WR, WRITING)], "both ends"),
        ] {
            assert_refused(limit, || drop(play(steps)));
        }
    }
}
