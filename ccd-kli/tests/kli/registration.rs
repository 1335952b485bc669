//! Registration, on lines worked out from the datasheet's geometry.

use ccd_core::board::{Converter, Engine};
use ccd_core::{Channel, Channels, Hertz, Levels, Line, Plan, Settings, Time};
use ccd_kli::{Direction, KLI_4104, Registration, Row};

const PERIOD: Time = Time::from_millis(1);
const COLOURS: [Channel; 3] = [Channel::Red, Channel::Green, Channel::Blue];
const DIRECTIONS: [Direction; 2] = [Direction::LumaFirst, Direction::GreenFirst];

/// How far each array's centre lies behind the luma's, and its height, in luma pixels.
fn aperture(channel: Channel) -> (f64, f64) {
    match channel {
        Channel::Blue => (24.5, 2.0),
        Channel::Red => (42.5, 2.0),
        Channel::Green => (60.5, 2.0),
        _ => (0.0, 1.0),
    }
}

/// Scans a grey `scene` that moves steadily, and gives what `keep` takes from each row. A line
/// holds the mean of what its array saw, so a short exposure is no darker.
fn scan<T>(
    settings: Settings,
    (direction, speed): (Direction, u8),
    scene: impl Fn(f64) -> f64,
    keep: impl Fn(&Row<'_>) -> T,
) -> Vec<T> {
    const MOMENTS: u32 = 211;
    const PLACES: u32 = 128;
    let engine = Engine::new(Hertz::from_mhz(120), Levels::ALL).exact(Time::ZERO);
    let settings = settings.with_line_period(PERIOD);
    let plan = Plan::new(&KLI_4104, &settings, engine, Converter::NONE).unwrap();
    // Times are in halves of the line period.
    let level = |channel, end: u32| {
        let plane = plan
            .planes()
            .iter()
            .find(|it| it.channel() == channel)
            .unwrap();
        let exposure = 2.0 * plane.exposure().as_picos() as f64 / PERIOD.as_picos() as f64;
        let (lag, height) = aperture(channel);
        let lag = if direction == Direction::LumaFirst {
            lag
        } else {
            60.5 - lag
        };
        let part = |index: u32, parts: u32| (f64::from(index % parts) + 0.5) / f64::from(parts);
        let seen = (0..MOMENTS * PLACES).map(|index| {
            let time = f64::from(end) - exposure * part(index, MOMENTS);
            scene(f64::from(speed) * time - lag + height * (part(index, PLACES) - 0.5))
        });
        let mean = seen.sum::<f64>() / f64::from(MOMENTS * PLACES);
        vec![mean.round() as u16; plane.width().into()]
    };

    let mut buffer = vec![0; Registration::buffer_len(&plan, direction)];
    let mut registration = Registration::at_speed(&plan, direction, speed, &mut buffer).unwrap();
    let (mut rows, has_luma) = (Vec::new(), settings.channels() == Channels::Both);
    let periods = 40;
    for pass in 0..periods + Registration::lead_in(&plan, direction) {
        let chroma = COLOURS.map(|channel| (channel, pass, 2 * pass));
        let luma = [2 * pass, 2 * pass + 1].map(|row| (Channel::Luma, row, row));
        for (channel, row, end) in chroma
            .into_iter()
            .chain(luma.into_iter().filter(|_| has_luma))
        {
            let pixels = level(channel, end);
            let row = registration
                .push(&Line::new(channel, row, &pixels))
                .unwrap();
            rows.extend(row.as_ref().map(&keep));
        }
    }
    assert!(rows.len() as u32 >= periods * (1 + u32::from(has_luma)));
    rows
}

#[test]
fn a_grey_scene_has_the_colour_of_its_luma_in_every_row() {
    // Thin lines an odd number of rows apart.
    let scene = |y: f64| {
        if y.rem_euclid(9.0) < 1.0 {
            30_000.0
        } else {
            2_000.0
        }
    };
    for direction in DIRECTIONS {
        let settings = Settings::new().with_channels(Channels::Both);
        let first = |row: &Row<'_>| {
            (
                row.colour(0).next().unwrap(),
                row.pixels(Channel::Luma).next().unwrap(),
            )
        };
        for (colour, luma) in scan(settings, (direction, 1), scene, first) {
            assert!(
                colour.iter().all(|it| it.abs_diff(luma) <= luma / 200),
                "{colour:?} is not {luma}"
            );
        }
    }
}

/// On a ramp of 50 counts a luma pixel, every array must agree to a twenty-fifth of one.
fn assert_in_register(settings: Settings, motion: (Direction, u8)) {
    let channels = [Channel::Red, Channel::Green, Channel::Blue, Channel::Luma];
    let firsts =
        |row: &Row<'_>| Vec::from_iter(channels.iter().filter_map(|&it| row.pixels(it).next()));
    // The first row has no line before it to lean on.
    for levels in &scan(settings, motion, |y| 5_000.0 + 50.0 * y, firsts)[1..] {
        assert!(
            levels.iter().all(|it| it.abs_diff(levels[0]) <= 2),
            "{levels:?} with {motion:?}"
        );
    }
}

#[test]
fn a_shortened_exposure_stays_in_register() {
    for direction in DIRECTIONS {
        for (channels, short) in [
            (Channels::Chroma, Channel::Red),
            (Channels::Chroma, Channel::Blue),
            (Channels::Both, Channel::Green),
            (Channels::Both, Channel::Luma),
        ] {
            let settings = Settings::new().with_channels(channels);
            assert_in_register(
                settings.with_channel_exposure(short, Time::from_micros(110)),
                (direction, 1),
            );
        }
    }
}

#[test]
fn a_faster_scan_stays_in_register() {
    for motion in DIRECTIONS
        .into_iter()
        .flat_map(|it| [(it, 2), (it, 5), (it, 8)])
    {
        for channels in [Channels::Chroma, Channels::Both] {
            assert_in_register(Settings::new().with_channels(channels), motion);
        }
    }
}
