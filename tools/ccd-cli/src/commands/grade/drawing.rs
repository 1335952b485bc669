//! The findings as a picture: the flat's shading, with the defects on it.

use ccd_inspect::grading::{Findings, Listed, Sheet};
use ccd_inspect::{Channel, DefectKind};

use super::tables::grade_name;
use crate::formats::chart::{Axis, BLUE, Chart, GREEN, GREY, INK, ORANGE, RED, WIDTH};

/// More rings than this would only hide each other.
const MOST_DRAWN: usize = 2000;
const CELLS_ACROSS: usize = 40;
/// A line's panel shows this many percent either side of its average.
const LINE_SPAN: f64 = 20.0;

pub(super) fn draw(sensor: &str, findings: &Findings) -> String {
    let report = findings.report();
    let mut chart = Chart::new(&format!("{sensor}: {}", grade_name(report)));
    let mut caption = format!("Major defective pixels: {}.", report.major_defects());
    if findings.defects().len() > MOST_DRAWN {
        caption += &format!(" The first {MOST_DRAWN} defects are drawn.");
    }
    chart.caption(&caption);
    for sheet in findings.sheets() {
        let defects = findings.defects().iter().take(MOST_DRAWN);
        let defects = defects.filter(|defect| defect.channel() == sheet.channel());
        match sheet.channel() {
            Channel::All => draw_area(&mut chart, sheet, defects),
            _ => draw_line(&mut chart, sheet, defects),
        }
    }
    chart.finish()
}

/// The mean of the pixels that are not blank.
fn mean(pixels: impl Iterator<Item = f32>) -> Option<f64> {
    let pixels = pixels.filter(|level| !level.is_nan()).map(f64::from);
    let (sum, count) = pixels.fold((0.0, 0.0), |(sum, count), it| (sum + it, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// A level as percent above or below `average`.
fn departure(level: f64, average: Option<f64>) -> f64 {
    average.map_or(0.0, |average| 100.0 * (level / average - 1.0))
}

fn draw_area<'a>(chart: &mut Chart, sheet: &Sheet, defects: impl Iterator<Item = &'a Listed>) {
    let (width, height) = (sheet.width(), sheet.height());
    // Whole colour tiles, or the cells would differ by their share of each colour.
    let side = (width / CELLS_ACROSS).next_multiple_of(4);
    let average = mean(sheet.flat().iter().copied());
    let corners = (0..height)
        .step_by(side)
        .flat_map(|y| (0..width).step_by(side).map(move |x| (x, y)));
    let cells = corners.filter_map(|(x, y)| {
        let (right, end) = ((x + side).min(width), (y + side).min(height));
        let pixels = (y..end).flat_map(|y| &sheet.flat()[y * width..][x..right]);
        Some((
            (x, y),
            (right, end),
            departure(mean(pixels.copied())?, average),
        ))
    });
    let cells: Vec<_> = cells.collect();
    let span = cells
        .iter()
        .map(|cell| cell.2.abs())
        .fold(1.0, f64::max)
        .ceil();

    chart.caption(&format!(
        "The flat is shaded from {span} % under its average (dark) to {span} % over (light)."
    ));
    chart.legend(&[
        (ORANGE, "hot point"),
        (BLUE, "dark or bright point"),
        (GREEN, "cluster"),
        (RED, "column"),
    ]);
    let place = |(x, y): (usize, usize)| (x as f64, y as f64);
    let (left, first) = place(sheet.origin());
    let mut panel = chart.panel(
        Axis::linear(
            "column, in the datasheet's coordinates",
            left..=left + width as f64,
        ),
        Axis::linear("row", first..=first + height as f64),
        (WIDTH * height as f64 / width as f64).round(),
    );
    for (low, high, percent) in cells {
        let [low, high] = [low, high].map(place).map(|(x, y)| (left + x, first + y));
        panel.shade(low, high, 0.8 + 0.18 * percent / span);
    }
    for defect in defects {
        let colour = match defect.kind() {
            DefectKind::Column => RED,
            DefectKind::Cluster => GREEN,
            _ if defect.mark().is_hot() => ORANGE,
            _ => BLUE,
        };
        panel.ring(place(defect.first()), colour);
        if defect.kind() == DefectKind::Column {
            panel.line([defect.first(), defect.last()].map(place), colour, 2.0);
        }
    }
}

fn draw_line<'a>(chart: &mut Chart, sheet: &Sheet, defects: impl Iterator<Item = &'a Listed>) {
    let average = mean(sheet.flat().iter().copied());
    let percent = |level: &f32| departure((*level).into(), average);
    let name = sheet.channel().name();
    let mut panel = chart.panel(
        Axis::linear(&format!("{name} pixel"), 1.0..=sheet.width() as f64),
        Axis::linear("% from average", -LINE_SPAN..=LINE_SPAN),
        130.0,
    );
    // Each stroke spans the pixels under it, so that a single one still shows.
    let stroke = sheet.width().div_ceil(WIDTH as usize);
    let points = sheet
        .flat()
        .chunks(stroke)
        .enumerate()
        .flat_map(|(n, pixels)| {
            let x = (n * stroke + 1) as f64;
            let ends = [f64::min, f64::max].map(|pick| pixels.iter().map(percent).reduce(pick));
            ends.into_iter()
                .flatten()
                .filter(|y| !y.is_nan())
                .map(move |y| (x, y))
        });
    let colour = match sheet.channel() {
        Channel::Red => RED,
        Channel::Green => GREEN,
        Channel::Blue => BLUE,
        _ => GREY,
    };
    panel.line(points, colour, 1.0);
    for defect in defects {
        let x = defect.first().0;
        panel.ring((x as f64, percent(&sheet.flat()[x - 1])), INK);
    }
}
