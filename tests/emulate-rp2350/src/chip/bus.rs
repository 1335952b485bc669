//! The memory and the peripherals, as the processor and DMA reach them.

use super::blocks::Blocks;
use super::gpio::{Gpio, Outputs};
use super::mend;
use super::slow::Slow;
use super::timer::Timer;
use emulate_pio::dma::{self, Dma};
use rp2350_emu::core::CoreBus;
use rp2350_emu::irq::{IRQ_DMA_IRQ_0, IRQ_DMA_IRQ_1};
use rp2350_emu::threaded::CoreAtomics;
use std::sync::Arc;

pub(super) const FLASH: u32 = 0x1000_0000;
const SRAM: u32 = 0x2000_0000;
const SRAM_BYTES: usize = 520 * 1024;
/// The boot ROM is absent, and reads as zeros.
const ROM_END: u32 = 0x8000;
const NMI_MASK: u32 = 0xE008_0000;
const SOFTWARE_TRIGGER: u32 = 0xE000_EF00;
/// Cycles that the bridge to the slow peripherals adds to an access.
const APB_WAIT: u32 = 3;

pub(super) struct System {
    pub(super) flash: Vec<u8>,
    sram: Vec<u8>,
    pub(super) blocks: Blocks,
    pub(super) dma: Dma,
    pub(super) gpio: Gpio,
    pub(super) timer: Timer,
    pub(super) slow: Slow,
    /// The emulator's own bus, for every register that is not stood in for.
    pub(super) rest: rp2350_emu::Bus,
    pub(super) atomics: Arc<CoreAtomics>,
    pub(super) cycle: u64,
    pub(super) has_moved_pins: bool,
    pub(super) nmi_mask: u64,
    pub(super) software_interrupts: u64,
    /// The crossbar port that the processor has used in this cycle.
    port: u8,
    pc: u32,
    last_fetch: u32,
    wait_states: u32,
    fault: Option<u32>,
}

impl System {
    pub(super) fn new(flash: Vec<u8>, atomics: Arc<CoreAtomics>, cycle: u64) -> Self {
        Self {
            flash,
            // Memory does not start as zeros.
            sram: vec![0xA5; SRAM_BYTES],
            blocks: Blocks::default(),
            dma: Dma::default(),
            gpio: Gpio::default(),
            timer: Timer::new(cycle),
            slow: Slow::default(),
            rest: rp2350_emu::Bus::with_atomics(atomics.clone()),
            atomics,
            cycle,
            has_moved_pins: true,
            nmi_mask: 0,
            software_interrupts: 0,
            port: 0,
            pc: 0,
            last_fetch: 0,
            wait_states: 0,
            fault: None,
        }
    }

    /// One cycle of PIO and DMA, with `pins` coming out of the input synchroniser.
    #[inline]
    pub(super) fn tick(&mut self, cycle: u64, pins: u64) {
        self.cycle = cycle;
        self.has_moved_pins |= self.blocks.tick(pins);
        self.dma.tick(&mut DmaBus {
            sram: &mut self.sram,
            blocks: &mut self.blocks,
            taken: std::mem::take(&mut self.port),
        });
    }

    /// Whether nothing will change until the processor, a timer or the board acts. DMA has only
    /// the FIFOs to serve, so it rests when they do.
    pub(super) fn is_at_rest(&self) -> bool {
        self.blocks.are_at_rest() && !self.has_moved_pins
    }

    pub(super) fn outputs(&self) -> Outputs {
        self.gpio.outputs(&self.blocks, &self.slow)
    }

    /// The interrupt lines that are raised.
    #[inline]
    pub(super) fn interrupts(&self) -> u64 {
        u64::from(self.dma.interrupts(0) != 0) << IRQ_DMA_IRQ_0
            | u64::from(self.dma.interrupts(1) != 0) << IRQ_DMA_IRQ_1
            | self.blocks.interrupts()
            | self.timer.interrupts()
    }

    #[inline]
    fn read<const N: usize>(&mut self, address: u32) -> u32 {
        let bytes = match address >> 28 {
            1 => load::<N>(&self.flash, address - FLASH),
            2 => {
                self.charge_sram::<N>(address);
                load::<N>(&self.sram, address - SRAM)
            }
            4 | 5 | 0xD => {
                self.charge(address);
                Some(self.read_register(address & !3) >> (8 * (address & 3)))
            }
            _ => (address < ROM_END).then_some(0),
        };
        self.fault = self.fault.or(bytes.is_none().then_some(address));
        bytes.unwrap_or(0)
    }

    #[inline]
    fn write<const N: usize>(&mut self, address: u32, value: u32) {
        match address >> 28 {
            2 if store(&mut self.sram, address - SRAM, N, value).is_some() => {
                self.charge_sram::<N>(address);
            }
            4 | 5 | 0xD => {
                self.charge(address);
                self.write_register(address & !3, in_every_lane(value, N as u32));
            }
            _ => self.fault = Some(address),
        }
    }

    /// An access that is not aligned takes two transfers, or three for a word at an odd address.
    #[inline]
    fn charge_sram<const N: usize>(&mut self, address: u32) {
        self.port = dma::port(address);
        if !address.is_multiple_of(N as u32) {
            self.wait_states += 1 + u32::from(N == 4) * (address % 2);
        }
    }

    fn charge(&mut self, address: u32) {
        self.port = dma::port(address);
        self.wait_states += if address >> 28 == 4 { APB_WAIT } else { 0 };
    }

