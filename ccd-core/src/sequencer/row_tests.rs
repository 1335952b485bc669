//! Lists of rows and claims, on a part of 998 rows whose register takes one.

extern crate std;

use super::tests::{ENGINE, PART, ns};
use super::{Area, Sequence};
use crate::Clock::{self, *};
use crate::Rows::{self, *};
use crate::converter::Converter;
use crate::engine::Engine;
use crate::plan::cursor::{Cursor, Turn};
use crate::plan::script::Route;
use crate::program::RunKind;
use crate::sensor::{Geometry, Phase, PhaseTable, Provenance, Purpose, Region, Span, TimingLimit};
use crate::{
    Electrons, FrameKind, Mosaic, Outputs, Plan, PlanError, Sensor, Setting, Settings, Stage,
    Ticks, Time, Window,
};
use core::ops::Range;
use std::string::ToString;
use std::vec::Vec;

const T_FD: TimingLimit = TimingLimit::at_least("t_fd", ns(500));
const OPEN: &[Phase] = &[Phase::new(&[V1, Dump], &T_FD)];
const CLOSE: &[Phase] = &[Phase::new(&[V1], &T_FD)];
const KNOWN: Provenance = Provenance::Datasheet;
static DUMPING: Sensor = PART
    .with_table(&PhaseTable::new(Purpose::DumpOpen, KNOWN, 1, OPEN))
    .with_table(&PhaseTable::new(Purpose::DumpClose, KNOWN, 1, CLOSE));

const DARK: Span = Span::new(Region::UsableDark, 2);
const COLUMNS: &[Span] = &[DARK, Span::new(Region::Active, 4), DARK];
const ROWS: &[Span] = &[Span::new(Region::Active, 2)];
const BOTH_ENDS: Geometry = Geometry::area(COLUMNS, ROWS, &["L", "R"]).with_whole_line(7);
static TWO_ENDED: Sensor = PART.sibling("TWO-ENDED", BOTH_ENDS.reversible());

fn stored(sequence: &mut Sequence<'_>) {
    if let Some(area) = Area::new(sequence).and_then(|it| it.with_stored_bands(sequence)) {
        sequence.set_stage(Stage::Expose);
        area.shift_bands(sequence);
        area.read(sequence);
    }
}
static MASKED: Sensor = PART.with_sequencer(stored);

fn plan(sensor: &'static Sensor, settings: Settings) -> Result<Plan, PlanError> {
    Plan::new(sensor, &settings, ENGINE, Converter::NONE)
}

fn refusal(sensor: &'static Sensor, settings: Settings) -> PlanError {
    plan(sensor, settings).unwrap_err()
}

/// What the clocks of a readout do.
#[derive(Default)]
struct Readout {
    lines: Vec<Range<u16>>,
    shifted: u16,
    /// How often the register is emptied unseen, and the most rows that it then holds.
    clears: u32,
    fullest: usize,
    passes: u32,
    ticks: u64,
}

fn play(plan: &Plan) -> Readout {
    let (mut cursor, mut readout, mut register) =
        (Cursor::new(Route::Frames), Readout::default(), Vec::new());
    while let Some((stage, turn)) = cursor.next_turn(plan) {
        let (Stage::Read, Turn::Play(burst) | Turn::Capture { burst, .. }) = (stage, turn) else {
            continue;
        };
        readout.passes += 1;
        readout.ticks += burst.ticks().get();
        for run in burst.runs() {
            let has = |clock| run.pass().any(|step| step.levels().contains(clock));
            if has(V2) {
                let rows = readout.shifted..readout.shifted + run.times() as u16;
                readout.shifted = rows.end;
                register.extend(rows.filter(|_| !has(Dump)));
            } else if run.kind() == RunKind::Pixels && matches!(turn, Turn::Play(_)) {
                readout.clears += 1;
                readout.fullest = readout.fullest.max(register.len());
                register.clear();
            } else if run.kind() == RunKind::Pixels {
                let rows = register[0]..register[0] + register.len() as u16;
                assert!(register.drain(..).eq(rows.clone()));
                readout.lines.push(rows);
            }
        }
    }
    readout
}

