//! Models and books with figures from outside the crate.

use ccd_core::Rail::{Rd, Vdd};
use ccd_core::{Clock, Electrons, Hertz, Millivolts, Rail, Time};
use ccd_sim::Region::{Active, Dark};
use ccd_sim::rules::{Breach, Judge, RailRange, Rating, RuleBook};
use ccd_sim::{Bench, Leakage, Model, Output};

const fn volts(volts: i32) -> Millivolts {
    Millivolts::new(1_000 * volts)
}

#[test]
fn a_model_has_the_figures_that_it_is_given() {
    let model = Model::KAI_2020
        .with_pixel(Electrons::new(7_000), 21.0)
        .with_dark_current(Leakage::new([3.0, 9.0], 20.0, 5.0))
        .with_vertical_register(
            Electrons::new(8_000),
            Leakage::new([5.0, 9.0], 0.0, 10.0),
            0.0,
        )
        .with_register_capacity(Electrons::new(9_000))
        .with_read_noise(4.0, 6.0)
        .with_transfer_efficiency(0.999);
    let model = *Bench::builder(model).build().unwrap().model();
    let capacities = [
        Some(model.full_well(Output::B)),
        model.vertical_capacity(),
        model.register_capacity(),
    ];
    assert_eq!(
        capacities.map(|it| it.unwrap().get()),
        [7_000, 8_000, 9_000]
    );
    assert_eq!(model.microvolts_per_electron(Output::A), 21.0);
    assert_eq!(
        [
            model.dark_current(Output::A, 30.0),
            model.vertical_dark_current(10.0)
        ],
        [12.0, 10.0]
    );
    assert_eq!(
        [20, 21].map(|mhz| model.read_noise(Hertz::from_mhz(mhz))),
        [4.0, 6.0]
    );
    assert_eq!(model.transfer_efficiency(), 0.999);
}

#[test]
fn figures_that_no_part_could_have_are_refused() {
    let (kaf, kai, well) = (Model::KAF_16801, Model::KAI_2020, Electrons::new(9));
    let dark = Leakage::new([1.0, 2.0], 25.0, 7.0);
    for (model, words) in [
        (kaf.with_pixel(Electrons::new(0), 10.0), "full well"),
        (kaf.with_pixel(well, f64::NAN), "sensitivity"),
        (
            kaf.with_dark_current(Leakage::new([3.0, 2.0], 25.0, 7.0)),
            "usual dark",
        ),
        (
            kaf.with_dark_current(Leakage::new([1.0, 2.0], 25.0, 0.0)),
            "doubling",
        ),
        (kaf.with_read_noise(1.0, -1.0), "noise"),
        (kaf.with_transfer_efficiency(1.01), "efficiency"),
        (
            kaf.with_derating([Hertz::from_mhz(2); 2], 0.999),
            "second rate",
        ),
        (kaf.with_rows(&[(Active, 2)], &[]), "active pixels"),
        (kaf.with_rows(&[(Dark, u32::MAX), (Dark, 2)], &[]), "margin"),
        (kaf.with_last_phase(Clock::V1), "last phase"),
        (kaf.with_dump(true), "interline"),
        (kaf.with_vertical_register(well, dark, 0.0), "interline"),
        (kai.with_luma_pixel(well, 1.0, dark), "luma"),
        (kai.with_glow(1.0), "glow"),
        (
            kai.with_well_halving(Some([volts(12), volts(10)])),
            "halves",
        ),
        (
            kai.with_columns(&[(Dark, 4)], &[(Dark, 6)]),
            "different lengths",
        ),
        (
            Model::KAI_08051.with_rows(&[(Dark, 4)], &[]),
            "different lengths",
        ),
        (Model::KLI_4104.with_rows(&[(Dark, 4)], &[]), "rows"),
    ] {
        let refusal = Bench::builder(model).build().err().map(|it| it.to_string());
        assert!(
            refusal.as_ref().is_some_and(|it| it.contains(words)),
            "{words}: {refusal:?}"
        );
    }
}

/// The breaches of setting these rails in turn, a millisecond apart.
fn breaches(book: &RuleBook, levels: &[(Rail, i32)]) -> Vec<Breach> {
    let mut judge = Judge::new(book);
    for (millis, &(rail, level)) in (1..).zip(levels) {
        judge.rail(Time::from_millis(millis), rail, volts(level));
    }
    judge.violations().iter().map(|it| it.breach()).collect()
}

#[test]
fn a_book_judges_by_the_maxima_and_the_order_that_it_is_given() {
    const MAXIMA: &[Rating] = &[Rating::new(&[Vdd], volts(-12), volts(2)).against(&[Rd])];
    const ORDER: &[(Rail, Millivolts)] = &[(Vdd, volts(1))];
    let parent = &RuleBook::KAF_16801;
    let (rated, ordered) = (
        parent.clone().with_absolute_maxima(MAXIMA),
        parent.clone().with_power_order(ORDER, false, &[Rd]),
    );
    assert_eq!(breaches(parent, &[(Rd, 12), (Vdd, 15)]), []);
    assert_eq!(breaches(&rated, &[(Rd, 12), (Vdd, 14)]), []);
    assert_eq!(
        breaches(&rated, &[(Rd, 12), (Vdd, 15)]),
        [Breach::AbsoluteMaximum]
    );
    assert_eq!(breaches(&ordered, &[(Vdd, 15), (Rd, 12)]), []);
    assert_eq!(
        breaches(&ordered, &[(Rd, 12), (Vdd, 15)]),
        [Breach::PowerOrder]
    );
}

#[test]
fn new_ranges_leave_nothing_of_the_parents() {
    let book = RuleBook::KAI_2020.with_ranges(&[RailRange::new(Vdd, "V", volts(1), volts(2))]);
    assert_eq!(
        (book.ranges().count(), book.other_operating_points().count()),
        (1, 0)
    );
}

#[test]
fn each_figure_of_a_timing_rule_can_be_replaced() {
    let book = RuleBook::KLI_4104
        .with_minimum("t_e", Time::from_nanos(50))
        .with_periods("t_PD", &[8, 10])
        .with_percent("t_DR", 70)
        .with_maximum("t_RGW", Some(Time::from_nanos(9)));
    let transfers = book.timings().filter(|rule| rule.symbol() == "t_PD");
    let transfers: Vec<_> = transfers
        .map(|rule| (rule.periods().unwrap(), rule.min().unwrap().as_nanos()))
        .collect();
    assert_eq!(transfers, [(8, 400), (10, 500)]);
    assert_eq!(book.timing("t_DR").unwrap().percent(), Some(70));
    assert_eq!(
        book.timing("t_RGW").unwrap().max(),
        Some(Time::from_nanos(9))
    );

    // The KAI-2020 has this rule only from its siblings' figures.
    let book = RuleBook::KAI_2020.with_minimum("H_stop", Time::from_nanos(99));
    assert_eq!(
        book.timing("H_stop").unwrap().min(),
        Some(Time::from_nanos(99))
    );
}
