//! What a host can ask for.

use crate::OWN_BYTES;
use crate::fields::Message;
use crate::protocol::{LINES, expose, own, request};
use crate::reply::{Block, CoolerOrder};
use crate::settings::Setup;
use core::num::NonZeroU32;

/// Any request but Ready. Each ends a frame that is under way.
pub(super) enum Request {
    Describe,
    Inquire,
    Identify,
    Configure(Setup),
    Expose(Delivery),
    Abort,
    Release,
    Climate(Option<CoolerOrder>),
    Own {
        number: u16,
        data: heapless::Vec<u8, OWN_BYTES>,
    },
    /// Its kind is unknown, or its fields make no sense.
    Unknown {
        kind: u8,
    },
    UnknownSetting {
        id: u8,
    },
}

/// How the host wants a frame sent.
#[derive(Clone, Copy)]
pub(super) struct Delivery {
    /// How many lines it has room for, in all.
    pub(super) allowed: u32,
    pub(super) in_blocks: bool,
    pub(super) with_reports: bool,
    pub(super) frames: NonZeroU32,
}

impl Request {
    pub(super) fn read(message: &Message<'_>) -> Self {
        Self::read_known(message).unwrap_or(Self::Unknown { kind: message.kind })
    }

    fn read_known(message: &Message<'_>) -> Option<Self> {
        Some(match message.kind {
            request::DESCRIBE => Self::Describe,
            request::INQUIRE => Self::Inquire,
            request::IDENTIFY => Self::Identify,
            request::CONFIGURE => {
                Setup::read(message).map_or_else(|id| Self::UnknownSetting { id }, Self::Configure)
            }
            request::EXPOSE => Self::Expose(Delivery {
                allowed: message.number(LINES).unwrap_or(0),
                in_blocks: message.switch(expose::BLOCKS) && Block::POSSIBLE,
                with_reports: message.switch(expose::REPORTS),
                frames: NonZeroU32::new(message.optional(expose::FRAMES).ok()?.unwrap_or(1))?,
            }),
            request::ABORT => Self::Abort,
            request::RELEASE => Self::Release,
            request::CLIMATE => Self::Climate(CoolerOrder::read(message).ok()?),
            request::OWN => Self::Own {
                number: message.number(own::NUMBER).ok()?,
                data: message.bytes(own::DATA).ok()?.try_into().ok()?,
            },
            _ => return None,
        })
    }
}
