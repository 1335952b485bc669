//! Three chroma rows and a luma row, each with an exposure drain and transfer gates.

use super::illumination::{Axis, FLOOD, Illumination};
use super::{Charge, Edge, Imager, Integration, Spec, Survey, seconds};
use crate::scene::sweep;
use crate::{Colour, Leading, Output};
use ccd_core::Clock;
use std::collections::BTreeMap;

/// A row of photodiodes.
struct Channel {
    colour: Colour,
    drain: Clock,
    /// An output that reads it.
    output: Output,
    /// Where it lies on the die, in luma rows: the centres are 90, 90 and 122.5 um apart.
    near_edge: i64,
    height: i64,
}

/// In the order of their registers.
const CHANNELS: [Channel; 4] = [
    Channel {
        colour: Colour::Red,
        drain: Clock::LogR,
        output: Output::Red,
        near_edge: 18,
        height: 2,
    },
    Channel {
        colour: Colour::Green,
        drain: Clock::LogG,
        output: Output::Green,
        near_edge: 0,
        height: 2,
    },
    Channel {
        colour: Colour::Blue,
        drain: Clock::LogB,
        output: Output::Blue,
        near_edge: 36,
        height: 2,
    },
    Channel {
        colour: Colour::Pan,
        drain: Clock::LogL,
        output: Output::LumaAOdd,
        near_edge: 61,
        height: 1,
    },
];
const LUMA: usize = 3;
const LUMA_REGISTERS: usize = 4;
/// A moving scene is followed for at most this many rows of one exposure.
const LONGEST_SWEEP: f64 = 256.0;

impl Channel {
    /// The scene rows by which its aperture trails the leading one's.
    fn lag(&self, leading: Leading) -> i64 {
        match leading {
            Leading::Luma => CHANNELS[LUMA].near_edge - self.near_edge,
            Leading::Green => self.near_edge + self.height - 2,
        }
    }
}

/// What one register gets from a transfer.
#[derive(Clone, Copy)]
pub(super) struct Line {
    register: usize,
    /// The previous transfer, in picoseconds.
    period_start: u64,
    start: Integration,
    end: Integration,
    origin: u64,
}

pub(super) struct Linear {
    illumination: Illumination,
    chroma: Axis,
    luma: Axis,
    wells: [f32; 4],
    dark: [f64; 4],
    /// When each channel was last transferred, and last empty.
    transferred: [u64; 4],
    emptied: [Integration; 4],
    /// The chroma lines that wait between the two transfer gates.
    stored: Vec<Line>,
    origin: Option<u64>,
    luma_came_last: bool,
    /// The latest exposure worked out, which the four luma registers share.
    exposed: Option<(usize, Integration)>,
    picture: Vec<f32>,
    flux: Vec<f32>,
    line: Vec<f32>,
}

impl Linear {
    pub(super) fn new(spec: &Spec, illumination: Illumination) -> Self {
        let model = &spec.model;
        Self {
            illumination,
            chroma: Axis::new(&model.line()),
            luma: Axis::new(&model.luma_line().unwrap_or_default()),
            wells: CHANNELS.map(|channel| model.full_well(channel.output).get() as f32),
            dark: CHANNELS.map(|channel| spec.pixel_dark(channel.output)),
            transferred: [0; 4],
            emptied: [Integration::default(); 4],
            stored: Vec::new(),
            origin: None,
            luma_came_last: false,
            exposed: None,
            picture: Vec::new(),
            flux: vec![0.0; model.active_size().0 as usize],
            line: Vec::new(),
        }
    }

    fn transfer(&mut self, channel: usize, now: Integration) -> Line {
        Line {
            register: channel,
            period_start: std::mem::replace(&mut self.transferred[channel], now.time),
            start: std::mem::replace(&mut self.emptied[channel], now),
            end: now,
            origin: *self.origin.get_or_insert(now.time),
        }
    }

