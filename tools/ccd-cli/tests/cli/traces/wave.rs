use super::*;
use std::collections::BTreeSet;

const MODES: &[(&str, &str)] = &[
    ("kai-2020", "--outputs single"),
    ("kai-2020", "--outputs dual"),
    ("kai-08051", "--outputs single"),
    ("kai-08051", "--outputs dual"),
    ("kai-08051", "--outputs dual-vertical"),
    ("kai-08051", "--outputs quad"),
    ("kai-16050", "--outputs single"),
    ("kai-16050", "--outputs dual"),
    ("kai-16050", "--outputs dual-vertical"),
    ("kai-16050", "--outputs quad"),
    ("kaf-16801", ""),
    ("kli-4104", "--channels chroma"),
    ("kli-4104", "--channels luma"),
    ("kli-4104", "--channels both --exposure 14us"),
];

#[test]
#[ignore = "needs sigrok-cli"]
fn every_mode_passes_also_after_a_trip_through_sigrok() {
    let desk = Desk::new();
    for (part, mode) in MODES {
        desk.json(&format!("wave {part} {mode} --lines 2 --out ours.vcd"), 0);
        let ours = desk.json(&format!("check {part} ours.vcd"), 0);
        for trip in [
            "-I vcd -i ours.vcd -O vcd -o back.vcd",
            "-I vcd -i ours.vcd -o session.sr",
            "-i session.sr -O csv:time=true:dedup=true -o back.csv",
        ] {
            let output = desk
                .command("sigrok-cli", trip)
                .output()
                .expect("sigrok-cli is installed");
            assert!(output.status.success(), "{trip}: {}", printed(&output));
        }
        for file in ["back.vcd", "back.csv"] {
            let back = desk.json(&format!("check {part} {file}"), 0);
            for key in ["rows_shifted", "checked"] {
                assert_eq!(back[key], ours[key], "{part} {mode}, {file}");
            }
        }
    }
}

#[test]
fn windows_bins_rates_and_front_ends_pass() {
    let desk = Desk::new();
    let area = ["--roi 64,8,128,64 --bin 2x4 --afe ad9826 --overscan 9 --exposure 200us"];
    for (part, mode) in MODES {
        let options = ["--afe ad9979", "--afe ad9826", "--pixel-rate 7MHz"];
        for options in options
            .iter()
            .chain(area.iter().filter(|_| *part != "kli-4104"))
        {
            let mode = mode.replace("14us", "100us");
            desk.json(
                &format!("wave {part} {mode} {options} --lines 2 --out w.vcd"),
                0,
            );
            let checked = &desk.json(&format!("check {part} w.vcd"), 0)["checked"];
            assert!(
                checked.as_array().unwrap().contains(&"H_rest".into()),
                "{part} {options}"
            );
        }
    }
}

#[test]
fn the_modes_of_rows_and_of_time_pass() {
    let desk = Desk::new();
    for mode in [
        "kai-2020 --no-shutter",
        "kai-2020 --sample 2,6",
        "kai-2020 --outputs single-right --bin 1x1200",
        "kai-4021 --overlap --exposure 5ms --strobe",
        "kai-11002 --double-shot 5us --exposure 120us --strobe --gate-edge 300ns",
        "kai-11002 --track 10,20 --track 500,3",
        "kai-08051 --roi 100,1000,64,64 --rows-per-clear 32",
        "kai-16050 --sample 1,1 --afe ad9979",
        "kaf-16801 --kinetics 16,2ms,4",
        "kaf-16801 --sample 1,3 --strobe --exposure 100us",
    ] {
        desk.json(&format!("wave {mode} --lines 2 --out w.vcd"), 0);
        let part = mode.split(' ').next().unwrap();
        let report = desk.json(&format!("check {part} w.vcd"), 0);
        assert!(report["rows_shifted"].as_u64() >= Some(2), "{mode}");
    }
}

#[test]
fn the_extent_is_chosen() {
    let desk = Desk::new();
    let rows = |options: &str| {
        desk.json(
            &format!("wave kai-2020 --outputs dual {options} --out w.vcd"),
            0,
        );
        desk.json("check kai-2020 w.vcd", 0)["rows_shifted"]
            .as_u64()
            .unwrap()
    };
    desk.json("wave kaf-16801 --drift-scan 1ms --lines 2 --out w.vcd", 0);
    assert_eq!(desk.json("check kaf-16801 w.vcd", 0)["rows_shifted"], 2);
    assert_eq!(rows(""), 3);
    assert_eq!(rows("--lines 20"), 20);
    // A flush and a readout, of 1214 rows each.
    assert!(rows("--whole-frame --roi 0,600,1600,4") >= 2 * 1214);
}

