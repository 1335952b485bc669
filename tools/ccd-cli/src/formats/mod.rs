//! The files that `ccd` reads and writes.

pub(crate) mod chart;
pub(crate) mod diagram;
pub(crate) mod trace;

pub(crate) use ccd_host::picture;
