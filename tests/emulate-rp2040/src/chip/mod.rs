//! An RP2040 whose pins can be watched in every cycle.
//!
//! The processor, PIO, DMA, timer, clock tree and memory are `rp2040-emu`'s. Its own loop moves
//! DMA and the pins once an instruction, so this one takes its place.

mod dma;
mod peripherals;
mod serial;

use peripherals::Peripherals;
use rp2040_emu::{Config, CortexM0Plus, Emulator};
use std::collections::VecDeque;

pub(crate) use serial::SpiByte;

/// The stock system clock.
pub(crate) const CYCLES_PER_SECOND: u64 = 125_000_000;

/// The vector table follows the second-stage boot loader, which only sets the flash chip up.
const VECTOR_TABLE: u32 = 0x100;
const NMI: u16 = 2;
/// Cycles between two looks at the UART, the alarm and the watchdog.
const SLOW_POLL: u64 = 1024;

/// What is wired to the chip.
pub(crate) trait Wires {
    /// The chip now drives the pins in `driven` to `levels`. Returns the level on every pin,
    /// now and from the next cycle on.
    fn drive(&mut self, cycle: u64, levels: u32, driven: u32) -> [u32; 2];

    fn spi(&mut self, byte: SpiByte);
}

pub(crate) struct Chip {
    flash: Vec<u8>,
    core: CortexM0Plus,
    peripherals: Peripherals,
    pub(crate) cycle: u64,
    outputs: (u32, u32),
    /// The pins in the next cycle, now, and in the two flip-flops of the input synchroniser.
    pins: [u32; 4],
    next_poll: u64,
    pub(crate) resets: u32,
}

impl Chip {
    pub(crate) fn new(flash: Vec<u8>) -> Self {
        let (core, peripherals) = boot(&flash);
        Self {
            flash,
            core,
            peripherals,
            cycle: 0,
            outputs: (u32::MAX, 0),
            pins: [0; 4],
            next_poll: 0,
            resets: 0,
        }
    }

    /// Executes one instruction.
    pub(crate) fn step(&mut self, wires: &mut impl Wires) {
        let cycles = self.core.step(&mut self.peripherals).max(1);
        // No code runs from RAM, so no decoded instruction goes stale.
        self.peripherals.bus.pending_cache_invalidations.clear();
        for _ in 0..cycles {
            self.cycle += 1;
            self.peripherals.tick(self.pins[3]);
            self.pins = [self.pins[0], self.pins[0], self.pins[1], self.pins[2]];
            let outputs = self.peripherals.outputs();
            if outputs != self.outputs {
                self.outputs = outputs;
                [self.pins[1], self.pins[0]] = wires.drive(self.cycle, outputs.0, outputs.1);
            }
        }
        if let Some(byte) = self.peripherals.spi_byte.take() {
            wires.spi(byte);
        }
        if self.cycle >= self.next_poll {
            self.next_poll = self.cycle + SLOW_POLL;
            self.poll();
        }
    }

    fn poll(&mut self) {
        self.peripherals.poll_uart();
        if self.peripherals.watchdog_has_run_out() {
            (self.core, self.peripherals) = boot(&self.flash);
            self.resets += 1;
        } else if self.core.regs.xpsr & 0x1FF != u32::from(NMI) && self.peripherals.raises_nmi() {
            self.core
                .test_enter_exception(NMI, &mut self.peripherals.bus);
        }
    }

    pub(crate) fn system_clock(&self) -> u64 {
        self.peripherals.bus.sys_clk_hz().into()
    }

    pub(crate) fn make_uart_instant(&mut self) {
        self.peripherals.uart.is_instant = true;
    }

    /// The host starts to send `bytes` to the UART.
    pub(crate) fn send(&mut self, bytes: &[u8]) {
        self.peripherals.uart.send(self.peripherals.cycle, bytes);
    }

    /// What the UART has sent to the host.
    pub(crate) fn received(&mut self) -> &mut VecDeque<u8> {
        &mut self.peripherals.uart.to_host
    }

    /// Sends the processor to `address` with `arguments` in its first registers, as a debugger can.
    pub(crate) fn call(&mut self, address: u32, arguments: &[u32]) {
        self.core.regs.r[..arguments.len()].copy_from_slice(arguments);
        self.core.regs.set_pc(address & !1);
    }

    /// Sends the processor into an endless loop, with interrupts off.
    pub(crate) fn hang(&mut self) {
        const BRANCH_TO_SELF: u32 = 0xE7FE;
        // SRAM bank 5, which the firmware leaves alone.
        const SPARE: u32 = 0x2004_1000;
        self.peripherals.bus.poke32(SPARE, BRANCH_TO_SELF);
        self.core.regs.primask = 1;
        self.call(SPARE, &[]);
    }

    /// Keeps the processor from running for `cycles`, as a long interrupt would.
    pub(crate) fn delay_processor(&mut self, cycles: u64, wires: &mut impl Wires) {
        let end = self.cycle + cycles;
        self.core.halt();
        while self.cycle < end {
            self.step(wires);
        }
        self.core.wake();
    }

    /// Keeps the DMA channels in the mask `channels` off the bus for the next `cycles`.
    pub(crate) fn delay_dma(&mut self, channels: u32, cycles: u32) {
        self.peripherals.dma.delay(channels, cycles);
    }

    pub(crate) fn set_chain_cycles(&mut self, cycles: u32) {
        self.peripherals.dma.chain_cycles = Some(cycles);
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
