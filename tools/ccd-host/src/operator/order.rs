//! A request for one frame.

use crate::picture::RowOrder;
use ccd_core::board::Adjustment;
use ccd_core::{Settings, Time};

/// A bulb ends within some 60 ms of when it should, which is 2 % of this.
const LONGEST_UNSTOPPABLE: Time = Time::from_secs(3);

/// A frame for an [`Operator`](super::Operator) to take.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Order {
    pub(super) settings: Settings,
    pub(super) adjustment: Adjustment,
    pub(super) row_order: RowOrder,
    is_stoppable: bool,
}

impl Order {
    /// A frame with `settings`, and the firmware's own gain and offset.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            adjustment: Adjustment::new(),
            row_order: RowOrder::BottomUp,
            is_stoppable: false,
        }
    }

    /// With another gain or offset.
    pub fn with_adjustment(mut self, adjustment: Adjustment) -> Self {
        self.adjustment = adjustment;
        self
    }

    /// With the edge at which its file shows the sensor's first row. It is the bottom unless set.
    pub fn with_row_order(mut self, order: RowOrder) -> Self {
        self.row_order = order;
        self
    }

    /// Lets it be [stopped](super::Operator::stop), if the camera [can](super::Abilities::can_stop).
    ///
    /// A camera cannot cut a timed exposure short. So one of more than three seconds is taken as a
    /// bulb, which the host ends within about a tenth of a second. The frame has the true length. A
    /// shorter exposure is still timed by the camera, and always runs to its end.
    pub fn stoppable(mut self) -> Self {
        self.is_stoppable = true;
        self
    }

    /// Its exposure, if that is to be a bulb.
    pub(super) fn bulb(&self) -> Option<Time> {
        (self.settings.exposure()).filter(|&time| self.is_stoppable && time > LONGEST_UNSTOPPABLE)
    }
}
