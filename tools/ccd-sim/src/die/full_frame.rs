//! Vertical registers that are themselves the pixels.
//!
//! A shift only notes the time. When a row is read, those notes say how long it spent at each
//! height and in what light, which gives exposure, smear and drift scan alike.

use super::blooming::Blooming;
use super::illumination::{Axis, FLOOD, Illumination, LEAK};
use super::phases::TwoPhase;
use super::rows::RecentRows;
use super::smear::Smear;
use super::{Charge, Edge, Imager, Integration, Spec, Survey, seconds};
use crate::scene::sweep;
use crate::{Effect, Output, Region};
use ccd_core::Clock;
use std::collections::VecDeque;

/// The glow fades to nothing over this many pixels in each direction.
const GLOW_REACH: usize = 400;
/// A drifting scene is followed for at most this many rows of one dwell.
const LONGEST_DRIFT: f64 = 8192.0;

/// The time between two shifts.
#[derive(Clone, Copy)]
struct Dwell {
    start: Integration,
    /// When the scene began to drift, if it has.
    origin: Option<u64>,
}

pub(super) struct FullFrame {
    gates: TwoPhase,
    /// Whether V1 holds a row that will leave as it falls.
    pending: bool,
    origin: Option<u64>,
    efficiency: f64,
    recent: RecentRows,
    pixels: Pixels,
}

impl FullFrame {
    pub(super) fn new(spec: &Spec, illumination: Illumination) -> Self {
        let model = &spec.model;
        Self {
            gates: TwoPhase::default(),
            pending: false,
            origin: None,
            efficiency: spec.transfer_efficiency(),
            recent: RecentRows::default(),
            pixels: Pixels {
                illumination,
                columns: Axis::new(&model.line()),
                rows: Axis::new(&model.column()),
                well: model.full_well(Output::A).get() as f32,
                dark: spec.pixel_dark(Output::A),
                glow: spec.effects.allow(Effect::Glow, model.glow),
                leak: spec.effects.allow(Effect::StrayLight, LEAK.into()) as f32,
                blooming: spec.effects.has(Effect::Blooming).then(Blooming::default),
                smear: Smear::default(),
                dwells: [Dwell {
                    start: Integration::default(),
                    origin: None,
                }]
                .into(),
                forgotten: 0,
                opened: None,
                picture: vec![0.0; model.active_size().0 as usize],
                line: Vec::new(),
            },
        }
    }
}

impl Imager for FullFrame {
    /// Row `n` is the one that leaves at the end of dwell `n`.
    type Row = u64;

    fn clock(&mut self, edge: &Edge, leaving: &mut Vec<(usize, u64)>) {
        if edge.begins_a_picture() {
            self.pixels.opened = Some(self.pixels.forgotten + self.pixels.dwells.len() as u64 - 1);
        }
        self.pending |= self.gates.completes(
            edge.after.contains(Clock::V1),
            edge.after.contains(Clock::V2),
        );
        if !edge.fell(Clock::V1) || !std::mem::take(&mut self.pending) {
            return;
        }
        let dwells = &mut self.pixels.dwells;
        if edge.lit {
            self.origin.get_or_insert(edge.now.time);
        }
        leaving.push((0, self.pixels.forgotten + dwells.len() as u64 - 1));
        dwells.push_back(Dwell {
            start: edge.now,
            origin: self.origin,
        });
    }

    fn render(&mut self, &row: &u64, stages: &mut [Charge]) {
        let kept = |row| self.efficiency.powf(self.pixels.shifts_since_exposure(row));
        let left_behind = row.checked_sub(1).map(|ahead| (ahead, 1.0 - kept(ahead)));
        for (row, share) in left_behind.into_iter().chain([(row, kept(row))]) {
            if share > 0.0 {
                self.recent.add(row, share, stages, |stages| {
                    self.pixels.collect(row, stages)
                });
            }
        }
    }

    fn survey(&mut self, &row: &u64) -> Survey {
        // A row also carries a little of the one ahead.
        let most = self
            .pixels
            .most(row)
            .max(self.pixels.most(row.saturating_sub(1)));
        Survey {
            most,
            is_picture: self.pixels.was_active(row),
            spill: None,
        }
    }

