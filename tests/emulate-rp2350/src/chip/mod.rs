//! An RP2350B whose pins can be watched in every cycle.
//!
//! The processor, the PIO blocks, the clock tree and the resets are `rp2350-emu`'s. Its own loop
//! moves the pins once an instruction and knows 30 of them, so this one takes its place.

mod blocks;
mod bus;
mod gpio;
mod mend;
mod registers;
mod slow;
mod timer;

use crate::board::Board;
use bus::System;
use ccd_core::Hertz;
use emulate_pio::Carrier;
use rp2350_emu::CortexM33;
use rp2350_emu::threaded::CoreAtomics;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub(crate) use gpio::Outputs;

pub(crate) const CYCLES_PER_MICROSECOND: u64 = 150;
const NMI_PENDING: u32 = 1 << 31;
const NMI: u32 = 2;
/// The longest step of a sleeping processor, while PIO works and while nothing does.
const NAP: u64 = CYCLES_PER_MICROSECOND;
const DEEP_SLEEP: u64 = 20 * CYCLES_PER_MICROSECOND;

/// The emulated chip, and what its board has besides the sensor.
pub struct Chip {
    core: CortexM33,
    system: System,
    /// The FT232H, the cooler and the film transport.
    pub board: Board,
    cycle: u64,
    /// The pins now, and in the two flip-flops of the input synchroniser.
    pins: [u64; 3],
    restarts: u32,
    /// From the lowest that the stack pointer has been to where it began.
    stack: Range<u32>,
    /// Where to send the processor once it is outside an `IT` block, and with what arguments.
    diversion: Option<(u32, Vec<u32>)>,
    is_hung: bool,
}

impl Chip {
    pub(crate) fn new(flash: Vec<u8>, board: Board) -> Self {
        let (core, system) = boot(flash, 0);
        Self {
            stack: core.regs.sp()..core.regs.sp(),
            core,
            system,
            board,
            cycle: 0,
            pins: [0; 3],
            restarts: 0,
            diversion: None,
            is_hung: false,
        }
    }

    /// The rate that the firmware has set the clock tree to.
    pub(crate) fn system_clock(&self) -> Hertz {
        Hertz::new(self.system.rest.sys_clk_hz())
    }

    /// Moves the time on, with nothing happening meanwhile.
    pub(crate) fn skip(&mut self, time: ccd_core::Time) {
        self.cycle += time.as_nanos() * CYCLES_PER_MICROSECOND / 1_000;
    }

    /// Whether the processor waits for an event.
    pub fn is_asleep(&self) -> bool {
        self.core.is_wfe_waiting() || self.core.is_halted()
    }

    /// One cycle of everything but the processor.
    #[inline]
    fn tick(&mut self, carrier: &mut Carrier) {
        self.cycle += 1;
        let system = &mut self.system;
        system.tick(self.cycle, self.pins[2] & system.gpio.inputs);
        self.pins = [self.pins[0], self.pins[0], self.pins[1]];
        if std::mem::take(&mut system.has_moved_pins) || self.cycle >= self.board.next_event {
            let pins = self.board.update(self.cycle, system.outputs(), carrier);
            system.blocks.notice_pins(pins ^ self.pins[0]);
            self.pins[0] = pins;
        }
    }

    /// Lets up to `cycles` pass, or fewer if an interrupt comes or a pin of the sensor's moves.
    fn idle(&mut self, cycles: u64, carrier: &mut Carrier) {
        let alarm = self.system.timer.next_event();
        let end = (self.cycle + cycles)
            .min(alarm)
            .min(self.board.next_event - 1);
        if self.system.is_at_rest() && end > self.cycle + 2 {
            (self.cycle, self.pins) = (end - 1, [self.pins[0]; 3]);
            return self.tick(carrier);
        }
        let before = (self.system.interrupts(), self.board.outputs);
        for _ in 0..cycles.min(NAP) {
            self.tick(carrier);
            if (self.system.interrupts(), self.board.outputs) != before {
                break;
            }
        }
    }

    /// Interrupts are levels: one that is still raised when its handler returns comes again.
    fn pend_interrupts(&mut self) -> bool {
        let (lines, ppb) = (self.system.interrupts(), &mut self.core.ppb);
        let requested = lines | std::mem::take(&mut self.system.software_interrupts);
        if requested == 0 {
            return false;
        }
        let is_nmi = lines & self.system.nmi_mask != 0 && self.core.regs.ipsr() != NMI;
        if is_nmi {
            ppb.icsr |= NMI_PENDING;
        }
        for (word, requested) in [requested as u32, (requested >> 32) as u32]
            .into_iter()
            .enumerate()
        {
            let handled = ppb.nvic_iabr[word].load(Relaxed) & (lines >> (32 * word)) as u32;
            *ppb.nvic_ispr[word].get_mut() |= requested & !handled;
        }
        is_nmi || self.core.regs.primask == 0 && ppb.any_pending_enabled(requested)
    }

