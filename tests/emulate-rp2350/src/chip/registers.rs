//! Which model each register belongs to. Addresses and bits are those of the RP2350's SVD file.

use super::blocks::Blocks;
use super::bus::System;
use super::gpio::Gpio;
use emulate_pio::dma::Dma;

const RESETS: u32 = 0x4002_0000;
const PLL_STATUS: [u32; 2] = [0x4005_0000, 0x4005_8000];
const TICKS: u32 = 0x4010_8000;
const SIO_GPIO: std::ops::Range<u32> = 0xD000_0010..0xD000_0050;

/// A block that is stood in for.
#[derive(Clone, Copy)]
enum Block {
    Adc,
    Dma,
    Functions,
    Pads,
    Pio(usize),
    Pwm,
    Spi,
    Timer,
    Watchdog,
}

impl Block {
    /// The block at `address`, and its bit in RESETS.
    fn at(address: u32) -> Option<(Self, u32)> {
        Some(match address & !0x3FFF {
            0x4002_8000 => (Self::Functions, 1 << 6),
            0x4003_8000 => (Self::Pads, 1 << 9),
            0x4008_8000 => (Self::Spi, 1 << 19),
            0x400A_0000 => (Self::Adc, 1),
            0x400A_8000 => (Self::Pwm, 1 << 16),
            0x400B_0000 => (Self::Timer, 1 << 23),
            0x400D_8000 => (Self::Watchdog, 0),
            0x5000_0000 => (Self::Dma, 1 << 2),
            0x5020_0000 => (Self::Pio(0), 1 << 11),
            0x5030_0000 => (Self::Pio(1), 1 << 12),
            0x5040_0000 => (Self::Pio(2), 1 << 13),
            _ => return None,
        })
    }
}

impl System {
    pub(super) fn read_register(&mut self, address: u32) -> u32 {
        let offset = address & 0xFFF;
        let Some((block, _)) = Block::at(address) else {
            return match address {
                _ if SIO_GPIO.contains(&address) => self.gpio.read_sio(offset),
                // The emulator's bus keeps no time here, so a PLL locks as soon as it has power.
                _ if PLL_STATUS.contains(&address) => {
                    let has_power = self.rest.read32(address + 4, 0) & 0b10_0001 == 0;
                    self.rest.read32(address, 0) | u32::from(has_power) << 31
                }
                _ => self.rest.read32(address, 0),
            };
        };
        match block {
            Block::Adc => self.slow.read_adc(offset, self.cycle),
            Block::Dma if is_dma_control(offset) => control_from_rp2040(self.dma.read(offset)),
            Block::Dma => self.dma.read(dma_offset_on_rp2040(offset)),
            Block::Functions => self.gpio.read_function(offset),
            Block::Pads => self.gpio.read_pad(offset),
            Block::Pio(_) => self.blocks.read(address),
            Block::Pwm => self.slow.read_pwm(offset),
            Block::Spi => self.slow.read_spi(offset, self.cycle),
            Block::Timer => self.timer.read(offset, self.cycle),
            Block::Watchdog => self.timer.read_watchdog(offset),
        }
    }

    pub(super) fn write_register(&mut self, address: u32, value: u32) {
        let (offset, alias) = (address & 0xFFF, address >> 12 & 3);
        let Some((block, reset)) = Block::at(address) else {
            return self.write_elsewhere(address, value);
        };
        if self.gpio.in_reset & reset != 0 {
            return;
        }
        match block {
            Block::Adc => self.slow.write_adc(offset, value, alias, self.cycle),
            Block::Dma if is_dma_control(offset) => {
                self.dma.write(offset, control_on_rp2040(value), alias);
            }
            Block::Dma => self.dma.write(dma_offset_on_rp2040(offset), value, alias),
            Block::Functions => self.gpio.write_function(offset, value, alias),
            Block::Pads => self.gpio.write_pad(offset, value, alias),
            Block::Pio(_) => self.blocks.write(address, value),
            Block::Pwm => self.slow.write_pwm(offset, value, alias),
            Block::Spi => self.slow.write_spi(offset, value, alias, self.cycle),
            Block::Timer => self.timer.write(offset, value, alias, self.cycle),
            Block::Watchdog => self.timer.write_watchdog(offset, value, alias, self.cycle),
        }
        match block {
            Block::Functions | Block::Pads | Block::Pwm | Block::Pio(_) => {
                self.has_moved_pins = true
            }
            Block::Dma => self.blocks.notice_dma(),
            _ => {}
        }
    }

    fn write_elsewhere(&mut self, address: u32, value: u32) {
        if SIO_GPIO.contains(&address) {
            self.has_moved_pins = true;
            return self.gpio.write_sio(address & 0xFFF, value);
        }
        self.rest.write32(address, value, 0);
        match address & !0x3FFF {
            RESETS => self.follow_resets(),
            TICKS => {
                // TIMER0's generator and the watchdog's: an enable, and then a count of cycles.
                let [timer, watchdog] = [0x18, 0x30].map(|at| {
                    let is_on = self.rest.read32(TICKS + at, 0) & 1 == 1;
                    is_on.then(|| self.rest.read32(TICKS + at + 4, 0))
                });
                self.timer.set_ticks(timer, watchdog);
            }
            _ => {}
        }
    }

    fn follow_resets(&mut self) {
        let in_reset = self.rest.read32(RESETS, 0);
        let is_held = |base| Block::at(base).filter(|(_, bit)| in_reset & bit != 0);
        let bases = [
            0x4002_8000,
            0x5000_0000,
            0x5020_0000,
            0x5030_0000,
            0x5040_0000,
        ];
        for (block, _) in bases.into_iter().filter_map(is_held) {
            match block {
                Block::Dma => self.dma = Dma::default(),
                Block::Pio(index) => Blocks::reset(&mut self.blocks, index),
                _ => self.gpio = Gpio::default(),
            }
        }
        (self.gpio.in_reset, self.has_moved_pins) = (in_reset, true);
    }
}

// The DMA model has the RP2040's registers. The RP2350 puts a bit for counting down after each of
// the two increment bits of CTRL, and two more interrupt lines before the registers that follow.

fn is_dma_control(offset: u32) -> bool {
    offset < 0x400 && matches!(offset % 0x40, 0x0C | 0x10 | 0x20 | 0x30)
}

fn control_on_rp2040(control: u32) -> u32 {
    assert_eq!(
        control & (1 << 5 | 1 << 7),
        0,
        "DMA that counts down is not modelled"
    );
    control & 0x1F | (control >> 6 & 1) << 5 | (control >> 8 & 0x7_FFFF) << 6
}

fn control_from_rp2040(control: u32) -> u32 {
    control & 0x1F | (control >> 5 & 1) << 6 | (control >> 6 & 0x7_FFFF) << 8
}

fn dma_offset_on_rp2040(offset: u32) -> u32 {
    match offset {
        0x420..0x440 => panic!("DMA's interrupt lines 2 and 3 are not modelled"),
        0x440.. => offset - 0x20,
        _ => offset,
    }
}
