use crate::sensor::{Geometry, Region, Span};
use crate::{Channel, Time, Window};
use core::ops::Range;

/// The shape of the picture that one channel delivers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Plane {
    pub(crate) channel: Channel,
    pub(crate) width: u16,
    pub(crate) overscan: u16,
    pub(crate) height: u32,
    pub(crate) active: Window,
    pub(crate) exposure: Time,
    pub(crate) geometry: &'static Geometry,
    /// Whether it has the sensor's other columns too, and its other rows.
    pub(crate) margin_columns: bool,
    pub(crate) margin_rows: bool,
}

impl Plane {
    pub(crate) const EMPTY: Self = Self {
        channel: Channel::Area,
        width: 0,
        overscan: 0,
        height: 0,
        active: Window::new(0, 0, 0, 0),
        exposure: Time::ZERO,
        geometry: &Geometry::area(&[], &[], &[]),
        margin_columns: false,
        margin_rows: false,
    };

    /// The array that it comes from.
    pub const fn channel(&self) -> Channel {
        self.channel
    }

    /// The number of pixels in a line.
    pub const fn width(&self) -> u16 {
        self.width
    }

    /// The number of lines in a frame; [`Settings::ENDLESS`](crate::Settings::ENDLESS) if it has no end.
    pub const fn height(&self) -> u32 {
        self.height
    }

    /// Where the active pixels lie among the margins. Every row of a scan is active, and this
    /// then has none.
    pub const fn active(&self) -> Window {
        self.active
    }

    /// How long each pixel collects light.
    pub const fn exposure(&self) -> Time {
        self.exposure
    }

    /// What its columns hold, from column 0. The overscan of each output comes last, left first.
    pub fn columns(&self) -> impl Iterator<Item = (Region, Range<u32>)> + use<> {
        let (end, overscan) = (
            u32::from(self.width - self.overscan),
            u32::from(self.overscan),
        );
        let spans = if self.channel == Channel::Luma {
            self.geometry.luma()
        } else {
            self.geometry.columns()
        };
        regions(spans, self.margin_columns, self.active.width().into(), end)
            .chain([(Region::Overscan, end..end + overscan)])
            .filter(|(_, range)| !range.is_empty())
    }

    /// What its rows hold, from row 0.
    pub fn rows(&self) -> impl Iterator<Item = (Region, Range<u32>)> + use<> {
        let active = if self.active.height() == 0 {
            self.height
        } else {
            self.active.height().into()
        };
        regions(self.geometry.rows(), self.margin_rows, active, self.height)
    }
}

fn regions(
    spans: &'static [Span],
    margins: bool,
    active: u32,
    end: u32,
) -> impl Iterator<Item = (Region, Range<u32>)> {
    let spans = if margins {
        spans
    } else {
        const { &[Span::new(Region::Active, 0)] }
    };
    spans.iter().scan(0u32, move |next, span| {
        let start = *next;
        let count = if span.region() == Region::Active {
            active
        } else {
            span.count().into()
        };
        *next = start.saturating_add(count).min(end);
        Some((span.region(), start..*next))
    })
}
