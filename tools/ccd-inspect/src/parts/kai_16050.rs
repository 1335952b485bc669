use ccd_core::Time;

use crate::area::{DarkTest, FlatTest, Spec, Threshold};
use crate::{Count, Figure, Grade, Limit, Percent, Signal};

/// KAI-16050: Imaging Performance, Defect Definitions and Test Definitions.
pub const KAI_16050: Spec = Spec::new(
    (4896, 3264),
    136,
    Signal::from_microvolts(34.0),
    &[
        DarkTest::new(27, Threshold::millivolts(200.0))
            .in_mode('A')
            .exposed_for(Time::from_micros(1_875_400)),
        DarkTest::new(40, Threshold::millivolts(328.0))
            .in_mode('A')
            .exposed_for(Time::from_millis(964))
            .with_minor(Threshold::millivolts(164.0)),
    ],
    FlatTest::by_region(Signal::from_millivolts(476.0), Percent::new(12.0)),
)
.numbered_from(13, 13)
.with_center(2411, 1595)
.with_limits(&[
    Limit::new(Figure::DarkGlobal, 5.0),
    Limit::new(Figure::Global, 5.0),
    Limit::new(Figure::PeakToPeak, 30.0),
    Limit::new(Figure::Center, 2.0),
])
.with_grades(&[GRADE_1, Grade::new("Grade 2", &grade_2(4))])
.with_colour_grades(&[GRADE_1, Grade::new("Grade 2", &grade_2(15))]);

const GRADE_1: Grade = Grade::new(
    "Grade 1",
    &[
        (Count::MajorPixels, 150),
        (Count::MinorPixels, 1500),
        (Count::Clusters, 20),
        (Count::ClusterSize, 19),
        (Count::ClusterWidth, 3),
        (Count::Columns, 0),
        (Count::ColumnWidth, 0),
        (Count::Crowded, 0),
    ],
);

const fn grade_2(columns: u32) -> [(Count, u32); 8] {
    [
        (Count::MajorPixels, 300),
        (Count::MinorPixels, 3000),
        (Count::Clusters, 30),
        (Count::ClusterSize, 38),
        (Count::ClusterWidth, 5),
        (Count::Columns, columns),
        // Columns side by side would lack the two good pixels between them.
        (Count::ColumnWidth, 1),
        (Count::Crowded, 0),
    ]
}
