//! How finely a column gives its times.

/// The significant digits that `%g` and `%e` print by default.
const USUAL_DIGITS: std::ops::RangeInclusive<u32> = 6..=7;

/// Times that are printed to a number of significant digits get coarser as they grow.
#[derive(Default)]
pub(super) struct Precision {
    /// The most significant digits of any time.
    digits: u32,
    /// The largest time that has them all, in picoseconds.
    largest: u128,
    /// The number of decimals of the first time, and whether another's differs or it has an exponent.
    decimals: Option<usize>,
    floats: bool,
}

impl Precision {
    pub(super) fn note(&mut self, cell: &str, picos: i128) {
        let (mantissa, exponent) = cell.split_once(['e', 'E']).unwrap_or((cell, ""));
        let decimals = mantissa
            .split_once(['.', ','])
            .map_or(0, |(_, it)| it.len());
        self.floats |= *self.decimals.get_or_insert(decimals) != decimals || !exponent.is_empty();
        let digits = mantissa.bytes().filter(u8::is_ascii_digit);
        let digits = digits.skip_while(|&digit| digit == b'0').count() as u32;
        (self.digits, self.largest) =
            (self.digits, self.largest).max((digits, picos.unsigned_abs()));
    }

    /// The step of the last digit of the coarsest time, in picoseconds.
    pub(super) fn step(&self) -> u64 {
        let places = self.largest.checked_ilog10().map_or(0, |power| power + 1);
        let step = places
            .checked_sub(self.digits)
            .map(|power| 10u64.saturating_pow(power));
        step.unwrap_or(0)
    }

    /// That step, if the times look as if they were cut short to it; else 0.
    pub(super) fn rounding(&self) -> u64 {
        match self.floats && USUAL_DIGITS.contains(&self.digits) {
            true => self.step(),
            false => 0,
        }
    }
}
