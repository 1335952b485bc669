//! A PIO block, its state machines and its pads.

use crate::WiringError;
use crate::chip::{Chip, Register};
use crate::instruction::{Out, PULL};

const CTRL: u32 = 0x000;
const FSTAT: u32 = 0x004;
const FDEBUG: u32 = 0x008;
const FLEVEL: u32 = 0x00C;
const TXF: u32 = 0x010;
const RXF: u32 = 0x020;
const IRQ: u32 = 0x030;
const INSTR_MEM: u32 = 0x048;
const GPIOBASE: u32 = 0x168;
// Those of machine 0.
const EXECCTRL: u32 = 0x0CC;
const SHIFTCTRL: u32 = 0x0D0;
const INSTR: u32 = 0x0D8;
const PINCTRL: u32 = 0x0DC;

// The bits of SHIFTCTRL.
pub(crate) const AUTOPUSH: u32 = 1 << 16;
pub(crate) const AUTOPULL: u32 = 1 << 17;
pub(crate) const OUT_TO_RIGHT: u32 = 1 << 19;
pub(crate) const JOIN_TX: u32 = 1 << 30;
pub(crate) const JOIN_RX: u32 = 1 << 31;

/// A block reaches this many GPIOs, from 0 or, on an RP2350B, from [`HIGH_WINDOW`].
const WINDOW: u8 = 32;
const HIGH_WINDOW: u8 = 16;

/// The right to use one PIO block: its four state machines, its program memory and its `IRQ_1`.
///
/// A block is given whole, since the engine's program fills it.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pio {
    pub(crate) chip: Chip,
    pub(crate) index: u8,
    /// The GPIO that the block calls pin 0.
    window: u8,
}

impl Pio {
    /// Takes block number `index`, or gives `None` if `chip` has no such block.
    ///
    /// # Safety
    ///
    /// The program must run on `chip`, and nothing else may use the block. Drop the HAL's own
    /// value for it, to be sure.
    pub const unsafe fn steal(chip: Chip, index: u8) -> Option<Self> {
        if index < chip.map().pio_blocks {
            Some(Self {
                chip,
                index,
                window: 0,
            })
        } else {
            None
        }
    }

    /// Resets the block, and lets it reach `gpios`. If it cannot, nothing is touched.
    pub(crate) fn prepare(&mut self, gpios: impl Iterator<Item = u8>) -> Result<(), WiringError> {
        let (first, last) = gpios.fold((u8::MAX, 0), |(first, last), gpio| {
            (first.min(gpio), last.max(gpio))
        });
        self.window = match last {
            _ if last >= self.chip.gpios() => return Err(WiringError::NoSuchGpio(last)),
            ..WINDOW => 0,
            _ if first >= HIGH_WINDOW => HIGH_WINDOW,
            _ => return Err(WiringError::OutOfReach { first, last }),
        };
        self.chip.reset(self.chip.map().pio0_reset << self.index);
        if self.window != 0 {
            self.register(GPIOBASE).write(self.window.into());
        }
        Ok(())
    }

    /// The block's own number for `gpio`.
    pub(crate) fn pin(&self, gpio: u8) -> u8 {
        gpio.wrapping_sub(self.window) % WINDOW
    }

    /// Hands `gpio` to the block, with fast edges of 8 mA.
    pub(crate) fn connect(&self, gpio: u8, pull_up: bool) {
        const FAST_SCHMITT_8_MA_INPUT: u32 = 1 | 1 << 1 | 2 << 4 | 1 << 6;
        const FUNCTION_PIO0: u32 = 6;
        let (map, gpio) = (self.chip.map(), u32::from(gpio));
        map.io_bank
            .at(8 * gpio + 4)
            .write(FUNCTION_PIO0 + u32::from(self.index));
        // This also ends the isolation that an RP2350's pads start in, so it comes last.
        map.pads
            .at(4 + 4 * gpio)
            .write(FAST_SCHMITT_8_MA_INPUT | u32::from(pull_up) << 3);
    }

    /// Writes a program at address 0. No machine may be running the part that changes.
    pub(crate) fn load(&self, program: impl IntoIterator<Item = u16>) {
        for (address, instruction) in (0..32).zip(program) {
            self.register(INSTR_MEM + 4 * address)
                .write(instruction.into());
        }
    }

    /// Starts or stops the machines in the mask `machines`, all in one cycle.
    pub(crate) fn enable(&self, machines: u32, on: bool) {
        let others = self.register(CTRL).read() & !machines;
        self.register(CTRL)
            .write(others | if on { machines } else { 0 });
    }

    pub(crate) fn has_flag(&self, flag: u8) -> bool {
        self.register(IRQ).read() >> flag & 1 == 1
    }

    pub(crate) fn clear_flag(&self, flag: u8) {
        self.register(IRQ).write(1 << flag);
    }

