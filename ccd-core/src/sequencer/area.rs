//! The readout that every area sensor shares.

use super::window::Cut;
use super::{Pace, Pass, Sequence};
use crate::plan::script::Op;
use crate::sensor::Purpose;
use crate::{Axis, Clock, PlanError, Setting, Stage, Ticks, Time, Waiver};

const MAX_OVERSCAN: u32 = 2048;

/// The register of every supported part holds two full rows, and not three.
const ROWS_PER_CLEAR: u32 = 2;

/// The rows and lines of an area sensor's frame.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Area {
    rows: Cut,
    /// Whether a window leaves rows out. They are then skipped, not read at the line rate.
    windowed: bool,
    margins: bool,
    dump: bool,
    /// The hold after each burst of the readout.
    slack: u32,
}

impl Area {
    /// Lays out the window, bins and outputs. Gives nothing if they are refused.
    pub fn new(sequence: &mut Sequence<'_>) -> Option<Self> {
        let settings = sequence.settings;
        sequence.refuse_any(&[Setting::Channels, Setting::ChannelExposure]);
        sequence.require_range(
            Setting::Overscan,
            settings.overscan().into(),
            0,
            MAX_OVERSCAN,
        );
        sequence.require_range(Setting::Lines, settings.lines(), 1, u32::MAX);
        let (columns, rows) = (sequence.cut(Axis::Columns), sequence.cut(Axis::Rows));
        if sequence.outcome.is_err() {
            return None;
        }

        let windowed = settings
            .window()
            .is_some_and(|window| window.height() < sequence.sensor().geometry().height());
        let paced = settings.overlap() || settings.line_period().is_some();
        if paced {
            sequence.require_exact("the line period", Waiver::LinePeriod);
        }
        let area = Self {
            rows,
            windowed,
            margins: settings.margins() && !windowed && !settings.drift_scan(),
            dump: !sequence.sensor().phases(Purpose::DumpOpen).is_empty()
                && sequence.engine().drives.contains(Clock::Dump),
            slack: if paced {
                sequence.engine().turnaround
            } else {
                0
            },
        };
        sequence.lay_out_area(&columns, &area.rows, area.margins);
        Some(area)
    }

    /// The number of lines that hold the window.
    pub(super) fn lines(&self) -> u32 {
        self.rows.bins
    }

    /// A line of the window.
    pub fn line(&self, sequence: &mut Sequence<'_>) -> Pass {
        let pass = self.line_with(sequence, false);
        sequence.plan.line = pass.0;
        pass
    }

    /// The same, with a pulse of the electronic shutter before its pixels if `shutter`.
    pub(super) fn line_with(&self, sequence: &mut Sequence<'_>, shutter: bool) -> Pass {
        // The delay from the last vertical edge to the first pixel may have a maximum.
        if let Some(delay) = sequence.sensor().phases(Purpose::Line).last() {
            let mut added = sequence.periods(sequence.lead());
            if shutter {
                added = added.saturating_add(sequence.table_ticks(Purpose::Shutter));
            }
            let ticks = sequence.phase_ticks(delay).saturating_add(added.narrow());
            sequence.check_maximum(delay.limit(), ticks, Waiver::GateMaxima);
        }
        sequence.gates(Purpose::Line, self.rows.bin);
        sequence.gates(Purpose::Shutter, shutter.into());
        sequence.line();
        let mut hold = self.slack();
        if let Some(period) = sequence.settings.line_period() {
            hold = sequence.rest_of_line(period, hold);
        }
        sequence.end_burst(hold)
    }

    /// Adds the preflash and the flushes that the settings ask for.
    pub fn flush(&self, sequence: &mut Sequence<'_>) {
        if sequence.settings.preflash() != Time::ZERO {
            sequence.set_stage(Stage::Preflash);
            sequence.pulse(Clock::Flood, sequence.ticks(sequence.settings.preflash()));
        }
        sequence.set_stage(Stage::Flush);
        self.skip(sequence, self.all_rows().next_multiple_of(ROWS_PER_CLEAR));
    }

