//! Which frame it is, and when it was exposed.

use crate::Breach;
use crate::fields::{Head, Message};
use ccd_core::{Hertz, Ticks, Time};

/// A [`ccd_core::Stamp`], with the rate of the ticks that it counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Stamp {
    number: u32,
    start: Ticks,
    tick: Hertz,
    exposure: Time,
    counts_pauses: bool,
    is_second_shot: bool,
}

// Numbered from 5, as they go in Done.
const NUMBER: u8 = 5;
const START: u8 = 6;
const TICK: u8 = 7;
const EXPOSURE: u8 = 8;
const COUNTS_PAUSES: u8 = 9;
const SECOND_SHOT: u8 = 10;

impl Stamp {
    /// That of a clock driver whose [tick](ccd_core::board::Engine::tick) is `tick`.
    pub const fn new(stamp: ccd_core::Stamp, tick: Hertz) -> Self {
        Self {
            number: stamp.number(),
            start: stamp.start(),
            tick,
            exposure: stamp.exposure(),
            counts_pauses: stamp.counts_pauses(),
            is_second_shot: stamp.is_second_shot(),
        }
    }

    /// See [`ccd_core::Stamp::number`]. A camera counts anew after each power-down.
    pub const fn number(&self) -> u32 {
        self.number
    }

    /// See [`ccd_core::Stamp::start`].
    pub const fn start(&self) -> Ticks {
        self.start
    }

    /// The rate of those ticks.
    pub const fn tick(&self) -> Hertz {
        self.tick
    }

    /// How long the frame was exposed for.
    pub const fn exposure(&self) -> Time {
        self.exposure
    }

    /// See [`ccd_core::Stamp::counts_pauses`].
    pub const fn counts_pauses(&self) -> bool {
        self.counts_pauses
    }

    /// Whether it is the second frame of a double shot.
    pub const fn is_second_shot(&self) -> bool {
        self.is_second_shot
    }

    pub(crate) fn write(&self, head: &mut Head) {
        head.number(NUMBER, self.number)
            .number(START, self.start.get())
            .number(TICK, self.tick.get())
            .number(EXPOSURE, self.exposure.as_picos())
            .switch(COUNTS_PAUSES, self.counts_pauses)
            .switch(SECOND_SHOT, self.is_second_shot);
    }

    pub(crate) fn read(message: &Message<'_>) -> Result<Option<Self>, Breach> {
        let Some(number) = message.optional(NUMBER)? else {
            return Ok(None);
        };
        Ok(Some(Self {
            number,
            start: Ticks::new(message.number(START)?),
            tick: Hertz::new(message.number(TICK)?),
            exposure: Time::from_picos(message.number(EXPOSURE)?),
            counts_pauses: message.switch(COUNTS_PAUSES),
            is_second_shot: message.switch(SECOND_SHOT),
        }))
    }
}
