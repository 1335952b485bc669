//! A board's limits, found by compiling settings for it.

use super::planner::Planner;
use crate::protocol::Listed;
use crate::{Accessories, Limits};
use ccd_core::board::Adjustment;
use ccd_core::{Clock, Outputs, Plan, Settings, Time};

/// No sensor takes a larger bin.
const LARGEST_BIN: i32 = u16::MAX as i32;

pub(super) struct Survey<'a> {
    planner: &'a Planner<'a>,
    outputs: u32,
    /// The defaults, but through outputs that the board has.
    plain: Settings,
}

impl<'a> Survey<'a> {
    /// Nothing, if the board refuses the default settings through any outputs.
    pub(super) fn of(planner: &'a Planner<'a>, accessories: &mut impl Accessories) -> Option<Self> {
        let mut through = |outputs| accessories.complete(Settings::new().with_outputs(outputs));
        let all = Outputs::ALL.iter().copied();
        let outputs = Outputs::to_bits(all.filter(|&outputs| planner.takes(&through(outputs))));
        let plain = through(Outputs::in_bits(outputs).next()?);
        Some(Self {
            planner,
            outputs,
            plain,
        })
    }

    pub(super) fn has_shutter(&self) -> bool {
        let exposing = self.plain.with_exposure(Time::from_secs(1));
        let clocks = self.planner.preview(&exposing, Plan::clocks);
        clocks.is_ok_and(|clocks| clocks.contains(Clock::Shutter))
    }

    pub(super) fn limits(&self) -> Option<Limits> {
        let largest_binning = (
            self.largest_bin(|columns| self.plain.with_binning(columns, 1)),
            self.largest_bin(|rows| self.plain.with_binning(1, rows)),
        );
        let limits = |plan: &Plan| Limits {
            outputs: self.outputs,
            buffer_len: self
                .planner
                .fixtures
                .buffer_len
                .try_into()
                .unwrap_or(u32::MAX),
            pixel_rate: plan.pixel_rate(),
            shortest_exposure: plan.exposure(),
            largest_binning,
            gate_edge: plan.engine().gate_edge(),
            shutter_time: plan.engine().shutter_time(),
        };
        self.planner.preview(&self.plain, limits).ok()
    }

    fn largest_bin(&self, binned: impl Fn(u16) -> Settings) -> u16 {
        let takes = |size| self.planner.takes(&binned(size as u16));
        farthest(1, LARGEST_BIN + 1, &takes) as u16
    }
}

/// The least and the most that the front end takes of a value, of which it takes `own`.
pub(super) fn range<T>(
    planner: &Planner<'_>,
    own: i32,
    unit: fn(i32) -> T,
    with: fn(Adjustment, T) -> Adjustment,
) -> (T, T) {
    let takes = |value| (planner.respond)(with(Adjustment::new(), unit(value))).is_ok();
    (
        unit(farthest(own, i32::MIN, &takes)),
        unit(farthest(own, i32::MAX, &takes)),
    )
}

/// The last value that is taken, on the way from one that is to one that is not.
fn farthest(mut taken: i32, mut refused: i32, takes: &dyn Fn(i32) -> bool) -> i32 {
    while taken.abs_diff(refused) > 1 {
        let middle = taken.midpoint(refused);
        if takes(middle) {
            taken = middle;
        } else {
            refused = middle;
        }
    }
    taken
}
