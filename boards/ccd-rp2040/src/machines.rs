//! The two state machines of PIO0 and their pads.

use crate::microcode::{self, Beat, HOLDING, NEXT, PAUSE, PAUSED, SAMPLER_END, jump};
use crate::wiring::{CLOCK_SPAN, Pinout};
use ccd_core::{Clock, Hertz, Levels};
use rp2040_pac::{IO_BANK0, PADS_BANK0, PIO0};

const PLAYER: usize = 0;
const SAMPLER: usize = 1;

// SAFETY, for every `bits` in this file: a PIO block has no access to memory, and these registers
// take any value.
pub(crate) struct Machines {
    pio: PIO0,
    pub(crate) pinout: Pinout,
    pub(crate) tick: Hertz,
}

impl Machines {
    /// Takes the pins over with every clock low. Both dividers stay at 1, as reset leaves them.
    pub(crate) fn new(pio: PIO0, pinout: Pinout, tick: Hertz) -> Self {
        let (player, sampler) = (pio.sm(PLAYER), pio.sm(SAMPLER));
        let reset = pinout.find(Clock::R).map_or(0, |(gpio, _)| gpio);
        player.sm_pinctrl().write(|w| unsafe {
            w.out_base().bits(pinout.first).out_count().bits(CLOCK_SPAN);
            w.set_base().bits(reset).set_count().bits(1)
        });
        // STATUS is all ones while the FIFO is empty.
        player.sm_execctrl().write(|w| unsafe {
            w.wrap_bottom()
                .bits(NEXT)
                .wrap_top()
                .bits(NEXT)
                .status_n()
                .bits(1)
        });
        player.sm_shiftctrl().write(|w| {
            w.fjoin_tx()
                .set_bit()
                .autopull()
                .set_bit()
                .out_shiftdir()
                .set_bit()
        });

        sampler.sm_pinctrl().write(|w| unsafe {
            w.in_base()
                .bits(pinout.data_gpios().start)
                .set_count()
                .bits(0)
        });
        sampler.sm_execctrl().write(|w| unsafe {
            w.wrap_bottom()
                .bits(microcode::SAMPLER)
                .wrap_top()
                .bits(SAMPLER_END)
        });
        sampler.sm_shiftctrl().write(|w| {
            unsafe { w.push_thresh().bits(16) };
            w.fjoin_rx()
                .set_bit()
                .autopush()
                .set_bit()
                .in_shiftdir()
                .clear_bit()
        });

        let mut machines = Self { pio, pinout, tick };
        machines.program(Beat::SILENT);
        machines.park(Levels::NONE);
        machines.force_out(microcode::OUT_PINDIRS, pinout.carrying(Levels::ALL).into());
        machines.connect_pads();
        machines
    }

    fn connect_pads(&mut self) {
        // SAFETY: each GPIO has its own two registers, and the wiring hands these GPIOs over.
        let (io, pads) = unsafe { (IO_BANK0::steal(), PADS_BANK0::steal()) };
        for gpio in self
            .pinout
            .clock_gpios()
            .chain(self.pinout.data_gpios())
            .map(usize::from)
        {
            pads.gpio(gpio).write(|w| {
                w.ie()
                    .set_bit()
                    .pde()
                    .clear_bit()
                    .slewfast()
                    .set_bit()
                    .drive()
                    ._8m_a()
            });
            io.gpio(gpio).gpio_ctrl().write(|w| w.funcsel().pio0());
        }
    }

    /// Writes the program. The player must be stopped.
    fn program(&mut self, beat: Beat) {
        let program = microcode::assemble(&self.pinout, self.tick, beat);
        for (place, instruction) in self.pio.instr_mem_iter().zip(program) {
            place.write(|w| unsafe { w.bits(instruction.into()) });
        }
    }

