//! The sensor, its converters and the judge, on the same pins.

use super::{Drivers, Settling};
use crate::afe::{Bank, Event, Passes, STROBES};
use crate::die::Die;
use crate::rules::Judge;
use ccd_core::{Clock, Levels, Time};

/// Passes after which every latch in the circuit repeats with the pattern.
const WARM_UP: u64 = 3;

pub(crate) struct Circuit {
    pub(crate) die: Box<dyn Die>,
    pub(crate) bank: Bank,
    pub(crate) judge: Judge,
    /// Whether repeated patterns may be run in bulk.
    pub(super) bulk: bool,
    /// The levels at the controller's pins, and those that have got through the drivers.
    pins: Levels,
    arrived: Levels,
    drivers: Drivers,
    settling: Settling,
}

impl Circuit {
    pub(crate) fn new(
        die: Box<dyn Die>,
        bank: Bank,
        mut judge: Judge,
        drivers: Drivers,
        settling: Settling,
        bulk: bool,
    ) -> Self {
        judge.clocks(Time::ZERO, Levels::NONE);
        Self {
            die,
            bank,
            judge,
            bulk,
            settling,
            drivers,
            pins: Levels::NONE,
            arrived: Levels::NONE,
        }
    }

    /// Plays `event` of a pattern that began at `start`.
    pub(crate) fn play(&mut self, start: u64, event: &Event) {
        if self.pins != event.levels {
            self.judge
                .clocks(Time::from_picos(start + event.offset), event.levels);
        }
        self.move_charge(start, event);
        self.report_faults();
    }

    /// Plays a pattern of [pixel clocks](crate::die::PIXEL_CLOCKS) `times` over.
    ///
    /// In bulk, a few passes are played edge by edge and one more is watched. If that one moves
    /// pixels in one direction and samples them at most once, the rest are computed from it.
    pub(crate) fn repeat(&mut self, start: u64, period: u64, times: u64, pattern: &[Event]) {
        let start_of = |pass: u64| start + pass * period;
        if !self.bulk || times <= WARM_UP + 2 || self.drivers.lag() > period {
            return (0..times).for_each(|pass| {
                pattern
                    .iter()
                    .for_each(|event| self.play(start_of(pass), event))
            });
        }
        let edges = pattern.iter().filter(|event| event.offset < period);
        let edges: Vec<_> = edges
            .map(|event| (Time::from_picos(event.offset), event.levels))
            .collect();
        self.judge.repeat(
            Time::from_picos(start),
            Time::from_picos(period),
            times,
            &edges,
        );

        (0..WARM_UP).for_each(|pass| self.pass(start_of(pass), pattern));
        self.report_faults();
        let before = self.die.progress();
        self.bank.begin_pass();
        self.pass(start_of(WARM_UP), pattern);
        let count = times - WARM_UP - 1;
        match self.die.progress().stride_since(before) {
            Some(stride)
                if self.bank.repeat(
                    Passes {
                        count,
                        stride,
                        period,
                    },
                    &mut *self.die,
                ) =>
            {
                self.die.skip(count, stride, period);
                self.settling.skip(start_of(WARM_UP), count * period);
                self.drivers.skip(start_of(WARM_UP), count * period);
                self.bank
                    .faults
                    .drain(..)
                    .for_each(|fault| self.judge.record(fault.repeated(count + 1)));
                self.report_faults();
            }
            _ => (WARM_UP + 1..times).for_each(|pass| {
                self.pass(start_of(pass), pattern);
                self.report_faults();
            }),
        }
    }

    pub(crate) fn report_faults(&mut self) {
        while let Some(fault) = self.die.take_fault() {
            self.judge.record(fault);
        }
        if !self.bank.faults.is_empty() {
            self.bank
                .faults
                .drain(..)
                .for_each(|fault| self.judge.record(fault));
        }
    }

    fn pass(&mut self, start: u64, pattern: &[Event]) {
        pattern
            .iter()
            .for_each(|event| self.move_charge(start, event));
    }

    fn move_charge(&mut self, start: u64, event: &Event) {
        let (at, before) = (start + event.offset, self.pins);
        self.pins = event.levels;
        if self.drivers.lag() == 0 {
            return self.arrive(at, event);
        }
        self.catch_up(at);
        self.drivers
            .send(at, (before, self.pins), &mut self.bank.faults);
        let delayed = (self.arrived ^ self.drivers.take_due(at)).without(STROBES);
        if event.takes_signal(before) {
            let falling = self.arrived.without(before);
            self.bank
                .faults
                .extend(self.settling.overtaken(at, falling));
        }
        let levels = delayed | self.pins & STROBES;
        self.arrive(at, &Event { levels, ..*event });
    }

    /// Lets the edges that are due before `at` reach the sensor.
    pub(crate) fn catch_up(&mut self, at: u64) {
        while let Some(due) = self.drivers.next_due().filter(|&due| due < at) {
            let levels = self.arrived ^ self.drivers.take_due(due);
            self.arrive(due, &Event::new(0, levels));
        }
    }

    /// Brings the video up to `at`, for a look at it between edges.
    pub(crate) fn show(&mut self, at: u64) {
        self.catch_up(at);
        self.die.set_levels(at, self.arrived);
    }

    fn arrive(&mut self, at: u64, event: &Event) {
        let before = std::mem::replace(&mut self.arrived, event.levels);
        self.settling.see(at, before, event, &mut self.bank.faults);
        self.die.set_levels(at, event.levels);
        self.bank.is_resetting = before.contains(Clock::R);
        self.bank.see(at, event, &mut *self.die);
    }
}
