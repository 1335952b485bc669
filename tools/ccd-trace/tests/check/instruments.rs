//! The ways in which oscilloscopes and simulators save what they saw.

use super::scope::body;
use super::*;

/// Two row transfers of a KAI-2020, each of `width`.
pub(crate) fn two_rows(width: f64) -> Scope {
    Scope::new(10.0, 13e3)
        .noisy(0.04)
        .pulses("V1", [0.0, -9.0], 200.0, [1040.0, width - 80.0, 5e3])
        .pulses("V2", [-9.0, 0.0], 200.0, [1000.0, width, 5e3])
}

fn volts(level: f64) -> String {
    format!("{level:.4}")
}

#[track_caller]
fn assert_two_rows(findings: &Findings) {
    assert_breaks(findings, &[]);
    assert_eq!(findings.rows_shifted(), 2);
    assert_eq!(findings.sample_period(), Some(Time::from_nanos(10)));
}

/// A KAI-08051's V2, which dips to -12 V.
fn dip() -> Scope {
    let moves = [(1e3, -8.0), (1.2e3, -12.0), (1.4e3, -8.0), (4e3, 0.0)];
    Scope::new(10.0, 6e3)
        .noisy(0.04)
        .clock("V2", 0.0, 200.0, &moves)
}

#[test]
fn samples_off_the_screen_are_never_a_pass() {
    #[rustfmt::skip]
    let marks = [
        "-\u{221e}", "\u{2212}\u{221e}", "-Infinity", "-inf", "NaN", "9.9E+37", "-9.9e37", "99.999E+30", "-1e10",
        "\"9,9E+37\"", "", "-1.#INF", "-1.#IND00", "OVER", "Overload", "clipped", "#NUM!", "---", "****", "<-9", "x",
    ];
    for mark in marks {
        let cell = |it| if it < -9.0 { mark.into() } else { volts(it) };
        let findings = at_socket(
            KAI_08051,
            &format!("Time [ns],V2\n{}", body(&dip().rows(), 1.0, cell)),
        );
        assert_eq!(broken(&findings), ["off_screen"], "{mark}");
        assert!(
            !findings.checked().contains(&"overshoot") && why_not(&findings, "overshoot").is_some()
        );
        assert_eq!(
            findings.sample_period(),
            Some(Time::from_nanos(10)),
            "{mark}"
        );
    }
}

#[test]
fn empty_cells_count_between_values_and_not_at_the_ends() {
    let file = |blank: &dyn Fn(f64) -> bool| {
        let scope = Scope::new(10.0, 6e3).clock("V2", 0.0, 200.0, &[(1e3, -8.0), (4e3, 0.0)]);
        let row = |(at, row): (f64, Vec<f64>)| {
            format!(
                "{at},{}\n",
                if blank(at) {
                    String::new()
                } else {
                    volts(row[0])
                }
            )
        };
        format!(
            "Time [ns],V2\n{}",
            scope.rows().into_iter().map(row).collect::<String>()
        )
    };
    assert_breaks(
        &at_socket(KAI_08051, &file(&|at| !(20.0..5980.0).contains(&at))),
        &[],
    );
    assert_breaks(
        &at_socket(KAI_08051, &file(&|at| at == 500.0)),
        &["off_screen"],
    );
}

#[test]
fn a_peak_that_is_cut_flat_is_never_a_pass() {
    let clipped = body(&dip().rows(), 1.0, |it| volts(it.max(-8.5)));
    assert_breaks(
        &at_socket(KAI_08051, &format!("Time [ns],V2\n{clipped}")),
        &["off_screen"],
    );
    // The codes of an 8-bit converter repeat, and are not taken for that.
    for code in [0.02, 0.05, 0.08, 0.16] {
        let coarse = body(&two_rows(1500.0).rows(), 1.0, |it| {
            volts((it / code).round() * code)
        });
        assert_two_rows(&at_socket(KAI_2020, &format!("Time [ns],V1,V2\n{coarse}")));
    }
}

#[test]
fn a_channel_that_is_wholly_off_the_screen_is_never_a_pass() {
    let text = two_rows(1500.0).steady("ESD", 77.0).noisy(0.0).csv();
    assert_breaks(
        &at_socket(KAI_2020, &text.replace("77.0000", "-inf")),
        &["off_screen"],
    );
}

