//! Every sensor's programs, cycle by cycle against `Burst::steps`. The firmware's own tests cover
//! the registers, DMA and capture.

mod asynch;
pub(crate) mod chip;
mod player;
mod registers;

use crate::engine::describe;
use crate::schedule::Layout;
use crate::{Chip, Error, Wiring, WiringError};
use ccd_core::Clock::*;
use ccd_core::board::{Converter, StrobeRules};
use ccd_core::program::{Burst, RunKind};
use ccd_core::{
    Channel, Channels, Clock, Hertz, Outputs, Plan, Sensor, Settings, Ticks, Time, Window,
};
use ccd_kaf::KAF_16801;
use ccd_kai::{KAI_2020, KAI_08051, KAI_16050};
use ccd_kli::KLI_4104;
use player::{Board, MEMORY_WORDS, Player};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const TICK: Hertz = Hertz::from_mhz(125);
const COMMON: &[Clock] = &[H1, H2, R, CdsClk1, CdsClk2, AdcClk];
const TWO_PHASE: &[Clock] = &[V1, V2, V2Third, Sub, Dump, H1BR, H2BR, Flood];
const FOUR_PHASE: &[Clock] = &[V1, V2, V3, V4, V1Third, Sub, Dump];
const FULL_FRAME: &[Clock] = &[V1, V2, Shutter];
const LINEAR: &[Clock] = &[Tg1C, Tg2C, Tg2L, LogR, LogG, LogB, LogL];

fn ad9826(channels: u8) -> Converter {
    let nanos = Time::from_nanos;
    let rules = StrobeRules::new(nanos(if channels == 1 { 80 } else { 200 }));
    Converter::strobed(
        rules
            .strobes(nanos(8), nanos(5))
            .adc_clock(nanos(30), nanos(10)),
        channels,
        3,
        16,
    )
}

/// The clocks scattered over GPIO 12 to 27, with those in the mask `inverted` inverted.
fn board(clocks: &[Clock], inverted: u16) -> Board {
    let pins = (0u8..).zip(COMMON.iter().chain(clocks));
    Board(
        pins.map(|(index, &clock)| (clock, 12 + (index * 7 + 3) % 16, inverted >> index & 1 == 1))
            .collect(),
    )
}

fn plan(
    sensor: &'static Sensor,
    board: &Board,
    settings: &Settings,
    converter: Converter,
) -> Option<Plan> {
    let engine = describe(&board.pinout(), TICK);
    let is_split = board.0.iter().any(|pin| pin.0 == H1BR);
    Plan::new(
        sensor,
        settings,
        if is_split {
            engine
        } else {
            engine.wired_for(settings.outputs())
        },
        converter,
    )
    .ok()
}

/// Plays each burst no longer than `longest` once, back to back, and returns how many it played.
fn assert_plays_as_written(plan: &Plan, board: &Board, longest: Time) -> usize {
    let (pinout, longest) = (board.pinout(), TICK.ticks_at_most(longest));
    let mut player = Player::new(plan, &pinout).unwrap();
    let bursts: Vec<Burst<'_>> = plan
        .bursts()
        .filter(|burst| burst.ticks() <= longest)
        .collect();
    player.finish_beat(&bursts[0]);
    bursts[1..].iter().for_each(|burst| player.queue(burst));

    for burst in &bursts {
        let pulse = burst
            .reset_pulse()
            .map(|pulse| (pulse.width().get(), pulse.period().get()));
        let (hold, shortest_hold) = (
            burst.hold().get(),
            3 * pulse.map_or(32, |(_, period)| period),
        );
        let written = burst
            .steps()
            .map(|step| (step.levels(), step.ticks().get()));
        let added = (hold..shortest_hold).map(|tick| {
            (
                burst.rest().with(
                    R,
                    pulse.is_some_and(|(width, period)| tick % period < width),
                ),
                1,
            )
        });
        let (mut now, mut flagged) = (0, Vec::new());
        for (levels, ticks) in written.chain(added) {
            let mut checked = None;
            for _ in 0..ticks {
                let gpios = player.cycle();
                if checked.replace(gpios) != Some(gpios) {
                    assert_eq!(
                        board.levels(gpios),
                        levels & pinout.drives(),
                        "cycle {now} of {burst:?}"
                    );
                }
                flagged.extend(player.take_holding().then_some(now));
                now += 1;
            }
        }
        let hold_begins = burst.ticks().get() - hold;
        assert_eq!(
            flagged,
            [hold_begins + pulse.map_or(0, |(width, _)| width) + 2],
            "{burst:?}"
        );
        assert_eq!(
            player.take_paused(),
            burst.index() == bursts[bursts.len() - 1].index()
        );
    }

    // The pause keeps the levels, and the reset pulse keeps its phase.
    let last = bursts[bursts.len() - 1];
    for tick in 0..2000 {
        let high = last
            .reset_pulse()
            .is_some_and(|pulse| tick % pulse.period().get() < pulse.width().get());
        assert_eq!(
            board.levels(player.cycle()),
            last.rest().with(R, high) & pinout.drives()
        );
    }
    bursts.len()
}

