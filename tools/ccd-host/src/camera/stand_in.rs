//! A part that the host has never heard of, made from what its camera tells.
//!
//! The stand-in gives pictures their shape and their cards. Its rails and clocks are nobody's, and
//! it has no simulator model: it is the camera that judges settings and keeps the sensor safe.

use crate::{Error, Part};
use ccd_core::sensor::{
    Datasheet, Geometry, Performance, Phase, PhaseTable, PixelTiming, Provenance, Purpose,
    RailSpec, Span, TimingLimit,
};
use ccd_core::sequencer::{Area, Linear, Sequence};
use ccd_core::{
    Channel, Clock, Electrons, Hertz, Levels, Millivolts, Rail, Sensor, Setting, Settings, Ticks,
    Time,
};
use ccd_link::SensorFacts;

/// So short, and so fast, that whatever a camera takes passes here too.
const BRIEF: TimingLimit = TimingLimit::at_least("t", Time::from_nanos(1));
const PIXEL: PixelTiming = PixelTiming::new(Hertz::from_mhz(100), &BRIEF, &BRIEF);
/// A part with outputs at the top must name a gate there.
const PAUSE: &[Phase] = &[Phase::new(&[Clock::V1T], &BRIEF)];
const LINE: PhaseTable = PhaseTable::new(Purpose::Line, Provenance::Sibling, 0, PAUSE);
const SHUTTER: PhaseTable = PhaseTable::new(Purpose::Shutter, Provenance::Sibling, 0, PAUSE);
const RAILS: &[RailSpec] = &[
    RailSpec::new(Rail::Vdd, "VDD", [Millivolts::ZERO; 3]),
    RailSpec::new(Rail::Rd, "RD", [Millivolts::ZERO; 3]),
    RailSpec::new(Rail::Og, "OG", [Millivolts::ZERO; 3]),
];
const NO_FIGURES: Performance =
    Performance::new(Electrons::new(0), Millivolts::ZERO, Electrons::new(0));

/// Where a sensor's pixels lie.
pub(super) struct Outline {
    pub(super) columns: Vec<Span>,
    /// The columns that a single output delivers, if that is known.
    pub(super) whole_line: Option<u16>,
    /// None on a linear sensor.
    pub(super) rows: Vec<Span>,
    pub(super) luma: Vec<Span>,
    pub(super) outputs: u8,
    pub(super) has_electronic_shutter: bool,
    /// Whether the spans beside the active ones are of their true kinds.
    pub(super) knows_dark: bool,
}

impl Outline {
    pub(super) fn told(facts: &SensorFacts) -> Self {
        Self {
            columns: facts.columns().to_vec(),
            whole_line: facts.whole_line(),
            rows: facts.rows().to_vec(),
            luma: facts.luma().to_vec(),
            outputs: facts.outputs(),
            has_electronic_shutter: facts.has_electronic_shutter(),
            knows_dark: true,
        }
    }

    /// A description lives for ever, so each connection leaks about a kilobyte.
    pub(super) fn into_part(
        self,
        name: String,
        code: Option<&str>,
        facts: Option<&SensorFacts>,
    ) -> Result<Part, Error> {
        let suffix = code.and_then(|code| code.strip_prefix(&name));
        let codes = suffix.map(|it| &*it.trim_start_matches('-').to_owned().leak());
        let (knows_dark, mut sensor) = (self.knows_dark, self.into_sensor(name.leak()));
        let capacity = facts.and_then(SensorFacts::capacity);
        if let Some(capacity) = capacity {
            sensor = sensor.with_capacity(capacity);
        }
        let well = capacity.map_or(NO_FIGURES, |it| {
            Performance::new(it.pixel(), Millivolts::ZERO, Electrons::new(0))
        });
        let performance = |channel| facts?.performance(channel);
        let sides = [Channel::Area, Channel::Luma].into_iter();
        let sides = sides.map_while(|channel| facts?.pixel_pitch(channel));
        let sides: Vec<_> = (sides.map(|it| format!("{} um", f64::from(it.get()) / 1e3))).collect();
        let mut sheet = Datasheet::new(
            Box::leak(Box::new(sensor)),
            "as its camera describes it",
            performance(Channel::Area).unwrap_or(well),
        )
        .with_figures(vec![("Pixel", &*sides.join(", ").leak())].leak())
        .with_codes(Vec::from_iter(codes).leak());
        if let Some(luma) = performance(Channel::Luma) {
            sheet = sheet.with_luma(luma);
        }
        let part = Part::stand_in(Box::leak(Box::new(sheet)), knows_dark);
        part.plan(&Settings::new()).map_err(|error| {
            Error::failed(format!("the camera describes its sensor wrongly: {error}"))
        })?;
        Ok(part)
    }

