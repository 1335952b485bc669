//! FITS images, after version 4.0 of the standard.

mod card;
mod read;
mod tiles;
mod values;
mod write;

pub(super) use self::card::printable;
pub(super) use self::read::read;
pub use self::write::FitsWriter;

/// Headers and data come in whole blocks.
const BLOCK: usize = 2880;
/// The length of a header record.
const RECORD: usize = 80;