    /// The share of `line`'s light that comes from each scene row.
    fn rows_seen(&self, channel: &Channel, line: &Line) -> BTreeMap<i64, f64> {
        let (from, to) = self
            .illumination
            .scene
            .motion()
            .map_or((0.0, 0.0), |motion| {
                let offset = f64::from(motion.first_row) - channel.lag(motion.leading) as f64;
                let position = |at| offset + motion.rows_between(line.origin, at);
                let (frozen, end) = (position(line.period_start).round(), position(line.end.time));
                if motion.frozen {
                    (frozen, frozen)
                } else {
                    (position(line.start.time).max(end - LONGEST_SWEEP), end)
                }
            });
        let dwells = match self.illumination.scene.carriage() {
            Some(carriage) => carriage.dwells(line.start.time, line.end.time),
            None => vec![(0.0, 1.0)],
        };
        let mut shares = BTreeMap::new();
        for (position, dwell) in dwells {
            for part in 0..channel.height {
                sweep(from + position, to + position, |row, share| {
                    *shares.entry(row + part).or_default() += dwell * share / channel.height as f64
                });
            }
        }
        shares
    }

    /// Puts in `self.picture` the light that a whole row of photodiodes collects.
    fn expose(&mut self, channel: &Channel, line: &Line) {
        let (exposure, size) = (line.end.since(line.start), channel.height as usize);
        self.picture.clear();
        self.picture.resize(
            self.flux.len() / size,
            (FLOOD * seconds(exposure.flood)) as f32,
        );
        for (row, share) in self.rows_seen(channel, line) {
            self.illumination
                .scene
                .flux(row, [channel.colour; 4], &mut self.flux);
            let weight = (share * seconds(exposure.light) / size as f64) as f32;
            for (pixel, cells) in self.picture.iter_mut().zip(self.flux.chunks_exact(size)) {
                *pixel += weight * cells.iter().sum::<f32>();
            }
        }
        self.illumination
            .respond(channel.colour, 0, &mut self.picture);
        self.illumination
            .add_hot(channel.colour, 0, seconds(exposure.time), &mut self.picture);
    }
}

impl Imager for Linear {
    type Row = Line;

    fn clock(&mut self, edge: &Edge, leaving: &mut Vec<(usize, Line)>) {
        for (channel, emptied) in CHANNELS.iter().zip(&mut self.emptied) {
            if edge.before.contains(channel.drain) {
                *emptied = edge.now;
            }
        }
        if edge.fell(Clock::Tg1C) {
            let lines = [0, 1, 2].map(|channel| self.transfer(channel, edge.now));
            self.stored.extend(lines);
        }
        // With both gates falling together, the charge has no time to pass the second.
        if edge.fell(Clock::Tg2C) {
            let passed = self
                .stored
                .extract_if(.., |line| line.end.time < edge.now.time);
            leaving.extend(passed.map(|line| (line.register, line)));
            self.luma_came_last = false;
        }
        if edge.fell(Clock::Tg2L) {
            let line = self.transfer(LUMA, edge.now);
            leaving.extend(
                (LUMA..LUMA + LUMA_REGISTERS).map(|register| (register, Line { register, ..line })),
            );
            self.luma_came_last = true;
        }
    }

    fn render(&mut self, line: &Line, stages: &mut [Charge]) {
        let channel = line.register.min(LUMA);
        if self.exposed.replace((channel, line.end)) != Some((channel, line.end)) {
            self.expose(&CHANNELS[channel], line);
        }
        let dark = (self.dark[channel] * seconds(line.end.since(line.start).time)) as f32;
        if let Some(quarter) = line.register.checked_sub(LUMA) {
            let alternate = self.picture.iter().skip(quarter % 2).step_by(2).copied();
            let count = self.luma.active;
            let pixels: Vec<f32> = if quarter < 2 {
                alternate.take(count).collect()
            } else {
                alternate.rev().take(count).collect()
            };
            self.luma.spread(&pixels, dark, &mut self.line);
        } else {
            self.chroma.spread(&self.picture, dark, &mut self.line);
        }
        for (stage, &electrons) in stages.iter_mut().zip(&self.line) {
            *stage += Charge::collected(electrons).within(self.wells[channel]);
        }
    }

    fn survey(&mut self, line: &Line) -> Survey {
        Survey {
            most: self.wells[line.register.min(LUMA)],
            is_picture: true,
            spill: None,
        }
    }

    fn feeds(&self, register: usize, inputs: usize) -> bool {
        (register >= LUMA) == (self.luma_came_last && inputs >= LUMA_REGISTERS)
    }

    fn rewind_scene(&mut self) {
        self.origin = None;
    }
}
