//! Commands that the driver would never send.

use crate::host::*;
use ccd_core::Clock::V1;
use emulate_fpga::Event;

const DAMAGED: u8 = 1;
const MALFORMED: u8 = 2;
const WRONG_STATE: u8 = 3;
const WRONG_NUMBER: u8 = 4;
const NO_ROOM: u8 = 5;

const LOADED: usize = 8;
const QUEUED: usize = 10;
const NOT_LOADED: u16 = 1 << 5;

#[test]
fn a_command_that_makes_no_sense_is_refused() {
    let (host, wait) = (Host::new(), last(step(&[], 1)));
    let while_parked: [(u8, u16, &[Record], u8); 14] = [
        (0, 0, &[], MALFORMED),
        (8, 0, &[], MALFORMED),
        (STATUS, 0, &[wait], MALFORMED),
        (PARK, 0, &[], MALFORMED),
        (LOAD, 0, &[wait, step(&[], 0)], MALFORMED),
        (LOAD, 1, &[wait], WRONG_NUMBER),
        (QUEUE, 0, &[entry(0, 0, 1)], WRONG_STATE),
        (SIGNAL, 1, &[], WRONG_STATE),
        (START, 0, &[[1 << 16, 0, 0]], MALFORMED),
        (START, 0, &[[8192 | 1 << 16, 0, 0]], MALFORMED),
        (START, 0, &[[1, 0, 0]], MALFORMED),
        (START, 0, &[[1 | 2 << 16, 1 << 16, 0]], MALFORMED),
        (START, 0, &[[1 | 3 << 16, 0, 0]], MALFORMED),
        (START, 0, &[[1 | 1 << 16 | 3 << 24, 0, 0]], MALFORMED),
    ];
    for (opcode, number, records, outcome) in while_parked {
        assert_eq!(host.send(opcode, number, records), outcome, "{records:?}");
    }
    assert_eq!((host.is_parked(), host.read(LOADED)), (true, 0));

    host.play(&[wait], &[entry(0, 0, 1)]);
    let while_running: [(u8, u16, &[Record], u8); 4] = [
        (LOAD, 0, &[wait], WRONG_STATE),
        (START, 0, &[SETTINGS], WRONG_STATE),
        (QUEUE, 0, &[entry(0, 0, 1)], WRONG_NUMBER),
        (QUEUE, 1, &[entry(0, 0, 1), entry(0, 0, 0)], MALFORMED),
    ];
    for (opcode, number, records, outcome) in while_running {
        assert_eq!(host.send(opcode, number, records), outcome, "{records:?}");
    }
    assert_eq!([host.read(LOADED), host.read(QUEUED)], [1, 1]);
}

#[test]
fn no_more_is_taken_than_fits() {
    let (host, endless) = (Host::new(), ending_group(entry(0, 0, 1), 0, 0));
    for first in (0..1024).step_by(128) {
        host.order(LOAD, first, &[last(step(&[], 9)); 128]);
    }
    assert_eq!(host.send(LOAD, 1024, &[step(&[], 9)]), NO_ROOM);
    host.order(START, 0, &[SETTINGS]);
    for first in (0..768).step_by(128) {
        host.order(QUEUE, first, &[endless; 128]);
    }
    assert_eq!(host.send(QUEUE, 768, &[endless]), NO_ROOM);
}

#[test]
fn a_damaged_load_is_never_played() {
    let (host, steps) = (Host::new(), [step(&[V1], 5), last(step(&[], 5))]);
    host.0.apply(Event::FlipMosi(8 * 4));
    assert_eq!(host.send(LOAD, 0, &steps), DAMAGED);
    host.order(START, 0, &[SETTINGS]);
    host.0.bench().take_log();
    host.order(QUEUE, 0, &[entry(0, 0, 1)]);
    assert_eq!((host.faults(), host.seen()), (NOT_LOADED, vec![]));
}

#[test]
fn only_an_empty_load_forgets_the_steps() {
    let (host, steps) = (Host::new(), [last(step(&[], 5)); 2]);
    host.order(LOAD, 0, &steps);
    assert_eq!(host.send(LOAD, 0, &steps[..1]), WRONG_NUMBER);
    assert_eq!(host.read(LOADED), 2);
    host.order(LOAD, 0, &[]);
    assert_eq!(host.read(LOADED), 0);
}

#[test]
fn damaged_entries_are_never_played() {
    let host = Host::new();
    host.play(&[step(&[V1], 5), last(step(&[], 5))], &[]);
    host.0.apply(Event::FlipMosi(8 * 20));
    assert_eq!(host.send(QUEUE, 0, &[entry(0, 0, 1); 2]), DAMAGED);
    assert_eq!((host.read(QUEUED), host.seen()), (0, vec![]));
}

#[test]
fn a_burst_that_runs_off_the_program_is_parked() {
    let host = Host::new();
    host.play(&[step(&[V1], 5)], &[entry(0, 0, 1)]);
    assert_eq!(host.seen(), [(away(&[V1]), 5), (away(&[]), 0)]);
    assert_eq!((host.faults(), host.is_parked()), (NOT_LOADED, true));
}
