//! The light that each pixel takes from the scene.

use super::{Integration, Spec, seconds};
use crate::noise::{Purpose, Sequence};
use crate::scene::Projection;
use crate::{Colour, Defect, Filter, Region};

/// The flood lamp's light in electrons a second: it fills any well within 100 us.
pub(super) const FLOOD: f64 = 2e9;

/// The share of the nearest lit pixel's light that a leaking dark pixel catches. The
/// datasheets say that they leak, but not how much.
pub(super) const LEAK: f32 = 0.02;

/// The stages of a line or a column.
pub(super) struct Axis {
    pub(super) regions: Vec<Region>,
    pub(super) first_active: usize,
    pub(super) active: usize,
}

impl Axis {
    pub(super) fn new(spans: &[(Region, u32)]) -> Self {
        let expand = |&(region, count)| std::iter::repeat_n(region, count as usize);
        let regions: Vec<Region> = spans.iter().flat_map(expand).collect();
        let first_active = regions
            .iter()
            .take_while(|&&region| region != Region::Active)
            .count();
        let active = regions
            .iter()
            .filter(|&&region| region == Region::Active)
            .count();
        Self {
            regions,
            first_active,
            active,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.regions.len()
    }

    /// The active coordinate of a stage; negative before the picture.
    pub(super) fn coordinate(&self, stage: usize) -> i64 {
        stage as i64 - self.first_active as i64
    }

    /// Fills `stages` with what they collect: `picture` in the active ones, its nearest edge in
    /// the other lit ones, and `dark` in all that have a pixel.
    pub(super) fn spread(&self, picture: &[f32], dark: f32, stages: &mut Vec<f32>) {
        let border = |regions: &[Region], edge: f32, stages: &mut Vec<f32>| {
            stages.extend(regions.iter().map(|region| match region {
                Region::Dummy => 0.0,
                Region::Dark => dark,
                _ => dark + edge,
            }));
        };
        stages.clear();
        border(&self.regions[..self.first_active], picture[0], stages);
        stages.extend(picture.iter().map(|light| light + dark));
        border(
            &self.regions[self.first_active + self.active..],
            picture[self.active - 1],
            stages,
        );
    }
}

/// The scene, the filter and each pixel's response.
pub(super) struct Illumination {
    pub(super) scene: Projection,
    filter: Filter,
    size: (u32, u32),
    prnu: f32,
    shading: f32,
    responses: Sequence,
    defects: Vec<Defect>,
    /// The dark current of all the defects together.
    hot: f32,
}

impl Illumination {
    pub(super) fn new(spec: &Spec, scene: Projection) -> Self {
        Self {
            scene,
            filter: spec.filter,
            size: spec.model.active_size(),
            prnu: spec.prnu,
            shading: spec.shading,
            responses: Sequence::new(spec.device, Purpose::Response),
            defects: spec.defects.clone(),
            hot: spec.defects.iter().map(|defect| defect.dark).sum(),
        }
    }

    /// Writes the electrons a second that an area sensor collects of row `y` of the scene.
    pub(super) fn flux(&self, y: i64, picture: &mut [f32]) {
        self.scene
            .flux(y, self.filter.tile[y.rem_euclid(4) as usize], picture);
        // A drifting row passes over every pixel of the column, which averages their responses.
        if self.scene.motion().is_none() {
            self.respond(Colour::Pan, y, picture);
        }
    }

    /// The highest flux that any pixel collects, if that is known without reading the scene.
    pub(super) fn peak(&self) -> Option<f32> {
        let none_brighter =
            self.prnu == 0.0 && self.defects.iter().all(|defect| defect.response <= 1.0);
        self.scene.peak().filter(|_| none_brighter)
    }

    /// The most that any pixel can gain from light and defects, if that is known without reading
    /// the scene.
    pub(super) fn most(&self, during: Integration) -> Option<f32> {
        let peak = if during.light > 0 { self.peak()? } else { 0.0 };
        let flood = (FLOOD * seconds(during.flood)) as f32;
        Some(peak * seconds(during.light) as f32 + self.hot * seconds(during.time) as f32 + flood)
    }

    /// Scales the light on a whole row of pixels by their responses.
    pub(super) fn respond(&self, channel: Colour, y: i64, picture: &mut [f32]) {
        if self.prnu > 0.0 {
            let row = ((y as u64) << 2 | channel as u64) << 20;
            for (x, light) in (0..).zip(&mut *picture) {
                *light *= (1.0 + self.prnu * self.responses.normal(row | x)).max(0.0);
            }
        }
        if self.shading > 0.0 {
            let centre = (
                (picture.len() - 1) as f32 / 2.0,
                (self.size.1 - 1) as f32 / 2.0,
            );
            let per_square = self.shading / (centre.0.powi(2) + centre.1.powi(2));
            let up = (y as f32 - centre.1).powi(2);
            for (x, light) in (0..).zip(&mut *picture) {
                *light *= (1.0 - per_square * ((x as f32 - centre.0).powi(2) + up)).max(0.0);
            }
        }
        for defect in self.defects_in(channel, y) {
            picture[defect.x as usize] *= defect.response;
        }
    }

    /// Adds what the hot pixels of a row collect in `seconds`.
    pub(super) fn add_hot(&self, channel: Colour, y: i64, seconds: f64, picture: &mut [f32]) {
        for defect in self.defects_in(channel, y) {
            picture[defect.x as usize] += defect.dark * seconds as f32;
        }
    }

    pub(super) fn hot_pixels(&self) -> impl Iterator<Item = &Defect> {
        self.defects.iter().filter(|defect| defect.dark > 0.0)
    }

    fn defects_in(&self, channel: Colour, y: i64) -> impl Iterator<Item = &Defect> {
        self.defects.iter().filter(move |defect| {
            defect.channel == channel
                && (0..defect.rows.into()).contains(&(y - i64::from(defect.y)))
        })
    }
}
