use crate::{Millivolts, Rail};
use core::fmt;

/// Why voltages were refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RailError {
    /// A value lies outside its operating range.
    OutOfRange {
        /// The rail's symbol.
        symbol: &'static str,
        /// The value given.
        value: Millivolts,
        /// The lowest allowed.
        min: Millivolts,
        /// The highest allowed.
        max: Millivolts,
    },
    /// At some step, a rail would be too far from another, or too near.
    BeyondLimit {
        /// The rail's symbol.
        symbol: &'static str,
        /// Its level from ground at that step.
        level: Millivolts,
        /// The other rail's symbol, or "ground".
        reference: &'static str,
        /// That rail's level at that step.
        reference_level: Millivolts,
        /// The bound that their difference passes.
        limit: Millivolts,
    },
    /// A rail has no default. Give the value marked on the sensor's container.
    Missing {
        /// The rail's symbol.
        symbol: &'static str,
        /// The lowest allowed.
        min: Millivolts,
        /// The highest allowed.
        max: Millivolts,
    },
    /// The sensor has no such rail.
    NotOnSensor {
        /// The part number.
        sensor: &'static str,
        /// The rail that was given a value.
        rail: Rail,
    },
    /// The tolerance for readings is negative, or so wide that a rail at 0 V would pass.
    Tolerance {
        /// The tolerance given.
        tolerance: Millivolts,
        /// The widest that tells every rail from a dead one.
        most: Millivolts,
    },
}

impl RailError {
    /// The text for [`power_plan!`](crate::power_plan), since `Display` cannot run in a `const`.
    #[doc(hidden)]
    pub const fn message(&self) -> Message {
        let start = Message {
            bytes: [0; Message::CAPACITY],
            len: 0,
        };
        match *self {
            Self::OutOfRange {
                symbol,
                value,
                min,
                max,
            } => start
                .text(symbol)
                .text(" = ")
                .volts(value)
                .text(" is outside its range of ")
                .range(min, max),
            Self::BeyondLimit {
                symbol,
                level,
                reference,
                reference_level,
                limit,
            } => {
                let difference = Millivolts::new(level.get().saturating_sub(reference_level.get()));
                let bound = if difference.get() < limit.get() {
                    "; the least is "
                } else {
                    "; the most is "
                };
                let pair = start
                    .text(symbol)
                    .text(" at ")
                    .volts(level)
                    .text(" would be ")
                    .volts(difference);
                pair.text(" from ")
                    .text(reference)
                    .text(" at ")
                    .volts(reference_level)
                    .text(bound)
                    .volts(limit)
            }
            Self::Missing { symbol, min, max } => start
                .text(symbol)
                .text(" has no default: give the VAB marked on the sensor's container, ")
                .range(min, max),
            Self::NotOnSensor { sensor, .. } => start
                .text("a voltage was given for a rail that is not on the ")
                .text(sensor),
            Self::Tolerance { tolerance, most } => start
                .text("a tolerance of ")
                .volts(tolerance)
                .text(" cannot tell a good rail from a dead one; its range is ")
                .range(Millivolts::ZERO, most),
        }
    }
}

impl fmt::Display for RailError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message().as_str())?;
        match self {
            Self::NotOnSensor { rail, .. } => write!(f, ": {rail:?}"),
            _ => Ok(()),
        }
    }
}

impl core::error::Error for RailError {}

/// Text built in a `const`.
#[doc(hidden)]
pub struct Message {
    bytes: [u8; Self::CAPACITY],
    len: usize,
}

impl Message {
    const CAPACITY: usize = 160;

    pub const fn as_str(&self) -> &str {
        match core::str::from_utf8(self.bytes.split_at(self.len).0) {
            Ok(text) => text,
            Err(_) => "a rail is out of range",
        }
    }

    const fn byte(mut self, byte: u8) -> Self {
        if self.len < self.bytes.len() {
            self.bytes[self.len] = byte;
            self.len += 1;
        }
        self
    }

    const fn text(mut self, text: &str) -> Self {
        let mut bytes = text.as_bytes();
        while let [byte, rest @ ..] = bytes {
            self = self.byte(*byte);
            bytes = rest;
        }
        self
    }

    const fn range(self, min: Millivolts, max: Millivolts) -> Self {
        self.volts(min).text(" to ").volts(max)
    }

    const fn volts(mut self, value: Millivolts) -> Self {
        if value.get() < 0 {
            self = self.byte(b'-');
        }
        let (millivolts, mut place) = (value.get().unsigned_abs(), 1_000);
        while millivolts / place >= 10 {
            place *= 10;
        }
        while place >= 1_000 || (place > 0 && millivolts % (place * 10) != 0) {
            if place == 100 {
                self = self.byte(b'.');
            }
            self = self.byte(b'0' + (millivolts / place % 10) as u8);
            place /= 10;
        }
        self.text(" V")
    }
}
