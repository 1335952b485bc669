//! What the benchmark prints.

use std::fmt;

/// A measurement, and its target.
pub(crate) struct Figure {
    name: &'static str,
    value: f64,
    unit: &'static str,
    target: Option<Target>,
    /// If the target is out of reach, the most that CI allows.
    ceiling: Option<f64>,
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
            ceiling: None,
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

    /// For a figure whose target is out of reach: CI fails only if it grows past `ceiling`.
    pub(crate) fn held_below(self, ceiling: f64) -> Self {
        Self {
            ceiling: Some(ceiling),
            ..self
        }
    }

    pub(crate) fn fails_ci(&self) -> bool {
        self.ceiling
            .map_or(self.is_missed(), |ceiling| self.value > ceiling)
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
        )?;
        match self.ceiling {
            Some(ceiling) if self.fails_ci() => write!(f, ", and GROWN past {ceiling}"),
            Some(ceiling) => write!(f, ", and held below {ceiling}"),
            None => Ok(()),
        }
    }
}
