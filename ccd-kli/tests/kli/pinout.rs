//! Every package pin, against the datasheet's pin description.

use ccd_core::sensor::PinUse::*;
use ccd_core::{Clock::*, Rail};
use ccd_kli::kli_4104::DATASHEET;
use ccd_mock::assert_pinout;

/// The table misprints the names of pins 27, 29, 31 and 44, which are here as its notes spell them.
/// It recommends that the unconnected pins be grounded.
#[test]
#[rustfmt::skip]
fn each_pin_has_its_use() {
    assert_pinout(&DATASHEET, &[
        (Clock(H1), "11 H1CB, 15 H1CA, 32 H1LA, 39 H1LB"),
        (Clock(H2), "10 H2CB, 14 H2CA, 33 H2LA, 38 H2LB"),
        (Clock(R), "22 RC, 28 RLA, 43 RLB"),
        (Clock(Tg1C), "6 TG1C"),
        (Clock(Tg2C), "7 TG2C"),
        (Clock(Tg2L), "36 TG2L"),
        (Clock(LogB), "3 LOGB"),
        (Clock(LogR), "4 LOGR"),
        (Clock(LogG), "5 LOGG"),
        (Clock(LogL), "24 LOGL"),
        (Bias(Rail::LightShield), "2 LS"),
        (Bias(Rail::InputDiode), "8 IDC"),
        (Bias(Rail::InputGate), "9 IGC"),
        (Bias(Rail::LumaGate), "37 TG1L"),
        (Bias(Rail::Rd), "13 RDC, 34 RDLA, 46 RDLB"),
        (Bias(Rail::Vdd), "25 VDDC, 27 VDDLA, 44 VDDLB"),
        (Bias(Rail::Og), "26 OGCLA, 45 OGLB"),
        (Video, "17 VIDG, 19 VIDR, 21 VIDB, 29 VIDLAE, 31 VIDLAO, 40 VIDLBO, 42 VIDLBE"),
        (Ground, "1 SUB(DA), 12 N/C, 16 SUBG, 18 SUBR, 20 SUBB, 23 SUB(DA), 30 SUBLA, 35 N/C, \
            41 SUBLB"),
    ]);
}
