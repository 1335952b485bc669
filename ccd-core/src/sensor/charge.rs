//! How much charge a part holds, and how fast it gathers in the dark.

use crate::units::scale_down;
use crate::{Electrons, Time};
use core::num::NonZeroU32;

/// The capacities of an area sensor, which set how often a plan clears the horizontal register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Capacity {
    pixel: Electrons,
    vertical: Electrons,
    horizontal: Electrons,
    output: Electrons,
    dark_per_second: Electrons,
}

impl Capacity {
    /// What a `pixel` holds, and a cell of the `vertical` and of the `horizontal` register.
    pub const fn new(pixel: Electrons, vertical: Electrons, horizontal: Electrons) -> Self {
        Self {
            pixel,
            vertical,
            horizontal,
            output: horizontal,
            dark_per_second: Electrons::new(0),
        }
    }

    /// The output is valid only up to `signal`, though the register may hold more.
    #[must_use]
    pub const fn with_output_limit(mut self, signal: Electrons) -> Self {
        self.output = signal;
        self
    }

    /// A cell of an interline sensor's vertical register gathers up to `per_second` in the dark.
    /// Give the datasheet's maximum at 40 C.
    #[must_use]
    pub const fn with_dark_current(mut self, per_second: Electrons) -> Self {
        self.dark_per_second = per_second;
        self
    }

    /// What a pixel holds.
    pub const fn pixel(&self) -> Electrons {
        self.pixel
    }

    /// What a cell of the vertical register holds.
    pub const fn vertical(&self) -> Electrons {
        self.vertical
    }

    /// What a cell of the horizontal register holds.
    pub const fn horizontal(&self) -> Electrons {
        self.horizontal
    }

    /// The largest signal for which the output is valid.
    pub const fn output_limit(&self) -> Electrons {
        self.output
    }

    /// The most that a bin of `columns` by `rows` pixels delivers faithfully.
    pub(crate) fn largest_signal(&self, (columns, rows): (u16, u16)) -> Electrons {
        let in_register = self
            .pixel
            .get()
            .saturating_mul(rows.into())
            .min(self.horizontal.get());
        Electrons::new(in_register.saturating_mul(columns.into())).min(self.output)
    }

    /// How many rows the horizontal register takes if each is brim full.
    pub(crate) fn full_rows(&self) -> NonZeroU32 {
        let rows = self.horizontal.get().checked_div(self.vertical.get());
        rows.and_then(NonZeroU32::new).unwrap_or(NonZeroU32::MIN)
    }

    /// How long the worst dark current of `rows` rows takes to fill half the horizontal register.
    /// The other half is for smear, and for a sensor 9 C warmer.
    pub(crate) fn time_between_clears(&self, rows: u32) -> Time {
        self.time_to_gather(self.horizontal.get() / 2, rows)
    }

    /// How long it takes to fill half the room that a full pixel leaves in a vertical cell.
    pub(crate) fn longest_rest(&self) -> Time {
        self.time_to_gather(self.vertical.get().saturating_sub(self.pixel.get()) / 2, 1)
    }

    fn time_to_gather(&self, electrons: u32, cells: u32) -> Time {
        let rate = u64::from(self.dark_per_second.get()) * u64::from(cells);
        Time::from_picos(scale_down(
            Time::from_secs(1).as_picos(),
            electrons.into(),
            rate,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const fn ke(thousands: u32) -> Electrons {
        Electrons::new(thousands * 1_000)
    }

    const CAPACITY: Capacity =
        Capacity::new(ke(20), ke(40), ke(55)).with_dark_current(Electrons::new(250));

    #[test]
    fn a_bin_is_limited_by_its_pixels_then_the_register_then_the_output() {
        assert_eq!(CAPACITY.largest_signal((1, 2)), ke(40));
        assert_eq!(
            CAPACITY.with_output_limit(ke(200)).largest_signal((2, 3)),
            ke(110)
        );
        assert_eq!(
            CAPACITY.with_output_limit(ke(45)).largest_signal((2, 3)),
            ke(45)
        );
    }

    #[test]
    fn only_whole_rows_fit_the_register() {
        assert_eq!(CAPACITY.full_rows().get(), 1);
        assert_eq!(Capacity::new(ke(20), ke(50), ke(100)).full_rows().get(), 2);
    }

    #[test]
    fn dark_current_may_take_half_the_room() {
        assert_eq!(CAPACITY.time_between_clears(2_000), Time::from_millis(55));
        assert_eq!(CAPACITY.longest_rest(), Time::from_secs(40));
    }
}
