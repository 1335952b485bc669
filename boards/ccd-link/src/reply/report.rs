//! Refusals and failures.

use super::Clipped;
use crate::fields::{Head, Message};
use crate::protocol::{Listed, reply};
use core::fmt;
use heapless::String;

/// The kind of thing that a camera reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Cause {
    /// One that this version of the crate does not know.
    Other,
    /// The firmware does not know a request or a setting.
    Unsupported,
    /// The settings break a rule of the sensor or the board. No pin has moved.
    Refused,
    /// The camera has no settings, perhaps because it was reset.
    NotConfigured,
    /// The board failed, and the camera has powered the sensor down as far as it could.
    Hardware,
    /// The host was silent for too long, and the camera has powered the sensor down.
    HostSilent,
}

impl Listed for Cause {
    const LIST: &'static [Self] = &[
        Self::Other,
        Self::Unsupported,
        Self::Refused,
        Self::NotConfigured,
        Self::Hardware,
        Self::HostSilent,
    ];
}

/// A refusal or a failure, in the camera's words.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Report {
    cause: Cause,
    text: String<240>,
}

impl Report {
    const CAUSE: u8 = 1;
    const TEXT: u8 = 2;

    /// Its kind.
    pub const fn cause(&self) -> Cause {
        self.cause
    }

    /// The number of the setting that a camera has said it does not know.
    pub(crate) fn unknown_setting(&self) -> Option<u8> {
        let (_, rest) = self.text.split_once("value of setting ")?;
        let number = rest.split_once(';')?.0.parse().ok();
        number.filter(|_| self.cause == Cause::Unsupported)
    }

    pub(crate) fn new(cause: Cause, text: &dyn fmt::Display) -> Self {
        Self {
            cause,
            text: Clipped::of(text),
        }
    }

    pub(crate) fn write(&self, tag: u16) -> Head {
        self.add_to(Head::new(reply::FAILED, tag))
    }

    pub(crate) fn add_to(&self, mut head: Head) -> Head {
        head.number(Self::CAUSE, self.cause.code())
            .bytes(Self::TEXT, self.text.as_bytes());
        head
    }

    pub(crate) fn read(message: &Message<'_>) -> Self {
        Self {
            cause: message
                .value(Self::CAUSE, Cause::read)
                .unwrap_or(Cause::Other),
            text: Clipped::from_utf8(message.bytes(Self::TEXT).unwrap_or_default()),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl core::error::Error for Report {}
