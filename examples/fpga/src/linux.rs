//! The parts of a real board.

use crate::Result;
use crate::camera::{self, Parts};
use crate::ft601::Ft601;
use crate::options::{Options, Wiring};
use crate::reopen::Reopening;
use ccd_core::board::Rails;
use ccd_core::pins::{EnableRails, Supply};
use ccd_core::{Millivolts, PowerPlan, Rail, Time};
use embedded_hal::digital::{ErrorType, OutputPin, PinState};
use linux_embedded_hal::gpio_cdev::{Chip, LineRequestFlags};
use linux_embedded_hal::spidev::{SpiModeFlags, SpidevOptions};
use linux_embedded_hal::{CdevPin, CdevPinError, Delay, SpidevDevice};
use std::fmt::Display;
use std::path::Path;

/// How long each supply takes to rise or to fall, whichever is longer.
const SETTLING: Time = Time::from_millis(80);

pub(crate) fn run(options: &Options, power: &PowerPlan) -> Result {
    // The gateware's limit, which the AD9979s keep too.
    let (wiring, spi_rate) = (&options.wiring, options.pixel_rate().get() / 6);
    let converter = |chip| {
        let device = format!("{}.{chip}", wiring.converters);
        Ok((spi(device.as_ref(), spi_rate)?, Delay))
    };
    let converters = (0..options.converters()).map(converter);
    let converters = converters.collect::<Result<_>>()?;
    let parts = Parts {
        fpga: spi(&wiring.fpga, spi_rate)?,
        usb: Reopening::new(Ft601::open(wiring.configure_ft601)?, || Ft601::open(false)),
        delay: Delay,
        rails: rails(wiring, power).map_err(|error| {
            format!(
                "cannot take the lines of {}: {error}",
                wiring.gpio.display()
            )
        })?,
    };
    camera::run(options, power, parts, converters)
}

fn spi(device: &Path, hertz: u32) -> Result<SpidevDevice> {
    let refusal = |error: &dyn std::error::Error| {
        format!("cannot open {} for SPI: {error}", device.display())
    };
    let mut spi = SpidevDevice::open(device).map_err(|error| refusal(&error))?;
    let mut settings = SpidevOptions::new();
    settings.mode(SpiModeFlags::SPI_MODE_0).bits_per_word(8);
    (spi.configure(settings.max_speed_hz(hertz))).map_err(|error| refusal(&error))?;
    Ok(spi)
}

/// Three supplies at the levels of `power`, which must be what they really give.
fn rails(wiring: &Wiring, power: &PowerPlan) -> Result<impl Rails<Error: Display> + use<>> {
    let mut chip = Chip::new(&wiring.gpio)?;
    let mut supply = |number: usize| -> Result<_> {
        let line = chip.get_line(wiring.enables[number].into())?;
        if line.info()?.is_kernel() {
            Err(format!("line {} is in use", line.offset()))?;
        }
        let enable = Enable::Free(move |state| -> std::result::Result<_, CdevPinError> {
            let level = u8::from(state == PinState::High);
            Ok(CdevPin::new(line.request(
                LineRequestFlags::OUTPUT,
                level,
                "fpga-camera",
            )?)?)
        });
        Ok(Supply::new(enable, fed_by(number, power).leak(), SETTLING))
    };
    Ok(EnableRails::new(
        [supply(0)?, supply(1)?, supply(2)?],
        Delay,
    ))
}

/// A line that is taken only when it is first set, since taking it gives it a level.
///
/// A run that was killed may have left it high. The camera begins by parking the clocks and lowering
/// the supplies in order, and until its turn the line must stay as it is.
enum Enable<P, F> {
    Free(F),
    Taken(P),
}

impl<P: OutputPin, F> ErrorType for Enable<P, F> {
    type Error = P::Error;
}

impl<P: OutputPin, F: FnMut(PinState) -> std::result::Result<P, P::Error>> OutputPin
    for Enable<P, F>
{
    fn set_low(&mut self) -> std::result::Result<(), P::Error> {
        self.set_state(PinState::Low)
    }

    fn set_high(&mut self) -> std::result::Result<(), P::Error> {
        self.set_state(PinState::High)
    }

    fn set_state(&mut self, state: PinState) -> std::result::Result<(), P::Error> {
        match self {
            Self::Free(take) => *self = Self::Taken(take(state)?),
            Self::Taken(pin) => pin.set_state(state)?,
        }
        Ok(())
    }
}

/// A supply feeds a stage of power-up. If there are only two, the middle supply is VDD's.
fn fed_by(supply: usize, power: &PowerPlan) -> Vec<(Rail, Millivolts)> {
    let supply_of = |rail| match (power.sensor().stages().len(), rail) {
        (2, Rail::Vdd) => Some(1),
        (2, _) => power.stage(rail).map(|stage| 2 * stage),
        _ => power.stage(rail),
    };
    let is_fed = |&(rail, level): &_| level != Millivolts::ZERO && supply_of(rail) == Some(supply);
    power.levels().filter(is_fed).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use afe_drivers::{Ad9979, ad9979};
    use ccd_core::Clock;
    use ccd_core::board::RailsBase;
    use ccd_sim::{Bench, FrontEnd, Model};
    use clap::Parser;
    use std::cell::RefCell;

    #[test]
    fn each_line_is_first_taken_in_its_turn_of_a_power_down() {
        let options = Options::parse_from(["", "kai-2020", "--simulate", "serve"]);
        let chip = FrontEnd::ad9979(1, options.pixel_rate());
        let bench = Bench::builder(Model::KAI_2020).front_end(chip);
        let bench = bench.build().unwrap();
        let (power, taken) = (options.power().unwrap(), RefCell::new(Vec::new()));
        let supply = |number| {
            let (bench, taken) = (&bench, &taken);
            let enable = Enable::Free(move |state| {
                taken.borrow_mut().push((number, state, bench.now()));
                Ok(bench.clock_pin(Clock::Flood))
            });
            Supply::new(enable, fed_by(number, &power).leak(), SETTLING)
        };
        let rails = EnableRails::new([0, 1, 2].map(supply), bench.delay());
        let config = ad9979::Config::new(options.pixel_rate());
        let afe = Ad9979::new(bench.spi(0), bench.delay(), config);
        let board = (rails, bench.clocks(), afe);
        let mut camera = ccd_core::Camera::new(board, power, [0; 1]);
        camera.power_up().unwrap();

        let [
            (2, PinState::Low, first),
            (1, PinState::Low, _),
            (0, PinState::Low, last),
        ] = taken.borrow()[..]
        else {
            panic!("{taken:?}");
        };
        // The reference supplies need 80 ms for each stage.
        assert!(last - first >= Time::from_millis(160));
    }

    #[test]
    fn three_supplies_suit_every_sensor() {
        // Any pins will do, as none is moved.
        let bench = Bench::builder(Model::KAI_2020).build().unwrap();
        for part in ccd_host::Parts::built_in().iter() {
            let options = Options::parse_from(["", &part.name(), "--simulate", "serve"]);
            let power = options.power().unwrap();
            let fed = |number| fed_by(number, &power).leak();
            let supply = |number| Supply::new(bench.clock_pin(Clock::Flood), fed(number), SETTLING);
            let rails = EnableRails::new([0, 1, 2].map(supply), Delay);
            assert_eq!(rails.check(&power), Ok(()), "{}", part.name());
        }
    }
}
