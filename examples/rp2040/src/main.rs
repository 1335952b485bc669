//! A CCD camera on a Raspberry Pi Pico. `docs/firmware/rp2040.md` has the wiring table.

#![no_std]
#![no_main]

mod board;
#[cfg_attr(feature = "kaf-16801", path = "kaf_16801.rs")]
#[cfg_attr(not(feature = "kaf-16801"), path = "kai.rs")]
mod sensor;
#[cfg(feature = "uart")]
mod uart;
#[cfg(not(feature = "uart"))]
mod usb;
#[cfg(not(feature = "uart"))]
mod usb_bus;

use afe_drivers::ad9826::{Ad9826, Input};
use board::{FRONT_END, SETTLING, VIDEO_DELAY};
use camera_common::{LONGEST_BURST, patience};
use ccd_core::Hertz;
use ccd_core::pins::{EnableRails, Supply};
use ccd_link::{Camera, Nanovolts};
use ccd_rescue::{Rescue, Rp2040};
use ccd_rp2040::{Chip, DmaChannel, Pio, PioEngine};
use core::pin::pin;
use cortex_m::singleton;
use defmt_rtt as _;
use embedded_hal_bus::spi::ExclusiveDevice;
use rp2040_hal::dma::DMAExt;
use rp2040_hal::fugit::RateExtU32;
use rp2040_hal::gpio::{FunctionSpi, PinState, Pins};
use rp2040_hal::{Clock as _, Sio, Spi, Timer, Watchdog, clocks, pac};

#[unsafe(link_section = ".boot2")]
#[used]
static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

const _: () = {
    let kai = cfg!(feature = "kai-4021") as u8 + cfg!(feature = "kai-11002") as u8;
    assert!(
        kai + cfg!(feature = "kaf-16801") as u8 <= 1,
        "choose one sensor"
    );
};

const CRYSTAL: Hertz = Hertz::from_mhz(12);
/// What tells this camera from others, on USB and in its pictures.
const SERIAL_NUMBER: Option<&str> = option_env!("CCD_SERIAL_NUMBER");
/// As on the sensor's container. It tells the host of a colour filter.
const ORDERING_CODE: Option<&str> = option_env!("CCD_ORDERING_CODE");

#[rp2040_hal::entry]
fn main() -> ! {
    let mut chip = pac::Peripherals::take().unwrap();
    let resets = &mut chip.RESETS;
    let mut watchdog = Watchdog::new(chip.WATCHDOG);
    let clocks = clocks::init_clocks_and_plls(
        CRYSTAL.get(),
        chip.XOSC,
        chip.CLOCKS,
        chip.PLL_SYS,
        chip.PLL_USB,
        resets,
        &mut watchdog,
    )
    .unwrap();
    let timer = Timer::new(chip.TIMER, resets, &clocks);
    let pins = Pins::new(
        chip.IO_BANK0,
        chip.PADS_BANK0,
        Sio::new(chip.SIO).gpio_bank0,
        resets,
    );

    let [first, second, third] = sensor::SUPPLIES;
    let supplies = [
        Supply::new(
            pins.gpio20.into_push_pull_output().into_dyn_pin(),
            first,
            SETTLING,
        ),
        Supply::new(
            pins.gpio21.into_push_pull_output().into_dyn_pin(),
            second,
            SETTLING,
        ),
        Supply::new(
            pins.gpio22.into_push_pull_output().into_dyn_pin(),
            third,
            SETTLING,
        ),
    ];

    let tick = Hertz::new(clocks.system_clock.freq().to_Hz());
    let memory = singleton!(: [u32; 16 * 1024] = [0; _]).unwrap();
    let (pio, dma) = (
        Pio::from_rp_hal(Chip::Rp2040, chip.PIO0).unwrap(),
        chip.DMA.split(resets),
    );
    let dma = [
        DmaChannel::from_rp_hal(dma.ch0),
        DmaChannel::from_rp_hal(dma.ch1),
        DmaChannel::from_rp_hal(dma.ch2),
    ];
    let engine = PioEngine::new_blocking(pio, dma, tick, &sensor::WIRING, memory).unwrap();
    let engine = engine
        .with_longest_burst(LONGEST_BURST)
        .with_video_delay(VIDEO_DELAY)
        .with_gate_edge(sensor::GATE_EDGE)
        .with_shutter_time(sensor::SHUTTER_TIME);

    let data = pins.gpio27.into_function::<FunctionSpi>();
    let clock = pins.gpio26.into_function::<FunctionSpi>();
    let bus = Spi::<_, _, _, 8>::new(chip.SPI1, (data, clock));
    let bus = bus.init(
        resets,
        clocks.peripheral_clock.freq(),
        1.MHz(),
        embedded_hal::spi::MODE_0,
    );
    let sload = pins
        .gpio28
        .into_push_pull_output_in_state(PinState::High)
        .into_dyn_pin();
    let Ok(serial_port) = ExclusiveDevice::new_no_delay(bus, sload);

    let board = (
        EnableRails::new(supplies, timer),
        engine,
        Ad9826::new(serial_port, FRONT_END),
    );
    let watchdog = Rp2040::new(patience(SETTLING));
    let rescue = pin!(Rescue::new(board, &sensor::POWER, watchdog));
    let board = rescue.arm().unwrap();

    #[cfg(feature = "uart")]
    let port = uart::Uart::new(
        chip.UART0,
        (pins.gpio0.reconfigure(), pins.gpio1.reconfigure()),
        &clocks,
        resets,
    );
    #[cfg(not(feature = "uart"))]
    let port = {
        let (registers, ram) = (chip.USBCTRL_REGS, chip.USBCTRL_DPRAM);
        let bus = rp2040_hal::usb::UsbBus::new(registers, ram, clocks.usb_clock, true, resets);
        usb::Usb::new(usb_bus::Bus::new(bus), SERIAL_NUMBER)
    };

    let millis = || {
        ccd_rescue::feed();
        timer.get_counter().duration_since_epoch().to_millis() as u32
    };
    let line = singleton!(: [u16; 16 * 1024] = [0; _]).unwrap();
    let count = Nanovolts::new(FRONT_END.volts_per_count(Input::Red).get() / 1000);
    let mut camera = Camera::new(port, millis, line, count)
        .with_ordering_code(ORDERING_CODE.unwrap_or_default())
        .with_serial_number(SERIAL_NUMBER.unwrap_or_default());
    if cfg!(not(feature = "uart")) {
        camera = camera.with_flow_control();
    }
    defmt::info!("ready, with a {}", sensor::POWER.sensor().name());
    loop {
        defmt::info!("powered down: {}", camera.serve(board, &sensor::POWER));
    }
}
