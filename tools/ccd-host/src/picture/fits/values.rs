//! Stored numbers to the values that they stand for.

use std::io::Read;

use crate::picture::header::Value;
use crate::picture::{Header, Problem, Shape, finite_or_blank};

/// What `BSCALE`, `BZERO` and `BLANK` say.
#[derive(Clone, Copy)]
pub(super) struct Scaling {
    scale: f64,
    zero: f64,
    blank: Option<i64>,
}

impl Scaling {
    pub(super) fn of(header: &Header) -> Result<Self, Problem> {
        // A scaling card that is there but in doubt would silently change every value.
        let card = |key: &str, default: f64| match header.get(key) {
            None => Ok(default),
            Some(_) => (header.number(key))
                .filter(|_| !header.text(key).is_some_and(|text| text.contains(',')))
                .ok_or_else(|| Problem::Damaged(format!("{key} is not a number"))),
        };
        let (scale, zero) = (card("BSCALE", 1.0)?, card("BZERO", 0.0)?);
        if scale == 0.0 {
            return Err(Problem::Damaged("BSCALE is 0".into()));
        }
        let blank = match header.get("BLANK").or(header.get("ZBLANK")) {
            Some(&Value::Integer(blank)) => Some(blank),
            _ => header.number("BLANK").map(|blank| blank as i64),
        };
        Ok(Self { scale, zero, blank })
    }

    pub(super) fn changes_nothing(self) -> bool {
        (self.scale, self.zero) == (1.0, 0.0)
    }

    pub(super) fn real(self, stored: impl Into<f64>) -> f32 {
        finite_or_blank((stored.into() * self.scale + self.zero) as f32)
    }

    pub(super) fn integer(self, stored: impl Into<i64>) -> f32 {
        match stored.into() {
            stored if Some(stored) == self.blank => f32::NAN,
            stored => self.real(stored as f64),
        }
    }

    /// Unsigned 64-bit data sits at a `BZERO` of 2^63, where a float sum loses small values.
    pub(super) fn wide(self, stored: i64) -> f32 {
        match self.scale == 1.0 && self.zero.fract() == 0.0 && Some(stored) != self.blank {
            true => (self.zero as i128).saturating_add(stored.into()) as f32,
            false => self.integer(stored),
        }
    }

    /// Reads an uncompressed array.
    pub(super) fn read(
        self,
        source: &mut impl Read,
        bitpix: i64,
        shape: Shape,
    ) -> Result<Vec<f32>, Problem> {
        match bitpix {
            8 => convert(source, shape, |[byte]| self.integer(byte)),
            16 => convert(source, shape, |b| self.integer(i16::from_be_bytes(b))),
            32 => convert(source, shape, |b| self.integer(i32::from_be_bytes(b))),
            64 => convert(source, shape, |b| self.wide(i64::from_be_bytes(b))),
            -32 => convert(source, shape, |b| self.real(f32::from_be_bytes(b))),
            _ => convert(source, shape, |b| self.real(f64::from_be_bytes(b))),
        }
    }
}

fn convert<const BYTES: usize>(
    source: &mut impl Read,
    shape: Shape,
    value: impl Fn([u8; BYTES]) -> f32,
) -> Result<Vec<f32>, Problem> {
    const BATCH: usize = 1 << 15;
    let total = shape.values();
    let mut values = shape.reserve(total)?;
    let mut batch = vec![[0; BYTES]; BATCH.min(total)];
    while values.len() < total {
        batch.truncate(total - values.len());
        source.read_exact(batch.as_flattened_mut())?;
        values.extend(batch.iter().map(|&bytes| value(bytes)));
    }
    Ok(values)
}
