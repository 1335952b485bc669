//! An RP2040 whose pins can be watched in every cycle.
//!
//! The processor, PIO, timer, clock tree and memory are `rp2040-emu`'s. Its own loop moves the
//! pins once an instruction, so this one takes its place.

mod crossbar;
mod peripherals;
mod resets;
mod serial;
mod usb;

use ccd_core::{Hertz, Ticks, Time};
use emulate_pio::{Carrier, Chip as _};
use emulate_usb::{BITS_PER_SECOND, Host};
use peripherals::Peripherals;
use rp2040_emu::irq::IRQ_USBCTRL_IRQ;
use rp2040_emu::{Config, CortexM0Plus, Emulator};
use std::collections::VecDeque;
use std::ops::Range;

/// The stock system clock.
pub(crate) const CYCLES_PER_SECOND: u64 = 125_000_000;

/// The vector table follows the second-stage boot loader, which only sets the flash chip up.
const VECTOR_TABLE: u32 = 0x100;
const NMI: u16 = 2;
const FIRST_INTERRUPT: u32 = 16;
/// Cycles between two looks at the UART, the alarms and the watchdog.
const SLOW_POLL: u64 = 1024;
/// At each of those, a delay is moved on this far. Supplies take most of a test to settle.
const DELAY_STRIDE: u64 = 10 * SLOW_POLL;
/// It is not hurried until the pins have been still this long, so that no pulse is stretched.
const STILL: u64 = 32 * SLOW_POLL;

/// The emulated RP2040.
pub struct Chip {
    flash: Vec<u8>,
    core: CortexM0Plus,
    peripherals: Peripherals,
    cycle: u64,
    outputs: (u32, u32),
    /// The cycle in which they last changed.
    moved: u64,
    /// From the lowest that the stack pointer has been to where it began.
    stack: Range<u32>,
    /// The pins in the next cycle, now, and in the two flip-flops of the input synchroniser.
    pins: [u32; 4],
    next_poll: u64,
    resets: u32,
    /// The host, if it is on USB and not on the UART, and the cycle of its next step.
    pub(crate) usb_host: Option<Host>,
    usb_due: u64,
}

impl Chip {
    pub(crate) fn new(flash: Vec<u8>, usb_host: Option<Host>) -> Self {
        let (core, peripherals) = boot(&flash);
        Self {
            stack: core.regs.sp()..core.regs.sp(),
            moved: 0,
            flash,
            core,
            peripherals,
            cycle: 0,
            outputs: (u32::MAX, 0),
            pins: [0; 4],
            next_poll: 0,
            resets: 0,
            usb_host,
            usb_due: 0,
        }
    }

    fn poll(&mut self) {
        self.peripherals.poll_uart();
        let alarms = self.peripherals.timer_interrupts();
        self.raise(alarms);
        if self.peripherals.take_delay() && self.cycle - self.moved > STILL {
            self.advance_timer(DELAY_STRIDE);
            self.cycle += DELAY_STRIDE;
        }
        if self.peripherals.watchdog_has_run_out() {
            (self.core, self.peripherals) = boot(&self.flash);
            self.resets += 1;
        } else if self.exception() != u32::from(NMI) && self.peripherals.raises_nmi() {
            self.wake();
            self.core
                .test_enter_exception(NMI, &mut self.peripherals.bus);
        }
    }

    /// Interrupts are levels: one that is still raised when its handler returns comes again.
    fn raise(&mut self, mut lines: u32) {
        while lines != 0 {
            let line = lines.trailing_zeros();
            lines &= lines - 1;
            if self.exception() != FIRST_INTERRUPT + line {
                self.peripherals.bus.nvics[0].set_pending(line as u8);
            }
        }
    }

    pub(crate) fn program_counter(&self) -> u32 {
        self.core.regs.pc()
    }

    /// The number of the exception that is being handled, or 0.
    pub(crate) fn exception(&self) -> u32 {
        self.core.regs.xpsr & 0x1FF
    }

    /// Whether the processor waits for an event.
    pub fn is_asleep(&self) -> bool {
        self.peripherals.is_asleep()
    }

    /// Whether it is in a critical section.
    pub fn has_interrupts_off(&self) -> bool {
        self.core.regs.primask != 0
    }

    /// The most bytes of stack that it has used, interrupts included.
    pub fn deepest_stack(&self) -> u32 {
        self.stack.end - self.stack.start
    }

    fn wake(&mut self) {
        self.peripherals.bus.wfe_waiting[0] = false;
    }

    /// Executes an instruction, or sleeps for a cycle, and says how many cycles that took.
    fn execute(&mut self) -> u32 {
        if self.is_asleep() {
            let is_pending = self.peripherals.bus.nvics[0].pending_and_enabled() != 0;
            if !is_pending || self.core.regs.primask != 0 {
                return 1;
            }
            self.wake();
        }
        self.core.step(&mut self.peripherals).max(1)
    }

