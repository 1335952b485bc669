//! The way from the video pin to a converter's input.

use crate::rig::*;
use crate::two_phase::{expose, shift, start};
use ccd_core::Clock::*;
use ccd_core::board::Gain;
use ccd_core::{Electrons, Hertz, Millivolts, Rail, Time};
use ccd_sim::{Coupling, FrontEnd, Model, Scene};

/// 10,000 electrons of a KAI-2020 are 300 mV, in steps of 4 V / 65,536.
const LIT: u16 = 4_915;

fn behind(front_end: FrontEnd) -> Rig {
    let scene = Scene::flat(Electrons::new(10_000), EXPOSURE);
    start(small(Model::KAI_2020).scene(scene).front_end(front_end))
}

/// Clocks empty pixels, with CDSCLK1 high for 35 ns of each, and keeps none of them.
fn clamp(rig: &Rig, micros: u32) {
    rig.play(&rig.cycle(0), micros * 1_000 / 35);
    rig.rest(us(1));
}

/// The code of a lit pixel, and whether the input was reported.
fn read(rig: &Rig) -> (u16, bool) {
    expose(rig, EXPOSURE);
    (0..3).for_each(|_| shift(rig));
    let code = rig.codes(40, 1)[0][30];
    (code, broken_rules(&rig.bench).contains(&"input_clamp"))
}

#[test]
fn the_clamp_takes_the_step_of_power_up_out_with_a_time_constant_of_half_a_millisecond() {
    // From 5.3 V towards 4 V, the input passes 4.3 V after 0.5 ms x ln(1.3 / 0.3), or 733 us.
    for (micros, spoilt) in [(0, true), (720, true), (740, false)] {
        let rig = behind(FrontEnd::ad9826(1));
        clamp(&rig, micros);
        let (code, reported) = read(&rig);
        assert_eq!((code < LIT, reported), (spoilt, spoilt), "{micros} us");
    }
    assert_eq!(read(&behind(FrontEnd::ad9826(1))).0, 0);
}

#[test]
fn an_input_that_is_not_clamped_drifts_a_tenth_of_a_volt_in_a_second_either_way() {
    let (down, up) = (FrontEnd::ad9826(1), FrontEnd::ad9826(1).leaking_upwards());
    for (front_end, seconds, outcome) in [
        (&up, 2, (LIT, false)),
        (&up, 60, (0, true)),
        (&down, 14, (LIT, false)),
        (&down, 16, (LIT, true)),
        (&down, 60, (0, true)),
    ] {
        let rig = behind(front_end.clone());
        clamp(&rig, 5_000);
        rig.rest(Time::from_secs(seconds));
        assert_eq!(read(&rig), outcome, "{seconds} s");
    }
}

#[test]
fn the_return_of_vdd_throws_a_clamped_input_out_again() {
    let rig = behind(FrontEnd::ad9826(1));
    clamp(&rig, 5_000);
    rig.set_rail(Rail::Vdd, 0);
    rig.set_rail(Rail::Vdd, 15_000);
    assert_eq!(read(&rig), (0, true));
}

#[test]
fn a_wire_from_the_video_pin_passes_an_absolute_maximum_unless_the_level_is_divided_down() {
    let ad9979 = FrontEnd::ad9979(1, Hertz::from_mhz(20));
    // 8.5 V, against 5.3 V and 2 V.
    for (front_end, pin, most) in [(FrontEnd::ad9826(1), "VIN", 623), (ad9979, "CCDIN", 235)] {
        for (thousandths, broken) in [(1_000, true), (most + 1, true), (most, false)] {
            let wired = front_end.clone().coupled_by(Coupling::Direct);
            let wired = wired.attenuated(Gain::from_thousandths(thousandths));
            let rig = Rig::powered(small(Model::KAI_2020).front_end(wired), &[V1]);
            let damage = rig
                .bench
                .violations()
                .into_iter()
                .filter(|it| it.is_damaging());
            let rules: Vec<_> = damage.map(|it| it.rule()).collect();
            assert_eq!(
                rules,
                Vec::from_iter(broken.then_some(pin)),
                "{thousandths}"
            );
        }
    }
}

#[test]
fn black_is_code_0_but_for_an_offset_and_an_attenuator_scales_the_signal() {
    let shifted = FrontEnd::ad9826(1).coupled_by(Coupling::LevelShifter);
    let offset = |millivolts| shifted.clone().offsets(&[Millivolts::new(millivolts)]);
    let halved = shifted.clone().attenuated(Gain::from_thousandths(500));
    for (front_end, black, lit) in [
        (shifted.clone(), 0, LIT),
        (offset(125), 2_048, LIT + 2_048),
        (offset(-125), 0, LIT - 2_048),
        (halved, 0, 2_458),
    ] {
        let rig = behind(front_end);
        assert_eq!((rig.codes(10, 0)[0][5], read(&rig).0), (black, lit));
    }
}

#[test]
fn a_setting_of_the_video_path_that_is_out_of_range_is_refused() {
    let chip = FrontEnd::ad9979(1, Hertz::from_mhz(20));
    for (front_end, message) in [
        (
            chip.clone().first_word(15),
            "the first word is 15, outside 16 to 18",
        ),
        (
            chip.attenuated(Gain::from_thousandths(2_000)),
            "the attenuator's gain is 2, outside 0.001 to 1",
        ),
    ] {
        let refusal = small(Model::KAI_2020)
            .front_end(front_end)
            .build()
            .unwrap_err();
        assert_eq!(refusal.to_string(), message);
    }
}
