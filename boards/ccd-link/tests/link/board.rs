//! A board that takes virtual time, notes what is done to it and puts out chosen words.

use crate::world::{CAMERA, MILLI, World};
use ccd_core::board::{
    Adjustment, Afe, AfeBase, Capture, Clocks, ClocksBase, Converter, Engine, Gain, LineClocks,
    Picovolts, Rails, RailsBase, Response, StrobeRules,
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
    /// How many bytes the camera had sent as each async capture began.
    pub(crate) sent_at_capture: Vec<usize>,
    pub(crate) captured_at: Vec<u64>,
    /// What the converter puts out, round and round. Each line starts at another place.
    pub(crate) words: Vec<u16>,
    pub(crate) failing_capture: Option<usize>,
    pub(crate) stuck_rail: Option<Rail>,
    /// The front end's gain in thousandths and offset in millivolts, if they can be set.
    pub(crate) video: Option<(i32, i32)>,
    pub(crate) gate_edge: Time,
    pub(crate) shutter_time: Time,
    /// How much longer than 10 ms each stage of rails takes.
    pub(crate) settle_millis: u64,
    lines_in_a_row: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Part<'a>(Option<&'a World>, pub(crate) &'a World);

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
        let longer = self.1.state().board.settle_millis;
        self.take((10 + longer) * MILLI);
        Ok(())
    }
}

impl ClocksBase for Part<'_> {
    type Error = &'static str;

    fn engine(&self) -> Engine {
        let log = &self.1.state().board;
        Engine::new(Hertz::from_mhz(125), Levels::ALL)
            .exact(Time::from_micros(50))
            .with_gate_edge(log.gate_edge)
            .with_shutter_time(log.shutter_time)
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
        let state = &mut *self.1.state();
        let log = &mut state.board;
        log.captured_at.push(state.now);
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

    fn response(&self, change: Adjustment) -> Result<Option<Response>, &'static str> {
        let Some((gain, offset)) = self.1.state().board.video else {
            return Ok(None);
        };
        let gain = change.gain().map_or(gain, Gain::as_thousandths);
        let offset = change.offset().map_or(offset, Millivolts::get);
        if !(1_000..=6_000).contains(&gain) || !(-300..=300).contains(&offset) {
            return Err("out of range");
        }
        let tenths = gain / 100;
        let count = Picovolts::new(600_000_000 / tenths as u32);
        Ok(Some(Response::new(
            Gain::from_thousandths(100 * tenths),
            Millivolts::new(offset),
            count,
        )))
    }
}

impl Afe for Part<'_> {
    fn adjust(&mut self, change: Adjustment) -> Result<Option<Response>, &'static str> {
        let response = self.response(change)?;
        self.1.state().board.video =
            response.map(|new| (new.gain().as_thousandths(), new.offset().get()));
        Ok(response)
    }

    fn start(&mut self, _: &LineClocks) -> Result<(), &'static str> {
        Ok(())
    }

    fn stop(&mut self) -> Result<(), &'static str> {
        Ok(())
    }
}
