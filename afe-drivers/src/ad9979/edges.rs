//! Edges within a pixel period: placing them, deriving them and checking them.

use super::groups::Pattern;
use super::{Config, Sampling, map};
use crate::words::{Bits, saturate};
use crate::{ConfigError, Quantity};
use ccd_core::board::LineClocks;
use ccd_core::{Hertz, Time};

const STEPS: u8 = 64;
const HALF: u8 = STEPS / 2;
/// The bit of `Config::placed` for SHP and SHD.
const SAMPLES: u8 = 1 << 4;
const SAMPLE_SPACING: Time = Time::from_picos(6_900);

/// A position in the pixel period, from 0 to 63.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Edge(u8);

impl Edge {
    /// `steps` sixty-fourths into the period. A configuration refuses more than 63.
    pub const fn new(steps: u8) -> Self {
        Self(steps)
    }

    /// In sixty-fourths of the period.
    pub const fn get(self) -> u8 {
        self.0
    }

    const fn plus(self, steps: u8) -> Self {
        Self(self.0.wrapping_add(steps) % STEPS)
    }

    /// How many steps it comes after `earlier`, going round the period if need be.
    const fn after(self, earlier: Self) -> u8 {
        self.0.wrapping_sub(earlier.0) % STEPS
    }
}

/// A clock whose edges can be placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Phase {
    /// H1.
    H1,
    /// H2 or H3, as the [`ClockMode`] has it.
    Second,
    /// HL, for the last gate of the register.
    Last,
    /// RG, for the reset gate.
    Reset,
}

impl Phase {
    const fn bits(self, lowest: u32, width: u32) -> Bits {
        Bits(const { map::whole(0x30).0 } + self as usize, lowest, width)
    }
}

/// A pin with a clock driver of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Driver {
    /// H1.
    H1,
    /// H2.
    H2,
    /// H3.
    H3,
    /// H4.
    H4,
    /// HL.
    Hl,
    /// RG.
    Rg,
}

/// The strength of a [`Driver`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Microamps(u16);

impl Microamps {
    /// From millionths of an ampere.
    pub const fn new(microamps: u16) -> Self {
        Self(microamps)
    }
}

/// Which horizontal clocks have edges of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ClockMode {
    /// H1 alone. H3 copies it, and H2 and H4 are its inverse.
    H1 = 1,
    /// H1 and H2, which H3 and H4 copy.
    H1AndH2 = 2,
    /// H1 and H3; H2 and H4 are their inverses. That H3 takes H2's register is inferred.
    H1AndH3 = 4,
}

/// Positions that an edge must avoid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum KeepOut {
    /// SHP, which latches HD, just before CLI rises.
    ReferenceNearCli,
    /// With retiming, SHP just before a horizontal clock returns to rest.
    ReferenceNearClock,
    /// Without retiming, SHD just before a horizontal clock returns to rest.
    SignalNearClock,
    /// The data outputs just after SHD.
    DataNearSignal,
}

impl KeepOut {
    pub(crate) const fn signal(self) -> &'static str {
        match self {
            Self::ReferenceNearCli | Self::ReferenceNearClock => "SHP",
            Self::SignalNearClock => "SHD",
            Self::DataNearSignal => "DOUTPHASE",
        }
    }

    /// Refuses `edge` from `first` to `last`.
    fn check(self, edge: Edge, [first, last]: [Edge; 2]) -> Result<(), ConfigError> {
        match edge.after(first) {
            steps if steps <= last.after(first) => Err(ConfigError::KeepOut {
                zone: self,
                edge,
                first,
                last,
            }),
            _ => Ok(()),
        }
    }
}

impl Config {
    const fn set_edge(self, bits: Bits, edge: Edge) -> Self {
        self.set_checked(bits, Quantity::Edge, edge.0 as u16)
    }

    fn edge(&self, bits: Bits) -> Edge {
        Edge(self.fixed.get(bits) as u8)
    }

    /// Places a clock, as the sensor sees it, instead of having it derived.
    pub const fn with_edges(mut self, phase: Phase, rise: Edge, fall: Edge) -> Self {
        self.placed |= 1 << phase as u8;
        self.set_edge(phase.bits(0, 6), rise)
            .set_edge(phase.bits(8, 6), fall)
    }

