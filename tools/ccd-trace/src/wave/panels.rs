//! Chooses what a timing diagram shows. Its labels are the judge's measurements of the waveform.

use super::excerpt::Excerpt;
use crate::diagram::{Diagram, Panel};
use ccd_core::sensor::Purpose;
use ccd_core::{Clock, Levels, Sensor, Time};
use ccd_sim::rules::{Judge, RuleBook, Span, TimingRule};
use std::convert::Infallible;

const REGISTER: Levels = Levels::of(&[Clock::H1, Clock::H2]);
/// The other clocks that move at the pixel rate.
const FAST: Levels = Levels::of(&[
    Clock::H1BR,
    Clock::H2BR,
    Clock::CdsClk1,
    Clock::CdsClk2,
    Clock::AdcClk,
]);

const PERIODS: &[&str] = &["t_H", "t_e"];
const RESETS: &[&str] = &["t_R", "t_r", "t_RGW"];

/// The most durations that one panel labels.
const MAX_LABELS: usize = 7;

/// A panel that shows one phase table.
struct Scene {
    purpose: Purpose,
    /// It is drawn around a duration of one of these rules, with those of `others` that adjoin it.
    anchors: &'static [&'static str],
    others: &'static [&'static str],
}

const SCENES: &[Scene] = &[
    Scene {
        purpose: Purpose::Shutter,
        anchors: &["t_S", "t_sub"],
        others: &["t_SD", "t_hd"],
    },
    Scene {
        purpose: Purpose::Transfer,
        anchors: &["t_V3rd", "t_pd", "t_TG1"],
        others: &["t_3P", "t_3D", "t_d", "t_3p", "t_3d", "t_PD", "t_TG2"],
    },
    Scene {
        purpose: Purpose::LumaTransfer,
        anchors: &["t_TG2"],
        others: &["t_PD"],
    },
    Scene {
        purpose: Purpose::DumpOpen,
        anchors: &["t_FD", "t_fdg"],
        others: &["t_VCCD", "t_HD", "t_v"],
    },
    Scene {
        purpose: Purpose::Line,
        anchors: &["t_HD", "t_hs", "t_HS"],
        others: &["t_VCCD", "t_HD", "t_v", "t_V", "t_OVRLP"],
    },
];

/// The judge's measurements: every one of the gates, and the last few of the pixels.
struct Measurements {
    gates: Vec<Span>,
    pixels: Vec<Span>,
    line_start: Time,
}

impl Measurements {
    fn of(excerpt: &Excerpt<'_>, book: &RuleBook) -> Self {
        let mut judge = Judge::for_trace(book, Time::ZERO);
        let (mut gates, mut recent, mut pixels) = (Vec::new(), Vec::<Span>::new(), Vec::new());
        let (plan, mut in_line) = (excerpt.plan(), 0);
        let Ok(played) = excerpt.play(|at, levels| {
            judge.clocks(at, levels);
            for &span in judge.spans() {
                let is_period = PERIODS.contains(&span.rule());
                if is_period || RESETS.contains(&span.rule()) {
                    recent.push(span);
                    recent.drain(..recent.len().saturating_sub(8));
                    in_line += u16::from(is_period && in_line < u16::MAX);
                    // Those in the middle of the picture are binned, if any are.
                    if is_period && (in_line == plan.pixels_per_line() / 4 || pixels.len() < 8) {
                        pixels.clone_from(&recent);
                    }
                } else if !matches!(span.rule(), "t_VE" | "H_skew") {
                    in_line = 0;
                    gates.push(span);
                }
            }
            Ok::<(), Infallible>(())
        });
        Self {
            gates,
            pixels,
            line_start: played.line_start,
        }
    }

    /// The durations of a scene, in order of time.
    fn of_scene(&self, scene: &Scene) -> Option<Vec<Span>> {
        let touches = |a: &Span, b: &Span| a.start() <= b.end() && b.start() <= a.end();
        let mut anchors = self
            .gates
            .iter()
            .filter(|span| scene.anchors.contains(&span.rule()));
        let anchor = *match scene.purpose {
            Purpose::DumpOpen => anchors.next(),
            Purpose::LumaTransfer => anchors.rfind(|anchor| {
                !self
                    .gates
                    .iter()
                    .any(|span| span.rule() == "t_TG1" && touches(span, anchor))
            }),
            _ => anchors.next_back(),
        }?;
        // A delay that only an exposure ends would dwarf the rest.
        let dwarfs = |span: &Span| {
            scene.purpose == Purpose::Shutter
                && span.length().as_picos() > 6 * anchor.length().as_picos()
        };
        let mut chosen = vec![anchor];
        while let Some(next) = self.gates.iter().find(|span| {
            scene.others.contains(&span.rule())
                && !dwarfs(span)
                && !chosen.contains(span)
                && chosen.iter().any(|it| touches(it, span))
        }) && chosen.len() < MAX_LABELS
        {
            chosen.push(*next);
        }
        chosen.sort_by_key(|span| (span.start(), span.end()));
        Some(chosen)
    }
}

