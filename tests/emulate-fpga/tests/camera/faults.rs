//! A fault of USB, of SPI or of a converter's pins costs nothing or is reported, and breaks no rule.

use crate::frame::{take, take_with};
use crate::kit::*;
use ccd_core::board::ClocksBase;
use ccd_core::{Outputs, Settings, State, Time};
use ccd_fpga::stream::StreamError;
use ccd_fpga::{Fault, Fpga, Phase};
use ccd_sim::{FrontEnd, Traffic};
use embedded_hal::spi::{ErrorKind, ErrorType, Operation, SpiDevice};
use emulate_fpga::{Event, GatewareSpi, Rig, Unplugged};
use std::cell::Cell;
use std::convert::Infallible;

const QUAD: Settings = EXPOSED.with_outputs(Outputs::Quad);
const VIDEO: Settings = QUAD.with_overlap();

/// Its frame is some 20 blocks of USB.
fn kit() -> Kit {
    Kit::new(KAI_08051.resized(300, 96)).with_config(|it| it.with_timeout(ms(3)))
}

/// Takes a frame, which must be right unless it is an error.
#[track_caller]
fn take_right(kit: &Kit, camera: &mut Camera) -> Result<(), Error> {
    let frame = take(camera)?;
    frame.assert_shows_scene(kit.part, camera.current_plan().unwrap());
    Ok(())
}

/// So many moments, spread over the time that a frame takes.
fn moments(kit: &Kit, rig: &Rig, camera: &mut Camera, count: u32) -> Vec<Time> {
    take_right(kit, camera).unwrap();
    let began = rig.now();
    take_right(kit, camera).unwrap();
    let frame = rig.now() - began;
    (0..count).map(|it| frame.scaled(it, count)).collect()
}

#[test]
fn a_lost_repeated_or_damaged_block_is_reported_and_the_next_frame_is_right() {
    for settings in [QUAD, VIDEO] {
        let kit = kit();
        let (rig, mut camera) = kit.start(&settings);
        let moments = moments(&kit, &rig, &mut camera, 8);
        for event in [Event::LoseBlock, Event::RepeatBlock, Event::FlipUsbBit] {
            let mut reported = 0;
            for &moment in &moments {
                rig.after(moment, event);
                // It may befall padding, or a frame that was read ahead.
                if let Err(error) = (0..3).try_for_each(|_| take_right(&kit, &mut camera)) {
                    use ccd_fpga::Error::{Stream, TimedOut};
                    let is_usb = matches!(error, Error::Clocks(Stream(_) | TimedOut { .. }));
                    assert!(is_usb, "{event:?} at {moment}: {error}");
                    reported += 1;
                }
                take_right(&kit, &mut camera).unwrap();
            }
            assert!(reported >= 4, "{event:?} was reported {reported} times");
        }
        finish(&rig, camera);
    }
}

#[test]
fn refused_words_and_a_pause_of_the_usb_clock_cost_nothing() {
    let mut kit = kit();
    kit.setup.steady_usb_clock = true;
    let (rig, mut camera) = kit.start(&QUAD);
    for (moment, clocks) in moments(&kit, &rig, &mut camera, 8).into_iter().zip(1..) {
        for event in [Event::RefuseWords(clocks), Event::StopUsbClock(ms(1))] {
            rig.after(moment, event);
            take_right(&kit, &mut camera).unwrap();
        }
    }
    finish(&rig, camera);
}

#[test]
fn a_pulled_cable_is_reported_and_the_sensor_still_powers_down_in_order() {
    let unplugged = Error::Clocks(ccd_fpga::Error::Stream(StreamError::Blocks(Unplugged)));
    for settings in [QUAD, VIDEO] {
        let kit = kit();
        let (rig, mut camera) = kit.start(&settings);
        for moment in moments(&kit, &rig, &mut camera, 8) {
            rig.after(moment, Event::Unplug);
            let outcome = (0..4).try_for_each(|_| take_right(&kit, &mut camera));
            assert_eq!(outcome, Err(unplugged), "at {moment}");
            camera.power_down().unwrap();
            rig.apply(Event::Plug);
            camera.power_up().and_then(|()| camera.start()).unwrap();
            take_right(&kit, &mut camera).unwrap();
        }
        finish(&rig, camera);
    }
}

