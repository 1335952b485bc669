//! The state machine that makes the clocks, and the two DMA channels that feed it.
//!
//! Both fronts play a burst in the same steps, and differ only in how they wait between them.

use crate::chip::{idle, without_interrupts};
use crate::instruction::{Out, jump, set_pins};
use crate::interrupt::Sources;
use crate::microcode::{self, Beat, HOLDING, NEXT, PAUSE, PAUSED};
use crate::pio::{AUTOPULL, Config, JOIN_TX, Machine, OUT_TO_RIGHT};
use crate::schedule::{Layout, Schedule, Track};
use crate::wiring::{CLOCK_SPAN, Pinout};
use crate::{DmaChannel, Error, Pio};
use ccd_core::program::Burst;
use ccd_core::{Clock, Hertz, Levels, Plan, Ticks};

/// Polls that outlast any passage of a word through the sampler, DMA and a FIFO.
const LATENCY: u64 = 256;
/// Cycles between two polls, which share a bus port with DMA's way to the FIFOs.
const POLL_GAP: u32 = 32;

pub(crate) struct Player {
    pub(crate) pio: Pio,
    pub(crate) pinout: Pinout,
    tick: Hertz,
    feed: DmaChannel,
    steer: DmaChannel,
    memory: &'static mut [u32],
    schedule: Schedule,
    /// The burst last started, unless the clocks have been parked since.
    last: Option<Track>,
    /// The most ticks until its hold begins, while that has not been seen.
    before_hold: Option<Ticks>,
    /// Whether it began after a pause.
    pub(crate) was_late: bool,
}

impl Player {
    /// Takes the pins over with every clock low. `pio` has been prepared for them.
    pub(crate) fn new(
        pio: Pio,
        [feed, steer]: [DmaChannel; 2],
        pinout: Pinout,
        tick: Hertz,
        memory: &'static mut [u32],
    ) -> Self {
        let mut player = Self {
            pio,
            pinout,
            tick,
            feed,
            steer,
            memory,
            schedule: Schedule::EMPTY,
            last: None,
            before_hold: None,
            was_late: false,
        };
        player.machine().configure(&Config {
            out: (pinout.first, CLOCK_SPAN),
            set: (pinout.find(Clock::R).map_or(0, |(gpio, _)| gpio), 1),
            wrap: (NEXT, NEXT),
            status_below: 1,
            shift: JOIN_TX | AUTOPULL | OUT_TO_RIGHT,
            ..Config::default()
        });
        player.program(Beat::SILENT);
        player.park(Levels::NONE);
        let outputs = pinout.carrying(Levels::ALL);
        player
            .machine()
            .force_out(Out::Directions.bits(CLOCK_SPAN), outputs.into());
        for gpio in pinout.gpios() {
            player.pio.connect(gpio, false);
        }
        player
    }

    pub(crate) fn check(&self, plan: &Plan) -> Result<(), Error> {
        Layout::measure(plan, &self.pinout, self.tick, self.memory.len()).map(drop)
    }

    pub(crate) fn load(&mut self, plan: &Plan) -> Result<(), Error> {
        let layout = Layout::measure(plan, &self.pinout, self.tick, self.memory.len())?;
        if let Some(last) = self.last {
            self.poll(self.before_hold.unwrap_or(last.ticks), |player| {
                player.is_fed() && player.has_paused()
            })?;
        }
        let address = self.memory.as_ptr() as u32;
        let before =
            core::mem::replace(&mut self.schedule, layout.write(self.memory, address)?).beat;
        if self.last.is_some() && before != self.schedule.beat {
            self.pause(before.pulses);
        }
        Ok(())
    }

    /// Stops, drops what was left to play, and sets the clocks to `levels`.
    pub(crate) fn park(&mut self, levels: Levels) {
        DmaChannel::stop(&[&self.steer, &self.feed]);
        let machine = self.machine();
        machine.reset();
        machine.force_out(Out::Pins.bits(CLOCK_SPAN), self.pinout.pins(levels).into());
        machine.forget_stall();
        (self.last, self.before_hold) = (None, None);
    }

