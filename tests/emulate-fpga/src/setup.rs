//! The figures of the simulated board and its host.

use ccd_core::{Hertz, Time};

/// The most converters that the gateware takes.
pub(crate) const MOST_CONVERTERS: usize = 7;

/// The figures of the simulated board and its host.
#[derive(Clone, Debug)]
pub struct Setup {
    /// The oscillator that clocks the FPGA and the AD9979s. The bench must have the same.
    pub cli: Hertz,
    /// The gateware's parameter `CONVERTERS`. The bench may have fewer.
    pub converters: usize,
    /// The clock of the controller's SPI.
    pub spi_rate: Hertz,
    /// The time that the controller takes to start each SPI transaction.
    pub spi_gap: Time,
    /// The bytes that the host takes in a second, while it has a transfer queued.
    pub host_rate: u32,
    /// The bytes of a bulk transfer; a multiple of 1024.
    pub transfer: usize,
    /// How many transfers the host keeps queued.
    pub transfers: usize,
    /// From each AD9979's data edge to the change of its data and PBLK at the FPGA.
    pub data_delays: [Time; MOST_CONVERTERS],
    /// How much earlier or later than that a single pin may change.
    pub data_skew: Time,
    /// Whether the FT601's clock is played at its full rate while the bus is idle, which is slow.
    pub steady_usb_clock: bool,
}

impl Setup {
    /// A Linux board with a good USB 3 port. The AD9979's datasheet gives no delay or skew for its
    /// data, so those figures are invented.
    pub fn new(cli: Hertz) -> Self {
        Self {
            cli,
            converters: MOST_CONVERTERS,
            spi_rate: Hertz::new(cli.get() / 6),
            spi_gap: Time::from_micros(20),
            host_rate: 360_000_000,
            transfer: 32 * 1024,
            transfers: 64,
            data_delays: [4_000, 4_600, 3_400, 5_000, 3_000, 4_300, 3_700].map(Time::from_picos),
            data_skew: Time::from_nanos(1),
            steady_usb_clock: false,
        }
    }

    /// The period of CLI, rounded as the bench rounds it.
    pub(crate) fn period(&self) -> u64 {
        crate::PICOS_PER_SECOND / u64::from(self.cli.get())
    }
}
