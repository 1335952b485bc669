use ccd_core::Time;

use crate::area::{DarkTest, FlatTest, Spec, Threshold};
use crate::{Count, Figure, Grade, Limit, Percent, Signal};

/// KAI-4021: Imaging Performance, Defect Definitions and Test Definitions.
///
/// The flat test has the defect table's 10 %, although the worked example uses 15 %.
pub const KAI_4021: Spec = Spec::new(
    (2048, 2048),
    128,
    Signal::from_microvolts(31.0),
    &[dark_test(27), dark_test(40)],
    FlatTest::by_region(Signal::from_millivolts(868.0), Percent::new(10.0))
        .with_dead(Percent::new(80.0)),
)
.with_center(974, 974)
.with_points_apart()
.with_limits(&[
    Limit::new(Figure::DarkCenterSignal, 2.0),
    Limit::new(Figure::DarkGlobal, 5.0),
    Limit::new(Figure::Global, 5.0),
    Limit::new(Figure::PeakToPeak, 20.0),
    Limit::new(Figure::Center, 2.0),
])
.with_grades(&[Grade::new(
    "Standard",
    &[
        (Count::MajorPixels, 40),
        (Count::MinorPixels, 400),
        (Count::DeadPixels, 5),
        (Count::SaturatedPixels, 10),
        (Count::Clusters, 8),
        (Count::ClusterSize, 10),
        (Count::ClusterWidth, 2),
        (Count::Columns, 0),
        (Count::Crowded, 0),
    ],
)]);

const fn dark_test(celsius: i8) -> DarkTest {
    DarkTest::new(celsius, Threshold::millivolts(148.0))
        .exposed_for(Time::from_millis(538))
        .with_minor(Threshold::millivolts(76.0))
        .with_saturated(Threshold::millivolts(340.0))
}
