//! Readout modes, against references that are computed from the scene.

use crate::timing::{NANOS_PER_CYCLE, moves};
use crate::*;
use ccd_core::Clock;

/// The scene takes this long to give its full brightness, so that a sum of rows saturates nothing.
const DIM: Time = Time::from_millis(16);

/// Takes the first lines of a frame, each of which must be the sum of its `rows` in the columns of
/// [`WINDOW`].
fn assert_sums(settings: Settings, rows: &[std::ops::Range<u32>]) {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, DIM), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    let picture = client.configure(&settings).unwrap().pictures()[0];
    assert_eq!(picture.height() as usize, rows.len());
    let share = picture.exposure().as_nanos() as f64 / DIM.as_nanos() as f64;
    let lines = take_rows(&mut client, rows.len() as u16, || ()).unwrap();
    for (line, rows) in lines.iter().zip(rows) {
        assert_eq!(line.len(), WINDOW.width().into());
        for (x, &pixel) in (u32::from(WINDOW.x())..).zip(line) {
            let light = share * rows.clone().map(|y| rig.counts(x, y)).sum::<f64>();
            assert!(
                (f64::from(pixel) - f64::from(Rig::BLACK) - light).abs() <= 1.0,
                "column {x} of rows {rows:?} is {pixel}, not {light} above black"
            );
        }
    }
    assert_no_rule_broken(&rig);
}

#[test]
fn each_track_is_the_sum_of_its_rows() {
    let columns = Window::new(WINDOW.x(), 0, WINDOW.width(), 1_200);
    let tracks = settings().with_window(columns).with_track(2, 5);
    assert_sums(
        tracks.with_track(7, 1).with_track(19, 7),
        &[2..7, 7..8, 19..26],
    );
}

#[test]
fn sub_sampling_reads_two_rows_and_skips_four() {
    let window = Window::new(WINDOW.x(), 3, WINDOW.width(), 18);
    let rows = [3, 4, 9, 10, 15, 16].map(|y| y..y + 1);
    assert_sums(settings().with_window(window).with_sampling(2, 4), &rows);
}

#[test]
fn the_strobe_is_high_for_the_exposure_and_is_the_scenes_only_light() {
    let camera = &Camera::KAI_2020;
    let rig = Rig::on_bench(camera, Rig::bench_for(camera, EXPOSURE).strobe_lit());
    let mut buffer = [0; BUFFER];
    let mut client = rig.connect(&mut buffer);
    client.configure(&settings()).unwrap();
    let unlit = take_rows(&mut client, WINDOW.height(), || ()).unwrap();
    assert!(unlit.iter().flatten().all(|&pixel| pixel == Rig::BLACK));

    let readout = client.configure(&settings().with_strobe()).unwrap();
    let exposure = readout.pictures()[0].exposure();
    let (lines, trace) = rig.trace(|| take_rows(&mut client, WINDOW.height(), || ()));
    assert_shows(&rig, &lines.unwrap(), WINDOW, 1);
    let [rises, falls] = [true, false].map(|level| moves(&trace, Clock::Strobe, level));
    assert_eq!(rises, moves(&trace, Clock::Sub, false));
    assert_eq!(falls, moves(&trace, Clock::V2Third, false));
    assert_eq!((falls[0] - rises[0]) * NANOS_PER_CYCLE, exposure.as_nanos());
    assert_no_rule_broken(&rig);
}

#[test]
fn a_drift_scan_marks_a_late_line_and_goes_on() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAF_16801, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    let period = Time::from_millis(5);
    let scan = Settings::new()
        .with_flushes(0)
        .with_window(Window::new(0, 0, 16, 4_096));
    client
        .configure(&scan.with_drift_scan(period).with_late_lines())
        .unwrap();
    let mut frame = client.expose().unwrap();
    let (marks, trace) = rig.trace(|| {
        Vec::from_iter((0..7).map(|row| {
            if row == 3 {
                rig.delay_processor(period * 2);
            }
            frame.next_line().unwrap().unwrap().is_late()
        }))
    });
    let rows = moves(&trace, Clock::V2, true);
    let gaps = rows
        .windows(2)
        .map(|pair| (pair[1] - pair[0]) * NANOS_PER_CYCLE);
    let on_time = gaps.clone().min().unwrap();
    assert_eq!(
        marks[1..],
        Vec::from_iter(gaps.take(6).map(|gap| gap != on_time))
    );
    assert_eq!(marks.iter().filter(|&&is_late| is_late).count(), 1);
    assert_no_rule_broken(&rig);
}
