//! The modes that say when light is gathered, on a part small enough to work out by hand.
//!
//! A tick is a nanosecond. Every gate step lasts 1 us, and so do the 10 pixels of a line.

use ccd_core::Clock::{self, *};
use ccd_core::board::*;
use ccd_core::program::Burst;
use ccd_core::sensor::*;
use ccd_core::sequencer::{Area, Sequence};
use ccd_core::*;
use std::cell::RefCell;
use std::convert::Infallible;

const fn us(micros: u32) -> Time {
    Time::from_micros(micros)
}

const STEP: TimingLimit = TimingLimit::at_least("t_v", us(1));
const T_E: TimingLimit = TimingLimit::at_least("t_e", Time::from_nanos(100));
const T_R: TimingLimit = TimingLimit::at_least("t_r", Time::from_nanos(5));
const REST: Phase = Phase::new(&[V1], &STEP);
const COLUMNS: &[Span] = &[
    Span::new(Region::UsableDark, 2),
    Span::new(Region::Active, 8),
];
const ROWS: &[Span] = &[
    Span::new(Region::Dark, 1),
    Span::new(Region::Active, 10),
    Span::new(Region::Dark, 1),
];
const RAILS: &[RailSpec] = &[
    rail(Rail::Vdd, "VDD"),
    rail(Rail::Rd, "RD"),
    rail(Rail::Og, "OG"),
];

const fn rail(rail: Rail, symbol: &'static str) -> RailSpec {
    RailSpec::new(rail, symbol, [Millivolts::new(9_000); 3])
}

const fn table(purpose: Purpose, phases: &'static [Phase]) -> PhaseTable {
    PhaseTable::new(purpose, Provenance::Datasheet, 1, phases)
}

fn sequencer(sequence: &mut Sequence<'_>) {
    let Some(area) = Area::new(sequence) else {
        return;
    };
    sequence.prepare();
    area.flush(sequence);
    if sequence.settings().drift_scan() {
        sequence.set_stage(Stage::Read);
        let line = area.line(sequence);
        area.drift(sequence, line);
    } else {
        area.expose_and_read(sequence);
    }
}

static PART: Sensor = Sensor::new(
    "PART",
    sequencer,
    Geometry::area(COLUMNS, ROWS, &["OUT"]),
    PixelTiming::new(Hertz::from_mhz(10), &T_E, &T_R),
)
.with_rails(&[RAILS], &[])
.with_table(&table(Purpose::Line, &[Phase::new(&[V2], &STEP), REST]))
.with_table(&table(
    Purpose::Shutter,
    &[Phase::new(&[V1, Sub], &STEP), REST],
))
.with_table(&table(
    Purpose::Transfer,
    &[
        Phase::new(&[V1, V2Third], &STEP),
        Phase::new(&[V1, V3], &STEP),
        REST,
    ],
));

/// With its turnaround, a line that keeps time lasts 4 us.
const ENGINE: Engine = Engine::new(Hertz::new(1_000_000_000), Levels::ALL).exact(us(1));

#[derive(Default)]
struct Record {
    /// When the latest burst began, when its hold ends, and the pause that is to follow that.
    began: u64,
    now: u64,
    pause: u64,
    was_late: bool,
    /// Whether it keeps quiet about those.
    is_plain: bool,
    hold: Ticks,
    steps: Vec<(u64, Levels)>,
}

#[derive(Default)]
struct Recorder(RefCell<Record>);

impl Recorder {
    /// When `clock` moved, in microseconds from the first rise of `origin`.
    fn edges(&self, clock: Clock, origin: Clock) -> Vec<f64> {
        let steps = &self.0.borrow().steps;
        let (zero, _) = steps.iter().find(|it| it.1.contains(origin)).unwrap();
        let moves = steps
            .windows(2)
            .filter(|it| (it[0].1 ^ it[1].1).contains(clock));
        moves
            .map(|it| (it[1].0 as f64 - *zero as f64) / 1e3)
            .collect()
    }

    fn pause(&self, micros: u64) {
        self.0.borrow_mut().pause = micros * 1_000;
    }
}

impl RailsBase for &Recorder {
    type Error = Infallible;
}

impl Rails for &Recorder {
    fn set(&mut self, _: Rail, _: Millivolts) -> Result<(), Infallible> {
        Ok(())
    }

