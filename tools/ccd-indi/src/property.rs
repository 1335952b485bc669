//! INDI's properties: named vectors of numbers, switches or text.

use super::DEVICE;
use super::input::{self, Message};
use std::fmt::{self, Display, Write};
use std::ops::RangeInclusive;

/// The longest text that is taken from a client, in bytes.
const LONGEST_TEXT: usize = 1_024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Idle,
    Ok,
    Busy,
    Alert,
}

#[derive(Clone, Debug)]
enum Value {
    Number {
        value: f64,
        range: RangeInclusive<f64>,
        decimals: u8,
    },
    Switch(bool),
    Text(String),
    Blob,
}

#[derive(Clone, Debug)]
pub(super) struct Element {
    name: &'static str,
    label: &'static str,
    value: Value,
}

impl Element {
    /// With no `decimals`, it takes only whole numbers.
    pub(super) fn number(
        name: &'static str,
        label: &'static str,
        value: f64,
        range: RangeInclusive<f64>,
        decimals: u8,
    ) -> Self {
        Self {
            name,
            label,
            value: Value::Number {
                value,
                range,
                decimals,
            },
        }
    }

    pub(super) fn switch(name: &'static str, label: &'static str, on: bool) -> Self {
        Self {
            name,
            label,
            value: Value::Switch(on),
        }
    }

    pub(super) fn text(name: &'static str, label: &'static str, text: impl Into<String>) -> Self {
        Self {
            name,
            label,
            value: Value::Text(text.into()),
        }
    }

    pub(super) fn blob(name: &'static str, label: &'static str) -> Self {
        Self {
            name,
            label,
            value: Value::Blob,
        }
    }

    fn take(&mut self, text: &str) -> Result<(), String> {
        let name = self.name;
        match &mut self.value {
            _ if text.len() > LONGEST_TEXT => {
                return Err(format!(
                    "{name} has {} bytes; the most is {LONGEST_TEXT}",
                    text.len()
                ));
            }
            Value::Number {
                value,
                range,
                decimals,
            } => {
                *value = input::number(text)
                    .ok_or_else(|| format!("{name} is '{text}', which is no number"))?;
                if !range.contains(value) {
                    return Err(format!(
                        "{name} is {text}, outside {} to {}",
                        range.start(),
                        range.end()
                    ));
                } else if *decimals == 0 && value.fract() != 0.0 {
                    return Err(format!("{name} is {text}, which is not a whole number"));
                }
            }
            Value::Switch(on) if text == "On" || text == "Off" => *on = text == "On",
            Value::Switch(_) => return Err(format!("{name} is '{text}', not On or Off")),
            Value::Text(old) => text.clone_into(old),
            Value::Blob => return Err(format!("{name} cannot be set")),
        }
        Ok(())
    }

    fn is_on(&self) -> bool {
        matches!(self.value, Value::Switch(true))
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number { value, .. } => value.fmt(f),
            Self::Switch(on) => f.write_str(if *on { "On" } else { "Off" }),
            Self::Text(text) => Escaped(text).fmt(f),
            Self::Blob => Ok(()),
        }
    }
}

/// Text as XML holds it, in an attribute too.
pub(super) struct Escaped<'a>(pub(super) &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&apos;"),
            '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ if letter.is_control() => f.write_char(' '),
            _ => f.write_char(letter),
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Property {
    pub(super) name: &'static str,
    pub(super) state: State,
    label: &'static str,
    group: &'static str,
    pub(super) is_writable: bool,
    /// One of its switches is always on. If not, they are buttons.
    is_choice: bool,
    elements: Vec<Element>,
}

impl Property {
    pub(super) fn new(
        name: &'static str,
        label: &'static str,
        group: &'static str,
        elements: impl Into<Vec<Element>>,
    ) -> Self {
        let elements: Vec<_> = elements.into();
        let is_choice = elements.iter().any(Element::is_on);
        Self {
            name,
            state: State::Idle,
            label,
            group,
            is_writable: true,
            is_choice,
            elements,
        }
    }

    pub(super) fn read_only(self) -> Self {
        Self {
            is_writable: false,
            ..self
        }
    }

    /// Its numbers, in order. Any that it lacks is 0.
    pub(super) fn numbers<const N: usize>(&self) -> [f64; N] {
        std::array::from_fn(|index| match self.elements.get(index) {
            Some(Element {
                value: Value::Number { value, .. },
                ..
            }) => *value,
            _ => 0.0,
        })
    }

    pub(super) fn set_numbers(&mut self, numbers: &[f64]) {
        for (element, &number) in self.elements.iter_mut().zip(numbers) {
            if let Value::Number { value, .. } = &mut element.value {
                *value = number;
            }
        }
    }

