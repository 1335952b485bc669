//! Photodiodes beside shielded vertical registers.

use super::illumination::{Axis, FLOOD, Illumination};
use super::phases::{FourPhase, TwoPhase};
use super::rows::RecentRows;
use super::{Charge, Edge, Imager, Integration, Spec, seconds};
use crate::model::Architecture;
use crate::{Colour, Effect, Output, Region};
use ccd_core::{Clock, Levels};
use std::collections::VecDeque;
use std::sync::Arc;

const BOTTOM: usize = 0;
const TOP: usize = 1;
/// The share of the nearest lit pixel's light that the outermost dark columns catch. The
/// datasheets say that they leak, but not how much.
const LEAK: f32 = 0.02;
/// The rows of a computed scene that are read to find each column's mean light.
const SMEAR_ROWS: usize = 128;

/// The contents of one row of photodiodes.
#[derive(Clone, Copy)]
struct Exposure {
    row: usize,
    integration: Integration,
    well: f32,
    /// The number of shifts that its half had made when it left the photodiodes.
    shifts: u64,
}

/// One stage of every vertical register.
struct Stage {
    entered: Integration,
    exposures: Vec<Exposure>,
}

/// A stage that has left the vertical registers.
pub(super) struct Delivered {
    id: u64,
    dwell: Integration,
    exposures: Vec<Exposure>,
    /// The share that was not left behind.
    kept: f64,
}

pub(super) struct Row {
    own: Arc<Delivered>,
    ahead: Option<Arc<Delivered>>,
}

/// The vertical stages that share one set of clocks, from their horizontal register inwards.
struct Half {
    stages: VecDeque<Stage>,
    gates: FourPhase,
    outwards: bool,
    latest: Option<Arc<Delivered>>,
}

pub(super) struct Interline {
    pixels: Pixels,
    recent: RecentRows,
    halves: Vec<Half>,
    two_phase: Option<TwoPhase>,
    efficiency: f64,
    /// When the photodiodes were last empty.
    emptied: Integration,
    /// Shifts of the bottom half, which the top half matches in any working mode.
    shifts: u64,
    delivered: u64,
}

impl Interline {
    pub(super) fn new(spec: &Spec, illumination: Illumination) -> Self {
        let model = &spec.model;
        let rows = Axis::new(&model.column());
        let two_phase =
            (model.architecture == Architecture::TwoPhaseInterline).then(TwoPhase::default);
        let count = if two_phase.is_some() { 1 } else { 2 };
        let half = |_| Half {
            stages: (0..rows.len() / count)
                .map(|_| Stage::empty(Integration::default()))
                .collect(),
            gates: FourPhase::IDLE,
            outwards: false,
            latest: None,
        };
        let allow = |effect, amount| spec.effects.allow(effect, amount);
        Self {
            halves: (0..count).map(half).collect(),
            pixels: Pixels {
                illumination,
                columns: Axis::new(&model.line()),
                rows,
                dark: allow(
                    Effect::DarkCurrent,
                    model.dark_current(Output::A, spec.celsius),
                ),
                vertical_dark: allow(
                    Effect::DarkCurrent,
                    model.vertical_dark_current(spec.celsius),
                ),
                capacity: model
                    .vertical_capacity()
                    .map_or(f32::INFINITY, |most| most.get() as f32),
                smear: allow(Effect::StrayLight, model.smear),
                column_flux: Vec::new(),
                picture: vec![0.0; model.active_size().0 as usize],
                line: Vec::new(),
            },
            recent: RecentRows::default(),
            two_phase,
            efficiency: spec.transfer_efficiency(),
            emptied: Integration::default(),
            shifts: 0,
            delivered: 0,
        }
    }

