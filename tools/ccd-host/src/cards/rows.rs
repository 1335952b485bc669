//! The cards that say which rows were read.

use super::seconds;
use crate::picture::Header;
use ccd_core::{Plan, Time};

/// `period` is that of fast kinetics as the camera kept it.
pub(super) fn describe(header: &mut Header, shape: &Plan, period: Time) {
    let settings = shape.settings();
    if let Some(rows) = settings.rows_per_clear() {
        header.set("ROWSCLR", rows, "unwanted rows for each clear");
    }
    if let Some((read, skip)) = settings.sampling() {
        header
            .set(
                "SAMPREAD",
                read,
                "rows read in turn, from the window's first",
            )
            .set("SAMPSKIP", skip, "rows skipped in turn");
    }
    if let count @ 1.. = settings.tracks().len() as u16 {
        header.set("NTRACKS", count, "tracks, each summed into one row");
    }
    for (number, &(y, height)) in (1..).zip(settings.tracks()) {
        header
            .set(
                &format!("TRACKY{number}"),
                y,
                "its first active row, from 0",
            )
            .set(&format!("TRACKH{number}"), height, "its rows");
    }
    if let Some((rows, _, count)) = settings.kinetics() {
        header
            .set("KINROWS", rows, "unbinned rows in each exposure")
            .set(
                "KINTIME",
                seconds(period),
                "[s] from one exposure to the next",
            )
            .set("KINCOUNT", count, "exposures, the earliest first");
    }
}
