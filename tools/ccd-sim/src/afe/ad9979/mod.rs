//! The AD9979: one input, a 14-bit converter, and a timing core that makes the pixel clocks.

mod edges;
mod line;
mod registers;
mod signal;

use super::sampler::{BLOCK, Sampler};
use super::{Chip, Event, Passes, Video, misuse, too_soon};
use crate::rules::Violation;
use ccd_core::{Clock, Hertz, Levels};
use edges::{Edges, POSITIONS};
use line::{Blanking, Line, NEVER};
use registers::{CLI_DIVIDE, OPERATION, OUT_CONTROL, Registers, TGCORE_RST, UPDATE, VDHDPOL};
use signal::SignalChain;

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
    chain: SignalChain,
    /// When it left shutdown.
    woke: Option<u64>,
    /// When VD and HD became active, while they are.
    syncs: [Option<u64>; 2],
    sequencer: Option<Sequencer>,
    /// The period in which the next line starts, once HD has fallen.
    next_start: Option<u64>,
    blanking: Blanking,
    sampling: bool,
    /// Whether a register has been written since the settings were last judged.
    unchecked: bool,
    /// Whether a capture has begun and its line has not.
    awaits_line: bool,
}

impl Ad9979 {
    pub(super) fn new(seed: u64, index: usize, cli: Hertz) -> Self {
        let registers = Registers::new();
        Self {
            index,
            cli,
            edges: Edges::new(&registers),
            registers,
            sampler: Sampler::new(seed, index),
            chain: SignalChain::new(),
            woke: None,
            syncs: [None; 2],
            sequencer: None,
            next_start: None,
            blanking: AT_REST,
            sampling: false,
            unchecked: true,
            awaits_line: false,
        }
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
        for (index, clock) in [Clock::Vd, Clock::Hd].into_iter().enumerate() {
            if !(before ^ after).contains(clock) || !self.is_awake() {
                continue;
            }
            if after.contains(clock) != active_high {
                let since = self.syncs[index].take();
                faults.extend(too_soon(
                    clock.name(),
                    "the sync pulse",
                    since,
                    at,
                    self.period() / self.divider(),
                ));
                continue;
            }
            self.syncs[index] = Some(at);
            if clock == Clock::Vd {
                self.begin_field(at, faults);
            } else {
                self.next_start = Some(number + 1 + COUNTER_DELAY);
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
        if self.next_start.take_if(|start| *start <= number).is_some() {
            self.begin_line(at, number, faults);
        }
        let counting = self
            .sequencer
            .as_ref()
            .and_then(|sequencer| Some((&sequencer.line, sequencer.line_start?)));
        let (blanking, change) = counting.map_or((AT_REST, None), |(line, start)| {
            let (blanking, change) = line.at((number - start).min(NEVER.into()) as u32);
            (blanking, change.map(|count| start + u64::from(count)))
        });
        let overlaps = |blanking: Blanking| blanking.clamping && blanking.blanked;
        if overlaps(blanking) && !overlaps(self.blanking) && self.registers.flag(OPERATION, 3) {
            faults.push(misuse("CLPOB", at, "CLPOB is active during PBLK"));
        }
        (self.blanking, self.sampling) = (blanking, watched && !blanking.blanked);
        change
            .into_iter()
            .chain(self.next_start)
            .min()
            .map_or(u64::MAX, |change| change - number)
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

    fn latch_at_line(&mut self, line: u32) {
        // PREVENTUP is the bit above the line number, so with it set no line matches.
        if self.registers.field(UPDATE, 0, 14) == line {
            self.registers.latch_fixed();
        }
    }

    fn begin_field(&mut self, at: u64, faults: &mut Vec<Violation>) {
        self.registers.latch_memory();
        self.latch_at_line(0);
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
            self.latch_at_line(next_line);
        }
        let line = self.line(at, field, next_line, faults);
        let (line_start, next_line) = (
            line.as_ref().map(|_| number),
            (next_line + 1).min(NEVER - 1),
        );
        let line = line.unwrap_or_default();
        if std::mem::take(&mut self.unchecked) {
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
        let was_awake = self.is_awake();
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
            (self.sequencer, self.next_start, self.syncs) = (None, None, [None; 2]);
            self.chain.restart();
        }
        (self.edges, self.unchecked) = (Edges::new(&self.registers), true);
    }
}

impl Chip for Ad9979 {
    fn channels(&self) -> usize {
        1
    }

    fn see(&mut self, _: u64, event: &Event, video: &mut Video<'_>, _: &mut Vec<Violation>) {
        if event.reference >> self.index & 1 == 1 {
            self.sampler.take_reference(video, video.output(0, 0));
        }
        if event.signal >> self.index & 1 == 1 {
            let sample = self.sampler.take_signal(video, video.output(0, 0));
            self.chain
                .convert(&self.registers, &[sample], self.blanking.clamping);
        }
    }

    fn begin_pass(&mut self) {
        self.sampler.begin_pass();
    }

    fn can_repeat(&self) -> bool {
        true
    }

    fn repeat(&mut self, passes: Passes, video: &mut Video<'_>) {
        if !self.sampling {
            return;
        }
        let output = video.output(0, 0);
        for done in (0..passes.count).step_by(BLOCK as usize) {
            let samples = self.sampler.repeat(
                video,
                output,
                passes.stride,
                done,
                BLOCK.min(passes.count - done),
            );
            self.chain
                .convert(&self.registers, samples, self.blanking.clamping);
        }
        self.sampler.finish(video, output, passes);
    }

    fn frame(&mut self, at: u64, bytes: &mut [u8], faults: &mut Vec<Violation>) {
        if bytes.len() < 5 {
            faults.push(misuse(
                "SL",
                at,
                format!(
                    "an AD9979 frame has 40 clocks or more, not {}",
                    8 * bytes.len()
                ),
            ));
        }
        registers::writes_in(bytes)
            .for_each(|(address, word)| self.write(at, address, word, faults));
        bytes.fill(0);
    }

    fn register(&self, address: u16) -> Option<u32> {
        self.registers.get(address)
    }

    fn begin_capture(&mut self) {
        self.awaits_line = true;
    }

    fn take_words(&mut self) -> Vec<u16> {
        let words = self.chain.take_words();
        if std::mem::take(&mut self.awaits_line) {
            Vec::new()
        } else {
            words
        }
    }
}
