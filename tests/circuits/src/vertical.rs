//! The drivers of the vertical and transfer gates.

use crate::harness::Corner::{Typical, Worst};
use crate::harness::{CORNERS, Circuit, Corner, Plot, plan_options};

const FOUR_PHASE_RULES: &str = "t_v t_3p t_pd t_3d t_d phase_order t_VR V_VCR overshoot \
    V1_L V1_M V1_H V2_L V2_H V3_L V3_H V4_L V4_H";

fn circuit(sensor: &'static str, corner: Corner) -> Circuit {
    Circuit::new(sensor, "vertical", corner).with_clocks(&plan_options(sensor))
}

fn assert_passes(sensor: &'static str, rules: &str) {
    for corner in CORNERS {
        let run = circuit(sensor, corner).simulate();
        run.assert_within_ratings();
        run.assert_passes_with_its_edge(rules);
    }
}

#[test]
#[ignore = "needs ngspice"]
fn kai_2020() {
    let rules = "t_VCCD t_3P t_V3rd t_3D t_VE phase_order t_VR overshoot V1L V1M V2L V2M V2H";
    assert_passes("kai-2020", rules);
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
}

#[test]
#[ignore = "needs ngspice"]
fn kaf_16801() {
    let rules = "t_V t_OVRLP phase_order V_edge overshoot V1_L V1_H V2_L V2_H";
    assert_passes("kaf-16801", rules);

    let [typical, worst] = [Typical, Worst].map(|it| circuit("kaf-16801", it).simulate());
    let start = typical.rises("in_v2", 1.65)[0] - 1e-6;
    Plot::new("KAF-16801: a row transfer", "V", start..start + 85e-6)
        .pins(&typical, &["V1", "V2"])
        .line("V1, worst parts", &worst, "v1")
        .save("slow-vertical");
}

#[test]
#[ignore = "needs ngspice"]
fn kli_4104() {
    let rules = "t_PD t_TG1 t_DR phase_order TG_edge overshoot VTGL VTGCH VTGLH VLOGL VLOGH";
    assert_passes("kli-4104", rules);
}

#[test]
#[ignore = "needs ngspice"]
fn with_no_series_resistors_the_gates_overshoot() {
    let bare = circuit("kai-08051", Typical).with("Rrise", "1m");
    let bare = bare.with("Rfall", "1m").simulate();
    bare.check("").assert_breaks_among_others("overshoot");

    let right = circuit("kai-08051", Typical).simulate();
    let start = right.rises("in_v1", 1.65)[0] - 1e-6;
    Plot::new("KAI-08051: the frame transfer", "V", start..start + 16e-6)
        .pins(&right, &["V1", "V2", "V3", "V4"])
        .save("vertical");
    let start = right.falls("in_v3", 1.65)[0] - 0.1e-6;
    Plot::new("KAI-08051: V3 falls", "V", start..start + 1.2e-6)
        .line("With Rfall", &right, "v3")
        .line("Without", &bare, "v3")
        .line("ESD", &right, "esd")
        .save("ringing");
}

#[test]
#[ignore = "needs ngspice"]
fn a_third_level_that_sticks_burns_nothing() {
    let stuck = || {
        let (old, new) = (
            "Xdrivers in_V1 in_V1_3RD",
            "Vs stuck 0 3.3\nXdrivers in_V1 stuck",
        );
        circuit("kai-08051", Worst).replacing("kai-08051/vertical.cir", old, new)
    };
    stuck().simulate().assert_within_ratings();

    let no_gate = stuck().replacing("vertical.lib", "Xinterlock in ", "Xinterlock in_third ");
    no_gate.simulate().assert_past_rating("heat");
}

#[test]
#[ignore = "needs ngspice"]
fn an_and_gate_with_no_supply_asks_for_no_third_level() {
    let bench = "A phase at rest
.include values.inc
Vthird third 0 {Vthird}
Vlow low 0 {Vlow}
Vawake awake 0 {Vawake}
Xphase 0 0 pin third low awake 0 three_level
.tran 10n 1u
.end
";
    let circuit = || Circuit::of_text("kai-08051", bench, Worst);
    circuit().simulate().assert_within_ratings();
    let bare = circuit().without("vertical.lib", "Runpowered");
    bare.simulate().assert_past_rating("heat");
}
