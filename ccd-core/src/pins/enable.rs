//! Fixed supplies behind enable pins.

use super::{NoPin, RailSource, WiringError};
use crate::board::{DriverError, ErrorKind, Rails, RailsBase, Reading, asynch};
use crate::{Millivolts, PowerPlan, Rail, Time};
use core::fmt;
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{InputPin, OutputPin, PinState};

/// Why [`EnableRails`] failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum EnableError<O, I> {
    /// The plan was refused.
    Wiring(WiringError),
    /// The enable pin of this rail failed.
    Enable(Rail, O),
    /// The power-good input of this rail failed.
    PowerGood(Rail, I),
}

impl<O: fmt::Debug, I: fmt::Debug> fmt::Display for EnableError<O, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Wiring(error) => error.fmt(f),
            Self::Enable(rail, error) => {
                write!(f, "the enable pin of Rail::{rail:?} failed: {error:?}")
            }
            Self::PowerGood(rail, error) => write!(
                f,
                "the power-good input of Rail::{rail:?} failed: {error:?}"
            ),
        }
    }
}

impl<O: fmt::Debug, I: fmt::Debug> core::error::Error for EnableError<O, I> {}

impl<O: fmt::Debug, I: fmt::Debug> DriverError for EnableError<O, I> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Wiring(_) => ErrorKind::Refused,
            Self::Enable(..) | Self::PowerGood(..) => ErrorKind::Hardware,
        }
    }
}

/// An enable pin, and the rails that it turns on.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Supply<P, G = NoPin> {
    enable: P,
    active_high: bool,
    rails: &'static [(Rail, Millivolts)],
    settling: Time,
    power_good: Option<PowerGood<G>>,
}

#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct PowerGood<G> {
    input: G,
    high_when_up: bool,
}

impl<P> Supply<P> {
    /// While `enable` is high, `rails` have these levels from ground. They take `settling` to rise
    /// or to fall, whichever is longer, and must all belong to one stage of power-up.
    pub const fn new(enable: P, rails: &'static [(Rail, Millivolts)], settling: Time) -> Self {
        Self {
            enable,
            active_high: true,
            rails,
            settling,
            power_good: None,
        }
    }

    /// Adds an input that is at `when_up` while the supply is up, and not while it is down.
    pub fn with_power_good<G>(self, input: G, when_up: PinState) -> Supply<P, G> {
        let high_when_up = when_up == PinState::High;
        Supply {
            power_good: Some(PowerGood {
                input,
                high_when_up,
            }),
            ..self.without_power_good()
        }
    }

    /// Lets it stand in an array with supplies that have such an input.
    pub fn without_power_good<G>(self) -> Supply<P, G> {
        Supply {
            enable: self.enable,
            active_high: self.active_high,
            rails: self.rails,
            settling: self.settling,
            power_good: None,
        }
    }
}

impl<P, G> Supply<P, G> {
    /// The supply is on while its enable pin is low.
    pub const fn active_low(mut self) -> Self {
        self.active_high = false;
        self
    }

    /// Gives its pins back.
    pub fn release(self) -> (P, Option<G>) {
        (self.enable, self.power_good.map(|signal| signal.input))
    }

    fn level(&self, rail: Rail) -> Option<Millivolts> {
        self.rails
            .iter()
            .find(|(fed, _)| *fed == rail)
            .map(|&(_, level)| level)
    }
}

/// Rails from fixed supplies, each behind an enable pin.
///
/// The power plan must state the voltages that the supplies really give, so that those are the
/// ones that were checked.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct EnableRails<P, D, const N: usize, G = NoPin> {
    supplies: [Supply<P, G>; N],
    delay: D,
    /// The longest settling time that has not been waited out.
    unsettled: Time,
}

impl<P, D, const N: usize, G> EnableRails<P, D, N, G> {
    /// Takes the supplies. No pin moves.
    pub const fn new(supplies: [Supply<P, G>; N], delay: D) -> Self {
        Self {
            supplies,
            delay,
            unsettled: Time::ZERO,
        }
    }

    /// Gives the supplies and the delay back.
    pub fn release(self) -> ([Supply<P, G>; N], D) {
        (self.supplies, self.delay)
    }
}

