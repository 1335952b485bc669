//! Bursts that are yet to come.

use heapless::Vec;

/// A few bursts that are played in turn, and how often.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cue {
    pub(crate) bursts: Vec<CuedBurst, { Self::MAX_BURSTS }>,
    pub(crate) repeat: Repeat,
}

impl Cue {
    /// The most bursts that it can have.
    pub const MAX_BURSTS: usize = 3;

    /// The bursts of one pass: one or more.
    pub fn bursts(&self) -> &[CuedBurst] {
        &self.bursts
    }

    /// How many passes it makes.
    pub const fn repeat(&self) -> Repeat {
        self.repeat
    }
}

/// How many passes a [`Cue`] makes. A wait looks for its end before each, so it may make none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Repeat {
    /// So many: one or more.
    Times(u32),
    /// It waits for a trigger.
    UntilTrigger {
        /// The most passes that are captured. Any after those are only played.
        captured: u32,
    },
    /// It waits for the end of a bulb exposure.
    UntilExposureEnds,
}

/// A burst of a [`Cue`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct CuedBurst {
    pub(crate) index: u8,
    pub(crate) is_captured: bool,
    pub(crate) is_seamless: bool,
    pub(crate) is_dated: bool,
}

impl CuedBurst {
    /// Its place in [`Plan::bursts`](crate::Plan::bursts).
    pub const fn index(&self) -> usize {
        self.index as usize
    }

    /// Whether the camera will ask for its words. If a trigger's wait has captured some lines of a
    /// frame, as many of those that follow it are only run.
    pub const fn is_captured(&self) -> bool {
        self.is_captured
    }

    /// See [`Burst::is_seamless`](super::Burst::is_seamless).
    pub const fn is_seamless(&self) -> bool {
        self.is_seamless
    }

    /// Whether a frame is dated by it. For other bursts, the camera makes no use of
    /// [`started_at`](crate::board::ClocksBase::started_at).
    pub const fn is_dated(&self) -> bool {
        self.is_dated
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Cue {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Cue({}, {})", self.bursts(), self.repeat);
    }
}
