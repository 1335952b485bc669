//! Boards of plain parts, wired to the bench through the injector.

use crate::inject::{Device, Faulty, Injected, Injector};
use crate::parts::Part;
use afe_drivers::ad9826::{self, Inputs};
use afe_drivers::dac8568::{Channel, Grade, Output, Reference};
use afe_drivers::{Ad9826, Ad9979, Dac8568, DacRails, Gain, ad9979};
use ccd_core::board::{Afe, AfeBase, Converter, LineClocks, asynch};
use ccd_core::pins::{ClockPin, EnableRails, Joined, PinClocks, RailSource, Supply};
use ccd_core::{Clock, Hertz, Levels, Millivolts, Ohms, Rail, Time};
use ccd_sim::{
    Bench, BenchClocks, BenchDelay, BenchInput, BenchOutput, BenchSpi, DacGrade, DacWiring,
};
use embedded_hal::digital::PinState;
use std::array;
use std::collections::BTreeMap;
use std::rc::Rc;

const SETTLING: Time = Time::from_micros(20);
const CHANNELS: [Channel; 4] = [Channel::A, Channel::C, Channel::F, Channel::H];
const SUPPLIES: usize = 16;
const CLOCKS: usize = Clock::ALL.len();

type Spi = Faulty<BenchSpi>;
type Out = Faulty<BenchOutput>;
type In = Faulty<BenchInput>;
pub(crate) type Supplies = Joined<
    DacRails<Spi, BenchDelay, { CHANNELS.len() }>,
    EnableRails<Out, BenchDelay, SUPPLIES, In>,
>;

/// Which supply feeds which rail. Rails of one stage and voltage share one, and a DAC takes turns
/// with enable pins, so that each kind has a part in every stage.
#[derive(Default)]
pub(crate) struct Wiring {
    dac: Vec<(&'static [Rail], Millivolts)>,
    enabled: Vec<&'static [(Rail, Millivolts)]>,
}

impl Wiring {
    pub(crate) fn new(part: &Part) -> Self {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (rail, level) in part
            .power
            .levels()
            .filter(|(_, level)| *level != Millivolts::ZERO)
        {
            groups
                .entry((part.power.stage(rail), level, rail == Rail::Vdd))
                .or_default()
                .push(rail);
        }
        let mut wiring = Self::default();
        for (index, ((_, level, _), rails)) in groups.into_iter().enumerate() {
            if index % 2 == 0 && wiring.dac.len() < CHANNELS.len() {
                wiring.dac.push((rails.leak(), level));
            } else {
                wiring.enabled.push(
                    rails
                        .into_iter()
                        .map(|rail| (rail, level))
                        .collect::<Vec<_>>()
                        .leak(),
                );
            }
        }
        wiring
    }

    /// The rails of a DAC channel, and the gain of its amplifier.
    fn channel(&self, index: usize) -> (&'static [Rail], i32) {
        self.dac.get(index).map_or((&[], 4), |&(rails, level)| {
            (rails, 4 * level.get().signum())
        })
    }

    /// Fits a DAC of a grade that wakes at midscale.
    pub(crate) fn dac(&self, bench: &Bench) -> BenchSpi {
        let mut copper = DacWiring::new(DacGrade::D);
        for (index, channel) in CHANNELS.into_iter().enumerate() {
            let (rails, gain) = self.channel(index);
            copper = rails.iter().fold(copper, |copper, &rail| {
                copper.rail(channel as u8, rail, gain.into(), Millivolts::ZERO)
            });
        }
        bench.dac8568(copper).unwrap()
    }

    pub(crate) fn supplies(&self, injector: &Rc<Injector>) -> Supplies {
        self.supplies_on(injector, self.dac(&injector.bench))
    }

    /// A supply has a power-good pin if it feeds one rail.
    pub(crate) fn supplies_on(&self, injector: &Rc<Injector>, dac: BenchSpi) -> Supplies {
        let (bench, spi) = (
            &injector.bench,
            injector.wrap(Device::Dac, dac.byte_by_byte()),
        );
        let outputs = array::from_fn(|index| {
            let (rails, gain) = self.channel(index);
            Output::new(
                CHANNELS[index],
                rails,
                Gain::from_thousandths(gain * 1_000),
                SETTLING,
            )
            .with_ramp(Millivolts::new(5_000), Time::from_micros(5))
        });
        let supplies = array::from_fn(|index| {
            let rails = self.enabled.get(index).copied().unwrap_or_default();
            let supply = Supply::new(
                injector.wrap(Device::Enable(index), bench.enable_pin(rails)),
                rails,
                SETTLING,
            );
            let [(rail, level)] = *rails else {
                return supply.without_power_good();
            };
            supply.with_power_good(
                injector.wrap(Device::PowerGood(index), bench.power_good_pin(rail, level)),
                PinState::High,
            )
        });
        DacRails::new(
            Dac8568::new(spi, Grade::D, Reference::Internal),
            bench.delay(),
            outputs,
        )
        .and(EnableRails::new(supplies, bench.delay()))
    }