fn limit(book: &RuleBook, symbol: &str) -> Option<String> {
    let mut rules = book.timings().filter(|rule| rule.symbol() == symbol);
    let (rule, luma) = (rules.next()?, rules.next().and_then(TimingRule::periods));
    let limit = match (rule.periods(), luma, rule.percent(), rule.min(), rule.max()) {
        (Some(chroma), Some(luma), ..) => format!("{chroma} pixels or more ({luma} for luma)"),
        (Some(periods), ..) => format!("{periods} pixel or more"),
        (_, _, Some(percent), ..) => format!("at most {percent} % of the line"),
        (.., Some(min), Some(max)) => format!("{min} to {max}"),
        (.., Some(min), None) => format!("{min} or more"),
        _ => return None,
    };
    Some(format!("{symbol} {limit}"))
}

/// A panel from a little before `start` to a little after `end`.
fn panel(
    title: String,
    (start, end): (Time, Time),
    spans: &[Span],
    clocks: Levels,
    book: &RuleBook,
) -> Panel {
    let margin = (end.as_picos() - start.as_picos()) / 10;
    let window = (
        Time::from_picos(start.as_picos().saturating_sub(margin)),
        Time::from_picos(end.as_picos() + margin),
    );
    let mut panel = Panel::new(title, window, clocks);
    for span in spans {
        let half = if span.rule() == "t_v" { "/2" } else { "" };
        panel.label(
            span.start(),
            span.end(),
            format!("{}{half} = {}", span.rule(), rounded(span.length())),
        );
    }
    let mut limits = Vec::new();
    for limit in spans.iter().filter_map(|span| limit(book, span.rule())) {
        if !limits.contains(&limit) {
            limits.push(limit);
        }
    }
    if !limits.is_empty() {
        panel.note(format!("Limits: {}.", limits.join("; ")));
    }
    panel
}

/// To four digits.
fn rounded(time: Time) -> Time {
    let unit = 10u64.pow(time.as_picos().max(1).ilog10().saturating_sub(3));
    Time::from_picos((time.as_picos() + unit / 2) / unit * unit)
}

fn hull(spans: &[Span]) -> Option<(Time, Time)> {
    Some((
        spans.iter().map(Span::start).min()?,
        spans.iter().map(Span::end).max()?,
    ))
}

fn capitalised(text: &str) -> String {
    text.chars()
        .take(1)
        .flat_map(char::to_uppercase)
        .chain(text.chars().skip(1))
        .collect()
}

fn gate_panel(
    scene: &Scene,
    spans: &[Span],
    sensor: &Sensor,
    clocks: Levels,
    book: &RuleBook,
) -> Option<Panel> {
    let joint = spans.iter().filter(|span| span.rule() == "t_PD").count() > 1;
    let table = sensor.table(if joint {
        Purpose::JointTransfer
    } else {
        scene.purpose
    })?;
    let mut panel = panel(
        capitalised(&table.purpose().to_string()),
        hull(spans)?,
        spans,
        clocks,
        book,
    );
    let (source, figure) = (table.provenance(), table.figure());
    panel.note(match source.needs_checking() {
        true => format!(
            "Source: {source}. Compare with figure {figure} of the datasheet before power-up."
        ),
        false => format!("Source: {source}. The datasheet draws it in figure {figure}."),
    });
    Some(panel)
}

/// Three pixels, with the reset of the first and the period of the second.
fn pixel_panel(spans: &[Span], clocks: Levels, book: &RuleBook) -> Option<Panel> {
    let (periods, resets): (Vec<Span>, Vec<_>) = spans
        .iter()
        .partition(|span| PERIODS.contains(&span.rule()));
    let &[first, second, third] = periods.last_chunk()?;
    let reset = resets
        .into_iter()
        .find(|reset| reset.start() >= first.start());
    let labels: Vec<_> = reset.into_iter().chain([second]).collect();
    Some(panel(
        "Pixel cycle".into(),
        (first.start(), third.end()),
        &labels,
        clocks,
        book,
    ))
}

pub(super) fn diagram(title: String, excerpt: &Excerpt<'_>, book: &RuleBook) -> Diagram {
    let (plan, clocks) = (excerpt.plan(), excerpt.clocks());
    let (measured, slow) = (Measurements::of(excerpt, book), clocks.without(FAST));
    let gate_panels = SCENES.iter().filter_map(|scene| {
        gate_panel(scene, &measured.of_scene(scene)?, plan.sensor(), slow, book)
    });
    let mut panels: Vec<_> = gate_panels.collect();

    let start = measured.line_start;
    let end = Time::from_picos(start.as_picos() + plan.line_time().as_picos());
    let drains = measured
        .gates
        .iter()
        .filter(|span| span.rule() == "t_DR" && span.start() >= start && span.end() <= end);
    let mut line = panel(
        "One line".into(),
        (start, end),
        &drains.copied().collect::<Vec<_>>(),
        slow,
        book,
    );
    line.label(
        start,
        end,
        format!(
            "{} pixels in {}",
            plan.pixels_per_line(),
            rounded(plan.line_time())
        ),
    );
    panels.push(line);

    panels.extend(pixel_panel(&measured.pixels, clocks, book));

    let Ok(_) = excerpt.play(|at, levels| {
        panels
            .iter_mut()
            .for_each(|panel| panel.push(at, levels, Levels::ALL));
        Ok::<(), Infallible>(())
    });
    panels
        .iter_mut()
        .for_each(|panel| panel.hide_still(REGISTER));
    let note = "Drawn to scale. High is the higher voltage; a dark band is a running clock; clocks not drawn are at rest.";
    Diagram {
        title,
        note: note.into(),
        panels,
    }
}
