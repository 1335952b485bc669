//! From the video pin to the words, under each reading of the converters' datasheets.

use crate::rig::*;
use afe_drivers::ad9826::{self, Inputs};
use afe_drivers::ad9979::{self, CdsGain, Field, Pattern, Region, Strobe};
use afe_drivers::{Ad9979, Decibels};
use ccd_core::board::{Adjustment, Afe, Engine, Gain};
use ccd_core::program::RunKind;
use ccd_core::{Clock, Electrons, Hertz, Levels, Millivolts, Plan, Settings, Time};
use ccd_sim::{Bench, Effect, FrontEnd, PixelCounter, Scene};

const RATE: Hertz = Hertz::from_mhz(10);
const COUNTERS: [PixelCounter; 3] = [
    PixelCounter::StopsShort,
    PixelCounter::Stops,
    PixelCounter::Wraps,
];

fn outputs(part: &Part) -> usize {
    part.sensor.geometry().outputs().len()
}

/// The gain is that which the rig's frames are scaled by.
fn ad9979_at(rate: Hertz) -> ad9979::Config {
    ad9979::Config::new(rate).with_gain(CdsGain::Minus3Db, Decibels::from_thousandths(5_750))
}

/// What is wrong with a picture of `part` through AD9979s that are set up by `config`.
fn fault_with(
    part: &Part,
    chips: FrontEnd,
    config: ad9979::Config,
    settings: &Settings,
) -> Option<String> {
    let (rig, scene) = (Rig::new(part, Chip::Ad9979(RATE)), noise(15_000));
    let builder = rig.builder(Scene::from_fn(scene, EXPOSURE));
    let bench = builder.front_end(chips).build().unwrap();
    let (rails, clocks, _) = rig.board(&bench);
    let chip = |chip| Ad9979::new(bench.spi(chip), bench.delay(), config);
    let bank = Bank::Ad9979((0..outputs(part)).map(chip).collect());
    let mut camera = rig.start((rails, clocks, bank), settings);
    let picture = rig
        .take(&mut camera)
        .differs_from(camera.current_plan(), scene);
    picture.or(broken(&bench).pop())
}

#[test]
fn the_first_rows_are_right_after_power_up_a_long_exposure_and_glow_suppression() {
    let minute = Time::from_secs(60);
    for part in AREA_PARTS {
        let (part, scene) = (part.shrunk(16, 8), noise(15_000));
        let mut cases = vec![exposed(), Settings::new().with_exposure(minute)];
        if part.sensor.name() == "KAF-16801" {
            cases.push(exposed().with_glow_suppression());
        }
        let chips = FrontEnd::ad9826(outputs(&part));
        for (settings, chips) in cases
            .iter()
            .flat_map(|it| [(it, chips.clone()), (it, chips.clone().leaking_upwards())])
        {
            let rig = Rig::new(&part, AD9826);
            let builder = rig.builder(Scene::from_fn(scene, settings.exposure().unwrap()));
            let frame = rig.shoot(&builder.front_end(chips).build().unwrap(), settings);
            assert_eq!(
                frame.differs_from(&rig.plan(settings).unwrap(), scene),
                None
            );
        }
    }
}

#[test]
fn noise_in_a_dark_frame_is_not_cut_off_by_an_offset_of_either_sign() {
    let rig = Rig::new(&KAI_08051.shrunk(64, 8), AD9826);
    for offset in [-10, 0, 10] {
        let chips = FrontEnd::ad9826(4).offsets(&[Millivolts::new(offset)]);
        let builder = rig.builder(Scene::dark()).effect(Effect::Noise, true);
        let frame = rig.shoot(&builder.front_end(chips).build().unwrap(), &exposed());
        let pixels = frame.rows().concat();
        let mean = pixels.iter().map(|&it| f64::from(it)).sum::<f64>() / pixels.len() as f64;
        // 13 steps of 300 mV / 255, and 16.384 counts to a millivolt.
        let black = (13.0 * 300.0 / 255.0 + f64::from(offset)) * 16.384;
        assert!(
            !pixels.contains(&0) && (mean - black).abs() < 1.5,
            "{offset} mV: {mean}"
        );
    }
}

