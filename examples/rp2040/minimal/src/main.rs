//! A KAI-08051 and an AD9826 on the plain GPIO of an RP2040. Frame after frame goes out on the UART.

#![no_std]
#![no_main]

use afe_drivers::ad9826::{Ad9826, Config, Inputs};
use ccd_core::board::BlockingBoard;
use ccd_core::pins::{ClockPin, EnableRails, PortClocks, Supply};
use ccd_core::{BoardError, Clock::*, Event, Millivolts, Outputs, PlanSlot, PowerPlan, PoweredDown, Rail};
use ccd_core::{Settings, Time, Voltages, Window, power_plan};
use ccd_rescue::{Rescue, Rp2040};
use embedded_hal::{delay::DelayNs, spi::MODE_0};
use embedded_hal_bus::spi::ExclusiveDevice;
use rp2040_hal::gpio::{FunctionSpi, PinGroup, PinState, Pins};
use rp2040_hal::uart::{DataBits, StopBits, UartConfig, UartPeripheral};
use rp2040_hal::{Clock as _, Sio, Spi, Timer, Watchdog, clocks, fugit::RateExtU32, pac};

#[unsafe(link_section = ".boot2")]
#[used]
static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

const VAB: Millivolts = match i32::from_str_radix(env!("CCD_VAB_MILLIVOLTS"), 10) {
    Ok(millivolts) => mv(millivolts),
    Err(_) => panic!("CCD_VAB_MILLIVOLTS must be the VAB on the sensor's container, such as 9800"),
};
static POWER: PowerPlan = power_plan!(Voltages::nominal(&ccd_kai::KAI_08051).with(Rail::Sub, VAB));

// What each of the three enable pins turns on.
const PROTECTION: &[(Rail, Millivolts)] = &[(Rail::Esd, mv(-9_000)), (Rail::Sub, VAB)];
const AMPLIFIER: &[(Rail, Millivolts)] = &[(Rail::Vdd, mv(15_000)), (Rail::Rd, mv(12_000)), (Rail::Og, mv(-2_000))];
#[rustfmt::skip]
const CLOCK_LEVELS: &[(Rail, Millivolts)] = &[
    (Rail::V1Low, mv(-8_000)), (Rail::V2Low, mv(-8_000)), (Rail::V3Low, mv(-8_000)), (Rail::V4Low, mv(-8_000)),
    (Rail::H1Low, mv(-4_000)), (Rail::H1BarrierLow, mv(-4_000)), (Rail::HLastLow, mv(-5_000)),
    (Rail::H2Low, mv(-4_000)), (Rail::H2BarrierLow, mv(-4_000)), (Rail::RLow, mv(-2_000)), (Rail::RHigh, mv(3_000)),
    (Rail::VThird, mv(12_000)), (Rail::Shutter, mv(30_000)),
];

/// There is no flush, because each readout empties the sensor for the next. Discard the first frame.
const SETTINGS: Settings = Settings::new()
    .with_exposure(Time::from_millis(10))
    .with_window(Window::new(100, 0, 128, 128))
    .with_flushes(0)
    .with_black_at(1_000);

/// Sends each line as its row and then its pixels. It returns only after an error, powered down.
fn take_frames<B: BlockingBoard>(board: B, mut send: impl FnMut(u16)) -> Result<(), BoardError<B>> {
    let (mut slot, mut buffer) = (PlanSlot::new(), [0; 4_096]);
    let camera = PoweredDown::borrowing(board, &POWER);
    let plan = camera.plan_in(&mut slot, &SETTINGS)?;
    let mut camera = camera.power_up()?.start_in(plan)?;
    let mut reader = camera.read(&mut buffer)?;
    loop {
        ccd_rescue::feed();
        if let Event::Line(line) = reader.step()? {
            send(line.row() as u16);
            line.pixels().iter().copied().for_each(&mut send);
        }
    }
}

/// The HAL's delay counts from the last whole microsecond, and so may end up to one early.
#[derive(Clone, Copy)]
struct AtLeast(Timer);

impl DelayNs for AtLeast {
    fn delay_ns(&mut self, nanos: u32) {
        self.0.delay_us(nanos.div_ceil(1_000) + 1);
    }
}

