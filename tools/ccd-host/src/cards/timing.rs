//! The cards that say how a frame's exposure was timed.

use crate::picture::Header;
use ccd_core::{Line, Settings};
use ccd_link::Stamp;

/// A header has room for only so many.
const MOST_LATE_LINES: usize = 8;

pub(super) fn describe(header: &mut Header, settings: &Settings, stamp: Option<Stamp>) {
    #[rustfmt::skip]
    let switches = [
        ("OVERLAP", settings.overlap(), "exposed while the last frame was read"),
        ("NOSHUTTR", settings.shutterless(), "no pulse of the electronic shutter"),
        ("STROBE", settings.strobe(), "a strobe was asked for"),
    ];
    for (key, _, comment) in switches.into_iter().filter(|switch| switch.1) {
        header.set(key, true, comment);
    }
    #[rustfmt::skip]
    let times = [
        ("SHOTGAP", settings.double_shot(), "[s] between a double shot's flashes"),
        ("TRIGDLY", settings.trigger_delay(), "[s] from the trigger to the exposure"),
        ("TRIMRNG", settings.period_trim(), "[s] how far LINETIME could be trimmed"),
    ];
    for (key, time, comment) in times {
        if let Some(time) = time {
            header.set(key, time.as_picos() as f64 / 1e12, comment);
        }
    }
    let Some(stamp) = stamp else {
        return;
    };
    let start = i64::try_from(stamp.start().get()).unwrap_or(i64::MAX);
    header
        .set(
            "FRAMENUM",
            stamp.number(),
            "frames that the camera read before",
        )
        .set("EXPTICK", start, "start of the exposure, in ticks")
        .set("TICKRATE", stamp.tick().get(), "[Hz] rate of those ticks")
        .set(
            "TICKGAPS",
            !stamp.counts_pauses(),
            "ticks leave out waits for the host",
        );
    if settings.double_shot().is_some() {
        let shot = 1 + u8::from(stamp.is_second_shot());
        header.set("SHOT", shot, "which frame of a double shot");
    }
}

/// The lines of a drift scan that started late.
#[derive(Default)]
pub(crate) struct LateLines {
    count: u32,
    first: Vec<u32>,
}

impl LateLines {
    pub(crate) fn add(&mut self, line: &Line<'_>) {
        if line.is_late() {
            self.count += 1;
            if self.first.len() < MOST_LATE_LINES {
                self.first.push(line.row());
            }
        }
    }

    /// The picture begins after `lead_in` lines. One of those that was late still spoils its rows.
    pub(crate) fn describe(&self, header: &mut Header, lead_in: u32) {
        header.set("NLATE", self.count, "lines that started late");
        for (number, &line) in (1..).zip(&self.first) {
            let row = i64::from(line) - i64::from(lead_in) + 1;
            header.set(
                &format!("LATE{number}"),
                row,
                "a row that started late, from 1",
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ccd_core::Channel;

    #[test]
    fn late_lines_are_counted_and_the_first_are_placed_in_the_picture() {
        let (mut late, mut header) = (LateLines::default(), Header::new());
        for row in 0..100 {
            late.add(&Line::new(Channel::Area, row, &[]).with_lateness(row % 5 == 3));
        }
        late.describe(&mut header, 6);
        let cards = ["NLATE", "LATE1", "LATE2", "LATE9"].map(|key| header.number(key));
        assert_eq!(cards, [Some(20.0), Some(-2.0), Some(3.0), None]);
    }
}
