use ccd_core::Time;

use crate::area::{DarkTest, FlatTest, Spec, Threshold};
use crate::{Count, Grade, Percent, Signal};

/// KAI-11002: Tables 5 to 7 and the Test Definitions. It has no limits on uniformity.
pub const KAI_11002: Spec = Spec::new(
    (4008, 2672),
    167,
    Signal::from_microvolts(13.0),
    &[dark_test(27), dark_test(40)],
    FlatTest::by_region(Signal::from_millivolts(520.0), Percent::new(15.0)),
)
.with_center(1954, 1336)
.with_points_apart()
.with_grades(&[CLASS_X, CLASS_0, CLASS_1, CLASS_2_MONOCHROME])
.with_lensless_grades(&[CLASS_1, CLASS_2_MONOCHROME])
.with_colour_grades(&[CLASS_1, CLASS_2_COLOUR]);

const CLASS_X: Grade = Grade::new("Class X", &allowing(100, (0, 10, 3), 0));
const CLASS_0: Grade = Grade::new("Class 0", &allowing(100, (1, 10, 3), 0));
const CLASS_1: Grade = Grade::new("Class 1", &allowing(100, (20, 10, 3), 0));
const CLASS_2_COLOUR: Grade = Grade::new("Class 2", &allowing(200, (20, 10, 3), 10));
const CLASS_2_MONOCHROME: Grade = Grade::new("Class 2", &allowing(200, (20, 12, 5), 2));

const fn allowing(
    major: u32,
    (clusters, size, width): (u32, u32, u32),
    columns: u32,
) -> [(Count, u32); 8] {
    [
        (Count::MajorDarkField, major),
        (Count::MajorBrightField, major),
        (Count::MinorPixels, 10 * major),
        (Count::Clusters, clusters),
        (Count::ClusterSize, size),
        (Count::ClusterWidth, width),
        (Count::Columns, columns),
        (Count::Crowded, 0),
    ]
}

const fn dark_test(celsius: i8) -> DarkTest {
    DarkTest::new(celsius, Threshold::millivolts(239.0))
        .exposed_for(Time::from_millis(1732))
        .with_minor(Threshold::millivolts(123.0))
}
