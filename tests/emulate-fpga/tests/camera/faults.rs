//! A fault of USB, of SPI or of a converter's pins costs nothing or is reported, and breaks no rule.

use crate::frame::{take, take_with};
use crate::kit::*;
use ccd_core::board::ClocksBase;
use ccd_core::{Outputs, Settings, Time};
use ccd_fpga::stream::StreamError;
use ccd_fpga::{Fault, Fpga, Phase};
use ccd_sim::FrontEnd;
use embedded_hal::spi::{ErrorType, Operation, SpiDevice};
use emulate_fpga::{Event, Rig, Unplugged};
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
        let right = take(&mut camera).unwrap();
        right.assert_shows_scene(kit.part, camera.current_plan().unwrap());
        finish(&rig, camera);

        let spoiled = take(&mut kit.start(&QUAD).1);
        assert!(!spoiled.is_ok_and(|frame| frame.lines == right.lines));
    }
}
