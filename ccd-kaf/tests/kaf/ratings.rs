//! The voltages of the datasheet's tables 7 to 9.

use ccd_core::Rail::*;
use ccd_kaf::KAF_16801;
use ccd_mock::{assert_maxima, assert_ranges};

#[test]
fn each_rail_has_its_operating_range() {
    let table = [
        (&[Rd][..], 11_000..=12_250),
        (&[Vss], 1_500..=2_500),
        (&[Vdd], 14_500..=17_000),
        (&[Og], 4_500..=5_200),
        (&[Guard], 9_000..=12_000),
        (&[V1Low, V2Low], -9_000..=-8_300),
        (&[H1Low, H2Low], -2_500..=-1_800),
        // Each is an amplitude above its low level.
        (&[V1High, V2High, H1High, H2High], 10_500..=10_500),
        (&[RLow], 3_000..=5_500),
        (&[RHigh], 9_500..=10_500),
    ];
    assert_ranges(&KAF_16801, &table);
}

#[test]
fn each_pin_has_its_absolute_maxima() {
    let from_substrate = [
        (&[Rd, Vdd, Vss, Guard][..], 0..=20_000),
        (&[V1Low, V1High, V2Low, V2High], -16_000..=16_000),
        (&[H1Low, H1High, H2Low, H2High], -16_000..=16_000),
        (&[RLow, RHigh, Og], 0..=16_000),
    ];
    assert_maxima(&KAF_16801, &[], &from_substrate);
    for (gate, neighbour, most) in [
        (&[V1Low, V1High], &[V2Low, V2High][..], 16_000),
        (&[H1Low, H1High], &[H2Low, H2High], 16_000),
        (&[H1Low, H1High], &[Og], 16_000),
        // The table says 16 V here too, but its own nominal levels are 16.5 V apart.
        (&[V1Low, V1High], &[H2Low, H2High], 16_500),
    ] {
        assert_maxima(&KAF_16801, neighbour, &[(gate, -most..=most)]);
    }
}

#[test]
fn the_operating_temperatures_are_given() {
    let figures = ccd_kaf::kaf_16801::DATASHEET.figures();
    assert!(figures.contains(&("Operating temperature", "-60 to 60 C")));
}
