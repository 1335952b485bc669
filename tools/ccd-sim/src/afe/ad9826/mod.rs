//! The AD9826: three sampled inputs, one 16-bit converter and a byte bus.

mod registers;
mod timing;

use super::input::{self, ClampedInput, Network};
use super::sampler::{BLOCK, Sampler};
use super::{Chip, Event, Passes, STROBES, Video};
use crate::rules::Violation;
use ccd_core::{Clock, Levels};
use registers::Registers;
use timing::Timing;

pub(super) const INPUTS: usize = 3;
/// In `ADCCLK` cycles.
const LATENCY: usize = 3;
/// From an `ADCCLK` edge to its byte, in picoseconds.
const OUTPUT_DELAY: u64 = 6_000;
/// After this many passes, nothing from earlier ones is left in the converter.
const MEMORY: u64 = LATENCY as u64 + 2;
/// A pass with more actions than this is not noted, and so not run in bulk.
const MOST_ACTIONS: usize = 64;

/// What a strobe edge does to the data.
#[derive(Clone, Copy)]
enum Action {
    /// `CDSCLK2` falls.
    Hold,
    /// `ADCCLK` falls, with the multiplexer on this pin.
    Convert(usize),
    /// `ADCCLK` rises.
    Launch,
}

/// The digital side, from the held samples to the bus.
#[derive(Default)]
struct Pipeline {
    held: [u16; INPUTS],
    stages: [u16; LATENCY],
    word: u16,
    /// The words of a capture, and whether its latest cycle has shown a high byte.
    captured: Option<Vec<u16>>,
    half_read: bool,
}

impl Pipeline {
    #[inline]
    fn act(&mut self, action: Action, codes: [u16; INPUTS], high_byte_only: bool) {
        match action {
            Action::Hold => self.held = codes,
            Action::Convert(pin) => {
                self.stages = [self.held[pin], self.stages[0], self.stages[1]];
                self.half_read = true;
            }
            Action::Launch => {
                if let Some(words) = self.captured.as_mut().filter(|_| self.half_read) {
                    words.push(self.word);
                }
                let [high, low] = self.stages[LATENCY - 1].to_be_bytes();
                self.word = u16::from_be_bytes([high, if high_byte_only { high } else { low }]);
                self.half_read = false;
            }
        }
    }
}

pub(crate) struct Ad9826 {
    registers: Registers,
    timing: Timing,
    samplers: [Sampler; INPUTS],
    input: ClampedInput,
    /// Whether this pass has taken a sample with the input astray.
    spoilt: bool,
    pipeline: Pipeline,
    strobes: Levels,
    /// The multiplexer's place in the order, and whether its next step is back to the first.
    slot: usize,
    restart: bool,
    /// The byte that stays on the bus just after the latest `ADCCLK` edge, and until when.
    stale: (u8, u64),
    /// What the pass has done; `None` if no pass is being noted.
    actions: Option<Vec<Action>>,
    moving: Levels,
    first_slot: usize,
}

impl Ad9826 {
    pub(super) fn new(samplers: [Sampler; INPUTS], network: Network) -> Self {
        Self {
            registers: Registers::new(),
            timing: Timing::default(),
            samplers,
            input: ClampedInput::new(network),
            spoilt: false,
            pipeline: Pipeline::default(),
            strobes: Levels::NONE,
            slot: 0,
            restart: false,
            stale: (0, 0),
            actions: None,
            moving: Levels::NONE,
            first_slot: 0,
        }
    }

    /// The byte on D7..D0.
    pub(crate) fn bus(&self, at: u64) -> u8 {
        let [high, low] = self.pipeline.word.to_be_bytes();
        match self.strobes.contains(Clock::AdcClk) {
            _ if at < self.stale.1 => self.stale.0,
            true => high,
            false => low,
        }
    }

    fn act(&mut self, action: Action, codes: [u16; INPUTS]) {
        self.pipeline
            .act(action, codes, self.registers.sends_high_byte_only());
        self.actions
            .take_if(|actions| actions.len() >= MOST_ACTIONS);
        if let Some(actions) = &mut self.actions {
            actions.push(action);
        }
    }
}

impl Chip for Ad9826 {
    fn channels(&self) -> usize {
        self.registers.order().len()
    }

