//! Every package pin, against the datasheets' pin descriptions.
//!
//! The substrate counts as a clock, since it carries the shutter pulse. The barriers of the
//! right-hand registers have clocks of their own, since they set the direction.

use ccd_core::sensor::PinUse::*;
use ccd_core::{Clock::*, Rail};
use ccd_kai::{kai_2020, kai_4021, kai_08051, kai_11002, kai_16050};
use ccd_mock::assert_pinout;

/// The datasheet misprints pin 10 as ORG.
#[test]
#[rustfmt::skip]
fn each_pin_of_the_kai_2020_has_its_use() {
    let table = [
        (Clock(Dump), "11 FD"),
        (Clock(H1), "3 H1BL, 4 H1SL, 13 H1SR"),
        (Clock(H1BR), "14 H1BR"),
        (Clock(H2), "2 H2BL, 5 H2SL, 12 H2SR"),
        (Clock(H2BR), "15 H2BR"),
        (Clock(R), "1 RL, 16 RR"),
        (Clock(Sub), "22 VSUB, 27 VSUB"),
        (Clock(V1), "21 V1, 28 V1"),
        (Clock(V2), "20 V2, 29 V2"),
        (Bias(Rail::Esd), "30 ESD"),
        (Bias(Rail::Og), "7 OGL, 10 OGR"),
        (Bias(Rail::Rd), "8 RDL, 9 RDR"),
        (Bias(Rail::Vdd), "24 VDDR, 25 VDDL"),
        (Bias(Rail::Vss), "17 VSS, 32 VSS"),
        (Ground, "6 GND, 19 GND, 23 GND, 26 GND"),
        (Video, "18 VOUTR, 31 VOUTL"),
    ];
    assert_pinout(&kai_2020::DATASHEET, &table);
    assert_pinout(&kai_2020::DATASHEET_40KE, &table);
    assert_pinout(&kai_2020::DATASHEET_80KE, &table);
}

/// Neither four-phase part has a signal on pin 2.
#[test]
#[rustfmt::skip]
fn each_pin_of_the_kai_08051_has_its_use() {
    let table = [
        (Clock(H1), "13 H1Ba, 16 H1Sa, 20 H1Sb, 50 H1Sd, 54 H1Sc, 55 H1Bc"),
        (Clock(H1BR), "21 H1Bb, 47 H1Bd"),
        (Clock(H2), "11 H2SLa, 14 H2Ba, 15 H2Sa, 19 H2Sb, 23 H2SLb, 45 H2SLd, \
            49 H2Sd, 53 H2Sc, 56 H2Bc, 57 H2SLc"),
        (Clock(H2BR), "22 H2Bb, 48 H2Bd"),
        (Clock(R), "9 Ra, 25 Rb, 43 Rd, 59 Rc"),
        (Clock(Sub), "18 SUB, 52 SUB"),
        (Clock(V1), "3 V1B, 31 V1B"),
        (Clock(V1T), "37 V1T, 65 V1T"),
        (Clock(V2), "6 V2B, 30 V2B"),
        (Clock(V2T), "40 V2T, 64 V2T"),
        (Clock(V3), "1 V3B, 33 V3B"),
        (Clock(V3T), "35 V3T, 67 V3T"),
        (Clock(V4), "4 V4B, 32 V4B"),
        (Clock(V4T), "38 V4T, 66 V4T"),
        (Bias(Rail::Esd), "34 ESD, 68 ESD"),
        (Bias(Rail::Og), "12 OGa, 24 OGb, 46 OGd, 58 OGc"),
        (Bias(Rail::Rd), "10 RDa, 26 RDb, 44 RDd, 60 RDc"),
        (Bias(Rail::Vdd), "5 VDDa, 29 VDDb, 39 VDDd, 63 VDDc"),
        (DevId, "36 DevID"),
        (Ground, "7 GND, 27 GND, 41 GND, 61 GND"),
        (Unused, "17 N/C, 51 N/C"),
        (Video, "8 VOUTa, 28 VOUTb, 42 VOUTd, 62 VOUTc"),
    ];
    assert_pinout(&kai_08051::DATASHEET, &table);
}

