//! Which bit of `RESETS` holds which block. The emulator knows only some of them.

pub(super) const BUSCTRL: u32 = 1 << 1;
pub(super) const DMA: u32 = 1 << 2;
pub(super) const PIO0: u32 = 1 << 10;
pub(super) const SYSCFG: u32 = 1 << 18;
pub(super) const USBCTRL: u32 = 1 << 24;

/// The bit that holds the block at `address`, or 0 for one that is never held.
pub(super) fn holder(address: u32) -> u32 {
    match address & !0x3FFF {
        0x4000_0000 => 1 << 19, // SYSINFO
        0x4000_4000 => SYSCFG,
        0x4001_4000 => 1 << 5,  // IO_BANK0
        0x4001_8000 => 1 << 6,  // IO_QSPI
        0x4001_C000 => 1 << 8,  // PADS_BANK0
        0x4002_0000 => 1 << 9,  // PADS_QSPI
        0x4002_8000 => 1 << 12, // PLL_SYS
        0x4002_C000 => 1 << 13, // PLL_USB
        0x4003_0000 => BUSCTRL,
        0x4003_4000 => 1 << 22, // UART0
        0x4003_8000 => 1 << 23, // UART1
        0x4003_C000 => 1 << 16, // SPI0
        0x4004_0000 => 1 << 17, // SPI1
        0x4004_4000 => 1 << 3,  // I2C0
        0x4004_8000 => 1 << 4,  // I2C1
        0x4004_C000 => 1 << 0,  // ADC
        0x4005_0000 => 1 << 14, // PWM
        0x4005_4000 => 1 << 21, // TIMER
        0x4005_C000 => 1 << 15, // RTC
        0x4006_C000 => 1 << 20, // TBMAN
        0x5000_0000 => DMA,
        0x5010_0000 | 0x5011_0000 => USBCTRL,
        0x5020_0000 => PIO0,
        0x5030_0000 => 1 << 11, // PIO1
        _ => 0,
    }
}
