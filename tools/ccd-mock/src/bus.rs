//! The converter's side of a board.

use afe_drivers::ad9826::{Config, Inputs};
use ccd_core::Time;
use ccd_core::board::{Afe, AfeBase, Converter, LineClocks};
use embedded_hal::digital::{self, InputPin};
use embedded_hal_mock::eh1::digital::{State, Transaction};
use std::cell::Cell;
use std::convert::Infallible;
use std::rc::Rc;

/// What the pin of data bit `bit` is asked as `words` pass, each with its high byte first.
pub(crate) fn reads(words: &[u16], bit: usize) -> Vec<Transaction> {
    let bytes = words.iter().flat_map(|word| word.to_be_bytes());
    let level = |byte: u8| match byte >> bit & 1 {
        0 => State::Low,
        _ => State::High,
    };
    bytes.map(level).map(Transaction::get).collect()
}

/// A data pin of a converter that numbers its words from 0, which shows where each one ends up.
#[derive(Debug)]
pub(crate) struct Counter {
    bit: usize,
    bytes: usize,
    words: Rc<Cell<usize>>,
}

impl Counter {
    /// A bus that counts in `words` those that it has given.
    pub(crate) fn bus(words: &Rc<Cell<usize>>) -> [Self; 8] {
        std::array::from_fn(|bit| Self {
            bit,
            bytes: 0,
            words: words.clone(),
        })
    }
}

impl digital::ErrorType for Counter {
    type Error = Infallible;
}

impl InputPin for Counter {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        let byte = ((self.bytes / 2) as u16).to_be_bytes()[self.bytes % 2];
        self.bytes += 1;
        self.words.set(self.bytes / 2);
        Ok(byte >> self.bit & 1 == 1)
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.is_high().map(|is_high| !is_high)
    }
}

/// Stands where a front end would. It has no serial port, and plans are made for its [`Converter`].
#[derive(Clone, Copy, Debug)]
pub struct MockAfe(Converter);

impl MockAfe {
    /// No converter, so that a line has the sensor's edges alone.
    pub const NONE: Self = Self(Converter::NONE);

    /// An AD9826 that reads one input.
    pub const AD9826: Self = Self::new(Config::new(Inputs::Red).converter());

    /// One like `converter`, but with no coupling capacitor. To charge that takes far more pin writes
    /// than a small frame does.
    pub const fn new(converter: Converter) -> Self {
        Self(converter.with_input_clamp(Time::ZERO))
    }
}

impl AfeBase for MockAfe {
    type Error = Infallible;

    fn converter(&self) -> Converter {
        self.0
    }
}

impl Afe for MockAfe {
    fn start(&mut self, _: &LineClocks) -> Result<(), Infallible> {
        Ok(())
    }

    fn stop(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
