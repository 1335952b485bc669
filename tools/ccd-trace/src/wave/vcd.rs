//! Writes a value change dump.

use ccd_core::{Clock, Levels, Time};
use std::io::{self, Write};

/// The unit of a dump's times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Timescale {
    /// A power of ten.
    picos: u64,
    exact: bool,
}

impl Timescale {
    /// The coarsest unit that suits edges on multiples of `grain` and at least `shortest` apart.
    ///
    /// Viewers such as PulseView hold a sample for every unit, so a finer one costs them memory.
    /// It is exact if that takes no more than 1000 units to the shortest step; else edges move by
    /// a twentieth of that step at most.
    pub(crate) fn fitting(grain: Option<Time>, shortest: Time) -> Self {
        let units = || (0..=12).rev().map(|power| 10u64.pow(power));
        let shortest = shortest.as_picos();
        let exact = grain.and_then(|grain| units().find(|unit| grain.as_picos() % unit == 0));
        match exact.filter(|&unit| shortest / unit <= 1_000) {
            Some(picos) => Self { picos, exact: true },
            None => Self {
                picos: units().find(|unit| shortest / unit >= 20).unwrap_or(1),
                exact: false,
            },
        }
    }

    pub(crate) fn unit(self) -> Time {
        Time::from_picos(self.picos)
    }

    pub(crate) fn is_exact(self) -> bool {
        self.exact
    }
}

/// Text that can end neither a word nor a section.
fn word(text: &str) -> String {
    text.replace(|c: char| !c.is_ascii_graphic() || c == '$', "_")
}

pub(crate) struct Writer<W> {
    out: W,
    clocks: Vec<(Clock, char)>,
    timescale: Timescale,
    levels: Option<Levels>,
}

impl<W: Write> Writer<W> {
    /// Writes the header, with a one-bit signal for each of `clocks` in a scope called `name`.
    pub(crate) fn new(
        mut out: W,
        name: &str,
        clocks: Levels,
        timescale: Timescale,
    ) -> io::Result<Self> {
        // Letters only, since some readers stumble over codes such as `#` and `$`.
        let clocks: Vec<_> = clocks.iter().zip(('A'..='Z').chain('a'..='z')).collect();
        let unit = timescale.unit();
        writeln!(out, "$version ccd {} $end", env!("CARGO_PKG_VERSION"))?;
        if !timescale.exact {
            writeln!(
                out,
                "$comment Edges are rounded. Sample period: {unit} $end"
            )?;
        }
        writeln!(
            out,
            "$timescale {unit} $end\n$scope module {} $end",
            word(name)
        )?;
        for (clock, code) in &clocks {
            writeln!(out, "$var wire 1 {code} {clock} $end")?;
        }
        writeln!(out, "$upscope $end\n$enddefinitions $end")?;
        Ok(Self {
            out,
            clocks,
            timescale,
            levels: None,
        })
    }

    pub(crate) fn change(&mut self, at: Time, levels: Levels) -> io::Result<()> {
        let changed = self
            .levels
            .replace(levels)
            .map_or(Levels::ALL, |before| before ^ levels);
        if self
            .clocks
            .iter()
            .any(|&(clock, _)| changed.contains(clock))
        {
            self.time(at)?;
        }
        for &(clock, code) in self
            .clocks
            .iter()
            .filter(|(clock, _)| changed.contains(*clock))
        {
            self.out
                .write_all(&[b'0' + u8::from(levels.contains(clock)), code as u8, b'\n'])?;
        }
        Ok(())
    }

    /// Marks the `end` of the dump.
    pub(crate) fn finish(mut self, end: Time) -> io::Result<()> {
        self.time(end)?;
        self.out.flush()
    }

    fn time(&mut self, at: Time) -> io::Result<()> {
        let unit = self.timescale.picos;
        writeln!(
            self.out,
            "#{}",
            at.as_picos().saturating_add(unit / 2) / unit
        )
    }
}
