//! Wrappers that number every step a camera takes, and break some of them.

use ccd_core::board::{Capture, Clocks, ClocksBase, Engine, asynch};
use ccd_core::program::Burst;
use ccd_core::{Clock, Levels};
use ccd_sim::{Bench, BenchClocks, BenchInput, BenchOutput, BenchSpi};
use embedded_hal::digital::{self, InputPin, OutputPin};
use embedded_hal::spi::{self, Operation};
use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

/// The error of a broken step. The caller must find it in the cause.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Injected;

impl std::fmt::Display for Injected {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Debug::fmt(self, f)
    }
}

impl digital::Error for Injected {
    fn kind(&self) -> digital::ErrorKind {
        digital::ErrorKind::Other
    }
}

impl spi::Error for Injected {
    fn kind(&self) -> spi::ErrorKind {
        // What embedded-hal-bus reports for a frame that is left open. Other faults do not need it.
        spi::ErrorKind::ChipSelectFault
    }
}

/// Something that can break apart from the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Device {
    Dac,
    Enable(usize),
    PowerGood(usize),
    Voltmeter,
    Ohmmeter,
    Converter(usize),
    Engine,
    ClockPin(Clock),
    DataPin(usize),
    /// Not a device: a future is pending.
    Await,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Phase {
    PowerUp,
    Start,
    /// A change of settings between frames.
    Configure,
    Frame,
    Stop,
    PowerDown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    pub(crate) phase: Phase,
    pub(crate) device: Device,
    /// The clocks before it.
    pub(crate) levels: Levels,
    /// The length of its SPI frame, if it is one.
    pub(crate) bytes: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effect {
    /// It fails and does nothing. A future is dropped.
    Lost,
    /// It takes effect, and fails all the same.
    Landed,
    /// It reads wrong.
    Misread,
    /// The bus fails after this many bytes of the frame, and chip select rises.
    Cut(usize),
    /// The whole frame goes out, and then the chip select pin fails to rise.
    LeftOpen,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fault {
    pub(crate) step: usize,
    pub(crate) effect: Effect,
    /// Whether the device stays broken.
    pub(crate) lasts: bool,
}

pub(crate) struct Injector {
    pub(crate) bench: Bench,
    pub(crate) phase: Cell<Phase>,
    /// How many wrapped parts have been dropped. A real pin may float then.
    pub(crate) dropped: Cell<usize>,
    faults: Vec<Fault>,
    /// The devices that a lasting fault has struck.
    broken: RefCell<Vec<(Device, Effect)>>,
    strikes: Cell<usize>,
    taken: Cell<usize>,
    record: RefCell<Option<Vec<Step>>>,
}

impl Injector {
    pub(crate) fn new(bench: Bench, faults: impl IntoIterator<Item = Fault>) -> Rc<Self> {
        Rc::new(Self {
            bench,
            phase: Cell::new(Phase::PowerUp),
            dropped: Cell::new(0),
            faults: Vec::from_iter(faults),
            broken: RefCell::default(),
            strikes: Cell::new(0),
            taken: Cell::new(0),
            record: RefCell::default(),
        })
    }

    /// What `act` gives, and the steps that it takes.
    pub(crate) fn record<T>(&self, act: impl FnOnce() -> T) -> (T, Vec<Step>) {
        self.record.replace(Some(Vec::new()));
        (act(), self.record.take().unwrap_or_default())
    }

    pub(crate) fn steps_taken(&self) -> usize {
        self.taken.get()
    }

    /// How many of the faults have struck.
    pub(crate) fn strikes(&self) -> usize {
        self.strikes.get()
    }

    pub(crate) fn has_broken_device(&self) -> bool {
        !self.broken.borrow().is_empty()
    }

    pub(crate) fn is_broken(&self, device: Device) -> bool {
        self.broken.borrow().iter().any(|it| it.0 == device)
    }

    /// Mends the broken devices. A fault that has not struck yet still will.
    pub(crate) fn mend(&self) {
        self.broken.take();
    }

    /// Takes a step, and says what goes wrong with it.
    pub(crate) fn step(&self, device: Device) -> Option<Effect> {
        self.step_of(device, 0)
    }

    fn step_of(&self, device: Device, bytes: usize) -> Option<Effect> {
        let number = self.taken.replace(self.taken.get() + 1);
        if let Some(record) = self.record.borrow_mut().as_mut() {
            record.push(Step {
                phase: self.phase.get(),
                device,
                levels: self.bench.levels(),
                bytes,
            });
        }
        let mut broken = self.broken.borrow_mut();
        let lasting = broken.iter().find(|it| it.0 == device).map(|it| it.1);
        let Some(fault) = self.faults.iter().find(|fault| fault.step == number) else {
            return lasting;
        };
        self.strikes.update(|count| count + 1);
        if fault.lasts {
            broken.push((device, fault.effect));
        }
        lasting.or(Some(fault.effect))
    }

    /// Takes a reading, which `spoil` can make wrong.
    pub(crate) fn read<T>(
        &self,
        device: Device,
        value: T,
        spoil: impl FnOnce(T) -> T,
    ) -> Result<T, Injected> {
        match self.step(device) {
            None => Ok(value),
            Some(Effect::Misread) => Ok(spoil(value)),
            Some(_) => Err(Injected),
        }
    }

    /// Runs `future` to its end, unless it is to be dropped on the way.
    pub(crate) fn drive<T>(&self, future: impl Future<Output = T>) -> Option<T> {
        let (mut future, mut context) = (pin!(future), Context::from_waker(Waker::noop()));
        loop {
            if let Poll::Ready(output) = future.as_mut().poll(&mut context) {
                return Some(output);
            }
            if self.step(Device::Await).is_some() {
                return None;
            }
        }
    }

    pub(crate) fn wrap<T>(self: &Rc<Self>, device: Device, part: T) -> Faulty<T> {
        Faulty {
            injector: self.clone(),
            device,
            part,
        }
    }
}

/// A part of the bench whose every call is a step.
pub(crate) struct Faulty<T> {
    injector: Rc<Injector>,
    device: Device,
    part: T,
}

impl<T> Drop for Faulty<T> {
    fn drop(&mut self) {
        self.injector.dropped.update(|count| count + 1);
    }
}

/// Makes `$call` on the part, unless this step is lost, and fails if the step is broken.
macro_rules! attempt {
    ($faulty:ident, $call:expr) => {
        attempt!($faulty.injector.step($faulty.device) => $call)
    };
    ($effect:expr => $call:expr) => {
        match $effect {
            Some(Effect::Lost) => Err(Injected),
            effect => {
                let value = $call.expect("the bench itself does not fail");
                effect.map_or(Ok(value), |_| Err(Injected))
            }
        }
    };
}

impl<T> digital::ErrorType for Faulty<T> {
    type Error = Injected;
}

impl OutputPin for Faulty<BenchOutput> {
    fn set_low(&mut self) -> Result<(), Injected> {
        attempt!(self, self.part.set_low())
    }

    fn set_high(&mut self) -> Result<(), Injected> {
        attempt!(self, self.part.set_high())
    }
}

impl InputPin for Faulty<BenchInput> {
    fn is_high(&mut self) -> Result<bool, Injected> {
        self.injector
            .read(self.device, self.part.is_high().unwrap(), |high| !high)
    }

    fn is_low(&mut self) -> Result<bool, Injected> {
        self.is_high().map(|high| !high)
    }
}

impl spi::ErrorType for Faulty<BenchSpi> {
    type Error = Injected;
}

impl Faulty<BenchSpi> {
    /// Takes the step of a frame. One that is cut or left open goes out here, and is lost to the caller.
    fn begin(&mut self, operations: &[Operation<'_, u8>]) -> Option<Effect> {
        let sent = operations.iter().flat_map(|operation| match operation {
            Operation::Write(sent) | Operation::Transfer(_, sent) => sent.to_vec(),
            Operation::TransferInPlace(sent) => sent.to_vec(),
            Operation::Read(reply) => vec![0; reply.len()],
            Operation::DelayNs(_) => Vec::new(),
        });
        let sent: Vec<u8> = sent.collect();
        match self.injector.step_of(self.device, sent.len()) {
            Some(Effect::Cut(bytes)) => {
                spi::SpiDevice::write(&mut self.part, &sent[..bytes]).unwrap()
            }
            Some(Effect::LeftOpen) => {
                // It is pending before each byte, and then once more with chip select still low.
                let mut write = pin!(embedded_hal_async::spi::SpiDevice::write(
                    &mut self.part,
                    &sent
                ));
                let mut context = Context::from_waker(Waker::noop());
                for _ in 0..=sent.len() {
                    assert!(write.as_mut().poll(&mut context).is_pending());
                }
            }
            effect => return effect,
        }
        Some(Effect::Lost)
    }
}

impl spi::SpiDevice for Faulty<BenchSpi> {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Injected> {
        attempt!(self.begin(operations) => spi::SpiDevice::transaction(&mut self.part, operations))
    }
}

impl embedded_hal_async::spi::SpiDevice for Faulty<BenchSpi> {
    async fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Injected> {
        use embedded_hal_async::spi::SpiDevice;
        attempt!(self.begin(operations) => SpiDevice::transaction(&mut self.part, operations).await)
    }
}

impl ClocksBase for Faulty<BenchClocks> {
    type Error = Injected;

    fn engine(&self) -> Engine {
        self.part.engine()
    }

    fn load(&mut self, plan: &ccd_core::Plan) -> Result<(), Injected> {
        attempt!(self, self.part.load(plan))
    }

    fn park(&mut self, levels: Levels) -> Result<(), Injected> {
        attempt!(self, self.part.park(levels))
    }
}

impl Clocks for Faulty<BenchClocks> {
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), Injected> {
        attempt!(self, Clocks::run(&mut self.part, burst))
    }
}

impl Capture for Faulty<BenchClocks> {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Injected> {
        attempt!(self, Capture::capture(&mut self.part, burst, words))
    }
}

impl asynch::Clocks for Faulty<BenchClocks> {
    async fn run(&mut self, burst: &Burst<'_>) -> Result<(), Injected> {
        attempt!(self, asynch::Clocks::run(&mut self.part, burst).await)
    }
}

impl asynch::Capture for Faulty<BenchClocks> {
    async fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Injected> {
        attempt!(
            self,
            asynch::Capture::capture(&mut self.part, burst, words).await
        )
    }
}
