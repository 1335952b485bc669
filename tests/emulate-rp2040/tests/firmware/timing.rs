//! The clocks on the pins, cycle by cycle.

use crate::*;
use afe_drivers::ad9826::{Ad9826, Config, Inputs};
use ccd_core::board::Engine;
use ccd_core::{Clock, Hertz, Levels, Millivolts, Outputs, PoweredDown, Rail, Voltages};
use ccd_sim::Traffic;
use emulate_rp2040::Edge;

pub(crate) const NANOS_PER_CYCLE: u64 = 8;
/// The KAI-2020's reset pulse never stops, so every time is a whole number of these.
const KAI_PIXEL_NANOS: u64 = 11 * NANOS_PER_CYCLE;

/// The cycles in which `clock` goes to `level`.
pub(crate) fn moves(trace: &[Edge], clock: Clock, level: bool) -> Vec<u64> {
    let is_at = |edge: &Edge| edge.levels.contains(clock) == level;
    trace
        .windows(2)
        .filter(|pair| !is_at(&pair[0]) && is_at(&pair[1]))
        .map(|pair| pair[1].cycle)
        .collect()
}

/// The last lines that were clocked, each from the first edge of its row shift.
fn last_lines(trace: &[Edge], count: u16) -> Vec<&[Edge]> {
    let starts = moves(trace, Clock::V2, true);
    let index = |cycle: &u64| trace.partition_point(|edge| edge.cycle < *cycle);
    let mut bounds: Vec<_> = starts[starts.len() - usize::from(count)..]
        .iter()
        .map(index)
        .collect();
    bounds.push(trace.len());
    bounds
        .windows(2)
        .map(|pair| &trace[pair[0]..pair[1]])
        .collect()
}

/// The clocks of one frame, until the last line of the window has been clocked.
fn trace_frame(rig: &Rig, client: &mut Client<'_, impl Port, impl Watch>) -> Vec<Edge> {
    let (lines, mut trace) = rig.trace(|| take_rows(client, WINDOW.height(), || ()));
    assert_shows(rig, &lines.unwrap(), WINDOW, 1);
    // What follows the window shifts several rows with no pixel between them.
    let (rows, pixels) = (
        moves(&trace, Clock::V2, true),
        moves(&trace, Clock::CdsClk1, true),
    );
    let is_read = |pair: &[u64]| {
        pixels.partition_point(|&at| at < pair[0]) < pixels.partition_point(|&at| at < pair[1])
    };
    let run = usize::from(WINDOW.height());
    let read: Vec<bool> = rows.windows(2).map(is_read).collect();
    let last = read
        .windows(run)
        .rposition(|lines| lines.iter().all(|&read| read))
        .expect("the window was clocked");
    trace.retain(|edge| edge.cycle < rows[last + run]);
    trace
}

/// Every pixel of every line has `period` cycles on each fast clock, and a line has `pixels`.
fn assert_pixel_periods(trace: &[Edge], period: u64, pixels: usize) {
    for line in last_lines(trace, WINDOW.height()) {
        for clock in [
            Clock::H1,
            Clock::H2,
            Clock::R,
            Clock::CdsClk1,
            Clock::CdsClk2,
            Clock::AdcClk,
        ] {
            for level in [true, false] {
                let edges = moves(line, clock, level);
                assert!(edges.len() >= pixels, "{clock} moves {} times", edges.len());
                assert!(
                    edges.windows(2).all(|pair| pair[1] - pair[0] == period),
                    "{clock} wanders"
                );
            }
        }
    }
}