    fn settle(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl AfeBase for &Recorder {
    type Error = Infallible;

    fn converter(&self) -> Converter {
        Converter::NONE
    }
}

impl Afe for &Recorder {
    fn start(&mut self, _: &LineClocks) -> Result<(), Infallible> {
        Ok(())
    }

    fn stop(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl ClocksBase for &Recorder {
    type Error = &'static str;

    fn engine(&self) -> Engine {
        ENGINE
    }

    fn started_at(&self) -> Option<Ticks> {
        let record = self.0.borrow();
        (!record.is_plain).then_some(Ticks::new(record.began))
    }

    fn was_late(&self) -> Option<bool> {
        let record = self.0.borrow();
        (!record.is_plain).then_some(record.was_late)
    }

    fn park(&mut self, _: Levels) -> Result<(), Self::Error> {
        Ok(())
    }
}

impl Clocks for &Recorder {
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), Self::Error> {
        let record = &mut *self.0.borrow_mut();
        let pause = std::mem::take(&mut record.pause);
        if burst.is_seamless() && (pause > 0 || record.hold < Ticks::new(1_000)) {
            return Err("late");
        }
        record.now += pause;
        (record.began, record.was_late, record.hold) = (record.now, pause > 0, burst.hold());
        for step in burst.steps() {
            record.steps.push((record.now, step.levels()));
            record.now += step.ticks().get();
        }
        Ok(())
    }
}

impl Capture for &Recorder {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Self::Error> {
        self.run(burst).map(|()| words.len())
    }
}

type Rig<'a> = Camera<(&'a Recorder, &'a Recorder, &'a Recorder), [u16; 32]>;

fn unconfigured(board: &Recorder) -> Rig<'_> {
    Camera::new(
        (board, board, board),
        Voltages::nominal(&PART).check().unwrap(),
        [0; 32],
    )
}

fn start(board: &Recorder, settings: Settings) -> Rig<'_> {
    let mut camera = unconfigured(board);
    camera.configure(&settings).unwrap();
    camera.power_up().and_then(|()| camera.start()).unwrap();
    camera
}

fn refusal(settings: Settings) -> Option<PlanError> {
    Plan::new(&PART, &settings, ENGINE, Converter::NONE).err()
}

fn exposed(micros: u32) -> Settings {
    Settings::new().with_exposure(us(micros))
}

/// The events of a frame, as letters. The trigger is given at the `Armed` of this number, from 1.
fn frame(camera: &mut Rig<'_>, trigger_at: usize) -> String {
    let mut events = String::new();
    for _ in 0..1_000 {
        match camera.step().unwrap() {
            Event::Line(line) => events.push(char::from(b'0' + line.row() as u8)),
            Event::Armed => {
                events.push('a');
                if events.matches('a').count() == trigger_at {
                    camera.trigger().unwrap();
                }
            }
            Event::ExposureStart => events.push('('),
            Event::ExposureEnd(_) => events.push(')'),
            Event::FrameEnd => return events,
            _ => {}
        }
    }
    panic!("the frame has no end: {events}");
}

/// The number, start and exposure of each of so many frames, in microseconds from the first start.
fn stamps(camera: &mut Rig<'_>, count: usize) -> Vec<(u32, u64, u64)> {
    let mut first = None;
    let take = |_| {
        assert_eq!(frame(camera, 0), "0123456789");
        let stamp = camera.stamp().unwrap();
        assert_eq!(stamp.exposure(), camera.exposure());
        let start = stamp.start().get() - *first.get_or_insert(stamp.start().get());
        (
            stamp.number(),
            start / 1_000,
            stamp.exposure().as_nanos() / 1_000,
        )
    };
    (0..count).map(take).collect()
}

#[test]
fn the_strobe_runs_from_the_shutters_fall_to_the_third_levels() {
    let board = Recorder::default();
    let mut camera = start(&board, exposed(20).with_strobe());
    assert_eq!(camera.stamp(), None);
    frame(&mut camera, 0);
    assert_eq!(board.edges(Strobe, Sub), [1.0, 21.0]);
    assert_eq!(board.edges(V2Third, Sub), [20.0, 21.0]);
    // The frame settles for 10 us and clears the register, and the flush has 14 rows of 3 us.
    let stamp = camera.stamp().unwrap();
    assert_eq!(stamp.start(), Ticks::new(54_000));
    assert!(stamp.counts_pauses() && !stamp.is_second_shot());

    for unlit in [
        exposed(20),
        exposed(20).with_strobe().with_frame(FrameKind::Dark),
    ] {
        assert!(!camera.configure(&unlit).unwrap().clocks().contains(Strobe));
    }
}

