//! What a camera can do, and within which limits.

use super::{Clipped, read_response, write_response};
use crate::fields::{Head, Message};
use crate::protocol::{Listed, reply};
use crate::{Breach, Millicelsius};
use ccd_core::board::{Gain, Response};
use ccd_core::{Hertz, Millivolts, Outputs, Time};
use core::fmt;
use core::ops::RangeInclusive;
use heapless::String;

/// Something that not every camera has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Feature {
    /// It can send pixels [as they lie in memory](crate::Client::use_blocks).
    Blocks,
    /// Its port [loses nothing](crate::Camera::with_flow_control) when the host is slow to read.
    FlowControl,
    /// It takes [dark, bias and flat](ccd_core::FrameKind) frames.
    FrameKinds,
    /// It works a mechanical shutter.
    Shutter,
    /// It measures the sensor's temperature.
    Thermometer,
    /// It cools the sensor.
    Cooler,
    /// It passes [requests](crate::Client::request) on to its firmware.
    OwnRequests,
    /// The gain and offset of its front end [can be set](crate::Client::configure_with).
    Adjustment,
    /// It takes bulb exposures, and frames or lines on a [trigger](crate::Frame::trigger).
    Triggers,
    /// It has an [input](crate::Accessories::take_trigger) for triggers too.
    TriggerInput,
    /// It says what became of a frame that it is not taking, so its silence is no sign of a reset.
    FrameQueries,
    /// It [describes its sensor](crate::Client::sensor_facts).
    SensorFacts,
    /// It takes [sequences of frames](crate::Client::expose_frames), and changes while they run.
    Sequences,
}

impl Listed for Feature {
    const LIST: &'static [Self] = &[
        Self::Blocks,
        Self::FlowControl,
        Self::FrameKinds,
        Self::Shutter,
        Self::Thermometer,
        Self::Cooler,
        Self::OwnRequests,
        Self::Adjustment,
        Self::Triggers,
        Self::TriggerInput,
        Self::FrameQueries,
        Self::SensorFacts,
        Self::Sequences,
    ];
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Blocks => "pixel blocks",
            Self::FlowControl => "flow control",
            Self::FrameKinds => "dark, bias and flat frames",
            Self::Shutter => "a mechanical shutter",
            Self::Thermometer => "a thermometer",
            Self::Cooler => "a cooler",
            Self::OwnRequests => "requests of the firmware's own",
            Self::Adjustment => "a gain and offset that can be set",
            Self::Triggers => "triggered and bulb exposures",
            Self::TriggerInput => "a trigger input",
            Self::FrameQueries => "answers about a lost frame",
            Self::SensorFacts => "a description of its sensor",
            Self::Sequences => "sequences of frames",
        })
    }
}

/// What a camera tells beyond its [`Description`](crate::Description). One whose firmware does
/// not know the question has no feature and tells nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Details {
    pub(crate) features: u32,
    pub(crate) ordering_code: String<32>,
    pub(crate) serial_number: String<32>,
    pub(crate) cooler_range: Option<(Millicelsius, Millicelsius)>,
    pub(crate) limits: Option<Limits>,
    pub(crate) response: Option<Response>,
    pub(crate) gain_range: Option<(Gain, Gain)>,
    pub(crate) offset_range: Option<(Millivolts, Millivolts)>,
}

impl Details {
    const FEATURES: u8 = 1;
    const ORDERING_CODE: u8 = 2;
    const SERIAL_NUMBER: u8 = 3;
    const COOLER_RANGE: u8 = 4;
    const GAIN_RANGE: u8 = 12;
    const OFFSET_RANGE: u8 = 13;
    const RESPONSE: u8 = 14;

    /// Whether the camera has `feature`.
    pub fn has(&self, feature: Feature) -> bool {
        self.features & Feature::to_bits([feature]) != 0
    }

    /// The sensor's full ordering code, which tells its colour filter.
    pub fn ordering_code(&self) -> Option<&str> {
        Some(self.ordering_code.as_str()).filter(|text| !text.is_empty())
    }

    /// The camera's serial number.
    pub fn serial_number(&self) -> Option<&str> {
        Some(self.serial_number.as_str()).filter(|text| !text.is_empty())
    }

    /// The set points that its cooler takes.
    pub fn cooler_range(&self) -> Option<RangeInclusive<Millicelsius>> {
        self.cooler_range.map(|(min, max)| min..=max)
    }

    /// The gain and offset that the firmware has chosen, if they can be set.
    pub const fn response(&self) -> Option<Response> {
        self.response
    }

    /// The gains that its front end takes.
    pub fn gain_range(&self) -> Option<RangeInclusive<Gain>> {
        self.gain_range.map(|(min, max)| min..=max)
    }

    /// The offsets that its front end takes, at the firmware's gain.
    pub fn offset_range(&self) -> Option<RangeInclusive<Millivolts>> {
        self.offset_range.map(|(min, max)| min..=max)
    }

    /// What its board can read, unless it does not say, or refuses even the default settings.
    pub const fn limits(&self) -> Option<&Limits> {
        self.limits.as_ref()
    }

