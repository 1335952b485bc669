//! Every fault at every step. The manual's table of cases is checked against what is run here.

use crate::inject::{Device, Effect, Fault, Injector, Phase, Step};
use crate::life::{DropAt, Life, Story};
use crate::parts::{Frame, Part};
use crate::rig::{Front, Kind, Lender, Rig};
use ccd_core::{Levels, Millivolts, Rail};
use std::collections::HashSet;

const MANUAL: &str = include_str!("../../../docs/faults.md");

/// How many cases of each kind were run, in the order of the manual's columns.
#[derive(Default)]
struct Tally {
    errors: usize,
    rails: usize,
    futures: usize,
    drops: usize,
}

/// Names the case if it panics.
struct Label(String);

impl Drop for Label {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("in the case {}", self.0);
        }
    }
}

/// One rig on one front, and how its life goes with no fault.
struct Sweep<'a> {
    rig: &'a Rig,
    front: Front,
    steps: Vec<Step>,
    reader_steps: usize,
    clocks: Levels,
    frame: Frame,
}

impl<'a> Sweep<'a> {
    fn new(rig: &'a Rig, front: Front) -> Self {
        let injector = rig.injector(None);
        let life = rig.life(&injector);
        let story = rig.board(front, &injector)(&life);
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
            steps: injector.steps(),
            reader_steps: story.reader_steps,
            clocks: story.clocks,
            frame,
        }
    }

    /// The steps to break. Plain pins take too many, so each is broken once for every state of the
    /// clocks that it meets in a phase.
    fn targets(&self) -> impl Iterator<Item = (usize, Step)> {
        let mut seen = HashSet::new();
        let every = !matches!(self.rig.kind, Kind::Pins(_));
        self.steps
            .iter()
            .copied()
            .enumerate()
            .filter(move |(_, step)| match step.device {
                _ if every => true,
                Device::Converter(_) => false,
                Device::ClockPin(clock) if !self.clocks.contains(clock) => false,
                _ => seen.insert(*step),
            })
    }

    /// Nothing was harmed, no frame was wrong, and the board takes a clean one if it has not yet.
    fn conclude(&self, story: &Story, board: &mut Lender<'_>, injector: &Injector) {
        let life = self.rig.life(injector);
        life.assert_unharmed();
        assert!(
            story
                .frame
                .as_ref()
                .is_none_or(|frame| *frame == self.frame),
            "{:?}",
            story.frame
        );
        if !story.recovered {
            injector.mend();
            let next = board(&life);
            assert_eq!((next.cause, next.frame.as_ref()), (None, Some(&self.frame)));
            life.assert_clean_but_for_a_pause();
        }
    }

    fn strike(&self, step: Step, fault: Fault) {
        let _label = Label(format!("{:?}, {step:?}, {fault:?}", self.front));
        let injector = self.rig.injector(Some(fault));
        let mut board = self.rig.board(self.front, &injector);
        let story = board(&Life {
            mend: &|| injector.mend(),
            ..self.rig.life(&injector)
        });
        assert!(injector.has_struck());
        let expected = match (step.device, fault.effect) {
            (Device::Await, _) => None,
            (Device::Ohmmeter, Effect::Misread) => Some("WrongPart"),
            (_, Effect::Misread) => Some("RailReading"),
            _ => Some("Injected"),
        };
        let cause = story.cause.as_deref();
        assert!(
            cause
                .zip(expected)
                .map_or(cause == expected, |(cause, word)| cause.contains(word)),
            "{cause:?}"
        );
        assert_eq!(story.recovered, step.phase == Phase::Frame && !fault.lasts);
        if fault.lasts && matches!(self.rig.kind, Kind::Pins(_)) {
            // Another frame through plain pins would double the time, and the other boards take one.
            return self.rig.life(&injector).assert_unharmed();
        }
        self.conclude(&story, &mut board, &injector);
    }

    fn break_each_step(&self, tally: &mut Tally) {
        use Effect::{Landed, Lost, Misread};
        for (number, step) in self.targets() {
            let faults: &[_] = match step.device {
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
            for &(effect, lasts) in faults {
                self.strike(
                    step,
                    Fault {
                        step: number,
                        effect,
                        lasts,
                    },
                );
                *match (step.device, effect) {
                    (Device::Await, _) => &mut tally.futures,
                    (_, Misread) => &mut tally.rails,
                    _ => &mut tally.errors,
                } += 1;
            }
        }
    }

    /// Each rail never rises, or never falls.
    fn stick_each_rail(&self, tally: &mut Tally) {
        let power = &self.rig.part.power;
        for (rail, level) in power
            .levels()
            .filter(|(_, level)| *level != Millivolts::ZERO)
        {
            for rises in [false, true] {
                let _label = Label(format!(
                    "{:?}, {rail:?} stuck, having risen: {rises}",
                    self.front
                ));
                let injector = self.rig.injector(None);
                let stick = |level| injector.bench.stick_rail(rail, level);
                stick((!rises).then_some(Millivolts::ZERO));
                let mut board = self.rig.board(self.front, &injector);
                let life = Life {
                    once_biased: &|| stick(Some(level)),
                    mend: &|| stick(None),
                    ..self.rig.life(&injector)
                };
                let story = board(&life);
                let symbol = power.sensor().rail(rail).unwrap().symbol();
                assert!(
                    story
                        .cause
                        .as_ref()
                        .unwrap()
                        .contains(&format!("RailReading {{ symbol: {symbol:?}")),
                    "{story:?}"
                );
                assert_eq!(story.faulted, rises);
                stick(None);
                self.conclude(&story, &mut board, &injector);
                tally.rails += 1;
            }
        }
    }

    fn drop_in_each_state(&self, tally: &mut Tally) {
        let states = [
            DropAt::PoweredDown,
            DropAt::Biased,
            DropAt::Clocking,
            DropAt::Stopped,
            DropAt::Faulted,
        ];
        for state in states
            .into_iter()
            .chain((0..self.reader_steps).map(DropAt::Reading))
        {
            let _label = Label(format!("{:?}, dropped in {state:?}", self.front));
            let injector = self.rig.injector(None);
            let mut board = self.rig.board(self.front, &injector);
            let stick = |level| injector.bench.stick_rail(Rail::Rd, level);
            let stuck = (state == DropAt::Faulted).then(|| self.rig.part.power.level(Rail::Rd));
            let story = board(&Life {
                drop_at: Some(state),
                once_biased: &|| stick(stuck),
                mend: &|| stick(None),
                ..self.rig.life(&injector)
            });
            // `Drop` cannot await, so only a blocking camera lowers its rails.
            let lowered = self.front == Front::Blocking || state == DropAt::PoweredDown;
            if state != DropAt::Faulted || lowered {
                assert_eq!(self.rig.part.is_down(&injector.bench), lowered);
            }
            self.conclude(&story, &mut board, &injector);
            tally.drops += 1;
        }
    }
}

