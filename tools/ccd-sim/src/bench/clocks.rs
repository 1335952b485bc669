//! A clock driver with no faults but those that a test asks for.

use super::{Bench, yield_once};
use crate::BenchError;
use crate::board::{Board, PulseTrain};
use ccd_core::board::{Capture, Clocks, ClocksBase, Engine, asynch};
use ccd_core::program::{Burst, Run, RunKind};
use ccd_core::{Clock, Levels, Ticks, Time};
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

const PICOS_PER_SECOND: u128 = 1_000_000_000_000;

type Hook<T> = Arc<dyn Fn(T) -> T + Send + Sync>;

/// An exact clock driver with sample capture, which drives every clock, needs no turnaround and
/// keeps the reset pulse going.
///
/// The samples of a burst that is run and not captured are never worked out: any that are still in
/// a converter's pipeline come out black.
#[derive(Clone)]
pub struct BenchClocks {
    bench: Bench,
    engine: Engine,
    levels: Hook<Levels>,
    repeats: Hook<u32>,
    sabotaged: bool,
}

impl Bench {
    /// The clock driver, blocking and async.
    pub fn clocks(&self) -> BenchClocks {
        BenchClocks {
            bench: self.clone(),
            engine: self.0.engine,
            levels: Arc::new(|levels| levels),
            repeats: Arc::new(|times| times),
            sabotaged: false,
        }
    }
}

impl BenchClocks {
    /// Declares `engine` in place of its own abilities, so that plans are compiled for that one.
    #[must_use]
    pub fn with_engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// Sabotage: passes the levels of every step, rest and park through `rewrite`.
    #[must_use]
    pub fn rewrite_levels(
        mut self,
        rewrite: impl Fn(Levels) -> Levels + Send + Sync + 'static,
    ) -> Self {
        (self.levels, self.sabotaged) = (Arc::new(rewrite), true);
        self
    }

    /// Sabotage: passes the number of times that each run of pixels repeats through `rewrite`.
    #[must_use]
    pub fn rewrite_pixel_counts(
        mut self,
        rewrite: impl Fn(u32) -> u32 + Send + Sync + 'static,
    ) -> Self {
        (self.repeats, self.sabotaged) = (Arc::new(rewrite), true);
        self
    }

    /// Plays `burst` up to the start of its hold, and keeps the words of `chips` converters.
    fn play(
        &self,
        burst: &Burst<'_>,
        chips: usize,
        words: &mut [u16],
    ) -> Result<usize, BenchError> {
        let board = &mut *self.bench.board();
        let fitted = board.circuit.bank.chips.len();
        let (needed, given) = (chips * burst.words(), words.len());
        let due = board.hold_end.unwrap_or(board.now());
        if chips > fitted {
            return Err(BenchError::NoSuchChip(fitted));
        } else if given < needed {
            return Err(BenchError::ShortBuffer { needed, given });
        } else if burst.is_seamless() && self.engine.is_exact() && board.now() > due {
            return Err(BenchError::Late(Time::from_picos(board.now() - due)));
        }
        let is_late = board.now() > due;
        let fingerprint = fingerprint(burst).filter(|_| chips == 0 && !self.sabotaged);
        if board.skip_burst(fingerprint) {
            return Ok(0);
        }
        let keeps_reset = self.engine == self.engine.keeps_reset();
        board.circuit.judge.expect_continuous_reset(keeps_reset);
        board.circuit.bank.begin_capture(chips);
        board.advance_in_step(due);
        board.latest_start = (board.elapsed(), is_late);
        for run in burst.runs() {
            match run.kind() {
                RunKind::Gates if let Some(pulse) = burst.reset_pulse() => {
                    for step in (0..run.times()).flat_map(|_| run.pass()) {
                        self.hold(board, burst, step.levels(), step.ticks());
                        // Rounded once, and not for each period, since a step may have a maximum.
                        let period = pulse.period().get();
                        board.wait(picos_up(burst, step.ticks().get().next_multiple_of(period)));
                    }
                }
                RunKind::Pixels => self.repeat(board, burst, &run, (self.repeats)(run.times())),
                _ => self.repeat(board, burst, &run, run.times()),
            }
        }
        let length = self.hold(board, burst, burst.rest(), burst.hold());
        board.hold_end = Some(board.now().saturating_add(length));
        board.note_burst(fingerprint);
        Ok(board.circuit.bank.end_capture(burst.words(), words))
    }

