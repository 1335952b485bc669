//! From `ccd wave` through the real ngspice to `ccd check`.

use super::*;

/// A KAI-08051's V2, driven from -8 to 0 V through a resistor and a trace.
const VERTICAL: &str = "\
.include clocks.cir
Bdriver out 0 V=-8+8*v(in_V2)/3.3
Rseries out trace {ohms}
Ltrace trace V2 20n
Vesd ESD 0 -8.2
Xccd 0 V2 0 0 0 0 0 0 0 0 0 ccd
";
const TRAN: &str = ".tran {ccd_step} {ccd_stop}";

fn ngspice(desk: &Desk, args: &str, deck: &str) {
    desk.write("test.cir", format!("test\n{deck}\n.end\n"));
    let mut command = desk.command("ngspice", &format!("-b {args} test.cir"));
    let output = command.output().expect("ngspice is installed");
    let log = printed(&output);
    let is_clean = !log.contains("Warning") && !log.contains("Error");
    assert!(output.status.success() && is_clean, "{log}");
}

fn has(report: &Value, key: &str, rule: &str) -> bool {
    report[key].as_array().unwrap().contains(&rule.into())
}

#[track_caller]
fn assert_refused(desk: &Desk, args: &str, cause: &str) {
    let output = desk.ccd(args).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(printed(&output).contains(cause), "{}", printed(&output));
}

