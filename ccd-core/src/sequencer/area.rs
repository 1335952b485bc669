//! The readout that every area sensor shares.

use super::window::Cut;
use super::{Pass, Sequence};
use crate::sensor::{Purpose, Span};
use crate::{Axis, Clock, PlanError, Setting, Stage, Ticks, Time, Waiver};

const MAX_BIN: u32 = 64;
const MAX_OVERSCAN: u32 = 2048;

/// The register of every supported part holds two full rows, and not three.
const ROWS_PER_CLEAR: u16 = 2;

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
    slack: Ticks,
}

impl Area {
    /// Lays out the window, bins and outputs. Gives nothing if they are refused.
    #[inline(never)]
    pub fn new(sequence: &mut Sequence<'_>) -> Option<Self> {
        let (settings, geometry) = (sequence.settings, sequence.sensor().geometry());
        let ((across, down), outputs, window) =
            (settings.binning(), settings.outputs(), settings.window());
        sequence.refuse_any(&[Setting::Channels, Setting::ChannelExposure]);
        sequence.require_range(Setting::Binning, across.into(), 1, MAX_BIN);
        sequence.require_range(Setting::Binning, down.into(), 1, MAX_BIN);
        sequence.require_range(
            Setting::Overscan,
            settings.overscan().into(),
            0,
            MAX_OVERSCAN,
        );
        sequence.require_range(Setting::Lines, settings.lines(), 1, u32::MAX);
        sequence.require(geometry.whole_line().max(Span::total(geometry.rows())) < 1 << 15);
        let mut cut = |axis, spans, length, split, window, bin| {
            Cut::new(axis, spans, length, split, window, bin)
                .map_err(|error| sequence.refuse(error))
                .ok()
        };
        let (x, y) = (
            window.map(|it| (it.x(), it.width())),
            window.map(|it| (it.y(), it.height())),
        );
        let columns = cut(
            Axis::Columns,
            geometry.columns(),
            geometry.whole_line(),
            outputs.splits_line(),
            x,
            across,
        )?;
        let rows = cut(
            Axis::Rows,
            geometry.rows(),
            Span::total(geometry.rows()),
            outputs.splits_rows(),
            y,
            down,
        )?;
        if sequence.refusal.is_some() {
            return None;
        }

        let windowed = y.is_some_and(|(_, height)| height < geometry.height());
        let paced = settings.overlap() || settings.line_period().is_some();
        if paced {
            sequence.require_exact("the line period", Waiver::LinePeriod);
        }
        let area = Self {
            rows,
            windowed,
            margins: settings.margins() && !windowed && !settings.drift_scan(),
            dump: sequence.sensor().table(Purpose::DumpOpen).is_some()
                && sequence.engine().drives.contains(Clock::Dump),
            slack: if paced {
                sequence.turnaround()
            } else {
                Ticks::ZERO
            },
        };
        sequence.lay_out_area(&columns, &rows, area.margins);
        let line = area.line(sequence, false);
        sequence.plan.line = sequence.length(line);
        if sequence.sensor().table(Purpose::Transfer).is_some() {
            sequence.plan.transfer = sequence
                .rehearse(&|sequence| sequence.gates(Purpose::Transfer, 1))
                .narrow();
        }
        Some(area)
    }

    /// The number of lines that hold the window.
    pub fn lines(&self) -> u16 {
        self.rows.bins
    }

    /// One of those lines, with a pulse of the electronic shutter before its pixels if `shutter`.
    pub fn line(&self, sequence: &mut Sequence<'_>, shutter: bool) -> Pass {
        let shutter = u16::from(shutter);
        // The delay from the last vertical edge to the first pixel may have a maximum.
        if let Some(delay) = sequence
            .sensor()
            .table(Purpose::Line)
            .and_then(|table| table.phases().last())
        {
            let pulse = sequence.rehearse(&|sequence| sequence.gates(Purpose::Shutter, shutter));
            let ticks = sequence
                .phase_ticks(delay)
                .saturating_add(pulse)
                .saturating_add(sequence.periods(sequence.lead().into()));
            sequence.check_maximum(delay.limit(), ticks, Waiver::GateMaxima);
        }
        sequence.gates(Purpose::Line, self.rows.bin);
        sequence.gates(Purpose::Shutter, shutter);
        sequence.line();
        let Some(period) = sequence.settings.line_period() else {
            return sequence.end_burst(self.slack);
        };
        let busy = sequence.pending();
        sequence.require_at_least(Setting::LinePeriod, period, busy.saturating_add(self.slack));
        sequence.end_line(period, busy)
    }

