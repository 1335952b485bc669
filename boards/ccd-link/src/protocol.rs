//! The numbers that go on the wire. None may ever change its meaning.

use crate::fields::{Malformed, number};
use ccd_core::{Channel, Channels, FrameKind, Outputs, Waiver, Window};

/// Kinds of message from the host.
pub(crate) mod request {
    pub(crate) const DESCRIBE: u8 = 0x01;
    pub(crate) const CONFIGURE: u8 = 0x02;
    pub(crate) const EXPOSE: u8 = 0x03;
    pub(crate) const READY: u8 = 0x04;
    pub(crate) const ABORT: u8 = 0x05;
    pub(crate) const RELEASE: u8 = 0x06;
    pub(crate) const INQUIRE: u8 = 0x07;
    pub(crate) const CLIMATE: u8 = 0x08;
    pub(crate) const OWN: u8 = 0x09;
    pub(crate) const IDENTIFY: u8 = 0x0A;
}

/// Kinds of message from the camera.
pub(crate) mod reply {
    pub(crate) const DESCRIPTION: u8 = 0x81;
    pub(crate) const READOUT: u8 = 0x82;
    pub(crate) const LINE: u8 = 0x83;
    pub(crate) const BUSY: u8 = 0x84;
    pub(crate) const DONE: u8 = 0x85;
    pub(crate) const FAILED: u8 = 0x86;
    pub(crate) const DETAILS: u8 = 0x87;
    pub(crate) const CLIMATE: u8 = 0x88;
    pub(crate) const OWN: u8 = 0x89;
    pub(crate) const BLOCK: u8 = 0x8A;
    pub(crate) const NO_FRAME: u8 = 0x8B;
    pub(crate) const SENSOR: u8 = 0x8C;
    pub(crate) const DECLINED: u8 = 0x8D;

    pub(crate) fn name(kind: u8) -> &'static str {
        match kind {
            DESCRIPTION => "Description",
            READOUT => "Readout",
            LINE => "Line",
            BUSY => "Busy",
            DONE => "Done",
            FAILED => "Failed",
            DETAILS => "Details",
            CLIMATE => "Climate",
            OWN => "Own",
            BLOCK => "Block",
            SENSOR => "Sensor",
            DECLINED => "Declined",
            _ => "message",
        }
    }
}

/// Field 1 of all that concerns a frame: how many lines may be sent, or were before this message.
pub(crate) const LINES: u8 = 1;

/// Switches in a request for a frame.
pub(crate) mod expose {
    /// Send each line as a block.
    pub(crate) const BLOCKS: u8 = 2;
    /// Add the further fields to Busy and Done.
    pub(crate) const REPORTS: u8 = 3;
    /// How many frames follow each other with no request between them, if more than one.
    pub(crate) const FRAMES: u8 = 4;
}

/// Further fields of the message that ends a frame.
pub(crate) mod done {
    pub(crate) const STALL: u8 = 2;
    pub(crate) const EXPOSURE: u8 = 3;
    pub(crate) const DELAY: u8 = 4;
}

/// Further fields of Ready, after those for the cooler.
pub(crate) mod ready {
    pub(crate) const TRIGGERS: u8 = 4;
    pub(crate) const END_EXPOSURE: u8 = 5;
    /// If the frame is not under way, repeat how it ended, or say that there was none.
    pub(crate) const QUERY: u8 = 6;
    pub(crate) const EXPOSURE: u8 = 7;
    pub(crate) const LINE_PERIOD: u8 = 8;
}

/// Further fields of Busy, after the climate.
pub(crate) mod busy {
    pub(crate) const PHASE: u8 = 6;
    /// How many frames of a sequence are complete, if any.
    pub(crate) const FRAMES: u8 = 7;
}

/// The fields of Declined, after those that it shares with Failed.
pub(crate) mod declined {
    /// The field of Ready, and its value.
    pub(crate) const FIELD: u8 = 3;
    pub(crate) const VALUE: u8 = 4;
}

/// The fields of a request of the firmware's own, and of its reply.
pub(crate) mod own {
    pub(crate) const NUMBER: u8 = 1;
    pub(crate) const DATA: u8 = 2;
}

/// A value that travels as its place in a list.
pub(crate) trait Listed: Copy + PartialEq + 'static {
    const LIST: &'static [Self];

    /// A value that is not listed gets a code that no peer accepts.
    fn code(self) -> u8 {
        Self::LIST
            .iter()
            .position(|&value| value == self)
            .map_or(u8::MAX, |index| index as u8)
    }

    fn from_code(code: u8) -> Result<Self, Malformed> {
        Self::LIST.get(usize::from(code)).copied().ok_or(Malformed)
    }

    fn read(value: &[u8]) -> Result<Self, Malformed> {
        Self::from_code(number(value)?)
    }

    /// A set, as one bit for each code.
    fn to_bits(values: impl IntoIterator<Item = Self>) -> u32 {
        let codes = values.into_iter().map(Self::code);
        codes.fold(0, |bits, code| bits | 1 << code.min(31))
    }

    fn in_bits(bits: u32) -> impl Iterator<Item = Self> {
        let listed = Self::LIST.iter().copied();
        listed.filter(move |value| bits >> value.code() & 1 == 1)
    }
}

impl Listed for Outputs {
    const LIST: &'static [Self] = &[
        Self::Single,
        Self::Dual,
        Self::DualVertical,
        Self::Quad,
        Self::SingleRight,
    ];
}

impl Listed for Channels {
    const LIST: &'static [Self] = &[Self::Chroma, Self::Luma, Self::Both];
}

impl Listed for Channel {
    const LIST: &'static [Self] = &[Self::Area, Self::Red, Self::Green, Self::Blue, Self::Luma];
}

impl Listed for FrameKind {
    const LIST: &'static [Self] = &[Self::Light, Self::Dark, Self::Bias, Self::Flat];
}

impl Listed for Waiver {
    const LIST: &'static [Self] = &[
        Self::PixelPeriod,
        Self::GateMaxima,
        Self::ContinuousReset,
        Self::LinePeriod,
    ];
}

pub(crate) fn pack_window(window: Window) -> u64 {
    let parts = [window.height(), window.width(), window.y(), window.x()];
    parts
        .into_iter()
        .fold(0, |packed, part| packed << 16 | u64::from(part))
}

pub(crate) fn unpack_window(packed: u64) -> Window {
    let [x, y, width, height] = [0, 16, 32, 48].map(|shift| (packed >> shift) as u16);
    Window::new(x, y, width, height)
}
