//! The programs of `tests/bench-m0`, run on an emulated Cortex-M0+.

use crate::{Figure, Result};
use elf::{ElfBytes, abi, endian::LittleEndian};
use rp2040_emu::{Config, EmulatorBuilder};
use std::path::Path;

const FLASH: u64 = 0x1000_0000;
const MAILBOX: u32 = 0x2004_0000;
const FLASH_BUDGET: f64 = 32.0 * 1024.0;
const STACK_BUDGET: f64 = 3.0 * 1024.0;
const GIVE_UP_AFTER_CYCLES: u64 = 50_000_000;

/// What a program took and reported.
#[derive(Default)]
struct Run {
    flash: usize,
    statics: u64,
    stack: u32,
    value: u32,
    /// The cycles from each `Begin` mark to the `End` after it.
    spans: Vec<u64>,
}

fn run(path: &Path) -> Result<Run> {
    let bytes = std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
    let elf = ElfBytes::<LittleEndian>::minimal_parse(&bytes)?;
    let (mut run, mut flash) = (Run::default(), Vec::new());
    for segment in elf
        .segments()
        .into_iter()
        .flatten()
        .filter(|segment| segment.p_type == abi::PT_LOAD)
    {
        if segment.p_flags & abi::PF_W != 0 {
            run.statics += segment.p_memsz;
        }
        if let Some(start) = segment
            .p_paddr
            .checked_sub(FLASH)
            .filter(|_| segment.p_filesz > 0)
        {
            flash.resize(usize::try_from(start)?, 0);
            flash.extend(elf.segment_data(&segment)?);
        }
    }
    run.flash = flash.len();

    let mut chip = EmulatorBuilder::new(Config::default())
        .step_quantum(1)
        .flash(flash)
        .build()?;
    chip.reset();
    chip.direct_boot_from_flash(0);
    let (top, mut began) = (chip.core(0).regs.sp(), 0);
    while chip.cycles() < GIVE_UP_AFTER_CYCLES {
        chip.step()?;
        run.stack = run.stack.max(top - chip.core(0).regs.sp());
        match chip.peek(MAILBOX) {
            0 => continue,
            1 => run.value = chip.peek(MAILBOX + 4),
            2 => began = chip.cycles(),
            3 => run.spans.push(chip.cycles() - began),
            4 => return Ok(run),
            _ => return Err(format!("{} failed", path.display()).into()),
        }
        chip.poke(MAILBOX, 0);
    }
    Err(format!("{} did not finish", path.display()).into())
}

pub(crate) fn assembly(path: &Path) -> Result<Vec<Figure>> {
    let run = run(path)?;
    let [plain, ours] = run.spans[..] else {
        return Err("the assembly program must time two loops".into());
    };
    let per_pixel = |cycles: u64| cycles as f64 / f64::from(run.value);
    Ok(vec![
        Figure::new("Line assembly", per_pixel(ours), "cycles/pixel").at_most(10.0),
        Figure::new(
            "  as a plain indexed loop",
            per_pixel(plain),
            "cycles/pixel",
        ),
    ])
}

pub(crate) fn camera(runtime: &Path, typestates: &Path) -> Result<Vec<Figure>> {
    let (runtime, typestates) = (run(runtime)?, run(typestates)?);
    let bytes = |name, value: f64| Figure::new(name, value, "bytes");
    // Each program reports the size of its camera, which lies on its stack.
    let besides_camera = |run: &Run| f64::from(run.stack) - f64::from(run.value);
    Ok(vec![
        bytes("Typestates: flash", typestates.flash as f64).at_most(FLASH_BUDGET),
        bytes(
            "  deepest stack, besides the camera",
            besides_camera(&typestates),
        ),
        bytes("Camera: flash", runtime.flash as f64).at_most(FLASH_BUDGET),
        bytes(
            "  RAM for it and any statics",
            f64::from(runtime.value) + runtime.statics as f64,
        ),
        bytes(
            "  deepest stack, besides the camera",
            besides_camera(&runtime),
        )
        .at_most(STACK_BUDGET),
    ])
}
