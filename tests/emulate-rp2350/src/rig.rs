//! The shared rig, on this chip and board.

use crate::{Board, Camera, Chip, Ft232h};
use ccd_core::Time;
use ccd_sim::{BenchBuilder, Carriage, Leading, Scene};
use emulate_pio::Chip as _;
use std::ops::Deref;
use std::path::PathBuf;

type Shared = emulate_pio::Rig<Chip>;

/// How long the mechanical shutter takes.
const SHUTTER_TIME: Time = Time::from_millis(10);

/// How late the video is, after the drivers and the buffer.
const VIDEO_DELAY: Time = Time::from_nanos(25);

/// An emulated RP2350B camera.
pub struct Rig(Shared);

impl Rig {
    /// The black level to ask for.
    pub const BLACK: u16 = 1_000;

    /// Boots `camera` in front of the scene of [`emulate_pio::brightness`], which has its full
    /// brightness in `exposure`.
    pub fn new(camera: &Camera, exposure: Time) -> Self {
        Self::with_link(camera, exposure, Ft232h::default())
    }

    /// The same with `link` on its board.
    pub fn with_link(camera: &Camera, exposure: Time, link: Ft232h) -> Self {
        let bench = Shared::bench_for(&camera.layout, exposure).shutter_time(SHUTTER_TIME);
        let mut board = Board::default();
        board.link = link;
        Self::boot(camera, bench, board)
    }

    /// Boots the scanner with `film` on its carriage, which stands at row `first_row`.
    pub fn scanner(film: Scene, first_row: f64) -> Self {
        let (camera, carriage) = (&Camera::KLI_4104, Carriage::default());
        let film = film.carried_by(carriage.clone(), Leading::Luma);
        let board = Board::scanner(carriage, first_row);
        let bench = Shared::bench_for(&camera.layout, Time::from_millis(1));
        Self::boot(camera, bench.scene(film), board)
    }

    /// Makes `time` pass on a camera that is powered down, and emulates only a hundredth of it.
    pub fn hurry(&self, time: Time) {
        for _ in 0..time.as_nanos() / 400_000_000 {
            self.chip().skip(Time::from_millis(396));
            self.run_for(Time::from_millis(4));
        }
    }

    /// `cargo xtask firmware` names the images in the environment.
    fn boot(camera: &Camera, bench: BenchBuilder, board: Board) -> Self {
        let variable = format!(
            "CCD_RP2350_{}",
            camera.layout.model.name().replace('-', "_")
        );
        let path = std::env::var_os(&variable).map(PathBuf::from);
        let path =
            path.unwrap_or_else(|| panic!("{variable} is not set; run `cargo xtask firmware`"));
        let bench = bench
            .gate_edge(camera.gate_edge)
            .video_delay(VIDEO_DELAY)
            .build()
            .expect("the bench is sound");
        let rig = Shared::boot(&camera.layout, bench, &path, |flash| {
            Chip::new(flash, board)
        });
        assert_eq!(rig.chip().system_clock(), Chip::SYSTEM_CLOCK);
        Self(rig)
    }
}

impl Deref for Rig {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.0
    }
}
