//! The firmware's camera loop on the virtual board, in a thread of this program.

use crate::commands::capture::simulate::{power, tile};
use crate::outcome::Failure;
use crate::part::Part;
use afe_drivers::ad9826::{Config, Input, Inputs};
use afe_drivers::{Ad9826, Gain};
use ccd_core::{FrameKind, Time};
use ccd_link::{Accessories, Camera, Ending, Millicelsius, Nanovolts, Watch};
use ccd_sim::{Bench, FrontEnd, Model, Scene};
use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Write, WriteReady};
use std::collections::VecDeque;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

/// Low enough for a full well of any area part to fit.
const GAIN: Gain = Gain::from_thousandths(2_000);
const CELSIUS: i32 = 25;
/// The chart's white fills a well in this time.
const WELL_FILLS_IN: Time = Time::from_secs(5);
const POLL: Duration = Duration::from_millis(10);

pub(super) struct Simulation {
    bench: Bench,
    /// Between frames the camera waits at its port, so that its flushing takes little of the processor.
    is_resting: Arc<AtomicBool>,
}

impl Simulation {
    /// Gives the host's end of its cable too. The camera runs until that is dropped.
    pub(super) fn start(part: Part) -> Result<(Self, Cable), String> {
        let (name, figures) = (part.sensor().name(), part.datasheet.performance());
        let model =
            Model::named(name).ok_or_else(|| format!("there is no simulator for the {name}"))?;
        let bench = Bench::builder(model)
            .front_end(FrontEnd::ad9826(1))
            .scene(Scene::test_chart(figures.full_well(), WELL_FILLS_IN))
            .filter(tile(&part))
            .celsius(CELSIUS.into())
            .seed(RandomState::new().hash_one(()))
            .build()
            .map_err(|error| error.to_string())?;
        let (power, config) = (
            power(&part).map_err(|failure| failure.to_string())?,
            Config::new(Inputs::Red).with_gain(Input::Red, GAIN),
        );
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
            let (mut buffer, code) = (
                vec![0; 1 << 16],
                part.variant.map_or(String::new(), |_| part.name()),
            );
            let count = Nanovolts::new(config.volts_per_count(Input::Red).get() / 1_000);
            let mut camera = Camera::new(cameras_end, real_time(&bench), &mut buffer, count)
                .with_ordering_code(&code)
                .with_flow_control()
                .with_accessories(Thermometer);
            while !matches!(camera.serve(&mut board, &power), Ending::Port(_)) {}
        });
        Ok((simulation, hosts_end))
    }

    /// Caps the lens for a dark or a bias frame, as a user would.
    pub(super) fn prepare(&self, kind: FrameKind) {
        self.bench.cap(!kind.is_lit());
        self.is_resting.store(false, Ordering::Relaxed);
    }

    pub(super) fn rest(&self) {
        self.is_resting.store(true, Ordering::Relaxed);
    }

    pub(super) fn require_no_rule_broken(&self) -> Result<(), Failure> {
        match self.bench.take_violations().first() {
            Some(violation) => Err(Failure::broken(format!(
                "the virtual sensor saw a rule broken: {violation}"
            ))),
            None => Ok(()),
        }
    }
}

/// A watch that holds the board back whenever its time runs ahead of the real one.
fn real_time(bench: &Bench) -> impl Watch {
    let (start, mut due, mut board_time) = (Instant::now(), Instant::now(), bench.now());
    move || {
        let now = bench.now();
        let step = Duration::from(now - std::mem::replace(&mut board_time, now));
        due = (due + step).max(Instant::now());
        let ahead = due.saturating_duration_since(Instant::now());
        if ahead >= POLL {
            thread::sleep(ahead);
        }
        start.elapsed().as_millis() as u32
    }
}

struct Thermometer;

impl Accessories for Thermometer {
    fn temperature(&mut self) -> Option<Millicelsius> {
        Some(Millicelsius::new(1_000 * CELSIUS))
    }
}

/// One end of a cable between two threads.
pub(super) struct Cable {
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
    type Error = ErrorKind;
}

impl ReadReady for Cable {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        if self.unread.is_empty() {
            let wait = POLL * u32::from(self.waits.load(Ordering::Relaxed));
            match self.incoming.recv_timeout(wait) {
                Ok(bytes) => self.unread = bytes.into(),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(ErrorKind::BrokenPipe),
            }
        }
        Ok(!self.unread.is_empty())
    }
}

impl Read for Cable {
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize, ErrorKind> {
        while !self.read_ready()? {}
        std::io::Read::read(&mut self.unread, bytes).map_err(|error| error.kind().into())
    }
}

impl WriteReady for Cable {
    fn write_ready(&mut self) -> Result<bool, ErrorKind> {
        Ok(true)
    }
}

impl Write for Cable {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        self.outgoing
            .send(bytes.to_vec())
            .or(Err(ErrorKind::BrokenPipe))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}