/// The levels that the simulator's own clock driver puts out for the same frame.
fn simulated(camera: &Camera, voltages: Voltages) -> Vec<Levels> {
    let bench = Rig::bench_for(camera, EXPOSURE)
        .logged()
        .edge_by_edge()
        .build()
        .unwrap();
    let engine = Engine::new(Hertz::from_mhz(125), camera.clocks())
        .exact(Time::ZERO)
        .keeps_reset()
        .with_gate_edge(camera.gate_edge)
        .with_shutter_time(camera.shutter_time)
        .with_video_delay(camera.video_delay)
        .wired_for(Outputs::Single);
    let afe = Ad9826::new(bench.spi(0), Config::new(Inputs::Red));
    let sensor = PoweredDown::new(
        (bench.rails(), bench.clocks().with_engine(engine), afe),
        voltages.check().unwrap(),
    );
    let plan = sensor.plan(&settings()).unwrap();
    let mut buffer = vec![0; plan.buffer_len()];
    let mut sensor = sensor.power_up().unwrap().start(plan).unwrap();
    let mut reader = sensor.read(&mut buffer).unwrap();
    (0..WINDOW.height()).for_each(|_| _ = reader.next_line().unwrap().unwrap());

    let mut order = Vec::new();
    for (_, traffic) in bench.take_log() {
        match traffic {
            Traffic::Clocks(levels) => order.push(levels),
            Traffic::Pattern { steps, times, .. } => {
                (0..times).for_each(|_| order.extend(steps.iter().map(|step| step.1)))
            }
            _ => {}
        }
    }
    order
}

/// The same levels of `clocks` come in the same order, from the first pixel on.
fn assert_same_order(trace: &[Edge], simulated: Vec<Levels>, clocks: Levels) {
    // Pauses have reset pulses too, and only the firmware pauses.
    let clocks = clocks.with(Clock::R, false);
    let order = |levels: Vec<Levels>| {
        let from_first_pixel = levels
            .into_iter()
            .skip_while(|levels| !levels.contains(Clock::CdsClk1));
        let mut order: Vec<_> = from_first_pixel.map(|levels| levels & clocks).collect();
        order.dedup();
        order
    };
    let (emulated, simulated) = (
        order(trace.iter().map(|edge| edge.levels).collect()),
        order(simulated),
    );
    assert_eq!(
        emulated
            .iter()
            .zip(&simulated)
            .position(|(ours, theirs)| ours != theirs),
        None
    );
    assert_eq!(emulated.len(), simulated.len());
    assert!(emulated.len() > 50_000);
}

#[test]
fn the_kai_2020_takes_eleven_cycles_a_pixel_in_the_simulators_order() {
    let (camera, mut buffer) = (&Camera::KAI_2020, [0; BUFFER]);
    let rig = Rig::new(camera, EXPOSURE);
    let mut client = rig.connect(&mut buffer);
    client.configure(&settings()).unwrap();
    let trace = trace_frame(&rig, &mut client);

    assert_pixel_periods(&trace, 11, 1644);
    let voltages = Voltages::nominal(&ccd_kai::KAI_2020).with(Rail::Sub, Millivolts::new(10_000));
    assert_same_order(&trace, simulated(camera, voltages), camera.clocks());
    assert_no_rule_broken(&rig);
}

#[test]
fn the_kaf_16801_takes_sixteen_cycles_a_pixel_and_never_misses_a_reset() {
    let (camera, mut buffer) = (&Camera::KAF_16801, [0; BUFFER]);
    let rig = Rig::new(camera, SHUTTERED);
    let mut client = rig.connect(&mut buffer);
    let reported = client
        .configure(&settings().with_exposure(SHUTTERED))
        .unwrap()
        .pictures()[0]
        .exposure();
    let trace = trace_frame(&rig, &mut client);

    assert_pixel_periods(&trace, 16, 4145);
    let resets = moves(&trace, Clock::R, true);
    assert!(
        resets.windows(2).all(|pair| pair[1] - pair[0] == 16),
        "through gates, holds and pauses"
    );
    let [opens, closes] = [true, false].map(|level| moves(&trace, Clock::Shutter, level));
    assert_eq!(
        (closes[0] - opens[0]) * NANOS_PER_CYCLE,
        reported.as_nanos()
    );
    let rows = moves(&trace, Clock::V2, true);
    assert!((rows[0] - closes[0]) * NANOS_PER_CYCLE >= camera.shutter_time.as_nanos());
    let voltages = Voltages::nominal(&ccd_kaf::KAF_16801);
    assert_same_order(&trace, simulated(camera, voltages), camera.clocks());
    assert_no_rule_broken(&rig);
}

