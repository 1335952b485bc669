//! Whether the numbers in a file are a converter's counts, and on the same scale as another's.

use super::Image;

/// No black level is this far below zero unless the whole range is signed.
const FAR_BELOW_ZERO: f32 = -8192.0;

/// What the way that a file stores its values can have done to them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// None is over 255.
    Bytes,
    /// Unsigned counts over 32767 would read as negative.
    SignedWords,
    /// Compression has rounded them.
    Lossy,
    /// Nothing.
    Ample,
}

/// What a file's values show of their scale.
#[derive(Clone)]
pub(crate) struct Scale {
    name: String,
    storage: Storage,
    least: f32,
    most: f32,
    is_whole: bool,
    /// The cards that state a gain.
    gains: [(&'static str, Option<f64>); 2],
}

impl Scale {
    pub(super) fn of(image: &Image) -> Self {
        let (mut least, mut most, mut is_whole) = (f32::INFINITY, f32::NEG_INFINITY, true);
        for plane in &image.planes {
            for &value in plane.iter().filter(|value| !value.is_nan()) {
                (least, most) = (least.min(value), most.max(value));
                is_whole &= value == value as i64 as f32;
            }
        }
        Self {
            name: image.name.into(),
            storage: image.storage,
            least,
            most,
            is_whole,
            gains: ["EGAIN", "GAIN"].map(|key| (key, image.number(key))),
        }
    }

    /// Whether the values are shares of the full range, as Siril and PixInsight save them.
    ///
    /// Stacking can take a share a little past either end.
    pub(crate) fn is_normalised(&self) -> bool {
        !self.is_whole && self.least > -0.5 && self.most < 1.5
    }

    /// Whether every value could be a converter's word.
    pub(crate) fn is_words(&self) -> bool {
        self.is_whole && self.least >= 0.0 && self.most <= u16::MAX.into()
    }

    /// Refuses two files whose counts are not of one size.
    pub(crate) fn check_like(&self, other: &Self) -> Result<(), String> {
        for (small, large) in [(self, other), (other, self)] {
            let (name, other, most) = (&small.name, &large.name, large.most);
            if small.is_normalised() && most >= 16.0 {
                return Err(format!(
                    "{name} is on a scale of 0 to 1 and {other} has counts up to {most}; save both \
                     as 16-bit counts"
                ));
            }
            if small.storage == Storage::Bytes && most > 255.0 {
                return Err(format!(
                    "{name} is on a scale of 8 bits and {other} has counts up to {most}; save both \
                     as the camera read them"
                ));
            }
        }
        for ((key, own), (_, theirs)) in self.gains.into_iter().zip(other.gains) {
            if let Some((own, theirs)) = own.zip(theirs)
                && (own - theirs).abs() > 0.005 * theirs.abs()
            {
                let (name, other) = (&self.name, &other.name);
                return Err(format!(
                    "{name} has {key} {own} and {other} has {key} {theirs}; take every frame with \
                     the same settings"
                ));
            }
        }
        Ok(())
    }

    /// Refuses counts that have wrapped round, in a camera whose black is not far below zero.
    pub(crate) fn check_unwrapped(&self, black: f64) -> Result<(), String> {
        let is_deep = self.storage == Storage::SignedWords && self.least < FAR_BELOW_ZERO;
        if is_deep && black > f64::from(FAR_BELOW_ZERO) {
            let (name, least) = (&self.name, self.least);
            return Err(format!(
                "{name} has values down to {least}, far below black: it holds unsigned counts but \
                 has no BZERO, so those over 32767 read as negative; save it as unsigned 16-bit \
                 FITS, with BZERO = 32768"
            ));
        }
        Ok(())
    }
}

/// The share of `values` that is piled up on the lowest of them, if that shows clipping.
pub(crate) fn clipped_share(values: &[f32]) -> Option<f64> {
    let lowest_over = |floor| {
        let above = values.iter().copied().filter(|&value| value > floor);
        above.fold(f32::INFINITY, f32::min)
    };
    let count = |level| values.iter().filter(|&&value| value == level).count();
    let lowest = lowest_over(f32::NEG_INFINITY);
    let (piled, next) = (count(lowest), lowest_over(lowest));
    // Noise has a thin tail, and so more values on its second step than on its first.
    let has_third = lowest_over(next).is_finite();
    let is_floor = lowest == 0.0 || has_third && piled > 3 * count(next) + 20;
    let share = piled as f64 / values.len() as f64;
    (is_floor && share > 0.005).then_some(share)
}
