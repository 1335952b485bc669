//! The charge in the rows of an interline sensor, worked out from what happened to them.

use crate::die::illumination::{Axis, FLOOD, Illumination, LEAK};
use crate::die::overflow::Spill;
use crate::die::{Charge, Integration, Spec, Survey, seconds};
use crate::{Colour, Effect, Output, Region};

/// The rows of a computed scene that are read to find each column's mean light.
const SMEAR_ROWS: usize = 128;

/// The contents of one row of photodiodes.
#[derive(Clone, Copy)]
pub(super) struct Exposure {
    pub(super) row: usize,
    pub(super) integration: Integration,
    pub(super) well: f32,
    /// The share that the third level was high long enough to bring out.
    pub(super) share: f32,
    /// The number of shifts that its half had made when it left the photodiodes.
    pub(super) shifts: u64,
}

/// A stage that has left the vertical registers.
pub(super) struct Delivered {
    pub(super) id: u64,
    pub(super) dwell: Integration,
    pub(super) exposures: Vec<Exposure>,
    /// What each packet took from a parked register.
    pub(super) bloomed: f32,
    /// The share that was not left behind.
    pub(super) kept: f64,
}

/// Turns times of exposure into charge.
pub(super) struct Pixels {
    illumination: Illumination,
    columns: Axis,
    pub(super) rows: Axis,
    dark: f64,
    pub(super) vertical_dark: f64,
    pub(super) capacity: f32,
    /// The largest packet of any row of a picture.
    pub(super) fullest: f32,
    smear: f64,
    /// The mean light on each column; empty until needed.
    column_flux: Vec<f32>,
    brightest_column: f32,
    /// The dark stages that catch light, each with the side of the picture that it comes from.
    leaking: Vec<(usize, usize)>,
    picture: Vec<f32>,
    line: Vec<f32>,
}

impl Pixels {
    pub(super) fn new(spec: &Spec, illumination: Illumination) -> Self {
        let model = &spec.model;
        let columns = Axis::new(&model.line());
        let regions = &columns.regions;
        let outermost = |&x: &usize| regions[x] == Region::Dark && regions[x - 1] != regions[x + 1];
        let side = |x| (x, usize::from(x > columns.first_active));
        Self {
            illumination,
            leaking: (1..regions.len() - 1).filter(outermost).map(side).collect(),
            columns,
            rows: Axis::new(&model.column()),
            dark: spec.pixel_dark(Output::A),
            vertical_dark: spec.vertical_dark(),
            capacity: spec.feeding_capacity(Output::A),
            fullest: 0.0,
            smear: spec.effects.allow(Effect::StrayLight, model.smear),
            column_flux: Vec::new(),
            brightest_column: 0.0,
            picture: vec![0.0; model.active_size().0 as usize],
            line: Vec::new(),
        }
    }

    pub(super) fn survey(&mut self, row: &Delivered) -> Survey {
        self.measure_columns();
        let exposed = |exposure: &Exposure| {
            let dark = (self.dark * seconds(exposure.integration.time)) as f32;
            (self.illumination.most(exposure.integration))
                .map_or(exposure.well, |light| exposure.well.min(light + dark))
        };
        let dark = (self.vertical_dark * seconds(row.dwell.time)) as f32;
        let smear = self.brightest_column * (self.smear * seconds(row.dwell.light)) as f32;
        let most = row.exposures.iter().map(exposed).sum::<f32>() + dark + smear + row.bloomed;
        let is_picture = self.is_picture(row);
        let swamped = (dark > self.capacity).then_some(Spill::Vertical(dark, self.capacity));
        let bloomed = (row.bloomed >= 1.0).then_some(Spill::ParkedRegister(row.bloomed));
        Survey {
            most: most.min(self.capacity),
            is_picture,
            spill: bloomed.or(swamped).filter(|_| is_picture),
        }
    }

    fn is_picture(&self, row: &Delivered) -> bool {
        (row.exposures.last())
            .is_some_and(|exposure| self.rows.regions[exposure.row] == Region::Active)
    }

    pub(super) fn collect(&mut self, row: &Delivered, stages: &mut [Charge]) {
        for exposure in &row.exposures {
            self.expose(exposure);
            for (stage, &electrons) in stages.iter_mut().zip(&self.line) {
                *stage += Charge::collected(electrons)
                    .within(exposure.well)
                    .share(exposure.share);
            }
        }
        self.wait(row.dwell, row.bloomed);
        let mut overfull = false;
        for (stage, &electrons) in stages.iter_mut().zip(&self.line) {
            *stage += Charge::collected(electrons);
            overfull |= stage.mean > self.capacity;
        }
        if overfull {
            let is_picture = self.is_picture(row);
            for stage in stages {
                self.fullest = self.fullest.max(if is_picture { stage.mean } else { 0.0 });
                *stage = stage.within(self.capacity);
            }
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
        let shielded = !self.rows.regions[row].is_lit();
        if !shielded || self.smear > 0.0 {
            let (light, flood) = (
                seconds(integration.light) as f32,
                (FLOOD * seconds(integration.flood)) as f32,
            );
            self.illumination.flux(y, &mut self.picture);
            self.picture
                .iter_mut()
                .for_each(|pixel| *pixel = *pixel * light + flood);
            if shielded {
                self.picture.iter_mut().for_each(|pixel| *pixel *= LEAK);
            }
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
            for &(x, side) in &self.leaking {
                self.line[x] += LEAK * edges[side];
            }
        }
    }

    /// Puts in `self.line` what a stage collects during its dwell in the vertical registers.
    fn wait(&mut self, dwell: Integration, bloomed: f32) {
        self.measure_columns();
        let smear = (self.smear * seconds(dwell.light)) as f32;
        self.picture
            .iter_mut()
            .zip(&self.column_flux)
            .for_each(|(pixel, flux)| *pixel = flux * smear);
        self.columns.spread(
            &self.picture,
            (self.vertical_dark * seconds(dwell.time)) as f32 + bloomed,
            &mut self.line,
        );
    }

    fn measure_columns(&mut self) {
        if self.column_flux.is_empty() {
            self.column_flux = self.mean_flux();
            self.brightest_column = self.column_flux.iter().copied().fold(0.0, f32::max);
        }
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
