//! Spans of time.

use super::{PICOS_PER_SECOND, Packed, scale_down, write_scaled};
use core::time::Duration;
use core::{fmt, ops};

/// A span of time, exact to a picosecond, up to 213 days.
///
/// Arithmetic never panics or wraps: it stops at [`ZERO`](Self::ZERO) and [`MAX`](Self::MAX).
///
/// ```
/// use ccd_core::Time;
/// use core::time::Duration;
///
/// let exposure = Time::from_millis(10) * 3 / 2 + Time::from_micros(5);
/// assert_eq!(Duration::from(exposure), Duration::from_micros(15_005));
/// assert_eq!(Time::try_from(Duration::from_secs(2)), Ok(Time::from_secs(2)));
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(Packed);

impl Time {
    /// No time.
    pub const ZERO: Self = Self::from_picos(0);

    /// The longest time.
    pub const MAX: Self = Self::from_picos(u64::MAX);

    /// From picoseconds.
    pub const fn from_picos(picos: u64) -> Self {
        Self(Packed(picos))
    }

    /// From nanoseconds.
    pub const fn from_nanos(nanos: u32) -> Self {
        Self::from_picos(nanos as u64 * 1_000)
    }

    /// From microseconds.
    pub const fn from_micros(micros: u32) -> Self {
        Self::from_picos(micros as u64 * 1_000_000)
    }

    /// From milliseconds.
    pub const fn from_millis(millis: u32) -> Self {
        Self::from_picos(millis as u64 * 1_000_000_000)
    }

    /// From seconds.
    pub const fn from_secs(secs: u16) -> Self {
        Self::from_picos(secs as u64 * PICOS_PER_SECOND)
    }

    /// In picoseconds.
    pub const fn as_picos(self) -> u64 {
        self.0.0
    }

    /// In nanoseconds, rounded up so that a delay is never short.
    pub const fn as_nanos(self) -> u64 {
        self.as_picos().div_ceil(1_000)
    }

    /// `+` for a `const`.
    #[must_use]
    pub const fn saturating_add(self, other: Self) -> Self {
        Self::from_picos(self.as_picos().saturating_add(other.as_picos()))
    }

    /// `-` for a `const`.
    #[must_use]
    pub const fn saturating_sub(self, other: Self) -> Self {
        Self::from_picos(self.as_picos().saturating_sub(other.as_picos()))
    }

    /// `numerator / denominator` of it, rounded down, as when a frame was that much too dark.
    /// A denominator of 0 gives [`MAX`](Self::MAX).
    #[must_use]
    pub const fn scaled(self, numerator: u32, denominator: u32) -> Self {
        Self::from_picos(scale_down(
            self.as_picos(),
            numerator as u64,
            denominator as u64,
        ))
    }
}

macro_rules! operator {
    ($trait:ident::$method:ident, $assign:ident::$assign_method:ident, $other:ty, $result:expr) => {
        impl ops::$trait<$other> for Time {
            type Output = Self;

            fn $method(self, other: $other) -> Self {
                $result(self, other)
            }
        }

        impl ops::$assign<$other> for Time {
            fn $assign_method(&mut self, other: $other) {
                *self = $result(*self, other);
            }
        }
    };
}

operator!(Add::add, AddAssign::add_assign, Time, Time::saturating_add);
operator!(Sub::sub, SubAssign::sub_assign, Time, Time::saturating_sub);
operator!(Mul::mul, MulAssign::mul_assign, u32, |time, factor| {
    Time::scaled(time, factor, 1)
});
operator!(Div::div, DivAssign::div_assign, u32, |time, divisor| {
    Time::scaled(time, 1, divisor)
});

/// Rounded up to a nanosecond.
impl From<Time> for Duration {
    fn from(time: Time) -> Self {
        Self::from_nanos(time.as_nanos())
    }
}

impl TryFrom<Duration> for Time {
    type Error = TimeTooLong;

    fn try_from(duration: Duration) -> Result<Self, TimeTooLong> {
        let picos = u64::try_from(duration.as_nanos() * 1_000);
        picos.map(Self::from_picos).map_err(|_| TimeTooLong {
            seconds: duration.as_secs(),
        })
    }
}

/// A [`Duration`] was longer than [`Time::MAX`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct TimeTooLong {
    seconds: u64,
}

impl fmt::Display for TimeTooLong {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} s is above the longest time, {}",
            self.seconds,
            Time::MAX
        )
    }
}

impl core::error::Error for TimeTooLong {}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_picos() {
            0 => f.write_str("0 s"),
            picos => write_scaled(f, picos, &["ps", "ns", "us", "ms", "s"]),
        }
    }
}

/// With a unit, and to the last picosecond, so that two times that differ never print alike.
impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // `Display` has six decimals, which is all that a time under a millisecond needs.
        let hidden = match self.as_picos() {
            ..1_000_000_000 => 0,
            picos @ ..PICOS_PER_SECOND => picos % 1_000,
            picos => picos % 1_000_000,
        };
        match hidden {
            0 => write!(f, "{self}"),
            _ => write!(f, "{self} + {}", Self::from_picos(hidden)),
        }
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Time {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "{=u64} ps", self.as_picos());
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;

    const SECOND: Time = Time::from_secs(1);

    #[test]
    fn debug_shows_a_unit_and_loses_nothing() {
        let debug = |picos| std::format!("{:?}", Time::from_picos(picos));
        assert_eq!(debug(1_000), "1 ns");
        assert_eq!(debug(999_999_999), "999.999999 us");
        assert_eq!(debug(1_000_001_001), "1.000001 ms + 1 ps");
        assert_eq!(debug(2_500_000_001_500), "2.5 s + 1.5 ns");
    }

    #[test]
    fn arithmetic_stops_at_both_ends() {
        assert_eq!(SECOND - SECOND * 2, Time::ZERO);
        assert_eq!(
            [Time::MAX + SECOND, Time::MAX * 2, SECOND / 0],
            [Time::MAX; 3]
        );
        assert_eq!(Time::MAX.scaled(7, 7), Time::MAX);
    }

    #[test]
    fn assigning_operators_match_the_plain_ones() {
        let mut time = SECOND;
        time *= 6;
        time -= SECOND;
        time /= 4;
        time += SECOND;
        assert_eq!(time, Time::from_millis(2_250));
    }

    #[test]
    fn a_duration_is_never_short_and_never_wraps() {
        assert_eq!(
            Duration::from(Time::from_picos(1_001)),
            Duration::from_nanos(2)
        );
        // 2^64 ps are 18,446,744.07 s.
        assert!(Time::try_from(Duration::from_secs(18_446_744)).is_ok());
        assert!(Time::try_from(Duration::from_secs(18_446_745)).is_err());
        assert!(Time::try_from(Duration::MAX).is_err());
    }
}
