//! A bad bit or a reset costs `ccd capture` one frame at most, and never the cooler.

use super::firmware::{Firmware, Housing};
use super::{assert_exit, on};
use crate::desk::Desk;
use ccd_link::Millicelsius;

const CONFIGURE: u8 = 0x02;
const EXPOSE: u8 = 0x03;
const CLIMATE: u8 = 0x08;

#[test]
fn the_cooler_outlasts_a_bad_bit_and_a_reset() {
    let cold = Some(Millicelsius::new(-5_000));
    for (mishears, resets_at, status, cause) in [
        (Some(EXPOSE), None, 0, ""),
        (Some(CLIMATE), None, 0, ""),
        (None, Some(CONFIGURE), 0, ""),
        (None, Some(EXPOSE), 1, "reset"),
    ] {
        // An earlier run has left the cooler on.
        let housing = Housing {
            has_cooler: true,
            set_point: cold.into(),
            mishears: mishears.into(),
            resets_at: resets_at.into(),
            ..Housing::default()
        };
        let desk = Desk::new();
        let command = desk.ccd("capture --roi 0,0,16,4 --out a.fits");
        assert_exit(&on(Firmware::default(), &housing, command), status, cause);
        assert_eq!(*housing.set_point.lock().unwrap(), cold);
        for fault in [housing.mishears, housing.resets_at] {
            assert_eq!(fault.into_inner().unwrap(), None);
        }
    }
}
