//! A Peltier cooler and its thermistor, as `docs/firmware/rp2350.md` wires them.
//!
//! The cold finger is invented: at full power it tends to 40 K below the room, with a time constant
//! of 30 s.

use crate::chip::CYCLES_PER_MICROSECOND;

const ROOM: f64 = 20.0;
const REACH: f64 = 40.0;
const TIME_CONSTANT: f64 = 30.0;
const ZERO_CELSIUS: f64 = 273.15;

/// The state of the thermistor's leads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Leads {
    /// Both are connected.
    #[default]
    Sound,
    /// One has broken.
    Open,
    /// They touch.
    Shorted,
}

/// The cold finger.
#[derive(Default)]
pub struct Cooler {
    /// Set this to break the thermistor.
    pub leads: Leads,
    duty: f64,
    below_room: f64,
    cycle: u64,
}

impl Cooler {
    /// The share of its full power that the cooler is given.
    pub fn duty(&self) -> f64 {
        self.duty
    }

    /// The temperature when it was last measured, or the power last changed.
    pub fn celsius(&self) -> f64 {
        ROOM - self.below_room
    }

    pub(super) fn drive(&mut self, cycle: u64, duty: f64) {
        if duty != self.duty {
            self.advance(cycle);
            self.duty = duty;
        }
    }

    /// Twelve bits of a 10 kohm thermistor with a beta of 3950 K, under 47 kohm to the reference.
    pub(super) fn reading(&mut self, cycle: u64) -> u16 {
        self.advance(cycle);
        let colder = 1.0 / (self.celsius() + ZERO_CELSIUS) - 1.0 / (25.0 + ZERO_CELSIUS);
        let ohms = 10e3 * (3950.0 * colder).exp();
        match self.leads {
            Leads::Sound => (4096.0 * ohms / (ohms + 47e3)).round() as u16,
            // A real converter does not quite reach either end.
            Leads::Open => 4080,
            Leads::Shorted => 15,
        }
    }

    fn advance(&mut self, cycle: u64) {
        let cycles = cycle - std::mem::replace(&mut self.cycle, cycle);
        let seconds = cycles as f64 / (1e6 * CYCLES_PER_MICROSECOND as f64);
        let end = REACH * self.duty;
        self.below_room = end + (self.below_room - end) * (-seconds / TIME_CONSTANT).exp();
    }
}
