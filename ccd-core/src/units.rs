//! Quantities, as integers with a unit.

use core::fmt;

const PICOS_PER_SECOND: u64 = 1_000_000_000_000;

/// A voltage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Millivolts(i32);

impl Millivolts {
    /// Ground.
    pub const ZERO: Self = Self(0);

    /// From thousandths of a volt.
    pub const fn new(millivolts: i32) -> Self {
        Self(millivolts)
    }

    /// In thousandths of a volt.
    pub const fn get(self) -> i32 {
        self.0
    }
}

/// A span of time, exact to a picosecond, up to 213 days.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
// Aligned like a word, so that what holds a time has no padding on a microcontroller.
#[repr(Rust, packed(4))]
pub struct Time(u64);

#[cfg(feature = "defmt")]
impl defmt::Format for Time {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Time({})", self.as_picos());
    }
}

impl Time {
    /// No time.
    pub const ZERO: Self = Self(0);

    /// From picoseconds.
    pub const fn from_picos(picos: u64) -> Self {
        Self(picos)
    }

    /// From nanoseconds.
    pub const fn from_nanos(nanos: u32) -> Self {
        Self(nanos as u64 * 1_000)
    }

    /// From microseconds.
    pub const fn from_micros(micros: u32) -> Self {
        Self(micros as u64 * 1_000_000)
    }

    /// From milliseconds.
    pub const fn from_millis(millis: u32) -> Self {
        Self(millis as u64 * 1_000_000_000)
    }

    /// From seconds.
    pub const fn from_secs(secs: u16) -> Self {
        Self(secs as u64 * PICOS_PER_SECOND)
    }

    /// In picoseconds.
    pub const fn as_picos(self) -> u64 {
        self.0
    }

    /// In nanoseconds, rounded up so that a delay is never short.
    pub const fn as_nanos(self) -> u64 {
        self.0.div_ceil(1_000)
    }
}

/// A converter's minimum time, kept in half the space. One above 4.29 ms counts as never met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Brief(u32);

impl Brief {
    pub(crate) const fn new(time: Time) -> Self {
        Self(Ticks(time.0).narrow())
    }

    pub(crate) const fn time(self) -> Time {
        Time(if self.0 == u32::MAX {
            u64::MAX
        } else {
            self.0 as u64
        })
    }
}

/// A frequency.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Hertz(u32);

impl Hertz {
    /// From hertz.
    pub const fn new(hertz: u32) -> Self {
        Self(hertz)
    }

    /// From megahertz.
    pub const fn from_mhz(megahertz: u8) -> Self {
        Self(megahertz as u32 * 1_000_000)
    }

    /// In hertz.
    pub const fn get(self) -> u32 {
        self.0
    }

    /// The fewest periods that last at least `time`.
    pub const fn ticks_at_least(self, time: Time) -> Ticks {
        Ticks(scale_up(time.0, self.0 as u64, PICOS_PER_SECOND))
    }

    /// The most periods that last at most `time`.
    pub const fn ticks_at_most(self, time: Time) -> Ticks {
        Ticks(scale_down(time.0, self.0 as u64, PICOS_PER_SECOND))
    }

    /// How long `ticks` periods last, rounded down to a picosecond.
    pub const fn time_of(self, ticks: Ticks) -> Time {
        Time(scale_down(ticks.0, PICOS_PER_SECOND, self.0 as u64))
    }
}

/// A count of periods of a clock driver's time base.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ticks(u64);

impl Ticks {
    /// No ticks.
    pub const ZERO: Self = Self(0);

    /// From a count.
    pub const fn new(ticks: u64) -> Self {
        Self(ticks)
    }

    /// As a count.
    pub const fn get(self) -> u64 {
        self.0
    }

    /// The sum, or the largest count if that does not fit.
    #[must_use]
    #[inline(never)]
    pub const fn saturating_add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    /// The difference, or zero if `other` is longer.
    #[must_use]
    #[inline(never)]
    pub const fn saturating_sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    /// `numerator / denominator` of it, rounded down, or the largest count if that does not fit.
    #[must_use]
    pub const fn scaled(self, numerator: u32, denominator: u32) -> Self {
        Self(scale_down(self.0, numerator as u64, denominator as u64))
    }

    /// How many times `part` fits into it, up to `u32::MAX`.
    pub const fn holds(self, part: Self) -> u32 {
        Self(scale_down(self.0, 1, part.0)).narrow()
    }

    pub(crate) const fn narrow(self) -> u32 {
        if self.0 > u32::MAX as u64 {
            u32::MAX
        } else {
            self.0 as u32
        }
    }
}

/// A resistance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ohms(u32);

impl Ohms {
    /// From ohms.
    pub const fn new(ohms: u32) -> Self {
        Self(ohms)
    }

    /// In ohms.
    pub const fn get(self) -> u32 {
        self.0
    }
}

/// An amount of charge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Electrons(u32);

impl Electrons {
    /// From a count of electrons.
    pub const fn new(electrons: u32) -> Self {
        Self(electrons)
    }

    /// As a count of electrons.
    pub const fn get(self) -> u32 {
        self.0
    }
}

