use ccd_core::Mosaic;
use ccd_inspect::Region;
use ccd_inspect::correct::{Repair, Trim};

#[test]
fn a_gap_is_bridged_and_an_end_copied() {
    let defects = [
        Region::new(3, 5, 1, 1),
        Region::new(2, 0, 1, 9),
        Region::new(5, 5, 99, 1),
    ];
    let mut line = [10u8, 20, 0, 255, 50, 0, 0];
    assert_eq!(Repair::new(&defects).apply(5, &mut line), 0);
    assert_eq!(line, [10, 20, 30, 40, 50, 50, 50]);

    let mut other_row = [1.0f32, 2.0, 9.0, 3.0];
    Repair::new(&defects).apply(9, &mut other_row);
    assert_eq!(other_row[2], 9.0);
    Repair::new(&defects).apply(8, &mut other_row);
    assert_eq!(other_row[2], 2.5);
}

#[test]
fn colours_stay_apart() {
    let defects = [Region::new(5, 0, 2, 1)];
    let repair = Repair::new(&defects).with_mosaic(Mosaic::SPARSE);
    let mut line = [900u16, 10, 900, 500, 900, 0, 0, 500, 910, 30];
    repair.apply(0, &mut line);
    assert_eq!(line[5..7], [20, 905]);
}

#[test]
fn a_row_with_no_good_pixel_is_reported() {
    let defects = [Region::new(0, 0, 3, 1)];
    assert_eq!(Repair::new(&defects).apply(0, &mut [1u16, 2, 3]), 3);
}

#[test]
fn a_trim_rounds_and_stops_at_the_ends() {
    let mut line = [0u16, 7, 101, 7, 65_000];
    Trim::new(1.25, -10.0).apply(line.iter_mut().step_by(2));
    assert_eq!(line, [0, 7, 116, 7, 65_535]);
    assert_eq!(Trim::matching([100.0, 100.0], [0.0, 50.0]), None);
}
