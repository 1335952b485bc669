//! The sensor's temperature and its cooler.

use crate::fields::{Head, Message};
use crate::{Accessories, Breach, Error, Feature};
use core::fmt;
use core::ops::RangeInclusive;

/// A temperature, in thousandths of a degree Celsius.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Millicelsius(i32);

impl Millicelsius {
    /// From thousandths of a degree.
    pub const fn new(millicelsius: i32) -> Self {
        Self(millicelsius)
    }

    /// In thousandths of a degree.
    pub const fn get(self) -> i32 {
        self.0
    }

    fn to_wire(self) -> u32 {
        self.0.cast_unsigned()
    }

    fn read(message: &Message<'_>, id: u8) -> Result<Option<Self>, Breach> {
        Ok(message.optional(id)?.map(u32::cast_signed).map(Self))
    }
}

impl fmt::Display for Millicelsius {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, size) = (if self.0 < 0 { "-" } else { "" }, self.0.unsigned_abs());
        write!(f, "{sign}{}", size / 1_000)?;
        match size % 1_000 {
            0 => f.write_str(" C"),
            part if part.is_multiple_of(100) => write!(f, ".{} C", part / 100),
            part => write!(f, ".{part:03} C"),
        }
    }
}

/// What a cooler is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Cooler {
    set_point: Option<Millicelsius>,
    percent: u8,
    failed: bool,
}

impl Cooler {
    /// One that is off, or none at all.
    pub const OFF: Self = Self::new(None, 0);

    /// One that has turned itself off because of a fault, such as a broken thermistor.
    pub const FAILED: Self = Self {
        failed: true,
        ..Self::OFF
    };

    /// One that runs at `percent` of its full power. While it warms up it has no `set_point`.
    pub const fn new(set_point: Option<Millicelsius>, percent: u8) -> Self {
        Self {
            set_point,
            percent,
            failed: false,
        }
    }

    /// The temperature that it was told to hold.
    pub const fn set_point(&self) -> Option<Millicelsius> {
        self.set_point
    }

    /// Its power, as a percentage of the most.
    pub const fn percent(&self) -> u8 {
        self.percent
    }

    /// Whether it has turned itself off because of a fault.
    pub const fn has_failed(&self) -> bool {
        self.failed
    }
}

/// The sensor's temperature and the state of its cooler, at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Climate {
    temperature: Option<Millicelsius>,
    cooler: Cooler,
}

// Numbered from 2, as they also go in Busy.
const SET_POINT: u8 = 2;
const POWER: u8 = 3;
const FAILED: u8 = 4;
const TEMPERATURE: u8 = 5;

impl Climate {
    /// The sensor's temperature, unless there is no thermometer or it is broken.
    pub const fn temperature(&self) -> Option<Millicelsius> {
        self.temperature
    }

    /// What the cooler is doing; [`Cooler::OFF`] if there is none.
    pub const fn cooler(&self) -> Cooler {
        self.cooler
    }

    pub(crate) fn write(accessories: &mut impl Accessories, head: &mut Head) {
        let (cooler, temperature) = (accessories.cooler(), accessories.temperature());
        head.optional(SET_POINT, cooler.set_point.map(Millicelsius::to_wire))
            .number(POWER, cooler.percent)
            .switch(FAILED, cooler.failed)
            .optional(TEMPERATURE, temperature.map(Millicelsius::to_wire));
    }

    pub(crate) fn read(message: &Message<'_>) -> Result<Self, Breach> {
        Ok(Self {
            temperature: Millicelsius::read(message, TEMPERATURE)?,
            cooler: Cooler {
                set_point: Millicelsius::read(message, SET_POINT)?,
                percent: message.number(POWER)?,
                failed: message.switch(FAILED),
            },
        })
    }
}

/// What a host wants of the cooler: a set point, or to be off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CoolerOrder(pub(crate) Option<Millicelsius>);

impl CoolerOrder {
    const OFF: u8 = 3;

    /// Refuses what a cooler with these set points, or none, cannot do.
    pub(crate) fn check(self, range: Option<RangeInclusive<Millicelsius>>) -> Result<Self, Error> {
        let (min, max) = range.ok_or(Error::Lacks(Feature::Cooler))?.into_inner();
        match self.0 {
            Some(value) if value < min || value > max => Err(Error::SetPoint { value, min, max }),
            _ => Ok(self),
        }
    }

    pub(crate) fn write(self, head: &mut Head) {
        head.optional(SET_POINT, self.0.map(Millicelsius::to_wire))
            .switch(Self::OFF, self.0.is_none());
    }

    pub(crate) fn read(message: &Message<'_>) -> Result<Option<Self>, Breach> {
        if message.switch(Self::OFF) {
            return Ok(Some(Self(None)));
        }
        Ok(Millicelsius::read(message, SET_POINT)?.map(|value| Self(Some(value))))
    }
}
