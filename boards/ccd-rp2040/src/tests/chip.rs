//! An RP2040 without a processor: the tests' own code runs in its place, and each access to a
//! register takes a cycle. It has PIO1, DMA and a converter that counts. Other registers only
//! remember. Its addresses come from the register crate.

use crate::chip::Register;
use emulate_pio::dma::{self, Dma};
use picoem_common::PioBlock;
use rp2040_pac::{DMA, PIO1};
use std::cell::RefCell;
use std::ops::Range;

thread_local! {
    pub(super) static CHIP: RefCell<FakeChip> = RefCell::default();
}

#[derive(Default)]
pub(super) struct FakeChip {
    pub(super) writes: Vec<(u32, u32)>,
    pub(super) cycle: u64,
    /// The GPIO of ADCCLK. The bus is on GPIO 0 to 7, and shows how often that has moved.
    pub(super) adc_clock: u8,
    pub(super) edges: u8,
    pub(super) pins: u32,
    dma: Dma,
    bus: DmaBus,
    pio_interrupts: u32,
}

#[derive(Default)]
struct DmaBus {
    pio: PioBlock,
    /// What DMA may touch. It is given only the low halves of these addresses.
    memory: Vec<Range<*mut u8>>,
}

fn is_in<T>(block: *const T, address: u32) -> bool {
    address & !0x3FFF == block as u32
}

/// IRQ1_INTE and IRQ1_INTS.
fn pio_interrupt_registers() -> [u32; 2] {
    // SAFETY: only addresses are taken from it.
    let pio = unsafe { PIO1::steal() };
    [
        pio.sm_irq(1).irq_inte().as_ptr(),
        pio.sm_irq(1).irq_ints().as_ptr(),
    ]
    .map(|it| it as u32)
}

impl FakeChip {
    pub(super) fn lend<T>(&mut self, memory: &mut [T]) {
        let Range { start, end } = memory.as_mut_ptr_range();
        self.bus.memory.push(start.cast()..end.cast());
    }

    /// Any later use by DMA of the memory that was lent last is a failure.
    pub(super) fn take_back(&mut self) {
        self.bus.memory.pop();
    }

    pub(super) fn tick(&mut self) {
        self.cycle += 1;
        if self.bus.pio.any_sm_enabled() {
            self.bus.pio.step(self.pins & !0xFF | u32::from(self.edges));
            let moved =
                self.bus.pio.pad_out ^ std::mem::replace(&mut self.pins, self.bus.pio.pad_out);
            self.edges = self.edges.wrapping_add((moved >> self.adc_clock & 1) as u8);
        }
        self.dma.tick(&mut self.bus);
    }

    /// Whether PIO1_IRQ_1 or DMA_IRQ_1 is raised.
    pub(super) fn interrupts(&self) -> bool {
        self.pio_status() | self.dma.interrupts(1) != 0
    }

    /// The RP2040's twelve bits are the RP2350's first twelve.
    fn pio_status(&self) -> u32 {
        self.bus.pio.raw_intr_rp2350() & self.pio_interrupts & 0xFFF
    }
}

impl Register {
    pub(crate) fn read(self) -> u32 {
        CHIP.with_borrow_mut(|chip| {
            chip.tick();
            match self.0 {
                address if address == pio_interrupt_registers()[1] => chip.pio_status(),
                address if is_in(PIO1::ptr(), address) => chip.bus.pio.read32(address & 0xFFF),
                address if is_in(DMA::ptr(), address) => chip.dma.read(address & 0xFFF),
                // RESET_DONE, on either chip.
                0x4000_C008 | 0x4002_0008 => u32::MAX,
                address => chip
                    .writes
                    .iter()
                    .rfind(|it| it.0 == address)
                    .map_or(0, |it| it.1),
            }
        })
    }

    pub(crate) fn write(self, value: u32) {
        const RP2350_ABORT: u32 = 0x5000_0464;
        let (offset, alias) = (self.0 & 0xFFF, self.0 >> 12 & 3);
        CHIP.with_borrow_mut(|chip| {
            chip.tick();
            chip.writes.push((self.0, value));
            match self.0 {
                RP2350_ABORT => {}
                address if address == pio_interrupt_registers()[0] => chip.pio_interrupts = value,
                address if is_in(PIO1::ptr(), address) => {
                    chip.bus.pio.write32(offset, value, alias)
                }
                address if is_in(DMA::ptr(), address) => chip.dma.write(offset, value, alias),
                _ => {}
            }
        });
    }
}

pub(crate) fn without_interrupts<T>(action: impl FnOnce() -> T) -> T {
    action()
}

pub(crate) fn idle(cycles: u32) {
    CHIP.with_borrow_mut(|chip| (0..cycles).for_each(|_| chip.tick()));
}

impl DmaBus {
    fn find(&self, address: u32) -> *mut u8 {
        let mut places = self.memory.iter().filter_map(|range| {
            let offset = address.wrapping_sub(range.start as u32) as usize;
            Some(range.start.wrapping_add(offset)).filter(|place| range.contains(place))
        });
        places
            .next()
            .expect("DMA touches memory that it has not been lent")
    }
}

impl dma::Bus for DmaBus {
    fn read(&mut self, address: u32, _: u32) -> u32 {
        if is_in(PIO1::ptr(), address) {
            return self.pio.read32(address & 0xFFF);
        }
        // SAFETY: the memory is lent, and only whole words are read from it.
        unsafe { self.find(address).cast::<u32>().read_volatile() }
    }

    fn write(&mut self, address: u32, _: u32, value: u32) -> Option<(u32, u32)> {
        if is_in(DMA::ptr(), address) {
            return Some((address & 0xFFF, value));
        } else if is_in(PIO1::ptr(), address) {
            self.pio.write32(address & 0xFFF, value, 0);
        } else {
            // SAFETY: the memory is lent, and only samples are written to it.
            unsafe {
                self.find(address)
                    .cast::<u16>()
                    .write_volatile(value as u16)
            };
        }
        None
    }

    fn requests(&mut self, line: u32) -> u32 {
        const FLEVEL: u32 = 0x00C;
        let levels = self.pio.read32(FLEVEL);
        match line {
            8 => 8 - (levels & 0xF),
            13 => levels >> 12 & 0xF,
            _ => panic!("request {line} is neither PIO1's TX0 nor its RX1"),
        }
    }

    fn is_taken(&self, _: u32) -> bool {
        false
    }
}
