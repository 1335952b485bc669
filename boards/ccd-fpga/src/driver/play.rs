//! Following the gateware through the bursts that it has been sent.

use super::watch::Watch;
use super::{Fpga, Outcome};
use crate::Error;
use crate::protocol::{self, Opcode, Status};
use crate::queue::{Batch, Due, Queue};
use crate::stream::{Blocks, Record};
use ccd_core::Ticks;
use ccd_core::program::{Burst, Repeat};
use embedded_hal::delay::DelayNs;
use embedded_hal::spi::SpiDevice;

/// From one start of the gateware until it is parked.
#[derive(Default)]
pub(super) struct Run {
    /// Its number, once it has been started.
    pub(super) number: Option<u16>,
    pub(super) queue: Queue,
    pub(super) watch: Watch,
    /// When the latest burst began, how long it lasts, and whether it had to wait.
    pub(super) started_at: Ticks,
    latest: Ticks,
    pub(super) was_late: bool,
    /// Whether a signal has been sent for the wait that the camera is in.
    has_signalled: bool,
    /// How many bursts had begun before the bulb's wait that the camera is in.
    before_bulb: Option<u32>,
    /// The record of the burst that is due, if its line was taken for that of the burst before.
    early: Option<Record>,
}

impl<SPI: SpiDevice, B: Blocks, D: DelayNs> Fpga<SPI, B, D> {
    /// Waits for `burst` to be played, and gives how many `words` it has stored.
    pub(super) fn play(
        &mut self,
        burst: &Burst<'_>,
        words: Option<&mut [u16]>,
    ) -> Outcome<usize, SPI, B> {
        let stored = self.program.find(burst).ok_or(Error::NotLoaded)?;
        let due = self.queued(burst, words.is_some())?;
        let run = &mut self.run;
        run.started_at = run.started_at.saturating_add(run.latest);
        (run.latest, run.was_late) = (stored.ticks, false);
        self.keep_in_touch(stored.ticks)?;

        let (count, is_over) = match due.repeat {
            Repeat::Times(_) => (self.follow(&due, words)?, false),
            _ => self.follow_wait(&due, words)?,
        };
        self.run.queue.move_on(&due, is_over);
        if self.run.queue.is_empty() && self.lookahead.is_empty() {
            // The caller may now move a rail, so the clocks must have finished.
            self.wait_until(Status::is_drained)?;
            Self::judge(self.port.status.faults)?;
        }
        Ok(count)
    }

    /// Sees to it that the gateware has been sent `burst`, as the next that the camera asks for.
    fn queued(&mut self, burst: &Burst<'_>, captures: bool) -> Outcome<Due, SPI, B> {
        if self.run.number.is_none() {
            self.start()?;
        }
        if self.run.queue.is_empty() {
            let mut batch = Batch::new();
            if self.lookahead.is_empty() {
                (self.run.queue).add_burst(burst, captures, &self.program, &mut batch);
            }
            self.exchange(batch)?;
        }
        let is_it = |due: &Due| {
            usize::from(due.slot.index) == burst.index() && (due.slot.captures || !captures)
        };
        self.run.queue.due().filter(is_it).ok_or(Error::NotLoaded)
    }

    /// Starts a run with a report. Once that is here, USB works and holds nothing older.
    fn start(&mut self) -> Outcome<(), SPI, B> {
        let number = self.port.status.run.wrapping_add(1);
        let converters = self.program.converters.clone();
        let start = protocol::start(self.program.words, converters, &self.config);
        self.is_stopped = false;
        self.port.command(Opcode::Start, number, &[start])?;
        if self.port.status.steps != self.program.steps {
            return Err(Error::Stopped);
        }
        self.pixels.begin(number);
        let report = self.run.queue.add_rest(true, &self.program);
        self.port.command(Opcode::Queue, 0, &[report])?;
        self.run.started_at = self.next_record(&mut [])?.started_at();
        self.run.number = Some(number);
        Ok(())
    }

