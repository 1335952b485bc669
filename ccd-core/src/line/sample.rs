//! The number types that a line can be copied or added into.

use core::num::NonZeroU32;
use num_traits::{Bounded, Num, NumCast};

/// A type that [`Line::copy_into`](crate::Line::copy_into) and
/// [`Line::add_into`](crate::Line::add_into) can fill: `u8`, `u16`, `u32` or `f32`.
///
/// The integers round to the nearest, and stop at 0 and at their largest value. `f32` keeps
/// fractions and values below black, so a stack of faint frames has no bias. Only a caller who
/// chooses it links any floating point.
pub trait Sample: Copy + PartialOrd + Num + Bounded + sealed::Quotient {}

mod sealed {
    use core::num::NonZeroU32;

    pub trait Quotient {
        /// The value of this type that is nearest to `counts / divisor`.
        fn quotient(counts: u32, divisor: NonZeroU32) -> Self;
    }
}

macro_rules! integer_samples {
    ($($integer:ty),*) => {$(
        impl Sample for $integer {}

        impl sealed::Quotient for $integer {
            fn quotient(counts: u32, divisor: NonZeroU32) -> Self {
                NumCast::from(divide_to_nearest(counts, divisor)).unwrap_or(Self::MAX)
            }
        }
    )*};
}

integer_samples!(u8, u16, u32);

impl Sample for f32 {}

impl sealed::Quotient for f32 {
    fn quotient(counts: u32, divisor: NonZeroU32) -> Self {
        counts as f32 / divisor.get() as f32
    }
}

fn divide_to_nearest(counts: u32, divisor: NonZeroU32) -> u32 {
    // A Cortex-M0 divides in software.
    if divisor == NonZeroU32::MIN {
        return counts;
    }
    let (quotient, remainder) = (counts / divisor, counts % divisor);
    if remainder >= divisor.get() - remainder {
        quotient + 1
    } else {
        quotient
    }
}

/// `total + (counts - black) / divisor`, or the end of the type's range that it would pass.
pub(super) fn accumulate<T: Sample>(total: T, counts: u32, black: u32, divisor: NonZeroU32) -> T {
    let change = T::quotient(counts.abs_diff(black), divisor);
    if counts < black {
        if total < T::min_value() + change {
            T::min_value()
        } else {
            total - change
        }
    } else if total > T::max_value() - change {
        T::max_value()
    } else {
        total + change
    }
}
