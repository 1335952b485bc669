//! What lies between a sensor's video pin and a converter's input. Levels are in millivolts.

use super::{Passes, misuse};
use crate::Model;
use crate::rules::{Breach, Violation};
use ccd_core::{Millivolts, Time};
use std::ops::RangeInclusive;

/// The AD9826's 5 kohm and the 0.1 uF capacitor, in picoseconds.
const TIME_CONSTANT: f64 = 500e6;
/// Its bias current of 10 nA into that capacitor, for each picosecond.
const DRIFT: f64 = 100e-12;
/// Beyond these, its protection diodes conduct.
const AD9826_LIMITS: RangeInclusive<f64> = -300.0..=5_300.0;
/// Above this, the reset transient of 1 V that it allows for would pass the upper limit.
const HIGHEST_SAMPLE: f64 = 4_300.0;
/// A reference level below this leaves no room for the largest signal of a supported sensor.
const LOWEST_REFERENCE: f64 = 2_500.0;

/// How the video reaches a converter's input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coupling {
    /// Through 0.1 uF, which the converter must charge. An AD9826 in SHA mode cannot, and is given
    /// a [`LevelShifter`](Self::LevelShifter) instead.
    #[default]
    Capacitor,
    /// Through a perfect amplifier that keeps the reference level where the converter wants it.
    LevelShifter,
    /// By a wire, which puts the sensor's DC level on the input.
    Direct,
}

/// The parts in front of every input of a bank.
#[derive(Clone, Copy, Debug)]
pub(super) struct Network {
    pub(super) coupling: Coupling,
    /// Whether the bias current raises the input. The datasheet gives no sign.
    pub(super) leaks_upwards: bool,
}

pub(super) fn dc_level(model: &Model) -> f64 {
    model.video_level.get().into()
}

impl Network {
    /// A violation if a wire carries `level` to a `pin` that stands `limit`.
    pub(super) fn overload(
        &self,
        at: u64,
        pin: &'static str,
        level: f64,
        limit: f64,
    ) -> Option<Violation> {
        (self.coupling == Coupling::Direct && level > limit).then(|| {
            let [level, limit] = [level, limit].map(|level| Millivolts::new(level as i32));
            let message = format!(
                "the video puts {level} on {pin}, which stands {limit}; couple it through 0.1 uF"
            );
            Violation::new(pin, Breach::AbsoluteMaximum, Time::from_picos(at), message)
                .with_voltages(level, limit)
        })
    }
}

/// The reference level on an AD9826's inputs, which all have the same history.
pub(super) struct ClampedInput {
    network: Network,
    video: f64,
    level: f64,
    /// When `level` held, and the bias that the clamp has been pulling it to since, if it is on.
    since: u64,
    clamp: Option<f64>,
    /// This pass has multiplied the level by the first, and then added the second.
    pass: (f64, f64),
}

impl ClampedInput {
    pub(super) fn new(network: Network) -> Self {
        Self {
            network,
            video: 0.0,
            level: 0.0,
            since: 0,
            clamp: None,
            pass: (1.0, 0.0),
        }
    }

    /// The video's DC level steps to `video`, and the capacitor passes the step on.
    pub(super) fn follow(&mut self, at: u64, video: f64) -> Option<Violation> {
        self.advance(at);
        self.set_level(self.level + video - self.video);
        self.video = video;
        self.network
            .overload(at, "VIN", video, *AD9826_LIMITS.end())
    }

    /// Connects the input to a bias through the clamp's resistor, or lets it go.
    pub(super) fn set_clamp(&mut self, at: u64, bias: Option<f64>) {
        self.advance(at);
        self.clamp = bias;
    }

    /// The reference level, if it is so far out that it spoils samples.
    pub(super) fn astray(&self, correlated: bool) -> Option<f64> {
        let level = match self.network.coupling {
            Coupling::Capacitor if correlated => self.level,
            Coupling::Direct => self.video,
            _ => return None,
        };
        (!(LOWEST_REFERENCE..=HIGHEST_SAMPLE).contains(&level)).then_some(level)
    }

    pub(super) fn begin_pass(&mut self) {
        self.pass = (1.0, 0.0);
    }

    /// Does `passes` more of what this pass did, in which the clamp went on and off.
    pub(super) fn repeat(&mut self, passes: Passes) {
        let ((kept, added), count) = (self.pass, passes.count as f64);
        self.set_level(if kept < 1.0 {
            let steady = added / (1.0 - kept);
            steady + (self.level - steady) * kept.powf(count)
        } else {
            self.level + added * count
        });
        self.since += passes.count * passes.period;
    }

    fn advance(&mut self, at: u64) {
        let span = at.saturating_sub(self.since) as f64;
        let drift = if self.network.leaks_upwards {
            DRIFT
        } else {
            -DRIFT
        };
        let (kept, added) = self.clamp.map_or((1.0, drift * span), |bias| {
            let kept = (-span / TIME_CONSTANT).exp();
            (kept, (bias + drift * TIME_CONSTANT) * (1.0 - kept))
        });
        self.set_level(self.level * kept + added);
        self.pass = (self.pass.0 * kept, self.pass.1 * kept + added);
        self.since = at;
    }

    fn set_level(&mut self, level: f64) {
        self.level = level.clamp(*AD9826_LIMITS.start(), *AD9826_LIMITS.end());
    }
}

/// What is left of `signal` when both its samples are cut to the input's range.
pub(super) fn clipped(reference: f64, signal: f32) -> f32 {
    let sample = |level: f64| level.clamp(0.0, HIGHEST_SAMPLE);
    (sample(reference) - sample(reference - f64::from(signal))) as f32
}

pub(super) fn unclamped(at: u64, reference: f64) -> Violation {
    // Coarse, so that it does not matter in which steps the level was worked out.
    let volts = reference / 1e3;
    let message = format!(
        "a pixel is read with the AD9826's input at {volts:.1} V, outside 2.5 V to 4.3 V; \
         CDSCLK1 has not been high for long enough to charge the coupling capacitor"
    );
    misuse("input_clamp", at, message)
}
