//! The cards that clients add to every image, through `FITS_HEADER`.

use super::input::Message;
use super::property::Property;
use ccd_host::picture::{Header, Value};

/// The elements of INDI 2, which carry one card.
pub(super) const CARD: [&str; 3] = ["KEYWORD_NAME", "KEYWORD_VALUE", "KEYWORD_COMMENT"];
/// The elements of INDI 1, and their cards.
pub(super) const NAMES: [(&str, &str); 2] =
    [("FITS_OBJECT", "OBJECT"), ("FITS_OBSERVER", "OBSERVER")];

const MOST_CARDS: usize = 200;
const COMMENT: &str = "COMMENT";
/// Readers want text in these, even for the asteroid 433.
const ALWAYS_TEXT: [&str; 9] = [
    "OBJECT", "OBSERVER", "TELESCOP", "INSTRUME", "FILTER", "ORIGIN", "AUTHOR", "REFERENC",
    "HISTORY",
];
/// The writer would take these, but a wrong one makes readers misjudge the pixels.
const OF_THE_DATA: [&str; 5] = ["ROWORDER", "LONGSTRN", "CCDCONV", "CHECKSUM", "DATASUM"];

#[derive(Clone)]
struct Card {
    key: String,
    text: String,
    comment: String,
}

#[derive(Clone, Default)]
pub(super) struct Keywords(Vec<Card>);

impl Keywords {
    /// Takes any card out of `changed`, so that a client who sends it all back repeats none.
    pub(super) fn hear(&mut self, changed: &mut Property, message: &Message) -> Result<(), String> {
        let [name, text, comment] = CARD.map(|element| changed.take_text(element));
        let key = name.to_ascii_uppercase();
        match (key.as_str(), text.as_str(), comment.as_str()) {
            ("", "", "") => return self.yield_to_names(message),
            ("INDI_CLEAR", ..) => self.0.clear(),
            ("" | COMMENT, "", remark) | (COMMENT, remark, _) => {
                return self.add(Card {
                    key: COMMENT.into(),
                    text: remark.into(),
                    comment: String::new(),
                });
            }
            ("", ..) => return Err("a card with a value needs a KEYWORD_NAME".into()),
            (_, "", _) => self.0.retain(|card| card.key != key),
            _ if OF_THE_DATA.contains(&key.as_str()) => {
                return Err(format!("{key} tells the file's layout, and cannot be set"));
            }
            _ => {
                Header::check_key(&key).map_err(|error| error.to_string())?;
                return self.add(Card { key, text, comment });
            }
        }
        Ok(())
    }

    /// Of a card and the older element that means the same, the later one counts.
    fn yield_to_names(&mut self, message: &Message) -> Result<(), String> {
        let is_sent = |element: &str| message.values.iter().any(|(name, _)| name == element);
        let sent = || NAMES.into_iter().filter(|(element, _)| is_sent(element));
        (self.0).retain(|card| sent().all(|(_, key)| key != card.key));
        (sent().next().map(drop)).ok_or_else(|| "an empty card cannot be added".into())
    }

    fn add(&mut self, card: Card) -> Result<(), String> {
        let is_same =
            |old: &Card| old.key == card.key && (old.key != COMMENT || old.text == card.text);
        match self.0.iter().position(is_same) {
            Some(index) => self.0[index] = card,
            None if self.0.len() < MOST_CARDS => self.0.push(card),
            None => {
                return Err(format!(
                    "there are {MOST_CARDS} cards already; send the name INDI_CLEAR first"
                ));
            }
        }
        Ok(())
    }

    pub(super) fn write(&self, header: &mut Header) {
        for card in &self.0 {
            match card.key.as_str() {
                COMMENT => header.add_comment(&card.text),
                key => header.set(key, card.value(), &card.comment),
            };
        }
    }
}

impl Card {
    fn value(&self) -> Value {
        let text = self.text.as_str();
        match (text.parse::<i64>(), text.parse::<f64>()) {
            _ if ALWAYS_TEXT.contains(&self.key.as_str()) => text.into(),
            (Ok(integer), _) => integer.into(),
            // A serial number such as 12e4, or one too long for an integer, is no decimal.
            (_, Ok(decimal)) if text.contains('.') && decimal.is_finite() => decimal.into(),
            _ => text.into(),
        }
    }
}