/// Checks the lines that `plan` clocks, and all that it says of them.
#[track_caller]
fn delivers(plan: &Plan, lines: impl IntoIterator<Item = Range<u16>>) -> Readout {
    let (readout, lines) = (play(plan), Vec::from_iter(lines));
    assert_eq!(readout.lines, lines);
    assert_eq!(Vec::from_iter(plan.rows_of_lines()), lines);
    assert_eq!(plan.plane().height() as usize, lines.len());
    assert_eq!(readout.shifted, 998);
    assert_eq!(plan.lines_per_frame(), readout.passes);
    assert_eq!(plan.time_in(Stage::Read).as_nanos(), readout.ticks);
    readout
}

const TRACKS: [(u16, u16); 8] = [
    (3, 1),
    (4, 2),
    (25, 17),
    (77, 33),
    (200, 18),
    (333, 50),
    (600, 19),
    (950, 47),
];

fn tracked(tracks: &[(u16, u16)]) -> Settings {
    (tracks.iter()).fold(Settings::new(), |it, &(y, height)| it.with_track(y, height))
}

#[test]
fn each_track_is_one_line_and_the_register_takes_no_more_than_it_may() {
    for count in 1..=8 {
        let (tracks, settings) = (&TRACKS[8 - count..], tracked(&TRACKS[8 - count..]));
        let lines = || tracks.iter().map(|&(y, height)| y..y + height);
        let fullest = |sensor, it| delivers(&plan(sensor, it).unwrap(), lines()).fullest;
        assert_eq!(fullest(&PART, settings), 1);
        assert_eq!(fullest(&PART, settings.with_rows_per_clear(23)), 23);
        assert_eq!(fullest(&DUMPING, settings), 0);
    }
}

#[test]
fn sub_sampling_starts_with_the_window_and_dumps_with_no_clear() {
    for (read, skip, bin) in [(2, 2, 1), (1, 40, 1), (4, 5, 2), (7, 0, 1), (6, 500, 3)] {
        let settings = Settings::new()
            .with_window(Window::new(0, 11, 8, 102))
            .with_binning(1, bin)
            .with_sampling(read, skip);
        let starts = (0..=102 - bin).filter(|y| {
            let phase = y % (read + skip);
            phase < read && phase % bin == 0
        });
        let lines = starts.map(|y| 11 + y..11 + y + bin);
        delivers(&plan(&PART, settings).unwrap(), lines.clone());
        // One clear before the window and one after it.
        assert_eq!(
            delivers(&plan(&DUMPING, settings).unwrap(), lines).clears,
            2
        );
    }
    let pairs = plan(&DUMPING, Settings::new().with_sampling(2, 20)).unwrap();
    assert_eq!(pairs.lines_per_frame(), 45 * 3 + 2 + 1);
}

#[test]
fn a_bin_can_take_every_row() {
    let all = plan(&PART, Settings::new().with_binning(1, 998)).unwrap();
    delivers(&all, Some(0..998));
    assert_eq!(
        refusal(&PART, Settings::new().with_binning(1, 999)).to_string(),
        "the binning of 999 is outside its range of 1 to 998"
    );
}

#[test]
fn rows_per_clear_shorten_the_flush_and_the_skips() {
    let window = Settings::new().with_window(Window::new(0, 500, 8, 2));
    let quick = plan(&PART, window.with_rows_per_clear(100)).unwrap();
    let readout = delivers(&quick, [500..501, 501..502]);
    assert_eq!((readout.clears, readout.fullest), (10, 100));
    // A row takes 2 us, and a clear 1 us.
    assert_eq!(quick.time_in(Stage::Flush), Time::from_micros(2_010));
    for rows in [0, 999] {
        let error = refusal(&PART, window.with_rows_per_clear(rows)).to_string();
        assert!(error.ends_with("outside its range of 1 to 998"), "{error}");
    }
}

