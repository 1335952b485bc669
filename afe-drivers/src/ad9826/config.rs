use crate::words::Refusal;
use crate::{ConfigError, Gain, Picovolts, Quantity};
use ccd_core::board::{Adjustment, Converter, Response, StrobeRules};
use ccd_core::{Millivolts, Time};

const RANGE_4V: u16 = 1 << 7;
const INTERNAL_REFERENCE: u16 = 1 << 6;
const THREE_CHANNELS: u16 = 1 << 5;
const CDS: u16 = 1 << 4;
const CLAMP_4V: u16 = 1 << 3;
pub(super) const POWER_DOWN: u16 = 1 << 2;
const HIGH_BYTE_ONLY: u16 = 1;
const NEGATIVE: u16 = 1 << 8;
const LATENCY: u8 = 3;
/// 15.3 mV. The chip puts black at code 0, where half of the noise would be cut off.
const USUAL_OFFSET: u16 = 13;
/// Five time constants of the clamp's 5 kohm and a coupling capacitor of 0.1 uF.
const INPUT_CLAMP: Time = Time::from_micros(2_500);

/// An analog input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Input {
    /// VINR.
    Red,
    /// VING.
    Green,
    /// VINB.
    Blue,
}

/// The inputs in use, in the order in which their words come out. Ground the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Inputs {
    /// Red alone.
    Red = 0xC0,
    /// Green alone.
    Green = 0xA0,
    /// Blue alone.
    Blue = 0x90,
    /// Red, then green.
    RedGreen = 0xE0,
    /// Red, then blue.
    RedBlue = 0xD0,
    /// Green, then blue.
    GreenBlue = 0xB0,
    /// Green, then red.
    GreenRed = 0x60,
    /// Blue, then red.
    BlueRed = 0x50,
    /// Blue, then green.
    BlueGreen = 0x30,
    /// Red, green, blue.
    Rgb = 0xF0,
    /// Blue, green, red.
    Bgr = 0x70,
}

impl Inputs {
    const fn count(self) -> u8 {
        match self {
            Self::Red | Self::Green | Self::Blue => 1,
            Self::Rgb | Self::Bgr => 3,
            _ => 2,
        }
    }

    const fn mux(self) -> u16 {
        // With three channels only the order counts, and the select bits keep their default.
        if self.count() == 3 {
            self as u16 & 0xC0
        } else {
            self as u16
        }
    }
}

/// The input swing that spans the converter at a gain of 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum InputRange {
    /// 2 V.
    TwoVolts,
    /// 4 V.
    FourVolts,
}

/// How an input is sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Sampling {
    /// Correlated double sampling: the reference level less the signal level.
    Cds,
    /// Sample and hold, against the OFFSET pin. The input is DC-coupled and CDSCLK1 stays low.
    Sha,
}

/// One of the eight registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Register {
    /// Range, reference, mode and power.
    Configuration,
    /// Choice and order of inputs.
    Mux,
    /// An input's gain code.
    Gain(Input),
    /// An input's offset, as sign and magnitude.
    Offset(Input),
}

impl Register {
    pub(super) const fn address(self) -> u8 {
        match self {
            Self::Configuration => 0,
            Self::Mux => 1,
            Self::Gain(input) => 2 + input as u8,
            Self::Offset(input) => 5 + input as u8,
        }
    }
}

/// The settings of an AD9826.
///
/// A value out of range is kept as a refusal, which [`check`](Self::check) reports. So does a
/// camera when it compiles a plan, before any pin moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Config {
    pub(super) registers: [u16; 8],
    pub(super) readback: bool,
    channels: u8,
    refusal: Refusal,
}

impl Config {
    /// CDS on `inputs`, with the 4 V range and clamp, the internal reference, a gain of 1 and an
    /// offset of 15.3 mV, which puts black at 251 counts.
    pub const fn new(inputs: Inputs) -> Self {
        let registers = [
            RANGE_4V | INTERNAL_REFERENCE | CDS | CLAMP_4V,
            inputs.mux(),
            0,
            0,
            0,
            USUAL_OFFSET,
            USUAL_OFFSET,
            USUAL_OFFSET,
        ];
        Self {
            registers,
            readback: false,
            channels: inputs.count(),
            refusal: Refusal::NONE,
        }
        .flag(THREE_CHANNELS, inputs.count() == 3)
    }

    const fn flag(mut self, bit: u16, set: bool) -> Self {
        self.registers[0] = self.registers[0] & !bit | if set { bit } else { 0 };
        self
    }

    /// Sets the input range.
    pub const fn with_range(self, range: InputRange) -> Self {
        self.flag(RANGE_4V, matches!(range, InputRange::FourVolts))
    }

    /// Sets the way of sampling.
    pub const fn with_sampling(self, sampling: Sampling) -> Self {
        self.flag(CDS, matches!(sampling, Sampling::Cds))
    }

    /// Turns the internal reference off, for a board that drives CAPT and CAPB.
    pub const fn with_external_reference(self) -> Self {
        self.flag(INTERNAL_REFERENCE, false)
    }

