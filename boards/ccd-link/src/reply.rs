//! What a camera says: each message's fields, how it is written and what the host makes of it.

use crate::fields::{END_OF_FIELDS, Head, Malformed, Message, number};
use crate::protocol::{LINES, Listed, pack_window, reply, unpack_window, waiver_bits, waivers_in};
use crate::{Error, VERSION};
use ccd_core::{Channel, Hertz, Plan, Plane, Settings, Time, Waiver, Window};
use core::fmt::{self, Write};
use heapless::{String, Vec};

/// A small voltage: what one count of a converter stands for at the sensor's output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Nanovolts(u32);

impl Nanovolts {
    /// From nanovolts.
    pub const fn new(nanovolts: u32) -> Self {
        Self(nanovolts)
    }

    /// In nanovolts.
    pub const fn get(self) -> u32 {
        self.0
    }
}

/// Text that is cut where it no longer fits. Control characters become spaces, since it may be
/// shown on a terminal.
struct Clipped<const N: usize>(String<N>);

impl<const N: usize> Clipped<N> {
    fn of(text: impl fmt::Display) -> String<N> {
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

/// What a camera is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Description {
    sensor: String<32>,
    bits: u8,
    count: u32,
}

impl Description {
    const VERSION: u8 = 1;
    const SENSOR: u8 = 2;
    const BITS: u8 = 3;
    const COUNT: u8 = 4;

    /// The sensor's part number.
    pub fn sensor(&self) -> &str {
        &self.sensor
    }

    /// The width of a sample.
    pub const fn bits(&self) -> u8 {
        self.bits
    }

    /// The voltage of one count, as the firmware states it.
    pub const fn count(&self) -> Nanovolts {
        Nanovolts(self.count)
    }

    pub(crate) fn write(tag: u16, sensor: &str, bits: u8, count: Nanovolts) -> Head {
        let mut head = Head::new(reply::DESCRIPTION, tag);
        head.number(Self::VERSION, VERSION)
            .bytes(Self::SENSOR, sensor.as_bytes());
        head.number(Self::BITS, bits).number(Self::COUNT, count.0);
        head
    }

    pub(crate) fn read(message: &Message<'_>) -> Result<Self, Error> {
        match message.number(Self::VERSION)? {
            VERSION => Ok(Self {
                sensor: Clipped::from_utf8(message.bytes(Self::SENSOR)?),
                bits: message.number(Self::BITS)?,
                count: message.number(Self::COUNT)?,
            }),
            version => Err(Error::Version(version)),
        }
    }
}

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
}

impl Readout {
    const PICTURE: u8 = 1;
    const PIXEL_RATE: u8 = 2;
    const LINE_TIME: u8 = 3;
    const FRAME_TIME: u8 = 4;
    const WAIVERS: u8 = 5;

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
        waivers_in(self.waivers)
    }

    pub(crate) fn write(tag: u16, plan: &Plan) -> Head {
        let mut head = Head::new(reply::READOUT, tag);
        for plane in plan.planes() {
            head.bytes(Self::PICTURE, &Picture::write(plane));
        }
        head.number(Self::PIXEL_RATE, plan.pixel_rate().get())
            .number(Self::LINE_TIME, plan.line_time().as_picos())
            .number(Self::FRAME_TIME, plan.frame_time().as_picos())
            .number(Self::WAIVERS, waiver_bits(plan.waivers()));
        head
    }

    pub(crate) fn read(message: &Message<'_>) -> Result<Self, Error> {
        let mut pictures = Vec::new();
        message.bytes(Self::PICTURE)?;
        for (_, bytes) in message.fields().filter(|field| field.0 == Self::PICTURE) {
            pictures.push(Picture::read(bytes)?).or(Err(Malformed))?;
        }
        Ok(Self {
            pictures,
            pixel_rate: Hertz::new(message.number(Self::PIXEL_RATE)?),
            line_time: Time::from_picos(message.number(Self::LINE_TIME)?),
            frame_time: Time::from_picos(message.number(Self::FRAME_TIME)?),
            waivers: message.number(Self::WAIVERS)?,
        })
    }
}

/// One row of a [`Picture`], checked against its checksum, number and size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Line<'a> {
    channel: Channel,
    row: u32,
    pixels: &'a [[u8; 2]],
    black_levels: &'a [[u8; 2]],
}