    fn into_sensor(self, name: &'static str) -> Sensor {
        // A linear sensor's planner takes the outputs of all its arrays for granted.
        let count = if self.rows.is_empty() {
            7
        } else {
            self.outputs
        };
        let names = (1..=count).map(|number| &*format!("output {number}").leak());
        let (columns, outputs) = (self.columns.leak(), names.collect::<Vec<_>>().leak());
        let mut geometry = match self.rows.is_empty() {
            true => Geometry::linear(columns, self.luma.leak(), outputs),
            // It is for the camera to refuse the right output alone.
            false => Geometry::area(columns, self.rows.leak(), outputs).reversible(),
        };
        if let Some(clocks) = self.whole_line {
            geometry = geometry.with_whole_line(clocks);
        }
        let sensor = Sensor::new(name, lay_out, geometry, PIXEL)
            .with_rails(&[RAILS], &[])
            .with_table(&LINE);
        match self.has_electronic_shutter {
            true => sensor.with_table(&SHUTTER),
            false => sensor,
        }
    }
}

/// Plans the readout alone, since nothing else bears on a picture's shape.
fn lay_out(sequence: &mut Sequence<'_>) {
    sequence.claim(&[
        Setting::NoShutter,
        Setting::DoubleShot,
        Setting::Strobe,
        Setting::TriggerDelay,
        Setting::PeriodTrim,
        Setting::LateLines,
        Setting::RowsPerClear,
        Setting::KineticsPeriod,
    ]);
    if !sequence.sensor().geometry().is_linear() {
        return lay_out_area(sequence);
    }
    if let Some(linear) = Linear::new(sequence) {
        sequence.line();
        let pass = sequence.end_burst(Ticks::ZERO);
        linear.scan(sequence, pass);
    }
}

fn lay_out_area(sequence: &mut Sequence<'_>) {
    let Some(area) = Area::new(sequence).and_then(|it| it.with_stored_bands(sequence)) else {
        return;
    };
    // A plan that leaves out a wait is refused.
    area.arm(sequence, Ticks::ZERO);
    if sequence.settings().bulb() {
        sequence.pulse_until_ended(Levels::NONE);
    }
    if sequence.settings().drift_scan() {
        let line = area.line(sequence);
        area.drift(sequence, line);
    } else {
        area.read(sequence);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Parts;
    use ccd_core::{Channels, Outputs, Plan, Window};

    fn shape(plan: &Plan) -> String {
        let planes = plan.planes().iter().map(|it| {
            let regions: Vec<_> = it.columns().chain(it.rows()).collect();
            (it.channel(), it.width(), it.height(), it.active(), regions)
        });
        format!("{:?} {:?}", plan.window(), planes.collect::<Vec<_>>())
    }

    #[test]
    fn a_stand_in_gives_each_picture_the_shape_that_the_real_part_does() {
        let (plain, period) = (Settings::new(), Time::from_millis(5));
        let modes = [
            plain,
            plain.with_margins().with_overscan(8),
            plain.with_outputs(Outputs::Dual).with_margins(),
            plain.with_outputs(Outputs::Quad).with_binning(2, 2),
            plain
                .with_window(Window::new(3, 5, 60, 12))
                .with_binning(3, 4),
            plain.with_outputs(Outputs::SingleRight).with_margins(),
            plain.with_sampling(2, 7).with_rows_per_clear(5),
            plain.with_track(4, 9).with_track(30, 2).with_margins(),
            plain.with_kinetics(4, period, 9),
            plain.with_trigger().with_bulb().with_glow_suppression(),
            plain.without_shutter().with_line_period(period),
            plain.with_line_trigger().with_lines(9),
            plain.with_double_shot(Time::from_micros(20)),
            plain.with_strobe().with_trigger_delay(period),
            (plain.with_drift_scan(period).with_late_lines())
                .with_period_trim(Time::from_micros(9)),
            plain.with_overlap().with_line_period(period),
            plain.with_drift_scan(period).with_lines(9).with_margins(),
            plain
                .with_channels(Channels::Both)
                .with_lines(9)
                .with_margins(),
        ];
        let mut taken = modes.map(|_| false);
        for real in Parts::built_in().iter() {
            let geometry = real.sensor().geometry();
            let outline = Outline {
                columns: geometry.columns().to_vec(),
                whole_line: Some(geometry.whole_line()),
                rows: geometry.rows().to_vec(),
                luma: geometry.luma().to_vec(),
                outputs: geometry.outputs().len() as u8,
                has_electronic_shutter: real.sensor().table(Purpose::Shutter).is_some(),
                knows_dark: true,
            };
            let stand_in = outline.into_part("X".into(), None, None).unwrap();
            for (settings, taken) in modes.iter().zip(&mut taken) {
                if let Ok(plan) = real.plan(settings) {
                    assert_eq!(shape(&stand_in.plan(settings).unwrap()), shape(&plan));
                    *taken = true;
                }
            }
        }
        assert_eq!(taken, modes.map(|_| true));
    }
}
