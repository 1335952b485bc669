//! What is measured on a circuit goes into the plan's `Engine`, which `ccd wave` builds from its
//! options, and the plan then suits the circuit.

use crate::harness::{CORNERS, Circuit, Corner, Plot, Run, assert_near, nanos};

const LOGIC_MIDDLE: f64 = 1.65;

/// What `pixel.cir` puts in each pixel, less the loss in the buffer.
const SIGNAL_VOLTS: f64 = 0.7 * 0.95;

/// From the fall of R at the logic pin to the fall of its pulse at the converter.
fn video_delay(run: &Run) -> f64 {
    let half_pulse = run.extremes("ad9826").end - 0.25;
    run.falls("ad9826", half_pulse)[0] - run.falls("in_r", LOGIC_MIDDLE)[0]
}

/// The reference less the signal, as the converter's strobes take them in the third pixel.
fn sampled(run: &Run) -> f64 {
    let sample = |strobe| run.at("ad9826", run.falls(strobe, LOGIC_MIDDLE)[2]);
    sample("in_cdsclk1") - sample("in_cdsclk2")
}

#[test]
#[ignore = "needs ngspice"]
fn the_measured_edge_and_delay_make_the_plan_pass() {
    for corner in CORNERS {
        let simulate = |engine: &str| {
            [("vertical", ""), ("pixel", "--pixels 6")].map(|(name, excerpt)| {
                let readout = "--afe ad9826 --pixel-rate 12.5MHz --shortest-pulse 20ns";
                let circuit = Circuit::new("kai-08051", name, corner);
                let options = format!("{readout} {excerpt} {engine}");
                circuit.with_clocks(&options).simulate()
            })
        };

        let [gates, pixels] = simulate("");
        let report = gates.check("");
        report.assert_breaks_among_others("V_VCR");
        assert!(sampled(&pixels) > 1.5 * SIGNAL_VOLTS, "not on the pulse");
        let (edge, delay) = (report.slowest_edge(), video_delay(&pixels));

        // A tenth more allows for the drivers' unequal delays, as the manual advises.
        let (stated, delay) = (nanos(1.1 * edge), nanos(delay));
        let [gates, pixels] = simulate(&format!("--gate-edge {stated} --video-delay {delay}"));
        let report = gates.check(&format!("--gate-edge {}", nanos(edge)));
        report.assert_passes("V_VCR t_VR t_v t_pd t_3p t_3d t_d overshoot");
        pixels
            .check("")
            .assert_passes("t_e t_r R_H H2SL_L overshoot");
        pixels.assert_within_ratings();
        assert_near("the pixel", sampled(&pixels), SIGNAL_VOLTS, 0.04);

        if corner == Corner::Typical {
            Plot::new("KAI-08051 into an AD9826", "V", 170e-9..410e-9)
                .line("Video", &pixels, "ad9826")
                .line("R, logic", &pixels, "in_r")
                .line("CDSCLK1", &pixels, "in_cdsclk1")
                .line("CDSCLK2", &pixels, "in_cdsclk2")
                .save("pixel");
        }
    }
}
