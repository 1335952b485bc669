//! Sorts major pixels into columns, clusters and points. Region borders play no part in it.

use super::Spec;
use crate::{Count, Defect, DefectKind, Mark, Region, Report};

/// Set on a group's pixels as it is measured.
const SEEN: u16 = Mark::WORKING;
/// Set once a pixel's defect is counted, so that later ones can tell it from their own pixels.
const COUNTED: u16 = Mark::WORKING << 1;
/// Three bits hold the way back during a walk, which therefore needs no stack.
const WAY_BACK: u32 = COUNTED.trailing_zeros() + 1;

/// The eight neighbours; opposite ones are at `i` and `7 - i`.
const STEPS: [(isize, isize); 8] = [
    (-1, -1),
    (0, -1),
    (1, -1),
    (-1, 0),
    (1, 0),
    (-1, 1),
    (0, 1),
    (1, 1),
];

/// Two good pixels must lie between defects.
const KEEP_CLEAR: isize = 2;

type Place = (usize, usize);

struct Map<'a> {
    marks: &'a mut [Mark],
    width: usize,
}

pub(super) fn classify(
    spec: &Spec,
    marks: &mut [Mark],
    report: &mut Report,
    mut found: impl FnMut(Defect),
) {
    use Count::{ClusterSize, ClusterWidth, Clusters, ColumnWidth, Columns, Crowded, MajorPixels};
    for count in [MajorPixels, Clusters, ClusterSize, ClusterWidth] {
        report.add(count, 0);
    }
    for count in [Columns, ColumnWidth, Crowded] {
        report.add(count, 0);
    }
    let width = spec.size.0;
    let mut map = Map { marks, width };

    for index in 0..map.marks.len() {
        if map.marks[index].has(Mark::MAJOR) {
            report.major_defects += 1;
            map.mark_long_run((index % width, index / width), spec.column_run);
        }
    }
    for index in 0..map.marks.len() {
        if map.marks[index].has(Mark::COLUMN) && !map.marks[index].has(COUNTED) {
            found(map.count_column((index % width, index / width), report));
        }
    }
    report.add(Columns, map.columns_with_defects());
    for index in 0..map.marks.len() {
        if map.marks[index].has(Mark::MAJOR) && !map.marks[index].has(COUNTED) {
            found(map.count_group((index % width, index / width), spec, report));
        }
    }
    for mark in map.marks {
        mark.0 &= Mark::WORKING - 1;
    }
}

