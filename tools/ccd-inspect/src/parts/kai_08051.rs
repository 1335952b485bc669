use ccd_core::Time;
use ccd_core::sensor::Microlens;

use crate::area::{DarkTest, FlatTest, Spec, Threshold};
use crate::{Count, Figure, Grade, Limit, Percent, Signal};

/// KAI-08051: Tables 5 and 9 to 12, and the Test Definitions.
///
/// If the microlens is not given, each figure is held to the widest of its limits.
pub const KAI_08051: Spec = Spec::new(
    (3296, 2472),
    103,
    Signal::from_microvolts(39.0),
    &[
        dark_test(27, 'A', Time::from_micros(241_800), 30.0),
        dark_test(27, 'B', Time::from_millis(33), 4.6),
        dark_test(40, 'A', Time::from_micros(482_700), 191.0)
            .with_minor(Threshold::millivolts(99.0)),
        dark_test(40, 'B', Time::from_millis(33), 13.8).with_minor(Threshold::millivolts(7.0)),
    ],
    FlatTest::by_region(Signal::from_millivolts(546.0), Percent::new(12.0)),
)
.numbered_from(13, 13)
.with_center(1611, 1199)
.with_limits(&[
    Limit::new(Figure::DarkGlobal, 2.0),
    // -AAA has only the limits of all configurations.
    Limit::none(Figure::PeakToPeak).under(Microlens::None),
    Limit::none(Figure::Center).under(Microlens::None),
    // -ABA, -FBA and -QBA.
    Limit::new(Figure::PeakToPeak, 15.0).under(Microlens::Telecentric),
    Limit::new(Figure::Center, 2.0).under(Microlens::Telecentric),
    // -FXA, and the colours of -QXA.
    Limit::new(Figure::Global, 5.0).colour_only(),
    Limit::new(Figure::PeakToPeak, 20.0).colour_only(),
    Limit::new(Figure::Center, 2.5).colour_only(),
    // -AXA, and the pan pixels of -QXA.
    Limit::new(Figure::Global, 2.0).under(Microlens::Special),
    Limit::new(Figure::PeakToPeak, 12.0).under(Microlens::Special),
    Limit::new(Figure::Center, 1.5).under(Microlens::Special),
    // What is left.
    Limit::new(Figure::Global, 5.0),
    Limit::new(Figure::PeakToPeak, 15.0),
    Limit::new(Figure::Center, 2.0),
])
.with_grades(&[
    Grade::new("Standard", &allowances(3)),
    // Grade 2 drops the limit on width, so a cluster may be as wide as it is large.
    Grade::new("Grade 2", &allowances(10)),
]);

const fn dark_test(celsius: i8, mode: char, integration: Time, millivolts: f64) -> DarkTest {
    DarkTest::new(celsius, Threshold::millivolts(millivolts))
        .in_mode(mode)
        .exposed_for(integration)
}

const fn allowances(cluster_width: u32) -> [(Count, u32); 7] {
    [
        (Count::MajorPixels, 80),
        (Count::MinorPixels, 800),
        (Count::Clusters, 15),
        (Count::ClusterSize, 10),
        (Count::ClusterWidth, cluster_width),
        (Count::Columns, 0),
        (Count::Crowded, 0),
    ]
}
