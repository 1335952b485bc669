//! Levels, limits between pins and absolute maxima. The figures are the datasheets'.

use super::*;

/// A KAI-08051's V2, whose falling edge goes on to `peak`.
fn undershoot(peak: f64) -> Scope {
    let moves = [(1e3, -8.0), (1.2e3, peak), (1.4e3, -8.0), (4e3, 0.0)];
    Scope::new(20.0, 6e3).clock("V2", 0.0, 200.0, &moves)
}

/// Pixels at 40 MHz, with H2 `late`.
fn pixels([low, high]: [f64; 2], late: f64) -> Scope {
    Scope::new(0.25, 300.0)
        .pulses("H1", [high, low], 2.0, [20.0, 12.5, 25.0])
        .pulses("H2", [low, high], 2.0, [20.0 + late, 12.5, 25.0])
}

/// The frame transfer of a KAI-08051, on some of its phases.
fn frame_transfer(third: f64, phases: &[&str]) -> Scope {
    let all = [
        (
            "V1",
            -8.0,
            &[(2e3, 0.0), (6400.0, third), (8700.0, 0.0), (13100.0, -8.0)][..],
        ),
        ("V2", 0.0, &[(6550.0, -8.0), (15e3, 0.0)]),
        ("V3", 0.0, &[(2150.0, -8.0), (12950.0, 0.0)]),
        ("V4", -8.0, &[(8550.0, 0.0), (15150.0, -8.0)]),
    ];
    let probed = all.iter().filter(|it| phases.contains(&it.0));
    probed.fold(Scope::new(20.0, 18e3), |scope, it| {
        scope.clock(it.0, it.1, 200.0, it.2)
    })
}

#[test]
fn a_gate_is_held_to_the_esd_in_the_same_trace() {
    for noise in [0.0, 0.02] {
        let check = |peak, esd| {
            at_socket(
                KAI_08051,
                &undershoot(peak).steady("ESD", esd).noisy(noise).csv(),
            )
        };
        assert_breaks(&check(-8.8, -8.2), &["overshoot"]);
        assert!(check(-8.8, -8.2).violations()[0].is_damaging());
        assert_breaks(&check(-8.5, -8.2), &[]);
        assert_breaks(&check(-9.3, -9.0), &[]);
    }
    // ESD may not lie above a vertical's low level.
    assert_breaks(
        &at_socket(KAI_08051, &undershoot(-8.0).steady("ESD", -7.9).csv()),
        &["ESD"],
    );
    let scope = undershoot(-8.8).steady("CH4", -8.2);
    let check = Check::new(KAI_08051.1).at_socket(KAI_08051.0);
    assert!(warns(&run(check.clone(), &scope.csv()), "\"CH4\""));
    assert_breaks(
        &run(mapped(check, &["ESD=CH4"]), &scope.csv()),
        &["overshoot"],
    );
}

#[test]
fn without_esd_a_gate_is_held_to_the_lowest_that_it_may_be() {
    assert_breaks(
        &at_socket(KAI_08051, &undershoot(-9.7).csv()),
        &["overshoot"],
    );
    let findings = at_socket(KAI_08051, &undershoot(-9.0).csv());
    assert_breaks(&findings, &[]);
    assert!(warns(&findings, "ESD"));
    assert!(
        why_not(&findings, "V2 to other pins")
            .unwrap()
            .contains("ESD")
    );
    assert!(
        at_socket(KAI_08051, &undershoot(-8.0).csv())
            .warnings()
            .is_empty()
    );
}

