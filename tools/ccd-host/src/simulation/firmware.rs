//! The firmware's camera loop on the virtual board, in a thread of this program.

use super::cooler::{AIR_CELSIUS, Peltier};
use crate::{Error, Part};
use afe_drivers::ad9826::{Config, Input, Inputs};
use afe_drivers::{Ad9826, Gain};
use ccd_core::{FrameKind, Millivolts, Time};
use ccd_link::{Camera, Ending, Nanovolts, Watch};
use ccd_sim::{Bench, FrontEnd, Scene};
use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};
use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

/// The gain is 2 unless a full well would then pass this, and else 1.
const ROOM: Millivolts = Millivolts::new(3_600);
/// The chart's white fills a well in this time.
const WELL_FILLS_IN: Time = Time::from_secs(5);
const POLL: Duration = Duration::from_millis(10);
const LONGEST_LAG: Duration = Duration::from_secs(1);

pub(crate) struct Firmware {
    bench: Bench,
    /// Between frames the camera waits at its port, so that its flushing takes little of the processor.
    is_resting: Arc<AtomicBool>,
}

impl Firmware {
    /// Gives the host's end of its cable too. The camera runs until that is dropped.
    pub(crate) fn start(part: &Part) -> Result<(Self, Cable), Error> {
        if part.sensor().geometry().is_linear() {
            return Err(Error::takes_no_frames(&part.name()));
        }
        let full_well = part.datasheet().performance().full_well();
        let bench = super::bench(part, None)?
            .front_end(FrontEnd::ad9826(1))
            .scene(Scene::test_chart(full_well, WELL_FILLS_IN))
            .celsius(AIR_CELSIUS)
            .build()
            .map_err(Error::invalid)?;
        let power = super::power(part)?;
        let fits_twice = part.datasheet().performance().full_swing().get() <= ROOM.get() / 2;
        let gain = Gain::from_thousandths(if fits_twice { 2_000 } else { 1_000 });
        let config = Config::new(Inputs::Red).with_gain(Input::Red, gain);
        let code = part.variant().map_or(String::new(), |_| part.name());
        let is_resting = Arc::new(AtomicBool::new(true));
        let (cameras_end, hosts_end) = Cable::pair(is_resting.clone());

        let simulation = Self {
            bench: bench.clone(),
            is_resting,
        };
        thread::spawn(move || {
            let mut board = (
                bench.rails(),
                bench.clocks(),
                Ad9826::new(bench.spi(0), config),
            );
            let mut buffer = vec![0; 1 << 16];
            let count = Nanovolts::new(config.volts_per_count(Input::Red).get() / 1_000);
            let mut camera = Camera::new(cameras_end, real_time(&bench), &mut buffer, count)
                .with_ordering_code(&code)
                .with_flow_control()
                .with_accessories(Peltier::new());
            while !matches!(camera.serve(&mut board, &power), Ending::Port(_)) {}
        });
        Ok((simulation, hosts_end))
    }

    /// Caps the lens for a dark or a bias frame, as a user would.
    pub(crate) fn wake_for(&self, kind: FrameKind) -> Busy<'_> {
        self.bench.cap(!kind.is_lit());
        self.is_resting.store(false, Ordering::Relaxed);
        Busy(self)
    }
}

/// The camera while it takes a frame.
pub(crate) struct Busy<'a>(&'a Firmware);

impl Busy<'_> {
    pub(crate) fn require_no_rule_broken(&self) -> Result<(), Error> {
        match self.0.bench.take_violations().first() {
            Some(violation) => Err(Error::failed(format!(
                "the virtual sensor saw a rule broken: {violation}"
            ))),
            None => Ok(()),
        }
    }
}

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        self.0.is_resting.store(true, Ordering::Relaxed);
    }
}

/// A watch that holds the board back whenever its time runs ahead of the real one.
fn real_time(bench: &Bench) -> impl Watch {
    let (start, mut due, mut board_time) = (Instant::now(), Instant::now(), bench.now());
    move || {
        let now = bench.now();
        let step = Duration::from(now - std::mem::replace(&mut board_time, now));
        due = advance(due, step, Instant::now());
        let ahead = due.saturating_duration_since(Instant::now());
        if ahead >= POLL {
            thread::sleep(ahead);
        }
        start.elapsed().as_millis() as u32
    }
}

/// The real time that goes with the board's after a `step`. The long steps of an exposure make up
/// for oversleeping, or a bulb would come out short. Time lost in slow clocking is never made up.
fn advance(due: Instant, step: Duration, now: Instant) -> Instant {
    let due = due + step;
    let is_clocking = !step.is_zero() && step < POLL;
    match is_clocking || due + LONGEST_LAG < now {
        true => due.max(now),
        false => due,
    }
}

/// One end of a cable between two threads.
pub(crate) struct Cable {
    outgoing: Sender<Vec<u8>>,
    incoming: Receiver<Vec<u8>>,
    unread: VecDeque<u8>,
    /// Whether `read_ready` waits a little for a byte.
    waits: Arc<AtomicBool>,
}

impl Cable {
    /// The second end always waits.
    fn pair(first_waits: Arc<AtomicBool>) -> (Self, Self) {
        let (there, back) = (mpsc::channel(), mpsc::channel());
        let end = |outgoing, incoming, waits| Self {
            outgoing,
            incoming,
            unread: VecDeque::new(),
            waits,
        };
        (
            end(there.0, back.1, first_waits),
            end(back.0, there.1, Arc::new(true.into())),
        )
    }
}

impl ErrorType for Cable {
    type Error = io::Error;
}

impl ReadReady for Cable {
    fn read_ready(&mut self) -> io::Result<bool> {
        if self.unread.is_empty() {
            let wait = POLL * u32::from(self.waits.load(Ordering::Relaxed));
            match self.incoming.recv_timeout(wait) {
                Ok(bytes) => self.unread = bytes.into(),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(ErrorKind::BrokenPipe.into()),
            }
        }
        Ok(!self.unread.is_empty())
    }
}

impl Read for Cable {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while !self.read_ready()? {}
        io::Read::read(&mut self.unread, bytes)
    }
}

impl WriteReady for Cable {
    fn write_ready(&mut self) -> io::Result<bool> {
        Ok(true)
    }
}

impl Write for Cable {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.outgoing
            .send(bytes.to_vec())
            .or(Err(ErrorKind::BrokenPipe))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_exposure_makes_up_for_lost_time() {
        let (start, millis) = (Instant::now(), Duration::from_millis);
        let due = |step, now| advance(start, millis(step), start + millis(now)) - start;
        assert_eq!(
            [due(0, 25), due(40, 25), due(40, 90)],
            [0, 40, 40].map(millis)
        );
        assert_eq!([due(1, 25), due(40, 5_000)], [25, 5_000].map(millis));
    }
}
