//! Normal deviates addressed by number, so that none depends on which others were drawn.

use std::sync::LazyLock;

const CELLS: usize = 4096;
/// The quantile function bends too sharply to interpolate in this many cells at each end.
const TAIL_CELLS: usize = 8;

static QUANTILES: LazyLock<Vec<f32>> = LazyLock::new(|| {
    (0..=CELLS)
        .map(|cell| quantile(cell as f64 / CELLS as f64) as f32)
        .collect()
});

/// One of many independent sequences under a seed.
#[derive(Clone, Copy)]
pub(crate) struct Sequence {
    key: u64,
    quantiles: &'static [f32],
}

/// What a sequence is for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Samples(usize),
    Gains,
    Response,
    Overload,
}

impl Sequence {
    pub(crate) fn new(seed: u64, purpose: Purpose) -> Self {
        let purpose = match purpose {
            Purpose::Gains => 0,
            Purpose::Response => 1,
            Purpose::Overload => u64::MAX,
            Purpose::Samples(input) => 2 + input as u64,
        };
        Self {
            key: split_mix(split_mix(seed, 0), purpose),
            quantiles: &QUANTILES,
        }
    }

    /// From 0 to 1.
    pub(crate) fn uniform(&self, index: u64) -> f64 {
        ((self.bits(index) >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// With mean 0 and variance 1.
    #[inline]
    pub(crate) fn normal(&self, index: u64) -> f32 {
        let bits = self.bits(index);
        let cell = (bits >> 52) as usize;
        if !(TAIL_CELLS..CELLS - TAIL_CELLS).contains(&cell) {
            return quantile(self.uniform(index)) as f32;
        }
        let within = ((bits >> 28) as u32 & 0xFF_FFFF) as f32 / (1 << 24) as f32;
        let (low, high) = (self.quantiles[cell], self.quantiles[cell + 1]);
        low + (high - low) * within
    }

    fn bits(&self, index: u64) -> u64 {
        split_mix(self.key, index)
    }
}

/// Word `index` of the SplitMix64 generator started at `key`.
fn split_mix(key: u64, index: u64) -> u64 {
    let word = key.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    let word = (word ^ word >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ word >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ word >> 31
}

/// The inverse of the normal distribution (Abramowitz and Stegun 26.2.23, good to 0.00045).
fn quantile(probability: f64) -> f64 {
    let tail = probability.min(1.0 - probability).max(f64::MIN_POSITIVE);
    let t = (-2.0 * tail.ln()).sqrt();
    let above = 2.515_517 + t * (0.802_853 + t * 0.010_328);
    let below = 1.0 + t * (1.432_788 + t * (0.189_269 + t * 0.001_308));
    (t - above / below).copysign(probability - 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deviates_have_normal_moments_and_tails_and_no_memory() {
        let sequence = Sequence::new(7, Purpose::Samples(0));
        let draws: Vec<f64> = (0..2_000_000)
            .map(|index| sequence.normal(index).into())
            .collect();
        let mean = |of: &dyn Fn(&[f64]) -> f64| draws.windows(2).map(of).sum::<f64>() / 2e6;
        assert!(mean(&|z| z[0]).abs() < 0.003);
        assert!((mean(&|z| z[0].powi(2)) - 1.0).abs() < 0.004);
        assert!((mean(&|z| z[0].powi(4)) - 3.0).abs() < 0.03);
        assert!(mean(&|z| z[0] * z[1]).abs() < 0.003);
        let beyond_three = mean(&|z| f64::from(z[0].abs() > 3.0));
        assert!((beyond_three - 0.0027).abs() < 0.000_15, "{beyond_three}");
    }
}
