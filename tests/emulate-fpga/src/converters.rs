//! The pins between the AD9979s and the FPGA, with their delays.

use crate::Setup;
use crate::setup::MOST_CONVERTERS;
use ccd_core::Time;
use ccd_sim::{Bench, Wires};

/// From CLI's rise to position 0 of the pixel period (AD9979, tCLIDLY).
pub(crate) const CLI_DELAY: u64 = 5_000;
/// The ECP5's pad registers without a PLL, on speed 8 (Table 3.21). They need no setup time.
pub(crate) const CLOCK_TO_OUTPUT: u64 = 5_400;
const HOLD: u64 = 2_700;

const CLI_DIVIDE: u16 = 0x0D;
const OUTPUT_PHASE: u16 = 0x37;
const GPO_CONTROL: u16 = 0x53;
/// GPO2's enable and selection in that register, and their values for PBLK.
const GPO2: u32 = 0b11_0010;
const GPO2_PBLK: u32 = 0b10_0010;

const DATA_BITS: usize = 14;
/// A bus is every converter's data, and then every PBLK.
const FIRST_VALID: usize = DATA_BITS * MOST_CONVERTERS;
/// The periods that are kept: the 18 that can be foreseen, and those still on their way.
const KEPT: usize = 32;
const LONGEST_DELAY: u64 = 8;

/// An edge of CLI.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Edge {
    Rising,
    Falling,
}

impl Edge {
    /// How long after CLI's rise it comes.
    pub(crate) fn offset(self, period: u64) -> u64 {
        self as u64 * (period / 2)
    }

    /// Whether HD that is launched on this edge falls from 3 ns to a period less 2 ns before CLI
    /// rises (tHDCLI). The ECP5 has no least time from clock to output.
    pub(crate) fn suits_hd(self, period: u64) -> bool {
        let longest = period - self.offset(period);
        longest >= 3_000 + CLOCK_TO_OUTPUT && longest + 2_000 <= period
    }
}

/// The pins that show the bus of `age` periods ago, and which of them change within the hold time.
struct Tap {
    age: u64,
    pins: u128,
    changing: u128,
}

/// What the converters have put out lately, and what an edge of CLI catches of it at the FPGA.
struct Traces {
    period: u64,
    buses: [u128; KEPT],
    /// For each [`Edge`].
    taps: [Vec<Tap>; 2],
    noise: u64,
}

impl Traces {
    fn new(period: u64) -> Self {
        Self {
            period,
            buses: [0; KEPT],
            taps: Default::default(),
            noise: 1,
        }
    }

    /// Has each converter's pins change so long after position 0, give or take `skew`.
    fn place(&mut self, delays: impl Iterator<Item = u64>, skew: u64) {
        self.taps = Default::default();
        for (chip, delay) in delays.enumerate() {
            let data = (0..DATA_BITS).map(|bit| DATA_BITS * chip + bit);
            for (pin, turn) in data.chain([FIRST_VALID + chip]).zip(chip as u64..) {
                // The 15 pins are spread evenly over the skew, in no order of their bits.
                let changes = (delay + skew * (turn * 4 % 15) / 7).saturating_sub(skew);
                self.add(pin, CLI_DELAY + changes);
            }
        }
    }

    /// Adds a pin that `changes` so long after CLI rises.
    fn add(&mut self, pin: usize, changes: u64) {
        for edge in [Edge::Rising, Edge::Falling] {
            let age_at = |at: u64| changes.saturating_sub(at).div_ceil(self.period);
            let at = edge.offset(self.period);
            let (age, taps) = (age_at(at), &mut self.taps[edge as usize]);
            let index = taps.iter().position(|tap| tap.age == age);
            let index = index.unwrap_or_else(|| {
                let (pins, changing) = (0, 0);
                taps.push(Tap {
                    age,
                    pins,
                    changing,
                });
                taps.len() - 1
            });
            taps[index].pins |= 1 << pin;
            taps[index].changing |= u128::from(age_at(at + HOLD) != age) << pin;
        }
    }

    fn bus(&mut self, period: u64) -> &mut u128 {
        &mut self.buses[period as usize % KEPT]
    }

