//! Quantities that need fractions.

/// A voltage at the sensor's output, above black.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Signal(f64);

impl Signal {
    /// From thousandths of a volt.
    pub const fn from_millivolts(millivolts: f64) -> Self {
        Self(millivolts)
    }

    /// From millionths of a volt.
    pub const fn from_microvolts(microvolts: f64) -> Self {
        Self(microvolts / 1000.0)
    }

    /// In thousandths of a volt.
    pub const fn as_millivolts(self) -> f64 {
        self.0
    }
}

/// A share of a signal.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Percent(f64);

impl Percent {
    /// From hundredths.
    pub const fn new(percent: f64) -> Self {
        Self(percent)
    }

    /// In hundredths.
    pub const fn get(self) -> f64 {
        self.0
    }

    pub(crate) fn of(self, whole: f64) -> f64 {
        whole * self.0 / 100.0
    }
}

pub(crate) fn seconds(time: ccd_core::Time) -> f64 {
    time.as_picos() as f64 * 1e-12
}
