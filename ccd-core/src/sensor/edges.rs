//! How a part's slow gates must move, and what it takes to move them.

use crate::units::scale_up;
use crate::{Milliamps, Millivolts, Picofarads, Time};

/// What the datasheet asks of the edges of the vertical or transfer gates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct GateEdges {
    pub(crate) symbol: &'static str,
    pub(crate) limit: EdgeLimit,
    pub(crate) rise_leads: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum EdgeLimit {
    AtMost(Time),
    PercentOfPulse(u8),
}

impl GateEdges {
    /// An edge may take `time` at most. A slower board is refused.
    pub const fn at_most(symbol: &'static str, time: Time) -> Self {
        Self {
            symbol,
            limit: EdgeLimit::AtMost(time),
            rise_leads: false,
        }
    }

    /// An edge may take `percent` of its pulse at most. A slower board gets longer pulses.
    pub const fn within_pulse(symbol: &'static str, percent: u8) -> Self {
        Self {
            symbol,
            limit: EdgeLimit::PercentOfPulse(percent),
            rise_leads: false,
        }
    }

    /// A rising gate must pass a falling one at three quarters of their swing or higher.
    #[must_use]
    pub const fn crossing_high(mut self) -> Self {
        self.rise_leads = true;
        self
    }
}

/// The capacitance that one clock driver moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct GateLoad {
    name: &'static str,
    capacitance: Picofarads,
    swing: Millivolts,
    edge: Option<Time>,
}

impl GateLoad {
    /// The gates called `name` have `capacitance`, and their nominal levels lie `swing` apart.
    pub const fn new(name: &'static str, capacitance: Picofarads, swing: Millivolts) -> Self {
        Self {
            name,
            capacitance,
            swing,
            edge: None,
        }
    }

    /// With the shortest pulses, the datasheet allows their edges `time` at most.
    #[must_use]
    pub const fn moving_within(mut self, time: Time) -> Self {
        self.edge = Some(time);
        self
    }

    /// The gates.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// Their capacitance.
    pub const fn capacitance(&self) -> Picofarads {
        self.capacitance
    }

    /// The distance between their levels.
    pub const fn swing(&self) -> Millivolts {
        self.swing
    }

    /// The slowest edge that the shortest pulses allow, if the datasheet limits it.
    pub const fn slowest_edge(&self) -> Option<Time> {
        self.edge
    }

    /// The steady current that moves them through their swing in `edge`.
    ///
    /// ```
    /// use ccd_core::sensor::GateLoad;
    /// use ccd_core::{Milliamps, Millivolts, Picofarads, Time};
    ///
    /// let load = GateLoad::new("V2", Picofarads::new(43_000), Millivolts::new(8_000));
    /// assert_eq!(load.current(Time::from_nanos(200)), Milliamps::new(1_720));
    /// ```
    pub const fn current(&self, edge: Time) -> Milliamps {
        let swing = self.swing.get().unsigned_abs() as u64;
        let current = scale_up(self.capacitance.get() as u64, swing, edge.as_picos());
        Milliamps::new(crate::Ticks::new(current).narrow())
    }
}

/// One capacitor of a datasheet's model of the clock pins.
///
/// A pin goes by its name, or by the name that it shares with those that are joined to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PinCapacitance {
    pin: &'static str,
    other: Option<&'static str>,
    capacitance: Picofarads,
}

impl PinCapacitance {
    /// From `pin` to ground.
    pub const fn to_ground(pin: &'static str, capacitance: Picofarads) -> Self {
        Self {
            pin,
            other: None,
            capacitance,
        }
    }

    /// From `pin` to another.
    pub const fn between(pin: &'static str, other: &'static str, capacitance: Picofarads) -> Self {
        Self {
            pin,
            other: Some(other),
            capacitance,
        }
    }

    /// The pin at one end.
    pub const fn pin(&self) -> &'static str {
        self.pin
    }

    /// The pin at the other end; `None` for ground.
    pub const fn other(&self) -> Option<&'static str> {
        self.other
    }

    /// Its size.
    pub const fn capacitance(&self) -> Picofarads {
        self.capacitance
    }
}
