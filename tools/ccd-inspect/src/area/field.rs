//! A frame seen as signals, colour by colour.

use ccd_core::{Colour, Mosaic};

use crate::stats::Moments;
use crate::{Channel, Error, Frame, Region, Sample};

/// The channels of an area sensor, by slot.
const CHANNELS: [Channel; 5] = [
    Channel::All,
    Channel::Red,
    Channel::Green,
    Channel::Blue,
    Channel::Pan,
];

/// One value for each slot.
pub(super) type PerChannel<T> = [T; CHANNELS.len()];

/// The slot of each pixel. Every filter repeats within four columns and rows.
#[derive(Clone, Copy)]
pub(super) struct Colours([[u8; 4]; 4]);

impl Colours {
    pub(super) fn new(mosaic: Option<Mosaic>) -> Self {
        let slot = |x: usize, y: usize| match mosaic.map(|m| m.colour_at(x as _, y as _)) {
            None => 0,
            Some(Colour::Red) => 1,
            Some(Colour::Green) => 2,
            Some(Colour::Blue) => 3,
            Some(_) => 4,
        };
        Self(core::array::from_fn(|y| {
            core::array::from_fn(|x| slot(x, y))
        }))
    }

    #[inline]
    pub(super) fn slot(&self, x: usize, y: usize) -> usize {
        self.0[y % 4][x % 4].into()
    }

    /// The slots that are in use, with their channels.
    pub(super) fn channels(self) -> impl Iterator<Item = (usize, Channel)> {
        let is_used = move |&(slot, _): &_| self.0.as_flattened().contains(&(slot as u8));
        CHANNELS.into_iter().enumerate().filter(is_used)
    }
}

pub(super) struct Field<'a, S> {
    pub(super) frame: Frame<'a, S>,
    pub(super) colours: Colours,
    pub(super) millivolts_per_count: f64,
    /// The black level, or the best stand-in for it.
    pub(super) black: f64,
    /// Of the whole frame, in counts.
    pub(super) whole: PerChannel<Moments>,
}

impl<'a, S: Sample> Field<'a, S> {
    pub(super) fn new(
        frame: Frame<'a, S>,
        colours: Colours,
        millivolts_per_count: f64,
        fallback_black: Option<f64>,
    ) -> Result<Self, Error> {
        let mut field = Self {
            frame,
            colours,
            millivolts_per_count,
            black: 0.0,
            whole: Default::default(),
        };
        field.whole = field.moments(frame.whole(), |_, _| true);
        for (slot, _) in colours.channels() {
            let mean = field.whole[slot].mean().ok_or(Error::Blank)?;
            field.black = frame.black.or(fallback_black).unwrap_or(mean);
        }
        Ok(field)
    }

    /// Of the pixels of `region` that `keep` accepts, in counts.
    pub(super) fn moments(
        &self,
        region: Region,
        keep: impl Fn(usize, usize) -> bool,
    ) -> PerChannel<Moments> {
        let mut moments = PerChannel::<Moments>::default();
        self.frame.each(region, |x, y, count| {
            if keep(x, y) {
                moments[self.colours.slot(x, y)].add(count);
            }
        });
        moments
    }

    /// The average above black, in counts.
    pub(super) fn signal(&self, moments: &Moments) -> Option<f64> {
        Some(moments.mean()? - self.black)
    }
}
