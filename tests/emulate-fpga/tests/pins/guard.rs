//! Harmful programs. The proof covers the guard alone; these show that it is wired to the pins.

use crate::host::*;
use crate::{CLI, start_converters};
use afe_drivers::ad9979::Config;
use ccd_core::Clock::{Hd, Sub, V1, V1T, V1Third, V2, V2Third, Vd};
use ccd_core::{Clock, Levels};
use emulate_fpga::Event;

const SILENT: u16 = 1 << 6;
const IN_A_LINE: u16 = 1 << 7;
const OUT_OF_PLACE: u16 = 1 << 8;
const PAST_ITS_LIMIT: u16 = 1 << 9;

type Stays = [(&'static [Clock], u32)];

/// Plays `asked` as one burst, and requires the pins to show `shown` and then to rest.
#[track_caller]
fn check(host: &Host, asked: &Stays, shown: &Stays, faults: u16) {
    let steps = asked.iter().map(|&(clocks, ticks)| step(clocks, ticks));
    let steps: Vec<_> = steps.chain([last(step(&[], 1))]).collect();
    host.play(&steps, &[entry(0, 0, 1)]);
    host.wait(3_000);
    let shown = shown.iter().map(|&(clocks, ticks)| (away(clocks), ticks));
    let shown: Vec<(Levels, u32)> = shown.chain([(away(&[]), 0)]).collect();
    assert_eq!((host.seen(), host.faults()), (shown, faults));
    assert_eq!(host.is_parked(), faults != 0);
    host.order(PARK, 0, &[step(&[], 0)]);
}

/// A host that asks for the longest pulses that it can.
fn with_widest_limits() -> Host {
    let host = Host::new();
    host.order(LIMIT, 0, &[[u32::MAX; 3]]);
    host
}

#[test]
fn no_high_voltage_comes_before_a_limit_has() {
    let host = Host::new();
    check(
        &host,
        &[(&[V1], 9), (&[Sub], 1)],
        &[(&[V1], 9)],
        PAST_ITS_LIMIT,
    );
    let third: &Stays = &[(&[V2], 40), (&[V2, V2Third], 1), (&[V2], 40)];
    check(&host, third, &third[..1], PAST_ITS_LIMIT);
}

#[test]
fn no_host_gets_a_longer_pulse_than_a_kai_2020_allows() {
    // Its t_S is at most 10 us and its t_V3rd 15 us. A tick is 25 ns.
    let host = with_widest_limits();
    check(&host, &[(&[Sub], 2_000)], &[(&[Sub], 400)], PAST_ITS_LIMIT);
    let long: &Stays = &[(&[V2], 40), (&[V2, V2Third], 2_000)];
    let cut: &Stays = &[(&[V2], 40), (&[V2, V2Third], 600), (&[V2], 256)];
    check(&host, long, cut, PAST_ITS_LIMIT);
}

#[test]
fn the_shutter_is_not_pulsed_as_a_line_begins() {
    let host = with_widest_limits();
    let legal: &Stays = &[(&[Hd], 2), (&[], 32), (&[Sub], 40)];
    check(&host, legal, legal, 0);
    let early: &Stays = &[(&[Hd], 2), (&[], 31), (&[Sub], 40)];
    check(&host, early, &[(&[Hd], 2)], IN_A_LINE);
    let overtaken: &Stays = &[(&[Sub], 9), (&[Sub, Hd], 2)];
    check(&host, overtaken, &[(&[Sub], 9)], IN_A_LINE);
}

#[test]
fn the_shutter_is_not_pulsed_while_the_converter_clocks_the_register() {
    let host = with_widest_limits();
    let words = start_converters(&host.0, Config::new(CLI));
    let field: &Stays = &[
        (&[Hd, Vd], 2),
        (&[Vd], 30),
        (&[Hd, Vd], 2),
        (&[], 30),
        (&[Hd], 2),
    ];
    let after = |ticks| [field, &[(&[], ticks), (&[Sub], 40)]].concat();
    check(&host, &after(words + 16), &after(words + 16), 0);
    check(&host, &after(words - 16), field, IN_A_LINE);
}

#[test]
fn a_third_level_is_entered_and_left_through_the_middle_one() {
    let host = with_widest_limits();
    let phases: [(&[Clock], &[Clock]); 2] =
        [(&[V1, V1T], &[V1, V1T, V1Third]), (&[V2], &[V2, V2Third])];
    for (middle, third) in phases {
        let legal = [(middle, 32), (third, 100), (middle, 32)];
        check(&host, &legal, &legal, 0);
        check(
            &host,
            &[(middle, 31), (third, 100)],
            &[(middle, 31)],
            OUT_OF_PLACE,
        );
        let parked = [(middle, 32), (third, 100), (middle, 256)];
        check(&host, &legal[..2], &parked, OUT_OF_PLACE);
    }
    let both: &Stays = &[(&[V2], 40), (&[V2, V2Third, Sub], 40)];
    check(&host, both, &both[..1], OUT_OF_PLACE);
}

#[test]
fn a_pulse_ends_at_its_limit_which_no_command_raises() {
    let host = with_widest_limits();
    host.order(LIMIT, 0, &[[100 | 200 << 16, 0xFFFF, 0]]);
    host.order(LIMIT, 0, &[[u32::MAX; 3]]);
    check(&host, &[(&[Sub], 100)], &[(&[Sub], 100)], 0);
    let renewed: &Stays = &[(&[Sub], 100), (&[], 3), (&[Sub], 100)];
    check(
        &host,
        renewed,
        &[(&[Sub], 100), (&[], 3), (&[Sub], 3)],
        PAST_ITS_LIMIT,
    );
    let long: &Stays = &[(&[V2], 40), (&[V2, V2Third], 900)];
    let cut: &Stays = &[(&[V2], 40), (&[V2, V2Third], 200), (&[V2], 256)];
    check(&host, long, cut, PAST_ITS_LIMIT);
}

#[test]
fn park_never_holds_a_high_voltage() {
    let host = Host::new();
    host.order(PARK, 0, &[step(&[V2, V2Third, V1Third, Sub], 0)]);
    assert_eq!(host.0.bench().levels(), away(&[V2]));
}

#[test]
fn a_queue_that_silence_has_paused_goes_on_only_when_it_is_told_to() {
    let host = Host::new();
    host.order(LIMIT, 0, &[[u32::MAX, 10, 0]]);
    host.0.apply(Event::Unplug);
    let steps = [step(&[V1], 2), last(step(&[], 2))];
    host.play(&steps, &[ending_group(entry(0, REPORT, 1), 0, 0)]);
    // It fills the FIFO, and waits for room.
    (0..10).for_each(|_| host.order(STATUS, 0, &[]));
    host.wait(11 * 1_024);
    host.edges();
    host.0.apply(Event::Plug);
    let state = || host.read(3) & 0x1F;
    assert_eq!(
        (state(), host.faults(), host.edges()),
        (0b1_0010, 0, vec![])
    );
    host.order(QUEUE, 1, &[]);
    assert_eq!(state(), 0b0_0110);
}

#[test]
fn silence_parks_a_program_that_would_go_on() {
    // The second is one burst that outlasts the time that it is given to stop.
    for steps in [1, 20] {
        let host = Host::new();
        host.order(LIMIT, 0, &[[u32::MAX, 10, 0]]);
        let mut burst = vec![step(&[V1], 9_000); steps];
        burst.push(last(step(&[V2], 100)));
        host.play(&burst, &[ending_group(entry(0, 0, 1), 0, 0)]);
        host.wait(7 * 1_024);
        assert_ne!(host.0.bench().levels(), away(&[]));
        host.wait(35 * 1_024);
        assert_eq!(host.0.bench().levels(), away(&[]));
        assert_eq!((host.faults(), host.is_parked()), (SILENT, true));
    }
}
