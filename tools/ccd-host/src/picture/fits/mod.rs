//! FITS images, after version 4.0 of the standard.
//!
//! `fits-well` only decompresses tiles. As of 0.3 it refuses a whole file for one card that is not
//! to the standard, such as an accented name or `EXPTIME = 1,5`, or for missing padding at its end.
//! Cameras write such files. It also holds an image's stored bytes beside its values.

mod card;
mod read;
mod tiles;
mod values;
mod write;

pub(super) use self::card::{check_key, printable};
pub(super) use self::read::read;
pub use self::write::FitsWriter;

/// Headers and data come in whole blocks.
const BLOCK: usize = 2880;
/// The length of a header record.
const RECORD: usize = 80;
