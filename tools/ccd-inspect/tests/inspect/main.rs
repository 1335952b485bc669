//! Frames are built here in millivolts, and expected values are the datasheets' or worked by hand.

mod correct;
mod defects;
mod groups;
mod linear;
mod ptc;
mod siblings;
mod uniformity;

use ccd_inspect::area::{Spec, Test};
use ccd_inspect::{Channel, Defect, Error, Figure, Frame, Mark, Report, Signal};
use proptest::test_runner::{Config, RngSeed};

const BLACK: f32 = 100.0;
const ONE_MILLIVOLT: Signal = Signal::from_millivolts(1.0);

/// A dark and a flat frame of one part, perfect until changed.
struct Frames {
    spec: &'static Spec<'static>,
    test: Test<'static>,
    dark: Vec<f32>,
    flat: Vec<f32>,
}

struct Outcome {
    report: Report<'static>,
    marks: Vec<Mark>,
    defects: Vec<Defect>,
}

impl Frames {
    fn new(spec: &'static Spec<'static>, level: f32) -> Self {
        let (width, height) = spec.size();
        Self {
            spec,
            test: Test::new(spec, ONE_MILLIVOLT),
            dark: vec![BLACK; width * height],
            flat: vec![BLACK + level; width * height],
        }
    }

    fn set_dark(&mut self, x: usize, y: usize, millivolts: f32) {
        self.dark[y * self.spec.size().0 + x] = BLACK + millivolts;
    }

    fn set_flat(&mut self, x: usize, y: usize, millivolts: f32) {
        self.flat[y * self.spec.size().0 + x] = BLACK + millivolts;
    }

    fn try_run(&self) -> Result<Outcome, Error> {
        let (width, height) = self.spec.size();
        let frame = |pixels| Frame::new(pixels, width, height).map(|f| f.with_black(BLACK.into()));
        let mut marks = vec![Mark::GOOD; width * height];
        let mut scratch = vec![0.0; self.spec.scratch_len()];
        let mut defects = Vec::new();
        let (dark, flat) = (frame(&self.dark)?, frame(&self.flat)?);
        let found = |defect| defects.push(defect);
        let report = self.test.run(dark, flat, &mut marks, &mut scratch, found)?;
        Ok(Outcome {
            report,
            marks,
            defects,
        })
    }

    fn run(&self) -> Outcome {
        self.try_run().unwrap()
    }
}

impl Outcome {
    fn grade(&self) -> Option<&'static str> {
        self.report.grade().map(|grade| grade.name())
    }

    /// The first pixel of each defect, in order of row.
    fn places(&self) -> Vec<(usize, usize)> {
        let first = |d: &Defect| (d.bounds().columns().start, d.bounds().rows().start);
        let mut places: Vec<_> = self.defects.iter().map(first).collect();
        places.sort_by_key(|&(x, y)| (y, x));
        places
    }
}

/// A figure's value and limit.
fn figure(report: &Report, figure: Figure, channel: Channel) -> (Option<f64>, Option<f64>) {
    let mut all = report.measurements().iter();
    let found = all.find(|m| (m.figure(), m.channel()) == (figure, channel));
    found.map(|m| (m.value(), m.limit())).unwrap()
}

#[track_caller]
fn assert_near(got: Option<f64>, wanted: f64, share: f64) {
    let got = got.unwrap();
    assert!((got - wanted).abs() <= share * wanted, "{got} for {wanted}");
}

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