#[test]
fn other_parts_have_other_limits_between_pins() {
    // ESD stays 1 V under a KAI-2020's horizontal clocks.
    let dip = [(100.0, -5.6), (110.0, -4.0), (200.0, 1.0)];
    let h1 = |esd| {
        Scope::new(1.0, 300.0)
            .clock("H1", 1.0, 5.0, &dip)
            .steady("ESD", esd)
            .csv()
    };
    assert_breaks(&at_socket(KAI_2020, &h1(-7.0)), &[]);
    assert_breaks(&at_socket(KAI_2020, &h1(-6.2)), &["overshoot"]);
    // A KAI-4021's FD rests at ESD.
    let dump = |esd| {
        Scope::new(1.0, 99.0)
            .steady("FD", -9.0)
            .steady("ESD", esd)
            .csv()
    };
    assert_breaks(&at_socket(KAI_4021, &dump(-9.0)), &[]);
    assert_breaks(&at_socket(KAI_4021, &dump(-8.5)), &["FDL"]);
    // A KAF-16801's V1 and H2 are 16.5 V apart at most.
    let rest = |h2| {
        Scope::new(1.0, 99.0)
            .steady("V1", -8.5)
            .steady("H2", h2)
            .csv()
    };
    assert_breaks(&at_socket(KAF_16801, &rest(8.0)), &[]);
    assert_breaks(&at_socket(KAF_16801, &rest(8.3)), &["overshoot"]);
    // A KAI-16050's substrate stays under VDD.
    let biases = |vdd| {
        Scope::new(1.0, 99.0)
            .steady("SUB", 15.0)
            .steady("VDDb", vdd)
            .csv()
    };
    assert_breaks(&at_socket(KAI_16050, &biases(15.2)), &[]);
    assert_breaks(&at_socket(KAI_16050, &biases(14.6)), &["VSUB"]);
}

#[test]
fn an_absolute_maximum_has_no_allowance() {
    let shutter = |top| Scope::new(20.0, 5e3).clock("SUB", 12.0, 100.0, &[(1e3, top), (3e3, 12.0)]);
    assert_breaks(&at_socket(KAI_08051, &shutter(40.0).csv()), &[]);
    assert_breaks(
        &at_socket(KAI_08051, &shutter(40.05).csv()),
        &["VES", "overshoot"],
    );
    assert_breaks(
        &at_socket(KAI_08051, &shutter(40.5).noisy(0.05).csv()),
        &["overshoot"],
    );
    // Only noise passes the limit here, which is said.
    let findings = at_socket(KAI_08051, &shutter(39.99).noisy(0.05).csv());
    assert_breaks(&findings, &[]);
    assert!(warns(&findings, "noise") && why_not(&findings, "overshoot of SUB").is_some());
}

#[test]
fn only_an_oscilloscope_is_allowed_its_error_on_a_level() {
    let v2 = Scope::new(20.0, 6e3).clock("V2", 0.0, 200.0, &[(1e3, -8.27), (4e3, 0.0)]);
    assert_breaks(&at_socket(KAI_08051, &v2.csv()), &["V2_L"]);
    let findings = at_socket(KAI_08051, &v2.noisy(0.03).csv());
    assert_breaks(&findings, &[]);
    assert!(warns(&findings, "oscilloscope's error"));
}

#[test]
fn the_substrate_may_not_dip_after_its_pulse() {
    let moves = [(1e3, 32.0), (3e3, 2.0), (3.2e3, 12.0)];
    let text = Scope::new(20.0, 8e3)
        .clock("SUB", 12.0, 100.0, &moves)
        .csv();
    assert_breaks(&at_socket(KAI_08051, &text), &["VSUB"]);
}

#[test]
fn a_four_phase_register_rises_to_ground() {
    assert_breaks(&at_socket(KAI_08051, &pixels([-5.0, 0.0], 0.0).csv()), &[]);
    assert_breaks(
        &at_socket(KAI_08051, &pixels([-4.0, 1.1], 0.0).csv()),
        &["H1S_A", "H2S_A"],
    );
}

#[test]
fn every_pin_of_a_clock_is_held_to_its_own_levels() {
    let with = |name, levels| {
        pixels([-4.0, 0.0], 0.0)
            .pulses(name, levels, 2.0, [20.0, 12.5, 25.0])
            .csv()
    };
    for name in ["H2SL", "h2slc", "v(h2sla)"] {
        assert_breaks(
            &at_socket(KAI_16050, &with(name, [-4.0, 0.0])),
            &["H2SL_A", "H2SL_L"],
        );
        assert_breaks(&at_socket(KAI_16050, &with(name, [-5.0, 0.0])), &[]);
    }
    assert_breaks(
        &at_socket(KAI_08051, &with("H2Bc", [-3.5, 0.0])),
        &["H2B_A", "H2B_L"],
    );
    let alone = |name, levels| {
        Scope::new(0.5, 500.0)
            .pulses(name, levels, 2.0, [20.0, 25.0, 50.0])
            .csv()
    };
    assert_breaks(
        &at_socket(KAI_08051, &alone("H2SL", [-4.0, 0.0])),
        &["H2SL_A", "H2SL_L"],
    );
    // On these, H2SL is the left register's storage gate.
    assert_breaks(&at_socket(KAI_2020, &alone("H2SL", [-4.0, 1.0])), &[]);
    assert_breaks(&at_socket(KAI_11002, &alone("H2SL", [-4.0, 2.0])), &[]);
    assert_breaks(
        &at_socket(KAI_11002, &alone("H1BINR", [1.0, -4.0])),
        &["H1BINH"],
    );
    // Rd is a reset gate, and RD the reset drain.
    let both = Scope::new(1.0, 99.0)
        .steady("Rd", -2.0)
        .steady("RD", 11.0)
        .steady("H1Sc", 5.0);
    assert_breaks(&at_socket(KAI_08051, &both.csv()), &["RD"]);
}

