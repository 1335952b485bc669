//! Where the processor's cycles go.

use crate::Rig;
use ccd_core::Time;
use emulate_pio::Chip as _;
use std::collections::HashMap;

/// Every cycle, counted against the instruction that took it.
#[derive(Debug, Default)]
pub struct Profile {
    /// By whether an interrupt was being handled, and by address.
    cycles: HashMap<(bool, u32), u64>,
}

/// The cycles of one function, with all that is inlined into it.
#[derive(Debug)]
pub struct Share {
    /// Its mangled name.
    pub function: String,
    /// Whether these are the cycles that it took in an interrupt, or the others.
    pub is_in_interrupt: bool,
    /// How many.
    pub cycles: u64,
}

impl Profile {
    /// Lets `time` pass for `rig`, and counts it.
    pub fn run_for(&mut self, rig: &Rig, time: Time) {
        let mut cycle = rig.chip().cycle();
        let mut address = rig.chip().program_counter();
        let end = cycle + crate::Chip::SYSTEM_CLOCK.ticks_at_least(time).get();
        rig.run_until(time, |chip, _| {
            let place = (chip.exception() != 0, address);
            *self.cycles.entry(place).or_default() += chip.cycle() - cycle;
            (cycle, address) = (chip.cycle(), chip.program_counter());
            cycle >= end
        });
    }

    /// The counts for the functions of `rig`'s image.
    pub fn shares(&self, rig: &Rig) -> Vec<Share> {
        let (functions, mut sums) = (rig.functions(), HashMap::new());
        for (&(is_in_interrupt, address), &cycles) in &self.cycles {
            let function = functions.iter().find(|(_, code)| code.contains(&address));
            let name = function.map_or("", |&(name, _)| name);
            *sums.entry((name, is_in_interrupt)).or_default() += cycles;
        }
        let share = |((name, is_in_interrupt), cycles): ((&str, _), _)| Share {
            function: name.into(),
            is_in_interrupt,
            cycles,
        };
        sums.into_iter().map(share).collect()
    }
}
