//! Steps, entries and waits, to the tick.

use crate::host::*;
use ccd_core::Clock::{self, Strobe, V1, V2, V3};
use ccd_core::{Levels, Time};
use ccd_fpga::stream::PixelSource;
use emulate_fpga::Event;

const LATE: u16 = 1;
const SIGNALS_TAKEN: usize = 14;
const SIGNALS_MISSED: usize = 16;

fn stay(clock: Clock, ticks: u32) -> (Levels, u32) {
    (away(&[clock]), ticks)
}

#[test]
fn runs_bursts_and_groups_follow_each_other_with_no_gap() {
    let host = Host::new();
    let steps = [
        step(&[V1], 1),
        repeated(step(&[V2], 1), 1, 2),
        last(repeated(step(&[V3], 2), 0, 3)),
        last(step(&[Strobe], 1)),
    ];
    let entries = [
        entry(3, 0, 1),
        entry(0, SEAMLESS, 2),
        ending_group(entry(3, SEAMLESS, 3), 1, 2),
        entry(2, SEAMLESS, 1),
    ];
    host.play(&steps, &entries);
    let burst = [[stay(V1, 1), stay(V2, 1)].repeat(3), vec![stay(V3, 8)]].concat();
    let group = [burst.repeat(2), vec![stay(Strobe, 3)]].concat();
    let expected = [vec![stay(Strobe, 1)], group.repeat(2), vec![stay(V3, 0)]].concat();
    assert_eq!((host.seen(), host.faults()), (expected, 0));

    host.order(QUEUE, 4, &[entry(3, SEAMLESS, 1)]);
    assert_eq!(host.faults(), LATE);
}

#[test]
fn a_burst_may_end_early_only_for_another() {
    let host = Host::new();
    let [levels, flags, ticks] = step(&[V2], 2);
    let may_be_last = [levels, flags | 1 << 6, ticks];
    let steps = [step(&[V1], 3), may_be_last, last(step(&[V3], 9))];
    host.play(&steps, &[entry(0, 0, 3)]);
    let expected = [[stay(V1, 3), stay(V2, 2)].repeat(3), vec![stay(V3, 0)]].concat();
    assert_eq!(host.seen(), expected);
}

#[test]
fn the_queue_goes_round_its_memory_with_groups_across_the_end() {
    let host = Host::new();
    host.play(&[last(step(&[V1], 1)), last(step(&[V2], 1))], &[]);
    let mut group = [entry(0, 0, 1); 200];
    group[199] = ending_group(entry(1, 0, 1), 199, 2);
    for first in (0..1200).step_by(200) {
        host.order(QUEUE, first, &group);
    }
    let seen = host.seen();
    let passes: Vec<_> = seen.iter().step_by(2).copied().collect();
    assert_eq!(passes, [stay(V1, 199); 12]);
}

#[test]
fn a_trigger_ends_a_wait_of_one_tick_after_a_fixed_delay() {
    let delay_at = |offset| {
        let host = Host::new();
        let wait = skipping(ending_group(entry(0, LISTENS, 1), 0, 0), 1);
        let steps = [last(step(&[], 1)), step(&[V1], 4), last(step(&[], 1))];
        host.play(&steps, &[wait, entry(1, SEAMLESS, 1)]);
        host.wait(offset);
        let fired = host.0.now();
        host.0.apply(Event::Trigger(true));
        assert_eq!(host.faults(), 0);
        host.edges()[0].0 - fired
    };
    assert_eq!([delay_at(1), delay_at(2)], [delay_at(0); 2]);
    assert!(delay_at(0) < Time::from_nanos(250));
}

#[test]
fn a_wait_ends_only_between_passes_and_a_bounce_is_not_kept() {
    let host = Host::new();
    let steps = [V1, V2, V3].map(|clock| last(step(&[clock], 1_000)));
    let wait = [
        skipping(entry(0, LISTENS, 1), 2),
        ending_group(entry(1, LISTENS | SEAMLESS, 1), 1, 0),
    ];
    host.play(
        &steps,
        &[&wait[..], &[entry(2, SEAMLESS, 1)], &wait].concat(),
    );
    for is_high in [true, false, true] {
        host.0.apply(Event::Trigger(is_high));
        host.wait(5);
    }
    host.wait(6_000);
    let seen = host.seen();
    let place = seen.iter().position(|&it| it == stay(V3, 1_000)).unwrap();
    let around = [V1, V2, V3, V1, V2].map(|clock| stay(clock, 1_000));
    assert_eq!(seen[place - 2..place + 3], around);
    assert_eq!(
        [host.read(SIGNALS_TAKEN), host.read(SIGNALS_MISSED)],
        [1, 1]
    );
    assert_eq!(host.read(3) & 0b1000, 0);
}

#[test]
fn a_signal_ends_only_the_wait_that_it_names() {
    let host = Host::new();
    let wait = skipping(ending_group(entry(0, 0, 1), 0, 0), 1);
    host.play(&[last(step(&[], 2))], &[wait; 4]);
    let taken = [1, 0, 0, 2, 1, 0].map(|number| {
        host.order(SIGNAL, number, &[]);
        host.read(SIGNALS_TAKEN)
    });
    assert_eq!(taken, [0, 1, 1, 1, 2, 2]);
}

#[test]
fn park_lets_a_pass_end_but_cuts_a_long_wait() {
    let host = Host::new();
    let run = [
        step(&[V1], 7_000),
        last(repeated(step(&[V2], 7_000), 1, 99)),
    ];
    host.play(&run, &[entry(0, 0, 1)]);
    host.order(PARK, 0, &[step(&[V3], 0)]);
    assert!(!host.is_parked());
    host.wait(14_000);
    assert_eq!(host.seen(), [stay(V1, 7_000), stay(V2, 7_000), stay(V3, 0)]);

    host.play(&[last(step(&[V1], u32::MAX))], &[entry(0, 0, 1)]);
    host.order(PARK, 0, &[step(&[], 0)]);
    assert!(host.is_parked());
}

#[test]
fn refused_words_are_sent_again_and_the_last_block_always_arrives() {
    // 128 reports fill a block exactly.
    for (reports, refused) in [(1, 1), (127, 2), (128, 3), (129, 1), (1_024, 40)] {
        let host = Host::new();
        host.0.apply(Event::RefuseWords(refused));
        host.play(&[last(step(&[], 4))], &[entry(0, REPORT, reports)]);
        let mut source = PixelSource::new(host.0.usb());
        let mut next = || source.poll(&mut []).unwrap();
        let first = next().unwrap().started_at().get();
        for number in 1..u64::from(reports) {
            let record = next().unwrap();
            assert_eq!(
                (record.started_at().get(), record.waited()),
                (first + 4 * number, false)
            );
        }
        assert_eq!((next(), host.0.violations()), (None, vec![]));
    }
}