#[test]
#[ignore = "needs ngspice"]
fn every_parts_file_simulates_and_its_sources_keep_the_rules() {
    let desk = Desk::new();
    let parts = "kai-2020 kai-4021 kai-11002 kai-08051 kai-16050 kaf-16801 kli-4104";
    for part in parts.split(' ') {
        for (excerpt, rule) in [("--lines 2", "H_rest"), ("--pixels 20", "H_phase")] {
            let wave = desk.json(&format!("wave {part} {excerpt} --out clocks.cir"), 0);
            let words = |key: &str| {
                let all = wave[key].as_array().unwrap().iter();
                all.map(|it| it.as_str().unwrap()).collect::<Vec<_>>()
            };
            let deck = format!(
                ".include clocks.cir\nXccd {} ccd\n{TRAN}",
                words("pins").join(" ")
            );
            ngspice(&desk, "-r out.raw", &deck);
            desk.json(&format!("wave {part} --lines 2 --out w.vcd"), 0);
            let clocks = desk.json(&format!("check {part} w.vcd"), 0)["signals"].take();
            let clocks = clocks.as_object().unwrap().keys();
            let maps: String = clocks.map(|it| format!(" --map {it}=in_{it}")).collect();
            let report = desk.json(&format!("check {part} out.raw --threshold 1.65{maps}"), 0);
            assert!(has(&report, "checked", rule), "{part}: {report}");
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn each_form_of_output_gives_the_same_verdict() {
    let desk = Desk::new();
    desk.json(
        "wave kai-08051 --gate-edge 200ns --lines 2 --out clocks.cir",
        0,
    );
    let saves = "\n.control\nrun\nwrite control.raw\nset filetype=ascii\nwrite text.raw v(v2) v(esd)\n\
                 set wr_vecnames\nwrdata pairs.txt v(v2) v(esd)\n\
                 set wr_singlescale\nwrdata table.txt v(v2) v(esd)\nquit\n.endc";
    for (ohms, broken) in [(1.8, &[][..]), (0.5, &["overshoot", "t_VR"])] {
        let deck = format!(".param ohms={ohms}\n{VERTICAL}{TRAN}");
        ngspice(&desk, "", &format!("{deck}{saves}"));
        let deck = format!("{deck}\n.save v(v2) v(esd)\n.op\n.ac dec 2 1k 1Meg");
        ngspice(&desk, "-r batch.raw", &deck);
        ngspice(
            &desk,
            "-r ascii.raw",
            &format!("{deck}\n.options filetype=ascii"),
        );
        assert!(desk.read("ascii.raw").contains("Flags: complex"));
        for file in "batch.raw ascii.raw control.raw text.raw pairs.txt table.txt".split(' ') {
            let status = i32::from(!broken.is_empty());
            let report = desk.json(&format!("check kai-08051 {file} --socket"), status);
            let mut rules = broken_rules(&report);
            rules.sort();
            assert_eq!(rules, broken, "{file}");
            for rule in ["V2_L", "V2_H", "ESD", "overshoot", "t_VR"] {
                assert!(has(&report, "checked", rule), "{file}: {rule}");
            }
            // 2.2 RC is 170 ns on the datasheet's 43 nF, and the trace takes a little off.
            let edge = report["socket"]["V2"]["slowest_edge_ns"].as_f64().unwrap();
            assert_eq!((140.0..170.0).contains(&edge), broken.is_empty(), "{edge}");
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn a_register_passes_at_exactly_its_top_rate() {
    let desk = Desk::new();
    desk.json(
        "wave kai-08051 --pixel-rate 40MHz --pixels 40 --out clocks.cir",
        0,
    );
    let deck = "\
.include clocks.cir
B1 d1 0 V=-4+4*v(in_H1)/3.3
R1 d1 H1S 4
B2 d2 0 V=-4+4*v(in_H2)/3.3
R2 d2 H2S 4
B3 d3 0 V=-2+5*v(in_R)/3.3
R3 d3 R 20
Xccd 0 0 0 0 H1S 0 H2S 0 0 R 0 ccd
.tran 0.37n {ccd_stop}";
    ngspice(&desk, "-r out.raw", deck);
    let report = desk.json("check kai-08051 out.raw --socket", 0);
    for rule in ["t_e", "t_r", "H1S_L", "H2S_A", "R_H"] {
        assert!(has(&report, "checked", rule), "{rule}");
    }
}

#[test]
#[ignore = "needs ngspice"]
fn supplies_are_judged_going_up_and_down() {
    let desk = Desk::new();
    // Each rail is charged through a diode, and left to its load when the input goes.
    let deck = |load: &str| {
        format!(
            ".model ideal D(N=0.01)\n\
             V1 a 0 PWL(0 0 10m 0 20m -9 200m -9 201m 0)\nD1 ESD a ideal\nC1 ESD 0 47u\nR1 ESD 0 47k\n\
             V2 b 0 PWL(0 0 40m 0 50m 15 200m 15 201m 0)\nD2 b VDD ideal\nC2 VDD 0 10u\nR2 VDD 0 {load}\n\
             .tran 1m 2"
        )
    };
    ngspice(&desk, "-r out.raw", &deck("1k"));
    let report = desk.json("check kai-08051 out.raw --socket", 0);
    for rule in ["power_up", "power_down", "power_order", "ESD", "VDD"] {
        assert!(has(&report, "checked", rule), "{rule}");
    }
    assert!(has(&report, "not_checked", "power_order of other rails"));
    ngspice(&desk, "-r out.raw", &deck("10k"));
    let report = desk.json("check kai-08051 out.raw --socket", 1);
    assert_eq!(broken_rules(&report), ["power_order"]);
}

#[test]
#[ignore = "needs ngspice"]
fn what_has_no_times_or_is_cut_off_is_refused() {
    let desk = Desk::new();
    let circuit = "V1 V2 0 -8 AC 1\nR1 V2 0 1k";
    for (analysis, name) in [
        (".ac dec 2 1k 1Meg", "AC Analysis"),
        (".dc V1 0 1 0.5", "DC transfer"),
    ] {
        ngspice(&desk, "-r out.raw", &format!("{circuit}\n{analysis}"));
        assert_refused(&desk, "check kai-08051 out.raw", name);
        let save = ".control\nrun\nset wr_vecnames\nwrdata out.txt v(v2)\nquit\n.endc";
        ngspice(&desk, "", &format!("{circuit}\n{analysis}\n{save}"));
        assert_refused(&desk, "check kai-08051 out.txt", "AC or DC analysis");
    }
    ngspice(&desk, "-r out.raw", &format!("{circuit}\n.tran 1n 1u"));
    let whole = std::fs::read(desk.0.path().join("out.raw")).unwrap();
    desk.write("cut.raw", &whole[..whole.len() / 2]);
    assert_refused(&desk, "check kai-08051 cut.raw --socket", "cut off");
}

#[test]
fn options_that_do_not_suit_the_format_are_refused() {
    let desk = Desk::new();
    assert_refused(
        &desk,
        "wave kai-2020 --whole-frame -o w.cir",
        "--whole-frame",
    );
    assert_refused(&desk, "wave kai-2020 --pixels 9 -o w.vcd", ".cir");
    assert_refused(
        &desk,
        "wave kai-2020 --pixels 9000 -o w.cir",
        "a line has 1644",
    );
    let output = desk.ccd("wave kai-11002 -o w.cir").output().unwrap();
    assert!(printed(&output).contains("no capacitance is known for SUB"));
}