fn sweep(part: Part, kind: Kind) {
    let (rig, mut tally) = (Rig::new(part, kind), Tally::default());
    for front in Front::BOTH {
        let sweep = Sweep::new(&rig, front);
        sweep.break_each_step(&mut tally);
        if kind == Kind::Ad9826 {
            sweep.stick_each_rail(&mut tally);
            sweep.drop_in_each_state(&mut tally);
        }
    }
    let board = match kind {
        Kind::Ad9826 => "Supplies",
        Kind::Ad9979 => "AD9979",
        Kind::Pins(_) => "Pins",
    };
    let Tally {
        errors,
        rails,
        futures,
        drops,
    } = tally;
    let row = format!(
        "| {} | {board} | {errors} | {rails} | {futures} | {drops} |",
        part.name()
    );
    assert!(
        MANUAL.contains(&row),
        "docs/faults.md should have the row\n{row}"
    );
}

macro_rules! sweeps {
    ($($part:ident: $($name:ident $kind:expr),+;)*) => {$(
        mod $part {
            use super::*;
            $(#[test]
            fn $name() {
                sweep(Part::$part(), $kind);
            })+
        }
    )*};
}

const PINS: Kind = Kind::Pins(Levels::NONE);

sweeps! {
    kai_2020: supplies Kind::Ad9826, pins PINS;
    kai_08051: supplies Kind::Ad9826, pins PINS, ad9979 Kind::Ad9979;
    kai_16050: supplies Kind::Ad9826, pins PINS;
    kaf_16801: supplies Kind::Ad9826, pins PINS;
    kli_4104: supplies Kind::Ad9826, pins PINS;
}

#[test]
fn the_manuals_total_is_the_sum_of_its_rows() {
    let rows = MANUAL.lines().filter(|line| line.starts_with("| K"));
    let total: usize = rows
        .flat_map(|row| row.split('|'))
        .filter_map(|cell| cell.trim().parse::<usize>().ok())
        .sum();
    assert!(
        MANUAL.contains(&format!("**{total} cases**")),
        "docs/faults.md should say **{total} cases**"
    );
}
