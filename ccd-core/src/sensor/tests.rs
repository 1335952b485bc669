//! Slips in a description, and what a description's parts say of themselves.

extern crate std;

use super::Region::{Active, Dark, UsableDark};
use super::*;
use crate::Time;
use crate::power::tests::{GEOMETRY, PART, STAGES, mv};
use std::boxed::Box;
use std::vec::Vec;

const T_V: TimingLimit = TimingLimit::at_least("t_v", Time::from_micros(1));
const ONE: &[&str] = &["a"];
const TWO: &[&str] = &["a", "b"];
const FOUR: &[&str] = &["a", "b", "c", "d"];

fn spans(spans: &[(Region, u16)]) -> &'static [Span] {
    let spans = spans
        .iter()
        .map(|&(region, count)| Span::new(region, count));
    Vec::from_iter(spans).leak()
}

fn table(purpose: Purpose, last: &[Clock]) -> &'static PhaseTable {
    let phases = Vec::from([Phase::new(&[], &T_V), Phase::new(last, &T_V)]).leak();
    Box::leak(Box::new(PhaseTable::new(
        purpose,
        Provenance::Datasheet,
        1,
        phases,
    )))
}

/// `sensor` has a flaw that contains `word`, or none if there is no word.
#[track_caller]
fn assert_flaw(sensor: Sensor, word: Option<&str>) {
    let is_named = sensor
        .flaw
        .zip(word)
        .is_some_and(|(flaw, word)| flaw.contains(word));
    assert!(is_named || sensor.flaw == word, "{:?}", sensor.flaw);
}

#[test]
fn a_line_needs_active_columns_and_usable_dark_ones() {
    for columns in [[(UsableDark, 2), (Dark, 4)], [(Dark, 2), (Active, 4)]] {
        let geometry = Geometry::area(spans(&columns), GEOMETRY.rows(), ONE);
        assert_flaw(PART.sibling("", geometry), Some("needs active"));
    }
}

#[test]
fn no_length_may_reach_32768() {
    for (length, flaw) in [(32_767, None), (32_768, Some("32768"))] {
        let long = spans(&[(UsableDark, 2), (Active, length - 2)]);
        let (columns, rows) = (GEOMETRY.columns(), GEOMETRY.rows());
        for geometry in [
            Geometry::area(long, rows, ONE).with_whole_line(6),
            Geometry::area(columns, long, ONE),
            Geometry::linear(columns, long, ONE),
            GEOMETRY.with_whole_line(length),
        ] {
            assert_flaw(PART.sibling("", geometry), flaw);
        }
    }
}

#[test]
fn outputs_at_both_ends_need_the_picture_in_the_middle() {
    let even = spans(&[(UsableDark, 2), (Active, 4), (UsableDark, 2)]);
    let odd = spans(&[(UsableDark, 2), (Active, 5), (UsableDark, 2)]);
    let shifted = spans(&[(UsableDark, 2), (Active, 4), (UsableDark, 4)]);
    let one_sided = spans(&[(UsableDark, 2), (Active, 4), (Dark, 2)]);
    let part = |columns, rows, outputs| PART.sibling("", Geometry::area(columns, rows, outputs));
    assert_flaw(part(even, even, FOUR), None);
    assert_flaw(part(one_sided, even, TWO), Some("symmetric"));
    for lopsided in [odd, shifted] {
        assert_flaw(part(lopsided, even, ONE), None);
        assert_flaw(part(lopsided, even, TWO), Some("symmetric"));
        assert_flaw(part(even, lopsided, TWO), None);
        assert_flaw(part(even, lopsided, FOUR), Some("symmetric"));
    }

    let quad = part(even, even, FOUR);
    assert_flaw(
        quad.with_table(table(Purpose::Line, &[Clock::V1])),
        Some("top gates"),
    );
    assert_flaw(
        quad.with_table(table(Purpose::Line, &[Clock::V1, Clock::V1T])),
        None,
    );
}

#[test]
fn two_outputs_take_black_from_the_dark_columns_that_both_have() {
    let (longer, shorter) = (
        [(Dark, 1), (UsableDark, 4)],
        [(Dark, 2), (UsableDark, 2), (Dark, 1)],
    );
    for (left, right) in [(&longer[..], &shorter[..]), (&shorter, &longer)] {
        let columns = left.iter().chain(&[(Active, 4)]).chain(right.iter().rev());
        let geometry = Geometry::area(
            spans(&Vec::from_iter(columns.copied())),
            GEOMETRY.rows(),
            TWO,
        );
        assert_eq!(geometry.usable_dark(Outputs::Dual), 2..4);
    }
}

