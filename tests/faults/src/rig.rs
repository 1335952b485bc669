//! A sensor on a board, built afresh for each case.

use crate::boards::{self, Wiring};
use crate::fronts::{asynch, blocking};
use crate::inject::{Fault, Injector};
use crate::life::{Life, Story};
use crate::parts::Part;
use afe_drivers::ad9826::Inputs;
use ccd_core::pins::{Identified, Measured};
use ccd_core::{Hertz, Levels, Outputs, Time};
use ccd_sim::{BenchBuilder, Coupling, FrontEnd, Traffic};
use std::rc::Rc;

const CLI: Hertz = Hertz::from_mhz(40);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Front {
    Blocking,
    Async,
}

impl Front {
    pub(crate) const BOTH: [Self; 2] = [Self::Blocking, Self::Async];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    /// A DAC, enable pins and meters; the bench's clock engine; AD9826s with readback.
    Ad9826,
    /// The same board, in a `Camera` and not in the typestates.
    Commands,
    /// The bench's supplies and engine; four AD9979s.
    Ad9979,
    /// A DAC and enable pins; a pin for each clock and data bit, these inverted; AD9826s.
    Pins(Levels),
}

/// A board that one camera after another may borrow.
pub(crate) type Lender<'a> = Box<dyn FnMut(&Life<'_>) -> Story + 'a>;

pub(crate) struct Rig {
    pub(crate) part: Part,
    pub(crate) kind: Kind,
    pub(crate) wiring: Wiring,
}

impl Rig {
    pub(crate) fn new(part: Part, kind: Kind) -> Self {
        let part = match kind {
            Kind::Ad9826 | Kind::Commands => part,
            Kind::Ad9979 => part.at(CLI),
            Kind::Pins(_) => part.waived(),
        };
        Self {
            part,
            kind,
            wiring: Wiring::new(&part),
        }
    }

    /// How many AD9826s take the outputs in use, and on which inputs.
    fn ad9826s(&self) -> (usize, Inputs) {
        match self.part.settings.outputs() {
            _ if self.part.power.sensor().geometry().is_linear() => (3, Inputs::Rgb),
            Outputs::Single => (1, Inputs::Green),
            Outputs::Quad => (2, Inputs::BlueGreen),
            _ => (1, Inputs::RedBlue),
        }
    }

    pub(crate) fn bench(&self) -> BenchBuilder {
        match self.kind {
            Kind::Ad9826 | Kind::Commands => self.part.bench(FrontEnd::ad9826(self.ad9826s().0)),
            Kind::Ad9979 => self.part.bench(FrontEnd::ad9979(4, CLI)),
            Kind::Pins(inverted) => self
                .part
                .bench(FrontEnd::ad9826(self.ad9826s().0).coupled_by(Coupling::LevelShifter))
                .inverting(inverted),
        }
    }

    pub(crate) fn injector(&self, faults: impl IntoIterator<Item = Fault>) -> Rc<Injector> {
        Injector::new(self.bench().build().unwrap(), faults)
    }

    pub(crate) fn board<'a>(&'a self, front: Front, injector: &'a Rc<Injector>) -> Lender<'a> {
        match self.ad9826s() {
            (1, inputs) => self.board_of::<1>(front, injector, inputs),
            (2, inputs) => self.board_of::<2>(front, injector, inputs),
            (_, inputs) => self.board_of::<3>(front, injector, inputs),
        }
    }

    fn board_of<'a, const CHIPS: usize>(
        &'a self,
        front: Front,
        injector: &'a Rc<Injector>,
        inputs: Inputs,
    ) -> Lender<'a> {
        macro_rules! lend {
            ($front:ident, $board:expr) => {{
                let mut board = $board;
                Box::new(move |life: &Life<'_>| $front::live(&mut board, life)) as Lender<'a>
            }};
            ($front:ident, $board:expr, or_command) => {{
                let mut board = $board;
                match self.kind {
                    Kind::Commands => {
                        Box::new(move |life: &Life<'_>| $front::command(&mut board, life))
                    }
                    _ => lend!($front, board),
                }
            }};
            ($board:expr) => {
                match front {
                    Front::Blocking => lend!(blocking, $board),
                    Front::Async => lend!(asynch, $board),
                }
            };
        }
        let (bench, wiring) = (&injector.bench, &self.wiring);
        let afe = || boards::ad9826s::<CHIPS>(injector, inputs);
        match (self.kind, front) {
            (Kind::Ad9826 | Kind::Commands, Front::Blocking) => {
                let rails = Measured::new(wiring.supplies(injector), |rail| {
                    wiring.voltmeter(injector, rail)
                });
                let rails = Identified::new(rails, || boards::ohmmeter(injector));
                lend!(
                    blocking,
                    (rails, boards::engine(injector), afe()),
                    or_command
                )
            }
            (Kind::Ad9826 | Kind::Commands, Front::Async) => {
                let rails = Measured::new_async(wiring.supplies(injector), async |rail| {
                    wiring.voltmeter(injector, rail)
                });
                let rails = Identified::new_async(rails, async || boards::ohmmeter(injector));
                lend!(asynch, (rails, boards::engine(injector), afe()), or_command)
            }
            (Kind::Ad9979, _) => lend!((
                bench.rails(),
                boards::engine(injector),
                boards::ad9979s::<4>(injector, CLI)
            )),
            (Kind::Pins(inverted), _) => lend!((
                wiring.supplies(injector),
                boards::pins::<CHIPS>(injector, inverted),
                boards::Unclamped(afe())
            )),
        }
    }

    /// Everything that a life with no fault does to the bench, and when.
    pub(crate) fn traffic(&self, front: Front) -> Vec<(Time, Traffic)> {
        let injector = Injector::new(self.bench().logged().build().unwrap(), None);
        let story = self.board(front, &injector)(&self.life(&injector));
        assert!(story.frame.is_some());
        injector.bench.take_log()
    }

    /// A life with no mishap but the injector's.
    pub(crate) fn life<'a>(&'a self, injector: &'a Injector) -> Life<'a> {
        Life {
            part: &self.part,
            injector,
            drop_at: None,
            abort_at: None,
            once_biased: &|| (),
            mend: &|| (),
        }
    }
}
