//! The photon transfer curve as a picture.

use ccd_inspect::ptc::Level;
use ccd_inspect::series::Curve;

use super::tables::results;
use crate::formats::chart::{Axis, BLUE, Chart, GREY, INK, ORANGE, RED};

pub(super) fn draw(curve: &Curve) -> String {
    let mut chart = Chart::new("Photon transfer");
    let results = results(curve).into_iter();
    let results = results.filter_map(|(name, value)| Some(format!("{name} {}", value.ok()?)));
    for line in results.collect::<Vec<_>>().chunks(4) {
        chart.caption(&line.join(",  "));
    }
    draw_noise(&mut chart, curve);
    draw_linearity(&mut chart, curve);
    chart.finish()
}

fn draw_noise(chart: &mut Chart, curve: &Curve) {
    let transfer = curve.transfer();
    let (black, label) = match curve.black() {
        Some((level, _)) => (level, "signal, counts above black"),
        None => (0.0, "mean, counts"),
    };
    let point = |level: &Level| (level.mean() - black, level.variance().sqrt());
    let points = transfer.levels().iter().map(point);
    // A pair at black has no place on this scale, and is drawn on the axis.
    let brightest = points.clone().map(|p| p.0).fold(0.0, f64::max);
    let signals = points.clone().map(|p| p.0.max(brightest / 5000.0));
    let dimmest = signals.clone().fold(brightest, f64::min);
    let start = 10f64.powf(dimmest.log10().floor());

    chart.legend(&[
        (BLUE, "fitted pair"),
        (ORANGE, "pair near or past saturation"),
    ]);
    let mut panel = chart.panel(
        Axis::decades(label, signals),
        Axis::decades("noise, counts rms", points.clone().map(|p| p.1)),
        380.0,
    );
    let steps = (0..=60).map(|n| start * (brightest / start).powf(f64::from(n) / 60.0));
    let fit = steps.map(|signal| (signal, transfer.variance_at(black + signal).sqrt()));
    panel.line(fit.filter(|point| point.1 > 0.0), INK, 1.2);
    if curve.full_well().is_ok() {
        panel.line([(brightest, 0.0), (brightest, f64::MAX)], RED, 1.0);
    }
    for (index, point) in points.enumerate() {
        let is_fitted = index < transfer.fitted().len();
        panel.ring(point, if is_fitted { BLUE } else { ORANGE });
    }
}

fn draw_linearity(chart: &mut Chart, curve: &Curve) {
    let Some((black, _)) = curve.black() else {
        return;
    };
    let Some(worst) = curve.transfer().nonlinearity(black) else {
        return;
    };
    let departures = curve.transfer().departures(black);
    let points: Vec<_> = departures
        .map(|(level, by)| (level.mean() - black, by.get()))
        .collect();
    let span = (1.2 * worst.get()).ceil().max(1.0);
    let right = 1.05 * points.iter().map(|point| point.0).fold(0.0, f64::max);
    let mut panel = chart.panel(
        Axis::linear("signal, counts above black", 0.0..=right),
        Axis::linear("% from linear", -span..=span),
        120.0,
    );
    panel.line([(0.0, 0.0), (right, 0.0)], GREY, 1.0);
    for point in points {
        panel.ring(point, BLUE);
    }
}
