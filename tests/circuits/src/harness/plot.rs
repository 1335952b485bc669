//! The manual's plots. They are written only if `CIRCUIT_PLOTS` names a folder.

use super::trace::Trace;
use std::ops::Range;
use std::path::Path;
use std::{env, fs};

const WIDTH: f64 = 760.0;
const HEIGHT: f64 = 270.0;
/// The plot's own area. The legend is to its right.
const ACROSS: Range<f64> = 55.0..590.0;
const UP: Range<f64> = 235.0..35.0;
/// These can be told apart with the common kinds of colour blindness.
const COLOURS: [&str; 6] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000",
];

type Point = (f64, f64);

pub(crate) struct Plot {
    title: &'static str,
    unit: &'static str,
    times: Range<f64>,
    lines: Vec<(&'static str, Vec<Point>)>,
}

impl Plot {
    pub(crate) fn new(title: &'static str, unit: &'static str, times: Range<f64>) -> Self {
        let lines = Vec::new();
        Self {
            title,
            unit,
            times,
            lines,
        }
    }

    pub(crate) fn line(mut self, label: &'static str, trace: &Trace, node: &str) -> Self {
        let [first, last] = [self.times.start, self.times.end].map(|it| (it, trace.at(node, it)));
        let within = trace.points(node).filter(|it| self.times.contains(&it.0));
        let points = [first].into_iter().chain(within).chain([last]).collect();
        self.lines.push((label, points));
        self
    }

    /// A line for each of these nodes.
    pub(crate) fn pins(self, trace: &Trace, pins: &[&'static str]) -> Self {
        (pins.iter()).fold(self, |plot, pin| plot.line(pin, trace, &pin.to_lowercase()))
    }

    pub(crate) fn save(&self, name: &str) {
        let svg = self.svg();
        if let Some(folder) = env::var_os("CIRCUIT_PLOTS") {
            fs::write(Path::new(&folder).join(format!("{name}-plot.svg")), svg).unwrap();
        }
    }

    fn svg(&self) -> String {
        let all = || self.lines.iter().flat_map(|it| &it.1).map(|it| it.1);
        let (least, most) = (all().fold(0.0, f64::min), all().fold(0.0, f64::max));
        let room = (most - least) / 20.0;
        let values = least - room..most + room;
        let (title, left, right, top, foot) =
            (self.title, ACROSS.start, ACROSS.end, UP.end, UP.start);
        let mut lines = vec![
            format!(
                r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="13">"#
            ),
            format!(r##"<rect width="{WIDTH}" height="{HEIGHT}" fill="#fff"/>"##),
            format!(r#"<text x="{left}" y="20" font-weight="bold">{title}</text>"#),
        ];
        let grid = |path: String| format!(r##"<path d="{path}" stroke="#ddd"/>"##);
        let label = |x: f64, y: f64, anchor: &str, text: String| {
            format!(r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{text}</text>"#)
        };
        for value in ticks(&values) {
            let y = scale(value, &values, &UP).round();
            lines.push(grid(format!("M{left} {y}H{right}")));
            let text = format!("{} {}", value as f32, self.unit);
            lines.push(label(left - 6.0, y + 4.0, "end", text));
        }
        let length = self.times.end - self.times.start;
        let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")];
        let (size, unit) = units.into_iter().find(|it| length > 2.0 * it.0).unwrap();
        for time in ticks(&(0.0..length)) {
            let x = scale(time, &(0.0..length), &ACROSS).round();
            lines.push(grid(format!("M{x} {top}V{foot}")));
            let text = format!("{} {unit}", (time / size) as f32);
            lines.push(label(x, foot + 20.0, "middle", text));
        }
        for (index, (name, points)) in self.lines.iter().enumerate() {
            let place = |&(time, value): &Point| {
                (
                    scale(time, &self.times, &ACROSS),
                    scale(value, &values, &UP),
                )
            };
            let placed: Vec<_> = points.iter().map(place).collect();
            let corners = simplified(&placed).into_iter();
            let path: Vec<_> = corners.map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
            let (path, x, y) = (
                path.join(" "),
                right + 12.0,
                top + 10.0 + 22.0 * index as f64,
            );
            lines.push(format!(
                r#"<path d="M{path}M{x} {y}h18" fill="none" stroke="{}" stroke-width="1.8" stroke-linejoin="round"/>"#,
                COLOURS[index]
            ));
            lines.push(label(x + 24.0, y + 4.0, "start", (*name).into()));
        }
        lines.join("\n") + "\n</svg>\n"
    }
}

fn scale(value: f64, from: &Range<f64>, to: &Range<f64>) -> f64 {
    to.start + (to.end - to.start) * (value - from.start) / (from.end - from.start)
}

/// Up to eight round numbers within `range`.
fn ticks(range: &Range<f64>) -> impl Iterator<Item = f64> {
    let least_step = (range.end - range.start) / 7.5;
    let decade = 10f64.powf(least_step.log10().floor());
    let steps = [1.0, 2.0, 5.0, 10.0].map(|it| it * decade);
    let step = steps.into_iter().find(|it| *it >= least_step).unwrap();
    let counts = (range.start / step).ceil() as i32..=(range.end / step).floor() as i32;
    counts.map(move |count| f64::from(count) * step)
}

/// Drops the points that move the line by under a third of a pixel (Ramer, Douglas and Peucker).
fn simplified(points: &[Point]) -> Vec<Point> {
    let (first, last) = (points[0], points[points.len() - 1]);
    let (across, up) = (last.0 - first.0, last.1 - first.1);
    let distance = |index: &usize| {
        let (x, y) = points[*index];
        ((x - first.0) * up - (y - first.1) * across).abs() / across.hypot(up)
    };
    let farthest = (1..points.len() - 1).max_by(|a, b| distance(a).total_cmp(&distance(b)));
    match farthest.filter(|index| distance(index) > 0.33) {
        Some(index) => {
            let (before, after) = (simplified(&points[..=index]), simplified(&points[index..]));
            [&before, &after[1..]].concat()
        }
        None => vec![first, last],
    }
}
