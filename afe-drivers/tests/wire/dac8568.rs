use crate::{Event, Wire, expecting};
use afe_drivers::dac8568::{Channel::*, *};
use afe_drivers::{Dac8568, DacRails, Gain};
use ccd_core::board::{Rails, RailsBase, asynch};
use ccd_core::pins::WiringError;
use ccd_core::sensor::{Geometry, PixelTiming, RailSpec, TimingLimit};
use ccd_core::{Hertz, Millivolts, PowerPlan, Rail, Sensor, Time, Voltages};
use pollster::block_on;
use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

const fn output(channel: Channel, rails: &'static [Rail], gain: i32) -> Output {
    Output::new(
        channel,
        rails,
        Gain::from_thousandths(gain * 1_000),
        Time::from_micros(300),
    )
}

const SUB: Output = output(A, &[Rail::Sub], 4);
const LOWS: Output = output(H, &[Rail::V1Low, Rail::V2Low], -2);

fn power() -> Voltages {
    const LOW: [Millivolts; 3] = [mv(-11_000), mv(-7_500), mv(-5_000)];
    const ANY: TimingLimit = TimingLimit::at_least("t", Time::ZERO);
    const PIXEL: PixelTiming = PixelTiming::new(Hertz::from_mhz(1), &ANY, &ANY);
    static SENSOR: Sensor = Sensor::new("test", |_| (), Geometry::area(&[], &[], &[]), PIXEL)
        .with_rails(
            &[
                &[RailSpec::new(Rail::Sub, "SUB", [mv(10_000); 3])],
                &[
                    RailSpec::new(Rail::V1Low, "V1L", LOW),
                    RailSpec::new(Rail::V2Low, "V2L", LOW),
                ],
            ],
            &[],
        );
    Voltages::nominal(&SENSOR)
}

fn rails<const N: usize>(
    grade: Grade,
    reference: Reference,
    outputs: [Output; N],
) -> (Wire, DacRails<Wire, Wire, N>) {
    let wire = Wire::default();
    (
        wire.clone(),
        DacRails::new(Dac8568::new(wire.clone(), grade, reference), wire, outputs),
    )
}

/// The codes that channel A was given.
fn codes(wire: &Wire) -> Vec<u16> {
    let words = wire
        .take_frames()
        .into_iter()
        .map(|frame| u32::from_be_bytes(frame.try_into().unwrap()));
    words
        .filter(|word| word >> 20 == 0x030)
        .map(|word| (word >> 4) as u16)
        .collect()
}

#[test]
fn every_command_has_the_datasheets_frame() {
    let (commands, words): (Vec<Command>, Vec<u32>) = [
        (Command::Stage(B, 0xFFFF), 0x001F_FFF0),
        (Command::Update(G), 0x0160_0000),
        (Command::StageAndUpdateAll(C, 1), 0x0220_0010),
        (Command::Set(A, 0x8000), 0x0308_0000),
        (Command::Set(H, 0x1234), 0x0371_2340),
        (Command::SetAll(0x8000), 0x03F8_0000),
        (Command::Power(Channels::ALL, Power::On), 0x0400_00FF),
        (
            Command::Power(Channels::NONE.with(A).with(D), Power::Off1k),
            0x0400_0109,
        ),
        (
            Command::Power(Channels::NONE.with(H), Power::Off100k),
            0x0400_0280,
        ),
        (Command::Power(Channels::ALL, Power::Floating), 0x0400_03FF),
        (Command::Clear(ClearCode::Midscale), 0x0500_0001),
        (Command::Clear(ClearCode::Ignored), 0x0500_0003),
        (Command::IgnoreLdac(Channels::ALL), 0x0600_00FF),
        (Command::Reset, 0x0700_0000),
        (Command::Reference(ReferenceMode::Off), 0x0800_0000),
        (Command::Reference(ReferenceMode::On), 0x0800_0001),
        (Command::Reference(ReferenceMode::FlexibleOn), 0x0908_0000),
        (Command::Reference(ReferenceMode::AlwaysOn), 0x090A_0000),
        (Command::Reference(ReferenceMode::AlwaysOff), 0x090C_0000),
        (Command::Reference(ReferenceMode::Static), 0x0900_0000),
    ]
    .into_iter()
    .unzip();
    let frames: Vec<_> = words.into_iter().map(u32::to_be_bytes).collect();
    let mut dac = Dac8568::new(expecting(&frames), Grade::A, Reference::Internal);
    commands
        .into_iter()
        .try_for_each(|command| dac.send(command))
        .unwrap();
    dac.release().done();
}

