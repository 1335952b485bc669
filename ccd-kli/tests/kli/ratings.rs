//! The voltages of the datasheet's tables 7, 8 and 10.

use ccd_core::Rail::*;
use ccd_kli::KLI_4104;
use ccd_mock::{assert_maxima, assert_ranges};

#[test]
fn each_rail_has_its_operating_range_and_absolute_maxima() {
    let table = [
        (&[LumaGate][..], 0..=500),
        (&[Rd], 10_500..=11_500),
        (&[Vdd], 14_500..=15_500),
        (&[Og], 500..=900),
        (&[LightShield, InputDiode], 12_000..=15_500),
        (&[InputGate], 0..=0),
        (
            &[H1High, H2High, TgChromaHigh, RHigh, LogHigh],
            6_250..=9_000,
        ),
        (&[TgLumaHigh], 7_000..=10_000),
        (&[H1Low, H2Low, TgLow, RLow, LogLow], -100..=100),
    ];
    assert_ranges(&KLI_4104, &table);
    // Table 7 stops the gates at 0 V, but table 10 lets their lows overshoot to -0.5 V.
    assert_maxima(
        &KLI_4104,
        &[],
        &table.map(|(rails, _)| (rails, -500..=16_000)),
    );
}

#[test]
fn the_operating_temperatures_are_given() {
    let figures = ccd_kli::kli_4104::DATASHEET.figures();
    assert!(figures.contains(&("Operating temperature", "0 to 70 C")));
}
