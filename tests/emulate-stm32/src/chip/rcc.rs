//! Clock control: oscillators are ready at once, and only one clock tree is accepted.

use super::registers::Registers;
use super::{CORE_HERTZ, Outcome};

const CR: u32 = 0x00;
const PLLCFGR: u32 = 0x04;
const CFGR: u32 = 0x08;
pub(super) const AHB1ENR: u32 = 0x30;
pub(super) const AHB2ENR: u32 = 0x34;
pub(super) const APB1ENR: u32 = 0x40;
pub(super) const APB2ENR: u32 = 0x44;
const HSE_HERTZ: u64 = 8_000_000;

#[derive(Default)]
pub(super) struct Rcc(pub(super) Registers);

impl Rcc {
    pub(super) fn read(&self, offset: u32) -> u32 {
        const OSCILLATORS: u32 = 1 | 1 << 16 | 1 << 24 | 1 << 26 | 1 << 28;
        let value = self.0[offset];
        match offset {
            CR => value & !(OSCILLATORS << 1) | (value & OSCILLATORS) << 1,
            CFGR => value & !0b1100 | (value & 0b11) << 2,
            _ => value,
        }
    }

    /// Whether the peripheral with this `bit` in the register `enables` can be reached.
    pub(super) fn check_running(&self, enables: u32, bit: u32) -> Outcome {
        // Each bus has its register of resets this far below that of its clock enables.
        let resets = enables - 0x20;
        match (self.0.bit(resets, bit), self.0.bit(enables, bit)) {
            (true, _) => Err("it is held in reset".into()),
            (_, false) => Err("its clock is off".into()),
            _ => Ok(()),
        }
    }

    /// 168 MHz from the ST-LINK's clock, APB1 at a quarter, APB2 at half and 48 MHz for USB.
    pub(super) fn check_tree(&self) -> Outcome {
        const HSE_BYPASS_AND_PLL: u32 = 1 << 16 | 1 << 18 | 1 << 24;
        self.0
            .expect(CR, HSE_BYPASS_AND_PLL, HSE_BYPASS_AND_PLL, "RCC_CR")?;
        self.0
            .expect(CFGR, 0xFC83, 0b100 << 13 | 0b101 << 10 | 0b10, "RCC_CFGR")?;
        self.0.expect(PLLCFGR, 1 << 22, 1 << 22, "RCC_PLLCFGR")?;
        let pll = |first, width| u64::from(self.0.field(PLLCFGR, first, width));
        let vco = HSE_HERTZ * pll(6, 9) / pll(0, 6).max(1);
        match (vco / (2 * pll(16, 2) + 2), vco / pll(24, 4).max(1)) {
            (CORE_HERTZ, 48_000_000) => Ok(()),
            (core, usb) => Err(format!("the PLL gives {core} Hz and {usb} Hz")),
        }
    }
}
