//! An up-counting timer on APB1, with its compare outputs.

use super::Outcome;
use super::registers::Registers;

const CR1: u32 = 0x00;
const CR2: u32 = 0x04;
const SMCR: u32 = 0x08;
const DIER: u32 = 0x0C;
const EGR: u32 = 0x14;
const CCMR1: u32 = 0x18;
const CCER: u32 = 0x20;
const CNT: u32 = 0x24;
const PSC: u32 = 0x28;
const ARR: u32 = 0x2C;
const CCR1: u32 = 0x34;

const SET_ON_MATCH: u32 = 1;
const CLEAR_ON_MATCH: u32 = 2;
const FORCE_CLEAR: u32 = 4;
const FORCE_SET: u32 = 5;
const PWM: u32 = 6;
const TRIGGER_MODE: u32 = 6;

/// Core cycles in one of the timers' clock.
pub(super) const CLOCK: u64 = 2;

pub(super) struct Timer {
    registers: Registers,
    /// Core cycles to a count. `PSC` reaches it only at an update.
    period: u64,
    started: Option<u64>,
    active: [bool; 4],
}

/// A square wave, in core cycles.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Wave {
    pub(super) period: u64,
    pub(super) first_rise: u64,
}

impl Timer {
    pub(super) fn new(top: u32) -> Self {
        let mut registers = Registers::default();
        registers[ARR] = top;
        Self {
            registers,
            period: CLOCK,
            started: None,
            active: [false; 4],
        }
    }

    pub(super) fn read(&self, offset: u32, now: u64) -> u32 {
        match offset {
            CNT => (self.counts(now) % self.modulus()) as u32,
            _ => self.registers[offset],
        }
    }

    pub(super) fn write(&mut self, offset: u32, value: u32, now: u64) -> Outcome {
        if self.started.is_some() && matches!(offset, CR1 | EGR | CNT | PSC | ARR) {
            return Err("the time base of a running timer was changed".into());
        }
        self.registers[offset] = value;
        match offset {
            CR1 if value & 1 == 1 => self.started = Some(now),
            EGR if value & 1 == 1 => {
                self.period = CLOCK * (u64::from(self.registers[PSC]) + 1);
                self.registers[CNT] = 0;
            }
            _ => {}
        }
        for channel in 0..4 {
            if let mode @ (FORCE_CLEAR | FORCE_SET) = self.mode(channel) {
                self.active[channel as usize] = mode == FORCE_SET;
            }
        }
        self.registers.expect(CR1, !1, 0, "TIM_CR1")?;
        self.registers.expect(DIER, !0, 0, "TIM_DIER")?;
        self.registers.expect(CCMR1, 0x8F8F, 0, "TIM_CCMR1")?;
        self.registers.expect(CCMR1 + 4, 0x8F8F, 0, "TIM_CCMR2")
    }

    /// Whether its trigger output, set to follow the enable bit, rose at `now`.
    pub(super) fn triggers(&self, now: u64) -> bool {
        self.started == Some(now) && self.registers.field(CR2, 4, 3) == 1
    }

    /// Starts it at `when`, if it waits for that internal trigger.
    pub(super) fn trigger(&mut self, input: u32, when: u64) {
        if self.registers[SMCR] == input << 4 | TRIGGER_MODE {
            self.started.get_or_insert(when);
        }
    }

    /// The first cycle after `now` at which a match changes an output.
    pub(super) fn next_edge(&self, now: u64) -> Option<u64> {
        let (started, next) = (self.started?, self.counts(now) + 1);
        let edges = (0..4)
            .filter(|&channel| self.is_armed(channel))
            .map(|channel| {
                let ahead = (self.compare(channel) + self.modulus() - next % self.modulus())
                    % self.modulus();
                started + (next + ahead - u64::from(self.registers[CNT])) * self.period
            });
        edges.min()
    }

    /// Makes the edges that [`next_edge`](Self::next_edge) foretold for `now`.
    pub(super) fn fire(&mut self, now: u64) {
        for channel in 0..4 {
            if self.is_armed(channel) && self.compare(channel) == self.counts(now) % self.modulus()
            {
                self.active[channel as usize] ^= true;
            }
        }
    }

    pub(super) fn output(&self, channel: u32) -> Option<bool> {
        let inverted = self.registers.bit(CCER, 4 * channel + 1);
        self.registers
            .bit(CCER, 4 * channel)
            .then_some(self.active[channel as usize] != inverted)
    }

    /// What `channel` puts out, if that is a square wave.
    pub(super) fn wave(&self, channel: u32) -> Option<Wave> {
        let square = self.mode(channel) == PWM && 2 * self.compare(channel) == self.modulus();
        let to_wrap = self.modulus() - u64::from(self.registers[CNT]);
        let wave = Wave {
            period: self.period * self.modulus(),
            first_rise: self.started? + self.period * to_wrap,
        };
        (square && self.registers.field(CCER, 4 * channel, 2) == 1).then_some(wave)
    }

    fn is_armed(&self, channel: u32) -> bool {
        self.mode(channel)
            == if self.active[channel as usize] {
                CLEAR_ON_MATCH
            } else {
                SET_ON_MATCH
            }
    }

    fn mode(&self, channel: u32) -> u32 {
        self.registers
            .field(CCMR1 + channel / 2 * 4, 4 + channel % 2 * 8, 3)
    }

    fn compare(&self, channel: u32) -> u64 {
        self.registers[CCR1 + 4 * channel].into()
    }

    fn modulus(&self) -> u64 {
        u64::from(self.registers[ARR]) + 1
    }

    fn counts(&self, now: u64) -> u64 {
        let running = self
            .started
            .map_or(0, |started| now.saturating_sub(started));
        u64::from(self.registers[CNT]) + running / self.period
    }
}
