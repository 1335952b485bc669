//! Exposures in time, read off the clocks of a part of 20 rows. A tick is a nanosecond, a line
//! takes 3 us, and the shutter's and the transfer's tables are each a pulse and a rest of 1 us.

extern crate std;

use super::tests::{ENGINE, PART, ns};
use super::{Area, Sequence};
use crate::Clock::{self, *};
use crate::converter::Converter;
use crate::engine::Engine;
use crate::plan::cursor::{Cursor, Turn};
use crate::plan::script::{Route, Signal};
use crate::program::Burst;
use crate::sensor::{Geometry, Region, Span};
use crate::{FrameKind, Levels, Plan, PlanError, Sensor, Setting, Settings, Stage, Time, Window};
use core::ops::Range;
use std::vec::Vec;

const COLUMNS: &[Span] = &[
    Span::new(Region::UsableDark, 2),
    Span::new(Region::Active, 8),
];
const ROWS: &[Span] = &[Span::new(Region::Active, 20)];
static SHORT: Sensor = PART.sibling("SHORT", Geometry::area(COLUMNS, ROWS, &["OUT"]));

fn drift(sequence: &mut Sequence<'_>) {
    if let Some(area) = Area::new(sequence) {
        sequence.set_stage(Stage::Read);
        let line = area.line(sequence);
        area.drift(sequence, line);
    }
}
static DRIFTING: Sensor = SHORT.with_sequencer(drift);

/// With its hold, a line that keeps time takes 4 us.
const TIMED: Engine = ENGINE.exact(ns(1_000));
const LINE: u64 = 4_000;

const fn us(micros: u32) -> Time {
    Time::from_micros(micros)
}

fn plan(settings: Settings) -> Result<Plan, PlanError> {
    Plan::new(&SHORT, &settings, TIMED, Converter::NONE)
}

/// Plays a plan for a caller who is never late, and keeps what its clocks do.
struct Scope<'a> {
    plan: &'a Plan,
    cursor: Cursor,
    now: u64,
    steps: Vec<(Range<u64>, Levels)>,
    /// When each burst began that may follow any pause.
    pauses: Vec<u64>,
    /// When each captured line began, by frame.
    frames: Vec<Vec<u64>>,
    frame_ends: usize,
    /// How long after it is first armed the trigger comes, and when each was taken.
    patience: u64,
    armed_at: Option<u64>,
    triggers: Vec<u64>,
}

