//! The KLI-4104 on a board of mock pins. Voltages, times and counts are the datasheet's.

mod exposure;
mod line;
mod pinout;
mod power;
mod ratings;
mod registration;
mod taps;

use ccd_core::Clock::{self, *};
use ccd_core::{Settings, Waiver};

const CLOCKS: [Clock; 10] = [H1, H2, R, Tg1C, Tg2C, Tg2L, LogR, LogG, LogB, LogL];

/// The line period is the exposure, and plain pins cannot promise to keep it.
const SETTINGS: Settings = Settings::new().with_waiver(Waiver::LinePeriod);