/// Cuts a nanosecond from each kind of step of a dump in turn, and gathers the rules that breaks.
fn rules_broken_by_one_tick(part: &str, options: &str) -> BTreeSet<String> {
    let desk = Desk::new();
    let written = desk.json(&format!("wave {part} {options} --lines 2 --out w.vcd"), 0);
    let picos = (written["timescale_ns"].as_f64().unwrap() * 1e3).round() as u64;
    let text = desk.read("w.vcd");
    let mut parts = text.split('#');
    let header = parts
        .next()
        .unwrap()
        .replace("$upscope", "$timescale 1 ps $end $upscope");
    let steps: Vec<(u64, &str)> = parts
        .map(|step| step.split_once('\n').unwrap())
        .map(|(time, rest)| (time.parse::<u64>().unwrap() * picos, rest))
        .collect();

    let (mut kinds, mut broken) = (BTreeSet::new(), BTreeSet::new());
    for cut in (1..steps.len()).filter(|&index| kinds.insert((steps[index - 1].1, steps[index].1)))
    {
        let shifted = |(index, (time, changes)): (usize, &(u64, &str))| {
            format!(
                "#{}\n{changes}",
                if index >= cut { time - 1_000 } else { *time }
            )
        };
        desk.write(
            "cut.vcd",
            &(header.clone() + &steps.iter().enumerate().map(shifted).collect::<String>()),
        );
        let output = desk
            .ccd(&format!("check {part} cut.vcd --json"))
            .output()
            .unwrap();
        let rules = broken_rules(&serde_json::from_slice(&output.stdout).unwrap());
        assert_eq!(output.status.code(), Some((!rules.is_empty()).into()));
        broken.extend(rules);
    }
    broken
}

/// The plans leave room on t_hd and t_HS; the judge's own tests break those, and the maxima.
#[test]
fn minima_are_caught_one_tick_short() {
    let four_phase = "t_3d t_3p t_d t_e t_hs t_pd t_r t_sub t_v";
    for (part, options, rules) in [
        (
            "kai-2020",
            "",
            "t_3D t_3P t_H t_HD t_R t_S t_SD t_V3rd t_VCCD",
        ),
        ("kai-08051", "--outputs quad", four_phase),
        (
            "kai-16050",
            "--outputs dual --roi 0,0,64,64",
            &format!("{four_phase} t_fdg"),
        ),
        ("kaf-16801", "--pixel-rate 10MHz", "t_OVRLP t_R t_V"),
        ("kaf-16801", "--pixel-rate 15MHz", "t_R t_e"),
        ("kli-4104", "--channels both", "t_PD t_RGW t_TG1 t_TG2 t_e"),
    ] {
        let expected: BTreeSet<String> = rules.split(' ').map(Into::into).collect();
        assert_eq!(rules_broken_by_one_tick(part, options), expected, "{part}");
    }
}

#[test]
fn diagrams_label_the_datasheets_durations() {
    let desk = Desk::new();
    for (args, labels) in [
        (
            "kai-2020",
            &[
                "t_3P = 20 us",
                "t_V3rd = 8 us",
                "t_VCCD = 1.3 us",
                "t_S = 3 us",
                "t_H = 25 ns",
                "t_R = 5 ns",
            ][..],
        ),
        (
            "kai-2020 --roi 0,90,64,64 --afe ad9826",
            // Both last whole periods of the reset clock, which runs on at 80 ns.
            &["t_FD = 480 ns", "t_HD = 1.36 us", "CDSCLK2"],
        ),
        (
            "kai-08051 --outputs quad",
            &[
                "t_pd = 1 us",
                "t_v/2 = 1 us",
                "t_hs = 200 ns",
                "Source: inferred",
            ],
        ),
        (
            "kai-16050 --exposure 1h --afe ad9979",
            &["t_pd = 3 us", "t_v/2 = 2 us", "t_e = 25 ns"],
        ),
        (
            "kaf-16801 --exposure 1h",
            &["t_V = 40 us", "t_OVRLP = 20 us", "t_e = 125 ns"],
        ),
        (
            "kli-4104 --channels both --exposure 50us",
            &["t_PD = 533.3 ns", "t_PD = 566.7 ns", "t_DR = "],
        ),
    ] {
        desk.json(&format!("wave {args} --out w.svg"), 0);
        let svg = desk.read("w.svg");
        assert!(svg.len() < 100_000, "{args}: {} bytes", svg.len());
        labels
            .iter()
            .for_each(|label| assert!(svg.contains(label), "{args}: {label}"));
    }
}

#[test]
fn a_refusal_leaves_the_old_file() {
    let desk = Desk::new();
    desk.write("w.vcd", "old");
    for (args, status, words) in [
        ("kai-2020 --out w.png", 2, ".vcd, .svg or .cir"),
        ("kai-2020 --pixel-rate 41MHz --out w.vcd", 1, "40 MHz"),
        (
            "kai-2020 --no-shutter --afe ad9979 --exposure 1s --out w.vcd",
            2,
            "shorten --exposure",
        ),
        (
            "kaf-16801 --exposure 60s --out w.vcd",
            2,
            "shorten --exposure",
        ),
    ] {
        let error = desk.json(&format!("wave {args}"), status)["error"].to_string();
        assert!(error.contains(words), "{error}");
    }
    assert_eq!(desk.read("w.vcd"), "old");
}
