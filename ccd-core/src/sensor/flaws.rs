//! Slips in a description that no limit would catch, but that spoil a picture or harm the part.

use super::{Purpose, Region, Sensor, Span, taps};
use crate::clock::{LIFTS, TOP};
use crate::{Levels, Outputs, Rail};

/// The planner keeps places in 16 bits, with room for overscan.
const MAX_LENGTH: u16 = (1 << 15) - 1;

/// What is wrong with `sensor`, as the end of a sentence. Found as the sensor is built, so at no
/// cost to firmware.
pub(super) const fn find(sensor: &Sensor) -> Option<&'static str> {
    let mut tables = sensor.tables.as_slice();
    while let [table, others @ ..] = tables {
        if let Some(table) = table
            && let [.., last] = table.phases()
            && !LIFTS.without(LIFTS.without(last.levels())).is_empty()
        {
            return Some("must not end a table with SUB or a third level high");
        }
        tables = others;
    }
    let geometry = &sensor.geometry;
    let splits_rows = geometry.supports(Outputs::DualVertical);
    if geometry.width() == 0 || Span::find(geometry.columns(), Region::UsableDark).1 == 0 {
        return Some("needs active columns and usable dark ones");
    }
    if geometry.whole_line() > MAX_LENGTH
        || Span::total(geometry.columns()) > MAX_LENGTH
        || Span::total(geometry.rows()) > MAX_LENGTH
        || Span::total(geometry.luma()) > MAX_LENGTH
    {
        return Some("must have fewer than 32768 columns and rows");
    }
    if !geometry.taps.is_empty()
        && let Some(flaw) = taps::flaw(geometry)
    {
        return Some(flaw);
    }
    if (geometry.supports(Outputs::Dual) && !is_centred(geometry.columns()))
        || (splits_rows && !is_centred(geometry.rows()))
    {
        return Some(
            "has outputs at both ends, so its spans must be symmetric in length, with an even number active",
        );
    }
    let dark = geometry.usable_dark(Outputs::Dual);
    if geometry.supports(Outputs::Dual) && dark.start >= dark.end {
        return Some(
            "has outputs at both ends, so its spans must be symmetric in their usable dark columns",
        );
    }
    if sensor.rail(Rail::Vdd).is_none()
        || sensor.rail(Rail::Rd).is_none()
        || sensor.rail(Rail::Og).is_none()
    {
        return Some("must have VDD, RD and OG in its stages");
    }
    let rest = last_levels(sensor, Purpose::Line);
    if let Some(rest) = rest
        && splits_rows
        && rest.without(rest.without(TOP)).is_empty()
    {
        return Some("has top outputs, so its tables must list the top gates too");
    }
    let mut purposes: &[Purpose] = &[Purpose::Transfer, Purpose::Shutter, Purpose::DumpClose];
    while let [purpose, others @ ..] = purposes {
        if let (Some(rest), Some(last)) = (rest, last_levels(sensor, *purpose))
            && !last.without(rest).union(rest.without(last)).is_empty()
        {
            return Some("must end its transfer, shutter and dump as it ends a line transfer");
        }
        purposes = others;
    }
    None
}

const fn last_levels(sensor: &Sensor, purpose: Purpose) -> Option<Levels> {
    match sensor.phases(purpose).last() {
        Some(phase) => Some(phase.levels()),
        None => None,
    }
}

/// Whether both ends reach the active pixels after as many clocks, and get half of them.
const fn is_centred(spans: &[Span]) -> bool {
    let (before, active) = Span::find(spans, Region::Active);
    active.is_multiple_of(2) && before == Span::total(spans) - before - active
}
