//! Rails and a front end that do nothing, to make a camera of a clock driver.

use afe_drivers::ad9979;
use ccd_core::board::{Afe, AfeBase, Converter, LineClocks, Rails, RailsBase, asynch};
use ccd_core::{Hertz, Millivolts, PowerPlan, Rail, Sensor, Voltages};
use std::convert::Infallible;

/// Every part can be read at this.
pub(crate) const RATE: Hertz = Hertz::from_mhz(10);

pub(crate) struct Idle;

pub(crate) fn power(sensor: &'static Sensor) -> PowerPlan {
    let mut voltages = Voltages::nominal(sensor);
    if sensor.rail(Rail::Sub).is_some() {
        voltages = voltages.with(Rail::Sub, Millivolts::new(12_000));
    }
    voltages.check().unwrap()
}

impl RailsBase for Idle {
    type Error = Infallible;
}

impl AfeBase for Idle {
    type Error = Infallible;

    fn converter(&self) -> Converter {
        Converter::bank([ad9979::Config::new(RATE).converter(); 7])
    }
}

macro_rules! do_nothing {
    ($rails:path, $afe:path $(, $async:ident)?) => {
        impl $rails for Idle {
            $($async)? fn set(&mut self, _: Rail, _: Millivolts) -> Result<(), Infallible> {
                Ok(())
            }

            $($async)? fn settle(&mut self) -> Result<(), Infallible> {
                Ok(())
            }
        }

        impl $afe for Idle {
            $($async)? fn start(&mut self, _: &LineClocks) -> Result<(), Infallible> {
                Ok(())
            }

            $($async)? fn stop(&mut self) -> Result<(), Infallible> {
                Ok(())
            }
        }
    };
}

do_nothing!(Rails, Afe);
do_nothing!(asynch::Rails, asynch::Afe, async);
