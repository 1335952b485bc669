//! Small SVG charts: panels with axes, one below another.

use std::fmt::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;

pub(crate) const INK: &str = "#222";
pub(crate) const GREY: &str = "#999";
pub(crate) const BLUE: &str = "#0072b2";
pub(crate) const GREEN: &str = "#009e73";
pub(crate) const ORANGE: &str = "#e69f00";
pub(crate) const RED: &str = "#d53e00";

/// The width of every panel.
pub(crate) const WIDTH: f64 = 720.0;
const LEFT: f64 = 76.0;
const RIGHT: f64 = 28.0;

type Point = (f64, f64);

/// Reads the name of a chart's file from the command line.
pub(crate) fn path(text: &str) -> Result<PathBuf, String> {
    let path = PathBuf::from(text);
    match path.extension() {
        Some(extension) if !extension.eq_ignore_ascii_case("svg") => {
            Err("the picture is SVG; end its name in .svg".into())
        }
        _ => Ok(path),
    }
}

/// A labelled range of values.
pub(crate) struct Axis {
    label: String,
    ends: (f64, f64),
    is_logarithmic: bool,
}

impl Axis {
    pub(crate) fn linear(label: &str, range: RangeInclusive<f64>) -> Self {
        Self {
            label: label.into(),
            ends: range.into_inner(),
            is_logarithmic: false,
        }
    }

    /// Whole decades around the positive ones of `values`.
    pub(crate) fn decades(label: &str, values: impl Iterator<Item = f64> + Clone) -> Self {
        let powers = values.map(f64::log10).filter(|power| power.is_finite());
        let low = powers.clone().reduce(f64::min).unwrap_or(0.0).floor();
        let high = powers.reduce(f64::max).unwrap_or(0.0).floor() + 1.0;
        Self {
            is_logarithmic: true,
            ..Self::linear(label, low..=high)
        }
    }

    /// How far along a value is, from 0 to 1. One that is off the scale sits at its end.
    fn share(&self, value: f64) -> f64 {
        let value = match self.is_logarithmic {
            true => value.max(0.0).log10(),
            false => value,
        };
        let share = (value - self.ends.0) / (self.ends.1 - self.ends.0);
        if share.is_nan() {
            0.0
        } else {
            share.clamp(0.0, 1.0)
        }
    }

    fn ticks(&self) -> Vec<f64> {
        let (low, high) = self.ends;
        let rough = (high - low) / 8.0;
        let decade = 10f64.powf(rough.log10().floor());
        let mut steps = [1.0, 2.0, 5.0, 10.0].into_iter().map(|n| n * decade);
        let step = steps.find(|&step| step >= rough).unwrap_or(1.0);
        let step = if self.is_logarithmic {
            step.ceil()
        } else {
            step
        };
        let ticks = (0..10).map(|n| ((low / step).ceil() + f64::from(n)) * step);
        let ticks = ticks.filter(|&tick| tick <= high);
        let value = |tick| {
            if self.is_logarithmic {
                10f64.powf(tick)
            } else {
                tick
            }
        };
        ticks.map(value).collect()
    }
}

/// A picture that grows downward.
pub(crate) struct Chart {
    body: String,
    height: f64,
}

/// The area between a pair of axes.
pub(crate) struct Panel<'a> {
    chart: &'a mut Chart,
    x: Axis,
    y: Axis,
    top: f64,
    height: f64,
}

impl Chart {
    pub(crate) fn new(title: &str) -> Self {
        let mut chart = Self {
            body: String::new(),
            height: 36.0,
        };
        chart.text((LEFT, 26.0), r#"font-size="17" font-weight="bold""#, title);
        chart
    }

    /// Adds a line of text.
    pub(crate) fn caption(&mut self, text: &str) {
        self.text((LEFT, self.height + 12.0), "", text);
        self.height += 20.0;
    }

    /// Adds a row of coloured keys.
    pub(crate) fn legend(&mut self, keys: &[(&str, &str)]) {
        let mut x = LEFT;
        for (colour, label) in keys {
            self.ring((x + 6.0, self.height + 8.0), colour);
            self.text((x + 17.0, self.height + 12.0), "", label);
            x += 36.0 + 7.0 * label.len() as f64;
        }
        self.height += 20.0;
    }

    pub(crate) fn panel(&mut self, x: Axis, y: Axis, height: f64) -> Panel<'_> {
        let top = self.height + 8.0;
        self.height = top + height + 46.0;
        let mut panel = Panel {
            chart: self,
            x,
            y,
            top,
            height,
        };
        panel.draw_axes();
        panel
    }