impl<'a> Line<'a> {
    const CHANNEL: u8 = 2;
    const ROW: u8 = 3;
    const BLACK_LEVELS: u8 = 4;

    /// The array that it comes from.
    pub const fn channel(&self) -> Channel {
        self.channel
    }

    /// Its row in that channel's picture. Rows need not come in order.
    pub const fn row(&self) -> u32 {
        self.row
    }

    /// Its pixels in converter counts, column 0 first.
    pub fn pixels(&self) -> impl ExactSizeIterator<Item = u16> + use<'a> {
        words(self.pixels)
    }

    /// See [`ccd_core::Line::black_levels`].
    pub fn black_levels(&self) -> impl ExactSizeIterator<Item = u16> + use<'a> {
        words(self.black_levels)
    }

    pub(crate) fn write(tag: u16, number: u32, line: &ccd_core::Line<'_>) -> Head {
        let mut head = Head::new(reply::LINE, tag);
        head.number(LINES, number)
            .number(Self::CHANNEL, line.channel().code());
        let black: Vec<u8, 16> = line
            .black_levels()
            .iter()
            .take(8)
            .flat_map(|level| level.to_le_bytes())
            .collect();
        head.number(Self::ROW, line.row())
            .bytes(Self::BLACK_LEVELS, &black)
            .bytes(END_OF_FIELDS, &[]);
        head
    }

    pub(crate) fn read(message: &Message<'a>, readout: &Readout) -> Result<Self, Malformed> {
        let channel = Channel::from_code(message.number(Self::CHANNEL)?)?;
        let row = message.number(Self::ROW)?;
        let fits = |picture: &Picture| {
            picture.channel == channel
                && (row < picture.height || picture.height == Settings::ENDLESS)
                && message.tail.len() == 2 * usize::from(picture.width)
        };
        let line = Self {
            channel,
            row,
            pixels: message.tail.as_chunks().0,
            black_levels: message
                .bytes(Self::BLACK_LEVELS)
                .unwrap_or_default()
                .as_chunks()
                .0,
        };
        readout
            .pictures
            .iter()
            .any(fits)
            .then_some(line)
            .ok_or(Malformed)
    }
}

fn words(pairs: &[[u8; 2]]) -> impl ExactSizeIterator<Item = u16> {
    pairs.iter().map(|&bytes| u16::from_le_bytes(bytes))
}

/// The kind of thing that a camera reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Cause {
    /// One that this version of the crate does not know.
    Other,
    /// The firmware does not know a request or a setting.
    Unsupported,
    /// The settings break a rule of the sensor or the board. No pin has moved.
    Refused,
    /// The camera has no settings, perhaps because it was reset.
    NotConfigured,
    /// The board failed, and the camera has powered the sensor down as far as it could.
    Hardware,
    /// The host was silent for too long, and the camera has powered the sensor down.
    HostSilent,
}

impl Listed for Cause {
    const LIST: &'static [Self] = &[
        Self::Other,
        Self::Unsupported,
        Self::Refused,
        Self::NotConfigured,
        Self::Hardware,
        Self::HostSilent,
    ];
}

/// A refusal or a failure, in the camera's words.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Report {
    cause: Cause,
    text: String<240>,
}

impl Report {
    const CAUSE: u8 = 1;
    const TEXT: u8 = 2;

    /// Its kind.
    pub const fn cause(&self) -> Cause {
        self.cause
    }

    pub(crate) fn new(cause: Cause, text: &dyn fmt::Display) -> Self {
        Self {
            cause,
            text: Clipped::of(text),
        }
    }

    pub(crate) fn write(&self, tag: u16) -> Head {
        let mut head = Head::new(reply::FAILED, tag);
        head.number(Self::CAUSE, self.cause.code())
            .bytes(Self::TEXT, self.text.as_bytes());
        head
    }

    pub(crate) fn read(message: &Message<'_>) -> Self {
        Self {
            cause: message
                .number(Self::CAUSE)
                .and_then(Cause::from_code)
                .unwrap_or(Cause::Other),
            text: Clipped::from_utf8(message.bytes(Self::TEXT).unwrap_or_default()),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl core::error::Error for Report {}
