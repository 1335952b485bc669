//! The outputs of a linear sensor with three chroma arrays and a four-output luma array.

use super::{Pass, Sequence};
use crate::line::Stripe;
use crate::program::store::Slice;
use crate::sensor::{Region, Span};
use crate::{Channel, Channels, Plane, Setting, Settings, Window};

const CHROMA: [Channel; 3] = [Channel::Red, Channel::Green, Channel::Blue];

/// The luma outputs (low odd, low even, high odd, high even): how far from its end of the array
/// each starts, and its stride.
const LUMA: [(u16, i8); 4] = [(0, 2), (1, 2), (1, -2), (0, -2)];

/// The lines of a linear sensor's scan.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Linear(());

impl Linear {
    /// Lays out the chosen channels. Gives nothing if they are refused.
    ///
    /// With both kinds of array, a pass is two bursts. Each has a luma line and half a chroma line.
    pub fn new(sequence: &mut Sequence<'_>) -> Option<Self> {
        let (settings, geometry) = (sequence.settings, sequence.sensor().geometry());
        let (chroma, luma) = (geometry.columns(), geometry.luma());
        if settings.lines() != Settings::ENDLESS {
            sequence.require_range(Setting::Lines, settings.lines(), 1, u32::MAX / 2);
        }
        if sequence.outcome.is_err() {
            return None;
        }
        let quarter = Span::total(luma) / 4;
        let (samples, used, slots): (_, _, u8) = match settings.channels() {
            Channels::Chroma => (Span::total(chroma), 0b000_0111, 1),
            Channels::Luma => (quarter, 0b111_1000, 1),
            Channels::Both => (quarter.max(Span::total(chroma).div_ceil(2)), 0b111_1111, 2),
        };
        sequence.define_line([samples.into(), 0, 0], 1, used, slots.into());
        sequence.plan.pixels_per_line = samples * u16::from(slots);

        let stripe = |channel, width, first_row, row_stride| Stripe {
            channel,
            width,
            taps: Slice::default(),
            row_stride,
            first_row,
            first_pass: 0,
            passes: u16::MAX,
        };
        for (output, channel) in (0..).zip(CHROMA).filter(|_| used & 1 == 1) {
            let (skip, width) = add_plane(sequence, channel, chroma, 1);
            let early = u32::from(width.min(samples.saturating_sub(skip)));
            let mut feed = sequence.feed(output, 0, 0);
            sequence.add_tap(&feed, skip.into(), early, 0);
            feed.start = sequence.feed(output, 0, 1).start;
            sequence.add_tap(&feed, 0, u32::from(width) - early, early);
            sequence.add_stripe(&mut stripe(channel, width, 0, 1));
        }
        if settings.channels() != Channels::Chroma {
            let (skip, width) = add_plane(sequence, Channel::Luma, luma, slots);
            for slot in 0..slots {
                for (place, (inset, stride)) in (0..).zip(LUMA) {
                    let origin = if stride > 0 {
                        inset
                    } else {
                        width.wrapping_sub(1 + inset)
                    };
                    let mut feed = sequence.feed(3 + place, place, slot.into());
                    feed.stride = stride;
                    sequence.add_tap(&feed, (skip / 2).into(), (width / 4).into(), origin.into());
                }
                sequence.add_stripe(&mut stripe(Channel::Luma, width, slot.into(), slots as i8));
            }
        }
        sequence.plan.window = Window::new(0, 0, sequence.plan.plane().active.width(), 0);
        Some(Self(()))
    }

    /// Ends the pending burst so that it lasts `period`.
    pub fn end_burst(&self, sequence: &mut Sequence<'_>, period: crate::Ticks) -> Pass {
        let hold = sequence.rest_of_line(sequence.time(period), crate::Ticks::ZERO);
        sequence.end_burst(hold)
    }

    /// Delivers the lines of `pass` as often as the settings say.
    pub fn scan(&self, sequence: &mut Sequence<'_>, pass: Pass) {
        sequence.plan.line = pass.0;
        sequence.capture(pass, sequence.settings.lines());
    }
}

/// Adds the plane of an array, and gives the number of pixels left out before it and its width.
fn add_plane(
    sequence: &mut Sequence<'_>,
    channel: Channel,
    spans: &'static [Span],
    lines_per_pass: u8,
) -> (u16, u16) {
    let (margins, (lead, active)) = (
        sequence.settings.margins(),
        Span::find(spans, Region::Active),
    );
    let (skip, width) = if margins {
        (0, Span::total(spans))
    } else {
        (lead, active)
    };
    sequence.add_plane(Plane {
        channel,
        width,
        height: sequence
            .settings
            .lines()
            .saturating_mul(lines_per_pass.into()),
        active: Window::new(lead - skip, 0, active, 0),
        geometry: sequence.sensor().geometry(),
        margins: (margins, false),
        ..Plane::EMPTY
    });
    (skip, width)
}
