//! The camera, from its parts.

use crate::options::{Options, Task};
use crate::{Result, record, serve};
use afe_drivers::ad9979::{self, CdsGain};
use afe_drivers::{Ad9979, Decibels};
use ccd_core::PowerPlan;
use ccd_core::board::{Afe, Rails};
use ccd_fpga::stream::Blocks;
use ccd_fpga::{Config, Fpga};
use ccd_link::Nanovolts;
use embedded_hal::delay::DelayNs;
use embedded_hal::spi::SpiDevice;
use std::fmt::Display;

/// What a board has, real or simulated.
pub(crate) struct Parts<R, S, B, D> {
    pub(crate) rails: R,
    pub(crate) fpga: S,
    pub(crate) usb: B,
    pub(crate) delay: D,
}

/// Does the task of `options`. `converters` has the SPI port and a delay for each AD9979.
pub(crate) fn run<S: SpiDevice, D: DelayNs>(
    options: &Options,
    power: &PowerPlan,
    parts: Parts<impl Rails<Error: Display>, impl SpiDevice, impl Blocks, impl DelayNs>,
    converters: Vec<(S, D)>,
) -> Result {
    let rate = options.pixel_rate();
    // The least gain, with which 1.4 V of video just fits.
    let front_end =
        ad9979::Config::new(rate).with_gain(CdsGain::Minus3Db, Decibels::from_thousandths(6_000));
    let count = Nanovolts::new(front_end.volts_per_count().get() / 1_000);
    let chips = converters.into_iter();
    let mut bank = bank(chips.map(|(spi, delay)| Ad9979::new(spi, delay, front_end)))?;

    let config = Config::new(rate)
        .with_gate_edge(options.gate_edge())
        .with_shutter_time(options.shutter_time)
        .with_sampling_phase(options.sampling_phase);
    let fpga = Fpga::new(parts.fpga, parts.usb, parts.delay, config);
    let board = (parts.rails, fpga, &mut *bank);
    match &options.task {
        Task::Record(recording) => record::run(board, power, count, options, recording),
        Task::Serve { link } => serve::run(board, power, count, &options.part, link.as_deref()),
    }
}

/// A bank of converters is an array. Its length is known only once the sensor has been named.
fn bank<'a, A: Afe + 'a>(
    mut chips: impl ExactSizeIterator<Item = A>,
) -> Result<Box<dyn Afe<Error = A::Error> + 'a>> {
    let (length, next) = (chips.len(), |()| chips.next().expect("they were counted"));
    Ok(match length {
        1 => Box::new([(); 1].map(next)),
        2 => Box::new([(); 2].map(next)),
        4 => Box::new([(); 4].map(next)),
        7 => Box::new([(); 7].map(next)),
        _ => Err(format!("the board has 1, 2, 4 or 7 AD9979s, not {length}"))?,
    })
}