    pub(crate) fn write(&self, tag: u16) -> Head {
        let mut head = Head::new(reply::DETAILS, tag);
        head.number(Self::FEATURES, self.features)
            .bytes(Self::ORDERING_CODE, self.ordering_code.as_bytes())
            .bytes(Self::SERIAL_NUMBER, self.serial_number.as_bytes())
            .optional(
                Self::COOLER_RANGE,
                pack_range(self.cooler_range, Millicelsius::get),
            )
            .optional(
                Self::GAIN_RANGE,
                pack_range(self.gain_range, Gain::as_thousandths),
            )
            .optional(
                Self::OFFSET_RANGE,
                pack_range(self.offset_range, Millivolts::get),
            );
        if let Some(response) = self.response {
            write_response(&mut head, Self::RESPONSE, response);
        }
        if let Some(limits) = &self.limits {
            limits.write(&mut head);
        }
        head
    }

    pub(crate) fn read(message: &Message<'_>) -> Result<Self, Breach> {
        let text = |id| Clipped::from_utf8(message.bytes(id).unwrap_or_default());
        let has_limits = message.bytes(Limits::OUTPUTS).is_ok();
        Ok(Self {
            features: message.number(Self::FEATURES)?,
            ordering_code: text(Self::ORDERING_CODE),
            serial_number: text(Self::SERIAL_NUMBER),
            cooler_range: read_range(message, Self::COOLER_RANGE, Millicelsius::new)?,
            limits: has_limits.then(|| Limits::read(message)).transpose()?,
            response: read_response(message, Self::RESPONSE)?,
            gain_range: read_range(message, Self::GAIN_RANGE, Gain::from_thousandths)?,
            offset_range: read_range(message, Self::OFFSET_RANGE, Millivolts::new)?,
        })
    }
}

fn pack_range<T>(range: Option<(T, T)>, number: fn(T) -> i32) -> Option<u64> {
    let half = |value| u64::from(number(value).cast_unsigned());
    range.map(|(min, max)| half(min) | half(max) << 32)
}

fn read_range<T>(
    message: &Message<'_>,
    id: u8,
    unit: fn(i32) -> T,
) -> Result<Option<(T, T)>, Breach> {
    let unpack = |packed: u64| (unit(packed as i32), unit((packed >> 32) as i32));
    Ok(message.optional(id)?.map(unpack))
}

/// What a camera's board can read. Each figure holds with the other settings at their defaults.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Limits {
    pub(crate) outputs: u32,
    pub(crate) buffer_len: u32,
    pub(crate) pixel_rate: Hertz,
    pub(crate) shortest_exposure: Time,
    pub(crate) largest_binning: (u16, u16),
    pub(crate) gate_edge: Time,
    pub(crate) shutter_time: Time,
}

impl Limits {
    const OUTPUTS: u8 = 5;
    const BUFFER_LEN: u8 = 6;
    const PIXEL_RATE: u8 = 7;
    const SHORTEST_EXPOSURE: u8 = 8;
    const LARGEST_BINNING: u8 = 9;
    const GATE_EDGE: u8 = 10;
    const SHUTTER_TIME: u8 = 11;

    /// The outputs that it can read through.
    pub fn outputs(&self) -> impl Iterator<Item = Outputs> + use<> {
        Outputs::in_bits(self.outputs)
    }

    /// The longest [`Plan::buffer_len`](ccd_core::Plan::buffer_len) that it has room for.
    pub const fn buffer_len(&self) -> u32 {
        self.buffer_len
    }

    /// The pixel rate that it reads at unless told another.
    pub const fn pixel_rate(&self) -> Hertz {
        self.pixel_rate
    }

    /// Its shortest exposure.
    pub const fn shortest_exposure(&self) -> Time {
        self.shortest_exposure
    }

    /// The most columns, and the most rows, that it can add on the chip.
    pub const fn largest_binning(&self) -> (u16, u16) {
        self.largest_binning
    }

    /// See [`Engine::gate_edge`](ccd_core::board::Engine::gate_edge).
    pub const fn gate_edge(&self) -> Time {
        self.gate_edge
    }

    /// See [`Engine::shutter_time`](ccd_core::board::Engine::shutter_time). Zero if the firmware
    /// states none.
    pub const fn shutter_time(&self) -> Time {
        self.shutter_time
    }

    fn write(&self, head: &mut Head) {
        let (columns, rows) = self.largest_binning;
        head.number(Self::OUTPUTS, self.outputs)
            .number(Self::BUFFER_LEN, self.buffer_len)
            .number(Self::PIXEL_RATE, self.pixel_rate.get())
            .number(Self::SHORTEST_EXPOSURE, self.shortest_exposure.as_picos())
            .number(
                Self::LARGEST_BINNING,
                u32::from(columns) | u32::from(rows) << 16,
            )
            .number(Self::GATE_EDGE, self.gate_edge.as_picos())
            .number(Self::SHUTTER_TIME, self.shutter_time.as_picos());
    }

    fn read(message: &Message<'_>) -> Result<Self, Breach> {
        let time = |id| message.number(id).map(Time::from_picos);
        let binning: u32 = message.number(Self::LARGEST_BINNING)?;
        Ok(Self {
            outputs: message.number(Self::OUTPUTS)?,
            buffer_len: message.number(Self::BUFFER_LEN)?,
            pixel_rate: Hertz::new(message.number(Self::PIXEL_RATE)?),
            shortest_exposure: time(Self::SHORTEST_EXPOSURE)?,
            largest_binning: (binning as u16, (binning >> 16) as u16),
            gate_edge: time(Self::GATE_EDGE)?,
            shutter_time: time(Self::SHUTTER_TIME)?,
        })
    }
}
