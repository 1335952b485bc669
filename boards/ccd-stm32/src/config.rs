use crate::Error;
use ccd_core::board::Engine;
use ccd_core::{Clock, Hertz, Levels, Outputs, Time};

/// The processor arms each step while the one before is on the pins. This allows it 1008 cycles
/// at 168 MHz.
pub(crate) const SHORTEST_STEP: Time = Time::from_micros(6);
/// From one burst to the next, through the sensor driver and the set-up of a capture.
const TURNAROUND: Time = Time::from_micros(100);
/// Leaves the chained timers four cycles to start in, before `HD` would fall too near `CLI` rising.
const SMALLEST_DIVIDER: u32 = 6;

/// A compare output of one of the two 32-bit timers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Channel {
    /// PA0, PA5, PA15 or PB8, as alternate function 1.
    Tim2Ch1,
    /// PA1, PB3 or PB9, as alternate function 1.
    Tim2Ch2,
    /// PA2 or PB10, as alternate function 1.
    Tim2Ch3,
    /// PA3, PB2 or PB11, as alternate function 1.
    Tim2Ch4,
    /// PA0, as alternate function 2.
    Tim5Ch1,
    /// PA1, as alternate function 2.
    Tim5Ch2,
    /// PA2, as alternate function 2.
    Tim5Ch3,
    /// PA3, as alternate function 2.
    Tim5Ch4,
}

/// The time base of a [`TimerEngine`](crate::TimerEngine), and which clock each channel carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Config {
    pixel_rate: Hertz,
    pub(crate) divider: u16,
    clocks: [Levels; 8],
    /// A bit for each [`Channel`].
    pub(crate) inverted: u8,
    outputs: Option<Outputs>,
    pub(crate) latch_on_rising_edge: bool,
    gate_edge: Time,
    gate_margin: Time,
    shutter_time: Time,
    shortest_pulse: Time,
}

impl Config {
    /// `timer_clock` is that of the timers on APB1. `pixel_rate` is both the front end's `CLI` and
    /// the tick of the other clocks.
    ///
    /// # Errors
    ///
    /// [`Error::PixelRate`] unless the one is an even multiple of the other, six times or more.
    pub const fn new(timer_clock: Hertz, pixel_rate: Hertz) -> Result<Self, Error> {
        match timer_clock.get().checked_div(pixel_rate.get()) {
            Some(divider @ SMALLEST_DIVIDER..=0xFFFE)
                if divider % 2 == 0 && divider * pixel_rate.get() == timer_clock.get() =>
            {
                Ok(Self {
                    pixel_rate,
                    divider: divider as u16,
                    clocks: [Levels::NONE; 8],
                    inverted: 0,
                    outputs: None,
                    latch_on_rising_edge: false,
                    gate_edge: Time::ZERO,
                    gate_margin: Time::ZERO,
                    shutter_time: Time::ZERO,
                    shortest_pulse: Time::ZERO,
                })
            }
            _ => Err(Error::PixelRate {
                rate: pixel_rate,
                timer_clock,
            }),
        }
    }

    /// Puts `clock` on `channel`, in place of any other.
    #[must_use]
    pub const fn drive(mut self, channel: Channel, clock: Clock) -> Self {
        self.clocks[channel as usize] = Levels::of(&[clock]);
        self
    }

    /// Makes the pin of `channel` low while its clock is high, for an inverting driver.
    #[must_use]
    pub const fn invert(mut self, channel: Channel) -> Self {
        self.inverted |= 1 << channel as u8;
        self
    }

    /// See [`Engine::wired_for`]. Eight channels are too few to steer a four-phase sensor.
    #[must_use]
    pub const fn wired_for(mut self, outputs: Outputs) -> Self {
        self.outputs = Some(outputs);
        self
    }

    /// Takes data as `PIXCLK` rises, not as it falls.
    #[must_use]
    pub const fn latch_on_rising_edge(mut self) -> Self {
        self.latch_on_rising_edge = true;
        self
    }

    /// States how long the board's vertical and transfer gates take to move; see
    /// [`Engine::with_gate_edge`].
    #[must_use]
    pub const fn with_gate_edge(mut self, edge: Time) -> Self {
        self.gate_edge = edge;
        self
    }

    /// Adds time to each gate step; see [`Engine::with_gate_margin`].
    #[must_use]
    pub const fn with_gate_margin(mut self, margin: Time) -> Self {
        self.gate_margin = margin;
        self
    }

    /// States how long the board's mechanical shutter takes; see [`Engine::with_shutter_time`].
    #[must_use]
    pub const fn with_shutter_time(mut self, time: Time) -> Self {
        self.shutter_time = time;
        self
    }

    /// States the shortest pulse that the board's fast drivers pass; see
    /// [`Engine::with_shortest_pulse`]. A video delay belongs in the AD9979's configuration.
    #[must_use]
    pub const fn with_shortest_pulse(mut self, time: Time) -> Self {
        self.shortest_pulse = time;
        self
    }

    /// What an engine with this configuration can do, for planning without the hardware.
    pub fn engine(&self) -> Engine {
        let drives = self.clocks.into_iter().fold(Levels::NONE, Levels::union);
        let engine = Engine::new(self.pixel_rate, drives)
            .exact(TURNAROUND)
            .shortest_gate(SHORTEST_STEP)
            .with_gate_edge(self.gate_edge)
            .with_shortest_pulse(self.shortest_pulse)
            .with_gate_margin(self.gate_margin)
            .with_shutter_time(self.shutter_time);
        self.outputs
            .map_or(engine, |outputs| engine.wired_for(outputs))
    }

    /// A bit for each channel whose clock is high.
    pub(crate) fn channels(&self, levels: Levels) -> u8 {
        let high = self
            .clocks
            .iter()
            .rev()
            .map(|&clock| !(clock & levels).is_empty());
        high.fold(0, |bits, high| bits << 1 | u8::from(high))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TIMERS: Hertz = Hertz::from_mhz(84);

    #[test]
    fn the_pixel_clock_must_be_a_square_wave_of_whole_cycles() {
        let divider = |rate| Config::new(TIMERS, Hertz::new(rate)).map(|config| config.divider);
        assert_eq!(divider(10_500_000), Ok(8));
        assert_eq!(divider(14_000_000), Ok(6));
        for rate in [0, 1_000, 10_000_000, 12_000_000, 21_000_000, u32::MAX] {
            assert_eq!(
                divider(rate),
                Err(Error::PixelRate {
                    rate: Hertz::new(rate),
                    timer_clock: TIMERS
                })
            );
        }
    }

    #[test]
    fn the_boards_times_reach_the_planner() {
        let [edge, margin, shutter] = [200, 50, 9_000_000].map(Time::from_nanos);
        let engine = Config::new(TIMERS, Hertz::from_mhz(14))
            .unwrap()
            .with_gate_edge(edge)
            .with_gate_margin(margin)
            .with_shutter_time(shutter)
            .engine();
        assert_eq!(
            [
                engine.gate_edge(),
                engine.gate_margin(),
                engine.shutter_time()
            ],
            [edge, margin, shutter]
        );
    }

    #[test]
    fn a_clock_reaches_each_of_its_channels() {
        let config = Config::new(TIMERS, Hertz::from_mhz(14)).unwrap();
        let config = config
            .drive(Channel::Tim2Ch2, Clock::V1)
            .drive(Channel::Tim5Ch4, Clock::V1);
        let config = config.drive(Channel::Tim2Ch1, Clock::V2);
        assert_eq!(
            config.channels(Levels::of(&[Clock::V1, Clock::R])),
            0b1000_0010
        );
    }
}
