use ccd_core::Time;

use crate::area::{DarkTest, FlatTest, Spec, Threshold};
use crate::{Count, Figure, Grade, Limit, Percent, Signal};

/// KAI-2020: Tables 7 to 9 and the Test Definitions.
pub const KAI_2020: Spec = Spec::new(
    (1600, 1200),
    100,
    Signal::from_microvolts(30.0),
    &[dark_test(27), dark_test(40)],
    FlatTest::by_region(Signal::from_millivolts(960.0), Percent::new(10.0))
        .with_dead(Percent::new(80.0)),
)
.with_center(750, 550)
.with_points_apart()
.with_limits(&[
    Limit::new(Figure::DarkCenter, 20.0),
    Limit::new(Figure::DarkGlobal, 5.0),
    Limit::new(Figure::Global, 5.0),
    Limit::new(Figure::PeakToPeak, 20.0),
    Limit::new(Figure::Center, 2.0),
])
.with_grades(&[Grade::new(
    "Standard",
    &[
        (Count::MajorPixels, 20),
        (Count::MinorPixels, 200),
        (Count::DeadPixels, 2),
        (Count::SaturatedPixels, 5),
        (Count::Clusters, 8),
        (Count::ClusterSize, 10),
        (Count::ClusterWidth, 2),
        (Count::Columns, 0),
        (Count::Crowded, 0),
    ],
)]);

const fn dark_test(celsius: i8) -> DarkTest {
    DarkTest::new(celsius, Threshold::millivolts(74.0))
        .exposed_for(Time::from_millis(237))
        .with_minor(Threshold::millivolts(38.0))
        .with_saturated(Threshold::millivolts(170.0))
}
