//! The AD9826's clock rules.

use crate::afe::{Passes, misuse, too_soon};
use crate::rules::Violation;
use ccd_core::{Clock, Levels};

const NANOS: u64 = 1_000;

/// When a strobe last rose and fell.
#[derive(Clone, Copy, Default)]
struct Strobe {
    rose: Option<u64>,
    fell: Option<u64>,
}

#[derive(Default)]
pub(super) struct Timing {
    reference: Strobe,
    signal: Strobe,
    adc: Strobe,
}

impl Timing {
    /// Judges the edges from `before` to `after`. Edges of one instant may come in any order.
    pub(super) fn judge(
        &mut self,
        at: u64,
        (before, after): (Levels, Levels),
        channels: usize,
        faults: &mut Vec<Violation>,
    ) {
        let rose = |clock| after.without(before).contains(clock);
        let fell = |clock| before.without(after).contains(clock);
        let soon = |rule, what, since, nanos| too_soon(rule, what, since, at, nanos * NANOS);
        // Whether `event` came in the high time of `strobe` that ends now, and not at either end.
        let during = |event: Option<u64>, strobe: Strobe| {
            strobe.rose.is_some() && event > strobe.rose && event < Some(at)
        };
        if fell(Clock::CdsClk1) {
            faults.extend(soon("tC1", "CDSCLK1 high", self.reference.rose, 8));
            if before.contains(Clock::CdsClk2) && self.signal.rose.is_some_and(|rose| rose < at) {
                faults.push(misuse("tC1C2", at, "CDSCLK2 rose before CDSCLK1 fell"));
            }
            self.reference.fell = Some(at);
        }
        if fell(Clock::CdsClk2) {
            faults.extend(soon("tC2", "CDSCLK2 high", self.signal.rose, 8));
            faults.extend(match channels {
                1 => soon("tPRB", "the pixel period", self.signal.fell, 80),
                _ => soon("tPRA", "the pixel period", self.signal.fell, 200),
            });
            if self.signal.rose.is_some() && self.reference.rose > self.signal.rose {
                faults.push(misuse(
                    "tC2C1",
                    at,
                    "CDSCLK1 rose before CDSCLK2 had fallen",
                ));
            }
            self.signal.fell = Some(at);
        }
        if fell(Clock::AdcClk) {
            faults.extend(soon("tADCLK", "ADCCLK high", self.adc.rose, 30));
            faults.extend(soon(
                "tC2ADF",
                "CDSCLK2 falling to ADCCLK falling",
                self.signal.fell,
                30,
            ));
            if during(self.signal.rose, self.adc) {
                faults.push(misuse("tADC2", at, "CDSCLK2 rose before ADCCLK fell"));
            } else if after.contains(Clock::CdsClk2)
                && self
                    .signal
                    .rose
                    .is_some_and(|rose| Some(rose) <= self.adc.rose)
                && !rose(Clock::CdsClk2)
            {
                faults.push(misuse("tC2ADF", at, "ADCCLK fell again before CDSCLK2 did"));
            }
            if channels == 1 && during(self.reference.fell, self.adc) {
                faults.push(misuse(
                    "ADCCLK",
                    at,
                    "with one channel, ADCCLK must be low as CDSCLK1 falls",
                ));
            }
            self.adc.fell = Some(at);
        }
        if rose(Clock::CdsClk1) {
            faults.extend(soon(
                "tC2C1",
                "CDSCLK2 falling to CDSCLK1 rising",
                self.signal.fell,
                5,
            ));
            self.reference.rose = Some(at);
        }
        if rose(Clock::CdsClk2) {
            self.signal.rose = Some(at);
        }
        if rose(Clock::AdcClk) {
            faults.extend(soon("tADCLK", "ADCCLK low", self.adc.fell, 30));
            faults.extend(soon(
                "tC2ADR",
                "CDSCLK2 rising to ADCCLK rising",
                self.signal.rose,
                5,
            ));
            self.adc.rose = Some(at);
        }
    }

    /// Moves on the edges of the strobes that the repeated pattern holds.
    pub(super) fn repeat(&mut self, passes: Passes, moving: Levels) {
        let strobes = [
            (Clock::CdsClk1, &mut self.reference),
            (Clock::CdsClk2, &mut self.signal),
            (Clock::AdcClk, &mut self.adc),
        ];
        for (_, strobe) in strobes
            .into_iter()
            .filter(|(clock, _)| moving.contains(*clock))
        {
            for edge in [&mut strobe.rose, &mut strobe.fell].into_iter().flatten() {
                *edge += passes.count * passes.period;
            }
        }
    }
}
