//! A whole plan, laid out in memory for DMA.

use crate::Error;
use crate::encoder::Encoder;
use crate::microcode::Beat;
use crate::tape::Tape;
use crate::wiring::Pinout;
use ccd_core::program::Burst;
use ccd_core::{Hertz, Plan, Ticks};

const MAX_BURSTS: usize = 32;

/// A burst that is ready to play.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Track {
    /// The addresses of the start and the end of its list.
    pub(crate) list: (u32, u32),
    /// How long it lasts, hold included.
    pub(crate) ticks: Ticks,
    hold: Ticks,
}

/// Where each burst of a plan is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    pub(crate) beat: Beat,
    tracks: [Option<Track>; MAX_BURSTS],
}

impl Schedule {
    pub(crate) const EMPTY: Self = Self {
        beat: Beat::SILENT,
        tracks: [None; MAX_BURSTS],
    };

    pub(crate) fn track(&self, burst: &Burst<'_>) -> Result<Track, Error> {
        let track = self.tracks.get(burst.index()).copied().flatten();
        track
            .filter(|track| track.hold == burst.hold())
            .ok_or(Error::NotLoaded)
    }
}

/// A plan that is known to fit.
pub(crate) struct Layout<'a> {
    plan: &'a Plan,
    pinout: &'a Pinout,
    stream_words: usize,
}

impl<'a> Layout<'a> {
    /// Refuses a plan that the player cannot make, or that needs more than `available` words.
    pub(crate) fn measure(
        plan: &'a Plan,
        pinout: &'a Pinout,
        tick: Hertz,
        available: usize,
    ) -> Result<Self, Error> {
        if plan.bursts().any(|burst| burst.tick() != tick) {
            return Err(Error::NotLoaded);
        }
        let mut layout = Self {
            plan,
            pinout,
            stream_words: 0,
        };
        let mut tape = Tape::new(&mut [], 0, &mut []);
        layout.record(&mut tape, 0)?;
        layout.stream_words = tape.halfwords() / 2;
        let needed = layout.stream_words + tape.list_words();
        if needed > available {
            return Err(Error::Memory { needed, available });
        }
        Ok(layout)
    }

    /// Writes the streams and then the lists to `memory`, which DMA finds at `address`.
    pub(crate) fn write(&self, memory: &mut [u32], address: u32) -> Result<Schedule, Error> {
        let (stream, list) = memory
            .split_at_mut_checked(self.stream_words)
            .ok_or(Error::NotLoaded)?;
        let list_address = address + size_of_val(stream) as u32;
        self.record(&mut Tape::new(stream, address, list), list_address)
    }

    fn record(&self, tape: &mut Tape<'_>, list_address: u32) -> Result<Schedule, Error> {
        let mut schedule = Schedule::EMPTY;
        let list_end = |tape: &Tape<'_>| list_address + 4 * tape.list_words() as u32;
        for burst in self.plan.bursts() {
            let track = schedule
                .tracks
                .get_mut(burst.index())
                .ok_or(Error::Bursts { limit: MAX_BURSTS })?;
            let start = list_end(tape);
            schedule.beat = Beat::of(burst.reset_pulse())?;
            Encoder::encode(&burst, self.pinout, schedule.beat, tape)?;
            *track = Some(Track {
                list: (start, list_end(tape)),
                ticks: burst.ticks(),
                hold: burst.hold(),
            });
        }
        Ok(schedule)
    }
}
