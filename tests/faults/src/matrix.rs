//! Runs every case, and says what must hold after each.

use crate::cases::{Case, Sweep};
use crate::inject::{Device, Effect, Fault, Injector, Phase, Step};
use crate::life::{DropAt, Life, Story};
use crate::parts::Part;
use crate::rig::{Front, Kind, Lender, Rig};
use ccd_core::{Levels, Millivolts, Rail};

/// Names the case if it panics.
pub(crate) struct Label(pub(crate) String);

impl Drop for Label {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("in the case {}", self.0);
        }
    }
}

/// The first error that the caller was given is the one that `fault` causes at `step`.
pub(crate) fn assert_blames(story: &Story, step: Step, fault: Fault) {
    let expected = match (step.device, fault.effect) {
        (Device::Await, _) => None,
        (Device::Ohmmeter, Effect::Misread) => Some("WrongPart"),
        (_, Effect::Misread) => Some("RailReading"),
        _ => Some("Injected"),
    };
    let cause = story.cause.as_deref();
    // The park that ends a change of settings is made again by the next step, if it fails.
    if step.phase == Phase::Configure && cause.is_none() {
        return;
    }
    assert!(
        cause
            .zip(expected)
            .map_or(cause == expected, |(cause, word)| cause.contains(word)),
        "{cause:?}"
    );
}

impl Sweep<'_> {
    fn run(&self, case: Case) {
        let _label = Label(format!("{:?}, {case:?}", self.front));
        match case {
            Case::Fault(step, fault) => self.strike(step, fault),
            Case::Pair(seed) => self.strike_twice(seed),
            Case::StuckRail { rail, rises } => self.stick(rail, rises),
            Case::Drop(state) => self.drop_in(state),
            Case::Abort(steps) => self.abort_after(steps),
        }
    }

    /// A life in which broken devices are mended whenever a power-down stops short.
    pub(crate) fn suffer(&self, board: &mut Lender<'_>, injector: &Injector) -> Story {
        board(&Life {
            mend: &|| injector.mend(),
            ..self.rig.life(injector)
        })
    }

    /// Nothing was harmed, no frame was wrong, and the board takes a clean one if it has not yet.
    pub(crate) fn conclude(&self, story: &Story, board: &mut Lender<'_>, injector: &Injector) {
        let life = self.rig.life(injector);
        life.assert_unharmed();
        let frame = story.frame.as_ref();
        assert!(frame.is_none_or(|frame| *frame == self.frame), "{frame:?}");
        if !story.recovered || injector.strikes() > 1 {
            injector.mend();
            let next = board(&life);
            assert_eq!((next.cause, next.frame.as_ref()), (None, Some(&self.frame)));
            life.assert_clean_but_for_a_pause();
        }
    }

    fn strike(&self, step: Step, fault: Fault) {
        let injector = self.rig.injector([fault]);
        let mut board = self.rig.board(self.front, &injector);
        let story = self.suffer(&mut board, &injector);
        assert_eq!(injector.strikes(), 1);
        assert_blames(&story, step, fault);
        assert_eq!(story.recovered, step.phase == Phase::Frame && !fault.lasts);
        if fault.lasts && matches!(self.rig.kind, Kind::Pins(_)) {
            // Another frame through plain pins would double the time, and the other boards take one.
            return self.rig.life(&injector).assert_unharmed();
        }
        self.conclude(&story, &mut board, &injector);
    }

    fn stick(&self, rail: Rail, rises: bool) {
        let power = &self.rig.part.power;
        let injector = self.rig.injector(None);
        let stick = |level| injector.bench.stick_rail(rail, level);
        stick((!rises).then_some(Millivolts::ZERO));
        let mut board = self.rig.board(self.front, &injector);
        let story = board(&Life {
            once_biased: &|| stick(Some(power.level(rail))),
            mend: &|| stick(None),
            ..self.rig.life(&injector)
        });
        let symbol = power.sensor().rail(rail).unwrap().symbol();
        let expected = format!("RailReading {{ symbol: {symbol:?}");
        assert!(
            story.cause.as_ref().unwrap().contains(&expected),
            "{story:?}"
        );
        assert_eq!(story.faulted, rises);
        stick(None);
        self.conclude(&story, &mut board, &injector);
    }

    fn abort_after(&self, steps: usize) {
        let injector = self.rig.injector(None);
        let mut board = self.rig.board(self.front, &injector);
        let story = board(&Life {
            abort_at: Some(steps),
            ..self.rig.life(&injector)
        });
        assert!(story.recovered && story.cause.is_none(), "{story:?}");
        self.conclude(&story, &mut board, &injector);
    }

    fn drop_in(&self, state: DropAt) {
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
    }
}

fn sweep(rig: &Rig) {
    for front in Front::BOTH {
        let sweep = Sweep::new(rig, front);
        sweep.cases().into_iter().for_each(|case| sweep.run(case));
    }
}

macro_rules! sweeps {
    ($($part:ident: $($name:ident $kind:expr),+;)*) => {
        /// Every rig that is swept.
        pub(crate) fn rigs() -> Vec<Rig> {
            vec![$($(Rig::new(Part::$part(), $kind)),+),*]
        }

        $(mod $part {
            use super::*;
            $(#[test]
            fn $name() {
                sweep(&Rig::new(Part::$part(), $kind));
            })+
        })*
    };
}

const PINS: Kind = Kind::Pins(Levels::NONE);

sweeps! {
    kai_2020: supplies Kind::Ad9826, pins PINS;
    kai_08051: supplies Kind::Ad9826, pins PINS, ad9979 Kind::Ad9979;
    kai_16050: supplies Kind::Ad9826, pins PINS;
    kaf_16801: supplies Kind::Ad9826, pins PINS;
    kli_4104: supplies Kind::Ad9826, pins PINS;
    kai_11002: supplies Kind::Ad9826;
    kai_08051_waiting: commands Kind::Commands;
    kaf_16801_waiting: commands Kind::Commands;
    kli_4104_waiting: commands Kind::Commands;
}