fn assert_whole_plan_plays(
    sensor: &'static Sensor,
    clocks: &[Clock],
    settings: Settings,
    channels: u8,
) -> Plan {
    let board = board(clocks, 0b1010_0110_0101);
    let plan = plan(sensor, &board, &settings, ad9826(channels)).unwrap();
    assert_eq!(
        assert_plays_as_written(&plan, &board, Time::from_secs(1)),
        plan.bursts().count()
    );
    plan
}

#[test]
fn kai_2020_runs_at_ten_cycles_with_a_dumped_window_and_a_long_exposure() {
    let settings = Settings::new()
        .with_pixel_rate(Hertz::new(12_500_000))
        .with_window(Window::new(640, 900, 128, 8))
        .with_exposure(Time::from_millis(95));
    let plan = assert_whole_plan_plays(&KAI_2020, TWO_PHASE, settings, 1);
    assert_eq!(plan.pixel_period(), Time::from_nanos(80));
}

#[test]
fn kai_2020_bins_64_columns_through_two_outputs() {
    let settings = Settings::new()
        .with_outputs(Outputs::Dual)
        .with_binning(64, 3)
        .with_window(Window::new(32, 0, 1536, 6));
    assert_whole_plan_plays(&KAI_2020, TWO_PHASE, settings, 2);
}

#[test]
fn the_kai_11002_and_the_kai_4021_play() {
    for sensor in [&ccd_kai::KAI_11002, &ccd_kai::KAI_4021] {
        let settings = Settings::new().with_window(Window::new(0, 50, 64, 4));
        assert_whole_plan_plays(sensor, TWO_PHASE, settings, 1);
    }
}

#[test]
fn four_phase_sensors_play() {
    for sensor in [&KAI_08051, &KAI_16050] {
        assert_whole_plan_plays(
            sensor,
            FOUR_PHASE,
            Settings::new().with_window(Window::new(0, 50, 64, 4)),
            1,
        );
    }
}

#[test]
fn kaf_16801_keeps_its_reset_pulse_at_sixteen_cycles() {
    let plan = assert_whole_plan_plays(
        &KAF_16801,
        FULL_FRAME,
        Settings::new().with_exposure(Time::from_millis(20)),
        1,
    );
    assert_eq!(plan.pixel_period(), Time::from_nanos(128));
    assert!(plan.bursts().all(|burst| burst.reset_pulse().is_some()));
}

