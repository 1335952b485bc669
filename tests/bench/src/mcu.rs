//! The programs of `tests/bench-m0`, run on an emulated Cortex-M0+ or Cortex-M4.

use crate::{Figure, Result};
use elf::{ElfBytes, abi, endian::LittleEndian};
use rp2040_emu::{Config, EmulatorBuilder};
use std::ops::Range;
use std::path::Path;

const FLASH: u32 = 0x1000_0000;
const RAM: Range<u32> = 0x2000_0000..MAILBOX;
const MAILBOX: u32 = 0x2004_0000;
/// It holds SysTick, which thus always says that its time is up.
const SYSTEM_CONTROL: Range<u32> = 0xE000_E000..0xE000_F000;
const FLASH_BUDGET: f64 = 40.0 * 1024.0;
const STACK_BUDGET: f64 = 4.0 * 1024.0;
const BY_VALUE_STACK_TARGET: f64 = 9.0 * 1024.0;
const GIVE_UP_AFTER_CYCLES: u64 = 50_000_000;

/// What an ELF file puts in flash, and how many bytes of RAM its statics take.
pub(crate) struct Image {
    pub(crate) flash: Vec<u8>,
    pub(crate) statics: u64,
}

impl Image {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
        let elf = ElfBytes::<LittleEndian>::minimal_parse(&bytes)?;
        let (mut flash, mut statics) = (Vec::new(), 0);
        let segments = elf.segments().into_iter().flatten();
        for segment in segments.filter(|segment| segment.p_type == abi::PT_LOAD) {
            if segment.p_flags & abi::PF_W != 0 {
                statics += segment.p_memsz;
            }
            if let Some(start) = segment.p_paddr.checked_sub(FLASH.into())
                && segment.p_filesz > 0
            {
                let (start, data) = (usize::try_from(start)?, elf.segment_data(&segment)?);
                flash.resize(flash.len().max(start + data.len()), 0);
                flash[start..][..data.len()].copy_from_slice(data);
            }
        }
        Ok(Self { flash, statics })
    }
}

/// What a program took and reported.
#[derive(Default)]
struct Run {
    flash: usize,
    statics: u64,
    stack: u32,
    value: u32,
    began: u64,
    /// The time from each `Begin` mark to the `End` after it.
    spans: Vec<u64>,
    is_done: bool,
}

impl Run {
    /// Takes a `Mark` of the program's, and says whether it goes on.
    fn note(&mut self, mark: u32, value: u32, now: u64) -> bool {
        match mark {
            1 => self.value = value,
            2 => self.began = now,
            3 => self.spans.push(now - self.began),
            _ => self.is_done = mark == 4,
        }
        mark < 4
    }

    fn finished(self, path: &Path) -> Result<Self> {
        if self.is_done {
            Ok(self)
        } else {
            Err(format!("{} failed, or did not finish", path.display()).into())
        }
    }
}

/// On a Cortex-M0+, whose time is in cycles.
fn run(path: &Path) -> Result<Run> {
    let Image { flash, statics } = Image::read(path)?;
    let mut run = Run {
        flash: flash.len(),
        statics,
        ..Run::default()
    };
    let mut chip = EmulatorBuilder::new(Config::default())
        .step_quantum(1)
        .flash(flash)
        .build()?;
    chip.reset();
    chip.direct_boot_from_flash(0);
    let top = chip.core(0).regs.sp();
    while chip.cycles() < GIVE_UP_AFTER_CYCLES {
        chip.step()?;
        run.stack = run.stack.max(top - chip.core(0).regs.sp());
        match chip.peek(MAILBOX) {
            0 => {}
            mark if run.note(mark, chip.peek(MAILBOX + 4), chip.cycles()) => chip.poke(MAILBOX, 0),
            _ => break,
        }
    }
    run.finished(path)
}

/// On a Cortex-M4, whose time is in instructions.
fn run_on_m4(path: &Path) -> Result<Run> {
    let (mut run, mut argument) = (Run::default(), 0);
    let on_write = |address, value, instructions| {
        if address == MAILBOX + 4 {
            argument = value;
        }
        address != MAILBOX || run.note(value, argument, instructions)
    };
    let registers = &[MAILBOX..MAILBOX + 0x1000, SYSTEM_CONTROL];
    emulate_stm32::count_instructions(&Image::read(path)?.flash, FLASH, RAM, registers, on_write)?;
    run.finished(path)
}

pub(crate) fn clocking(program: &Path) -> Result<Vec<Figure>> {
    let run = run_on_m4(program)?;
    let [by_hand, pins, bare_by_hand, bare_pins, steps, port] = run.spans[..] else {
        return Err("the clocking program must time six lines".into());
    };
    let per_pixel = |name, count: u64| {
        Figure::new(
            name,
            count as f64 / f64::from(run.value),
            "instructions/pixel",
        )
    };
    let ratio = |ours: u64, plain: u64| {
        Figure::new(
            "  the one over the other",
            ours as f64 / plain as f64,
            "times",
        )
    };
    Ok(vec![
        per_pixel("PinClocks, with a delay that costs nothing", bare_pins).at_most(700.0),
        per_pixel("  the same calls written by hand", bare_by_hand),
        ratio(bare_pins, bare_by_hand),
        per_pixel("PinClocks, with the delay of cortex-m", pins),
        per_pixel("  the same calls written by hand", by_hand),
        ratio(pins, by_hand).at_most(1.5),
        per_pixel("A loop over Burst::steps", steps),
        per_pixel("PortClocks", port),
    ])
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
    let copies = f64::from(by_value.stack - slot.stack) / f64::from(slot.value);
    Ok(vec![
        flash("Typestates, with the plan in a slot: flash", &slot),
        ram("  RAM for the slot and any statics", &slot),
        stack(&slot).at_most(STACK_BUDGET),
        flash("Typestates, with the plan by value: flash", &by_value),
        ram("  RAM for the camera and any statics", &by_value),
        stack(&by_value)
            .at_most(BY_VALUE_STACK_TARGET)
            .out_of_reach(),
        Figure::new("  more than with a slot", copies, "plans").at_most(3.5),
        flash("Camera: flash", &runtime),
        ram("  RAM for it and any statics", &runtime),
        stack(&runtime).at_most(STACK_BUDGET),
    ])
}
