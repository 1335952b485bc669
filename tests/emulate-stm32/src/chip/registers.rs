use super::Outcome;
use std::ops::{Index, IndexMut};

/// The words of one peripheral, indexed by byte offset.
pub(super) struct Registers([u32; 256]);

impl Registers {
    pub(super) fn bit(&self, offset: u32, bit: u32) -> bool {
        self.field(offset, bit, 1) == 1
    }

    pub(super) fn field(&self, offset: u32, first: u32, width: u32) -> u32 {
        self[offset] >> first & ((1 << width) - 1)
    }

    /// Fails if the firmware asks for more than the model has.
    pub(super) fn expect(&self, offset: u32, mask: u32, value: u32, what: &str) -> Outcome {
        if self[offset] & mask == value {
            return Ok(());
        }
        Err(format!(
            "{what} is {:#x}; the bits {mask:#x} should be {value:#x}",
            self[offset]
        ))
    }
}

impl Default for Registers {
    fn default() -> Self {
        Self([0; 256])
    }
}

impl Index<u32> for Registers {
    type Output = u32;

    fn index(&self, offset: u32) -> &u32 {
        &self.0[offset as usize / 4]
    }
}

impl IndexMut<u32> for Registers {
    fn index_mut(&mut self, offset: u32) -> &mut u32 {
        &mut self.0[offset as usize / 4]
    }
}
