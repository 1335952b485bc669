//! The KLI-4104 scanner, over a film with a slanted edge between two colours.

use crate::*;
use ccd_core::{Channel, Channels, Clock, FrameKind};
use ccd_sim::{Colour, Scene};
use std::collections::BTreeMap;

/// Where the film starts under the luma array.
const FIRST_ROW: f64 = 200.0;
/// The datasheet's spacing of the arrays' centres, in luma rows behind the luma array: 12.25 chroma
/// lines to blue, 9 more to red and 9 more to green.
const ARRAYS: [(Channel, Colour, f64); 4] = [
    (Channel::Luma, Colour::Pan, 0.0),
    (Channel::Blue, Colour::Blue, 24.5),
    (Channel::Red, Colour::Red, 42.5),
    (Channel::Green, Colour::Green, 60.5),
];
/// The edge crosses the sensor at this many columns for each row.
const SLANT: f64 = 85.0;
const EDGE_ROW: f64 = 130.0;

/// Electrons in a millisecond before the edge and behind it.
fn levels(colour: Colour) -> (f64, f64) {
    match colour {
        Colour::Red => (3_000.0, 500.0),
        Colour::Green => (600.0, 2_500.0),
        Colour::Blue => (400.0, 2_000.0),
        _ => (5_000.0, 1_500.0),
    }
}

/// The edge passes column `x` at row `EDGE_ROW + x / SLANT`, so every array has it in view at once.
fn scanner() -> Rig {
    let film = |x: u32, y: u32, colour| {
        let edge = EDGE_ROW + (f64::from(x) + 0.5) / SLANT;
        let ((before, behind), share) =
            (levels(colour), (f64::from(y) + 1.0 - edge).clamp(0.0, 1.0));
        (before + (behind - before) * share) as f32
    };
    Rig::scanner(Scene::from_colour_fn(film, Time::from_millis(1)), FIRST_ROW)
}

/// The gates went first, and had their time to fall before the supplies and drains.
#[track_caller]
fn assert_down_in_order(rig: &Rig) {
    let switches = rig.switches();
    let [
        _,
        _,
        _,
        (gates, 2, false),
        (drains, _, false),
        (_, _, false),
    ] = switches[..]
    else {
        panic!("{switches:?}")
    };
    assert!(drains >= gates + SETTLING);
    assert_no_rule_broken(rig);
}

fn scan_settings(channels: Channels, lines: u32) -> Settings {
    Settings::new()
        .with_channels(channels)
        .with_lines(lines)
        .with_black_at(Rig::BLACK)
}

/// The lines of each array, by its name. `between` is called with the number of lines so far.
type Scan = BTreeMap<String, Vec<Vec<u16>>>;

fn scan(client: &mut Client<'_, impl Port, impl Watch>, mut between: impl FnMut(usize)) -> Scan {
    let (mut frame, mut scan, mut count) = (client.expose().unwrap(), Scan::new(), 0);
    while let Some(line) = frame.next_line().unwrap() {
        let lines = scan.entry(format!("{:?}", line.channel())).or_default();
        assert_eq!(line.row() as usize, lines.len());
        lines.push(line.pixels().collect());
        count += 1;
        between(count);
    }
    scan
}

/// The row of the film that was under the middle of `line`, by where the edge lies in it.
fn row_seen(line: &[u16]) -> f64 {
    let (behind, before) = (f64::from(line[0]), f64::from(line[line.len() - 1]));
    assert!(
        (behind - before).abs() > 2_000.0,
        "{behind} and {before} make no edge"
    );
    let shares = line
        .iter()
        .map(|&pixel| (f64::from(pixel) - before) / (behind - before));
    EDGE_ROW + shares.sum::<f64>() * 8160.0 / line.len() as f64 / SLANT
}

