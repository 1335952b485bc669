//! Timing diagrams in SVG: panels of clock lanes, drawn to scale, with labelled durations.

use ccd_core::{Clock, Levels, Time};
use std::fmt::{self, Write};

const WIDTH: f64 = 900.0;
const MARGIN: f64 = 20.0;
const LEFT: f64 = 100.0;
const RIGHT: f64 = WIDTH - MARGIN;
const LANE: f64 = 24.0;
const SWING: f64 = 14.0;
const LABEL_ROW: f64 = 30.0;
/// A generous width of one character of the 13 px type.
const LETTER: f64 = 7.4;
/// Edges closer than this, on average, would blur, so they are drawn as a band.
const DENSE: f64 = 1.5;

const INK: &str = "#1f2328";
const MUTED: &str = "#59636e";
const TRACE: &str = "#0550ae";
const ALARM: &str = "#cf222e";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stroke {
    Level(bool),
    Unknown,
    Dense,
}

/// One clock's strokes, each from its x to the next one's. The width of the page bounds their number.
#[derive(Debug)]
struct Lane {
    clock: Clock,
    strokes: Vec<(f64, Stroke)>,
}

impl Lane {
    fn push(&mut self, x: f64, stroke: Stroke) {
        const RUN: usize = 6;
        match self.strokes[..] {
            [.., (_, last)] if last == stroke => {}
            [(first, _)] if first == x => self.strokes[0].1 = stroke,
            [.., (_, Stroke::Dense), ref mut last] if x - last.0 < 2.0 * DENSE => {
                *last = (x, stroke)
            }
            _ => {
                let first = self.strokes.len().checked_sub(RUN);
                if let Some(first) =
                    first.filter(|&first| x - self.strokes[first].0 < RUN as f64 * DENSE)
                {
                    self.strokes.truncate(first + 1);
                    self.strokes[first].1 = Stroke::Dense;
                }
                self.strokes.push((x, stroke));
            }
        }
    }

