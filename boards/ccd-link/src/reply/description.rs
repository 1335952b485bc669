//! What every camera says of itself.

use super::Clipped;
use crate::fields::{Head, Message};
use crate::protocol::reply;
use crate::{Error, VERSION};
use heapless::String;

/// A small voltage: what one count of a converter stands for at the sensor's output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Nanovolts(u32);

impl Nanovolts {
    /// From nanovolts.
    pub const fn new(nanovolts: u32) -> Self {
        Self(nanovolts)
    }

    /// In nanovolts.
    pub const fn get(self) -> u32 {
        self.0
    }
}

/// What a camera is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Description {
    sensor: String<32>,
    bits: u8,
    count: u32,
}

impl Description {
    const VERSION: u8 = 1;
    const SENSOR: u8 = 2;
    const BITS: u8 = 3;
    const COUNT: u8 = 4;

    /// The sensor's part number.
    pub fn sensor(&self) -> &str {
        &self.sensor
    }

    /// The width of a sample.
    pub const fn bits(&self) -> u8 {
        self.bits
    }

    /// The voltage of one count, as the firmware states it.
    pub const fn count(&self) -> Nanovolts {
        Nanovolts(self.count)
    }

    pub(crate) fn write(tag: u16, sensor: &str, bits: u8, count: Nanovolts) -> Head {
        let mut head = Head::new(reply::DESCRIPTION, tag);
        head.number(Self::VERSION, VERSION)
            .bytes(Self::SENSOR, sensor.as_bytes());
        head.number(Self::BITS, bits).number(Self::COUNT, count.0);
        head
    }

    pub(crate) fn read(message: &Message<'_>) -> Result<Self, Error> {
        match message.number(Self::VERSION)? {
            VERSION => Ok(Self {
                sensor: Clipped::from_utf8(message.bytes(Self::SENSOR)?),
                bits: message.number(Self::BITS)?,
                count: message.number(Self::COUNT)?,
            }),
            version => Err(Error::Version(version)),
        }
    }
}
