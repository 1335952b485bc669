//! The KLI-4104: seven outputs put back in order, and four arrays lined up.

use crate::rig::*;
use ccd_core::{Channel, Channels, Error, Hertz, Line, Settings, Time};
use ccd_kli::{Direction, Registration, RegistrationError, Row};
use ccd_sim::{BenchError, Colour, Leading, Motion, Scene};

const COLOURS: [Channel; 3] = [Channel::Red, Channel::Green, Channel::Blue];

#[test]
fn a_random_scene_comes_back_on_every_output() {
    for (chip, &channels) in [AD9826, Chip::Ad9979(Hertz::from_mhz(30))]
        .into_iter()
        .flat_map(|chip| Channels::ALL.iter().map(move |channels| (chip, channels)))
    {
        let (rig, settings) = (
            Rig::new(&KLI_4104, chip),
            Settings::new().with_channels(channels).with_lines(40),
        );
        let (plan, cell) = (rig.plan(&settings).unwrap(), noise(90_000));
        let row_time = Time::from_picos(
            plan.line_time().as_picos() / if channels == Channels::Luma { 1 } else { 2 },
        );
        let scene = Scene::from_fn(cell, plan.line_time())
            .moving(Motion::new(row_time).starting_at(100).frozen());
        let frame = rig.shoot(&rig.bench(scene), &settings);
        for plane in plan.planes() {
            // Blue is 12.25 lines behind luma, red 9 behind blue and green 9 behind red.
            let lag = COLOURS
                .iter()
                .zip([43, 61, 25])
                .find(|(channel, _)| **channel == plane.channel());
            let wrong = frame.first_wrong(plane.channel(), |x, y| match lag {
                Some((_, lag)) => (0..4)
                    .map(|at| f64::from(cell(2 * x + at % 2, 100 + 2 * y - lag + at / 2)) / 4.0)
                    .sum(),
                // Beside chroma, luma has half the time, and the pass that is thrown away has two lines.
                None if channels == Channels::Both => f64::from(cell(x, 101 + y)) / 2.0,
                None => f64::from(cell(x, 100 + y)),
            });
            assert_eq!(
                (plane.width(), wrong),
                (if lag.is_some() { 4_080 } else { 8_160 }, None),
                "{chip:?} {channels:?}"
            );
        }
    }
}

