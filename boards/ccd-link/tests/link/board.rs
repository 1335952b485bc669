//! A board that takes virtual time, notes what is done to it and puts out chosen words.

use crate::world::{CAMERA, MILLI, World};
use ccd_core::board::{
    Afe, AfeBase, Capture, Clocks, ClocksBase, Converter, Engine, LineClocks, Rails, RailsBase,
    StrobeRules,
};
use ccd_core::program::Burst;
use ccd_core::{Hertz, Levels, Millivolts, PowerPlan, Rail, Time, Voltages, power_plan};
use ccd_kai::KAI_2020;
use std::collections::BTreeSet;

pub(crate) static POWER: PowerPlan =
    power_plan!(Voltages::nominal(&KAI_2020).with(Rail::Sub, Millivolts::new(10_000)));

#[derive(Default)]
pub(crate) struct Log {
    pub(crate) rails_up: BTreeSet<Rail>,
    pub(crate) rails_raised: usize,
    pub(crate) bursts: usize,
    pub(crate) captures: usize,
    /// What the converter puts out, round and round. Each line starts at another place.
    pub(crate) words: Vec<u16>,
    pub(crate) failing_capture: Option<usize>,
    pub(crate) stuck_rail: Option<Rail>,
    lines_in_a_row: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Part<'a>(Option<&'a World>, &'a World);

pub(crate) fn new(world: &World) -> (Part<'_>, Part<'_>, Part<'_>) {
    let part = Part(Some(world), world);
    (part, part, part)
}

/// The same board for use without a link, where it takes no time.
pub(crate) fn timeless(world: &World) -> (Part<'_>, Part<'_>, Part<'_>) {
    let part = Part(None, world);
    (part, part, part)
}

impl Part<'_> {
    fn take(&self, micros: u64) {
        if let Some(clock) = self.0 {
            clock.sleep(CAMERA, micros);
        }
    }

    fn play(&self, burst: &Burst<'_>) {
        self.1.state().board.bursts += 1;
        self.take(burst.tick().time_of(burst.ticks()).as_nanos() / 1_000);
    }
}

impl RailsBase for Part<'_> {
    type Error = &'static str;
}

impl Rails for Part<'_> {
    fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), &'static str> {
        let log = &mut self.1.state().board;
        if level != Millivolts::ZERO {
            log.rails_raised += usize::from(log.rails_up.insert(rail));
        } else if log.stuck_rail == Some(rail) {
            return Err("a switch is stuck");
        } else {
            log.rails_up.remove(&rail);
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<(), &'static str> {
        self.take(10 * MILLI);
        Ok(())
    }
}

impl ClocksBase for Part<'_> {
    type Error = &'static str;

    fn engine(&self) -> Engine {
        Engine::new(Hertz::from_mhz(125), Levels::ALL).exact(Time::from_micros(50))
    }

    fn park(&mut self, _: Levels) -> Result<(), &'static str> {
        Ok(())
    }
}

impl Clocks for Part<'_> {
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), &'static str> {
        self.1.state().board.lines_in_a_row = 0;
        self.play(burst);
        Ok(())
    }
}

impl Capture for Part<'_> {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, &'static str> {
        self.play(burst);
        let log = &mut self.1.state().board;
        log.captures += 1;
        log.lines_in_a_row += 1;
        if log.failing_capture == Some(log.captures) {
            return Err("the FIFO ran over");
        }
        for (index, word) in (7 * log.lines_in_a_row..).zip(&mut *words) {
            *word = log
                .words
                .get(index % log.words.len().max(1))
                .copied()
                .unwrap_or(index as u16);
        }
        Ok(words.len())
    }
}

impl AfeBase for Part<'_> {
    type Error = &'static str;

    fn converter(&self) -> Converter {
        Converter::strobed(StrobeRules::new(Time::from_nanos(80)), 1, 3, 16)
    }
}

impl Afe for Part<'_> {
    fn start(&mut self, _: &LineClocks) -> Result<(), &'static str> {
        Ok(())
    }

    fn stop(&mut self) -> Result<(), &'static str> {
        Ok(())
    }
}
