//! The host's path from the FPGA's USB blocks to assembled lines.

use crate::host::last_numbers;
use crate::{Figure, Result};
use std::path::Path;
use std::process::Command;

/// `program` is an optimised build of `tests/bench-stream`.
pub(crate) fn host_side(program: &Path) -> Result<Vec<Figure>> {
    let [whole, sorted, checked, copied, growth] = last_numbers(&mut Command::new(program))?;
    let share = |with: f64, without: f64| 100.0 * whole * (1.0 / with - 1.0 / without);
    Ok(vec![
        Figure::new("FPGA: USB blocks to assembled lines", whole, "Mpx/s").at_least(270.0),
        Figure::new("  its time, over that of memcpy", copied / whole, "x"),
        Figure::new("  checking numbers and CRCs", 100.0 * whole / checked, "%"),
        Figure::new("  sorting by converter", share(sorted, checked), "%"),
        Figure::new("  stepping and line assembly", share(whole, sorted), "%"),
        Figure::new("  its memory, with ten times the frames", growth, "x").at_most(1.01),
    ])
}
