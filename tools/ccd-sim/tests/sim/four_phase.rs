//! The KAI-08051 and KAI-16050.

use crate::rig::*;
use ccd_core::Clock::*;
use ccd_core::{Levels, Outputs, Time};
use ccd_sim::{BenchBuilder, Model};

/// 11 dummy, 22 dark and 12 buffer pixels.
pub(crate) const LEADING: usize = 45;

/// The bottom phases, and the top ones as the pattern table gives them.
fn both_halves(bottom: Levels, top_outwards: bool) -> Levels {
    let top = if top_outwards {
        bottom
    } else {
        swap(bottom, V2, V4)
    };
    let pairs = [(V1T, V1), (V2T, V2), (V3T, V3), (V4T, V4)];
    pairs.into_iter().fold(bottom, |levels, (pin, source)| {
        levels.with(pin, top.contains(source))
    })
}

pub(crate) struct Camera {
    pub(crate) rig: Rig,
    top_outwards: bool,
    /// Whether rising edges come 20 ns before falling ones.
    overlap: bool,
    /// Whether it follows the other reading of the phase order.
    ascending: bool,
}

impl Camera {
    pub(crate) fn new(rig: Rig, outputs: Outputs) -> Self {
        let mut camera = Self {
            rig,
            top_outwards: false,
            overlap: false,
            ascending: false,
        };
        camera.select(outputs);
        camera
    }

    pub(crate) fn start(builder: BenchBuilder, outputs: Outputs) -> Self {
        Self::new(Rig::new(builder, &[V2, V3, V4T, V3T]), outputs)
    }

    fn select(&mut self, outputs: Outputs) {
        self.top_outwards = matches!(outputs, Outputs::DualVertical | Outputs::Quad);
        self.rig.split = matches!(outputs, Outputs::Dual | Outputs::Quad);
        let slow = self.rig.idle & high(&[Hd, Vd]);
        self.rig.idle =
            both_halves(self.resting(), self.top_outwards) | slow.with(Split, self.rig.split);
        self.rig.rest(us(10));
    }

    fn resting(&self) -> Levels {
        high(&[V2, if self.ascending { V1 } else { V3 }])
    }

    fn steps(&self, steps: &[(Levels, Time)]) {
        let steady = self.rig.idle & high(&[Split, Dump, Hd, Vd]);
        let mut previous = self.rig.idle;
        for &(bottom, time) in steps.iter().chain(&[(self.resting(), us(2))]) {
            let levels = both_halves(bottom, self.top_outwards) | steady;
            if self.overlap {
                self.rig.gates(previous | levels, ns(20));
            }
            self.rig.gates(levels, time);
            previous = levels;
        }
    }

    pub(crate) fn shift(&self) {
        let phases = match self.ascending {
            false => [[V1, V2], [V1, V4], [V3, V4]],
            true => [[V2, V3], [V3, V4], [V4, V1]],
        };
        self.steps(&phases.map(|phases| (high(&phases), us(2))));
    }

    pub(crate) fn expose(&self) {
        self.rig.gates(self.rig.idle | high(&[Sub]), us(1));
        self.rig
            .rest(ns(2_000_000 - 8_000 - if self.overlap { 60 } else { 0 }));
        if self.ascending {
            self.steps(&[[V1, V2], [V1, V1Third], [V1, V4]].map(|phases| (high(&phases), us(4))));
            return self.shift();
        }
        self.steps(
            &[[V1, V2], [V1, V1Third], [V1, V4], [V3, V4]].map(|phases| (high(&phases), us(4))),
        );
    }

    /// A frame put together from the lines that `read` gives for each output in use.
    pub(crate) fn frame_by(&self, read: impl Fn(usize) -> Vec<Vec<f64>>) -> Picture {
        let dark_rows = if self.rig.bench.model().name() == "KAI-08051" {
            12
        } else {
            22
        };
        let sides = 1 + usize::from(self.rig.split);
        let rows = (2 * (dark_rows + 12) + HEIGHT) / (1 + usize::from(self.top_outwards));
        self.expose();
        let (mut bottom, mut top) = (Vec::new(), Vec::new());
        for _ in 0..rows {
            self.shift();
            let lines = read((2 * LEADING + WIDTH) / sides);
            let join = |halves: &[Vec<f64>]| {
                let right = halves[1..sides].iter().flatten().rev();
                halves[0].iter().chain(right).copied().collect::<Vec<_>>()
            };
            bottom.push(join(&lines));
            if self.top_outwards {
                top.push(join(&lines[if lines.len() == 4 { 2 } else { 1 }..]));
            }
        }
        bottom.extend(top.into_iter().rev());
        crop(&bottom, (LEADING, dark_rows + 12))
    }

    pub(crate) fn frame(&self) -> Picture {
        self.frame_by(|count| self.rig.line(count, 1))
    }
}

