//! Finds the times at which the supplies are off, or on their way up or down.
//!
//! A pin that follows its rail from 0 V is making no clock edge, and is at none of its levels. So
//! those times are taken out before anything but the absolute maxima and the order is judged.

use crate::pins::{Pin, Pinout};
use crate::read::{Point, Track};
use ccd_core::Rail;
use std::ops::Range;
use std::rc::Rc;

/// A trace is looked at in so many equal cells, and at its two ends.
const CELLS: usize = 8192;
/// A supply is off under this share of its least level.
const OFF: f32 = 0.25;
/// A rail whose least level is under so many volts cannot be told from one that is off.
const FAINT: f32 = 0.4;
/// A supply that is so many volts on the wrong side of ground has a fault, and is not off.
const REVERSED: f32 = 1.0;
/// A supply that is back within so many picoseconds has only dipped.
const DIP: i128 = 1_000_000_000;
/// A rail has settled once it moves by less than this share in a quarter of its time so far.
const SETTLED: f32 = 0.002;
/// One that never gets to its range is as far as it goes within this share of its peak.
const NEAR_PEAK: f32 = 0.98;

/// A time during which a supply is off or moving.
pub(crate) struct Shortfall {
    pub(crate) pin: String,
    pub(crate) rail: Rail,
    /// The part of it in which the supply is short of its range, and the part must not be clocked.
    pub(crate) idle: Option<[i128; 2]>,
    cells: Range<usize>,
}

/// The first time and the last.
#[derive(Clone, Copy)]
struct Grid(i128, i128);

impl Grid {
    /// When a cell begins. The first and the last have no length.
    fn start(self, cell: usize) -> i128 {
        let before = cell.saturating_sub(1).min(CELLS);
        self.0 + (self.1 - self.0) * before as i128 / CELLS as i128
    }

    fn span(self, cells: &Range<usize>) -> [i128; 2] {
        [cells.start, cells.end].map(|cell| self.start(cell))
    }
}

/// How far a pin is from ground.
struct Profile {
    /// The least and the most in each cell. A supply on the wrong side of ground is negative.
    cells: Vec<[f32; 2]>,
    /// The least that it may be, unless it may rest near ground.
    least: f32,
}

impl Profile {
    fn new(pin: &Pin, track: &Rc<Track>, grid: Grid) -> Option<Self> {
        let nearest = pin.rails.iter().map(|&(_, [min, max])| min.max(-max));
        let least = nearest.filter(|&it| it >= FAINT).reduce(f32::min)?;
        let sign = pin.rails[0].1[0].signum();
        let is_supply = is_supply(pin);
        let away = |value: f32| if is_supply { sign * value } else { value.abs() };
        let (mut points, mut value_at) = (track.points().peekable(), super::follower(track));
        // What was not seen is taken to be as it was last seen.
        let mut last = away(track.points().find(|it| !it.value.is_nan())?.value);
        let cells = (0..CELLS + 2).map(|cell| {
            let (at, mut range) = (grid.start(cell + 1), [last; 2]);
            let within = std::iter::from_fn(|| points.next_if(|it| it.at < at));
            let end = Point {
                at,
                value: value_at(at),
            };
            for point in within.chain([end]).filter(|it| !it.value.is_nan()) {
                last = away(point.value);
                range = [range[0].min(last), range[1].max(last)];
            }
            range
        });
        Some(Self {
            cells: cells.collect(),
            least,
        })
    }

    /// The runs of cells in which it never gets to `share` of its least level.
    fn under(&self, share: f32) -> Vec<Range<usize>> {
        let flags: Vec<_> = (self.cells.iter().map(|it| it[1] < share * self.least)).collect();
        runs(&flags)
    }

    /// `off`, with the ramps on each side.
    fn widen(&self, off: Range<usize>) -> Range<usize> {
        let on = |cell: &[f32; 2]| Some(cell[1]).filter(|&it| it >= OFF * self.least);
        let before: Vec<_> = self.cells[..off.start].iter().rev().map_while(on).collect();
        let after: Vec<_> = self.cells[off.end..].iter().map_while(on).collect();
        off.start - self.ramp(&before)..off.end + self.ramp(&after)
    }