/// Scans `scene`, in steady motion, and gives `visit` each registered row. `chunk` lines are kept
/// before any is registered.
fn scan(
    channels: Channels,
    direction: Direction,
    chunk: usize,
    scene: fn(u32, u32, Colour) -> f32,
    mut visit: impl FnMut(Row<'_>),
) {
    let (rig, settings) = (
        Rig::new(&KLI_4104, AD9826),
        Settings::new().with_channels(channels).with_black_at(0),
    );
    let plan = rig.plan(&settings).unwrap();
    let leading = if direction == Direction::LumaFirst {
        Leading::Luma
    } else {
        Leading::Green
    };
    let motion = Motion::new(Time::from_picos(plan.line_time().as_picos() / 2))
        .leading(leading)
        .starting_at(100);
    let bench = rig.bench(Scene::from_colour_fn(scene, plan.line_time()).moving(motion));
    let (mut camera, mut buffer) = (
        rig.start(rig.board(&bench), &settings),
        vec![0; plan.buffer_len()],
    );
    let mut delay = vec![0; Registration::buffer_len(&plan, direction)];
    let mut registration = Registration::new(&plan, direction, &mut delay).unwrap();
    let (mut reader, mut rows) = (camera.read(&mut buffer).unwrap(), 0);
    while rows < 12 {
        let mut next = || {
            reader
                .next_line()
                .unwrap()
                .map(|line| (line.channel(), line.row(), line.pixels().to_vec()))
                .unwrap()
        };
        for (channel, number, pixels) in (0..chunk).map(|_| next()).collect::<Vec<_>>() {
            if let Some(row) = registration
                .push(&Line::new(channel, number, &pixels))
                .unwrap()
            {
                assert_eq!(row.number(), rows);
                rows += 1;
                visit(row);
            }
        }
    }
    assert_eq!(broken(&bench), [""; 0]);
}

#[test]
fn a_slanted_edge_lines_up_in_every_channel() {
    // The edge moves 16 luma pixels for each luma line.
    let edge = |x: u32, y: u32, _| if x < 16 * y { 80_000.0 } else { 0.0 };
    for direction in [Direction::LumaFirst, Direction::GreenFirst] {
        for (channels, chunk, step) in [
            (Channels::Both, 1, 16.0),
            (Channels::Both, 7, 16.0),
            (Channels::Chroma, 44, 32.0),
        ] {
            let mut last = None;
            scan(channels, direction, chunk, edge, |row| {
                // The lit area of a line, over its brightness, is where the edge lies in it.
                let position = |channel| {
                    let (pixels, lit) =
                        (row.pixels(channel), f64::from(row.pixels(channel).next()?));
                    Some(8_160.0 / pixels.len() as f64 * pixels.map(f64::from).sum::<f64>() / lit)
                };
                let found: Vec<f64> = [Channel::Red, Channel::Green, Channel::Blue, Channel::Luma]
                    .into_iter()
                    .filter_map(position)
                    .collect();
                assert_eq!(found.len(), if channels == Channels::Both { 4 } else { 3 });
                assert!(
                    found.iter().all(|at| (at - found[0]).abs() < 0.5),
                    "{direction:?} {channels:?}: {found:?}"
                );
                assert!(
                    last.replace(found[0])
                        .is_none_or(|last: f64| (found[0] - last - step).abs() < 0.5)
                );
            });
        }
    }
}

#[test]
fn luma_gives_chroma_its_detail() {
    // Orange, in stripes one luma pixel wide.
    let stripes = |x: u32, _, colour| {
        let level = [
            (Colour::Red, 3.0),
            (Colour::Green, 2.0),
            (Colour::Blue, 1.0),
        ]
        .iter()
        .find(|(own, _)| *own == colour)
        .map_or(2.0, |it| it.1);
        level
            * if x.is_multiple_of(2) {
                20_000.0
            } else {
                5_000.0
            }
    };
    scan(Channels::Both, Direction::LumaFirst, 1, stripes, |row| {
        assert_eq!(row.colour(0).count(), 8_160);
        for (x, pixel) in (0..).zip(row.colour(0)) {
            for (count, colour) in pixel
                .into_iter()
                .zip([Colour::Red, Colour::Green, Colour::Blue])
            {
                // 14 uV/e-, and 4 V over 16 bits.
                let expected = f64::from(stripes(x, 0, colour)) * 14.0 / (4e6 / 65_536.0);
                assert!((f64::from(count) / expected - 1.0).abs() < 0.005);
            }
        }
    });
}

#[test]
fn registration_refuses_a_gap_and_a_short_buffer() {
    let plan = Rig::new(&KLI_4104, AD9826).plan(&Settings::new()).unwrap();
    // Red waits 9 lines and blue 18, each beside its newest line.
    let needed = 4_080 * (1 + 10 + 19);
    assert_eq!(
        Registration::new(&plan, Direction::LumaFirst, &mut []).unwrap_err(),
        RegistrationError::BufferTooSmall { needed, given: 0 }
    );
    let (mut delay, pixels) = (vec![0; needed], [0; 4_080]);
    let mut registration = Registration::new(&plan, Direction::LumaFirst, &mut delay).unwrap();
    let mut push = |channel, row| registration.push(&Line::new(channel, row, &pixels)).is_ok();
    assert_eq!(
        [
            push(Channel::Red, 0),
            push(Channel::Red, 2),
            push(Channel::Blue, 0),
            push(Channel::Luma, 0)
        ],
        [true, false, false, false]
    );
    assert_eq!(
        [push(Channel::Green, 0), push(Channel::Blue, 0)],
        [true, true]
    );
}

#[test]
fn a_caller_who_is_late_gets_an_error_and_not_a_brighter_line() {
    let rig = Rig::new(&KLI_4104, AD9826);
    let (bench, settings) = (
        rig.bench(Scene::dark()),
        Settings::new()
            .with_channels(Channels::Luma)
            .with_line_period(Time::from_millis(1)),
    );
    let (mut camera, mut buffer) = (rig.start(rig.board(&bench), &settings), vec![0; 30_000]);
    let mut reader = camera.read(&mut buffer).unwrap();
    for pause in [0, 800, 900] {
        assert!(reader.next_line().unwrap().is_some());
        bench.wait(Time::from_micros(pause));
    }
    assert!(matches!(
        reader.next_line(),
        Err(Error::Clocks(BenchError::Late(_)))
    ));
    assert_eq!(reader.next_line().unwrap().unwrap().row(), 0);
}