    pub(crate) fn finish(self) -> String {
        let (width, height) = (LEFT + WIDTH + RIGHT, self.height.ceil());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" font-size=\"13\" \
             fill=\"{INK}\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            self.body
        )
    }

    fn add(&mut self, element: std::fmt::Arguments) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.body, "{element}");
    }

    fn text(&mut self, (x, y): Point, style: &str, text: &str) {
        let text = escape(text);
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" {style}>{text}</text>"#
        ));
    }

    fn ring(&mut self, (x, y): Point, colour: &str) {
        self.add(format_args!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="5" fill="none" stroke="{colour}" stroke-width="2"/>"#
        ));
    }

    fn path(&mut self, points: impl Iterator<Item = Point>, colour: &str, width: f64) {
        let points: Vec<_> = points.map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        self.add(format_args!(
            r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linecap="round" stroke-linejoin="round"/>"#,
            points.join(" ")
        ));
    }
}

impl Panel<'_> {
    pub(crate) fn ring(&mut self, at: Point, colour: &str) {
        let at = self.place(at);
        self.chart.ring(at, colour);
    }

    pub(crate) fn line(
        &mut self,
        points: impl IntoIterator<Item = Point>,
        colour: &str,
        width: f64,
    ) {
        let points: Vec<_> = points.into_iter().map(|at| self.place(at)).collect();
        self.chart.path(points.into_iter(), colour, width);
    }

    /// Fills the rectangle between two corners with a grey from 0 (black) to 1.
    pub(crate) fn shade(&mut self, low: Point, high: Point, grey: f64) {
        let ((left, bottom), (right, top)) = (self.place(low), self.place(high));
        let [left, bottom, right, top] = [left, bottom, right, top].map(f64::round);
        let grey = format!("{:02x}", (grey * 255.0) as u8).repeat(3);
        self.chart.add(format_args!(
            r##"<path d="M{left} {top}H{right}V{bottom}H{left}" fill="#{grey}"/>"##
        ));
    }

    fn place(&self, (x, y): Point) -> Point {
        let up = self.y.share(y) * self.height;
        (LEFT + self.x.share(x) * WIDTH, self.top + self.height - up)
    }

    fn draw_axes(&mut self) {
        const MIDDLE: &str = r#"text-anchor="middle""#;
        const GRID: &str = "#e4e4e4";
        let (top, bottom, right) = (self.top, self.top + self.height, LEFT + WIDTH);
        // Ticks are round numbers, but for the last bits of their arithmetic.
        let label = |tick: f64| format!("{}", tick as f32 + 0.0);
        for tick in self.x.ticks() {
            let (x, _) = self.place((tick, 0.0));
            self.chart
                .path([(x, top), (x, bottom + 4.0)].into_iter(), GRID, 1.0);
            self.chart.text((x, bottom + 18.0), MIDDLE, &label(tick));
        }
        for tick in self.y.ticks() {
            let (_, y) = self.place((0.0, tick));
            self.chart
                .path([(LEFT - 4.0, y), (right, y)].into_iter(), GRID, 1.0);
            let end = r#"text-anchor="end""#;
            self.chart.text((LEFT - 7.0, y + 4.0), end, &label(tick));
        }
        let frame = [(LEFT, top), (LEFT, bottom), (right, bottom)];
        self.chart.path(frame.into_iter(), INK, 1.0);
        let under = (LEFT + WIDTH / 2.0, bottom + 36.0);
        self.chart.text(under, MIDDLE, &self.x.label);
        let turned = format!(r#"{MIDDLE} transform="rotate(-90)""#);
        self.chart
            .text((-(top + bottom) / 2.0, 18.0), &turned, &self.y.label);
    }
}

/// Keeps any name as text in XML.
pub(crate) fn escape(text: &str) -> String {
    let text = text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        "\u{fffd}",
    );
    (text.replace('&', "&amp;").replace('<', "&lt;")).replace('>', "&gt;")
}
