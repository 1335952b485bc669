//! Line assembly, for its cycles: a KAI-2020 line from two outputs, put in order and less its black.
#![no_std]
#![no_main]

use bench_m0::{Mark, POWER, board, post, run};
use ccd_core::{Outputs, PoweredDown, Settings};
use core::hint::black_box;

/// The words from each output: latency, dummy, dark, buffer and active pixels.
const WORDS: usize = 4 + 4 + 16 + 4 + 800;

/// The same work, as it would first be written.
#[inline(never)]
fn plain(raw: &[u16], line: &mut [u16]) -> Option<()> {
    for output in 0..2 {
        let start = output * WORDS;
        let mut sum = 7;
        for dark in 9..23 {
            sum += u32::from(*raw.get(start + dark)?);
        }
        let black = (sum / 14) as u16;
        for index in 0..800 {
            let column = if output == 0 { index } else { 1_599 - index };
            *line.get_mut(column)? = raw.get(start + 28 + index)?.saturating_sub(black);
        }
    }
    Some(())
}

fn assembly(buffer: &mut [u16]) -> Option<()> {
    let (buffer, expected) = buffer.split_at_mut_checked(4_096)?;
    // Half of the pixels lie below black, so that both sides of the clamp are timed.
    for (word, index) in buffer.iter_mut().zip(0u32..) {
        *word = (index.wrapping_mul(0x9E37_79B9) >> 20) as u16;
    }
    post(Mark::Value, 1_600);
    post(Mark::Begin, 0);
    plain(black_box(buffer), black_box(expected))?;
    post(Mark::End, 0);

    let (rails, clocks, left) = board();
    let camera = PoweredDown::new((rails, clocks, [left, board().2]), POWER);
    let plan = camera
        .plan(&Settings::new().with_outputs(Outputs::Dual).with_black_at(0))
        .ok()?;
    let mut camera = camera.power_up().ok()?.start(plan).ok()?;
    let mut reader = camera.read(buffer).ok()?;
    // The capture posts `Begin` as it returns.
    let line = reader.next_line().ok()??;
    post(Mark::End, 0);
    (line.pixels() == expected.get(..1_600)?).then_some(())
}

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    run(assembly)
}
