//! Messages from the server.
//!
//! INDI's stream is one element after another, with no root. It is cut into messages here, and each
//! is parsed alone, so that a bad one spoils no other.

use roxmltree::{Document, Node, ParsingOptions};
use std::io::BufRead;

/// No message for a camera comes near this.
const LONGEST_MESSAGE: usize = 64 * 1024;
/// This also bounds how deep the parser goes.
const MOST_NODES: u32 = 1_000;

#[derive(Debug, PartialEq)]
pub(super) enum Input {
    Message(Message),
    /// Something came that is no message, for this reason.
    Refused(String),
    /// The input has ended, or a signal has come.
    Stop,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Message {
    /// Such as `newNumberVector`.
    pub(super) tag: String,
    pub(super) device: Option<String>,
    pub(super) name: Option<String>,
    /// The name and text of each element.
    pub(super) values: Vec<(String, String)>,
}

impl Message {
    pub(super) fn of(node: Node<'_, '_>) -> Self {
        let attribute = |node: Node<'_, '_>, name| node.attribute(name).map(str::to_owned);
        let value = |child: Node<'_, '_>| {
            let text: String = child
                .children()
                .filter(Node::is_text)
                .filter_map(|part| part.text())
                .collect();
            (
                attribute(child, "name").unwrap_or_default(),
                text.trim().to_owned(),
            )
        };
        Self {
            tag: node.tag_name().name().to_owned(),
            device: attribute(node, "device"),
            name: attribute(node, "name"),
            values: node
                .children()
                .filter(Node::is_element)
                .map(value)
                .collect(),
        }
    }
}

pub(super) fn parse(text: &str) -> Result<Document<'_>, String> {
    let options = ParsingOptions {
        nodes_limit: MOST_NODES,
        ..ParsingOptions::default()
    };
    Document::parse_with_options(text, options).map_err(|error| error.to_string())
}

/// A number as INDI writes one: decimal, or sexagesimal such as `-12:30:15`.
pub(super) fn number(text: &str) -> Option<f64> {
    let mut parts = text.split([':', ';', ' ']).filter(|part| !part.is_empty());
    let whole: f64 = parts.next()?.parse().ok()?;
    let mut value = whole.abs();
    for unit in [60.0, 3_600.0] {
        let part = parts.next().map_or(Some(0.0), |part| part.parse().ok());
        value += part.filter(|part| (0.0..60.0).contains(part))? / unit;
    }
    Some(value.copysign(whole)).filter(|value| value.is_finite() && parts.next().is_none())
}

/// Gives all that comes from `stream` to `take`, and last of all [`Input::Stop`].
pub(super) fn read(stream: impl BufRead, mut take: impl FnMut(Input)) {
    let mut cutter = Cutter::default();
    for byte in stream.bytes().map_while(Result::ok) {
        cutter.push(byte, &mut take);
    }
    take(Input::Stop);
}

#[derive(Default)]
struct Cutter {
    pending: Vec<u8>,
    /// Where in `pending` the latest tag begins.
    tag_at: Option<usize>,
    /// Whether `pending` is the rest of something that has been refused already.
    is_refused: bool,
}

impl Cutter {
    fn push(&mut self, byte: u8, take: &mut impl FnMut(Input)) {
        if self.pending.len() >= LONGEST_MESSAGE {
            let reason = format!("it is longer than {LONGEST_MESSAGE} bytes");
            let tag_at = self.tag_at.filter(|&at| at > 0);
            self.refuse(tag_at.unwrap_or(self.pending.len()), reason, take);
            (self.tag_at, self.is_refused) = (tag_at.map(|_| 0), true);
        }
        if self.pending.is_empty() && byte.is_ascii_whitespace() {
            return;
        }
        if byte == b'<' {
            self.tag_at = Some(self.pending.len());
        }
        self.pending.push(byte);
        if let (b'>', Some(at)) = (byte, self.tag_at) {
            self.end_tag(at, take);
        }
    }

    /// No `<` can stand in a value, so the tag of a message always begins or ends one.
    fn end_tag(&mut self, at: usize, take: &mut impl FnMut(Input)) {
        let tag = &self.pending[at + 1..];
        let (closes, is_empty) = (tag.starts_with(b"/"), tag.ends_with(b"/>"));
        if tag.starts_with(b"?xml") && at == 0 {
            (self.pending, self.tag_at) = (Vec::new(), None);
            return;
        }
        if !is_message_tag(&tag[usize::from(closes)..]) {
            return;
        }
        if !closes {
            self.refuse(
                at,
                "it is no INDI message, or was never closed".into(),
                take,
            );
            (self.tag_at, self.is_refused) = (Some(0), false);
        }
        if closes || is_empty {
            let Self {
                pending,
                is_refused,
                ..
            } = std::mem::take(self);
            if !is_refused {
                take(message(&pending).map_or_else(Input::Refused, Input::Message));
            }
        }
    }

