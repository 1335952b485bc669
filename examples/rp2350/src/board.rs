//! The parts that the camera and the scanner both have.

use crate::guard;
use afe_drivers::ad9826::{self, Ad9826};
use camera_common::BlockingSpi;
use camera_common::rescue::LONGEST_BURST;
use ccd_core::board::{self, asynch};
use ccd_core::pins::{EnableRails, Supply};
use ccd_core::{Async, Clock, Hertz, Millivolts, PowerPlan, Rail, Time};
use ccd_link::{Accessories, Camera, Nanovolts};
use ccd_rp2040::{Chip, DmaChannel, Ft232h, Pio, PioEngine, Wiring};
use core::fmt::Display;
use embassy_executor::{Executor, Spawner};
use embassy_rp::Peri;
use embassy_rp::gpio::{AnyPin, Level, Output};
use embassy_rp::interrupt;
use embassy_rp::interrupt::InterruptExt;
use embassy_rp::peripherals::{PIN_14, PIN_15, SPI1};
use embassy_rp::spi::{self, Spi};
use embassy_time::{Delay, Instant};
use embedded_hal_bus::spi::{AtomicDevice, NoDelay};
use embedded_hal_bus::util::AtomicCell;
use heapless::Vec;
use static_cell::{ConstStaticCell, StaticCell};

/// How long each supply takes to rise or to fall, whichever is longer.
pub const SETTLING: Time = Time::from_millis(20);

/// What every sensor has. Use `inverted` in place of `clock` for a driver that inverts.
pub const WIRING: Wiring = Wiring::with_data_from(16)
    .clock(Clock::AdcClk, 24)
    .clock(Clock::CdsClk1, 25)
    .clock(Clock::CdsClk2, 26)
    .clock(Clock::R, 27)
    .clock(Clock::H1, 28)
    .clock(Clock::H2, 29);

pub type Rails = EnableRails<Output<'static>, Delay, 3>;
pub type Converter = Ad9826<SerialPort>;

/// Runs the tasks that `spawn` starts.
pub fn run(spawn: impl FnOnce(Spawner)) -> ! {
    static EXECUTOR: StaticCell<Executor> = StaticCell::new();
    EXECUTOR.init(Executor::new()).run(spawn)
}

/// PIO0 plays the clocks, PIO1 works the link, and PIO2 reads a shared bus.
pub fn pio(index: u8) -> Pio {
    // SAFETY: embassy is given no PIO block, and each is asked for once.
    unsafe { Pio::steal(Chip::Rp2350B, index) }.unwrap()
}

/// Channels 0 to 2 serve the engine, 3 the link, and 4 and 5 a shared bus.
pub fn dma(number: u8) -> DmaChannel {
    // SAFETY: embassy is given no channel, each is asked for once, and no future is leaked.
    unsafe { DmaChannel::steal(Chip::Rp2350B, number) }.unwrap()
}

#[interrupt]
fn PIO0_IRQ_1() {
    ccd_rp2040::on_interrupt();
}

#[interrupt]
fn PIO1_IRQ_1() {
    ccd_rp2040::on_interrupt();
}

#[interrupt]
fn DMA_IRQ_1() {
    ccd_rp2040::on_interrupt();
}

fn system_clock() -> Hertz {
    Hertz::new(embassy_rp::clocks::clk_sys_freq())
}

pub fn engine(wiring: &Wiring) -> PioEngine<Async> {
    static MEMORY: ConstStaticCell<[u32; 24 * 1024]> = ConstStaticCell::new([0; _]);
    let dma = [0, 1, 2].map(dma);
    let engine = PioEngine::new_async(pio(0), dma, system_clock(), wiring, MEMORY.take());
    engine.unwrap().with_longest_burst(LONGEST_BURST)
}

