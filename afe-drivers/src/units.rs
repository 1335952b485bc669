//! Quantities that only converters have.

/// A gain on the logarithmic scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Decibels(i32);

impl Decibels {
    /// From thousandths: 6500 is 6.5 dB.
    pub const fn from_thousandths(thousandths: i32) -> Self {
        Self(thousandths)
    }

    /// In thousandths.
    pub const fn as_thousandths(self) -> i32 {
        self.0
    }
}

/// A level at a converter's output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Counts(u16);

impl Counts {
    /// From a number of least significant bits.
    pub const fn new(counts: u16) -> Self {
        Self(counts)
    }

    /// As a number of least significant bits.
    pub const fn get(self) -> u16 {
        self.0
    }
}
