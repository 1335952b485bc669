//! Wrong values are refused with their cause, before a pin moves.

use crate::rig::*;
use ccd_core::board::Engine;
use ccd_core::sensor::{Limit, RailSpec};
use ccd_core::{
    Channel, Channels, Clock, Error, Hertz, Levels, Millivolts, Ohms, Outputs, PoweredDown, Rail,
    Sensor, Settings, Time, Voltages, Waiver, Window,
};
use ccd_sim::Scene;

const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

fn refusal(rig: &Rig, settings: Settings) -> String {
    let bench = rig.builder(Scene::dark()).logged().build().unwrap();
    let error = PoweredDown::new(rig.board(&bench), rig.power())
        .plan(&settings)
        .unwrap_err();
    assert!(bench.take_log().is_empty());
    error.to_string()
}

#[test]
fn settings_out_of_range_name_the_value_and_the_limit() {
    let (new, mhz, ad9979) = (Settings::new(), Hertz::from_mhz, |megahertz| {
        Chip::Ad9979(Hertz::from_mhz(megahertz))
    });
    let cases = [
        (
            &KAI_2020,
            AD9826,
            new.with_pixel_rate(mhz(41)),
            "41 MHz is above the sensor's limit of 40 MHz",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_pixel_rate(mhz(13)),
            "13 MHz is above the front end's limit of 12.5 MHz",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_pixel_rate(mhz(4)),
            "t_H would be 250 ns, above its maximum of 200 ns",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_pixel_rate(Hertz::new(0)),
            "0 Hz is below",
        ),
        (
            &KAI_08051,
            ad9979(7),
            new,
            "7 MHz is below the front end's limit of 8 MHz",
        ),
        (
            &KAI_08051,
            ad9979(20),
            new.with_pixel_rate(mhz(40)),
            "clocked at 20 MHz",
        ),
        (
            &KAF_16801,
            ad9979(15),
            new,
            "above the sensor's limit of 14.925373 MHz",
        ),
        (
            &KAI_08051,
            ad9979(20),
            new.with_binning(2, 2),
            "cannot bin 2 columns",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_window(Window::new(1_590, 0, 11, 1)),
            "11 columns from 1590 is empty or passes the 1600",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_window(Window::new(0, 65_535, 1, 2)),
            "2 rows from 65535",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_window(Window::new(0, 0, 0, 1)),
            "0 columns",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_window(Window::new(0, 0, 9, 4)).with_binning(2, 2),
            "9 columns is not a multiple",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_window(Window::new(799, 0, 4, 4))
                .with_binning(2, 2)
                .with_outputs(Outputs::Dual),
            "at 800",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_binning(0, 1),
            "binning of 0 is outside its range of 1 to 64",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_overscan(2_049),
            "2049 is outside its range of 0 to 2048",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_outputs(Outputs::Quad),
            "no quad readout",
        ),
        // t_SD + t_3P + t_V3rd, each in whole periods of the reset clock
        (
            &KAI_2020,
            AD9826,
            new.with_exposure(Time::from_micros(28)),
            "28 us is below the least, 29.04 us",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_line_period(Time::from_micros(100)),
            "line period of 100 us is below",
        ),
        (
            &KAI_2020,
            AD9826,
            new.with_glow_suppression(),
            "no glow suppression",
        ),
        (&KAF_16801, AD9826, new.with_overlap(), "no overlap"),
        (&KLI_4104, AD9826, new.with_binning(2, 1), "no binning"),
        (&KLI_4104, AD9826, new.with_lines(0), "line count of 0"),
        (
            &KLI_4104,
            AD9826,
            new.with_line_period(Time::from_millis(1))
                .with_exposure(Time::from_micros(99)),
            "below the least, 100 us",
        ),
        (
            &KLI_4104,
            AD9826,
            new.with_line_period(Time::from_millis(1))
                .with_exposure(Time::from_millis(2)),
            "above the most, 1 ms",
        ),
        (
            &KLI_4104,
            AD9826,
            new.with_channels(Channels::Luma)
                .with_channel_exposure(Channel::Red, EXPOSURE),
            "no exposure by channel",
        ),
    ];
    for (part, chip, settings, expected) in cases {
        let text = refusal(&Rig::new(part, chip), settings);
        assert!(text.contains(expected), "{text}");
    }
    let deep = Part {
        sensor: &ccd_kai::KAI_2020_40KE,
        ..KAI_2020
    };
    assert!(refusal(&Rig::new(&deep, ad9979(21)), new).contains("limit of 20 MHz"));
}

