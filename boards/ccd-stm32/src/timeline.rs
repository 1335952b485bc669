//! Places edges on a free-running counter, one step ahead of the pins.

use crate::Error;

/// A 32-bit counter with eight outputs, a bit for each.
pub(crate) trait Compare {
    fn count(&self) -> u32;

    /// Has the outputs take `levels` when the count reaches `at`.
    fn arm(&mut self, at: u32, levels: u8);

    /// Cancels what is armed and sets every output now, rising ones first.
    fn force(&mut self, levels: u8);
}

/// Times are kept as distances from a count that has passed, so the counter may wrap.
pub(crate) struct Timeline<C> {
    outputs: C,
    /// The ticks that [`Compare::arm`] may take.
    arming: u32,
    levels: u8,
    passed: u32,
    /// From `passed` to the armed edge.
    armed: u32,
    /// From that edge to the next step.
    gap: u32,
}

impl<C: Compare> Timeline<C> {
    pub(crate) fn new(outputs: C, levels: u8, arming: u32) -> Self {
        Self {
            passed: outputs.count(),
            outputs,
            arming,
            levels,
            armed: 0,
            gap: 0,
        }
    }

    pub(crate) fn count(&self) -> u32 {
        self.outputs.count()
    }

    /// Starts a burst when the last hold ends: exactly then if `seamless`, and otherwise no sooner
    /// than `lead` from now.
    pub(crate) fn begin(&mut self, seamless: bool, lead: u32) -> Result<(), Error> {
        let now = self.count();
        match self.gap.checked_sub(now.wrapping_sub(self.passed)) {
            None if seamless => return Err(Error::Late),
            Some(left) if seamless || left >= lead => {}
            _ => (self.passed, self.gap) = (now, lead),
        }
        Ok(())
    }

    pub(crate) fn step(&mut self, levels: u8, ticks: u32) -> Result<(), Error> {
        match self.gap.checked_add(ticks) {
            Some(gap) if levels == self.levels => self.gap = gap,
            _ => {
                self.arm(levels)?;
                self.gap = ticks;
            }
        }
        Ok(())
    }

    /// Ends a burst, and returns as its hold begins.
    pub(crate) fn rest(&mut self, levels: u8, hold: u32) -> Result<(), Error> {
        self.step(levels, 0)?;
        self.pass(self.armed);
        self.pass(self.gap);
        (self.armed, self.gap) = (0, hold);
        Ok(())
    }

    /// The ticks since the last hold began, and its length.
    pub(crate) fn hold(&self) -> (u32, u32) {
        (self.elapsed(), self.gap)
    }

    pub(crate) fn park(&mut self, levels: u8) {
        self.outputs.force(levels);
        (self.levels, self.passed, self.armed, self.gap) = (levels, self.count(), 0, 0);
    }

    fn arm(&mut self, levels: u8) -> Result<(), Error> {
        self.pass(self.armed);
        self.armed = 0;
        // Checked before, so that no step is half made, and after, in case of an interrupt.
        if self.elapsed().saturating_add(self.arming) < self.gap {
            self.outputs.arm(self.passed.wrapping_add(self.gap), levels);
            if self.elapsed() < self.gap {
                (self.levels, self.armed) = (levels, self.gap);
                return Ok(());
            }
        }
        self.park(self.levels);
        Err(Error::Late)
    }

    fn pass(&mut self, ticks: u32) {
        // Counted down, since a wait of nearly 2^32 ticks could step over its end unseen.
        let mut left = ticks;
        while left > 0 {
            let gone = self.elapsed().min(left);
            self.passed = self.passed.wrapping_add(gone);
            left -= gone;
        }
    }

    fn elapsed(&self) -> u32 {
        self.count().wrapping_sub(self.passed)
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;
    use core::cell::Cell;
    use std::vec::Vec;

    /// A counter that moves on by `stride` each time it is read.
    struct Fake {
        now: Cell<u32>,
        stride: u32,
        interrupt_in_arm: u32,
        edges: Vec<(u32, u8)>,
    }

    impl Compare for Fake {
        fn count(&self) -> u32 {
            self.now.replace(self.now.get().wrapping_add(self.stride))
        }

        fn arm(&mut self, at: u32, levels: u8) {
            self.now
                .set(self.now.get().wrapping_add(self.interrupt_in_arm));
            self.edges.push((at, levels));
        }

        fn force(&mut self, levels: u8) {
            self.edges.push((self.now.get(), levels));
        }
    }

    fn timeline(now: u32, stride: u32) -> Timeline<Fake> {
        Timeline::new(
            Fake {
                now: Cell::new(now),
                stride,
                interrupt_in_arm: 0,
                edges: Vec::new(),
            },
            0,
            5,
        )
    }

    fn pulse(line: &mut Timeline<Fake>, seamless: bool, hold: u32) -> Result<(), Error> {
        line.begin(seamless, 100)?;
        line.step(1, 40)?;
        line.step(1, 2)?;
        line.rest(0, hold)
    }

    fn intervals(line: &Timeline<Fake>) -> Vec<u32> {
        line.outputs
            .edges
            .windows(2)
            .map(|pair| pair[1].0.wrapping_sub(pair[0].0))
            .collect()
    }

    fn dawdle(line: &Timeline<Fake>, ticks: u32) {
        line.outputs
            .now
            .set(line.outputs.now.get().wrapping_add(ticks));
    }

    #[test]
    fn seamless_bursts_join_to_the_tick_wherever_the_counter_wraps() {
        for before_wrap in 0..800 {
            let mut line = timeline(u32::MAX - before_wrap, 3);
            pulse(&mut line, false, 500).unwrap();
            dawdle(&line, 400);
            pulse(&mut line, true, 0).unwrap();
            assert_eq!(intervals(&line), [42, 500, 42]);
        }
    }

    #[test]
    fn a_hold_is_never_cut_short_and_only_a_seamless_burst_can_be_late() {
        for (delay, seamless) in [(0, false), (501, false), (1 << 31, false), (501, true)] {
            let mut line = timeline(0, 3);
            pulse(&mut line, false, 500).unwrap();
            dawdle(&line, delay);
            if seamless {
                assert_eq!(pulse(&mut line, true, 0), Err(Error::Late));
                assert_eq!(intervals(&line), [42]);
            } else {
                pulse(&mut line, false, 0).unwrap();
                assert!((delay.max(500)..delay.max(500) + 150).contains(&intervals(&line)[1]));
            }
        }
    }

    #[test]
    fn an_edge_armed_too_late_is_an_error_and_is_cancelled() {
        let mut line = timeline(0, 3);
        line.outputs.interrupt_in_arm = 200;
        assert_eq!(pulse(&mut line, false, 0), Err(Error::Late));
        assert_eq!(line.outputs.edges.last().unwrap().1, 0);
    }

    #[test]
    fn the_longest_step_ends() {
        let mut line = timeline(0, 1 << 20);
        line.begin(false, 1 << 24).unwrap();
        line.step(1, u32::MAX).unwrap();
        line.rest(0, 0).unwrap();
        assert_eq!(intervals(&line), [u32::MAX]);
    }
}