    fn repeat(&self, board: &mut Board, burst: &Burst<'_>, run: &Run<'_>, times: u32) {
        let mut ticks = 0;
        let timed = run.pass().map(|step| {
            let offset = picos(burst, ticks);
            ticks += step.ticks().get();
            (offset, (self.levels)(step.levels()))
        });
        let steps: Vec<_> = timed.collect();
        board.repeat(&steps, picos(burst, ticks), times.into());
    }

    /// Sets `levels`, under the reset pulse if there is one, and says how long `ticks` then last.
    fn hold(&self, board: &mut Board, burst: &Burst<'_>, levels: Levels, ticks: Ticks) -> u64 {
        let low = (self.levels)(levels);
        let Some(pulse) = burst.reset_pulse() else {
            board.drive(low);
            return picos(burst, ticks.get());
        };
        let high = (self.levels)(levels.with(Clock::R, true));
        // Rounded up, since many periods make up a hold that has a minimum.
        let period = picos_up(burst, pulse.period().get());
        board.drive_pulsed(PulseTrain {
            high,
            low,
            width: picos(burst, pulse.width().get()),
            period,
        });
        period.saturating_mul(ticks.get().div_ceil(pulse.period().get()))
    }
}

/// Tells `burst` from any other, if it leaves the photodiodes and their light alone.
fn fingerprint(burst: &Burst<'_>) -> Option<u64> {
    const EXPOSING: Levels =
        Levels::of(&[Clock::Sub, Clock::V1Third, Clock::V2Third, Clock::Flood]);
    const LIGHTING: Levels = Levels::of(&[Clock::Shutter, Clock::Strobe]);
    let (mut hasher, rest) = (DefaultHasher::new(), burst.rest());
    let mut touched = rest & EXPOSING;
    (rest, burst.hold().get(), burst.tick().get()).hash(&mut hasher);
    for run in burst.runs() {
        run.times().hash(&mut hasher);
        for step in run.pass() {
            let levels = step.levels();
            touched = touched | levels & EXPOSING | (levels ^ rest) & LIGHTING;
            (levels, step.ticks().get()).hash(&mut hasher);
        }
    }
    touched.is_empty().then(|| hasher.finish())
}

fn picos_up(burst: &Burst<'_>, ticks: u64) -> u64 {
    let picos = (u128::from(ticks) * PICOS_PER_SECOND).div_ceil(burst.tick().get().into());
    picos.try_into().unwrap_or(u64::MAX)
}

fn picos(burst: &Burst<'_>, ticks: u64) -> u64 {
    (u128::from(ticks) * PICOS_PER_SECOND / u128::from(burst.tick().get()))
        .try_into()
        .unwrap_or(u64::MAX)
}

impl fmt::Debug for BenchClocks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("BenchClocks")
            .field(&self.bench)
            .field(&self.engine)
            .finish()
    }
}

impl ClocksBase for BenchClocks {
    type Error = BenchError;

    fn engine(&self) -> Engine {
        self.engine
    }

    fn started_at(&self) -> Option<Ticks> {
        let (at, _) = self.bench.board().latest_start;
        Some(self.engine.tick().ticks_at_least(at))
    }

    fn was_late(&self) -> Option<bool> {
        let (_, is_late) = self.bench.board().latest_start;
        Some(is_late)
    }

    fn park(&mut self, levels: Levels) -> Result<(), BenchError> {
        let mut board = self.bench.board();
        board.drive((self.levels)(levels));
        board.hold_end = None;
        Ok(())
    }
}

impl Clocks for BenchClocks {
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), BenchError> {
        self.play(burst, 0, &mut []).map(drop)
    }
}

impl Capture for BenchClocks {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, BenchError> {
        self.play(burst, burst.converters(), words)
    }
}

impl asynch::Clocks for BenchClocks {
    async fn run(&mut self, burst: &Burst<'_>) -> Result<(), BenchError> {
        yield_once().await;
        Clocks::run(self, burst)
    }
}

impl asynch::Capture for BenchClocks {
    async fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, BenchError> {
        yield_once().await;
        Capture::capture(self, burst, words)
    }
}
