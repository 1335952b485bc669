//! Names what is wrong with a board, from one lit frame.

mod bits;
mod filter;
mod halves;
mod layout;
mod order;
mod shift;
mod steps;
mod stream;

use std::fmt;

use ccd_core::{Mosaic, Outputs, Sensor};

use self::layout::{Layout, Output};
use self::stream::Stream;
use crate::image::{Image, Refusal};

/// Black is clipped if more than this share of the dark pixels read 0.
const CLIPPED_SHARE: f64 = 0.02;

/// The sensor that a frame came from, and how it was read.
#[derive(Clone, Copy, Debug)]
pub struct Setup<'a> {
    sensor: &'a Sensor,
    outputs: Option<Outputs>,
    mosaic: Option<Mosaic>,
}

impl<'a> Setup<'a> {
    /// A sensor whose outputs and colour filter are those that the image's cards give.
    pub fn new(sensor: &'a Sensor) -> Self {
        Self {
            sensor,
            outputs: None,
            mosaic: None,
        }
    }

    /// The outputs that it was read through, whatever the cards say.
    #[must_use]
    pub fn with_outputs(self, outputs: impl Into<Option<Outputs>>) -> Self {
        let outputs = outputs.into();
        Self { outputs, ..self }
    }

    /// Its colour filter, for an image whose cards give none.
    #[must_use]
    pub fn with_mosaic(self, mosaic: impl Into<Option<Mosaic>>) -> Self {
        let mosaic = mosaic.into();
        Self { mosaic, ..self }
    }

    /// Examines a lit, unbinned frame with its margins: one image, or a scan's chroma and luma.
    pub fn diagnose(&self, images: &[Image]) -> Result<Diagnosis, Refusal> {
        if images.is_empty() {
            return Err(Refusal::new("there is no image to examine".into()));
        }
        let mut diagnosis = Diagnosis {
            findings: Vec::new(),
            shifts: Vec::new(),
            filter_phase: None,
            warnings: Vec::new(),
        };
        for frame in images {
            let layout = Layout::of(frame, self).map_err(Refusal::new)?;
            (diagnosis.examine(frame, layout, self)).map_err(Refusal::new)?;
        }
        Ok(diagnosis)
    }
}

/// Something that is wrong. It displays as what was seen and what to change.
#[derive(Clone, Debug)]
pub struct Finding {
    symptom: &'static str,
    message: String,
}

impl Finding {
    /// Its kind, such as `stuck_bit`.
    pub fn symptom(&self) -> &'static str {
        self.symptom
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// What a frame shows of the board that took it.
#[derive(Clone, Debug)]
pub struct Diagnosis {
    findings: Vec<Finding>,
    shifts: Vec<(&'static str, Option<isize>)>,
    filter_phase: Option<String>,
    warnings: Vec<String>,
}

impl Diagnosis {
    /// What is wrong, in the order in which to mend it.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Each output's name, and how many columns late its picture lies if the frame shows that.
    pub fn column_shifts(&self) -> &[(&'static str, Option<isize>)] {
        &self.shifts
    }

    /// The colour filter's phase that a red target shows, as `--filter-phase` takes it.
    pub fn filter_phase(&self) -> Option<&str> {
        self.filter_phase.as_deref()
    }

    /// What the frame could not show.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn find(&mut self, symptom: &'static str, message: String) {
        self.findings.push(Finding { symptom, message });
    }

    /// Each step allows for what the ones before it found, so that one fault gives one finding.
    fn examine(&mut self, frame: &Image, mut layout: Layout, setup: &Setup) -> Result<(), String> {
        if stream::examine_bytes(&streams(frame, &layout), self) {
            self.give_up(&layout);
            return Ok(());
        }
        let found_before = self.findings.len();
        let knows_converter = frame.text("AFE").is_some();
        let outputs = layout.outputs.iter_mut();
        let stuck = outputs
            .filter_map(|it| bits::examine(it, knows_converter, self))
            .max();
        // Light and dark cannot be told apart through a bit of such weight.
        let is_unreadable = stuck >= Some(u8::BITS);
        let bus_is_sound = self.findings.len() == found_before;
        if is_unreadable || bus_is_sound && stream::examine_words(&streams(frame, &layout), self) {
            self.give_up(&layout);
            return Ok(());
        }
        for output in &mut layout.outputs {
            order::examine(output, self);
        }
        let halves_are_right = halves::examine(&layout, setup.sensor, self);
        for output in &mut layout.outputs {
            output.shift = halves_are_right
                .then(|| shift::examine(output, self))
                .flatten();
            self.shifts.push((output.name, output.shift));
            self.examine_black(output);
        }
        if stuck.is_none() && halves_are_right {
            steps::examine(&layout, self);
            filter::examine(frame, &layout, setup.mosaic, self)?;
        }
        Ok(())
    }

    /// Leaves the place of each output's picture open.
    fn give_up(&mut self, layout: &Layout) {
        let unknown = layout.outputs.iter().map(|it| (it.name, None));
        self.shifts.extend(unknown);
    }

    fn examine_black(&mut self, output: &Output) {
        let dark = output.dark_samples();
        let share = dark.iter().filter(|&&count| count == 0).count() as f64 / dark.len() as f64;
        if share > CLIPPED_SHARE && output.counts.iter().any(|&count| count > 0) {
            let message = format!(
                "black is clipped on {}: {:.0} % of its dark pixels read 0, so faint signal is \
                 lost; raise the converter's offset with --afe-offset, the AD9826's `with_offset` \
                 or the AD9979's `with_clamp_level`",
                output.name,
                100.0 * share
            );
            self.find("black_clipped", message);
        }
    }
}

fn streams<'a>(frame: &Image, layout: &'a Layout) -> Vec<Stream<'a>> {
    let outputs = layout.outputs.iter();
    outputs.map(|output| Stream::of(frame, output)).collect()
}

/// The value that has this share of `values` below it.
fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    let rank = (values.len().checked_sub(1)? as f64 * share).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}
