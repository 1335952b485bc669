//! Horizontal transfer efficiency, from the two test pixels of each line.

use ccd_core::sensor::{Region, Span};
use ccd_core::{Line, Plan};
use core::fmt;

/// The share of a charge packet that survives one pixel of horizontal transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct TransferEfficiency {
    loss_ppb: u32,
}

impl TransferEfficiency {
    /// The share that is left behind, in parts per billion: 10 000 for an efficiency of 0.99999.
    pub const fn loss_ppb(&self) -> u32 {
        self.loss_ppb
    }
}

impl fmt::Display for TransferEfficiency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kept = 1_000_000_000u32.saturating_sub(self.loss_ppb) / 100;
        write!(f, "{}.{:07}", kept / 10_000_000, kept % 10_000_000)
    }
}

/// Why the test pixels give no figure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum EfficiencyError {
    /// The plan does not deliver the test pixels.
    NoTestPixels,
    /// A line is not as wide as the plan's.
    WrongWidth {
        /// The plan's width.
        expected: usize,
        /// The line's.
        given: usize,
    },
    /// The test pixels are no brighter than the empty ones beside them.
    NoSignal,
}

impl fmt::Display for EfficiencyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoTestPixels => {
                f.write_str("the plan delivers no test pixels; compile it with margins")
            }
            Self::WrongWidth { expected, given } => {
                write!(f, "a line has {given} pixels, not the plan's {expected}")
            }
            Self::NoSignal => {
                f.write_str("the test pixels are dark; light the whole sensor evenly")
            }
        }
    }
}

impl core::error::Error for EfficiencyError {}

/// Sums the test pixels over the lines of an evenly lit frame.
///
/// Both gather the same light, and the last has 4131 more transfers to go than the first. Each is
/// measured against the dummy pixels that lead the line.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct TestPixels {
    columns: [usize; 2],
    width: usize,
    transfers: u32,
    /// The sums of both test pixels, each times the number of leading dummies, less those dummies.
    signals: [i64; 2],
}

impl TestPixels {
    /// For the lines of `plan`, which must have margins.
    pub fn new(plan: &Plan) -> Result<Self, EfficiencyError> {
        let mut tests = plan
            .plane()
            .columns()
            .filter(|(region, _)| *region == Region::Test);
        let mut next = || {
            tests
                .next()
                .map(|(_, range)| range.start as usize)
                .ok_or(EfficiencyError::NoTestPixels)
        };
        let columns = [next()?, next()?];
        let spans = plan.sensor().geometry().columns();
        let after_last = spans
            .iter()
            .rev()
            .take_while(|span| span.region() != Region::Test)
            .map(Span::count)
            .sum::<u16>();
        let transfers = Span::total(spans) - after_last - 1 - Span::find(spans, Region::Test).0;
        Ok(Self {
            columns,
            width: plan.plane().width().into(),
            transfers: transfers.into(),
            signals: [0; 2],
        })
    }

    /// Adds a line. Dark rows add only noise.
    pub fn add(&mut self, line: &Line<'_>) -> Result<(), EfficiencyError> {
        let pixels = line.pixels();
        if pixels.len() != self.width {
            return Err(EfficiencyError::WrongWidth {
                expected: self.width,
                given: pixels.len(),
            });
        }
        let dummies = &pixels[..self.columns[0]];
        let empty: i64 = dummies.iter().copied().map(i64::from).sum();
        for (signal, column) in self.signals.iter_mut().zip(self.columns) {
            *signal =
                signal.saturating_add(i64::from(pixels[column]) * dummies.len() as i64 - empty);
        }
        Ok(())
    }

    /// The efficiency that turns the first test pixel's signal into the last's.
    pub fn efficiency(&self) -> Result<TransferEfficiency, EfficiencyError> {
        let [first, last] = self.signals.map(i128::from);
        if first <= 0 || last <= 0 {
            return Err(EfficiencyError::NoSignal);
        }
        // ln(first / last) = 2 (z + z^3 / 3 + z^5 / 5 + ...), in billionths.
        const ONE: i128 = 1_000_000_000;
        let z = (first - last).max(0) * ONE / (first + last);
        let (mut power, mut logarithm) = (z, 0);
        for odd in (1..40).step_by(2) {
            logarithm += 2 * power / odd;
            power = power * z / ONE * z / ONE;
        }
        Ok(TransferEfficiency {
            loss_ppb: (logarithm / i128::from(self.transfers.max(1))).min(ONE) as u32,
        })
    }
}
