//! One file of data for each part, transcribed from its datasheet apart from the sensor crates.
//!
//! Voltages are in millivolts. The names imported here are the vocabulary of those files.

mod four_phase;
mod kaf_16801;
mod kai_08051;
mod kai_11002;
mod kai_16050;
mod kai_2020;
mod kai_4021;
mod kli_4104;
mod two_phase;

use crate::model::Region::{Buffer, Dark, Dummy, Test};
use crate::model::{Architecture, Border, Derating, Leakage, Model, Output, Pixel, Swing};
use crate::rules::timing::{Role, Role::*, TimingRule as Rule};
use crate::rules::voltage::{
    FastLevels, OperatingPoint, PowerOrder, RailRange, Rating, range, rating,
};
use crate::rules::{Architecture as Gates, Crossover, EdgeLimit, RuleBook};
use ccd_core::{Clock, Hertz, Levels, Millivolts, Ohms, Rail, Rail::*, Time};

macro_rules! parts {
    ($($part:ident),*) => {
        impl Model {
            /// Every part.
            pub const ALL: &'static [Self] = &[$(Self::$part),*];
        }

        impl RuleBook {
            /// The book of every part, in the order of [`Model::ALL`].
            pub const ALL: &'static [Self] = &[$(Self::$part),*];
        }
    };
}

parts!(
    KAI_2020, KAI_08051, KAI_16050, KAF_16801, KLI_4104, KAI_4021, KAI_11002
);

const SUB: Levels = one(Clock::Sub);
const FD: Levels = one(Clock::Dump);
const H1: Levels = one(Clock::H1);
const H2: Levels = one(Clock::H2);
const ANY_H: Levels = H1.union(H2);
const R: Levels = one(Clock::R);
const V1: Levels = one(Clock::V1);
const V2: Levels = one(Clock::V2);

const fn one(clock: Clock) -> Levels {
    Levels::of(&[clock])
}

const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

const fn nanos(nanos: u32) -> Time {
    Time::from_nanos(nanos)
}

const fn micros(micros: u32) -> Time {
    Time::from_micros(micros)
}

/// A swing that no rail has a say in.
const fn swing(electrons: u32) -> Swing {
    Swing {
        electrons,
        needs: &[],
    }
}