    /// IRQ1_INTE, which IRQ1_INTF and IRQ1_INTS follow.
    pub(crate) fn interrupt_enable(&self) -> Register {
        self.register(self.chip.map().pio_interrupt_enable)
    }

    pub(crate) fn machine(&self, index: u8) -> Machine<'_> {
        Machine {
            pio: self,
            index: index.into(),
        }
    }

    fn register(&self, offset: u32) -> Register {
        Register(0x5020_0000 + 0x10_0000 * u32::from(self.index) + offset)
    }
}

/// How a machine is set up. Pins are GPIO numbers, and the divider stays at 1.
#[derive(Default)]
pub(crate) struct Config {
    /// The first pin and the number of pins, for `out` and for `set`.
    pub(crate) out: (u8, u8),
    pub(crate) set: (u8, u8),
    pub(crate) input: u8,
    pub(crate) jump_pin: u8,
    /// After the second address, the machine goes on at the first.
    pub(crate) wrap: (u8, u8),
    /// STATUS is all ones while a FIFO holds fewer words than this; the transmit FIFO by default.
    pub(crate) status_below: u8,
    pub(crate) status_of_rx: bool,
    pub(crate) push_bits: u8,
    pub(crate) shift: u32,
}

/// A FIFO, as DMA knows it.
#[derive(Clone, Copy)]
pub(crate) struct Fifo {
    pub(crate) register: Register,
    pub(crate) request: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Machine<'a> {
    pio: &'a Pio,
    index: u32,
}

impl Machine<'_> {
    pub(crate) fn configure(self, config: &Config) {
        let pin = |gpio| u32::from(self.pio.pin(gpio));
        let field = |value: u8, place: u32| u32::from(value) << place;
        self.register(PINCTRL).write(
            pin(config.out.0)
                | pin(config.set.0) << 5
                | pin(config.input) << 15
                | field(config.out.1, 20)
                | field(config.set.1, 26),
        );
        self.register(EXECCTRL).write(
            field(config.status_below, 0)
                | (u32::from(config.status_of_rx) * self.pio.chip.map().status_of_rx)
                | field(config.wrap.0, 7)
                | field(config.wrap.1, 12)
                | pin(config.jump_pin) << 24,
        );
        self.register(SHIFTCTRL)
            .write(config.shift | field(config.push_bits, 20));
    }

    pub(crate) fn enable(self, on: bool) {
        self.pio.enable(1 << self.index, on);
    }

    /// Stops it, and empties its FIFOs and shift registers.
    pub(crate) fn reset(self) {
        self.enable(false);
        // Any change in how the FIFOs are joined empties them.
        let shift = self.register(SHIFTCTRL).read();
        self.register(SHIFTCTRL).write(shift ^ JOIN_RX);
        self.register(SHIFTCTRL).write(shift);
        let control = self.pio.register(CTRL);
        control.write(control.read() | 1 << (4 + self.index));
    }

    /// Makes it execute `instruction` at once.
    pub(crate) fn force(self, instruction: u16) {
        self.register(INSTR).write(instruction.into());
    }

    /// Makes the stopped machine execute `out` on `value`, and leaves its shift register empty.
    pub(crate) fn force_out(self, out: u16, value: u32) {
        let shift = self.register(SHIFTCTRL).read();
        self.register(SHIFTCTRL).write(shift & !AUTOPULL);
        self.tx().register.write(value);
        for instruction in [PULL, out, Out::Null.bits(32)] {
            self.force(instruction);
        }
        self.register(SHIFTCTRL).write(shift);
    }

    pub(crate) fn tx(self) -> Fifo {
        self.fifo(TXF, 0)
    }

    pub(crate) fn rx(self) -> Fifo {
        self.fifo(RXF, 4)
    }

    pub(crate) fn is_tx_empty(self) -> bool {
        self.pio.register(FSTAT).read() >> (24 + self.index) & 1 == 1
    }

    pub(crate) fn rx_level(self) -> usize {
        (self.pio.register(FLEVEL).read() >> (8 * self.index + 4) & 0xF) as usize
    }

    /// Whether it has had to wait for its transmit FIFO.
    pub(crate) fn has_stalled(self) -> bool {
        self.pio.register(FDEBUG).read() >> (24 + self.index) & 1 == 1
    }

    pub(crate) fn forget_stall(self) {
        self.pio.register(FDEBUG).write(1 << (24 + self.index));
    }

    fn fifo(self, offset: u32, request: u32) -> Fifo {
        Fifo {
            register: self.pio.register(offset + 4 * self.index),
            request: 8 * u32::from(self.pio.index) + request + self.index,
        }
    }

    fn register(self, offset: u32) -> Register {
        self.pio.register(offset + 0x18 * self.index)
    }
}