#[test]
fn a_weak_third_level_is_found() {
    for third in [2.0, 5.0, 7.0, 11.0] {
        for phases in [&["V1"][..], &["V1", "V3"]] {
            let findings = at_socket(KAI_08051, &frame_transfer(third, phases).noisy(0.03).csv());
            assert_breaks(&findings, &["V1_H"]);
        }
    }
    let v2 = [(2e3, 0.0), (24e3, 3.0), (34e3, 0.0), (54e3, -9.0)];
    assert_breaks(
        &at_socket(
            KAI_2020,
            &Scope::new(50.0, 60e3).clock("V2", -9.0, 300.0, &v2).csv(),
        ),
        &["V2H"],
    );
    // The trace may hold the third level and no low one.
    let top = Scope::new(20.0, 6e3).clock("V1", 0.0, 200.0, &[(2e3, 12.0), (4e3, 0.0)]);
    let findings = at_socket(KAI_08051, &top.csv());
    assert_breaks(&findings, &[]);
    assert!(findings.checked().contains(&"V1_H") && why_not(&findings, "V1_L").is_some());
}

#[test]
fn one_wrong_pulse_among_right_ones_is_found() {
    let pulse = |n: u32| {
        [
            (f64::from(n) * 6e3, if n == 7 { -0.6 } else { 0.0 }),
            (f64::from(n) * 6e3 + 3e3, -8.0),
        ]
    };
    let moves: Vec<_> = (1..20).flat_map(pulse).collect();
    let text = Scope::new(40.0, 125e3)
        .noisy(0.05)
        .clock("V4", -8.0, 200.0, &moves)
        .csv();
    let findings = at_socket(KAI_08051, &text);
    assert_breaks(&findings, &["V4_H"]);
    assert!((42_000_000..45_000_000).contains(&findings.violations()[0].at().as_picos()));
    let sag = Scope::new(10.0, 9e3).clock("VDD", 15.0, 100.0, &[(3e3, 14.0), (5e3, 15.0)]);
    assert_breaks(&at_socket(KAI_08051, &sag.csv()), &["VDD"]);
}

#[test]
fn the_even_phases_do_not_cross_in_a_frame_transfer() {
    let findings = at_socket(
        KAI_08051,
        &frame_transfer(12.0, &["V1", "V2", "V3", "V4"]).csv(),
    );
    assert_breaks(&findings, &[]);
    assert!(findings.checked().contains(&"V_VCR"));
    // Without V1, that cannot be told from a late V4.
    let findings = at_socket(KAI_08051, &frame_transfer(12.0, &["V2", "V4"]).csv());
    assert_breaks(&findings, &[]);
    assert!(why_not(&findings, "V_VCR of V2").is_some());
    let late = at_socket(KAI_08051, &frame_transfer(0.0, &["V1", "V2", "V4"]).csv());
    assert!(broken(&late).contains(&"V_VCR"));
}

#[test]
fn a_short_pulse_is_read_at_its_top() {
    let reset = |top, step| {
        Scope::new(step, 300.0)
            .pulses("R", [-2.0, top], 2.0, [20.0, 3.0, 25.0])
            .csv()
    };
    for step in [0.1, 0.25, 0.5, 1.0] {
        let findings = at_socket(KAI_08051, &reset(3.0, step));
        assert_breaks(&findings, &[]);
        assert_eq!(
            findings.measured()[0].levels(),
            [-2_000, 3_000].map(Millivolts::new)
        );
        assert_breaks(&at_socket(KAI_08051, &reset(2.4, step)), &["R_H"]);
    }
}

