//! Cards to and from 80-column records.

use std::io;

use super::RECORD;
use crate::picture::Header;
use crate::picture::header::{Card, Value};

/// Columns that are left for a string once its key and quotes are written.
const STRING_ROOM: usize = RECORD - 12;

/// Adds what one record says to `header`. Commentary and cards without a value say nothing.
pub(super) fn parse(record: &[u8; RECORD], header: &mut Header) {
    let key = String::from_utf8_lossy(&record[..8]).to_ascii_uppercase();
    let key = key.trim();
    let field = String::from_utf8_lossy(&record[9..]);
    match (key, record[8]) {
        ("COMMENT" | "HISTORY" | "", _) => {}
        ("CONTINUE", _) => {
            if let Some(Value::Text(more)) = parse_value(&field)
                && let Some(Value::Text(text)) = header.cards.last_mut().map(|c| &mut c.value)
                && text.ends_with('&')
            {
                text.pop();
                text.push_str(&more);
            }
        }
        (_, b'=') => {
            if let Some(value) = parse_value(&field) {
                header.push(key, value);
            }
        }
        _ => {}
    }
}

fn parse_value(field: &str) -> Option<Value> {
    if let Some(quoted) = field.trim_start().strip_prefix('\'') {
        let mut text = String::new();
        let mut rest = quoted.chars().peekable();
        while let Some(c) = rest.next() {
            if c == '\'' && rest.next_if_eq(&'\'').is_none() {
                break;
            }
            text.push(c);
        }
        return Some(text.trim_end().into());
    }
    Some(match field.split('/').next()?.trim() {
        "" => return None,
        "T" => true.into(),
        "F" => false.into(),
        word => (word.parse().map(Value::Integer))
            .or_else(|_| word.replace(['D', 'd'], "E").parse().map(Value::Real))
            .unwrap_or_else(|_| word.into()),
    })
}

/// Headers hold printable ASCII only; anything else is spelled out as `\u{b5}`.
pub(in crate::picture) fn printable(text: &str) -> String {
    let mut ascii = String::new();
    for c in text.chars() {
        match c {
            ' '..='~' => ascii.push(c),
            _ => ascii.extend(c.escape_unicode()),
        }
    }
    ascii
}

/// Refuses what is no keyword, and a card that would change how the file is read.
pub(in crate::picture) fn check_key(key: &str) -> io::Result<()> {
    const STRUCTURAL: &str =
        "SIMPLE XTENSION BITPIX EXTEND PCOUNT GCOUNT GROUPS BSCALE BZERO BLANK CONTINUE END";
    let allowed = |byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'-' | b'_');
    let refusal = if !(1..=8).contains(&key.len()) || !key.bytes().all(allowed) {
        format!("{key:?} is not a FITS keyword, which has up to eight of A-Z, 0-9, - and _")
    } else if key.starts_with("NAXIS") || STRUCTURAL.split(' ').any(|other| other == key) {
        format!("{key} is not a free card, as it tells the file's layout")
    } else {
        return Ok(());
    };
    Err(io::Error::other(refusal))
}

/// The records of a card: one, unless it is a long string. A comment is cut to fit.
pub(super) fn format(card: &Card) -> io::Result<Vec<String>> {
    let key = &card.key;
    let mut records = match &card.value {
        Value::Text(text) if key == "COMMENT" || key == "HISTORY" => {
            let text = printable(text);
            let lines = text.as_bytes().chunks(RECORD - 8);
            let record = |line| format!("{key:8}{:72}", String::from_utf8_lossy(line));
            return Ok(lines.map(record).collect());
        }
        Value::Text(text) => format_string(key, &printable(text)),
        Value::Logical(true) => vec![format!("{key:8}= {:>20}", "T")],
        Value::Logical(false) => vec![format!("{key:8}= {:>20}", "F")],
        Value::Integer(integer) => vec![format!("{key:8}= {integer:>20}")],
        Value::Real(real) if real.is_finite() => {
            let digits = format!("{real:?}").replace('e', "E");
            vec![format!("{key:8}= {digits:>20}")]
        }
        Value::Real(real) => return Err(io::Error::other(format!("{key} is {real}"))),
    };
    if let Some(last) = records.last_mut()
        && !card.comment.is_empty()
        && last.len() + 3 < RECORD
    {
        *last = format!("{last:30} / {}", printable(&card.comment));
    }
    let fit = |record: String| format!("{record:RECORD$.RECORD$}");
    Ok(records.into_iter().map(fit).collect())
}

fn format_string(key: &str, text: &str) -> Vec<String> {
    let escaped = text.replace('\'', "''");
    if escaped.len() <= STRING_ROOM {
        return vec![format!("{key:8}= '{escaped:8}'")];
    }
    let mut records = Vec::new();
    let mut record = format!("{key:8}= '");
    for c in text.chars() {
        // Room for a doubled quote, which may not be split, and for the closing `&'`.
        // astropy drops the rest of a piece after a quote and a space, so those are parted too.
        if record.len() + 4 > RECORD || (record.ends_with("''") && c == ' ') {
            records.push(record + "&'");
            record = "CONTINUE  '".into();
        }
        record.extend(std::iter::repeat_n(c, if c == '\'' { 2 } else { 1 }));
    }
    // An empty last piece keeps a final `&` of the text from reading as a continuation mark.
    records.extend([record + "&'", "CONTINUE  ''".into()]);
    records
}