#[test]
fn stamps_count_a_pause_only_if_the_driver_does() {
    for (is_plain, gap) in [(false, 500), (true, 0)] {
        let board = Recorder::default();
        board.0.borrow_mut().is_plain = is_plain;
        let mut camera = start(&board, exposed(20));
        let mut take = || (frame(&mut camera, 0), camera.stamp().unwrap()).1;
        let (first, (), second) = (take(), board.pause(500), take());
        assert_eq!(
            second.start().get() - first.start().get(),
            (112 + gap) * 1_000
        );
        assert_eq!((second.number(), second.counts_pauses()), (1, !is_plain));
    }
}

#[test]
fn without_a_shutter_the_exposure_is_the_period() {
    // Twelve lines, and a transfer of 3 us with its turnaround.
    for (settings, period) in [
        (Settings::new(), 52),
        (exposed(70), 70),
        (exposed(300_000), 300_000),
    ] {
        let board = Recorder::default();
        let mut camera = start(&board, settings.without_shutter());
        let plan = camera.current_plan().unwrap();
        assert!(!plan.clocks().contains(Sub) && plan.second_exposure().is_none());
        assert_eq!(
            [plan.exposure(), plan.frame_period()],
            [us(period as u32); 2]
        );
        assert_eq!(
            stamps(&mut camera, 2),
            [(0, 0, period), (1, period, period)]
        );
        assert!(!camera.stamp().unwrap().is_second_shot());
        assert_eq!(board.edges(V2Third, V2Third)[2], period as f64);
        board.pause(1);
        assert_eq!(camera.step(), Err(Error::Clocks("late")));
    }
    assert!(matches!(
        refusal(exposed(51).without_shutter()),
        Some(PlanError::TooShort { .. })
    ));
}

#[test]
fn a_double_shot_flashes_twice_and_delivers_two_frames() {
    for (gap, flashes, read_after) in [
        (500, vec![1.0, 6.0, 6.5, 11.5], 5.5),
        (1_000, vec![1.0, 6.0, 7.0, 12.0], 6.0),
        (1_500, vec![1.0, 6.0, 7.5, 12.5], 6.5),
        (9_000, vec![1.0, 6.0, 15.0, 20.0], 14.0),
        (0, vec![], 5.0),
    ] {
        let board = Recorder::default();
        let mut camera = start(&board, exposed(5).with_double_shot(Time::from_nanos(gap)));
        let plan = camera.current_plan().unwrap().clone();
        // The flash, a turnaround, twelve lines and the third level.
        let second = read_after + 50.0;
        assert_eq!(
            plan.second_exposure(),
            Some(Time::from_nanos((second * 1e3) as u32))
        );
        assert_eq!((plan.lines_per_frame(), plan.frame_time()), (12, us(51)));
        assert_eq!(plan.frame().filter(|it| it.0 == Stage::Read).count(), 24);
        assert_eq!(stamps(&mut camera, 2), [(0, 0, 5), (1, 5, second as u64)]);
        assert!(camera.stamp().unwrap().is_second_shot());
        assert_eq!(board.edges(Strobe, Sub), flashes);
        assert_eq!(board.edges(V3, Sub)[..2], [6.0, 7.0]);
        assert_eq!(
            board.edges(V2Third, Sub),
            [5.0, 6.0, 5.0 + second, 6.0 + second]
        );
    }
}

#[test]
fn only_the_first_frame_of_a_double_shot_must_be_read_on_time() {
    let board = Recorder::default();
    let mut camera = start(&board, exposed(5).with_double_shot(us(1)));
    camera.next_line().unwrap();
    board.pause(1);
    assert_eq!(camera.next_line(), Err(Error::Clocks("late")));
    frame(&mut camera, 0);
    camera.next_line().unwrap();
    board.pause(1);
    assert_eq!(frame(&mut camera, 0), "123456789");
    assert_eq!(camera.stamp().unwrap().number(), 2);

    let pair = |exposure, gap| refusal(exposed(exposure).with_double_shot(us(gap))).is_some();
    assert_eq!(
        [pair(40_000, 40_000), pair(40_001, 1), pair(5, 40_001)],
        [false, true, true]
    );
}

