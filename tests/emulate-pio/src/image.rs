//! A firmware image, as `cargo xtask firmware` leaves it.

use elf::{ElfBytes, endian::LittleEndian, symbol::Symbol};
use std::ops::Range;
use std::path::Path;

const FLASH: usize = 0x1000_0000;

pub(crate) struct Image {
    /// From the UF2 file, so that what runs is what a user would copy to a Pico.
    pub(crate) flash: Vec<u8>,
    elf: Vec<u8>,
}

impl Image {
    /// Reads the ELF file at `path` and the UF2 file beside it.
    pub(crate) fn read(path: &Path) -> Self {
        let read = |path: &Path| {
            std::fs::read(path).unwrap_or_else(|error| {
                panic!("{}: {error}; run `cargo xtask firmware`", path.display())
            })
        };
        let mut flash = Vec::new();
        for block in read(&path.with_extension("uf2")).as_chunks::<512>().0 {
            let field = |index: usize| u32::from_le_bytes(block.as_chunks().0[index]) as usize;
            let (start, length) = (field(3) - FLASH, field(4));
            flash.resize(flash.len().max(start + length), 0xFF);
            flash[start..][..length].copy_from_slice(&block[32..][..length]);
        }
        Self {
            flash,
            elf: read(path),
        }
    }

    /// Each function's mangled name, and the addresses of its code.
    pub(crate) fn functions(&self) -> Vec<(&str, Range<u32>)> {
        self.symbols(elf::abi::STT_FUNC)
    }

    /// The bytes in flash of the static that is called `name`.
    pub(crate) fn constant(&self, name: &str) -> &[u8] {
        let mangled = format!("{}{name}", name.len());
        let mut objects = self.symbols(elf::abi::STT_OBJECT).into_iter();
        let found = objects.find(|(full, _)| full.contains(&mangled));
        let (_, place) = found.unwrap_or_else(|| panic!("the image has no static `{name}`"));
        &self.flash[place.start as usize - FLASH..place.end as usize - FLASH]
    }

    fn symbols(&self, kind: u8) -> Vec<(&str, Range<u32>)> {
        let elf =
            ElfBytes::<LittleEndian>::minimal_parse(&self.elf).expect("the image is an ELF file");
        let (symbols, names) = elf
            .symbol_table()
            .ok()
            .flatten()
            .expect("the image has symbols");
        let chosen = symbols.iter().filter(|symbol| symbol.st_symtype() == kind);
        let describe = |symbol: Symbol| {
            // The lowest bit marks Thumb code.
            let start = symbol.st_value as u32 & !1;
            let name = names.get(symbol.st_name as usize).ok()?;
            Some((name, start..start + symbol.st_size as u32))
        };
        chosen.filter_map(describe).collect()
    }

    /// The address of the function whose mangled name contains `name`.
    pub(crate) fn function(&self, name: &str) -> u32 {
        let mut functions = self.functions().into_iter();
        let found = functions.find(|(full, _)| full.contains(name));
        let (_, code) = found.unwrap_or_else(|| panic!("the image has no function `{name}`"));
        code.start
    }
}
