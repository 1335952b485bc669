//! The `ccd` command, the INDI driver and the Alpaca server of this crate, with the made-up XF-0320.

#[path = "../src/xf_0320.rs"]
mod xf_0320;

use ccd_core::{Millivolts, Rail, Settings, Time};
use ccd_host::picture::{self, FitsWriter, Header, Shape};
use ccd_host::simulation::VirtualBoard;
use ccd_host::{Camera, Part};
use ccd_sim::rules::{Breach, Judge, RuleBook};
use serde_json::Value;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Command, Stdio};
use tempfile::TempDir;

/// Runs `my-ccd --json` in `folder`. It must exit with `status`.
#[track_caller]
fn ccd(folder: &TempDir, words: &str, status: i32) -> Value {
    let mut command = Command::new(env!("CARGO_BIN_EXE_my-ccd"));
    command.current_dir(folder).args(words.split(' '));
    let output = command.arg("--json").output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{words}: {said}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn it_is_listed_described_and_timed_with_its_own_figures() {
    let folder = TempDir::new().unwrap();
    let names = ccd(&folder, "sensors", 0).to_string();
    assert!(names.contains("XF-0320") && names.contains("KAF-16801"));
    assert_eq!(ccd(&folder, "info xf-0320", 0)["width"], 320);
    let timing = ccd(&folder, "timing xf0320", 0);
    assert_eq!(timing["pixels_per_line"], 20 + 320 + 6);
    assert_eq!(timing["lines_per_frame"], 7 + 240 + 5);
}

#[test]
fn its_rails_are_its_own() {
    let folder = TempDir::new().unwrap();
    for (words, status) in [
        ("xf-0320 --set VDD=18", 0),
        ("xf-0320 --set VDD=15", 1),
        ("kaf-16801 --set VDD=18", 1),
    ] {
        ccd(&folder, &format!("rails {words}"), status);
    }
}

#[test]
fn its_waveforms_pass_its_check_and_the_checker_uses_its_rules() {
    let folder = TempDir::new().unwrap();
    ccd(&folder, "wave xf-0320 --lines 3 --out w.svg", 0);
    ccd(&folder, "wave xf-0320 --lines 3 --out w.vcd", 0);
    let report = ccd(&folder, "check xf-0320 w.vcd", 0);
    assert!(report["rows_shifted"].as_u64().unwrap() >= 3);
    // Gates that take this long to move leave too little of each pulse.
    ccd(&folder, "check xf-0320 w.vcd --gate-edge 3us", 1);
}

#[test]
fn a_planted_star_comes_back_where_it_was_put_and_a_well_holds_its_own_charge() {
    let folder = TempDir::new().unwrap();
    let stars = [
        (100, 100, 30_000),
        (0, 0, 1_000),
        (319, 239, 2_000),
        (200, 50, 65_000),
    ];
    let file = File::create(folder.path().join("scene.fits")).unwrap();
    let mut scene = FitsWriter::new(file, [(Shape::grey(320, 240), Header::new())]).unwrap();
    let planted = |x, y| {
        stars
            .iter()
            .find(|star| (star.0, star.1) == (x, y))
            .map_or(0, |star| star.2)
    };
    for y in 0..240 {
        let row: Vec<u16> = (0..320).map(|x| planted(x, y)).collect();
        scene.write_row(0, 0, y, &row).unwrap();
    }
    scene.finish().unwrap();

    ccd(
        &folder,
        "capture xf-0320 --scene scene.fits --ideal --out frame.fits",
        0,
    );
    let frame = picture::read(&folder.path().join("frame.fits")).unwrap();
    let card = |key| frame.header().number(key).unwrap();
    assert_eq!(
        (frame.shape(), card("XPIXSZ")),
        (Shape::grey(320, 240), 12.0)
    );
    let (black, gain) = (card("BLACKLVL"), card("EGAIN"));
    for (index, &count) in frame.plane(0).iter().enumerate() {
        let (x, y, electrons) = (index % 320, index / 320, (f64::from(count) - black) * gain);
        let expected = f64::from(planted(x, y).min(60_000));
        // What a full well cannot hold may run along its column.
        let may_bloom = x == 200 && y.abs_diff(50) == 1;
        assert!(
            may_bloom || (electrons - expected).abs() < 10.0,
            "({x}, {y}) has {electrons}"
        );
    }
}

#[test]
fn its_model_is_harmed_by_what_the_parents_is_not() {
    let breaches = |book: &RuleBook| {
        let mut judge = Judge::new(book);
        judge.rail(Time::ZERO, Rail::Vdd, Millivolts::new(19_500));
        let violations = judge.violations().iter();
        violations
            .filter(|it| it.breach() == Breach::AbsoluteMaximum)
            .count()
    };
    assert_eq!(breaches(&RuleBook::KAF_16801), 0);
    assert_eq!(breaches(&xf_0320::PART.rules().unwrap()), 1);

    let mismatch =
        Part::new(&ccd_kaf::kaf_16801::DATASHEET).with_model(xf_0320::PART.model().unwrap());
    let camera = VirtualBoard::new()
        .power_up(&mismatch, &Settings::new(), None)
        .unwrap();
    assert!(
        camera
            .violations()
            .iter()
            .any(|it| it.breach() == Breach::AbsoluteMaximum)
    );
}

#[test]
fn a_simulated_camera_takes_its_frames() {
    let mut camera = Camera::simulate(&xf_0320::PART).unwrap();
    let frame = camera
        .take(&Settings::new().with_exposure(Time::from_millis(50)))
        .unwrap();
    assert_eq!(frame.pixels().len(), 320 * 240);
    camera.release().unwrap();
}

#[test]
fn the_indi_driver_connects_to_it() {
    let folder = TempDir::new().unwrap();
    let switch = |name, element| {
        format!(
            "<newSwitchVector name='{name}'><oneSwitch name='{element}'>On</oneSwitch></newSwitchVector>"
        )
    };
    let messages = [
        "<getProperties version='1.7'/>",
        "<newTextVector name='CCD_SENSOR'><oneText name='PART'>xf-0320</oneText></newTextVector>",
        &switch("SIMULATION", "ENABLE"),
        &switch("CONNECTION", "CONNECT"),
    ];
    let path = folder.path().join("messages.xml");
    fs::write(&path, messages.concat()).unwrap();
    let mut driver = Command::new(env!("CARGO_BIN_EXE_my-indi"));
    driver.env("INDICONFIG", folder.path().join("none.xml"));
    let output = driver.stdin(File::open(path).unwrap()).output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(said.contains("Connected to a simulated XF-0320"), "{said}");
    let (_, width) = said.split_once("name='CCD_MAX_X'").unwrap();
    assert_eq!(width.split(['>', '<']).nth(1).map(str::trim), Some("320"));
}

#[test]
fn the_alpaca_server_connects_to_it() {
    let mut server = Command::new(env!("CARGO_BIN_EXE_my-alpaca"))
        .args([
            "--simulate=xf-0320",
            "--listen=127.0.0.1:0",
            "--no-discovery",
        ])
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut said = BufReader::new(server.stderr.take().unwrap()).lines();
    let first = said.next().unwrap().unwrap();
    let ask = |request: &str| {
        let mut stream = TcpStream::connect(first.rsplit('/').next().unwrap_or_default())?;
        stream.write_all(request.as_bytes())?;
        io::read_to_string(stream)
    };
    let reply =
        ask("PUT /api/v1/camera/0/connected HTTP/1.0\r\nContent-Length: 14\r\n\r\nConnected=true")
            .and_then(|_| ask("GET /api/v1/camera/0/cameraxsize HTTP/1.0\r\n\r\n"));
    server.kill().and_then(|()| server.wait()).unwrap();
    assert!(reply.expect(&first).ends_with("\"Value\":320}"));
}

#[test]
fn the_manual_shows_this_crates_code() {
    let squeeze = |text: &str| text.split_whitespace().collect::<String>();
    let code = squeeze(concat!(
        include_str!("../src/xf_0320.rs"),
        include_str!("../src/my_ccd.rs")
    ));
    let page = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/firmware/adding-a-sensor.md");
    let page = fs::read_to_string(page).unwrap();
    let blocks: Vec<_> = page
        .split("```")
        .filter_map(|it| it.strip_prefix("rs\n"))
        .collect();
    assert!(!blocks.is_empty());
    for block in blocks {
        assert!(code.contains(&squeeze(block)), "{block}");
    }
}
