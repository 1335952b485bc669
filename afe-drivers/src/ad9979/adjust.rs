//! The gains and the clamp level, as one factor and an offset at the input.

use super::{CdsGain, Config, Write, map};
use crate::words::in_range;
use crate::{ConfigError, Gain, Picovolts, Quantity};
use ccd_core::Millivolts;
use ccd_core::board::{Adjustment, Response};

/// The picovolts in a count of the ADC, 2 V / 16384, times a thousand.
const ADC_COUNT: u64 = 122_070_312_500;
/// The picovolts in a count at the input, behind 5.75 dB and each CDS gain.
const AT_CODE_0: [u64; 4] = [88_942_648, 62_966_573, 44_576_920, 31_558_042];
/// The highest code of the VGA, and of the clamp level.
const TOP_CODE: u32 = 1_023;
const PICOVOLTS_PER_MILLIVOLT: u64 = 1_000_000_000;

/// What a count is worth with the VGA one code higher.
const fn one_step_up(picovolts: u64) -> u64 {
    // 0.0358 dB less, as a fraction of 2^32.
    (picovolts * 4_277_301_472 + (1 << 31)) >> 32
}

const fn nearest(dividend: u64, divisor: u64) -> u64 {
    match (dividend + divisor / 2).checked_div(divisor) {
        Some(quotient) => quotient,
        None => 0,
    }
}

impl Config {
    /// The nominal input voltage that makes one count. A typical chip has about 0.6 dB less gain.
    pub const fn volts_per_count(&self) -> Picovolts {
        let mut picovolts = AT_CODE_0[self.fixed.get(map::CDS_GAIN) as usize % 4];
        let mut steps = self.fixed.get(map::VGA_GAIN);
        while steps > 0 {
            (picovolts, steps) = (one_step_up(picovolts), steps - 1);
        }
        Picovolts::new(picovolts as u32)
    }

    /// The nominal gain of sampler and amplifier together, and the clamp level as an offset.
    pub const fn response(&self) -> Response {
        let count = self.volts_per_count();
        let offset = self.fixed.get(map::CLAMP_LEVEL) as u64 * count.get() as u64;
        Response::new(
            Gain::from_thousandths(nearest(ADC_COUNT, count.get() as u64) as i32),
            Millivolts::new(nearest(offset, PICOVOLTS_PER_MILLIVOLT) as i32),
            count,
        )
    }

    /// The same with `adjustment` made. The gain runs from 1.372 to 131.4, with the sampler at
    /// 0 dB where it can be. The offset becomes a clamp level, which a later gain leaves as it is.
    pub fn adjusted(mut self, adjustment: Adjustment) -> Result<Self, ConfigError> {
        self.fixed.refusal.result()?;
        if let Some(gain) = adjustment.gain() {
            self = self.with_total_gain(gain)?;
        }
        adjustment
            .offset()
            .map_or(Ok(self), |offset| self.with_offset(offset))
    }

    fn with_total_gain(self, gain: Gain) -> Result<Self, ConfigError> {
        in_range(Quantity::TotalGain, gain.as_thousandths())?;
        let wanted = nearest(ADC_COUNT, gain.as_thousandths().unsigned_abs().into());
        let cds = if wanted > AT_CODE_0[CdsGain::ZeroDb as usize] {
            CdsGain::Minus3Db
        } else {
            CdsGain::ZeroDb
        };
        let (mut picovolts, mut code) = (AT_CODE_0[cds as usize], 0);
        while code < TOP_CODE && picovolts + one_step_up(picovolts) > 2 * wanted {
            (picovolts, code) = (one_step_up(picovolts), code + 1);
        }
        Ok(self.set(map::CDS_GAIN, cds as u32).set(map::VGA_GAIN, code))
    }

    fn with_offset(self, offset: Millivolts) -> Result<Self, ConfigError> {
        let count = u64::from(self.volts_per_count().get());
        let limit = Millivolts::new((u64::from(TOP_CODE) * count / PICOVOLTS_PER_MILLIVOLT) as i32);
        if !(Millivolts::ZERO..=limit).contains(&offset) {
            return Err(ConfigError::Offset { offset, limit });
        }
        let picovolts = u64::from(offset.get().unsigned_abs()) * PICOVOLTS_PER_MILLIVOLT;
        Ok(self.set(map::CLAMP_LEVEL, nearest(picovolts, count) as u32))
    }

    pub(super) fn gains_and_level(&self) -> impl Iterator<Item = Write> + use<> {
        [0x04, 0x05, 0x06]
            .map(|address| self.write_of(address))
            .into_iter()
    }
}