    fn refuse(&mut self, length: usize, reason: String, take: &mut impl FnMut(Input)) {
        self.pending.drain(..length);
        if length > 0 && !self.is_refused {
            take(Input::Refused(reason));
        }
    }
}

fn is_message_tag(tag: &[u8]) -> bool {
    const OTHERS: [&str; 6] = [
        "getProperties",
        "delProperty",
        "message",
        "enableBLOB",
        "pingRequest",
        "pingReply",
    ];
    let letters = tag
        .iter()
        .take(32)
        .take_while(|byte| byte.is_ascii_alphabetic());
    let name = &tag[..letters.count()];
    name.ends_with(b"Vector") || OTHERS.iter().any(|other| other.as_bytes() == name)
}

fn message(bytes: &[u8]) -> Result<Message, String> {
    let text = str::from_utf8(bytes).map_err(|_| "it is not UTF-8")?;
    Ok(Message::of(parse(text)?.root_element()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const GOOD: &str = "<newTextVector device='a>b' name=\"c\">\n <oneText name='d'>\n 1 &lt; 2 > 0\n</oneText>\n</newTextVector>\n";

    fn inputs(bytes: &[u8]) -> Vec<Input> {
        let mut inputs = Vec::new();
        read(bytes, |input| inputs.push(input));
        assert_eq!(inputs.pop(), Some(Input::Stop));
        inputs
    }

    fn good() -> Input {
        Input::Message(Message {
            tag: "newTextVector".into(),
            device: Some("a>b".into()),
            name: Some("c".into()),
            values: vec![("d".into(), "1 < 2 > 0".into())],
        })
    }

    #[test]
    fn each_bad_message_is_refused_once_and_spoils_no_other() {
        let long = format!(
            "<newTextVector><oneText>{}</oneText></newTextVector>",
            "x".repeat(300_000)
        );
        let deep = format!("<newTextVector>{}</newTextVector>", "<a>".repeat(20_000));
        for bad in [
            &b"words"[..],
            b"<other/>",
            b"<newTextVector><oneText></newTextVector>",
            b"<newTextVector name='never closed>",
            b"<newTextVector name='x'",
            b"</newTextVector>",
            b"<!-- ",
            b"<!DOCTYPE a [<!ENTITY b 'c'>]>",
            b"<getProperties device='&b;'/>",
            b"<getProperties device='\xff'/>",
            b"<getProperties device='\0'/>",
            long.as_bytes(),
            deep.as_bytes(),
        ] {
            let inputs = inputs(
                &[
                    b"<?xml version='1.0'?>",
                    GOOD.as_bytes(),
                    bad,
                    GOOD.as_bytes(),
                ]
                .concat(),
            );
            let [before, Input::Refused(_), after] = &inputs[..] else {
                panic!("{inputs:?}");
            };
            assert_eq!([before, after], [&good(); 2]);
        }
    }

    #[test]
    fn a_message_is_found_wherever_a_long_one_ends() {
        for length in LONGEST_MESSAGE - GOOD.len()..LONGEST_MESSAGE + 2 {
            let stream = "x".repeat(length) + GOOD;
            assert_eq!(inputs(stream.as_bytes()).pop(), Some(good()), "{length}");
        }
    }

    #[test]
    fn numbers_are_decimal_or_sexagesimal_and_finite() {
        for (text, value) in [
            ("1e-3", 0.001),
            ("-0:30", -0.5),
            ("12 30 36", 12.51),
            ("+7", 7.0),
        ] {
            assert!((number(text).unwrap() - value).abs() < 1e-12, "{text}");
        }
        for text in ["", "nan", "inf", "1e999", "1:60", "1:-2", "1:2:3:4", "ten"] {
            assert_eq!(number(text), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]
        #[test]
        fn a_message_is_found_after_any_noise(noise in "(<|>|/|'|\\?xml|!--|&| |a|newTextVector|message){0,30}") {
            prop_assert_eq!(inputs((noise + GOOD).as_bytes()).pop(), Some(good()));
        }
    }
}
