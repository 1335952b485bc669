//! Holding a description's pins to a datasheet's table.

use ccd_core::sensor::{Datasheet, Pin, PinUse};

/// Panics unless `datasheet` has just these pins. Each row is a use and the pins that have it, as
/// numbers and names in rising order: `"3 V1B, 31 V1B"`.
#[track_caller]
pub fn assert_pinout(datasheet: &Datasheet, table: &[(PinUse, &str)]) {
    let label = |pin: &Pin| format!("{} {}", pin.number(), pin.name());
    for &(wired_to, expected) in table {
        let pins = datasheet.pins().iter();
        let pins = pins.filter(|pin| pin.wired_to() == wired_to);
        let found = pins.map(label).collect::<Vec<_>>().join(", ");
        assert_eq!(found, expected, "the pins that are {wired_to:?}");
    }
    for pin in datasheet.pins() {
        let listed = table.iter().any(|row| row.0 == pin.wired_to());
        assert!(listed, "{pin:?} is not in the table");
    }
}
