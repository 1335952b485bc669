//! The gain and offset of a front end, in terms that suit any chip.

use crate::Millivolts;

/// A voltage ratio. A negative one inverts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Gain(i32);

impl Gain {
    /// From thousandths: 1500 is 1.5 V/V.
    pub const fn from_thousandths(thousandths: i32) -> Self {
        Self(thousandths)
    }

    /// In thousandths.
    pub const fn as_thousandths(self) -> i32 {
        self.0
    }
}

/// A small voltage, such as that of one count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Picovolts(u32);

impl Picovolts {
    /// From millionths of a microvolt.
    pub const fn new(picovolts: u32) -> Self {
        Self(picovolts)
    }

    /// In millionths of a microvolt.
    pub const fn get(self) -> u32 {
        self.0
    }
}

/// A change of gain, of offset, or of both. What it does not name stays as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Adjustment {
    gain: Option<Gain>,
    offset: Option<Millivolts>,
}

impl Adjustment {
    /// No change.
    pub const fn new() -> Self {
        Self {
            gain: None,
            offset: None,
        }
    }

    /// Asks for this gain from the front end's input to its ADC.
    pub const fn with_gain(mut self, gain: Gain) -> Self {
        self.gain = Some(gain);
        self
    }

    /// Asks for an empty pixel to read as this much signal at the input.
    pub const fn with_offset(mut self, offset: Millivolts) -> Self {
        self.offset = Some(offset);
        self
    }

    /// The gain that is asked for, if any.
    pub const fn gain(&self) -> Option<Gain> {
        self.gain
    }

    /// The offset that is asked for, if any.
    pub const fn offset(&self) -> Option<Millivolts> {
        self.offset
    }
}

/// How a front end turns volts into counts, at the steps that it has. The figures are nominal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Response {
    gain: Gain,
    offset: Millivolts,
    volts_per_count: Picovolts,
}

impl Response {
    /// From its three figures.
    pub const fn new(gain: Gain, offset: Millivolts, volts_per_count: Picovolts) -> Self {
        Self {
            gain,
            offset,
            volts_per_count,
        }
    }

    /// The gain from the input to the ADC.
    pub const fn gain(&self) -> Gain {
        self.gain
    }

    /// The signal at the input that an empty pixel reads as.
    pub const fn offset(&self) -> Millivolts {
        self.offset
    }

    /// The signal at the input that makes one count.
    pub const fn volts_per_count(&self) -> Picovolts {
        self.volts_per_count
    }
}