/// Rounded up, so that a delay is never short.
fn micros(time: Time) -> u32 {
    u32::try_from(time.as_nanos().div_ceil(1_000)).unwrap_or(u32::MAX)
}

/// Whether a rail whose supply is `fixed`, if it has one, can be sent to `level`.
fn check_level(
    rail: Rail,
    level: Millivolts,
    fixed: Option<Millivolts>,
) -> Result<(), WiringError> {
    match fixed {
        _ if level == Millivolts::ZERO || Some(level) == fixed => Ok(()),
        Some(fixed) => Err(WiringError::Fixed { rail, level, fixed }),
        None => Err(WiringError::NotWired { rail, level }),
    }
}

impl<P: OutputPin, D, const N: usize, G: InputPin> EnableRails<P, D, N, G> {
    fn switch(
        &mut self,
        rail: Rail,
        level: Millivolts,
    ) -> Result<(), EnableError<P::Error, G::Error>> {
        let found = self
            .supplies
            .iter_mut()
            .find_map(|supply| Some((supply.level(rail)?, supply)));
        let (fixed, supply) = found.unzip();
        check_level(rail, level, fixed).map_err(EnableError::Wiring)?;
        let Some(supply) = supply else { return Ok(()) };
        self.unsettled = self.unsettled.max(supply.settling);
        let high = (level != Millivolts::ZERO) == supply.active_high;
        supply
            .enable
            .set_state(high.into())
            .map_err(|error| EnableError::Enable(rail, error))
    }

    fn read(&mut self, rail: Rail) -> Result<Reading, EnableError<P::Error, G::Error>> {
        let supply = self
            .supplies
            .iter_mut()
            .find(|supply| supply.level(rail).is_some());
        let Some(signal) = supply.and_then(|supply| supply.power_good.as_mut()) else {
            return Ok(Reading::Unknown);
        };
        let high = signal
            .input
            .is_high()
            .map_err(|error| EnableError::PowerGood(rail, error))?;
        Ok(Reading::PowerGood(high == signal.high_when_up))
    }
}

impl<P: OutputPin, D, const N: usize, G: InputPin> RailsBase for EnableRails<P, D, N, G> {
    type Error = EnableError<P::Error, G::Error>;

    fn check(&self, power: &PowerPlan) -> Result<(), Self::Error> {
        self.check_wiring(power).map_err(EnableError::Wiring)?;
        self.check_levels(power)
    }
}

impl<P: OutputPin, D, const N: usize, G: InputPin> RailSource for EnableRails<P, D, N, G> {
    fn wiring(&self) -> impl Iterator<Item = (usize, Rail)> {
        let supplies = self.supplies.iter().enumerate();
        supplies
            .flat_map(|(index, supply)| supply.rails.iter().map(move |&(rail, _)| (index, rail)))
    }

    fn check_levels(&self, power: &PowerPlan) -> Result<(), Self::Error> {
        let mut rails = self.supplies.iter().flat_map(|supply| supply.rails);
        let checked =
            rails.try_for_each(|&(rail, fixed)| check_level(rail, power.level(rail), Some(fixed)));
        checked.map_err(EnableError::Wiring)
    }
}

impl<P: OutputPin, D: DelayNs, const N: usize, G: InputPin> Rails for EnableRails<P, D, N, G> {
    fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Self::Error> {
        self.switch(rail, level)
    }

    fn settle(&mut self) -> Result<(), Self::Error> {
        self.delay.delay_us(micros(self.unsettled));
        self.unsettled = Time::ZERO;
        Ok(())
    }

    fn measure(&mut self, rail: Rail) -> Result<Reading, Self::Error> {
        self.read(rail)
    }
}

impl<P, D, const N: usize, G> asynch::Rails for EnableRails<P, D, N, G>
where
    P: OutputPin,
    D: embedded_hal_async::delay::DelayNs,
    G: InputPin,
{
    async fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Self::Error> {
        self.switch(rail, level)
    }

    async fn settle(&mut self) -> Result<(), Self::Error> {
        self.delay.delay_us(micros(self.unsettled)).await;
        self.unsettled = Time::ZERO;
        Ok(())
    }

    async fn measure(&mut self, rail: Rail) -> Result<Reading, Self::Error> {
        self.read(rail)
    }
}
