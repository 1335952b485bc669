//! Every package pin, against the datasheet's pin description.

use ccd_core::sensor::PinUse::*;
use ccd_core::{Clock::*, Rail};
use ccd_kaf::kaf_16801::DATASHEET;
use ccd_mock::assert_pinout;

#[test]
#[rustfmt::skip]
fn each_pin_has_its_use() {
    assert_pinout(&DATASHEET, &[
        (Clock(V1), "4 V1, 5 V1, 31 V1, 32 V1"),
        (Clock(V2), "2 V2, 3 V2, 33 V2, 34 V2"),
        (Clock(H1), "19 H1"),
        (Clock(H2), "20 H2"),
        (Clock(R), "17 R"),
        (Bias(Rail::Guard), "6 VGUARD"),
        (Bias(Rail::Og), "12 VOG"),
        (Bias(Rail::Vdd), "13 VDD"),
        (Bias(Rail::Vss), "15 VSS"),
        (Bias(Rail::Rd), "16 VRD"),
        (Video, "14 VOUT"),
        (Ground, "1 VSUB, 11 VSUB, 18 VSUB, 30 VSUB"),
        (Unused, "7 N/C, 8 N/C, 9 N/C, 10 N/C, 21 N/C, 22 N/C, 23 N/C, 24 N/C, 25 N/C, \
            26 N/C, 27 N/C, 28 N/C, 29 N/C"),
    ]);
}