impl<'a> Scope<'a> {
    fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            cursor: Cursor::new(Route::Frames),
            now: 0,
            steps: Vec::new(),
            pauses: Vec::new(),
            frames: Vec::new(),
            frame_ends: 0,
            patience: 0,
            armed_at: None,
            triggers: Vec::new(),
        }
    }

    fn after_frames(plan: &'a Plan, count: usize) -> Self {
        let mut scope = Self::new(plan);
        scope.run_until(|it| it.frame_ends == count);
        scope
    }

    fn run_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        for _ in 0..2_000 {
            if is_done(self) {
                return;
            }
            match self.cursor.next_turn(self.plan) {
                Some((_, turn)) => self.take(turn),
                None => self.frame_ends += 1,
            }
        }
        panic!("it never got there");
    }

    fn take(&mut self, turn: Turn<'_>) {
        let (burst, is_armed) = match turn {
            Turn::Play(burst) => (burst, false),
            Turn::Idle { burst, .. } => (burst, true),
            Turn::Capture {
                burst,
                is_first,
                is_armed,
                ..
            } => {
                assert_eq!(is_first, self.frames.len() == self.frame_ends);
                self.frames.resize(self.frame_ends + 1, Vec::new());
                self.frames[self.frame_ends].push(self.now);
                (burst, is_armed)
            }
            _ => return,
        };
        self.play(burst);
        if is_armed && self.now >= *self.armed_at.get_or_insert(self.now) + self.patience {
            assert!(self.cursor.give(Signal::Trigger, self.plan));
            self.armed_at = None;
            self.triggers.push(self.now);
        }
    }

    fn play(&mut self, burst: Burst<'_>) {
        if !burst.is_seamless() {
            self.pauses.push(self.now);
        }
        for step in burst.steps() {
            let end = self.now + step.ticks().get();
            self.steps.push((self.now..end, step.levels()));
            self.now = end;
        }
    }

    fn pulses(&self, clock: Clock) -> Vec<Range<u64>> {
        let mut pulses: Vec<Range<u64>> = Vec::new();
        for (during, _) in self.steps.iter().filter(|it| it.1.contains(clock)) {
            match pulses.last_mut() {
                Some(last) if last.end == during.start => last.end = during.end,
                _ => pulses.push(during.clone()),
            }
        }
        pulses
    }

    /// Each runs to a transfer, from the shutter pulse or the transfer before, and has no pause.
    fn exposures(&self) -> Vec<Range<u64>> {
        let (shutters, transfers) = (self.pulses(Sub), self.pulses(V2Third));
        let falls = || shutters.iter().chain(&transfers).map(|pulse| pulse.end);
        let exposures = transfers.iter().filter_map(|transfer| {
            Some(falls().filter(|&fall| fall < transfer.end).max()?..transfer.end)
        });
        let exposures = Vec::from_iter(exposures);
        for exposure in &exposures {
            let paused = self.pauses.iter().find(|at| exposure.contains(at));
            assert_eq!(paused, None, "{exposure:?}");
        }
        exposures
    }

    /// Checks that each whole frame has `rows`, counted from the transfer before its first line.
    #[track_caller]
    fn assert_rows(&self, rows: Range<usize>) {
        let (shifts, transfers) = (self.pulses(V2), self.pulses(V2Third));
        for lines in &self.frames[..self.frame_ends] {
            let transfer = transfers.iter().rfind(|it| it.end <= lines[0]).unwrap();
            let row = |&line| {
                let since = transfer.end..line;
                shifts.iter().filter(|it| since.contains(&it.start)).count()
            };
            let expected = Vec::from_iter(rows.clone());
            assert_eq!(Vec::from_iter(lines.iter().map(row)), expected);
        }
    }
}

fn lengths(spans: &[Range<u64>]) -> Vec<u64> {
    spans.iter().map(|span| span.end - span.start).collect()
}

