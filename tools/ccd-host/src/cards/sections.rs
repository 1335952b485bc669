//! The cards that say where the active, dark and overscan pixels of each output lie.

use crate::picture::Header;
use ccd_core::sensor::Region;
use ccd_core::{Channel, Outputs, Plan, Plane, Window};
use std::ops::Range;

type Span = Range<u32>;

/// The columns that one end of the register delivers.
struct Side {
    active: Span,
    dark: Span,
    overscan: Span,
}

/// The rows that one register delivers.
struct Half {
    active: Span,
    all: Span,
}

pub(super) fn describe(header: &mut Header, shape: &Plan, plane: &Plane, knows_dark: bool) {
    let (columns, rows) = (active(plane.columns()), active(plane.rows()));
    let whole = section(&columns, &rows);
    let is_full = plane.columns().any(|(region, _)| region != Region::Active);
    let trimmed = match plane.channel() {
        Channel::Area | Channel::Luma => whole.clone(),
        // Sections are applied from the last axis, so a cube's must name all three.
        _ => whole.replace(']', ",1:3]"),
    };
    header.set("TRIMSEC", trimmed, "active pixels");

    let (mut sides, halves) = (sides(shape, plane), halves(shape, plane));
    if !knows_dark {
        sides.iter_mut().for_each(|side| side.dark = 0..0);
    }
    if is_full {
        header.set("DATASEC", whole, "active pixels");
        // A bias is taken off row by row, so it must have every row.
        describe_black(header, "", &sides[0], &(0..plane.height()));
    }
    if sides.len() * halves.len() == 1 {
        return;
    }
    let names = shape.sensor().geometry().outputs();
    for (register, half) in halves.iter().enumerate() {
        for (end, side) in sides.iter().enumerate() {
            let (index, is_used) = (2 * register + end, !side.active.is_empty());
            if is_used && !half.active.is_empty() {
                let (number, name) = ((index + 1).to_string(), names.get(index).unwrap_or(&""));
                let own = section(&side.active, &half.active);
                let comment = format!("active pixels of {name}");
                header.set(&format!("DATASEC{number}"), own, &comment);
                describe_black(header, &number, side, &half.all);
            }
        }
    }
}

fn describe_black(header: &mut Header, number: &str, side: &Side, rows: &Span) {
    let (bias, comment) = match side.overscan.is_empty() {
        true => (&side.dark, "dark columns, as there is no overscan"),
        false => (&side.overscan, "overscan"),
    };
    for (key, columns, comment) in [
        ("BIASSEC", bias, comment),
        ("DARKSEC", &side.dark, "usable dark columns"),
    ] {
        if !columns.is_empty() {
            header.set(&format!("{key}{number}"), section(columns, rows), comment);
        }
    }
}

fn sides(shape: &Plan, plane: &Plane) -> Vec<Side> {
    let spans = |wanted| {
        let alike = plane.columns().filter(move |(region, _)| *region == wanted);
        alike.map(|(_, span)| span)
    };
    let whole = Side {
        active: active(plane.columns()),
        dark: spans(Region::UsableDark).next().unwrap_or_default(),
        overscan: spans(Region::Overscan).next().unwrap_or_default(),
    };
    if !matches!(shape.outputs(), Outputs::Dual | Outputs::Quad) {
        return vec![whole];
    }
    let size = shape.sensor().geometry().width();
    let seam = seam(&whole.active, size, shape.window().x(), shape.binning().0);
    let middle = whole.overscan.start.midpoint(whole.overscan.end);
    vec![
        Side {
            active: whole.active.start..seam,
            dark: whole.dark,
            overscan: whole.overscan.start..middle,
        },
        Side {
            active: seam..whole.active.end,
            dark: spans(Region::UsableDark).last().unwrap_or_default(),
            overscan: middle..whole.overscan.end,
        },
    ]
}

fn halves(shape: &Plan, plane: &Plane) -> Vec<Half> {
    let (active, end) = (active(plane.rows()), plane.height());
    let half = |active, all| Half { active, all };
    if !matches!(shape.outputs(), Outputs::DualVertical | Outputs::Quad) {
        return vec![half(active, 0..end)];
    }
    let size = shape.sensor().geometry().height();
    let seam = seam(&active, size, shape.window().y(), shape.binning().1);
    vec![
        half(active.start..seam, 0..seam),
        half(seam..active.end, seam..end),
    ]
}

/// Where the middle of a sensor of `size` falls in a window that starts at `start`.
fn seam(window: &Span, size: u16, start: u16, bin: u16) -> u32 {
    let before = (size / 2).saturating_sub(start) / bin;
    (window.start + u32::from(before)).min(window.end)
}

fn active(mut regions: impl Iterator<Item = (Region, Span)>) -> Span {
    let found = regions.find(|(region, _)| *region == Region::Active);
    found.map_or(0..0, |(_, span)| span)
}

pub(super) fn of_window(window: Window) -> String {
    let span = |start: u16, count: u16| u32::from(start)..u32::from(start) + u32::from(count);
    section(
        &span(window.x(), window.width()),
        &span(window.y(), window.height()),
    )
}

fn section(columns: &Span, rows: &Span) -> String {
    let (left, first) = (columns.start + 1, rows.start + 1);
    format!("[{left}:{},{first}:{}]", columns.end, rows.end)
}