#[test]
fn a_clock_driver_that_cannot_keep_the_program_is_refused_unless_waived() {
    let loose = Engine::new(Hertz::from_mhz(100), Levels::ALL);
    let needs: [(&Part, &[Waiver]); 4] = [
        (&KAI_2020, &[Waiver::PixelPeriod, Waiver::GateMaxima]),
        (&KAI_08051, &[]),
        (&KAF_16801, &[Waiver::ContinuousReset]),
        (&KLI_4104, &[Waiver::LinePeriod]),
    ];
    for (part, waivers) in needs {
        let (rig, mut settings) = (
            Rig {
                engine: loose,
                ..Rig::new(part, AD9826)
            },
            Settings::new(),
        );
        for &waiver in waivers {
            assert!(refusal(&rig, settings).contains(waiver.name()));
            settings = settings.with_waiver(waiver);
        }
        let everything = Waiver::ALL
            .iter()
            .fold(settings, |settings, &waiver| settings.with_waiver(waiver));
        assert!(rig.plan(&settings).is_ok());
        assert_eq!(
            rig.plan(&everything).unwrap().waivers().collect::<Vec<_>>(),
            waivers
        );
    }
    let lacking = Engine::new(Hertz::from_mhz(100), Levels::ALL.with(Clock::V3T, false));
    assert!(
        refusal(
            &Rig {
                engine: lacking,
                ..Rig::new(&KAI_08051, AD9826)
            },
            Settings::new()
        )
        .contains("moves V3T")
    );
    let coarse = Rig {
        engine: exact(25_000_000, Time::ZERO),
        ..Rig::new(&KAI_08051, AD9826)
    };
    assert!(
        refusal(
            &coarse,
            Settings::new().with_pixel_rate(Hertz::from_mhz(12))
        )
        .contains("25 MHz tick")
    );
}

#[test]
fn voltages_out_of_range_name_the_rail_the_value_and_the_limit() {
    let cases = [
        (
            &KAI_2020,
            vec![(Rail::Vdd, 15_501)],
            "VDD = 15.501 V is outside its range of 14.5 V to 15.5 V",
        ),
        (
            &KAI_2020,
            vec![(Rail::Og, -3_000)],
            "OG = -3 V is outside its range of -2.5 V to -1.5 V",
        ),
        (
            &KAI_2020,
            vec![(Rail::Esd, i32::MIN)],
            "ESD = -2147483.648 V is outside",
        ),
        (
            &KAI_2020,
            vec![(Rail::Guard, 1)],
            "not on the KAI-2020: Guard",
        ),
        (&KAI_08051, vec![(Rail::Esd, -9_300)], "-9.2 V"),
        (
            &KAI_08051,
            vec![(Rail::Esd, -7_900)],
            "ESD at -7.9 V would be 0.1 V from V1_L at -8 V; the most is 0 V",
        ),
        (&KAI_08051, vec![(Rail::Sub, 15_001)], "from VDD at 15 V"),
        (
            &KAI_16050,
            vec![(Rail::Esd, -9_100), (Rail::Park, 5_000)],
            "OFF at 5 V would be 14.1 V from ESD at -9.1 V; the most is 14 V",
        ),
        (
            &KAF_16801,
            vec![(Rail::V1Low, -8_600)],
            "V1_L at -8.6 V would be -16.6 V from H2_A at 8 V; the least is -16.5 V",
        ),
        (&KLI_4104, vec![(Rail::LumaGate, 501)], "TG1L = 0.501 V"),
    ];
    for (part, changes, expected) in cases {
        let voltages = changes
            .into_iter()
            .fold(part.voltages(), |voltages, (rail, level)| {
                voltages.with(rail, mv(level))
            });
        let text = voltages.check().unwrap_err().to_string();
        assert!(text.contains(expected), "{text}");
    }
    assert!(
        KAI_16050
            .voltages()
            .with(Rail::Esd, mv(-9_300))
            .check()
            .is_ok()
    );
    assert!(
        Voltages::nominal(KAI_2020.sensor)
            .check()
            .unwrap_err()
            .to_string()
            .starts_with("VSUB has no default")
    );
}

