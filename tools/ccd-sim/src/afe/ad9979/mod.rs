//! The AD9979: one input, a 14-bit converter, and a timing core that makes the pixel clocks.

mod chip;
mod edges;
mod line;
mod outlook;
mod registers;
mod signal;
mod sync;

use super::input::Network;
use super::sampler::Sampler;
use super::{Event, misuse, too_soon};
use crate::rules::Violation;
use ccd_core::{Clock, Hertz, Levels};
use edges::{Edges, POSITIONS};
use line::{Blanking, Line, NEVER};
use registers::{CLI_DIVIDE, OPERATION, OUT_CONTROL, Registers, TGCORE_RST, UPDATE, VDHDPOL};
use signal::SignalChain;
use std::collections::VecDeque;
use sync::SyncRules;

pub use line::PixelCounter;
pub use outlook::Outlook;

/// The sensor's clocks that the chip makes.
pub(crate) const CORE_CLOCKS: Levels = Levels::of(&[Clock::H1, Clock::H2, Clock::R]);
/// Periods from the first CLI edge after HD falls to count 0.
const COUNTER_DELAY: u64 = 12;
/// From leaving shutdown to starting the core, in picoseconds.
const WAKE_UP: u64 = 100_000_000;
const AT_REST: Blanking = Blanking {
    held: true,
    clamping: false,
    blanked: true,
};

/// The counters of a core whose outputs are on.
struct Sequencer {
    line: Line,
    /// The period in which the line's count was 0.
    line_start: Option<u64>,
    field: u32,
    next_line: u32,
}

pub(crate) struct Ad9979 {
    index: usize,
    cli: Hertz,
    registers: Registers,
    edges: Edges,
    sampler: Sampler,
    network: Network,
    first_word: u8,
    counter: PixelCounter,
    chain: SignalChain,
    /// When it left shutdown.
    woke: Option<u64>,
    syncs: SyncRules,
    sequencer: Option<Sequencer>,
    /// The periods in which lines will start, as HD has fallen for them.
    starts: VecDeque<u64>,
    blanking: Blanking,
    sampling: bool,
    /// Whether a register has been written since the settings were last judged.
    unchecked: bool,
    /// Whether a capture has begun and its line has not.
    awaits_line: bool,
}

impl Ad9979 {
    pub(super) fn new(
        index: usize,
        cli: Hertz,
        sampler: Sampler,
        network: Network,
        (first_word, counter): (u8, PixelCounter),
    ) -> Self {
        let registers = Registers::new();
        let mut chip = Self {
            index,
            cli,
            edges: Edges::new(&registers),
            registers,
            sampler,
            network,
            first_word,
            counter,
            chain: SignalChain::new(),
            woke: None,
            syncs: SyncRules::default(),
            sequencer: None,
            starts: VecDeque::new(),
            blanking: AT_REST,
            sampling: false,
            unchecked: true,
            awaits_line: false,
        };
        chip.adopt_settings();
        chip
    }

    /// The pixel period, in picoseconds.
    pub(crate) fn period(&self) -> u64 {
        1_000_000_000_000 * self.divider() / u64::from(self.cli.get())
    }

    /// Sees HD and VD change during period `number`.
    pub(crate) fn sync(
        &mut self,
        at: u64,
        number: u64,
        (before, after): (Levels, Levels),
        faults: &mut Vec<Violation>,
    ) {
        let active_high = self.registers.flag(VDHDPOL, 0);
        let cycle = self.period() / self.divider();
        for clock in [Clock::Vd, Clock::Hd] {
            if !(before ^ after).contains(clock) || !self.is_awake() {
                continue;
            }
            if after.contains(clock) != active_high {
                faults.extend(self.syncs.end(clock, at, cycle));
                continue;
            }
            faults.extend(self.syncs.begin(clock, at, cycle));
            if clock == Clock::Vd {
                self.begin_field(at, faults);
            } else {
                self.starts.push_back(number + 1 + COUNTER_DELAY);
            }
        }
    }

