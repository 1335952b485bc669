//! `ccd check` on an oscilloscope's volts, and what it says of doubtful traces.

use super::*;

/// A clock's first level, then each move: its start in nanoseconds, and its level.
type Moves<'a> = (f64, &'a [(f64, f64)]);

/// Writes straight edges of `edge` nanoseconds, sampled every 5 ns with a little noise.
fn probe(desk: &Desk, names: &str, clocks: &[Moves], edge: f64) {
    let end = clocks
        .iter()
        .flat_map(|it| it.1)
        .map(|it| it.0)
        .fold(0.0, f64::max)
        + 3e3;
    let mut text = format!("Time [ns],{names}\n");
    for sample in 0..(end / 5.0) as usize {
        let at = 5.0 * sample as f64;
        text += &at.to_string();
        for &(first, moves) in clocks {
            let level = moves.iter().fold(first, |from, &(start, to)| {
                from + (to - from) * ((at - start) / edge).clamp(0.0, 1.0)
            });
            text += &format!(",{:.3}", level + [0.0, 0.03, -0.03][sample % 3]);
        }
        text += "\n";
    }
    desk.write("scope.csv", text);
}

/// A KAI-2020's frame transfer and one row, between these volts.
fn two_phase(desk: &Desk, [low, middle, third]: [f64; 3], edge: f64) {
    let v1 = [(24e3, low), (34e3, middle), (60e3, low), (63e3, middle)];
    let v2 = [
        (2e3, middle),
        (24e3, third),
        (34e3, middle),
        (54e3, low),
        (60e3, middle),
        (63e3, low),
    ];
    probe(desk, "V1,V2", &[(middle, &v1), (low, &v2)], edge);
}

#[test]
fn levels_and_edges_are_judged_only_at_the_socket() {
    const CHECK: &str = "check kai-2020 scope.csv --socket";
    let desk = Desk::new();
    two_phase(&desk, [-9.0, 0.0, 8.0], 300.0);
    let report = desk.json(CHECK, 0);
    for rule in ["V1L", "V2M", "V2H", "overshoot", "t_VR", "t_V3rd", "t_VCCD"] {
        assert!(
            report["checked"].as_array().unwrap().contains(&rule.into()),
            "{rule}"
        );
    }
    let v2 = &report["socket"]["V2"];
    assert!(
        (v2["levels_v"][2].as_f64().unwrap() - 8.0).abs() < 0.05,
        "{v2}"
    );
    assert!(
        (v2["slowest_edge_ns"].as_f64().unwrap() - 240.0).abs() < 8.0,
        "{v2}"
    );

    for (levels, edge, rules) in [
        ([-8.0, 0.0, 8.0], 300.0, &["V1L", "V2L"][..]),
        ([-9.0, 0.0, 7.0], 300.0, &["V2H"]),
        ([-9.0, 0.0, 8.0], 1400.0, &["t_VR", "t_VR"]),
    ] {
        two_phase(&desk, levels, edge);
        assert_eq!(broken_rules(&desk.json(CHECK, 1)), rules);
    }
    let row = [[(1e3, 0.0), (3e3, 3.3)], [(1e3, 3.3), (3e3, 0.0)]];
    probe(&desk, "V1,V2", &[(3.3, &row[0]), (0.0, &row[1])], 5.0);
    assert_eq!(desk.json("check kai-2020 scope.csv", 0)["rows_shifted"], 1);
    assert_eq!(desk.json(CHECK, 1)["violations"][0]["kind"], "voltage");
}

#[test]
fn the_reset_swings_5_volts_for_small_signals_and_7_for_large_ones() {
    let desk = Desk::new();
    for (part, low) in [("kai-2020", -3.5), ("kai-4021", -3.0)] {
        for (swing, right_wells) in [(5.0, &["20ke"][..]), (7.0, &["40ke", "80ke"])] {
            probe(&desk, "R", &[(low, &[(1e3, low + swing), (2e3, low)])], 5.0);
            for well in ["20ke", "40ke", "80ke"] {
                let check = format!("check {part} scope.csv --socket --well {well}");
                if right_wells.contains(&well) {
                    desk.json(&check, 0);
                } else {
                    assert_eq!(broken_rules(&desk.json(&check, 1)), ["RH"]);
                }
            }
        }
    }
}

