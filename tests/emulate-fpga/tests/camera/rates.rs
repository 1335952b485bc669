//! Whole frames in a row at the datasheets' rates, in simulated time.

use crate::frame::{Frame, share, take};
use crate::kit::*;
use ccd_core::{Channel, Channels, Outputs, Settings, Time};
use ccd_fpga::{Config, Fault};
use ccd_sim::{Motion, Scene};
use std::path::Path;
use std::{env, fs};

const SECOND: Time = Time::from_secs(1);

/// Hands a rate to `cargo xtask gateware`, and requires it to be `least` or more.
#[track_caller]
fn report(name: &str, per_second: f64, least: f64) {
    println!("{name}: {per_second:.3} a second");
    if let Some(folder) = env::var_os("CCD_FPGA_RATES") {
        let file = Path::new(&folder).join(format!("{name}.txt"));
        fs::write(file, per_second.to_string()).unwrap();
    }
    assert!(per_second >= least, "{name} gives {per_second} a second");
}

/// How many overlapped frames come in a second.
fn video(kit: Kit, outputs: Outputs, exposure: Time, frames: u32) -> f64 {
    let part = kit.part;
    let settings = Settings::new()
        .with_outputs(outputs)
        .with_exposure(exposure);
    let kit = kit.with_bench(|it| it.scene(Scene::from_fn(level, exposure)));
    let (rig, mut camera) = kit.start(&settings.with_overlap());
    let mut times = Vec::new();
    for _ in 0..frames {
        let frame = take(&mut camera).unwrap();
        times.push((part.rate.time_of(frame.stamp.unwrap().start()), rig.now()));
        frame.assert_shows(part, camera.current_plan().unwrap(), 1.0);
    }
    finish(&rig, camera);
    // The stamps are exact. The host sees the same, give or take a command and a transfer.
    let (first, last) = (times[0], times[times.len() - 1]);
    let (stamped, seen) = (last.0 - first.0, last.1 - first.1);
    assert!(seen < stamped + us(300) && stamped < seen + us(300));
    f64::from(frames - 1) * share(SECOND, stamped)
}

#[test]
fn a_kai_08051_gives_16_frames_a_second() {
    let rate = video(Kit::new(KAI_08051), Outputs::Quad, ms(10), 3);
    report("KAI-08051", rate, 16.0);
}

#[test]
fn a_kai_16050_gives_8() {
    let rate = video(Kit::new(KAI_16050), Outputs::Quad, ms(10), 2);
    report("KAI-16050", rate, 8.0);
}

#[test]
fn a_kai_2020_gives_32_8() {
    let rate = video(Kit::new(KAI_2020), Outputs::Dual, ms(10), 4);
    report("KAI-2020", rate, 32.8);
}

#[test]
fn tight_lines_bring_a_kai_2020_near_to_35() {
    let kit = Kit::new(KAI_2020);
    let plain = video(kit.clone(), Outputs::Dual, ms(1), 2);
    report("KAI-2020 at 1 ms", plain, 32.8);
    let kit = kit.with_config(Config::with_tight_lines);
    let rate = video(kit, Outputs::Dual, ms(1), 3);
    report("KAI-2020 tight", rate, 34.5);
}

#[test]
fn the_kai_2020s_siblings_come_near_to_their_datasheets() {
    // Those give 16.4 and 4.95, with gates that take no time to move.
    for (part, least) in [(KAI_4021, 15.4), (KAI_11002, 4.8)] {
        let rate = video(Kit::new(part), Outputs::Dual, ms(10), 2);
        report(part.sensor.name(), rate, least);
    }
}

#[test]
fn a_kaf_16801_is_read_in_a_second_and_a_half() {
    // An ideal sensor is empty after a readout, and a flush is slow to simulate.
    let (rig, mut camera) = Kit::new(KAF_16801).start(&EXPOSED.with_flushes(0));
    let mut longest = Time::ZERO;
    for _ in 0..2 {
        let asked = rig.now();
        let frame = take(&mut camera).unwrap();
        longest = longest.max(rig.now() - asked);
        frame.assert_shows(KAF_16801, camera.current_plan().unwrap(), 1.0);
    }
    finish(&rig, camera);
    report("KAF-16801", share(SECOND, longest), 1.0 / 1.5);
}

const LINES: u32 = 600;

/// How many line periods of an endless scan come in a second.
fn scan(settings: Settings) -> Result<f64, Error> {
    let (kit, channels) = (Kit::new(KLI_4104), settings.channels());
    let plan = kit.plan(&settings);
    let row_time = plan.line_time() / if channels == Channels::Luma { 1 } else { 2 };
    let motion = Motion::new(row_time).starting_at(100).frozen();
    let scene = Scene::from_fn(level, plan.line_time()).moving(motion);
    let (rig, mut camera) = kit
        .with_bench(|it| it.scene(scene).logged())
        .start(&settings);

    let lines_in_a_period = match channels {
        Channels::Luma => 1,
        Channels::Chroma => 3,
        _ => 5,
    };
    let mut frame = Frame::default();
    for _ in 0..LINES * lines_in_a_period {
        frame.add(&camera.next_line()?.unwrap());
    }
    frame.assert_is(KLI_4104, |channel, x, y| {
        // Blue is 12.25 lines behind luma, red 9 behind blue and green 9 behind red.
        let lag = match channel {
            Channel::Blue => 25,
            Channel::Red => 43,
            Channel::Green => 61,
            // Beside chroma, luma has half the time, and the pass that is thrown away has two lines.
            _ if channels == Channels::Both => return f64::from(level(x, 101 + y)) / 2.0,
            _ => return level(x, 100 + y).into(),
        };
        let cells = (0..4).map(|at| level(2 * x + at % 2, 100 + 2 * y - lag + at / 2));
        cells.map(f64::from).sum::<f64>() / 4.0
    });
    let gate = match channels {
        Channels::Luma => ccd_core::Clock::Tg2L,
        _ => ccd_core::Clock::Tg1C,
    };
    let transfers = pulses(&rig.bench().take_log(), gate);
    finish(&rig, camera);
    let time = transfers[LINES as usize].start - transfers[0].start;
    Ok(f64::from(LINES) * share(SECOND, time))
}

#[test]
fn a_kli_4104_scans_chroma_at_30_mhz() {
    let settings = Settings::new().with_channels(Channels::Chroma);
    report("KLI-4104", scan(settings).unwrap(), 7_100.0);
}

#[test]
fn a_kli_4104_scans_luma_at_30_mhz() {
    let settings = Settings::new().with_channels(Channels::Luma);
    report("KLI-4104 luma", scan(settings).unwrap(), 13_900.0);
}

#[test]
fn a_kli_4104_scans_both_as_fast_as_usb_allows() {
    // Two lines of 7 x 2086 words take 162.5 us at 360 MB/s.
    let both = Settings::new().with_channels(Channels::Both);
    let rate = scan(both.with_line_period(us(163))).unwrap();
    report("KLI-4104 both", rate, 6_100.0);
    assert_eq!(
        scan(both.with_line_period(us(160))),
        Err(fault(Fault::Late))
    );
}
