//! The cases of the matrix, which follow from the steps of a life with no fault.

use crate::inject::{Device, Effect, Fault, Step};
use crate::life::DropAt;
use crate::parts::Frame;
use crate::rig::{Front, Kind, Rig};
use ccd_core::{Levels, Millivolts, Rail};
use std::collections::HashSet;

/// One way in which a life goes wrong.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Case {
    Fault(Step, Fault),
    /// Two faults, drawn with this seed.
    Pair(u64),
    /// A rail never rises, or never falls.
    StuckRail {
        rail: Rail,
        rises: bool,
    },
    Drop(DropAt),
    /// A run-time camera aborts after this many steps of a frame.
    Abort(usize),
}

/// One rig on one front, and how its life goes with no fault.
pub(crate) struct Sweep<'a> {
    pub(crate) rig: &'a Rig,
    pub(crate) front: Front,
    pub(crate) frame: Frame,
    steps: Vec<Step>,
    reader_steps: usize,
    clocks: Levels,
}

/// Every way in which `step`, which has this `number`, can go wrong.
pub(crate) fn faults_of(number: usize, step: Step) -> impl Iterator<Item = Fault> {
    use Effect::{Cut, Landed, LeftOpen, Lost, Misread};
    let whole: &[_] = match step.device {
        Device::Await => &[(Lost, false)],
        Device::DataPin(_) => &[(Lost, false), (Lost, true)],
        Device::PowerGood(_) | Device::Voltmeter | Device::Ohmmeter => &[
            (Lost, false),
            (Lost, true),
            (Misread, false),
            (Misread, true),
        ],
        _ => &[(Lost, false), (Lost, true), (Landed, false)],
    };
    let cuts = (1..=step.bytes).map(move |bytes| {
        let effect = if bytes < step.bytes {
            Cut(bytes)
        } else {
            LeftOpen
        };
        (effect, false)
    });
    let all = whole.iter().copied().chain(cuts);
    all.map(move |(effect, lasts)| Fault {
        step: number,
        effect,
        lasts,
    })
}

impl<'a> Sweep<'a> {
    pub(crate) fn new(rig: &'a Rig, front: Front) -> Self {
        let injector = rig.injector(None);
        let life = rig.life(&injector);
        let (story, steps) = injector.record(|| rig.board(front, &injector)(&life));
        life.assert_flawless();
        assert_eq!(story.cause, None);
        let frame = story.frame.unwrap();
        let is_lit = |(_, pixels): &(_, Vec<u16>)| pixels.is_sorted_by(|left, right| left < right);
        assert!(
            frame.len() >= 2 && frame.iter().all(is_lit),
            "the frame does not show the scene: {frame:?}"
        );
        Self {
            rig,
            front,
            frame,
            steps,
            reader_steps: story.reader_steps,
            clocks: story.clocks,
        }
    }

    /// The steps to break. Plain pins take too many, so each is broken once for every state of the
    /// clocks that it meets in a phase.
    pub(crate) fn targets(&self) -> impl Iterator<Item = (usize, Step)> {
        let mut seen = HashSet::new();
        let every = !matches!(self.rig.kind, Kind::Pins(_));
        let steps = self.steps.iter().copied().enumerate();
        steps.filter(move |(_, step)| match step.device {
            _ if every => true,
            Device::ClockPin(clock) => self.clocks.contains(clock) && seen.insert(*step),
            Device::DataPin(_) | Device::Await => seen.insert(*step),
            // Another board breaks every step of these.
            _ => false,
        })
    }

    pub(crate) fn cases(&self) -> Vec<Case> {
        let singly = |(number, step)| faults_of(number, step).map(move |it| Case::Fault(step, it));
        let mut cases: Vec<_> = self.targets().flat_map(singly).collect();
        let pairs = if matches!(self.rig.kind, Kind::Pins(_)) {
            40
        } else {
            200
        };
        cases.extend((0..pairs).map(Case::Pair));
        if self.rig.kind == Kind::Commands {
            cases.extend((1..self.reader_steps).map(Case::Abort));
        }
        if matches!(self.rig.kind, Kind::Ad9826 | Kind::Commands) {
            for (rail, level) in self.rig.part.power.levels() {
                if level != Millivolts::ZERO {
                    cases.extend([false, true].map(|rises| Case::StuckRail { rail, rises }));
                }
            }
            let states = [
                DropAt::PoweredDown,
                DropAt::Biased,
                DropAt::Clocking,
                DropAt::Stopped,
                DropAt::Faulted,
            ];
            let reading = (0..self.reader_steps).map(DropAt::Reading);
            cases.extend(states.into_iter().chain(reading).map(Case::Drop));
        }
        cases
    }
}