/// Has the rig spoil one bit of every other transaction, and so of the first try of each command.
struct Noisy {
    rig: Rig,
    /// Counted from the start of the command, or from that of its reply.
    bit: u64,
    in_reply: bool,
    is_due: bool,
}

impl ErrorType for Noisy {
    type Error = Infallible;
}

impl SpiDevice for Noisy {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        let [Operation::Write(command), Operation::Read(reply)] = operations else {
            panic!("{operations:?} is no command");
        };
        // The command's last byte means nothing.
        let (sent, replied) = (8 * command.len() as u64, 8 * reply.len() as u64);
        self.is_due ^= true;
        match (self.is_due, self.in_reply) {
            (true, true) => self.rig.apply(Event::FlipMiso(sent + self.bit % replied)),
            (true, false) => self.rig.apply(Event::FlipMosi(self.bit % (sent - 8))),
            (false, _) => {}
        }
        self.rig.spi().transaction(operations)
    }
}

#[test]
fn a_bad_spi_bit_in_every_command_or_reply_costs_nothing() {
    let kit = Kit::new(KAI_2020.small());
    // The opcode, the count, the number, and then records or the CRC.
    let commands = [0, 5, 7, 8, 14, 15, 23, 24, 39, 63, 100, 1_001].map(|bit| (bit, false));
    let replies = [7, 23, 31, 71, 87, 200, 351].map(|bit| (bit, true));
    for (bit, in_reply) in commands.into_iter().chain(replies) {
        let (rig, (rails, _, bank)) = kit.board();
        let spi = Noisy {
            rig: rig.clone(),
            bit,
            in_reply,
            is_due: false,
        };
        let mut fpga = Fpga::new(spi, rig.usb(), rig.delay(), kit.config);
        let board = (rails, &mut fpga, bank);
        let mut camera = ccd_core::Camera::new(board, kit.part.power(), vec![0; BUFFER]);
        let plan = camera.configure(&EXPOSED.with_trigger()).unwrap().clone();
        camera.power_up().and_then(|()| camera.start()).unwrap();
        for _ in 0..2 {
            let frame = take_with(&mut camera, |camera, event| {
                if event == Some(ccd_core::Event::Armed) {
                    camera.trigger().unwrap();
                }
            });
            frame.unwrap().assert_shows_scene(kit.part, &plan);
        }
        camera.power_down().unwrap();
        drop(camera);
        assert!(fpga.retries() > 8, "bit {bit}");
        assert_eq!(rig.violations(), [""; 0], "bit {bit}");
    }
}

#[test]
fn no_bad_bit_in_the_head_of_a_load_harms_the_steps_before_it() {
    let kit = Kit::new(KAI_16050);
    let plan = kit.plan(&EXPOSED.with_exposure(ms(1_000)));
    // It has more than 64 steps, so one bit tells the second load from the first.
    let (rig, _) = kit.board();
    for bit in 0..32 {
        let spi = Noisy {
            rig: rig.clone(),
            bit,
            in_reply: false,
            is_due: false,
        };
        let mut fpga = Fpga::new(spi, rig.usb(), rig.delay(), kit.config);
        assert_eq!(fpga.load(&plan), Ok(()), "bit {bit}");
        assert!(fpga.retries() > 0);
    }
}

/// SPI that fails between a command and its reply once `is_doomed` is set, and at once from then on.
struct Failing<'a> {
    spi: Option<GatewareSpi>,
    is_doomed: &'a Cell<bool>,
}

impl ErrorType for Failing<'_> {
    type Error = ErrorKind;
}

