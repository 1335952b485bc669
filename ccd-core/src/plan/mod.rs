//! A checked clock program, and what follows from it.

pub(crate) mod cursor;
mod error;
pub(crate) mod script;

pub use error::{Axis, Limiter, PlanError};
pub use script::Stage;

use crate::board::{Converter, Engine, LineClocks};
use crate::line::Layout;
use crate::program::Burst;
use crate::program::store::{Program, Slice};
use crate::sequencer::Sequence;
use crate::{
    Channel, Hertz, Levels, Outputs, Plane, Sensor, Settings, Ticks, Time, Waiver, Window,
};
use core::fmt;
use cursor::Cursor;
use script::{Cue, Script};

/// [`Settings`] compiled for one sensor, clock driver and front end. Its size does not depend on
/// the frame's, and every figure it gives is that of the program, after rounding to ticks.
#[derive(Clone)]
// Here and in its parts, small fields go first: a Cortex-M0 reaches only 32 places with one instruction.
#[repr(C)]
pub struct Plan {
    pub(crate) outputs: Outputs,
    pub(crate) waived: u8,
    pub(crate) pixels_per_line: u16,
    /// The bursts of a delivered line.
    pub(crate) line: [u8; 2],
    /// The steps of the photodiode transfer.
    pub(crate) transfer: Slice,
    pub(crate) binning: (u16, u16),
    pub(crate) window: Window,
    /// A pixel period is `.1` periods of `.0`.
    pub(crate) period: (Hertz, u32),
    pub(crate) sensor: &'static Sensor,
    pub(crate) clocks: Levels,
    pub(crate) engine: Engine,
    pub(crate) converter: Converter,
    pub(crate) line_clocks: LineClocks,
    pub(crate) program: Program,
    pub(crate) script: Script,
    pub(crate) layout: Layout,
}

impl Plan {
    /// Compiles `settings`, or says which rule they break. With a board at hand,
    /// [`PoweredDown::plan`](crate::PoweredDown::plan) is shorter.
    #[inline(never)]
    pub fn new(
        sensor: &'static Sensor,
        settings: &Settings,
        engine: Engine,
        converter: Converter,
    ) -> Result<Self, PlanError> {
        let mut plan = Self::empty(sensor, settings, engine, converter);
        Sequence::compile(&mut plan, settings)?;
        Ok(plan)
    }

    #[inline(never)]
    pub(crate) fn empty(
        sensor: &'static Sensor,
        settings: &Settings,
        engine: Engine,
        converter: Converter,
    ) -> Self {
        let pixel = sensor.pixel_timing();
        Self {
            sensor,
            engine,
            converter,
            program: Program::new(engine.tick, sensor.rest(settings.outputs())),
            script: Script::new(settings.flushes()),
            layout: Layout::new(settings.black_at()),
            line_clocks: LineClocks::new(0, 0..0, pixel.h1_rests_high, pixel.reset.min()),
            outputs: settings.outputs(),
            window: Window::default(),
            binning: settings.binning(),
            period: (engine.tick, 1),
            pixels_per_line: 0,
            line: [Cue::NO_BURST; 2],
            transfer: Slice::default(),
            clocks: Levels::NONE,
            waived: 0,
        }
    }

