//! A board that records each call, and fails those that it is told to.

use super::std;
use crate::board::{
    Afe, AfeBase, Capture, Clocks, ClocksBase, Converter, Engine, LineClocks, Rails, RailsBase,
    Reading,
};
use crate::power::tests::{GEOMETRY, LIMITS, PIXEL, STAGES};
use crate::program::Burst;
use crate::sensor::{Phase, PhaseTable, Provenance, Purpose, TimingLimit};
use crate::sequencer::{Area, Sequence};
use crate::{
    Clock, Hertz, Levels, Millivolts, Ohms, Plan, PowerPlan, PoweredDown, Rail, Sensor, Time,
    Voltages,
};
use core::cell::{RefCell, RefMut};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::vec::Vec;

pub(super) const T_V: TimingLimit = TimingLimit::at_least("t_v", Time::from_micros(1));
pub(super) const LINE: PhaseTable = PhaseTable::new(
    Purpose::Line,
    Provenance::Datasheet,
    1,
    &[Phase::new(&[Clock::V1], &T_V), Phase::new(&[], &T_V)],
);

/// Flushes, turns the amplifier off and on as glow suppression does, and reads two rows.
pub(super) fn sequence(sequence: &mut Sequence<'_>) {
    let Some(area) = Area::new(sequence) else {
        return;
    };
    sequence.prepare();
    area.flush(sequence);
    sequence.set_stage(crate::Stage::Expose);
    sequence.switch_amplifier(false);
    sequence.switch_amplifier(true);
    area.read(sequence);
}

pub(super) static PART: Sensor = Sensor::new("PART", sequence, GEOMETRY, PIXEL)
    .with_rails(STAGES, LIMITS)
    .with_table(&LINE);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Call {
    Raise(Rail),
    Lower(Rail),
    Settle,
    Load,
    Park(Levels),
    Run,
    StartAfe,
    StopAfe,
}

#[derive(Default)]
pub(super) struct Record {
    pub(super) calls: Vec<Call>,
    pub(super) failing: Vec<Call>,
    pub(super) levels: BTreeMap<Rail, Millivolts>,
    /// What a rail reads while it is on, where that is not its level.
    pub(super) readings: BTreeMap<Rail, Millivolts>,
    pub(super) dev_id: Option<Ohms>,
    pub(super) refuses_power: bool,
    /// How many bursts have been captured. Each has its own number in every word.
    captures: u16,
}

/// The rails, the clocks and the front end alike. An error is the call that failed.
#[derive(Clone, Default)]
pub(super) struct Fake(Rc<RefCell<Record>>);

pub(super) type Board = (Fake, Fake, Fake);

pub(super) fn nominal(sensor: &'static Sensor) -> PowerPlan {
    Voltages::nominal(sensor).check().unwrap()
}

impl Fake {
    pub(super) fn board(&self) -> Board {
        (self.clone(), self.clone(), self.clone())
    }

    pub(super) fn camera(&self) -> PoweredDown<Board> {
        PoweredDown::new(self.board(), nominal(&PART))
    }

    pub(super) fn record(&self) -> RefMut<'_, Record> {
        self.0.borrow_mut()
    }

    pub(super) fn take_calls(&self) -> Vec<Call> {
        core::mem::take(&mut self.record().calls)
    }

    pub(super) fn rails_up(&self) -> Vec<Rail> {
        self.record().levels.keys().copied().collect()
    }

    fn call(&self, call: Call) -> Result<(), Call> {
        let mut record = self.record();
        record.calls.push(call);
        if record.failing.contains(&call) {
            Err(call)
        } else {
            Ok(())
        }
    }
}

impl core::fmt::Display for Call {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "{self:?} failed")
    }
}

impl RailsBase for Fake {
    type Error = Call;

    fn check(&self, _: &PowerPlan) -> Result<(), Call> {
        if self.record().refuses_power {
            Err(Call::Load)
        } else {
            Ok(())
        }
    }
}

impl Rails for Fake {
    fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Call> {
        if level == Millivolts::ZERO {
            self.call(Call::Lower(rail))?;
            self.record().levels.remove(&rail);
        } else {
            self.call(Call::Raise(rail))?;
            self.record().levels.insert(rail, level);
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<(), Call> {
        self.call(Call::Settle)
    }

    fn measure(&mut self, rail: Rail) -> Result<Reading, Call> {
        let record = self.record();
        let level = record
            .levels
            .get(&rail)
            .map(|level| record.readings.get(&rail).unwrap_or(level));
        Ok(Reading::Level(level.copied().unwrap_or_default()))
    }

    fn identify(&mut self) -> Result<Option<Ohms>, Call> {
        Ok(self.record().dev_id)
    }
}

impl ClocksBase for Fake {
    type Error = Call;

    fn engine(&self) -> Engine {
        Engine::new(Hertz::from_mhz(100), Levels::ALL).exact(Time::ZERO)
    }

    fn load(&mut self, _: &Plan) -> Result<(), Call> {
        self.call(Call::Load)
    }

    fn park(&mut self, levels: Levels) -> Result<(), Call> {
        self.call(Call::Park(levels))
    }
}

impl Clocks for Fake {
    fn run(&mut self, _: &Burst<'_>) -> Result<(), Call> {
        self.call(Call::Run)
    }
}

impl Capture for Fake {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Call> {
        self.record().captures += 1;
        words.fill(self.record().captures);
        self.run(burst).map(|()| words.len())
    }
}

impl AfeBase for Fake {
    type Error = Call;

    fn converter(&self) -> Converter {
        Converter::NONE
    }
}

impl Afe for Fake {
    fn start(&mut self, _: &LineClocks) -> Result<(), Call> {
        self.call(Call::StartAfe)
    }

    fn stop(&mut self) -> Result<(), Call> {
        self.call(Call::StopAfe)
    }
}
