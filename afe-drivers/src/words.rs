//! Register contents under construction.

use crate::{ConfigError, Quantity};

/// The first value that was refused. Builders keep it, so that they chain in a `const`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Refusal(Option<ConfigError>);

impl Refusal {
    pub(crate) const NONE: Self = Self(None);

    pub(crate) const fn note(&mut self, result: Result<(), ConfigError>) {
        if let (None, Err(error)) = (self.0, result) {
            self.0 = Some(error);
        }
    }

    /// Whether `value` is in range. If not, it is noted.
    pub(crate) const fn admits(&mut self, quantity: Quantity, value: i32) -> bool {
        let result = in_range(quantity, value);
        self.note(result);
        result.is_ok()
    }

    pub(crate) const fn admits_count(&mut self, quantity: Quantity, count: usize) -> bool {
        self.admits(quantity, saturate(count as u64))
    }

    pub(crate) const fn result(self) -> Result<(), ConfigError> {
        match self.0 {
            Some(error) => Err(error),
            None => Ok(()),
        }
    }
}

pub(crate) const fn saturate(value: u64) -> i32 {
    if value > i32::MAX as u64 {
        i32::MAX
    } else {
        value as i32
    }
}

pub(crate) const fn in_range(quantity: Quantity, value: i32) -> Result<(), ConfigError> {
    let (min, max) = quantity.limits();
    if value < min || value > max {
        Err(ConfigError::OutOfRange { quantity, value })
    } else {
        Ok(())
    }
}

/// A bit field: the index of its word, its lowest bit and its width.
#[derive(Clone, Copy)]
pub(crate) struct Bits(pub(crate) usize, pub(crate) u32, pub(crate) u32);

impl Bits {
    const fn mask(self) -> u32 {
        (1 << self.2) - 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Words<const N: usize> {
    pub(crate) words: [u32; N],
    pub(crate) refusal: Refusal,
}

impl<const N: usize> Words<N> {
    pub(crate) const fn new(words: [u32; N]) -> Self {
        Self {
            words,
            refusal: Refusal::NONE,
        }
    }

    pub(crate) const fn get(&self, bits: Bits) -> u32 {
        if bits.0 < N {
            self.words[bits.0] >> bits.1 & bits.mask()
        } else {
            0
        }
    }

    pub(crate) const fn put(&mut self, bits: Bits, value: u32) {
        if bits.0 < N {
            let others = self.words[bits.0] & !(bits.mask() << bits.1);
            self.words[bits.0] = others | (value & bits.mask()) << bits.1;
        }
    }

    pub(crate) const fn put_checked(&mut self, bits: Bits, quantity: Quantity, value: u16) {
        if self.refusal.admits(quantity, value as i32) {
            self.put(bits, value as u32);
        }
    }
}
