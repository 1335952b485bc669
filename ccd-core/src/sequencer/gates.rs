//! Phase tables, compiled to ticks so that their limits hold at the sensor's pin.
//!
//! A gate starts to move as its step begins, and arrives one edge later. A minimum counts from
//! that arrival to the start of the next edge, and a maximum to the end of the next edge.

use super::bursts::BurstBuilder;
use super::timebase::Timebase;
use super::verdict::Verdict;
use crate::clock::LIFTS;
use crate::engine::Engine;
use crate::program::store::Slice;
use crate::sensor::{EdgeLimit, Phase, Purpose};
use crate::{Clock::*, Levels, Outputs, PlanError, Sensor, Ticks, Time, Waiver};

const VERTICALS: Levels = Levels::of(&[V1, V2, V3, V4, V1T, V2T, V3T, V4T]);

/// The longest stay at the shutter or the third level, whatever is waived. No datasheet that has
/// a maximum allows a sixtieth of it.
const LONGEST_LIFT: Time = Time::from_millis(1);

/// Compiles each table of a sensor when it is first used.
pub(super) struct GateTables<'a> {
    sensor: &'static Sensor,
    engine: &'a Engine,
    outputs: Outputs,
    timebase: Timebase,
    compiled: [Option<Slice>; Purpose::COUNT],
    /// How many steps after the line transfer's go between two rows.
    pause_steps: u8,
}

impl<'a> GateTables<'a> {
    pub(super) fn new(
        sensor: &'static Sensor,
        engine: &'a Engine,
        outputs: Outputs,
        timebase: Timebase,
    ) -> Self {
        Self {
            sensor,
            engine,
            outputs,
            timebase,
            compiled: [None; _],
            pause_steps: 0,
        }
    }

    /// Refuses a board whose gates are slower than the datasheet allows.
    pub(super) fn check_edge(&self, verdict: &mut Verdict<'_>) {
        let (time, waiver) = (self.engine.gate_edge(), Waiver::GateMaxima);
        if let Some(edges) = self.sensor.edges
            && let EdgeLimit::AtMost(limit) = edges.limit
            && time > limit
        {
            let symbol = edges.symbol;
            verdict.refuse_unless(
                waiver,
                PlanError::OverMaximum {
                    symbol,
                    time,
                    limit,
                    waiver,
                },
            );
        }
    }

    /// The steps for `purpose`, if they have been used.
    pub(super) fn used(&self, purpose: Purpose) -> Option<Slice> {
        self.compiled[purpose as usize]
    }

    pub(super) fn steps(
        &mut self,
        purpose: Purpose,
        bursts: &mut BurstBuilder<'_>,
        verdict: &mut Verdict<'_>,
    ) -> Slice {
        if let Some(steps) = self.used(purpose) {
            return steps;
        }
        let phases = self.sensor.phases(purpose);
        if phases.is_empty() {
            verdict.refuse(PlanError::MissingTable { purpose });
        }
        let (start, rest) = (bursts.program().steps.len(), bursts.rest());
        let (mut before, mut longest, mut last) = (rest, Ticks::ZERO, Ticks::ZERO);
        for phase in phases {
            let levels = self.sensor.steer(phase.levels(), self.outputs) | rest.without(VERTICALS);
            if let Some(lead) = self.lead(before, levels) {
                bursts.add_step(before | levels, bursts.gate_ticks(lead));
            }
            let edge = if levels == before {
                Time::ZERO
            } else {
                self.engine.gate_edge()
            };
            let ticks = if phase.is_longest() {
                self.longest(phase, edge, bursts, verdict)
            } else {
                let pulse = if levels == rest {
                    Time::ZERO
                } else {
                    self.share_of_pulse(purpose)
                };
                let ticks = self
                    .shortest(phase, edge)
                    .at_least(self.timebase.ticks(pulse));
                let ticks = bursts.gate_ticks(ticks);
                verdict.check_maximum(
                    phase.limit(),
                    ticks.saturating_add(self.timebase.ticks(edge)),
                    Waiver::GateMaxima,
                );
                ticks
            };
            bursts.add_step(levels, ticks);
            (before, longest, last) = (levels, longest.at_least(ticks), ticks);
        }
        let table = Slice::tail(start, &bursts.program().steps);
        self.check_lifts(table, bursts, verdict);
        // On four phases the state at rest is half of a pulse, and between two rows it must last
        // as long as any other. A step after the table makes that up.
        if purpose == Purpose::Line && self.sensor.edges.is_some_and(|edges| edges.rise_leads) {
            let ticks = bursts.gate_ticks(longest.saturating_sub(last).at_least(Ticks::new(1)));
            bursts.add_step(rest, ticks);
            self.pause_steps = 1;
        }
        *self.compiled[purpose as usize].insert(table)
    }

