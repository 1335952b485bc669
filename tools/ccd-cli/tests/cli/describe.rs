//! `ccd sensors`, `info`, `rails` and `timing`.

use crate::desk::{Desk, printed};
use serde_json::json;

#[test]
fn parts_are_found_however_they_are_written() {
    let desk = Desk::new();
    assert_eq!(desk.json("sensors", 0).as_array().unwrap().len(), 7);
    for name in ["kai-08051", "KAI08051", "Kai-8051", "kai-08051-qxa-jd-ba"] {
        let info = desk.json(&format!("info {name}"), 0);
        assert_eq!(
            (&info["name"], &info["width"], &info["height"]),
            (&json!("KAI-08051"), &json!(3296), &json!(2472))
        );
    }
    assert_eq!(
        desk.json("info KAI-08051-QXA-JD-BA", 0)["ordering"]["filter"],
        "sparse"
    );
    for (name, hint) in [("kai-9999", "KAF-16801"), ("kai-2020-zzz", "ABA-CD-BA")] {
        let output = desk.ccd(&format!("info {name}")).output().unwrap();
        assert!(output.status.code() == Some(2) && printed(&output).contains(hint));
    }
}

#[test]
fn info_says_which_sequences_to_compare() {
    let text = printed(&Desk::new().ccd("info kai-08051").output().unwrap());
    let line = text
        .lines()
        .find(|line| line.contains("photodiode transfer"))
        .unwrap();
    assert!(line.contains("inferred") && line.contains("figure 23"));
}

#[test]
fn rails_come_up_in_order_or_are_refused() {
    let desk = Desk::new();
    let report = desk.json("rails kai-08051 --set VSUB=9,5 --set esd=−9.1V", 0);
    assert_eq!(
        report["power_up"][0],
        json!([{ "symbol": "ESD", "volts": -9.1 }, { "symbol": "VSUB", "volts": 9.5 }])
    );
    assert_eq!(report["power_down"][2][1]["symbol"], "ESD");
    assert_eq!(report["not_checked"], json!([]));
    let without_vab = desk.json("rails kai-08051", 0);
    assert_eq!(without_vab["not_checked"], json!(["VSUB"]));
    assert_eq!(
        without_vab["power_up"][0][1],
        json!({ "symbol": "VSUB", "volts": null })
    );
    desk.json("rails kaf-16801 --set RD=11.5", 0);
    desk.json("rails kai-2020 --well 40ke --set VAB=9 --set OG=-3", 0);
    let refusals = [
        (
            "kai-08051 --set VDD=17",
            1,
            "VDD = 17 V is outside its range of 14.5 V to 15.5 V",
        ),
        ("kai-08051 --set ESD=-7.9", 1, "V1_L"),
        ("kai-08051 --set VXX=1", 2, "V1_L"),
        ("kli-4104 --set VDD=15 --set vdd=15.1", 2, "both"),
    ];
    for (args, status, cause) in refusals {
        assert!(
            desk.json(&format!("rails {args}"), status)["error"]
                .as_str()
                .unwrap()
                .contains(cause),
            "{args}"
        );
    }
}

#[test]
fn timing_gives_the_datasheets_figures() {
    let desk = Desk::new();
    for (outputs, pixels, line_nanos, frames) in
        [("single", 1644, 43_700, 18), ("dual", 824, 23_200, 35)]
    {
        let report = desk.json(
            &format!("timing kai-2020 --pixel-rate 40MHz --outputs {outputs}"),
            0,
        );
        assert_eq!(
            [
                &report["pixels_per_line"],
                &report["lines_per_frame"],
                &report["line_time_ns"]
            ],
            [pixels, 1214, line_nanos]
        );
        assert_eq!(
            1_000_000_000 / report["frame_time_ns"].as_u64().unwrap(),
            frames
        );
    }
    assert_eq!(
        desk.json("timing kli-4104 --channels luma --pixel-rate 1MHz", 0)["line_time_ns"],
        2_086_000
    );
    assert_eq!(
        desk.json("timing kai-2020 --afe ad9826", 0)["pixel_rate_hz"],
        12_500_000
    );
    assert_eq!(
        desk.json("timing kai-2020 --pixel-rate 1MHz --waive pixel-period", 0)["waivers"],
        json!(["pixel-period"])
    );
    for (args, status) in [
        ("--pixel-rate 41MHz", 1),
        ("--pixel-rate 1MHz", 1),
        ("--pixel-rate 20MHz --afe ad9826", 1),
        ("--outputs quad", 2),
        ("--roi 1,1,1600,1", 2),
    ] {
        desk.json(&format!("timing kai-2020 {args}"), status);
    }
}
