//! The 48 pins: their functions, their pads, and the processor's own outputs.

use super::blocks::Blocks;
use super::slow::Slow;
use emulate_pio::dma::aliased;

const GPIOS: usize = 48;
const FUNCTION_PWM: usize = 4;
const FUNCTION_SIO: usize = 5;
const FUNCTION_PIO0: usize = 6;
const NO_FUNCTION: u32 = 0x1F;

const INPUT_ENABLE: u32 = 1 << 6;
const OUTPUT_DISABLE: u32 = 1 << 7;
const ISOLATED: u32 = 1 << 8;
/// Isolated, with the input off.
const PAD_AFTER_RESET: u32 = 0x116;

/// What the chip puts on its pins.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outputs {
    pub(crate) levels: u64,
    pub(crate) driven: u64,
    /// The lowest pin that has pulses, and the share of the time for which it is high.
    pub(crate) pulsed: Option<(u32, f64)>,
}

pub(super) struct Gpio {
    functions: [u32; GPIOS],
    pads: [u32; GPIOS],
    /// SIO's levels and directions.
    sio: [u64; 2],
    /// For each function, the pins that it can drive.
    owned: [u64; 32],
    /// The pins that can be read.
    pub(super) inputs: u64,
    /// RESETS, for every block.
    pub(super) in_reset: u32,
}

impl Default for Gpio {
    fn default() -> Self {
        Self {
            functions: [NO_FUNCTION; _],
            pads: [PAD_AFTER_RESET; _],
            sio: [0; _],
            owned: [0; _],
            inputs: 0,
            in_reset: u32::MAX,
        }
    }
}

impl Gpio {
    pub(super) fn outputs(&self, blocks: &Blocks, slow: &Slow) -> Outputs {
        let mut driven = self.sio[1] & self.owned[FUNCTION_SIO];
        let mut levels = self.sio[0] & driven;
        for (index, owned) in self.owned[FUNCTION_PIO0..][..3].iter().enumerate() {
            let (high, outputs) = blocks.outputs(index);
            driven |= outputs & owned;
            levels |= high & outputs & owned;
        }
        let pulsed = self.owned[FUNCTION_PWM];
        Outputs {
            levels,
            driven,
            pulsed: (pulsed != 0)
                .then(|| (pulsed.trailing_zeros(), slow.duty(pulsed.trailing_zeros()))),
        }
    }

    pub(super) fn read_function(&self, offset: u32) -> u32 {
        let control = self.functions.get(offset as usize / 8);
        control.filter(|_| offset % 8 == 4).copied().unwrap_or(0)
    }

    pub(super) fn write_function(&mut self, offset: u32, value: u32, alias: u32) {
        if let Some(control) = self
            .functions
            .get_mut(offset as usize / 8)
            .filter(|_| offset % 8 == 4)
        {
            *control = aliased(*control, value, alias);
            assert!(
                *control <= NO_FUNCTION,
                "a pin's overrides are not modelled"
            );
            self.refresh();
        }
    }

    pub(super) fn read_pad(&self, offset: u32) -> u32 {
        let pad = self.pads.get((offset as usize / 4).wrapping_sub(1));
        pad.copied().unwrap_or(0)
    }

    pub(super) fn write_pad(&mut self, offset: u32, value: u32, alias: u32) {
        if let Some(pad) = self.pads.get_mut((offset as usize / 4).wrapping_sub(1)) {
            *pad = aliased(*pad, value, alias);
            self.refresh();
        }
    }

    pub(super) fn read_sio(&self, offset: u32) -> u32 {
        let (register, shift, _) = sio_place(offset);
        (self.sio[register] >> shift) as u32
    }

    pub(super) fn write_sio(&mut self, offset: u32, value: u32) {
        let (register, shift, alias) = sio_place(offset);
        let half = aliased(self.read_sio(offset), value, alias);
        self.sio[register] =
            self.sio[register] & !(0xFFFF_FFFF << shift) | u64::from(half) << shift;
    }

    fn refresh(&mut self) {
        (self.owned, self.inputs) = ([0; _], 0);
        for (gpio, (function, pad)) in self.functions.into_iter().zip(self.pads).enumerate() {
            self.owned[function as usize] |=
                u64::from(pad & (ISOLATED | OUTPUT_DISABLE) == 0) << gpio;
            self.inputs |= u64::from(pad & (ISOLATED | INPUT_ENABLE) == INPUT_ENABLE) << gpio;
        }
    }
}

/// OUT and then OE each have a value, a set, a clear and a toggle, for the low pins and the high.
fn sio_place(offset: u32) -> (usize, u32, u32) {
    let word = (offset - 0x10) / 4;
    (
        word as usize / 8,
        32 * (word % 2),
        [0, 2, 3, 1][word as usize / 2 % 4],
    )
}
