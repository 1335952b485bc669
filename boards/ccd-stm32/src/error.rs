use ccd_core::Hertz;
use core::fmt;

/// Why the engine refused a setting, or a burst did not run as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The pixel rate is not the timers' clock over an even number from 6 to 65534.
    PixelRate {
        /// The rate asked for.
        rate: Hertz,
        /// The timers' clock.
        timer_clock: Hertz,
    },
    /// The plan has pixel-rate clocks. This engine needs a front end that makes them.
    PixelClocks,
    /// The plan reads this many converters, and there is one DCMI.
    Converters(usize),
    /// A line has this many words. The DCMI delivers them in pairs, and can crop the odd one only
    /// from a line of fewer than 16384.
    OddLine(usize),
    /// The buffer is shorter than a line.
    Buffer {
        /// Words in a line.
        needed: usize,
        /// Words in the buffer.
        given: usize,
    },
    /// The processor came too late to arm an edge, or to join two bursts.
    Late,
    /// The line had not arrived when its time was up.
    Timeout {
        /// Words in a line.
        expected: usize,
        /// Words that came.
        received: usize,
    },
    /// The DMA fell behind or failed, or more words came than a line has.
    Overrun,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PixelRate { rate, timer_clock } => {
                write!(
                    f,
                    "{rate} is not {timer_clock} over an even number from 6 to 65534"
                )
            }
            Self::PixelClocks => f.write_str("the timers cannot make pixel clocks; use an AD9979"),
            Self::Converters(count) => write!(f, "the DCMI reads 1 converter, not {count}"),
            Self::OddLine(words) => write!(
                f,
                "the DCMI reads words in pairs and this line has {words}; add a pixel of overscan"
            ),
            Self::Buffer { needed, given } => {
                write!(f, "a line has {needed} words and the buffer {given}")
            }
            Self::Late => f.write_str("the processor was late for a clock edge"),
            Self::Timeout { expected, received } => write!(
                f,
                "{received} of {expected} words came in time; check PIXCLK, HSYNC and VSYNC"
            ),
            Self::Overrun => f.write_str("the DCMI had more words than the DMA took"),
        }
    }
}

impl core::error::Error for Error {}
