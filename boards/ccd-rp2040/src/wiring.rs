//! Which GPIO carries what.

use crate::Chip;
use ccd_core::{Clock, Levels, Outputs};
use core::fmt;
use core::ops::Range;

/// No chip has more.
const GPIOS: u8 = 48;
/// The clocks lie within this many GPIOs, since one halfword sets them all.
pub(crate) const CLOCK_SPAN: u8 = 16;
const DATA_BITS: u8 = 8;

/// The GPIOs of the clocks and of the converter's data bus.
///
/// Clocks may take any GPIOs within 16 of the lowest, in any order and with gaps. A clock may have
/// several, except `R`. On an RP2350B, the clocks and the bus must all lie in GPIO 0 to 31, or all
/// in GPIO 16 to 47.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Wiring {
    data: u8,
    clocks: [Option<Clock>; GPIOS as usize],
    inverted: u64,
    outputs: Option<Outputs>,
    mistake: Option<WiringError>,
}

/// A [`Wiring`] that the engine cannot use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum WiringError {
    /// The chip has no GPIO of this number.
    NoSuchGpio(u8),
    /// This GPIO has two uses.
    Taken(u8),
    /// The clocks span more than 16 GPIOs.
    TooWide {
        /// The lowest clock GPIO.
        first: u8,
        /// The highest.
        last: u8,
    },
    /// `R` has this second GPIO.
    SecondReset(u8),
    /// One PIO block reaches GPIO 0 to 31 or GPIO 16 to 47, and these lie in neither.
    OutOfReach {
        /// The lowest GPIO.
        first: u8,
        /// The highest.
        last: u8,
    },
    /// An [`Ft232h`](crate::Ft232h) was given a ring of no bytes.
    EmptyRing,
}

impl Wiring {
    /// The converter's D0 to D7 on `d0` and the seven GPIOs after it, and no clocks yet.
    pub const fn with_data_from(d0: u8) -> Self {
        let fits = d0 <= GPIOS - DATA_BITS;
        let mistake = if fits {
            None
        } else {
            Some(WiringError::NoSuchGpio(d0.saturating_add(DATA_BITS - 1)))
        };
        Self {
            data: if fits { d0 } else { 0 },
            clocks: [None; GPIOS as usize],
            inverted: 0,
            outputs: None,
            mistake,
        }
    }

    /// `gpio` is high when `clock` is.
    pub const fn clock(mut self, clock: Clock, gpio: u8) -> Self {
        if self.mistake.is_some() {
            return self;
        }
        if gpio >= GPIOS {
            self.mistake = Some(WiringError::NoSuchGpio(gpio));
        } else if self.clocks[gpio as usize].is_some() || gpio.wrapping_sub(self.data) < DATA_BITS {
            self.mistake = Some(WiringError::Taken(gpio));
        } else {
            self.clocks[gpio as usize] = Some(clock);
        }
        self
    }

    /// `gpio` is low when `clock` is high, for an inverting driver.
    pub const fn inverted(mut self, clock: Clock, gpio: u8) -> Self {
        self.inverted |= 1u64.wrapping_shl(gpio as u32);
        self.clock(clock, gpio)
    }

    /// The board's copper steers the charge to `outputs`; see [`Engine::wired_for`].
    ///
    /// [`Engine::wired_for`]: ccd_core::board::Engine::wired_for
    pub const fn wired_for(mut self, outputs: Outputs) -> Self {
        self.outputs = Some(outputs);
        self
    }

    pub(crate) fn check(&self, chip: Chip) -> Result<Pinout, WiringError> {
        if let Some(mistake) = self.mistake {
            return Err(mistake);
        }
        let used = (0..)
            .zip(self.clocks)
            .filter_map(|(gpio, clock)| Some((gpio, clock?)));
        let mut gpios =
            core::iter::once(self.data + DATA_BITS - 1).chain(used.clone().map(|(gpio, _)| gpio));
        if let Some(gpio) = gpios.find(|&gpio| gpio >= chip.gpios()) {
            return Err(WiringError::NoSuchGpio(gpio));
        }
        if let Some((gpio, _)) = used.clone().filter(|&(_, clock)| clock == Clock::R).nth(1) {
            return Err(WiringError::SecondReset(gpio));
        }
        let first = used.clone().next().map_or(0, |(gpio, _)| gpio);
        let mut clocks = [Levels::NONE; CLOCK_SPAN as usize];
        for (last, clock) in used {
            let place = clocks.get_mut(usize::from(last - first));
            *place.ok_or(WiringError::TooWide { first, last })? = clock.into();
        }
        let inverted = (self.inverted >> first) as u16;
        Ok(Pinout {
            data: self.data,
            first,
            clocks,
            inverted,
            outputs: self.outputs,
        })
    }
}

/// A checked [`Wiring`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pinout {
    data: u8,
    /// The GPIO of bit 0 in a halfword of pin levels.
    pub(crate) first: u8,
    clocks: [Levels; CLOCK_SPAN as usize],
    inverted: u16,
    pub(crate) outputs: Option<Outputs>,
}

impl Pinout {
    /// The pin levels that put the clocks at `levels`.
    pub(crate) fn pins(&self, levels: Levels) -> u16 {
        self.carrying(levels) ^ self.inverted
    }

    /// The bits whose pins carry one of `clocks`.
    pub(crate) fn carrying(&self, clocks: Levels) -> u16 {
        self.clocks.iter().rev().fold(0, |bits, &clock| {
            bits << 1 | u16::from(!(clock & clocks).is_empty())
        })
    }

    pub(crate) fn drives(&self) -> Levels {
        self.clocks
            .iter()
            .fold(Levels::NONE, |all, &clock| all | clock)
    }

    /// The lowest GPIO of `clock`, and its level when the clock is high.
    pub(crate) fn find(&self, clock: Clock) -> Option<(u8, bool)> {
        let bit = self
            .clocks
            .iter()
            .position(|clocks| clocks.contains(clock))? as u8;
        Some((self.first + bit, self.inverted >> bit & 1 == 0))
    }

    /// Those of the clocks and of the bus.
    pub(crate) fn gpios(&self) -> impl Iterator<Item = u8> {
        (self.first..)
            .zip(self.clocks)
            .filter(|(_, clock)| !clock.is_empty())
            .map(|(gpio, _)| gpio)
            .chain(self.data_gpios())
    }

    pub(crate) fn data_gpios(&self) -> Range<u8> {
        self.data..self.data + DATA_BITS
    }
}

impl fmt::Display for WiringError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoSuchGpio(gpio) => {
                write!(
                    f,
                    "there is no GPIO {gpio}; the last is 29, or 47 on an RP2350B"
                )
            }
            Self::Taken(gpio) => write!(f, "GPIO {gpio} is used twice"),
            Self::TooWide { first, last } => {
                write!(
                    f,
                    "clocks on GPIO {first} and {last} do not lie within {CLOCK_SPAN} pins"
                )
            }
            Self::SecondReset(gpio) => {
                write!(f, "R can have one pin, and GPIO {gpio} is its second")
            }
            Self::OutOfReach { first, last } => write!(
                f,
                "GPIO {first} and {last} do not both lie in 0 to 31 or in 16 to 47, as one PIO block needs"
            ),
            Self::EmptyRing => f.write_str("the ring for the bytes to send has no room"),
        }
    }
}

impl core::error::Error for WiringError {}
