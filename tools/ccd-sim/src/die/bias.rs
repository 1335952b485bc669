//! What the rail voltages let the die do.

use crate::model::Architecture;
use crate::{Model, Output};
use ccd_core::{Clock, Levels, Millivolts, Rail};
use std::collections::BTreeMap;

/// The simulator's own thresholds, in millivolts, far from every operating range.
const LEAST_SWING: i32 = 3_000;
const LEAST_THIRD_LEVEL: i32 = 6_000;
const LEAST_SUPPLY: i32 = 9_000;

const SWINGS: [(&[Clock], Rail, Rail); 11] = [
    (&[Clock::V1, Clock::V1T], Rail::V1Low, Rail::V1High),
    (&[Clock::V2, Clock::V2T], Rail::V2Low, Rail::V2High),
    (&[Clock::V3, Clock::V3T], Rail::V3Low, Rail::V3High),
    (&[Clock::V4, Clock::V4T], Rail::V4Low, Rail::V4High),
    (&[Clock::H1], Rail::H1Low, Rail::H1High),
    (&[Clock::H2], Rail::H2Low, Rail::H2High),
    (&[Clock::R], Rail::RLow, Rail::RHigh),
    (&[Clock::Dump], Rail::DumpLow, Rail::DumpHigh),
    (&[Clock::Tg1C, Clock::Tg2C], Rail::TgLow, Rail::TgChromaHigh),
    (&[Clock::Tg2L], Rail::TgLow, Rail::TgLumaHigh),
    (
        &[Clock::LogR, Clock::LogG, Clock::LogB, Clock::LogL],
        Rail::LogLow,
        Rail::LogHigh,
    ),
];

/// The voltage of every rail.
#[derive(Clone, Debug, Default)]
pub(crate) struct Voltages(BTreeMap<Rail, Millivolts>);

impl Voltages {
    pub(crate) fn get(&self, rail: Rail) -> Millivolts {
        self.0.get(&rail).copied().unwrap_or_default()
    }

    pub(crate) fn set(&mut self, rail: Rail, level: Millivolts) {
        self.0.insert(rail, level);
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bias {
    /// Clocks that swing too little to move charge.
    dead: Levels,
    /// Whether the substrate's bias alone empties the photodiodes.
    drained: bool,
    pub(crate) supplied: bool,
    pub(crate) amplifies: bool,
    /// What a photodiode of an area sensor holds, in electrons.
    pub(crate) well: f32,
    /// The most that an output node shows, in electrons.
    pub(crate) swing: f32,
}

impl Bias {
    pub(crate) fn new(model: &Model, voltages: &Voltages) -> Self {
        let mv = |rail| voltages.get(rail).get();
        let swing_of = |low, high| mv(high).saturating_sub(mv(low));
        let empties = |rail| {
            model
                .shutter
                .is_some_and(|least| voltages.get(rail) >= least)
        };
        let weak = SWINGS
            .iter()
            .filter(|(_, low, high)| swing_of(*low, *high) < LEAST_SWING);
        let mut dead = weak.fold(Levels::NONE, |dead, (clocks, ..)| dead | Levels::of(clocks));
        if mv(Rail::VThird) < LEAST_THIRD_LEVEL {
            dead = dead | Levels::of(&[Clock::V1Third, Clock::V2Third]);
        }
        dead = dead.with(Clock::Sub, !empties(Rail::Shutter));
        if !model.has_dump {
            dead = dead.with(Clock::Dump, true);
        }

        let mut well = model.full_well(Output::A).get() as f32;
        let swing = match model.architecture {
            Architecture::TwoPhaseInterline => {
                well *= 1.0 - (mv(Rail::Sub).clamp(10_000, 12_000) - 10_000) as f32 / 4_000.0;
                let large = swing_of(Rail::RLow, Rail::RHigh) >= 6_500 && mv(Rail::Og) < -2_500;
                match (large, mv(Rail::Rd) > 12_500) {
                    (false, _) => 20_000.0,
                    (true, false) => 40_000.0,
                    (true, true) => 80_000.0,
                }
            }
            Architecture::FourPhaseInterline if mv(Rail::RLow) > -3_000 => 40_000.0,
            Architecture::FourPhaseInterline => 55_000.0,
            Architecture::FullFrame => 180_000.0,
            Architecture::Linear => well,
        };
        let supplied = mv(Rail::Vdd) >= LEAST_SUPPLY;
        let amplifies = supplied && mv(Rail::Rd) >= LEAST_SUPPLY;
        Self {
            dead,
            drained: empties(Rail::Sub),
            supplied,
            amplifies,
            well,
            swing,
        }
    }

    /// The clocks that are high enough to act.
    pub(crate) fn effective(&self, levels: Levels) -> Levels {
        levels.without(self.dead) | Levels::NONE.with(Clock::Sub, self.drained)
    }
}