    /// What `edge` of `period` catches. A pin that changes just then reads either way.
    fn sample(&mut self, period: u64, edge: Edge) -> u128 {
        let bus = |age: u64| self.buses[period.wrapping_sub(age) as usize % KEPT];
        let (mut caught, mut unsure) = (0, 0);
        for tap in &self.taps[edge as usize] {
            caught |= bus(tap.age) & tap.pins;
            unsure |= (bus(tap.age) ^ bus(tap.age.wrapping_sub(1))) & tap.changing;
        }
        if unsure != 0 {
            caught ^= unsure & (u128::from(self.random()) << 64 | u128::from(self.random()));
        }
        caught
    }

    fn random(&mut self) -> u64 {
        self.noise ^= self.noise << 13;
        self.noise ^= self.noise >> 7;
        self.noise ^= self.noise << 17;
        self.noise
    }
}

/// What the pins of one chip take from its registers.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Outputs {
    /// In 64ths of the period.
    data_edge: u64,
    /// If not, the pin is taken to be pulled low.
    shows_pblk: bool,
}

/// The bench's AD9979s, as the FPGA sees them. The bench lags, and is asked what comes next.
pub(crate) struct Converters {
    bench: Bench,
    wires: Wires,
    traces: Traces,
    outputs: Vec<Outputs>,
    delays: [Time; MOST_CONVERTERS],
    skew: Time,
    /// The first period that has not been foreseen, and whether those before it are all blank.
    known_until: u64,
    is_blank: bool,
    is_disturbed: bool,
    h1: [bool; 2],
}

impl Converters {
    pub(crate) fn new(bench: &Bench, setup: &Setup) -> Result<Self, String> {
        let wires = bench.wires();
        let fitted = (0..).take_while(|&chip| wires.foresee(Time::ZERO, chip).is_ok());
        let (fitted, most) = (fitted.count(), setup.converters);
        if !(1..=most).contains(&fitted) {
            return Err(format!(
                "the bench has {fitted} AD9979s, and the gateware takes 1 to {most}"
            ));
        }
        let mut converters = Self {
            bench: bench.clone(),
            wires,
            traces: Traces::new(setup.period()),
            outputs: (0..fitted).map(|chip| outputs(bench, chip)).collect(),
            delays: setup.data_delays,
            skew: setup.data_skew,
            known_until: 0,
            is_blank: true,
            is_disturbed: false,
            h1: [false; 2],
        };
        converters.place();
        Ok(converters)
    }

    pub(crate) fn set_delay(&mut self, chip: usize, delay: Time) {
        self.delays[chip] = delay;
        self.place();
    }

    /// One of their inputs has changed, so what was foreseen no longer holds.
    pub(crate) fn disturb(&mut self) {
        (self.known_until, self.is_disturbed) = (0, true);
    }

    /// CLI rises, just ahead of `period`.
    pub(crate) fn enter(&mut self, period: u64) {
        if period >= self.known_until {
            self.foresee(period);
        }
        if self.is_blank {
            *self.traces.bus(period) = 0;
        }
    }

    /// The data and the PBLKs that `edge` catches.
    pub(crate) fn sample(&mut self, period: u64, edge: Edge) -> (u128, u8) {
        let bus = self.traces.sample(period, edge);
        (bus & ((1 << FIRST_VALID) - 1), (bus >> FIRST_VALID) as u8)
    }

    /// The level that the first chip's H1 takes after `edge`.
    pub(crate) fn h1_after(&self, edge: Edge) -> bool {
        self.h1[edge as usize]
    }

    fn foresee(&mut self, period: u64) {
        let at = Time::from_picos(period * self.traces.period);
        let outlooks: Vec<_> = (0..self.outputs.len())
            .filter_map(|chip| self.wires.foresee(at, chip).ok())
            .collect();
        // Registers that wait for VD act as a line starts, which is some periods later.
        if self.is_disturbed || self.is_blank {
            self.read_registers();
        }
        let periods = outlooks.iter().map(|it| it.periods()).min().unwrap_or(1);
        self.known_until = period.saturating_add(periods);
        self.is_blank = outlooks.iter().all(|it| it.words().is_empty());
        self.h1 = outlooks[0].h1();
        if self.is_blank {
            return;
        }
        (period..self.known_until).for_each(|period| *self.traces.bus(period) = 0);
        for (chip, outlook) in outlooks.iter().enumerate() {
            let valid = u128::from(self.outputs[chip].shows_pblk) << (FIRST_VALID + chip);
            for (period, &word) in (period..self.known_until).zip(outlook.words()) {
                *self.traces.bus(period) |= u128::from(word) << (DATA_BITS * chip) | valid;
            }
        }
    }

