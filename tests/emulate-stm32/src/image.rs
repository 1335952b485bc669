//! The flash contents of an ELF file.

use crate::chip::FLASH;
use elf::{ElfBytes, abi::PT_LOAD, endian::LittleEndian};
use std::error::Error;
use std::path::Path;

/// Places in the unused end of the flash.
pub(crate) const ZEROS: u32 = FLASH.end - 0x100;
pub(crate) const ENDLESS_LOOP: u32 = FLASH.end - 0x200;
const BRANCH_TO_SELF: u16 = 0xE7FE;

pub(crate) struct Image {
    pub(crate) flash: Box<[u8]>,
    /// The address of `panic_bounds_check`.
    pub(crate) panic: u32,
}

impl Image {
    pub(crate) fn read(path: &Path) -> Result<Self, Box<dyn Error>> {
        let bytes = std::fs::read(path)?;
        let file = ElfBytes::<LittleEndian>::minimal_parse(&bytes)?;
        let mut flash = vec![0; FLASH.len()].into_boxed_slice();
        let (program, spare) = flash.split_at_mut((ENDLESS_LOOP - FLASH.start) as usize);
        spare[..2].copy_from_slice(&BRANCH_TO_SELF.to_le_bytes());
        let segments = file.segments().ok_or("it has no segments")?;
        for segment in segments
            .iter()
            .filter(|segment| segment.p_type == PT_LOAD && segment.p_filesz > 0)
        {
            let data = file.segment_data(&segment)?;
            let start = segment.p_paddr.wrapping_sub(FLASH.start.into()) as usize;
            let place = program
                .get_mut(start..)
                .and_then(|rest| rest.get_mut(..data.len()));
            place
                .ok_or("a segment lies outside the flash")?
                .copy_from_slice(data);
        }
        let (symbols, names) = file.symbol_table()?.ok_or("it has no symbols")?;
        let is_panic = |name: u32| {
            names
                .get(name as usize)
                .is_ok_and(|name| name.contains("panic_bounds_check"))
        };
        let panic = symbols
            .iter()
            .find(|symbol| is_panic(symbol.st_name))
            .ok_or("it has no panic to force")?;
        Ok(Self {
            flash,
            panic: panic.st_value as u32,
        })
    }

    pub(crate) fn vector(&self, number: usize) -> u32 {
        u32::from_le_bytes(self.flash.as_chunks().0[number])
    }
}
