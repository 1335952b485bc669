//! The readout that every area sensor shares.

mod crop;
mod kinetics;
mod layout;
mod list;
mod trigger_delay;

use super::line_period::{end_area_line, rest_of_line};
use super::sequence::Sequence;
use crate::plan::script::{Pace, Pass, Role};
use crate::sensor::Purpose;
use crate::sequencer::clamp::LONGEST_PAUSE;
use crate::{Axis, Clock, Setting, Stage, Ticks, Time, Waiver};
use core::num::NonZeroU32;
use crop::Crop;

const MAX_OVERSCAN: u32 = 2048;

/// The rows and lines of an area sensor's frame.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Area {
    rows: Crop,
    /// Whether a window leaves rows out. They are then skipped, not read at the line rate.
    windowed: bool,
    /// Whether the picture has a list of rows for the readout to follow.
    listed: bool,
    margins: bool,
    dump: bool,
    /// How many unwanted rows the register takes: full ones, unless the settings say otherwise.
    rows_per_clear: NonZeroU32,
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
        let crops = (
            &Crop::new(Axis::Columns, settings, geometry),
            &Crop::new(Axis::Rows, settings, geometry),
        );
        let (columns, rows) = match crops {
            (Ok(columns), Ok(rows)) => (columns, rows),
            (Err(error), _) | (_, Err(error)) => {
                sequence.refuse(*error);
                return None;
            }
        };
        if sequence.verdict().is_refused() {
            return None;
        }

        let windowed = settings
            .window()
            .is_some_and(|window| window.height() < geometry.height());
        let paced = settings.overlap()
            || settings.line_period().is_some()
            || settings.double_shot().is_some();
        if paced {
            sequence.require_exact("the line period", Waiver::LinePeriod);
        }
        let mut area = Self {
            rows: *rows,
            windowed,
            listed: false,
            margins: settings.margins() && !windowed && !settings.drift_scan(),
            dump: !sequence.sensor().phases(Purpose::DumpOpen).is_empty()
                && sequence.engine().drives.contains(Clock::Dump),
            rows_per_clear: rows_per_clear(sequence, rows),
            slack: if paced {
                sequence.turnaround()
            } else {
                Ticks::ZERO
            },
        };
        layout::lay_out(sequence, columns, rows, area.margins);
        area.choose_rows(sequence);
        (!sequence.verdict().is_refused()).then_some(area)
    }

    /// Whether its lines are not all alike, so that no shutter pulse can be put between two.
    pub(super) fn is_listed(&self) -> bool {
        self.listed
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
        self.line_of(sequence, self.rows.bin, extra)
    }

    fn line_of(&self, sequence: &mut Sequence<'_>, rows: u32, extra: Option<Purpose>) -> Pass {
        sequence.check_pixel_delay(extra.unwrap_or(Purpose::Line));
        sequence.rows_in_a_run(rows);
        if let Some(purpose) = extra {
            sequence.gates(purpose, 1);
        }
        sequence.line();
        let Some(period) = sequence.settings().line_period() else {
            return sequence.end_burst(self.slack);
        };
        let hold = rest_of_line(sequence, period, self.slack);
        if sequence.settings().overlap() {
            // The shutter pulse is timed from the start of its line.
            return sequence.end_burst(hold);
        }
        end_area_line(sequence, period, hold)
    }

    /// Adds the preflash and the flushes that the settings ask for.
    pub fn flush(&self, sequence: &mut Sequence<'_>) {
        if sequence.settings().preflash() != Time::ZERO {
            sequence.set_stage(Stage::Preflash);
            sequence.pulse(Clock::Flood, sequence.ticks(sequence.settings().preflash()));
        }
        // Clamping takes a while, so the flush should remove what the rows gather meanwhile.
        let settings = sequence.settings();
        let is_brief = !settings.bulb() && settings.exposure() <= Some(LONGEST_PAUSE);
        if is_brief && !sequence.sensor().phases(Purpose::Shutter).is_empty() {
            sequence.clamp_before_exposure(self.flush_lines(sequence));
        }
        sequence.set_stage(Stage::Flush);
        self.empty(sequence);
    }

    /// Gets rid of every row.
    fn empty(&self, sequence: &mut Sequence<'_>) {
        self.skip(
            sequence,
            self.all_rows().next_multiple_of(self.rows_per_clear.get()),
        );
    }

    /// Goes on flushing until a trigger, if the settings have one. The exposure starts `lead` after
    /// what is added next.
    pub fn arm(&self, sequence: &mut Sequence<'_>, lead: Ticks) {
        if !sequence.settings().trigger() {
            return;
        }
        if let Some(delay) = sequence.settings().trigger_delay() {
            return self.arm_at_rest(sequence, delay, lead);
        }
        // A trigger waits for the pass that is under way, so a dump takes only a line's time.
        let rows = if self.dump {
            let row = sequence.table_ticks(Purpose::Line);
            sequence.line_ticks().holds(row).max(1)
        } else {
            self.rows_per_clear.get()
        };
        self.discard(sequence, rows);
        let idle = sequence.end_burst(self.slack);
        sequence.await_trigger(Setting::Trigger, idle, lead);
    }

    /// Delivers `line` as often as the settings say: at the line period, or once for each trigger.
    ///
    /// Between triggers the rows stand still, and the register is kept clear.
    pub fn drift(&self, sequence: &mut Sequence<'_>, line: Pass) {
        let settings = sequence.settings();
        let of_a_period = [Setting::PeriodTrim, Setting::LateLines];
        sequence.claim(&of_a_period);
        sequence.refuse_with(Setting::LineTrigger, &of_a_period);
        if let Some(range) = settings.period_trim() {
            sequence.add_trim(line, range);
        }
        if !settings.line_trigger() {
            sequence.set_pace(Pace::Steady);
            sequence.capture_as(Role::Drift, line, settings.lines());
            return sequence.set_pace(Pace::Free);
        }
        sequence.line();
        let idle = sequence.end_burst(self.slack);
        // A trigger may also come as the last one's line begins.
        let lead = sequence.length(line).saturating_sub(sequence.length(idle));
        sequence.await_trigger(Setting::LineTrigger, idle, lead);
        sequence.capture(line, settings.lines());
    }

    /// Whether unwanted rows go to a dump gate.
    pub(super) fn dumps(&self) -> bool {
        self.dump
    }

    /// How many lines the flushes clock.
    pub(super) fn flush_lines(&self, sequence: &Sequence<'_>) -> u32 {
        let each = if self.dump {
            1
        } else {
            self.all_rows() / self.rows_per_clear
        };
        each * u32::from(sequence.settings().flushes())
    }

    /// Adds the readout of a frame, with the tracks or sub-sampling of the settings.
    pub fn read(&self, sequence: &mut Sequence<'_>) {
        sequence.claim(&[Setting::Tracks, Setting::Sampling]);
        let line = (!self.listed).then(|| self.line(sequence));
        self.before(sequence);
        self.deliver(sequence, line);
        self.after(sequence);
    }

    /// Captures `line` for each of the window's, or else the list, at the line period if one is set.
    fn deliver(&self, sequence: &mut Sequence<'_>, line: Option<Pass>) {
        if sequence.settings().line_period().is_some() {
            sequence.set_pace(Pace::Steady);
        }
        match line {
            Some(line) => sequence.capture(line, self.lines()),
            None => self.read_list(sequence),
        }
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
    pub(super) fn all_rows(&self) -> u32 {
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
        sequence.claim(&[Setting::RowsPerClear]);
        let (groups, others) = if self.dump {
            (0, rows)
        } else {
            (rows / self.rows_per_clear, rows % self.rows_per_clear)
        };
        for (rows, times) in [(self.rows_per_clear.get(), groups), (others, 1)] {
            if rows > 0 && times > 0 {
                self.discard(sequence, rows);
                let pass = sequence.end_burst(self.slack);
                sequence.play(pass, times);
            }
        }
    }

    /// Shifts `rows` into the dump if there is one, or else the register, and clears the register.
    pub(super) fn discard(&self, sequence: &mut Sequence<'_>, rows: u32) {
        if self.dump {
            Self::dump(sequence, rows);
        } else {
            sequence.gates(Purpose::Line, rows);
        }
        sequence.line();
    }

    fn dump(sequence: &mut Sequence<'_>, rows: u32) {
        let active = sequence.active();
        sequence.gates(Purpose::DumpOpen, 1);
        sequence.set_active(active.with(Clock::Dump, true));
        sequence.rows_in_a_run(rows);
        sequence.set_active(active);
        sequence.gates(Purpose::DumpClose, 1);
    }
}

fn rows_per_clear(sequence: &mut Sequence<'_>, rows: &Crop) -> NonZeroU32 {
    let Some(asked) = sequence.settings().rows_per_clear().map(u32::from) else {
        let capacity = sequence.sensor().capacity;
        return capacity.map_or(NonZeroU32::MIN, |capacity| capacity.full_rows());
    };
    (sequence.verdict()).require_range(Setting::RowsPerClear, asked, 1, rows.length);
    NonZeroU32::new(asked).unwrap_or(NonZeroU32::MIN)
}