    fn read_registers(&mut self) {
        self.is_disturbed = false;
        let now = (0..self.outputs.len()).map(|chip| outputs(&self.bench, chip));
        let now: Vec<_> = now.collect();
        if now != self.outputs {
            self.outputs = now;
            self.place();
        }
    }

    fn place(&mut self) {
        let period = self.traces.period;
        let delays = self.outputs.iter().zip(self.delays).map(|(chip, delay)| {
            let longest = Time::from_picos(LONGEST_DELAY * period);
            assert!(delay + self.skew <= longest, "{delay} is over {longest}");
            chip.data_edge * period / 64 + delay.as_picos()
        });
        self.traces.place(delays, self.skew.as_picos());
    }
}

fn outputs(bench: &Bench, chip: usize) -> Outputs {
    let register = |address| bench.afe_register(chip, address).unwrap_or(0);
    assert!(
        register(CLI_DIVIDE) & 1 == 0,
        "an AD9979 that halves CLI is not simulated"
    );
    Outputs {
        data_edge: (register(OUTPUT_PHASE) % 64).into(),
        shows_pblk: register(GPO_CONTROL) & GPO2 == GPO2_PBLK,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PERIOD: u64 = 25_000;
    const ONES: u128 = 0x3FFF | 1 << FIRST_VALID;

    /// What an edge of period 10 catches, of pins that all rise in period `rise`.
    fn caught(rise: u64, edge: Edge, delay: u64, skew: u64) -> u128 {
        let mut traces = Traces::new(PERIOD);
        traces.place([delay].into_iter(), skew);
        (rise..=10).for_each(|period| *traces.bus(period) = ONES);
        (0..8).for_each(|_| _ = traces.random());
        traces.sample(10, edge)
    }

    #[test]
    fn a_word_is_caught_by_the_first_edge_after_it_arrives() {
        // Position 0 is 5 ns after CLI, so this is 12 ns after it.
        assert_eq!(caught(10, Edge::Rising, 7_000, 0), 0);
        assert_eq!(caught(10, Edge::Falling, 7_000, 0), ONES);
        assert_eq!(caught(10, Edge::Falling, 11_000, 0), 0);
        assert_eq!(caught(9, Edge::Rising, 11_000, 0), ONES);
    }

    #[test]
    fn a_period_more_of_delay_gives_the_word_before() {
        assert_eq!(caught(9, Edge::Rising, 11_000 + PERIOD, 0), 0);
        assert_eq!(caught(8, Edge::Rising, 11_000 + PERIOD, 0), ONES);
    }

    #[test]
    fn a_change_within_the_hold_time_of_2_7_ns_spoils_the_word() {
        assert_eq!(caught(9, Edge::Rising, 20_000, 0), ONES);
        for delay in [20_100, 22_600] {
            assert!(![0, ONES].contains(&caught(9, Edge::Rising, delay, 0)));
        }
        assert_eq!(caught(9, Edge::Rising, 22_800, 0), 0);
    }

    #[test]
    fn skew_splits_a_word_that_would_be_caught_whole() {
        assert_eq!(caught(9, Edge::Rising, 19_000, 1_000), ONES);
        assert!(![0, ONES].contains(&caught(9, Edge::Rising, 19_000, 8_000)));
    }

    #[test]
    fn hd_must_be_launched_as_cli_falls() {
        assert!(Edge::Falling.suits_hd(PERIOD));
        assert!(!Edge::Rising.suits_hd(PERIOD));
        // At 65 MHz, half a period is shorter than the pad and tHDCLI together.
        assert!(!Edge::Falling.suits_hd(15_384));
    }
}
