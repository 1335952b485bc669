use super::*;
use serde_json::json;
use std::io::Write;
use std::process::Stdio;

/// Two row transfers of a KAI-2020 that last 1.25 us, on a Saleae with a pre-trigger and an
/// inverting probe.
const SHORT_ROWS: &str = "\
Time [s],Channel 0,Channel 1
-0.000005000,1,1
-0.000004000,0,0
-0.000002750,1,1
0.000040000,0,0
0.000041250,1,1
0.000050000,1,1
";

fn check_short_rows(desk: &Desk, options: &str, status: i32) -> Value {
    desk.write("t.csv", SHORT_ROWS);
    desk.json(
        &format!("check kai-2020 t.csv --map V1=channel0 --map V2=!channel1 {options}"),
        status,
    )
}

#[test]
fn a_violation_has_its_time_values_and_count() {
    let report = check_short_rows(&Desk::new(), "", 1);
    let expected = json!([{
        "rule": "t_VCCD", "at_ns": -2750.0, "kind": "minimum", "measured_ns": 1250, "limit_ns": 1300,
        "message": "the row transfer pulse lasts 1.25 us; the minimum is 1.3 us", "count": 2, "waiver": null,
    }]);
    assert_eq!(report["violations"], expected);
    assert_eq!(report["rows_shifted"], 2);
    assert_eq!(report["checked"], json!(["t_VCCD", "t_VE", "phase_order"]));
    assert!(
        report["not_checked"]
            .as_array()
            .unwrap()
            .contains(&"t_HD".into())
    );
    assert_eq!(
        report["why_not_checked"]["t_HD"],
        "the trace has no H1 or H2"
    );
}

#[test]
fn the_sample_period_is_allowed_for() {
    let desk = Desk::new();
    check_short_rows(&desk, "--sample-period 50ns", 1);
    check_short_rows(&desk, "--sample-period 51ns", 0);
    check_short_rows(&desk, "--sample-rate 16MHz", 0);
}

#[test]
fn another_parts_phase_order_is_a_violation() {
    let desk = Desk::new();
    for (written, checked, map) in [
        ("kaf-16801", "kai-2020", ""),
        ("kai-2020", "kaf-16801", ""),
        ("kai-2020", "kai-08051", ""),
        ("kai-2020", "kai-2020", "--map V1=V2 --map V2=V1"),
        ("kaf-16801", "kaf-16801", "--map V1=V2 --map V2=V1"),
        ("kai-16050", "kai-16050", "--map V2=V4 --map V4=V2"),
        ("kli-4104", "kli-4104", "--map TG1C=TG2C --map TG2C=TG1C"),
    ] {
        desk.json(&format!("wave {written} --lines 1 --out w.vcd"), 0);
        let rules = broken_rules(&desk.json(&format!("check {checked} w.vcd {map}"), 1));
        assert!(
            rules.contains(&"phase_order".into()),
            "{written} as {checked}: {rules:?}"
        );
    }
}

#[test]
fn waivers_and_operating_points_change_the_verdict() {
    let desk = Desk::new();
    desk.json(
        "wave kai-2020 --lines 1 --pixel-rate 1MHz --waive pixel-period --out slow.vcd",
        0,
    );
    assert_eq!(
        desk.json("check kai-2020 slow.vcd", 1)["violations"][0]["waiver"],
        "pixel-period"
    );
    desk.json("check kai-2020 slow.vcd --waive gate-maxima", 1);
    assert_eq!(
        desk.json("check kai-2020 slow.vcd --waive pixel-period", 0)["waived"][0]["rule"],
        "t_H"
    );

    desk.json("wave kai-2020 --lines 1 --out fast.vcd", 0);
    assert_eq!(
        broken_rules(&desk.json("check kai-2020 fast.vcd --well 40ke", 1)),
        ["t_H"]
    );
}

#[test]
fn a_gap_of_unknown_levels_is_not_measured_across() {
    let desk = Desk::new();
    desk.write(
        "t.csv",
        "Time [us],V1,V2\n0,x,x\n1,1,0\n2,0,1\n3,z,z\n90,0,1\n91,1,0\n95,0,1\n97,1,0\n",
    );
    assert_eq!(desk.json("check kai-2020 t.csv", 0)["rows_shifted"], 2);
}

