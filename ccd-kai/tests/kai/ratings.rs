//! The voltages, gate loads and charges of the datasheets' tables.

use ccd_core::Rail::{self, *};
use ccd_core::board::{Converter, Engine};
use ccd_core::{Electrons, Hertz, Levels, Plan, RailError, Sensor, Settings, Time, Voltages};
use ccd_kai::*;
use ccd_mock::{Row, assert_maxima, assert_ranges, mv};

#[test]
fn the_four_phase_parts_have_their_operating_ranges() {
    let both: [Row; 16] = [
        (&[Rd], 11_800..=12_200),
        (&[Og], -2_200..=-1_800),
        (&[Vdd], 14_500..=15_500),
        // Its maximum is VDD.
        (&[Sub], 5_000..=15_500),
        (&[V1Low, V2Low, V3Low, V4Low], -8_200..=-7_800),
        (&[V1High, V2High, V3High, V4High], -200..=200),
        (&[VThird], 11_500..=12_500),
        (&[H1Low, H1BarrierLow, H2Low, H2BarrierLow], -5_200..=-3_800),
        (&[H1High, H1BarrierHigh], 3_800..=5_200),
        (&[H2High, H2BarrierHigh], 3_800..=5_200),
        (&[HLastLow], -5_200..=-4_800),
        (&[HLastHigh], 4_800..=5_200),
        (&[RLow], -3_500..=-1_500),
        (&[RHigh], 2_500..=4_000),
        (&[Shutter], 29_000..=40_000),
        (&[Park], 5_000..=5_000),
    ];
    // ESD's maximum is the vertical low level.
    let smaller: [Row; 1] = [(&[Esd], -9_200..=-7_800)];
    let larger: [Row; 3] = [
        (&[Esd], -9_500..=-7_800),
        (&[DumpLow], -8_200..=-7_800),
        (&[DumpHigh], 4_500..=5_500),
    ];
    assert_ranges(&KAI_08051, &[&both[..], &smaller].concat());
    assert_ranges(&KAI_16050, &[&both[..], &larger].concat());
}

#[test]
fn the_four_phase_parts_have_their_absolute_maxima() {
    let from_esd: [Row; 6] = [
        (&[V1Low, V1High, VThird], -400..=24_000),
        (
            &[V2Low, V2High, V3Low, V3High, V4Low, V4High],
            -400..=14_000,
        ),
        (&[H1Low, H1High, H1BarrierLow, H1BarrierHigh], -400..=14_000),
        (&[H2Low, H2High, H2BarrierLow, H2BarrierHigh], -400..=14_000),
        (&[HLastLow, HLastHigh, RLow, RHigh, Og], -400..=14_000),
        (&[Park], -400..=14_000),
    ];
    for (sensor, highest_vdd) in [(&KAI_08051, 15_500), (&KAI_16050, 17_500)] {
        let from_ground: [Row; 4] = [
            (&[Vdd], -400..=highest_vdd),
            (&[Rd], -400..=15_500),
            (&[Esd], -10_000..=0),
            (&[Sub, Shutter], -400..=40_000),
        ];
        assert_maxima(sensor, &[], &from_ground);
        assert_maxima(sensor, &[Esd], &from_esd);
    }
    assert_maxima(&KAI_16050, &[Esd], &[(&[DumpLow, DumpHigh], -400..=15_000)]);
}

#[test]
fn the_kai_2020_has_its_operating_ranges_at_each_signal() {
    for (sensor, og, rd, reset) in [
        (&KAI_2020, -2_500..=-1_500, 11_500..=12_500, 5_000),
        (&KAI_2020_40KE, -3_000..=-3_000, 11_500..=12_500, 7_000),
        (&KAI_2020_80KE, -3_000..=-3_000, 13_000..=13_000, 7_000),
    ] {
        let table = [
            (&[Og][..], og),
            (&[Rd], rd),
            (&[Vdd], 14_500..=15_500),
            (&[Sub], 8_000..=17_000),
            (&[Esd], -8_000..=-6_000),
            (&[Vss], 0..=1_000),
            (&[VThird], 7_500..=8_500),
            (&[V1High, V2High], -200..=200),
            (&[V1Low, V2Low], -9_500..=-8_500),
            (&[H1High, H2High], 4_500..=5_500),
            (&[H1Low, H2Low], -5_000..=-3_800),
            (&[RHigh], reset..=reset),
            (&[RLow], -4_000..=-3_000),
            (&[Shutter], 44_000..=52_000),
            (&[DumpHigh], 4_800..=5_200),
            (&[DumpLow], -9_500..=-8_000),
        ];
        assert_ranges(sensor, &table);
    }
}