#[test]
fn an_ad9979s_picture_is_in_place_at_the_word_that_its_figure_shows() {
    let part = KAI_08051.shrunk(16, 8);
    let chips = FrontEnd::ad9979(4, RATE).first_word(17);
    assert_eq!(fault_with(&part, chips, ad9979_at(RATE), &exposed()), None);
}

#[test]
fn tables_that_allow_for_16_cycles_of_latency_give_a_whole_picture() {
    // 16 active pixels, with 12 buffer, 22 dark and 11 dummy ones on each side.
    const PIXELS: u16 = 106;
    const PATTERN: Pattern = Pattern::new(&[0, 4, 4 + PIXELS])
        .resting_high([true, false, false])
        .with_pulse(Strobe::Preblank, [4, 4 + PIXELS + 16]);
    const FIELD: Field = Field::new(&[Region::new(0, 0).starting_low(Strobe::Preblank)]);
    let config = ad9979_at(RATE).with_tables(&[PATTERN], &[FIELD], &[0]);
    let chips = FrontEnd::ad9979(4, RATE);
    assert_eq!(
        fault_with(&KAI_08051.shrunk(16, 8), chips, config, &exposed()),
        None
    );
}

#[test]
fn an_exposure_and_slow_lines_are_right_whether_the_counter_stops_or_wraps() {
    for (part, counter) in AREA_PARTS
        .iter()
        .flat_map(|part| COUNTERS.map(|it| (part, it)))
    {
        let part = part.shrunk(16, 8);
        let chips = FrontEnd::ad9979(outputs(&part), RATE).pixel_counter(counter);
        // A wrapped line would still be running when the next row arrives.
        let settings =
            exposed().with_line_period(Time::from_micros(if part.sensor.name() == "KAF-16801" {
                885
            } else {
                828
            }));
        let fault = fault_with(&part, chips, ad9979_at(RATE), &settings);
        assert_eq!(fault, None, "{} {counter:?}", part.sensor.name());
    }
}

#[test]
fn a_doubled_clock_and_retiming_keep_the_datasheets_rules() {
    let (part, config) = (KAI_08051.shrunk(16, 8), ad9979_at(RATE));
    for (megahertz, config) in [
        (20, config.with_doubled_clock()),
        (10, config.with_retiming()),
    ] {
        let chips = FrontEnd::ad9979(4, Hertz::from_mhz(megahertz));
        let chips = chips.pixel_counter(PixelCounter::Wraps);
        assert_eq!(fault_with(&part, chips, config, &exposed()), None);
    }
}

#[test]
fn an_ad9979_samples_a_kli_4104_five_nanoseconds_before_its_edges() {
    for megahertz in [8, 30] {
        let rig = Rig::new(&KLI_4104, Chip::Ad9979(Hertz::from_mhz(megahertz)));
        let bench: Bench = rig.bench(Scene::dark());
        let _camera = rig.start(rig.board(&bench), &Settings::new().with_lines(1));
        let samples = bench.afe_register(0, 0x36).unwrap();
        // The register returns to rest at step 32, and the reset rises at step 64.
        let leads = [32 - (samples >> 6 & 63), (64 - (samples & 63)) % 64];
        let nanos = leads.map(|steps| f64::from(steps) / 64.0 * 1e3 / f64::from(megahertz));
        assert!(nanos.iter().all(|&lead| lead >= 5.0), "{nanos:?}");
    }
}

/// The shortest time, in nanoseconds, from an edge of ADCCLK to a later fall of a strobe.
fn quiet_time(plan: &Plan) -> f64 {
    let mut runs = plan.bursts().flat_map(|burst| burst.runs());
    let cycle = runs.find(|run| run.kind() == RunKind::Pixels).unwrap();
    let steps: Vec<_> = cycle.pass().chain(cycle.pass()).collect();
    let (mut since, mut least) = (u64::MAX / 2, u64::MAX);
    for pair in steps.windows(2) {
        let (before, after) = (pair[0].levels(), pair[1].levels());
        since += pair[0].ticks().get();
        if !(before.without(after) & Levels::of(&[Clock::CdsClk1, Clock::CdsClk2])).is_empty() {
            least = least.min(since);
        }
        if (before ^ after).contains(Clock::AdcClk) {
            since = 0;
        }
    }
    least as f64 * 1e9 / f64::from(plan.engine().tick().get())
}