    fn check_lifts(&self, table: Slice, bursts: &BurstBuilder<'_>, verdict: &mut Verdict<'_>) {
        let mut lifted = Ticks::ZERO;
        let mut lifts = Levels::NONE;
        for step in table.of(&bursts.program().steps) {
            if !(step.levels & LIFTS).is_empty() {
                (lifted, lifts) = (lifted.saturating_add(step.ticks()), step.levels & LIFTS);
            }
        }
        let time = self.timebase.tick.time_of(lifted) + self.engine.gate_edge();
        if !lifts.is_empty() && time > LONGEST_LIFT {
            let clock = match (lifts.contains(V1Third), lifts.contains(V2Third)) {
                (true, _) => V1Third,
                (_, true) => V2Third,
                _ => Sub,
            };
            let limit = LONGEST_LIFT;
            verdict.refuse(PlanError::HeldTooLong { clock, time, limit });
        }
    }

    /// The steps of a line transfer that another follows at once.
    pub(super) fn followed_row(
        &mut self,
        bursts: &mut BurstBuilder<'_>,
        verdict: &mut Verdict<'_>,
    ) -> Slice {
        let row = self.steps(Purpose::Line, bursts, verdict);
        Slice {
            end: row.end + self.pause_steps,
            ..row
        }
    }

    /// How long the rising gates must move before the falling ones, if at all. Two equal ramps
    /// cross at 75 % if one leads by half an edge, and at 100 % if by a whole one.
    fn lead(&self, before: Levels, after: Levels) -> Option<Ticks> {
        let crosses = !after.without(before).is_empty() && !before.without(after).is_empty();
        let lead = self.timebase.ticks(self.engine.gate_edge().scaled(3, 4));
        (crosses && self.sensor.edges?.rise_leads && lead > Ticks::ZERO).then_some(lead)
    }

    fn shortest(&self, phase: &Phase, edge: Time) -> Ticks {
        let timebase = self.timebase;
        let least = timebase
            .ticks(phase.min())
            .at_least(timebase.periods(phase.limit().periods().into()));
        least
            .saturating_add(timebase.ticks(edge + self.engine.gate_margin()))
            .at_least(Ticks::new(1))
    }

    /// A set-up time that is as long as it may be, once the gate has arrived.
    fn longest(
        &self,
        phase: &Phase,
        edge: Time,
        bursts: &BurstBuilder<'_>,
        verdict: &mut Verdict<'_>,
    ) -> Ticks {
        let (tick, limit) = (self.timebase.tick, phase.limit());
        let most =
            bursts.whole_resets_within(tick.ticks_at_most(limit.max().unwrap_or_default() + edge));
        let ticks = bursts.gate_ticks(
            most.at_least(tick.ticks_at_least(limit.min() + edge))
                .at_least(Ticks::new(1)),
        );
        verdict.check_maximum(
            limit,
            ticks.saturating_sub(tick.ticks_at_least(edge)),
            Waiver::GateMaxima,
        );
        ticks
    }

    /// The shortest step that keeps an edge within its share of the pulse. In a line transfer the
    /// pulses overlap, so each lasts two steps.
    fn share_of_pulse(&self, purpose: Purpose) -> Time {
        let Some(EdgeLimit::PercentOfPulse(percent)) = self.sensor.edges.map(|edges| edges.limit)
        else {
            return Time::ZERO;
        };
        let pulse = self.engine.gate_edge().scaled(100, percent.into());
        match purpose {
            Purpose::Line => pulse / 2,
            Purpose::Transfer => pulse,
            _ => Time::ZERO,
        }
    }
}
