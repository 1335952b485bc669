//! The numbers that go on the wire. None may ever change its meaning.

use crate::fields::Malformed;
use ccd_core::{Channel, Channels, Outputs, Waiver, Window};

/// Kinds of message from the host.
pub(crate) mod request {
    pub(crate) const DESCRIBE: u8 = 0x01;
    pub(crate) const CONFIGURE: u8 = 0x02;
    pub(crate) const EXPOSE: u8 = 0x03;
    pub(crate) const READY: u8 = 0x04;
    pub(crate) const ABORT: u8 = 0x05;
    pub(crate) const RELEASE: u8 = 0x06;
}

/// Kinds of message from the camera.
pub(crate) mod reply {
    pub(crate) const DESCRIPTION: u8 = 0x81;
    pub(crate) const READOUT: u8 = 0x82;
    pub(crate) const LINE: u8 = 0x83;
    pub(crate) const BUSY: u8 = 0x84;
    pub(crate) const DONE: u8 = 0x85;
    pub(crate) const FAILED: u8 = 0x86;
}

/// Field 1 of all that concerns a frame: how many lines may be sent, or were before this message.
pub(crate) const LINES: u8 = 1;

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
}

impl Listed for Outputs {
    const LIST: &'static [Self] = &[Self::Single, Self::Dual, Self::DualVertical, Self::Quad];
}

impl Listed for Channels {
    const LIST: &'static [Self] = &[Self::Chroma, Self::Luma, Self::Both];
}

impl Listed for Channel {
    const LIST: &'static [Self] = &[Self::Area, Self::Red, Self::Green, Self::Blue, Self::Luma];
}

impl Listed for Waiver {
    const LIST: &'static [Self] = &[
        Self::PixelPeriod,
        Self::GateMaxima,
        Self::ContinuousReset,
        Self::LinePeriod,
    ];
}

pub(crate) fn waiver_bits(waivers: impl Iterator<Item = Waiver>) -> u32 {
    waivers.fold(0, |bits, waiver| bits | 1 << waiver.code().min(31))
}

pub(crate) fn waivers_in(bits: u32) -> impl Iterator<Item = Waiver> {
    Waiver::LIST
        .iter()
        .copied()
        .filter(move |waiver| bits >> waiver.code() & 1 == 1)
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
