//! The register map and the serial frame.

use super::BitOrder;
use crate::words::Bits;

pub(super) const AFE: u16 = 0x00;
pub(super) const SOFTWARE_RESET: u16 = 0x10;
pub(super) const OUT_CONTROL: u16 = 0x11;
pub(super) const CORE_RUN: u16 = 0x14;
pub(super) const PATTERN_COUNT: u16 = 0x28;
pub(super) const FIELD_COUNT: u16 = 0x2A;
pub(super) const COUNTER_ACTION: u16 = 0x50;
pub(super) const GROUPS: u16 = 0x800;

/// The registers that a configuration holds, with their contents after a reset, in the order of
/// writing: update masks before what they govern, and GPO toggles before their protocol.
pub(super) const FIXED: [(u16, u32); 35] = [
    (AFE, 0x0F),
    (0x60, 0x1803),
    (0x61, 0xE7FC),
    (0x62, 0xF8FD),
    (0x63, 0x0702),
    (0x64, 0xFFF9),
    (0x65, 0x0006),
    (0x66, 0xFFFF),
    (0x67, 0),
    (0x01, 0x10),
    (0x04, 1),
    (0x05, 0x00F),
    (0x06, 0x1EC),
    (0x0D, 0),
    (0x15, 0),
    (0x17, 0),
    (0x21, 0),
    (0x23, 0x20),
    (0x30, 0x12000),
    (0x31, 0x12000),
    (0x32, 0x12000),
    (0x33, 0x11000),
    (0x34, 0),
    (0x35, 0x111111),
    (0x36, 0x10800),
    (0x37, 0x4800),
    (0x54, 0),
    (0x55, 0),
    (0x56, 0),
    (0x57, 0),
    (0x58, 0),
    (0x59, 0),
    (0x52, 0),
    (0x51, 0),
    (0x53, 0),
];

/// `width` bits from `lowest` of the register at `address`, which is one of [`FIXED`].
pub(super) const fn bits(address: u16, lowest: u32, width: u32) -> Bits {
    let mut index = 0;
    while index < FIXED.len() && FIXED[index].0 != address {
        index += 1;
    }
    Bits(index, lowest, width)
}

pub(super) const fn whole(address: u16) -> Bits {
    bits(address, 0, 28)
}

/// STANDBY and REFBUF_PWRDN.
pub(super) const POWER: Bits = bits(AFE, 0, 3);
pub(super) const CLAMP_ENABLE: Bits = bits(AFE, 3, 1);
pub(super) const BLANK_TO_CLAMP: Bits = bits(AFE, 6, 1);
pub(super) const DC_BYPASS: Bits = bits(AFE, 7, 1);
pub(super) const CDS_MODE: Bits = bits(AFE, 8, 2);
pub(super) const GRAY: Bits = bits(0x01, 2, 1);
pub(super) const TEST_BIT: Bits = bits(0x01, 4, 1);
pub(super) const CDS_GAIN: Bits = bits(0x04, 0, 2);
pub(super) const VGA_GAIN: Bits = bits(0x05, 0, 10);
pub(super) const CLAMP_LEVEL: Bits = bits(0x06, 0, 10);
pub(super) const CLI_DIVIDE: Bits = bits(0x0D, 0, 1);
pub(super) const CLI_BIAS: Bits = bits(0x15, 0, 1);
pub(super) const UPDATE_LINE: Bits = bits(0x17, 0, 13);
pub(super) const PREVENT_UPDATE: Bits = bits(0x17, 13, 1);
pub(super) const SYNC_POLARITY: Bits = bits(0x21, 0, 1);
pub(super) const IO_RANGE: Bits = bits(0x23, 2, 1);
pub(super) const DATA_RANGE: Bits = bits(0x23, 3, 1);
pub(super) const CLOCK_MODE: Bits = bits(0x23, 5, 3);
pub(super) const RETIME: Bits = bits(0x34, 0, 3);
pub(super) const HL_BLANKING: Bits = bits(0x34, 3, 1);
pub(super) const WIDE_CLOCKS: Bits = bits(0x34, 4, 4);
pub(super) const SHD: Bits = bits(0x36, 0, 6);
pub(super) const SHP: Bits = bits(0x36, 6, 6);
pub(super) const SHP_WIDTH: Bits = bits(0x36, 12, 6);
pub(super) const DATA_RISE: Bits = bits(0x37, 0, 6);
pub(super) const DATA_FALL: Bits = bits(0x37, 6, 6);
pub(super) const DATA_CLOCK_FROM_CLI: Bits = bits(0x37, 12, 1);
pub(super) const DATA_CLOCK_DELAY: Bits = bits(0x37, 13, 2);
pub(super) const DATA_CLOCK_INVERTED: Bits = bits(0x37, 15, 1);
pub(super) const GPO_PROTOCOLS: Bits = bits(0x52, 0, 4);

/// One write to a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Write {
    address: u16,
    data: u32,
}

impl Write {
    pub(super) const fn new(address: u16, data: u32) -> Self {
        Self { address, data }
    }

    /// The register's address, of 12 bits.
    pub const fn address(self) -> u16 {
        self.address
    }

    /// Its new content, of 28 bits.
    pub const fn data(self) -> u32 {
        self.data
    }

    /// The frame, for an SPI peripheral that shifts each byte out in `order`.
    pub fn bytes(self, order: BitOrder) -> [u8; 5] {
        let [a, b, c, d, e, ..] =
            (u64::from(self.address) | u64::from(self.data) << 12).to_le_bytes();
        match order {
            BitOrder::LsbFirst => [a, b, c, d, e],
            BitOrder::MsbFirst => [a, b, c, d, e].map(u8::reverse_bits),
        }
    }

    /// Whether it starts the timing core, which must wait for the reference to settle.
    pub(super) const fn starts_core(self) -> bool {
        self.address == CORE_RUN && self.data == 1
    }
}
