//! TIM3 makes the pixel clock and starts TIM2 and TIM5, which count its periods in step.

use crate::Config;
use crate::timeline::Compare;
use stm32f4::stm32f446::tim2::ccmr1_output::OC1M as Mode;
use stm32f4::stm32f446::{TIM2, TIM3, TIM5};

pub(crate) struct Timers {
    low: TIM2,
    high: TIM5,
}

/// Runs `$body` for TIM5 and TIM2, whose register blocks are alike but of different types.
/// `$first` is the number of the timer's first channel among the eight.
macro_rules! for_both {
    ($timers:expr, |$timer:ident, $first:ident| $body:block) => {{
        let ($timer, $first) = (&$timers.high, 4u8);
        $body
        let ($timer, $first) = (&$timers.low, 0u8);
        $body
    }};
}

fn bit(bits: u8, channel: u8) -> bool {
    bits >> channel & 1 == 1
}

impl Timers {
    pub(crate) fn start(low: TIM2, high: TIM5, pixel: TIM3, config: &Config, levels: u8) -> Self {
        let mut timers = Self { low, high };
        let last_count = config.divider - 1;
        timers.force(levels);
        for_both!(timers, |timer, first| {
            timer.psc().write(|w| w.psc().set(last_count));
            timer.arr().write(|w| w.arr().set(u32::MAX));
            timer.egr().write(|w| w.ug().update());
            timer.ccer().write(|w| {
                (0..4).fold(w, |w, n| {
                    w.cce(n)
                        .enabled()
                        .ccp(n)
                        .bit(bit(config.inverted, first + n))
                })
            });
        });

        pixel.arr().write(|w| w.arr().set(last_count));
        pixel.ccr2().write(|w| w.ccr().set(config.divider / 2));
        pixel.ccmr1_output().write(|w| w.oc2m().pwm_mode1());
        pixel.ccer().write(|w| w.cc2e().enabled());
        // One cycle ahead, so that HD falls after CLI has risen however quickly the others start.
        pixel.cnt().write(|w| w.cnt().set(1));
        pixel.cr2().write(|w| w.mms().enable());

        // These inputs are TIM3's trigger. An input may only be chosen while the mode is off.
        timers.low.smcr().write(|w| w.ts().itr2());
        timers.high.smcr().write(|w| w.ts().itr1());
        timers.low.smcr().modify(|_, w| w.sms().trigger_mode());
        timers.high.smcr().modify(|_, w| w.sms().trigger_mode());
        pixel.cr1().write(|w| w.cen().enabled());
        timers
    }

    #[inline(always)]
    fn set_modes(&self, levels: u8, if_high: Mode, if_low: Mode) {
        // Arithmetic, as a choice between the two takes longer.
        let (low, rise) = (if_low as u8, (if_high as u8).wrapping_sub(if_low as u8));
        let mode = |channel: u8| low.wrapping_add(rise * (levels >> channel & 1));
        for_both!(self, |timer, first| {
            timer
                .ccmr1_output()
                .write(|w| w.oc1m().set(mode(first)).oc2m().set(mode(first + 1)));
            timer
                .ccmr2_output()
                .write(|w| w.oc3m().set(mode(first + 2)).oc4m().set(mode(first + 3)));
        });
    }
}

impl Compare for Timers {
    fn count(&self) -> u32 {
        self.low.cnt().read().bits()
    }

    fn arm(&mut self, at: u32, levels: u8) {
        for_both!(self, |timer, _first| {
            timer
                .ccr_iter()
                .for_each(|compare| _ = compare.write(|w| w.ccr().set(at)));
        });
        // Set and clear, not toggle: a stale match after the counter wraps then changes nothing.
        self.set_modes(levels, Mode::ActiveOnMatch, Mode::InactiveOnMatch);
    }

    fn force(&mut self, levels: u8) {
        self.set_modes(levels, Mode::ForceActive, Mode::Frozen);
        self.set_modes(levels, Mode::ForceActive, Mode::ForceInactive);
    }
}