#[test]
fn the_default_rate_leaves_an_ad9826_its_ten_quiet_nanoseconds_on_any_tick() {
    for inputs in [Inputs::Red, Inputs::RedGreen, Inputs::Rgb] {
        for megahertz in 60..=250 {
            let engine = Engine::new(Hertz::new(megahertz * 1_000_000), Levels::ALL);
            let converter = ad9826::Config::new(inputs).converter();
            let plan = Plan::new(
                KAI_08051.sensor,
                &exposed(),
                engine.exact(Time::ZERO),
                converter,
            );
            let quiet = quiet_time(&plan.unwrap());
            assert!(quiet >= 10.0, "{inputs:?} at {megahertz} MHz: {quiet} ns");
        }
    }
}

#[test]
fn another_first_word_is_mended_by_one_line() {
    let part = KAI_08051.shrunk(16, 8);
    for (chip, driver) in [(16, 16), (16, 17), (18, 17), (18, 18)] {
        let chips = FrontEnd::ad9979(4, RATE).first_word(chip);
        let fault = fault_with(
            &part,
            chips,
            ad9979_at(RATE).with_first_word(driver),
            &exposed(),
        );
        assert_eq!(fault.is_none(), chip == driver, "{chip} {driver}");
    }
}

#[test]
fn a_chip_that_is_not_parked_is_right_only_if_its_counter_stops() {
    let (part, config) = (KAI_08051.shrunk(16, 8), ad9979_at(RATE).without_parking());
    let settings = exposed().with_line_period(Time::from_micros(828));
    for counter in COUNTERS {
        let chips = FrontEnd::ad9979(4, RATE).pixel_counter(counter);
        let fault = fault_with(&part, chips, config, &settings);
        assert_eq!(fault.is_some(), counter == PixelCounter::Wraps, "{fault:?}");
    }
}

#[test]
fn a_register_that_delivers_as_it_leaves_rest_is_read_by_either_converter() {
    let part = Part {
        sensor: &ccd_kai::KAI_11002,
        model: ccd_sim::Model::KAI_11002,
        microvolts: 13.0,
    };
    let (part, scene) = (part.shrunk(16, 8), noise(15_000));
    for chip in [AD9826, Chip::Ad9979(RATE)] {
        let rig = Rig::new(&part, chip);
        let frame = rig.shoot(&rig.bench(Scene::from_fn(scene, EXPOSURE)), &exposed());
        assert_eq!(
            frame.differs_from(&rig.plan(&exposed()).unwrap(), scene),
            None
        );
    }
}

#[test]
fn a_new_gain_holds_from_the_first_row_of_the_next_frame() {
    let part = KAI_08051.shrunk(16, 8);
    // Twice the rig's gain of 1, and of 2.75 dB.
    for (chip, gain) in [(AD9826, 2_000), (Chip::Ad9979(RATE), 2_745)] {
        let rig = Rig::new(&part, chip);
        let bench = rig.bench(Scene::flat(Electrons::new(5_000), EXPOSURE));
        let mut camera = rig.start(rig.board(&bench), &exposed());
        rig.take(&mut camera);
        let wanted = Adjustment::new().with_gain(Gain::from_thousandths(gain));
        let response = match camera.afe() {
            Bank::Ad9826(chips) => chips[0].adjust(wanted),
            Bank::Ad9979(chips) => chips[0].adjust(wanted),
        };
        let response = response.unwrap().unwrap();
        // 5,000 electrons are 195 mV.
        let millivolts = 195.0 + f64::from(response.offset().get());
        let counts = millivolts * 1e9 / f64::from(response.volts_per_count().get());
        let frame = rig.take(&mut camera);
        let is_right = |&pixel: &u16| (f64::from(pixel) / counts - 1.0).abs() < 0.003;
        assert!(frame.rows().concat().iter().all(is_right), "{chip:?}");
        assert!(frame.electrons(0, 0) > 9_900.0);
    }
}
