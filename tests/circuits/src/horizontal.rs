//! The drivers of the horizontal and reset clocks.

use crate::harness::Corner::{Typical, Worst};
use crate::harness::{CORNERS, Circuit, Corner, Plot, plan_options};

const FOUR_PHASE_RULES: &str = "t_e t_r H_phase overshoot R_L R_H \
    H1S_L H1S_A H1B_L H1B_A H2S_L H2S_A H2B_L H2B_A H2SL_L H2SL_A";

fn at(sensor: &'static str, options: &str, corner: Corner) -> Circuit {
    Circuit::new(sensor, "horizontal", corner).with_clocks(&format!("--pixels 12 {options}"))
}

fn circuit(sensor: &'static str, corner: Corner) -> Circuit {
    at(sensor, &plan_options(sensor), corner)
}

fn assert_passes(sensor: &'static str, rules: &str) {
    for corner in CORNERS {
        let run = circuit(sensor, corner).simulate();
        run.assert_within_ratings();
        run.check("").assert_passes(rules);
    }
}

#[test]
#[ignore = "needs ngspice"]
fn kai_2020() {
    assert_passes(
        "kai-2020",
        "t_H t_R H_phase overshoot H1L H1H H2L H2H RL RH",
    );
}

#[test]
#[ignore = "needs ngspice"]
fn kai_08051() {
    assert_passes("kai-08051", FOUR_PHASE_RULES);
}

#[test]
#[ignore = "needs ngspice"]
fn kai_16050() {
    assert_passes("kai-16050", FOUR_PHASE_RULES);

    let run = circuit("kai-16050", Worst).simulate();
    Plot::new("KAI-16050 at 12.5 MHz, worst parts", "V", 180e-9..420e-9)
        .pins(&run, &["H1S", "H2S", "R"])
        .save("horizontal");
}

#[test]
#[ignore = "needs ngspice"]
fn kaf_16801() {
    let rules = "t_e t_R H_phase H_edge H_cross overshoot H1_L H1_H H2_L H2_H R_L R_H";
    assert_passes("kaf-16801", rules);
}

#[test]
#[ignore = "needs ngspice"]
fn kli_4104() {
    let rules = "t_e t_RGW H_phase H_edge H_cross R_edge overshoot VH1L VH1H VH2L VH2H VRL VRH";
    assert_passes("kli-4104", rules);
}

#[test]
#[ignore = "needs ngspice"]
fn without_the_late_rise_the_phases_cross_too_high() {
    let run = circuit("kaf-16801", Typical).with("Rlate", 1).simulate();
    run.check("").assert_breaks("H_cross");
}

#[test]
#[ignore = "needs ngspice"]
fn the_kaf_16801s_edges_are_too_slow_for_12_5_mhz() {
    let options = "--pixel-rate 12.5MHz --shortest-pulse 20ns";
    let run = at("kaf-16801", options, Worst)
        .with("Rregister", 1)
        .simulate();
    run.check("").assert_breaks("H_edge");
}

#[test]
#[ignore = "needs ngspice"]
fn a_reset_pulse_of_10_ns_falls_short() {
    let options = "--pixel-rate 12.5MHz --shortest-pulse 10ns";
    let run = at("kai-08051", options, Worst).simulate();
    run.check("").assert_breaks("R_H");
}

#[test]
#[ignore = "needs ngspice"]
fn at_40_mhz_the_driver_overheats() {
    let run = at("kai-16050", "--pixel-rate 40MHz", Typical).simulate();
    run.assert_past_rating("xregister.xdrivers.xchip.heat");
}
