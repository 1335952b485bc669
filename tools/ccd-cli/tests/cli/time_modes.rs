//! The options that say when light is gathered, and how slow the board's drivers are.

use crate::desk::{Desk, printed};
use std::collections::HashMap;

/// The times of each signal's changes in a VCD, in its own unit, from its first rise on.
fn edges(vcd: &str) -> HashMap<&str, Vec<u64>> {
    let (mut names, mut edges, mut now) = (HashMap::new(), HashMap::<_, Vec<_>>::new(), 0);
    for line in vcd.lines() {
        if let ["$var", _, _, code, name, ..] = line.split_whitespace().collect::<Vec<_>>()[..] {
            names.insert(code, name);
        } else if let Some(time) = line.strip_prefix('#') {
            now = time.parse().unwrap();
        } else if let Some(name) = line.get(1..).and_then(|code| names.get(code)) {
            let seen = edges.entry(*name).or_default();
            if line.starts_with('1') || !seen.is_empty() {
                seen.push(now);
            }
        }
    }
    edges
}

#[test]
fn timing_gives_the_frame_period_of_each_mode() {
    let desk = Desk::new();
    let times = |options: &str| {
        let json = desk.json(&format!("timing kai-2020 {options}"), 0);
        ["exposure_ns", "frame_time_ns", "frame_period_ns"].map(|key| json[key].as_f64().unwrap())
    };
    let [_, read, plain] = times("--exposure 20ms");
    assert!(plain > read + 20e6);
    let [exposure, _, overlapped] = times("--exposure 20ms --overlap");
    assert!(exposure == 20e6 && (read..read + 1e5).contains(&overlapped));
    assert_eq!(times("--no-shutter"), [read; 3]);
    assert_eq!(times("--no-shutter --exposure 1s"), [1e9, read, 1e9]);
    let [_, one, pair] = times("--double-shot 5us");
    assert!(one == read && pair > 2.0 * read);
}

#[test]
fn timing_says_what_a_fixed_trigger_delay_costs() {
    let desk = Desk::new();
    let json = desk.json("timing kai-08051 --trigger-delay 20us", 0);
    assert_eq!(json["trigger_delay_ns"], 20_000);
    for (delay, words) in [("20us", "adds dark charge"), ("300ms", "with a flush")] {
        let output = desk
            .ccd(&format!("timing kai-08051 --trigger-delay {delay}"))
            .output();
        assert!(printed(&output.unwrap()).contains(words), "{delay}");
    }
}

#[test]
fn a_waveform_has_the_strobe_and_passes_the_check() {
    let desk = Desk::new();
    let wave = |options: &str| {
        desk.json(&format!("wave kai-08051 {options} --out w.svg"), 0);
        desk.json(&format!("wave kai-08051 {options} --out w.vcd"), 0);
        desk.json("check kai-08051 w.vcd", 0);
        desk.read("w.vcd")
    };
    let vcd = wave("--strobe --exposure 100us");
    let lit = edges(&vcd);
    assert_eq!(lit["STROBE"], [lit["SUB"][1], lit["V1_3RD"][1]]);

    let vcd = wave("--double-shot 5us --exposure 100us");
    let pair = edges(&vcd);
    let [rose, fell, rose_again, fell_again] = pair["STROBE"][..] else {
        panic!("{:?}", pair["STROBE"]);
    };
    assert_eq!(
        [20 * (rose_again - fell), fell_again - rose_again],
        [fell - rose; 2]
    );

    let vcd = wave("--no-shutter --exposure 300ms");
    let open = edges(&vcd);
    assert_eq!((open["SUB"].len(), open["V1_3RD"].len()), (0, 4));
}

#[test]
fn capture_takes_each_mode_on_the_virtual_board() {
    let desk = Desk::new();
    let capture = |options: &str| {
        let command = format!("capture kai-2020 --ideal --roi 800,600,16,4 --out f.fits {options}");
        let json = desk.json(&command, 0);
        let pixels = |name: &serde_json::Value| {
            let file = std::fs::read(desk.0.path().join(name.as_str().unwrap())).unwrap();
            let counts = file[file.len() - 2_880..][..128].chunks(2);
            counts
                .map(|it| i32::from(i16::from_be_bytes([it[0], it[1]])))
                .collect()
        };
        json["files"]
            .as_array()
            .unwrap()
            .iter()
            .map(pixels)
            .collect::<Vec<Vec<i32>>>()
    };
    // The virtual board's light is set so that any exposure gathers the same.
    let plain = capture("--afe ad9826").remove(0);
    for (options, frames) in [
        ("--afe ad9826 --strobe", 1),
        ("--afe ad9826 --trigger-delay 20us --count 2", 2),
        ("--afe ad9826 --overlap --strobe --count 3", 3),
        ("--afe ad9826 --no-shutter --count 2", 2),
        ("--afe ad9826 --double-shot 5us", 2),
        ("--video-delay 50ns --shortest-pulse 20ns", 1),
    ] {
        let taken = capture(options);
        assert_eq!(taken.len(), frames, "{options}");
        for frame in taken {
            assert!(
                frame.iter().zip(&plain).all(|(a, b)| a.abs_diff(*b) <= 1),
                "{options}"
            );
        }
    }
}

#[test]
fn a_mode_that_cannot_be_had_is_named() {
    let desk = Desk::new();
    for (command, status, words) in [
        ("timing kaf-16801 --no-shutter", 2, "no-shutter"),
        ("timing kli-4104 --strobe", 2, "strobe"),
        (
            "timing kai-2020 --double-shot 5us --overlap",
            2,
            "double shot does not go with the overlap",
        ),
        ("timing kai-2020 --no-shutter --exposure 1ms", 1, "1 ms"),
        (
            "timing kai-2020 --afe ad9826 --pixel-rate 12MHz --video-delay 50ns",
            1,
            "board's limit",
        ),
    ] {
        let said = desk.json(command, status)["error"].to_string();
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn a_kai_4021_raises_fdl_with_esd() {
    let json = Desk::new().json("rails kai-4021 --set VSUB=12", 0);
    let first = json["power_up"][0].to_string();
    assert!(first.contains("FDL") && first.contains("ESD"), "{first}");
}
