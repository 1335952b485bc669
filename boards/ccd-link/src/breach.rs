//! A message that does not follow the protocol, though its checksum is right.

use crate::protocol::reply;
use core::fmt;

/// Which of a camera's messages breaks the protocol, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Breach {
    pub(crate) kind: u8,
    pub(crate) field: u8,
    pub(crate) flaw: Flaw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum Flaw {
    Missing,
    BadValue,
    CutShort,
    PixelCount,
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, name, field) = (self.kind, reply::name(self.kind), self.field);
        write!(f, "the camera's {name} ({kind:02X}) breaks the protocol: ")?;
        match self.flaw {
            Flaw::Missing => write!(f, "field {field} is missing"),
            Flaw::BadValue => write!(f, "field {field} has a value that it cannot have"),
            Flaw::CutShort => write!(f, "field {field} runs past its end"),
            Flaw::PixelCount => f.write_str("its pixels are not as many as Readout said"),
        }
    }
}
