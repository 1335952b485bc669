use super::std::vec::Vec;
use crate::sensor::Region::*;
use crate::sensor::{Geometry, Span};
use crate::{Channel, Plane, Settings, Window};

const SPANS: &[Span] = &[
    Span::new(Dark, 3),
    Span::new(Active, 100),
    Span::new(Buffer, 2),
];
const AREA: Geometry = Geometry::area(SPANS, SPANS, &["out"]);

/// Ten by five pixels of the active area, with nothing around them.
const WINDOW: Plane = Plane {
    width: 10,
    height: 5,
    active: Window::new(0, 0, 10, 5),
    geometry: &AREA,
    ..Plane::EMPTY
};

#[test]
fn without_margins_all_is_active() {
    assert_eq!(Vec::from_iter(WINDOW.columns()), [(Active, 0..10)]);
    assert_eq!(Vec::from_iter(WINDOW.rows()), [(Active, 0..5)]);
}

#[test]
fn margins_close_up_around_the_window_and_overscan_comes_last() {
    let plane = Plane {
        width: 19,
        overscan: 4,
        height: 10,
        margin_columns: true,
        margin_rows: true,
        ..WINDOW
    };
    let columns = [
        (Dark, 0..3),
        (Active, 3..13),
        (Buffer, 13..15),
        (Overscan, 15..19),
    ];
    assert_eq!(Vec::from_iter(plane.columns()), columns);
    let rows = [(Dark, 0..3), (Active, 3..8), (Buffer, 8..10)];
    assert_eq!(Vec::from_iter(plane.rows()), rows);
}

#[test]
fn columns_that_a_line_stops_short_of_are_not_listed() {
    let plane = Plane {
        width: 13,
        margin_columns: true,
        ..WINDOW
    };
    assert_eq!(
        Vec::from_iter(plane.columns()),
        [(Dark, 0..3), (Active, 3..13)]
    );
}

#[test]
fn a_luma_scan_has_its_own_columns_and_only_active_rows() {
    const LUMA: &[Span] = &[Span::new(Dummy, 8), Span::new(Active, 200)];
    let plane = Plane {
        channel: Channel::Luma,
        width: 208,
        height: Settings::ENDLESS,
        active: Window::new(8, 0, 200, 0),
        geometry: const { &Geometry::linear(SPANS, LUMA, &[]) },
        margin_columns: true,
        ..Plane::EMPTY
    };
    assert_eq!(
        Vec::from_iter(plane.columns()),
        [(Dummy, 0..8), (Active, 8..208)]
    );
    assert_eq!(
        Vec::from_iter(plane.rows()),
        [(Active, 0..Settings::ENDLESS)]
    );
}
