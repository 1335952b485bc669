//! The horizontal registers and amplifiers around an imager.

use super::outputs::OutputStages;
use super::phases::Horizontal;
use super::ramps::{Blades, Ramps};
use super::register::{Incoming, Register, Steering};
use super::{
    Amplifier, Bias, Charge, Die, Edge, Imager, Integration, Mark, Progress, Spec, Voltages,
    seconds,
};
use crate::model::Architecture;
use crate::overload::{Overload, Overloads, Place};
use crate::rules::Violation;
use crate::{Lamp, Model, Output};
use ccd_core::{Clock, Hertz, Levels, Time};

const TOP_REGISTER: usize = 1;
/// A register that stands for this many picoseconds has its dark charge counted.
const STOPPED: u64 = 100_000_000;
const PHASES: Levels = Levels::of(&[Clock::H1, Clock::H2]);

pub(super) struct Readout<I: Imager> {
    model: Model,
    blades: Option<Blades>,
    capped: bool,
    strobe_lit: bool,
    lamp: Option<Lamp>,
    top_parked: bool,
    imager: I,
    registers: Vec<Register<I::Row>>,
    /// Outputs to a register: two where it can be split.
    sides: usize,
    stages: OutputStages,
    ramps: Ramps,
    /// The least share of a swing that a gate has made since a row last left.
    weakest: f32,
    leaving: Vec<(usize, I::Row)>,
    /// The rows that are flowing into the registers, if a gate is still moving.
    flowing: Option<Flow<I::Row>>,
    bias: Bias,
    pins: Levels,
    gates: Levels,
    integration: Integration,
    horizontal: Horizontal,
    steering: Steering,
    progress: Progress,
    shown: Mark,
    latest: u64,
    /// When the registers last shifted, how long after the shift before, and from when on their
    /// dark charge has not been counted.
    last_shift: u64,
    shift_period: u64,
    dark_since: u64,
    /// A row moved under a closing shutter: the fault, and how many rows it spoilt are yet to leave.
    smeared: Option<(Violation, usize)>,
    faults: Vec<Violation>,
    overloads: Overloads,
}

struct Flow<Row> {
    rows: Vec<(usize, Row)>,
    began: u64,
    share: f32,
    /// If not, they go to the dump drain, or find the register in no state to take them.
    accepted: bool,
}

impl<I: Imager> Readout<I> {
    pub(super) fn new(spec: &Spec, imager: I, lamp: Option<Lamp>, pixel_rate: Hertz) -> Self {
        let model = spec.model;
        let sides = if model.vertical_capacity().is_some() {
            2
        } else {
            1
        };
        let register = |&output: &Output| Register::new(spec, output);
        let travel = spec.shutter_time.as_picos();
        Self {
            model,
            blades: spec.mechanical_shutter.then_some(Blades {
                travel,
                from_shut: 0,
            }),
            capped: false,
            strobe_lit: spec.strobe_lit,
            lamp,
            top_parked: spec.top_parked,
            imager,
            registers: model
                .outputs()
                .iter()
                .step_by(sides)
                .map(register)
                .collect(),
            sides,
            stages: OutputStages::new(spec, pixel_rate),
            ramps: Ramps::new(spec.gate_edge.as_picos()),
            weakest: 1.0,
            leaving: Vec::new(),
            flowing: None,
            bias: Bias::new(&model, &Voltages::default()),
            pins: Levels::NONE,
            gates: Levels::NONE,
            integration: Integration::default(),
            horizontal: Horizontal::new(&model),
            steering: Steering::default(),
            progress: Progress {
                mark: Mark::default(),
                upsets: 0,
            },
            shown: Mark::default(),
            latest: 0,
            last_shift: 0,
            shift_period: u64::MAX,
            dark_since: 0,
            smeared: None,
            faults: Vec::new(),
            overloads: Overloads::default(),
        }
    }

