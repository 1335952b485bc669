//! SysTick and the independent watchdog, as deadlines.

use super::CORE_HERTZ;
use super::registers::Registers;

#[derive(Default)]
pub(crate) struct Watchdogs {
    systick: Registers,
    iwdg: Registers,
    /// When SysTick's exception comes.
    pub(crate) exception_at: Option<u64>,
    /// When the independent watchdog, or the firmware, resets the chip.
    pub(crate) reset_at: Option<u64>,
}

impl Watchdogs {
    pub(super) fn read_systick(&self, offset: u32) -> u32 {
        self.systick[offset]
    }

    pub(super) fn write_systick(&mut self, offset: u32, value: u32, now: u64) {
        const CSR: u32 = 0x10;
        const RVR: u32 = 0x14;
        self.systick[offset] = value;
        let divider = if self.systick.bit(CSR, 2) { 1 } else { 8 };
        let span = divider * (u64::from(self.systick.field(RVR, 0, 24)) + 1);
        self.exception_at = (self.systick.field(CSR, 0, 2) == 0b11).then_some(now + span);
    }

    pub(super) fn write_system_control(&mut self, offset: u32, value: u32, now: u64) {
        const AIRCR: u32 = 0x10C;
        const KEY: u32 = 0x05FA;
        const SYSRESETREQ: u32 = 1 << 2;
        if offset == AIRCR && value >> 16 == KEY && value & SYSRESETREQ != 0 {
            self.reset_at = Some(now);
        }
    }

    pub(super) fn read_iwdg(&self, offset: u32) -> u32 {
        self.iwdg[offset]
    }

    pub(super) fn write_iwdg(&mut self, offset: u32, value: u32, now: u64) {
        const KR: u32 = 0x00;
        const PR: u32 = 0x04;
        const RLR: u32 = 0x08;
        const LSI_HERTZ: u64 = 32_000;
        self.iwdg[offset] = value;
        if offset == KR && (value == 0xCCCC || value == 0xAAAA && self.reset_at.is_some()) {
            let periods =
                (u64::from(self.iwdg.field(RLR, 0, 12)) + 1) * (4 << self.iwdg.field(PR, 0, 3));
            self.reset_at = Some(now + periods * CORE_HERTZ / LSI_HERTZ);
        }
    }
}
