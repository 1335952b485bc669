//! What a camera knows of its sensor, for a host that has never heard of the part.

use crate::Breach;
use crate::fields::{Head, Malformed, Message};
use crate::protocol::{Listed, reply};
use ccd_core::sensor::{Capacity, Datasheet, Filter, Performance, Purpose, Region, Span};
use ccd_core::{Channel, Electrons, Millivolts, Nanometres, Sensor};
use heapless::Vec;

const MOST_SPANS: usize = 16;

type Spans = Vec<Span, MOST_SPANS>;

const COLUMNS: u8 = 1;
const ROWS: u8 = 2;
const LUMA: u8 = 3;
const OUTPUTS: u8 = 4;
const ELECTRONIC_SHUTTER: u8 = 5;
const CAPACITY: u8 = 6;
const FILTER: u8 = 7;
/// Each of these is followed by the same for a luma array.
const PITCH: u8 = 8;
const PERFORMANCE: u8 = 10;
const WHOLE_LINE: u8 = 12;

impl Listed for Region {
    const LIST: &'static [Self] = &[
        Self::Dummy,
        Self::Dark,
        Self::UsableDark,
        Self::Buffer,
        Self::Active,
        Self::Test,
    ];
}

impl Listed for Filter {
    const LIST: &'static [Self] = &[Self::Monochrome, Self::Bayer, Self::Sparse, Self::Stripes];
}

/// A camera's account of its sensor. What comes from a [`Datasheet`] is there only if the firmware
/// was [given one](crate::Camera::with_datasheet).
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SensorFacts {
    columns: Spans,
    rows: Spans,
    luma: Spans,
    whole_line: Option<u16>,
    outputs: u8,
    has_electronic_shutter: bool,
    capacity: Option<Capacity>,
    filter: Option<Filter>,
    pitch: [Option<Nanometres>; 2],
    performance: [Option<Performance>; 2],
}

impl SensorFacts {
    /// See [`Geometry::columns`](ccd_core::sensor::Geometry::columns). There are none if the part
    /// has more than 16 spans, and likewise for the rows and the luma array.
    pub fn columns(&self) -> &[Span] {
        &self.columns
    }

    /// See [`Geometry::rows`](ccd_core::sensor::Geometry::rows).
    pub fn rows(&self) -> &[Span] {
        &self.rows
    }

    /// See [`Geometry::luma`](ccd_core::sensor::Geometry::luma).
    pub fn luma(&self) -> &[Span] {
        &self.luma
    }

    /// See [`Geometry::whole_line`](ccd_core::sensor::Geometry::whole_line).
    pub const fn whole_line(&self) -> Option<u16> {
        self.whole_line
    }

    /// How many video outputs the sensor has, whether the board reads them or not.
    pub const fn outputs(&self) -> u8 {
        self.outputs
    }

    /// Whether a pulse empties its pixels. An area sensor without that needs a mechanical shutter.
    pub const fn has_electronic_shutter(&self) -> bool {
        self.has_electronic_shutter
    }

    /// See [`Sensor::capacity`]. The dark current is left out.
    pub const fn capacity(&self) -> Option<Capacity> {
        self.capacity
    }

    /// Its colour filter, if the firmware knows that.
    pub const fn filter(&self) -> Option<Filter> {
        self.filter
    }

    /// See [`Datasheet::pixel_pitch`].
    pub fn pixel_pitch(&self, channel: Channel) -> Option<Nanometres> {
        self.pitch[usize::from(channel == Channel::Luma)]
    }

    /// The full well of `channel`, and the swing that it gives, which make the sensitivity.
    pub fn performance(&self, channel: Channel) -> Option<Performance> {
        self.performance[usize::from(channel == Channel::Luma)]
    }

