//! The shared rig, with what only the Pico has.

use crate::Camera;
use crate::chip::{CYCLES_PER_SECOND, Chip};
use ccd_core::Time;
use ccd_sim::BenchBuilder;
use std::ops::Deref;
use std::path::Path;

type Shared = emulate_pio::Rig<Chip>;

/// An emulated Pico camera.
pub struct Rig(Shared);

impl Rig {
    /// The black level to ask for.
    pub const BLACK: u16 = 1_000;

    /// The virtual half of a rig, to which the scene gives its full brightness in `exposure`.
    pub fn bench_for(camera: &Camera, exposure: Time) -> BenchBuilder {
        Shared::bench_for(camera, exposure)
    }

    /// Boots the image that `cargo xtask firmware` names in the environment.
    pub fn new(camera: &'static Camera, exposure: Time) -> Self {
        let variable = camera.variable;
        let path = std::env::var_os(variable)
            .unwrap_or_else(|| panic!("{variable} is not set; run `cargo xtask firmware`"));
        Self::with_image(camera, exposure, Path::new(&path))
    }

    /// Boots the image whose ELF file is at `path`.
    pub fn with_image(camera: &'static Camera, exposure: Time, path: &Path) -> Self {
        let bench = Self::bench_for(camera, exposure).build();
        let rig = Shared::boot(camera, bench.expect("the bench is sound"), path, Chip::new);
        assert_eq!(rig.chip().system_clock(), CYCLES_PER_SECOND);
        Self(rig)
    }

    /// Lets the UART send in no time, so that the processor sets the pace.
    pub fn make_uart_instant(&self) {
        self.chip().make_uart_instant();
    }

    /// Makes a DMA channel that another has triggered wait this many cycles, in place of 6.
    pub fn set_chain_cycles(&self, cycles: u32) {
        self.chip().set_chain_cycles(cycles);
    }
}

impl Deref for Rig {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.0
    }
}