#[test]
fn the_amplifier_needs_each_of_its_rails() {
    for missing in [Rail::Vdd, Rail::Rd, Rail::Og] {
        let rails = PART.rails().copied().filter(|spec| spec.rail != missing);
        let stages = Vec::from([&*Vec::from_iter(rails).leak()]).leak();
        assert_flaw(PART.with_rails(stages, &[]), Some("VDD, RD and OG"));
    }
}

#[test]
fn every_table_ends_at_rest_with_no_pulse_on() {
    for lift in [Clock::Sub, Clock::V1Third, Clock::V2Third] {
        assert_flaw(
            PART.with_table(table(Purpose::Line, &[lift])),
            Some("SUB or a third"),
        );
    }
    let part = PART.with_table(table(Purpose::Line, &[Clock::V1]));
    for purpose in [Purpose::Transfer, Purpose::Shutter, Purpose::DumpClose] {
        assert_flaw(part.with_table(table(purpose, &[Clock::V1])), None);
        for elsewhere in [&[][..], &[Clock::V1, Clock::V2]] {
            assert_flaw(
                part.with_table(table(purpose, elsewhere)),
                Some("as it ends a line"),
            );
        }
    }
}

#[test]
fn a_sibling_does_not_pass_an_inherited_table_off_as_its_datasheets() {
    let provenance = |sensor: Sensor| sensor.table(Purpose::Line).unwrap().provenance();
    let own = table(Purpose::Line, &[]);
    let guessed = PhaseTable::new(Purpose::Line, Provenance::Inferred, 1, own.phases());
    let sibling = |table| PART.with_table(table).sibling("", GEOMETRY);
    assert_eq!(provenance(sibling(own)), Provenance::Sibling);
    assert_eq!(
        provenance(sibling(own).with_table(own)),
        Provenance::Datasheet
    );
    assert_eq!(
        provenance(sibling(Box::leak(Box::new(guessed)))),
        Provenance::Inferred
    );
}

#[test]
fn a_rail_replaces_its_own_row_or_follows_the_others() {
    let &[vdd, rd, og] = STAGES[1] else {
        unreachable!()
    };
    let lower = RailSpec::new(Rail::Rd, "RD", [mv(10_000); 3]);
    assert_eq!(lower.replacing_in(STAGES[1]), [vdd, lower, og]);
    assert_eq!(lower.replacing_in(STAGES[1]), [vdd, lower]);
    let guard = RailSpec::new(Rail::Guard, "VLG", [mv(10_000); 3]);
    assert_eq!(guard.replacing_in(STAGES[1]), [vdd, rd, og, guard]);
}

#[test]
fn a_timing_limit_keeps_its_maximum_and_a_phase_says_which_end_it_takes() {
    const MOST: Time = Time::from_micros(9);
    const BOUNDED: TimingLimit = TimingLimit::between("t_s", T_V.min(), MOST);
    assert_eq!((BOUNDED.max(), T_V.max()), (Some(MOST), None));
    let phase = Phase::new(&[], &BOUNDED);
    assert!(!phase.is_longest() && phase.longest().is_longest());
}

#[test]
fn a_description_gives_a_board_designer_back_what_it_was_given() {
    let (least, most) = (Ohms::new(8_000), Ohms::new(12_000));
    let part = PART.with_dev_id(least, most);
    assert_eq!((part.name(), part.dev_id()), ("PART", Some(least..=most)));

    let high = part.rail(Rail::V1High).unwrap();
    assert_eq!((high.symbol(), high.base()), ("V_A", Some(Rail::V1Low)));
    let absolute = Vec::from_iter(part.limits().iter().map(Limit::is_absolute));
    assert_eq!(absolute, [true, false, false]);

    let time = Time::from_micros(2);
    assert_eq!(
        (T_V.nominal(), T_V.nominally(time).nominal()),
        (None, Some(time))
    );
    let load = GateLoad::new("V1", crate::Picofarads::new(100), mv(9_000));
    assert_eq!(load.moving_within(time).slowest_edge(), Some(time));
    assert_eq!(
        PhaseTable::new(Purpose::Line, Provenance::Datasheet, 24, &[]).figure(),
        24
    );
}
