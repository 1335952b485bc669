//! Wrappers that number every step a camera takes, and break one of them.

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
        spi::ErrorKind::Other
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
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effect {
    /// It fails and does nothing. A future is dropped.
    Lost,
    /// It takes effect, and fails all the same.
    Landed,
    /// It reads wrong.
    Misread,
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
    fault: Cell<Option<Fault>>,
    broken: Cell<Option<Device>>,
    taken: Cell<usize>,
    record: Option<RefCell<Vec<Step>>>,
}

impl Injector {
    /// With no fault, it records the steps.
    pub(crate) fn new(bench: Bench, fault: Option<Fault>) -> Rc<Self> {
        Rc::new(Self {
            bench,
            phase: Cell::new(Phase::PowerUp),
            dropped: Cell::new(0),
            fault: Cell::new(fault),
            broken: Cell::new(None),
            taken: Cell::new(0),
            record: fault.is_none().then(RefCell::default),
        })
    }

    pub(crate) fn steps(&self) -> Vec<Step> {
        self.record.as_ref().map(RefCell::take).unwrap_or_default()
    }

    pub(crate) fn has_struck(&self) -> bool {
        self.broken.get().is_some()
    }

    pub(crate) fn lasts(&self) -> bool {
        self.fault.get().is_some_and(|fault| fault.lasts)
    }

    pub(crate) fn mend(&self) {
        self.fault.set(None);
    }

    /// Takes a step, and says what goes wrong with it.
    pub(crate) fn step(&self, device: Device) -> Option<Effect> {
        let number = self.taken.replace(self.taken.get() + 1);
        if let Some(record) = &self.record {
            record.borrow_mut().push(Step {
                phase: self.phase.get(),
                device,
                levels: self.bench.levels(),
            });
        }
        let fault = self.fault.get()?;
        if number == fault.step {
            self.broken.set(Some(device));
        }
        (number == fault.step || fault.lasts && self.broken.get() == Some(device))
            .then_some(fault.effect)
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
        match $faulty.injector.step($faulty.device) {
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

impl spi::SpiDevice for Faulty<BenchSpi> {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Injected> {
        attempt!(
            self,
            spi::SpiDevice::transaction(&mut self.part, operations)
        )
    }
}

impl embedded_hal_async::spi::SpiDevice for Faulty<BenchSpi> {
    async fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Injected> {
        attempt!(
            self,
            embedded_hal_async::spi::SpiDevice::transaction(&mut self.part, operations).await
        )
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