    fn empty_photodiodes(&mut self, edge: &Edge) {
        let (integration, rows) = (edge.now.since(self.emptied), &self.pixels.rows);
        for (side, half) in self.halves.iter_mut().enumerate() {
            for (depth, stage) in half.stages.iter_mut().enumerate() {
                let row = if side == BOTTOM {
                    depth
                } else {
                    rows.len() - 1 - depth
                };
                if rows.regions[row] != Region::Dummy {
                    stage.exposures.push(Exposure {
                        row,
                        integration,
                        well: edge.bias.well,
                        shifts: self.shifts,
                    });
                }
            }
        }
        self.emptied = edge.now;
    }

    fn shift_outwards(&mut self, side: usize, now: Integration, leaving: &mut Vec<(usize, Row)>) {
        let half = &mut self.halves[side];
        half.outwards = true;
        half.stages.push_back(Stage::empty(now));
        let Some(Stage { entered, exposures }) = half.stages.pop_front() else {
            return;
        };
        self.shifts += u64::from(side == BOTTOM);
        self.delivered += 1;
        let travelled = exposures
            .last()
            .map_or(0, |exposure| self.shifts - exposure.shifts);
        let kept = self.efficiency.powf(travelled as f64);
        let own = Arc::new(Delivered {
            id: self.delivered,
            dwell: now.since(entered),
            exposures,
            kept,
        });
        leaving.push((
            side,
            Row {
                ahead: half.latest.replace(own.clone()),
                own,
            },
        ));
    }

    /// The innermost stage crosses the seam, and joins whatever is on the other side.
    fn shift_inwards(&mut self, side: usize, now: Integration) {
        let half = &mut self.halves[side];
        half.outwards = false;
        half.stages.push_front(Stage::empty(now));
        if let Some(mut crossing) = half.stages.pop_back()
            && let Some(across) = self.halves[1 - side].stages.back_mut()
        {
            across.exposures.append(&mut crossing.exposures);
            across.entered =
                std::cmp::min_by_key(across.entered, crossing.entered, |integration| {
                    integration.time
                });
        }
    }
}

impl Stage {
    fn empty(now: Integration) -> Self {
        Self {
            entered: now,
            exposures: Vec::new(),
        }
    }
}

fn four_phases(levels: Levels, side: usize) -> [bool; 4] {
    let clocks = match side {
        BOTTOM => [Clock::V1, Clock::V2, Clock::V3, Clock::V4],
        _ => [Clock::V1T, Clock::V2T, Clock::V3T, Clock::V4T],
    };
    let mut high = clocks.map(|clock| levels.contains(clock));
    high[0] |= levels.contains(Clock::V1Third);
    high
}

impl Imager for Interline {
    type Row = Row;

    fn clock(&mut self, edge: &Edge, leaving: &mut Vec<(usize, Row)>) {
        if edge.before.contains(Clock::Sub) {
            self.emptied = edge.now;
        }
        if edge.fell(if self.two_phase.is_some() {
            Clock::V2Third
        } else {
            Clock::V1Third
        }) {
            self.empty_photodiodes(edge);
        }
        if let Some(gates) = &mut self.two_phase {
            if (edge.before | edge.after).contains(Clock::V2Third) {
                // The photodiode transfer moves no row.
                *gates = TwoPhase::default();
            } else if gates.completes(
                edge.after.contains(Clock::V1),
                edge.after.contains(Clock::V2),
            ) {
                self.shift_outwards(BOTTOM, edge.now, leaving);
            }
            return;
        }
        for side in [BOTTOM, TOP] {
            match self.halves[side]
                .gates
                .rows_moved(four_phases(edge.after, side))
            {
                1 => self.shift_outwards(side, edge.now, leaving),
                -1 => self.shift_inwards(side, edge.now),
                _ => {}
            }
        }
    }

    fn render(&mut self, Row { own, ahead }: &Row, stages: &mut [Charge]) {
        let left_behind = ahead.iter().map(|ahead| (ahead, 1.0 - ahead.kept));
        for (row, share) in left_behind
            .chain([(own, own.kept)])
            .filter(|&(_, share)| share > 0.0)
        {
            self.recent.add(row.id, share, stages, |stages| {
                self.pixels.collect(row, stages)
            });
        }
    }

