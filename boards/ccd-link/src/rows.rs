//! The settings that choose rows, as fields.

use crate::fields::{Head, Malformed, number};
use ccd_core::{Setting, Settings, Time};
use core::ops::RangeInclusive;

const ROWS_PER_CLEAR: u8 = 30;
const SAMPLING: u8 = 31;
const TRACKS: u8 = 32;
const KINETICS: u8 = 33;
pub(crate) const FIELDS: RangeInclusive<u8> = ROWS_PER_CLEAR..=KINETICS;

pub(crate) fn name(id: u8) -> Option<Setting> {
    Some(match id {
        ROWS_PER_CLEAR => Setting::RowsPerClear,
        SAMPLING => Setting::Sampling,
        TRACKS => Setting::Tracks,
        KINETICS => Setting::Kinetics,
        _ => return None,
    })
}

fn pack((low, high): (u16, u16)) -> u32 {
    u32::from(low) | u32::from(high) << 16
}

fn unpack(both: u32) -> (u16, u16) {
    (both as u16, (both >> 16) as u16)
}

pub(crate) fn write(settings: &Settings, head: &mut Head) {
    head.optional(ROWS_PER_CLEAR, settings.rows_per_clear())
        .optional(SAMPLING, settings.sampling().map(pack));
    let mut tracks = [[0; 4]; Settings::MAX_TRACKS];
    for (bytes, &track) in tracks.iter_mut().zip(settings.tracks()) {
        *bytes = pack(track).to_le_bytes();
    }
    if let Some(used @ [_, ..]) = tracks.get(..settings.tracks().len()) {
        head.bytes(TRACKS, used.as_flattened());
    }
    if let Some((rows, period, count)) = settings.kinetics() {
        let all = u128::from(pack((rows, count))) | u128::from(period.as_picos()) << 32;
        head.bytes(KINETICS, &all.to_le_bytes()[..12]);
    }
}

/// `settings` with the field `id`, which is one of [`FIELDS`].
pub(crate) fn with_field(settings: Settings, id: u8, bytes: &[u8]) -> Result<Settings, Malformed> {
    Ok(match (id, bytes.as_chunks()) {
        (ROWS_PER_CLEAR, _) => settings.with_rows_per_clear(number(bytes)?),
        (SAMPLING, _) => {
            let (read, skip) = unpack(number(bytes)?);
            settings.with_sampling(read, skip)
        }
        // The planner refuses more tracks than there is room for.
        (TRACKS, (tracks @ [_, ..], [])) => tracks.iter().fold(settings, |settings, &track| {
            let (y, height) = unpack(u32::from_le_bytes(track));
            settings.with_track(y, height)
        }),
        (KINETICS, (&[counts, low, high], [])) => {
            let (rows, count) = unpack(u32::from_le_bytes(counts));
            let period = number([low, high].as_flattened())?;
            settings.with_kinetics(rows, Time::from_picos(period), count)
        }
        _ => return Err(Malformed),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fields_are_those_of_the_format_and_come_back_whole() {
        let settings = Settings::new()
            .with_rows_per_clear(0x0120)
            .with_sampling(2, 6)
            .with_track(0x0104, 3)
            .with_track(0x0200, 0)
            .with_kinetics(16, Time::from_picos(0x0900_0000_0000_0007), 5);
        let fields: [(u8, &[u8]); 4] = [
            (30, &[0x20, 1]),
            (31, &[2, 0, 6]),
            (32, &[4, 1, 3, 0, 0, 2, 0, 0]),
            (33, &[16, 0, 5, 0, 7, 0, 0, 0, 0, 0, 0, 9]),
        ];
        let (mut written, mut expected) = (Head::new(0, 0), Head::new(0, 0));
        write(&Settings::new(), &mut written);
        write(&settings, &mut written);
        let read = fields.iter().try_fold(Settings::new(), |it, &(id, bytes)| {
            expected.bytes(id, bytes);
            with_field(it, id, bytes)
        });
        assert_eq!(
            (written.as_bytes(), read),
            (expected.as_bytes(), Ok(settings))
        );
    }

    #[test]
    fn a_field_of_the_wrong_length_is_refused() {
        for (id, length) in [(30, 3), (31, 5), (32, 0), (32, 6), (33, 8), (33, 13)] {
            let outcome = with_field(Settings::new(), id, &[1; 13][..length]);
            assert_eq!(outcome, Err(Malformed), "{id} {length}");
        }
    }
}
