//! The KAF-16801 on a board of mock pins. Voltages, times and counts are the datasheet's.

mod exposure;
mod line;
mod pinout;
mod power;
mod ratings;

use ccd_core::Clock::{self, *};
use ccd_core::{Settings, Waiver};

const CLOCKS: [Clock; 6] = [V1, V2, H1, H2, R, Shutter];

/// The datasheet wants the reset gate clocked without pause, which plain pins cannot do.
const SETTINGS: Settings = Settings::new().with_waiver(Waiver::ContinuousReset);
