//! Expectations, written down from a rehearsal of what the firmware should do.

use crate::SETTLING;
use crate::board::{MockBoard, MockParts};
use crate::bus::{self, Counter, MockAfe};
use crate::probe::{Probe, Record, Timer};
use crate::script::{Regulator, Script, Signal};
use crate::stand_in::{BLACK, CLOCKS, POWER, REGULATORS};
use ccd_core::pins::{ClockPin, EnableRails, PinClocks, Supply};
use ccd_core::{Camera, Clock, Event, PowerPlan, Settings, State};
use embedded_hal_mock::eh1::digital::Transaction;
use std::cell::{Cell, RefCell};
use std::fmt::{self, Display};
use std::rc::Rc;

/// No line of a part that is small enough to rehearse needs more.
const BUFFER_WORDS: usize = 1 << 16;

type Parts<const R: usize, const C: usize> = (
    EnableRails<Probe, Timer, R>,
    PinClocks<Probe, Timer, C, Counter, 1>,
    MockAfe,
);

/// What firmware should do with a sensor, step by step, on `R` enable pins and `C` clock pins.
///
/// It plays each step on the real driver and notes what the pins do. A step that the driver refuses
/// panics, with the driver's reason.
#[must_use]
pub struct Expect<const R: usize = 3, const C: usize = 9> {
    camera: Box<Camera<Parts<R, C>, Vec<u16>>>,
    wiring: ([Regulator; R], [Clock; C], MockAfe),
    record: Rc<RefCell<Record>>,
    words_read: Rc<Cell<usize>>,
    /// What the converter is to give.
    words: Vec<u16>,
}

impl Expect {
    /// Nothing yet, of the [stand-in](crate::STAND_IN) with its [`REGULATORS`] and [`CLOCKS`], and
    /// [`MockAfe::AD9826`].
    pub fn new() -> Self {
        Self::wired(POWER, REGULATORS, CLOCKS, MockAfe::AD9826)
    }
}

impl Default for Expect {
    fn default() -> Self {
        Self::new()
    }
}

#[track_caller]
fn require<T>(step: &str, outcome: Result<T, impl Display>) -> T {
    match outcome {
        Ok(value) => value,
        Err(error) => panic!("{step} cannot be expected: {error}"),
    }
}

impl<const R: usize, const C: usize> Expect<R, C> {
    /// Nothing yet, of the sensor of `power`, with these pins and one converter. To take frames of a real
    /// part, first cut it down with [`Sensor::sibling`](ccd_core::Sensor::sibling).
    pub fn wired(
        power: PowerPlan,
        regulators: [Regulator; R],
        clocks: [Clock; C],
        afe: MockAfe,
    ) -> Self {
        let (record, words_read) = (Rc::<RefCell<Record>>::default(), Rc::default());
        let pin = |signal| Probe::new(signal, None, &record);
        let supplies = regulators.map(|rails| Supply::new(pin(rails.into()), rails, SETTLING));
        let pins = clocks.map(|clock| ClockPin::new(clock, pin(clock.into())));
        let parts = (
            EnableRails::new(supplies, Timer(record.clone())),
            PinClocks::new(pins, Timer(record.clone())).with_capture([Counter::bus(&words_read)]),
            afe,
        );
        Self {
            camera: Box::new(Camera::new(parts, power, vec![0; BUFFER_WORDS])),
            wiring: (regulators, clocks, afe),
            record,
            words_read,
            words: Vec::new(),
        }
    }

    /// The rails come up.
    #[track_caller]
    pub fn power_up(mut self) -> Self {
        require("a power-up", self.camera.power_up());
        self
    }

    /// The array is emptied once. The camera starts with `settings`, or changes to them, first.
    #[track_caller]
    pub fn flush(mut self, settings: &Settings) -> Self {
        self.adopt(settings);
        require("a flush", self.camera.flush());
        self
    }