/// Every line of every array lies on one even grid, once the arrays' spacing is taken out. The first
/// line period and the lines that began in it are left out: the motor starts in them.
#[track_caller]
fn assert_in_register(scan: &Scan, periods: usize) {
    let mut origins = Vec::new();
    for (channel, _, lag) in ARRAYS {
        let lines = &scan[&format!("{channel:?}")];
        // A chroma line is exposed with the luma line that comes with it and the one before that.
        let (rows, offset) = if channel == Channel::Luma {
            (1, 0.0)
        } else {
            (2, -0.5)
        };
        assert_eq!(lines.len(), 2 * periods / rows);
        for (index, line) in lines.iter().enumerate().skip(4 / rows) {
            origins.push((
                row_seen(line) + lag - (index * rows) as f64 - offset,
                channel,
                index,
            ));
        }
    }
    for origin in &origins {
        assert!(
            (origin.0 - origins[0].0).abs() < 0.03,
            "{origin:?} is not on {:?}",
            origins[0]
        );
    }
    assert!((origins[0].0 - FIRST_ROW).abs() < 1.5, "{:?}", origins[0]);
}

#[test]
fn a_slanted_colour_edge_comes_in_register_from_all_seven_outputs() {
    let (rig, mut buffer) = (scanner(), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.use_blocks().unwrap();
    client.configure(&scan_settings(Channels::Both, 5)).unwrap();
    let scan = scan(&mut client, |_| {});
    assert_in_register(&scan, 5);

    // The datasheet's microvolts for an electron, a line period of 20 ms, and 4 V for 16 bits.
    for (channel, colour, _) in ARRAYS {
        let (microvolts, millis) = if channel == Channel::Luma {
            (11.5, 10.0)
        } else {
            (14.0, 20.0)
        };
        let (line, (before, behind)) = (&scan[&format!("{channel:?}")][3], levels(colour));
        let ends = [(&line[..8], behind), (&line[line.len() - 8..], before)];
        for (pixels, electrons) in ends {
            let expected = electrons * millis * microvolts * 65_536.0 / 4e6 + f64::from(Rig::BLACK);
            assert!(
                pixels
                    .iter()
                    .all(|&pixel| (f64::from(pixel) - expected).abs() <= 2.0),
                "{channel:?}: {pixels:?}, not {expected}"
            );
        }
    }
    // It backed up only to go home.
    rig.run_for(Time::from_millis(80));
    let chip = rig.chip();
    let transport = chip.board.transport.as_ref().unwrap();
    assert_eq!((transport.rows(), transport.reversals()), (0.0, 1));
    drop(chip);
    client.release().unwrap();
    assert_down_in_order(&rig);
}

#[test]
fn the_lamp_is_warm_before_a_scan_stays_lit_for_the_next_host_and_goes_out_when_none_comes() {
    let (rig, mut buffer) = (scanner(), [0; BUFFER]);
    let flat = scan_settings(Channels::Chroma, 1).with_frame(FrameKind::Flat);
    let mut visit = || {
        let mut client = rig.connect(&mut buffer);
        client.use_blocks().unwrap();
        client.configure(&flat).unwrap();
        scan(&mut client, |_| {});
        client.release().unwrap();
    };
    let is_lit = || rig.bench().levels().contains(Clock::Shutter);

    let ((), edges) = rig.trace(&mut visit);
    let first = |clock| {
        edges
            .iter()
            .find(|it| it.levels.contains(clock))
            .unwrap()
            .cycle
    };
    let warmed = first(Clock::Tg2C).saturating_sub(first(Clock::Shutter));
    assert!(warmed >= 3 * 150_000_000, "the lamp had {warmed} cycles");

    let began = rig.now();
    let ((), edges) = rig.trace(&mut visit);
    assert!(edges.iter().all(|it| it.levels.contains(Clock::Shutter)));
    assert!(rig.now() < began + Time::from_secs(1), "it warmed up again");

    rig.hurry(Time::from_secs(295));
    assert!(is_lit());
    rig.hurry(Time::from_secs(10));
    assert!(!is_lit());
    assert_eq!(rig.restarts(), 0);
    assert_no_rule_broken(&rig);
}

#[test]
fn a_host_that_pauses_leaves_no_seam() {
    let (rig, mut buffer) = (scanner(), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.use_blocks().unwrap();
    client.configure(&scan_settings(Channels::Both, 8)).unwrap();
    // The buffers on the way hold less than four line periods.
    let scan = scan(&mut client, |lines| {
        if lines == 1 {
            rig.run_for(Time::from_millis(200));
        }
    });
    assert_in_register(&scan, 8);
    // It backed up for the pause, and then to go home.
    rig.run_for(Time::from_millis(30));
    assert!(rig.chip().board.transport.as_ref().unwrap().reversals() >= 2);
    for lines in scan.values() {
        assert!(
            lines[2..]
                .iter()
                .all(|line| line[0].abs_diff(lines[2][0]) <= 1),
            "a line is overexposed"
        );
    }
    assert_no_rule_broken(&rig);
}

#[test]
fn chroma_alone_moves_two_rows_a_line_and_a_dark_scan_has_no_lamp() {
    let (rig, mut buffer) = (scanner(), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.use_blocks().unwrap();
    let settings = scan_settings(Channels::Chroma, 4);
    client.configure(&settings).unwrap();
    let red = &scan(&mut client, |_| {})["Red"];
    assert!((row_seen(&red[3]) - row_seen(&red[2]) - 2.0).abs() < 0.03);

    client
        .configure(&settings.with_lines(1).with_frame(FrameKind::Dark))
        .unwrap();
    let dark = scan(&mut client, |_| {});
    assert!(
        dark.values()
            .flatten()
            .flatten()
            .all(|&pixel| pixel == Rig::BLACK)
    );
    let fast = settings
        .with_channels(Channels::Both)
        .with_pixel_rate(ccd_core::Hertz::from_mhz(2));
    assert!(
        client
            .configure(&fast)
            .unwrap_err()
            .to_string()
            .contains("lower the pixel rate")
    );
    assert_no_rule_broken(&rig);
}

#[test]
fn a_preview_moves_further_in_each_line_and_is_refused_if_the_motor_could_not_follow() {
    let (rig, mut buffer) = (scanner(), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.use_blocks().unwrap();
    assert!(client.request(1, &[17]).is_err());
    client.request(1, &[6]).unwrap();
    let settings = scan_settings(Channels::Chroma, 4);
    let refusal = client
        .configure(&settings.with_line_period(Time::from_millis(11)))
        .err();
    assert!(
        refusal
            .unwrap()
            .to_string()
            .contains("a line period of 12 ms")
    );
    client.configure(&settings).unwrap();
    let green = &scan(&mut client, |_| {})["Green"];
    assert!((row_seen(&green[3]) - row_seen(&green[2]) - 12.0).abs() < 0.1);
    assert_no_rule_broken(&rig);
}

#[test]
fn a_panic_in_a_scan_stops_the_motor_and_the_lamp_and_powers_down() {
    let (rig, mut buffer) = (scanner(), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.use_blocks().unwrap();
    client
        .configure(&scan_settings(Channels::Luma, 100))
        .unwrap();
    let mut frame = client.expose().unwrap();
    frame.next_line().unwrap().unwrap();
    rig.run_until_rises(Clock::Tg2L, 1);
    rig.run_until_rises(Clock::H2, 500);
    let rows = || rig.chip().board.transport.as_ref().unwrap().rows();
    let before = rows();
    rig.force_panic();
    rig.run_until_switched(4);
    assert!(
        !rig.bench().levels().contains(Clock::Shutter),
        "the lamp is on"
    );
    rig.run_until_restart();
    assert!(before > 0.0 && rows() == before);
    assert_down_in_order(&rig);
}
