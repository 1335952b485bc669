//! The uniformity figures.

use ccd_core::Time;

use super::Test;
use super::field::Field;
use crate::stats::{Moments, peak_to_peak};
use crate::units::seconds;
use crate::{Channel, Error, Figure, Limit, Mark, Region, Report, Sample};

/// The integration time that the dark centre figure is scaled to.
const SPECIFIED_INTEGRATION: Time = Time::from_millis(33);

/// One channel of a frame whose defects are known.
struct View<'a, S> {
    test: &'a Test<'a>,
    field: &'a Field<'a, S>,
    marks: &'a [Mark],
    slot: usize,
    channel: Channel,
}

pub(super) fn measure_dark<S: Sample>(
    test: &Test,
    exposure: Option<Time>,
    dark: &Field<S>,
    marks: &[Mark],
    report: &mut Report,
) -> Result<(), Error> {
    let electrons = dark.millivolts_per_count / test.spec.per_electron.as_millivolts();
    let current = |moments: Moments| {
        let exposure = exposure.filter(|&time| time > Time::ZERO)?;
        Some((moments.mean()? - dark.frame.black?) * electrons / seconds(exposure))
    };
    for view in View::each(test, dark, marks) {
        view.record(report, Figure::DarkGlobal, || {
            Some(view.span_of_regions()? * dark.millivolts_per_count)
        })?;
        view.record(report, Figure::DarkCenter, || {
            // Scaling a shorter exposure up would only magnify its read noise.
            let exposure = exposure.filter(|&time| time >= SPECIFIED_INTEGRATION)?;
            let deviation = view.all(test.spec.center()?).deviation()?;
            Some(deviation * electrons * seconds(SPECIFIED_INTEGRATION) / seconds(exposure))
        })?;
        view.record(report, Figure::DarkCenterSignal, || {
            Some(view.all(test.spec.center()?).deviation()? * dark.millivolts_per_count)
        })?;
        view.record(report, Figure::DarkCurrent, || {
            current(view.good(dark.frame.whole(), Region::new(0, 0, 0, 0)))
        })?;
        view.record(report, Figure::DarkRegion, || view.worst_region(current))?;
    }
    Ok(())
}

pub(super) fn measure_flat<S: Sample>(
    test: &Test,
    flat: &Field<S>,
    marks: &[Mark],
    report: &mut Report,
) -> Result<(), Error> {
    // A region with no light at all is as far from uniform as can be.
    let percent_rms = |moments: Moments| {
        Some(100.0 * moments.deviation()? / flat.signal(&moments)?.max(f64::MIN_POSITIVE))
    };
    for view in View::each(test, flat, marks) {
        let whole = flat.whole[view.slot];
        view.record(report, Figure::Global, || percent_rms(whole))?;
        view.record(report, Figure::PeakToPeak, || {
            Some(100.0 * view.span_of_regions()? / flat.signal(&whole)?)
        })?;
        view.record(report, Figure::Center, || {
            percent_rms(view.good(test.spec.center()?, Region::new(0, 0, 0, 0)))
        })?;
        view.record(report, Figure::Region, || view.worst_region(percent_rms))?;
    }
    Ok(())
}

impl<'a, S: Sample> View<'a, S> {
    fn each(
        test: &'a Test<'a>,
        field: &'a Field<'a, S>,
        marks: &'a [Mark],
    ) -> impl Iterator<Item = Self> {
        field.colours.channels().map(move |(slot, channel)| Self {
            test,
            field,
            marks,
            slot,
            channel,
        })
    }

    fn record(
        &self,
        report: &mut Report,
        figure: Figure,
        value: impl FnOnce() -> Option<f64>,
    ) -> Result<(), Error> {
        let (limits, microlens) = (self.test.spec.limits, self.test.microlens);
        let limit = Limit::find(limits, figure, self.channel.is_colour(), microlens);
        report.measure(limit, self.channel, value)
    }

    fn all(&self, region: Region) -> Moments {
        let is_ours = |x, y| self.field.colours.slot(x, y) == self.slot;
        self.field.moments(region, is_ours)[self.slot]
    }

    fn good(&self, region: Region, except: Region) -> Moments {
        let width = self.test.spec.size.0;
        let is_good = |x: usize, y: usize| {
            !self.marks[y * width + x].has(Mark::MAJOR) && !except.contains(x, y)
        };
        self.field.moments(region, is_good)[self.slot]
    }

    fn regions(&self) -> impl Iterator<Item = Region> {
        self.field.frame.whole().squares(self.test.spec.region_side)
    }

    fn span_of_regions(&self) -> Option<f64> {
        peak_to_peak(self.regions().filter_map(|region| self.all(region).mean()))
    }

    fn worst_region(&self, figure: impl Fn(Moments) -> Option<f64>) -> Option<f64> {
        let moments = self.regions().map(|r| self.good(r, self.test.spec.glow));
        moments.filter_map(figure).reduce(f64::max)
    }
}