#[test]
fn levels_that_are_legal_in_the_end_are_refused_if_a_step_on_the_way_is_not() {
    const ESD: RailSpec = RailSpec::new(Rail::Esd, "ESD", [mv(-9_000); 3]);
    const LOW: RailSpec = RailSpec::new(Rail::V1Low, "V1_L", [mv(-8_000); 3]);
    const LIMITS: &[Limit] = &[Limit::on(&[Rail::V1Low])
        .from(&[Rail::Esd])
        .at_least(mv(-400))];
    static ORDERS: [Sensor; 3] = [
        ccd_kai::KAI_08051.with_rails(&[&[ESD], &[LOW]], LIMITS),
        ccd_kai::KAI_08051.with_rails(&[&[ESD, LOW]], LIMITS),
        ccd_kai::KAI_08051.with_rails(&[&[LOW], &[ESD]], LIMITS),
    ];
    let [right, together, backwards] = ORDERS.each_ref().map(|sensor| {
        Voltages::nominal(sensor)
            .check()
            .map(drop)
            .map_err(|error| error.to_string())
    });
    let refusal = Err("V1_L at -8 V would be -8 V from ESD at 0 V; the least is -0.4 V".to_owned());
    assert_eq!(
        (right, together, backwards),
        (Ok(()), refusal.clone(), refusal)
    );
}

#[test]
fn another_part_is_refused_by_its_dev_id_before_a_rail_rises() {
    let rig = Rig::new(&KAI_08051, AD9826);
    let bench = Rig::new(&KAI_16050, AD9826)
        .builder(Scene::dark())
        .logged()
        .build()
        .unwrap();
    let failure = PoweredDown::new(rig.board(&bench), rig.power())
        .power_up()
        .unwrap_err();
    let (measured, min, max) = (Ohms::new(180_000), Ohms::new(8_000), Ohms::new(12_000));
    assert_eq!(*failure.cause(), Error::WrongPart { measured, min, max });
    assert!(failure.into_camera().is_ok());
    assert!(!bench.take_log().iter().any(
        |(_, traffic)| matches!(traffic, ccd_sim::Traffic::Rail(_, level) if level.get() != 0)
    ));
}

#[test]
fn parked_registers_cannot_be_read_and_a_short_buffer_moves_nothing() {
    let rig = Rig::new(&KAI_08051, AD9826);
    let bench = rig.builder(Scene::dark()).logged().build().unwrap();
    let power = rig
        .part
        .voltages()
        .with(Rail::Park, mv(5_000))
        .check()
        .unwrap();
    let error = PoweredDown::new(rig.board(&bench), power)
        .plan(&exposed().with_outputs(Outputs::Quad))
        .unwrap_err();
    assert!(error.to_string().contains("parked"));

    let mut camera = rig.start(rig.board(&bench), &exposed());
    bench.take_log();
    // 3386 samples, 4 of latency, and the 3296 pixels of the line.
    assert_eq!(
        camera.read(&mut [0; 100]).unwrap_err(),
        Error::BufferTooSmall {
            needed: 6_686,
            given: 100
        }
    );
    assert!(bench.take_log().is_empty());
}