#[rp2040_hal::entry]
fn main() -> ! {
    let mut chip = pac::Peripherals::take().unwrap();
    let (resets, watchdog) = (&mut chip.RESETS, &mut Watchdog::new(chip.WATCHDOG));
    let (crystal, system, usb) = (chip.XOSC, chip.PLL_SYS, chip.PLL_USB);
    let tree = clocks::init_clocks_and_plls(12_000_000, crystal, chip.CLOCKS, system, usb, resets, watchdog).unwrap();
    let (delay, bus_clock) = (AtLeast(Timer::new(chip.TIMER, resets, &tree)), tree.peripheral_clock.freq());
    let pins = Pins::new(chip.IO_BANK0, chip.PADS_BANK0, Sio::new(chip.SIO).gpio_bank0, resets);

    let supplies = [
        (pins.gpio21.into_push_pull_output().into_dyn_pin(), PROTECTION),
        (pins.gpio22.into_push_pull_output().into_dyn_pin(), AMPLIFIER),
        (pins.gpio25.into_push_pull_output().into_dyn_pin(), CLOCK_LEVELS),
    ];
    let rails = EnableRails::new(supplies.map(|(pin, rails)| Supply::new(pin, rails, Time::from_millis(80))), delay);

    // The clocks are on GPIO 9 to 20, in this order. The AD9826's bus is on GPIO 1 to 8.
    let order = [AdcClk, CdsClk1, CdsClk2, R, H1, H2, V1, V2, V3, V4, V1Third, Sub];
    let bits: [_; 12] = core::array::from_fn(|place| ClockPin::new(order[place], 9 + place as u8));
    #[rustfmt::skip]
    let mut port = PinGroup::new()
        .add_pin(pins.gpio9.into_push_pull_output()).add_pin(pins.gpio10.into_push_pull_output())
        .add_pin(pins.gpio11.into_push_pull_output()).add_pin(pins.gpio12.into_push_pull_output())
        .add_pin(pins.gpio13.into_push_pull_output()).add_pin(pins.gpio14.into_push_pull_output())
        .add_pin(pins.gpio15.into_push_pull_output()).add_pin(pins.gpio16.into_push_pull_output())
        .add_pin(pins.gpio17.into_push_pull_output()).add_pin(pins.gpio18.into_push_pull_output())
        .add_pin(pins.gpio19.into_push_pull_output()).add_pin(pins.gpio20.into_push_pull_output());
    let (write, read) = (move |word| port.set_u32(word), || (Sio::read_bank0() >> 1) as u8);
    // A write loads the port, merges the word in and stores it: four cycles of 8 ns at the least.
    let clocks = PortClocks::new(bits, write, Time::from_nanos(32), read, delay)
        .unwrap()
        .with_engine(|engine| engine.wired_for(Outputs::Single).with_gate_edge(Time::from_nanos(200)))
        .with_critical_pulses();

    let spi_pins = (pins.gpio27.into_function::<FunctionSpi>(), pins.gpio26.into_function::<FunctionSpi>());
    let spi = Spi::<_, _, _, 8>::new(chip.SPI1, spi_pins).init(resets, bus_clock, 1.MHz(), MODE_0);
    let Ok(spi) = ExclusiveDevice::new_no_delay(spi, pins.gpio28.into_push_pull_output_in_state(PinState::High));
    let front_end = Ad9826::new(spi, Config::new(Inputs::Red));

    let format = UartConfig::new(921_600.Hz(), DataBits::Eight, None, StopBits::One);
    let uart_pins = rp2040_hal::uart::Pins::default().tx(pins.gpio0.into_function());
    let uart = UartPeripheral::new(chip.UART0, uart_pins, resets).enable(format, bus_clock).unwrap();

    // From here on a panic, a fault or a second without a feed powers the sensor down in order.
    let patience = Rp2040::new(Time::from_secs(1));
    let rescue = core::pin::pin!(Rescue::new((rails, clocks, front_end), &POWER, patience));
    let failure = take_frames(rescue.arm().unwrap(), |word| uart.write_full_blocking(&word.to_le_bytes()));
    panic!("the camera failed: {failure:?}")
}