    fn follow(&mut self, due: &Due, words: Option<&mut [u16]>) -> Outcome<usize, SPI, B> {
        if !due.slot.is_recorded {
            self.wait_until(|status| due.place.has_begun(status))?;
            return Ok(0);
        }
        let (record, count) = match (self.run.early.take(), words) {
            (Some(early), None) => (early, 0),
            (early, words) => {
                let record = self.next_record(words.unwrap_or_default())?;
                self.run.early = early.and(Some(record));
                (early.unwrap_or(record), record.words())
            }
        };
        if record.entry() != due.entry {
            return Err(Error::NotLoaded);
        }
        self.note(&record);
        Ok(count)
    }

    /// Follows a burst of a wait, and also says whether the wait is over.
    fn follow_wait(
        &mut self,
        due: &Due,
        words: Option<&mut [u16]>,
    ) -> Outcome<(usize, bool), SPI, B> {
        if self.run.queue.entries == due.end_entry && self.lookahead.is_empty() {
            // The gateware leaves a wait only for an entry that follows it.
            let rest = self.run.queue.add_rest(false, &self.program);
            self.exchange(Batch::from_array([rest]))?;
        }
        let (count, passes) = match (due.repeat, words) {
            (Repeat::UntilExposureEnds, _) => (0, self.follow_bulb(due)?),
            (_, Some(words)) => self.follow_armed_line(due, words)?,
            (_, None) => {
                if !self.signal(due)? && !due.start.is_left_behind(&self.port.status) {
                    self.exchange(Batch::new())?;
                }
                (0, due.start.is_left_behind(&self.port.status).then_some(0))
            }
        };
        let passes = passes.filter(|_| due.ends_pass);
        if let Some(passes) = passes {
            self.lookahead.end_wait(passes);
            (self.run.has_signalled, self.run.before_bulb) = (false, None);
        }
        Ok((count, passes.is_some()))
    }

    /// Keeps pace with a bulb exposure. Gives how many passes it made, once it has ended.
    fn follow_bulb(&mut self, due: &Due) -> Outcome<Option<u32>, SPI, B> {
        if self.run.before_bulb.is_none() {
            self.exchange(Batch::new())?;
            let status = &self.port.status;
            if due.start.is_left_behind(status) {
                // A stray signal has ended it, and nobody knows when.
                return Err(Error::Stopped);
            }
            self.run.before_bulb = Some(status.bursts_at_wait.wrapping_add(due.start.bursts));
        }
        self.signal(due)?;
        self.wait_until(|status| due.place.has_begun(status))?;
        let (status, before) = (&self.port.status, self.run.before_bulb.unwrap_or(0));
        let passes = status.bursts_at_wait.wrapping_sub(before) / due.pass_len;
        Ok(due.start.is_left_behind(status).then_some(passes))
    }

    /// Takes a line of an overlapped frame while a trigger is awaited.
    ///
    /// Only the line itself shows that the wait was over before it. It is the row that the camera
    /// expects all the same, so from then on the lines come one burst early.
    fn follow_armed_line(
        &mut self,
        due: &Due,
        words: &mut [u16],
    ) -> Outcome<(usize, Option<u32>), SPI, B> {
        self.signal(due)?;
        let record = self.next_record(words)?;
        self.note(&record);
        self.run.early = Some(record).filter(|it| it.entry() == due.end_entry);
        Ok((record.words(), self.run.early.map(|_| 0)))
    }

    /// Passes the caller's signal on, once. Says whether it did so now.
    fn signal(&mut self, due: &Due) -> Outcome<bool, SPI, B> {
        if !self.lookahead.is_signalled() || self.run.has_signalled {
            return Ok(false);
        }
        self.run.has_signalled = true;
        self.command(Opcode::Signal, due.start.waits, &[])?;
        Ok(true)
    }

    fn note(&mut self, record: &Record) {
        (self.run.started_at, self.run.was_late) = (record.started_at(), record.waited());
    }
}
