//! The AD9979's way from a sample to a word on its bus.

use super::registers::{CDS_GAIN, CLAMP_LEVEL, CODING, OPERATION, Registers, VGA_GAIN};
use crate::afe::quantise;

/// The largest input at each CDS gain, in millivolts.
const INPUT_RANGES: [f32; 4] = [1_400.0, 1_000.0, 700.0, 500.0];
const TOP_CODE: u16 = (1 << 14) - 1;
const COUNTS_PER_MILLIVOLT: f32 = (1 << 14) as f32 / 2_000.0;
/// The share of its error that the clamp loop removes with each black pixel. The datasheet gives
/// no figure.
const CLAMP_RATE: f32 = 1.0 / 128.0;
/// Of words that nobody takes, at least this many are kept.
const KEPT_WORDS: usize = 1 << 20;

pub(super) struct SignalChain {
    /// What the clamp loop subtracts, in millivolts.
    black: f32,
    /// The words put out, and then the codes still in the pipeline.
    words: Vec<u16>,
    latency: usize,
}

impl SignalChain {
    pub(super) fn new() -> Self {
        Self {
            black: 0.0,
            words: Vec::new(),
            latency: 0,
        }
    }

    /// Makes a sample come out `latency` periods after the one in which it is taken.
    pub(super) fn set_latency(&mut self, latency: usize) {
        let out = self.words.len() - std::mem::replace(&mut self.latency, latency);
        self.words.resize(out + latency, 0);
    }

    /// Converts a sample for each period, and puts out a word for each.
    pub(super) fn convert(&mut self, registers: &Registers, samples: &[f32], clamping: bool) {
        let cds_decibels = 3.0 * (registers.field(CDS_GAIN, 0, 2) as f32 - 1.0);
        let decibels = cds_decibels + 0.0358 * registers.field(VGA_GAIN, 0, 10) as f32 + 5.75;
        let (sign, level) = match (
            registers.flag(OPERATION, 2),
            registers.field(OPERATION, 8, 2),
        ) {
            (true, _) => (0.0, 0),
            (false, 0) => (1.0, registers.field(CLAMP_LEVEL, 0, 10)),
            (false, _) => (-1.0, registers.field(CLAMP_LEVEL, 0, 10)),
        };
        let gain = sign * 10f32.powf(decibels / 20.0) * COUNTS_PER_MILLIVOLT;
        let range = INPUT_RANGES[registers.field(CDS_GAIN, 0, 2) as usize];
        let gray = if registers.flag(CODING, 2) {
            u16::MAX
        } else {
            0
        };
        let word = |millivolts: f32| {
            let code = quantise(level as f32 + millivolts * gain, TOP_CODE);
            code ^ (code >> 1 & gray)
        };
        if self.words.len() > 2 * KEPT_WORDS {
            self.words.drain(..KEPT_WORDS);
        }
        if clamping && registers.flag(OPERATION, 3) {
            self.words.extend(samples.iter().map(|sample| {
                let error = sample.min(range) - self.black;
                self.black += CLAMP_RATE * error;
                word(error)
            }));
        } else {
            let black = if registers.flag(OPERATION, 3) {
                self.black
            } else {
                0.0
            };
            self.words
                .extend(samples.iter().map(|sample| word(sample.min(range) - black)));
        }
    }

    /// Lets `periods` go by with the input cut off and the bus unread.
    pub(super) fn blank(&mut self, registers: &Registers, periods: u64) {
        let out = self.words.len() - self.latency;
        self.words
            .drain(out..out + periods.min(self.latency as u64) as usize);
        self.words.resize(
            out + self.latency,
            registers.field(CLAMP_LEVEL, 0, 10) as u16,
        );
    }

    /// The clamp loop forgets the black level.
    pub(super) fn restart(&mut self) {
        self.black = 0.0;
    }

    /// The words that come out next.
    pub(super) fn pipeline(&self) -> &[u16] {
        &self.words[self.words.len() - self.latency..]
    }

    pub(super) fn take_words(&mut self) -> Vec<u16> {
        self.words
            .drain(..self.words.len() - self.latency)
            .collect()
    }
}