    fn feeds(&self, register: usize, _: usize) -> bool {
        register == BOTTOM || self.halves[register].outwards
    }
}

/// Turns times of exposure into charge.
struct Pixels {
    illumination: Illumination,
    columns: Axis,
    rows: Axis,
    dark: f64,
    vertical_dark: f64,
    capacity: f32,
    smear: f64,
    /// The mean light on each column; empty until needed.
    column_flux: Vec<f32>,
    picture: Vec<f32>,
    line: Vec<f32>,
}

impl Pixels {
    fn collect(&mut self, row: &Delivered, stages: &mut [Charge]) {
        for exposure in &row.exposures {
            self.expose(exposure);
            for (stage, &electrons) in stages.iter_mut().zip(&self.line) {
                *stage += Charge::collected(electrons).within(exposure.well);
            }
        }
        self.wait(row.dwell);
        for (stage, &electrons) in stages.iter_mut().zip(&self.line) {
            *stage += Charge::collected(electrons);
            *stage = stage.within(self.capacity);
        }
    }

    /// Puts in `self.line` what a row of photodiodes collects.
    fn expose(
        &mut self,
        &Exposure {
            row, integration, ..
        }: &Exposure,
    ) {
        let y = self.rows.coordinate(row);
        if self.rows.regions[row].is_lit() {
            let (light, flood) = (
                seconds(integration.light) as f32,
                (FLOOD * seconds(integration.flood)) as f32,
            );
            self.illumination.flux(y, &mut self.picture);
            self.picture
                .iter_mut()
                .for_each(|pixel| *pixel = *pixel * light + flood);
        } else {
            self.picture.fill(0.0);
        }
        let edges = [self.picture[0], self.picture[self.columns.active - 1]];
        self.illumination
            .add_hot(Colour::Pan, y, seconds(integration.time), &mut self.picture);
        self.columns.spread(
            &self.picture,
            (self.dark * seconds(integration.time)) as f32,
            &mut self.line,
        );
        if self.smear > 0.0 {
            let regions = &self.columns.regions;
            let left = 1..self.columns.first_active;
            let outermost =
                |&x: &usize| regions[x] == Region::Dark && regions[x - 1] != regions[x + 1];
            for x in left.filter(outermost) {
                self.line[x] += LEAK * edges[0];
                self.line[regions.len() - 1 - x] += LEAK * edges[1];
            }
        }
    }

    /// Puts in `self.line` what a stage collects during its dwell in the vertical registers.
    fn wait(&mut self, dwell: Integration) {
        if self.column_flux.is_empty() {
            self.column_flux = self.mean_flux();
        }
        let smear = (self.smear * seconds(dwell.light)) as f32;
        self.picture
            .iter_mut()
            .zip(&self.column_flux)
            .for_each(|(pixel, flux)| *pixel = flux * smear);
        self.columns.spread(
            &self.picture,
            (self.vertical_dark * seconds(dwell.time)) as f32,
            &mut self.line,
        );
    }

    fn mean_flux(&mut self) -> Vec<f32> {
        let mut mean = vec![0.0; self.columns.active];
        if self.smear > 0.0 {
            // An odd step meets every colour of a mosaic.
            let step = if self.illumination.scene.is_stored() {
                1
            } else {
                (self.rows.active / SMEAR_ROWS) | 1
            };
            let share = 1.0 / self.rows.active.div_ceil(step) as f32;
            for y in (0..self.rows.active).step_by(step) {
                self.illumination.flux(y as i64, &mut self.picture);
                mean.iter_mut()
                    .zip(&self.picture)
                    .for_each(|(mean, flux)| *mean += flux * share);
            }
        }
        mean
    }
}
