//! Photodiodes beside shielded vertical registers.

mod pixels;

use super::illumination::{Axis, Illumination};
use super::phases::{FourPhase, TwoPhase};
use super::rows::RecentRows;
use super::{Charge, Edge, Imager, Integration, Spec, Survey, seconds};
use crate::model::Architecture;
use crate::overload::{Overloads, Place};
use crate::{Output, Region};
use ccd_core::{Clock, Levels};
use pixels::{Delivered, Exposure, Pixels};
use std::collections::VecDeque;
use std::sync::Arc;

const BOTTOM: usize = 0;
const TOP: usize = 1;

/// One stage of every vertical register.
struct Stage {
    entered: Integration,
    exposures: Vec<Exposure>,
    bloomed: f32,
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

/// A top register that is never clocked, so that its charge has only the picture to go to.
struct Parked {
    /// In each stage, as of the time `counted`.
    charge: f32,
    counted: u64,
    dark: f64,
    capacity: f32,
}

pub(super) struct Interline {
    pixels: Pixels,
    recent: RecentRows,
    halves: Vec<Half>,
    two_phase: Option<TwoPhase>,
    ascending: bool,
    parked: Option<Parked>,
    efficiency: f64,
    /// When the photodiodes were last empty.
    emptied: Integration,
    /// What they have gathered since, in time that the rest of the die did not see.
    unseen: Integration,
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
            gates: if spec.ascending {
                FourPhase::IDLE_UNDER_V1
            } else {
                FourPhase::IDLE
            },
            outwards: false,
            latest: None,
        };
        Self {
            halves: (0..count).map(half).collect(),
            pixels: Pixels::new(spec, illumination),
            recent: RecentRows::default(),
            two_phase,
            ascending: spec.ascending,
            parked: (model.register_capacity().filter(|_| spec.top_parked)).map(|capacity| {
                Parked {
                    charge: 0.0,
                    counted: 0,
                    dark: spec.register_dark(Output::C),
                    capacity: capacity.get() as f32,
                }
            }),
            efficiency: spec.transfer_efficiency(),
            emptied: Integration::default(),
            unseen: Integration::default(),
            shifts: 0,
            delivered: 0,
        }
    }

    /// Lets what a parked register cannot hold fill the stages nearest to it.
    fn bloom(&mut self, now: Integration) {
        let Some(parked) = &mut self.parked else {
            return;
        };
        parked.charge += (parked.dark * seconds(now.time - parked.counted)) as f32;
        parked.counted = now.time;
        let mut excess = (parked.charge - parked.capacity).max(0.0);
        parked.charge -= excess;
        for stage in &mut self.halves[TOP].stages {
            if excess <= 0.0 {
                break;
            }
            let taken = excess.min(self.pixels.capacity - stage.bloomed);
            stage.bloomed += taken;
            excess -= taken;
        }
    }

    fn empty_photodiodes(&mut self, edge: &Edge) {
        self.bloom(edge.now);
        let (integration, rows) = (
            edge.now.since(self.emptied).and(self.unseen),
            &self.pixels.rows,
        );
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
                        share: edge.reach,
                        shifts: self.shifts,
                    });
                }
            }
        }
        (self.emptied, self.unseen) = (edge.now, Integration::default());
    }

    fn shift_outwards(&mut self, side: usize, now: Integration, leaving: &mut Vec<(usize, Row)>) {
        let half = &mut self.halves[side];
        half.outwards = true;
        half.stages.push_back(Stage::empty(now));
        let Some(Stage {
            entered,
            exposures,
            bloomed,
        }) = half.stages.pop_front()
        else {
            return;
        };
        self.shifts += u64::from(side == BOTTOM);
        self.delivered += 1;
        if let Some(parked) = self.parked.as_mut().filter(|_| side == TOP) {
            let dark = (self.pixels.vertical_dark * seconds(now.time - entered.time)) as f32;
            parked.charge += (dark + bloomed).min(self.pixels.capacity);
        }
        let travelled = exposures
            .last()
            .map_or(0, |exposure| self.shifts - exposure.shifts);
        let kept = self.efficiency.powf(travelled as f64);
        let own = Arc::new(Delivered {
            id: self.delivered,
            dwell: now.since(entered),
            exposures,
            bloomed,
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
        self.bloom(now);
        let half = &mut self.halves[side];
        half.outwards = false;
        half.stages.push_front(Stage::empty(now));
        if let Some(mut crossing) = half.stages.pop_back()
            && let Some(across) = self.halves[1 - side].stages.back_mut()
        {
            across.exposures.append(&mut crossing.exposures);
            across.bloomed += crossing.bloomed;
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
            bloomed: 0.0,
        }
    }
}

/// By the ascending reading, V2 and V4 lie the other way round along the column.
fn four_phases(levels: Levels, side: usize, ascending: bool) -> [bool; 4] {
    let clocks = match side {
        BOTTOM => [Clock::V1, Clock::V2, Clock::V3, Clock::V4],
        _ => [Clock::V1T, Clock::V2T, Clock::V3T, Clock::V4T],
    };
    let mut high = clocks.map(|clock| levels.contains(clock));
    high[0] |= levels.contains(Clock::V1Third);
    if ascending {
        high.swap(1, 3);
    }
    high
}

impl Imager for Interline {
    type Row = Row;

    fn clock(&mut self, edge: &Edge, leaving: &mut Vec<(usize, Row)>) {
        if edge.before.contains(Clock::Sub) {
            (self.emptied, self.unseen) = (edge.now, Integration::default());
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
                .rows_moved(four_phases(edge.after, side, self.ascending))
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

    fn survey(&mut self, Row { own, ahead }: &Row) -> Survey {
        let mut survey = self.pixels.survey(own);
        if let Some(ahead) = ahead.as_ref().filter(|ahead| ahead.kept < 1.0) {
            survey.most += self.pixels.survey(ahead).most * (1.0 - ahead.kept) as f32;
        }
        survey
    }

    fn expose_unseen(&mut self, during: Integration) -> bool {
        self.unseen = self.unseen.and(during);
        if let Some(parked) = &mut self.parked {
            // What blooms meanwhile is flushed with the rows.
            let gathered = (parked.dark * seconds(during.time)) as f32;
            parked.charge = (parked.charge + gathered).min(parked.capacity);
        }
        true
    }

    fn note_overloads(&self, overloads: &mut Overloads) {
        overloads.note(
            Place::VerticalRegister,
            self.pixels.fullest,
            self.pixels.capacity,
        );
    }

    fn feeds(&self, register: usize, _: usize) -> bool {
        register == BOTTOM || self.halves[register].outwards
    }
}