    fn feeds(&self, _: usize, _: usize) -> bool {
        true
    }

    fn forget_before(&mut self, oldest: Option<&u64>) {
        let Pixels {
            dwells,
            forgotten,
            rows,
            ..
        } = &mut self.pixels;
        let oldest = oldest
            .copied()
            .unwrap_or(*forgotten + dwells.len() as u64 - 1);
        while *forgotten + (rows.len() as u64) < oldest {
            dwells.pop_front();
            *forgotten += 1;
        }
    }

    fn rewind_scene(&mut self) {
        self.origin = None;
        if let Some(dwell) = self.pixels.dwells.back_mut() {
            dwell.origin = None;
        }
    }
}

/// Turns the history of shifts into charge.
struct Pixels {
    illumination: Illumination,
    columns: Axis,
    rows: Axis,
    well: f32,
    dark: f64,
    glow: f64,
    /// The share of a lit pixel's light that the dark one next to it catches.
    leak: f32,
    blooming: Option<Blooming>,
    smear: Smear,
    dwells: VecDeque<Dwell>,
    /// The number of the first dwell kept.
    forgotten: u64,
    /// The dwell in which the shutter last opened.
    opened: Option<u64>,
    picture: Vec<f32>,
    line: Vec<f32>,
}

impl Pixels {
    /// What `row` met at `height` stages from the register, unless it began lower down.
    fn dwell(&self, row: u64, height: usize) -> Option<Integration> {
        let index = row.checked_sub(height as u64 + self.forgotten)? as usize;
        Some(self.dwells[index + 1].start.since(self.dwells[index].start))
    }

    /// The places in `self.dwells` of the start and the end of the journey of `row`.
    fn journey(&self, row: u64) -> (usize, usize) {
        let end = (row - self.forgotten) as usize + 1;
        (end.saturating_sub(self.rows.len()), end)
    }

    /// The dwells of `row` from the last to the first in which any light fell, with their heights.
    fn lit_dwells(&self, row: u64) -> impl Iterator<Item = (usize, Dwell, Integration)> {
        let light = |dwell: &Dwell| dwell.start.light + dwell.start.flood;
        let (start, end) = self.journey(row);
        let (before, after) = (light(&self.dwells[start]), light(&self.dwells[end]));
        let first = self.dwells.partition_point(|dwell| light(dwell) <= before) - 1;
        let last = self.dwells.partition_point(|dwell| light(dwell) < after);
        let lit = first.min(last)..last;
        let ends = self.dwells.range(lit.start + 1..lit.end + 1);
        let dwells = self.dwells.range(lit).zip(ends).rev();
        (end - last..)
            .zip(dwells)
            .map(|(height, (dwell, next))| (height, *dwell, next.start.since(dwell.start)))
    }

    /// No packet of `row` is larger.
    fn most(&self, row: u64) -> f32 {
        let (start, end) = self.journey(row);
        let met = self.dwells[end].start.since(self.dwells[start].start);
        let dark = self.dark * seconds(met.time) + self.glow * seconds(met.glow);
        (self.illumination.most(met)).map_or(self.well, |light| self.well.min(light + dark as f32))
    }

    /// Whether `row` was among the active rows as the shutter last opened. With no such time in its
    /// journey, as in a dark frame or a drift scan, any row may be.
    fn was_active(&self, row: u64) -> bool {
        let height = self.opened.and_then(|dwell| row.checked_sub(dwell));
        let region = height.and_then(|height| self.rows.regions.get(height as usize));
        region.is_none_or(|&region| region == Region::Active)
    }

    /// The shifts that the light in `row` has been through, on average.
    fn shifts_since_exposure(&self, row: u64) -> f64 {
        let (mut light, mut moment) = (0.0, 0.0);
        for (height, _, met) in self.lit_dwells(row) {
            light += seconds(met.light);
            moment += seconds(met.light) * (height + 1) as f64;
        }
        if light > 0.0 { moment / light } else { 0.0 }
    }