#[test]
fn the_reference_goes_on_only_once_every_channel_is_at_0_v() {
    let frame = |word: u32| Event::Frame(word.to_be_bytes().to_vec());
    let expected = [
        frame(0x0300_0000),
        frame(0x0370_0000),
        frame(0x0400_0081),
        Event::Nanos(50_000),
        frame(0x0800_0001),
        Event::Nanos(50_000),
        // 10 V is half of 4 x 5 V, and -7.5 V three quarters of -2 x 5 V.
        frame(0x0308_0000),
        frame(0x037C_0000),
        Event::Nanos(300_000),
    ];
    let (wire, mut blocking) = rails(Grade::D, Reference::Internal, [SUB, LOWS]);
    Rails::set(&mut blocking, Rail::Sub, mv(10_000)).unwrap();
    Rails::set(&mut blocking, Rail::V2Low, mv(-7_500)).unwrap();
    Rails::set(&mut blocking, Rail::Park, Millivolts::ZERO).unwrap();
    Rails::settle(&mut blocking).unwrap();
    Rails::settle(&mut blocking).unwrap();
    assert_eq!(wire.take(), expected);

    let (wire, mut rails) = rails(Grade::D, Reference::Internal, [SUB, LOWS]);
    block_on(async {
        asynch::Rails::set(&mut rails, Rail::Sub, mv(10_000))
            .await
            .unwrap();
        asynch::Rails::set(&mut rails, Rail::V2Low, mv(-7_500))
            .await
            .unwrap();
        asynch::Rails::settle(&mut rails).await.unwrap();
    });
    assert_eq!(wire.take(), expected);
}

#[test]
fn an_offset_moves_the_code_for_0_v_and_an_external_reference_is_left_alone() {
    let bipolar = output(A, &[Rail::Sub], 10).with_offset(mv(-20_480));
    let (wire, mut rails) = rails(Grade::B, Reference::External(mv(4_096)), [bipolar]);
    Rails::set(&mut rails, Rail::Sub, mv(-10_240)).unwrap();
    assert_eq!(
        wire.take_frames(),
        [0x0308_0000, 0x0400_0001, 0x0304_0000].map(u32::to_be_bytes)
    );
}

#[test]
fn a_ramp_keeps_its_step_and_never_overshoots_wherever_a_write_fails() {
    // 2.5 V of 20 V is 8192 codes; 9 V is 29491.2.
    let ramp = [0, 8_192, 16_384, 24_576, 29_491];
    let start = || {
        rails(
            Grade::C,
            Reference::Internal,
            [SUB.with_ramp(mv(2_500), Time::from_micros(7))],
        )
    };
    let (wire, mut clean) = start();
    Rails::set(&mut clean, Rail::Sub, mv(9_000)).unwrap();
    assert_eq!(
        wire.log
            .borrow()
            .iter()
            .filter(|&event| *event == Event::Nanos(7_000))
            .count(),
        4
    );
    assert_eq!(codes(&wire), ramp);

    for (passing, arrives, then) in (0..7).flat_map(|n| {
        [
            (n, false, 0),
            (n, true, 0),
            (n, false, 9_000),
            (n, true, 9_000),
        ]
    }) {
        let (wire, mut rails) = start();
        wire.fail_after(passing, arrives);
        assert!(matches!(
            Rails::set(&mut rails, Rail::Sub, mv(9_000)),
            Err(RailsError::Spi(_))
        ));
        let mut seen = codes(&wire);
        let turn = seen.len().saturating_sub(1);
        Rails::set(&mut rails, Rail::Sub, mv(then)).unwrap();
        seen.extend(codes(&wire));
        let target = if then == 0 { 0 } else { ramp[4] };
        assert_eq!(seen.last(), Some(&target));
        assert!(
            seen.windows(2)
                .all(|pair| pair[0].abs_diff(pair[1]) <= 8_192),
            "{seen:?}"
        );
        assert!(
            seen[turn..].is_sorted_by_key(|code| std::cmp::Reverse(code.abs_diff(target))),
            "{seen:?}"
        );
    }
}