    pub(super) fn text(&self, name: &str) -> &str {
        match self.elements.iter().find(|element| element.name == name) {
            Some(Element {
                value: Value::Text(text),
                ..
            }) => text,
            _ => "",
        }
    }

    /// The text of an element, which is left empty.
    pub(super) fn take_text(&mut self, name: &str) -> String {
        match self
            .elements
            .iter_mut()
            .find(|element| element.name == name)
        {
            Some(Element {
                value: Value::Text(text),
                ..
            }) => std::mem::take(text),
            _ => String::new(),
        }
    }

    /// Sets its first element.
    pub(super) fn set_text(&mut self, text: String) {
        if let Some(element) = self.elements.first_mut() {
            element.value = Value::Text(text);
        }
    }

    /// The name of the switch that is on, or nothing.
    pub(super) fn chosen(&self) -> &'static str {
        self.elements
            .iter()
            .find(|element| element.is_on())
            .map_or("", |element| element.name)
    }

    /// Turns one switch on, and the others off.
    pub(super) fn choose(&mut self, name: &str) {
        for element in &mut self.elements {
            if let Value::Switch(on) = &mut element.value {
                *on = element.name == name;
            }
        }
    }

    /// Itself with the values of a client's `message`, or why any of them is refused.
    pub(super) fn changed_by(&self, message: &Message) -> Result<Self, String> {
        if !self.is_writable {
            return Err(format!("{} cannot be set", self.name));
        } else if message.tag != format!("new{}Vector", self.kind()) || message.values.is_empty() {
            return Err(format!(
                "{} takes a new{}Vector with a value",
                self.name,
                self.kind()
            ));
        }
        let mut changed = self.clone();
        if message.values.iter().any(|(_, text)| text == "On") {
            changed.choose("");
        }
        for (name, text) in &message.values {
            let element = changed
                .elements
                .iter_mut()
                .find(|element| element.name == name);
            element
                .ok_or_else(|| format!("{} has no element {name:.64}", self.name))?
                .take(text)?;
        }
        match changed
            .elements
            .iter()
            .filter(|element| element.is_on())
            .count()
        {
            0 if self.is_choice => Err(format!("one switch of {} must be on", self.name)),
            0 | 1 => Ok(changed),
            _ => Err(format!("only one switch of {} can be on", self.name)),
        }
    }

    fn kind(&self) -> &'static str {
        match self.elements.first().map(|element| &element.value) {
            Some(Value::Number { .. }) => "Number",
            Some(Value::Switch(_)) => "Switch",
            Some(Value::Blob) => "BLOB",
            _ => "Text",
        }
    }

    /// The message that makes it known. `stamp` is further attributes.
    pub(super) fn definition(&self, stamp: &str) -> String {
        let Self {
            name,
            label,
            group,
            state,
            ..
        } = self;
        let (kind, permission) = (self.kind(), if self.is_writable { "rw" } else { "ro" });
        let rule = match kind {
            "Switch" if self.is_choice => " rule='OneOfMany'",
            "Switch" => " rule='AtMostOne'",
            _ => "",
        };
        let mut xml = format!(
            "<def{kind}Vector device='{DEVICE}' name='{name}' label='{label}' group='{group}' state='{state:?}' perm='{permission}'{rule} timeout='60'{stamp}>\n"
        );
        for Element { name, label, value } in &self.elements {
            let limits = match value {
                Value::Number {
                    range, decimals, ..
                } => {
                    // Ekos takes the minimum less a step for "leave it", so a step is never 0.
                    let step = if *decimals == 0 { 1.0 } else { 0.1 };
                    let (min, max) = (range.start(), range.end());
                    format!(" format='%.{decimals}f' min='{min}' max='{max}' step='{step}'")
                }
                _ => String::new(),
            };
            xml += &format!(
                "  <def{kind} name='{name}' label='{label}'{limits}>{value}</def{kind}>\n"
            );
        }
        xml + &format!("</def{kind}Vector>\n")
    }

    /// The message that gives its values: `verb` is `set` from a driver, and `new` from a client.
    pub(super) fn values(&self, verb: &str, attributes: &str) -> String {
        let (kind, name) = (self.kind(), self.name);
        let mut xml = format!("<{verb}{kind}Vector device='{DEVICE}' name='{name}'{attributes}>\n");
        for Element { name, value, .. } in self.elements.iter().filter(|_| kind != "BLOB") {
            xml += &format!("  <one{kind} name='{name}'>{value}</one{kind}>\n");
        }
        xml + &format!("</{verb}{kind}Vector>\n")
    }
}