    /// Enters period `number`, and says for how many periods nothing will change.
    pub(crate) fn enter(
        &mut self,
        at: u64,
        number: u64,
        watched: bool,
        faults: &mut Vec<Violation>,
    ) -> u64 {
        while self.starts.pop_front_if(|start| *start <= number).is_some() {
            self.begin_line(at, number, faults);
        }
        let (blanking, steady) = self.blanking_in(number);
        let overlaps = |blanking: Blanking| blanking.clamping && blanking.blanked;
        if overlaps(blanking) && !overlaps(self.blanking) && self.registers.flag(OPERATION, 3) {
            faults.push(misuse("CLPOB", at, "CLPOB is active during PBLK"));
        }
        (self.blanking, self.sampling) = (blanking, watched && !blanking.blanked);
        steady
    }

    /// What it will put out from period `number`, which it has just entered.
    pub(crate) fn foresee(&self, number: u64) -> Outlook {
        let (blanking, steady) = self.blanking_in(number);
        let pipeline = self.chain.pipeline();
        let known = steady.min(pipeline.len() as u64);
        let (periods, words) = match blanking.blanked {
            true => (steady, Vec::new()),
            false => (known, pipeline[..known as usize].to_vec()),
        };
        let h1_at = |position| self.outputs(position).contains(Clock::H1);
        Outlook {
            periods,
            words,
            h1: [POSITIONS / 4, 3 * POSITIONS / 4].map(h1_at),
        }
    }

    /// The slow signals in period `number`, and for how many periods they stay so.
    fn blanking_in(&self, number: u64) -> (Blanking, u64) {
        let counting = self
            .sequencer
            .as_ref()
            .and_then(|sequencer| Some((&sequencer.line, sequencer.line_start?)));
        let (blanking, change) = counting.map_or((AT_REST, None), |(line, start)| {
            line.at(number - start, self.counter)
        });
        let next_line = self.starts.front().map(|start| start - number);
        let steady = change.into_iter().chain(next_line).min();
        (blanking, steady.unwrap_or(u64::MAX))
    }

    /// Accounts for `periods` like the one just entered, before they are played.
    pub(crate) fn spend(&mut self, periods: u64) {
        if !self.sampling {
            self.chain.blank(&self.registers, periods);
        }
    }

    /// The events of the period that `chips` have entered. Their levels are the first chip's outputs.
    pub(crate) fn period_of(chips: &[Self], events: &mut Vec<Event>) {
        let (first, period) = (&chips[0], chips[0].period());
        let sampling = || chips.iter().filter(|chip| chip.sampling);
        let mut positions = 1 | first
            .sequencer
            .as_ref()
            .map_or(0, |_| first.edges.positions(first.blanking.held));
        sampling().for_each(|chip| positions |= 1 << chip.edges.reference | 1 << chip.edges.signal);
        events.clear();
        while positions != 0 {
            let position = positions.trailing_zeros();
            positions &= positions - 1;
            let mut event = Event::new(
                period * u64::from(position) / u64::from(POSITIONS),
                first.outputs(position),
            );
            for chip in sampling() {
                event.reference |= u8::from(chip.edges.reference == position) << chip.index;
                event.signal |= u8::from(chip.edges.signal == position) << chip.index;
            }
            events.push(event);
        }
    }

    fn outputs(&self, position: u32) -> Levels {
        match &self.sequencer {
            Some(sequencer) => self
                .edges
                .levels(position, self.blanking.held.then_some(sequencer.line.masks)),
            // Shut down, the outputs float; the board is taken to pull them low.
            None => Levels::NONE.with(Clock::H2, self.woke.is_some()),
        }
    }

    fn divider(&self) -> u64 {
        1 + u64::from(self.registers.flag(CLI_DIVIDE, 0))
    }

    fn is_awake(&self) -> bool {
        self.registers.field(OPERATION, 0, 2) == 0 && self.registers.flag(TGCORE_RST, 0)
    }

    fn latch_at_line(&mut self, at: u64, line: u32, faults: &mut Vec<Violation>) {
        let divider = self.divider();
        // PREVENTUP is the bit above the line number, so with it set no line matches.
        if self.registers.field(UPDATE, 0, 14) == line && self.registers.latch_fixed() {
            self.adopt_settings();
            faults.extend(self.rate_change(at, divider));
        }
    }

