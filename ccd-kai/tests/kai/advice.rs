//! What a description must tell a board's designer.

use ccd_core::sensor::Datasheet;
use ccd_kai::{kai_2020, kai_4021, kai_08051, kai_11002, kai_16050};

const FOUR_PHASE: [&Datasheet; 2] = [&kai_08051::DATASHEET, &kai_16050::DATASHEET];
const TWO_PHASE: [&Datasheet; 3] = [
    &kai_2020::DATASHEET,
    &kai_4021::DATASHEET,
    &kai_11002::DATASHEET,
];

/// The clock table gives H2SL a low of -5 V against the other horizontals' -4 V, and its note 3
/// asks for a separate driver. On the two-phase parts the name means the left storage gates.
#[test]
fn only_a_last_gate_with_levels_of_its_own_has_a_driver_of_its_own() {
    for (datasheets, is_last_gate) in [(&FOUR_PHASE[..], true), (&TWO_PHASE, false)] {
        for pin in datasheets.iter().flat_map(|datasheet| datasheet.pins()) {
            if pin.name().starts_with("H2S") {
                let wanted = is_last_gate && pin.name().starts_with("H2SL");
                assert_eq!(pin.has_own_driver(), wanted, "{pin:?}");
            }
        }
    }
}

#[test]
fn every_part_warns_of_the_shutter_pulse_under_intense_light() {
    for datasheet in FOUR_PHASE.into_iter().chain(TWO_PHASE) {
        let warns = |text: &&str| text.contains("laser") && text.contains("AND9183");
        let name = datasheet.sensor().name();
        assert!(datasheet.cautions().iter().any(warns), "{name}");
    }
}
