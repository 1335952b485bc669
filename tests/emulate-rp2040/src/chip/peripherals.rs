//! `rp2040-emu`'s bus, with the registers that it lacks put in front.

use super::CYCLES_PER_SECOND;
use super::crossbar::{Crossbar, DMA_FIRST};
use super::resets;
use super::serial::{SPI_DATA, SPI_STATUS, UART_DATA, UART_FLAGS, Uart, spi_byte};
use super::usb::{self, Usb};
use emulate_pio::SpiByte;
use emulate_pio::dma::{Dma, aliased, port};
use rp2040_emu::Bus;
use rp2040_emu::bus::ppb::Ppb;
use rp2040_emu::bus::{
    DMA_BASE, IO_BANK0_BASE, PIO0_BASE, RESETS_BASE, SYSCFG_BASE, TIMER_BASE, WATCHDOG_BASE,
};
use rp2040_emu::core::{CoreBus, Nvic};
use rp2040_emu::irq::{IRQ_DMA_IRQ_0, IRQ_DMA_IRQ_1, IRQ_PIO0_IRQ_1, IRQ_UART0_IRQ};

const NMI_MASK: u32 = SYSCFG_BASE;
const BUS_PRIORITY: u32 = 0x4003_0000;
const TIMER_HIGH: u32 = TIMER_BASE + 0x24;
const TIMER_LOW: u32 = TIMER_BASE + 0x28;
const TIMER_INTERRUPTS: u32 = TIMER_BASE + 0x40;
const WATCHDOG_LOAD: u32 = WATCHDOG_BASE + 4;
const WATCHDOG_ENABLE: u32 = 1 << 30;
const PIO_INTERRUPTS: u32 = PIO0_BASE + 0x140;
const PIO_DEBUG: u32 = 0x008;
const TX_STALL: u32 = 1 << 24;
const SET_ALIAS: u32 = 2;
const FUNCTION_SIO: u32 = 5;
const FUNCTION_PIO0: u32 = 6;

pub(super) struct Peripherals {
    pub(super) bus: Bus,
    pub(super) dma: Dma,
    pub(super) usb: Usb,
    nmi_mask: u32,
    bus_priority: u32,
    /// The crossbar ports that the last instruction has used.
    ports: u8,
    /// How often the timer has been read, with no other register read in between.
    timer_polls: u32,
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
            dma: Dma::default(),
            usb: Usb::new(),
            nmi_mask: 0,
            bus_priority: 0,
            ports: 0,
            timer_polls: 0,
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
        self.bus.gpio_in = pins;
        let pio = &mut self.bus.pio[0];
        if pio.any_sm_enabled() {
            pio.step(pins);
            self.pio_outputs = (pio.pad_out, pio.pad_oe);
            // The emulator keeps no stall flags. Machine 0 never waits for anything but its FIFO.
            if pio.sm[0].stall_cycles() != self.player_stalls {
                self.player_stalls = pio.sm[0].stall_cycles();
                pio.write32(PIO_DEBUG, TX_STALL, SET_ALIAS);
            }
        }
        // Between equals the crossbar takes turns. Here DMA loses every time.
        let ports = std::mem::take(&mut self.ports);
        let taken = if self.dma_comes_first() { 0 } else { ports };
        self.dma.tick(&mut Crossbar {
            bus: &mut self.bus,
            uart: &mut self.uart,
            cycle: self.cycle,
            taken,
        });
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

    /// The interrupt lines that PIO0 and DMA raise.
    pub(super) fn engine_interrupts(&self) -> u32 {
        u32::from(self.pio_interrupts() != 0) << IRQ_PIO0_IRQ_1
            | u32::from(self.dma.interrupts(0) != 0) << IRQ_DMA_IRQ_0
            | u32::from(self.dma.interrupts(1) != 0) << IRQ_DMA_IRQ_1
    }

    /// PIO0's IRQ1_INTS. The emulator has the RP2040's sources in the wrong order: by `rp2040-pac`
    /// they lie as the first twelve of the RP2350's do.
    fn pio_interrupts(&self) -> u32 {
        let pio = &self.bus.pio[0];
        match pio.int1_inte {
            0 => 0,
            _ => pio.int1_ints_rp2350() & 0xFFF,
        }
    }

    /// The interrupt lines of the timer's alarms, which are the first four.
    pub(super) fn timer_interrupts(&mut self) -> u32 {
        self.update_timer();
        self.bus.read32(TIMER_INTERRUPTS)
    }