    fn see(&mut self, at: u64, event: &Event, video: &mut Video<'_>, faults: &mut Vec<Violation>) {
        let (before, after) = (self.strobes, event.levels & STROBES);
        if before == after || !self.registers.is_running() {
            self.strobes = after;
            return;
        }
        if (before ^ after).contains(Clock::AdcClk) {
            self.stale = (self.bus(at), at + OUTPUT_DELAY);
        }
        (self.strobes, self.moving) = (after, self.moving | (before ^ after));
        self.timing
            .judge(at, (before, after), self.channels(), faults);
        let (rose, fell) = (after.without(before), before.without(after));
        if (before ^ after).contains(Clock::CdsClk1) {
            let bias = self.registers.clamp_bias();
            self.input
                .set_clamp(at, bias.filter(|_| rose.contains(Clock::CdsClk1)));
        }
        let astray = self.input.astray(self.registers.is_correlated());
        let mut codes = [0; INPUTS];
        for (slot, &pin) in self.registers.order().iter().enumerate() {
            if fell.contains(Clock::CdsClk1) && self.registers.is_correlated() {
                self.samplers[pin].take_reference(video, video.output(pin, slot));
            }
            if fell.contains(Clock::CdsClk2) {
                let output = video.output(pin, slot);
                let mut millivolts = self.samplers[pin].take_signal(video, output);
                if let Some(reference) = astray.filter(|_| output.is_some()) {
                    (millivolts, self.spoilt) = (input::clipped(reference, millivolts), true);
                    // The lines that charge the capacitor are converted too, but nobody keeps them.
                    if self.pipeline.captured.is_some() {
                        faults.push(input::unclamped(at, reference));
                    }
                }
                codes[pin] = self.registers.path(pin).code(millivolts);
            }
        }
        if fell.contains(Clock::CdsClk2) {
            self.act(Action::Hold, codes);
        }
        if fell.contains(Clock::AdcClk) {
            let pin = self.registers.order().get(self.slot).copied().unwrap_or(0);
            self.act(Action::Convert(pin), codes);
        }
        self.restart |= rose.contains(Clock::CdsClk2);
        if rose.contains(Clock::AdcClk) {
            let wraps = std::mem::take(&mut self.restart) || self.slot + 1 >= self.channels();
            self.slot = if wraps { 0 } else { self.slot + 1 };
            self.act(Action::Launch, codes);
        }
    }

    fn follow_video(&mut self, at: u64, millivolts: f64) -> Option<Violation> {
        self.input.follow(at, millivolts)
    }

    fn begin_pass(&mut self) {
        self.input.begin_pass();
        self.spoilt = false;
        self.samplers.iter_mut().for_each(Sampler::begin_pass);
        (self.actions, self.moving, self.first_slot) = (Some(Vec::new()), Levels::NONE, self.slot);
    }

    fn can_repeat(&self) -> bool {
        self.actions.is_some()
            && !self.spoilt
            && self.slot == self.first_slot
            && self.samplers.iter().all(|input| input.taken() <= 1)
    }

    fn repeat(&mut self, passes: Passes, video: &mut Video<'_>) {
        let actions = self.actions.take().unwrap_or_default();
        if self.moving.is_empty() {
            return;
        }
        let order = self.registers.order().iter().enumerate();
        let inputs: Vec<_> = order
            .map(|(slot, &pin)| (pin, video.output(pin, slot)))
            .collect();
        let sampled = if self.moving.contains(Clock::CdsClk2) {
            &inputs[..]
        } else {
            &[]
        };
        let all_needed = self.pipeline.captured.is_some() && self.moving.contains(Clock::AdcClk);
        let mut done = if all_needed {
            0
        } else {
            passes.count.saturating_sub(MEMORY)
        };
        sampled
            .iter()
            .for_each(|&(pin, _)| self.samplers[pin].pass_over(done));
        while done < passes.count {
            let mut block = vec![[0; INPUTS]; BLOCK.min(passes.count - done) as usize];
            for &(pin, output) in sampled {
                let path = self.registers.path(pin);
                let samples = self.samplers[pin].repeat(
                    video,
                    output,
                    passes.stride,
                    done,
                    block.len() as u64,
                );
                block
                    .iter_mut()
                    .zip(samples)
                    .for_each(|(codes, &sample)| codes[pin] = path.code(sample));
            }
            let high_byte_only = self.registers.sends_high_byte_only();
            for &codes in &block {
                actions
                    .iter()
                    .for_each(|&action| self.pipeline.act(action, codes, high_byte_only));
            }
            done += block.len() as u64;
        }
        inputs
            .iter()
            .for_each(|&(pin, output)| self.samplers[pin].finish(video, output, passes));
        self.timing.repeat(passes, self.moving);
        if self.moving.contains(Clock::CdsClk1) {
            self.input.repeat(passes);
        }
    }

    fn frame(&mut self, at: u64, bytes: &mut [u8], faults: &mut Vec<Violation>) {
        self.registers.frame(at, bytes, faults);
        if !self.registers.is_correlated() {
            self.samplers.iter_mut().for_each(Sampler::drop_reference);
        }
        if !self.registers.is_running() {
            (self.timing, self.pipeline) = Default::default();
            self.input.set_clamp(at, None);
        }
    }

    fn register(&self, address: u16) -> Option<u32> {
        self.registers.get(address.into()).map(u32::from)
    }

    fn begin_capture(&mut self) {
        (self.pipeline.captured, self.pipeline.half_read) = (Some(Vec::new()), false);
    }

    fn take_words(&mut self) -> Vec<u16> {
        self.pipeline.captured.take().unwrap_or_default()
    }
}