#[test]
fn every_mode_reads_the_scene_after_every_other() {
    for model in [Model::KAI_08051, Model::KAI_16050] {
        let mut camera = Camera::start(small(model), Outputs::Single);
        for &outputs in Outputs::ALL
            .iter()
            .flat_map(|first| Outputs::ALL.iter().flat_map(move |second| [first, second]))
        {
            camera.select(outputs);
            assert_same(&camera.frame(), &picture(pattern));
        }
    }
}

#[test]
fn the_datasheets_waveform_breaks_no_rule() {
    for &outputs in Outputs::ALL {
        let camera = Camera::start(small(Model::KAI_16050), outputs);
        camera.frame();
        camera.rig.assert_no_rule_broken();
    }
}

#[test]
fn rising_edges_may_lead_falling_ones() {
    for &outputs in Outputs::ALL {
        let camera = Camera {
            overlap: true,
            ..Camera::start(small(Model::KAI_08051), outputs)
        };
        assert_same(&camera.frame(), &picture(pattern));
    }
}

#[test]
fn two_inputs_take_the_two_outputs_in_use() {
    for outputs in [Outputs::Dual, Outputs::DualVertical] {
        let camera = Camera::start(small(Model::KAI_08051).front_end(ad9826s(2)), outputs);
        assert_same(&camera.frame(), &picture(pattern));
    }
}

#[test]
fn a_hard_wired_board_needs_no_top_phases_or_barriers() {
    for &outputs in Outputs::ALL {
        let mut camera = Camera::start(small(Model::KAI_08051).wired_for(outputs), outputs);
        camera.rig.sabotage =
            Box::new(|levels| levels.without(high(&[V1T, V2T, V3T, V4T, H1BR, H2BR, Split])));
        assert_same(&camera.frame(), &picture(pattern));
    }
}

#[test]
fn charge_sent_to_parked_registers_is_lost() {
    let mut camera = Camera::start(small(Model::KAI_08051).top_parked(), Outputs::Dual);
    assert_same(&camera.frame(), &picture(pattern));
    camera.select(Outputs::Quad);
    assert_same(
        &camera.frame(),
        &picture(|x, y| if y < HEIGHT / 2 { pattern(x, y) } else { 0.0 }),
    );
}

#[test]
fn only_the_part_with_a_dump_gate_dumps() {
    for (model, dark_rows, dumps) in [(Model::KAI_16050, 22, true), (Model::KAI_08051, 12, false)] {
        let mut camera = Camera::start(small(model), Outputs::Single);
        camera.expose();
        camera.rig.idle = camera.rig.idle.with(Dump, true);
        (0..dark_rows + 12 + 2).for_each(|_| camera.shift());
        camera.rig.idle = camera.rig.idle.with(Dump, false);
        camera.shift();
        let line = camera.rig.line(LEADING + WIDTH, 1)[0][LEADING..].to_vec();
        assert_eq!(largest_error(&[line], &picture(pattern)[2..3]) < 1.0, dumps);
    }
}

#[test]
fn a_wrong_phase_order_gives_a_wrong_picture() {
    let sabotages: [fn(Levels) -> Levels; 4] = [
        |levels| swap(levels, V2, V4),
        |levels| swap(levels, V2T, V4T),
        |levels| swap(levels, V1, V2),
        |levels| levels.with(V1Third, false),
    ];
    for (index, sabotage) in sabotages.into_iter().enumerate() {
        let mut camera = Camera::start(small(Model::KAI_08051), Outputs::Single);
        camera.rig.sabotage = Box::new(sabotage);
        assert!(
            largest_error(&camera.frame(), &picture(pattern)) > 1_000.0,
            "sabotage {index}"
        );
    }
}

#[test]
fn each_reading_of_the_phase_order_needs_its_own_clocks() {
    for (&outputs, overlap) in Outputs::ALL
        .iter()
        .flat_map(|mode| [(mode, false), (mode, true)])
    {
        for (silicon, clocks) in [(true, true), (true, false), (false, true)] {
            let builder = small(Model::KAI_08051);
            let builder = if silicon {
                builder.ascending_phases()
            } else {
                builder
            };
            let idle: &[_] = if clocks {
                &[V1, V2, V1T, V2T]
            } else {
                &[V2, V3, V3T, V2T]
            };
            let mut camera = Camera {
                rig: Rig::new(builder, idle),
                top_outwards: false,
                overlap,
                ascending: clocks,
            };
            camera.select(outputs);
            let error = largest_error(&camera.frame(), &picture(pattern));
            if silicon == clocks {
                assert!(error < 2.7, "{outputs:?}: {error}");
                camera.rig.assert_no_rule_broken();
            } else {
                assert!(error > 1_000.0);
                assert!(broken_rules(&camera.rig.bench).contains(&"phase_order"));
            }
        }
    }
}
