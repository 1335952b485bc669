//! The clocks of a plan, as a VCD file, a timing diagram or a SPICE include file.

mod abridge;
mod excerpt;
mod netlist;
mod panels;
mod timing_core;
pub(crate) mod vcd;

pub use netlist::Netlist;

use ccd_core::sensor::Datasheet;
use ccd_core::{Levels, Plan, Time};
use ccd_sim::rules::RuleBook;
use excerpt::{Excerpt, Extent};
use std::io::{self, Write};

/// The clocks that a plan makes, for a waveform viewer or a page.
///
/// ```
/// use ccd_core::board::{Converter, Engine};
/// use ccd_core::{Hertz, Levels, Plan, Settings, Time};
/// use ccd_sim::rules::RuleBook;
/// use ccd_trace::{Check, Waveform};
///
/// let engine = Engine::new(Hertz::new(1_000_000_000), Levels::ALL).exact(Time::ZERO);
/// let sensor = ccd_kai::kai_2020::DATASHEET.sensor();
/// let plan = Plan::new(sensor, &Settings::new(), engine, Converter::NONE)?;
///
/// let mut vcd = Vec::new();
/// Waveform::excerpt(&plan, &RuleBook::KAI_2020, 3).write_vcd(sensor.name(), &mut vcd)?;
///
/// let findings = Check::new(&RuleBook::KAI_2020).run([("three lines", &vcd[..])])?;
/// assert_eq!((findings.rows_shifted(), findings.violations()), (3, &[][..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Waveform<'a> {
    excerpt: Excerpt<'a>,
    book: &'a RuleBook,
}

impl<'a> Waveform<'a> {
    /// The exposure, the transfer and the first `lines` of an area sensor. A linear sensor's
    /// plan is played to its end, so give it an end with `Settings::with_lines`.
    pub fn excerpt(plan: &'a Plan, book: &'a RuleBook, lines: u32) -> Self {
        let excerpt = Excerpt::new(plan, book.clocks(), Extent::Lines(lines));
        Self { excerpt, book }
    }

    /// The flush and every line, which can take gigabytes.
    pub fn whole_frame(plan: &'a Plan, book: &'a RuleBook) -> Self {
        let excerpt = Excerpt::new(plan, book.clocks(), Extent::Frame);
        Self { excerpt, book }
    }

    /// The clocks that the plan moves, and the sensor's own even if they stay still.
    pub fn clocks(&self) -> Levels {
        self.excerpt.clocks()
    }

    /// Whether the reset clock is written through every wait, so that a long one takes much room.
    pub fn resets_freely(&self) -> bool {
        self.excerpt.resets_freely()
    }

    /// Whether a long wait is written at rest, though some clock moves during it.
    pub fn has_quiet_waits(&self) -> bool {
        self.excerpt.has_quiet_waits()
    }

    /// The unit of the VCD's times.
    pub fn timescale(&self) -> Time {
        self.excerpt.timescale().unit()
    }

    /// Whether the VCD's edges are rounded to its [timescale](Self::timescale).
    pub fn is_rounded(&self) -> bool {
        !self.excerpt.timescale().is_exact()
    }

    /// Writes a value change dump whose scope is called `name`, and returns how long it lasts.
    /// It makes many small writes, so buffer a file.
    pub fn write_vcd(&self, name: &str, out: impl Write) -> io::Result<Time> {
        let mut writer = vcd::Writer::new(out, name, self.clocks(), self.excerpt.timescale())?;
        let played = self.excerpt.play(|at, levels| writer.change(at, levels))?;
        writer.finish(played.end).map(|()| played.end)
    }

    /// A SPICE include file in which the slow gates keep their times. Each line is cut to a few
    /// pixels and each long wait is shortened, so that it is quick to simulate.
    pub fn netlist(&self, datasheet: &Datasheet) -> Netlist {
        let steps = abridge::gates(&self.excerpt, self.book.clocks());
        Netlist::new(self, datasheet, steps, None)
    }

    /// The same for so many `pixels` of a line, or for all if it has fewer, with the gates at rest.
    pub fn netlist_of_pixels(&self, datasheet: &Datasheet, pixels: u32) -> Netlist {
        let pixels = pixels
            .min(self.excerpt.plan().line_clocks().pixels().into())
            .max(1);
        let steps = abridge::pixels(&self.excerpt, pixels);
        Netlist::new(self, datasheet, steps, Some(pixels))
    }

    /// An SVG page with a panel for each sequence, labelled with its durations and their limits.
    pub fn diagram(&self, title: &str) -> String {
        panels::diagram(title.into(), &self.excerpt, self.book).to_string()
    }
}
