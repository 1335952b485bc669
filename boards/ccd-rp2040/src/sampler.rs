//! The state machines that read the converters, and their DMA channels.

use crate::instruction::{Set, jump, set_pins};
use crate::microcode::{self, SAMPLER, SAMPLER_END, TURN};
use crate::pio::{AUTOPUSH, Config, JOIN_RX, Machine};
use crate::player::Player;
use crate::{DmaChannel, Error, Pio, WiringError};
use ccd_core::program::{Burst, Run};
use ccd_core::{Clock, Hertz, Ticks};

/// Three AD9826s have inputs enough for any sensor.
pub(crate) const MOST_CONVERTERS: usize = 3;
/// The machine beside the player that reads a converter with a bus of its own.
const LONE_MACHINE: u8 = 1;

pub(crate) struct Samplers {
    /// One for each converter.
    channels: [Option<DmaChannel>; MOST_CONVERTERS],
    /// Where converters take turns on the bus: the block in which each has a machine.
    shared: Option<Pio>,
}

/// Eight bits twice, the high byte first.
fn config(player: &Player, wrap: (u8, u8)) -> Config {
    Config {
        input: player.pinout.data_gpios().start,
        wrap,
        push_bits: 16,
        shift: JOIN_RX | AUTOPUSH,
        ..Config::default()
    }
}

impl Samplers {
    pub(crate) fn new(player: &Player, channel: DmaChannel) -> Self {
        DmaChannel::stop(&[&channel]);
        let machine = player.pio.machine(LONE_MACHINE);
        machine.configure(&config(player, (SAMPLER, SAMPLER_END)));
        Self {
            channels: [Some(channel), None, None],
            shared: None,
        }
    }

    /// Moves to `pio`, with a machine for each of `enables` and one of `more` for each but the first.
    pub(crate) fn share_bus(
        &mut self,
        player: &Player,
        tick: Hertz,
        mut pio: Pio,
        enables: &[u8],
        more: [Option<DmaChannel>; MOST_CONVERTERS - 1],
    ) -> Result<(), WiringError> {
        let pinout = &player.pinout;
        for (index, &gpio) in enables.iter().enumerate() {
            if pinout.gpios().any(|used| used == gpio) || enables[..index].contains(&gpio) {
                return Err(WiringError::Taken(gpio));
            }
        }
        let (adc_clock, high) = pinout.find(Clock::AdcClk).unwrap_or_default();
        let watched = pinout.data_gpios().chain([adc_clock]);
        pio.prepare(watched.chain(enables.iter().copied()))?;

        let adc_clock = (pio.pin(adc_clock), high);
        let turns = 0..MOST_CONVERTERS as u32;
        pio.load(turns.flat_map(|turn| microcode::take_turn(turn, adc_clock, tick)));
        for (index, &gpio) in (0..).zip(enables) {
            let machine = pio.machine(index);
            machine.configure(&Config {
                set: (gpio, 1),
                ..config(player, (index * TURN, (index + 1) * TURN - 1))
            });
            machine.force(set_pins(true));
            machine.force(Set::Directions.to(1));
            pio.connect(gpio, true);
        }
        for (place, channel) in self.channels[1..].iter_mut().zip(more) {
            *place = channel.inspect(|channel| DmaChannel::stop(&[channel]));
        }
        self.shared = Some(pio);
        Ok(())
    }

    /// Refuses a burst with more converters than there are, or with too little time for their turns.
    pub(crate) fn check(&self, burst: &Burst<'_>) -> Result<(), Error> {
        let converters = burst.converters();
        if converters > self.channels.iter().flatten().count() {
            return Err(Error::Converters { needed: converters });
        }
        let needed = microcode::phase_for_turns(converters as u32, burst.tick());
        match burst.runs().filter_map(|run| shortest_phase(&run)).min() {
            Some(phase) if self.shared.is_some() && phase < needed => {
                Err(Error::SharedBus { phase, needed })
            }
            _ => Ok(()),
        }
    }

    /// Starts afresh at a high byte, to put `each` words of one converter after another in `words`.
    ///
    /// # Safety
    ///
    /// `words` must not be used or freed before [`stop`](Self::stop).
    pub(crate) unsafe fn start(&self, player: &Player, words: &mut [u16], each: usize) {
        let mut started = 0;
        for ((index, channel), words) in self.each().zip(words.chunks_exact_mut(each)) {
            let machine = self.machine(player, index);
            machine.reset();
            machine.force(jump(self.shared.as_ref().map_or(SAMPLER, |_| index * TURN)));
            // SAFETY: the caller's promise.
            unsafe { channel.collect(machine.rx(), words) };
            started |= 1 << index;
        }
        // Together, so that their first turns do not overlap.
        self.block(player).enable(started, true);
    }

    /// How many words the first `converters` have still to deliver.
    pub(crate) fn missing(&self, converters: usize) -> usize {
        let channels = self.each().take(converters);
        channels.map(|(_, channel)| channel.missing()).sum()
    }

    /// Stops, with no converter on a shared bus, and returns how many words nobody had asked for.
    pub(crate) fn stop(&self, player: &Player) -> usize {
        let mut surplus = 0;
        for (index, channel) in self.each() {
            let machine = self.machine(player, index);
            DmaChannel::stop(&[channel]);
            machine.enable(false);
            surplus += machine.rx_level();
            machine.reset();
            if self.shared.is_some() {
                machine.force(set_pins(true));
            }
        }
        surplus
    }

    /// Each converter's machine, by number, and its channel.
    fn each(&self) -> impl Iterator<Item = (u8, &DmaChannel)> {
        let first = self.shared.as_ref().map_or(LONE_MACHINE, |_| 0);
        (first..).zip(self.channels.iter().flatten())
    }

    fn block<'a>(&'a self, player: &'a Player) -> &'a Pio {
        self.shared.as_ref().unwrap_or(&player.pio)
    }

    fn machine<'a>(&'a self, player: &'a Player, index: u8) -> Machine<'a> {
        self.block(player).machine(index)
    }
}

/// The least time between two edges of `AdcClk` in `run`, from one pass into the next too.
fn shortest_phase(run: &Run<'_>) -> Option<Ticks> {
    let (mut level, mut since_edge, mut shortest) = (None, None, None::<u64>);
    for step in run.pass().chain(run.pass()) {
        let is_high = step.levels().contains(Clock::AdcClk);
        if level.replace(is_high) == Some(!is_high) {
            shortest = shortest.into_iter().chain(since_edge.replace(0)).min();
        }
        since_edge = since_edge.map(|ticks| ticks + step.ticks().get());
    }
    shortest.map(Ticks::new)
}
