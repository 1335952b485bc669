//! The cooler's buck stage, whose element is 4 ohms on 12 V.

use crate::harness::Corner::Typical;
use crate::harness::{CORNERS, Circuit, Corner, Plot, assert_near};
use std::ops::Range;

const ELEMENT: &str = "i(velement)";
const SETTLED: Range<f64> = 300e-6..400e-6;
/// The fuse that the manual asks for.
const FUSE_AMPS: f64 = 4.0;

fn circuit(corner: Corner) -> Circuit {
    Circuit::new(".", "cooler", corner)
}

#[test]
#[ignore = "needs ngspice"]
fn the_element_gets_a_steady_current_that_follows_the_duty() {
    for corner in CORNERS {
        for duty in [0.25, 0.5, 0.99] {
            let run = circuit(corner).with("duty", duty).simulate();
            run.assert_within_ratings();
            let amps = run.mean(ELEMENT, SETTLED);
            assert_near("the current", amps, 3.0 * duty, 0.12);
            let ripple = run.extremes_within(ELEMENT, SETTLED);
            assert!(ripple.end - ripple.start < 0.05 * amps, "{ripple:?}");
        }
    }

    let run = circuit(Typical).simulate();
    Plot::new("The cooler starts at half duty", "A", 0.0..250e-6)
        .line("Inductor", &run, "coil_amps")
        .line("Peltier element", &run, ELEMENT)
        .save("cooler");
}

#[test]
#[ignore = "needs ngspice"]
fn a_pin_that_floats_leaves_it_off() {
    let run = circuit(Typical).without("cooler.cir", "Vpwm").simulate();
    assert!(run.extremes(ELEMENT).end < 1e-3);
}

#[test]
#[ignore = "needs ngspice"]
fn with_no_diode_the_mosfet_breaks_down() {
    let bare = circuit(Typical).without("cooler.cir", "Xfreewheel");
    bare.simulate().assert_past_rating("xswitch.xblocking");
}

#[test]
#[ignore = "needs ngspice"]
fn a_large_capacitor_saturates_the_inductor_at_the_start() {
    let run = circuit(Typical).with("Csmooth", "100u").simulate();
    run.assert_past_rating("xsaturation");
}

#[test]
#[ignore = "needs ngspice"]
fn the_fuse_meets_a_shorted_diode_but_not_a_shorted_mosfet() {
    let supply_amps = |nodes: &str| {
        let short = format!("Rshort {nodes} 10m\n.tran");
        let circuit = circuit(Typical).replacing("cooler.cir", ".tran", &short);
        -circuit.simulate().mean("i(vin)", SETTLED)
    };
    assert!(supply_amps("drain fused") > 3.0 * FUSE_AMPS);
    // Full power, which only the thermal switch can stop.
    assert!((2.9..FUSE_AMPS).contains(&supply_amps("drain 0")));
}