#[test]
fn nothing_is_measured_across_the_gap_between_segments() {
    let mut moves: Vec<_> = (0..8)
        .chain(70..80)
        .map(|n| (50.0 * f64::from(n), [-4.0, 1.0][n as usize % 2]))
        .collect();
    moves.push((4e3, -4.0));
    let segment = |width: f64| {
        Scope::new(10.0, 4030.0)
            .noisy(0.04)
            .clock("V1", 0.0, 100.0, &[(540.0, -9.0), (460.0 + width, 0.0)])
            .clock("V2", -9.0, 100.0, &[(500.0, 0.0), (500.0 + width, -9.0)])
            .clock("H1", 1.0, 5.0, &moves)
    };
    let file = |width, starts: [f64; 3]| {
        let scope = segment(width);
        let later = |start: f64| {
            scope
                .rows()
                .into_iter()
                .map(move |(at, row)| (at + start, row))
        };
        scope.table(&starts.into_iter().flat_map(later).collect::<Vec<_>>())
    };
    // Some instruments count from each segment's own trigger.
    for starts in [[0.0, 170e3, 340e3], [0.0, 5e3, 9e6], [-500.0; 3]] {
        let findings = at_socket(KAI_2020, &file(1500.0, starts));
        assert_breaks(&findings, &[]);
        assert_eq!(
            (findings.rows_shifted(), findings.sample_period()),
            (3, Some(Time::from_nanos(10)))
        );
        assert!(warns(&findings, "3 segments"));
        assert_breaks(&timing(KAI_2020, &file(1200.0, starts), &[]), &["t_VCCD"]);
    }
}

#[test]
fn a_file_of_changes_has_no_gaps() {
    let pixels = |start: u32| (0..40).map(move |n| format!("{},{}\n", start + 50 * n, n % 2));
    let rows: String = pixels(0)
        .chain(pixels(2_500))
        .chain(pixels(5_000))
        .collect();
    assert_breaks(
        &timing(KAI_2020, &format!("Time [ns],H1\n{rows}"), &[]),
        &["t_H"],
    );
}

#[test]
fn peak_detection_gives_a_least_and_a_greatest_value_for_each_time() {
    for order in [[-0.05, 0.05], [0.05, -0.05]] {
        let file = |scope: Scope| {
            let pair = |(at, row): (f64, Vec<f64>)| {
                order.map(|by| (at, row.iter().map(|it| it + by).collect()))
            };
            scope.table(&scope.rows().into_iter().flat_map(pair).collect::<Vec<_>>())
        };
        assert_two_rows(&at_socket(KAI_2020, &file(two_rows(1500.0))));
        assert_breaks(&timing(KAI_2020, &file(two_rows(1270.0)), &[]), &["t_VCCD"]);
        assert!(broken(&at_socket(KAI_08051, &file(dip()))).contains(&"overshoot"));
    }
}

#[test]
fn a_column_of_peaks_is_judged_with_its_channel() {
    let scope = dip().clock("CH1", 0.0, 200.0, &[(1e3, -8.0), (4e3, 0.0)]);
    let check = mapped(Check::new(KAI_08051.1).at_socket(KAI_08051.0), &["V2=CH1"]);
    let findings = run(check, &scope.csv().replacen("V2", "CH1 Peak Detect", 1));
    assert_breaks(&findings, &["overshoot"]);
}

#[test]
fn names_above_a_row_of_units_are_kept_in_any_language() {
    let rows = body(&two_rows(1500.0).rows(), 1e3, volts);
    for (time, channel, units) in [
        ("Zeit", "Kanal", "(us);(V);(V)"),
        ("Temps \u{e9}coul\u{e9}", "Voie", "(\u{b5}s);(V);(V)"),
        ("Czas", "Kana\u{142}", "[us];[V];[V]"),
        ("Tiempo", "Canal", "us;V;V"),
        ("時間", "チャンネル", "(us);(V);(V)"),
        ("时间", "通道", "（微秒）;（V）;（V）"),
        ("Время", "Канал", "(мкс);(В);(В)"),
    ] {
        let rows = rows.replace(',', ";").replace('.', ",");
        let text = format!("{time};{channel} A;{channel} B\r\n{units}\r\n\r\n{rows}");
        let mappings = [&format!("V1={channel} A")[..], &format!("V2={channel} B")];
        assert_two_rows(&timing(KAI_2020, &text, &mappings));
    }
}

#[test]
fn logic_channels_need_no_unit_in_a_row_of_units() {
    let rows = "0,1,0\n1e-6,0,1\n3e-6,1,0\n5e-6,1,0\n";
    for heading in [
        "x-axis,D0,D1\nsecond,,",
        "Time,D0,D1\ns",
        "Zeit,D0,D1\n(s),,",
        "X,D0,D1\nSecond,Volt,",
        "t,D0,D1\nseconds,logic,logic",
    ] {
        let findings = timing(KAI_2020, &format!("{heading}\n{rows}"), &["V1=D0", "V2=D1"]);
        assert_eq!(
            (findings.rows_shifted(), findings.duration()),
            (1, Time::from_micros(5)),
            "{heading}"
        );
    }
}

#[test]
fn the_time_need_not_be_the_first_column_above_a_row_of_units() {
    let text = "V1,V2,Zeit\n(V),(V),(us)\n3.3,0,0\n0,3.3,1\n3.3,0,3\n3.3,0,5\n";
    assert_eq!(timing(KAI_2020, text, &[]).rows_shifted(), 1);
}