/// Three supplies at the levels of `power`, which must be what they really give: one for each stage
/// of power-up. With two stages, the middle supply is VDD's, so that it can be off in an exposure.
pub fn rails(power: &PowerPlan, enables: [Peri<'static, AnyPin>; 3]) -> Rails {
    static LEVELS: StaticCell<[Vec<(Rail, Millivolts), 32>; 3]> = StaticCell::new();
    let (levels, stages) = (
        LEVELS.init_with(Default::default),
        power.sensor().stages().len(),
    );
    for (rail, level) in power
        .levels()
        .filter(|&(_, level)| level != Millivolts::ZERO)
    {
        let supply = match (stages, rail, power.stage(rail).unwrap()) {
            (2, Rail::Vdd, _) => 1,
            (2, _, stage) => 2 * stage,
            (_, _, stage) => stage,
        };
        levels[supply].push((rail, level)).unwrap();
    }
    let mut levels = levels.iter();
    let supply = |pin| {
        Supply::new(
            Output::new(pin, Level::Low),
            levels.next().unwrap(),
            SETTLING,
        )
    };
    EnableRails::new(enables.map(supply), Delay)
}

type Bus = Spi<'static, SPI1, spi::Blocking>;
type SerialPort = BlockingSpi<AtomicDevice<'static, Bus, Output<'static>, NoDelay>>;

/// A converter for each of `sloads`, all on SPI1.
pub fn converters<const N: usize>(
    (spi, clock, data): (
        Peri<'static, SPI1>,
        Peri<'static, PIN_14>,
        Peri<'static, PIN_15>,
    ),
    sloads: [Peri<'static, AnyPin>; N],
    config: ad9826::Config,
) -> [Converter; N] {
    static BUS: StaticCell<AtomicCell<Bus>> = StaticCell::new();
    let mut settings = spi::Config::default();
    settings.frequency = 4_000_000;
    let bus = &*BUS.init(AtomicCell::new(Spi::new_blocking_txonly(
        spi, clock, data, settings,
    )));
    sloads.map(|sload| {
        let Ok(device) = AtomicDevice::new_no_delay(bus, Output::new(sload, Level::High));
        Ad9826::new(BlockingSpi(device), config)
    })
}

/// What a binary sets aside for its lines.
pub struct Buffers {
    /// For the samples and the line that is made of them.
    pub line: &'static mut [u16],
    /// For the line that is sent while the next is read.
    pub spare: &'static mut [u16],
    /// For bytes on their way to the host.
    pub ring: &'static mut [u8],
}

/// Serves one host after another over the FT232H.
pub async fn serve<R, C, A>(
    board: &mut (R, C, A),
    power: &PowerPlan,
    front_end: &ad9826::Config,
    buffers: Buffers,
    accessories: impl Accessories,
    after_host: fn(),
) -> !
where
    R: asynch::Rails + board::RailsBase<Error: Display>,
    C: asynch::Capture + board::ClocksBase<Error: Display>,
    A: asynch::Afe + board::AfeBase<Error: Display>,
{
    let port = Ft232h::new(pio(1), dma(3), system_clock(), 0, buffers.ring).unwrap();
    for line in [
        interrupt::PIO0_IRQ_1,
        interrupt::PIO1_IRQ_1,
        interrupt::DMA_IRQ_1,
    ] {
        // SAFETY: no critical section relies on these interrupts being masked.
        unsafe { line.enable() };
    }
    let millis = || {
        guard::feed();
        Instant::now().as_millis() as u32
    };
    let count = Nanovolts::new(front_end.volts_per_count(ad9826::Input::Red).get() / 1000);
    let mut camera = Camera::new(port, millis, buffers.line, count)
        .with_flow_control()
        .with_spare_line(buffers.spare)
        .with_ordering_code(option_env!("CCD_ORDERING_CODE").unwrap_or_default())
        .with_serial_number(option_env!("CCD_SERIAL_NUMBER").unwrap_or_default())
        .with_accessories(accessories);
    defmt::info!("ready, with a {}", power.sensor().name());
    loop {
        let ending = camera.serve_async(board, power, Delay).await;
        defmt::info!("powered down: {}", defmt::Debug2Format(&ending));
        after_host();
    }
}
