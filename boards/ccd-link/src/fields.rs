//! The body of a message: fields of a number, a length and that many bytes.

use crate::breach::{Breach, Flaw};
use heapless::Vec;

/// The most that a message holds besides pixels. Part of the protocol: a peer may drop more.
pub(crate) const LONGEST_HEAD: usize = 252;

/// A value that its field cannot have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Malformed;

/// A message being put together.
#[derive(Clone)]
pub(crate) struct Head(Vec<u8, LONGEST_HEAD, u8>);

impl Head {
    pub(crate) fn new(kind: u8, tag: u16) -> Self {
        let [low, high] = tag.to_le_bytes();
        Self(Vec::from_array([kind, low, high]))
    }

    /// Adds a number, low byte first and without its high zero bytes.
    pub(crate) fn number(&mut self, id: u8, value: impl Into<u64>) -> &mut Self {
        let value = value.into();
        self.bytes(
            id,
            &value.to_le_bytes()[..8 - value.leading_zeros() as usize / 8],
        )
    }

    /// Adds a number if there is one.
    pub(crate) fn optional(&mut self, id: u8, value: Option<impl Into<u64>>) -> &mut Self {
        match value {
            Some(value) => self.number(id, value),
            None => self,
        }
    }

    /// Adds a switch if it is on.
    pub(crate) fn switch(&mut self, id: u8, on: bool) -> &mut Self {
        self.optional(id, on.then_some(1u8))
    }

    /// Adds as much of `value` as there is room for.
    pub(crate) fn bytes(&mut self, id: u8, value: &[u8]) -> &mut Self {
        if let Some(room) = (LONGEST_HEAD - self.0.len()).checked_sub(2) {
            let value = &value[..value.len().min(room)];
            self.0.extend(
                [id, value.len() as u8]
                    .into_iter()
                    .chain(value.iter().copied()),
            );
        }
        self
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}

/// A message that has arrived.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Message<'a> {
    pub(crate) kind: u8,
    pub(crate) tag: u16,
    fields: &'a [u8],
    /// What follows the field numbered 0, which has no value and ends the fields.
    pub(crate) tail: &'a [u8],
}

pub(crate) const END_OF_FIELDS: u8 = 0;

/// A number and a value.
type Field<'a> = (u8, &'a [u8]);

fn split_field(bytes: &[u8]) -> Option<(Field<'_>, &[u8])> {
    let (&[id, length], rest) = bytes.split_first_chunk()?;
    let (value, rest) = rest.split_at_checked(length.into())?;
    Some(((id, value), rest))
}

impl<'a> Message<'a> {
    pub(crate) fn parse(payload: &'a [u8]) -> Result<Self, Breach> {
        let cut_short = |field| Breach {
            kind: payload.first().copied().unwrap_or_default(),
            field,
            flaw: Flaw::CutShort,
        };
        let (&[kind, low, high], body) = payload.split_first_chunk().ok_or(cut_short(0))?;
        let mut message = Self {
            kind,
            tag: u16::from_le_bytes([low, high]),
            fields: body,
            tail: &[],
        };
        let mut rest = body;
        while let &[id, ..] = rest {
            let (_, after) = split_field(rest).ok_or(cut_short(id))?;
            if id == END_OF_FIELDS {
                (message.fields, message.tail) = (&body[..body.len() - rest.len()], after);
                break;
            }
            rest = after;
        }
        Ok(message)
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = Field<'a>> + use<'a> {
        let mut rest = self.fields;
        core::iter::from_fn(move || {
            let field;
            (field, rest) = split_field(rest)?;
            Some(field)
        })
    }

    pub(crate) fn breach(&self, field: u8, flaw: Flaw) -> Breach {
        let kind = self.kind;
        Breach { kind, field, flaw }
    }

    pub(crate) fn bytes(&self, id: u8) -> Result<&'a [u8], Breach> {
        self.fields()
            .find(|field| field.0 == id)
            .map(|field| field.1)
            .ok_or(self.breach(id, Flaw::Missing))
    }

    /// What `read` makes of a field.
    pub(crate) fn value<T>(
        &self,
        id: u8,
        read: impl FnOnce(&'a [u8]) -> Result<T, Malformed>,
    ) -> Result<T, Breach> {
        read(self.bytes(id)?).or(Err(self.breach(id, Flaw::BadValue)))
    }

    pub(crate) fn number<T: TryFrom<u64>>(&self, id: u8) -> Result<T, Breach> {
        self.value(id, number)
    }

    /// A number that may be left out.
    pub(crate) fn optional<T: TryFrom<u64>>(&self, id: u8) -> Result<Option<T>, Breach> {
        self.maybe(id, number)
    }

    /// What `read` makes of a field that may be left out.
    pub(crate) fn maybe<T>(
        &self,
        id: u8,
        read: impl FnOnce(&'a [u8]) -> Result<T, Malformed>,
    ) -> Result<Option<T>, Breach> {
        let field = self.bytes(id).ok();
        field.map(|_| self.value(id, read)).transpose()
    }

    pub(crate) fn switch(&self, id: u8) -> bool {
        self.number(id) == Ok(1u8)
    }
}

pub(crate) fn number<T: TryFrom<u64>>(value: &[u8]) -> Result<T, Malformed> {
    let mut bytes = [0; 8];
    bytes
        .get_mut(..value.len())
        .ok_or(Malformed)?
        .copy_from_slice(value);
    T::try_from(u64::from_le_bytes(bytes)).map_err(|_| Malformed)
}
