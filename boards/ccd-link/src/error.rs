use crate::{Breach, Feature, Millicelsius, OWN_BYTES, Report, VERSION};
use core::fmt;
use embedded_io::ErrorKind;

/// Why a [`Client`](crate::Client)'s request or frame failed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The port failed, closed, or took no byte for too long.
    Port(ErrorKind),
    /// The camera did not answer in time.
    Silent,
    /// The camera speaks this other version of the protocol.
    Version(u8),
    /// The camera refused, or failed.
    Camera(Report),
    /// A packet of the frame failed its checksum.
    Damaged,
    /// Lines of the frame went missing, or came twice.
    LineCount {
        /// How many should have come by now.
        expected: u32,
        /// How many did.
        received: u32,
    },
    /// A message has a good checksum and makes no sense.
    /// See [`Client::name_breaches`](crate::Client::name_breaches).
    Malformed,
    /// The buffer is shorter than [`buffer_len`](crate::buffer_len).
    BufferTooSmall {
        /// The length needed.
        needed: usize,
        /// The length given.
        given: usize,
    },
    /// The settings hold something that this version of the link cannot carry.
    Uncarried,
    /// The camera has accepted no settings from this client yet.
    NotConfigured,
    /// The frame has failed already.
    FrameLost,
    /// The camera does not have this, or its firmware is too old to offer it.
    Lacks(Feature),
    /// The cooler cannot be set to this temperature.
    SetPoint {
        /// What was asked for.
        value: Millicelsius,
        /// The coldest that it takes.
        min: Millicelsius,
        /// The warmest that it takes.
        max: Millicelsius,
    },
    /// A request of the firmware's own has more than [`OWN_BYTES`] of data.
    TooMuchData(usize),
    /// The frame's settings have no trigger to give, or no bulb exposure to end.
    NotAwaited,
    /// The frame is not part of a sequence, or its scan has no trim.
    NotAdjustable,
    /// The camera stopped in the middle of a frame, and now answers again.
    Interrupted,
    /// [`Malformed`](Self::Malformed), with the message and the field.
    Breach(Breach),
}

impl From<Breach> for Error {
    fn from(breach: Breach) -> Self {
        Self::Breach(breach)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Port(kind) => write!(f, "the port failed ({kind}); check the cable"),
            Self::Silent => {
                f.write_str("the camera does not answer; check the port, its rate and the firmware")
            }
            Self::Version(version) => {
                write!(
                    f,
                    "the camera speaks version {version} of the link, not {VERSION}; update the older end"
                )
            }
            Self::Camera(report) => write!(f, "the camera says: {report}"),
            Self::Damaged => f.write_str("part of the frame was damaged on the way; take it again"),
            Self::LineCount { expected, received } => {
                write!(
                    f,
                    "{received} lines have come instead of {expected}; take the frame again"
                )
            }
            Self::Malformed => f.write_str("the camera sent a message that breaks the protocol"),
            Self::NotAdjustable => f.write_str(
                "only a sequence takes a new exposure, and only a scan with a trim a new period",
            ),
            Self::Breach(breach) => breach.fmt(f),
            Self::Interrupted => f.write_str(
                "the frame broke off, because the camera was reset or its last bytes were lost; take it again",
            ),
            Self::BufferTooSmall { needed, given } => {
                write!(f, "the buffer has {given} bytes and needs {needed}")
            }
            Self::Uncarried => {
                f.write_str("the link cannot carry one of these settings; update ccd-link")
            }
            Self::NotConfigured => f.write_str("configure the camera before exposing"),
            Self::FrameLost => f.write_str("the frame has failed already; take it again"),
            Self::Lacks(feature) => write!(
                f,
                "the camera lacks {feature}; do without, or update its firmware if the board has that"
            ),
            Self::SetPoint { value, min, max } => {
                write!(
                    f,
                    "the cooler takes set points from {min} to {max}, not {value}"
                )
            }
            Self::NotAwaited => {
                f.write_str("this frame has no such trigger or bulb exposure in its settings")
            }
            Self::TooMuchData(given) => {
                write!(f, "a request holds {OWN_BYTES} bytes at most, not {given}")
            }
        }
    }
}

impl core::error::Error for Error {}
