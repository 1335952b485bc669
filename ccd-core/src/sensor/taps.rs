//! Which pixels each output of a linear sensor delivers.

use super::{Geometry, Region, Span};
use crate::{Channel, Outputs};
use core::ops::Range;

/// Which pixels of which array one output of a linear sensor delivers.
///
/// ```
/// use ccd_core::Channel::Luma;
/// use ccd_core::sensor::Region::{Active, UsableDark};
/// use ccd_core::sensor::{Geometry, Span, Tap};
///
/// // One array, whose even and odd pixels leave by two outputs at the same end.
/// const LINE: &[Span] = &[Span::new(UsableDark, 16), Span::new(Active, 2048)];
/// const GEOMETRY: Geometry = Geometry::linear(LINE, LINE, &["VA", "VB"])
///     .with_taps(&[Tap::new(Luma, 0, 2), Tap::new(Luma, 1, 2)]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Tap {
    pub(crate) channel: Channel,
    pub(crate) inset: u8,
    pub(crate) stride: i8,
}

impl Tap {
    /// It delivers every `stride`th pixel of the array of `channel`, margins included, and starts
    /// `inset` pixels from the array's first. With a negative stride it starts that far from the
    /// last, and stops at the middle.
    pub const fn new(channel: Channel, inset: u8, stride: i8) -> Self {
        Self {
            channel,
            inset,
            stride,
        }
    }
}

/// Red, green and blue; then the luma's low odd, low even, high odd and high even pixels.
const USUAL: &[Tap] = &[
    Tap::new(Channel::Red, 0, 1),
    Tap::new(Channel::Green, 0, 1),
    Tap::new(Channel::Blue, 0, 1),
    Tap::new(Channel::Luma, 0, 2),
    Tap::new(Channel::Luma, 1, 2),
    Tap::new(Channel::Luma, 1, -2),
    Tap::new(Channel::Luma, 0, -2),
];

/// The taps of a part that states none: the usual ones, as far as it has outputs for them.
pub(super) const fn usual(outputs: usize, has_luma: bool) -> &'static [Tap] {
    let count = match outputs {
        7.. if has_luma => 7,
        3.. => 3,
        _ => 0,
    };
    USUAL.split_at(count).0
}

/// The taps of the chroma arrays, and those of the luma array.
pub(super) const fn split(taps: &'static [Tap]) -> (&'static [Tap], &'static [Tap]) {
    let mut chroma = 0;
    while chroma < taps.len() && !matches!(taps[chroma].channel, Channel::Luma) {
        chroma += 1;
    }
    taps.split_at(chroma)
}

/// The samples in which every luma output of `geometry` delivers a usable dark pixel.
pub(super) const fn luma_dark(geometry: &Geometry) -> Range<u16> {
    let (step, outputs) = match geometry.taps().1 {
        [] => (1, Outputs::Single),
        luma @ [first, ..] => match ends(luma) {
            0 => (1, Outputs::Single),
            1 => (first.stride.unsigned_abs() as u16, Outputs::Single),
            _ => (first.stride.unsigned_abs() as u16, Outputs::Dual),
        },
    };
    let dark = Geometry::area(geometry.luma(), &[], &[]).usable_dark(outputs);
    dark.start.div_ceil(step)..dark.end / step
}

/// What is wrong with the taps of a linear sensor, as the end of a sentence.
pub(super) const fn flaw(geometry: &Geometry) -> Option<&'static str> {
    let (chroma, luma) = geometry.taps();
    if !geometry.is_linear() {
        return Some("has rows, so it cannot have taps");
    }
    if chroma.len() + luma.len() != geometry.outputs().len() {
        return Some("must have one tap for each output");
    }
    if !chroma.is_empty() && !has_each_colour(chroma) {
        return Some("must have red, green and blue or none of them, each read whole, before luma");
    }
    let [first, ..] = luma else { return None };
    let (step, ends) = (first.stride.unsigned_abs() as u16, ends(luma));
    if ends == 0 {
        return Some("must deliver each luma pixel once, through at most four outputs");
    }
    let (lead, active) = Span::find(geometry.luma(), Region::Active);
    let total = Span::total(geometry.luma());
    if !lead.is_multiple_of(step)
        || !active.is_multiple_of(step * ends)
        || !total.is_multiple_of(step * ends)
        || (ends == 2 && lead != total - lead - active)
    {
        return Some("must share its luma pixels and margins evenly among their outputs");
    }
    let (own, shared) = (luma_dark(geometry), geometry.usable_dark(Outputs::Single));
    if own.start > shared.start || own.end < shared.end || shared.start >= shared.end {
        return Some("must deliver usable dark pixels from all outputs at once");
    }
    if total < Span::total(geometry.columns()) {
        return Some("must have no fewer luma pixels than chroma ones");
    }
    None
}

const fn has_each_colour(mut chroma: &[Tap]) -> bool {
    let (count, mut seen) = (chroma.len(), 0);
    while let [tap, others @ ..] = chroma {
        seen |= match (tap.channel, tap.inset, tap.stride) {
            (Channel::Red, 0, 1) => 1,
            (Channel::Green, 0, 1) => 2,
            (Channel::Blue, 0, 1) => 4,
            _ => 0,
        };
        chroma = others;
    }
    count == 3 && seen == 7
}

/// From how many of its ends `luma` reads the array; 0 if it misses a pixel or has one twice.
const fn ends(luma: &[Tap]) -> u16 {
    let (step, mut taps) = (luma[0].stride.unsigned_abs(), luma);
    if luma.len() > 4 || step > 4 {
        return 0;
    }
    // The insets that are taken, at the first end and at the last.
    let mut taken = [0u8; 2];
    while let [tap, others @ ..] = taps {
        let is_luma = matches!(tap.channel, Channel::Luma);
        if !is_luma || tap.stride.unsigned_abs() != step || tap.inset >= step {
            return 0;
        }
        taken[(tap.stride < 0) as usize] |= 1 << tap.inset;
        taps = others;
    }
    let all = (1 << step) - 1;
    let ends = if taken[1] == 0 { 1 } else { 2 };
    let is_whole = taken[0] == all && (ends == 1 || taken[1] == all);
    if is_whole && luma.len() == step as usize * ends {
        ends as u16
    } else {
        0
    }
}
