//! The STM32F446 around the core: just the peripherals that the firmware uses.
//!
//! Any other address, a peripheral that is in reset or whose clock is off, or a mode that is not
//! modelled ends the run.

mod dcmi;
mod dma;
mod gpio;
mod pins;
mod rcc;
mod registers;
mod serial;
mod timer;
mod watchdogs;

pub(crate) use gpio::Pin;

use crate::Fault;
use crate::board::Board;
use crate::unicorn::Bus;
use rcc::{AHB1ENR, AHB2ENR, APB1ENR, APB2ENR};
use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;
use timer::Timer;

pub(crate) const CORE_HERTZ: u64 = 168_000_000;
pub(crate) const FLASH: Range<u32> = 0x0800_0000..0x0808_0000;
pub(crate) const RAM: Range<u32> = 0x2000_0000..0x2002_0000;
pub(crate) const PERIPHERALS: [Range<u32>; 3] = [
    0x1FFF_7000..0x1FFF_8000,
    0x4000_0000..0x5010_0000,
    0xE000_E000..0xE000_F000,
];
const BIT_BAND: Range<u32> = 0x4200_0000..0x4400_0000;

/// What a peripheral access costs. Code costs a cycle for each of its bytes.
const ACCESS_CYCLES: u64 = 8;

const SYSTEM_MEMORY: u32 = 0x1FFF_7800;
const TIM2: u32 = 0x4000_0000;
const TIM3: u32 = 0x4000_0400;
const TIM5: u32 = 0x4000_0C00;
const TIM7: u32 = 0x4000_1400;
const IWDG: u32 = 0x4000_3000;
const USART3: u32 = 0x4000_4800;
const SPI4: u32 = 0x4001_3400;
const GPIOA: u32 = 0x4002_0000;
const GPIOH: u32 = 0x4002_1C00;
const RCC: u32 = 0x4002_3800;
const FLASH_INTERFACE: u32 = 0x4002_3C00;
const DMA1: u32 = 0x4002_6000;
const DMA2: u32 = 0x4002_6400;
const DCMI: u32 = 0x5005_0000;
const SYSTICK: u32 = 0xE000_E000;
/// Has the request for a reset, and the enable of the floating-point unit.
const SYSTEM_CONTROL: u32 = 0xE000_EC00;

pub(crate) type Outcome<T = ()> = Result<T, String>;

/// The SRAM, which the core and the DMA both write.
#[derive(Clone)]
pub(crate) struct Ram(pub(crate) Rc<[Cell<u8>]>);

impl Ram {
    fn write(&self, address: u32, bytes: &[u8]) -> Outcome {
        let start = address.wrapping_sub(RAM.start) as usize;
        let cells = self
            .0
            .get(start..start + bytes.len())
            .ok_or_else(|| format!("DMA to {address:#x}"))?;
        cells
            .iter()
            .zip(bytes)
            .for_each(|(cell, &byte)| cell.set(byte));
        Ok(())
    }
}

pub(crate) struct Chip {
    /// In core cycles.
    pub(crate) now: u64,
    pub(crate) pause_at: u64,
    pub(crate) next_block: u32,
    pub(crate) error: Option<String>,
    pub(crate) fault: Option<Fault>,
    /// The least time that an edge was armed ahead.
    pub(crate) least_notice: u64,
    pub(crate) board: Board,
    pub(crate) usart: serial::Usart,
    pub(crate) watchdogs: watchdogs::Watchdogs,
    ram: Ram,
    rcc: rcc::Rcc,
    gpio: gpio::Gpio,
    tim2: Timer,
    tim3: Timer,
    tim5: Timer,
    tim7: Timer,
    next_edge: Option<u64>,
    spi: serial::Spi,
    dma1: dma::Dma,
    dma2: dma::Dma,
    dcmi: dcmi::Dcmi,
}

impl Chip {
    pub(crate) fn new(board: Board, ram: Ram) -> Self {
        Self {
            now: 0,
            pause_at: 0,
            next_block: 0,
            error: None,
            fault: None,
            least_notice: u64::MAX,
            board,
            usart: Default::default(),
            watchdogs: Default::default(),
            ram,
            rcc: Default::default(),
            gpio: Default::default(),
            tim2: Timer::new(u32::MAX),
            tim3: Timer::new(0xFFFF),
            tim5: Timer::new(u32::MAX),
            tim7: Timer::new(0xFFFF),
            next_edge: None,
            spi: Default::default(),
            dma1: Default::default(),
            dma2: Default::default(),
            dcmi: Default::default(),
        }
    }

    /// Makes the edges that have fallen due.
    pub(crate) fn catch_up(&mut self) -> Outcome {
        while let Some(at) = self.next_edge.filter(|&at| at <= self.now) {
            for timer in [&mut self.tim2, &mut self.tim5] {
                if timer.next_edge(at - 1) == Some(at) {
                    timer.fire(at);
                }
            }
            self.drive_pins(at)?;
            self.foresee(at);
        }
        Ok(())
    }

    fn foresee(&mut self, now: u64) {
        self.next_edge = [&self.tim2, &self.tim5]
            .into_iter()
            .filter_map(|timer| timer.next_edge(now))
            .min();
    }

