//! The order of the supplies, when the firmware can no longer keep it.

use crate::harness::Corner::{Typical, Worst};
use crate::harness::{CORNERS, Circuit, Corner, Plot, SENSORS};

/// As `supplies.lib` numbers them.
#[derive(Clone, Copy)]
enum Mishap {
    PlugPulled = 1,
    Reset = 2,
    InputSags = 3,
}

fn circuit(sensor: &'static str, mishap: Mishap, corner: Corner) -> Circuit {
    Circuit::new(sensor, "supplies", corner).with("mishap", mishap as u8)
}

fn assert_legal(mishap: Mishap) {
    for sensor in SENSORS {
        for corner in CORNERS {
            let run = circuit(sensor, mishap, corner).simulate();
            run.assert_within_ratings();
            let report = run.check("");
            report.assert_passes("power_order power_up power_down overshoot VDD");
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
    let run = circuit.without("supplies.lib", "Xsupervisor").simulate();
    run.check("").assert_breaks("power_order overshoot");
}
