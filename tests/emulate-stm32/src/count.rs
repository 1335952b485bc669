//! Counts the instructions of a bare program on the Cortex-M4 core alone, for benchmarks.

use crate::unicorn::{Bus, Core, Register};
use std::ops::Range;

const PAGE: usize = 4_096;
const GIVE_UP_AFTER: u64 = 200_000_000;

struct Counter<'a, F> {
    image: &'a [u8],
    base: u32,
    instructions: u64,
    on_write: F,
    goes_on: bool,
}

impl<F: FnMut(u32, u32, u64) -> bool> Bus for Counter<'_, F> {
    fn enter(&mut self, address: u32, bytes: u32) -> bool {
        let mut code = &self.image[(address - self.base) as usize..][..bytes as usize];
        while let [_, high, ..] = code {
            // These first five bits begin an instruction of two halfwords.
            code = &code[if high >> 3 >= 0b11101 { 4 } else { 2 }..];
            self.instructions += 1;
        }
        self.goes_on && self.instructions < GIVE_UP_AFTER
    }

    fn read(&mut self, _: u32) -> u32 {
        u32::MAX
    }

    fn write(&mut self, address: u32, value: u32) {
        self.goes_on &= (self.on_write)(address, value, self.instructions);
    }
}

/// Runs `image`, which lies at `base` and begins with its vector table, until `on_write` gives
/// `false`. That is told the address and the value of each write to `registers`, and how many
/// instructions have run. The registers read as all ones.
pub fn count_instructions(
    image: &[u8],
    base: u32,
    ram: Range<u32>,
    registers: &[Range<u32>],
    on_write: impl FnMut(u32, u32, u64) -> bool,
) -> Result<(), String> {
    let &[stack, reset, ..] = image.as_chunks().0 else {
        return Err("the image has no vector table".into());
    };
    let (mut flash, mut memory) = (image.to_vec(), vec![0; ram.len()]);
    flash.resize(image.len().next_multiple_of(PAGE), 0);
    let counter = Counter {
        image,
        base,
        instructions: 0,
        on_write,
        goes_on: true,
    };
    let mut core = Core::new(counter, registers)?;
    // SAFETY: both were declared before the core, and so outlive it.
    unsafe {
        core.map(base, flash.as_mut_slice())?;
        core.map(ram.start, memory.as_mut_slice())?;
    }
    core.set(Register::Sp, u32::from_le_bytes(stack))?;
    core.run(u32::from_le_bytes(reset))?;
    if core.bus().goes_on {
        return Err("the program did not finish".into());
    }
    Ok(())
}
