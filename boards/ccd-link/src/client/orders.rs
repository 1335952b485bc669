//! What a host asks for while a frame is under way. Every Ready repeats all of it.

use crate::fields::{Head, Message};
use crate::protocol::{declined, ready};
use crate::reply::CoolerOrder;
use crate::{Breach, Report};
use ccd_core::Time;

#[derive(Default)]
pub(super) struct Orders {
    pub(super) cooler: Option<CoolerOrder>,
    pub(super) triggers: u32,
    pub(super) ends_exposure: bool,
    pub(super) exposure: Option<Time>,
    pub(super) line_period: Option<Time>,
    /// Why the camera has declined one of the last two.
    pub(super) refusal: Option<Report>,
}

impl Orders {
    pub(super) fn write(&self, head: &mut Head) {
        head.optional(
            ready::TRIGGERS,
            Some(self.triggers).filter(|&count| count > 0),
        )
        .switch(ready::END_EXPOSURE, self.ends_exposure)
        .optional(ready::EXPOSURE, self.exposure.map(Time::as_picos))
        .optional(ready::LINE_PERIOD, self.line_period.map(Time::as_picos));
        if let Some(order) = self.cooler {
            order.write(head);
        }
    }

    /// Stops asking for what a Declined names.
    pub(super) fn withdraw(&mut self, message: &Message<'_>) -> Result<(), Breach> {
        let value = Time::from_picos(message.number(declined::VALUE)?);
        let order = match message.number(declined::FIELD)? {
            ready::EXPOSURE => &mut self.exposure,
            _ => &mut self.line_period,
        };
        if order.take_if(|time| *time == value).is_some() {
            self.refusal = Some(Report::read(message));
        }
        Ok(())
    }
}
