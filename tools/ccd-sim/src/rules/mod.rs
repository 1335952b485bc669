//! The datasheets' rules, and a judge that sees only rail voltages and clock edges.
//!
//! The numbers here are transcribed apart from those of the sensor crates, so a slip in either
//! shows up as a violation.
//!
//! ```
//! use ccd_core::{Clock, Time};
//! use ccd_sim::rules::{Breach, Judge, RuleBook};
//!
//! let book = &RuleBook::KAI_2020;
//! let mut judge = Judge::for_trace(book, Time::ZERO);
//! judge.clocks(Time::ZERO, book.idle());
//! judge.clocks(Time::from_micros(1), book.idle().with(Clock::Sub, true));
//! judge.clocks(Time::from_micros(3), book.idle());
//!
//! let [violation] = judge.violations() else { panic!("one rule is broken") };
//! assert_eq!((violation.rule(), violation.breach()), ("t_S", Breach::TooShort));
//! assert_eq!(violation.message(), "the shutter pulse lasts 2 us; the minimum is 3 us");
//! ```

mod architecture;
mod book;
mod edges;
mod gates;
mod held;
mod horizontal;
mod judge;
mod limits;
mod pin;
mod sequence;
mod supplies;
#[cfg(test)]
mod tests;
mod timestamps;
pub(crate) mod timing;
mod transition;
mod verdicts;
mod violation;
pub(crate) mod voltage;

pub(crate) use architecture::Architecture;
pub use book::RuleBook;
pub use edges::{Crossover, EdgeLimit};
pub use judge::Judge;
pub use limits::{Binds, Precedence, VoltageLimit};
pub use pin::PinLimits;
pub use timing::{Span, TimingRule, Unchecked};
pub use violation::{Breach, Quantity, Violation, WaiverClass};
pub use voltage::{OperatingPoint, RailRange, Rating};
