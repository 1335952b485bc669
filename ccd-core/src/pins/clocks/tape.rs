//! The calls of a pixel, worked out once for a whole run of pixels.

use super::wires::{Byte, Failed, Sink, Wires, edge_groups};
use super::{ClockPin, ClocksError};
use crate::Levels;
use crate::program::{Run, Step};
use core::{iter, mem};
use embedded_hal::digital::{InputPin, OutputPin, PinState};
use heapless::Vec;

/// Enough for a binned pixel of three conversions, with both barriers wired.
const MOST_CALLS: usize = 64;

/// An output pin that moves, and which of its step's [`edge_groups`] it moves with.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pin: u8,
    group: u8,
}

/// One of the calls that [`Wires::enter`] would make, or the delay that follows them.
#[derive(Clone, Copy)]
pub(super) enum Call {
    Low(Edge),
    High(Edge),
    Read(Byte),
    Delay(u32),
}

impl<P: OutputPin, const N: usize, I: InputPin, const M: usize> Wires<P, N, I, M> {
    /// Makes `calls` up to the next delay, and gives its nanoseconds. Every stretch of a tape ends
    /// with a delay.
    #[inline(always)]
    pub(super) fn play(
        &mut self,
        calls: &mut &[Call],
        sink: &mut Sink<'_>,
    ) -> Result<u32, Failed<P, I>> {
        while let [call, later @ ..] = *calls {
            *calls = later;
            let (edge, outcome) = match *call {
                Call::Low(edge) => (edge, self.set(edge, PinState::Low)),
                Call::High(edge) => (edge, self.set(edge, PinState::High)),
                Call::Delay(nanos) => return Ok(nanos),
                Call::Read(byte) => {
                    sink.sample(&mut self.buses, byte)
                        .map_err(ClocksError::Input)?;
                    continue;
                }
            };
            outcome.inspect_err(|_| self.finish_group(edge.group, later))?;
        }
        Ok(0)
    }

    #[inline(always)]
    fn set(&mut self, edge: Edge, state: PinState) -> Result<(), Failed<P, I>> {
        let Some(output) = self.pins.get_mut(usize::from(edge.pin)) else {
            return Ok(());
        };
        let outcome = output.pin.set_state(state);
        outcome.map_err(|error| ClocksError::Output(output.clock, error))
    }

    /// After a pin has failed, those that move with it are still tried.
    #[cold]
    fn finish_group(&mut self, group: u8, calls: &[Call]) {
        for call in calls {
            let _ = match *call {
                Call::Low(edge) if edge.group == group => self.set(edge, PinState::Low),
                Call::High(edge) if edge.group == group => self.set(edge, PinState::High),
                _ => return,
            };
        }
    }
}

/// The calls of a run of pixels.
#[derive(Default)]
pub(super) struct Tape {
    /// Those of both halves of the pixel, and then those of a shift.
    calls: Vec<Call, MOST_CALLS>,
    half: usize,
    end: usize,
}

impl Tape {
    /// Gives the levels of the run's first step and of its last, or nothing if it does not fit.
    pub(super) fn record<P>(
        &mut self,
        pins: &[ClockPin<P>],
        run: &Run<'_>,
    ) -> Option<(Levels, Levels)> {
        let (cycle, held) = (run.cycle(), run.held());
        let levels = |step: Option<&Step>| Some(held.over(step?).levels);
        let middle = levels(cycle.first_half.last())?;
        let last = levels(cycle.second_half.last())?;
        let mut add = |mut before, table: &[Step]| {
            for step in table.iter().map(|step| held.over(step)) {
                self.add_step(pins, mem::replace(&mut before, step.levels), step)?;
            }
            Some(self.calls.len())
        };
        let (half, end) = (
            add(last, cycle.first_half)?,
            add(middle, cycle.second_half)?,
        );
        if run.shifts() > 0 {
            // The second half has one way in, so a shift must end as the first half does.
            levels(cycle.shift.last()).filter(|&levels| levels == middle)?;
            add(middle, cycle.shift)?;
        }
        (self.half, self.end) = (half, end);
        Some((levels(cycle.first_half.first())?, last))
    }

    fn add_step<P>(&mut self, pins: &[ClockPin<P>], before: Levels, step: Step) -> Option<()> {
        if let Some(byte) = Byte::between(before, step.levels) {
            self.calls.push(Call::Read(byte)).ok()?;
        }
        let groups = (0..3).zip(edge_groups(before, step.levels));
        for (group, (clocks, level)) in groups.filter(|(_, (clocks, _))| !clocks.is_empty()) {
            for (index, output) in pins.iter().enumerate() {
                if clocks.contains(output.clock) {
                    let pin = index.try_into().ok()?;
                    let call = match output.state_for(level) {
                        PinState::Low => Call::Low(Edge { pin, group }),
                        PinState::High => Call::High(Edge { pin, group }),
                    };
                    self.calls.push(call).ok()?;
                }
            }
        }
        self.calls.push(Call::Delay(step.ticks)).ok()
    }

    /// The calls of `run` from its first delay on, in as few stretches as they make. The way into
    /// the first step depends on what came before the run.
    #[inline]
    pub(super) fn stretches(&self, run: &Run<'_>) -> impl Iterator<Item = &[Call]> + use<'_> {
        let (pixel, shift) = self.calls.split_at_checked(self.end).unwrap_or_default();
        let (first_half, second_half) = pixel.split_at_checked(self.half).unwrap_or_default();
        let (opening, others) = match usize::from(run.shifts()) {
            0 => (pixel, 0),
            shifts => (first_half, shifts + 1),
        };
        let first_delay = opening
            .iter()
            .position(|call| matches!(call, Call::Delay(_)));
        let mut next_opening = first_delay
            .and_then(|at| opening.get(at..))
            .unwrap_or_default();
        let (mut passes, mut left) = (run.times(), 0);
        iter::from_fn(move || {
            if left > 0 {
                left -= 1;
                return Some(if left > 0 { shift } else { second_half });
            }
            (passes, left) = (passes.checked_sub(1)?, others);
            Some(mem::replace(&mut next_opening, opening))
        })
    }
}
