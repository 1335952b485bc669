//! The AD9979's serial port and register file.

pub(super) const OPERATION: u16 = 0x00;
pub(super) const CODING: u16 = 0x01;
pub(super) const CDS_GAIN: u16 = 0x04;
pub(super) const VGA_GAIN: u16 = 0x05;
pub(super) const CLAMP_LEVEL: u16 = 0x06;
pub(super) const CLI_DIVIDE: u16 = 0x0D;
const SW_RST: u16 = 0x10;
pub(super) const OUT_CONTROL: u16 = 0x11;
pub(super) const TGCORE_RST: u16 = 0x14;
pub(super) const UPDATE: u16 = 0x17;
pub(super) const VDHDPOL: u16 = 0x21;
pub(super) const IO_CONTROL: u16 = 0x23;
pub(super) const HPATNUM: u16 = 0x28;
pub(super) const FIELDNUM: u16 = 0x2A;
pub(super) const FIELD_SEL: u16 = 0x2B;
pub(super) const H1_EDGES: u16 = 0x30;
pub(super) const H2_EDGES: u16 = 0x31;
pub(super) const RG_EDGES: u16 = 0x33;
pub(super) const RETIME: u16 = 0x34;
pub(super) const DRIVE: u16 = 0x35;
pub(super) const SAMPLE_POINTS: u16 = 0x36;
pub(super) const OUTPUT_PHASE: u16 = 0x37;
const UPDATE_MASKS: u16 = 0x60;

const FIXED: usize = 0x73;
const MEMORY: u16 = 0x800;
const ADDRESS_BITS: usize = 12;
const DATA_BITS: usize = 28;

fn default_of(address: u16) -> u32 {
    match address {
        OPERATION | VGA_GAIN | 0x40 => 0xF,
        CODING => 0x10,
        0x03 => 0xFF_FFFF,
        CDS_GAIN => 1,
        CLAMP_LEVEL => 0x1EC,
        IO_CONTROL => 0x20,
        H1_EDGES..RG_EDGES => 0x1_2000,
        RG_EDGES => 0x1_1000,
        DRIVE => 0x11_1111,
        SAMPLE_POINTS => 0x1_0800,
        OUTPUT_PHASE => 0x4800,
        0x3E => 0x4_B020,
        0x60..=0x66 => {
            [0x1803, 0xE7FC, 0xF8FD, 0x0702, 0xFFF9, 0x0006, 0xFFFF][usize::from(address - 0x60)]
        }
        _ => 0,
    }
}

/// Test and unused registers, which must keep their defaults.
fn is_reserved(address: u16) -> bool {
    matches!(address, 0x02 | 0x03 | 0x07..=0x0C | 0x0E | 0x0F | 0x12 | 0x13 | 0x16 | 0x18..=0x20 | 0x22)
        || matches!(address, 0x24..=0x27 | 0x29 | 0x2D..=0x2F | 0x38..=0x4F | 0x5A..=0x5F | 0x68..=0x72)
}

/// The writes in a frame: an address and then any number of words, each lowest bit first.
pub(super) fn writes_in(bytes: &[u8]) -> impl Iterator<Item = (u16, u32)> {
    let field = |start: usize, bits: usize| {
        (0..bits).fold(0, |value, bit| {
            let at = start + bit;
            value | u32::from(bytes[at / 8] >> (7 - at % 8) & 1) << bit
        })
    };
    let words = (8 * bytes.len()).saturating_sub(ADDRESS_BITS) / DATA_BITS;
    (0..words).map(move |word| {
        let address = (field(0, ADDRESS_BITS) as usize + word) % (1 << ADDRESS_BITS);
        (
            address as u16,
            field(ADDRESS_BITS + word * DATA_BITS, DATA_BITS),
        )
    })
}

pub(super) fn bits(word: u32, lowest: u32, count: u32) -> u32 {
    word >> lowest & ((1 << count) - 1)
}

/// Each register as last written, and as it now acts.
pub(super) struct Registers {
    written: [u32; FIXED],
    acting: [u32; FIXED],
    /// The pattern and field words, which have no defaults.
    memory: Vec<Option<u32>>,
    waiting: Vec<(usize, u32)>,
}

impl Registers {
    pub(super) fn new() -> Self {
        let defaults = std::array::from_fn(|address| default_of(address as u16));
        Self {
            written: defaults,
            acting: defaults,
            memory: vec![None; MEMORY.into()],
            waiting: Vec::new(),
        }
    }

    /// Stores a word, or says what is wrong with the write.
    pub(super) fn write(&mut self, address: u16, word: u32) -> Result<(), String> {
        match address {
            SW_RST if word & 1 == 1 => {
                Self {
                    written: self.written,
                    acting: self.acting,
                    ..
                } = Self::new()
            }
            MEMORY.. => {
                let index = usize::from(address - MEMORY);
                self.waiting.retain(|&(earlier, _)| earlier != index);
                self.waiting.push((index, word));
            }
            _ if usize::from(address) >= FIXED => {
                return Err(format!("the AD9979 has no register {address:#05x}"));
            }
            _ if is_reserved(address) && word != default_of(address) => {
                let default = default_of(address);
                return Err(format!(
                    "AD9979 register {address:#05x} must stay {default:#x}, not {word:#x}"
                ));
            }
            _ => {
                self.written[usize::from(address)] = word;
                if !self.waits_for_vd(address) {
                    self.acting[usize::from(address)] = word;
                }
            }
        }
        Ok(())
    }

    fn waits_for_vd(&self, address: u16) -> bool {
        match address {
            // Their masks' defaults disagree with the register tables, which are followed here.
            0x20..=0x2F => matches!(address, HPATNUM..=0x2C),
            ..0x40 => !self.flag(UPDATE_MASKS + address / 16 * 2, u32::from(address % 16)),
            _ => matches!(address, 0x50..=0x59),
        }
    }

    /// Lets the fixed registers that wait for VD act, and says whether there were any.
    pub(super) fn latch_fixed(&mut self) -> bool {
        std::mem::replace(&mut self.acting, self.written) != self.written
    }

    pub(super) fn latch_memory(&mut self) {
        for (index, word) in self.waiting.drain(..) {
            self.memory[index] = Some(word);
        }
    }

    pub(super) fn get(&self, address: u16) -> Option<u32> {
        match address.checked_sub(MEMORY) {
            Some(index) => *self.memory.get(usize::from(index))?,
            None => self.acting.get(usize::from(address)).copied(),
        }
    }

    /// `count` bits of a fixed register, from bit `lowest`.
    pub(super) fn field(&self, address: u16, lowest: u32, count: u32) -> u32 {
        bits(self.acting[usize::from(address)], lowest, count)
    }

    pub(super) fn flag(&self, address: u16, bit: u32) -> bool {
        self.field(address, bit, 1) == 1
    }

    /// The 16 words of a pattern or field, counting both together, or the first that is unwritten.
    pub(super) fn group(&self, number: u32) -> Result<[u32; 16], u16> {
        let mut words = [0; 16];
        for (address, word) in (MEMORY + 16 * number as u16..).zip(&mut words) {
            *word = self.get(address).ok_or(address)?;
        }
        Ok(words)
    }
}
