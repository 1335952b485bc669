//! The async engine under embassy, on the board of the KAI-2020 camera.
//!
//! It does not speak the link's protocol. An `f` on UART0 asks for a small frame, which comes as
//! bare 16-bit pixels, low byte first. Any byte cancels the frame that is under way.

#![no_std]
#![no_main]

#[path = "../../src/board.rs"]
mod board;
mod parts;
#[path = "../../src/kai.rs"]
mod sensor;

use camera_common::patience;
use ccd_core::{Async, BoardError, Event, Settings, State, Time, Window};
use ccd_rescue::{Rescue, Rp2040};
use core::pin::pin;
use defmt::Display2Format;
use defmt_rtt as _;
use embassy_executor::Spawner;
use embassy_futures::select::select;
use embassy_rp::peripherals::{DMA_CH0, DMA_CH1, UART0};
use embassy_rp::uart::{self, Uart, UartTx};
use embassy_rp::{bind_interrupts, dma};
use embassy_time::{Duration, Instant, Timer};
use parts::Board;

const SETTINGS: Settings = Settings::new()
    .with_window(Window::new(101, 3, 48, 6))
    .with_exposure(Time::from_millis(2))
    .with_black_at(1_000);
const BAUD: u32 = 1_000_000;
/// How long the sensor stays powered with nothing to do.
const PATIENCE: Duration = Duration::from_secs(3);

type Camera<'a> = ccd_core::Camera<&'a mut Board, &'static mut [u16; 4096], Async>;
type Error = BoardError<Board>;

bind_interrupts!(struct Interrupts {
    UART0_IRQ => uart::InterruptHandler<UART0>;
    DMA_IRQ_0 => dma::InterruptHandler<DMA_CH0>, dma::InterruptHandler<DMA_CH1>;
    PIO0_IRQ_1 => ccd_rp2040::embassy::InterruptHandler;
    DMA_IRQ_1 => ccd_rp2040::embassy::InterruptHandler;
});

#[embassy_executor::main]
async fn main(_spawner: Spawner) {
    let p = embassy_rp::init(Default::default());
    let mut config = uart::Config::default();
    config.baudrate = BAUD;
    let port = Uart::new(
        p.UART0, p.PIN_0, p.PIN_1, Interrupts, p.DMA_CH0, p.DMA_CH1, config,
    );
    let (mut sender, mut receiver) = port.split();

    let board = (
        parts::rails([p.PIN_20.into(), p.PIN_21.into(), p.PIN_22.into()]),
        parts::engine(p.PIO0, (p.DMA_CH9, p.DMA_CH10, p.DMA_CH11)),
        parts::converter(p.SPI1, p.PIN_26, p.PIN_27, p.PIN_28),
    );
    let watchdog = Rp2040::new(patience(board::SETTLING));
    let rescue = pin!(Rescue::new(board, &sensor::POWER, watchdog));
    let board = rescue.arm().unwrap();
    let line = cortex_m::singleton!(: [u16; 4096] = [0; _]).unwrap();
    let mut camera = Camera::new_async(board, sensor::POWER, line);
    camera.configure(&SETTINGS).unwrap();

    let mut wants_frame = false;
    loop {
        ccd_rescue::feed();
        let work = async {
            if wants_frame && let Err(error) = send_frame(&mut camera, &mut sender).await {
                defmt::error!("{}", Display2Format(&error));
            }
            rest(&mut camera).await
        };
        // The next byte drops `work` wherever it is, and that parks the clocks.
        let mut command = [0];
        select(receiver.read(&mut command), work).await;
        wants_frame = command == *b"f";
    }
}

async fn send_frame(
    camera: &mut Camera<'_>,
    sender: &mut UartTx<'_, uart::Async>,
) -> Result<(), Error> {
    // A cancelled future may have left a frame, or a change of state, half done.
    camera.abort();
    if camera.state() == State::Faulted {
        camera.power_down().await?;
    }
    if camera.state() == State::PoweredDown {
        camera.power_up().await?;
    }
    if camera.state() == State::Biased {
        camera.start().await?;
    }
    loop {
        ccd_rescue::feed();
        match camera.step().await? {
            Event::Line(line) => sender
                .write(bytemuck::cast_slice(line.pixels()))
                .await
                .unwrap(),
            Event::FrameEnd => return Ok(()),
            _ => {}
        }
    }
}

async fn rest(camera: &mut Camera<'_>) -> ! {
    let deadline = Instant::now() + PATIENCE;
    loop {
        ccd_rescue::feed();
        // Rails that are half up must not wait.
        let is_due = Instant::now() >= deadline || camera.state() == State::Faulted;
        if is_due
            && camera.state() != State::PoweredDown
            && let Err(error) = camera.power_down().await
        {
            defmt::error!("{}", Display2Format(&error));
        }
        Timer::after_millis(100).await;
    }
}