    /// A violation if the divider of a running core is no longer `before`.
    fn rate_change(&self, at: u64, before: u64) -> Option<Violation> {
        let message = "CLIDIVIDE changes the rate of a timing core that is not held in reset";
        (self.is_awake() && self.divider() != before).then(|| misuse("TGCORE_RST", at, message))
    }

    fn adopt_settings(&mut self) {
        (self.edges, self.unchecked) = (Edges::new(&self.registers), true);
        // The pipeline is counted from the first change of the data after SHD.
        let in_same_period = self.edges.data > self.edges.signal;
        self.chain
            .set_latency(usize::from(self.first_word) - usize::from(in_same_period));
    }

    fn begin_field(&mut self, at: u64, faults: &mut Vec<Violation>) {
        self.registers.latch_memory();
        self.latch_at_line(at, 0, faults);
        match &mut self.sequencer {
            _ if !self.registers.flag(OUT_CONTROL, 0) => self.sequencer = None,
            Some(sequencer) => {
                (sequencer.field, sequencer.next_line) = (sequencer.field.wrapping_add(1), 0)
            }
            None => {
                let line = self.line(at, 0, 0, faults).unwrap_or_default();
                self.sequencer = Some(Sequencer {
                    line,
                    line_start: None,
                    field: 0,
                    next_line: 0,
                });
            }
        }
    }

    fn begin_line(&mut self, at: u64, number: u64, faults: &mut Vec<Violation>) {
        let Some(&Sequencer {
            field, next_line, ..
        }) = self.sequencer.as_ref()
        else {
            return;
        };
        if next_line > 0 {
            self.latch_at_line(at, next_line, faults);
        }
        let line = self.line(at, field, next_line, faults);
        let (line_start, next_line) = (
            line.as_ref().map(|_| number),
            (next_line + 1).min(NEVER - 1),
        );
        let line = line.unwrap_or_default();
        if line_start.is_some() && std::mem::take(&mut self.unchecked) {
            self.check(at, line.masks, faults);
        }
        if std::mem::take(&mut self.awaits_line) {
            self.chain.take_words();
        }
        self.sequencer = Some(Sequencer {
            line,
            line_start,
            field,
            next_line,
        });
    }

    fn line(&self, at: u64, field: u32, line: u32, faults: &mut Vec<Violation>) -> Option<Line> {
        let line = Line::new(&self.registers, field, line, self.blanking.held);
        line.map_err(|message| faults.push(misuse("pattern", at, message)))
            .ok()
    }

    fn check(&self, at: u64, masks: [bool; 2], faults: &mut Vec<Violation>) {
        self.edges.check(&self.registers, masks, at, faults);
        let rate = Hertz::new(self.cli.get() / self.divider() as u32);
        if !(Hertz::from_mhz(8)..=Hertz::from_mhz(65)).contains(&rate) {
            faults.push(misuse(
                "fCLI",
                at,
                format!("the AD9979 runs at {rate}, outside 8 to 65 MHz"),
            ));
        }
        if self.registers.flag(OPERATION, 2) {
            faults.push(misuse(
                "REFBUF_PWRDN",
                at,
                "the AD9979 runs with its reference buffer off",
            ));
        }
        if self.registers.flag(OPERATION, 8) {
            faults.push(misuse(
                "CDSMODE",
                at,
                "only the AD9979's two CDS modes are simulated",
            ));
        }
    }

    fn write(&mut self, at: u64, address: u16, word: u32, faults: &mut Vec<Violation>) {
        let (was_awake, divider) = (self.is_awake(), self.divider());
        faults.extend(
            self.registers
                .write(address, word)
                .err()
                .map(|message| misuse("address", at, message)),
        );
        let shut_down = self.registers.field(OPERATION, 0, 2) >= 2;
        self.woke = if shut_down {
            None
        } else {
            self.woke.or(Some(at))
        };
        if self.is_awake() && !was_awake {
            faults.extend(too_soon(
                "STANDBY",
                "the wait from shutdown to starting the core",
                self.woke,
                at,
                WAKE_UP,
            ));
        }
        if !self.is_awake() {
            (self.sequencer, self.starts, self.syncs) = Default::default();
            self.chain.restart();
        }
        faults.extend(self.rate_change(at, divider));
        self.adopt_settings();
    }
}
