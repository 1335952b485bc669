//! Keeping the gateware's queue full and its watchdog fed, and waiting for it.

use super::{Fpga, Outcome};
use crate::protocol::{self, Opcode, Status};
use crate::queue::Batch;
use crate::stream::{Blocks, Record};
use crate::{Error, Fault};
use ccd_core::{Ticks, Time};
use embedded_hal::delay::DelayNs;
use embedded_hal::spi::SpiDevice;

/// A command is sent after this much of the plan, or this many of its bursts, at the latest.
const LONGEST_GAP: Time = Time::from_millis(5);
const MOST_BURSTS: u32 = 64;

/// So many cues are worth a command of their own.
const MANY_CUES: usize = 16;

/// The pause between two looks at the gateware doubles from the first to the longest.
const FIRST_PAUSE: Time = Time::from_micros(10);
const LONGEST_PAUSE: Time = Time::from_millis(1);

/// What has gone by since the latest command.
#[derive(Default)]
pub(super) struct Watch {
    ticks: Ticks,
    bursts: u32,
    /// After how many bursts the next is due. The driver has no clock, so this follows the caller's pace.
    stride: u32,
}

/// A wait for the gateware.
#[derive(Default)]
pub(super) struct Vigil {
    since: Option<Ticks>,
    /// None before the first look, which comes at once and brings the time.
    pause: Option<Time>,
}

impl<SPI: SpiDevice, B: Blocks, D: DelayNs> Fpga<SPI, B, D> {
    /// The camera has come to a burst of so many `ticks`.
    pub(super) fn keep_in_touch(&mut self, ticks: Ticks) -> Outcome<(), SPI, B> {
        let (gap, watch) = (self.gap(), &mut self.run.watch);
        (watch.ticks, watch.bursts) = (watch.ticks.saturating_add(ticks), watch.bursts + 1);
        let has_many = self.lookahead.len() >= MANY_CUES && self.run.queue.has_room_for(MANY_CUES);
        if has_many || watch.ticks >= gap || watch.bursts > watch.stride {
            self.exchange(Batch::new())?;
        }
        Ok(())
    }

    /// The time that may pass between two commands.
    fn gap(&self) -> Ticks {
        let silence = self.port.status.limits.silence.scaled(1, 8);
        silence.min(self.config.pixel_rate.ticks_at_most(LONGEST_GAP))
    }

    /// Sends the entries of `batch`, and those of all the cues that fit. Even with none, that brings
    /// the status, and ends a pause of the watchdog's.
    pub(super) fn exchange(&mut self, mut batch: Batch) -> Outcome<(), SPI, B> {
        loop {
            let queue = &mut self.run.queue;
            // No cue may go out before the report that starts a run is here.
            let may_send = self.run.number.is_some();
            while may_send
                && queue.has_room_in(&batch)
                && let Some(cue) = self.lookahead.next_cue()
            {
                queue.add_cue(&cue, &self.program, &mut batch);
            }
            let has_more = may_send && queue.has_room_for(1) && !self.lookahead.is_empty();
            let first = queue.entries.wrapping_sub(batch.len() as u16);
            self.command(Opcode::Queue, first, &batch)?;
            if !has_more {
                return Ok(());
            }
            batch.clear();
        }
    }

    /// Sends a command in a run, and fails if that has stopped.
    ///
    /// Other faults are left to the stream. There they come with the line that they spoil, and not
    /// with an earlier frame that is still on its way.
    pub(super) fn command(
        &mut self,
        opcode: Opcode,
        number: u16,
        records: &[protocol::Record],
    ) -> Outcome<(), SPI, B> {
        let before = self.port.status.now;
        let sent = self.port.command(opcode, number, records);
        let status = &self.port.status;
        if !status.is_running || self.run.number.is_some_and(|run| run != status.run) {
            Self::judge(status.faults)?;
            return Err(Error::Stopped);
        }
        sent?;

        let is_slow = status.now.saturating_sub(before) > status.limits.silence.scaled(1, 8);
        self.run.watch = Watch {
            stride: match is_slow {
                true => 0,
                false => (2 * self.run.watch.stride + 1).min(MOST_BURSTS),
            },
            ..Watch::default()
        };
        Ok(())
    }

    pub(super) fn judge(faults: u16) -> Outcome<(), SPI, B> {
        Fault::worst(faults).map_or(Ok(()), |fault| Err(Error::Fault(fault)))
    }

    /// Waits for a status that `is_ready`. The latest may do.
    pub(super) fn wait_until(&mut self, is_ready: impl Fn(&Status) -> bool) -> Outcome<(), SPI, B> {
        let mut vigil = Vigil::default();
        while !is_ready(&self.port.status) {
            self.bide(&mut vigil)?;
            self.exchange(Batch::new())?;
        }
        Ok(())
    }

    /// Waits for the next line or report. With no room in `words`, a line is thrown away.
    pub(super) fn next_record(&mut self, words: &mut [u16]) -> Outcome<Record, SPI, B> {
        let mut vigil = Vigil::default();
        loop {
            if let Some(record) = self.pixels.poll(words).map_err(Error::Stream)? {
                return record
                    .fault()
                    .map_or(Ok(record), |it| Err(Error::Fault(it)));
            }
            self.bide(&mut vigil)?;
            self.exchange(Batch::new())?;
        }
    }

    /// Comes before each look at the gateware in a wait. It pauses, or gives up, by the gateware's clock.
    pub(super) fn bide(&mut self, vigil: &mut Vigil) -> Outcome<(), SPI, B> {
        let (rate, now) = (self.config.pixel_rate, self.port.status.now);
        let Some(pause) = vigil.pause.replace(FIRST_PAUSE) else {
            return Ok(());
        };
        // A burst is due at most a pass of a wait after the one before it, and then takes its own time.
        let due = rate.time_of(self.program.longest_burst().scaled(4, 1));
        let after = rate.time_of(now.saturating_sub(*vigil.since.get_or_insert(now)));
        if after > due.saturating_add(self.config.timeout) {
            return Err(Error::TimedOut { after });
        }
        self.delay.delay_ns(pause.as_nanos() as u32);
        vigil.pause = Some((pause * 2).min(LONGEST_PAUSE).min(rate.time_of(self.gap())));
        Ok(())
    }
}
