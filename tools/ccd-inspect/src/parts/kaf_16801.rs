use ccd_core::Electrons;

use crate::area::{DarkTest, FlatTest, Spec, Threshold};
use crate::{Count, Figure, Grade, Limit, Percent, Region, Signal};

/// KAF-16801: Tables 5 and 6, and the definitions below them.
///
/// Columns that fail by transfer efficiency or by a trap are not found: a dark and a flat frame
/// do not show them.
pub const KAF_16801: Spec = Spec::new(
    (4096, 4096),
    128,
    Signal::from_microvolts(13.0),
    &[
        DarkTest::new(25, Threshold::PerSecondOver(Electrons::new(7_000)))
            .with_column(Threshold::PerSecondOver(Electrons::new(20_000))),
    ],
    // 70 % of 100,000 electrons.
    FlatTest::by_neighbours(Signal::from_millivolts(910.0), Percent::new(6.0), 64),
)
.with_column_run(5)
.with_untested_border(2)
.with_glow(Region::new(0, 0, 400, 400))
.with_limits(&[
    Limit::new(Figure::DarkCurrent, 50.0),
    Limit::new(Figure::DarkRegion, 50.0),
    Limit::new(Figure::Region, 3.0),
])
.with_grades(&[
    Grade::new("C1", &class([60, 8, 8, 4, 1])),
    Grade::new("C2", &class([120, 16, 8, 10, 1])),
    Grade::new("C3", &class([240, 32, 15, 20, 2])),
]);

/// A row of Table 6.
const fn class([points, clusters, size, columns, width]: [u32; 5]) -> [(Count, u32); 6] {
    [
        (Count::MajorPixels, points),
        (Count::Clusters, clusters),
        (Count::ClusterSize, size),
        (Count::Columns, columns),
        (Count::ColumnWidth, width),
        (Count::Crowded, 0),
    ]
}
