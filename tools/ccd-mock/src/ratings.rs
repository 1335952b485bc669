//! Holding a description's voltages to a datasheet's tables.

use crate::mv;
use ccd_core::{Rail, Sensor};
use std::ops::RangeInclusive;

/// Rails, and the millivolts that one row of a table allows each of them.
pub type Row = (&'static [Rail], RangeInclusive<i32>);

/// Panics unless `sensor` has just the rails of `table`, with those operating ranges.
#[track_caller]
pub fn assert_ranges(sensor: &Sensor, table: &[Row]) {
    let mut expected: Vec<_> = table
        .iter()
        .flat_map(|(rails, range)| rails.iter().map(move |&rail| (rail, range)))
        .map(|(rail, range)| (rail, mv(*range.start()), mv(*range.end())))
        .collect();
    let specs = sensor.rails();
    let mut found: Vec<_> = specs.map(|it| (it.rail(), it.min(), it.max())).collect();
    expected.sort();
    found.sort();
    assert_eq!(found, expected, "{}", sensor.name());
}

/// Panics unless `sensor` holds each rail of `table` to its row at all times, measured from each of
/// `references`, or from ground if there is none.
///
/// The operating ranges lie within most maxima, so no power plan can try them. A rail that reads
/// wrong can.
#[track_caller]
pub fn assert_maxima(sensor: &Sensor, references: &[Rail], table: &[Row]) {
    for (rails, range) in table {
        let bounds = (Some(mv(*range.start())), Some(mv(*range.end())));
        for rail in *rails {
            let mut limits = sensor.limits().iter().filter(|limit| {
                limit.is_absolute()
                    && limit.rails().contains(rail)
                    && limit.references().is_empty() == references.is_empty()
                    && references.iter().all(|it| limit.references().contains(it))
            });
            assert!(
                limits.any(|limit| (limit.min(), limit.max()) == bounds),
                "the {} does not hold {rail:?} to {range:?} mV from {references:?}",
                sensor.name()
            );
        }
    }
}
