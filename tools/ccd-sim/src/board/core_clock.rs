//! The pixel clocks of a bank of AD9979s, which run while time passes.

use super::circuit::Circuit;
use super::wiring::Wiring;
use crate::afe::{Ad9979, Chips, Event};
use ccd_core::Levels;

/// The current pixel period.
#[derive(Default)]
pub(super) struct CoreClock {
    pub(super) number: u64,
    start: u64,
    length: u64,
    /// Its events, with the first chip's outputs as levels, and how many have been played.
    events: Vec<Event>,
    played: usize,
    pub(super) outputs: Levels,
    wired: Vec<Event>,
}

impl CoreClock {
    /// Plays everything up to and including `until`, with the controller's clocks at `driven`.
    pub(super) fn run(
        &mut self,
        until: u64,
        driven: Levels,
        wiring: Wiring,
        circuit: &mut Circuit,
    ) {
        let wire = |event: &Event| Event {
            levels: wiring.pins(driven, event.levels),
            ..*event
        };
        loop {
            while let Some(event) = self
                .events
                .get(self.played)
                .filter(|event| self.start + event.offset <= until)
            {
                circuit.play(self.start, &wire(event));
                (self.outputs, self.played) = (event.levels, self.played + 1);
            }
            if self.start + self.length > until {
                return;
            }
            let whole = self.enter_next(until, circuit);
            if whole > 0 {
                self.wired.clear();
                self.wired.extend(self.events.iter().map(wire));
                let still = matches!(self.wired[..], [Event { signal: 0, .. }]);
                circuit.repeat(
                    self.start,
                    self.length,
                    if still { 1 } else { whole },
                    &self.wired,
                );
                self.outputs = self
                    .events
                    .last()
                    .map_or(self.outputs, |event| event.levels);
                self.played = self.events.len();
                self.number += whole - 1;
                self.start += (whole - 1) * self.length;
            }
        }
    }

    /// Starts the next period, and says how many just like it end by `until`.
    fn enter_next(&mut self, until: u64, circuit: &mut Circuit) -> u64 {
        let bank = &mut circuit.bank;
        let Chips::Ad9979(chips) = &mut bank.chips else {
            unreachable!("only AD9979s have a core clock")
        };
        (self.start, self.number, self.played) = (self.start + self.length, self.number + 1, 0);
        let mut steady = u64::MAX;
        for (index, chip) in chips.iter_mut().enumerate() {
            steady = steady.min(chip.enter(
                self.start,
                self.number,
                index < bank.watched,
                &mut bank.faults,
            ));
        }
        self.length = chips[0].period();
        let whole = steady.min((until - self.start) / self.length);
        chips.iter_mut().for_each(|chip| chip.spend(whole.max(1)));
        Ad9979::period_of(chips, &mut self.events);
        circuit.report_faults();
        whole
    }
}
