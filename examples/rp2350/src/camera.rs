//! A cooled camera for any area sensor, read through its first output.

use crate::board::{self, Buffers};
use crate::cooler::{self, thermostat};
use afe_drivers::ad9826::{self, Inputs};
use ccd_core::{Clock, Hertz, Outputs, PowerPlan, Settings, Time};
use ccd_link::{Accessories, Cooler, Millicelsius};
use ccd_rp2040::Wiring;
use core::ops::RangeInclusive;
use core::pin::pin;
use embassy_executor::Spawner;
use embassy_rp::adc::{self, Adc};
use embassy_rp::gpio::Pull;
use embassy_rp::pwm::{self, Pwm};
use static_cell::ConstStaticCell;

const FRONT_END: ad9826::Config = ad9826::Config::new(Inputs::Red);
/// Unless the host asks for another. It is enough to fill the link, and leaves DMA time to spare.
const PIXEL_RATE: Hertz = Hertz::new(7_500_000);
/// How long the mechanical shutter takes to open or to close.
const SHUTTER_TIME: Time = Time::from_millis(10);

const AREA: Wiring = board::WIRING
    .clock(Clock::V1, 30)
    .clock(Clock::V2, 31)
    .clock(Clock::Strobe, 38)
    .wired_for(Outputs::Single);
const INTERLINE: Wiring = AREA.clock(Clock::Sub, 35).clock(Clock::Dump, 36);

/// A full-frame sensor behind a mechanical shutter.
pub const FULL_FRAME: Wiring = AREA.clock(Clock::Shutter, 37);

/// An interline sensor with two vertical phases.
pub const TWO_PHASE: Wiring = INTERLINE.clock(Clock::V2Third, 34);

/// One with four.
pub const FOUR_PHASE: Wiring = INTERLINE
    .clock(Clock::V3, 32)
    .clock(Clock::V4, 33)
    .clock(Clock::V1Third, 34);

/// `gate_edge` is the longest that the board's vertical gates take to move.
pub fn run(power: &'static PowerPlan, wiring: &'static Wiring, gate_edge: Time) -> ! {
    board::run(|spawner| spawner.spawn(camera(spawner, power, wiring, gate_edge).unwrap()))
}

#[embassy_executor::task]
async fn camera(
    spawner: Spawner,
    power: &'static PowerPlan,
    wiring: &'static Wiring,
    gate_edge: Time,
) {
    static LINE: ConstStaticCell<[u16; 16 * 1024]> = ConstStaticCell::new([0; _]);
    static SPARE: ConstStaticCell<[u16; 6 * 1024]> = ConstStaticCell::new([0; _]);
    static RING: ConstStaticCell<[u8; 64 * 1024]> = ConstStaticCell::new([0; _]);

    let p = embassy_rp::init(Default::default());
    let rails = board::rails(power, [p.PIN_42.into(), p.PIN_43.into(), p.PIN_44.into()]);
    let dma = [
        board::dma(p.DMA_CH0),
        board::dma(p.DMA_CH1),
        board::dma(p.DMA_CH2),
    ];
    let engine = board::engine(board::pio(p.PIO0), dma, wiring)
        .with_gate_edge(gate_edge)
        .with_shutter_time(SHUTTER_TIME);
    let [converter] = board::converters((p.SPI1, p.PIN_14, p.PIN_15), [p.PIN_13.into()], FRONT_END);
    let rescue = pin!(board::rescue((rails, engine, converter), power));
    let parts = rescue.arm().unwrap();

    let mut pulses = pwm::Config::default();
    pulses.top = cooler::PWM_TOP;
    let regulator = cooler::regulate(
        Adc::new_blocking(p.ADC, adc::Config::default()),
        adc::Channel::new_pin(p.PIN_40, Pull::None),
        Pwm::new_output_b(p.PWM_SLICE8, p.PIN_41, pulses),
    );
    spawner.spawn(regulator.unwrap());

    let buffers = Buffers {
        line: LINE.take(),
        spare: SPARE.take(),
        ring: RING.take(),
    };
    let link = (p.PIO1, p.DMA_CH3);
    board::serve(parts, power, &FRONT_END, link, buffers, CooledCamera, || {}).await
}

struct CooledCamera;

impl Accessories for CooledCamera {
    fn complete(&mut self, settings: Settings) -> Settings {
        settings.with_pixel_rate(settings.pixel_rate().unwrap_or(PIXEL_RATE))
    }

    fn temperature(&mut self) -> Option<Millicelsius> {
        thermostat(|it| it.temperature())
    }

    fn cooler_range(&self) -> Option<RangeInclusive<Millicelsius>> {
        Some(cooler::SET_POINTS)
    }

    fn set_cooler(&mut self, set_point: Option<Millicelsius>) {
        thermostat(|it| it.set(set_point));
    }

    fn cooler(&mut self) -> Cooler {
        thermostat(|it| it.cooler())
    }
}
