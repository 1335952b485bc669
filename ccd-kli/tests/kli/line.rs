//! Every edge of one delivered line, at 1 MHz, where the datasheet's counts are microseconds.
//!
//! The order of the transfer gates' falls is the datasheet's. That the chroma gates rise together
//! is inferred.

use crate::{CLOCKS, SETTINGS};
use ccd_core::Clock::*;
use ccd_core::board::{Clocks, ClocksBase, Converter};
use ccd_core::{Channels, Hertz, Plan, Time};
use ccd_kli::KLI_4104;
use ccd_mock::{MockBoard, PixelCycle, Script, delivered_line, ns, us};

/// A pixel reaches the outputs as H2 falls.
const PIXEL: PixelCycle<'_> = PixelCycle {
    first: &[H2],
    second: &[H1],
    reset: ns(5),
    half: ns(500),
};

/// Plays a line on pins that expect `script`, and gives the time that it took.
fn play(channels: Channels, script: Script) -> Time {
    let mut board = MockBoard::expecting(script);
    let mut clocks = board.clocks(CLOCKS);
    let settings = SETTINGS
        .with_channels(channels)
        .with_pixel_rate(Hertz::from_mhz(1));
    let plan = Plan::new(&KLI_4104, &settings, clocks.engine(), Converter::NONE).unwrap();
    clocks.run(&delivered_line(&plan)).unwrap();
    board.done()
}

#[test]
fn chroma_passes_two_gates_into_a_stopped_register() {
    let (t_pd, t_tg1, t_tg2) = (us(16), us(1), us(1));
    let script = Script::resting(&[H1])
        .rise(&[Tg1C, Tg2C])
        .hold(t_pd)
        .fall(&[Tg1C])
        .hold(t_tg1)
        .fall(&[Tg2C])
        .hold(t_tg2)
        .pixels(4_134, PIXEL)
        // The printed line period is a few counts longer than the transfer and the pixels.
        .wait(PIXEL.half..);
    assert_eq!(play(Channels::Chroma, script), us(4_156));
}

#[test]
fn luma_passes_one_gate_into_a_stopped_register() {
    let (t_pd, t_tg2) = (us(17), us(1));
    // Each of the four outputs has blank pixels, dark ones, and a quarter of the active ones.
    let script = Script::resting(&[H1])
        .rise(&[Tg2L])
        .hold(t_pd)
        .fall(&[Tg2L])
        .hold(t_tg2)
        .pixels(4 + 24 + 8_160 / 4, PIXEL);
    assert_eq!(play(Channels::Luma, script), us(2_086));
}
