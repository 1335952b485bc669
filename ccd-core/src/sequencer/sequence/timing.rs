//! The edges that begin and end an exposure, and the stretches of script that keep time.

use super::{Sequence, Timed};
use crate::clock::THIRD_LEVEL;
use crate::plan::script::{Pass, Role, Signal, Trim};
use crate::program::store::{Form, Mark, Slice};
use crate::sensor::Purpose;
use crate::{Clock, Levels, PlanError, Setting, Ticks, Time};

/// A second flash of the strobe: how long after the end of the exposure, and for how long.
#[derive(Clone, Copy)]
pub(in crate::sequencer) struct Flash {
    pub(in crate::sequencer) gap: Ticks,
    pub(in crate::sequencer) length: Ticks,
}

impl Sequence<'_> {
    pub(super) fn set_strobe(&mut self, on: bool) {
        let is_high = on && self.settings.flashes();
        self.set_active(self.active().with(Clock::Strobe, is_high));
    }

    /// The table for `purpose`, up to the last fall of any of `clocks`, and after it.
    fn cut_at_fall(&mut self, purpose: Purpose, clocks: Levels) -> (Slice, Slice) {
        let table = (self.tables).steps(purpose, &mut self.bursts, &mut self.verdict);
        let steps = table.of(&self.bursts.program().steps).iter();
        let after = steps.rev().take_while(|it| (it.levels & clocks).is_empty());
        let cut = table.end - after.count() as u8;
        (
            Slice { end: cut, ..table },
            Slice {
                start: cut,
                ..table
            },
        )
    }

    /// Adds the two parts of a table, and switches the strobe between them.
    fn add_switching(&mut self, (head, tail): (Slice, Slice), strobe: bool) {
        if !self.settings.flashes() {
            let end = tail.end;
            return self.add_steps(Slice { end, ..head });
        }
        self.add_steps(head);
        self.set_strobe(strobe);
        self.add_steps(tail);
    }

    fn add_steps(&mut self, steps: Slice) {
        let times = (steps.start < steps.end).into();
        self.bursts.add_run(Form::Gates(steps), times);
    }

    /// How far into the pending burst `clocks` would fall, if the table for `purpose` came next.
    fn coming_fall(&mut self, purpose: Purpose, clocks: Levels) -> Ticks {
        let (lead, _) = self.split_at_fall(purpose, clocks);
        self.pending().saturating_add(lead)
    }

    /// Adds the pulse of the electronic shutter.
    pub(super) fn shutter(&mut self) {
        let fall = self.coming_fall(Purpose::Shutter, Clock::Sub.into());
        self.bursts.set_mark(Mark::Start(fall.narrow()));
        let table = self.cut_at_fall(Purpose::Shutter, Clock::Sub.into());
        self.add_switching(table, true);
    }

    /// Adds an area sensor's photodiode transfer to the pending burst, and a `flash` after it.
    /// Gives the time from the start of the script to the end of the exposure.
    pub(in crate::sequencer) fn transfer(&mut self, flash: Option<Flash>) -> Ticks {
        let fall = self.coming_fall(Purpose::Transfer, THIRD_LEVEL);
        let (head, tail) = self.cut_at_fall(Purpose::Transfer, THIRD_LEVEL);
        let pause = self.pause_after_transfer();
        if let Some(flash) = flash {
            self.add_steps(head);
            self.flash_during(tail, pause, flash);
        } else {
            self.add_switching((head, tail), false);
            self.wait(pause);
        }
        (self.script.ticks(self.bursts.program())).saturating_add(fall)
    }

    /// Adds a transfer that ends an exposure which the transfer at `began` started. Gives its length.
    pub(in crate::sequencer) fn transfer_since(&mut self, began: Ticks) -> Ticks {
        let fall = self.coming_fall(Purpose::Transfer, THIRD_LEVEL);
        self.bursts.set_mark(Mark::End(fall.narrow()));
        self.summary.between_transfers = self.transfer(None).saturating_sub(began);
        self.summary.between_transfers
    }

    /// What the transfer's table lacks of a line time, on a part that waits for one.
    fn pause_after_transfer(&mut self) -> Ticks {
        let table = self.sensor.table(Purpose::Transfer);
        if !table.is_some_and(|table| table.line_time_follows) {
            return Ticks::ZERO;
        }
        let line = (self.table_ticks(Purpose::Line)).saturating_add(self.line_ticks());
        let (_, after_fall) = self.split_at_fall(Purpose::Transfer, THIRD_LEVEL);
        line.saturating_sub(after_fall)
    }

    /// Adds `steps` and then a `pause`, each cut where the strobe moves. The pause lasts until the
    /// flash is over, so that no row moves under it.
    fn flash_during(&mut self, steps: Slice, pause: Ticks, flash: Flash) {
        let (rest, mut is_on) = (self.bursts.rest(), false);
        let mut until_edge = Some(flash.gap);
        for index in steps.start..=steps.end {
            let step = self.bursts.program().steps.get(usize::from(index));
            let step = step.filter(|_| index < steps.end);
            let is_pause = step.is_none();
            let (levels, mut left) = step.map_or((rest, pause), |it| (it.levels, it.ticks()));
            loop {
                let edge = until_edge.filter(|&edge| is_pause || edge < left);
                let piece = self.bursts.gate_ticks(edge.unwrap_or(left));
                self.set_active(levels ^ rest);
                self.set_strobe(is_on);
                self.wait(piece);
                if edge.is_none() {
                    until_edge = until_edge.map(|edge| edge.saturating_sub(piece));
                    break;
                }
                (left, is_on) = (left.saturating_sub(piece), !is_on);
                until_edge = is_on.then_some(flash.length);
            }
        }
    }

    /// Allows no pause after the next burst, or any later one.
    pub(in crate::sequencer) fn begin_timing(&mut self) {
        self.script.timed = match self.script.timed {
            Timed::No | Timed::Begins => Timed::Begins,
            Timed::Yes | Timed::Ends => Timed::Yes,
        };
    }

    /// Makes the next burst the last that must follow without a pause.
    pub(in crate::sequencer) fn end_timing(&mut self) {
        self.script.timed = Timed::Ends;
    }

    /// Like [`capture`](Self::capture), for lines that the caller can adjust as they run.
    pub(in crate::sequencer) fn capture_as(&mut self, role: Role, pass: Pass, times: u32) {
        self.script.role = role;
        self.capture(pass, times);
    }

    /// See [`ScriptWriter::prime_from_here`](super::ScriptWriter::prime_from_here).
    pub(in crate::sequencer) fn prime_from_here(&mut self, frame_lines: Option<u32>) {
        self.script.prime_from_here(frame_lines);
    }

    /// Makes what follows wait for a trigger while `idle` is played. The exposure starts `delay`
    /// after that, and `flushes` says whether a flush comes in between.
    pub(in crate::sequencer) fn await_prompt_trigger(
        &mut self,
        idle: Pass,
        delay: Ticks,
        flushes: bool,
    ) {
        self.script
            .await_signal(Setting::Trigger, Signal::Trigger, idle);
        self.summary.trigger_delay = Some(delay);
        self.summary.flushes_after_trigger = flushes;
    }

    /// See [`Engine::with_longest_burst`](crate::board::Engine::with_longest_burst).
    pub(in crate::sequencer) fn longest_burst(&self) -> Time {
        self.engine.longest_burst
    }

    /// The longest hold of at most `ticks` that the reset pulse fits.
    pub(in crate::sequencer) fn whole_resets_within(&self, ticks: Ticks) -> Ticks {
        self.bursts.whole_resets_within(ticks)
    }

    /// Adds the twins of `line` that trim its period by up to `range`.
    pub(in crate::sequencer) fn add_trim(&mut self, line: Pass, range: Time) {
        let Some(&burst) = self.bursts.program().bursts.get(usize::from(line.first())) else {
            return;
        };
        let (setting, hold) = (Setting::PeriodTrim, Ticks::new(burst.hold.into()));
        let step = self.require_at_least(setting, range, Ticks::new(1));
        let step = self.bursts.gate_ticks(step);
        let most = (self.bursts).whole_resets_within(hold.saturating_sub(self.turnaround()));
        if step > most {
            self.refuse(PlanError::TooLong {
                setting,
                time: range,
                limit: self.time(most),
            });
        }
        let trim = Trim {
            shorter: self.bursts.add_twin(burst, hold.saturating_sub(step)),
            longer: self.bursts.add_twin(burst, hold.saturating_add(step)),
            step: self.time(step),
        };
        self.script.set_trim(trim);
    }
}
