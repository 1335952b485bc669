//! The output nodes and their amplifiers.

use super::{Amplifier, Bias, Charge, Mark, Spec};
use crate::Effect;
use crate::noise::{Purpose, Sequence};
use ccd_core::Hertz;

/// Half of the 10 % by which the datasheets let two outputs differ.
const GAIN_SPREAD: f64 = 0.05;

pub(super) struct OutputStages {
    pub(super) amplifiers: Vec<Amplifier>,
    /// Chooses what a node shows above its swing, if that is unpredictable.
    erratic: Option<Sequence>,
}

impl OutputStages {
    pub(super) fn new(spec: &Spec, pixel_rate: Hertz) -> Self {
        let model = &spec.model;
        let gains = Sequence::new(spec.device, Purpose::Gains);
        let amplifier = |(index, &output)| {
            if spec.unpowered == Some(output) {
                return Amplifier::default();
            }
            let spread = spec.effects.allow(
                Effect::GainSpread,
                if index == 0 { 0.0 } else { GAIN_SPREAD },
            );
            let gain = 1.0 + spread * (2.0 * gains.uniform(index) - 1.0);
            Amplifier {
                millivolts_per_electron: (gain * model.microvolts_per_electron(output) / 1e3)
                    as f32,
                read_variance: (spec.effects.has(Effect::Noise))
                    .then(|| model.read_noise(pixel_rate).powi(2) as f32),
            }
        };
        let erratic = model.erratic_above_swing && spec.effects.has(Effect::Overload);
        Self {
            amplifiers: (0..).zip(model.outputs()).map(amplifier).collect(),
            erratic: erratic.then(|| Sequence::new(spec.device, Purpose::Overload)),
        }
    }

    /// Limits `nodes`, which stand at `first` and at each `stride` after it, to what an output can
    /// show. Returns the largest that was too large.
    ///
    /// The excess flows over the reset gate into its drain. An erratic output shows any part of it.
    pub(super) fn limit(
        &self,
        bias: &Bias,
        nodes: &mut [Charge],
        first: Mark,
        stride: Mark,
    ) -> Option<f32> {
        let swing = bias.swing;
        if nodes
            .iter()
            .fold(true, |fits, node| fits & (node.mean <= swing))
        {
            return None;
        }
        let mut largest = swing;
        for (pass, node) in (0..).zip(nodes).filter(|(_, node)| node.mean > swing) {
            largest = largest.max(node.mean);
            let packet = first.after(pass, stride).shifted;
            let shown = self
                .erratic
                .map_or(0.0, |draws| draws.uniform(packet) as f32);
            let excess = (node.mean - swing).min(swing);
            *node = node.within(swing);
            node.mean += shown * excess;
        }
        Some(largest)
    }
}