    /// Clamps the input at 3 V, for reset feedthrough over 2 V. The signal is then 3 V at most.
    pub const fn with_low_clamp(self) -> Self {
        self.flag(CLAMP_4V, false)
    }

    /// Keeps the high byte on the bus for the whole ADCCLK cycle, so a captured word has it twice.
    pub const fn with_high_byte_only(self) -> Self {
        self.flag(HIGH_BYTE_ONLY, true)
    }

    /// Reads each register back after writing it. SDATA must then reach MISO, and MOSI must drive
    /// it through a resistor.
    pub const fn with_readback(mut self) -> Self {
        self.readback = true;
        self
    }

    /// Sets the gain of `input` to the nearest of 64 steps from 1 to 6.
    pub const fn with_gain(mut self, input: Input, gain: Gain) -> Self {
        if self.refusal.admits(Quantity::Gain, gain.as_thousandths()) {
            let (wanted, mut code) = (gain.as_thousandths() as u32, 0);
            // Step up while the gain is past the midpoint of 378 / low and 378 / high.
            while code < 63 {
                let (low, high) = (gain_divisor(code), gain_divisor(code + 1));
                if wanted * low * high <= 189_000 * (low + high) {
                    break;
                }
                code += 1;
            }
            self.registers[Register::Gain(input).address() as usize] = code;
        }
        self
    }

    /// Sets the offset of `input` to the nearest of 511 steps from -300 mV to 300 mV. It is added
    /// before the gain.
    pub const fn with_offset(mut self, input: Input, offset: Millivolts) -> Self {
        if self.refusal.admits(Quantity::Offset, offset.get()) {
            let magnitude = (offset.get().unsigned_abs() * 255 + 150) / 300;
            let sign = if offset.get() < 0 { NEGATIVE } else { 0 };
            self.registers[Register::Offset(input).address() as usize] = sign | magnitude as u16;
        }
        self
    }

    /// The same with `adjustment` made to all three inputs.
    pub fn adjusted(mut self, adjustment: Adjustment) -> Result<Self, ConfigError> {
        for input in [Input::Red, Input::Green, Input::Blue] {
            if let Some(gain) = adjustment.gain() {
                self = self.with_gain(input, gain);
            }
            if let Some(offset) = adjustment.offset() {
                self = self.with_offset(input, offset);
            }
        }
        self.check().map(|()| self)
    }

    /// The gain, offset and scale of the input whose word comes out first.
    pub const fn response(&self) -> Response {
        let (mux, all) = (self.registers[1], self.channels == 3);
        let (red, green, blue) = (
            all || mux & 0x40 != 0,
            mux & 0x20 != 0,
            all || mux & 0x10 != 0,
        );
        let input = match (mux & 0x80 != 0, red, green, blue) {
            (true, true, ..) | (false, _, false, false) => Input::Red,
            (true, _, true, _) | (false, _, _, false) => Input::Green,
            _ => Input::Blue,
        };
        let code = self.register(Register::Offset(input));
        let magnitude = ((code & 0xFF) as i32 * 300 + 127) / 255;
        let offset = if code & NEGATIVE == 0 {
            magnitude
        } else {
            -magnitude
        };
        Response::new(
            self.gain(input),
            Millivolts::new(offset),
            self.volts_per_count(input),
        )
    }

    /// Reports the first value that was refused.
    pub const fn check(&self) -> Result<(), ConfigError> {
        self.refusal.result()
    }

    /// The nine bits that `register` is given.
    pub const fn register(&self, register: Register) -> u16 {
        self.registers[register.address() as usize]
    }

    /// The gain of the step that was chosen for `input`.
    pub const fn gain(&self, input: Input) -> Gain {
        let divisor = gain_divisor(self.register(Register::Gain(input)));
        Gain::from_thousandths(((378_000 + divisor / 2) / divisor) as i32)
    }

    /// The nominal voltage at `input` that makes one count.
    pub const fn volts_per_count(&self, input: Input) -> Picovolts {
        let span: u64 = if self.registers[0] & RANGE_4V == 0 {
            2
        } else {
            4
        };
        let divisor = gain_divisor(self.register(Register::Gain(input))) as u64;
        Picovolts::new((span * 1_000_000_000_000 * divisor / (378 << 16)) as u32)
    }

    /// The clock rules and data format, for compiling a plan without the chip.
    pub const fn converter(&self) -> Converter {
        const fn rules(period: u32) -> StrobeRules {
            StrobeRules::new(Time::from_nanos(period))
                .strobes(Time::from_nanos(8), Time::from_nanos(5))
                .adc_clock(Time::from_nanos(30), Time::from_nanos(10))
        }
        // The datasheet has no period for two channels, and draws them with that of three.
        let rules = rules(if self.channels == 1 { 80 } else { 200 });
        if self.registers[0] & CDS == 0 {
            Converter::strobed(rules.without_reference(), self.channels, LATENCY, 16)
        } else {
            Converter::strobed(rules, self.channels, LATENCY, 16).with_input_clamp(INPUT_CLAMP)
        }
    }
}

/// The gain of `code` is 378 over this.
const fn gain_divisor(code: u16) -> u32 {
    378 - 5 * (code as u32 & 63)
}
