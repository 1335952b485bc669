//! The settings that say which rows are read.

use super::{Setting, Settings};
use crate::Time;

/// One word of a frame's list of rows. The list starts at the first row of the window, and the rows
/// after its end are skipped.
///
/// [`Area::with_rows`](crate::sequencer::Area::with_rows) takes such a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Rows {
    /// Delivers this many rows, binned as the settings say.
    Read(u16),
    /// Adds this many rows on the chip, and delivers them as one line.
    Sum(u16),
    /// Throws this many rows away.
    Skip(u16),
    /// Makes the words since the last `Repeat`, or since the start, happen this many times in all.
    Repeat(u16),
}

impl Rows {
    /// The most words that a list can have.
    pub const MAX_WORDS: usize = 2 * Settings::MAX_TRACKS;

    /// Each stretch of `words` that ends with a `Repeat`, or with the list, and how often it happens.
    pub(crate) fn groups(mut words: &[Self]) -> impl Iterator<Item = (&[Self], u16)> + Clone {
        // Not `split_inclusive`, which links a panic.
        core::iter::from_fn(move || {
            let mut group = words;
            while let [word, rest @ ..] = words {
                if let Self::Repeat(times) = *word {
                    group = group.get(..group.len() - words.len())?;
                    words = rest;
                    return Some((group, times));
                }
                words = rest;
            }
            (!group.is_empty()).then_some((group, 1))
        })
    }

    /// How many rows it moves, and how many lines it delivers, with bins of `bin` rows.
    pub(crate) fn rows_and_lines(self, bin: u16) -> (u16, u16) {
        match self {
            Self::Read(rows) => (rows, rows.checked_div(bin).unwrap_or(0)),
            Self::Sum(rows) => (rows, 1),
            Self::Skip(rows) => (rows, 0),
            Self::Repeat(_) => (0, 0),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct RowChoice {
    pub(super) rows_per_clear: u16,
    pub(super) sampling: (u16, u16),
    pub(super) kinetics: (u16, Time, u16),
    pub(super) tracks: [(u16, u16); Settings::MAX_TRACKS],
    /// How many were asked for, which may be more than there is room for.
    pub(super) track_count: u8,
}

impl RowChoice {
    pub(super) const USUAL: Self = Self {
        rows_per_clear: 0,
        sampling: (0, 0),
        kinetics: (0, Time::ZERO, 0),
        tracks: [(0, 0); _],
        track_count: 0,
    };
}

impl Settings {
    /// The most [tracks](Self::with_track) that a frame can have.
    pub const MAX_TRACKS: usize = 8;

    /// Lets `rows` unwanted rows gather in the register before it is cleared, in flushes and around
    /// a window. Their charge must fit it, or it spills into the picture, so this is for a dim
    /// field. The default is safe in any light, and a dump gate needs no clears.
    pub const fn with_rows_per_clear(mut self, rows: u16) -> Self {
        self.rows.rows_per_clear = rows;
        self.giving(Setting::RowsPerClear)
    }

    /// Reads `read` rows and skips `skip`, over and over, from the first row of the window. Even
    /// numbers keep a Bayer pattern.
    pub const fn with_sampling(mut self, read: u16, skip: u16) -> Self {
        self.rows.sampling = (read, skip);
        self.giving(Setting::Sampling)
    }

    /// Adds a track: `height` active rows from row `y`, summed on the chip into one line. Give
    /// tracks from the lowest up. Rows that are in none are skipped.
    pub const fn with_track(mut self, y: u16, height: u16) -> Self {
        let index = self.rows.track_count as usize;
        if index < Self::MAX_TRACKS {
            self.rows.tracks[index] = (y, height);
        }
        self.rows.track_count = self.rows.track_count.saturating_add(1);
        self
    }

    /// Takes `count` exposures of a band of `rows` on a full-frame sensor, one each `period`, and
    /// reads them afterwards as one picture, the earliest first.
    ///
    /// The band is the last `rows` of the window. All other rows must be masked from the light.
    pub const fn with_kinetics(mut self, rows: u16, period: Time, count: u16) -> Self {
        self.rows.kinetics = (rows, period, count);
        self.giving(Setting::Kinetics)
            .giving(Setting::KineticsPeriod)
    }

    /// How many unwanted rows the register takes for each clear, if that was set.
    pub const fn rows_per_clear(&self) -> Option<u16> {
        self.if_given(Setting::RowsPerClear, self.rows.rows_per_clear)
    }

    /// The rows that are read and skipped in turn, if the frame is sub-sampled.
    pub const fn sampling(&self) -> Option<(u16, u16)> {
        self.if_given(Setting::Sampling, self.rows.sampling)
    }

    /// The first row and the height of each track.
    pub fn tracks(&self) -> &[(u16, u16)] {
        let tracks = &self.rows.tracks;
        tracks.get(..self.track_count().into()).unwrap_or(tracks)
    }

    pub(crate) const fn track_count(&self) -> u8 {
        self.rows.track_count
    }

    /// The rows of the band, the period and the count of fast kinetics, if that is set.
    pub const fn kinetics(&self) -> Option<(u16, Time, u16)> {
        self.if_given(Setting::Kinetics, self.rows.kinetics)
    }
}
