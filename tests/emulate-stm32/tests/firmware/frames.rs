//! Sound hardware.

use crate::{
    GATE_EDGE, Log, assert_order, assert_powered_down, assert_scene, bench, settings, take,
    with_camera,
};
use afe_drivers::{Ad9979, ad9979};
use ccd_core::board::Engine;
use ccd_core::{Clock, Levels, Outputs, PoweredDown, Rail, Settings, Time, Voltages};
use ccd_link::{Cause, Error};
use ccd_sim::Traffic;
use emulate_stm32::{PIXEL_RATE, VAB};

const MANUAL: &str = include_str!("../../../../docs/firmware/stm32.md");

/// Each change of the clocks while the sensor is powered, with its time in pixel periods.
fn edges(log: &Log) -> Vec<(f64, Levels)> {
    let wired = Levels::of(&[
        Clock::V1,
        Clock::V2,
        Clock::V3,
        Clock::V4,
        Clock::V1Third,
        Clock::Sub,
        Clock::Hd,
        Clock::Vd,
    ]);
    let periods = |time: Time| time.as_picos() as f64 * 1e-12 * f64::from(PIXEL_RATE.get());
    let mut edges = Vec::new();
    for (at, traffic) in log {
        match traffic {
            Traffic::Clocks(levels) => edges.push((periods(*at), *levels & wired)),
            Traffic::Pattern {
                steps,
                period,
                times,
            } => {
                let starts = (0..*times).map(|pass| periods(*at) + pass as f64 * periods(*period));
                edges.extend(starts.flat_map(|start| {
                    steps
                        .iter()
                        .map(move |&(offset, levels)| (start + periods(offset), levels & wired))
                }));
            }
            _ => {}
        }
    }
    edges.dedup_by_key(|edge| edge.1);
    edges
        .into_iter()
        .skip_while(|edge| edge.1.contains(Clock::Vd) || !edge.1.contains(Clock::V2))
        .collect()
}

/// The datasheet gives a vertical gate's edge from 5 to 10 % of its pulse. V1 and V4 rest low, so
/// their shortest high times are the pulses of a row transfer.
fn assert_edges_suit_pulses(log: &Log) {
    let edges = edges(log);
    for clock in [Clock::V1, Clock::V4] {
        let mut own = Vec::from_iter(
            edges
                .iter()
                .map(|&(at, levels)| (at, levels.contains(clock))),
        );
        own.dedup_by_key(|edge| edge.1);
        let pulses = own
            .windows(2)
            .filter(|pair| pair[0].1)
            .map(|pair| pair[1].0 - pair[0].0);
        let nanos = pulses.fold(f64::MAX, f64::min) * 1e9 / f64::from(PIXEL_RATE.get());
        let share = GATE_EDGE.as_nanos() as f64 / nanos;
        assert!(
            (0.05..=0.10).contains(&share),
            "{clock:?} has a pulse of {nanos} ns"
        );
    }
}

/// The log of one frame on the simulator's own clock driver.
fn simulated(settings: &Settings) -> Vec<(Time, Traffic)> {
    let bench = bench();
    let engine = Engine::new(PIXEL_RATE, Levels::ALL)
        .exact(Time::ZERO)
        .shortest_gate(Time::from_micros(6))
        .with_gate_edge(GATE_EDGE);
    let clocks = bench
        .clocks()
        .with_engine(engine.wired_for(Outputs::Single));
    let afe = Ad9979::new(bench.spi(0), bench.delay(), ad9979::Config::new(PIXEL_RATE));
    let power = Voltages::nominal(&ccd_kai::KAI_08051)
        .with(Rail::Sub, VAB)
        .check()
        .unwrap();
    let sensor = PoweredDown::new((bench.rails(), clocks, afe), power);
    let plan = sensor.plan(settings).unwrap();
    let mut buffer = vec![0; plan.buffer_len()];
    let mut sensor = sensor.power_up().unwrap().start(plan).unwrap();
    let mut reader = sensor.read(&mut buffer).unwrap();
    while reader.next_line().unwrap().is_some() {}
    bench.take_log()
}