    pub(crate) fn system_clock(&self) -> u64 {
        self.peripherals.bus.sys_clk_hz().into()
    }

    /// Moves the timer and the watchdog on, and nothing else.
    pub(crate) fn advance_timer(&mut self, cycles: u64) {
        self.peripherals.cycle += cycles;
    }

    pub(crate) fn set_chain_delay(&mut self, cycles: u32) {
        self.peripherals.dma.chain_delay = cycles;
    }

    /// Whether DMA wins the bus against the processor.
    pub fn dma_comes_first(&self) -> bool {
        self.peripherals.dma_comes_first()
    }

    /// The furthest into a USB frame that the firmware has offered the host a packet.
    pub fn latest_usb_offer(&self) -> Time {
        Self::SYSTEM_CLOCK.time_of(Ticks::new(self.peripherals.usb.latest_offer))
    }

    fn serve_usb(&mut self) {
        let Some(host) = &mut self.usb_host else {
            return;
        };
        let Peripherals { usb, cycle, .. } = &mut self.peripherals;
        while self.usb_due <= self.cycle {
            usb.cycle = *cycle;
            host.step(usb);
            self.usb_due = host.due() * CYCLES_PER_SECOND / BITS_PER_SECOND;
        }
        let is_raised = usb.interrupts() != 0;
        self.raise(u32::from(is_raised) << IRQ_USBCTRL_IRQ);
    }
}

impl emulate_pio::Chip for Chip {
    const SYSTEM_CLOCK: Hertz = Hertz::new(CYCLES_PER_SECOND as u32);

    fn step(&mut self, carrier: &mut Carrier) {
        let cycles = self.execute();
        self.stack.start = self.stack.start.min(self.core.regs.sp());
        // No code runs from RAM, so no decoded instruction goes stale.
        self.peripherals.bus.pending_cache_invalidations.clear();
        for _ in 0..cycles {
            self.cycle += 1;
            self.peripherals.tick(self.pins[3]);
            self.pins = [self.pins[0], self.pins[0], self.pins[1], self.pins[2]];
            let outputs = self.peripherals.outputs();
            if outputs != self.outputs {
                (self.outputs, self.moved) = (outputs, self.cycle);
                let pins = carrier.drive(self.cycle, outputs.0.into(), outputs.1.into());
                [self.pins[1], self.pins[0]] = pins.map(|pins| pins as u32);
            }
        }
        if let Some(byte) = self.peripherals.spi_byte.take() {
            carrier.spi(byte);
        }
        self.raise(self.peripherals.engine_interrupts());
        self.serve_usb();
        if self.cycle >= self.next_poll {
            self.poll();
            self.next_poll = self.cycle + SLOW_POLL;
        }
    }

    fn cycle(&self) -> u64 {
        self.cycle
    }

    fn restarts(&self) -> u32 {
        self.resets
    }

    fn send(&mut self, bytes: &[u8]) {
        match &mut self.usb_host {
            Some(host) => host.send(bytes),
            None => self.peripherals.uart.send(self.peripherals.cycle, bytes),
        }
    }

    fn received(&mut self) -> &mut VecDeque<u8> {
        match &mut self.usb_host {
            Some(host) => &mut host.received,
            None => &mut self.peripherals.uart.to_host,
        }
    }

    fn call(&mut self, address: u32, arguments: &[u32]) {
        self.wake();
        self.core.regs.r[..arguments.len()].copy_from_slice(arguments);
        self.core.regs.set_pc(address & !1);
    }

    fn hang(&mut self) {
        const BRANCH_TO_SELF: u32 = 0xE7FE;
        // SRAM bank 5, which the firmware leaves alone.
        const SPARE: u32 = 0x2004_1000;
        self.peripherals.bus.poke32(SPARE, BRANCH_TO_SELF);
        self.core.regs.primask = 1;
        self.call(SPARE, &[]);
    }

    fn delay_processor(&mut self, cycles: u64, carrier: &mut Carrier) {
        let end = self.cycle + cycles;
        self.core.halt();
        while self.cycle < end {
            self.step(carrier);
        }
        self.core.wake();
    }

    fn delay_dma(&mut self, channels: u32, cycles: u32) {
        self.peripherals.dma.delay(channels, cycles);
    }
}

fn boot(flash: &[u8]) -> (CortexM0Plus, Peripherals) {
    let mut emulator = Emulator::new(Config::default());
    emulator.load_flash(flash);
    emulator.reset();
    emulator.direct_boot_from_flash(VECTOR_TABLE);
    let Emulator {
        cores: [core, _],
        bus,
        ..
    } = emulator;
    (core, Peripherals::new(bus))
}
