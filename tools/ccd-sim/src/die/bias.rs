//! What the rail voltages let the die do.

use crate::model::Swing;
use crate::rules::voltage::swing_of;
use crate::{Model, Output};
use ccd_core::{Clock, Levels, Millivolts, Rail};
use std::collections::BTreeMap;

/// The simulator's own thresholds, in millivolts, far from every operating range.
const LEAST_SWING: i32 = 3_000;
const LEAST_THIRD_LEVEL: i32 = 6_000;
const LEAST_SUPPLY: i32 = 9_000;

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
        let empties = |rail| {
            model
                .shutter
                .is_some_and(|least| voltages.get(rail) >= least)
        };
        let is_weak = |[low, high]: [Rail; 2]| mv(high).saturating_sub(mv(low)) < LEAST_SWING;
        let weak = (Clock::ALL.iter()).filter(|&&clock| swing_of(clock).is_some_and(is_weak));
        let mut dead = weak.fold(Levels::NONE, |dead, &clock| dead.with(clock, true));
        if model.rules().range(Rail::HLastLow).is_some()
            && is_weak([Rail::HLastLow, Rail::HLastHigh])
        {
            dead = dead.with(model.last_phase, true);
        }
        if mv(Rail::VThird) < LEAST_THIRD_LEVEL {
            dead = dead | Levels::of(&[Clock::V1Third, Clock::V2Third]);
        }
        dead = dead.with(Clock::Sub, !empties(Rail::Shutter));
        if !model.has_dump {
            dead = dead.with(Clock::Dump, true);
        }

        let mut well = model.full_well(Output::A).get() as f32;
        if let Some([full, half]) = model.well_halves {
            well *=
                1.0 - 0.5 * (mv(Rail::Sub).clamp(full, half) - full) as f32 / (half - full) as f32;
        }
        let is_met = |swing: &&Swing| swing.needs.iter().all(|need| need.is_met(mv));
        let swing = (model.swings.iter().rfind(is_met))
            .map_or(f32::INFINITY, |swing| swing.electrons as f32);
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
