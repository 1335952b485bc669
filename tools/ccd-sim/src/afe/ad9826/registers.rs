//! The AD9826's eight registers.

use crate::afe::{misuse, quantise};
use crate::rules::Violation;

const CONFIGURATION: usize = 0;
const MUX: usize = 1;
const GAIN: usize = 2;
const OFFSET: usize = 5;
/// The bits of each register that must be written as 0.
const RESERVED: [u16; 8] = [0x102, 0x10F, 0x1C0, 0x1C0, 0x1C0, 0, 0, 0];

pub(super) struct Registers {
    words: [u16; 8],
    /// The input pins in the order in which they are converted.
    order: Vec<usize>,
}

/// The way from an input pin to a code.
#[derive(Clone, Copy)]
pub(super) struct Path {
    largest: f32,
    offset: f32,
    counts_per_millivolt: f32,
}

impl Path {
    #[inline]
    pub(super) fn code(&self, millivolts: f32) -> u16 {
        quantise(
            (millivolts.min(self.largest) + self.offset) * self.counts_per_millivolt,
            u16::MAX,
        )
    }
}

impl Registers {
    pub(super) fn new() -> Self {
        Self {
            words: [0x0F8, 0x0C0, 0, 0, 0, 0, 0, 0],
            order: vec![0, 1, 2],
        }
    }

    pub(super) fn get(&self, address: usize) -> Option<u16> {
        self.words.get(address).copied()
    }

    pub(super) fn frame(&mut self, at: u64, bytes: &mut [u8], faults: &mut Vec<Violation>) {
        if bytes.len() != 2 {
            let message = format!("an AD9826 frame has 16 clocks, not {}", 8 * bytes.len());
            faults.push(misuse("SLOAD", at, message));
        }
        let word = bytes.first_chunk().map(|first| u16::from_be_bytes(*first));
        bytes.fill(0);
        let Some(word) = word else { return };
        let (address, data) = (usize::from(word >> 12 & 7), word & 0x1FF);
        if word >> 15 == 1 {
            return bytes[..2].copy_from_slice(&self.words[address].to_be_bytes());
        }
        if data & RESERVED[address] != 0 {
            let message = format!("{data:#05x} sets reserved bits of AD9826 register {address}");
            faults.push(misuse("reserved_bits", at, message));
        }
        self.words[address] = data;
        let selected = |pin: &usize| self.has(5) || self.words[MUX] >> (6 - pin) & 1 == 1;
        self.order = (0..3).filter(selected).collect();
        if self.words[MUX] >> 7 & 1 == 0 {
            self.order.reverse();
        }
    }

    pub(super) fn order(&self) -> &[usize] {
        &self.order
    }

    pub(super) fn is_running(&self) -> bool {
        !self.has(2)
    }

    pub(super) fn is_correlated(&self) -> bool {
        self.has(4)
    }

    /// What the clamp pulls the inputs to, in millivolts. It is off in SHA mode.
    pub(super) fn clamp_bias(&self) -> Option<f64> {
        self.is_correlated()
            .then_some(if self.has(3) { 4_000.0 } else { 3_000.0 })
    }

    pub(super) fn sends_high_byte_only(&self) -> bool {
        self.has(0)
    }

    pub(super) fn path(&self, pin: usize) -> Path {
        let gain = 6.0 / (1.0 + 5.0 * f32::from(63 - (self.words[GAIN + pin] & 63)) / 63.0);
        let offset = self.words[OFFSET + pin];
        let sign = if offset >> 8 == 1 { -1.0 } else { 1.0 };
        Path {
            largest: self.clamp_bias().unwrap_or(4_000.0) as f32,
            offset: sign * f32::from(offset & 0xFF) * 300.0 / 255.0,
            counts_per_millivolt: gain * 65_536.0 / if self.has(7) { 4_000.0 } else { 2_000.0 },
        }
    }

    fn has(&self, configuration_bit: u8) -> bool {
        self.words[CONFIGURATION] >> configuration_bit & 1 == 1
    }
}
