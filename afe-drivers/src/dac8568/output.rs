//! A channel and the amplifier behind it.

use super::{Channel, Scale};
use crate::Gain;
use crate::words::saturate;
use ccd_core::{Millivolts, Rail, Time};

const CODES: i64 = 1 << 16;

/// A channel, the amplifier behind it, and the rails that this feeds.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Output {
    pub(super) channel: Channel,
    pub(super) rails: &'static [Rail],
    gain: Gain,
    offset: Millivolts,
    pub(super) held_off: bool,
    pub(super) settling_micros: u32,
    ramp_step: Option<Millivolts>,
    pub(super) ramp_micros: u32,
}

const fn micros(time: Time) -> u32 {
    saturate(time.as_picos().div_ceil(1_000_000)) as u32
}

impl Output {
    /// `rails` are at `gain` times the channel's voltage, and take `settling` to follow it. They
    /// must belong to one stage of power-up and have one voltage.
    pub const fn new(channel: Channel, rails: &'static [Rail], gain: Gain, settling: Time) -> Self {
        let (offset, settling_micros) = (Millivolts::ZERO, micros(settling));
        Self {
            channel,
            rails,
            gain,
            offset,
            held_off: false,
            settling_micros,
            ramp_step: None,
            ramp_micros: 0,
        }
    }

    /// The amplifier adds `offset`: the rails' level with the channel at 0 V.
    pub const fn with_offset(mut self, offset: Millivolts) -> Self {
        self.offset = offset;
        self
    }

    /// Moves the rails by `step` or less at a time, `interval` apart. A step finer than one code
    /// is one code.
    pub const fn with_ramp(mut self, step: Millivolts, interval: Time) -> Self {
        (self.ramp_step, self.ramp_micros) = (Some(step), micros(interval));
        self
    }

    /// States that the board keeps these rails at 0 V until the DAC is set up, as it does if the
    /// offset is made from the DAC's own reference. Rails that would wake live are refused otherwise.
    pub const fn held_off_at_power_on(mut self) -> Self {
        self.held_off = true;
        self
    }

    /// The change in the rails over all codes, in microvolts.
    fn span(&self, scale: Scale) -> i64 {
        i64::from(scale.full().get()) * i64::from(self.gain.as_thousandths())
    }

    /// The code nearest to `level`, if there is one.
    pub(super) fn code(&self, scale: Scale, level: Millivolts) -> Option<u16> {
        let microvolts = (i64::from(level.get()) - i64::from(self.offset.get())) * 1_000;
        let halves = (2 * CODES * microvolts)
            .checked_div(self.span(scale))
            .filter(|&halves| halves >= 0)?;
        u16::try_from((halves + 1) / 2).ok()
    }

    pub(super) fn level(&self, scale: Scale, code: u16) -> Millivolts {
        let millivolts = self.span(scale).saturating_mul(code.into()) / (CODES * 1_000)
            + i64::from(self.offset.get());
        Millivolts::new(millivolts.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
    }

    /// The most codes that one write may move by.
    pub(super) fn stride(&self, scale: Scale) -> u16 {
        let codes = |step: Millivolts| {
            (i64::from(step.get()) * 1_000 * CODES).checked_div(self.span(scale))
        };
        self.ramp_step.and_then(codes).map_or(u16::MAX, |codes| {
            codes.abs().clamp(1, u16::MAX.into()) as u16
        })
    }
}