    /// The sensor that it clocks.
    pub const fn sensor(&self) -> &'static Sensor {
        self.sensor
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
        self.outputs
    }

    /// The active pixels that it reads, before binning. A scan's has no rows.
    pub const fn window(&self) -> Window {
        self.window
    }

    /// How many columns and rows make a pixel.
    pub const fn binning(&self) -> (u16, u16) {
        self.binning
    }

    /// The picture that it delivers; for a linear sensor, the first of its [planes](Self::planes).
    pub fn plane(&self) -> Plane {
        self.planes().first().copied().unwrap_or(Plane::EMPTY)
    }

    /// The picture of each channel that it delivers.
    pub fn planes(&self) -> &[Plane] {
        &self.layout.planes
    }

    /// The exposure of the first plane.
    pub fn exposure(&self) -> Time {
        self.plane().exposure()
    }

    /// The length of the buffer that [`Clocking::read`](crate::Clocking::read) needs, in `u16`s.
    pub fn buffer_len(&self) -> usize {
        self.layout.buffer_len()
    }

    /// The rate at which each output is clocked within a line, rounded down.
    pub const fn pixel_rate(&self) -> Hertz {
        Hertz::new(Ticks::new(self.period.0.get() as u64).holds(Ticks::new(self.period.1 as u64)))
    }

    /// The time from one pixel to the next.
    pub const fn pixel_period(&self) -> Time {
        self.period.0.time_of(Ticks::new(self.period.1 as u64))
    }

    /// How many pixels each output is clocked for in a line period.
    pub const fn pixels_per_line(&self) -> u16 {
        self.pixels_per_line
    }

    /// How many line periods a frame has, whether they are delivered or not.
    pub fn lines_per_frame(&self) -> u32 {
        let readout = self
            .script
            .cues
            .iter()
            .filter(|cue| cue.stage == Stage::Read && cue.op.plays());
        readout.fold(0, |sum, cue| sum.saturating_add(cue.times))
    }

    /// The time from one delivered line to the next, if the caller does not hold it up.
    pub fn line_time(&self) -> Time {
        self.engine
            .tick
            .time_of(Cue::pass_ticks(self.line, &self.program))
    }

    /// The time to read a frame: the photodiode transfer, if any, and every line.
    pub fn frame_time(&self) -> Time {
        let lines = self.script.ticks(&self.program, 0, Some(Stage::Read));
        // A linear sensor's transfer is part of its line.
        let transfer = if self.sensor.geometry.is_linear() {
            &[]
        } else {
            self.transfer.of(&self.program.steps)
        };
        let ticks = transfer
            .iter()
            .fold(lines, |sum, step| sum.saturating_add(step.ticks()));
        self.engine.tick.time_of(ticks)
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

    /// The time from one frame to the next, when they are read back to back.
    pub fn frame_period(&self) -> Time {
        self.engine.tick.time_of(self.script.ticks(
            &self.program,
            self.script.route.repeat_from.into(),
            None,
        ))
    }

    /// The waivers that it relies on.
    pub fn waivers(&self) -> impl Iterator<Item = Waiver> + use<> {
        let waived = self.waived;
        Waiver::ALL
            .iter()
            .copied()
            .filter(move |&waiver| waived >> waiver as u8 & 1 == 1)
    }

    /// The clocks that it moves.
    pub const fn clocks(&self) -> Levels {
        self.clocks
    }

    /// The levels of the clocks between frames.
    pub const fn rest(&self) -> Levels {
        self.program.rest
    }

    /// The line that the front end is set up for.
    pub const fn line_clocks(&self) -> &LineClocks {
        &self.line_clocks
    }

    /// Each distinct burst, for a clock driver to check or prepare. There are at most 16.
    pub fn bursts(&self) -> impl Iterator<Item = Burst<'_>> {
        (0..).map_while(|index| self.program.burst(index, false))
    }

    /// The bursts of the first frame, in the order in which they are played.
    pub fn frame(&self) -> impl Iterator<Item = (Stage, Burst<'_>)> {
        let mut cursor = Cursor::new(self.script.route);
        core::iter::from_fn(move || {
            loop {
                let cue = cursor.next_turn(self)?;
                if let Some(burst) = cursor.burst(cue, self) {
                    return Some((cue.stage, burst));
                }
            }
        })
        .fuse()
    }

    pub(crate) fn plane_mut(&mut self, channel: Channel) -> Option<&mut Plane> {
        self.layout
            .planes
            .iter_mut()
            .find(|plane| plane.channel == channel)
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("sensor", &self.sensor.name)
            .field("outputs", &self.outputs)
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
            self.outputs,
            self.pixel_rate(),
            self.planes()
        );
    }
}
