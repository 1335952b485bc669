//! `rp2040-emu`'s bus, with the registers that it lacks put in front.

use super::CYCLES_PER_SECOND;
use super::dma::{self, Controller};
use super::serial::{SPI_DATA, SPI_STATUS, UART_DATA, UART_FLAGS, Uart, spi_byte};
use emulate_pio::SpiByte;
use rp2040_emu::Bus;
use rp2040_emu::bus::ppb::Ppb;
use rp2040_emu::bus::{IO_BANK0_BASE, SYSCFG_BASE, TIMER_BASE, WATCHDOG_BASE};
use rp2040_emu::core::{CoreBus, Nvic};
use rp2040_emu::irq::IRQ_UART0_IRQ;

const NMI_MASK: u32 = SYSCFG_BASE;
const TIMER_INTERRUPTS: u32 = TIMER_BASE + 0x40;
const WATCHDOG_LOAD: u32 = WATCHDOG_BASE + 4;
const WATCHDOG_ENABLE: u32 = 1 << 30;
const PIO_DEBUG: u32 = 0x008;
const TX_STALL: u32 = 1 << 24;
const SET_ALIAS: u32 = 2;
const FUNCTION_SIO: u32 = 5;
const FUNCTION_PIO0: u32 = 6;

pub(super) struct Peripherals {
    pub(super) bus: Bus,
    pub(super) dma: Controller,
    pub(super) uart: Uart,
    pub(super) spi_byte: Option<SpiByte>,
    /// When the byte being sent on SPI1 is complete.
    spi_done: Option<u64>,
    /// Cycles since reset, and how many of them the timer has been told of.
    pub(super) cycle: u64,
    timer_cycle: u64,
    watchdog_enabled: bool,
    watchdog_deadline: u64,
    sio_pins: u32,
    pio_pins: u32,
    pio_outputs: (u32, u32),
    player_stalls: u64,
}

impl Peripherals {
    pub(super) fn new(bus: Bus) -> Self {
        Self {
            bus,
            dma: Controller::default(),
            uart: Uart::default(),
            spi_byte: None,
            spi_done: None,
            cycle: 0,
            timer_cycle: 0,
            watchdog_enabled: false,
            watchdog_deadline: 0,
            sio_pins: 0,
            pio_pins: 0,
            pio_outputs: (0, 0),
            player_stalls: 0,
        }
    }

    /// One cycle of PIO0 and DMA, with `pins` coming out of the input synchroniser.
    pub(super) fn tick(&mut self, pins: u32) {
        self.cycle += 1;
        let pio = &mut self.bus.pio[0];
        if !pio.any_sm_enabled() {
            return self.dma.tick(&mut self.bus);
        }
        pio.step(pins);
        self.pio_outputs = (pio.pad_out, pio.pad_oe);
        // The emulator keeps no stall flags. Machine 0 never waits for anything but its FIFO.
        if pio.sm[0].stall_cycles() != self.player_stalls {
            self.player_stalls = pio.sm[0].stall_cycles();
            pio.write32(PIO_DEBUG, TX_STALL, SET_ALIAS);
        }
        self.dma.tick(&mut self.bus);
    }

    /// The levels that the chip drives, and on which pins.
    pub(super) fn outputs(&self) -> (u32, u32) {
        let (sio, pio) = (&self.bus.sio, self.pio_outputs);
        let driven = sio.gpio_oe & self.sio_pins | pio.1 & self.pio_pins;
        (
            (sio.gpio_out & self.sio_pins | pio.0 & self.pio_pins) & driven,
            driven,
        )
    }

    pub(super) fn poll_uart(&mut self) {
        if self.uart.interrupts(self.cycle, &mut self.bus) {
            self.bus.nvics[0].set_pending(IRQ_UART0_IRQ as u8);
        }
    }

    pub(super) fn raises_nmi(&mut self) -> bool {
        self.read32(TIMER_INTERRUPTS) & self.bus.read32(NMI_MASK) != 0
    }

    pub(super) fn watchdog_has_run_out(&self) -> bool {
        self.watchdog_enabled && self.cycle >= self.watchdog_deadline
    }

