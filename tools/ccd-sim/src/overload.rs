//! Signals too large for the sensor, which is the scene's doing and no fault of the clocks.

use ccd_core::Electrons;
use std::fmt;

/// The largest packet that some part of the sensor could not hold; see
/// [`Bench::overloads`](crate::Bench::overloads).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Overload {
    place: Place,
    signal: Electrons,
    limit: Electrons,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    VerticalRegister,
    HorizontalRegister,
    OutputNode,
}

impl Overload {
    /// The charge that arrived.
    pub fn signal(&self) -> Electrons {
        self.signal
    }

    /// The most that is valid there, with the rails as they were.
    pub fn limit(&self) -> Electrons {
        self.limit
    }
}

impl fmt::Display for Overload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { signal, limit, .. } = self;
        let (place, outcome) = match self.place {
            Place::VerticalRegister => ("a vertical register", "the rest is lost"),
            Place::HorizontalRegister => ("a horizontal register", "the rest blooms up the column"),
            Place::OutputNode => ("an output", "larger values are not valid"),
        };
        write!(
            f,
            "{signal} reached {place}, which takes {limit}; {outcome}"
        )
    }
}

/// The worst overload of each place.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Overloads([Option<Overload>; 3]);

impl Overloads {
    pub(crate) fn note(&mut self, place: Place, signal: f32, limit: f32) {
        let [signal, limit] = [signal, limit].map(|charge| Electrons::new(charge.round() as u32));
        let worst = &mut self.0[place as usize];
        if signal > limit && worst.is_none_or(|worst| signal > worst.signal) {
            *worst = Some(Overload {
                place,
                signal,
                limit,
            });
        }
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Overload> {
        self.0.into_iter().flatten()
    }
}
