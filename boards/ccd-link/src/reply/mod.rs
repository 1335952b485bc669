//! What a camera says: each message's fields, how it is written and what the host makes of it.

mod climate;
mod description;
mod details;
mod line;
mod phase;
mod readout;
mod report;
mod sensor;
mod stamp;

pub(crate) use climate::CoolerOrder;
pub use climate::{Climate, Cooler, Millicelsius};
pub use description::{Description, Nanovolts};
pub use details::{Details, Feature, Limits};
pub(crate) use line::Block;
pub use line::Line;
pub use phase::Phase;
pub use readout::{Picture, Readout};
pub use report::{Cause, Report};
pub use sensor::SensorFacts;
pub use stamp::Stamp;

use crate::Breach;
use crate::fields::{Head, Message};
use ccd_core::Millivolts;
use ccd_core::board::{Gain, Picovolts, Response};
use core::fmt::{self, Write};
use heapless::String;

/// Text that is cut where it no longer fits. Control characters become spaces, since it may be
/// shown on a terminal.
pub(crate) struct Clipped<const N: usize>(String<N>);

impl<const N: usize> Clipped<N> {
    pub(crate) fn of(text: impl fmt::Display) -> String<N> {
        let mut clipped = Self(String::new());
        let _ = write!(clipped, "{text}");
        clipped.0
    }

    fn from_utf8(bytes: &[u8]) -> String<N> {
        Self::of(bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()))
    }
}

impl<const N: usize> Write for Clipped<N> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let mut printable = text
            .chars()
            .map(|letter| if letter.is_control() { ' ' } else { letter });
        printable.try_for_each(|letter| self.0.push(letter).or(Err(fmt::Error)))
    }
}

/// A front end's response goes in three fields, from the one numbered `first`.
fn write_response(head: &mut Head, first: u8, response: Response) {
    head.number(first, response.gain().as_thousandths().cast_unsigned())
        .number(first + 1, response.offset().get().cast_unsigned())
        .number(first + 2, response.volts_per_count().get());
}

fn read_response(message: &Message<'_>, first: u8) -> Result<Option<Response>, Breach> {
    let Some(gain) = message.optional(first)?.map(u32::cast_signed) else {
        return Ok(None);
    };
    Ok(Some(Response::new(
        Gain::from_thousandths(gain),
        Millivolts::new(message.number::<u32>(first + 1)?.cast_signed()),
        Picovolts::new(message.number(first + 2)?),
    )))
}