#[test]
fn the_kai_4021_has_its_operating_ranges_at_each_signal() {
    for (sensor, og, reset) in [
        (&KAI_4021, -3_000..=-1_500, 5_000),
        (&KAI_4021_40KE, -3_000..=-3_000, 7_000),
    ] {
        let table = [
            (&[Og][..], og),
            (&[Rd], 11_500..=12_500),
            (&[Vdd], 14_500..=15_500),
            (&[Sub], 8_000..=17_000),
            (&[Esd], -9_500..=-8_000),
            (&[VThird], 8_500..=9_500),
            (&[V1High, V2High], -500..=200),
            (&[V1Low, V2Low], -9_500..=-8_500),
            (&[H1High, H2High], 0..=1_000),
            (&[H1Low, H2Low], -5_000..=-4_000),
            (&[RHigh], reset..=reset),
            (&[RLow], -3_500..=-2_500),
            (&[Shutter], 44_000..=52_000),
            (&[DumpHigh], 4_000..=5_000),
            (&[DumpLow], -9_500..=-8_000),
        ];
        assert_ranges(sensor, &table);
    }
}

#[test]
fn the_kai_11002_has_its_operating_ranges() {
    let table = [
        (&[Og][..], -3_000..=-2_000),
        (&[Rd], 10_500..=12_000),
        (&[Vdd], 14_500..=15_500),
        (&[Sub], 8_000..=17_000),
        (&[Esd], -9_000..=-7_000),
        (&[VThird], 7_500..=8_500),
        (&[V1High, V2High], -200..=200),
        (&[V1Low, V2Low, DumpLow], -9_500..=-8_500),
        // The table has no row for H1BIN, which takes that of H1.
        (&[H1High, H2High, HLastHigh], 5_800..=6_200),
        (&[H1Low, H2Low, HLastLow], -4_200..=-3_800),
        (&[RHigh], 1_300..=1_700),
        (&[RLow], -3_700..=-3_300),
        (&[Shutter], 39_000..=48_000),
        (&[DumpHigh], 4_500..=5_500),
    ];
    assert_ranges(&KAI_11002, &table);
}

#[test]
fn the_two_phase_parts_have_their_absolute_maxima() {
    const PROTECTED: &[Rail] = &[RLow, RHigh, H1Low, H1High, H2Low, H2High, Og];
    for sensor in [&KAI_2020, &KAI_4021, &KAI_11002] {
        assert_maxima(sensor, &[Esd], &[(PROTECTED, 0..=17_000)]);
        assert_maxima(sensor, PROTECTED, &[(PROTECTED, -17_000..=17_000)]);
        assert_maxima(sensor, &[], &[(&[Vdd], 0..=25_000)]);
    }
}

/// Whether the nominal voltages with these `changes`, each within its range, break no other rule.
fn passes(sensor: &'static Sensor, changes: &[(Rail, i32)]) -> bool {
    let marked = Voltages::nominal(sensor).with(Sub, mv(10_000));
    let change = |voltages: Voltages, &(rail, level)| voltages.with(rail, mv(level));
    match changes.iter().fold(marked, change).check() {
        Ok(_) => true,
        Err(RailError::BeyondLimit { .. }) => false,
        Err(other) => panic!("{other}"),
    }
}