/// `value * multiplier / divisor`, rounded `up` or down; `u64::MAX` if that does not fit.
///
/// Bit by bit, because the 128-bit routines cost kilobytes on a Cortex-M0. `multiplier` is under 2^63.
#[inline(never)]
const fn scale(value: u64, multiplier: u64, divisor: u64, up: bool) -> u64 {
    if divisor == 0 || divisor > u64::MAX / 4 {
        return u64::MAX;
    }
    // The product's bits move in on the left as those of `value` leave on the right. What `high`
    // starts with is added to the product.
    let (mut high, mut low, mut steps) = (if up { divisor - 1 } else { 0 }, value, 0);
    while steps < u64::BITS {
        if low & 1 == 1 {
            high += multiplier;
        }
        (high, low, steps) = (high >> 1, low >> 1 | high << 63, steps + 1);
    }
    if high >= divisor {
        return u64::MAX;
    }
    // They leave again on the left, and the quotient's move in on the right.
    while steps > 0 {
        (high, low, steps) = (high << 1 | low >> 63, low << 1, steps - 1);
        if high >= divisor {
            (high, low) = (high - divisor, low | 1);
        }
    }
    low
}

pub(crate) const fn scale_down(value: u64, multiplier: u64, divisor: u64) -> u64 {
    scale(value, multiplier, divisor, false)
}

pub(crate) const fn scale_up(value: u64, multiplier: u64, divisor: u64) -> u64 {
    scale(value, multiplier, divisor, true)
}

/// `value / divisor`, or `u32::MAX` for a divisor of 0. A tenth the size of the compiler's routine.
#[inline(never)]
pub(crate) const fn divide(mut value: u32, divisor: u32) -> u32 {
    let (mut remainder, mut steps) = (0, u32::BITS);
    while steps > 0 {
        (remainder, value, steps) = (remainder << 1 | value >> 31, value << 1, steps - 1);
        if remainder >= divisor {
            (remainder, value) = (remainder - divisor, value + 1);
        }
    }
    value
}

/// Writes `value` in the largest of `units`, each 1000 times the last, that keeps it at 1 or more.
fn write_scaled(f: &mut fmt::Formatter<'_>, value: u64, units: &[&str]) -> fmt::Result {
    let (mut divisor, mut unit) = (1u64, "");
    for (index, name) in units.iter().enumerate() {
        let size = 1_000u64.pow(index as u32);
        if index == 0 || value >= size {
            (divisor, unit) = (size, name);
        }
    }
    write_decimal(f, value, divisor)?;
    write!(f, " {unit}")
}

/// Writes `value / divisor` to at most six decimals, without trailing zeros.
fn write_decimal(f: &mut fmt::Formatter<'_>, value: u64, divisor: u64) -> fmt::Result {
    write!(f, "{}", value / divisor)?;
    let (mut fraction, mut digits) = (scale_down(value % divisor, 1_000_000, divisor), 6);
    if fraction == 0 {
        return Ok(());
    }
    while fraction % 10 == 0 {
        fraction /= 10;
        digits -= 1;
    }
    write!(f, ".{fraction:0digits$}")
}

impl fmt::Display for Millivolts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 < 0 {
            f.write_str("-")?;
        }
        write_decimal(f, self.0.unsigned_abs().into(), 1_000)?;
        f.write_str(" V")
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            0 => f.write_str("0 s"),
            picos => write_scaled(f, picos, &["ps", "ns", "us", "ms", "s"]),
        }
    }
}

impl fmt::Display for Hertz {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_scaled(f, self.0.into(), &["Hz", "kHz", "MHz", "GHz"])
    }
}

impl fmt::Display for Ohms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_scaled(f, self.0.into(), &["ohm", "kohm", "Mohm"])
    }
}

impl fmt::Display for Electrons {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} e-", self.0)
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use std::string::ToString;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]
        #[test]
        fn scaling_equals_wide_arithmetic(value: u64, shift in 0..64u32, multiplier in 0..1u64 << 42, divisor in 1..1u64 << 42) {
            let value = value >> shift;
            let product = u128::from(value) * u128::from(multiplier);
            let fit = |wide: u128| u64::try_from(wide).unwrap_or(u64::MAX);
            prop_assert_eq!(scale_down(value, multiplier, divisor), fit(product / u128::from(divisor)));
            prop_assert_eq!(scale_up(value, multiplier, divisor), fit(product.div_ceil(divisor.into())));
        }

        #[test]
        fn dividing_equals_the_operator(value: u32, divisor: u32, shift in 0..33u32) {
            let divisor = divisor.unbounded_shr(shift);
            prop_assert_eq!(divide(value, divisor), value.checked_div(divisor).unwrap_or(u32::MAX));
        }
    }

    #[test]
    fn quantities_print_with_their_unit() {
        assert_eq!(Millivolts::new(-400).to_string(), "-0.4 V");
        assert_eq!(Time::from_picos(2_500).to_string(), "2.5 ns");
        assert_eq!(Time::from_secs(3_600).to_string(), "3600 s");
        assert_eq!(Hertz::new(7_812_500).to_string(), "7.8125 MHz");
    }
}