    /// Inverts a clock and its derived level at rest, for a driver that inverts it back.
    ///
    /// It is inferred that a level at rest is that of the pin, and that HL has one.
    pub const fn with_inverted(self, phase: Phase) -> Self {
        self.set(phase.bits(16, 1), 0)
    }

    /// Chooses which horizontal clocks have edges of their own; H1 alone unless set.
    pub const fn with_clock_mode(self, mode: ClockMode) -> Self {
        self.set(map::CLOCK_MODE, mode as u32)
    }

    /// Sets a pin's strength to the nearest step of 4.3 mA, the default, up to 30.1 mA. At zero it
    /// floats.
    pub const fn with_drive(mut self, driver: Driver, current: Microamps) -> Self {
        if !self.fixed.refusal.admits(Quantity::Drive, current.0 as i32) {
            return self;
        }
        self.set(
            map::bits(0x35, 4 * driver as u32, 3),
            (current.0 as u32 + 2_150) / 4_300,
        )
    }

    /// Places SHP and SHD. Unless set they are at 32 and 0, or as much earlier as the sensor or
    /// [retiming](Self::with_retiming) needs.
    pub const fn with_samples(mut self, reference: Edge, signal: Edge) -> Self {
        self.placed |= SAMPLES;
        self.set_edge(map::SHP, reference)
            .set_edge(map::SHD, signal)
    }

    /// Sets how long SHP restores the input's DC level, as the position that it would reach from 0;
    /// 16 unless set.
    pub const fn with_restore_width(self, width: Edge) -> Self {
        self.set_edge(map::SHP_WIDTH, width)
    }

    /// Sets where the data outputs change.
    pub const fn with_data_edge(self, edge: Edge) -> Self {
        self.set_edge(map::DATA_RISE, edge)
            .set_edge(map::DATA_FALL, edge.plus(HALF))
    }

    /// Delays the data clock by the nearest step of about 4 ns, up to 12 ns; 8 ns unless set.
    pub const fn with_data_clock_delay(mut self, delay: Time) -> Self {
        let nanos = saturate(delay.as_nanos());
        if !self.fixed.refusal.admits(Quantity::DataDelay, nanos) {
            return self;
        }
        self.set(map::DATA_CLOCK_DELAY, (nanos as u32 + 2) / 4)
    }

    /// Takes the data clock from CLI, whatever the data edge.
    pub const fn with_data_clock_from_cli(self) -> Self {
        self.set(map::DATA_CLOCK_FROM_CLI, 1)
    }

    /// Inverts the data clock.
    pub const fn with_inverted_data_clock(self) -> Self {
        self.set(map::DATA_CLOCK_INVERTED, 1)
    }

    /// Retimes the blanking of H1, H2 and HL, which moves their keep-out zone from SHD to SHP.
    /// The derived pattern allows for the period that this adds, and the derived samples come a
    /// quarter of a period earlier, to be clear of that zone.
    pub const fn with_retiming(self) -> Self {
        self.set(map::RETIME, 0b111)
    }

    /// Chooses whether HL stops with the other horizontal clocks.
    pub const fn with_hl_blanking(self, blanked: bool) -> Self {
        self.set(map::HL_BLANKING, blanked as u32)
    }

    /// Runs the clocks that a pattern puts inside its blanking at the pixel rate over `2 * factor`.
    pub const fn with_wide_clocks(self, factor: u8) -> Self {
        self.set_checked(map::WIDE_CLOCKS, Quantity::WideClocks, factor as u16)
    }

    /// The fewest steps that last `time`.
    fn steps(&self, time: Time) -> u64 {
        Hertz::new(self.rate.get().saturating_mul(STEPS.into()))
            .ticks_at_least(time)
            .get()
    }

    fn is_in_mode(&self, mode: ClockMode) -> bool {
        self.fixed.get(map::CLOCK_MODE) == mode as u32
    }

    fn rise_and_fall(&self, phase: Phase) -> (Edge, Edge) {
        (self.edge(phase.bits(0, 6)), self.edge(phase.bits(8, 6)))
    }

    fn is_inverted(&self, phase: Phase) -> bool {
        !self.is_set(phase.bits(16, 1))
    }

    /// The levels of the pins H1, H2 and HL that put the sensor's register at rest.
    pub(super) fn rest_levels(&self, line: &LineClocks) -> [bool; 3] {
        let makes_h2 = if self.is_in_mode(ClockMode::H1AndH2) {
            Phase::Second
        } else {
            Phase::H1
        };
        let h1 = line.h1_rests_high();
        [
            h1 != self.is_inverted(Phase::H1),
            h1 == self.is_inverted(makes_h2),
            self.is_inverted(Phase::Last),
        ]
    }