#[test]
fn overlapped_frames_are_armed_once_the_readout_would_end_in_time() {
    // The shortest such exposure is 8 us and a tick, so this one starts 3 lines before the last.
    let board = Recorder::default();
    let mut camera = start(
        &board,
        exposed(21).with_overlap().with_trigger().with_strobe(),
    );
    let plan = camera.current_plan().unwrap();
    assert_eq!(
        (plan.exposure(), plan.trigger_delay()),
        (us(21), Some(us(7)))
    );
    assert_eq!(frame(&mut camera, 1), "a()012345a6a7a8a9");
    board.pause(900);
    assert_eq!(frame(&mut camera, 2), "aa()012345a6a7a8a9");
    assert_eq!(camera.trigger(), Ok(()));
    assert_eq!(frame(&mut camera, 2), "()012345a6a7(89");
    assert_eq!(frame(&mut camera, 4), ")012345a6a7a8a9");
    assert_eq!(frame(&mut camera, 0), "()012345a6a7a8a9");
    let flashes = board.edges(Strobe, Sub);
    assert!(flashes.len() == 10 && flashes.chunks(2).all(|it| it[1] - it[0] == 21.0));

    // A line is no reason for `next_line` to say that it waits.
    camera.trigger().unwrap();
    for row in 0..10 {
        assert_eq!(camera.next_line().unwrap().unwrap().row(), row);
    }
    assert_eq!(camera.next_line(), Ok(None));
    assert_eq!(camera.next_line(), Err(Error::Waiting));

    let board = Recorder::default();
    let mut camera = start(&board, exposed(8).with_overlap().with_trigger());
    assert_eq!(
        [1, 1].map(|at| frame(&mut camera, at)),
        ["a()0123456789"; 2]
    );
}

#[test]
fn with_a_line_period_every_line_of_an_armed_frame_keeps_it() {
    for late_after in 0..10 {
        let board = Recorder::default();
        let settings = exposed(40)
            .with_overlap()
            .with_trigger()
            .with_line_period(us(10));
        let mut camera = start(&board, settings);
        frame(&mut camera, 1);
        camera.trigger().unwrap();
        for _ in 0..=late_after {
            camera.next_line().unwrap().unwrap();
        }
        if late_after == 8 {
            camera.trigger().unwrap();
        }
        board.pause(1);
        assert_eq!(camera.next_line().is_err(), late_after < 9);
    }
}

#[test]
fn a_fixed_delay_has_a_flush_if_it_has_room() {
    // The shutter pulse, two holds of 200 us, and 14 lines.
    for (delay, flushes) in [
        (1, false),
        (200, false),
        (201, false),
        (456, false),
        (457, true),
        (200_000, true),
    ] {
        let board = Recorder::default();
        let mut camera = start(&board, exposed(5).with_trigger_delay(us(delay)));
        let plan = camera.current_plan().unwrap();
        assert_eq!(
            (plan.trigger_delay(), plan.flushes_after_trigger()),
            (Some(us(delay)), flushes)
        );
        while camera.step() != Ok(Event::Armed) {}
        board.pause(77);
        let fired = board.0.borrow().now + 77_000;
        camera.trigger().unwrap();
        assert_eq!(frame(&mut camera, 0), "()0123456789");
        assert_eq!(
            camera.stamp().unwrap().start().get() - fired,
            us(delay).as_nanos()
        );
        let rows = board.edges(V2, Sub).into_iter().filter(|&at| at < 0.0);
        assert_eq!(rows.count(), if flushes { 56 } else { 28 });
    }
    let hasty = exposed(5).with_trigger_delay(Time::from_nanos(999));
    assert!(matches!(refusal(hasty), Some(PlanError::TooShort { .. })));
}