fn gaps(times: impl IntoIterator<Item = u64>) -> Vec<u64> {
    let times = Vec::from_iter(times);
    times.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

fn too_short(setting: Setting, time: Time, limit: Time) -> PlanError {
    PlanError::TooShort {
        setting,
        time,
        limit,
    }
}

fn too_long(setting: Setting, time: Time, limit: Time) -> PlanError {
    PlanError::TooLong {
        setting,
        time,
        limit,
    }
}

#[test]
fn the_strobe_spans_each_exposure_with_or_without_overlap() {
    let window = Window::new(0, 4, 8, 10);
    for exposure in [us(2), us(7), us(30), us(51), us(200), us(130_000)] {
        let plain = Settings::new().with_exposure(exposure).with_strobe();
        let overlapped = plain.with_overlap();
        for (settings, rows) in [
            (plain, 0..20),
            (overlapped, 0..20),
            (overlapped.with_line_period(us(9)), 0..20),
            (overlapped.with_window(window), 4..14),
        ] {
            let plan = plan(settings).unwrap();
            let scope = Scope::after_frames(&plan, 3);
            let exposures = scope.exposures();
            assert_eq!(lengths(&exposures), [exposure.as_nanos(); 3]);
            assert_eq!(scope.pulses(Strobe)[..3], exposures);
            assert_eq!(plan.exposure(), exposure);
            let starts = scope.frames.iter().map(|lines| lines[0]);
            assert_eq!(gaps(starts), [plan.frame_period().as_nanos(); 2]);
            scope.assert_rows(rows);
        }
    }
    let dark = Settings::new().with_strobe().with_frame(FrameKind::Dark);
    assert!(!plan(dark).unwrap().clocks().contains(Strobe));
}

#[test]
fn an_overlapped_exposure_costs_no_time_until_it_outlasts_the_readout() {
    let period = |exposure| {
        let settings = Settings::new().with_overlap().with_exposure(exposure);
        plan(settings).unwrap().frame_period().as_nanos()
    };
    // The lines, the shutter's and the transfer's tables, and up to a line of waiting.
    let quickest = 20 * LINE + 4_000;
    for exposure in [us(5), us(8), us(40), us(80)] {
        assert!((quickest..=quickest + LINE).contains(&period(exposure)));
    }
    // The pulse comes 3 us into the first line, and the transfer's table has 1 us left.
    assert_eq!(period(us(500)), 504_000);
}

#[test]
fn a_list_with_overlap_keeps_its_line_period_and_is_exposed_once_it_is_read() {
    let settings = Settings::new().with_overlap().with_exposure(us(70));
    let settings = settings.with_window(Window::new(0, 0, 8, 12));
    let plan = plan(settings.with_sampling(2, 4).with_line_period(us(9))).unwrap();
    let mut scope = Scope::after_frames(&plan, 1);
    let lines = scope.frames[0].clone();
    assert_eq!(gaps(lines.clone())[0], 9_000);
    let pauses = scope.pauses.iter().filter(|&&at| at >= lines[0]);
    assert!(pauses.eq([&lines[0]]));
    // The caller has the frame before the rows beyond the window are cleared.
    let shifts = scope.pulses(V2).into_iter();
    assert_eq!(shifts.filter(|it| it.start >= lines[0]).count(), 12);
    assert_eq!(scope.pulses(Sub).len(), 1);
    scope.run_until(|it| it.frame_ends == 2);
    assert_eq!(lengths(&scope.exposures()), [70_000; 2]);
}

#[test]
fn with_no_shutter_pulse_each_frame_is_exposed_for_its_period() {
    let free = Settings::new().without_shutter();
    // The lines, and the transfer with its hold.
    let shortest = ns(20 * LINE as u32 + 3_000);
    for (settings, period) in [(free, shortest), (free.with_exposure(us(300)), us(300))] {
        let plan = plan(settings).unwrap();
        let scope = Scope::after_frames(&plan, 3);
        assert_eq!(scope.pulses(Sub), []);
        // What the first transfer brings is thrown away.
        assert_eq!(lengths(&scope.exposures()), [period.as_nanos(); 3]);
        assert_eq!((plan.exposure(), plan.frame_period()), (period, period));
        scope.assert_rows(0..20);
    }
    let refusal = plan(free.with_exposure(us(82))).unwrap_err();
    assert_eq!(refusal, too_short(Setting::Exposure, us(82), shortest));
}

#[test]
fn a_double_shot_flashes_once_on_each_side_of_the_transfer() {
    let settings = |gap| Settings::new().with_exposure(us(10)).with_double_shot(gap);
    // The second flash may begin within the transfer's table, at its end, or after it.
    for gap in [400, 1_000, 5_000] {
        let plan = plan(settings(ns(gap))).unwrap();
        let scope = Scope::after_frames(&plan, 2);
        let exposures = scope.exposures();
        let second = exposures[0].end + u64::from(gap);
        let flashes = [exposures[0].clone(), second..second + 10_000];
        assert_eq!(scope.pulses(Strobe), flashes);
        let is_driven = |levels: Levels| levels.contains(V1) != levels.contains(V2);
        assert!(scope.steps.iter().all(|step| is_driven(step.1)));
        let second_exposure = plan.second_exposure().unwrap().as_nanos();
        assert_eq!(lengths(&exposures), [10_000, second_exposure]);
        // No row moves under the flash, and then the first does at once, after one hold.
        assert_eq!(scope.frames[0][0], flashes[1].end + 1_000);
        scope.assert_rows(0..20);
        assert_eq!(plan.lines_per_frame(), 20);
    }
    assert!(
        !plan(settings(Time::ZERO))
            .unwrap()
            .clocks()
            .contains(Strobe)
    );
    assert!(plan(settings(us(40_000))).is_ok());
    let refusal = too_long(Setting::DoubleShot, us(40_001), us(40_000));
    assert_eq!(plan(settings(us(40_001))).unwrap_err(), refusal);
}

#[test]
fn a_trigger_with_overlap_loses_no_line_whenever_it_comes() {
    for exposure in [us(3), us(30), us(51), us(200)] {
        let settings = Settings::new().with_overlap().with_trigger();
        let plan = plan(settings.with_exposure(exposure)).unwrap();
        for patience in [0, 9_000, 200_000] {
            let mut scope = Scope::new(&plan);
            scope.patience = patience;
            scope.run_until(|it| it.frame_ends == 3);
            let exposures = scope.exposures();
            assert_eq!(lengths(&exposures), [exposure.as_nanos(); 3]);
            assert_eq!(plan.exposure(), exposure);
            scope.assert_rows(0..20);
            // This caller triggers as an idle line ends, so it does not wait for that line.
            let delay = plan.trigger_delay().unwrap().as_nanos() - LINE;
            for (trigger, exposure) in scope.triggers.iter().zip(exposures) {
                assert_eq!(exposure.start - trigger, delay);
            }
        }
    }
}

#[test]
fn a_frame_takes_no_second_trigger() {
    fn in_two_bursts(sequence: &mut Sequence<'_>) {
        if let Some(area) = Area::new(sequence) {
            area.arm(sequence, crate::Ticks::ZERO);
            let line = area.line(sequence);
            sequence.play(line.then(line), 1);
            area.read(sequence);
        }
    }
    static TWO_BURSTS: Sensor = SHORT.with_sequencer(in_two_bursts);
    for sensor in [&SHORT, &TWO_BURSTS] {
        let settings = Settings::new().with_trigger();
        let plan = Plan::new(sensor, &settings, TIMED, Converter::NONE).unwrap();
        let mut scope = Scope::new(&plan);
        // Only the second part starts by waiting.
        let is_taken = { scope.cursor }.give(Signal::Trigger, &plan);
        assert_eq!(is_taken, core::ptr::eq(sensor, &TWO_BURSTS));
        scope.run_until(|it| it.triggers.len() == 1);
        while let Some((_, turn)) = scope.cursor.next_turn(&plan) {
            scope.take(turn);
            assert!(!scope.cursor.give(Signal::Trigger, &plan));
        }
    }
}

#[test]
fn a_fixed_delay_is_exact_and_holds_a_flush_if_it_is_long_enough() {
    let delayed = |delay| plan(Settings::new().with_trigger_delay(delay));
    // A flush is 22 lines, with the dummy rows, between two holds of 200 us.
    for (delay, flushes) in [
        (1, false),
        (150, false),
        (201, false),
        (488, false),
        (489, true),
    ] {
        let plan = delayed(us(delay)).unwrap();
        let scope = Scope::after_frames(&plan, 1);
        let waiting = scope.triggers[0]..scope.exposures()[0].start;
        assert_eq!(waiting.end - waiting.start, us(delay).as_nanos());
        assert_eq!(plan.trigger_delay(), Some(us(delay)));
        let moves_rows = (scope.pulses(V2).iter()).any(|it| waiting.contains(&it.start));
        assert_eq!(
            (plan.flushes_after_trigger(), moves_rows),
            (flushes, flushes)
        );
        let pauses = scope.pauses.iter().filter(|at| waiting.contains(at));
        assert!(pauses.eq([&waiting.start]));
    }
    let refusal = too_short(Setting::TriggerDelay, ns(999), us(1));
    assert_eq!(delayed(ns(999)).unwrap_err(), refusal);
}

#[test]
fn a_new_exposure_moves_the_shutter_pulse_by_whole_lines() {
    let plan = plan(Settings::new().with_overlap().with_exposure(us(30))).unwrap();
    let (setting, period) = (Setting::Exposure, plan.frame_period().as_nanos());
    // The pulse may be in any of the 20 lines, which gives from 6 to 82 us.
    for (asked, given) in [(4, 6), (19, 18), (21, 22), (30, 30), (84, 82)] {
        let mut scope = Scope::after_frames(&plan, 1);
        let adjustments = &mut scope.cursor.adjustments;
        assert_eq!(adjustments.set_exposure(us(asked), &plan), Ok(us(given)));
        scope.run_until(|it| it.frame_ends == 4);
        let new = us(given).as_nanos();
        assert_eq!(lengths(&scope.exposures()), [30_000, 30_000, new, new]);
        assert_eq!(gaps(scope.frames.iter().map(|it| it[0])), [period; 3]);
        scope.assert_rows(0..20);
    }
    let set = |time| {
        Cursor::new(Route::Frames)
            .adjustments
            .set_exposure(time, &plan)
    };
    assert_eq!(set(ns(3_999)), Err(too_short(setting, ns(3_999), us(6))));
    assert_eq!(set(ns(84_001)), Err(too_long(setting, ns(84_001), us(82))));
}

fn scan(settings: Settings, engine: Engine) -> Result<Plan, PlanError> {
    Plan::new(&DRIFTING, &settings, engine, Converter::NONE)
}

fn line_starts(mut scope: Scope<'_>, count: usize) -> Vec<u64> {
    scope.run_until(|it| it.frames.first().is_some_and(|it| it.len() == count));
    assert_eq!(scope.pauses, [0]);
    scope.frames.remove(0)
}

#[test]
fn a_trimmed_scan_stays_within_half_its_range_of_the_period_that_is_set() {
    let trimmed = |range| {
        Settings::new()
            .with_drift_scan(us(20))
            .with_period_trim(range)
    };
    let (plan, setting) = (scan(trimmed(us(2)), TIMED).unwrap(), Setting::LinePeriod);
    for period in [18_000, 19_000, 19_700, 20_000, 20_450, 21_000, 22_000] {
        let mut scope = Scope::new(&plan);
        let adjustments = &mut scope.cursor.adjustments;
        adjustments.set_line_period(ns(period), &plan).unwrap();
        for (line, start) in (0..).zip(line_starts(scope, 30)) {
            assert!(start.abs_diff(line * u64::from(period)) <= 1_000);
        }
    }
    let set = |time| {
        Cursor::new(Route::Frames)
            .adjustments
            .set_line_period(time, &plan)
    };
    assert_eq!(set(ns(17_999)), Err(too_short(setting, ns(17_999), us(18))));
    assert_eq!(set(ns(22_001)), Err(too_long(setting, ns(22_001), us(22))));

    let lengths = Vec::from_iter(plan.bursts().map(|burst| burst.ticks().get()));
    assert!(lengths.contains(&18_000) && lengths.contains(&22_000));

    // The shortest line is 4 us.
    assert!(scan(trimmed(us(16)), TIMED).is_ok());
    let refusal = too_long(Setting::PeriodTrim, ns(16_001), us(16));
    assert_eq!(scan(trimmed(ns(16_001)), TIMED).unwrap_err(), refusal);
}

#[test]
fn a_long_period_is_cut_into_bursts_that_the_driver_allows() {
    let engine = TIMED.with_longest_burst(us(1_000));
    for (period, is_cut) in [(1_000, false), (1_001, true), (1_500, true), (7_777, true)] {
        let plan = scan(Settings::new().with_drift_scan(us(period)), engine).unwrap();
        let longest = plan.bursts().map(|burst| burst.ticks().get()).max();
        assert_eq!(longest <= Some(750_000), is_cut);
        let starts = line_starts(Scope::new(&plan), 4);
        assert_eq!(gaps(starts), [us(period).as_nanos(); 3]);
    }
}

#[test]
fn only_a_scan_that_allows_it_may_be_late_and_not_for_its_first_line() {
    let strict = Settings::new().with_drift_scan(us(20));
    for (settings, allows) in [(strict, false), (strict.with_late_lines(), true)] {
        let plan = scan(settings, TIMED).unwrap();
        let mut scope = Scope::new(&plan);
        scope.run_until(|it| it.now == 20_000);
        assert!(!scope.cursor.may_be_late);
        scope.run_until(|it| it.now == 40_000);
        assert_eq!(scope.cursor.may_be_late, allows);
        assert_eq!(scope.pauses.contains(&20_000), allows);
    }
}
