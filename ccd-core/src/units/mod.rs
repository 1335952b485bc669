//! Quantities, as integers with a unit.

mod time;

pub use time::{Time, TimeTooLong};

use core::fmt;

const PICOS_PER_SECOND: u64 = 1_000_000_000_000;

/// A `u64` that is aligned as a word, so that tables, settings and errors have no padding.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(Rust, packed(4))]
pub(crate) struct Packed(pub(crate) u64);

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

    /// The highest rate whose period is `period` or more.
    pub(crate) const fn of_period(period: Time) -> Self {
        Self(Ticks(scale_down(PICOS_PER_SECOND, 1, period.as_picos())).narrow())
    }

    /// The fewest periods that last at least `time`.
    pub const fn ticks_at_least(self, time: Time) -> Ticks {
        Ticks(scale_up(time.as_picos(), self.0 as u64, PICOS_PER_SECOND))
    }

    /// The most periods that last at most `time`.
    pub const fn ticks_at_most(self, time: Time) -> Ticks {
        Ticks(scale_down(time.as_picos(), self.0 as u64, PICOS_PER_SECOND))
    }

    /// How long `ticks` periods last, rounded down to a picosecond.
    pub const fn time_of(self, ticks: Ticks) -> Time {
        Time::from_picos(scale_down(ticks.0, PICOS_PER_SECOND, self.0 as u64))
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
    #[inline(never)] // As in `saturating_sub`.
    pub const fn saturating_add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    /// The difference, or zero if `other` is longer.
    #[must_use]
    #[inline(never)] // On a 32-bit core it is larger than a call, and the planner is full of it.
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

    /// The longer of the two.
    #[inline(never)] // As in `saturating_sub`.
    pub(crate) const fn at_least(self, least: Self) -> Self {
        if self.0 < least.0 { least } else { self }
    }

    /// As a `u32`, or the largest one if it does not fit.
    #[inline(never)] // Likewise.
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

/// A capacitance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Picofarads(u32);

impl Picofarads {
    /// From picofarads.
    pub const fn new(picofarads: u32) -> Self {
        Self(picofarads)
    }

    /// In picofarads.
    pub const fn get(self) -> u32 {
        self.0
    }
}

/// A current.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Milliamps(u32);

impl Milliamps {
    /// From milliamps.
    pub const fn new(milliamps: u32) -> Self {
        Self(milliamps)
    }

    /// In milliamps.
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

/// A length on the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Nanometres(u32);

impl Nanometres {
    /// From nanometres.
    pub const fn new(nanometres: u32) -> Self {
        Self(nanometres)
    }

    /// In nanometres.
    pub const fn get(self) -> u32 {
        self.0
    }
}

/// `value * multiplier / divisor`, rounded down; `u64::MAX` if that does not fit or is not defined.
pub(crate) const fn scale_down(value: u64, multiplier: u64, divisor: u64) -> u64 {
    scale(value, multiplier, 0, divisor)
}

/// The same, rounded up.
pub(crate) const fn scale_up(value: u64, multiplier: u64, divisor: u64) -> u64 {
    scale(value, multiplier, divisor.saturating_sub(1), divisor)
}

const fn scale(value: u64, multiplier: u64, rounding: u64, divisor: u64) -> u64 {
    saturated_quotient(
        value as u128 * multiplier as u128 + rounding as u128,
        divisor,
    )
}

/// Long division, a bit at a time. The compiler's routine for 128 bits is 850 bytes on a
/// Cortex-M0, and nothing but planning divides.
const fn saturated_quotient(dividend: u128, divisor: u64) -> u64 {
    let (mut remainder, divisor) = (dividend >> u64::BITS, divisor as u128);
    if remainder >= divisor {
        return u64::MAX;
    }
    // The dividend's low bits leave `bits` on the left as the quotient's enter on the right.
    let (mut bits, mut steps) = (dividend as u64, u64::BITS);
    while steps > 0 {
        remainder = remainder << 1 | (bits >> (u64::BITS - 1)) as u128;
        (bits, steps) = (bits << 1, steps - 1);
        if remainder >= divisor {
            (remainder, bits) = (remainder - divisor, bits | 1);
        }
    }
    bits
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

impl fmt::Display for Picofarads {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_scaled(f, self.0.into(), &["pF", "nF", "uF"])
    }
}

impl fmt::Display for Milliamps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_scaled(f, self.0.into(), &["mA", "A"])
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
    use std::string::ToString;

    #[test]
    fn ticks_round_so_that_no_minimum_is_undercut_and_no_maximum_passed() {
        // 1.3 us is 162.5 periods of 8 ns.
        let (tick, time) = (Hertz::from_mhz(125), Time::from_nanos(1_300));
        assert_eq!(tick.ticks_at_least(time), Ticks::new(163));
        assert_eq!(tick.ticks_at_most(time), Ticks::new(162));
        assert_eq!(tick.ticks_at_least(Time::from_micros(1)), Ticks::new(125));
        assert_eq!(tick.time_of(Ticks::new(163)), Time::from_nanos(1_304));
    }

    #[test]
    fn arithmetic_saturates_and_never_panics() {
        let most = Ticks::new(u64::MAX);
        assert_eq!(most.scaled(3, 2), most);
        assert_eq!(most.scaled(3, 3), most);
        assert_eq!(Ticks::new(5).scaled(1, 0), most);
        assert_eq!(Ticks::new(5).holds(Ticks::ZERO), u32::MAX);
        assert_eq!(Ticks::new(5).holds(most), 0);
    }

    #[test]
    fn long_division_equals_the_operator() {
        let edges = [
            0,
            1,
            2,
            3,
            1_000,
            PICOS_PER_SECOND,
            0x9E37_79B9_7F4A_7C15,
            1 << 63,
            u64::MAX - 1,
            u64::MAX,
        ];
        for high in edges {
            for (low, divisor) in edges.into_iter().flat_map(|low| edges.map(|it| (low, it))) {
                let dividend = u128::from(high) << 64 | u128::from(low);
                let exact = dividend.checked_div(divisor.into());
                let fitted = exact.and_then(|it| u64::try_from(it).ok());
                assert_eq!(
                    saturated_quotient(dividend, divisor),
                    fitted.unwrap_or(u64::MAX)
                );
            }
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
