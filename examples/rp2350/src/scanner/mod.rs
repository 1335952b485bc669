//! A film scanner: a KLI-4104 with all seven outputs, on three AD9826s that share the data bus.

mod lamp;
mod motor;
mod transport;

use crate::board::{self, Buffers};
use afe_drivers::ad9826::{self, Inputs};
use ccd_core::{Channels, Clock, Hertz, PowerPlan, Settings, Time};
use ccd_link::{Accessories, Refusal};
use ccd_rp2040::Wiring;
use core::pin::pin;
use embassy_executor::Spawner;
use embassy_rp::gpio::{Level, Output};
use static_cell::ConstStaticCell;
use transport::Transport;

const FRONT_END: ad9826::Config = ad9826::Config::new(Inputs::Rgb);
const WIRING: Wiring = board::WIRING
    .clock(Clock::Tg1C, 30)
    .clock(Clock::Tg2C, 31)
    .clock(Clock::Tg2L, 32)
    .clock(Clock::LogR, 33)
    .clock(Clock::LogG, 34)
    .clock(Clock::LogB, 35)
    .clock(Clock::LogL, 36);

/// The three converters need this long for their turns on the bus.
const PIXEL_RATE: Hertz = Hertz::from_mhz(1);
/// The time to read a line, assemble it and put it in the ring, with a third to spare.
const LINE_PERIOD: Time = Time::from_millis(10);

/// The request with which a host sets the speed, for as long as it stays.
const SPEED_REQUEST: u16 = 1;

/// `gate_edge` is the longest that the board's transfer gates take to move.
pub fn run(power: &'static PowerPlan, gate_edge: Time) -> ! {
    board::run(|spawner| spawner.spawn(scanner(spawner, power, gate_edge).unwrap()))
}

#[embassy_executor::task]
async fn scanner(spawner: Spawner, power: &'static PowerPlan, gate_edge: Time) {
    static LINE: ConstStaticCell<[u16; 48 * 1024]> = ConstStaticCell::new([0; _]);
    static RING: ConstStaticCell<[u8; 128 * 1024]> = ConstStaticCell::new([0; _]);

    let p = embassy_rp::init(Default::default());
    let rails = board::rails(power, [p.PIN_42.into(), p.PIN_43.into(), p.PIN_44.into()]);
    let others = [(38, board::dma(p.DMA_CH4)), (39, board::dma(p.DMA_CH5))];
    let dma = [
        board::dma(p.DMA_CH0),
        board::dma(p.DMA_CH1),
        board::dma(p.DMA_CH2),
    ];
    let engine = board::engine(board::pio(p.PIO0), dma, &WIRING).with_gate_edge(gate_edge);
    let engine = engine
        .with_shared_bus(board::pio(p.PIO2), 37, others)
        .unwrap();
    let transport = Transport::new(engine);
    let sloads = [p.PIN_13.into(), p.PIN_12.into(), p.PIN_40.into()];
    let converters = board::converters((p.SPI1, p.PIN_14, p.PIN_15), sloads, FRONT_END);
    let rescue = pin!(board::rescue((rails, transport, converters), power));
    let parts = rescue.arm().unwrap();
    lamp::start(spawner, Output::new(p.PIN_41, Level::Low));
    motor::start(
        Output::new(p.PIN_45, Level::Low),
        Output::new(p.PIN_46, Level::High),
    );

    let buffers = Buffers {
        line: LINE.take(),
        spare: &mut [],
        ring: RING.take(),
    };
    let link = (p.PIO1, p.DMA_CH3);
    board::serve(parts, power, &FRONT_END, link, buffers, Scans, || {
        transport::set_speed(1)
    })
    .await
}

/// What the link must know of a scan.
struct Scans;

impl Accessories for Scans {
    fn complete(&mut self, settings: Settings) -> Settings {
        let lines = if settings.channels() == Channels::Both {
            2
        } else {
            1
        };
        let period = (LINE_PERIOD * lines).max(transport::shortest_period(settings.channels()));
        settings
            .with_pixel_rate(settings.pixel_rate().unwrap_or(PIXEL_RATE))
            .with_line_period(settings.line_period().unwrap_or(period))
    }

    fn request(&mut self, number: u16, data: &[u8], _: &mut [u8]) -> Result<usize, Refusal> {
        match (number, data) {
            (SPEED_REQUEST, &[speed @ 1..=16]) => transport::set_speed(speed),
            (SPEED_REQUEST, _) => return Err(Refusal::Because("the speed must be from 1 to 16")),
            _ => return Err(Refusal::Unknown),
        }
        Ok(0)
    }

    fn is_ready(&mut self) -> bool {
        motor::is_still() && lamp::is_steady()
    }
}