    /// By how many steps derived samples come before the edges that end their levels.
    fn sample_lead(&self, line: &LineClocks) -> u8 {
        let retimed = self.is_set(map::RETIME);
        match self.placed {
            placed if placed & SAMPLES != 0 => 0,
            _ if retimed => 16,
            // Clocks that the user has placed were placed around the default samples.
            0 => self.steps(line.sample_lead()).min(16) as u8,
            _ => 0,
        }
    }

    /// With every clock that the user left free placed for `line`.
    pub(super) fn with_derived_edges(mut self, line: &LineClocks) -> Self {
        let (start, middle) = (Edge(0), Edge(HALF));
        let resting = |high: bool| {
            if high != line.delivers_as_it_leaves_rest() {
                (middle, start)
            } else {
                (start, middle)
            }
        };
        let h1 = line.h1_rests_high();
        let lead = self.sample_lead(line);
        if lead > 0 {
            self = self.with_samples(Edge(HALF - lead), Edge(STEPS - lead));
        }
        // Half the way to SHP, as the chip defaults to, unless the sensor needs more.
        let usual = (HALF - lead) / 2;
        let reset = self.steps(line.reset()).clamp(usual.into(), 63) as u8;
        for (phase, (rise, fall)) in [
            (Phase::H1, resting(h1)),
            (
                Phase::Second,
                resting(h1 == self.is_in_mode(ClockMode::H1AndH3)),
            ),
            (Phase::Reset, (start, Edge(reset))),
        ] {
            if self.placed & 1 << phase as u8 == 0 {
                self = self.with_edges(phase, rise, fall);
            }
        }
        self
    }

    pub(super) fn check_edges(
        &self,
        line: &LineClocks,
        patterns: &[Pattern],
    ) -> Result<(), ConfigError> {
        let (reference, signal) = (self.edge(map::SHP), self.edge(map::SHD));
        KeepOut::ReferenceNearCli.check(reference, [Edge(50), Edge(0)])?;
        // The table's range takes in SHD itself, but so do the chip's defaults, so that is allowed.
        let after_signal = [signal.plus(1), signal.plus(15)];
        KeepOut::DataNearSignal.check(self.edge(map::DATA_RISE), after_signal)?;
        for pattern in patterns {
            self.check_blanking_edges(pattern)?;
        }
        let apart = signal.after(reference).min(reference.after(signal));
        let is_sha = self.fixed.get(map::CDS_MODE) == Sampling::Sha as u32;
        if u64::from(apart) < self.steps(SAMPLE_SPACING) || (is_sha && apart != HALF) {
            return Err(ConfigError::SampleSpacing { reference, signal });
        }
        let (rise, fall) = self.rise_and_fall(Phase::Reset);
        let width = fall.after(rise);
        if u64::from(width) < self.steps(line.reset()).max(1) || reference.after(rise) <= width {
            return Err(ConfigError::ResetPulse {
                nanos: saturate(line.reset().as_nanos()) as u32,
            });
        }
        Ok(())
    }

    fn check_blanking_edges(&self, pattern: &Pattern) -> Result<(), ConfigError> {
        // The datasheet's Figure 19 has SHD on the edge itself, so that is allowed.
        let (zone, sample, last) = match self.is_set(map::RETIME) {
            true => (KeepOut::ReferenceNearClock, self.edge(map::SHP), STEPS),
            false => (KeepOut::SignalNearClock, self.edge(map::SHD), STEPS - 1),
        };
        let check = |phase, rests_high: bool| {
            let (rise, fall) = self.rise_and_fall(phase);
            let to_rest = if rests_high != self.is_inverted(phase) {
                rise
            } else {
                fall
            };
            zone.check(sample, [to_rest.plus(STEPS - 15), to_rest.plus(last)])
        };
        let [h1, h2] = pattern.rest_levels();
        check(Phase::H1, h1)?;
        if self.is_in_mode(ClockMode::H1) {
            return Ok(());
        }
        check(
            Phase::Second,
            if self.is_in_mode(ClockMode::H1AndH2) {
                h2
            } else {
                h1
            },
        )
    }
}
