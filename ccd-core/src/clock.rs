//! Logical clocks: the one-bit signals that a program drives.

use crate::units::Packed;
use core::{fmt, ops};

macro_rules! clocks {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// A one-bit signal. High always means the higher voltage at the sensor or converter;
        /// the board maps each to its own pin and polarity, or to several pins.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[non_exhaustive]
        pub enum Clock {
            $($(#[$doc])* $variant,)*
        }

        impl Clock {
            /// Every clock.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// Its name in traces and messages.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

clocks! {
    /// Vertical phase 1; the bottom half (V1B) of a split sensor.
    V1 = "V1",
    /// Vertical phase 2, or V2B.
    V2 = "V2",
    /// Vertical phase 3, V3B.
    V3 = "V3",
    /// Vertical phase 4, V4B.
    V4 = "V4",
    /// Vertical phase 1 of the top half.
    V1T = "V1T",
    /// Vertical phase 2 of the top half.
    V2T = "V2T",
    /// Vertical phase 3 of the top half.
    V3T = "V3T",
    /// Vertical phase 4 of the top half.
    V4T = "V4T",
    /// Lifts V1, in both halves, to its third level.
    V1Third = "V1_3RD",
    /// Lifts V2 to its third level.
    V2Third = "V2_3RD",
    /// Horizontal phase 1 of every register, except the barriers of the right-hand ones.
    H1 = "H1",
    /// Horizontal phase 2, likewise, and the last gate (H2SL).
    H2 = "H2",
    /// Phase 1 barrier of the right-hand registers: H1BR, or H1Bb and H1Bd.
    H1BR = "H1BR",
    /// Phase 2 barrier of the right-hand registers.
    H2BR = "H2BR",
    /// Steady, for a relay in place of `H1BR` and `H2BR`: high gives those barriers H1 and H2, so
    /// that the right half has its own output; low crosses them.
    Split = "SPLIT",
    /// Reset gate of every output.
    R = "R",
    /// Electronic shutter: lifts the substrate from its bias to the shutter rail.
    Sub = "SUB",
    /// Fast line dump gate (FD, FDG).
    Dump = "FD",
    /// Chroma transfer gate 1.
    Tg1C = "TG1C",
    /// Chroma transfer gate 2.
    Tg2C = "TG2C",
    /// Luma transfer gate 2.
    Tg2L = "TG2L",
    /// Red exposure gate.
    LogR = "LOGR",
    /// Green exposure gate.
    LogG = "LOGG",
    /// Blue exposure gate.
    LogB = "LOGB",
    /// Luma exposure gate.
    LogL = "LOGL",
    /// Opens a mechanical shutter.
    Shutter = "SHUTTER",
    /// Lights a preflash lamp.
    Flood = "FLOOD",
    /// Converter strobe; the reference level is taken as it falls.
    CdsClk1 = "CDSCLK1",
    /// Converter strobe; the signal level is taken as it falls.
    CdsClk2 = "CDSCLK2",
    /// Conversion clock. Rests high.
    AdcClk = "ADCCLK",
    /// Line sync of a front end that makes the pixel clocks. Rests high.
    Hd = "HD",
    /// Frame sync of such a front end. Rests high.
    Vd = "VD",
    /// Lights a flash lamp, or tells other equipment that the sensor is exposing.
    Strobe = "STROBE",
    /// Steady, for a relay: high crosses the left-hand barriers, so that the left half of the
    /// register runs to the right.
    Reverse = "REVERSE",
}

impl fmt::Display for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A set of clocks; as pin levels, those that are high.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Levels(Packed);

/// The top half's vertical phases.
pub(crate) const TOP: Levels = Levels::of(&[Clock::V1T, Clock::V2T, Clock::V3T, Clock::V4T]);

/// The clocks that lift a vertical phase to its third level.
pub(crate) const THIRD_LEVEL: Levels = Levels::of(&[Clock::V1Third, Clock::V2Third]);

/// The right-hand barriers.
pub(crate) const BARRIERS: Levels = Levels::of(&[Clock::H1BR, Clock::H2BR]);

/// Every horizontal clock.
pub(crate) const REGISTER: Levels = Levels::of(&[Clock::H1, Clock::H2]).union(BARRIERS);

/// The clocks that choose the outputs. A board wired for one mode does without them.
pub(crate) const STEERING: Levels = TOP
    .union(BARRIERS)
    .union(Levels::of(&[Clock::Split, Clock::Reverse]));

/// Clocks that lift a pin beyond its usual levels, and so may only be pulsed.
pub(crate) const LIFTS: Levels = Levels::of(&[Clock::Sub, Clock::V1Third, Clock::V2Third]);

const _: () = assert!(Clock::ALL.len() <= u64::BITS as usize);

impl Levels {
    /// No clock.
    pub const NONE: Self = Self(Packed(0));
    /// Every clock.
    pub const ALL: Self = Self::of(Clock::ALL);

    /// The set of `clocks`.
    pub const fn of(mut clocks: &[Clock]) -> Self {
        let mut set = Self::NONE;
        while let [clock, rest @ ..] = clocks {
            set = set.with(*clock, true);
            clocks = rest;
        }
        set
    }

    /// Whether `clock` is in the set, or high.
    pub const fn contains(self, clock: Clock) -> bool {
        self.0.0 >> clock as u32 & 1 == 1
    }

    /// The same, with `clock` at the given level.
    #[must_use]
    pub const fn with(self, clock: Clock, high: bool) -> Self {
        Self(Packed(
            self.0.0 & !(1 << clock as u32) | (high as u64) << clock as u32,
        ))
    }

    /// The clocks in either set; `|` for a `const`.
    #[must_use]
    pub const fn union(self, other: Self) -> Self {
        Self(Packed(self.0.0 | other.0.0))
    }

    /// The clocks that are not in `other`.
    #[must_use]
    pub const fn without(self, other: Self) -> Self {
        Self(Packed(self.0.0 & !other.0.0))
    }

    /// Whether the set has no clock.
    pub const fn is_empty(self) -> bool {
        self.0.0 == 0
    }

    /// The clocks in the set.
    pub fn iter(self) -> impl Iterator<Item = Clock> + Clone {
        Clock::ALL
            .iter()
            .copied()
            .filter(move |&clock| self.contains(clock))
    }
}

impl From<Clock> for Levels {
    fn from(clock: Clock) -> Self {
        Self::NONE.with(clock, true)
    }
}

impl ops::BitOr for Levels {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.union(other)
    }
}

impl ops::BitAnd for Levels {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(Packed(self.0.0 & other.0.0))
    }
}

impl ops::BitXor for Levels {
    type Output = Self;

    fn bitxor(self, other: Self) -> Self {
        Self(Packed(self.0.0 ^ other.0.0))
    }
}

impl fmt::Debug for Levels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Levels {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Levels({=u64:#x})", { self.0.0 });
    }
}
