//! What the benchmark prints.

use std::fmt;

/// A measurement, and its target.
pub(crate) struct Figure {
    name: &'static str,
    value: f64,
    unit: &'static str,
    target: Option<Target>,
    /// Whether CI fails if the target is missed.
    pub(crate) is_budget: bool,
}

#[derive(Clone, Copy)]
enum Target {
    AtMost(f64),
    AtLeast(f64),
}

impl Figure {
    pub(crate) fn new(name: &'static str, value: f64, unit: &'static str) -> Self {
        Self {
            name,
            value,
            unit,
            target: None,
            is_budget: true,
        }
    }

    pub(crate) fn at_most(self, target: f64) -> Self {
        Self {
            target: Some(Target::AtMost(target)),
            ..self
        }
    }

    pub(crate) fn at_least(self, target: f64) -> Self {
        Self {
            target: Some(Target::AtLeast(target)),
            ..self
        }
    }

    /// Its target is known to be out of reach, so only the full benchmark fails on it.
    pub(crate) fn out_of_reach(self) -> Self {
        Self {
            is_budget: false,
            ..self
        }
    }

    pub(crate) fn is_missed(&self) -> bool {
        self.target.is_some_and(|target| match target {
            Target::AtMost(most) => self.value > most,
            Target::AtLeast(least) => self.value < least,
        })
    }

    fn verdict(&self) -> String {
        let outcome = if self.is_missed() { "MISSED" } else { "met" };
        match self.target {
            Some(Target::AtMost(most)) => format!("at most {most}: {outcome}"),
            Some(Target::AtLeast(least)) => format!("at least {least}: {outcome}"),
            None => String::new(),
        }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            name, value, unit, ..
        } = self;
        let decimals = if value.fract() == 0.0 { 0 } else { 2 };
        write!(
            f,
            "{name:<52}{value:>9.decimals$} {unit:<20}{}",
            self.verdict()
        )
    }
}