    /// How many of the cells in which it is `on` go by before it has settled.
    fn ramp(&self, on: &[f32]) -> usize {
        let peak = on.iter().copied().fold(0.0, f32::max);
        let has_settled = |cell: usize| {
            let (level, later) = (on[cell], on.get(cell + 2 + cell / 4));
            match level >= self.least {
                true => later.is_none_or(|it| it - level <= SETTLED * level),
                false => {
                    level >= NEAR_PEAK * peak
                        && later.is_some_and(|it| (it - level).abs() <= SETTLED * level)
                }
            }
        };
        (0..on.len())
            .position(has_settled)
            .map_or(on.len(), |it| it + 1)
    }
}

/// The substrate is one, though it takes the shutter pulse too.
fn is_supply(pin: &Pin) -> bool {
    pin.clock.is_none() || pin.has(Rail::Sub)
}

fn runs(flags: &[bool]) -> Vec<Range<usize>> {
    let mut end = 0;
    let runs = flags.chunk_by(|a, b| a == b).filter_map(|run| {
        end += run.len();
        run[0].then_some(end - run.len()..end)
    });
    runs.collect()
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start < b.end && b.start < a.end
}

/// What the supplies of a trace do.
pub(crate) struct Power {
    grid: Grid,
    pub(crate) shortfalls: Vec<Shortfall>,
}

impl Power {
    pub(crate) fn new(
        probes: &[(&Pin, &Rc<Track>)],
        (first, last): (i128, i128),
        pinout: Option<Pinout<'_>>,
    ) -> Self {
        let (grid, mut shortfalls) = (Grid(first, last), Vec::new());
        let limits = pinout.map_or(Vec::new(), |it| it.book.voltage_limits());
        for &(pin, track) in probes.iter().filter(|it| is_supply(it.0)) {
            let (rail, [_, top]) = pin.rails[0];
            let Some(profile) = Profile::new(pin, track, grid) else {
                continue;
            };
            let may_be_off = limits.iter().any(|it| it.rail() == rail && it.may_be_off());
            let cells = &profile.cells;
            let short = profile.under(1.0);
            for off in profile.under(OFF) {
                let [from, to] = grid.span(&off);
                let is_at_an_end = off.start == 0 || off.end == cells.len();
                // The end of a shutter pulse can drag the substrate down, which is a fault.
                let before = (0..off.start).rev();
                let mut lately = before.take_while(|&cell| from - grid.start(cell + 2) < DIP);
                let follows_pulse = pin.clock.is_some() && lately.any(|cell| cells[cell][1] > top);
                if off.len() < cells.len()
                    && (is_at_an_end || may_be_off || to - from >= DIP)
                    && cells[off.clone()].iter().all(|it| it[0] > -REVERSED)
                    && !follows_pulse
                {
                    let moving = profile.widen(off.clone());
                    let idle = short.iter().find(|it| !may_be_off && overlap(it, &off));
                    let idle = idle.map(|it| it.start.max(moving.start)..it.end.min(moving.end));
                    shortfalls.push(Shortfall {
                        pin: pin.name.clone(),
                        rail,
                        idle: idle.map(|it| grid.span(&it)),
                        cells: moving,
                    });
                }
            }
        }
        Self { grid, shortfalls }
    }

    /// The times at which every supply and the pin's own rail are up, unless that is all the time.
    pub(crate) fn running(&self, pin: &Pin, track: &Rc<Track>) -> Option<Vec<[i128; 2]>> {
        self.shortfalls.first()?;
        let mut is_up = vec![true; CELLS + 2];
        for shortfall in &self.shortfalls {
            is_up[shortfall.cells.clone()].fill(false);
        }
        // A clock's own rail may have no probe, and come up after those that have.
        if !is_supply(pin)
            && let Some(profile) = Profile::new(pin, track, self.grid)
        {
            for off in profile.under(OFF) {
                let is_unpowered = self.shortfalls.iter().any(|it| overlap(&it.cells, &off));
                if is_unpowered && off.len() < is_up.len() {
                    is_up[profile.widen(off)].fill(false);
                }
            }
        }
        let spans = runs(&is_up).into_iter().map(|it| self.grid.span(&it));
        // Each span is closed by a mark that takes a picosecond.
        let spans = spans.map(|[from, to]| [from, to - 2]);
        Some(spans.filter(|[from, to]| from < to).collect())
    }
}
