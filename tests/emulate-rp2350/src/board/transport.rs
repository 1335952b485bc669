//! The scanner's stepper driver, motor and lead screw.
//!
//! The motor follows every step at once. The screw has play, which the carriage must take up when
//! the motor turns round.

use crate::chip::CYCLES_PER_MICROSECOND;
use ccd_core::Time;
use ccd_sim::Carriage;

const STEP: u32 = 45;
const FORWARDS: u32 = 46;
const STEPS_PER_ROW: f64 = 8.0;
const PLAY_STEPS: i64 = 12;
/// The shortest STEP pulse, and the time for which DIR must be steady before one.
const PULSE: u64 = 2 * CYCLES_PER_MICROSECOND;
/// Steps that come closer than this would be lost.
const SHORTEST_INTERVAL: u64 = 100 * CYCLES_PER_MICROSECOND;
/// How long the rotor rings after its last step. A step the other way within that would be lost.
const RINGING: u64 = 10_000 * CYCLES_PER_MICROSECOND;

/// What moves the film.
pub struct Transport {
    carriage: Carriage,
    first_row: f64,
    /// Where the motor and the carriage are, in steps.
    motor: i64,
    nut: i64,
    reversals: u32,
    pins: u64,
    stepped_at: u64,
    was_forwards: Option<bool>,
    turned_at: u64,
}

impl Transport {
    pub(super) fn new(carriage: Carriage, first_row: f64) -> Self {
        carriage.move_to(Time::ZERO, first_row);
        Self {
            carriage,
            first_row,
            motor: 0,
            nut: 0,
            reversals: 0,
            pins: 0,
            stepped_at: 0,
            was_forwards: None,
            turned_at: 0,
        }
    }

    /// How far the film has come, in luma rows.
    pub fn rows(&self) -> f64 {
        self.nut as f64 / STEPS_PER_ROW
    }

    /// How often the motor has been told to run backwards.
    pub fn reversals(&self) -> u32 {
        self.reversals
    }

    pub(super) fn update(&mut self, cycle: u64, pins: u64) {
        let changed = pins ^ std::mem::replace(&mut self.pins, pins);
        let is_forwards = pins >> FORWARDS & 1 == 1;
        if changed >> FORWARDS & 1 == 1 {
            self.turned_at = cycle;
            self.reversals += u32::from(!is_forwards);
        }
        if changed >> STEP & 1 == 0 {
            return;
        } else if pins >> STEP & 1 == 0 {
            return assert!(cycle >= self.stepped_at + PULSE, "STEP is too short");
        }
        assert!(
            cycle >= self.turned_at + PULSE,
            "DIR is not set up for STEP"
        );
        assert!(
            cycle >= self.stepped_at + SHORTEST_INTERVAL,
            "the motor cannot follow"
        );
        let turns = self.was_forwards.replace(is_forwards) == Some(!is_forwards);
        assert!(
            !turns || cycle >= self.stepped_at + RINGING,
            "the motor turns round before it has stopped"
        );
        self.stepped_at = cycle;
        self.motor += if is_forwards { 1 } else { -1 };
        self.nut = self.nut.clamp(self.motor, self.motor + PLAY_STEPS);
        let at = Time::from_picos(cycle * 1_000_000 / CYCLES_PER_MICROSECOND);
        self.carriage.move_to(at, self.first_row + self.rows());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::board::assert_refused;

    /// Plays (microseconds, STEP, DIR).
    fn play(steps: &[(u64, u64, u64)]) -> Transport {
        let mut transport = Transport::new(Carriage::default(), 0.0);
        for &(micros, step, forwards) in steps {
            transport.update(
                micros * CYCLES_PER_MICROSECOND,
                step << STEP | forwards << FORWARDS,
            );
        }
        transport
    }

    #[test]
    fn a_step_back_is_lost_in_the_play_and_a_hasty_one_is_refused() {
        let there_and_back = [
            (0, 0, 1),
            (200, 1, 1),
            (202, 0, 1),
            (10_198, 0, 0),
            (10_200, 1, 0),
        ];
        assert_eq!(play(&there_and_back).rows(), 1.0 / STEPS_PER_ROW);
        assert_refused("too short", || _ = play(&[(200, 1, 0), (201, 0, 0)]));
        assert_refused("not set up", || _ = play(&[(199, 0, 1), (200, 1, 1)]));
        assert_refused("turns round", || {
            _ = play(&[(200, 1, 0), (202, 0, 1), (10_199, 1, 1)])
        });
        assert_refused("cannot follow", || {
            _ = play(&[(200, 1, 0), (202, 0, 0), (299, 1, 0)])
        });
    }
}