#[test]
fn gates_keep_their_phase_to_the_pixel_clock_in_every_line_and_frame() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.configure(&settings()).unwrap();
    let first = trace_frame(&rig, &mut client);
    // The rows that the abort left behind would add to the next picture.
    client.configure(&settings().with_flushes(1)).unwrap();
    let second = trace_frame(&rig, &mut client);

    let lines = [&first, &second]
        .map(|trace| last_lines(trace, WINDOW.height()))
        .concat();
    let from_start = |line: &[Edge]| {
        // After the last sample come the reset pulses of a pause, which may be of any length.
        let last = line
            .iter()
            .rposition(|edge| edge.levels.contains(Clock::CdsClk2));
        line[..=last.unwrap()]
            .iter()
            .map(|edge| (edge.cycle - line[0].cycle, edge.levels))
            .collect::<Vec<_>>()
    };
    assert!(
        lines
            .iter()
            .all(|line| from_start(line) == from_start(lines[0]))
    );
    assert_no_rule_broken(&rig);
}

#[test]
fn an_exposure_is_as_long_as_reported_in_one_burst_or_several() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    for asked in [Time::from_nanos(50_004), Time::from_nanos(123_456_789)] {
        let reported = client
            .configure(&settings().with_exposure(asked))
            .unwrap()
            .pictures()[0]
            .exposure();
        let (lines, trace) = rig.trace(|| take_rows(&mut client, 1, || ()));
        lines.unwrap();
        let [start, end] = [Clock::Sub, Clock::V2Third].map(|clock| moves(&trace, clock, false)[0]);
        assert_eq!((end - start) * NANOS_PER_CYCLE, reported.as_nanos());
        assert!(reported.as_nanos().abs_diff(asked.as_nanos()) < KAI_PIXEL_NANOS);
    }
    assert_no_rule_broken(&rig);
}

#[test]
fn a_line_period_is_kept_to_the_cycle() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    let readout = client.configure(&settings().with_line_period(Time::from_millis(2)));
    let reported = readout.unwrap().line_time().as_nanos();
    assert!(reported.abs_diff(2_000_000) < KAI_PIXEL_NANOS);
    let trace = trace_frame(&rig, &mut client);
    let lines = last_lines(&trace, WINDOW.height());
    assert!(
        lines
            .windows(2)
            .all(|pair| (pair[1][0].cycle - pair[0][0].cycle) * NANOS_PER_CYCLE == reported)
    );
    assert_no_rule_broken(&rig);
}

/// The firmware takes 880 ms in one step for a hang.
#[test]
fn a_drift_scan_keeps_a_period_that_is_longer_than_the_watchdogs() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAF_16801, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    let scan = Settings::new()
        .with_flushes(0)
        .with_window(Window::new(0, 0, 16, 4_096));
    let readout = client.configure(&scan.with_drift_scan(Time::from_secs(10)));
    assert_eq!(readout.unwrap().line_time(), Time::from_secs(10));

    // Little more than that, since the emulator is slow.
    let period = Time::from_millis(900);
    client.configure(&scan.with_drift_scan(period)).unwrap();
    let mut frame = client.expose().unwrap();
    let (_, trace) = rig.trace(|| (0..2).for_each(|_| _ = frame.next_line().unwrap().unwrap()));
    let [first, second] = moves(&trace, Clock::V2, true)[..] else {
        panic!("two rows must have moved")
    };
    assert_eq!((second - first) * NANOS_PER_CYCLE, period.as_nanos());
    assert_eq!(rig.restarts(), 0);
    assert_no_rule_broken(&rig);
}