#[test]
#[rustfmt::skip]
fn each_pin_of_the_kai_16050_has_its_use() {
    let table = [
        (Clock(Dump), "18 FDGab, 20 FDGab, 54 FDGcd, 56 FDGcd"),
        (Clock(H1), "13 H1Ba, 16 H1Sa, 22 H1Sb, 52 H1Sd, 58 H1Sc, 59 H1Bc"),
        (Clock(H1BR), "23 H1Bb, 49 H1Bd"),
        (Clock(H2), "11 H2SLa, 14 H2Ba, 15 H2Sa, 21 H2Sb, 25 H2SLb, 47 H2SLd, \
            51 H2Sd, 57 H2Sc, 60 H2Bc, 61 H2SLc"),
        (Clock(H2BR), "24 H2Bb, 50 H2Bd"),
        (Clock(R), "9 Ra, 27 Rb, 45 Rd, 63 Rc"),
        (Clock(Sub), "17 SUB, 53 SUB"),
        (Clock(V1), "3 V1B, 33 V1B"),
        (Clock(V1T), "39 V1T, 69 V1T"),
        (Clock(V2), "6 V2B, 32 V2B"),
        (Clock(V2T), "42 V2T, 68 V2T"),
        (Clock(V3), "1 V3B, 35 V3B"),
        (Clock(V3T), "37 V3T, 71 V3T"),
        (Clock(V4), "4 V4B, 34 V4B"),
        (Clock(V4T), "40 V4T, 70 V4T"),
        (Bias(Rail::Esd), "36 ESD, 72 ESD"),
        (Bias(Rail::Og), "12 OGa, 26 OGb, 48 OGd, 62 OGc"),
        (Bias(Rail::Rd), "10 RDa, 28 RDb, 46 RDd, 64 RDc"),
        (Bias(Rail::Vdd), "5 VDDa, 31 VDDb, 41 VDDd, 67 VDDc"),
        (DevId, "38 DevID"),
        (Ground, "7 GND, 29 GND, 43 GND, 65 GND"),
        (Unused, "19 N/C, 55 N/C"),
        (Video, "8 VOUTa, 30 VOUTb, 44 VOUTd, 66 VOUTc"),
    ];
    assert_pinout(&kai_16050::DATASHEET, &table);
}

/// In progressive scan, the even and the odd rows' gates have the same clock.
#[test]
#[rustfmt::skip]
fn each_pin_of_the_kai_4021_has_its_use() {
    let table = [
        (Clock(Dump), "28 FD"),
        (Clock(H1), "15 H1BL, 16 H1SL, 19 H1SR"),
        (Clock(H1BR), "20 H1BR"),
        (Clock(H2), "14 H2BL, 17 H2SL, 18 H2SR"),
        (Clock(H2BR), "21 H2BR"),
        (Clock(R), "13 RL, 22 RR"),
        (Clock(Sub), "1 SUB, 29 SUB"),
        (Clock(V1), "4 V1E, 5 V1O, 30 V1O, 31 V1E"),
        (Clock(V2), "2 V2E, 3 V2O, 32 V2O, 33 V2E"),
        (Bias(Rail::Esd), "6 ESD"),
        (Bias(Rail::Og), "8 OGL, 27 OGR"),
        (Bias(Rail::Rd), "10 RDL, 25 RDR"),
        (Bias(Rail::Vdd), "11 VDDL, 24 VDDR"),
        (Ground, "7 GND, 9 GND, 26 GND, 34 GND"),
        (Video, "12 VOUTL, 23 VOUTR"),
    ];
    assert_pinout(&kai_4021::DATASHEET, &table);
}

#[test]
#[rustfmt::skip]
fn each_pin_of_the_kai_11002_has_its_use() {
    let table = [
        (Clock(Dump), "22 FD, 39 FD"),
        (Clock(H1), "5 H1BINL, 8 H1SL, 9 H1BL, 13 H1SR, 16 H1BINR"),
        (Clock(H1BR), "12 H1BR"),
        (Clock(H2), "7 H2SL, 10 H2BL, 14 H2SR"),
        (Clock(H2BR), "11 H2BR"),
        (Clock(R), "1 RL, 20 RR"),
        (Clock(Sub), "34 SUB"),
        (Clock(V1), "25 V1, 37 V1"),
        (Clock(V2), "24 V2, 36 V2"),
        (Bias(Rail::Esd), "27 ESD"),
        (Bias(Rail::Og), "21 OGR, 40 OGL"),
        (Bias(Rail::Rd), "23 RDR, 38 RDL"),
        (Bias(Rail::Vdd), "3 VDDL, 18 VDDR"),
        (Ground, "4 GND, 6 GND, 15 GND, 17 GND, 26 GND, 28 GND, 29 GND, 30 GND, 31 GND, \
            32 GND, 33 GND, 35 GND"),
        (Video, "2 VOUTL, 19 VOUTR"),
    ];
    assert_pinout(&kai_11002::DATASHEET, &table);
}