    /// Adds the preflash and the flushes that the settings ask for.
    #[inline(never)]
    pub fn flush(&self, sequence: &mut Sequence<'_>) {
        if sequence.settings.preflash() != Time::ZERO {
            sequence.set_stage(Stage::Preflash);
            sequence.pulse(Clock::Flood, sequence.ticks(sequence.settings.preflash()));
        }
        sequence.set_stage(Stage::Flush);
        self.skip(sequence, self.all_rows().next_multiple_of(ROWS_PER_CLEAR));
    }

    /// Adds to the pending burst a quick pass that empties the rows of what little they have gathered.
    pub fn sweep(&self, sequence: &mut Sequence<'_>) {
        self.shift(sequence, self.all_rows(), self.dump);
        sequence.line();
    }

    /// Adds the rows before the window.
    pub fn before(&self, sequence: &mut Sequence<'_>) {
        sequence.set_stage(Stage::Read);
        self.pass_by(sequence, [self.rows.lead, self.rows.before], 0);
    }

    /// Adds the rows after the window.
    pub fn after(&self, sequence: &mut Sequence<'_>) {
        self.pass_by(sequence, [self.rows.after, self.rows.trail], 1);
    }

    /// Whether [`after`](Self::after) delivers lines.
    pub fn delivers_after(&self) -> bool {
        self.margins
    }

    /// Every row that passes an output, with the dummy row at each end.
    fn all_rows(&self) -> u16 {
        let Cut {
            lead,
            before,
            bins,
            bin,
            after,
            trail,
            ..
        } = self.rows;
        lead + before + bins * bin + after + trail + 2
    }

    fn pass_by(&self, sequence: &mut Sequence<'_>, parts: [u16; 2], margin: usize) {
        if self.windowed {
            return self.skip(sequence, parts[0] + parts[1]);
        }
        let row = self.row_burst(sequence, 1, false);
        for (index, count) in parts.into_iter().enumerate() {
            if index == margin && self.margins {
                sequence.capture(row, count.into());
            } else {
                sequence.play(row, count.into());
            }
        }
    }

    fn skip(&self, sequence: &mut Sequence<'_>, rows: u16) {
        let parts = if self.dump {
            [(rows, 1), (0, 0)]
        } else {
            [
                (ROWS_PER_CLEAR, rows / ROWS_PER_CLEAR),
                (rows % ROWS_PER_CLEAR, 1),
            ]
        };
        for (rows, times) in parts {
            if rows > 0 && times > 0 {
                let pass = self.row_burst(sequence, rows, self.dump);
                sequence.play(pass, times.into());
            }
        }
    }

    fn row_burst(&self, sequence: &mut Sequence<'_>, rows: u16, dump: bool) -> Pass {
        self.shift(sequence, rows, dump);
        sequence.end_burst(self.slack)
    }

    fn shift(&self, sequence: &mut Sequence<'_>, rows: u16, dump: bool) {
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
    /// Ends the pending burst, `busy` long, with the hold that makes it last `period`.
    pub(super) fn end_line(&mut self, period: Time, busy: Ticks) -> Pass {
        let limit = self.time(Ticks::new(u64::from(u32::MAX / 2)));
        if period > limit {
            self.refuse(PlanError::TooLong {
                setting: Setting::LinePeriod,
                time: period,
                limit,
            });
        }
        self.end_burst(self.ticks(period).saturating_sub(busy))
    }
}
