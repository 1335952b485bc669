//! The camera interface, in 14-bit snapshot mode with wired sync, and a crop within the first line.

use super::Outcome;
use super::registers::Registers;
use crate::board::PIXEL_CYCLES;
use std::collections::VecDeque;

const CR: u32 = 0x00;
const SR: u32 = 0x04;
const RIS: u32 = 0x08;
const ICR: u32 = 0x14;
const CWSTRT: u32 = 0x20;
const CWSIZE: u32 = 0x24;
pub(super) const DR: u32 = 0x28;
const CAPTURE: u32 = 1;
const CROP: u32 = 1 << 2;
const ENABLE: u32 = 1 << 14;
const FIFO_DEPTH: usize = 8;
/// VSYNC is sampled by PIXCLK and then passes to the bus clock. ST gives no time for that.
const SYNC_CYCLES: u64 = 4 * PIXEL_CYCLES;

#[derive(Default)]
pub(super) struct Dcmi {
    registers: Registers,
    /// The level on VSYNC, and the cycle from which the DCMI can know of it.
    vsync: (bool, u64),
    is_clocked: bool,
    blanked: bool,
    /// The words of this frame so far, if one is being captured.
    frame: Option<u32>,
    first_of_pair: Option<u16>,
    pub(super) fifo: VecDeque<u32>,
}

impl Dcmi {
    pub(super) fn read(&mut self, offset: u32) -> u32 {
        match offset {
            // Cleared within a frame, CAPTURE reads as set until that frame ends.
            CR => self.registers[CR] | u32::from(self.frame.is_some()),
            SR => u32::from(!self.fifo.is_empty()) << 2,
            DR => self.fifo.pop_front().unwrap_or(0),
            _ => self.registers[offset],
        }
    }

    pub(super) fn write(&mut self, offset: u32, value: u32) -> Outcome {
        match offset {
            CR => self.registers[CR] = value,
            CWSTRT | CWSIZE if self.registers[CR] & ENABLE == 0 => self.registers[offset] = value,
            ICR => self.registers[RIS] &= !value,
            _ => return Err(format!("DCMI register {offset:#x} cannot be written now")),
        }
        if self.registers[CR] & ENABLE == 0 && self.frame.take().is_some() && self.is_clocked {
            return Err("the DCMI was disabled before it saw its frame end".into());
        }
        if !self.is_capturing() {
            return Ok(());
        }
        if self.registers[CR] & CROP != 0 {
            self.registers.expect(CWSTRT, !0x3FFF, 0, "DCMI_CWSTRT")?;
            // One line, of whole pairs.
            self.registers.expect(CWSIZE, !0x3FFE, 1, "DCMI_CWSIZE")?;
        }
        // Either clock edge, either level of VSYNC; HSYNC low marks words that are not valid.
        self.registers.expect(
            CR,
            !(CROP | 1 << 5 | 1 << 7),
            ENABLE | CAPTURE | 1 << 1 | 3 << 10,
            "DCMI_CR",
        )
    }

    pub(super) fn set_vsync(&mut self, high: bool, now: u64) {
        if high != self.vsync.0 {
            self.vsync = (high, now + SYNC_CYCLES);
        }
    }

    /// A frame begins as VSYNC is seen to leave its blanking level, which takes PIXCLK.
    pub(super) fn follow_vsync(&mut self, now: u64, is_clocked: bool) {
        self.is_clocked = is_clocked;
        if !is_clocked || now < self.vsync.1 {
            return;
        }
        let blanked = self.vsync.0 == self.registers.bit(CR, 7);
        if blanked && self.frame.take().is_some() {
            self.registers[CR] &= !CAPTURE;
            self.registers[RIS] |= 1;
        } else if !blanked && self.blanked && self.is_capturing() {
            (self.frame, self.first_of_pair) = (Some(0), None);
        }
        self.blanked = blanked;
    }

    /// A word is on the pins at an edge of PIXCLK, with HSYNC high.
    pub(super) fn latch(&mut self, word: u16) {
        let Some(column) = self.frame else {
            return;
        };
        self.frame = Some(column + 1);
        let (first, more) = (self.registers[CWSTRT], self.registers[CWSIZE]);
        if self.registers[CR] & CROP != 0 && !(first..=first + more).contains(&column) {
            return;
        }
        match self.first_of_pair.take() {
            None => self.first_of_pair = Some(word),
            Some(_) if self.fifo.len() == FIFO_DEPTH => self.registers[RIS] |= 1 << 1,
            Some(first) => self
                .fifo
                .push_back(u32::from(first) | u32::from(word) << 16),
        }
    }

    fn is_capturing(&self) -> bool {
        self.registers[CR] & (ENABLE | CAPTURE) == ENABLE | CAPTURE
    }
}
