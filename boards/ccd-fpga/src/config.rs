//! What the driver is told about its board.

use crate::protocol::{CLOCKS, CONVERTERS};
use ccd_core::Clock::{AdcClk, CdsClk1, CdsClk2, H1, H1BR, H2, H2BR, R};
use ccd_core::board::Engine;
use ccd_core::{Hertz, Levels, Outputs, Time};

/// The gateware has pins for these too, but an AD9979 makes them or has no use for them.
const PIXEL_CLOCKS: Levels = Levels::of(&[H1, H2, H1BR, H2BR, R, CdsClk1, CdsClk2, AdcClk]);

/// When the FPGA samples a converter's data pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Phase {
    /// Half a period later than usual, as the pixel clock falls.
    HalfLate,
    /// As the pixel clock rises, which suits the AD9979 driver's defaults.
    Usual,
    /// Half a period earlier, as it falls.
    HalfEarly,
    /// A whole period earlier.
    WholeEarly,
}

/// The edge of the trigger pin that counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Edge {
    /// From low to high.
    Rising,
    /// From high to low.
    Falling,
}

/// The board around the FPGA, and how patient the driver is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Config {
    pub(crate) pixel_rate: Hertz,
    clocks: Levels,
    outputs: Option<Outputs>,
    gate_edge: Time,
    gate_margin: Time,
    shutter_time: Time,
    pub(crate) phases: [Phase; CONVERTERS],
    pub(crate) trigger: Option<Edge>,
    pub(crate) has_tight_lines: bool,
    pub(crate) horizon: Time,
    pub(crate) timeout: Time,
    pub(crate) watchdog: Time,
}

impl Config {
    /// A board whose oscillator gives `pixel_rate` to the FPGA and to every AD9979.
    pub const fn new(pixel_rate: Hertz) -> Self {
        Self {
            pixel_rate,
            clocks: Levels::of(CLOCKS),
            outputs: None,
            gate_edge: Time::ZERO,
            gate_margin: Time::ZERO,
            shutter_time: Time::ZERO,
            phases: [Phase::Usual; CONVERTERS],
            trigger: None,
            has_tight_lines: false,
            horizon: Time::from_millis(100),
            timeout: Time::from_secs(1),
            watchdog: Time::MAX,
        }
    }

    /// These `clocks` are not wired to the FPGA, so a plan that needs one is refused.
    pub const fn without_clocks(mut self, clocks: Levels) -> Self {
        self.clocks = self.clocks.without(clocks);
        self
    }

    /// See [`Engine::wired_for`].
    pub const fn wired_for(mut self, outputs: Outputs) -> Self {
        self.outputs = Some(outputs);
        self
    }

    /// See [`Engine::with_gate_edge`].
    pub const fn with_gate_edge(mut self, time: Time) -> Self {
        self.gate_edge = time;
        self
    }

    /// See [`Engine::with_gate_margin`].
    pub const fn with_gate_margin(mut self, time: Time) -> Self {
        self.gate_margin = time;
        self
    }

    /// See [`Engine::with_shutter_time`].
    pub const fn with_shutter_time(mut self, time: Time) -> Self {
        self.shutter_time = time;
        self
    }

    /// Samples every converter at `phase`.
    pub const fn with_sampling_phase(self, phase: Phase) -> Self {
        self.with_sampling_phases([phase; CONVERTERS])
    }

    /// Gives each of the first converters a phase of its own. There can be up to seven.
    pub const fn with_sampling_phases<const N: usize>(mut self, phases: [Phase; N]) -> Self {
        const { assert!(N <= CONVERTERS, "the gateware has at most 7 converters") };
        self.phases.split_at_mut(N).0.copy_from_slice(&phases);
        self
    }

    /// An `edge` on the trigger pin acts as `Reader::trigger` does, while the camera is armed.
    pub const fn with_trigger_input(mut self, edge: Edge) -> Self {
        self.trigger = Some(edge);
        self
    }

    /// Hides the AD9979's lead, pipeline and parking under the row transfers, which saves 54 periods
    /// a line. Lines within an exposure or at a set period stay as they are planned.
    ///
    /// Frames then come sooner than the plan says. But the rows move while a line's last pixels are
    /// being converted, so look for noise in those columns.
    pub const fn with_tight_lines(mut self) -> Self {
        self.has_tight_lines = true;
        self
    }

    /// How much readout is queued ahead of the caller; 100 ms unless set.
    ///
    /// The clocks stop if the caller falls further behind than this, or than the USB transfers that
    /// are queued. A new exposure or line period takes this long to show.
    pub const fn with_horizon(mut self, time: Time) -> Self {
        self.horizon = time;
        self
    }

    /// How long a line may be overdue before its frame is given up; a second unless set.
    pub const fn with_timeout(mut self, time: Time) -> Self {
        self.timeout = time;
        self
    }

    /// The clocks stop once the driver has been silent for `time`, if that is sooner than the
    /// gateware's own 67 million periods. It cannot be raised until the FPGA is configured again.
    ///
    /// With less than 2 ms plus 40,960 periods, every plan is refused with
    /// [`Error::Watchdog`](crate::Error::Watchdog). Allow more if SPI is below its top rate.
    pub const fn with_watchdog(mut self, time: Time) -> Self {
        self.watchdog = time;
        self
    }

    /// What the FPGA can do, for compiling a plan without it.
    pub const fn engine(&self) -> Engine {
        let engine = Engine::new(self.pixel_rate, self.clocks.without(PIXEL_CLOCKS))
            .exact(Time::ZERO)
            .with_gate_edge(self.gate_edge)
            .with_gate_margin(self.gate_margin)
            .with_shutter_time(self.shutter_time);
        match self.outputs {
            Some(outputs) => engine.wired_for(outputs),
            None => engine,
        }
    }

    pub(crate) const fn drives(&self, clock: ccd_core::Clock) -> bool {
        self.clocks.contains(clock)
    }
}
