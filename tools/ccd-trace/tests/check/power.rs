//! Supplies that come up and go down. The figures are the datasheets'.

use super::*;
use ccd_core::Rail;
use ccd_sim::rules::Judge;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const MS: f64 = 1e6;

/// A pin's level, and the milliseconds at which it begins to come up and to go down.
type Supply = (&'static str, f64, [f64; 2]);

const ESD: Supply = ("ESD", -9.0, [5.0, 80.0]);
const SUB: Supply = ("SUB", 12.0, [5.0, 80.0]);
const VDD: Supply = ("VDD", 15.0, [15.0, 60.0]);

/// A tenth of a second, with ramps of 3 ms.
fn cycle(supplies: &[Supply]) -> Scope {
    (supplies.iter()).fold(Scope::new(0.1 * MS, 100.0 * MS), |scope, supply| {
        let &(name, level, [up, down]) = supply;
        scope.clock(name, 0.0, 3.0 * MS, &[(up * MS, level), (down * MS, 0.0)])
    })
}

fn has(findings: &Findings, rules: &[&str]) -> bool {
    rules.iter().all(|it| findings.checked().contains(it))
}

#[test]
fn a_lawful_cycle_passes_and_says_what_it_showed() {
    for noise in [0.0, 0.05] {
        let scope = cycle(&[ESD, SUB, VDD, ("V1_L", -8.0, [20.0, 50.0])]).noisy(noise);
        let findings = at_socket(KAI_08051, &scope.csv());
        assert_breaks(&findings, &[]);
        let order = ["power_order", "power_up", "power_down", "overshoot"];
        assert!(has(&findings, &order) && has(&findings, &["ESD", "VSUB", "VDD", "V1_L"]));
        let others = why_not(&findings, "power_order of other rails").unwrap();
        assert!(others.contains("RD") && !others.contains("VDD"));
        assert!(why_not(&findings, "ramps").is_some());
    }
}

#[test]
fn a_wrong_order_fails_in_either_direction() {
    for noise in [0.0, 0.05] {
        // ESD is 7.8 V down 2.6 ms into its ramp, and leaves that 0.4 ms into its fall.
        for (times, at) in [([7.0, 60.0], 7.0), ([15.0, 78.0], 80.4)] {
            let scope = cycle(&[ESD, SUB, ("VDD", 15.0, times)]).noisy(noise);
            let findings = at_socket(KAI_08051, &scope.csv());
            assert_breaks(&findings, &["power_order"]);
            let [fault] = findings.violations() else {
                panic!("{findings:#?}")
            };
            assert!(fault.is_damaging() && fault.message().contains("ESD"));
            assert!(
                (fault.at().as_picos() as f64 / 1e9 - at).abs() < 0.2,
                "{fault:?}"
            );
        }
    }
}

#[test]
fn what_a_trace_does_not_show_of_the_order_is_listed() {
    let check = |supplies: &[Supply]| {
        let findings = at_socket(KAI_08051, &cycle(supplies).csv());
        assert_breaks(&findings, &[]);
        findings
    };
    let up = check(&[("ESD", -9.0, [5.0, 200.0]), ("VDD", 15.0, [15.0, 200.0])]);
    assert!(has(&up, &["power_up"]) && why_not(&up, "power_down").is_some());
    assert!(
        why_not(&up, "power_order of other rails")
            .unwrap()
            .contains("VSUB")
    );
    for unpaired in [check(&[ESD, SUB]), check(&[VDD])] {
        assert!(
            why_not(&unpaired, "power_order")
                .unwrap()
                .contains("needs a probe")
        );
    }
    let steady = Scope::new(1.0, 99.0)
        .steady("ESD", -9.0)
        .steady("VDD", 15.0);
    assert!(why_not(&at_socket(KAI_08051, &steady.csv()), "power_order").is_some());
    // The trace ends before VDD has settled, so no range is judged.
    let early = check(&[("ESD", -9.0, [5.0, 200.0]), ("VDD", 15.0, [98.0, 200.0])]);
    assert!(why_not(&early, "VDD").is_some());
}

#[test]
fn a_supply_is_held_to_its_range_while_all_are_up() {
    for level in [0.0, 3.0, 10.0, 14.4] {
        let scope = cycle(&[ESD, ("VDD", level, VDD.2)]);
        assert_breaks(&at_socket(KAI_08051, &scope.csv()), &["VDD"]);
    }
    let high = cycle(&[ESD, ("RD", 12.4, VDD.2)]);
    assert_breaks(&at_socket(KAI_08051, &high.csv()), &["RD"]);
    let sag = |pin, [level, low]: [f64; 2], length: f64| {
        Scope::new(100.0, 1e5).clock(pin, level, 100.0, &[(4e4, low), (4e4 + length, level)])
    };
    assert_breaks(
        &at_socket(KAI_08051, &sag("VDD", [15.0, 14.0], 2e3).csv()),
        &["VDD"],
    );
    assert_breaks(
        &at_socket(KAI_08051, &sag("VDD", [15.0, 0.0], 2e3).csv()),
        &["VDD"],
    );
    assert_breaks(
        &at_socket(KAI_08051, &sag("VDD", [15.0, 14.0], 500.0).csv()),
        &[],
    );
    // The substrate may not lie above VDD.
    let under = sag("VDD", [15.3, 14.6], 2e3).steady("SUB", 15.0);
    assert_breaks(&at_socket(KAI_08051, &under.csv()), &["VSUB"]);
}

#[test]
fn limits_between_pins_hold_on_the_way_down() {
    // A KAI-08051's vertical low rail may be 0.4 V under ESD at most.
    let scope = cycle(&[ESD, SUB, ("V1_L", -8.0, [15.0, 90.0])]);
    assert_breaks(
        &at_socket(KAI_08051, &scope.csv()),
        &["overshoot", "power_order"],
    );
}

#[test]
fn rails_that_decay_slowly_are_judged_where_they_stood() {
    let trace = |esd_seconds: f64| {
        let rail = |at: f64, level: f64, [up, down]: [f64; 2], seconds: f64| {
            let risen = 1.0 - (-(at - up).max(0.0) / 0.01).exp();
            level * risen * (-(at - down).max(0.0) / seconds).exp()
        };
        let rows = (0..10_000).map(|n| {
            let at = f64::from(n) * 2e-3;
            let (esd, sub) = (
                rail(at, -9.0, [0.1, 1.0], esd_seconds),
                rail(at, 12.0, [0.1, 1.0], 2.0),
            );
            format!(
                "{at},{esd:.5},{sub:.5},{:.5}\n",
                rail(at, 15.0, [0.4, 1.0], 0.02)
            )
        });
        at_socket(
            KAI_08051,
            &format!("Time [s],ESD,SUB,VDD\n{}", rows.collect::<String>()),
        )
    };
    assert_breaks(&trace(2.0), &[]);
    assert!(has(&trace(2.0), &["power_down", "ESD", "VSUB", "VDD"]));
    assert_breaks(&trace(0.5), &["power_order"]);
}

/// A KAI-08051's V4, which follows its rail at `up` and at 50 ms, and makes rows from 30 ms on.
fn with_rows(supplies: &[Supply], up: f64, low: f64) -> Findings {
    let mut corners = vec![(0.0, 0.0), (up * MS, 0.0), ((up + 3.0) * MS, low)];
    for row in 0..8 {
        let at = 30.0 * MS + f64::from(row) * 1e5;
        corners.extend([
            (at, low),
            (at + 200.0, 0.0),
            (at + 2400.0, 0.0),
            (at + 2600.0, low),
        ]);
    }
    corners.extend([(50.0 * MS, low), (53.0 * MS, 0.0), (99.9 * MS, 0.0)]);
    let rows = corners.iter().map(|(at, volts)| format!("{at},{volts}\n"));
    let gate = format!("Time [ns],V4\n{}", rows.collect::<String>());
    let (datasheet, book) = KAI_08051;
    let supplies = cycle(supplies).rows();
    let rows = supplies
        .iter()
        .map(|(at, it)| format!("{at},{},{}\n", it[0], it[1]));
    let supplies = format!("Time [ns],ESD,VDD\n{}", rows.collect::<String>());
    let files = [("a.csv", supplies.as_bytes()), ("b.csv", gate.as_bytes())];
    Check::new(book).at_socket(datasheet).run(files).unwrap()
}

#[test]
fn a_clock_that_follows_its_rail_makes_no_edge() {
    let findings = with_rows(&[ESD, VDD], 22.0, -8.0);
    assert_breaks(&findings, &[]);
    assert!(has(
        &findings,
        &["V4_L", "V4_H", "t_VR", "power_up", "power_down"]
    ));
    assert_breaks(&with_rows(&[ESD, VDD], 22.0, -7.0), &["V4_L"]);
    assert_breaks(&with_rows(&[ESD, VDD], 7.0, -8.0), &["power_order"]);
    // The clocks must wait for every supply.
    assert_breaks(
        &with_rows(&[ESD, ("VDD", 15.0, [40.0, 60.0])], 22.0, -8.0),
        &["VDD"],
    );
}

#[test]
fn a_two_phase_parts_substrate_comes_no_later_than_esd() {
    let check = |esd: f64| {
        let scope = cycle(&[("SUB", 8.5, [10.0, 80.0]), ("ESD", -9.0, [esd, 70.0])]);
        at_socket(KAI_11002, &scope.csv())
    };
    assert_breaks(&check(20.0), &[]);
    assert_breaks(&check(10.0), &[]);
    assert_breaks(&check(9.0), &["power_order"]);
}

#[test]
fn a_substrate_that_a_pulse_drags_down_is_not_being_switched_off() {
    let scope = Scope::new(100.0, 1e5).clock("SUB", 12.0, 100.0, &[(4e4, 48.0), (4.5e4, 0.5)]);
    assert!(broken(&at_socket(KAI_2020, &scope.csv())).contains(&"SUB"));
}

#[test]
fn a_kaf_16801_may_rest_its_amplifier() {
    let moves = [(5.0, 15.0), (30.0, 0.0), (40.0, 15.0), (80.0, 0.0)].map(|it| (it.0 * MS, it.1));
    let scope = cycle(&[("VRD", 12.0, ESD.2), ("VOG", 5.0, VDD.2)]).clock("VDD", 0.0, MS, &moves);
    assert_breaks(&at_socket(KAF_16801, &scope.csv()), &[]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(25), failure_persistence: None, ..Default::default() })]
    #[test]
    fn the_simulator_finds_the_same_orders_wrong(
        part in 0..6usize,
        toggles in prop::collection::vec((0..4usize, any::<bool>()), 1..10),
    ) {
        let (datasheet, book) = [KAI_2020, KAI_4021, KAI_11002, KAI_16050, KAF_16801, KLI_4104][part];
        let mut rails: Vec<_> = book.precedences().iter().map(|it| it.first()).collect();
        rails.dedup();
        rails.push(Rail::Og);
        let (mut judge, mut moves) = (Judge::new(book), vec![Vec::new(); rails.len()]);
        let mut is_esd_early = false;
        for (step, (index, is_in_turn)) in (1..).zip(toggles) {
            // Half of the moves are the lawful next one, so that some sequences get far.
            let next = moves.iter().position(|it: &Vec<_>| it.len() % 2 == 0);
            let index = next.filter(|_| is_in_turn).unwrap_or(index % rails.len());
            let (min, max) = book.lawful_levels(rails[index]).unwrap().into_inner();
            let level = if moves[index].len() % 2 == 0 { (min.get() + max.get()) / 2 } else { 0 };
            // The simulator finds this only if the substrate then comes on, which it may not do here.
            is_esd_early |= rails[..2] == [Rail::Sub, Rail::Esd] && index == 1 && level != 0 && moves[0].len() % 2 == 0;
            judge.rail(Time::from_millis(2 * step), rails[index], Millivolts::new(level));
            moves[index].push((f64::from(2 * step) * MS, f64::from(level) / 1e3));
        }
        let scope = rails.iter().zip(&moves).fold(Scope::new(0.5 * MS, 22.0 * MS), |scope, (&rail, moves)| {
            scope.clock(book.range(rail).unwrap().symbol(), 0.0, 0.5 * MS, moves)
        });
        let findings = at_socket((datasheet, book), &scope.csv());
        let is_wrong = is_esd_early || judge.violations().iter().any(|it| it.rule() == "power_order");
        prop_assert_eq!(broken(&findings).contains(&"power_order"), is_wrong, "{:?}", findings.violations());
    }
}
