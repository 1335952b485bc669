//! A checked clock program, and what follows from it.

mod adjustments;
mod colour;
pub(crate) mod cursor;
mod error;
pub(crate) mod rows;
pub(crate) mod script;

pub use error::{Limiter, PlanError};
pub use script::Stage;

use crate::converter::{Converter, LineClocks};
use crate::engine::Engine;
use crate::line::Layout;
use crate::program::Burst;
use crate::program::store::Program;
use crate::settings::Waivers;
use crate::{
    Electrons, Hertz, Levels, Outputs, Plane, Sensor, Settings, Ticks, Time, Waiver, Window,
};
use core::fmt;
use cursor::{Cursor, Turn};
use script::{Route, Script};

/// The time from one pixel to the next: some periods of the driver's tick, or of a front end's clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PixelPeriod {
    pub(crate) clock: Hertz,
    pub(crate) cycles: u32,
}

/// What the planner found out, besides the program.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    pub(crate) period: PixelPeriod,
    pub(crate) line_clocks: LineClocks,
    /// How long a delivered line takes, and the photodiode transfer of an area sensor.
    pub(crate) line: Ticks,
    pub(crate) transfer: Ticks,
    /// The shortest exposure of an area sensor, and how long a mechanical shutter is told to be
    /// open for it.
    pub(crate) exposure: Ticks,
    pub(crate) shutter_pulse: Ticks,
    /// The length of an exposure that runs from one photodiode transfer to the next.
    pub(crate) between_transfers: Ticks,
    pub(crate) trigger_delay: Option<Ticks>,
    pub(crate) flushes_after_trigger: bool,
    pub(crate) waived: Waivers,
}

impl Summary {
    const EMPTY: Self = Self {
        period: PixelPeriod {
            clock: Hertz::new(0),
            cycles: 0,
        },
        line_clocks: LineClocks::new(0, 0..0, false, Time::ZERO),
        line: Ticks::ZERO,
        transfer: Ticks::ZERO,
        exposure: Ticks::ZERO,
        shutter_pulse: Ticks::ZERO,
        between_transfers: Ticks::ZERO,
        trigger_delay: None,
        flushes_after_trigger: false,
        waived: Waivers::NONE,
    };
}

/// [`Settings`] compiled for one sensor, clock driver and front end. Its size does not depend on
/// the frame's, and every figure it gives is that of the program, after rounding to ticks.
#[derive(Clone)]
// Small fields come first, since a Cortex-M0 reaches only those in one instruction.
#[repr(C)]
pub struct Plan {
    pub(crate) sensor: &'static Sensor,
    pub(crate) summary: Summary,
    pub(crate) engine: Engine,
    pub(crate) converter: Converter,
    pub(crate) settings: Settings,
    pub(crate) layout: Layout,
    pub(crate) script: Script,
    pub(crate) program: Program,
}

impl Plan {
    /// A plan that means nothing, to compile over. Out of line, it is built where it will lie.
    #[inline(never)]
    pub(crate) fn blank(sensor: &'static Sensor) -> Self {
        Self {
            sensor,
            settings: Settings::new(),
            engine: Engine::new(Hertz::new(0), Levels::NONE),
            converter: Converter::NONE,
            summary: Summary::EMPTY,
            layout: Layout::EMPTY,
            script: Script::EMPTY,
            program: Program::EMPTY,
        }
    }

    /// Empties it for other settings, a table at a time, so that no second plan lies on the stack.
    #[inline(never)]
    pub(crate) fn clear(&mut self, settings: &Settings, engine: Engine, converter: Converter) {
        (self.settings, self.engine, self.converter) = (*settings, engine, converter);
        self.summary = Summary::EMPTY;
        self.layout = Layout::EMPTY;
        self.script = Script::EMPTY;
        self.script.flushes = settings.flushes();
        self.program = Program::EMPTY;
        self.program.tick = engine.tick;
        self.program.rest = self.sensor.rest(settings.outputs());
    }

