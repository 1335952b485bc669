//! The microcode on an emulated PIO block, with a stand-in for DMA that is never late.

use crate::instruction::{Out, jump};
use crate::microcode::{self, HOLDING, NEXT, PAUSE, PAUSED};
use crate::schedule::{Layout, Schedule};
use crate::wiring::Pinout;
use ccd_core::program::Burst;
use ccd_core::{Levels, Plan};
use picoem_common::PioBlock;
use std::collections::VecDeque;

// Register offsets, from section 3.7 of the RP2040 datasheet.
const TXF0: u32 = 0x010;
const IRQ: u32 = 0x030;
const INSTR_MEM0: u32 = 0x048;
const SM0_EXECCTRL: u32 = 0x0CC;
const SM0_SHIFTCTRL: u32 = 0x0D0;
const SM0_INSTR: u32 = 0x0D8;
const SM0_PINCTRL: u32 = 0x0DC;

pub(super) const MEMORY_WORDS: usize = 16 * 1024;

pub(super) struct Player {
    pio: PioBlock,
    memory: Vec<u32>,
    schedule: Schedule,
    queue: VecDeque<u32>,
}

impl Player {
    /// A player that has loaded `plan`, and pauses with the clocks at rest.
    pub(super) fn new(plan: &Plan, pinout: &Pinout) -> Result<Self, crate::Error> {
        let (tick, mut memory) = (plan.engine().tick(), vec![0; MEMORY_WORDS]);
        let schedule = Layout::measure(plan, pinout, tick, memory.len())?.write(&mut memory, 0)?;
        let reset = pinout.find(ccd_core::Clock::R).unwrap().0;
        let program = microcode::assemble(pinout, (0, true), tick, schedule.beat).map(u32::from);
        let set_up = [
            (
                SM0_PINCTRL,
                1 << 26 | 16 << 20 | u32::from(reset) << 5 | u32::from(pinout.first),
            ),
            (
                SM0_EXECCTRL,
                u32::from(NEXT) << 12 | u32::from(NEXT) << 7 | 1,
            ),
            (SM0_SHIFTCTRL, 1 << 30 | 1 << 19 | 1 << 17),
            (TXF0, schedule.beat.low_count()),
            (SM0_INSTR, Out::Isr.bits(32).into()),
            (TXF0, pinout.pins(plan.rest()).into()),
            (SM0_INSTR, Out::Pins.bits(16).into()),
            (SM0_INSTR, Out::Directions.bits(16).into()),
            (SM0_INSTR, jump(PAUSE).into()),
        ];
        let mut pio = PioBlock::new();
        for (offset, value) in (INSTR_MEM0..).step_by(4).zip(program).chain(set_up) {
            pio.write32(offset, value, 0);
        }
        pio.set_sm_enabled(0, true);
        Ok(Self {
            pio,
            memory,
            schedule,
            queue: VecDeque::new(),
        })
    }

    /// Follows the burst's list as DMA does, to the entry that stops it.
    pub(super) fn queue(&mut self, burst: &Burst<'_>) {
        let (start, end) = self.schedule.track(burst).unwrap().list;
        let (stop, entries) = self.memory[start as usize / 4..end as usize / 4]
            .as_chunks()
            .0
            .split_last()
            .unwrap();
        assert_eq!(*stop, [0, 0]);
        for &[count, address] in entries {
            assert!(count > 0, "an empty stretch would stop DMA");
            self.queue
                .extend(&self.memory[address as usize / 4..][..count as usize]);
        }
    }

    /// The GPIO levels after one more cycle.
    pub(super) fn cycle(&mut self) -> u32 {
        if self.pio.tx_dreq(0)
            && let Some(word) = self.queue.pop_front()
        {
            self.pio.write32(TXF0, word, 0);
        }
        self.pio.step(0);
        assert_eq!(self.pio.sm[0].stall_cycles(), 0);
        self.pio.pad_out
    }

    pub(super) fn take_holding(&mut self) -> bool {
        self.take_flag(HOLDING)
    }

    pub(super) fn take_paused(&mut self) -> bool {
        self.take_flag(PAUSED)
    }

    fn take_flag(&mut self, flag: u8) -> bool {
        let raised = self.pio.pending_irqs() >> flag & 1 == 1;
        if raised {
            self.pio.write32(IRQ, 1 << flag, 0);
        }
        raised
    }

    /// Runs the pause until the cycle before a burst queued now would put out its first step.
    pub(super) fn finish_beat(&mut self, first: &Burst<'_>) {
        while self.pio.sm[0].pc() != microcode::PAUSE_PULSE {
            self.cycle();
        }
        self.take_paused();
        self.queue(first);
        (0..self.schedule.beat.period()).for_each(|_| _ = self.cycle());
    }
}

/// A board as a test sees it, apart from the crate's own pin map.
#[derive(Clone, Debug)]
pub(super) struct Board(pub(super) Vec<(ccd_core::Clock, u8, bool)>);

impl Board {
    pub(super) fn pinout(&self) -> Pinout {
        self.wiring().check(crate::Chip::Rp2040).unwrap()
    }

    pub(super) fn wiring(&self) -> crate::Wiring {
        let wire = |wiring: crate::Wiring, &(clock, gpio, inverts)| match inverts {
            true => wiring.inverted(clock, gpio),
            false => wiring.clock(clock, gpio),
        };
        self.0.iter().fold(crate::Wiring::with_data_from(0), wire)
    }

    /// The clocks that are high at the sensor.
    pub(super) fn levels(&self, gpios: u32) -> Levels {
        self.0
            .iter()
            .fold(Levels::NONE, |all, &(clock, gpio, inverts)| {
                all.with(clock, (gpios >> gpio & 1 == 1) != inverts)
            })
    }
}
