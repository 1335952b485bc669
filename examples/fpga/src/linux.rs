//! The parts of a real board.

use crate::Result;
use crate::camera::{self, Parts};
use crate::ft601::Ft601;
use crate::options::{Options, Wiring};
use ccd_core::pins::{EnableRails, Supply};
use ccd_core::{Millivolts, PowerPlan, Rail, Time};
use linux_embedded_hal::gpio_cdev::{Chip, LineRequestFlags};
use linux_embedded_hal::spidev::{SpiModeFlags, SpidevOptions};
use linux_embedded_hal::{CdevPin, Delay, SpidevDevice};
use std::path::Path;

/// How long each supply takes to rise or to fall, whichever is longer.
const SETTLING: Time = Time::from_millis(20);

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
        usb: Ft601::open(wiring.configure_ft601)?,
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
fn rails(wiring: &Wiring, power: &PowerPlan) -> Result<EnableRails<CdevPin, Delay, 3>> {
    let mut chip = Chip::new(&wiring.gpio)?;
    let mut supply = |number: usize| -> Result<_> {
        let line = chip.get_line(wiring.enables[number].into())?;
        let enable = CdevPin::new(line.request(LineRequestFlags::OUTPUT, 0, "fpga-camera")?)?;
        Ok(Supply::new(enable, fed_by(number, power).leak(), SETTLING))
    };
    // Taking a line lowers it, so go in the order of power-down.
    let (third, second, first) = (supply(2)?, supply(1)?, supply(0)?);
    Ok(EnableRails::new([first, second, third], Delay))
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
    use ccd_core::board::RailsBase;
    use ccd_core::pins::NoPin;
    use clap::Parser;

    #[test]
    fn three_supplies_suit_every_sensor() {
        for part in ccd_host::Parts::built_in().iter() {
            let options = Options::parse_from(["", &part.name(), "--simulate", "serve"]);
            let power = options.power().unwrap();
            let supply = |number| Supply::new(NoPin, fed_by(number, &power).leak(), SETTLING);
            let rails = EnableRails::new([0, 1, 2].map(supply), Delay);
            assert_eq!(rails.check(&power), Ok(()), "{}", part.name());
        }
    }
}