    /// The sensor that it clocks.
    pub const fn sensor(&self) -> &'static Sensor {
        self.sensor
    }

    /// The settings that it was compiled from, to change one and plan again.
    pub const fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The clock driver that it was compiled for.
    pub const fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The front end that it was compiled for.
    pub const fn converter(&self) -> &Converter {
        &self.converter
    }

    /// The outputs that it reads.
    pub const fn outputs(&self) -> Outputs {
        self.settings.outputs()
    }

    /// The active pixels that it reads, before binning. A scan's has no rows, and that of fast
    /// kinetics is its band. [Some rows](Self::rows_of_lines) may be skipped.
    pub const fn window(&self) -> Window {
        self.layout.window
    }

    /// How many columns and rows make a pixel.
    pub const fn binning(&self) -> (u16, u16) {
        self.settings.binning()
    }

    /// The picture that it delivers; for a linear sensor, the first of its [planes](Self::planes).
    pub fn plane(&self) -> Plane {
        self.planes().first().copied().unwrap_or(Plane::EMPTY)
    }

    /// The picture of each channel that it delivers.
    pub fn planes(&self) -> &[Plane] {
        &self.layout.planes
    }

    /// The exposure of the first plane. For a bulb exposure it is the shortest, and the other times
    /// here leave out every wait for the caller.
    pub fn exposure(&self) -> Time {
        self.plane().exposure()
    }

    /// The exposure if it is `ticks` longer than planned.
    pub(crate) fn exposure_longer_by(&self, ticks: i64) -> Time {
        if ticks == 0 {
            return self.exposure();
        }
        let ticks = Ticks::new(self.summary.exposure.get().wrapping_add_signed(ticks));
        let time = self.engine.tick.time_of(ticks);
        match self.summary.shutter_pulse {
            Ticks::ZERO => time,
            _ => self.engine.exposure_behind_shutter(time),
        }
    }

    /// The ticks of so many lines, which may be fewer than none.
    pub(crate) fn lines_ticks(&self, lines: i32) -> i64 {
        (self.summary.line.get().cast_signed()).wrapping_mul(lines.into())
    }

    /// Whether the mechanical shutter is told to close before it has had its
    /// [time](Engine::with_shutter_time) to open. The [exposure](Self::exposure) is then shorter
    /// than the one asked for, and only a mean: the middle of the picture gets more than its edges.
    pub fn outruns_shutter(&self) -> bool {
        let told = self.engine.tick.time_of(self.summary.shutter_pulse);
        told != Time::ZERO && told < self.engine.shutter_time()
    }

    /// The largest signal that a pixel of the picture carries faithfully, if the part says. Above
    /// it a well, the register or the output is full, so treat such pixels as saturated.
    pub fn largest_signal(&self) -> Option<Electrons> {
        let bin = (self.binning().0, self.tallest_line());
        Some(self.sensor.capacity?.largest_signal(bin))
    }

    /// The length of the buffer that [`Clocking::read`](crate::Clocking::read) needs, in `u16`s.
    pub fn buffer_len(&self) -> usize {
        self.layout.buffer_len()
    }

    /// The rate at which each output is clocked within a line, rounded down.
    pub const fn pixel_rate(&self) -> Hertz {
        let PixelPeriod { clock, cycles } = self.summary.period;
        Hertz::new(Ticks::new(clock.get() as u64).holds(Ticks::new(cycles as u64)))
    }

    /// The time from one pixel to the next.
    pub const fn pixel_period(&self) -> Time {
        let PixelPeriod { clock, cycles } = self.summary.period;
        clock.time_of(Ticks::new(cycles as u64))
    }

    /// How many pixels each output is clocked for in a line period.
    pub const fn pixels_per_line(&self) -> u16 {
        self.layout.pixels_per_line
    }

    /// How many line periods a frame has, whether they are delivered or not.
    pub fn lines_per_frame(&self) -> u32 {
        self.script.read_passes() / self.shots()
    }

    /// How many frames a lap of the script delivers.
    fn shots(&self) -> u32 {
        1 + u32::from(self.settings.double_shot().is_some())
    }

    /// The exposure of a [double shot's](Settings::with_double_shot) second frame.
    pub fn second_exposure(&self) -> Option<Time> {
        let ticks = self.summary.between_transfers;
        (self.shots() > 1).then(|| self.engine.tick.time_of(ticks))
    }

    /// The time from one delivered line to the next, if the caller does not hold it up.
    pub fn line_time(&self) -> Time {
        self.engine.tick.time_of(self.summary.line)
    }

    /// The time to read a frame: the photodiode transfer, if any, and every line.
    pub fn frame_time(&self) -> Time {
        let lines = self.script.ticks(&self.program, 0, Some(Stage::Read));
        let lines = lines.scaled(1, self.shots());
        self.engine
            .tick
            .time_of(lines.saturating_add(self.summary.transfer))
    }

    /// The time that the first frame spends in `stage`, leaving out waits for rails.
    pub fn time_in(&self, stage: Stage) -> Time {
        let all = self.script.ticks(&self.program, 0, Some(stage));
        let again = self
            .script
            .ticks(&self.program, self.script.first_frame_end(), Some(stage));
        // Overlapped frames end before their last rows are read, but those belong to them.
        self.engine.tick.time_of(if stage == Stage::Read {
            all
        } else {
            all.saturating_sub(again)
        })
    }

    /// The time from one frame to the next, when they are read back to back. With a double
    /// shot it is from one pair to the next.
    pub fn frame_period(&self) -> Time {
        self.engine.tick.time_of(self.script.ticks(
            &self.program,
            self.script.restart(Route::Frames),
            None,
        ))
    }

    /// The longest time from a trigger to the start of its exposure, or of its line in a scan, if the
    /// settings have a trigger.
    ///
    /// It holds on an exact clock driver, for a caller who looks for the trigger after every step.
    /// The caller's own time is extra, as is the wait for VDD to fall with glow suppression. A
    /// [fixed delay](Settings::with_trigger_delay) counts from the step after the trigger.
    pub fn trigger_delay(&self) -> Option<Time> {
        Some(self.engine.tick.time_of(self.summary.trigger_delay?))
    }

    /// Whether a [fixed delay](Settings::with_trigger_delay) is long enough to hold a flush. If
    /// not, the picture has the dark charge that the rows gathered while the camera was armed.
    pub const fn flushes_after_trigger(&self) -> bool {
        self.summary.flushes_after_trigger
    }

    /// The waivers that it relies on.
    pub fn waivers(&self) -> impl Iterator<Item = Waiver> + use<> {
        let waived = self.summary.waived;
        Waiver::ALL
            .iter()
            .copied()
            .filter(move |&waiver| waived.contains(waiver))
    }

    /// The clocks that it moves.
    pub const fn clocks(&self) -> Levels {
        self.program.moved
    }

    /// The levels of the clocks between frames.
    pub const fn rest(&self) -> Levels {
        self.program.rest
    }

    /// The line that the front end is set up for.
    pub const fn line_clocks(&self) -> &LineClocks {
        &self.summary.line_clocks
    }

    /// Each distinct burst, for a clock driver to check or prepare. There are at most 20.
    pub fn bursts(&self) -> impl Iterator<Item = Burst<'_>> {
        (0..u8::MAX).map_while(|index| self.program.burst(index))
    }

    /// The bursts of the first frame, in the order in which they are played, for a caller who
    /// never keeps it waiting for a trigger or the end of a bulb exposure. Of a double shot it has
    /// both frames.
    pub fn frame(&self) -> impl Iterator<Item = (Stage, Burst<'_>)> {
        let (mut cursor, mut frames_left) = (Cursor::new(Route::Frames), self.shots());
        core::iter::from_fn(move || {
            loop {
                let Some(turn) = cursor.next_turn(self) else {
                    frames_left = frames_left.checked_sub(1).filter(|&left| left > 0)?;
                    continue;
                };
                match turn {
                    (stage, Turn::Play(burst) | Turn::Capture { burst, .. }) => {
                        return Some((stage, burst));
                    }
                    (_, Turn::Idle { signal, .. }) => _ = cursor.give(signal, self),
                    _ => {}
                }
            }
        })
        .fuse()
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("sensor", &self.sensor.name)
            .field("outputs", &self.outputs())
            .field("pixel_rate", &self.pixel_rate())
            .field("planes", &self.planes())
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Plan {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(
            f,
            "Plan({}, {}, {}, {})",
            self.sensor,
            self.outputs(),
            self.pixel_rate(),
            self.planes()
        );
    }
}
