//! Times the host's path from the FPGA's USB blocks to the assembled lines of a KAI-08051.
//!
//! It is apart from `tests/bench`, which reads its one line of numbers, so that only it needs an
//! optimised build. The numbers are the Mpx/s of the whole path, of the pixel source, of its checks
//! alone and of a plain copy; then the peak memory after all frames, over that after a tenth.

mod board;
mod recording;

use board::{Idle, Source};
use ccd_core::{Camera, Millivolts, Outputs, Rail, Settings, Voltages};
use ccd_kai::KAI_08051;
use recording::TRANSFER_BYTES;
use rustix::time::{ClockId, clock_gettime};
use std::hint::black_box;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const FRAMES: u32 = 100;
const PIXELS: usize = 3_296 * 2_472;
/// What a quad readout sends for them.
const LINES: usize = 1_260;
const CONVERTERS: usize = 4;
const WORDS: usize = 1_711;

fn main() -> Result<()> {
    let bytes = recording::record(LINES, CONVERTERS, WORDS);
    let board = (Idle, Source::new(&bytes), [Idle; CONVERTERS]);
    let power = Voltages::nominal(&KAI_08051)
        .with(Rail::Sub, Millivolts::new(9_000))
        .check()?;
    let mut camera = Camera::new(board, power, vec![0; 16_384]);
    camera.configure(&Settings::new().with_outputs(Outputs::Quad))?;
    camera.power_up()?;
    camera.start()?;
    let (mut source, mut words) = (Source::new(&bytes), vec![0; CONVERTERS * WORDS]);
    let mut copy = vec![0; TRANSFER_BYTES];

    let (mut seconds, mut early_memory) = ([0.0; 4], 0.0);
    // In turns, so that all meet the same load.
    for frame in 1..=FRAMES {
        seconds[0] += time(|| {
            let mut pixels = 0;
            while let Some(line) = camera.next_line()? {
                pixels += black_box(line.pixels()).len();
            }
            require(pixels == PIXELS, "a frame lacks pixels")
        })?;
        seconds[1] += time(|| read_frame(&mut source, &mut words))?;
        seconds[2] += time(|| read_frame(&mut source, &mut []))?;
        seconds[3] += time(|| {
            for transfer in bytes.chunks(TRANSFER_BYTES) {
                black_box(&mut copy)[..transfer.len()].copy_from_slice(transfer);
            }
            Ok(())
        })?;
        if frame == FRAMES / 10 {
            early_memory = peak_memory()?;
        }
    }
    let expected = (0..words.len()).map(|at| recording::sample(LINES - 1, at / WORDS, at % WORDS));
    require(expected.eq(words), "the last line is wrong")?;

    let [whole, sorted, checked, copied] =
        seconds.map(|it| f64::from(FRAMES) * PIXELS as f64 / it / 1e6);
    let growth = peak_memory()? / early_memory;
    println!("{whole} {sorted} {checked} {copied} {growth}");
    Ok(())
}

fn read_frame(source: &mut Source<'_>, words: &mut [u16]) -> Result<()> {
    (0..LINES).try_for_each(|_| {
        let count = source.line(black_box(words))?;
        require(count == CONVERTERS * WORDS, "a line is missing")
    })
}

fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

/// The seconds for which a processor worked on it, which other programs hardly change.
fn time(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = clock_gettime(ClockId::ThreadCPUTime);
    work()?;
    let spent = clock_gettime(ClockId::ThreadCPUTime) - start;
    Ok(spent.tv_sec as f64 + spent.tv_nsec as f64 / 1e9)
}

fn peak_memory() -> Result<f64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kibibytes = line.and_then(|line| line.split_whitespace().next());
    Ok(kibibytes
        .ok_or("the kernel does not give the peak memory")?
        .parse()?)
}