impl SpiDevice for Failing<'_> {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        let mut spi = self.spi.take().ok_or(ErrorKind::Other)?;
        if self.is_doomed.get() {
            let Ok(()) = spi.transaction(&mut operations[..1]);
            return Err(ErrorKind::Other);
        }
        let Ok(()) = self.spi.insert(spi).transaction(operations);
        Ok(())
    }
}

#[test]
fn after_spi_fails_even_the_longest_line_ends_before_anything_is_turned_off() {
    // A line takes 0.2 ms, and the watchdog runs out at each quarter of one.
    for watchdog in [4_000, 4_050, 4_100, 4_150].map(us) {
        let kit = Kit::new(KAI_08051.resized(8_000, 16)).with_bench(|it| it.logged());
        let kit = kit.with_config(|it| it.with_watchdog(watchdog));
        let ((rig, (rails, _, bank)), is_doomed) = (kit.board(), Cell::new(false));
        let spi = Failing {
            spi: Some(rig.spi()),
            is_doomed: &is_doomed,
        };
        let fpga = Fpga::new(spi, rig.usb(), rig.delay(), kit.config);
        let power = kit.part.power();
        let mut camera = ccd_core::Camera::new((rails, fpga, bank), power, vec![0; BUFFER]);
        camera.configure(&EXPOSED.with_overlap()).unwrap();
        camera.power_up().and_then(|()| camera.start()).unwrap();
        camera.next_line().unwrap();

        rig.bench().take_log();
        let failed_at = rig.now();
        is_doomed.set(true);
        assert!((0..200).any(|_| camera.next_line().is_err()));
        assert_eq!(camera.state(), State::PoweredDown);
        rig.wait(ms(1));
        let log = rig.bench().take_log().into_iter();
        let (clocks, rest): (Vec<_>, _) = log.partition(|it| matches!(it.1, Traffic::Clocks(_)));
        let (last_edge, turned_off) = (clocks.last().unwrap().0, rest[0].0);
        assert!(last_edge > failed_at + ms(2), "the clocks did not run on");
        assert!(last_edge < turned_off, "{last_edge} is after {turned_off}");
        assert_eq!(rig.violations(), [""; 0]);
    }
}

#[test]
fn a_watchdog_that_is_too_short_is_refused_and_the_shortest_serves() {
    let plan = kit().plan(&VIDEO);
    let (rig, (rails, _, bank)) = kit().board();
    let driver = |time| {
        let config = kit().config.with_watchdog(time);
        Fpga::new(rig.spi(), rig.usb(), rig.delay(), config)
    };
    // 2 ms, and 40,960 periods of 25 ns.
    let least = us(3_024);
    for time in [Time::ZERO, us(100), least - us(1)] {
        let refusal = driver(time).load(&plan).unwrap_err().to_string();
        assert!(refusal.contains("watchdog"), "{refusal}");
    }
    let board = (rails, driver(least), bank);
    let mut camera = Camera::new(board, kit().part.power(), vec![0; BUFFER]);
    camera.configure(&VIDEO).unwrap();
    camera.power_up().and_then(|()| camera.start()).unwrap();
    (0..8).for_each(|_| take_right(&kit(), &mut camera).unwrap());
    finish(&rig, camera);
}

#[test]
fn with_spi_cut_the_clocks_stop_before_the_rails_fall() {
    let kit = kit().with_config(|it| it.with_watchdog(ms(5)));
    for settings in [QUAD, VIDEO] {
        let (rig, mut camera) = kit.start(&settings);
        for moment in moments(&kit, &rig, &mut camera, 4) {
            rig.after(moment, Event::CutSpi);
            let error = (0..99).find_map(|_| take_right(&kit, &mut camera).err());
            assert!(matches!(error, Some(Error::Clocks(_))), "at {moment}");
            assert_eq!(camera.state(), State::PoweredDown);
            rig.wait(ms(6));
            rig.apply(Event::MendSpi);
            camera.power_up().and_then(|()| camera.start()).unwrap();
            take_right(&kit, &mut camera).unwrap();
            assert_eq!(rig.violations(), [""; 0], "at {moment}");
        }
        rig.apply(Event::CutSpi);
        assert!(camera.power_down().is_err());
        rig.wait(ms(6));
        assert_eq!(rig.violations(), [""; 0]);
    }
}

