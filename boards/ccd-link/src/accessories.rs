//! What a camera has besides its sensor.

use crate::{Cooler, Millicelsius};
use ccd_core::Settings;
use core::fmt;
use core::ops::RangeInclusive;

/// A thermometer, a cooler and requests of the firmware's own. Fill in those that the board has,
/// and give them to [`Camera::with_accessories`](crate::Camera::with_accessories).
///
/// The camera calls the thermometer and the cooler between the steps of an exposure, so they must
/// return within a millisecond or so. Run a control loop elsewhere, and report its latest values.
pub trait Accessories {
    /// The sensor's temperature, unless there is no thermometer or it is broken.
    fn temperature(&mut self) -> Option<Millicelsius> {
        None
    }

    /// The set points that the cooler takes, if there is one. The camera refuses any other.
    fn cooler_range(&self) -> Option<RangeInclusive<Millicelsius>> {
        None
    }

    /// Has the cooler go to `set_point` and hold it, or, with `None`, warm up and turn off.
    ///
    /// The camera turns it off when a host vanishes or the board fails, but not when a host
    /// releases the sensor, nor when the clock driver loses a frame.
    fn set_cooler(&mut self, set_point: Option<Millicelsius>) {
        let _ = set_point;
    }

    /// What the cooler is doing.
    fn cooler(&mut self) -> Cooler {
        Cooler::OFF
    }

    /// Serves a [`Client::request`](crate::Client::request), and says how much of `reply` it
    /// filled. What `number` and the bytes mean is up to the firmware.
    ///
    /// It is called between frames, and only once even if the host has to repeat the request.
    fn request(&mut self, number: u16, data: &[u8], reply: &mut [u8]) -> Result<usize, Refusal> {
        let _ = (number, data, reply);
        Err(Refusal::Unknown)
    }

    /// Fills in what a host's settings leave open, where the library's default does not suit the
    /// board: a lower pixel rate, say. It must not change the shape of the picture.
    fn complete(&mut self, settings: Settings) -> Settings {
        settings
    }

    /// Whether a frame can begin. One that has been asked for waits until it can, as for a motor
    /// that is still on its way; the host is kept informed, and can abort.
    fn is_ready(&mut self) -> bool {
        true
    }

    /// Whether the trigger input has had an edge since the last call, if the board has one. It is
    /// called at every step while the camera is armed, and after each line of a triggered scan.
    fn take_trigger(&mut self) -> Option<bool> {
        None
    }
}

/// None at all.
impl Accessories for () {}

impl<X: Accessories + ?Sized> Accessories for &mut X {
    fn temperature(&mut self) -> Option<Millicelsius> {
        X::temperature(self)
    }

    fn cooler_range(&self) -> Option<RangeInclusive<Millicelsius>> {
        X::cooler_range(self)
    }

    fn set_cooler(&mut self, set_point: Option<Millicelsius>) {
        X::set_cooler(self, set_point);
    }

    fn cooler(&mut self) -> Cooler {
        X::cooler(self)
    }

    fn request(&mut self, number: u16, data: &[u8], reply: &mut [u8]) -> Result<usize, Refusal> {
        X::request(self, number, data, reply)
    }

    fn complete(&mut self, settings: Settings) -> Settings {
        X::complete(self, settings)
    }

    fn is_ready(&mut self) -> bool {
        X::is_ready(self)
    }

    fn take_trigger(&mut self) -> Option<bool> {
        X::take_trigger(self)
    }
}

/// Why firmware does not serve a request of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Refusal {
    /// It has no request of that number. The host gets [`Cause::Unsupported`](crate::Cause).
    Unknown,
    /// For this reason, which the host gets with [`Cause::Refused`](crate::Cause).
    Because(&'static str),
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unknown => "the firmware has no such request",
            Self::Because(reason) => reason,
        })
    }
}

impl core::error::Error for Refusal {}
