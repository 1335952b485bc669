//! A KAI-08051 camera: a NUCLEO-F446ZE and an AD9979, read through output a. See docs/firmware/stm32.md.
#![no_std]
#![no_main]

mod identity;
mod supplies;
mod time;
#[cfg(feature = "uart")]
mod uart;

use afe_drivers::{Ad9979, ad9979};
use ccd_core::pins::{EnableRails, Supply};
use ccd_core::{Clock, Hertz, Outputs, Sensor, Time};
use ccd_link::{Camera, Nanovolts};
use ccd_rescue::{Rescue, SysTick};
use ccd_stm32::{Channel, Config, Peripherals, TimerEngine};
use core::pin::pin;
use cortex_m::singleton;
use defmt_rtt as _;
use embedded_hal::spi::MODE_0;
use embedded_hal_bus::spi::ExclusiveDevice;
use stm32f4xx_hal::gpio::{PinState, Speed, alt::dcmi};
use stm32f4xx_hal::{pac, prelude::*, rcc, watchdog::IndependentWatchdog};
use supplies::POWER;
use time::{Delay, Uptime};

/// The order of the vertical phases is inferred. The other reading is `KAI_08051_ASCENDING`.
const SENSOR: &Sensor = &ccd_kai::KAI_08051;
/// The AD9979's word that holds a line's first pixel. It may also be 18, or 16.
const FIRST_WORD: u8 = 17;
/// How long a vertical gate takes to rise or fall: the datasheet wants 5 to 10 % of its pulse of 30 us.
const GATE_EDGE: Time = Time::from_micros(2);

const CORE_CLOCK: Hertz = Hertz::from_mhz(168);
const TIMER_CLOCK: Hertz = Hertz::from_mhz(84);
const PIXEL_RATE: Hertz = Hertz::new(10_500_000);
/// How long the slowest supply takes to rise or to fall. The watchdog allows up to 80 ms.
const SETTLING: Time = Time::from_millis(80);
/// No step of the camera loop may take longer. It is just under one lap of SysTick, whose exception
/// therefore never delays an edge.
const PATIENCE: Time = Time::from_millis(798);
/// The chip's own watchdog drops every rail at once, so it is only the last resort.
const RESET_MILLIS: u32 = 4_000;
const AFE: ad9979::Config = ad9979::Config::new(PIXEL_RATE).with_first_word(FIRST_WORD);
/// A line with its margins and the most overscan, as captured and as put in order.
const BUFFER_WORDS: usize = 11_000;

const ENGINE: Config = match Config::new(TIMER_CLOCK, PIXEL_RATE) {
    Ok(config) => config
        .drive(Channel::Tim2Ch1, Clock::V1)
        .drive(Channel::Tim2Ch2, Clock::V2)
        .drive(Channel::Tim2Ch3, Clock::V3)
        .drive(Channel::Tim2Ch4, Clock::V4)
        .drive(Channel::Tim5Ch1, Clock::V1Third)
        .drive(Channel::Tim5Ch2, Clock::Sub)
        .drive(Channel::Tim5Ch3, Clock::Hd)
        .drive(Channel::Tim5Ch4, Clock::Vd)
        .wired_for(Outputs::Single)
        .with_gate_edge(GATE_EDGE),
    Err(_) => panic!("the pixel rate must be 10.5 MHz, 14 MHz or 8.4 MHz"),
};

