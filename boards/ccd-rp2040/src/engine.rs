//! The board traits, on the machines and their DMA.

use crate::dma::Channels;
use crate::machines::Machines;
use crate::microcode::{DISPATCH, HOLDING, PAUSED};
use crate::schedule::{Layout, Schedule, Track};
use crate::wiring::Pinout;
use crate::{Error, Wiring, WiringError};
use ccd_core::board::{Capture, Clocks, ClocksBase, Engine};
use ccd_core::program::Burst;
use ccd_core::{Hertz, Levels, Plan, Ticks, Time};
use core::fmt;
use rp2040_pac::{DMA, PIO0, RESETS};

/// Time for the processor to start the next burst, with room for cache misses and an interrupt.
const TURNAROUND: Ticks = Ticks::new(12_500);
/// Polls that outlast any passage of a word through the sampler, DMA and a FIFO.
const LATENCY: u64 = 256;

/// A clock driver and sample capture on PIO0 and DMA channels 0 to 2.
///
/// Its tick is the system clock. Dropping it leaves the clocks as they are.
pub struct PioEngine {
    machines: Machines,
    channels: Channels,
    memory: &'static mut [u32],
    longest_burst: Option<Time>,
    schedule: Schedule,
    /// The burst last started, unless the clocks have been parked since.
    last: Option<Track>,
}

impl PioEngine {
    /// Resets PIO0 and DMA, takes over the GPIOs of `wiring`, and sets every clock low.
    ///
    /// Call it after the HAL has reset the GPIO bank. Each plan is laid out in `memory`; one that
    /// needs more is refused with the number of words. The peripherals are of no further use if
    /// the wiring is refused, and no pin has moved.
    pub fn new(
        pio: PIO0,
        dma: DMA,
        resets: &mut RESETS,
        system_clock: Hertz,
        wiring: &Wiring,
        memory: &'static mut [u32],
    ) -> Result<Self, WiringError> {
        let pinout = wiring.check()?;
        resets
            .reset()
            .modify(|_, w| w.pio0().set_bit().dma().set_bit());
        resets.reset().modify(|_, w| {
            w.pio0()
                .clear_bit()
                .dma()
                .clear_bit()
                .io_bank0()
                .clear_bit()
                .pads_bank0()
                .clear_bit()
        });
        while {
            let done = resets.reset_done().read();
            !(done.pio0().bit()
                && done.dma().bit()
                && done.io_bank0().bit()
                && done.pads_bank0().bit())
        } {}
        let machines = Machines::new(pio, pinout, system_clock);
        Ok(Self {
            machines,
            channels: Channels::new(dma),
            memory,
            longest_burst: None,
            schedule: Schedule::EMPTY,
            last: None,
        })
    }

    /// Refuses plans with a burst longer than `limit`, for firmware with a watchdog. No call then
    /// blocks for longer than twice that: one burst, and the hold before it.
    #[must_use]
    pub fn with_longest_burst(self, limit: Time) -> Self {
        Self {
            longest_burst: Some(limit),
            ..self
        }
    }

    /// Polls for at least `ticks`, since no poll takes less than a cycle, unless the player stalls.
    fn wait(&self, ticks: Ticks, is_done: impl Fn(&Self) -> bool) -> Result<(), Error> {
        for _ in 0..ticks.get().saturating_add(LATENCY) {
            let is_done = is_done(self);
            if self.machines.has_stalled() {
                break;
            } else if is_done {
                return Ok(());
            }
        }
        Err(Error::Stall)
    }

    /// Starts `track` as the last hold ends, and returns as its own begins.
    fn play(&mut self, track: Track, seamless: bool) -> Result<(), Error> {
        let last = self.last;
        match last {
            Some(last) => {
                self.wait(last.ticks, |engine| engine.channels.has_played(last.list.1))?
            }
            None if seamless => return Err(Error::Late),
            None => self.machines.pause(self.schedule.beat, false),
        }
        // The player flags every beat of a pause. Once it has a stream it flags no more until
        // the end of that, so nothing may come between starting DMA and reading the flag.
        let late = cortex_m::interrupt::free(|_| {
            if seamless && self.machines.has_paused() {
                return Err(Error::Late);
            }
            // SAFETY: `load` alone writes to the memory, and waits for the list to finish.
            unsafe {
                self.channels
                    .play(track.list.0, self.machines.stream_fifo())
            };
            self.last = Some(track);
            self.wait(Ticks::ZERO, |engine| {
                engine.machines.has_stream() || engine.machines.is_holding()
            })?;
            let late = self.machines.has_paused();
            self.machines.clear_flags(1 << PAUSED);
            Ok(late)
        })?;

        let longest = last.map_or(0, |last| last.ticks.get())
            + track.ticks.get()
            + u64::from(self.schedule.beat.period());
        self.wait(Ticks::new(longest), |engine| engine.machines.is_holding())?;
        self.machines.clear_flags(1 << HOLDING);
        if seamless && late {
            Err(Error::Late)
        } else {
            Ok(())
        }
    }
}