#[test]
fn a_spoilt_first_row_is_never_dropped_in_silence() {
    let rows = body(&two_rows(1500.0).rows(), 1e9, volts);
    for heading in [
        "Time [s],CH1,CH2",
        "x-axis,1,2\nsecond,Volt,Volt",
        "Zeit,CH1,CH2\n(s),(V),(V)",
    ] {
        for first in [
            "soon,0.02,-9.01",
            "#VALUE!,0.02,-9.01",
            "####,0.02,-9.01",
            "?,0.02,-9.01",
            "-1e-8,what,what",
        ] {
            let text = format!("{heading}\n{first}\n{rows}");
            let line = format!("line {}", heading.lines().count() + 1);
            let check = mapped(Check::new(KAI_2020.1), &["V1=CH1", "V2=CH2"]);
            match check.run([("t.csv", text.as_bytes())]) {
                Ok(findings) => assert!(
                    warns(&findings, &line) && findings.rows_shifted() == 2,
                    "{heading} {first}"
                ),
                Err(error) => assert!(error.to_string().contains(&line), "{error}"),
            }
        }
    }
}

#[test]
fn a_simulators_table_is_read() {
    let scope = two_rows(1500.0).noisy(0.0);
    // Steps of femtoseconds, as where a simulator has trouble converging.
    let crowded = |n: u32| (0..5).map(move |k| 7.0 * f64::from(n) + 1e-5 * f64::from(k));
    let rows = body(&scope.rows_at((0..1800).flat_map(crowded)), 1e9, |it| {
        format!("{it:.8e}")
    });
    for (heading, delimiter) in [
        (" time v(v1) v(v2)", " "),
        ("time\tV(V1)\tV(V2)", "\t"),
        ("Time [s],V1,V2", ","),
    ] {
        let findings = at_socket(
            KAI_2020,
            &format!("{heading}\n{}", rows.replace(',', delimiter)),
        );
        assert_breaks(&findings, &[]);
        assert_eq!((findings.rows_shifted(), findings.warnings()), (2, &[][..]));
    }
    let bare = format!("time,V1,V2\n{}", body(&scope.rows(), 1e9, volts));
    assert!(warns(&timing(KAI_2020, &bare, &[]), "seconds"));
}

#[test]
fn uneven_steps_are_not_taken_for_jitter() {
    let file = |period: f64| {
        let scope = Scope::new(0.25, 400.0).pulses("H1", [0.0, -4.0], 3.0, [10.0, 12.5, period]);
        let times = (0..1500).map(|n| 0.25 * f64::from(n) + 0.11 * f64::from(n * n % 7) / 3.0);
        scope.table(&scope.rows_at(times))
    };
    assert_breaks(&at_socket(KAI_08051, &file(25.0)), &[]);
    assert_breaks(&timing(KAI_08051, &file(25.0), &[]), &[]);
    assert_breaks(&at_socket(KAI_08051, &file(24.9)), &["t_e"]);
}

#[test]
fn noise_on_a_sample_at_the_threshold_does_not_move_an_edge_by_a_sample() {
    let file = |period| {
        Scope::new(1.0, 900.0)
            .noisy(0.05)
            .pulses("H1", [0.0, -4.0], 2.0, [10.0, 12.0, period])
            .csv()
    };
    assert_breaks(&at_socket(KAI_08051, &file(25.0)), &[]);
    assert_breaks(&at_socket(KAI_08051, &file(23.8)), &["t_e"]);
}

#[test]
fn each_segment_may_have_the_heading_again() {
    let rows = body(&two_rows(1500.0).rows(), 1e9, volts);
    for (heading, title) in [
        ("Time [s],CH1,CH2", ""),
        ("x-axis,1,2\nsecond,Volt,Volt", "Segment 2\n"),
    ] {
        let text = format!("{heading}\n{rows}{title}{heading}\n{rows}");
        let findings = timing(KAI_2020, &text, &["V1=CH1", "V2=CH2"]);
        assert_breaks(&findings, &[]);
        assert!(findings.rows_shifted() == 4 && warns(&findings, "2 segments"));
    }
    let swapped = format!("Time [s],V1,V2\n{rows}Time [s],V2,V1\n{rows}");
    assert!(
        Check::new(KAI_2020.1)
            .run([("t.csv", swapped.as_bytes())])
            .is_err()
    );
}

#[test]
fn a_table_with_no_names_is_refused_for_that() {
    let rows = body(&two_rows(1500.0).rows(), 1e9, volts).replace(',', " ");
    let error = Check::new(KAI_2020.1)
        .run([("t.txt", rows.as_bytes())])
        .unwrap_err();
    assert!(error.to_string().contains("wr_vecnames"), "{error}");
}

#[test]
fn a_level_of_exactly_one_volt_or_none_is_volts() {
    let scope = Scope::new(1.0, 900.0).pulses("H1", [1.0, -4.0], 4.0, [600.0, 25.0, 50.0]);
    assert_breaks(&timing(KAI_2020, &scope.csv(), &[]), &[]);
    let findings = at_socket(KAI_2020, &scope.steady("V1", 0.0).steady("VSS", 1.0).csv());
    assert_breaks(&findings, &[]);
    assert!(
        ["H1H", "V1M", "VSS"]
            .iter()
            .all(|it| findings.checked().contains(it))
    );
}
