//! The watchdog of the RP2040 and the RP2350.
//!
//! The chip's own would let go of every rail at once, so it is only the last resort. A timer alarm
//! comes first, as the non-maskable interrupt. The few addresses are written here, since each HAL
//! brings a register crate of its own, and two of those cannot be linked together.

use crate::error::check_patience;
use crate::{Error, FAREWELL, Watchdog};
use ccd_core::Time;

/// Embassy has alarm 0. An alarm's interrupt has the same number.
const ALARM: u32 = 3;
/// How long after the alarm the chip's watchdog comes.
const GRACE: Time = Time::from_secs(1);
/// With that, it fits the RP2040's counter.
const MOST_PATIENCE: Time = Time::from_secs(7);
/// A timer that counts microseconds moves within this many reads.
const READS_PER_COUNT: u32 = 1_000;

const CPUID: u32 = 0xD000_0000;
/// Added to an address, these set and clear bits in one step.
const SET: u32 = 0x2000;
const CLEAR: u32 = 0x3000;
const RESET_DONE: u32 = 0x08;
const PSM_FRCE_OFF: u32 = 0x04;
const PSM_WDSEL: u32 = 0x08;
const TIMER_ALARM: u32 = 0x10 + 4 * ALARM;
const TIMER_RAW_LOW: u32 = 0x28;
/// These two are counted from INTR.
const TIMER_INTE: u32 = 0x04;
const TIMER_INTF: u32 = 0x08;
const WATCHDOG_LOAD: u32 = 0x04;
const WATCHDOG_ENABLE: u32 = 1 << 30;

struct Chip {
    resets: u32,
    /// The bits there of the timer, and of the block that has `nmi_mask`.
    blocks: u32,
    timer: u32,
    timer_intr: u32,
    /// Core 0's.
    nmi_mask: u32,
    psm: u32,
    /// The bits in PSM of core 1, and of all but the oscillators.
    core_1: u32,
    restarted: u32,
    watchdog: u32,
    counts_per_micro: u32,
}

// SAFETY, for both: the crate's feature names the chip, and each address is a register of it.
fn read(address: u32) -> u32 {
    unsafe { register(address).read_volatile() }
}

fn write(address: u32, value: u32) {
    unsafe { register(address).write_volatile(value) }
}

fn register(address: u32) -> *mut u32 {
    if cfg!(not(target_os = "none")) {
        panic!("this watchdog runs only on its chip");
    }
    address as *mut u32
}

const fn micros(time: Time) -> u32 {
    (time.as_nanos() / 1_000) as u32
}

impl Chip {
    fn start(&self, patience: Time) -> Result<(), Error> {
        check_patience(patience, MOST_PATIENCE)?;
        if read(CPUID) != 0 {
            return Err(Error::WrongCore);
        }
        // A block in reset ignores writes, and a HAL may leave these there.
        write(self.resets + CLEAR, self.blocks);
        while read(self.resets + RESET_DONE) & self.blocks != self.blocks {}
        let before = self.now();
        if (0..READS_PER_COUNT).all(|_| self.now() == before) {
            return Err(Error::TimerStopped);
        }
        self.feed(micros(patience));
        write(self.timer_intr, 1 << ALARM);
        write(self.timer_intr + TIMER_INTE + SET, 1 << ALARM);
        write(self.nmi_mask, 1 << ALARM);
        write(self.psm + PSM_WDSEL, self.restarted);
        write(self.watchdog, read(self.watchdog) | WATCHDOG_ENABLE);
        Ok(())
    }

    fn now(&self) -> u32 {
        read(self.timer + TIMER_RAW_LOW)
    }

    fn feed(&self, patience_micros: u32) {
        write(
            self.timer + TIMER_ALARM,
            self.now().wrapping_add(patience_micros),
        );
        self.reset_in(patience_micros + micros(GRACE));
    }

    fn reset_in(&self, micros: u32) {
        write(
            self.watchdog + WATCHDOG_LOAD,
            micros * self.counts_per_micro,
        );
    }

    /// Only core 0 can stop the other, so core 1 hands a failure over to it.
    fn take_over(&self, patience_micros: u32) {
        if read(CPUID) != 0 {
            write(self.timer_intr + TIMER_INTF + SET, 1 << ALARM);
            sleep();
        }
        write(self.nmi_mask, 0);
        write(self.psm + PSM_FRCE_OFF + SET, self.core_1);
        // The write has arrived once this has.
        read(self.psm + PSM_FRCE_OFF);
        self.reset_in(patience_micros + micros(GRACE));
    }

    /// Core 1 starts again in the boot ROM, where it waits for core 0 as after any reset.
    fn restart(&self) -> ! {
        write(self.psm + PSM_FRCE_OFF + CLEAR, self.core_1);
        self.reset_in(micros(FAREWELL));
        sleep()
    }
}

fn sleep() -> ! {
    loop {
        cortex_m::asm::wfe();
    }
}

macro_rules! watchdog {
    ($feature:literal, $(#[$doc:meta])* $name:ident, $chip:expr) => {
        $(#[$doc])*
        ///
        /// Leave that alarm and the chip's watchdog to it. Arm it on core 0, after the HAL has set the
        /// clocks up. A rescue stops core 1.
        #[cfg(feature = $feature)]
        #[derive(Debug)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        pub struct $name {
            patience: Time,
            /// The same, so that feeding it takes no division.
            micros: u32,
        }

        #[cfg(feature = $feature)]
        impl $name {
            const CHIP: Chip = $chip;

            /// One that takes `patience` without a [`feed`](crate::feed) for a hang. That may be
            /// from 1 ms to 7 s.
            pub const fn new(patience: Time) -> Self {
                Self { patience, micros: micros(patience) }
            }
        }

        // SAFETY: `take_over` returns only on core 0, with core 1 held in reset and the NMI masked.
        #[cfg(feature = $feature)]
        unsafe impl Watchdog for $name {
            fn start(&self) -> Result<(), Error> {
                Self::CHIP.start(self.patience)
            }

            fn feed(&self) {
                Self::CHIP.feed(self.micros);
            }

            fn take_over(&self) {
                Self::CHIP.take_over(self.micros);
            }

            fn restart(&self) -> ! {
                Self::CHIP.restart()
            }
        }
    };
}

watchdog!(
    "rp2040",
    /// An RP2040's timer alarm 3, on the non-maskable interrupt.
    Rp2040,
    Chip {
        resets: 0x4000_C000,
        blocks: 1 << 21 | 1 << 18,
        timer: 0x4005_4000,
        timer_intr: 0x4005_4034,
        nmi_mask: 0x4000_4000,
        psm: 0x4001_0000,
        core_1: 1 << 16,
        restarted: 0x0001_FFFC,
        watchdog: 0x4005_8000,
        // Erratum RP2040-E1.
        counts_per_micro: 2,
    }
);

watchdog!(
    "rp2350",
    /// Alarm 3 of an RP2350's `TIMER0`, on the non-maskable interrupt.
    Rp2350,
    Chip {
        resets: 0x4002_0000,
        blocks: 1 << 23,
        timer: 0x400B_0000,
        timer_intr: 0x400B_003C,
        nmi_mask: 0xE008_0000,
        psm: 0x4001_8000,
        core_1: 1 << 24,
        restarted: 0x01FF_FFF3,
        watchdog: 0x400D_8000,
        counts_per_micro: 1,
    }
);