/// What the engine can do with these pins.
pub(crate) fn describe(pinout: &Pinout, tick: Hertz) -> Engine {
    let engine = Engine::new(tick, pinout.drives())
        .exact(tick.time_of(TURNAROUND))
        .shortest_gate(tick.time_of(Ticks::new(u64::from(DISPATCH) + 1)))
        .keeps_reset();
    pinout
        .outputs
        .map_or(engine, |outputs| engine.wired_for(outputs))
}

impl ClocksBase for PioEngine {
    type Error = Error;

    fn engine(&self) -> Engine {
        describe(&self.machines.pinout, self.machines.tick)
    }

    fn check(&self, plan: &Plan) -> Result<(), Error> {
        let longest = plan
            .bursts()
            .map(|burst| burst.tick().time_of(burst.ticks()))
            .max();
        if let Some((time, limit)) = longest
            .zip(self.longest_burst)
            .filter(|(time, limit)| time > limit)
        {
            return Err(Error::TooLong { time, limit });
        }
        Layout::measure(
            plan,
            &self.machines.pinout,
            self.machines.tick,
            self.memory.len(),
        )
        .map(drop)
    }

    fn load(&mut self, plan: &Plan) -> Result<(), Error> {
        let layout = Layout::measure(
            plan,
            &self.machines.pinout,
            self.machines.tick,
            self.memory.len(),
        )?;
        if let Some(last) = self.last {
            self.wait(last.ticks, |engine| {
                engine.channels.has_played(last.list.1) && engine.machines.has_paused()
            })?;
        }
        let address = self.memory.as_ptr() as u32;
        let before =
            core::mem::replace(&mut self.schedule, layout.write(self.memory, address)?).beat;
        if self.last.is_some() && before != self.schedule.beat {
            self.machines.pause(self.schedule.beat, before.pulses);
        }
        Ok(())
    }

    fn park(&mut self, levels: Levels) -> Result<(), Error> {
        self.channels.stop_all();
        self.machines.park(levels);
        self.last = None;
        Ok(())
    }
}

impl Clocks for PioEngine {
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), Error> {
        let played = self.play(self.schedule.track(burst)?, burst.is_seamless());
        if played == Err(Error::Stall) {
            // DMA may be stuck for good, with a gate at a level that it must not keep.
            self.park(burst.rest())?;
        }
        played
    }
}

impl Capture for PioEngine {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Error> {
        let expected = burst.words();
        let too_short = Error::Overrun {
            expected,
            received: words.len(),
        };
        let words = words.get_mut(..expected).ok_or(too_short)?;
        if words.is_empty() {
            return self.run(burst).map(|()| 0);
        }

        self.machines.start_sampler();
        // SAFETY: nothing below returns or panics before `stop_collecting`.
        unsafe { self.channels.collect(self.machines.sample_fifo(), words) };
        let played = self.run(burst);
        let collected = self.wait(Ticks::ZERO, |engine| engine.channels.missing() == 0);
        let missing = self.channels.missing();
        self.channels.stop_collecting();
        let surplus = self.machines.stop_sampler();

        played?;
        match collected {
            Ok(()) if surplus == 0 => Ok(expected),
            Ok(()) => Err(Error::Overrun {
                expected,
                received: expected + surplus,
            }),
            Err(_) => Err(Error::Overrun {
                expected,
                received: expected - missing,
            }),
        }
    }
}

impl fmt::Debug for PioEngine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PioEngine").field(&self.engine()).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for PioEngine {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "PioEngine({})", self.engine());
    }
}
