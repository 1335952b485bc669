//! The parts that the camera and the scanner both have.

use afe_drivers::ad9826::{self, Ad9826};
use camera_common::{BlockingSpi, LONGEST_BURST, patience};
use ccd_core::board::{self, BlockingBoard, asynch};
use ccd_core::pins::{EnableRails, Supply};
use ccd_core::{Async, Clock, Hertz, Millivolts, PowerPlan, Rail, Time};
use ccd_link::{Accessories, Camera, Nanovolts};
use ccd_rescue::{Rescue, Rp2350};
use ccd_rp2040::embassy::{Block, InterruptHandler};
use ccd_rp2040::{Chip, DmaChannel, Ft232h, Pio, PioEngine, Wiring};
use core::fmt::Display;
use embassy_executor::{Executor, Spawner};
use embassy_rp::dma::ChannelInstance;
use embassy_rp::gpio::{AnyPin, Level, Output};
use embassy_rp::interrupt::typelevel::Binding;
use embassy_rp::peripherals::{DMA_CH3, PIN_14, PIN_15, PIO1, SPI1};
use embassy_rp::spi::{self, Spi};
use embassy_rp::{Peri, bind_interrupts, pac};
use embassy_time::{Delay, Instant};
use embedded_hal_bus::spi::{AtomicDevice, NoDelay};
use embedded_hal_bus::util::AtomicCell;
use heapless::Vec;
use static_cell::{ConstStaticCell, StaticCell};

/// How long each supply takes to rise or to fall, whichever is longer.
const SETTLING: Time = Time::from_millis(80);

/// From the pin of `R` to its pulse in the video at the converter. Put your own board's figure here.
const VIDEO_DELAY: Time = Time::from_nanos(25);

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

bind_interrupts!(pub struct Interrupts {
    PIO0_IRQ_1 => InterruptHandler;
    PIO1_IRQ_1 => InterruptHandler;
    PIO2_IRQ_1 => InterruptHandler;
    DMA_IRQ_1 => InterruptHandler;
});

pub fn pio<B: Block>(block: Peri<'static, B>) -> Pio
where
    Interrupts: Binding<B::Interrupt, InterruptHandler>,
{
    Pio::from_embassy(Chip::Rp2350B, block, Interrupts).unwrap()
}

pub fn dma(channel: Peri<'static, impl ChannelInstance>) -> DmaChannel {
    DmaChannel::from_embassy(channel, Interrupts)
}

/// What powers the sensor down after a panic, a fault or a hang, once it is armed.
pub fn rescue<B: BlockingBoard + 'static>(
    parts: B,
    power: &'static PowerPlan,
) -> Rescue<B, Rp2350> {
    Rescue::new(parts, power, Rp2350::new(patience(SETTLING))).with_first(stop_cooler_or_lamp)
}

/// Takes GPIO 41 from whatever drives it, and holds it low.
fn stop_cooler_or_lamp() {
    const GPIO: usize = 41;
    const FUNCTION_SIO: u8 = 5;
    let (bank, bit) = (GPIO / 32, 1 << (GPIO % 32));
    pac::SIO.gpio_out(bank).value_clr().write_value(bit);
    pac::SIO.gpio_oe(bank).value_set().write_value(bit);
    pac::IO_BANK0
        .gpio(GPIO)
        .ctrl()
        .write(|it| it.set_funcsel(FUNCTION_SIO));
}

fn system_clock() -> Hertz {
    Hertz::new(embassy_rp::clocks::clk_sys_freq())
}

pub fn engine(pio: Pio, dma: [DmaChannel; 3], wiring: &Wiring) -> PioEngine<Async> {
    static MEMORY: ConstStaticCell<[u32; 24 * 1024]> = ConstStaticCell::new([0; _]);
    let engine = PioEngine::new_async(pio, dma, system_clock(), wiring, MEMORY.take());
    engine
        .unwrap()
        .with_longest_burst(LONGEST_BURST)
        .with_video_delay(VIDEO_DELAY)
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
    (block, channel): (Peri<'static, PIO1>, Peri<'static, DMA_CH3>),
    buffers: Buffers,
    accessories: impl Accessories,
    after_host: fn(),
) -> !
where
    R: asynch::Rails + board::RailsBase<Error: Display>,
    C: asynch::Capture + board::ClocksBase<Error: Display>,
    A: asynch::Afe + board::AfeBase<Error: Display>,
{
    let port = Ft232h::new(pio(block), dma(channel), system_clock(), 0, buffers.ring).unwrap();
    let millis = || {
        ccd_rescue::feed();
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
