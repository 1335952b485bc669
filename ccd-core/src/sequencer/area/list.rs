//! A frame whose rows are a list of read, sum and skip.

use super::Area;
use crate::plan::rows::{MAX_ROW_STEPS, RowStep};
use crate::sequencer::sequence::Sequence;
use crate::{PlanError, Rows, Setting};
use heapless::Vec;

/// A list of up to this many words has a burst for each skip. A longer one would outgrow the
/// program, so its skips share bursts: of one row, and of a clear's worth or [`STRIDE`] dumped ones.
const FEW_WORDS: usize = 4;
const STRIDE: u16 = 16;

type Words = Vec<Rows, { Rows::MAX_WORDS }>;

impl Area {
    /// The same area, but its [readout](Self::read) follows `words`. Gives nothing if they are
    /// refused. The picture has the lines that they deliver, and no margin rows.
    ///
    /// They choose among the rows of a plain window, so tracks, sub-sampling and scans are refused.
    pub fn with_rows(self, sequence: &mut Sequence<'_>, words: &[Rows]) -> Option<Self> {
        sequence.refuse_any(&[Setting::Tracks, Setting::Sampling, Setting::Kinetics]);
        self.follow(sequence, words)
    }

    /// Follows the tracks or the sub-sampling of the settings, if they have either.
    pub(super) fn with_chosen_rows(self, sequence: &mut Sequence<'_>) -> Option<Self> {
        let settings = sequence.settings();
        let (setting, words) = match settings.sampling() {
            Some(sampling) => (Setting::Sampling, self.sampled(sequence, sampling)),
            None if settings.tracks().is_empty() => return Some(self),
            None => (Setting::Tracks, self.tracked(sequence)),
        };
        sequence.refuse_with(setting, Self::unlisted(sequence));
        self.follow(sequence, &words)
    }

    /// What no list goes with. Both halves of a sensor are clocked alike, and a line period is
    /// kept by bursts of its own, unless frames overlap.
    fn unlisted(sequence: &Sequence<'_>) -> &'static [Setting] {
        use Setting::*;
        if sequence.settings().overlap() {
            &[Kinetics, DriftScan, TopOutputs]
        } else {
            &[Kinetics, DriftScan, TopOutputs, LinePeriod]
        }
    }

    fn sampled(&self, sequence: &mut Sequence<'_>, (read, skip): (u16, u16)) -> Words {
        let (height, bin) = (self.rows.pixels(), self.rows.bin.max(1));
        sequence.refuse_with(Setting::Sampling, &[Setting::Tracks]);
        (sequence.verdict()).require_range(Setting::Sampling, read.into(), 1, height);
        let period = (u32::from(read) + u32::from(skip)).max(1);
        let rest = (height % period).min(read.into());
        let words = [
            Rows::Read(read),
            Rows::Skip(skip),
            Rows::Repeat((height / period) as u16),
            Rows::Read((rest - rest % bin) as u16),
        ];
        Vec::from_slice(&words).unwrap_or_default()
    }

    fn tracked(&self, sequence: &mut Sequence<'_>) -> Words {
        let (settings, mut words) = (sequence.settings(), Words::new());
        let (count, most) = (settings.track_count(), Rows::MAX_WORDS as u32 / 2);
        (sequence.verdict()).require_range(Setting::Tracks, count.into(), 1, most);
        if self.rows.bin != 1 {
            sequence.refuse_with(Setting::Tracks, &[Setting::Binning]);
        }
        let mut first = self.rows.start as u16;
        let end = first + self.rows.pixels() as u16;
        for &(y, height) in settings.tracks() {
            if height == 0 || y < first || height > end.saturating_sub(y) {
                sequence.refuse(PlanError::TrackOutside {
                    y,
                    height,
                    first,
                    end,
                });
                break;
            }
            // There is room for two words for each track.
            _ = words.extend_from_slice(&[Rows::Skip(y - first), Rows::Sum(height)]);
            first = y + height;
        }
        words
    }

    fn follow(mut self, sequence: &mut Sequence<'_>, words: &[Rows]) -> Option<Self> {
        sequence.refuse_any(Self::unlisted(sequence));
        let (bin, limit) = ((self.rows.bin as u16).max(1), self.rows.pixels());
        let (mut rows, mut lines) = (0u32, 0u32);
        for (group, times) in Rows::groups(words) {
            for &word in group {
                let (moved, delivered) = word.rows_and_lines(bin);
                rows = rows.saturating_add(u32::from(moved) * u32::from(times));
                lines = lines.saturating_add(u32::from(delivered) * u32::from(times));
                let is_partial = match word {
                    Rows::Read(_) => moved % bin != 0,
                    Rows::Sum(_) => moved < bin,
                    _ => false,
                };
                if is_partial {
                    sequence.refuse(PlanError::PartialRows { rows: moved, bin });
                }
            }
        }
        if lines == 0 || rows > limit || words.len() > Rows::MAX_WORDS {
            sequence.refuse(PlanError::BadRowList {
                words: words.len().try_into().unwrap_or(u16::MAX),
                rows,
                lines,
                limit: limit as u16,
            });
        }
        if sequence.verdict().is_refused() {
            return None;
        }
        sequence.picture().set_rows(words, lines as u16);
        self.rows.after += limit - rows;
        (self.windowed, self.margins, self.listed) = (true, false, true);
        Some(self)
    }

    /// Adds the list. The last of its lines gives the plan's line time.
    pub(super) fn read_list(&self, sequence: &mut Sequence<'_>) {
        let words = sequence.picture().rows();
        for (group, times) in Rows::groups(&words).filter(|&(_, times)| times > 0) {
            let mut steps = Vec::<RowStep, MAX_ROW_STEPS>::new();
            for &word in group {
                for (rows, times) in self.pieces(word, words.len() <= FEW_WORDS) {
                    if times > 0 {
                        // There is room for two steps for each word.
                        _ = steps.push(self.step(sequence, word, rows, times));
                    }
                }
            }
            sequence.play_rows(&steps, times);
        }
    }

    /// The rows of the bursts that `word` takes, and how often each is played.
    fn pieces(&self, word: Rows, is_short: bool) -> [(u16, u16); 2] {
        let bin = self.rows.bin as u16;
        let (rows, lines) = word.rows_and_lines(bin);
        let each = match word {
            Rows::Read(_) => return [(bin, lines), (0, 0)],
            Rows::Sum(_) | Rows::Repeat(_) => return [(rows, lines), (0, 0)],
            Rows::Skip(_) if !self.dump => self.rows_per_clear.get().min(u16::MAX.into()) as u16,
            Rows::Skip(_) if is_short => rows,
            Rows::Skip(_) => STRIDE,
        };
        let each = each.max(1);
        let rest = rows % each;
        let last = if is_short {
            (rest, rest.min(1))
        } else {
            (1, rest)
        };
        [(each, rows / each), last]
    }

    /// Rows in the register may not wait long, so they always share a burst with their line.
    fn step(&self, sequence: &mut Sequence<'_>, word: Rows, rows: u16, times: u16) -> RowStep {
        let (is_captured, rows) = (!matches!(word, Rows::Skip(_)), u32::from(rows));
        let pass = if is_captured {
            let mut binned = *self;
            binned.rows.bin = rows;
            binned.line(sequence)
        } else {
            match self.dump {
                // A line has just emptied the register, and dumped rows do not reach it.
                true => Self::dump(sequence, rows),
                false => self.discard(sequence, rows),
            }
            sequence.end_burst(self.slack)
        };
        RowStep {
            burst: pass.first(),
            is_captured,
            times,
        }
    }
}