#[cortex_m_rt::entry]
fn main() -> ! {
    let chip = pac::Peripherals::take().unwrap();
    let core = cortex_m::Peripherals::take().unwrap();
    let tree = rcc::Config::hse(8.MHz())
        .bypass_hse_oscillator()
        .sysclk(CORE_CLOCK.get().Hz());
    let rcc = &mut chip
        .RCC
        .freeze(tree.pclk1(42.MHz()).pclk2(84.MHz()).require_pll48clk());
    assert_eq!(rcc.clocks.timclk1().raw(), TIMER_CLOCK.get());
    let mut uptime = Uptime::start(chip.TIM7, rcc);
    let (a, b) = (chip.GPIOA.split(rcc), chip.GPIOB.split(rcc));
    let (c, d) = (chip.GPIOC.split(rcc), chip.GPIOD.split(rcc));
    let (e, f) = (chip.GPIOE.split(rcc), chip.GPIOF.split(rcc));
    let g = chip.GPIOG.split(rcc);

    let supplies = [
        (f.pf12.into_push_pull_output().erase(), supplies::PROTECTION),
        (f.pf13.into_push_pull_output().erase(), supplies::SUBSTRATE),
        (f.pf14.into_push_pull_output().erase(), supplies::BIASES),
        (f.pf15.into_push_pull_output().erase(), supplies::DRIVERS),
    ];
    let rails = EnableRails::new(
        supplies.map(|(pin, rails)| Supply::new(pin, rails, SETTLING)),
        Delay,
    );

    let peripherals = Peripherals(chip.TIM2, chip.TIM3, chip.TIM5, chip.DCMI, chip.DMA2);
    let frame = g.pg10.into_push_pull_output().erase();
    let clocks = TimerEngine::new(peripherals, frame, rcc, ENGINE);
    a.pa7.into_alternate::<2>().set_speed(Speed::High); // CLI
    a.pa5.into_alternate::<1>().set_speed(Speed::Medium); // V1
    b.pb9.into_alternate::<1>().set_speed(Speed::Medium); // V2
    b.pb10.into_alternate::<1>().set_speed(Speed::Medium); // V3
    b.pb11.into_alternate::<1>().set_speed(Speed::Medium); // V4
    a.pa0.into_alternate::<2>().set_speed(Speed::Medium); // V1_3RD
    a.pa1.into_alternate::<2>().set_speed(Speed::Medium); // SUB
    a.pa2.into_alternate::<2>().set_speed(Speed::High); // HD
    a.pa3.into_alternate::<2>().set_speed(Speed::High); // VD
    // Each conversion sets the pin's function, and compiles only for a pin that has it.
    let _: (dcmi::Pixclk, dcmi::Hsync, dcmi::Vsync) = (a.pa6.into(), a.pa4.into(), g.pg9.into());
    let _: (dcmi::D0, dcmi::D1, dcmi::D2) = (c.pc6.into(), c.pc7.into(), c.pc8.into());
    let _: (dcmi::D3, dcmi::D4, dcmi::D5) = (c.pc9.into(), e.pe4.into(), d.pd3.into());
    let _: (dcmi::D6, dcmi::D7, dcmi::D8) = (e.pe5.into(), e.pe6.into(), c.pc10.into());
    let _: (dcmi::D9, dcmi::D10, dcmi::D11) = (c.pc12.into(), d.pd6.into(), d.pd2.into());
    let _: (dcmi::D12, dcmi::D13) = (f.pf11.into(), g.pg15.into());

    let load = e.pe11.into_push_pull_output_in_state(PinState::High);
    let pins = (Some(e.pe12), pac::SPI4::NoMiso, Some(e.pe14));
    let bus = chip.SPI4.spi(pins, MODE_0, 5.MHz(), rcc);
    let Ok(device) = ExclusiveDevice::new(bus, load.erase(), Delay);
    let board = (rails, clocks, Ad9979::new(device, Delay, AFE));

    // Before USB is attached, since the host then expects answers.
    let watchdog = SysTick::new(core.SYST, CORE_CLOCK, PATIENCE)
        .with_reference_clock(Hertz::new(CORE_CLOCK.get() / 8));
    let rescue = pin!(Rescue::new(board, &POWER, watchdog));
    let board = rescue.arm().unwrap();
    let mut last_resort = IndependentWatchdog::new(chip.IWDG);
    last_resort.start(RESET_MILLIS.millis());
    let is_down = ccd_core::shut_down(board, &POWER).is_ok();
    let serial_number = identity::serial_number();

    #[cfg(feature = "uart")]
    let port = uart::Uart::new(chip.USART3, (d.pd8, d.pd9), chip.DMA1, rcc);
    #[cfg(not(feature = "uart"))]
    let port = {
        use stm32f4xx_hal::otg_fs::{USB, UsbBus, UsbBusType};
        use usb_device::{bus::UsbBusAllocator, device::UsbVidPid};
        let blocks = (chip.OTG_FS_GLOBAL, chip.OTG_FS_DEVICE, chip.OTG_FS_PWRCLK);
        let usb = USB::new(blocks, (a.pa11, a.pa12), &rcc.clocks);
        let bus = UsbBus::new(usb, singleton!(: [u32; 128] = [0; _]).unwrap());
        let bus = singleton!(: UsbBusAllocator<UsbBusType> = bus).unwrap();
        // The pid.codes identity for testing. A product needs its own.
        let product = UsbVidPid(0x1209, 0x0001);
        <ccd_link::UsbPort<_>>::with_serial_number(bus, product, Some(serial_number))
    };

    let watch = || {
        ccd_rescue::feed();
        last_resort.feed();
        uptime.millis()
    };
    let buffer = singleton!(: [u16; BUFFER_WORDS] = [0; _]).unwrap();
    let count = Nanovolts::new(AFE.volts_per_count().get() / 1_000);
    let mut camera = Camera::new(port, watch, buffer, count)
        .with_ordering_code(identity::ORDERING_CODE.unwrap_or_default())
        .with_serial_number(serial_number);
    if is_down {
        camera = camera.already_powered_down();
    }
    if cfg!(not(feature = "uart")) {
        camera = camera.with_flow_control();
    }
    defmt::info!("waiting for a host");
    loop {
        defmt::info!("powered down: {}", camera.serve(board, &POWER));
    }
}
