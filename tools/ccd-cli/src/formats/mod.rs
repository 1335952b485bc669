//! The files that `ccd` reads and writes.

pub(crate) mod chart;

pub(crate) use ccd_host::picture;