    /// Adds to the pending burst a quick pass that empties the rows of what little they have gathered.
    #[inline(always)]
    pub(super) fn sweep(&self, sequence: &mut Sequence<'_>) {
        self.shift(sequence, self.all_rows(), self.dump);
        sequence.line();
    }

    /// Adds the readout of a frame.
    pub fn read(&self, sequence: &mut Sequence<'_>) {
        let line = self.line(sequence);
        self.before(sequence);
        self.deliver(sequence, line, self.lines());
        self.after(sequence);
    }

    /// Captures `line` `times` over, at the line period if one is set.
    pub(super) fn deliver(&self, sequence: &mut Sequence<'_>, line: Pass, times: u32) {
        if sequence.settings.line_period().is_some() {
            sequence.set_pace(Pace::Steady);
        }
        sequence.capture(line, times);
        sequence.set_pace(Pace::Free);
    }

    /// Adds the rows before the window.
    pub(super) fn before(&self, sequence: &mut Sequence<'_>) {
        sequence.set_stage(Stage::Read);
        self.pass_by(
            sequence,
            self.rows.lead + self.rows.before,
            self.rows.lead,
            0,
        );
    }

    /// Adds the rows after the window.
    pub(super) fn after(&self, sequence: &mut Sequence<'_>) {
        self.pass_by(
            sequence,
            self.rows.after + self.rows.trail,
            self.rows.after,
            1,
        );
    }

    /// Whether [`after`](Self::after) delivers lines.
    pub(super) fn delivers_after(&self) -> bool {
        self.margins
    }

    /// Every row that passes an output, with the dummy row at each end.
    fn all_rows(&self) -> u32 {
        self.rows.length + 2
    }

    fn slack(&self) -> Ticks {
        Ticks::new(self.slack.into())
    }

    /// Adds `rows`, of which the `first` make one part and the rest another. `margin` is one of the two.
    fn pass_by(&self, sequence: &mut Sequence<'_>, rows: u32, first: u32, margin: usize) {
        if self.windowed {
            return self.skip(sequence, rows);
        }
        let row = self.row_burst(sequence, 1, false);
        let op = |part| {
            if self.margins && part == margin {
                Op::Capture
            } else {
                Op::Play
            }
        };
        sequence.cue(op(0), row, first);
        sequence.cue(op(1), row, rows - first);
    }

    fn skip(&self, sequence: &mut Sequence<'_>, rows: u32) {
        let mut rest = rows;
        if !self.dump && rows >= ROWS_PER_CLEAR {
            let pass = self.row_burst(sequence, ROWS_PER_CLEAR, false);
            sequence.play(pass, rows / ROWS_PER_CLEAR);
            rest %= ROWS_PER_CLEAR;
        }
        if rest > 0 {
            let pass = self.row_burst(sequence, rest, self.dump);
            sequence.play(pass, 1);
        }
    }

    fn row_burst(&self, sequence: &mut Sequence<'_>, rows: u32, dump: bool) -> Pass {
        self.shift(sequence, rows, dump);
        sequence.end_burst(self.slack())
    }

    fn shift(&self, sequence: &mut Sequence<'_>, rows: u32, dump: bool) {
        sequence.gates(Purpose::DumpOpen, dump.into());
        let active = sequence.active;
        sequence.set_active(active.with(Clock::Dump, dump));
        sequence.gates(Purpose::Line, rows);
        sequence.set_active(active);
        sequence.gates(Purpose::DumpClose, dump.into());
        sequence.line();
    }
}

impl Sequence<'_> {
    /// The hold that makes the pending burst last `period`. It must be `least` or more.
    pub(super) fn rest_of_line(&mut self, period: Time, least: Ticks) -> Ticks {
        let busy = self.pending();
        let ticks = self.require_at_least(Setting::LinePeriod, period, busy.saturating_add(least));
        let limit = self.time(Ticks::new(u64::from(u32::MAX / 2)));
        if period > limit {
            self.refuse(PlanError::TooLong {
                setting: Setting::LinePeriod,
                time: period,
                limit,
            });
        }
        ticks.saturating_sub(busy)
    }
}
