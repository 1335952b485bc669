//! Turning an ELF file into the UF2 file that a boot loader's USB drive takes.

use crate::Result;
use std::collections::BTreeMap;

const PAGE: usize = 256;
const BLOCK: usize = 512;
const MAGIC_START: [u32; 2] = [0x0A32_4655, 0x9E5D_5157];
const MAGIC_END: u32 = 0x0AB1_6F30;
const HAS_FAMILY: u32 = 0x2000;

/// The loaded bytes of `elf`, as UF2 blocks for the chip `family`.
pub(crate) fn from_elf(elf: &[u8], family: u32) -> Result<Vec<u8>> {
    let pages = pages(elf).filter(|pages| !pages.is_empty());
    let pages = pages.ok_or("the image is not a whole 32-bit little-endian ELF program")?;
    let mut uf2 = Vec::new();
    for (number, (&address, page)) in pages.iter().enumerate() {
        let fields = [
            HAS_FAMILY,
            address,
            PAGE as u32,
            number as u32,
            pages.len() as u32,
            family,
        ];
        uf2.extend(
            MAGIC_START
                .iter()
                .chain(&fields)
                .flat_map(|word| word.to_le_bytes()),
        );
        uf2.extend(page);
        uf2.resize((number + 1) * BLOCK - 4, 0);
        uf2.extend(MAGIC_END.to_le_bytes());
    }
    Ok(uf2)
}

/// The flash pages that the program headers fill, by address.
fn pages(elf: &[u8]) -> Option<BTreeMap<u32, [u8; PAGE]>> {
    const LOAD: usize = 1;
    let word = |at: usize| Some(u32::from_le_bytes(*elf.get(at..)?.first_chunk()?) as usize);
    elf.starts_with(b"\x7fELF\x01\x01").then_some(())?;
    let (table, stride, count) = (word(28)?, word(42)? & 0xFFFF, word(44)? & 0xFFFF);
    let mut pages = BTreeMap::new();
    for header in (0..count).map(|index| table + index * stride) {
        if word(header)? != LOAD {
            continue;
        }
        let (offset, start, size) = (word(header + 4)?, word(header + 12)?, word(header + 16)?);
        for (address, &byte) in (start..).zip(elf.get(offset..offset + size)?) {
            let page = u32::try_from(address - address % PAGE).ok()?;
            pages.entry(page).or_insert([0; PAGE])[address % PAGE] = byte;
        }
    }
    Some(pages)
}

#[cfg(test)]
mod tests {
    use super::from_elf;

    /// One segment of four bytes that runs in RAM and is stored across two flash pages.
    fn elf() -> Vec<u8> {
        let mut elf = b"\x7fELF\x01\x01".to_vec();
        elf.resize(52, 0);
        (elf[28], elf[42], elf[44]) = (52, 32, 1);
        let header: [u32; 8] = [1, 84, 0x2000_0000, 0x1000_00FE, 4, 4, 0, 0];
        elf.extend(header.iter().flat_map(|word| word.to_le_bytes()));
        elf.extend([1, 2, 3, 4]);
        elf
    }

    #[test]
    fn a_segment_lands_at_its_load_address() {
        let uf2 = from_elf(&elf(), 0xE48B_FF56).unwrap();
        let (first, second) = uf2.split_at(512);
        assert_eq!(first[32 + 254..][..2], [1, 2]);
        assert_eq!(second[..12], *b"UF2\n\x57\x51\x5D\x9E\0\x20\0\0");
        assert_eq!(
            second[12..28],
            [0, 1, 0, 0x10, 0, 1, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0]
        );
        assert_eq!(second[28..35], [0x56, 0xFF, 0x8B, 0xE4, 3, 4, 0]);
        assert_eq!(second[508..], [0x30, 0x6F, 0xB1, 0x0A]);
    }

    #[test]
    fn a_file_cut_short_anywhere_is_refused() {
        let elf = elf();
        assert!((0..elf.len()).all(|length| from_elf(&elf[..length], 0).is_err()));
    }
}