#[test]
fn a_linear_part_needs_higher_clocks_above_15_mhz() {
    let register = |period: f64, [h1, h2]: [f64; 2]| {
        let pulses = [20.0, period / 2.0, period];
        let scope = Scope::new(0.5, 900.0).pulses("H1", [h1, 0.0], 6.0, pulses);
        at_socket(KLI_4104, &scope.pulses("H2", [0.0, h2], 6.0, pulses).csv())
    };
    assert_breaks(&register(100.0, [6.5, 6.5]), &[]);
    assert_breaks(&register(50.0, [6.5, 6.5]), &["VH1H", "VH2H"]);
    assert_breaks(&register(50.0, [7.2, 8.0]), &["VH1H"]);
    let gate = Scope::new(10.0, 5e3).clock("TG1C", 0.0, 200.0, &[(1e3, 6.5), (3e3, 0.0)]);
    assert!(why_not(&at_socket(KLI_4104, &gate.csv()), "VTGCH of TG1C").is_some());
}

#[test]
fn a_late_phase_breaks_a_cross_over_where_there_is_one() {
    let late = |by: f64| {
        let scope = Scope::new(0.5, 900.0).pulses("H1", [7.5, 0.0], 6.0, [20.0, 25.0, 50.0]);
        at_socket(
            KLI_4104,
            &scope
                .pulses("H2", [0.0, 7.5], 6.0, [20.0 + by, 25.0, 50.0])
                .csv(),
        )
    };
    assert_breaks(&late(0.0), &[]);
    assert_breaks(&late(6.0), &["H_cross"]);
}

#[test]
fn skew_and_the_place_of_the_reset_are_measured_where_they_have_no_limit() {
    let nanos = |it| Some(Time::from_nanos(it));
    for (late, reset) in [(0u8, 0u8), (6, 0), (0, 13)] {
        let pulses = [20.0 + f64::from(reset), 4.0, 25.0];
        let scope = pixels([-4.0, 0.0], late.into()).pulses("R", [-2.0, 3.0], 2.0, pulses);
        let findings = at_socket(KAI_08051, &scope.csv());
        assert_breaks(&findings, &[]);
        let is_near = |found: Option<Time>, it| {
            found.unwrap().as_picos().abs_diff(1_000 * u64::from(it)) <= 250
        };
        assert!(
            is_near(findings.phase_skew(), late) && is_near(findings.reset_delay(), reset),
            "{findings:#?}"
        );
        assert_eq!(findings.pixel_period(), nanos(25));
    }
}

#[test]
fn what_the_trace_lacks_is_listed() {
    for part in [
        KAI_2020, KAI_4021, KAI_08051, KAI_11002, KAI_16050, KAF_16801, KLI_4104,
    ] {
        let findings = at_socket(part, &Scope::new(1.0, 99.0).steady("VDD", 15.0).csv());
        assert_eq!(findings.checked(), ["VDD", "overshoot"]);
        let pins = part.1.clocks().iter().filter_map(|clock| part.1.pin(clock));
        let edges = pins.flat_map(|it| {
            [
                it.edge().map(|it| it.symbol()),
                it.crossover().map(|it| it.symbol()),
            ]
        });
        let levels = part
            .1
            .ranges()
            .map(|it| it.symbol())
            .filter(|it| *it != "VDD");
        for rule in levels
            .chain(edges.flatten())
            .chain(["power_order", "pin H1", "pin R"])
        {
            assert!(
                why_not(&findings, rule).is_some(),
                "{}: {rule}",
                part.1.name()
            );
        }
    }
}

#[test]
fn the_rest_between_two_rows_is_no_pulse() {
    // A KAF-16801's edge may take a tenth of its pulse.
    let rows = |edge| {
        Scope::new(100.0, 3e5)
            .pulses("V1", [-8.5, 2.0], edge, [1e4, 6e4, 9e4])
            .csv()
    };
    assert_breaks(&at_socket(KAF_16801, &rows(7e3)), &[]);
    assert_breaks(&at_socket(KAF_16801, &rows(8e3)), &["V_edge"]);
}
