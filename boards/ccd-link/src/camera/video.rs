//! The front end's gain and offset, which a host sets for its own frames only.

use super::planner::Planner;
use crate::{Cause, Error, Feature, Nanovolts, Report};
use ccd_core::Millivolts;
use ccd_core::board::{Adjustment, Gain, Response};

pub(super) struct Video {
    /// At the firmware's own gain.
    count: Nanovolts,
    /// The firmware's own values, of those that a host has changed.
    original: Adjustment,
}

impl Video {
    pub(super) fn new(count: Nanovolts) -> Self {
        Self {
            count,
            original: Adjustment::new(),
        }
    }

    pub(super) fn count(&self) -> Nanovolts {
        self.count
    }

    /// What the front end would do with `wanted`, and the firmware's own values for the rest.
    pub(super) fn response(
        &self,
        wanted: Adjustment,
        planner: &Planner<'_>,
    ) -> Result<Option<Response>, Report> {
        (planner.respond)(or(wanted, self.original))
    }

    /// The same, and what a count then stands for at the sensor. Nothing if nothing is wanted.
    pub(super) fn outcome(
        &self,
        wanted: Adjustment,
        planner: &Planner<'_>,
    ) -> Result<Option<(Response, Nanovolts)>, Report> {
        if wanted == Adjustment::new() {
            return Ok(None);
        }
        let responses = (
            self.response(Adjustment::new(), planner)?,
            self.response(wanted, planner)?,
        );
        let (Some(own), Some(new)) = responses else {
            return Err(Report::new(
                Cause::Refused,
                &Error::Lacks(Feature::Adjustment),
            ));
        };
        // The firmware's count takes in any attenuator, of which the front end knows nothing.
        let scaled = u64::from(self.count.get()) * u64::from(new.volts_per_count().get());
        let divisor = u64::from(own.volts_per_count().get());
        let count = (scaled + divisor / 2)
            .checked_div(divisor)
            .and_then(|count| count.try_into().ok());
        Ok(Some((new, Nanovolts::new(count.unwrap_or(0)))))
    }

    /// What to tell the front end before a frame. It undoes what earlier hosts wanted.
    pub(super) fn change(
        &mut self,
        wanted: Adjustment,
        planner: &Planner<'_>,
    ) -> Result<Adjustment, Report> {
        if let Some(own) = self.response(Adjustment::new(), planner)? {
            let at_stake = adjustment(
                wanted.gain().map(|_| own.gain()),
                wanted.offset().map(|_| own.offset()),
            );
            self.original = or(self.original, at_stake);
        }
        Ok(or(wanted, self.original))
    }
}

fn or(first: Adjustment, second: Adjustment) -> Adjustment {
    adjustment(
        first.gain().or(second.gain()),
        first.offset().or(second.offset()),
    )
}

fn adjustment(gain: Option<Gain>, offset: Option<Millivolts>) -> Adjustment {
    let none = Adjustment::new();
    let with_gain = gain.map_or(none, |gain| none.with_gain(gain));
    offset.map_or(with_gain, |offset| with_gain.with_offset(offset))
}
