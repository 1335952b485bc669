//! Runs on a part described here, as one from outside the crate would be.

use std::collections::BTreeSet;

use ccd_inspect::area::{DarkTest, FlatTest, Threshold};
use ccd_inspect::{Count, DefectKind, Percent};
use proptest::prelude::*;

use super::*;

const SMALL: Spec = Spec::new(
    (24, 20),
    10,
    Signal::from_microvolts(30.0),
    &[DarkTest::new(27, Threshold::millivolts(50.0))],
    FlatTest::by_region(Signal::from_millivolts(500.0), Percent::new(10.0)),
)
.with_column_run(3);

type Pixels = BTreeSet<(usize, usize)>;

fn plant(spec: &'static Spec, pixels: &Pixels) -> Outcome {
    let mut frames = Frames::new(spec, 500.0);
    pixels
        .iter()
        .for_each(|&(x, y)| frames.set_dark(x, y, 60.0));
    frames.run()
}

/// Rows are split by `/`; `#` is a defect. Returns clusters, columns, column width and crowding.
fn counts(spec: &'static Spec, drawing: &str) -> [u32; 4] {
    let row = |(y, row): (usize, &'_ str)| -> Vec<_> {
        let defects = row.match_indices('#');
        defects.map(|(x, _)| (8 + x, 8 + y)).collect()
    };
    let pixels = drawing.split('/').enumerate().flat_map(row).collect();
    let report = plant(spec, &pixels).report;
    use Count::{Clusters, ColumnWidth, Columns, Crowded};
    [Clusters, Columns, ColumnWidth, Crowded].map(|count| report.count(count).unwrap())
}

#[test]
fn clusters_and_columns_need_two_good_pixels_between_them() {
    assert_eq!(counts(&SMALL, "##..##"), [2, 0, 0, 0]);
    assert_eq!(counts(&SMALL, "##.##"), [2, 0, 0, 1]);
    assert_eq!(counts(&SMALL, "##/../...##"), [2, 0, 0, 1]);
    assert_eq!(counts(&SMALL, "#..#/#..#/#..#/#..#"), [0, 2, 1, 0]);
    assert_eq!(counts(&SMALL, "#.#/#.#/#.#/#.#"), [0, 2, 1, 1]);
    assert_eq!(counts(&SMALL, "##/##/##/##"), [0, 2, 2, 0]);
    assert_eq!(counts(&SMALL, "#/#.##/#/#"), [1, 1, 1, 1]);
    assert_eq!(counts(&SMALL, "#/#/#/#/./#/#/#/#"), [0, 1, 1, 0]);
}

#[test]
fn single_pixels_need_room_only_where_the_datasheet_says_so() {
    const STRICT: Spec = SMALL.with_points_apart();
    assert_eq!(counts(&SMALL, "#.##.#"), [1, 0, 0, 0]);
    assert_eq!(counts(&STRICT, "#.#"), [0, 0, 0, 1]);
    assert_eq!(counts(&STRICT, "#..#"), [0, 0, 0, 0]);
}

/// The plain way, with sets: column pixels, then the sizes of the other groups.
fn by_sets(pixels: &Pixels) -> (Pixels, Vec<usize>) {
    let run = |&(x, y): &(usize, usize)| (y..y + 4).map(|y| (x, y)).collect::<Pixels>();
    let runs = pixels.iter().map(run).filter(|run| run.is_subset(pixels));
    let columns: Pixels = runs.flatten().collect();
    let mut left = pixels - &columns;
    let mut sizes = Vec::new();
    while let Some(first) = left.pop_first() {
        let mut group = vec![first];
        let touches = |a: &(usize, usize), b: &(usize, usize)| {
            a.0.abs_diff(b.0) <= 1 && a.1.abs_diff(b.1) <= 1
        };
        while let Some(&next) = left.iter().find(|a| group.iter().any(|b| touches(a, b))) {
            left.remove(&next);
            group.push(next);
        }
        sizes.push(group.len());
    }
    sizes.sort();
    (columns, sizes)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_pattern_is_grouped_as_plain_sets_would(
        pixels in prop::collection::btree_set((0..24usize, 0..20usize), 0..130),
    ) {
        let outcome = plant(&SMALL, &pixels);
        let (columns, sizes) = by_sets(&pixels);
        let marked = |is: fn(Mark) -> bool| -> Pixels {
            let indices = (0..24 * 20).filter(|&i| is(outcome.marks[i]));
            indices.map(|i| (i % 24, i / 24)).collect()
        };
        prop_assert_eq!(marked(|mark| mark != Mark::GOOD), pixels);
        prop_assert_eq!(&marked(|mark| mark.kind() == Some(DefectKind::Column)), &columns);
        let groups = outcome.defects.iter().filter(|d| d.kind() != DefectKind::Column);
        let mut found: Vec<_> = groups.map(|defect| defect.pixels()).collect();
        found.sort();
        prop_assert_eq!(found, sizes);
        let distinct: BTreeSet<_> = columns.iter().map(|&(x, _)| x).collect();
        prop_assert_eq!(outcome.report.count(Count::Columns), Some(distinct.len() as u32));
    }
}
