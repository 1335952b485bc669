//! The shared rig, with what only the Pico has.

use crate::chip::{CYCLES_PER_SECOND, Chip};
use crate::{Camera, Edge};
use ccd_core::{Clock, Time};
use ccd_sim::BenchBuilder;
use emulate_usb::Host;
use std::cell::RefMut;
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
            .gate_edge(camera.gate_edge)
            .shutter_time(camera.shutter_time)
            .video_delay(camera.video_delay)
    }

    /// Boots the image that `cargo xtask firmware` names in the environment.
    pub fn new(camera: &'static Camera, exposure: Time) -> Self {
        Self::on_bench(camera, Self::bench_for(camera, exposure))
    }

    /// The same on a changed [`bench_for`](Self::bench_for).
    pub fn on_bench(camera: &'static Camera, bench: BenchBuilder) -> Self {
        let variable = camera.variable;
        let path = std::env::var_os(variable)
            .unwrap_or_else(|| panic!("{variable} is not set; run `cargo xtask firmware`"));
        Self::boot(camera, bench, Path::new(&path))
    }

    /// Boots the image whose ELF file is at `path`, and lets a USB host enumerate it.
    pub fn with_image(camera: &'static Camera, exposure: Time, path: &Path) -> Self {
        Self::boot(camera, Self::bench_for(camera, exposure), path)
    }

    fn boot(camera: &'static Camera, bench: BenchBuilder, path: &Path) -> Self {
        let bench = bench.build();
        let chip = |flash| Chip::new(flash, camera.is_on_usb.then(Host::default));
        let rig = Self(Shared::boot(
            camera,
            bench.expect("the bench is sound"),
            path,
            chip,
        ));
        assert_eq!(rig.chip().system_clock(), CYCLES_PER_SECOND);
        if camera.is_on_usb {
            rig.run_until_open();
        }
        rig
    }

    /// The host of a camera that is on USB.
    pub fn usb(&self) -> RefMut<'_, Host> {
        RefMut::map(self.chip(), |chip| {
            chip.usb_host.as_mut().expect("the camera is on USB")
        })
    }

    /// Runs until the USB host has opened the camera's port.
    pub fn run_until_open(&self) {
        self.run_until(Time::from_millis(500), |chip, _| {
            chip.usb_host.as_ref().and_then(Host::identity).is_some()
        });
    }

    /// Makes `time` pass on the chip's timer, in a fiftieth of that time. It serves for a timeout
    /// that would take a minute to emulate, and ends early if a supply is switched.
    pub fn hurry(&self, time: Time) {
        let before = self.switches();
        for _ in (0..time.as_nanos() / 50_000_000).take_while(|_| self.switches() == before) {
            self.chip().advance_timer(49 * CYCLES_PER_SECOND / 1_000);
            self.run_for(Time::from_millis(1));
        }
    }

    /// Runs through the next line, and gives its millions of samples a second, first to last.
    pub fn rate_within_next_line(&self) -> f64 {
        self.run_until_rises(Clock::V2, 1);
        let ((), edges) = self.trace(|| self.run_until_rises(Clock::V2, 1));
        let is_high = |edge: &Edge| edge.levels.contains(Clock::CdsClk2);
        let falls = edges
            .windows(2)
            .filter(|pair| is_high(&pair[0]) && !is_high(&pair[1]));
        let samples = Vec::from_iter(falls.map(|pair| pair[1].cycle));
        let [first, .., last] = samples[..] else {
            panic!("the line has no samples")
        };
        (samples.len() - 1) as f64 * CYCLES_PER_SECOND as f64 / (last - first) as f64 / 1e6
    }

    /// Makes a DMA channel that another has triggered start this many cycles late.
    pub fn set_chain_delay(&self, cycles: u32) {
        self.chip().set_chain_delay(cycles);
    }
}

impl Deref for Rig {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.0
    }
}
