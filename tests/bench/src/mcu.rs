//! The programs of `tests/bench-m0`, run on an emulated Cortex-M0+.

use crate::{Figure, Result};
use elf::{ElfBytes, abi, endian::LittleEndian};
use rp2040_emu::{Config, EmulatorBuilder};
use std::path::Path;

const FLASH: u64 = 0x1000_0000;
const MAILBOX: u32 = 0x2004_0000;
const FLASH_BUDGET: f64 = 40.0 * 1024.0;
const STACK_BUDGET: f64 = 3.0 * 1024.0;
/// What released programs have had to allow for.
const BY_VALUE_STACK_BUDGET: f64 = 14_524.0;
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

pub(crate) fn assembly(programs: &Path) -> Result<Vec<Figure>> {
    let run = run(&programs.join("assembly"))?;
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

pub(crate) fn camera(programs: &Path) -> Result<Vec<Figure>> {
    let slot = run(&programs.join("slot"))?;
    let by_value = run(&programs.join("typestates"))?;
    let runtime = run(&programs.join("camera"))?;
    let bytes = |name, value: f64| Figure::new(name, value, "bytes");
    let flash = |name, run: &Run| bytes(name, run.flash as f64).at_most(FLASH_BUDGET);
    // Each program reports the size of what holds its plan, which lies on its stack.
    let ram = |name, run: &Run| bytes(name, f64::from(run.value) + run.statics as f64);
    let stack = |run: &Run| {
        bytes(
            "  deepest stack, besides that",
            f64::from(run.stack - run.value),
        )
    };
    Ok(vec![
        flash("Typestates, with the plan in a slot: flash", &slot),
        ram("  RAM for the slot and any statics", &slot),
        stack(&slot).at_most(STACK_BUDGET),
        flash("Typestates, with the plan by value: flash", &by_value),
        ram("  RAM for the camera and any statics", &by_value),
        stack(&by_value).at_most(BY_VALUE_STACK_BUDGET),
        flash("Camera: flash", &runtime),
        ram("  RAM for it and any statics", &runtime),
        stack(&runtime).at_most(STACK_BUDGET),
    ])
}
