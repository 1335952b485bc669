//! Moving the pins from one step to the next, and reading the buses.

use super::{ClockPin, ClocksError};
use crate::clock::LIFTS;
use crate::program::Burst;
use crate::{Clock, Levels};
use embedded_hal::digital::{ErrorType, InputPin, OutputPin, PinState};

/// The converter samples as these fall, so no other edge may disturb the video first.
const STROBES: Levels = Levels::of(&[Clock::CdsClk1, Clock::CdsClk2]);

pub(in crate::pins) type Failed<P, I> =
    ClocksError<<P as ErrorType>::Error, <I as ErrorType>::Error>;

/// The clocks that change from `before` to `after`, in the order in which they do.
pub(super) fn edge_groups(before: Levels, after: Levels) -> [(Levels, PinState); 3] {
    let falling = before.without(after);
    [
        (falling & STROBES, PinState::Low),
        (after.without(before), PinState::High),
        (falling.without(STROBES), PinState::Low),
    ]
}

/// The byte of a word that is on the bus until `AdcClk` moves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Byte {
    High,
    Low,
}

impl Byte {
    pub(super) fn between(before: Levels, after: Levels) -> Option<Self> {
        match [before, after].map(|levels| levels.contains(Clock::AdcClk)) {
            [true, false] => Some(Self::High),
            [false, true] => Some(Self::Low),
            _ => None,
        }
    }
}

/// Where the words of a burst go.
pub(super) struct Sink<'a> {
    words: &'a mut [u16],
    per_converter: usize,
    converters: usize,
    cycles: usize,
}

impl<'a> Sink<'a> {
    /// With no `words`, nothing is read.
    pub(super) fn new(burst: &Burst<'_>, words: &'a mut [u16]) -> Self {
        Self {
            words,
            per_converter: burst.words(),
            converters: burst.converters(),
            cycles: 0,
        }
    }

    /// Not inlined, which leaves the loop over a pixel's edges more registers.
    #[inline(never)]
    pub(super) fn sample<I: InputPin>(
        &mut self,
        buses: &mut [[I; 8]],
        byte: Byte,
    ) -> Result<(), I::Error> {
        if self.cycles >= self.per_converter {
            return Ok(());
        }
        for (converter, bus) in buses.iter_mut().enumerate() {
            if converter < self.converters
                && let Some(word) = self
                    .words
                    .get_mut(converter * self.per_converter + self.cycles)
            {
                // Sixteen shifts push out whatever the word held.
                let mut bits = *word;
                for pin in bus.iter_mut().rev() {
                    bits = bits << 1 | u16::from(pin.is_high()?);
                }
                *word = bits;
            }
        }
        self.cycles += usize::from(byte == Byte::Low);
        Ok(())
    }

    /// How many whole words have come from so many `buses`.
    pub(super) fn stored(&self, buses: usize) -> usize {
        let room = |converter| {
            self.words
                .len()
                .saturating_sub(converter * self.per_converter)
        };
        (0..self.converters.min(buses))
            .map(|converter| room(converter).min(self.cycles))
            .sum()
    }
}

/// The pins of a [`PinClocks`](super::PinClocks).
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(in crate::pins) struct Wires<P, const N: usize, I, const M: usize> {
    pub(super) pins: [ClockPin<P>; N],
    pub(super) buses: [[I; 8]; M],
    /// The levels on the pins, if they are known.
    pub(super) levels: Option<Levels>,
}

impl<P: OutputPin, const N: usize, I: InputPin, const M: usize> Wires<P, N, I, M> {
    /// Sets every pin of `clocks`, even after one has failed.
    fn drive(&mut self, clocks: Levels, state: PinState) -> Result<(), Failed<P, I>> {
        let mut outcome = Ok(());
        if !clocks.is_empty() {
            for output in self.pins.iter_mut().filter(|it| clocks.contains(it.clock)) {
                let result = output.pin.set_state(output.state_for(state));
                outcome =
                    outcome.and(result.map_err(|error| ClocksError::Output(output.clock, error)));
            }
        }
        outcome
    }

    /// Reads the buses if `AdcClk` is about to move, and goes to `levels`.
    pub(super) fn enter(
        &mut self,
        levels: Levels,
        sink: &mut Sink<'_>,
    ) -> Result<(), Failed<P, I>> {
        if let Some(byte) = self.levels.and_then(|before| Byte::between(before, levels)) {
            sink.sample(&mut self.buses, byte)
                .map_err(ClocksError::Input)?;
        }
        self.go_to(levels)
    }

    /// Brings the pins to `levels`, and stops short if that fails.
    pub(in crate::pins) fn go_to(&mut self, levels: Levels) -> Result<(), Failed<P, I>> {
        let Some(before) = self.levels.take() else {
            return self.park(levels);
        };
        for (clocks, state) in edge_groups(before, levels) {
            self.drive(clocks, state)?;
        }
        self.levels = Some(levels);
        Ok(())
    }

    pub(super) fn park(&mut self, levels: Levels) -> Result<(), Failed<P, I>> {
        // A shutter or third level comes off before the clocks under it move.
        let lifts = self.drive(LIFTS.without(levels), PinState::Low);
        let rising = self.drive(levels, PinState::High);
        let falling = self.drive(Levels::ALL.without(levels | LIFTS), PinState::Low);
        let outcome = lifts.and(rising).and(falling);
        self.levels = outcome.is_ok().then_some(levels);
        outcome
    }
}
