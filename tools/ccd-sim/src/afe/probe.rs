//! A look at a video pin, with no converter.

use super::Video;
use super::input::dc_level;
use super::sampler::Sampler;
use crate::Model;
use crate::die::Die;

/// Converters number their noise from 0, and have fewer inputs than this.
const FIRST_NOISE: usize = 64;

pub(crate) struct Probe {
    output: usize,
    dc_level: f64,
    sampler: Sampler,
}

impl Probe {
    pub(super) fn new(model: &Model, output: usize, seed: u64) -> Self {
        Self {
            output,
            dc_level: dc_level(model),
            sampler: Sampler::new(seed, FIRST_NOISE + output, 1.0, 0.0),
        }
    }

    pub(crate) fn millivolts(&mut self, die: &mut dyn Die) -> f64 {
        if die.amplifier(self.output).millivolts_per_electron == 0.0 {
            return 0.0;
        }
        let video = &mut Video {
            die,
            wired: None,
            inputs: (0, 1),
            watched: true,
            is_resetting: false,
        };
        self.dc_level - f64::from(self.sampler.take_signal(video, Some(self.output)))
    }
}
