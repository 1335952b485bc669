//! Generic code can tell a late burst from a fault of the hardware.

use super::board::{Call, Fake};
use super::states::started;
use super::std::vec;
use crate::board::{DriverError, ErrorKind};
use crate::{Millivolts, Rail, Settings};

impl DriverError for Call {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Run => ErrorKind::Late,
            _ => ErrorKind::Other,
        }
    }
}

#[test]
fn a_camera_passes_on_the_kind_of_its_drivers_and_knows_its_own() {
    let fake = Fake::default();
    let mut camera = started(&fake);
    let refusal = camera.configure(&Settings::new().with_binning(0, 0));
    assert_eq!(refusal.unwrap_err().kind(), ErrorKind::Refused);
    fake.record().failing = vec![Call::Run];
    assert_eq!(camera.flush().unwrap_err().kind(), ErrorKind::Late);
    drop(camera);

    fake.record().readings.insert(Rail::Vdd, Millivolts::ZERO);
    let dead_rail = fake.camera().power_up().unwrap_err();
    assert_eq!(dead_rail.cause().kind(), ErrorKind::Hardware);
}