    /// The first step: waits for a burst that was started, until its hold begins.
    pub(crate) fn until_hold(&self) -> Option<Wait> {
        Some(Wait {
            at_most: self.before_hold?,
            is_over: |player| player.pio.has_flag(HOLDING),
            sources: Sources::flag(HOLDING),
        })
    }

    /// Notes that the wait for the hold is over.
    pub(crate) fn hold_began(&mut self) {
        self.before_hold = None;
        self.pio.clear_flag(HOLDING);
    }

    /// The second step: waits until DMA has no more of that burst to send.
    pub(crate) fn until_fed(&self) -> Option<Wait> {
        Some(Wait {
            at_most: self.last?.ticks,
            is_over: Self::is_fed,
            sources: Sources::channel(&self.feed),
        })
    }

    /// The third step: has `burst` follow the last hold. Says whether it follows in time, where
    /// that matters; if it is known beforehand that it would not, it is not started.
    pub(crate) fn start(&mut self, burst: &Burst<'_>) -> Result<bool, Error> {
        let (track, seamless) = (self.schedule.track(burst)?, burst.is_seamless());
        let before = match self.last {
            Some(last) => last.ticks.get(),
            None if seamless => return Err(Error::Late),
            None => {
                self.pause(false);
                0
            }
        };
        let longest = before + track.ticks.get() + u64::from(self.schedule.beat.period());
        // The player flags every beat of a pause. Once it has a stream it flags no more until
        // the end of that, so nothing may come between starting DMA and reading the flag.
        without_interrupts(|| {
            if seamless && self.has_paused() {
                return Err(Error::Late);
            }
            // SAFETY: `load` alone writes to the memory, and waits for the list to finish.
            unsafe {
                self.feed
                    .play(&self.steer, track.list.0, self.machine().tx());
            }
            (self.last, self.before_hold) = (Some(track), Some(Ticks::new(longest)));
            let has_stream = |_| !self.machine().is_tx_empty() || self.pio.has_flag(HOLDING);
            if !(0..LATENCY).any(has_stream) {
                return Err(Error::Stall);
            }
            self.was_late = self.has_paused();
            self.pio.clear_flag(PAUSED);
            Ok(!(seamless && self.was_late))
        })
    }

    /// Polls for at least `ticks`, unless the player stalls.
    pub(crate) fn poll(&self, ticks: Ticks, is_done: impl Fn(&Self) -> bool) -> Result<(), Error> {
        for _ in 0..ticks.get() / u64::from(POLL_GAP) + LATENCY {
            let is_done = is_done(self);
            if self.has_stalled() {
                break;
            } else if is_done {
                return Ok(());
            }
            idle(POLL_GAP);
        }
        Err(Error::Stall)
    }

    pub(crate) fn has_stalled(&self) -> bool {
        self.machine().has_stalled()
    }

    fn is_fed(&self) -> bool {
        self.last
            .is_none_or(|last| self.steer.has_read(last.list.1))
    }

    fn has_paused(&self) -> bool {
        self.pio.has_flag(PAUSED)
    }

    /// Starts a pause with the clocks as they are, but for `R`, which ends any pulse.
    fn pause(&mut self, was_pulsing: bool) {
        let (machine, beat) = (self.machine(), self.schedule.beat);
        machine.reset();
        if let Some((_, high)) = self.pinout.find(Clock::R).filter(|_| was_pulsing) {
            machine.force(set_pins(!high));
        }
        self.program(beat);
        machine.force_out(Out::Isr.bits(32), beat.low_count());
        machine.force(jump(PAUSE));
        self.hold_began();
        self.machine().enable(true);
    }

    fn program(&self, beat: Beat) {
        let (gpio, high) = self.pinout.find(Clock::AdcClk).unwrap_or_default();
        let adc_clock = (self.pio.pin(gpio), high);
        self.pio.load(microcode::assemble(
            &self.pinout,
            adc_clock,
            self.tick,
            beat,
        ));
    }

    fn machine(&self) -> Machine<'_> {
        self.pio.machine(0)
    }
}

/// Something that the player will do by itself.
pub(crate) struct Wait {
    pub(crate) at_most: Ticks,
    pub(crate) is_over: fn(&Player) -> bool,
    /// What interrupts when it has.
    pub(crate) sources: Sources,
}
