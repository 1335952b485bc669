//! Made-up siblings with other outputs, on a board whose samples say where they come from.

use ccd_core::Channel::{self, Blue, Green, Luma, Red};
use ccd_core::board::{
    Afe, AfeBase, Capture, Clocks, ClocksBase, Converter, Engine, LineClocks, Rails, RailsBase,
    StrobeRules,
};
use ccd_core::program::Burst;
use ccd_core::sensor::Region::{Active, UsableDark};
use ccd_core::sensor::{Geometry, Span, Tap};
use ccd_core::{Channels, Hertz, Levels, Millivolts, PoweredDown, Rail, Settings, Time, Voltages};
use ccd_kli::KLI_4104;
use std::convert::Infallible;

/// Sample `n` of output `k` reads `100 k + n`. One stale word comes before them.
struct Counter;

type Done = Result<(), Infallible>;

impl RailsBase for Counter {
    type Error = Infallible;
}

impl Rails for Counter {
    fn set(&mut self, _: Rail, _: Millivolts) -> Done {
        Ok(())
    }

    fn settle(&mut self) -> Done {
        Ok(())
    }
}

impl ClocksBase for Counter {
    type Error = Infallible;

    fn engine(&self) -> Engine {
        Engine::new(Hertz::from_mhz(200), Levels::ALL).exact(Time::ZERO)
    }

    fn park(&mut self, _: Levels) -> Done {
        Ok(())
    }
}

impl Clocks for Counter {
    fn run(&mut self, _: &Burst<'_>) -> Done {
        Ok(())
    }
}

impl Capture for Counter {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Infallible> {
        let each = words.len() / burst.converters();
        for (index, word) in words.iter_mut().enumerate() {
            *word = (100 * (index / each) + (index % each).saturating_sub(1)) as u16;
        }
        Ok(words.len())
    }
}

impl AfeBase for Counter {
    type Error = Infallible;

    fn converter(&self) -> Converter {
        let chip = Converter::strobed(StrobeRules::new(Time::from_nanos(80)), 1, 0, 16);
        Converter::bank([chip; 7])
    }
}

impl Afe for Counter {
    fn start(&mut self, _: &LineClocks) -> Done {
        Ok(())
    }

    fn stop(&mut self) -> Done {
        Ok(())
    }
}

const DARK: Span = Span::new(UsableDark, 4);
const FOUR: &[Span] = &[DARK, Span::new(Active, 4)];
const EIGHT: &[Span] = &[DARK, Span::new(Active, 8), DARK];
const NAMES: &[&str] = &["a", "b", "c", "d", "e", "f", "g"];

/// One line of each channel, with its black levels.
type Lines = Vec<(Channel, Vec<u16>, Vec<u16>)>;

fn read(geometry: Geometry, channels: Channels) -> Result<Lines, String> {
    let sensor = Box::leak(Box::new(KLI_4104.sibling("sibling", geometry)));
    let power = Voltages::nominal(sensor)
        .check()
        .map_err(|it| it.to_string())?;
    let camera = PoweredDown::new((Counter, Counter, Counter), power);
    let settings = Settings::new()
        .with_channels(channels)
        .with_pixel_rate(Hertz::from_mhz(1));
    let plan = camera
        .plan(&settings.with_lines(1))
        .map_err(|it| it.to_string())?;
    let (mut buffer, mut lines) = (vec![0; plan.buffer_len()], Vec::new());
    let mut camera = camera.power_up().unwrap().start(plan).unwrap();
    let mut reader = camera.read(&mut buffer).unwrap();
    while let Some(line) = reader.next_line().unwrap() {
        lines.push((
            line.channel(),
            line.pixels().into(),
            line.black_levels().into(),
        ));
    }
    Ok(lines)
}

fn luma_alone(taps: Vec<Tap>) -> Geometry {
    Geometry::linear(EIGHT, EIGHT, &NAMES[..taps.len()]).with_taps(taps.leak())
}

#[test]
fn three_colours_come_from_the_outputs_that_the_part_names_and_it_has_no_luma() {
    let usual = Geometry::linear(FOUR, &[], &NAMES[..3]);
    let taps = Vec::from([Blue, Red, Green].map(|channel| Tap::new(channel, 0, 1)));
    for (geometry, firsts) in [
        (usual, [4, 104, 204]),
        (usual.with_taps(taps.leak()), [104, 204, 4]),
    ] {
        let lines = read(geometry, Channels::Chroma).unwrap();
        let found: Vec<_> = lines.iter().map(|line| (line.0, line.1[0])).collect();
        assert_eq!(
            found,
            [Red, Green, Blue]
                .into_iter()
                .zip(firsts)
                .collect::<Vec<_>>()
        );
        for channels in [Channels::Luma, Channels::Both] {
            assert!(read(geometry, channels).unwrap_err().contains("channels"));
        }
    }
}

#[test]
fn one_array_is_put_together_from_one_two_or_four_outputs() {
    let tap = |inset, stride| Tap::new(Luma, inset, stride);
    let cases = [
        (vec![tap(0, 1)], [4, 5, 6, 7, 8, 9, 10, 11]),
        (vec![tap(1, 2), tap(0, 2)], [102, 2, 103, 3, 104, 4, 105, 5]),
        (
            vec![tap(0, 1), tap(0, -1)],
            [4, 5, 6, 7, 107, 106, 105, 104],
        ),
        (
            vec![tap(0, 2), tap(1, 2), tap(0, -2), tap(1, -2)],
            [2, 102, 3, 103, 303, 203, 302, 202],
        ),
    ];
    for (taps, pixels) in cases {
        let (outputs, geometry) = (taps.len(), luma_alone(taps));
        let (_, line, blacks) = read(geometry, Channels::Luma).unwrap().remove(0);
        assert_eq!(line, pixels);
        // The first active sample is the line's lowest, and black must come from those before it.
        let first = *pixels.iter().min().unwrap();
        assert!(
            blacks.len() == outputs && blacks.iter().all(|black| black % 100 < first),
            "{blacks:?}"
        );
        assert!(
            read(geometry, Channels::Chroma)
                .unwrap_err()
                .contains("channels")
        );
    }
}

#[test]
fn taps_that_do_not_cover_the_part_are_refused() {
    let tap = |inset, stride| Tap::new(Luma, inset, stride);
    for (taps, words) in [
        (vec![tap(0, 2)], "each luma pixel once"),
        (vec![tap(0, 0)], "each luma pixel once"),
        (vec![tap(0, 2), tap(0, 2)], "each luma pixel once"),
        (vec![tap(0, -1)], "each luma pixel once"),
        (vec![tap(0, 3), tap(1, 3), tap(2, 3)], "evenly"),
        (vec![Tap::new(Red, 0, 1)], "red, green and blue"),
    ] {
        let refusal = read(luma_alone(taps), Channels::Luma).unwrap_err();
        assert!(refusal.contains(words), "{refusal}");
    }
    let short = Geometry::linear(EIGHT, EIGHT, NAMES).with_taps(vec![tap(0, 1)].leak());
    assert!(
        read(short, Channels::Luma)
            .unwrap_err()
            .contains("one tap for each")
    );
}
