//! The ways in which a sensor falls short of ideal.

use crate::Colour;

/// A departure from an ideal sensor. A bench has them all unless told otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Effect {
    /// Shot noise and read noise.
    Noise,
    /// Dark current, at the bench's temperature.
    DarkCurrent,
    /// Charge that a shift leaves to the next packet.
    TransferLoss,
    /// Light in an interline sensor's vertical registers, and in the dark pixels that leak.
    StrayLight,
    /// Overflow along a full-frame sensor's columns.
    Blooming,
    /// Light from a full-frame sensor's amplifier while VDD is up.
    Glow,
    /// Outputs whose gain differs from the first one's, by up to 5 %.
    GainSpread,
    /// An output that is unpredictable above its operating point, where the datasheet says so.
    /// Without this it clips.
    Overload,
}

/// A set of effects.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effects(u16);

impl Effects {
    pub(crate) const ALL: Self = Self(u16::MAX);
    pub(crate) const NONE: Self = Self(0);

    pub(crate) fn with(self, effect: Effect, on: bool) -> Self {
        Self(self.0 & !(1 << effect as u8) | u16::from(on) << effect as u8)
    }

    pub(crate) fn has(self, effect: Effect) -> bool {
        self.0 >> effect as u8 & 1 == 1
    }

    /// `amount`, or nothing without the effect.
    pub(crate) fn allow(self, effect: Effect, amount: f64) -> f64 {
        if self.has(effect) { amount } else { 0.0 }
    }
}

/// Faulty pixels to plant, in active coordinates. They show on an ideal bench too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Defect {
    pub(crate) x: u32,
    pub(crate) y: u32,
    pub(crate) rows: u32,
    pub(crate) channel: Colour,
    pub(crate) response: f32,
    pub(crate) dark: f32,
}

impl Defect {
    /// A pixel with more dark current, whatever the temperature.
    pub const fn hot(x: u32, y: u32, electrons_per_second: f32) -> Self {
        Self {
            dark: electrons_per_second,
            ..Self::response(x, y, 1.0)
        }
    }

    /// A pixel that collects `factor` times its light: dim below 1, bright above.
    pub const fn response(x: u32, y: u32, factor: f32) -> Self {
        Self {
            x,
            y,
            rows: 1,
            channel: Colour::Pan,
            response: factor,
            dark: 0.0,
        }
    }

    /// A pixel that collects no light.
    pub const fn dead(x: u32, y: u32) -> Self {
        Self::response(x, y, 0.0)
    }

    /// The same fault in `rows` pixels of the column, from this one up.
    #[must_use]
    pub const fn column(mut self, rows: u32) -> Self {
        self.rows = rows;
        self
    }

    /// Moves it from a linear sensor's luma row to a chroma row, whose pixels `x` then counts.
    #[must_use]
    pub const fn in_channel(mut self, channel: Colour) -> Self {
        self.channel = channel;
        self
    }
}
