//! The video's way to each converter, whose limits are the ratings in `parts/converters.lib`.

use crate::harness::Corner::{Typical, Worst};
use crate::harness::{CORNERS, Circuit, Plot, Run, SENSORS, assert_near, value};

/// The ends of the two halves of the last pixel.
const REFERENCE: f64 = 55.000_239e-3;
const SIGNAL: f64 = 55.000_279e-3;

fn sink_current(run: &Run) -> f64 {
    run.at("xvideo.x9826.xsensor.steady", 50e-3)
}

#[test]
#[ignore = "needs ngspice"]
fn both_converters_stay_within_their_limits_and_get_the_signal() {
    // Each datasheet's least load, or the nominal one less a fifth where it has none.
    for (sensor, least_amps) in SENSORS.into_iter().zip([4e-3, 3e-3, 3e-3, 3.5e-3, 2e-3]) {
        for corner in CORNERS {
            let run = Circuit::new(sensor, "video", corner).simulate();
            run.assert_within_ratings();
            assert!(sink_current(&run) > least_amps, "{}", sink_current(&run));

            let step = |node| run.at(node, REFERENCE) - run.at(node, SIGNAL);
            assert_near(
                "the AD9826's",
                step("ad9826"),
                value(sensor, "Vsignal"),
                0.1,
            );
            // It takes 1.4 V, but must not go below ground from the 1.2 V that it restores.
            assert!((0.9..1.2).contains(&step("ad9979")), "{}", step("ad9979"));
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_kai_2020s_sink_stays_under_5_ma_at_every_extreme() {
    for rest in [4, 14] {
        let circuit = Circuit::new("kai-2020", "video", Typical).with("Vrest", rest);
        let circuit = circuit.with("Vvdd", 15.5).with("Vsignal", 1.2);
        let hot = circuit.replacing("kai-2020/video.cir", ".tran", ".temp 70\n.tran");
        hot.simulate().assert_within_ratings();
    }
    let too_much = Circuit::new("kai-2020", "video", Typical).with("Rsink", 220);
    too_much.simulate().assert_past_rating("xsensor.xmost");
}

#[test]
#[ignore = "needs ngspice"]
fn with_no_diodes_vdd_takes_the_inputs_past_their_limits() {
    let circuit = || Circuit::new("kai-08051", "video", Typical);
    let bare = circuit().without("video.lib", "Xhigh");
    let bare = bare.without("video.lib", "Xlow").simulate();
    for converter in ["x9826", "x9979"] {
        for limit in ["xabove", "xbelow"] {
            bare.assert_past_rating(&format!("{converter}.xconverter.xinput.{limit}"));
        }
    }

    let right = circuit().simulate();
    Plot::new("KAI-08051: VDD rises and falls", "V", 0.0..105e-3)
        .pins(&right, &["VDD", "VOUT", "AD9826", "AD9979"])
        .save("video");
}

#[test]
#[ignore = "needs ngspice"]
fn a_vdd_that_rises_in_1_ms_is_too_much_for_the_diodes() {
    let circuit = Circuit::new("kai-08051", "video", Worst).with("Trise", "1m");
    let run = circuit.simulate();
    run.assert_past_rating("x9979.xconverter.xinput.xabove");
}

#[test]
#[ignore = "needs ngspice"]
fn the_buffer_and_4_pf_of_track_load_the_pin_with_under_10_pf() {
    // The pin passes its rest level going up and going down, at 1 V in 20 ns.
    let bench = "The buffer's load
.include values.inc
Vpin pin 0 PWL(0 {Vrest - 1} 40n {Vrest + 1} 80n {Vrest - 1})
Ctrack pin 0 4p
Vvdd vdd 0 {Vvdd}
Vavdd avdd 0 5
Xbuffer pin out vdd avdd video_buffer top={Rtop9826} bottom={Rbottom9826}
Xconverter out avdd avdd ad9826_input
.tran 0.2n 80n
.end
";
    let farads = |circuit: Circuit| {
        let run = circuit.simulate();
        (run.at("i(vpin)", 60e-9) - run.at("i(vpin)", 20e-9)) / 2.0 * 20e-9
    };
    let circuit = || Circuit::of_text("kai-08051", bench, Worst);
    let load = farads(circuit());
    assert!(load < 10e-12, "{load:e} F");
    let larger = circuit().replacing("parts/unnamed.lib", "corner(1.5p, 2p)", "5p");
    assert!(farads(larger) > 10e-12);
}
