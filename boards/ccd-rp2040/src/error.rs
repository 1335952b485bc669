use ccd_core::{Ticks, Time};
use core::fmt;

/// Why a plan was refused, or a burst did not run as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The plan does not fit in the memory that the engine was given.
    Memory {
        /// Words that the plan takes.
        needed: usize,
        /// Words that the engine has.
        available: usize,
    },
    /// The plan has more bursts than the engine can keep ready.
    Bursts {
        /// The most that it can.
        limit: usize,
    },
    /// The plan reads more converters than the engine has; see
    /// [`with_shared_bus`](crate::PioEngine::with_shared_bus).
    Converters {
        /// How many the plan reads.
        needed: usize,
    },
    /// The clocks go on changing for too long without a step of three cycles. Lower the pixel rate.
    TooDense {
        /// The most cycles in a row that may belong to shorter steps.
        limit: Ticks,
    },
    /// The engine cannot keep this reset pulse going: it must be high for at most 32 cycles, and
    /// low for at least 7.
    ResetPulse {
        /// How long it is high.
        width: Ticks,
        /// The time from one pulse to the next.
        period: Ticks,
    },
    /// A burst is longer than the [limit](crate::PioEngine::with_longest_burst). Shorten the line
    /// period or raise the pixel rate.
    TooLong {
        /// How long it lasts, hold included.
        time: Time,
        /// The limit.
        limit: Time,
    },
    /// The burst is not from the plan last loaded, or that was compiled for another engine.
    NotLoaded,
    /// A seamless burst was asked for after the hold before it had ended.
    Late,
    /// DMA fell behind the clocks, so a step lasted too long.
    Stall,
    /// DMA fell behind the converter, or `AdcClk` does not show on its pin as it was driven.
    Overrun {
        /// Words that the burst puts out.
        expected: usize,
        /// Words that came.
        received: usize,
    },
    /// `AdcClk` is too fast for the converters to take turns on their bus. Lower the pixel rate.
    SharedBus {
        /// Its shortest high or low time.
        phase: Ticks,
        /// What the turns take.
        needed: Ticks,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Memory { needed, available } => {
                write!(
                    f,
                    "the plan needs {needed} words of engine memory, and there are {available}"
                )
            }
            Self::Bursts { limit } => write!(f, "the plan has more than {limit} bursts"),
            Self::Converters { needed } => {
                write!(
                    f,
                    "the plan reads {needed} converters, which is more than the engine captures"
                )
            }
            Self::TooDense { limit } => write!(
                f,
                "steps under 3 cycles go on for more than {} cycles; lower the pixel rate",
                limit.get()
            ),
            Self::ResetPulse { width, period } => write!(
                f,
                "a reset pulse of {} cycles in {} is not high for at most 32 and low for at least 7",
                width.get(),
                period.get()
            ),
            Self::TooLong { time, limit } => write!(
                f,
                "a line or burst would last {time}, and the limit is {limit}"
            ),
            Self::NotLoaded => f.write_str("the burst is not from a plan loaded for this engine"),
            Self::Late => f.write_str("a seamless burst came after the hold before it had ended"),
            Self::Stall => f.write_str("the clocks stalled within a burst, waiting for DMA"),
            Self::Overrun { expected, received } => {
                write!(
                    f,
                    "capture overrun: expected {expected} words, received {received}"
                )
            }
            Self::SharedBus { phase, needed } => write!(
                f,
                "an ADCCLK phase lasts {} cycles, and the converters' turns on the bus take {}; lower the pixel rate",
                phase.get(),
                needed.get()
            ),
        }
    }
}

impl core::error::Error for Error {}