    /// A half of the instruction that is being fetched, if that has to be mended.
    fn fetch(&self, address: u32) -> Option<u16> {
        let half = |at: u32| load::<2>(&self.flash, at.wrapping_sub(FLASH)).map(|it| it as u16);
        let mended = mend::instruction([half(self.pc)?, half(self.pc + 2)?])?;
        Some(mended[usize::from(address != self.pc)])
    }
}

#[inline]
fn load<const N: usize>(memory: &[u8], offset: u32) -> Option<u32> {
    let mut bytes = [0; 4];
    bytes[..N].copy_from_slice(memory.get(offset as usize..)?.first_chunk::<N>()?);
    Some(u32::from_le_bytes(bytes))
}

#[inline]
fn store(memory: &mut [u8], offset: u32, bytes: usize, value: u32) -> Option<()> {
    let place = memory.get_mut(offset as usize..)?.get_mut(..bytes)?;
    place.copy_from_slice(&value.to_le_bytes()[..bytes]);
    Some(())
}

/// A register takes a narrow write as a whole word, with the value repeated.
fn in_every_lane(value: u32, bytes: u32) -> u32 {
    match bytes {
        1 => (value & 0xFF) * 0x0101_0101,
        2 => (value & 0xFFFF) * 0x0001_0001,
        _ => value,
    }
}

struct DmaBus<'a> {
    sram: &'a mut [u8],
    blocks: &'a mut Blocks,
    taken: u8,
}

impl dma::Bus for DmaBus<'_> {
    fn read(&mut self, address: u32, bytes: u32) -> u32 {
        let offset = address.wrapping_sub(SRAM);
        let value = match (address >> 28, bytes) {
            (5, _) => Some(self.blocks.read(address)),
            (_, 1) => load::<1>(self.sram, offset),
            (_, 2) => load::<2>(self.sram, offset),
            _ => load::<4>(self.sram, offset),
        };
        value.unwrap_or_else(|| panic!("DMA reads {address:#x}"))
    }

    fn write(&mut self, address: u32, bytes: u32, value: u32) -> Option<(u32, u32)> {
        match address >> 20 {
            0x500 => return Some((address & 0xFFF, value)),
            0x502..=0x504 => self.blocks.write(address, in_every_lane(value, bytes)),
            _ => store(self.sram, address.wrapping_sub(SRAM), bytes as usize, value)
                .unwrap_or_else(|| panic!("DMA writes {address:#x}")),
        }
        None
    }

    fn requests(&mut self, line: u32) -> u32 {
        self.blocks.requests(line)
    }

    /// The processor always wins, as if the firmware had not given DMA the priority.
    fn is_taken(&self, address: u32) -> bool {
        dma::port(address) & self.taken != 0
    }
}

macro_rules! absent {
    ($($read:ident)*; $($write:ident)*) => {
        $(fn $read(&self) -> u32 { panic!("the GPIO coprocessor is not modelled") })*
        $(fn $write(&mut self, _: u32) { panic!("the GPIO coprocessor is not modelled") })*
    };
}

impl CoreBus for System {
    fn read8(&mut self, address: u32, _: u8) -> u8 {
        self.read::<1>(address) as u8
    }

    fn read16(&mut self, address: u32, _: u8) -> u16 {
        let is_fetch = address.wrapping_sub(self.pc) <= 2;
        let replaced = is_fetch.then(|| self.fetch(address)).flatten();
        replaced.unwrap_or_else(|| self.read::<2>(address) as u16)
    }

    fn read32(&mut self, address: u32, _: u8) -> u32 {
        self.read::<4>(address)
    }

    fn write8(&mut self, address: u32, value: u8, _: u8) {
        self.write::<1>(address, value.into());
    }

    fn write16(&mut self, address: u32, value: u16, _: u8) {
        self.write::<2>(address, value.into());
    }

    fn write32(&mut self, address: u32, value: u32, _: u8) {
        self.write::<4>(address, value);
    }

    fn set_active_pc(&mut self, pc: u32, _: u8) {
        self.pc = pc;
    }

    fn bus_fault(&self, _: u8) -> bool {
        self.fault.is_some()
    }

    fn bus_fault_addr(&self, _: u8) -> u32 {
        self.fault.unwrap_or_default()
    }

    fn clear_bus_fault(&mut self, _: u8) {
        self.fault = None;
    }

    fn set_burst_mode(&mut self, _: bool) {}

    fn add_extra_wait_states(&mut self, cycles: u32) {
        self.wait_states += cycles;
    }

    fn take_extra_wait_states(&mut self) -> u32 {
        std::mem::take(&mut self.wait_states)
    }

    fn extra_wait_states(&self) -> u32 {
        self.wait_states
    }

    fn reset_extra_wait_states(&mut self) {
        self.wait_states = 0;
    }

    fn atomics(&self) -> &Arc<CoreAtomics> {
        &self.atomics
    }

    fn last_fetch_addr(&self) -> u32 {
        self.last_fetch
    }

    fn set_last_fetch_addr(&mut self, address: u32) {
        self.last_fetch = address;
    }

    /// The trace is the only way to see writes to the core's own registers.
    fn mmio_trace_enabled(&self) -> bool {
        true
    }

    fn emit_mmio_trace(&mut self, access: char, _: u32, address: u32, value: u32, _: u8) {
        match (access, address) {
            ('W', NMI_MASK) => self.nmi_mask = value.into(),
            ('W', SOFTWARE_TRIGGER) => self.software_interrupts |= 1 << value,
            _ => {}
        }
    }

    absent! {
        gpio_read_out gpio_read_oe gpio_read_in;
        gpio_write_out gpio_set_out gpio_clear_out gpio_xor_out
        gpio_write_oe gpio_set_oe gpio_clear_oe gpio_xor_oe
    }
}
