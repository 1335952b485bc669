//! Exposure control, measured on the gates, at 1 MHz.
//!
//! That an exposure runs from the fall of its LOG gate to the end of the next transfer is inferred.

use ccd_core::Clock::{self, *};
use ccd_core::board::{Converter, Engine, StrobeRules};
use ccd_core::{Channel, Channels, Hertz, Levels, Plan, PlanError, Settings, Stage, Ticks, Time};
use ccd_kli::KLI_4104;
use ccd_mock::us;

const TICK: Hertz = Hertz::from_mhz(100);
const PIXEL: Time = us(1);
/// A chroma line, which is two luma lines when both are read.
const LINE: Time = us(5_000);

/// Each array's exposure gate, and the gate whose fall ends its transfer.
const ARRAYS: [(Channel, Clock, Clock); 4] = [
    (Channel::Red, LogR, Tg1C),
    (Channel::Green, LogG, Tg1C),
    (Channel::Blue, LogB, Tg1C),
    (Channel::Luma, LogL, Tg2L),
];

fn plan(settings: Settings) -> Result<Plan, PlanError> {
    let engine = Engine::new(TICK, Levels::ALL).exact(Time::ZERO);
    let settings = settings.with_pixel_rate(Hertz::from_mhz(1)).with_lines(3);
    Plan::new(&KLI_4104, &settings, engine, Converter::NONE)
}

/// The exposure of each line but the first, from the gates of one array.
fn exposures(plan: &Plan, drain: Clock, transfer: Clock) -> Vec<Time> {
    let scan = plan.frame().filter(|&(stage, _)| stage == Stage::Read);
    let (mut before, mut gathering, mut found) = (Levels::NONE, Ticks::ZERO, Vec::new());
    for step in scan.flat_map(|(_, burst)| burst.steps()) {
        let levels = step.levels();
        assert!(!(levels.contains(drain) && levels.contains(transfer)));
        if before.without(levels).contains(transfer) {
            found.push(TICK.time_of(std::mem::take(&mut gathering)));
        }
        gathering = match levels.contains(drain) {
            true => Ticks::ZERO,
            false => gathering.saturating_add(step.ticks()),
        };
        before = levels;
    }
    found.split_off(1)
}

/// The exposure of `channel`, which every line must have and the plan must report.
#[track_caller]
fn exposure(plan: &Plan, channel: Channel) -> Time {
    let (_, drain, transfer) = ARRAYS.into_iter().find(|it| it.0 == channel).unwrap();
    let plane = plan.planes().iter().find(|it| it.channel() == channel);
    let (reported, found) = (plane.unwrap().exposure(), exposures(plan, drain, transfer));
    assert!(
        found.len() >= 2 && found.iter().all(|&it| it == reported),
        "{channel:?}: {found:?}, not {reported}"
    );
    reported
}

#[track_caller]
fn assert_exposed(plan: &Plan, channel: Channel, wanted: Time) {
    let found = exposure(plan, channel);
    assert!(
        (wanted - PIXEL..=wanted + PIXEL).contains(&found),
        "{channel:?}: {found} for {wanted}"
    );
}

#[test]
fn both_kinds_of_array_share_a_line_of_two_luma_lines() {
    let plan = plan(Settings::new().with_channels(Channels::Both)).unwrap();
    assert_eq!(plan.line_time(), us(2 * 2_086));
    assert_exposed(&plan, Channel::Green, us(2 * 2_086));
    assert_exposed(&plan, Channel::Luma, us(2_086));
}

#[test]
fn each_gate_shortens_its_own_exposure_alone() {
    for channels in [Channels::Chroma, Channels::Both] {
        for micros in [4_900, 2_600, 2_000, 500] {
            let settings = Settings::new()
                .with_channels(channels)
                .with_line_period(LINE)
                .with_channel_exposure(Channel::Red, us(micros))
                .with_channel_exposure(Channel::Blue, us(3_000));
            let plan = plan(settings).unwrap();
            assert_exposed(&plan, Channel::Red, us(micros));
            assert_exposed(&plan, Channel::Green, LINE);
            assert_exposed(&plan, Channel::Blue, us(3_000));
        }
    }
}

