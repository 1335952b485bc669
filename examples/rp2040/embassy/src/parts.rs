//! The three parts of the board, made of embassy's peripherals.

use crate::board::{FRONT_END, SETTLING};
use crate::sensor;
use afe_drivers::ad9826::Ad9826;
use camera_common::BlockingSpi;
use camera_common::rescue::LONGEST_BURST;
use ccd_core::pins::{EnableRails, Supply};
use ccd_core::{Async, Hertz};
use ccd_rp2040::{Chip, DmaChannel, Pio, PioEngine};
use embassy_rp::gpio::{AnyPin, Level, Output};
use embassy_rp::interrupt;
use embassy_rp::interrupt::InterruptExt;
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

/// It takes embassy's values for the block and the channels, so that nothing else can use them.
pub fn engine(_: Own<PIO0>, _: (Own<DMA_CH9>, Own<DMA_CH10>, Own<DMA_CH11>)) -> PioEngine<Async> {
    // SAFETY: this is an RP2040, the arguments are the right to these, and no future is leaked.
    let pio = unsafe { Pio::steal(Chip::Rp2040, 0) }.unwrap();
    let dma = [9, 10, 11].map(|number| unsafe { DmaChannel::steal(Chip::Rp2040, number) }.unwrap());
    let tick = Hertz::new(embassy_rp::clocks::clk_sys_freq());
    let memory = cortex_m::singleton!(: [u32; 16 * 1024] = [0; _]).unwrap();
    let engine = PioEngine::new_async(pio, dma, tick, &sensor::WIRING, memory).unwrap();
    for line in [interrupt::PIO0_IRQ_1, interrupt::DMA_IRQ_1] {
        // SAFETY: no critical section relies on these interrupts being masked.
        unsafe { line.enable() };
    }
    engine
        .with_longest_burst(LONGEST_BURST)
        .with_gate_edge(sensor::GATE_EDGE)
        .with_shutter_time(sensor::SHUTTER_TIME)
}

#[interrupt]
fn PIO0_IRQ_1() {
    ccd_rp2040::on_interrupt();
}

#[interrupt]
fn DMA_IRQ_1() {
    ccd_rp2040::on_interrupt();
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
