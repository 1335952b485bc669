//! The files that `ccd` reads and writes.

pub(crate) mod chart;
pub(crate) mod diagram;
pub(crate) mod picture;
pub(crate) mod trace;
