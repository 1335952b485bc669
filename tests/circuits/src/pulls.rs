//! The drivers' inputs, while the pins that drive them float.

use crate::harness::{Circuit, Corner, INTERLINE, SENSORS, in_repository, plan_options};
use std::collections::BTreeSet;
use std::fs;

/// The lowest limit for a low input among the drivers.
const LOW: f64 = 0.8;

#[test]
#[ignore = "needs ngspice"]
fn every_input_that_floats_reads_low() {
    let clocks = (SENSORS.iter()).flat_map(|it| [(*it, "vertical"), (*it, "horizontal")]);
    let shutters = INTERLINE.map(|it| (it, "shutter"));
    let mut floating = Vec::new();
    for (sensor, name) in clocks.chain(shutters).chain([("kai-08051", "pixel")]) {
        let path = in_repository(&format!("examples/circuits/{sensor}/{name}.cir"));
        let netlist = fs::read_to_string(path).unwrap();
        let netlist = netlist.replace(" in_", " float_").to_lowercase();
        let words = netlist.split_whitespace();
        let inputs: BTreeSet<_> = words.filter(|it| it.starts_with("float_")).collect();
        assert!(!inputs.is_empty(), "{sensor}/{name}");

        let (parts, _) = netlist.split_once(".tran").unwrap();
        let mut bench = format!("{parts}Vleaky leaky 0 3.3\n");
        for input in &inputs {
            // Up to 10 uA.
            bench += &format!("R{input} leaky {input} 330k\n");
        }
        let circuit = Circuit::of_text(sensor, &(bench + ".tran 1n 5n\n.end\n"), Corner::Worst);
        let run = circuit.with_clocks(&plan_options(sensor)).simulate();
        let high = inputs.iter().filter(|it| run.extremes(it).end > LOW);
        floating.extend(high.map(|input| format!("{sensor}/{name}: {input}")));
    }
    assert_eq!(floating, [""; 0]);
}