    pub(crate) fn write(
        tag: u16,
        sensor: &Sensor,
        sheet: Option<&Datasheet>,
        filter: Option<Filter>,
    ) -> Head {
        let (mut head, geometry) = (Head::new(reply::SENSOR, tag), sensor.geometry());
        let spans = [geometry.columns(), geometry.rows(), geometry.luma()];
        if spans.iter().all(|spans| spans.len() <= MOST_SPANS) {
            for (id, spans) in (COLUMNS..).zip(spans) {
                let bytes = spans.iter().flat_map(|span| {
                    let [low, high] = span.count().to_le_bytes();
                    [span.region().code(), low, high]
                });
                head.bytes(id, &bytes.collect::<Vec<u8, { 3 * MOST_SPANS }>>());
            }
        }
        head.number(OUTPUTS, geometry.outputs().len() as u64)
            .number(WHOLE_LINE, geometry.whole_line())
            .switch(ELECTRONIC_SHUTTER, sensor.table(Purpose::Shutter).is_some());
        head.optional(FILTER, filter.map(Filter::code));
        if let Some(it) = sensor.capacity() {
            let wells = [
                it.pixel(),
                it.vertical(),
                it.horizontal(),
                it.output_limit(),
            ];
            write_words(&mut head, CAPACITY, wells.map(Electrons::get));
        }
        let Some(sheet) = sheet.filter(|sheet| sheet.sensor().name() == sensor.name()) else {
            return head;
        };
        let arrays = [
            (Channel::Area, Some(sheet.performance())),
            (Channel::Luma, sheet.luma()),
        ];
        for (next, (channel, figures)) in (0..).zip(arrays) {
            let Some(figures) = figures else { break };
            let (well, noise) = (figures.full_well().get(), figures.read_noise().get());
            let swing = figures.full_swing().get().cast_unsigned();
            head.optional(
                PITCH + next,
                sheet.pixel_pitch(channel).map(Nanometres::get),
            );
            write_words(&mut head, PERFORMANCE + next, [well, swing, noise]);
        }
        head
    }

    pub(crate) fn read(message: &Message<'_>) -> Result<Self, Breach> {
        let spans = |id| Ok(message.maybe(id, read_spans)?.unwrap_or_default());
        let pitch = |id| Ok(message.optional(id)?.map(Nanometres::new));
        let performance = |id| {
            Ok(message.maybe(id, read_words)?.map(|[well, swing, noise]| {
                let swing = Millivolts::new(swing.cast_signed());
                Performance::new(Electrons::new(well), swing, Electrons::new(noise))
            }))
        };
        let capacity = message.maybe(CAPACITY, read_words)?.map(|wells| {
            let [pixel, vertical, horizontal, output] = wells.map(Electrons::new);
            Capacity::new(pixel, vertical, horizontal).with_output_limit(output)
        });
        Ok(Self {
            columns: spans(COLUMNS)?,
            rows: spans(ROWS)?,
            luma: spans(LUMA)?,
            whole_line: message.optional(WHOLE_LINE)?,
            outputs: message.number(OUTPUTS)?,
            has_electronic_shutter: message.switch(ELECTRONIC_SHUTTER),
            capacity,
            filter: message.value(FILTER, Filter::read).ok(),
            pitch: [pitch(PITCH)?, pitch(PITCH + 1)?],
            performance: [performance(PERFORMANCE)?, performance(PERFORMANCE + 1)?],
        })
    }
}

fn read_spans(bytes: &[u8]) -> Result<Spans, Malformed> {
    let (triples, []) = bytes.as_chunks() else {
        return Err(Malformed);
    };
    let mut spans = Spans::new();
    for &[region, low, high] in triples {
        // A kind that this version does not know is at least neither picture nor black.
        let region = Region::from_code(region).unwrap_or(Region::Test);
        let span = Span::new(region, u16::from_le_bytes([low, high]));
        spans.push(span).or(Err(Malformed))?;
    }
    Ok(spans)
}

fn write_words<const N: usize>(head: &mut Head, id: u8, words: [u32; N]) {
    head.bytes(id, words.map(u32::to_le_bytes).as_flattened());
}

fn read_words<const N: usize>(bytes: &[u8]) -> Result<[u32; N], Malformed> {
    let words = bytes.as_chunks().0.first_chunk().ok_or(Malformed)?;
    Ok(words.map(u32::from_le_bytes))
}