    /// A frame is read to its end, and the converter gives `lines` for it, in the order in which they
    /// come. The camera starts with `settings`, or changes to them, first. Any trigger comes at once.
    ///
    /// Every other pixel is [`BLACK`].
    #[track_caller]
    pub fn frame(mut self, settings: &Settings, lines: &[impl AsRef<[u16]>]) -> Self {
        assert!(!settings.bulb(), "a bulb exposure has no length to expect");
        self.adopt(settings);
        let mut count = 0;
        loop {
            match require("a frame", self.camera.step()) {
                Event::Line(line) => {
                    let (width, given) = (line.pixels().len(), lines.len());
                    let Some(wanted) = lines.get(count).map(AsRef::as_ref) else {
                        panic!("the frame has more than the {given} lines that were given")
                    };
                    assert_eq!(wanted.len(), width, "the length of line {count}");
                    // Each pixel is the number of its word, unless the black level has moved it.
                    let levels = settings.black_at().zip(line.black_levels().first());
                    let shift = levels.map_or(0, |(at, black)| black.wrapping_sub(at));
                    self.words.resize(self.words_read.get(), BLACK);
                    for (number, &value) in line.pixels().iter().zip(wanted) {
                        self.words[usize::from(number.wrapping_add(shift))] = value;
                    }
                    count += 1;
                }
                Event::Armed => require("a trigger", self.camera.trigger()),
                Event::FrameEnd => break,
                _ => {}
            }
        }
        assert_eq!(lines.len(), count, "the number of lines");
        self.words.resize(self.words_read.get(), BLACK);
        self
    }

    /// The clocks stop, and the rails stay up.
    #[track_caller]
    pub fn stop(mut self) -> Self {
        require("a stop", self.camera.stop());
        self
    }

    /// The rails come down, as they also do when a camera is dropped.
    #[track_caller]
    pub fn power_down(mut self) -> Self {
        require("a power-down", self.camera.power_down());
        self
    }

    /// A board for the firmware, and what checks it: call [`MockBoard::done`] at the end of the test.
    ///
    /// Its pins must make the same edges in the same order, with the same times between clock edges. A write
    /// that leaves a pin as it was does not count.
    pub fn board(self) -> (MockBoard, MockParts<R, C>) {
        let (regulators, clocks, afe) = self.wiring;
        let script = Script::recorded(&self.record.borrow(), self.words);
        let mut mock = MockBoard::expecting(script);
        let parts = (mock.rails(regulators), mock.clocks(clocks), afe);
        (mock, parts)
    }

    /// Every write to the pin of a clock or a regulator, for a plain `Mock`. The firmware must then
    /// make just these steps: even a further `stop` writes to every clock.
    #[track_caller]
    pub fn writes(&self, signal: impl Into<Signal>) -> Vec<Transaction> {
        let (signal, record) = (signal.into(), self.record.borrow());
        let is_wired = match signal {
            Signal::Clock(clock) => self.wiring.1.contains(&clock),
            Signal::Enable(regulator) => self.wiring.0.contains(&regulator),
        };
        assert!(is_wired, "{signal:?} has no pin");
        let own = record.writes.iter().filter(|write| write.0 == signal);
        own.map(|&(_, high)| crate::probe::write(high)).collect()
    }

    /// Every read of the converter's data pins, D0 first, for a plain `Mock` each.
    pub fn reads(&self) -> [Vec<Transaction>; 8] {
        std::array::from_fn(|bit| bus::reads(&self.words, bit))
    }

    #[track_caller]
    fn adopt(&mut self, settings: &Settings) {
        let plan = self.camera.current_plan();
        if plan.is_none_or(|plan| plan.settings() != settings) {
            require("these settings", self.camera.configure(settings));
        }
        if self.camera.state() != State::Clocking {
            require("a start", self.camera.start());
        }
    }
}

impl<const R: usize, const C: usize> fmt::Debug for Expect<R, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Expect({} writes)", self.record.borrow().writes.len())
    }
}
