//! The AD9979 as its bank sees it: samples, serial frames and words.

use super::{Ad9979, registers};
use crate::afe::sampler::BLOCK;
use crate::afe::{Chip, Event, Passes, Video, misuse};
use crate::rules::Violation;

/// What CCDIN stands, in millivolts: AVDD of 1.8 V, and 0.2 V.
const HIGHEST_INPUT: f64 = 2_000.0;

impl Chip for Ad9979 {
    fn channels(&self) -> usize {
        1
    }

    fn see(&mut self, _: u64, event: &Event, video: &mut Video<'_>, _: &mut Vec<Violation>) {
        if event.reference >> self.index & 1 == 1 {
            self.sampler.take_reference(video, video.output(0, 0));
        }
        if event.signal >> self.index & 1 == 1 {
            let sample = self.sampler.take_signal(video, video.output(0, 0));
            self.chain
                .convert(&self.registers, &[sample], self.blanking.clamping);
        }
    }

    fn follow_video(&mut self, at: u64, millivolts: f64) -> Option<Violation> {
        self.network
            .overload(at, "CCDIN", millivolts, HIGHEST_INPUT)
    }

    fn begin_pass(&mut self) {
        self.sampler.begin_pass();
    }

    fn can_repeat(&self) -> bool {
        true
    }

    fn repeat(&mut self, passes: Passes, video: &mut Video<'_>) {
        if !self.sampling {
            return;
        }
        let output = video.output(0, 0);
        for done in (0..passes.count).step_by(BLOCK as usize) {
            let samples = self.sampler.repeat(
                video,
                output,
                passes.stride,
                done,
                BLOCK.min(passes.count - done),
            );
            self.chain
                .convert(&self.registers, samples, self.blanking.clamping);
        }
        self.sampler.finish(video, output, passes);
    }

    fn frame(&mut self, at: u64, bytes: &mut [u8], faults: &mut Vec<Violation>) {
        if bytes.len() < 5 {
            faults.push(misuse(
                "SL",
                at,
                format!(
                    "an AD9979 frame has 40 clocks or more, not {}",
                    8 * bytes.len()
                ),
            ));
        }
        registers::writes_in(bytes)
            .for_each(|(address, word)| self.write(at, address, word, faults));
        bytes.fill(0);
    }

    fn register(&self, address: u16) -> Option<u32> {
        self.registers.get(address)
    }

    fn begin_capture(&mut self) {
        self.awaits_line = true;
    }

    fn take_words(&mut self) -> Vec<u16> {
        let words = self.chain.take_words();
        if std::mem::take(&mut self.awaits_line) {
            Vec::new()
        } else {
            words
        }
    }
}