    fn collect(&mut self, row: u64, stages: &mut [Charge]) {
        let (start, end) = self.journey(row);
        let time = self.dwells[end].start.time - self.dwells[start].start.time;
        let glow_at =
            |height| Some(self.glow * seconds(self.dwell(row, height)?.glow) * fade(height));
        let glow: f64 = (0..GLOW_REACH.min(self.rows.len()))
            .map_while(glow_at)
            .sum();
        let (mut flood, mut lit) = (0, Vec::new());
        for (height, dwell, met) in self.lit_dwells(row) {
            if self.rows.regions[height].is_lit() {
                flood += met.flood;
                lit.extend((met.light > 0).then_some((self.rows.coordinate(height), dwell, met)));
            }
        }
        self.picture.fill((FLOOD * seconds(flood)) as f32);
        self.add_scene(&lit);
        let edges = [self.picture[0], self.picture[self.columns.active - 1]];
        for defect in self.illumination.hot_pixels() {
            let heights =
                (0..defect.rows).map(|up| self.rows.first_active + (defect.y + up) as usize);
            let time = heights
                .filter_map(|height| self.dwell(row, height))
                .map(|met| met.time)
                .sum();
            self.picture[defect.x as usize] += defect.dark * seconds(time) as f32;
        }
        for (x, pixel) in self.picture.iter_mut().enumerate().take(GLOW_REACH) {
            *pixel += (glow * fade(x)) as f32;
        }
        self.columns.spread(
            &self.picture,
            (self.dark * seconds(time)) as f32,
            &mut self.line,
        );
        // A buffer column lies between the picture and each of these.
        let nearest_dark = [
            self.columns.first_active - 2,
            self.columns.first_active + self.columns.active + 1,
        ];
        for (x, light) in nearest_dark.into_iter().zip(edges) {
            self.line[x] += self.leak * light.min(self.well);
        }
        for (stage, &electrons) in stages.iter_mut().zip(&self.line) {
            *stage += Charge::collected(electrons).within(self.well);
        }
    }

    /// Adds the scene's light during the given dwells, each at an active row.
    fn add_scene(&mut self, lit: &[(i64, Dwell, Integration)]) {
        let motion = self.illumination.scene.motion();
        let mut seen = Vec::with_capacity(lit.len());
        for &(y, dwell, met) in lit {
            let light = seconds(met.light);
            let y = y + motion.map_or(0, |motion| motion.first_row.into());
            match motion.zip(dwell.origin) {
                None => seen.push((y, light)),
                Some((motion, origin)) => {
                    let drifted = motion.rows_between(origin, dwell.start.time);
                    if motion.frozen {
                        seen.push((y + 1 + drifted.round() as i64, light));
                    } else {
                        // The scene is in step with the charge at the middle of each dwell.
                        let from = y as f64 + 0.5 + drifted;
                        let to = from + motion.rows_between(0, met.time).min(LONGEST_DRIFT);
                        sweep(from, to, |row, share| seen.push((row, light * share)));
                    }
                }
            }
        }
        // Time under a mask must not be evened out with time in the light.
        seen.retain(|&(row, _)| !self.illumination.scene.is_masked(row));
        // A stall can put the scene any distance on; rows far from the latest count as that one.
        let Some(&(latest, _)) = seen.first() else {
            return;
        };
        let reach = self.rows.len() as i64 + 2 * LONGEST_DRIFT as i64;
        seen.iter_mut()
            .for_each(|(row, _)| *row = (*row).clamp(latest - reach, latest + reach));
        let (first, last) = seen
            .iter()
            .fold((latest, latest), |(low, high), &(row, _)| {
                (low.min(row), high.max(row))
            });
        let mut exposures = vec![0.0; (last - first + 1) as usize];
        seen.iter()
            .for_each(|&(row, light)| exposures[(row - first) as usize] += light);
        self.smear
            .add(&self.illumination, first, &exposures, &mut self.picture);

        let total: f64 = exposures.iter().sum();
        if let Some(blooming) = self.blooming.as_mut().filter(|_| motion.is_none())
            && let Some(&(y, exposure)) = seen.iter().find(|(_, light)| *light > total / 2.0)
        {
            blooming.add(
                &self.illumination,
                (y, self.rows.active),
                exposure as f32,
                self.well,
                &mut self.picture,
            );
        }
    }
}

fn fade(distance: usize) -> f64 {
    (1.0 - distance as f64 / GLOW_REACH as f64).powi(2)
}
