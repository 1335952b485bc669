//! The readout that every area sensor shares.

mod crop;
mod layout;

use super::sequence::Sequence;
use crate::plan::script::{Pace, Pass};
use crate::sensor::Purpose;
use crate::{Axis, Clock, Setting, Stage, Ticks, Time, Waiver};
use crop::Crop;

const MAX_OVERSCAN: u32 = 2048;

/// The register of every supported part holds two full rows, and not three.
const ROWS_PER_CLEAR: u32 = 2;

/// The rows and lines of an area sensor's frame.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Area {
    rows: Crop,
    /// Whether a window leaves rows out. They are then skipped, not read at the line rate.
    windowed: bool,
    margins: bool,
    dump: bool,
    /// The hold after each burst of the readout.
    slack: Ticks,
}

impl Area {
    /// Lays out the window, bins and outputs. Gives nothing if they are refused.
    pub fn new(sequence: &mut Sequence<'_>) -> Option<Self> {
        let settings = sequence.settings();
        sequence.refuse_any(&[Setting::Channels, Setting::ChannelExposure]);
        sequence.verdict().require_range(
            Setting::Overscan,
            settings.overscan().into(),
            0,
            MAX_OVERSCAN,
        );
        sequence
            .verdict()
            .require_range(Setting::Lines, settings.lines(), 1, u32::MAX);
        let geometry = sequence.sensor().geometry();
        let mut crop = |axis| {
            Crop::new(axis, settings, geometry)
                .map_err(|error| sequence.refuse(error))
                .ok()
        };
        let (columns, rows) = (crop(Axis::Columns)?, crop(Axis::Rows)?);
        if sequence.verdict().is_refused() {
            return None;
        }

        let windowed = settings
            .window()
            .is_some_and(|window| window.height() < geometry.height());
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
                sequence.turnaround()
            } else {
                Ticks::ZERO
            },
        };
        layout::lay_out(sequence, &columns, &area.rows, area.margins);
        Some(area)
    }

    /// The number of lines that hold the window.
    pub(super) fn lines(&self) -> u32 {
        self.rows.bins
    }

    /// A line of the window.
    pub fn line(&self, sequence: &mut Sequence<'_>) -> Pass {
        let pass = self.line_with(sequence, None);
        sequence.set_line(pass);
        pass
    }

    /// The same, with the table for `extra` between its line transfer and its pixels.
    pub(super) fn line_with(&self, sequence: &mut Sequence<'_>, extra: Option<Purpose>) -> Pass {
        let added = extra.map_or(Ticks::ZERO, |purpose| sequence.table_ticks(purpose));
        sequence.check_pixel_delay(added);
        sequence.gates(Purpose::Line, self.rows.bin);
        if let Some(purpose) = extra {
            sequence.gates(purpose, 1);
        }
        sequence.line();
        let hold = match sequence.settings().line_period() {
            Some(period) => sequence.rest_of_line(period, self.slack),
            None => self.slack,
        };
        sequence.end_burst(hold)
    }

    /// Adds the preflash and the flushes that the settings ask for.
    pub fn flush(&self, sequence: &mut Sequence<'_>) {
        if sequence.settings().preflash() != Time::ZERO {
            sequence.set_stage(Stage::Preflash);
            sequence.pulse(Clock::Flood, sequence.ticks(sequence.settings().preflash()));
        }
        sequence.set_stage(Stage::Flush);
        self.skip(sequence, self.all_rows().next_multiple_of(ROWS_PER_CLEAR));
    }

    /// Adds to the pending burst a quick pass that empties the rows of what little they have gathered.
    pub(super) fn sweep(&self, sequence: &mut Sequence<'_>) {
        self.discard(sequence, self.all_rows());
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
        if sequence.settings().line_period().is_some() {
            sequence.set_pace(Pace::Steady);
        }
        sequence.capture(line, times);
        sequence.set_pace(Pace::Free);
    }

    /// Adds the rows before the window.
    pub(super) fn before(&self, sequence: &mut Sequence<'_>) {
        sequence.set_stage(Stage::Read);
        if self.windowed {
            return self.skip(sequence, self.rows.lead + self.rows.before);
        }
        self.margin(sequence, self.rows.lead);
        self.pass_by(sequence, self.rows.before);
    }

    /// Adds the rows after the window.
    pub(super) fn after(&self, sequence: &mut Sequence<'_>) {
        if self.windowed {
            return self.skip(sequence, self.rows.after + self.rows.trail);
        }
        self.pass_by(sequence, self.rows.after);
        self.margin(sequence, self.rows.trail);
    }

    /// Whether [`after`](Self::after) delivers lines.
    pub(super) fn delivers_after(&self) -> bool {
        self.margins
    }

    /// Every row that passes an output, with the dummy row at each end.
    fn all_rows(&self) -> u32 {
        self.rows.length + 2
    }

    /// Adds `rows` of a margin, which are delivered if the settings ask.
    fn margin(&self, sequence: &mut Sequence<'_>, rows: u32) {
        if self.margins {
            let row = self.row(sequence);
            sequence.capture(row, rows);
        } else {
            self.pass_by(sequence, rows);
        }
    }

    /// Adds `rows` that are read at the line rate, and not delivered.
    fn pass_by(&self, sequence: &mut Sequence<'_>, rows: u32) {
        let row = self.row(sequence);
        sequence.play(row, rows);
    }

    fn row(&self, sequence: &mut Sequence<'_>) -> Pass {
        sequence.gates(Purpose::Line, 1);
        sequence.line();
        sequence.end_burst(self.slack)
    }

    /// Gets rid of `rows` as quickly as the register allows.
    fn skip(&self, sequence: &mut Sequence<'_>, rows: u32) {
        let (groups, others) = if self.dump {
            (0, rows)
        } else {
            (rows / ROWS_PER_CLEAR, rows % ROWS_PER_CLEAR)
        };
        for (rows, times) in [(ROWS_PER_CLEAR, groups), (others, 1)] {
            if rows > 0 && times > 0 {
                self.discard(sequence, rows);
                let pass = sequence.end_burst(self.slack);
                sequence.play(pass, times);
            }
        }
    }

    /// Shifts `rows` into the dump if there is one, or else the register, and clears the register.
    fn discard(&self, sequence: &mut Sequence<'_>, rows: u32) {
        if self.dump {
            let active = sequence.active();
            sequence.gates(Purpose::DumpOpen, 1);
            sequence.set_active(active.with(Clock::Dump, true));
            sequence.gates(Purpose::Line, rows);
            sequence.set_active(active);
            sequence.gates(Purpose::DumpClose, 1);
        } else {
            sequence.gates(Purpose::Line, rows);
        }
        sequence.line();
    }
}