    fn draw(&self, svg: &mut String, top: f64) -> fmt::Result {
        let (high, low) = (top + (LANE - SWING) / 2.0, top + (LANE + SWING) / 2.0);
        text(
            svg,
            (LEFT - 10.0, low - 2.0),
            r#"text-anchor="end""#,
            INK,
            self.clock.name(),
        )?;
        let (mut path, mut joined) = (String::new(), false);
        let ends = self.strokes.iter().skip(1).map(|&(x, _)| x).chain([RIGHT]);
        for (&(x, stroke), end) in self.strokes.iter().zip(ends) {
            if let Stroke::Level(level) = stroke {
                let (verb, y) = (
                    if joined { 'L' } else { 'M' },
                    if level { high } else { low },
                );
                write!(path, "{verb}{x:.1} {y}H{end:.1}")?;
            }
            joined = matches!(stroke, Stroke::Level(_));
            let fill = match stroke {
                Stroke::Level(false) => continue,
                Stroke::Level(true) => "#e6f0fb",
                Stroke::Dense => "#7ea9de",
                Stroke::Unknown => "#c8ccd1",
            };
            let place = format!(
                r#"x="{x:.1}" y="{high}" width="{:.1}" height="{SWING}""#,
                end - x
            );
            writeln!(svg, r#"<rect {place} fill="{fill}"/>"#)?;
        }
        let pen = format!(r#"fill="none" stroke="{TRACE}" stroke-width="1.4""#);
        writeln!(svg, r#"<path d="{path}" {pen}/>"#)
    }
}

/// A stretch of time, with the clocks in it.
#[derive(Debug)]
pub(crate) struct Panel {
    title: String,
    notes: Vec<String>,
    window: (Time, Time),
    lanes: Vec<Lane>,
    /// From x, to x, and what to call it.
    labels: Vec<(f64, f64, String)>,
    alarming: bool,
}

impl Panel {
    /// Shows `clocks` from `start` to `end`.
    pub(crate) fn new(title: String, (start, end): (Time, Time), clocks: Levels) -> Self {
        let lanes = clocks
            .iter()
            .map(|clock| Lane {
                clock,
                strokes: vec![(LEFT, Stroke::Unknown)],
            })
            .collect();
        Self {
            title,
            notes: Vec::new(),
            window: (start, end),
            lanes,
            labels: Vec::new(),
            alarming: false,
        }
    }

    /// Its labels mark faults.
    pub(crate) fn alarming(self) -> Self {
        Self {
            alarming: true,
            ..self
        }
    }

    pub(crate) fn end(&self) -> Time {
        self.window.1
    }

    /// Adds a line of explanation under the title.
    pub(crate) fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    /// Names the time from `start` to `end`, which may be one instant.
    pub(crate) fn label(&mut self, start: Time, end: Time, text: String) {
        self.labels.push((self.x(start), self.x(end), text));
    }

    /// From `at` on, the `known` clocks have these `levels`. Give every change, from the first.
    pub(crate) fn push(&mut self, at: Time, levels: Levels, known: Levels) {
        if at < self.end() {
            let x = self.x(at);
            for lane in &mut self.lanes {
                let level = Stroke::Level(levels.contains(lane.clock));
                lane.push(
                    x,
                    if known.contains(lane.clock) {
                        level
                    } else {
                        Stroke::Unknown
                    },
                );
            }
        }
    }

    /// Leaves out the clocks that do not move here, except `kept`.
    pub(crate) fn hide_still(&mut self, kept: Levels) {
        self.lanes
            .retain(|lane| lane.strokes.len() > 1 || kept.contains(lane.clock));
    }

    fn x(&self, at: Time) -> f64 {
        let (start, end) = (self.window.0.as_picos(), self.window.1.as_picos());
        let share =
            at.as_picos().saturating_sub(start) as f64 / end.saturating_sub(start).max(1) as f64;
        LEFT + (RIGHT - LEFT) * share.min(1.0)
    }

    /// Draws it below `y`, and returns where it ends.
    fn draw(&self, svg: &mut String, mut y: f64) -> Result<f64, fmt::Error> {
        writeln!(
            svg,
            r##"<path d="M{MARGIN} {y}H{RIGHT}" stroke="#d1d9e0"/>"##
        )?;
        y = paragraph(svg, y + 6.0, r#"font-weight="bold""#, INK, &self.title)?;
        for note in &self.notes {
            y = paragraph(svg, y, "", MUTED, note)?;
        }
        let top = y + 8.0;
        let bottom = top + LANE * self.lanes.len() as f64;
        for (index, lane) in self.lanes.iter().enumerate() {
            lane.draw(svg, top + LANE * index as f64)?;
        }
        Ok(self.draw_labels(svg, top, bottom)? + 10.0)
    }

    /// Puts each label in the first row below the lanes that has room for it.
    fn draw_labels(&self, svg: &mut String, top: f64, bottom: f64) -> Result<f64, fmt::Error> {
        let colour = if self.alarming { ALARM } else { INK };
        let mut taken: Vec<(usize, f64, f64)> = Vec::new();
        // The words go on last, over any guide that passes them.
        let mut words = String::new();
        for (start, end, label) in &self.labels {
            let half = LETTER * label.chars().count() as f64 / 2.0;
            let middle = ((start + end) / 2.0).min(RIGHT - half).max(MARGIN + half);
            let (from, to) = (start.min(middle - half), end.max(middle + half));
            let is_free = |&row: &usize| {
                taken
                    .iter()
                    .all(|&(r, a, b)| r != row || b <= from + 0.1 || to <= a + 0.1)
            };
            let row = (0..).find(is_free).unwrap_or_default();
            taken.push((row, from, to));

            let y = bottom + 8.0 + LABEL_ROW * row as f64;
            let guides = format!("M{start:.1} {top}V{y}M{end:.1} {top}V{y}");
            writeln!(
                svg,
                r#"<path d="{guides}" stroke="{colour}" stroke-opacity=".45" stroke-dasharray="2 3"/>"#
            )?;
            let bar = format!("M{start:.1} {}v8m0-4H{end:.1}m0-4v8", y - 4.0);
            writeln!(svg, r#"<path d="{bar}" fill="none" stroke="{colour}"/>"#)?;
            let place = format!(
                r#"x="{:.1}" y="{}" width="{:.1}""#,
                middle - half,
                y + 5.0,
                2.0 * half
            );
            writeln!(words, r##"<rect {place} height="17" fill="#fff"/>"##)?;
            text(
                &mut words,
                (middle, y + 17.0),
                r#"text-anchor="middle""#,
                colour,
                label,
            )?;
        }
        svg.push_str(&words);
        let rows = taken.iter().map(|&(row, ..)| row + 1).max().unwrap_or(0);
        Ok(bottom + LABEL_ROW * rows as f64)
    }
}

fn text(
    svg: &mut String,
    (x, y): (f64, f64),
    style: &str,
    colour: &str,
    text: &str,
) -> fmt::Result {
    writeln!(
        svg,
        r#"<text x="{x:.1}" y="{y:.1}" fill="{colour}" {style}>{}</text>"#,
        escape(text)
    )
}

/// Text that is safe in an SVG element.
fn escape(text: &str) -> String {
    let is_illegal = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(is_illegal, "\u{fffd}").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}

/// Writes `words` below `y` in as many lines as they need, and returns where they end.
fn paragraph(
    svg: &mut String,
    mut y: f64,
    style: &str,
    colour: &str,
    words: &str,
) -> Result<f64, fmt::Error> {
    let longest = ((RIGHT - MARGIN) / LETTER) as usize;
    let mut rest = words;
    while !rest.is_empty() {
        let cut = match rest.char_indices().nth(longest) {
            Some((limit, _)) => rest[..limit].rfind(' ').map_or(limit, |space| space + 1),
            None => rest.len(),
        };
        y += 18.0;
        text(svg, (MARGIN, y), style, colour, rest[..cut].trim_end())?;
        rest = &rest[cut..];
    }
    Ok(y)
}

/// A page of panels. It has its own background, so it reads the same on light and dark pages.
pub(crate) struct Diagram {
    pub(crate) title: String,
    pub(crate) note: String,
    pub(crate) panels: Vec<Panel>,
}

impl fmt::Display for Diagram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut body = String::new();
        let mut y = paragraph(
            &mut body,
            12.0,
            r#"font-size="16" font-weight="bold""#,
            INK,
            &self.title,
        )?;
        y = paragraph(&mut body, y + 2.0, "", MUTED, &self.note)? + 14.0;
        for panel in &self.panels {
            y = panel.draw(&mut body, y)?;
        }
        let size = format!(r#"width="{WIDTH}" height="{y}""#);
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {WIDTH} {y}" font-family="Helvetica, Arial, sans-serif" font-size="13">"#
        )?;
        writeln!(f, "<title>{}</title>", escape(&self.title))?;
        writeln!(f, r##"<rect {size} rx="6" fill="#fff"/>"##)?;
        writeln!(f, "{body}</svg>")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_million_edges_become_one_band() {
        let (clock, end) = (Levels::from(Clock::H1), 2_000_000);
        let mut panel = Panel::new(String::new(), (Time::ZERO, Time::from_nanos(end)), clock);
        panel.push(Time::ZERO, clock, clock);
        for edge in end / 4..end * 3 / 4 {
            panel.push(
                Time::from_nanos(edge),
                clock.with(Clock::H1, edge % 2 == 1),
                clock,
            );
        }
        let strokes: Vec<_> = panel.lanes[0]
            .strokes
            .iter()
            .map(|&(x, stroke)| (x.round(), stroke))
            .collect();
        assert_eq!(
            strokes,
            [
                (100.0, Stroke::Level(true)),
                (295.0, Stroke::Dense),
                (685.0, Stroke::Level(true))
            ]
        );
    }
}