#[test]
fn a_four_phase_register_swings_up_to_ground() {
    for sensor in [&KAI_08051, &KAI_16050] {
        // The note gives no tolerance, so that of the vertical clocks' 0 V level is taken.
        let swings = |amplitude| passes(sensor, &[(H1Low, -5_000), (H1High, amplitude)]);
        assert_eq!([4_799, 4_800, 5_200].map(swings), [false, true, true]);
        let swings = |amplitude| passes(sensor, &[(H2High, amplitude)]);
        assert_eq!([4_200, 4_201].map(swings), [true, false]);
    }
}

#[test]
fn a_four_phase_part_keeps_esd_under_its_vertical_lows_and_sub_under_vdd() {
    for sensor in [&KAI_08051, &KAI_16050] {
        assert!(passes(sensor, &[(Esd, -8_000)]) && !passes(sensor, &[(Esd, -7_999)]));
        assert!(passes(sensor, &[(Sub, 15_000)]) && !passes(sensor, &[(Sub, 15_001)]));
    }
}

#[test]
fn a_four_phase_part_raises_no_bias_until_esd_is_stable() {
    for sensor in [&KAI_08051, &KAI_16050] {
        let mut limits = sensor.limits().iter();
        let waits = limits.find(|it| it.rails() == [Esd] && it.triggers().contains(&Vdd));
        // That is the highest that ESD may be, with the vertical lows at their highest.
        assert_eq!(waits.unwrap().max(), Some(mv(-7_800)));
    }
}

#[test]
fn the_kai_4021s_esd_equals_its_fast_dump_low() {
    // The note gives no tolerance, so 0.1 V is taken.
    let equals = |level| passes(&KAI_4021, &[(DumpLow, level)]);
    let verdicts = [-9_101, -9_100, -8_900, -8_899].map(equals);
    assert_eq!(verdicts, [false, true, true, false]);
}

#[test]
fn a_gate_loads_its_driver_twice_over_with_a_neighbour_that_moves_against_it() {
    let picofarads = |name: &str| {
        let mut loads = kai_11002::DATASHEET.loads().iter();
        let load = loads.find(|load| load.name().starts_with(name)).unwrap();
        load.capacitance().get()
    };
    // Table 12: 108 and 118 nF to ground with 56 nF between; 27, 13 and 4 pF with 13 pF between.
    assert_eq!(["V1", "V2"].map(picofarads), [220_000, 230_000]);
    assert_eq!(["H1S", "H1B,", "H2B"].map(picofarads), [53, 39, 30]);
}

#[test]
fn a_vertical_gates_load_swings_between_its_nominal_levels() {
    for (datasheet, low) in [
        (&kai_08051::DATASHEET, -8_000),
        (&kai_11002::DATASHEET, -9_000),
    ] {
        let mut loads = datasheet.loads().iter();
        let v1 = loads.find(|load| load.name().starts_with("V1")).unwrap();
        assert_eq!(v1.swing(), mv(-low));
    }
}

#[test]
fn each_operating_point_carries_its_signal() {
    let engine = Engine::new(Hertz::from_mhz(200), Levels::ALL).exact(Time::ZERO);
    // The last two are the largest signal of one pixel, and of a binned one.
    for (datasheet, microvolts_per_electron, full_well, largest) in [
        (&kai_2020::DATASHEET, 30, 20_000, [20_000, 20_000]),
        (&kai_2020::DATASHEET_40KE, 30, 40_000, [40_000, 40_000]),
        (&kai_2020::DATASHEET_80KE, 30, 80_000, [40_000, 80_000]),
        (&kai_4021::DATASHEET, 31, 20_000, [20_000, 20_000]),
        (&kai_4021::DATASHEET_80KE, 31, 80_000, [40_000, 80_000]),
    ] {
        let figures = datasheet.performance();
        assert_eq!(figures.full_well(), Electrons::new(full_well));
        assert_eq!(
            figures.full_swing(),
            mv((microvolts_per_electron * full_well / 1_000) as i32)
        );
        let carried = [1, 2].map(|bin| {
            let settings = Settings::new().with_binning(bin, bin);
            let plan = Plan::new(datasheet.sensor(), &settings, engine, Converter::NONE);
            plan.unwrap().largest_signal().unwrap().get()
        });
        assert_eq!(carried, largest);
    }
}
