//! The files that `ccd` reads and writes.

pub(crate) mod chart;
