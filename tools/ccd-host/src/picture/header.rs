//! Named, typed facts that travel with an image.

/// The value of a card. Text stays text, whatever it looks like.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// True or false.
    Logical(bool),
    /// A whole number.
    Integer(i64),
    /// Any other number.
    Real(f64),
    /// Words.
    Text(String),
}

macro_rules! value_from {
    ($($type:ty => $variant:ident),*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

value_from!(
    bool => Logical, u8 => Integer, u16 => Integer, u32 => Integer, i32 => Integer, i64 => Integer,
    f64 => Real, &str => Text, String => Text
);

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Card {
    pub(super) key: String,
    pub(super) value: Value,
    pub(super) comment: String,
}

/// Cards in order. Keys are FITS keywords: up to eight of `A-Z`, `0-9`, `-` and `_`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Header {
    pub(super) cards: Vec<Card>,
}

impl Header {
    /// One with no cards.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a card, or replaces the one that has this key.
    pub fn set(&mut self, key: &str, value: impl Into<Value>, comment: &str) -> &mut Self {
        let card = Card {
            key: key.to_owned(),
            value: value.into(),
            comment: comment.to_owned(),
        };
        match self.cards.iter_mut().find(|old| old.key == key) {
            Some(old) => *old = card,
            None => self.cards.push(card),
        }
        self
    }

    /// Adds a `COMMENT` card, beside any that are there.
    pub fn add_comment(&mut self, text: &str) -> &mut Self {
        self.push("COMMENT", text.into());
        self
    }

    /// Says why a FITS file could not be given a card with this key, if it could not.
    pub fn check_key(key: &str) -> Result<(), crate::Error> {
        super::fits::check_key(key).map_err(crate::Error::invalid)
    }

    /// Sets each card of `other`.
    pub fn merge(&mut self, other: &Self) {
        for card in &other.cards {
            self.set(&card.key, card.value.clone(), &card.comment);
        }
    }

    /// Takes away the card with this key, if there is one.
    pub fn remove(&mut self, key: &str) {
        self.cards.retain(|card| card.key != key);
    }

    /// The first card with this key.
    pub(super) fn get(&self, key: &str) -> Option<&Value> {
        let card = self.cards.iter().find(|card| card.key == key)?;
        Some(&card.value)
    }

    /// A finite number, even one that its writer put in quotes or gave a decimal comma.
    pub fn number(&self, key: &str) -> Option<f64> {
        let number = match self.get(key)? {
            Value::Integer(integer) => *integer as f64,
            Value::Real(real) => *real,
            Value::Text(text) => text.trim().replace(',', ".").parse().ok()?,
            Value::Logical(_) => return None,
        };
        number.is_finite().then_some(number)
    }

    /// The value of a card that holds words.
    pub fn text(&self, key: &str) -> Option<&str> {
        match self.get(key)? {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Appends a card as read. Unlike `set`, it takes no longer in a long header.
    pub(super) fn push(&mut self, key: &str, value: Value) {
        self.cards.push(Card {
            key: key.to_owned(),
            value,
            comment: String::new(),
        });
    }
}

impl ccd_inspect::image::Cards for Header {
    fn text(&self, key: &str) -> Option<&str> {
        self.text(key)
    }

    fn number(&self, key: &str) -> Option<f64> {
        self.number(key)
    }
}
