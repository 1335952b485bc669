//! The engine, and the parts of the board traits that never wait.

use crate::microcode::DISPATCH;
use crate::player::Player;
use crate::sampler::{MOST_CONVERTERS, Samplers};
use crate::wiring::Pinout;
use crate::{DmaChannel, Error, Pio, Wiring, WiringError};
use ccd_core::board::{ClocksBase, Engine};
use ccd_core::program::Burst;
use ccd_core::{Async, Blocking, Hertz, Levels, Plan, Ticks, Time};
use core::fmt;
use core::marker::PhantomData;

/// Time for the processor to start the next burst, with room for cache misses and an interrupt.
const TURNAROUND: Ticks = Ticks::new(12_500);
/// The same with an executor in between, whose other tasks may have a short turn first.
const ASYNC_TURNAROUND: Ticks = Ticks::new(30_000);

/// A clock driver and sample capture on one PIO block and three DMA channels.
///
/// Its tick is the system clock. Dropping it leaves the clocks as they are.
///
/// It always has the blocking board traits. One from [`new_async`](Self::new_async) has the async
/// ones too.
pub struct PioEngine<M = Blocking> {
    pub(crate) player: Player,
    pub(crate) samplers: Samplers,
    engine: Engine,
    longest_burst: Option<Time>,
    mode: PhantomData<M>,
}

// An RP2350's HAL cannot be linked with the RP2040's register crate.
#[cfg(not(all(target_os = "none", target_has_atomic = "32")))]
impl PioEngine {
    /// On an RP2040: resets PIO0, takes DMA channels 0 to 2 and the GPIOs of `wiring`, and sets
    /// every clock low. The other channels and their interrupts are left as they are.
    ///
    /// Call it after the HAL has reset the GPIO bank. Each plan is laid out in `memory`; one that
    /// needs more is refused with the number of words. The peripherals are of no further use if
    /// the wiring is refused, and no pin has moved.
    pub fn new(
        _pio: rp2040_pac::PIO0,
        _dma: rp2040_pac::DMA,
        _resets: &mut rp2040_pac::RESETS,
        system_clock: Hertz,
        wiring: &Wiring,
        memory: &'static mut [u32],
    ) -> Result<Self, WiringError> {
        const CHIP: crate::Chip = crate::Chip::Rp2040;
        // SAFETY: the arguments are the right to both blocks, and this engine has no futures.
        let (pio, dma) = const {
            unsafe {
                let (feed, steer) = (DmaChannel::steal(CHIP, 0), DmaChannel::steal(CHIP, 1));
                let samples = DmaChannel::steal(CHIP, 2);
                let dma = [feed.unwrap(), steer.unwrap(), samples.unwrap()];
                (Pio::steal(CHIP, 0).unwrap(), dma)
            }
        };
        Self::on(pio, dma, system_clock, wiring, memory)
    }
}

impl PioEngine {
    /// On any of the chips: resets `pio`, takes the GPIOs of `wiring`, and sets every clock low. It
    /// needs no interrupt.
    ///
    /// Call it after the HAL's own set-up. Each plan is laid out in `memory`; one that needs more
    /// is refused with the number of words. If the wiring is refused, no pin has moved.
    pub fn new_blocking(
        pio: Pio,
        dma: [DmaChannel; 3],
        system_clock: Hertz,
        wiring: &Wiring,
        memory: &'static mut [u32],
    ) -> Result<Self, WiringError> {
        Self::on(pio, dma, system_clock, wiring, memory)
    }
}

impl PioEngine<Async> {
    /// On any of the chips: resets `pio`, takes the GPIOs of `wiring`, and sets every clock low.
    ///
    /// Call it after the HAL's own set-up. Each plan is laid out in `memory`; one that needs more
    /// is refused with the number of words. If the wiring is refused, no pin has moved.
    ///
    /// Its futures sleep until [`on_interrupt`](crate::on_interrupt) wakes them. If one is dropped,
    /// it stops writing to its buffer at once. A burst that has begun plays to its end, unless the
    /// clocks are parked, and the next call waits for that.
    pub fn new_async(
        pio: Pio,
        dma: [DmaChannel; 3],
        system_clock: Hertz,
        wiring: &Wiring,
        memory: &'static mut [u32],
    ) -> Result<Self, WiringError> {
        let engine = Self::on(pio, dma, system_clock, wiring, memory)?;
        Ok(engine.with_turnaround(system_clock.time_of(ASYNC_TURNAROUND)))
    }
}

impl<M> PioEngine<M> {
    fn on(
        mut pio: Pio,
        [feed, steer, samples]: [DmaChannel; 3],
        tick: Hertz,
        wiring: &Wiring,
        memory: &'static mut [u32],
    ) -> Result<Self, WiringError> {
        let pinout = wiring.check(pio.chip)?;
        pio.prepare(pinout.gpios())?;
        pio.chip.prefer_dma();
        let player = Player::new(pio, [feed, steer], pinout, tick, memory);
        Ok(Self {
            samplers: Samplers::new(&player, samples),
            player,
            engine: describe(&pinout, tick),
            longest_burst: None,
            mode: PhantomData,
        })
    }

