//! A sensor as data: what a part's file is made of.
//!
//! A [`Sensor`] holds what the driver needs. A [`Datasheet`] adds what people need (pins, ordering
//! codes, performance), and costs no flash unless it is used.

mod charge;
mod datasheet;
mod edges;
mod flaws;
mod geometry;
mod ordering;
mod rails;
mod taps;
#[cfg(test)]
mod tests;
mod timing;

pub use charge::Capacity;
pub use datasheet::{Datasheet, Performance, Pin, PinUse};
pub use edges::{GateEdges, GateLoad, PinCapacitance};
pub use geometry::{Geometry, Region, Span};
pub use ordering::{Filter, Glass, Grade, Microlens, UnknownCode, Variant};
pub use rails::{Limit, RailSpec};
pub use taps::Tap;
pub use timing::{Phase, PhaseTable, PixelTiming, Provenance, Purpose, TimingLimit};

pub(crate) use edges::EdgeLimit;
pub(crate) use rails::When;

use crate::clock::{BARRIERS, REGISTER};
// The one look upwards: a part names the function that plans its frames.
use crate::sequencer::Sequencer;
use crate::{Clock, Levels, Ohms, Outputs, Rail};
use core::ops::RangeInclusive;

/// Everything needed to power and clock one part.
#[derive(Clone, Copy, Debug)]
pub struct Sensor {
    pub(crate) name: &'static str,
    pub(crate) sequencer: Sequencer,
    pub(crate) geometry: Geometry,
    pub(crate) pixel: PixelTiming,
    pub(crate) capacity: Option<Capacity>,
    pub(crate) edges: Option<GateEdges>,
    pub(crate) stages: &'static [&'static [RailSpec]],
    pub(crate) limits: &'static [Limit],
    pub(crate) tables: [Option<&'static PhaseTable>; Purpose::COUNT],
    /// For each purpose, whether its table was written for another part.
    inherited: [bool; Purpose::COUNT],
    pub(crate) dev_id: Option<(Ohms, Ohms)>,
    /// Whether it has a DevID resistor. A sibling does, though its range is not known.
    pub(crate) has_resistor: bool,
    pub(crate) flaw: Option<&'static str>,
}

impl Sensor {
    /// A part that `sequencer` clocks, as yet without rails or phase tables.
    pub const fn new(
        name: &'static str,
        sequencer: Sequencer,
        geometry: Geometry,
        pixel: PixelTiming,
    ) -> Self {
        Self {
            name,
            sequencer,
            geometry,
            pixel,
            capacity: None,
            edges: None,
            stages: &[],
            limits: &[],
            tables: [None; Purpose::COUNT],
            inherited: [false; _],
            dev_id: None,
            has_resistor: false,
            flaw: None,
        }
        .inspected()
    }

    /// Looks for slips as the sensor is built, so that firmware need not.
    const fn inspected(mut self) -> Self {
        self.flaw = flaws::find(&self);
        self
    }

    /// A part like this one, of another size and with no known DevID. It inherits every rail,
    /// limit and phase table; the tables then count as a sibling's at best.
    #[must_use]
    pub const fn sibling(mut self, name: &'static str, geometry: Geometry) -> Self {
        (self.name, self.geometry, self.dev_id) = (name, geometry, None);
        self.inherited = [true; _];
        self.inspected()
    }