#[test]
fn a_new_exposure_moves_the_shutter_pulse_by_whole_lines() {
    let (board, settings) = (Recorder::default(), exposed(21).with_overlap());
    let mut camera = start(&board, settings);
    let (setting, nanos) = (Setting::Exposure, Time::from_nanos);
    for (asked, given) in [(7_000, 9), (22_999, 21), (23_000, 25), (47_000, 45)] {
        assert_eq!(camera.set_exposure(nanos(asked)), Ok(us(given)));
    }
    let (time, limit) = (nanos(6_999), us(9));
    assert_eq!(
        camera.set_exposure(time),
        Err(PlanError::TooShort {
            setting,
            time,
            limit
        }
        .into())
    );
    let (time, limit) = (nanos(47_001), us(45));
    assert_eq!(
        camera.set_exposure(time),
        Err(PlanError::TooLong {
            setting,
            time,
            limit
        }
        .into())
    );

    // Frames are 54 us apart: twelve lines, the pulse, 1 us of waiting and the transfer.
    assert_eq!(stamps(&mut camera, 2), [(0, 0, 21), (1, 30, 45)]);
    camera.set_exposure(us(9)).unwrap();
    assert_eq!(stamps(&mut camera, 2), [(2, 0, 45), (3, 90, 9)]);
    // It outlasts an error, but not the settings being given again.
    board.pause(1);
    assert!(camera.step().is_err());
    assert_eq!(stamps(&mut camera, 2), [(4, 0, 21), (5, 66, 9)]);
    camera.configure(&settings).unwrap();
    assert_eq!(stamps(&mut camera, 2), [(6, 0, 9), (7, 42, 21)]);

    camera.configure(&exposed(21)).unwrap();
    assert_eq!(
        camera.set_exposure(us(21)),
        Err(PlanError::Fixed { setting }.into())
    );
}

#[test]
fn a_trimmed_scan_mixes_three_lengths_of_line() {
    let scan = Settings::new().with_drift_scan(us(100)).with_lines(7);
    for (period, starts) in [
        (100, [0.0, 100.0, 200.0, 300.0, 400.0, 500.0, 600.0]),
        (102, [0.0, 100.0, 200.0, 308.0, 408.0, 508.0, 608.0]),
        (95, [0.0, 92.0, 192.0, 284.0, 384.0, 476.0, 568.0]),
        (108, [0.0, 108.0, 216.0, 324.0, 432.0, 540.0, 648.0]),
    ] {
        let board = Recorder::default();
        let mut camera = start(&board, scan.with_flushes(0).with_period_trim(us(8)));
        camera.set_line_period(us(period)).unwrap();
        assert!(
            [91, 109]
                .iter()
                .all(|&it| camera.set_line_period(us(it)).is_err())
        );
        frame(&mut camera, 0);
        assert!(
            board.edges(V2, V2).into_iter().step_by(2).eq(starts),
            "{period}"
        );
    }
    // A line is busy for 3 us, and its hold may not be less than the turnaround.
    let is_refused = |range| refusal(scan.with_period_trim(us(range))).is_some();
    assert_eq!([0, 96, 97].map(is_refused), [true, false, true]);
}

#[test]
fn a_late_line_is_marked_if_the_driver_can_tell() {
    let scan = Settings::new().with_drift_scan(us(100));
    let board = Recorder::default();
    let mut camera = start(&board, scan.with_late_lines());
    let late = [9, 0, 9, 9, 0].map(|pause| {
        let is_late = camera.next_line().unwrap().unwrap().is_late();
        board.pause(pause);
        is_late
    });
    assert_eq!(late, [false, true, false, true, true]);

    let board = Recorder::default();
    let mut camera = start(&board, scan);
    camera.next_line().unwrap();
    board.pause(9);
    assert_eq!(camera.next_line(), Err(Error::Clocks("late")));

    board.0.borrow_mut().is_plain = true;
    let refusal = unconfigured(&board)
        .configure(&scan.with_late_lines())
        .err();
    assert_eq!(refusal, Some(PlanError::LatenessUnknown.into()));
}

#[test]
fn what_nothing_carries_out_is_refused() {
    let scan = Settings::new().with_drift_scan(us(100));
    for (settings, setting) in [
        (scan.with_strobe(), Setting::Strobe),
        (scan.with_double_shot(us(1)), Setting::DoubleShot),
        (exposed(5).with_late_lines(), Setting::LateLines),
        (exposed(5).with_period_trim(us(1)), Setting::PeriodTrim),
    ] {
        assert_eq!(refusal(settings), Some(PlanError::Unsupported { setting }));
    }
}
