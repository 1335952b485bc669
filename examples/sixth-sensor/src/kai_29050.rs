//! A sensor like the KAI-29050: 6576 x 4384 interline, four outputs.
//!
//! **An illustration: it must not power a real part.** Only the size and the width of the margins
//! are sourced, from a working camera's tables. The division of the margins, and every voltage,
//! limit, timing and phase table, is borrowed from the KAI-16050.

use ccd_core::sensor::Region::{Active, Buffer, Dark, Dummy, UsableDark};
use ccd_core::sensor::{Geometry, Sensor, Span};
use ccd_kai::KAI_16050;

const COLUMNS: &[Span] = &[
    Span::new(Dummy, 11),
    Span::new(Dark, 1),
    Span::new(UsableDark, 20),
    Span::new(Dark, 1),
    Span::new(Buffer, 12),
    Span::new(Active, 6576),
    Span::new(Buffer, 12),
    Span::new(Dark, 1),
    Span::new(UsableDark, 20),
    Span::new(Dark, 1),
    Span::new(Dummy, 11),
];

const ROWS: &[Span] = &[
    Span::new(Dark, 22),
    Span::new(Buffer, 12),
    Span::new(Active, 4384),
    Span::new(Buffer, 12),
    Span::new(Dark, 22),
];

/// For the simulator only: its voltages and timings are the KAI-16050's.
pub static KAI_29050: Sensor = KAI_16050.sibling(
    "KAI-29050 (illustration)",
    Geometry::area(COLUMNS, ROWS, KAI_16050.geometry().outputs()),
);
