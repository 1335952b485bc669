//! A frame whose rows are a list of read, sum and skip.

use super::Area;
use crate::plan::rows::RowStep;
use crate::sequencer::sequence::Sequence;
use crate::{PlanError, Rows, Setting};

/// A list of up to this many words has a burst for each skip. A longer one would outgrow the
/// program, so its skips share bursts: of one row, and of a clear's worth or [`STRIDE`] dumped ones.
const FEW_WORDS: usize = 4;
const STRIDE: u16 = 16;

impl Area {
    /// The same area, but its [readout](Self::read) follows `words`. Gives nothing if they are
    /// refused. The picture has the lines that they deliver, and no margin rows.
    ///
    /// They choose among the rows of a plain window, so tracks, sub-sampling and scans are refused.
    pub fn with_rows(mut self, sequence: &mut Sequence<'_>, words: &[Rows]) -> Option<Self> {
        sequence.refuse_any(&[Setting::Tracks, Setting::Sampling]);
        sequence.refuse_any(Self::unlisted(sequence));
        if self.listed {
            sequence.refuse(PlanError::TooLarge);
        }
        words.iter().for_each(|&it| sequence.picture().add_rows(it));
        self.follow(sequence, words.len());
        (!sequence.verdict().is_refused()).then_some(self)
    }

    /// Follows the tracks or the sub-sampling of the settings, if they have either.
    pub(super) fn choose_rows(&mut self, sequence: &mut Sequence<'_>) {
        let settings = sequence.settings();
        let setting = if let Some(sampling) = settings.sampling() {
            self.list_samples(sequence, sampling);
            Setting::Sampling
        } else if settings.track_count() > 0 {
            self.list_tracks(sequence);
            Setting::Tracks
        } else {
            return;
        };
        sequence.refuse_with(setting, Self::unlisted(sequence));
        let words = sequence.picture().rows().len();
        self.follow(sequence, words);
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

    fn list_samples(&self, sequence: &mut Sequence<'_>, (read, skip): (u16, u16)) {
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
        words.iter().for_each(|&it| sequence.picture().add_rows(it));
    }

    fn list_tracks(&self, sequence: &mut Sequence<'_>) {
        let settings = sequence.settings();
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
            sequence.picture().add_rows(Rows::Skip(y - first));
            sequence.picture().add_rows(Rows::Sum(height));
            first = y + height;
        }
    }

    /// Checks the picture's list, for which `words` were given, and makes the readout follow it.
    fn follow(&mut self, sequence: &mut Sequence<'_>, words: usize) {
        let (bin, limit) = ((self.rows.bin as u16).max(1), self.rows.pixels());
        let (mut rows, mut lines, mut times, mut partial) = (0u32, 0u32, 1, None);
        // Backwards, a repeat comes before the words that it repeats.
        for &word in sequence.picture().rows().iter().rev() {
            let (moved, delivered) = word.rows_and_lines(bin);
            rows = rows.saturating_add(u32::from(moved) * times);
            lines = lines.saturating_add(u32::from(delivered) * times);
            match word {
                Rows::Repeat(count) => times = count.into(),
                Rows::Read(_) if delivered * bin != moved => partial = Some(moved),
                Rows::Sum(_) if moved < bin => partial = Some(moved),
                _ => {}
            }
        }
        if let Some(rows) = partial {
            sequence.refuse(PlanError::PartialRows { rows, bin });
        }
        if lines == 0 || rows > limit || words > Rows::MAX_WORDS {
            return sequence.refuse(PlanError::BadRowList {
                words: words.try_into().unwrap_or(u16::MAX),
                rows,
                lines,
                limit: limit as u16,
            });
        }
        sequence.picture().set_lines(lines as u16);
        self.rows.after += limit - rows;
        (self.windowed, self.margins, self.listed) = (true, false, true);
    }

    /// Adds the list. The last of its lines gives the plan's line time.
    pub(super) fn read_list(&self, sequence: &mut Sequence<'_>) {
        let (mut index, is_short) = (0, sequence.picture().rows().len() <= FEW_WORDS);
        while let Some(&word) = sequence.picture().rows().get(index) {
            if let Rows::Repeat(times) = word {
                sequence.play_row_steps(times);
            }
            for &(rows, times) in &self.pieces(word, is_short) {
                if times > 0 {
                    let step = self.step(sequence, word, rows, times);
                    sequence.add_row_step(step);
                }
            }
            index += 1;
        }
        sequence.play_row_steps(1);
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
            let line = self.line_of(sequence, rows, None);
            sequence.set_line(line);
            line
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
