//! The lines of a linear sensor, laid out by its taps.

use super::line_period::{DarkCharge, end_slow_line, rest_of_line};
use super::picture::{Picture, Tap};
use super::register::Samples;
use super::sequence::Sequence;
use crate::line::RowSource;
use crate::plan::script::Pass;
use crate::sensor::{Geometry, Region, Span};
use crate::{Channel, Channels, PlanError, Plane, Setting, Settings, Ticks, Window};

/// In the order of their planes, whatever that of their outputs.
const CHROMA: [Channel; 3] = [Channel::Red, Channel::Green, Channel::Blue];

/// The numbers of as many outputs as a part can have.
const OUTPUTS: &[u8] = &[0, 1, 2, 3, 4, 5, 6];

/// The lines of a linear sensor's scan.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Linear(());

impl Linear {
    /// Lays out the chosen channels. Gives nothing if they are refused.
    ///
    /// With both kinds of array, a pass is two bursts. Each has a luma line and half a chroma line.
    pub fn new(sequence: &mut Sequence<'_>) -> Option<Self> {
        let (settings, geometry) = (sequence.settings(), sequence.sensor().geometry());
        let (chroma, luma) = (geometry.columns(), geometry.luma());
        if settings.lines() != Settings::ENDLESS {
            sequence
                .verdict()
                .require_range(Setting::Lines, settings.lines(), 1, u32::MAX / 2);
        }
        let (chroma_taps, luma_taps) = geometry.taps();
        let (colours, all) = (chroma_taps.len(), chroma_taps.len() + luma_taps.len());
        let share = Span::total(luma) / luma_taps.len().max(1) as u16;
        let (samples, outputs, slots) = match settings.channels() {
            Channels::Chroma => (Span::total(chroma), 0..colours, 1),
            Channels::Luma => (share, colours..all, 1),
            Channels::Both if colours == 0 || colours == all => (0, 0..0, 2),
            Channels::Both => (share.max(Span::total(chroma).div_ceil(2)), 0..all, 2),
        };
        let outputs = OUTPUTS.get(outputs).unwrap_or_default();
        if outputs.is_empty() {
            let setting = Setting::Channels;
            sequence.refuse(PlanError::Unsupported { setting });
        }
        if sequence.verdict().is_refused() {
            return None;
        }
        let picture = sequence.define_line(Samples::plain(samples.into()), outputs, slots);
        let first = if settings.channels() == Channels::Luma {
            luma
        } else {
            chroma
        };
        let (_, width) = Span::find(first, Region::Active);
        picture.set_extent(Window::new(0, 0, width, 0), samples * u16::from(slots));
        if settings.channels() != Channels::Luma {
            add_chroma(picture, settings, geometry, samples);
        }
        if settings.channels() != Channels::Chroma {
            add_luma(picture, settings, geometry, slots);
        }
        Some(Self(()))
    }

    /// Ends the pending burst so that it lasts `period`.
    pub fn end_burst(&self, sequence: &mut Sequence<'_>, period: Ticks) -> Pass {
        let hold = rest_of_line(sequence, sequence.time(period), Ticks::ZERO);
        sequence.end_burst(hold)
    }

    /// The same for the last burst of a pass. A long line ends with overclocking, so that the dark
    /// charge of the resting register does not join the next line.
    pub fn end_pass(&self, sequence: &mut Sequence<'_>, period: Ticks) -> Pass {
        let hold = rest_of_line(sequence, sequence.time(period), Ticks::ZERO);
        let dark_charge = match sequence.settings().channels() {
            // Half a chroma line rests in the register for each burst. Clearing it before one burst
            // only would leave a step between the halves.
            Channels::Both => DarkCharge::Kept,
            _ => DarkCharge::Cleared,
        };
        end_slow_line(sequence, period, hold, dark_charge)
    }

    /// Delivers the lines of `pass` as often as the settings say.
    ///
    /// With a line trigger, the passes between triggers are played and thrown away. So every line
    /// has the same exposure, however far apart the triggers are.
    pub fn scan(&self, sequence: &mut Sequence<'_>, pass: Pass) {
        sequence.set_line(pass);
        if sequence.settings().line_trigger() {
            sequence.await_trigger(Setting::LineTrigger, pass, Ticks::ZERO);
        }
        sequence.capture(pass, sequence.settings().lines());
    }
}

/// A chroma line that is longer than a burst's `samples` goes on in the second burst.
fn add_chroma(
    picture: &mut Picture<'_>,
    settings: &Settings,
    geometry: &'static Geometry,
    samples: u16,
) {
    for channel in CHROMA {
        let taps = geometry.taps().0.iter();
        let output = taps.take_while(|tap| tap.channel != channel).count() as u8;
        let (plane, skip) = plane(settings, geometry, channel, 1);
        let (width, tap) = (u32::from(plane.width), picture.tap(output, 0));
        let early = width.min(u32::from(samples).saturating_sub(skip));
        let later = Tap {
            dark: tap.dark,
            ..picture.tap(output, 1)
        };
        picture.add_plane(plane);
        picture.add_segment(tap, skip..skip + early, 0);
        picture.add_segment(later, 0..width - early, early);
        picture.add_source(source(&plane, 0, 1));
    }
}

fn add_luma(
    picture: &mut Picture<'_>,
    settings: &Settings,
    geometry: &'static Geometry,
    slots: u8,
) {
    let (plane, skip) = plane(settings, geometry, Channel::Luma, slots);
    let (chroma, taps) = geometry.taps();
    let count = u32::from(plane.width) / taps.len().max(1) as u32;
    picture.add_plane(plane);
    for slot in 0..slots {
        for (place, luma) in (0..).zip(taps) {
            let (inset, first) = (
                u16::from(luma.inset),
                skip / u32::from(luma.stride.unsigned_abs().max(1)),
            );
            let origin = if luma.stride > 0 {
                inset
            } else {
                plane.width.wrapping_sub(1 + inset)
            };
            let tap = Tap {
                place,
                stride: luma.stride,
                ..picture.tap(chroma.len() as u8 + place, slot)
            };
            picture.add_segment(tap, first..first + count, origin.into());
        }
        picture.add_source(source(&plane, slot, slots));
    }
}

fn source(plane: &Plane, first_row: u8, rows_per_pass: u8) -> RowSource {
    RowSource {
        channel: plane.channel,
        width: plane.width,
        first_row: first_row.into(),
        row_stride: rows_per_pass.cast_signed(),
        first_pass: 0,
        passes: None,
    }
}

/// The plane of an array, and the number of pixels left out before it.
fn plane(
    settings: &Settings,
    geometry: &'static Geometry,
    channel: Channel,
    rows_per_pass: u8,
) -> (Plane, u32) {
    let spans = if channel == Channel::Luma {
        geometry.luma()
    } else {
        geometry.columns()
    };
    let (lead, active) = Span::find(spans, Region::Active);
    let (skip, width) = if settings.margins() {
        (0, Span::total(spans))
    } else {
        (lead, active)
    };
    let plane = Plane {
        channel,
        width,
        height: settings.lines().saturating_mul(rows_per_pass.into()),
        active: Window::new(lead - skip, 0, active, 0),
        geometry,
        margin_columns: settings.margins(),
        ..Plane::EMPTY
    };
    (plane, skip.into())
}