#[test]
fn wiring_that_cannot_keep_the_plan_is_refused() {
    fn check<const N: usize>(
        grade: Grade,
        reference: Reference,
        outputs: [Output; N],
        power: &PowerPlan,
    ) -> String {
        let (wire, rails) = rails(grade, reference, outputs);
        let verdict = rails
            .check(power)
            .map_or_else(|error| error.to_string(), |()| "fine".into());
        assert_eq!(wire.take(), []);
        verdict
    }
    let nominal = power().check().unwrap();
    let usual = |outputs: [Output; 2]| check(Grade::C, Reference::Internal, outputs, &nominal);
    assert_eq!(usual([SUB, LOWS]), "fine");
    assert_eq!(
        usual([SUB, output(H, &[Rail::V1Low], -2)]),
        "Rail::V2Low needs -7.5 V, but no supply feeds it"
    );
    assert_eq!(
        usual([output(H, &[Rail::Sub], 4), LOWS]),
        "DAC channel H is listed more than once"
    );
    assert_eq!(
        usual([output(A, &[Rail::Sub], 2), LOWS]),
        "DAC channel A must give 10 V, but spans 0 V to 9.999 V"
    );
    assert_eq!(
        usual([output(A, &[Rail::Sub], 0), LOWS]),
        "DAC channel A must give 0 V, but spans 0 V to 0 V"
    );
    assert!(usual([SUB.with_offset(mv(1)), LOWS]).starts_with("DAC channel A must give 0 V"));
    let stages = [
        output(A, &[Rail::Sub, Rail::V1Low], 4),
        output(B, &[Rail::V2Low], -2),
    ];
    assert_eq!(
        usual(stages),
        WiringError::Shared(Rail::Sub, Rail::V1Low).to_string()
    );
    let apart = power().with(Rail::V2Low, mv(-7_000)).check().unwrap();
    let verdict = check(Grade::C, Reference::Internal, [SUB, LOWS], &apart);
    assert_eq!(
        verdict,
        "Rail::V2Low is -7 V in the plan, but its supply gives -7.5 V"
    );

    let external = Reference::External(mv(2_500));
    assert_eq!(check(Grade::C, external, [SUB, LOWS], &nominal), "fine");
    assert_eq!(
        check(Grade::D, Reference::Internal, [SUB, LOWS], &nominal),
        "fine"
    );
    assert!(
        check(Grade::D, external, [SUB, LOWS], &nominal)
            .starts_with("DAC channel A wakes with its rails at 10 V")
    );
    let bipolar = [
        output(A, &[Rail::Sub], 6).with_offset(mv(-15_000)),
        output(H, &[Rail::V1Low, Rail::V2Low], 6).with_offset(mv(-15_000)),
    ];
    assert_eq!(check(Grade::D, external, bipolar, &nominal), "fine");
    assert!(usual(bipolar).starts_with("DAC channel A wakes with its rails at -15 V"));
    assert_eq!(usual(bipolar.map(Output::held_off_at_power_on)), "fine");
}

#[test]
fn a_ramp_whose_future_is_dropped_comes_down_from_where_it_got_to() {
    /// A delay that is pending once.
    struct Yield;

    impl embedded_hal_async::delay::DelayNs for Yield {
        async fn delay_ns(&mut self, _: u32) {
            let mut polls = [Poll::Pending, Poll::Ready(())].into_iter();
            poll_fn(|context| {
                context.waker().wake_by_ref();
                polls.next().unwrap()
            })
            .await;
        }
    }

    let wire = Wire::default();
    let dac = Dac8568::new(wire.clone(), Grade::C, Reference::Internal);
    let mut rails = DacRails::new(dac, Yield, [SUB.with_ramp(mv(2_500), Time::from_micros(7))]);
    {
        let mut rising = pin!(asynch::Rails::set(&mut rails, Rail::Sub, mv(10_000)));
        while wire.log.borrow().last() != Some(&Event::Frame(vec![0x03, 0x06, 0, 0])) {
            assert!(
                rising
                    .as_mut()
                    .poll(&mut Context::from_waker(Waker::noop()))
                    .is_pending()
            );
        }
    }
    block_on(asynch::Rails::set(&mut rails, Rail::Sub, Millivolts::ZERO)).unwrap();
    assert_eq!(
        codes(&wire),
        [0, 1, 2, 3, 2, 1, 0].map(|steps| steps * 0x2000)
    );
}

#[test]
fn a_stated_supply_limits_the_reference() {
    let verdict = |grade, reference, supply| {
        let dac = Dac8568::new(Wire::default(), grade, reference).with_supply(mv(supply));
        let mut rails = DacRails::new(dac, Wire::default(), [SUB]);
        Rails::set(&mut rails, Rail::Sub, mv(1_000)).map_err(|error| error.to_string())
    };
    assert_eq!(verdict(Grade::C, Reference::Internal, 5_000), Ok(()));
    assert_eq!(
        verdict(Grade::A, Reference::External(mv(3_300)), 3_300),
        Ok(())
    );
    assert_eq!(
        verdict(Grade::C, Reference::Internal, 3_300).unwrap_err(),
        "the DAC's reference is 2.5 V; with this grade and supply it must be above 0 V and at most 1.65 V"
    );
    assert_eq!(
        verdict(Grade::A, Reference::Internal, 6_000).unwrap_err(),
        "the DAC's supply is 6 V; it must be from 2.7 V to 5.5 V"
    );
}

#[test]
fn rails_that_forget_their_codes_step_straight_to_0_v() {
    let ramped = SUB.with_ramp(mv(2_500), Time::from_micros(7));
    let (wire, mut rails) = rails(Grade::C, Reference::Internal, [ramped]);
    Rails::set(&mut rails, Rail::Sub, mv(10_000)).unwrap();
    wire.take();
    rails.forget();
    Rails::set(&mut rails, Rail::Sub, Millivolts::ZERO).unwrap();
    assert_eq!(codes(&wire), [0]);
}
