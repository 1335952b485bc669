//! The answer to settings.

use super::{read_response, write_response};
use crate::Nanovolts;
use crate::breach::{Breach, Flaw};
use crate::fields::{Head, Malformed, Message, number};
use crate::protocol::{Listed, pack_window, reply, unpack_window};
use ccd_core::board::Response;
use ccd_core::{Channel, Hertz, Plan, Plane, Time, Waiver, Window};
use heapless::Vec;

/// One channel's part of a frame; a camera's account of a [`Plane`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Picture {
    channel: Channel,
    width: u16,
    height: u32,
    active: Window,
    exposure: Time,
}

impl Picture {
    /// See [`Plane::channel`].
    pub const fn channel(&self) -> Channel {
        self.channel
    }

    /// See [`Plane::width`].
    pub const fn width(&self) -> u16 {
        self.width
    }

    /// See [`Plane::height`].
    pub const fn height(&self) -> u32 {
        self.height
    }

    /// See [`Plane::active`].
    pub const fn active(&self) -> Window {
        self.active
    }

    /// See [`Plane::exposure`].
    pub const fn exposure(&self) -> Time {
        self.exposure
    }

    fn write(plane: &Plane) -> [u8; 23] {
        let mut bytes = [plane.channel().code(); 23];
        bytes[1..3].copy_from_slice(&plane.width().to_le_bytes());
        bytes[3..7].copy_from_slice(&plane.height().to_le_bytes());
        bytes[7..15].copy_from_slice(&pack_window(plane.active()).to_le_bytes());
        bytes[15..].copy_from_slice(&plane.exposure().as_picos().to_le_bytes());
        bytes
    }

    fn read(bytes: &[u8]) -> Result<Self, Malformed> {
        let bytes: &[u8; 23] = bytes.first_chunk().ok_or(Malformed)?;
        Ok(Self {
            channel: Channel::from_code(bytes[0])?,
            width: number(&bytes[1..3])?,
            height: number(&bytes[3..7])?,
            active: unpack_window(number(&bytes[7..15])?),
            exposure: Time::from_picos(number(&bytes[15..])?),
        })
    }
}

/// What a camera made of the settings, after rounding to its own ticks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Readout {
    pictures: Vec<Picture, 5>,
    pixel_rate: Hertz,
    line_time: Time,
    frame_time: Time,
    waivers: u32,
    count: Option<Nanovolts>,
    response: Option<Response>,
}

impl Readout {
    const PICTURE: u8 = 1;
    const PIXEL_RATE: u8 = 2;
    const LINE_TIME: u8 = 3;
    const FRAME_TIME: u8 = 4;
    const WAIVERS: u8 = 5;
    const COUNT: u8 = 6;
    const RESPONSE: u8 = 7;

    /// The picture of each channel; an area sensor has one.
    pub fn pictures(&self) -> &[Picture] {
        &self.pictures
    }

    /// See [`Plan::pixel_rate`].
    pub const fn pixel_rate(&self) -> Hertz {
        self.pixel_rate
    }

    /// See [`Plan::line_time`]. A link that is slower than the sensor makes it longer.
    pub const fn line_time(&self) -> Time {
        self.line_time
    }

    /// See [`Plan::frame_time`], likewise.
    pub const fn frame_time(&self) -> Time {
        self.frame_time
    }

    /// See [`Plan::waivers`].
    pub fn waivers(&self) -> impl Iterator<Item = Waiver> + use<> {
        Waiver::in_bits(self.waivers)
    }

    /// The steps that the front end has for the gain and offset, if one was asked for.
    pub const fn response(&self) -> Option<Response> {
        self.response
    }

    /// The voltage of one count at that response, in place of the
    /// [firmware's own](crate::Description::count).
    pub const fn count(&self) -> Option<Nanovolts> {
        self.count
    }

    pub(crate) fn widest(&self) -> u16 {
        self.pictures.iter().map(Picture::width).max().unwrap_or(0)
    }

    pub(crate) fn write(tag: u16, plan: &Plan, adjusted: Option<(Response, Nanovolts)>) -> Head {
        let mut head = Head::new(reply::READOUT, tag);
        for plane in plan.planes() {
            head.bytes(Self::PICTURE, &Picture::write(plane));
        }
        head.number(Self::PIXEL_RATE, plan.pixel_rate().get())
            .number(Self::LINE_TIME, plan.line_time().as_picos())
            .number(Self::FRAME_TIME, plan.frame_time().as_picos())
            .number(Self::WAIVERS, Waiver::to_bits(plan.waivers()));
        if let Some((response, count)) = adjusted {
            write_response(
                head.number(Self::COUNT, count.get()),
                Self::RESPONSE,
                response,
            );
        }
        head
    }

    pub(crate) fn read(message: &Message<'_>) -> Result<Self, Breach> {
        let mut pictures = Vec::new();
        message.bytes(Self::PICTURE)?;
        for (_, bytes) in message.fields().filter(|field| field.0 == Self::PICTURE) {
            let picture = Picture::read(bytes).ok();
            (picture.and_then(|picture| pictures.push(picture).ok()))
                .ok_or(message.breach(Self::PICTURE, Flaw::BadValue))?;
        }
        Ok(Self {
            pictures,
            pixel_rate: Hertz::new(message.number(Self::PIXEL_RATE)?),
            line_time: Time::from_picos(message.number(Self::LINE_TIME)?),
            frame_time: Time::from_picos(message.number(Self::FRAME_TIME)?),
            waivers: message.optional(Self::WAIVERS)?.unwrap_or(0),
            count: message.optional(Self::COUNT)?.map(Nanovolts::new),
            response: read_response(message, Self::RESPONSE)?,
        })
    }
}
