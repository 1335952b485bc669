//! SPI1, the ADC and PWM, as far as they reach the board. The emulator's own have no pins.

use super::CYCLES_PER_MICROSECOND;
use emulate_pio::SpiByte;
use emulate_pio::dma::aliased;

const SPI_CONTROL: u32 = 0x00;
const SPI_DATA: u32 = 0x08;
const SPI_STATUS: u32 = 0x0C;
const SPI_PRESCALE: u32 = 0x10;

const ADC_CONTROL: u32 = 0;
const ADC_RESULT: u32 = 4;
const ADC_ENABLE: u32 = 1;
const ADC_START: u32 = 1 << 2;
const ADC_READY: u32 = 1 << 8;
const ADC_ERRORS: u32 = 0b11 << 9;
const CONVERSION: u64 = 2 * CYCLES_PER_MICROSECOND;

/// Each of twelve slices has a control word, a divider, a counter, two levels and a top.
const PWM_WORDS: usize = 12 * 5;

pub(super) struct Slow {
    spi: [u32; 16],
    pub(super) spi_byte: Option<SpiByte>,
    /// When the byte that is being sent is complete.
    spi_done: Option<u64>,
    adc_control: u32,
    adc_done: u64,
    /// The input of a conversion that has just begun.
    pub(super) adc_request: Option<u32>,
    pub(super) adc_result: u16,
    pwm: [u32; PWM_WORDS],
}

impl Default for Slow {
    fn default() -> Self {
        Self {
            spi: [0; _],
            spi_byte: None,
            spi_done: None,
            adc_control: 0,
            adc_done: 0,
            adc_request: None,
            adc_result: 0,
            pwm: [0; _],
        }
    }
}

impl Slow {
    pub(super) fn read_spi(&mut self, offset: u32, cycle: u64) -> u32 {
        match (offset, self.spi_done) {
            (SPI_STATUS, None) => 0b00011,
            (SPI_STATUS, Some(done)) if done <= cycle => 0b00111,
            (SPI_STATUS, Some(_)) => 0b10010,
            (SPI_DATA, _) => {
                self.spi_done = None;
                0
            }
            _ => self.spi[offset as usize / 4],
        }
    }

    pub(super) fn write_spi(&mut self, offset: u32, value: u32, alias: u32, cycle: u64) {
        if offset == SPI_DATA {
            let [control, prescale] =
                [SPI_CONTROL, SPI_PRESCALE].map(|at| self.spi[at as usize / 4]);
            let byte = SpiByte::new(value as u8, control, prescale);
            (self.spi_byte, self.spi_done) = (Some(byte), Some(cycle + 8 * byte.cycles_per_bit));
        } else {
            let register = &mut self.spi[offset as usize / 4];
            *register = aliased(*register, value, alias);
        }
    }

    pub(super) fn read_adc(&self, offset: u32, cycle: u64) -> u32 {
        let is_ready = self.adc_control & ADC_ENABLE != 0 && cycle >= self.adc_done;
        match offset {
            ADC_CONTROL => self.adc_control | (u32::from(is_ready) * ADC_READY),
            ADC_RESULT if is_ready => self.adc_result.into(),
            _ => panic!("ADC register {offset:#x} is not modelled, or not ready"),
        }
    }

    pub(super) fn write_adc(&mut self, offset: u32, value: u32, alias: u32, cycle: u64) {
        assert_eq!(offset, ADC_CONTROL, "this ADC register is not modelled");
        let control = aliased(self.adc_control, value, alias);
        if control & ADC_START != 0 {
            (self.adc_request, self.adc_done) = (Some(control >> 12 & 0xF), cycle + CONVERSION);
        }
        self.adc_control = control & !(ADC_START | ADC_READY | ADC_ERRORS);
    }

    pub(super) fn read_pwm(&self, offset: u32) -> u32 {
        self.pwm[offset as usize / 4]
    }

    pub(super) fn write_pwm(&mut self, offset: u32, value: u32, alias: u32) {
        self.pwm[offset as usize / 4] = aliased(self.read_pwm(offset), value, alias);
    }

    /// The share of the time for which `gpio` is high. A slice that is stopped may have left it so.
    pub(super) fn duty(&self, gpio: u32) -> f64 {
        let slice = if gpio < 32 {
            gpio / 2 % 8
        } else {
            8 + gpio / 2 % 4
        } as usize;
        let [control, _, _, levels, top] = self.pwm.as_chunks().0[slice];
        let level = f64::from(levels >> (16 * (gpio % 2)) & 0xFFFF);
        let period = if control & 1 == 1 {
            f64::from(top + 1)
        } else {
            1.0
        };
        (level / period).min(1.0)
    }
}
