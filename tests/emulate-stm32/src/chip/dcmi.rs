//! The camera interface, in 14-bit snapshot mode with wired sync.

use super::Outcome;
use super::registers::Registers;
use std::collections::VecDeque;

const CR: u32 = 0x00;
const SR: u32 = 0x04;
const RIS: u32 = 0x08;
const ICR: u32 = 0x14;
pub(super) const DR: u32 = 0x28;
const CAPTURE: u32 = 1 | 1 << 14;
const FIFO_DEPTH: usize = 8;

#[derive(Default)]
pub(super) struct Dcmi {
    registers: Registers,
    blanked: bool,
    in_frame: bool,
    first_of_pair: Option<u16>,
    pub(super) fifo: VecDeque<u32>,
}

impl Dcmi {
    pub(super) fn read(&mut self, offset: u32) -> u32 {
        match offset {
            SR => u32::from(!self.fifo.is_empty()) << 2,
            DR => self.fifo.pop_front().unwrap_or(0),
            _ => self.registers[offset],
        }
    }

    pub(super) fn write(&mut self, offset: u32, value: u32) -> Outcome {
        match offset {
            CR => self.registers[CR] = value,
            ICR => self.registers[RIS] &= !value,
            _ => return Err(format!("DCMI register {offset:#x} is not modelled")),
        }
        self.in_frame &= self.is_capturing();
        if !self.is_capturing() {
            return Ok(());
        }
        // Either clock edge, either level of VSYNC; HSYNC low marks words that are not valid.
        self.registers.expect(
            CR,
            !(1 << 5 | 1 << 7),
            CAPTURE | 1 << 1 | 3 << 10,
            "DCMI_CR",
        )
    }

    /// A frame begins as VSYNC leaves its blanking level.
    pub(super) fn vsync(&mut self, high: bool) {
        let blanked = high == self.registers.bit(CR, 7);
        if blanked && self.in_frame {
            self.registers[CR] &= !1;
            self.registers[RIS] |= 1;
            self.in_frame = false;
        } else if !blanked && self.blanked && self.is_capturing() {
            (self.in_frame, self.first_of_pair) = (true, None);
        }
        self.blanked = blanked;
    }

    /// A word is on the pins at an edge of PIXCLK, with HSYNC high.
    pub(super) fn latch(&mut self, word: u16) {
        if !self.in_frame {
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
        self.registers[CR] & CAPTURE == CAPTURE
    }
}