    /// Keeps every burst within `limit`, for firmware with a watchdog. No call then blocks for longer
    /// than twice that: one burst, and the hold before it.
    ///
    /// A long line period is [cut into several](Engine::with_longest_burst). A plan with any other
    /// burst that is longer is refused.
    #[must_use]
    pub fn with_longest_burst(self, limit: Time) -> Self {
        Self {
            longest_burst: Some(limit),
            engine: self.engine.with_longest_burst(limit),
            ..self
        }
    }

    /// The board's vertical and transfer gates take `time` to move; see [`Engine::with_gate_edge`].
    #[must_use]
    pub fn with_gate_edge(mut self, time: Time) -> Self {
        self.engine = self.engine.with_gate_edge(time);
        self
    }

    /// Adds `time` to each gate step; see [`Engine::with_gate_margin`].
    #[must_use]
    pub fn with_gate_margin(mut self, time: Time) -> Self {
        self.engine = self.engine.with_gate_margin(time);
        self
    }

    /// The board's mechanical shutter takes `time` to move; see [`Engine::with_shutter_time`].
    #[must_use]
    pub fn with_shutter_time(mut self, time: Time) -> Self {
        self.engine = self.engine.with_shutter_time(time);
        self
    }

    /// The video answers the pins `time` later; see [`Engine::with_video_delay`].
    #[must_use]
    pub fn with_video_delay(mut self, time: Time) -> Self {
        self.engine = self.engine.with_video_delay(time);
        self
    }

    /// The fast drivers pass no pulse under `time`; see [`Engine::with_shortest_pulse`].
    #[must_use]
    pub fn with_shortest_pulse(mut self, time: Time) -> Self {
        self.engine = self.engine.with_shortest_pulse(time);
        self
    }

    /// Plans leave the firmware `time` to ask for a burst that must follow another seamlessly.
    ///
    /// It is 12 500 cycles for the blocking engine and 30 000 for the async one. Raise it if other
    /// tasks or interrupts can keep the camera waiting for longer, which shows as [`Error::Late`].
    #[must_use]
    pub fn with_turnaround(mut self, time: Time) -> Self {
        let least = self.engine.tick().time_of(TURNAROUND);
        self.engine = self.engine.exact(time.max(least));
        self
    }

    /// Reads two or three AD9826s that share the data bus, by lowering each one's OEB in turn.
    ///
    /// `first` is the GPIO of the first converter's OEB. Each of `others` is that of a further one,
    /// with a DMA channel for it. The turns are timed by a second PIO block, which must reach those
    /// GPIOs, the bus and `AdcClk`. Each phase of `AdcClk` must last for all the turns, so at
    /// 150 MHz three converters with three inputs each run at up to 1.08 MHz.
    pub fn with_shared_bus<const N: usize>(
        mut self,
        pio: Pio,
        first: u8,
        others: [(u8, DmaChannel); N],
    ) -> Result<Self, WiringError> {
        const { assert!(N < MOST_CONVERTERS, "at most three converters share a bus") };
        let (mut enables, mut channels) = ([first; MOST_CONVERTERS], [None, None]);
        for (index, (gpio, channel)) in others.into_iter().enumerate() {
            (enables[index + 1], channels[index]) = (gpio, Some(channel));
        }
        let tick = self.engine.tick();
        self.samplers
            .share_bus(&self.player, tick, pio, &enables[..=N], channels)?;
        Ok(self)
    }

    /// Parks the clocks after a stall: DMA may be stuck for good, with a gate at a level that it
    /// must not keep.
    pub(crate) fn conclude(
        &mut self,
        burst: &Burst<'_>,
        in_time: Result<bool, Error>,
    ) -> Result<(), Error> {
        if in_time == Err(Error::Stall) {
            self.player.park(burst.rest());
        }
        in_time?.then_some(()).ok_or(Error::Late)
    }

    fn check_converters(&self, plan: &Plan) -> Result<(), Error> {
        plan.bursts()
            .try_for_each(|burst| self.samplers.check(&burst))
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

impl<M> ClocksBase for PioEngine<M> {
    type Error = Error;

    fn engine(&self) -> Engine {
        self.engine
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
        self.check_converters(plan)?;
        self.player.check(plan)
    }

    fn load(&mut self, plan: &Plan) -> Result<(), Error> {
        self.check_converters(plan)?;
        self.player.load(plan)
    }

    fn was_late(&self) -> Option<bool> {
        Some(self.player.was_late)
    }

    fn park(&mut self, levels: Levels) -> Result<(), Error> {
        self.player.park(levels);
        self.samplers.stop(&self.player);
        Ok(())
    }
}

impl<M> fmt::Debug for PioEngine<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PioEngine").field(&self.engine).finish()
    }
}

#[cfg(feature = "defmt")]
impl<M> defmt::Format for PioEngine<M> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "PioEngine({})", self.engine);
    }
}