    fn execute(&mut self) -> u64 {
        if self.core.it_state() == 0
            && let Some((address, arguments)) = self.diversion.take()
        {
            self.core.regs.r[..arguments.len()].copy_from_slice(&arguments);
            self.core.regs.set_pc(address & !1);
        }
        let before = self.core.cycles();
        self.core.step_no_atomics(&mut self.system);
        self.stack.start = self.stack.start.min(self.core.regs.sp());
        (self.core.cycles() - before).max(1)
    }

    /// The most bytes of stack that it has used, interrupts included.
    pub fn deepest_stack(&self) -> u32 {
        self.stack.end - self.stack.start
    }

    /// What the instruction did to the slow peripherals.
    fn serve_board(&mut self, carrier: &mut Carrier) {
        let slow = &mut self.system.slow;
        if let Some(byte) = slow.spi_byte.take() {
            carrier.spi(byte);
        }
        if let Some(input) = slow.adc_request.take() {
            slow.adc_result = self.board.analog(self.cycle, input);
        }
    }
}

impl emulate_pio::Chip for Chip {
    const SYSTEM_CLOCK: Hertz = Hertz::from_mhz(CYCLES_PER_MICROSECOND as u8);

    fn step(&mut self, carrier: &mut Carrier) {
        if self.cycle >= self.system.timer.next_event() && self.system.timer.update(self.cycle) {
            (self.core, self.system) = boot(std::mem::take(&mut self.system.flash), self.cycle);
            (self.restarts, self.is_hung) = (self.restarts + 1, false);
        }
        if self.pend_interrupts() || self.diversion.is_some() {
            self.system.atomics.clear_wfe_waiting(0);
        }
        self.is_hung &= self.core.ppb.icsr & NMI_PENDING == 0;
        if self.is_hung || self.is_asleep() {
            return self.idle(DEEP_SLEEP, carrier);
        }
        let cycles = self.execute();
        self.serve_board(carrier);
        for _ in 0..cycles {
            self.tick(carrier);
        }
    }

    fn cycle(&self) -> u64 {
        self.cycle
    }

    fn restarts(&self) -> u32 {
        self.restarts
    }

    fn send(&mut self, bytes: &[u8]) {
        self.board.link.send(bytes);
        self.board.next_event = self.cycle + 1;
    }

    fn received(&mut self) -> &mut VecDeque<u8> {
        // The host is about to make room, perhaps.
        self.board.next_event = self.cycle + 1;
        self.board.link.received(self.cycle)
    }

    fn call(&mut self, address: u32, arguments: &[u32]) {
        self.diversion = Some((address, arguments.to_vec()));
    }

    /// The loop itself is not executed: nothing is, until a non-maskable interrupt or a reset.
    fn hang(&mut self) {
        self.core.regs.primask = 1;
        self.is_hung = true;
    }

    fn delay_processor(&mut self, cycles: u64, carrier: &mut Carrier) {
        (0..cycles).for_each(|_| self.tick(carrier));
    }

    fn delay_dma(&mut self, channels: u32, cycles: u32) {
        self.system.dma.delay(channels, cycles);
    }
}

/// Starts at the image's vector table, as the boot ROM would after finding its definition block.
fn boot(flash: Vec<u8>, cycle: u64) -> (CortexM33, System) {
    const IMAGE_DEFINITION: [u8; 4] = 0xFFFF_DED3_u32.to_le_bytes();
    let words = flash.as_chunks().0;
    assert!(
        words
            .iter()
            .take(1024)
            .any(|&word| word == IMAGE_DEFINITION),
        "the boot ROM would find no image definition in the first 4 KiB"
    );
    let [stack, entry] = [words[0], words[1]].map(u32::from_le_bytes);
    let atomics = Arc::new(CoreAtomics::default());
    let mut core = CortexM33::new(0, atomics.clone());
    (core.regs.r[13], core.regs.msp, core.ppb.vtor) = (stack, stack, bus::FLASH);
    core.regs.set_pc(entry & !1);
    (core, System::new(flash, atomics, cycle))
}