    /// Measures every rail that is fed and has no power-good pin.
    pub(crate) fn voltmeter(
        &self,
        injector: &Injector,
        rail: Rail,
    ) -> Result<Option<Millivolts>, Injected> {
        let shared =
            |rails: &&[(Rail, _)]| rails.len() > 1 && rails.iter().any(|(fed, _)| *fed == rail);
        if !self.enabled.iter().any(shared)
            && !self.dac.iter().any(|(rails, _)| rails.contains(&rail))
        {
            return Ok(None);
        }
        injector
            .read(Device::Voltmeter, injector.bench.voltage(rail), |level| {
                Millivolts::new(level.get() + 201)
            })
            .map(Some)
    }
}

pub(crate) fn ohmmeter(injector: &Injector) -> Result<Ohms, Injected> {
    let Some(resistor) = injector.bench.model().dev_id() else {
        // The pin is open, and a misreading finds another part's resistor on it.
        return injector.read(Device::Ohmmeter, Ohms::new(u32::MAX), |_| Ohms::new(10_000));
    };
    injector.read(Device::Ohmmeter, resistor, |ohms| Ohms::new(2 * ohms.get()))
}

pub(crate) fn engine(injector: &Rc<Injector>) -> Faulty<BenchClocks> {
    injector.wrap(Device::Engine, injector.bench.clocks())
}

/// A pin for every clock, of which those in `inverted` lead to an inverting driver.
pub(crate) fn pins<const CHIPS: usize>(
    injector: &Rc<Injector>,
    inverted: Levels,
) -> PinClocks<Out, BenchDelay, CLOCKS, In, CHIPS> {
    let bench = &injector.bench;
    let pins = array::from_fn(|index| {
        let clock = Clock::ALL[index];
        let pin = ClockPin::new(
            clock,
            injector.wrap(Device::ClockPin(clock), bench.clock_pin(clock)),
        );
        if inverted.contains(clock) {
            pin.inverted()
        } else {
            pin
        }
    });
    let buses = array::from_fn(|chip| {
        bench
            .data_pins(chip)
            .map(|pin| injector.wrap(Device::DataPin(chip), pin))
    });
    PinClocks::new(pins, bench.delay()).with_capture(buses)
}

pub(crate) fn ad9826s<const CHIPS: usize>(
    injector: &Rc<Injector>,
    inputs: Inputs,
) -> [Ad9826<Spi>; CHIPS] {
    let config = ad9826::Config::new(inputs).with_readback();
    array::from_fn(|chip| {
        Ad9826::new(
            injector.wrap(
                Device::Converter(chip),
                injector.bench.spi(chip).byte_by_byte(),
            ),
            config,
        )
    })
}

/// A front end behind a level shifter, with no coupling capacitor to charge. Charging one takes
/// many times the edges of a small frame, and plain pins make them one by one.
pub(crate) struct Unclamped<A>(pub(crate) A);

impl<A: AfeBase> AfeBase for Unclamped<A> {
    type Error = A::Error;

    fn converter(&self) -> Converter {
        self.0.converter().with_input_clamp(Time::ZERO)
    }
}

impl<A: Afe> Afe for Unclamped<A> {
    fn start(&mut self, line: &LineClocks) -> Result<(), A::Error> {
        self.0.start(line)
    }

    fn stop(&mut self) -> Result<(), A::Error> {
        self.0.stop()
    }
}

impl<A: asynch::Afe> asynch::Afe for Unclamped<A> {
    async fn start(&mut self, line: &LineClocks) -> Result<(), A::Error> {
        self.0.start(line).await
    }

    async fn stop(&mut self) -> Result<(), A::Error> {
        self.0.stop().await
    }
}

pub(crate) fn ad9979s<const CHIPS: usize>(
    injector: &Rc<Injector>,
    rate: Hertz,
) -> [Ad9979<Spi, BenchDelay>; CHIPS] {
    let bench = &injector.bench;
    array::from_fn(|chip| {
        Ad9979::new(
            injector.wrap(Device::Converter(chip), bench.spi(chip).byte_by_byte()),
            bench.delay(),
            ad9979::Config::new(rate),
        )
    })
}