#[test]
fn kli_4104_moves_an_exposure_gate_between_two_pixels() {
    let settings = Settings::new()
        .with_channels(Channels::Chroma)
        .with_channel_exposure(Channel::Green, Time::from_micros(400));
    let plan = assert_whole_plan_plays(&KLI_4104, LINEAR, settings, 3);
    let pixels = plan
        .bursts()
        .flat_map(|burst| burst.runs())
        .filter(|run| run.kind() == RunKind::Pixels);
    assert!(
        pixels
            .flat_map(|run| run.pass())
            .any(|step| step.levels().contains(LogG))
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(2040), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_rate_window_binning_and_polarity_plays_as_written(
        part in 0..3usize,
        cycles in 10..60u32,
        (x, width, bin) in (0..700u16, 1..12u16, prop_oneof![Just(1), 2..=64u16]),
        exposure in 40..400u32,
        inverted: u16,
    ) {
        let parts = [(&KAI_2020, TWO_PHASE), (&KAI_16050, FOUR_PHASE), (&KAF_16801, FULL_FRAME)];
        let (sensor, board) = (parts[part].0, board(parts[part].1, inverted));
        let settings = Settings::new()
            .with_pixel_rate(Hertz::new(TICK.get().div_ceil(cycles).min(12_500_000)))
            .with_waiver(ccd_core::Waiver::PixelPeriod)
            .with_window(Window::new(x, 3, width * bin, 2))
            .with_binning(bin, 2)
            .with_exposure(Time::from_nanos(exposure * 1003));
        let plan = plan(sensor, &board, &settings, ad9826(1));
        prop_assume!(plan.is_some());
        prop_assert!(assert_plays_as_written(&plan.unwrap(), &board, Time::from_millis(3)) >= 2);
    }
}

fn refusal(
    sensor: &'static Sensor,
    clocks: &[Clock],
    settings: Settings,
    converter: Converter,
    words: usize,
) -> Option<Error> {
    let board = board(clocks, 0);
    Layout::measure(
        &plan(sensor, &board, &settings, converter).unwrap(),
        &board.pinout(),
        TICK,
        words,
    )
    .err()
}

#[test]
fn no_rate_of_the_ad9826_is_too_dense() {
    let mut accepted = 0;
    for (sensor, clocks, outputs, channels) in [
        (&KAI_2020, TWO_PHASE, Outputs::Single, 1),
        (&KAI_2020, TWO_PHASE, Outputs::Dual, 2),
        (&KAF_16801, FULL_FRAME, Outputs::Single, 1),
        (&KLI_4104, LINEAR, Outputs::Single, 3),
    ] {
        let board = board(clocks, 0);
        for cycles in 10..125 {
            let settings = Settings::new()
                .with_outputs(outputs)
                .with_pixel_rate(Hertz::new(TICK.get().div_ceil(cycles)));
            if let Some(plan) = plan(sensor, &board, &settings, ad9826(channels)) {
                let refusal = Layout::measure(&plan, &board.pinout(), TICK, MEMORY_WORDS).err();
                assert_eq!(refusal, None, "{} at {cycles} cycles", sensor.name());
                accepted += 1;
            }
        }
    }
    assert!(accepted > 200, "only {accepted} rates were tried");
}

#[test]
fn a_plan_is_refused_with_the_memory_that_it_would_fit() {
    let refusal = |words| refusal(&KAF_16801, FULL_FRAME, Settings::new(), ad9826(1), words);
    let Some(Error::Memory {
        needed,
        available: 10,
    }) = refusal(10)
    else {
        panic!("10 words were enough")
    };
    assert_eq!(
        refusal(needed - 1),
        Some(Error::Memory {
            needed,
            available: needed - 1
        })
    );
    assert_eq!(refusal(needed), None);
}

#[test]
fn what_the_player_cannot_make_is_refused() {
    let fast = Settings::new().with_pixel_rate(Hertz::from_mhz(32));
    let error = refusal(&KAI_16050, FOUR_PHASE, fast, Converter::NONE, MEMORY_WORDS);
    assert_eq!(
        error,
        Some(Error::TooDense {
            limit: Ticks::new(11)
        })
    );

    let slow = Settings::new().with_pixel_rate(Hertz::new(250_000));
    let error = refusal(&KAF_16801, FULL_FRAME, slow, ad9826(1), MEMORY_WORDS);
    assert_eq!(
        error,
        Some(Error::ResetPulse {
            width: Ticks::new(50),
            period: Ticks::new(500)
        })
    );
}

#[test]
fn wrong_wiring_names_the_pin() {
    let good = Wiring::with_data_from(0).clock(R, 10);
    for (wiring, error) in [
        (Wiring::with_data_from(23), WiringError::NoSuchGpio(30)),
        (good.inverted(V1, 200), WiringError::NoSuchGpio(200)),
        (good.clock(V1, 7), WiringError::Taken(7)),
        (good.clock(V1, 10).clock(V2, 11), WiringError::Taken(10)),
        (
            good.clock(V1, 26),
            WiringError::TooWide {
                first: 10,
                last: 26,
            },
        ),
        (good.clock(R, 11), WiringError::SecondReset(11)),
    ] {
        assert_eq!(wiring.check(Chip::Rp2040).err(), Some(error));
    }
    let doubled = good
        .clock(H1, 11)
        .inverted(H1, 25)
        .check(Chip::Rp2040)
        .unwrap();
    assert_eq!(
        [doubled.pins(H1.into()), doubled.pins(R.into())],
        [0x0002, 0x8001]
    );
}
