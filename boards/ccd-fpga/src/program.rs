//! A plan's bursts, as the gateware stores them.

use crate::protocol::{STEPS, Step};
use ccd_core::program::{Burst, Run};
use ccd_core::{Levels, Plan, Ticks};
use core::iter;
use heapless::Vec;

/// The most passes that a stored run makes.
const LONGEST_RUN: u32 = 1 << 16;

/// More than any plan has.
const BURSTS: usize = 32;

/// Where a burst of one tick at rest lies, which is the driver's own.
pub(crate) const REST: u16 = 0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stored {
    pub(crate) address: u16,
    pub(crate) ticks: Ticks,
    hold: Ticks,
}

/// What the driver must know of the plan that is loaded.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    bursts: Vec<Stored, BURSTS>,
    pub(crate) steps: u16,
    pub(crate) words: u16,
    pub(crate) converters: u8,
    /// How many lines a scan has, if each waits for a trigger.
    pub(crate) triggered_lines: Option<u32>,
    /// Whether the clocks rest while a trigger is awaited, so that it can be looked for at every tick.
    pub(crate) rests_while_armed: bool,
}

impl Program {
    /// Lays `plan` out, or else gives the number of steps, which are too many.
    pub(crate) fn new(plan: &Plan) -> Result<Self, usize> {
        let settings = plan.settings();
        let mut program = Self {
            triggered_lines: settings.line_trigger().then_some(settings.lines()),
            rests_while_armed: settings.trigger_delay().is_some(),
            ..Self::default()
        };
        let mut address = usize::from(REST) + 1;
        for burst in plan.bursts().take(BURSTS) {
            program.bursts.extend([Stored {
                address: address as u16,
                ticks: burst.ticks(),
                hold: burst.hold(),
            }]);
            (program.words, program.converters) = (burst.words() as u16, burst.converters() as u8);
            address += steps_of(burst).count();
        }
        program.steps = address as u16;
        (address <= STEPS).then_some(program).ok_or(address)
    }

    pub(crate) fn get(&self, index: usize) -> Option<Stored> {
        self.bursts.get(index).copied()
    }

    /// The stored form of `burst`, unless that is plainly from another plan.
    pub(crate) fn find(&self, burst: &Burst<'_>) -> Option<Stored> {
        let is_alike = |it: &Stored| it.hold == burst.hold() && burst.words() == self.words.into();
        self.get(burst.index()).filter(is_alike)
    }

    pub(crate) fn longest_burst(&self) -> Ticks {
        (self.bursts.iter().map(|it| it.ticks).max()).unwrap_or_default()
    }
}

/// Every step that is stored for `plan`, from address 0.
pub(crate) fn steps(plan: &Plan) -> impl Iterator<Item = Step> {
    let rest = Step {
        ends_burst: true,
        ..held(plan.rest(), Ticks::new(1))
    };
    iter::once(rest).chain(plan.bursts().flat_map(steps_of))
}

fn steps_of(burst: Burst<'_>) -> impl Iterator<Item = Step> {
    let runs = move || burst.runs().flat_map(steps_of_run);
    // The pins keep the levels of the last step, so one that is not at rest needs a tick that is.
    let ends_at_rest = runs().last().is_some_and(|it| it.levels == burst.rest());
    let hold = burst.hold().max(Ticks::new((!ends_at_rest).into()));
    let hold = (hold > Ticks::ZERO).then(|| held(burst.rest(), hold));
    let mut steps = runs().chain(hold).peekable();
    iter::from_fn(move || {
        let step = steps.next()?;
        let ends_burst = steps.peek().is_none();
        Some(Step { ends_burst, ..step })
    })
}

fn steps_of_run(run: Run<'_>) -> impl Iterator<Item = Step> {
    let pass = move || run.pass().filter(|step| step.ticks() > Ticks::ZERO);
    let last = pass().count().saturating_sub(1);
    (0..run.times().div_ceil(LONGEST_RUN)).flat_map(move |part| {
        let times = (run.times() - part * LONGEST_RUN).min(LONGEST_RUN);
        pass().enumerate().map(move |(index, step)| {
            let repeats = index == last && times > 1;
            Step {
                back: if repeats { last as u8 } else { 0 },
                again: if repeats { (times - 1) as u16 } else { 0 },
                ..held(step.levels(), step.ticks())
            }
        })
    })
}

fn held(levels: Levels, ticks: Ticks) -> Step {
    Step {
        levels,
        // A plan's steps and holds fit.
        ticks: ticks.get() as u32,
        back: 0,
        again: 0,
        ends_burst: false,
    }
}
