//! The times of past edges.
//!
//! A mark can only be read by clearing or moving it. So one that a pass of a repeated pattern
//! leaves where it was has had no say in that pass, which is what lets the judge skip passes.

use ccd_core::Time;

/// An edge that a later one is measured from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    PixelStart,
    PixelAway,
    /// The latest edge of the register.
    PhaseEdge,
    /// The last edge of a pixel, for the delay before a frame transfer.
    PixelEnd,
    /// The same, for the guard before the amplifier is turned off.
    PixelRead,
    LineStart,
    Pause,
    ResetRise,
    /// The last reset or register edge.
    Output,
    MainPair,
    BarrierPair,
    SkewPair,
    /// The last edge of the register or a gate.
    Activity,
    RowEnd,
    ShutterRise,
    ShutterFall,
    /// The same rises again, for the limit that no waiver lifts.
    ShutterHeld,
    ThirdHeld,
    DumpEdge,
    SupplyOn,
    V1Rise,
    V2Rise,
    V1Fall,
    V2Fall,
    /// A rising edge that waits for the falling one that goes with it.
    PairedRise,
    ThirdRise,
    ThirdFall,
    /// The same, for the wait before the first line.
    FrameEnd,
    TopRise,
    Step,
    TopStep,
    Gap,
    TopGap,
    Tg1Rise,
    Tg1Fall,
    Transferred,
    ChromaLine,
    LumaLine,
    LumaRise,
    LogR,
    LogG,
    LogB,
    LogL,
}

const COUNT: usize = Event::LogL as usize + 1;

/// Everything in the judge's memory that grows as a pattern repeats.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timestamps {
    times: [Option<Time>; COUNT],
    /// Pixels since [`Event::LineStart`], which moves whenever this is read.
    pixels: u64,
    pub(super) rows: u64,
}

impl Timestamps {
    pub(super) const fn new(rows: u64) -> Self {
        Self {
            times: [None; COUNT],
            pixels: 0,
            rows,
        }
    }

    /// Puts `mark` at `time`, or clears it, and returns where it was.
    pub(super) fn replace(&mut self, mark: Event, time: Option<Time>) -> Option<Time> {
        std::mem::replace(&mut self.times[mark as usize], time)
    }

    pub(super) fn count_pixel(&mut self) {
        self.pixels = self.pixels.saturating_add(1);
    }

    /// Starts a line, and returns the pixels of the one before.
    pub(super) fn start_line(&mut self, now: Time) -> u64 {
        self.replace(Event::LineStart, Some(now));
        std::mem::take(&mut self.pixels)
    }

    /// Whether this is `earlier` over again, one `period` later.
    pub(super) fn repeats(&self, earlier: &Self, period: Time) -> bool {
        let later =
            |time: Time| Time::from_picos(time.as_picos().saturating_add(period.as_picos()));
        let line = Event::LineStart as usize;
        (self.pixels == earlier.pixels || self.times[line] == earlier.times[line])
            && (self.times.iter().zip(&earlier.times))
                .all(|(&now, &then)| now == then || now == then.map(later))
    }

    /// Goes on `times` more as it went from `earlier` to here.
    pub(super) fn extrapolate(&mut self, earlier: &Self, times: u64) {
        let on = |now: u64, then: u64| {
            now.saturating_add(now.saturating_sub(then).saturating_mul(times))
        };
        for (now, then) in self.times.iter_mut().zip(earlier.times) {
            if let (Some(now), Some(then)) = (now, then) {
                *now = Time::from_picos(on(now.as_picos(), then.as_picos()));
            }
        }
        self.pixels = on(self.pixels, earlier.pixels);
        self.rows = on(self.rows, earlier.rows);
    }
}
