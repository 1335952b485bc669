//! Correlated double sampling, which both front ends do alike.

use super::{Passes, Video};
use crate::die::{Charge, Mark};
use crate::noise::{Purpose, Sequence};

/// Passes worked out at a time.
pub(super) const BLOCK: u64 = 4096;

/// How far the reset pulse lifts the video, in millivolts. No sensor's datasheet says; this is
/// half of what the AD9826's allows for.
const FEEDTHROUGH: f32 = 500.0;

/// One video input. Its results are in millivolts, rising with charge.
pub(super) struct Sampler {
    noise: Sequence,
    /// The share of the video that arrives, and what an empty pixel reads.
    share: f32,
    offset: f32,
    samples: u64,
    reference: Charge,
    reference_mark: Mark,
    /// What the reset pulse added to the reference, and to that of the latest sample.
    feedthrough: f32,
    sampled_feedthrough: f32,
    /// Whether the reference has been taken in this pass.
    refreshed: bool,
    /// The reference and signal marks of this pass's latest sample, and how many it has made.
    marks: (Mark, Mark),
    taken: u64,
    references: Vec<Charge>,
    signals: Vec<Charge>,
    millivolts: Vec<f32>,
}

impl Sampler {
    pub(super) fn new(seed: u64, input: usize, share: f32, offset: f32) -> Self {
        Self {
            share,
            offset,
            noise: Sequence::new(seed, Purpose::Samples(input)),
            samples: 0,
            reference: Charge::NONE,
            reference_mark: Mark::default(),
            feedthrough: 0.0,
            sampled_feedthrough: 0.0,
            refreshed: false,
            marks: Default::default(),
            taken: 0,
            references: Vec::new(),
            signals: Vec::new(),
            millivolts: Vec::new(),
        }
    }

    pub(super) fn begin_pass(&mut self) {
        (self.refreshed, self.taken) = (false, 0);
    }

    /// The signal samples made in this pass.
    pub(super) fn taken(&self) -> u64 {
        self.taken
    }

    pub(super) fn take_reference(&mut self, video: &mut Video<'_>, output: Option<usize>) {
        self.refreshed = true;
        self.feedthrough = if video.is_resetting { FEEDTHROUGH } else { 0.0 };
        self.hold_reference(video, output, video.die.shown());
    }

    /// From now on, samples are not relative to a reference.
    pub(super) fn drop_reference(&mut self) {
        (self.reference, self.feedthrough) = (Charge::NONE, 0.0);
    }

    pub(super) fn take_signal(&mut self, video: &mut Video<'_>, output: Option<usize>) -> f32 {
        self.marks = (self.reference_mark, video.die.shown());
        self.sampled_feedthrough = self.feedthrough;
        self.taken += 1;
        self.references.clear();
        self.references.push(self.reference);
        self.subtract(video, output, self.marks.1, Mark::default())[0]
    }

    /// The samples of `count` further passes, after the first `done` of them.
    pub(super) fn repeat(
        &mut self,
        video: &mut Video<'_>,
        output: Option<usize>,
        stride: Mark,
        done: u64,
        count: u64,
    ) -> &[f32] {
        self.references.clear();
        self.references.resize(count as usize, self.reference);
        if let Some(output) = output.filter(|_| self.refreshed) {
            video.die.video(
                output,
                self.marks.0.after(done + 1, stride),
                stride,
                &mut self.references,
            );
        }
        self.subtract(video, output, self.marks.1.after(done + 1, stride), stride)
    }

    /// Counts samples that nothing will read.
    pub(super) fn pass_over(&mut self, count: u64) {
        self.samples += count;
    }

    /// Leaves the reference as the last of `passes` would.
    pub(super) fn finish(&mut self, video: &mut Video<'_>, output: Option<usize>, passes: Passes) {
        if self.refreshed {
            self.hold_reference(
                video,
                output,
                self.reference_mark.after(passes.count, passes.stride),
            );
        }
    }

    fn hold_reference(&mut self, video: &mut Video<'_>, output: Option<usize>, mark: Mark) {
        let mut node = [Charge::NONE];
        if let Some(output) = output {
            video.die.video(output, mark, Mark::default(), &mut node);
        }
        (self.reference, self.reference_mark) = (node[0], mark);
    }

    /// A sample for each of `self.references`.
    fn subtract(
        &mut self,
        video: &mut Video<'_>,
        output: Option<usize>,
        first: Mark,
        stride: Mark,
    ) -> &[f32] {
        let (count, first_sample) = (self.references.len(), self.samples);
        self.samples += count as u64;
        self.millivolts.clear();
        self.millivolts.resize(count, self.offset);
        let Some(output) = output else {
            return &self.millivolts;
        };
        self.signals.resize(count, Charge::NONE);
        video.die.video(output, first, stride, &mut self.signals);
        let amplifier = video.die.amplifier(output);
        let scale = amplifier.millivolts_per_electron * self.share;
        let offset = self.offset + self.sampled_feedthrough * self.share;
        if amplifier.read_variance.is_some() {
            for (sample, deviate) in (first_sample..).zip(&mut self.millivolts) {
                *deviate = self.noise.normal(sample);
            }
        }
        for ((value, signal), reference) in self
            .millivolts
            .iter_mut()
            .zip(&self.signals)
            .zip(&self.references)
        {
            let shot = (signal.variance - reference.variance).max(0.0);
            let noise = amplifier
                .read_variance
                .map_or(0.0, |read| with_shot_noise(*value, shot, read));
            *value = (signal.mean - reference.mean + noise) * scale + offset;
        }
        &self.millivolts
    }
}

/// Turns a normal deviate into one with the mean, variance and skew of Poisson noise of variance
/// `shot` plus normal noise of variance `read` (the Cornish-Fisher expansion).
#[inline]
fn with_shot_noise(deviate: f32, shot: f32, read: f32) -> f32 {
    let variance = shot + read;
    variance.sqrt() * deviate + shot / (6.0 * variance) * (deviate * deviate - 1.0)
}
