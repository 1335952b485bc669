//! Translates a burst into the player's stream, cycle for cycle.

use crate::Error;
use crate::instruction::{MAX_DELAY, delayed, jump, raise};
use crate::microcode::{
    Beat, DISPATCH, HOLDING, LADDER, NEXT, PAUSE_EXIT, PAUSE_PULSE, PULSES, PULSES_ENTRY,
    PULSES_EXIT,
};
use crate::tape::Tape;
use crate::wiring::Pinout;
use ccd_core::program::{Burst, Run, RunKind};
use ccd_core::{Clock, Levels, Ticks};

/// The most laps that a 16-bit operand can ask for.
const MAX_LAPS: u32 = 1 << 16;
/// A hold has a beat for its flag, one to square the stream up, and the first of the pause.
const HOLD_BEATS: u32 = 3;

pub(crate) struct Encoder<'a, 't> {
    tape: &'a mut Tape<'t>,
    pinout: &'a Pinout,
    beat: Beat,
    /// Levels for one jump into the ladder. They wait for a step long enough to fetch another.
    rungs: [u16; LADDER],
    rung_count: usize,
    /// Cycles of the last long step that no instruction has used yet.
    owed: u32,
}

impl<'a, 't> Encoder<'a, 't> {
    /// Appends `burst` to `tape`. It starts as the pause ends, and ends by entering it again.
    pub(crate) fn encode(
        burst: &Burst<'_>,
        pinout: &'a Pinout,
        beat: Beat,
        tape: &'a mut Tape<'t>,
    ) -> Result<(), Error> {
        let owed = beat.low - PAUSE_EXIT;
        let mut encoder = Self {
            tape,
            pinout,
            beat,
            rungs: [0; LADDER],
            rung_count: 0,
            owed,
        };
        burst.runs().try_for_each(|run| encoder.run(&run))?;
        encoder.hold(burst.rest(), burst.hold().get() as u32)
    }

    fn run(&mut self, run: &Run<'_>) -> Result<(), Error> {
        let pulsed = self.beat.pulses && run.kind() == RunKind::Gates;
        for pass in 1..=run.times() {
            let start = self.tape.halfwords();
            for step in run.pass() {
                let (levels, ticks) = (step.levels(), step.ticks().get() as u32);
                if pulsed {
                    self.beats(levels, ticks / self.beat.period())?;
                } else {
                    self.step(levels, ticks)?;
                }
            }
            // The first pass settles what the run before it owed. The rest are all alike.
            let length = self.tape.halfwords() - start;
            if pass > 1 && length > 0 {
                self.tape.repeat(length, (run.times() - pass) as usize);
                break;
            }
        }
        Ok(())
    }

    /// Only a hold that nothing follows seamlessly is short enough to be lengthened here.
    fn hold(&mut self, rest: Levels, ticks: u32) -> Result<(), Error> {
        let period = self.beat.period();
        let ticks = ticks.max(HOLD_BEATS * period);
        if self.beat.pulses {
            self.beats(rest, 1)?;
            self.flag_hold();
            self.beats(rest, ticks / period - HOLD_BEATS)?;
            self.beats(rest, 1)?;
        } else {
            self.step(rest, ticks - period)?;
            self.flag_hold();
        }

        // Spend two dispatches as one jump or as two, whichever fills the last word.
        self.owed -= 2 * DISPATCH;
        let delay = self.settle();
        if self.tape.halfwords().is_multiple_of(2) {
            self.jump(NEXT, DISPATCH);
        } else {
            self.jump(NEXT, 0);
            self.jump(NEXT, 0);
        }
        self.jump(PAUSE_PULSE, delay);
        self.tape.end_burst();
        Ok(())
    }

    /// Must come straight after the ladder, the only routine that wraps to fetch again.
    fn flag_hold(&mut self) {
        self.tape.push(raise(HOLDING));
        self.owed -= DISPATCH;
    }

    /// Holds `levels` for `count` periods of the reset pulse.
    fn beats(&mut self, levels: Levels, mut count: u32) -> Result<(), Error> {
        while count > 0 {
            self.step(levels.with(Clock::R, true), self.beat.high)?;
            self.step(levels, self.beat.low)?;
            let laps = (count - 1).min(MAX_LAPS);
            if laps > 0 {
                // The routine uses up what is owed before its first pulse.
                self.call_pulses(laps);
                self.owed = self.beat.low - PULSES_EXIT;
            }
            count -= 1 + laps;
        }
        Ok(())
    }

    fn step(&mut self, levels: Levels, ticks: u32) -> Result<(), Error> {
        let (pins, is_long) = (self.pinout.pins(levels), ticks > DISPATCH);
        for _ in 0..if is_long { 1 } else { ticks } {
            let too_dense = Error::TooDense {
                limit: Ticks::new(LADDER as u64 - 1),
            };
            *self.rungs.get_mut(self.rung_count).ok_or(too_dense)? = pins;
            self.rung_count += 1;
        }
        if is_long {
            let delay = self.settle();
            self.jump(NEXT - self.rung_count as u8, delay);
            self.rungs
                .iter()
                .take(self.rung_count)
                .for_each(|&pins| self.tape.push(pins));
            (self.rung_count, self.owed) = (0, ticks - 1);
        }
        Ok(())
    }

    /// Waits until one more jump can use up what is owed, and returns that jump's delay.
    fn settle(&mut self) -> u32 {
        let mut left = self.owed - DISPATCH;
        while left > MAX_DELAY {
            let laps = ((left - PULSES_ENTRY) / Beat::SILENT.period()).min(MAX_LAPS);
            if laps > 0 && !self.beat.pulses {
                self.call_pulses(laps);
                left -= PULSES_ENTRY + laps * Beat::SILENT.period();
            } else {
                self.jump(NEXT, MAX_DELAY - 1);
                left -= DISPATCH + MAX_DELAY - 1;
            }
        }
        left
    }

    fn call_pulses(&mut self, laps: u32) {
        self.jump(PULSES, 0);
        self.tape.push((laps - 1) as u16);
    }

    fn jump(&mut self, address: u8, delay: u32) {
        self.tape.push(delayed(jump(address), delay));
    }
}
