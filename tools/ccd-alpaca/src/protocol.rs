//! Alpaca's parameters, errors and replies, whatever the member.

use hyper::body::Bytes;
use hyper::{Method, Request};
use serde_json::{Value, json};
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

/// The numbers of the errors that a well-formed request can get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Code {
    NotImplemented = 0x400,
    InvalidValue = 0x401,
    NotConnected = 0x407,
    InvalidOperation = 0x40B,
    ActionNotImplemented = 0x40C,
    /// The first of the numbers that are left to the driver.
    CameraFailed = 0x500,
}

impl Code {
    pub(crate) fn because(self, message: impl Display) -> Error {
        Error {
            code: self,
            message: message.to_string(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Error {
    pub(crate) code: Code,
    pub(crate) message: String,
}

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

/// The error of a member that needs `what`.
pub(crate) fn lacks(what: &str) -> Error {
    Code::NotImplemented.because(format!("the camera has no {what}"))
}

/// `value`, if the parameter `name` may have it.
pub(crate) fn within<T: PartialOrd + Display>(
    name: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<T> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (least, most) = range.into_inner();
    Err(Code::InvalidValue.because(format!(
        "{name} is {value}, and must be from {least} to {most}"
    )))
}

/// Why a request is not understood. It gets HTTP's 400.
pub(crate) struct Malformed(pub(crate) String);

/// A GET's query, whose names may be in any case, or a PUT's form, whose names must be exact.
pub(crate) struct Parameters {
    pairs: Vec<(String, String)>,
    ignores_case: bool,
}

impl Parameters {
    pub(crate) fn of(request: &Request<Bytes>) -> Self {
        let is_get = request.method() == Method::GET;
        let text = match is_get {
            true => request.uri().query().unwrap_or_default().as_bytes(),
            false => request.body(),
        };
        Self {
            pairs: form_urlencoded::parse(text).into_owned().collect(),
            ignores_case: is_get,
        }
    }

    pub(crate) fn text(&self, name: &str) -> std::result::Result<&str, Malformed> {
        let is_named =
            |own: &str| own == name || self.ignores_case && own.eq_ignore_ascii_case(name);
        let pair = self.pairs.iter().find(|(own, _)| is_named(own));
        pair.map(|(_, value)| value.as_str())
            .ok_or_else(|| Malformed(format!("{name} is missing; its letter case counts")))
    }

    /// A number, or a Boolean in any case.
    pub(crate) fn get<T: FromStr<Err: Display>>(
        &self,
        name: &str,
    ) -> std::result::Result<T, Malformed> {
        let text = self.text(name)?;
        let value = text.to_ascii_lowercase().parse();
        value.map_err(|why| Malformed(format!("{name} cannot be {text:?}: {why}")))
    }

    /// One that is left out counts as 0.
    pub(crate) fn id(&self, name: &str) -> std::result::Result<u32, Malformed> {
        self.text(name).map_or(Ok(0), |_| self.get(name))
    }
}

/// A type that a member can have.
pub(crate) trait Plain: Into<Value> + Default {}

impl<T: Into<Value> + Default> Plain for T {}

/// What a member gives.
pub(crate) struct Answer {
    pub(crate) value: Option<Value>,
    pub(crate) error: Option<Error>,
}

impl Answer {
    /// A failed read has a blank value of the right type, which ASCOM's checker looks for.
    pub(crate) fn read<T: Plain>(outcome: Result<T>) -> Self {
        Self {
            error: outcome.as_ref().err().cloned(),
            value: Some(outcome.unwrap_or_default().into()),
        }
    }

    pub(crate) fn done(outcome: Result) -> Self {
        Self {
            value: None,
            error: outcome.err(),
        }
    }
}

/// The numbers by which the client and the server know a request.
#[derive(Clone, Copy)]
pub(crate) struct Transaction {
    pub(crate) client: u32,
    pub(crate) server: u32,
}

impl Transaction {
    pub(crate) fn envelope(self, Answer { value, error }: Answer) -> Value {
        let (number, message) = error.map_or((0, String::new()), |it| (it.code as u16, it.message));
        let mut reply = json!({
            "ClientTransactionID": self.client,
            "ServerTransactionID": self.server,
            "ErrorNumber": number,
            "ErrorMessage": message,
        });
        if let Some(value) = value {
            reply["Value"] = value;
        }
        reply
    }
}
