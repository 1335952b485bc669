//! Finds halves of the sensor whose charge does not reach an output.

use std::ops::Range;

use ccd_core::{Clock, Sensor};

use super::Diagnosis;
use super::layout::{Layout, Output, TILE};
use super::shift::{edge, profile};

/// A half with less than this share of the other's light has none.
const EMPTY_SHARE: f64 = 0.05;
/// The light is compared over this many pixels beside a seam too.
const STRIP: usize = 16 * TILE;

/// A quarter of the sensor, as one output delivered it.
struct Quarter {
    /// Whether it is on the right, and whether at the top.
    is_far: [bool; 2],
    /// Above black: of all of it, and beside each of the two seams.
    light: f64,
    beside: [f64; 2],
    is_lit: bool,
}

/// Returns whether every part of the picture came, in the right order.
pub(super) fn examine(layout: &Layout, sensor: &Sensor, diagnosis: &mut Diagnosis) -> bool {
    let before = diagnosis.findings.len();
    for output in layout.outputs.iter().filter(|output| is_mirrored(output)) {
        let message = format!(
            "the lines of {} are mirrored, with their dark columns last; each output delivers its \
             own end first, so check --outputs and which converter each output is wired to",
            output.name
        );
        diagnosis.find("wrong_way", message);
    }
    if diagnosis.findings.len() > before {
        return false;
    }
    let mut phases = sensor.tables().flat_map(|table| table.phases());
    let is_four_phase = phases.any(|phase| phase.levels().contains(Clock::V4));
    let quarters = |output| Quarter::all(output, layout.seams.unwrap_or((usize::MAX, usize::MAX)));
    let each: Vec<Vec<_>> = layout.outputs.iter().map(quarters).collect();
    let all: Vec<_> = each.iter().flatten().collect();
    if !all.iter().any(|quarter| quarter.is_lit) {
        let symptom = if is_four_phase {
            "phase_order"
        } else {
            "no_picture"
        };
        diagnosis.find(symptom, no_picture(sensor, is_four_phase));
        return false;
    }
    let is_empty = |axis: usize, is_far: bool| {
        let half = |is_far| all.iter().filter(move |it| it.is_far[axis] == is_far);
        // A scene can leave a half dark, but hardly with light right up to its edge.
        let other = half(!is_far)
            .filter(|it| it.is_lit)
            .map(|it| it.beside[axis])
            .fold(0.0, f64::max);
        let is_dark = |it: &&Quarter| it.light.max(it.beside[axis]) < EMPTY_SHARE * other;
        other > 0.0 && half(is_far).count() > 0 && half(is_far).all(is_dark)
    };
    if is_empty(0, true) {
        let message = "the right half is empty, as it is when its register moves the wrong way for \
            these outputs; swap the wires of H1BR and H2BR, or set `wired_for` to match the board. \
            If those are right, check the right output's load and converter";
        diagnosis.find("wrong_way", message.into());
    }
    for (is_far, half, pins) in [
        (true, "top", "V2T and V4T"),
        (false, "bottom", "V2B and V4B"),
    ] {
        if is_four_phase && is_empty(1, is_far) {
            let message = format!(
                "the {half} half is empty, as it is when its rows move away from the register in \
                 use; swap the wires of {pins}, or set `wired_for` to match the board"
            );
            diagnosis.find("wrong_way", message);
        }
    }
    let brightest = all.iter().map(|it| it.light).fold(0.0, f64::max);
    let is_dead = |quarters: &[Quarter]| {
        quarters
            .iter()
            .all(|it| !it.is_lit && it.light < EMPTY_SHARE * brightest)
    };
    if diagnosis.findings.len() == before {
        for (output, _) in layout
            .outputs
            .iter()
            .zip(&each)
            .filter(|(_, it)| is_dead(it))
        {
            let message = format!(
                "{} gives no picture, though another output does; if light falls there, check its \
                 supply, load, reset clock and converter",
                output.name
            );
            diagnosis.find("no_picture", message);
        }
    }
    diagnosis.findings.len() == before
}

fn no_picture(sensor: &Sensor, is_four_phase: bool) -> String {
    let order = match is_four_phase {
        true => format!(
            "the rows may move away from the register, as they do if the sensor has the other \
             phase order: use `{}_ASCENDING` (--phase-order ascending), or else go back to the \
             usual order. Otherwise ",
            sensor.name().replace('-', "_")
        ),
        false => String::new(),
    };
    format!(
        "the active pixels are no brighter than the dark ones; if the sensor was lit, {order}check \
         the transfer pulse at the pin, VDD, the output's load, and the video against the strobes"
    )
}

/// Whether the dark columns are at the end of the active ones, and light is in their place.
fn is_mirrored(output: &Output) -> bool {
    let (start, noise) = output.black();
    let mut signals = profile(output, 0.0);
    signals.truncate(output.active.end);
    signals.reverse();
    let black = signals[output.dark.start + 1];
    signals.iter_mut().for_each(|signal| *signal -= black);
    let least = (start - black) / 8.0;
    start > black + noise + 1.0
        && edge(&signals, output.margin(), least).is_some_and(|it| it.abs() <= 1)
}

impl Quarter {
    fn all(output: &Output, (column, row): (usize, usize)) -> Vec<Self> {
        let (black, noise) = output.black();
        let across = parts(&output.columns, output.active.clone(), column);
        let down = parts(&output.rows, 0..output.rows.len(), row);
        let mut quarters = Vec::new();
        for (is_right, places, near_places) in &across {
            for (is_top, lines, near_lines) in &down {
                let level = |places: &Range<_>, lines: &Range<_>| {
                    output.mean(places.clone(), lines.clone()) - black
                };
                let light = level(places, lines);
                quarters.push(Self {
                    is_far: [*is_right, *is_top],
                    light,
                    beside: [level(near_places, lines), level(places, near_lines)],
                    is_lit: light > noise + 2.0,
                });
            }
        }
        quarters
    }
}

/// The stretches of `within` on each side of `seam`: whether it is the far one, all of it, and its
/// end at the seam. A stretch too short to judge is left out.
fn parts(
    positions: &[usize],
    within: Range<usize>,
    seam: usize,
) -> Vec<(bool, Range<usize>, Range<usize>)> {
    let starts_far = positions[within.start] >= seam;
    let same = positions[within.clone()]
        .iter()
        .take_while(|&&it| (it >= seam) == starts_far);
    let turn = within.start + same.count();
    let first = (
        starts_far,
        within.start..turn,
        turn.saturating_sub(STRIP).max(within.start)..turn,
    );
    let second = (
        !starts_far,
        turn..within.end,
        turn..within.end.min(turn + STRIP),
    );
    [first, second]
        .into_iter()
        .filter(|it| it.1.len() >= TILE)
        .collect()
}