    pub(super) fn raises_nmi(&mut self) -> bool {
        self.timer_interrupts() & self.nmi_mask != 0
    }

    pub(super) fn is_asleep(&self) -> bool {
        self.bus.wfe_waiting[0]
    }

    /// Whether the processor sleeps, or has spun on the timer since the last call, while nothing else runs.
    pub(super) fn take_delay(&mut self) -> bool {
        let has_spun = std::mem::take(&mut self.timer_polls) > 16;
        (has_spun || self.is_asleep()) && !self.bus.pio[0].any_sm_enabled()
    }

    pub(super) fn dma_comes_first(&self) -> bool {
        self.bus_priority & DMA_FIRST == DMA_FIRST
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

    fn is_held(&self, blocks: u32) -> bool {
        self.bus.resets.state & blocks != 0
    }

    fn clear_held_blocks(&mut self) {
        if self.is_held(resets::BUSCTRL) {
            self.bus_priority = 0;
        }
        if self.is_held(resets::DMA) {
            self.dma = Dma::default();
        }
        if self.is_held(resets::PIO0) {
            self.bus.pio[0].reset();
            self.refresh_pio_outputs();
        }
        if self.is_held(resets::SYSCFG) {
            self.nmi_mask = 0;
        }
        if self.is_held(resets::USBCTRL) {
            self.usb = Usb::new();
        }
    }

    /// A block in reset reads as zeros.
    fn read_peripheral(&mut self, address: u32, bytes: usize) -> u32 {
        if self.is_held(resets::holder(address)) {
            0
        } else if address & !0xFFF == usb::RAM {
            self.usb.read_ram(address as usize & 0xFFF, bytes)
        } else {
            self.read_register(address & !3) >> (address % 4 * 8)
        }
    }

    /// A block in reset ignores writes.
    fn write_peripheral(&mut self, address: u32, bytes: usize, value: u32) {
        if self.is_held(resets::holder(address)) {
            return;
        }
        if address & !0xFFF == usb::RAM {
            self.usb.cycle = self.cycle;
            self.usb.write_ram(address as usize & 0xFFF, bytes, value);
        } else {
            // A register takes a narrow write whole, with the value in every lane.
            let lanes = u32::MAX / (u32::MAX >> (32 - 8 * bytes));
            self.write_register(address & !3, value * lanes);
        }
    }

    fn read_register(&mut self, address: u32) -> u32 {
        self.timer_polls = match address {
            TIMER_LOW => self.timer_polls + 1,
            TIMER_HIGH => self.timer_polls,
            _ => 0,
        };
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
            PIO_INTERRUPTS => self.pio_interrupts(),
            NMI_MASK => self.nmi_mask,
            BUS_PRIORITY => self.bus_priority,
            _ if address & !0x3FFF == DMA_BASE => self.dma.read(address & 0xFFF),
            _ if address & !0x3FFF == usb::REGISTERS => self.usb.read(address & 0xFFF),
            _ => {
                self.update_timer();
                self.bus.read32(address)
            }
        }
    }

    fn write_register(&mut self, address: u32, value: u32) {
        let (register, alias) = (address & !0x3000, address >> 12 & 3);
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
            _ if register == NMI_MASK => self.nmi_mask = aliased(self.nmi_mask, value, alias),
            _ if register == BUS_PRIORITY => {
                self.bus_priority = aliased(self.bus_priority, value, alias);
            }
            _ if register == RESETS_BASE => {
                self.bus.write32(address, value);
                self.clear_held_blocks();
            }
            _ if address & !0x3FFF == DMA_BASE => self.dma.write(address & 0xFFF, value, alias),
            _ if address & !0x3FFF == usb::REGISTERS => {
                self.usb.write(address & 0xFFF, value, alias);
            }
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

macro_rules! accesses {
    ($($type:ty: $read:ident, $write:ident;)*) => {$(
        fn $read(&mut self, address: u32) -> $type {
            self.ports |= port(address);
            if is_register(address) {
                self.read_peripheral(address, size_of::<$type>()) as $type
            } else {
                self.bus.$read(address)
            }
        }

        fn $write(&mut self, address: u32, value: $type) {
            self.ports |= port(address);
            if is_register(address) {
                self.write_peripheral(address, size_of::<$type>(), value.into())
            } else {
                self.bus.$write(address, value)
            }
        }
    )*};
}

impl CoreBus for Peripherals {
    accesses! {
        u8: read8, write8;
        u16: read16, write16;
        u32: read32, write32;
    }

    pass_on! {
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