    /// Stops the player, drops what it had left to play, and sets the clocks to `levels`.
    pub(crate) fn park(&mut self, levels: Levels) {
        self.reset(PLAYER);
        self.force_out(microcode::OUT_PINS, self.pinout.pins(levels).into());
        self.pio
            .fdebug()
            .write(|w| unsafe { w.txstall().bits(1 << PLAYER) });
    }

    /// Starts a pause to `beat` with the clocks as they are, but for `R`, which ends any pulse.
    pub(crate) fn pause(&mut self, beat: Beat, was_pulsing: bool) {
        self.reset(PLAYER);
        if let Some((_, high)) = self.pinout.find(Clock::R).filter(|_| was_pulsing) {
            self.force(PLAYER, microcode::set_pins(!high));
        }
        self.program(beat);
        self.force_out(microcode::OUT_ISR, beat.low_count());
        self.force(PLAYER, jump(PAUSE));
        self.clear_flags(1 << HOLDING);
        self.enable(PLAYER, true);
    }

    /// Starts the sampler afresh, at a high byte.
    pub(crate) fn start_sampler(&mut self) {
        self.reset(SAMPLER);
        self.force(SAMPLER, jump(microcode::SAMPLER));
        self.enable(SAMPLER, true);
    }

    /// Stops the sampler, and returns how many words it still held.
    pub(crate) fn stop_sampler(&mut self) -> usize {
        self.enable(SAMPLER, false);
        self.pio.flevel().read().rx1().bits().into()
    }

    pub(crate) fn stream_fifo(&self) -> *mut u32 {
        self.pio.txf(PLAYER).as_ptr()
    }

    pub(crate) fn sample_fifo(&self) -> *mut u32 {
        self.pio.rxf(SAMPLER).as_ptr()
    }

    pub(crate) fn has_stream(&self) -> bool {
        self.pio.fstat().read().txempty().bits() & 1 << PLAYER == 0
    }

    pub(crate) fn has_stalled(&self) -> bool {
        self.pio.fdebug().read().txstall().bits() & 1 << PLAYER != 0
    }

    pub(crate) fn is_holding(&self) -> bool {
        self.pio.irq().read().bits() & 1 << HOLDING != 0
    }

    pub(crate) fn has_paused(&self) -> bool {
        self.pio.irq().read().bits() & 1 << PAUSED != 0
    }

    pub(crate) fn clear_flags(&mut self, flags: u32) {
        self.pio.irq().write(|w| unsafe { w.bits(flags) });
    }

    /// Stops a machine and empties its FIFOs and shift registers.
    fn reset(&mut self, machine: usize) {
        self.enable(machine, false);
        for _ in 0..2 {
            // Any change in how the FIFOs are joined empties them.
            self.pio
                .sm(machine)
                .sm_shiftctrl()
                .modify(|r, w| w.fjoin_rx().bit(!r.fjoin_rx().bit()));
        }
        self.pio
            .ctrl()
            .modify(|_, w| unsafe { w.sm_restart().bits(1 << machine) });
    }

    fn enable(&mut self, machine: usize, on: bool) {
        self.pio.ctrl().modify(|r, w| {
            let others = r.sm_enable().bits() & !(1 << machine);
            unsafe { w.sm_enable().bits(others | u8::from(on) << machine) }
        });
    }

    /// Makes the stopped player execute `out` on `value`, and leaves its shift register empty.
    fn force_out(&mut self, out: u16, value: u32) {
        let control = |on| {
            self.pio
                .sm(PLAYER)
                .sm_shiftctrl()
                .modify(|_, w| w.autopull().bit(on))
        };
        control(false);
        self.pio.txf(PLAYER).write(|w| unsafe { w.bits(value) });
        for instruction in [microcode::PULL, out, microcode::OUT_NULL] {
            self.force(PLAYER, instruction);
        }
        control(true);
    }

    fn force(&self, machine: usize, instruction: u16) {
        self.pio
            .sm(machine)
            .sm_instr()
            .write(|w| unsafe { w.bits(instruction.into()) });
    }
}