#[test]
fn rows_that_cannot_be_had_are_refused_by_name() {
    let window = Window::new(0, 10, 8, 20);
    let outside = |y, height, first| PlanError::TrackOutside {
        y,
        height,
        first,
        end: 30,
    };
    for (tracks, error) in [
        (&[(9, 2)][..], outside(9, 2, 10)),
        (&[(10, 0)], outside(10, 0, 10)),
        (&[(28, 3)], outside(28, 3, 10)),
        (&[(u16::MAX, 9)], outside(u16::MAX, 9, 10)),
        (&[(12, 4), (15, 1)], outside(15, 1, 16)),
    ] {
        assert_eq!(refusal(&PART, tracked(tracks).with_window(window)), error);
    }
    assert!(plan(&PART, tracked(&[(10, 20)]).with_window(window)).is_ok());
    let (one, pairs) = (tracked(&[(0, 4)]), Settings::new().with_sampling(2, 2));
    for (settings, words) in [
        (tracked(&TRACKS).with_track(997, 1), "track list of 9"),
        (one.with_binning(1, 2), "binning does not go with the track"),
        (
            one.with_sampling(1, 1),
            "track list does not go with the sub",
        ),
        (
            pairs.with_line_period(ns(90_000)),
            "line period does not go",
        ),
        (pairs.with_binning(1, 3), "2 rows are to be read together"),
        (pairs.with_sampling(0, 0), "sub-sampling of 0"),
        (pairs.with_sampling(999, 0), "sub-sampling of 999"),
    ] {
        let message = refusal(&PART, settings).to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_tallest_track_sets_the_largest_signal() {
    let largest = |tracks| plan(&PART, tracked(tracks)).unwrap().largest_signal();
    assert_eq!(largest(&[(0, 3), (9, 2)]), Some(Electrons::new(30_000)));
}

#[test]
fn whole_tiles_keep_a_colour_pattern() {
    let under = |mosaic: Mosaic, y, read, skip| {
        let settings = Settings::new().with_window(Window::new(0, y, 8, 96));
        mosaic.under(&plan(&PART, settings.with_sampling(read, skip)).unwrap())
    };
    let (bayer, sparse) = (Mosaic::BAYER, Mosaic::SPARSE);
    assert_eq!(under(bayer, 0, 2, 2), Ok(bayer));
    assert_eq!(under(bayer, 5, 2, 6), Ok(bayer.shifted(0, 1)));
    assert_eq!(under(bayer, 0, 1, 2), Ok(bayer));
    assert_eq!(under(bayer, 0, 2, 94), Ok(bayer));
    assert_eq!(under(sparse, 1, 4, 8), Ok(sparse.shifted(0, 1)));
    let no_blue = under(bayer, 0, 1, 1).unwrap();
    assert_eq!(no_blue.to_string(), "GRGR/GRGR/GRGR/GRGR");
    let broken = under(bayer, 0, 3, 1).unwrap_err();
    assert!(broken.to_string().contains("skipped"));
    assert!(under(sparse, 0, 4, 2).is_err());
    let odd_row = bayer.under(&plan(&PART, tracked(&[(5, 1)])).unwrap());
    assert_eq!(odd_row, Ok(bayer.shifted(0, 1)));
    let summed = bayer.under(&plan(&PART, tracked(&[(0, 2)])).unwrap());
    assert!(summed.unwrap_err().to_string().contains("1x2"));
}

#[test]
fn a_sequencer_can_give_a_list_of_its_own() {
    fn follow(sequence: &mut Sequence<'_>, words: &[Rows]) {
        if let Some(area) = Area::new(sequence).and_then(|it| it.with_rows(sequence, words)) {
            area.read(sequence);
        }
    }
    const WORDS: &[Rows] = &[
        Skip(5),
        Repeat(1),
        Sum(3),
        Skip(1),
        Repeat(2),
        Read(1),
        Skip(0),
    ];
    static OWN: Sensor = PART.with_sequencer(|it| follow(it, WORDS));
    let own = plan(&OWN, Settings::new().with_margins()).unwrap();
    delivers(&own, [5..8, 9..12, 13..14]);
    let setting = Setting::Tracks;
    assert_eq!(
        refusal(&OWN, tracked(&[(0, 1)])),
        PlanError::Unsupported { setting }
    );

    let within = |height| {
        plan(
            &OWN,
            Settings::new().with_window(Window::new(0, 0, 8, height)),
        )
    };
    assert!(within(14).is_ok());
    assert!(
        within(13)
            .unwrap_err()
            .to_string()
            .contains("moves 14 rows")
    );
    static BLIND: Sensor = PART.with_sequencer(|it| follow(it, &[Skip(1)]));
    static WORDY: Sensor = PART.with_sequencer(|it| follow(it, &[Read(1); 17]));
    static EMPTY: Sensor = PART.with_sequencer(|it| follow(it, &[Sum(0)]));
    for (sensor, words) in [
        (&BLIND, "0 lines"),
        (&WORDY, "17 words"),
        (&EMPTY, "0 rows"),
    ] {
        assert!(refusal(sensor, Settings::new()).to_string().contains(words));
    }
}

#[test]
fn kinetics_shifts_at_its_period_and_reads_where_the_bands_have_gone() {
    let band = Settings::new().with_window(Window::new(0, 80, 8, 20));
    // Ten rows take 20 us, and a clear 1 us.
    for (period, clears) in [(20_000, 0), (20_999, 0), (21_000, 4)] {
        let plan = plan(&MASKED, band.with_kinetics(10, ns(period), 4)).unwrap();
        let exposing = plan.frame().filter(|&(stage, _)| stage == Stage::Expose);
        let bursts = Vec::from_iter(exposing.map(|(_, burst)| burst));
        let times = bursts.iter().map(|it| (it.ticks().get(), it.is_seamless()));
        let each = u64::from(period);
        let expected = [
            (each, false),
            (each, true),
            (each, true),
            (each, true),
            (20_000, true),
        ];
        assert!(times.eq(expected));
        let runs = bursts.iter().flat_map(|it| it.runs());
        assert_eq!(
            runs.filter(|it| it.kind() == RunKind::Pixels).count(),
            clears
        );
        assert_eq!(
            (plan.exposure(), plan.window()),
            (ns(period), Window::new(0, 90, 8, 10))
        );
        let readout = play(&plan);
        assert!(readout.lines.into_iter().eq((50..90).map(|y| y..y + 1)));
        assert_eq!(readout.shifted, 998);
        let of_band = (0..40).map(|line| 90 + line % 10..91 + line % 10);
        assert!(plan.rows_of_lines().eq(of_band));
    }
    let with = |rows, period, count| band.with_kinetics(rows, ns(period), count);
    let bias = with(10, 90_000, 9).with_frame(FrameKind::Bias);
    assert_eq!(plan(&MASKED, bias).unwrap().exposure(), ns(20_000));
    for (settings, words) in [
        (with(10, 19_999, 4), "kinetics period of"),
        (with(10, 3_000_000_000, 4), "above the most"),
        (with(10, 90_000, 10), "room for 9"),
        (with(10, 90_000, 0), "room for 9"),
        (with(21, 90_000, 1), "room for 0"),
        (with(0, 90_000, 1), "room for 0"),
        (with(10, 90_000, 1).with_binning(1, 4), "bins of 4"),
        (
            with(10, 90_000, 1).with_exposure(ns(9)),
            "exposure does not go",
        ),
    ] {
        let message = refusal(&MASKED, settings).to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_sequencer_refuses_every_later_setting_that_it_does_not_claim() {
    fn own_readout(sequence: &mut Sequence<'_>) {
        if let Some(area) = Area::new(sequence) {
            let line = area.line(sequence);
            sequence.capture(line, 998);
        }
    }
    static IDLE: Sensor = TWO_ENDED.with_sequencer(|_| ());
    static OLD: Sensor = PART.with_sequencer(own_readout);
    let (plain, time) = (Settings::new(), ns(90_000));
    assert!(plan(&OLD, plain.with_flushes(3).with_overlap()).is_ok());
    let later = [
        (Setting::NoShutter, plain.without_shutter()),
        (Setting::Strobe, plain.with_strobe()),
        (Setting::DoubleShot, plain.with_double_shot(time)),
        (Setting::TriggerDelay, plain.with_trigger_delay(time)),
        (Setting::PeriodTrim, plain.with_period_trim(time)),
        (Setting::LateLines, plain.with_late_lines()),
        (Setting::RowsPerClear, plain.with_rows_per_clear(2)),
        (Setting::Sampling, plain.with_sampling(2, 2)),
        (Setting::Tracks, plain.with_track(2, 2)),
        (Setting::Kinetics, plain.with_kinetics(2, time, 2)),
    ];
    for (setting, settings) in later {
        assert_eq!(refusal(&OLD, settings), PlanError::Unsupported { setting });
    }
    for &setting in Setting::ALL.iter().filter(|it| it.needs_claim()) {
        if setting == Setting::RightOutput {
            let right = plain.with_outputs(Outputs::SingleRight);
            assert_eq!(refusal(&IDLE, right), PlanError::Unsupported { setting });
            continue;
        }
        let is_tried = later.iter().any(|(_, settings)| settings.uses(setting));
        assert!(is_tried && !plain.uses(setting), "{setting}");
    }
    static WILLING: Sensor = PART.with_sequencer(|it| it.claim(&[Setting::Strobe]));
    assert!(plan(&WILLING, plain.with_strobe()).is_ok());
}

#[test]
fn a_wait_that_a_sequencer_leaves_out_is_refused() {
    static IDLE: Sensor = PART.with_sequencer(|_| ());
    let plain = Settings::new();
    for (setting, settings) in [
        (Setting::Trigger, plain.with_trigger()),
        (Setting::LineTrigger, plain.with_line_trigger()),
        (Setting::Bulb, plain.with_bulb()),
    ] {
        assert_eq!(refusal(&IDLE, settings), PlanError::Unsupported { setting });
    }
    assert!(plan(&IDLE, plain.with_bulb().with_exposure(ns(9))).is_ok());
    assert!(plan(&IDLE, plain.with_bulb().with_frame(FrameKind::Bias)).is_ok());
}

#[test]
fn a_refusal_of_overlap_names_the_mode_that_turned_it_on() {
    static IN_TURN: Sensor = PART.with_sequencer(|it| it.refuse_any(&[Setting::Overlap]));
    for (setting, settings) in [
        (Setting::Overlap, Settings::new().with_overlap()),
        (Setting::NoShutter, Settings::new().without_shutter()),
    ] {
        assert_eq!(
            refusal(&IN_TURN, settings),
            PlanError::Unsupported { setting }
        );
    }
}

#[test]
fn a_dark_frame_that_would_open_a_shutter_is_refused() {
    static PULSING: Sensor = PART.with_sequencer(|it| _ = it.pulse(Clock::Shutter, Ticks::new(9)));
    static TELLING: Sensor = PART.with_sequencer(|it| it.announce_shutter(true));
    static SHUTTING: Sensor = PART.with_sequencer(|it| it.announce_shutter(false));
    let engine = Engine::new(ENGINE.tick(), crate::Levels::ALL);
    for &frame in FrameKind::ALL {
        let settings = Settings::new().with_frame(frame);
        let outcome = |sensor| Plan::new(sensor, &settings, engine, Converter::NONE).err();
        let is_dark = matches!(frame, FrameKind::Dark | FrameKind::Bias);
        let expected = is_dark.then_some(PlanError::OpensShutter { frame });
        assert_eq!(
            [&PULSING, &TELLING, &SHUTTING].map(outcome),
            [expected, expected, None]
        );
    }
}

#[test]
fn the_right_output_gives_its_line_backwards() {
    let (outputs, window) = (Outputs::SingleRight, Window::new(0, 0, 3, 2));
    let right = Settings::new().with_outputs(outputs).with_window(window);
    let line = |settings| {
        let plan = plan(&TWO_ENDED, settings).unwrap();
        assert!(plan.rest().contains(Reverse) && plan.rest().contains(Split));
        // Each sample is its number. The left output has the first half of the words.
        let (mut words, half) = ([0; 64], plan.layout.raw_len / 2);
        (words[half..].iter_mut().zip(0..)).for_each(|(word, sample)| *word = sample);
        let line = plan.layout.assemble(0, 0, &mut words).unwrap();
        (line.pixels().to_vec(), plan.pixels_per_line())
    };
    assert_eq!(line(right), ([5, 4, 3].into(), 7));
    let full = right.with_margins().with_overscan(2);
    assert_eq!(line(full), ([7, 6, 5, 4, 3, 1, 0, 8, 9].into(), 10));

    let lacking =
        Engine::new(ENGINE.tick(), crate::Levels::ALL.with(Reverse, false)).exact(Time::ZERO);
    let on = |engine| Plan::new(&TWO_ENDED, &right, engine, Converter::NONE).err();
    let clocks = Reverse.into();
    assert_eq!(on(lacking), Some(PlanError::MissingClocks { clocks }));
    assert_eq!(on(lacking.wired_for(outputs)), None);
    static ONE_WAY: Sensor = PART.sibling("ONE-WAY", BOTH_ENDS);
    assert_eq!(
        refusal(&ONE_WAY, right),
        PlanError::NoSuchOutputs { outputs }
    );
}