    /// Splits an address into a peripheral, which must be running, and an offset.
    fn reach(&mut self, address: u32) -> Outcome<(u32, u32)> {
        self.now += ACCESS_CYCLES;
        self.catch_up()?;
        let (base, offset) = (address & !0x3FF, address & 0x3FF);
        let (register, bit) = match base {
            TIM2..=TIM7 | USART3 => (APB1ENR, (base - TIM2) / 0x400),
            SPI4 => (APB2ENR, 13),
            GPIOA..=GPIOH => (AHB1ENR, (base - GPIOA) / 0x400),
            DMA1 => (AHB1ENR, 21),
            DMA2 => (AHB1ENR, 22),
            DCMI => (AHB2ENR, 0),
            _ => return Ok((base, offset)),
        };
        self.rcc.check_running(register, bit)?;
        Ok((base, offset))
    }

    fn load(&mut self, address: u32) -> Outcome<u32> {
        if let Some((word, bit)) = bit_band(address) {
            return Ok(self.load(word)? >> bit & 1);
        }
        let (base, offset) = self.reach(address)?;
        match base {
            DMA1 => self.receive_bytes()?,
            DMA2 | DCMI => self.receive_words(self.now)?,
            _ => {}
        }
        Ok(match base {
            TIM2 => self.tim2.read(offset, self.now),
            TIM3 => self.tim3.read(offset, self.now),
            TIM5 => self.tim5.read(offset, self.now),
            TIM7 => self.tim7.read(offset, self.now),
            IWDG => self.watchdogs.read_iwdg(offset),
            USART3 => self.usart.read(offset, self.now),
            SPI4 => self.spi.read(offset, self.now),
            GPIOA..=GPIOH => self.gpio.read(port(base), offset),
            RCC => self.rcc.read(offset),
            DMA1 => self.dma1.read(offset),
            DMA2 => self.dma2.read(offset),
            DCMI => self.dcmi.read(offset),
            SYSTICK => self.watchdogs.read_systick(offset),
            SYSTEM_MEMORY => unique_id(offset)?,
            FLASH_INTERFACE | SYSTEM_CONTROL => 0,
            _ => return Err("it is not modelled".into()),
        })
    }

    fn store(&mut self, address: u32, value: u32) -> Outcome {
        if let Some((word, bit)) = bit_band(address) {
            let old = self.load(word)?;
            return self.store(word, old & !(1 << bit) | (value & 1) << bit);
        }
        let (base, offset) = self.reach(address)?;
        let now = self.now;
        if matches!(base, DMA2 | DCMI) {
            self.receive_words(now)?;
        }
        match base {
            TIM2 => self.tim2.write(offset, value, now)?,
            TIM3 => self.write_master(offset, value)?,
            TIM5 => self.tim5.write(offset, value, now)?,
            TIM7 => self.tim7.write(offset, value, now)?,
            IWDG => self.watchdogs.write_iwdg(offset, value, now),
            USART3 => self.usart.write(offset, value, now, self.uart_is_wired())?,
            SPI4 => self.write_spi(offset, value)?,
            GPIOA..=GPIOH => self.gpio.write(port(base), offset, value),
            RCC => self.rcc.0[offset] = value,
            DMA1 => self.dma1.write(offset, value)?,
            DMA2 => self.dma2.write(offset, value)?,
            DCMI => self.dcmi.write(offset, value)?,
            SYSTICK => self.watchdogs.write_systick(offset, value, now),
            SYSTEM_CONTROL => self.watchdogs.write_system_control(offset, value, now),
            FLASH_INTERFACE => {}
            _ => return Err("it is not modelled".into()),
        }
        if matches!(base, TIM2..=TIM5 | GPIOA..=GPIOH | DCMI) {
            self.foresee(now);
            self.least_notice = self
                .least_notice
                .min(self.next_edge.map_or(u64::MAX, |at| at - now));
            self.drive_pins(now)?;
        }
        Ok(())
    }

    fn write_master(&mut self, offset: u32, value: u32) -> Outcome {
        /// How long a trigger is taken to need on its way to another timer.
        const LAG: u64 = 2 * timer::CLOCK;
        self.rcc.check_tree()?;
        self.tim3.write(offset, value, self.now)?;
        if self.tim3.triggers(self.now) {
            self.tim2.trigger(2, self.now + LAG);
            self.tim5.trigger(1, self.now + LAG);
        }
        Ok(())
    }

    fn note<T: Default>(&mut self, address: u32, outcome: Outcome<T>) -> T {
        outcome.unwrap_or_else(|error| {
            self.error
                .get_or_insert(format!("access to {address:#010x}: {error}"));
            self.pause_at = 0;
            T::default()
        })
    }
}

/// The three words that tell one chip from another.
fn unique_id(offset: u32) -> Outcome<u32> {
    match offset {
        0x210 => Ok(0x0021_003A),
        0x214 => Ok(0x3436_5106),
        0x218 => Ok(0x3133_3832),
        _ => Err("it is not modelled".into()),
    }
}

fn port(base: u32) -> usize {
    (base - GPIOA) as usize / 0x400
}

fn bit_band(address: u32) -> Option<(u32, u32)> {
    let bit = BIT_BAND
        .contains(&address)
        .then(|| (address - BIT_BAND.start) / 4)?;
    Some((TIM2 + bit / 32 * 4, bit % 32))
}

impl Bus for Chip {
    fn enter(&mut self, address: u32, bytes: u32) -> bool {
        self.next_block = address;
        let goes_on = self.now < self.pause_at;
        self.now += u64::from(if goes_on { bytes } else { 0 });
        goes_on
    }

    fn read(&mut self, address: u32) -> u32 {
        let outcome = self.load(address);
        self.note(address, outcome)
    }

    fn write(&mut self, address: u32, value: u32) {
        let outcome = self.store(address, value);
        self.note(address, outcome);
    }
}
