//! Long waits and pulses, cut into slices between which the caller can abort or give a signal.

use super::Sequence;
use crate::plan::script::{Pace, Pass, Signal};
use crate::{Clock, Levels, Setting, Ticks, Time};

/// A long wait is cut into holds of this length or up to twice it, so that the caller can abort.
pub(in crate::sequencer) const SLICE: Time = Time::from_millis(40);

/// The hold after a burst that the caller does not see, in which an async reader must be polled.
const BRIEF_HOLD: Time = Time::from_micros(200);

impl Sequence<'_> {
    /// Adds an exact pause of any length, and returns that length after rounding.
    ///
    /// A long one ends the pending burst and plays it; the next is then [joined](Pace::Joined).
    pub fn dwell(&mut self, ticks: Ticks) -> Ticks {
        self.dwell_working(ticks, &|_| {})
    }

    /// Like [`dwell`](Self::dwell), but each slice after the first begins with `work`.
    pub(in crate::sequencer) fn dwell_working(
        &mut self,
        ticks: Ticks,
        work: &dyn Fn(&mut Self),
    ) -> Ticks {
        let (ticks, hold) = (self.bursts.gate_ticks(ticks), self.slice());
        let slice = self.rehearse(work).saturating_add(hold);
        let slices = ticks.saturating_sub(hold).holds(slice);
        if slices == 0 {
            self.wait(ticks);
            return ticks;
        }
        let pass = self.begin_slices(ticks.saturating_sub(slice.scaled(slices, 1)), work);
        self.play(pass, slices);
        ticks
    }

    /// Like [`dwell_working`](Self::dwell_working), but until the caller ends the exposure. Gives
    /// the shortest such pause.
    pub(in crate::sequencer) fn dwell_until_ended(&mut self, work: &dyn Fn(&mut Self)) -> Ticks {
        let hold = self.slice();
        let idle = self.begin_slices(hold, work);
        self.script
            .await_signal(Setting::Bulb, Signal::EndExposure, idle);
        hold
    }

    /// Plays the pending burst and holds for `first`. Gives the slice that is to follow seamlessly:
    /// `work`, and a hold for the caller.
    fn begin_slices(&mut self, first: Ticks, work: &dyn Fn(&mut Self)) -> Pass {
        let pass = self.end_burst(first);
        self.play(pass, 1);
        self.script.pace = Pace::Joined;
        work(self);
        self.end_burst(self.slice())
    }

    /// The time that the caller is given between the steps of a long wait.
    pub(in crate::sequencer) fn slice(&self) -> Ticks {
        self.bursts
            .gate_ticks(self.ticks(SLICE).at_least(self.turnaround()))
    }

    /// The hold before a burst that follows within the same step of the reader.
    pub(in crate::sequencer) fn brief_hold(&self) -> Ticks {
        self.bursts
            .gate_ticks(self.ticks(BRIEF_HOLD).at_least(self.turnaround()))
    }

    /// Makes what follows wait for the trigger of `setting`, while `idle` is played. What the
    /// trigger starts comes `lead` after that.
    pub(in crate::sequencer) fn await_trigger(
        &mut self,
        setting: Setting,
        idle: Pass,
        lead: Ticks,
    ) {
        self.summary.trigger_delay = Some(self.length(idle).saturating_add(lead));
        self.script.await_signal(setting, Signal::Trigger, idle);
    }

    /// Like [`dwell`](Self::dwell) with `clock` raised, and plays it. A strobe is raised with
    /// [`Clock::Shutter`].
    pub fn pulse(&mut self, clock: Clock, ticks: Ticks) -> Ticks {
        self.begin_pulse(clock.into());
        let ticks = self.dwell(ticks);
        self.end_pulse(ticks)
    }

    /// Like [`pulse`](Self::pulse), but until the caller ends a [bulb](crate::Settings::with_bulb) exposure.
    /// Gives the shortest such pulse.
    pub fn pulse_until_ended(&mut self, clocks: Levels) -> Ticks {
        self.begin_pulse(clocks);
        let ticks = self.dwell_until_ended(&|_| ());
        self.end_pulse(ticks)
    }

    fn begin_pulse(&mut self, clocks: Levels) {
        self.set_active(clocks);
        if clocks.contains(Clock::Shutter) {
            self.set_strobe(true);
        }
    }

    fn end_pulse(&mut self, ticks: Ticks) -> Ticks {
        if self.active().contains(Clock::Shutter) {
            self.summary.shutter_pulse = ticks;
        }
        self.set_active(Levels::NONE);
        self.wait(Ticks::new(1));
        self.play_pending();
        self.script.pace = Pace::Free;
        ticks
    }
}