#[test]
fn a_new_driver_does_not_wake_the_program_of_one_that_died() {
    let mut kit = kit().with_config(|it| it.with_watchdog(ms(5)));
    kit.setup.transfers = 1;
    let kit = kit.with_bench(|it| it.logged());
    let (rig, mut camera) = kit.start(&VIDEO);
    take_right(&kit, &mut camera).unwrap();
    let rest = camera
        .current_plan()
        .unwrap()
        .bursts()
        .next()
        .unwrap()
        .rest();
    std::mem::forget(camera);
    rig.wait(ms(10));
    rig.bench().take_log();

    // Its host empties the FIFO, which makes room for more lines.
    while rig.usb().receive(ms(1)).unwrap().is_some() {}
    let mut fpga = Fpga::new(rig.spi(), rig.usb(), rig.delay(), kit.config);
    fpga.park(rest).unwrap();
    assert_eq!(rig.bench().take_log(), []);
}

#[test]
fn gateware_for_two_converters_refuses_to_read_four() {
    let mut kit = kit();
    kit.bench = kit.bench.front_end(FrontEnd::ad9979(2, kit.part.rate));
    kit.setup.converters = 2;
    let (_, (_, mut fpga, _)) = kit.board();
    let (needed, limit) = (4, 2);
    let refusal = ccd_fpga::Error::Converters { needed, limit };
    assert_eq!(fpga.load(&kit.plan(&QUAD)), Err(refusal));
}

#[test]
fn a_board_without_h1_at_the_fpga_gives_no_frame() {
    let (rig, mut camera) = kit().start(&QUAD);
    rig.apply(Event::CutH1);
    assert_eq!(take(&mut camera), Err(fault(Fault::NoH1)));
    finish(&rig, camera);
}

#[test]
fn a_converter_that_falls_out_of_step_is_reported() {
    let kit = kit();
    let (rig, mut camera) = kit.start(&QUAD);
    for (moment, converter) in moments(&kit, &rig, &mut camera, 4).into_iter().zip(0..) {
        let set = |delay| Event::DataDelay { converter, delay };
        let usual = kit.setup.data_delays[converter];
        rig.after(moment, set(usual + Time::from_nanos(25)));
        let outcome = (0..2).try_for_each(|_| take_right(&kit, &mut camera));
        assert_eq!(outcome, Err(fault(Fault::OutOfStep)), "at {moment}");
        rig.apply(set(usual));
        take_right(&kit, &mut camera).unwrap();
    }
    finish(&rig, camera);
}

#[test]
fn a_sampling_phase_mends_data_that_changes_at_the_usual_edge() {
    use Phase::{HalfEarly, HalfLate, Usual, WholeEarly};
    // The data leaves 12.8 ns after CLI rises, and is sampled at 25 ns unless told otherwise.
    for (nanos, phases) in [
        ([13; 4], [HalfLate; 4]),
        ([4, 13, 4, 20], [Usual, HalfLate, Usual, HalfLate]),
        ([4, 29, 20, 29], [WholeEarly, Usual, HalfEarly, Usual]),
    ] {
        let mut kit = kit();
        kit.setup.data_delays[..4].copy_from_slice(&nanos.map(Time::from_nanos));
        let mended = kit
            .clone()
            .with_config(|it| it.with_sampling_phases(phases));
        let (rig, mut camera) = mended.start(&QUAD);
        take_right(&kit, &mut camera).unwrap();
        finish(&rig, camera);

        let unmended = take(&mut kit.start(&QUAD).1).map(drop);
        assert_eq!(unmended, Err(fault(Fault::OutOfStep)), "{nanos:?}");
    }
}