#[test]
fn it_powers_up_reads_whole_lines_with_the_simulators_own_edges_and_powers_down() {
    let settings = settings(0, 101, 3_296, 3);
    with_camera(|nucleo, bench, mut client| {
        assert_eq!(
            (client.description().sensor(), client.description().bits()),
            ("KAI-08051", 14)
        );
        // 2 V in 14 bits, behind 6.287 dB.
        assert_eq!(client.description().count().get(), 59_191);
        let shortest = client.configure(&Settings::new()).unwrap();
        let exposure = shortest.pictures()[0].exposure();
        let figures = format!(
            "| Shortest exposure | {:.0} µs |\n| Line | {:.1} µs |\n| Frame, if the link kept up | {:.3} s |",
            exposure.as_nanos() as f64 / 1e3,
            shortest.line_time().as_nanos() as f64 / 1e3,
            shortest.frame_time().as_nanos() as f64 / 1e9
        );
        assert_scene(&take(&mut client, &settings).unwrap(), &settings);
        client.release().unwrap();
        println!(
            "every edge was armed {} ahead or more",
            nucleo.least_notice()
        );
        assert!(nucleo.least_notice() >= Time::from_micros(2));
        let log = bench.take_log();
        assert_order(&log, true, [Rail::Esd, Rail::Vdd, Rail::V1Low]);
        assert_powered_down(bench, &log);

        assert_edges_suit_pulses(&log);
        assert!(MANUAL.contains(&figures), "stm32.md should say\n{figures}");

        // The camera goes on to flush, and may pause between bursts, where the clocks are at rest.
        let (ours, theirs) = (edges(&log), edges(&simulated(&settings)));
        assert!(ours.len() >= theirs.len() && theirs.len() > 20_000);
        let rest = Levels::of(&[Clock::V2, Clock::V3, Clock::Hd, Clock::Vd]);
        for (ours, theirs) in ours.windows(2).zip(theirs.windows(2)) {
            assert_eq!((ours[0].1, ours[1].1), (theirs[0].1, theirs[1].1));
            let longer = (ours[1].0 - ours[0].0) - (theirs[1].0 - theirs[0].0);
            assert!(
                longer > -0.01 && (longer < 0.01 || ours[0].1 == rest),
                "{ours:?} {theirs:?}"
            );
        }
    });
}

#[test]
fn it_gives_the_ordering_code_of_its_build_and_the_number_of_its_chip() {
    with_camera(|_, _, mut client| {
        let details = client.details().unwrap();
        assert_eq!(details.ordering_code(), Some("KAI-08051-ABA-JD-BA"));
        assert_eq!(details.serial_number(), Some("31333832343651060021003A"));
    });
}

#[test]
fn lines_of_odd_and_of_even_length_come_whole_to_their_last_pixel() {
    with_camera(|_, _, mut client| {
        for overscan in [0, 1] {
            let settings = settings(3_290, 0, 6, 2).with_overscan(overscan);
            assert_scene(&take(&mut client, &settings).unwrap(), &settings);
        }
    });
}

#[test]
fn an_exposure_of_many_bursts_is_exact_to_the_tick() {
    let settings = settings(0, 0, 2, 1)
        .with_flushes(0)
        .with_exposure(Time::from_millis(300));
    with_camera(|_, bench, mut client| {
        let reported = client.configure(&settings).unwrap().pictures()[0].exposure();
        client.expose().unwrap().next_line().unwrap();
        let edges = edges(&bench.take_log());
        let fall = |clock| {
            edges
                .windows(2)
                .find(|pair| pair[0].1.contains(clock) && !pair[1].1.contains(clock))
                .unwrap()[1]
                .0
        };
        let periods = fall(Clock::V1Third) - fall(Clock::Sub);
        assert!((periods - 3_150_000.0).abs() < 0.01, "{periods}");
        assert_eq!(reported, Time::from_millis(300));
    });
}

#[test]
fn what_the_board_cannot_do_is_refused_before_any_rail_moves() {
    with_camera(|_, bench, mut client| {
        let refusals = [
            (Settings::new().with_outputs(Outputs::Dual), "wired"),
            (Settings::new().with_binning(2, 1), "bin"),
        ];
        for (settings, words) in refusals {
            let Err(Error::Camera(report)) = client.configure(&settings) else {
                panic!("{settings:?} was accepted")
            };
            assert!(
                report.cause() == Cause::Refused && report.to_string().contains(words),
                "{report}"
            );
        }
        let widest = Settings::new().with_margins().with_overscan(2_048);
        assert!(
            matches!(client.configure(&widest), Err(Error::BufferTooSmall { .. })),
            "only the host's buffer is short"
        );
        assert!(
            !bench
                .take_log()
                .iter()
                .any(|entry| matches!(entry.1, Traffic::Rail(..)))
        );
    });
}
