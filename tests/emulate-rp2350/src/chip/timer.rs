//! TIMER0 and the watchdog. The emulator's own count the system clock, where the chip's count the
//! crystal.

use super::CYCLES_PER_MICROSECOND;
use emulate_pio::dma::aliased;

/// Cycles of the 12 MHz crystal that make a tick of a microsecond. No other tick is modelled.
const CRYSTAL_CYCLES: u32 = 12;

const ALARMS: std::ops::Range<u32> = 0x10..0x20;
const ARMED: u32 = 0x20;
const RAW_HIGH: u32 = 0x24;
const RAW_LOW: u32 = 0x28;
const INTR: u32 = 0x3C;
const INTE: u32 = 0x40;

const WATCHDOG_CTRL: u32 = 0;
const WATCHDOG_LOAD: u32 = 4;
const WATCHDOG_ENABLE: u32 = 1 << 30;
const NEVER: u64 = u64::MAX;

pub(super) struct Timer {
    /// The cycle of the last reset.
    origin: u64,
    ticks: [bool; 2],
    /// The cycle in which each alarm fires.
    alarms: [u64; 4],
    raised: u32,
    enabled: u32,
    watchdog_control: u32,
    watchdog_deadline: u64,
    next_event: u64,
}

impl Timer {
    pub(super) fn new(origin: u64) -> Self {
        Self {
            origin,
            ticks: [false; _],
            alarms: [NEVER; _],
            raised: 0,
            enabled: 0,
            watchdog_control: 0,
            watchdog_deadline: NEVER,
            next_event: NEVER,
        }
    }

    pub(super) fn set_ticks(&mut self, timer: Option<u32>, watchdog: Option<u32>) {
        self.ticks = [timer, watchdog].map(|cycles| cycles == Some(CRYSTAL_CYCLES));
    }

    #[inline]
    pub(super) fn next_event(&self) -> u64 {
        self.next_event
    }

    /// TIMER0's four lines are the first.
    #[inline]
    pub(super) fn interrupts(&self) -> u64 {
        (self.raised & self.enabled).into()
    }

    /// Fires the alarms that are due, and says whether the watchdog has run out.
    pub(super) fn update(&mut self, cycle: u64) -> bool {
        for (index, alarm) in self.alarms.iter_mut().enumerate() {
            if *alarm <= cycle {
                (*alarm, self.raised) = (NEVER, self.raised | 1 << index);
            }
        }
        let is_watching = self.watchdog_control & WATCHDOG_ENABLE != 0 && self.ticks[1];
        let deadline = if is_watching {
            self.watchdog_deadline
        } else {
            NEVER
        };
        self.next_event = self.alarms.into_iter().fold(deadline, u64::min);
        cycle >= deadline
    }

    pub(super) fn read(&self, offset: u32, cycle: u64) -> u32 {
        match offset {
            RAW_HIGH => (self.micros(cycle) >> 32) as u32,
            RAW_LOW => self.micros(cycle) as u32,
            INTR => self.raised,
            INTE => self.enabled,
            _ => panic!("timer register {offset:#x} is not modelled"),
        }
    }

    pub(super) fn write(&mut self, offset: u32, value: u32, alias: u32, cycle: u64) {
        self.update(cycle);
        match offset {
            // An alarm compares the low word for equality, so one in the past waits 71 minutes.
            _ if ALARMS.contains(&offset) => {
                let now = self.micros(cycle);
                let due = now + u64::from(value.wrapping_sub(now as u32));
                self.alarms[(offset - ALARMS.start) as usize / 4] =
                    self.origin + due * CYCLES_PER_MICROSECOND;
            }
            ARMED => (0..4)
                .filter(|index| value >> index & 1 == 1)
                .for_each(|index| self.alarms[index] = NEVER),
            INTR => self.raised &= !value,
            INTE => self.enabled = aliased(self.enabled, value, alias),
            _ => panic!("timer register {offset:#x} is not modelled"),
        }
        self.update(cycle);
    }

    pub(super) fn read_watchdog(&self, offset: u32) -> u32 {
        assert_eq!(
            offset, WATCHDOG_CTRL,
            "this watchdog register is not modelled"
        );
        self.watchdog_control
    }

    pub(super) fn write_watchdog(&mut self, offset: u32, value: u32, alias: u32, cycle: u64) {
        match offset {
            WATCHDOG_LOAD => {
                self.watchdog_deadline =
                    cycle + u64::from(value & 0xFF_FFFF) * CYCLES_PER_MICROSECOND;
            }
            _ => self.watchdog_control = aliased(self.read_watchdog(offset), value, alias),
        }
        self.update(cycle);
    }

    fn micros(&self, cycle: u64) -> u64 {
        assert!(
            self.ticks[0],
            "the timer is read without a tick of a microsecond"
        );
        (cycle - self.origin) / CYCLES_PER_MICROSECOND
    }
}
