//! The shutter pulse.

use crate::harness::Corner::Typical;
use crate::harness::{CORNERS, Circuit, Corner, INTERLINE, Plot, plan_options, value};

fn circuit(sensor: &'static str, name: &str, corner: Corner) -> Circuit {
    Circuit::new(sensor, name, corner).with_clocks(&plan_options(sensor))
}

fn rules(sensor: &str) -> &str {
    match sensor {
        "kai-2020" => "t_S SUB VSHUTTER overshoot",
        _ => "t_sub VSUB VES overshoot",
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_coupled_pulse_passes() {
    for sensor in INTERLINE {
        for corner in CORNERS {
            let run = circuit(sensor, "shutter", corner).simulate();
            run.assert_within_ratings();
            run.assert_passes_with_its_edge(rules(sensor));
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_manuals_rule_for_the_step_suits_any_vsub() {
    for (sensor, sum, levels) in [
        ("kai-2020", 46.0, [11.1, 17.0]),
        ("kai-08051", 32.0, [5.1, 15.0]),
        ("kai-16050", 32.0, [5.1, 15.0]),
    ] {
        assert_eq!(value(sensor, "Vsub") + value(sensor, "Vstep"), sum);
        for vsub in levels {
            let circuit = circuit(sensor, "shutter", Typical).with("Vsub", vsub);
            let run = circuit.with("Vstep", sum - vsub).simulate();
            run.assert_within_ratings();
            run.check("").assert_passes(rules(sensor));
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn a_step_of_the_whole_30_v_passes_the_absolute_maximum() {
    let circuit = || circuit("kai-08051", "shutter", Typical);
    let (right, whole) = (circuit().simulate(), circuit().with("Vstep", 30).simulate());
    whole.check("").assert_breaks("VES overshoot");

    let start = right.rises("in_sub", 1.65)[0] - 0.5e-6;
    Plot::new("KAI-08051: SUB", "V", start..start + 2.5e-6)
        .line("A step of 20 V", &right, "sub")
        .line("A step of 30 V", &whole, "sub")
        .save("shutter");
}

#[test]
#[ignore = "needs ngspice"]
fn a_small_capacitor_leaves_the_peak_too_low() {
    let circuit = circuit("kai-16050", "shutter", Typical).with("Vstep", 18);
    let run = circuit.with("Cstep", "100n").simulate();
    run.check("").assert_breaks("VES");
}

#[test]
#[ignore = "needs ngspice"]
fn a_stuck_input_ends_its_own_pulse_and_is_released_safely() {
    for sensor in INTERLINE {
        for corner in CORNERS {
            let run = circuit(sensor, "shutter-stuck", corner).simulate();
            run.assert_within_ratings();
            let vsub = value(sensor, "Vsub");
            let half = vsub + value(sensor, "Vstep") / 2.0;
            let width = run.falls("sub", half)[0] - run.rises("sub", half)[0];
            assert!(width < 1e-3, "the pulse lasts {width} s");
            let lowest = run.extremes("sub").start;
            assert!(lowest > vsub - 1.0, "SUB dips to {lowest} V");
            // A pulse that droops is no lawful one, but it passes no absolute maximum.
            let report = run.check("");
            report.assert_checked("overshoot");
            report.assert_breaks(match sensor {
                "kai-2020" => "t_S VSHUTTER",
                _ => "VES",
            });
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn with_no_diode_the_release_takes_sub_below_ground() {
    let circuit = || circuit("kai-08051", "shutter-stuck", Typical);
    let bare = circuit().without("shutter.lib", "Xclamp").simulate();
    bare.check("").assert_breaks("VES VSUB overshoot");
    assert!(bare.extremes("sub").start < -7.0);

    Plot::new("KAI-08051: SUB, with the input stuck", "V", 0.0..20e-3)
        .line("Without the diode", &bare, "sub")
        .line("With it", &circuit().simulate(), "sub")
        .save("shutter-stuck");
}

#[test]
#[ignore = "needs ngspice"]
fn a_bat54_is_too_small_for_the_clamp() {
    let circuit = circuit("kai-08051", "shutter-stuck", Typical);
    let circuit = circuit.replacing("shutter.lib", "schottky volts=60 amps=3", "bat54");
    circuit.simulate().assert_past_rating("xclamp.xsurge");
}

#[test]
#[ignore = "needs ngspice"]
fn a_driver_between_two_supplies_needs_its_blocking_diode() {
    let circuit = |corner| Circuit::new("kai-08051", "shutter-switched", corner);
    let [right, worst] = CORNERS.map(|corner| circuit(corner).simulate());
    for run in [&right, &worst] {
        run.assert_within_ratings();
        run.check("")
            .assert_passes("power_order power_up overshoot");
    }
    let diode = "Xblock upper top schottky";
    let bare = circuit(Typical).replacing("shutter.lib", diode, "Vwire upper top 0");
    let bare = bare.simulate();
    bare.check("").assert_breaks("power_order");

    Plot::new("KAI-08051: power-up", "V", 0.0..0.3)
        .line("SUB, with the diode", &right, "sub")
        .line("SUB, without", &bare, "sub")
        .pins(&right, &["VDD"])
        .save("switched-shutter");
}