#[test]
fn a_chroma_gate_that_is_due_in_the_mid_line_transfer_falls_after_it() {
    // That transfer takes 18 counts, and no gate falls in the 2 before it.
    let settings = Settings::new()
        .with_channels(Channels::Both)
        .with_line_period(LINE);
    for (wanted, given) in [
        (2_519, 2_519),
        (2_518, 2_518),
        (2_517, 2_498),
        (2_499, 2_498),
        (2_497, 2_497),
    ] {
        let plan = plan(settings.with_channel_exposure(Channel::Red, us(wanted))).unwrap();
        assert_eq!(exposure(&plan, Channel::Red), us(given));
    }
}

#[test]
fn beside_the_chroma_each_luma_line_gets_half_of_a_shared_exposure() {
    let settings = Settings::new()
        .with_line_period(LINE)
        .with_exposure(us(2_000));
    let both = plan(settings.with_channels(Channels::Both)).unwrap();
    assert_exposed(&both, Channel::Green, us(2_000));
    assert_exposed(&both, Channel::Luma, us(1_000));
    let alone = plan(settings.with_channels(Channels::Luma)).unwrap();
    assert_exposed(&alone, Channel::Luma, us(2_000));
}

#[test]
fn a_long_exposure_lengthens_the_line_and_drains_nothing() {
    for channels in [Channels::Chroma, Channels::Both] {
        let plan = plan(
            Settings::new()
                .with_channels(channels)
                .with_exposure(us(9_000)),
        )
        .unwrap();
        assert_eq!(plan.line_time(), us(9_000));
        assert!(!plan.clocks().contains(LogR));
    }
}

#[test]
fn a_gate_is_not_raised_for_less_than_its_own_rise_time() {
    // The transfer ends 2 counts after TG1C falls. The gate takes 2 more to rise, and needs one high.
    let drains = |micros| {
        let settings = Settings::new().with_line_period(LINE);
        let plan = plan(settings.with_exposure(LINE - us(micros))).unwrap();
        plan.clocks().contains(LogR)
    };
    assert_eq!([2 + 2, 2 + 3, 2 + 4].map(drains), [false, false, true]);
}

#[test]
fn an_exposure_is_a_tenth_of_its_line_at_least_and_the_whole_at_most() {
    let outcome = |time| plan(Settings::new().with_line_period(LINE).with_exposure(time)).err();
    assert_eq!([LINE / 10, LINE].map(outcome), [None; 2]);
    assert!(matches!(
        outcome(LINE / 10 - PIXEL),
        Some(PlanError::TooShort { .. })
    ));
    assert!(matches!(
        outcome(LINE + PIXEL),
        Some(PlanError::TooLong { .. })
    ));
}

#[test]
fn an_array_that_is_not_read_takes_no_exposure() {
    for (channels, unread) in [
        (Channels::Chroma, Channel::Luma),
        (Channels::Luma, Channel::Red),
    ] {
        let settings = Settings::new().with_channels(channels);
        let outcome = plan(settings.with_channel_exposure(unread, us(1_000)));
        assert!(matches!(outcome, Err(PlanError::Unsupported { .. })));
    }
}

#[test]
fn a_slow_line_keeps_its_period_and_is_overclocked_before_its_transfer() {
    let period = Time::from_secs(10);
    let engine = Engine::new(TICK, Levels::ALL).exact(Time::ZERO);
    // This front end's input must be clamped in the pause too.
    let converter = Converter::bank([Converter::strobed(StrobeRules::new(PIXEL), 1, 0, 16); 7]);
    let slow = |channels| {
        let settings = Settings::new().with_channels(channels).with_lines(1);
        Plan::new(
            &KLI_4104,
            &settings.with_line_period(period),
            engine,
            converter,
        )
        .unwrap()
    };
    assert_eq!(slow(Channels::Both).line_time(), period);

    let plan = slow(Channels::Chroma);
    assert_eq!(plan.line_time(), period);
    let scan = plan.frame().filter(|&(stage, _)| stage == Stage::Read);
    let runs = scan.flat_map(|(_, burst)| burst.runs());
    let shifting = runs.filter(|run| run.pass().any(|step| step.levels().contains(H2)));
    assert_eq!(shifting.map(|run| run.times()).sum::<u32>(), 2 * 4_134);
}