#[test]
fn the_reset_drain_follows_the_operating_point() {
    let desk = Desk::new();
    for (volts, right) in [(12.0, "40ke"), (13.0, "80ke")] {
        probe(&desk, "RD", &[(volts, &[])], 5.0);
        for well in ["40ke", "80ke"] {
            let check = format!("check kai-2020 scope.csv --socket --well {well}");
            desk.json(&check, (well != right).into());
        }
    }
}

#[test]
fn each_channel_may_have_a_file_of_its_own() {
    let desk = Desk::new();
    desk.write("V1.csv", "Time [ns],Ampl\n0,1\n1000,0\n2200,1\n9000,1\n");
    desk.write("C2.csv", "Time [ns],Ampl\n0,0\n1000,1\n2200,0\n9000,0\n");
    let report = desk.json("check kai-2020 V1.csv C2.csv --map V2=CH2 --svg t.svg", 1);
    assert_eq!(broken_rules(&report), ["t_VCCD"]);
    assert!(desk.read("t.svg").contains("V1.csv, C2.csv against"));
    desk.json("check kai-2020 - -", 2);
}

#[test]
fn cross_over_and_overshoot() {
    const CHECK: &str = "check kai-08051 scope.csv --socket";
    let desk = Desk::new();
    // Straight edges of 200 ns cross at 50 % plus a quarter of the lead in nanoseconds.
    let row = |lead: f64, dip: f64| {
        let v1 = [(2e3 - lead, 0.0), (6e3, dip), (6.2e3, -8.0)];
        let v3 = [(2e3, -8.0), (6e3 - lead, 0.0)];
        probe(&desk, "V1,V3", &[(-8.0, &v1), (0.0, &v3)], 200.0);
    };
    row(140.0, -8.0);
    desk.json(CHECK, 0);
    row(40.0, -8.0);
    let report = desk.json(CHECK, 1);
    assert_eq!(broken_rules(&report), ["V_VCR"]);
    assert!(
        report["violations"][0]["message"]
            .to_string()
            .contains("at 60 %")
    );
    row(140.0, -12.0);
    assert!(broken_rules(&desk.json(CHECK, 1)).contains(&"overshoot".into()));
}

const ROW: &str = "Time [ns],V1,V2\n0,1,0\n1000,0,1\n2500,1,0\n9000,1,0\n";

#[test]
fn a_gate_edge_shortens_a_pulse() {
    let desk = Desk::new();
    desk.write("t.csv", ROW);
    desk.json("check kai-2020 t.csv --gate-edge 200ns", 0);
    let report = desk.json("check kai-2020 t.csv --gate-edge 201ns", 1);
    assert_eq!(broken_rules(&report), ["t_VCCD"]);
    desk.json("check kai-2020 t.csv --socket", 2);
}

#[test]
fn a_pulse_of_one_sample_gets_a_hint() {
    let desk = Desk::new();
    desk.write("t.csv", ROW.replace("9000", "4000,1,1\n4010,1,0\n9000"));
    for options in ["", "--sample-rate 100MHz"] {
        let report = desk.json(&format!("check kai-2020 t.csv {options}"), 1);
        let hint = report["warnings"][0].to_string();
        assert!(hint.contains("V2") && hint.contains("at 4 us") && hint.contains("glitch"));
    }
}

#[test]
#[ignore = "needs sigrok-cli"]
fn a_session_of_sigrok_is_judged_as_its_vcd() {
    let desk = Desk::new();
    desk.json(
        "wave kaf-16801 --lines 1 --exposure 1us --pixel-rate 5MHz --out w.vcd",
        0,
    );
    let saved = desk
        .command("sigrok-cli", "-i w.vcd -o w.sr")
        .output()
        .unwrap();
    assert!(saved.status.success(), "{}", printed(&saved));
    let [vcd, session] = ["vcd", "sr"].map(|it| desk.json(&format!("check kaf-16801 w.{it}"), 0));
    assert_eq!(session["rows_shifted"], vcd["rows_shifted"]);
    assert!(
        session["checked"]
            .as_array()
            .unwrap()
            .contains(&"t_V".into())
    );
}