impl Map<'_> {
    fn index(&self, (x, y): Place, (dx, dy): (isize, isize)) -> Option<usize> {
        let x = x.checked_add_signed(dx).filter(|&x| x < self.width)?;
        let index = y.checked_add_signed(dy)? * self.width + x;
        (index < self.marks.len()).then_some(index)
    }

    /// The mark a step away; outside the frame all is good.
    fn get(&self, place: Place, step: (isize, isize)) -> Mark {
        let index = self.index(place, step);
        index.map_or(Mark::GOOD, |index| self.marks[index])
    }

    fn at(&mut self, (x, y): Place) -> &mut Mark {
        &mut self.marks[y * self.width + x]
    }

    /// The length of the run that starts at `place`, or 0 if `place` is in the midst of one.
    fn run(&self, place: Place, (dx, dy): (isize, isize), is: impl Fn(Mark) -> bool) -> usize {
        if is(self.get(place, (-dx, -dy))) {
            return 0;
        }
        let steps = (0..).take_while(|n| is(self.get(place, (n * dx, n * dy))));
        steps.count()
    }

    fn any_near(&self, place: Place, is: impl Fn(Mark, isize) -> bool) -> bool {
        let near = -KEEP_CLEAR..=KEEP_CLEAR;
        let any_in_column = |dx| near.clone().any(|dy| is(self.get(place, (dx, dy)), dx));
        near.clone().any(any_in_column)
    }

    fn mark_long_run(&mut self, (x, y): Place, longer_than: usize) {
        let length = self.run((x, y), (0, 1), |mark| mark.has(Mark::MAJOR));
        if length > longer_than {
            (y..y + length).for_each(|y| self.at((x, y)).0 |= Mark::COLUMN);
        }
    }

    fn columns_with_defects(&mut self) -> usize {
        // The first row remembers which columns were met, in a spare working bit.
        const MET: u16 = 1 << 15;
        for index in 0..self.marks.len() {
            if self.marks[index].has(Mark::COLUMN) {
                self.marks[index % self.width].0 |= MET;
            }
        }
        let first_row = self.marks[..self.width].iter();
        first_row.filter(|mark| mark.has(MET)).count()
    }

    fn count_column(&mut self, (x, first): Place, report: &mut Report) -> Defect {
        let is_column = |mark: Mark| mark.has(Mark::COLUMN);
        let pixels = self.run((x, first), (0, 1), is_column);
        let mut is_crowded = false;
        for y in first..first + pixels {
            let width = self.run((x, y), (1, 0), is_column);
            report.raise(Count::ColumnWidth, width);
            // Columns that touch are one wide defect, which the limit on width judges.
            let touches = |dx: isize| is_column(self.get((x, y), (dx.signum(), 0)));
            is_crowded |= self.any_near((x, y), |mark, dx| mark.has(COUNTED) && !touches(dx));
            self.at((x, y)).0 |= COUNTED;
        }
        report.add(Count::Crowded, is_crowded.into());
        Defect {
            kind: DefectKind::Column,
            bounds: Region::new(x, first, 1, pixels),
            pixels,
        }
    }

    fn count_group(&mut self, start: Place, spec: &Spec, report: &mut Report) -> Defect {
        let mut bounds = Region::new(start.0, start.1, 1, 1);
        let (mut pixels, mut widest, mut is_crowded) = (0, 0, false);
        let needs_room = |mark: Mark| spec.points_apart || mark.has(Mark::CLUSTER | Mark::COLUMN);
        self.walk(start, SEEN, |map, place| {
            pixels += 1;
            bounds = bounds.grown_to(place.0, place.1);
            widest = widest.max(map.run(place, (1, 0), is_loose));
            is_crowded =
                is_crowded || map.any_near(place, |mark, _| mark.has(COUNTED) && needs_room(mark));
        });
        let is_cluster = pixels > 1;
        self.walk(start, COUNTED, |map, place| {
            map.at(place).set_if(Mark::CLUSTER, is_cluster);
        });

        report.add(Count::MajorPixels, pixels);
        is_crowded &= needs_room(*self.at(start));
        report.add(Count::Crowded, is_crowded.into());
        let mut kind = DefectKind::Point;
        if is_cluster {
            kind = DefectKind::Cluster;
            report.add(Count::Clusters, 1);
            report.raise(Count::ClusterSize, pixels);
            report.raise(Count::ClusterWidth, widest);
        }
        Defect {
            kind,
            bounds,
            pixels,
        }
    }

    /// Visits each pixel of the group at `start` once, depth first, setting `flag` on it.
    fn walk(&mut self, start: Place, flag: u16, mut visit: impl FnMut(&mut Self, Place)) {
        let step = |(x, y): Place, way: usize| {
            let (dx, dy) = STEPS[way];
            (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy))
        };
        let mut place = start;
        self.at(place).0 |= flag;
        visit(self, place);
        loop {
            let is_new = |mark: Mark| is_loose(mark) && !mark.has(flag);
            if let Some(way) = STEPS.iter().position(|&to| is_new(self.get(place, to))) {
                place = step(place, way);
                let mark = self.at(place);
                mark.0 = mark.0 & !(7 << WAY_BACK) | (7 - way as u16) << WAY_BACK | flag;
                visit(self, place);
            } else if place == start {
                return;
            } else {
                place = step(place, usize::from(self.at(place).0 >> WAY_BACK & 7));
            }
        }
    }
}

/// A major pixel that is not part of a column.
fn is_loose(mark: Mark) -> bool {
    mark.has(Mark::MAJOR) && !mark.has(Mark::COLUMN)
}