    /// The emulator lets go of a stopped PIO block's pins, where the chip keeps them as they were
    /// and lets a forced instruction move them. Enabling a spare machine for no time shows them.
    fn refresh_pio_outputs(&mut self) {
        let pio = &mut self.bus.pio[0];
        let was_enabled = pio.sm[3].enabled();
        pio.set_sm_enabled(3, !was_enabled);
        self.pio_outputs = (pio.pad_out, pio.pad_oe);
        pio.set_sm_enabled(3, was_enabled);
    }

    fn refresh_functions(&mut self) {
        let pins_with = |function| {
            (0..30)
                .map(|pin| u32::from(self.bus.io_bank0.funcsel(pin) == function) << pin)
                .sum()
        };
        (self.sio_pins, self.pio_pins) = (pins_with(FUNCTION_SIO), pins_with(FUNCTION_PIO0));
    }

    fn update_timer(&mut self) {
        self.bus
            .advance_lazy_scheduled(self.cycle - self.timer_cycle);
        self.timer_cycle = self.cycle;
    }

    fn read_register(&mut self, address: u32) -> u32 {
        let spi_has_byte = self.spi_done.is_some_and(|done| done <= self.cycle);
        match address {
            UART_DATA => self.uart.read(),
            UART_FLAGS => self.uart.flags(self.cycle, &mut self.bus),
            SPI_STATUS if spi_has_byte => 0b00111,
            SPI_STATUS if self.spi_done.is_some() => 0b10010,
            SPI_DATA => {
                self.spi_done = None;
                0
            }
            _ if address & !0x3FFF == dma::BASE => self.dma.read(address),
            _ => {
                self.update_timer();
                self.bus.read32(address)
            }
        }
    }

    fn write_register(&mut self, address: u32, value: u32) {
        match address {
            UART_DATA => self.uart.write(self.cycle, &mut self.bus, value as u8),
            SPI_DATA => {
                let byte = spi_byte(value as u8, &mut self.bus);
                (self.spi_byte, self.spi_done) =
                    (Some(byte), Some(self.cycle + 8 * byte.cycles_per_bit));
            }
            WATCHDOG_BASE => self.watchdog_enabled = value & WATCHDOG_ENABLE != 0,
            // It counts down twice in every microsecond (erratum RP2040-E1).
            WATCHDOG_LOAD => {
                self.watchdog_deadline =
                    self.cycle + u64::from(value) * CYCLES_PER_SECOND / 2_000_000
            }
            _ if address & !0x3FFF == dma::BASE => self.dma.write(address, value),
            _ => {
                self.update_timer();
                self.bus.write32(address, value);
                self.refresh_pio_outputs();
                if address & !0x3FFF == IO_BANK0_BASE {
                    self.refresh_functions();
                }
            }
        }
    }
}

fn is_register(address: u32) -> bool {
    matches!(address >> 28, 4 | 5)
}

macro_rules! pass_on {
    ($(fn $name:ident(&$($mutable:ident)? $(; $argument:ident: $type:ty)*) $(-> $output:ty)?;)*) => {$(
        fn $name(self: &$($mutable)? Self $(, $argument: $type)*) $(-> $output)? {
            CoreBus::$name(&$($mutable)? self.bus $(, $argument)*)
        }
    )*};
}

impl CoreBus for Peripherals {
    fn read32(&mut self, address: u32) -> u32 {
        if is_register(address) {
            self.read_register(address)
        } else {
            self.bus.read32(address)
        }
    }

    fn write32(&mut self, address: u32, value: u32) {
        if is_register(address) {
            self.write_register(address, value)
        } else {
            self.bus.write32(address, value)
        }
    }

    pass_on! {
        fn read8(&mut; address: u32) -> u8;
        fn read16(&mut; address: u32) -> u16;
        fn write8(&mut; address: u32; value: u8);
        fn write16(&mut; address: u32; value: u16);
        fn set_active_pc(&mut; pc: u32);
        fn bus_fault(&) -> bool;
        fn bus_fault_addr(&) -> u32;
        fn clear_bus_fault(&mut);
        fn ppb(&; core: usize) -> &Ppb;
        fn ppb_mut(&mut; core: usize) -> &mut Ppb;
        fn nvic(&; core: usize) -> &Nvic;
        fn nvic_mut(&mut; core: usize) -> &mut Nvic;
        fn active_core(&) -> usize;
        fn event_flag(&; core: usize) -> bool;
        fn consume_event_flag(&mut; core: usize) -> bool;
        fn set_wfe_waiting(&mut; core: usize; waiting: bool);
        fn signal_sev(&mut);
    }
}