    fn is_lit(&self) -> bool {
        !self.capped && (self.blades.is_none() || self.gates.contains(Clock::Shutter))
    }

    fn is_lamp_on(&self) -> bool {
        !self.strobe_lit || self.gates.contains(Clock::Strobe)
    }

    fn integrate_until(&mut self, at: u64) {
        let (span, lit) = (at - self.integration.time, self.is_lit());
        let during = |on: bool| if on { span } else { 0 };
        let mut pass = |span| match &mut self.blades {
            Some(blades) => blades.pass(span, lit),
            None if lit => span,
            None => 0,
        };
        let passed = match &self.lamp {
            Some(lamp) => (lamp.spans(self.integration.time, at).into_iter())
                .map(|(span, share)| (pass(span) as f64 * share) as u64)
                .sum(),
            None => pass(span),
        };
        self.integration.light += if self.is_lamp_on() { passed } else { 0 };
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
            reach: self.ramps.turn(at, self.gates ^ after),
            bias: self.bias,
            lit: self.is_lit() && self.is_lamp_on(),
        };
        self.weakest = self.weakest.min(edge.reach);
        self.imager.clock(&edge, &mut self.leaving);
        if edge.begins_a_picture() {
            self.end_flow();
            self.registers.iter_mut().for_each(Register::begin_picture);
        }
        if !self.leaving.is_empty() {
            self.end_flow();
            self.watch_blades(at);
            self.flowing = Some(Flow {
                rows: std::mem::take(&mut self.leaving),
                began: at,
                share: std::mem::replace(&mut self.weakest, 1.0),
                accepted: after.contains(self.horizontal.rest) && !after.contains(Clock::Dump),
            });
        }
    }

    /// The registers start to move. What has not flowed into them by now is lost.
    fn cut_flow(&mut self, at: u64) {
        if let Some(flow) = &mut self.flowing {
            flow.share *= self.ramps.share(at - flow.began);
        }
        self.end_flow();
    }

    /// Puts the flowing rows in the registers.
    fn end_flow(&mut self) {
        let Some(flow) = self.flowing.take() else {
            return;
        };
        self.gather_dark(flow.began);
        for (index, row) in flow.rows {
            let survey = self.imager.survey(&row);
            let render = &mut |row: &_, stages: &mut _| self.imager.render(row, stages);
            let register = &mut self.registers[index];
            if !flow.accepted {
                register.discard(&row, render);
            } else if !(self.top_parked && index == TOP_REGISTER) {
                let incoming = Incoming {
                    row,
                    share: flow.share,
                    survey,
                    at: flow.began,
                };
                register.load(incoming, self.progress.mark, render);
            }
        }
        let oldest = self.registers[0].oldest_row();
        self.imager
            .forget_before(oldest.or(self.leaving.first().map(|(_, row)| row)));
    }

    /// A row leaves. On a full-frame part all others move too, which smears them if light comes in.
    fn watch_blades(&mut self, at: u64) {
        if let Some((_, rows)) = &mut self.smeared {
            *rows -= 1;
        }
        self.smeared.take_if(|(_, rows)| *rows == 0);
        if let Some(blades) = &self.blades
            && self.model.architecture == Architecture::FullFrame
            && !self.is_lit()
            && blades.from_shut > 0
            && self.smeared.is_none()
        {
            let [at, waited, needed] =
                [at, blades.travel - blades.from_shut, blades.travel].map(Time::from_picos);
            let what = "the delay from the shutter's closing to the first row";
            let rows = self
                .model
                .column()
                .iter()
                .map(|&(_, rows)| rows as usize)
                .sum();
            self.smeared = Some((
                Violation::too_short("shutter", at, what, waited, needed),
                rows,
            ));
        }
    }

    fn gather_dark(&mut self, at: u64) {
        let stopped = at.saturating_sub(self.dark_since);
        if stopped < STOPPED {
            return;
        }
        self.dark_since = at;
        for register in self
            .registers
            .iter_mut()
            .filter(|register| register.leaks())
        {
            self.progress.upsets += 1;
            let render = &mut |row: &_, stages: &mut _| self.imager.render(row, stages);
            register.stand(seconds(stopped), self.progress.mark, render);
        }
    }

    fn shift(&mut self, at: u64, split: bool) {
        self.gather_dark(at);
        self.shift_period = at - self.last_shift;
        (self.last_shift, self.dark_since) = (at, at);
        let steering = Steering {
            left_reversed: self.gates.contains(Clock::Reverse),
            right_reversed: split,
        };
        if self.sides == 2 && steering != self.steering {
            self.steering = steering;
            self.progress.upsets += 1;
            for register in &mut self.registers {
                register.steer(steering, self.progress.mark, &mut |row, stages| {
                    self.imager.render(row, stages)
                });
            }
        }
        self.progress.mark.shifted += 1;
    }

    /// Reports what was wrong with the packets that reach `register`'s outputs at these shifts.
    fn notice(&mut self, register: usize, shifts: std::ops::Range<u64>) {
        self.registers[register].notice(shifts, &mut self.faults, &mut self.overloads);
        self.faults
            .extend(self.smeared.take().map(|(fault, _)| fault));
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
        if self.flowing.is_some() && !((gates ^ self.gates) & PHASES).is_empty() {
            self.cut_flow(at);
        }
        if let Some(split) = self.horizontal.shift(self.gates, gates) {
            self.shift(at, split);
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
        if stride.shifted > 0 {
            self.last_shift += passes * period;
            self.dark_since = self.last_shift;
        }
    }

    fn video(&mut self, output: usize, first: Mark, stride: Mark, nodes: &mut [Charge]) {
        let (index, side) = (output / self.sides, output % self.sides);
        let last = first.after((nodes.len() as u64).saturating_sub(1), stride);
        if first.shifted > first.reset {
            self.notice(index, first.reset..last.shifted);
        }
        let register = &mut self.registers[index];
        register.clock_at(self.shift_period);
        let render = &mut |row: &_, stages: &mut _| self.imager.render(row, stages);
        if stride.reset == stride.shifted {
            register.nodes(side, first, stride.shifted, nodes, render);
        } else {
            for (pass, node) in (0..).zip(&mut *nodes) {
                *node = register.node(side, first.after(pass, stride), render);
            }
        }
        if let Some(largest) = self.stages.limit(&self.bias, nodes, first, stride) {
            self.overloads
                .note(Place::OutputNode, largest, self.bias.swing);
        }
    }

    fn amplifier(&self, output: usize) -> Amplifier {
        if self.bias.amplifies {
            self.stages.amplifiers[output]
        } else {
            Amplifier::default()
        }
    }

    fn output_for(&self, index: usize, inputs: usize) -> Option<usize> {
        let outputs = self.stages.amplifiers.len();
        let in_use = |output: &usize| {
            self.imager.feeds(output / self.sides, inputs)
                && self.steering.feeds(output % self.sides)
        };
        (0..outputs)
            .filter(|output| inputs >= outputs || in_use(output))
            .nth(index)
    }

    fn rewind_scene(&mut self) {
        self.imager.rewind_scene();
    }

    fn cap(&mut self, capped: bool) {
        self.capped = capped;
    }

    fn expose_unseen(&mut self, span: u64) -> bool {
        // A lamp keeps the die's time, so none may pass unseen.
        self.lamp.is_none()
            && self.imager.expose_unseen(Integration {
                time: span,
                light: if self.is_lit() && self.is_lamp_on() {
                    span
                } else {
                    0
                },
                ..Integration::default()
            })
    }

    fn take_fault(&mut self) -> Option<Violation> {
        (!self.faults.is_empty()).then(|| self.faults.remove(0))
    }

    fn overloads(&self) -> Vec<Overload> {
        let mut overloads = self.overloads;
        self.imager.note_overloads(&mut overloads);
        overloads.iter().collect()
    }
}
