//! Statistics that take no memory.

/// Mean and deviation. Sums are taken about the first value, so a large bias costs no precision.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moments {
    count: usize,
    origin: f64,
    sum: f64,
    squares: f64,
}

impl Moments {
    #[inline]
    pub(crate) fn add(&mut self, value: f64) {
        if self.count == 0 {
            self.origin = value;
        }
        let step = value - self.origin;
        self.count += 1;
        self.sum += step;
        self.squares += step * step;
    }

    pub(crate) fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.origin + self.sum / self.count as f64)
    }

    pub(crate) fn deviation(&self) -> Option<f64> {
        let count = self.count as f64;
        let spread = (self.squares - self.sum * self.sum / count).max(0.0);
        (self.count > 1).then(|| libm::sqrt(spread / (count - 1.0)))
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut moments = Self::default();
        let finite = values.into_iter().filter(|value| value.is_finite());
        finite.for_each(|value| moments.add(value));
        moments
    }
}

/// The largest value less the smallest, passing over NaN.
pub(crate) fn peak_to_peak(values: impl Iterator<Item = f64>) -> Option<f64> {
    let extremes = (f64::INFINITY, f64::NEG_INFINITY);
    let (low, high) = values.fold(extremes, |(low, high), v| (low.min(v), high.max(v)));
    (low <= high).then_some(high - low)
}

/// The median, found by reordering `values`.
pub(crate) fn median(values: &mut [f32]) -> Option<f64> {
    let count = values.len();
    let last = count.checked_sub(1)?;
    let (below, &mut upper, _) = values.select_nth_unstable_by(count / 2, f32::total_cmp);
    let lower = match last % 2 {
        0 => upper,
        _ => below.iter().copied().fold(f32::MIN, f32::max),
    };
    Some((f64::from(lower) + f64::from(upper)) / 2.0)
}

/// A straight line by weighted least squares, gathered point by point.
#[derive(Clone, Copy, Default)]
pub(crate) struct LineFit {
    pub(crate) weight: f64,
    pub(crate) mean_x: f64,
    pub(crate) mean_y: f64,
    xx: f64,
    xy: f64,
    yy: f64,
}

impl LineFit {
    #[inline]
    pub(crate) fn add(&mut self, x: f64, y: f64, weight: f64) {
        let (dx, dy) = (x - self.mean_x, y - self.mean_y);
        self.weight += weight;
        let share = weight / self.weight;
        self.mean_x += dx * share;
        self.mean_y += dy * share;
        self.xx += weight * dx * (x - self.mean_x);
        self.xy += weight * dx * (y - self.mean_y);
        self.yy += weight * dy * (y - self.mean_y);
    }

    pub(crate) fn slope(&self) -> Option<f64> {
        (self.xx > 0.0).then(|| self.xy / self.xx)
    }

    pub(crate) fn at(&self, x: f64) -> f64 {
        self.mean_y + self.slope().unwrap_or(0.0) * (x - self.mean_x)
    }

    /// The standard error of the slope, if each weight is one over the variance of its point.
    pub(crate) fn slope_error(&self) -> f64 {
        libm::sqrt(1.0 / self.xx)
    }

    /// The standard error of `at(x)`, on the same terms.
    pub(crate) fn error_at(&self, x: f64) -> f64 {
        libm::sqrt(1.0 / self.weight + (x - self.mean_x) * (x - self.mean_x) / self.xx)
    }

    /// The variance of y about its mean.
    pub(crate) fn variance(&self) -> f64 {
        self.yy / self.weight
    }

    /// The variance of y about the line.
    pub(crate) fn scatter(&self) -> f64 {
        (self.yy - self.slope().unwrap_or(0.0) * self.xy).max(0.0) / self.weight
    }
}
