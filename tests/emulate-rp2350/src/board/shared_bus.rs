//! Three AD9826s on one data bus, each behind its OEB.

use crate::chip::CYCLES_PER_MICROSECOND;

const ADC_CLOCK: u32 = 24;
const FIRST_OEB: u32 = 37;
/// The datasheet's t_DV and t_HZ, 10 ns each: from OEB to valid data, and to a free bus.
const ENABLE_TIME: u64 = (10 * CYCLES_PER_MICROSECOND).div_ceil(1000);
/// What is read while no byte is valid.
const RUBBISH: u8 = 0x5A;

#[derive(Default)]
pub(super) struct SharedBus {
    /// The converters whose OEB is low, and the cycle since which that has been so.
    enabled: u64,
    since: u64,
    adc_clock: bool,
    byte: Option<u8>,
}

impl SharedBus {
    /// Gives the byte on the bus, and the next cycle in which it may change by itself.
    pub(super) fn update(
        &mut self,
        cycle: u64,
        pins: u64,
        byte_of: impl Fn(usize) -> u8,
    ) -> (u8, u64) {
        let (enabled, adc_clock) = (!pins >> FIRST_OEB & 0b111, pins >> ADC_CLOCK & 1 == 1);
        if enabled != self.enabled {
            let is_free = self.enabled == 0 && cycle >= self.since + ENABLE_TIME;
            assert!(
                enabled == 0 || enabled.is_power_of_two() && is_free,
                "two converters drive the bus"
            );
            (self.enabled, self.since) = (enabled, cycle);
            self.byte = (enabled != 0).then(|| byte_of(enabled.ilog2() as usize));
        }
        if std::mem::replace(&mut self.adc_clock, adc_clock) != adc_clock {
            self.byte = None;
        }
        match self.byte {
            Some(byte) if cycle >= self.since + ENABLE_TIME => (byte, u64::MAX),
            Some(_) => (RUBBISH, self.since + ENABLE_TIME),
            None => (RUBBISH, u64::MAX),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::board::assert_refused;

    /// The byte after the last of (cycle, converters enabled).
    fn play(steps: &[(u64, u64)]) -> Option<u8> {
        let mut bus = SharedBus::default();
        let step = |&(cycle, enabled): &(u64, u64)| {
            bus.update(cycle, !(enabled << FIRST_OEB), |it| it as u8).0
        };
        [(0, 0)]
            .iter()
            .chain(steps)
            .map(step)
            .fold(None, |_, byte| Some(byte))
    }

    #[test]
    fn a_converter_needs_10_ns_to_take_the_bus_and_10_to_leave_it() {
        assert_eq!(play(&[(10, 1), (15, 0), (17, 4), (19, 4)]), Some(2));
        assert_eq!(play(&[(10, 4), (11, 4)]), Some(RUBBISH));
        for steps in [
            &[(10, 3)][..],
            &[(10, 1), (15, 2)],
            &[(10, 1), (15, 0), (16, 2)],
        ] {
            assert_refused("two converters", || _ = play(steps));
        }
    }
}
