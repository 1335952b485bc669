//! The three parts of the board, made of embassy's peripherals.

use crate::board::{FRONT_END, SETTLING, VIDEO_DELAY};
use crate::{Interrupts, sensor};
use afe_drivers::ad9826::Ad9826;
use camera_common::{BlockingSpi, LONGEST_BURST};
use ccd_core::pins::{EnableRails, Supply};
use ccd_core::{Async, Hertz};
use ccd_rp2040::{Chip, DmaChannel, Pio, PioEngine};
use embassy_rp::gpio::{AnyPin, Level, Output};
use embassy_rp::peripherals::{DMA_CH9, DMA_CH10, DMA_CH11, PIN_26, PIN_27, PIN_28, PIO0, SPI1};
use embassy_rp::spi::{self, Spi};
use embassy_time::Delay;
use embedded_hal_bus::spi::{ExclusiveDevice, NoDelay};

type Own<T> = embassy_rp::Peri<'static, T>;
type Rails = EnableRails<Output<'static>, Delay, 3>;
type SerialPort = ExclusiveDevice<Spi<'static, SPI1, spi::Blocking>, Output<'static>, NoDelay>;
type Converter = Ad9826<BlockingSpi<SerialPort>>;
pub type Board = (Rails, PioEngine<Async>, Converter);

pub fn rails([first, second, third]: [Own<AnyPin>; 3]) -> Rails {
    let supply = |pin, index: usize| {
        Supply::new(
            Output::new(pin, Level::Low),
            sensor::SUPPLIES[index],
            SETTLING,
        )
    };
    EnableRails::new(
        [supply(first, 0), supply(second, 1), supply(third, 2)],
        Delay,
    )
}

pub fn engine(
    pio: Own<PIO0>,
    dma: (Own<DMA_CH9>, Own<DMA_CH10>, Own<DMA_CH11>),
) -> PioEngine<Async> {
    let pio = Pio::from_embassy(Chip::Rp2040, pio, Interrupts).unwrap();
    let dma = [
        DmaChannel::from_embassy(dma.0, Interrupts),
        DmaChannel::from_embassy(dma.1, Interrupts),
        DmaChannel::from_embassy(dma.2, Interrupts),
    ];
    let tick = Hertz::new(embassy_rp::clocks::clk_sys_freq());
    let memory = cortex_m::singleton!(: [u32; 16 * 1024] = [0; _]).unwrap();
    let engine = PioEngine::new_async(pio, dma, tick, &sensor::WIRING, memory).unwrap();
    engine
        .with_longest_burst(LONGEST_BURST)
        .with_video_delay(VIDEO_DELAY)
        .with_gate_edge(sensor::GATE_EDGE)
        .with_shutter_time(sensor::SHUTTER_TIME)
}

pub fn converter(
    spi: Own<SPI1>,
    clock: Own<PIN_26>,
    data: Own<PIN_27>,
    sload: Own<PIN_28>,
) -> Converter {
    let bus = Spi::new_blocking_txonly(spi, clock, data, spi::Config::default());
    let Ok(port) = ExclusiveDevice::new_no_delay(bus, Output::new(sload, Level::High));
    Ad9826::new(BlockingSpi(port), FRONT_END)
}