    /// Its rails, grouped into stages in power-up order, and the limits between them.
    #[must_use]
    pub const fn with_rails(
        mut self,
        stages: &'static [&'static [RailSpec]],
        limits: &'static [Limit],
    ) -> Self {
        (self.stages, self.limits) = (stages, limits);
        self.inspected()
    }

    /// Adds a phase table, or replaces the one with the same purpose.
    #[must_use]
    pub const fn with_table(mut self, table: &'static PhaseTable) -> Self {
        self.tables[table.purpose() as usize] = Some(table);
        self.inherited[table.purpose() as usize] = false;
        self.inspected()
    }

    /// How much charge it holds. Without this, plans clear its register after every row.
    #[must_use]
    pub const fn with_capacity(mut self, capacity: Capacity) -> Self {
        self.capacity = Some(capacity);
        self
    }

    /// How its vertical or transfer gates must move.
    #[must_use]
    pub const fn with_gate_edges(mut self, edges: GateEdges) -> Self {
        self.edges = Some(edges);
        self
    }

    /// Has `sequencer` plan its frames instead. That may call the [former one](Self::sequencer).
    #[must_use]
    pub const fn with_sequencer(mut self, sequencer: Sequencer) -> Self {
        self.sequencer = sequencer;
        self
    }

    /// Replaces the limits of the pixel cycle.
    #[must_use]
    pub const fn with_pixel_timing(mut self, pixel: PixelTiming) -> Self {
        self.pixel = pixel;
        self.inspected()
    }

    /// The range of its identification resistor.
    #[must_use]
    pub const fn with_dev_id(mut self, min: Ohms, max: Ohms) -> Self {
        (self.dev_id, self.has_resistor) = (Some((min, max)), true);
        self
    }

    /// The part number.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The function that plans its frames.
    pub const fn sequencer(&self) -> Sequencer {
        self.sequencer
    }

    /// Its columns, rows and outputs.
    pub const fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// How much charge it holds, if its description says.
    pub const fn capacity(&self) -> Option<Capacity> {
        self.capacity
    }

    /// The limits of its pixel cycle.
    pub const fn pixel_timing(&self) -> &PixelTiming {
        &self.pixel
    }

    /// Its rails, stage by stage in power-up order.
    pub const fn stages(&self) -> &'static [&'static [RailSpec]] {
        self.stages
    }

    /// Its rails, in power-up order.
    pub fn rails(&self) -> impl Iterator<Item = &'static RailSpec> + Clone + use<> {
        self.stages.iter().copied().flatten()
    }

    /// The entry for `rail`, if the part has it.
    pub const fn rail(&self, rail: Rail) -> Option<&'static RailSpec> {
        match self.locate(rail) {
            Some((_, spec)) => Some(spec),
            None => None,
        }
    }

    /// Absolute maxima, and other limits between its rails.
    pub const fn limits(&self) -> &'static [Limit] {
        self.limits
    }

    /// The phase table for `purpose`, if the part has one.
    pub const fn table(&self, purpose: Purpose) -> Option<PhaseTable> {
        match self.tables[purpose as usize] {
            Some(table) if self.inherited[purpose as usize] => Some(table.inherited()),
            Some(table) => Some(*table),
            None => None,
        }
    }

    /// Its phase tables.
    pub fn tables(&self) -> impl Iterator<Item = PhaseTable> {
        self.tables
            .iter()
            .flatten()
            .filter_map(|table| self.table(table.purpose()))
    }

    /// The range of its identification resistor, if it has one.
    pub fn dev_id(&self) -> Option<RangeInclusive<Ohms>> {
        self.dev_id.map(|(min, max)| min..=max)
    }

    /// The phases for `purpose`; none if the part has no such table.
    pub(crate) const fn phases(&self, purpose: Purpose) -> &'static [Phase] {
        match self.tables[purpose as usize] {
            Some(table) => table.phases(),
            None => &[],
        }
    }

    /// The stage that `rail` belongs to, and its entry.
    pub(crate) const fn locate(&self, rail: Rail) -> Option<(usize, &'static RailSpec)> {
        let mut stage = 0;
        while stage < self.stages.len() {
            let mut specs = self.stages[stage];
            while let [spec, rest @ ..] = specs {
                if spec.rail as u8 == rail as u8 {
                    return Some((stage, spec));
                }
                specs = rest;
            }
            stage += 1;
        }
        None
    }

    /// The clocks at rest: the verticals as a line transfer leaves them, the register stopped.
    pub(crate) const fn rest(&self, outputs: Outputs) -> Levels {
        let verticals = match self.phases(Purpose::Line) {
            [.., last] => self.steer(last.levels(), outputs),
            [] => Levels::NONE,
        };
        // Crossed barriers reverse the right-hand half of the register.
        let (h1, split) = (self.pixel.h1_rests_high, outputs.reads_right());
        let barrier = if h1 == split {
            Clock::H1BR
        } else {
            Clock::H2BR
        };
        verticals
            .union(const { Levels::of(&[Clock::AdcClk, Clock::Hd, Clock::Vd]) })
            .with(if h1 { Clock::H1 } else { Clock::H2 }, true)
            .with(barrier, self.geometry.supports(Outputs::Dual))
            .with(Clock::Split, split)
            .with(Clock::Reverse, outputs.reverses())
    }

    /// Gives the top half the bottom half's patterns, V2 and V4 crossed, unless it has an output.
    pub(crate) const fn steer(&self, levels: Levels, outputs: Outputs) -> Levels {
        if outputs.splits_rows() || !self.geometry.supports(Outputs::DualVertical) {
            return levels;
        }
        levels
            .with(Clock::V1T, levels.contains(Clock::V1))
            .with(Clock::V2T, levels.contains(Clock::V4))
            .with(Clock::V3T, levels.contains(Clock::V3))
            .with(Clock::V4T, levels.contains(Clock::V2))
    }

    /// The horizontal clocks, which all change each half period.
    pub(crate) const fn register(&self) -> Levels {
        if self.geometry.supports(Outputs::Dual) {
            REGISTER
        } else {
            REGISTER.without(BARRIERS)
        }
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Sensor {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.name.format(f);
    }
}
