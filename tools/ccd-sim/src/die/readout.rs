//! The horizontal registers and amplifiers around an imager.

use super::phases::Horizontal;
use super::register::Register;
use super::{
    Amplifier, Bias, Charge, Die, Edge, Imager, Integration, Mark, Progress, Spec, Voltages,
};
use crate::model::Architecture;
use crate::noise::{Purpose, Sequence};
use crate::{Effect, Model, Region};
use ccd_core::{Clock, Hertz, Levels};

/// Half of the 10 % by which the datasheets let two outputs differ.
const GAIN_SPREAD: f64 = 0.05;
const TOP_REGISTER: usize = 1;

pub(super) struct Readout<I: Imager> {
    model: Model,
    mechanical_shutter: bool,
    top_parked: bool,
    imager: I,
    registers: Vec<Register<I::Row>>,
    /// Outputs to a register: two where it can be split.
    sides: usize,
    amplifiers: Vec<Amplifier>,
    leaving: Vec<(usize, I::Row)>,
    bias: Bias,
    pins: Levels,
    gates: Levels,
    integration: Integration,
    horizontal: Horizontal,
    split: bool,
    progress: Progress,
    shown: Mark,
    latest: u64,
}

impl<I: Imager> Readout<I> {
    pub(super) fn new(spec: &Spec, imager: I, pixel_rate: Hertz) -> Self {
        let model = spec.model;
        let capacity = model
            .register_capacity()
            .map_or(f32::INFINITY, |most| most.get() as f32);
        let register = |line: Vec<(Region, u32)>, transfers| {
            let stages = line.iter().map(|&(_, count)| count as usize).sum();
            Register::new(stages, capacity, spec.transfer_efficiency().powi(transfers))
        };
        let registers: Vec<_> = match model.luma_line() {
            None => (0..model.outputs().len().div_ceil(2))
                .map(|_| register(model.line(), 1))
                .collect(),
            Some(luma) => (0..7)
                .map(|n| register(if n < 3 { model.line() } else { luma.clone() }, 2))
                .collect(),
        };
        let gains = Sequence::new(spec.device, Purpose::Gains);
        let amplifier = |(index, &output)| {
            let spread = spec.effects.allow(
                Effect::GainSpread,
                if index == 0 { 0.0 } else { GAIN_SPREAD },
            );
            let gain = 1.0 + spread * (2.0 * gains.uniform(index) - 1.0);
            Amplifier {
                millivolts_per_electron: (gain * model.microvolts_per_electron(output) / 1e3)
                    as f32,
                read_variance: spec
                    .effects
                    .has(Effect::Noise)
                    .then(|| model.read_noise(pixel_rate).powi(2) as f32),
            }
        };
        Self {
            model,
            mechanical_shutter: spec.mechanical_shutter,
            top_parked: spec.top_parked,
            imager,
            sides: model.outputs().len() / registers.len(),
            registers,
            amplifiers: (0..).zip(model.outputs()).map(amplifier).collect(),
            leaving: Vec::new(),
            bias: Bias::new(&model, &Voltages::default()),
            pins: Levels::NONE,
            gates: Levels::NONE,
            integration: Integration::default(),
            horizontal: match model.architecture {
                Architecture::FullFrame => Horizontal::new(Clock::H2, Clock::H1),
                _ => Horizontal::new(Clock::H1, Clock::H2),
            },
            split: false,
            progress: Progress {
                mark: Mark::default(),
                reversals: 0,
            },
            shown: Mark::default(),
            latest: 0,
        }
    }

    fn is_lit(&self) -> bool {
        !self.mechanical_shutter || self.gates.contains(Clock::Shutter)
    }

    fn integrate_until(&mut self, at: u64) {
        let (span, lit) = (at - self.integration.time, self.is_lit());
        let during = |on: bool| if on { span } else { 0 };
        self.integration.light += during(lit);
        self.integration.flood += during(self.gates.contains(Clock::Flood));
        self.integration.glow += during(self.bias.supplied);
        self.integration.time = at;
    }

    fn move_rows(&mut self, at: u64, after: Levels) {
        self.integrate_until(at);
        let edge = Edge {
            now: self.integration,
            before: self.gates,
            after,
            bias: self.bias,
            lit: self.is_lit(),
        };
        self.imager.clock(&edge, &mut self.leaving);
        let accepted = after.contains(self.horizontal.rest) && !after.contains(Clock::Dump);
        for (register, row) in self.leaving.drain(..) {
            if accepted && !(self.top_parked && register == TOP_REGISTER) {
                let render = &mut |row: &_, stages: &mut _| self.imager.render(row, stages);
                self.registers[register].load(row, self.progress.mark, render);
            }
        }
        self.imager.forget_before(self.registers[0].oldest_row());
    }

    fn shift(&mut self, split: bool) {
        if self.sides == 2 && split != self.split {
            self.split = split;
            self.progress.reversals += 1;
            for register in &mut self.registers {
                register.steer(split, self.progress.mark, &mut |row, stages| {
                    self.imager.render(row, stages)
                });
            }
        }
        self.progress.mark.shifted += 1;
    }
}

impl<I: Imager> Die for Readout<I> {
    fn set_voltages(&mut self, at: u64, voltages: &Voltages) {
        self.integrate_until(at);
        self.bias = Bias::new(&self.model, voltages);
        self.set_levels(at, self.pins);
    }

    fn set_levels(&mut self, at: u64, levels: Levels) {
        if at > self.latest {
            (self.latest, self.shown) = (at, self.progress.mark);
        }
        let gates = self.bias.effective(levels);
        if let Some(split) = self.horizontal.shift(self.gates, gates) {
            self.shift(split);
        }
        if gates.contains(Clock::R) {
            self.progress.mark.reset = self.progress.mark.shifted;
        }
        if !(gates ^ self.gates).without(super::PIXEL_CLOCKS).is_empty() {
            self.move_rows(at, gates);
        }
        (self.pins, self.gates) = (levels, gates);
    }

    fn shown(&self) -> Mark {
        self.shown
    }

    fn progress(&self) -> Progress {
        self.progress
    }

    fn skip(&mut self, passes: u64, stride: Mark, period: u64) {
        self.progress.mark = self.progress.mark.after(passes, stride);
        self.shown = self.shown.after(passes, stride);
        self.latest += passes * period;
    }

    fn video(&mut self, output: usize, first: Mark, stride: Mark, nodes: &mut [Charge]) {
        let (register, side) = (
            &mut self.registers[output / self.sides],
            output % self.sides,
        );
        let render = &mut |row: &_, stages: &mut _| self.imager.render(row, stages);
        if stride.reset == stride.shifted {
            register.nodes(side, first, stride.shifted, nodes, render);
        } else {
            for (pass, node) in (0..).zip(&mut *nodes) {
                *node = register.node(side, first.after(pass, stride), render);
            }
        }
        nodes
            .iter_mut()
            .for_each(|node| *node = node.within(self.bias.swing));
    }

    fn amplifier(&self, output: usize) -> Amplifier {
        if self.bias.amplifies {
            self.amplifiers[output]
        } else {
            Amplifier::default()
        }
    }

    fn output_for(&self, index: usize, inputs: usize) -> Option<usize> {
        let outputs = self.amplifiers.len();
        let in_use = |output: &usize| {
            self.imager.feeds(output / self.sides, inputs)
                && (output.is_multiple_of(self.sides) || self.split)
        };
        (0..outputs)
            .filter(|output| inputs >= outputs || in_use(output))
            .nth(index)
    }

    fn rewind_scene(&mut self) {
        self.imager.rewind_scene();
    }
}
