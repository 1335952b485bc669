//! A drift scan that is trimmed as it runs, or kept waiting.

use super::*;
use ccd_sim::Motion;

const PERIOD: Time = us(2_000);

fn scan(period: Time) -> Settings {
    Settings::new().with_drift_scan(period).with_lines(300)
}

/// When each row of a scan began to move.
fn row_times(log: &[(Time, Traffic)]) -> Vec<Time> {
    let open = pulses(log, Clock::Shutter).remove(0);
    let rows = pulses(log, Clock::V1).into_iter().map(|pulse| pulse.start);
    rows.filter(|at| open.contains(at)).collect()
}

#[test]
fn a_trimmed_scan_stays_within_half_its_range_of_the_ideal() {
    // The longer period has the converter's clamp topped up before each line.
    for period in [PERIOD, us(500_000)] {
        let (rig, range) = (rig(&KAF_16801), us(40));
        let bench = logged(&rig, period);
        let wanted = |row| match row {
            ..50 => period,
            50..150 => period + Time::from_picos(1_234_567),
            150..200 => period - range,
            _ => period - Time::from_nanos(27_001),
        };
        with_reader(
            &rig,
            &bench,
            &scan(period).with_period_trim(range),
            |reader| {
                for row in 0..300 {
                    reader.set_line_period(wanted(row)).unwrap();
                    assert!(reader.set_line_period(period + us(41)).is_err());
                    assert_eq!(reader.next_line().unwrap().unwrap().row(), row);
                }
                assert_eq!(reader.next_line(), Ok(None));
            },
        );
        let times = row_times(&bench.take_log());
        let mut ideal = times[0];
        for (row, time) in (0..).zip(&times) {
            let most = if row <= 50 { Time::ZERO } else { range / 2 };
            assert!(
                time.as_picos().abs_diff(ideal.as_picos()) <= most.as_picos(),
                "{row}"
            );
            ideal += wanted(row);
        }
        assert_eq!(times.len(), 300);
    }
}

#[test]
fn trimming_to_the_scenes_pace_sharpens_a_scan() {
    let (rig, true_period) = (rig(&KAF_16801), us(2_060));
    let brightest = |period| {
        let star = |x, y| if (x, y) == (8, 100) { 20_000.0 } else { 0.0 };
        let scene = Scene::from_fn(star, true_period * 50).moving(Motion::new(true_period));
        let settings = scan(PERIOD).with_period_trim(us(60));
        let frames = with_reader(&rig, &rig.bench(scene), &settings, |reader| {
            reader.set_line_period(period).unwrap();
            frames_triggered(&rig, reader, 1, || false)
        });
        let column = (0..300).map(|y| frames[0].0.electrons(8, y));
        column.fold(0.0, f64::max)
    };
    let matched = Scene::from_fn(
        |x, y| if (x, y) == (8, 100) { 20_000.0 } else { 0.0 },
        true_period * 50,
    );
    let matched = rig.shoot(
        &rig.bench(matched.moving(Motion::new(true_period))),
        &scan(true_period),
    );
    let best = (0..300)
        .map(|y| matched.electrons(8, y))
        .fold(0.0, f64::max);
    assert!(best > 9_000.0 && (brightest(true_period) / best - 1.0).abs() < 0.05);
    assert!(brightest(PERIOD) < 0.85 * best);
}

#[test]
fn a_late_line_is_marked_on_request_and_else_ends_the_scan() {
    for period in [PERIOD, us(500_000)] {
        let rig = rig(&KAF_16801);
        let bench = logged(&rig, period);
        let late = with_reader(&rig, &bench, &scan(period).with_late_lines(), |reader| {
            let mut late = Vec::new();
            while let Some(line) = reader.next_line().unwrap() {
                late.extend(line.is_late().then_some(line.row()));
                bench.wait(period / 2 + period * u32::from([9, 10, 200].contains(&line.row())));
            }
            late
        });
        assert_eq!(late, [10, 11, 201]);
        let times = row_times(&bench.take_log());
        for (row, pair) in (1..).zip(times.windows(2)) {
            assert_eq!(pair[1] - pair[0] != period, late.contains(&row));
        }

        let bench = logged(&rig, period);
        with_reader(&rig, &bench, &scan(period), |reader| {
            reader.next_line().unwrap();
            bench.wait(period);
            assert!(matches!(reader.next_line(), Err(Error::Clocks(_))));
        });
    }
}

#[test]
fn a_period_of_seconds_is_cut_into_bursts_that_a_watchdog_allows_and_stays_exact() {
    let limit = us(200_000);
    let rig = Rig {
        engine: exact(125_000_000, us(100)).with_longest_burst(limit),
        ..rig(&KAF_16801)
    };
    for period in [us(200_010), us(777_770), us(15_000_000)] {
        let bench = logged(&rig, period);
        let mut camera = Camera::new(rig.board(&bench), rig.power(), vec![0; 16_384]);
        let settings = scan(period).with_lines(5).with_period_trim(us(40));
        let plan = camera.configure(&settings).unwrap();
        let planned = plan.line_time();
        assert!(planned >= period && planned < period + us(1));
        assert!(
            plan.bursts()
                .all(|it| it.tick().time_of(it.ticks()) <= limit)
        );
        camera.power_up().unwrap();
        camera.start().unwrap();
        let mut rows = Vec::new();
        loop {
            let before = bench.now();
            match camera.step().unwrap() {
                Event::Line(line) => rows.push(line.row()),
                Event::FrameEnd => break,
                _ => {}
            }
            assert!(bench.now() - before <= limit * 2);
            bench.wait(us(if rows.is_empty() { 0 } else { 20_000 }));
        }
        assert_eq!(rows, [0, 1, 2, 3, 4]);
        let times = row_times(&bench.take_log());
        assert_eq!(
            Vec::from_iter(times.windows(2).map(|it| it[1] - it[0])),
            [planned; 4]
        );
        assert_eq!(bench.violations(), []);
    }
}
