//! The order of the supplies, when the firmware can no longer keep it.

use crate::harness::Corner::{Typical, Worst};
use crate::harness::{CORNERS, Circuit, Corner, INTERLINE, Plot, Run, SENSORS};

#[derive(Clone, Copy)]
enum Mishap {
    PlugPulled,
    Reset,
    InputSags,
    /// The input comes back after so many seconds.
    InputDips(f64),
}

/// The later rails are still falling when this ends.
const SHORT_DIP: Mishap = Mishap::InputDips(0.02);
/// SUB has emptied, and ESD is above the verticals' low level.
const LONG_DIP: Mishap = Mishap::InputDips(3.0);

/// Where a KAI-08051's netlist has the drivers of its third level and its shutter.
const DRIVERS: &str = "xsupplies.xdrivers";

fn circuit(sensor: &'static str, mishap: Mishap, corner: Corner) -> Circuit {
    let circuit = Circuit::new(sensor, "supplies", corner);
    match mishap {
        Mishap::PlugPulled => circuit.with("mishap", 1),
        Mishap::Reset => circuit.with("mishap", 2),
        Mishap::InputSags => circuit.with("mishap", 3),
        Mishap::InputDips(seconds) => circuit.with("mishap", 3).with("sag", seconds),
    }
}

/// How far `top` rose, though nothing asked for the third level.
fn stray_third_level(run: &Run, drivers: &str) -> f64 {
    run.extremes(&format!("{drivers}.xvertical.top")).end
}

fn assert_legal(mishap: Mishap) {
    for sensor in SENSORS {
        for corner in CORNERS {
            let run = circuit(sensor, mishap, corner).simulate();
            run.assert_within_ratings();
            let report = run.check("");
            report.assert_passes("power_order power_up power_down overshoot VDD");
            if INTERLINE.contains(&sensor) {
                let drivers = match sensor {
                    "kai-2020" => "xdrivers",
                    _ => DRIVERS,
                };
                let stray = stray_third_level(&run, drivers);
                assert!(stray < 0.1, "`top` reaches {stray} V");
            }
            if let Mishap::InputDips(_) = mishap {
                assert!(run.at("vdd", 4.9) > 14.5, "the supplies do not come back");
            }
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_plug_is_pulled() {
    assert_legal(Mishap::PlugPulled);

    let run = circuit("kai-08051", Mishap::PlugPulled, Typical).simulate();
    Plot::new("KAI-08051: the plug is pulled at 1000 ms", "V", 0.0..1.8)
        .pins(&run, &["ESD", "SUB", "VDD", "V1_L", "V1_H"])
        .save("supplies");
}

#[test]
#[ignore = "needs ngspice"]
fn the_microcontroller_resets() {
    assert_legal(Mishap::Reset);
}

#[test]
#[ignore = "needs ngspice"]
fn the_input_sags() {
    assert_legal(Mishap::InputSags);
}

#[test]
#[ignore = "needs ngspice"]
fn the_input_comes_back_after_a_short_sag() {
    assert_legal(SHORT_DIP);
}

#[test]
#[ignore = "needs ngspice"]
fn the_input_comes_back_after_a_long_sag() {
    assert_legal(LONG_DIP);
}

#[test]
#[ignore = "needs ngspice"]
fn unless_a_sag_resets_the_microcontroller_every_rail_comes_back_at_once() {
    let circuit = circuit("kai-08051", LONG_DIP, Typical);
    let unaware = circuit.replacing("supplies.lib", "V=v(released)*", "V=");
    let report = unaware.simulate().check("");
    report.assert_breaks_among_others("power_order");
    report.assert_breaks_among_others("overshoot");
}

#[test]
#[ignore = "needs ngspice"]
fn a_vawake_that_falls_with_the_clocks_rails_lets_the_third_level_through() {
    let circuit = circuit("kai-08051", Mishap::Reset, Typical);
    let (old, new) = (
        "Xawake in awake driver_rail",
        "Xawake in last awake small_rail",
    );
    let run = circuit.replacing("supplies.lib", old, new).simulate();
    assert!(stray_third_level(&run, DRIVERS) > 1.0);
    let short = run.extremes(&format!("{DRIVERS}.xvertical.xphase.xn.xfet.amps"));
    assert!(short.end > 1.0, "{short:?} A");
}

#[test]
#[ignore = "needs ngspice"]
fn an_el7457s_supplies_must_come_first_and_go_last() {
    let circuit = || circuit("kaf-16801", Mishap::PlugPulled, Typical);
    // The logic is high before these supplies are up.
    let hasty = circuit().with("Cgood", "1n").simulate();
    hasty.assert_past_rating("xregister.xchip.xin_high");
    let brief = circuit().with("Cdriver", "100n").simulate();
    brief.assert_past_rating("xregister.xchip.xhigh_ceiling");
    brief.assert_past_rating("xregister.xchip.xlow");
}

#[test]
#[ignore = "needs ngspice"]
fn with_a_small_capacitor_esd_falls_first() {
    let circuit = circuit("kai-08051", Mishap::PlugPulled, Typical);
    let run = circuit.with("Cesd", "1u").simulate();
    run.check("").assert_breaks("power_order overshoot");
}

#[test]
#[ignore = "needs ngspice"]
fn with_no_diodes_the_regulators_drain_the_first_stage() {
    let diode = "Xdiode junction 0 schottky volts=30 amps=1";
    let circuit = circuit("kai-08051", Mishap::Reset, Typical);
    let bare = circuit.replacing("supplies.lib", diode, "Rwire junction 0 0.1");
    let report = bare.simulate().check("");
    report.assert_breaks("power_order overshoot");
}

#[test]
#[ignore = "needs ngspice"]
fn with_no_supervisor_a_sag_leaves_the_later_rails_unprotected() {
    let circuit = circuit("kai-08051", Mishap::InputSags, Worst);
    // The third level's driver would short its rails, which takes minutes to simulate.
    let circuit = (circuit.without("supplies.lib", "Xvertical")).without("supplies.lib", "Cgate");
    let run = circuit.without("supplies.lib", "Xsupervisor").simulate();
    run.check("").assert_breaks("power_order overshoot");
}