#[test]
fn a_trace_with_nothing_to_check_is_no_pass() {
    let desk = Desk::new();
    for text in [
        "Time [s],D0\n0,1\n1,0\n",
        "Time [s],V1,V2\n0,1,0\n1,1,0\n",
        "Time [s],V1\n0,x\n1,z\n",
        "Time [s],V1\n",
    ] {
        desk.write("t.csv", text);
        desk.json("check kai-2020 t.csv", 2);
    }
    assert!(
        desk.json("check kai-2020 absent.vcd", 2)["error"]
            .to_string()
            .contains("absent.vcd")
    );
}

#[test]
fn the_drawing_marks_the_place_and_keeps_names_as_text() {
    let desk = Desk::new();
    check_short_rows(&desk, "--svg place.svg", 1);
    let svg = desk.read("place.svg");
    assert!(
        svg.contains("t_VCCD at -2.75 us, 2 times in all") && svg.contains("t_VCCD = 1.25 us"),
        "{svg}"
    );

    desk.write("t.svg", SHORT_ROWS);
    desk.json("check kai-2020 t.svg --map V1=channel0 --svg t.svg", 2);
    assert_eq!(desk.read("t.svg"), SHORT_ROWS);

    if cfg!(unix) {
        let (name, signal) = ("<script>&\u{1b}.csv", "<b>\u{1b}[2J");
        desk.write(name, SHORT_ROWS.replace("Channel 0", signal));
        let output = desk
            .ccd(&format!(
                "check kai-2020 {name} --map V1={signal} --svg place.svg"
            ))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(1));
        let svg = desk.read("place.svg");
        assert!(
            svg.contains("&lt;script&gt;&amp;") && !svg.contains("<script") && !svg.contains("<b>")
        );
        assert!(!(svg + &printed(&output)).contains('\u{1b}'));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn ten_times_the_length_takes_no_more_memory() {
    const PULSES: u64 = 50_000;
    let vcd = "$timescale 1 us $end $var wire 1 ! V2 $end $enddefinitions $end\n#0 0!\n";
    let raw = |values: &str| {
        format!(
            "Title: t\nPlotname: Transient Analysis\nFlags: real\nNo. Variables: 2\n\
             No. Points: {}\nVariables:\n\t0\ttime\ttime\n\t1\tv(v2)\tvoltage\n{values}",
            1 + 20 * PULSES
        )
    };
    type Change = fn(u64, u64) -> Vec<u8>;
    let forms: [(&str, Change); 5] = [
        (vcd, |time, level| format!("#{time} {level}!\n").into()),
        ("Time [us],V2\n0,0\n", |time, level| {
            format!("{time},{level}\n").into()
        }),
        ("time\tV(v2)\n0\t0\n", |time, level| {
            format!("{time}.000000e-6\t{}\n", 3 * level).into()
        }),
        (&raw("Values:\n0 0 0\n"), |time, level| {
            format!("1 {time}e-6 {}\n", 3 * level).into()
        }),
        (&(raw("Binary:\n") + &"\0".repeat(16)), |time, level| {
            let point = [time as f64 * 1e-6, level as f64 * 3.0];
            point.map(f64::to_le_bytes).concat()
        }),
    ];
    for (header, change) in forms {
        let desk = Desk::new();
        let mut command = desk.ccd("check kai-2020 - --json");
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut input = child.stdin.take().unwrap();
        input.write_all(header.as_bytes()).unwrap();
        // A pipe holds little, so when a write returns, nearly all of it has been judged.
        let peaks = [0..PULSES, PULSES..10 * PULSES].map(|pulses| {
            let bytes: Vec<u8> = pulses
                .flat_map(|pulse| [change(4 * pulse + 1, 1), change(4 * pulse + 2, 0)].concat())
                .collect();
            input.write_all(&bytes).unwrap();
            let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
            let peak = status
                .lines()
                .find_map(|line| line.strip_prefix("VmHWM:"))
                .unwrap();
            peak.trim_end_matches("kB").trim().parse::<u64>().unwrap()
        });
        drop(input);
        let report: Value =
            serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
        assert_eq!(report["violations"][0]["count"], 10 * PULSES);
        assert!(peaks[1] <= peaks[0] + 256, "{peaks:?} kB");
    }
}
