//! The ways in which a part brings charge to its register.

use ccd_core::{Clock, Levels};

/// The clocks of the horizontal register.
pub(super) const PHASES: Levels = Levels::of(&[Clock::H1, Clock::H2]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Architecture {
    /// With the fewest pixel clocks that empty its register.
    TwoPhase {
        shortest_line: u64,
    },
    /// Whether charge travels V1, V2, V3, V4, and not the other way.
    FourPhase {
        ascending: bool,
    },
    FullFrame,
    Linear,
}
