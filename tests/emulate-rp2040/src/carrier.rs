//! The board that the Pico plugs into: the wiring table of `docs/firmware/rp2040.md`.

use ccd_core::{Clock, Clock::*, Time};
use ccd_sim::Model;
use emulate_pio::{Layout, supplies};
use std::ops::Deref;

const COMMON: &[(u32, Clock)] = &[
    (10, Clock::AdcClk),
    (11, Clock::CdsClk1),
    (12, Clock::CdsClk2),
    (13, Clock::R),
    (14, Clock::H1),
    (15, Clock::H2),
    (16, Clock::V1),
    (17, Clock::V2),
    (25, Clock::Strobe),
];

/// A sensor, its image and its board.
#[derive(Debug)]
pub struct Camera {
    /// The environment variable that names the image.
    pub(crate) variable: &'static str,
    pub(crate) is_on_usb: bool,
    /// The slowest edges of the vertical gates that the datasheet allows.
    pub gate_edge: Time,
    /// How long the mechanical shutter takes to move.
    pub shutter_time: Time,
    /// How late the video is, after the drivers and the buffer.
    pub video_delay: Time,
    layout: Layout,
}

impl Camera {
    /// Without its fast dump.
    pub const KAI_2020: Self = Self {
        variable: "CCD_RP2040_KAI_2020",
        is_on_usb: false,
        gate_edge: Time::from_micros(1),
        shutter_time: Time::ZERO,
        video_delay: Time::from_nanos(25),
        layout: Layout {
            model: Model::KAI_2020,
            data: 2,
            clocks: &[COMMON, &[(18, Clock::V2Third), (19, Clock::Sub)]],
            enables: &[20, 21, 22],
            supplies: supplies::KAI_2020,
            sloads: &[28],
        },
    };

    /// Behind a mechanical shutter.
    pub const KAF_16801: Self = Self {
        variable: "CCD_RP2040_KAF_16801",
        is_on_usb: false,
        gate_edge: Time::from_micros(4),
        shutter_time: Time::from_millis(30),
        video_delay: Self::KAI_2020.video_delay,
        layout: Layout {
            model: Model::KAF_16801,
            clocks: &[COMMON, &[(19, Clock::Shutter)]],
            supplies: supplies::KAF_16801,
            ..Self::KAI_2020.layout
        },
    };

    /// The KAI-2020 camera on USB.
    pub const KAI_2020_USB: Self = Self::KAI_2020.on_usb("CCD_RP2040_KAI_2020_USB");

    /// The same, built for a Raspberry Pi 4 as its host.
    pub const KAI_2020_PI_4: Self = Self::KAI_2020.on_usb("CCD_RP2040_KAI_2020_PI_4");

    /// The async engine under embassy, on the KAI-2020 camera's board.
    pub const EMBASSY: Self = Self {
        variable: "CCD_RP2040_EMBASSY",
        ..Self::KAI_2020
    };

    /// The KAF-16801 camera on USB.
    pub const KAF_16801_USB: Self = Self::KAF_16801.on_usb("CCD_RP2040_KAF_16801_USB");

    /// A KAI-4021 on the KAI-2020's pins, on USB.
    pub const KAI_4021_USB: Self = Self::KAI_2020
        .with_sensor(Model::KAI_4021, supplies::KAI_4021)
        .on_usb("CCD_RP2040_KAI_4021_USB");

    /// A KAI-11002 on the same.
    pub const KAI_11002_USB: Self = Self::KAI_2020
        .with_sensor(Model::KAI_11002, supplies::KAI_11002)
        .on_usb("CCD_RP2040_KAI_11002_USB");

    /// `examples/rp2040/minimal`, which has a KAI-08051 on a board of its own.
    #[rustfmt::skip]
    pub const MINIMAL: Self = Self {
        variable: "CCD_RP2040_MINIMAL",
        gate_edge: Time::from_nanos(200),
        video_delay: Time::ZERO,
        layout: Layout {
            model: Model::KAI_08051,
            data: 1,
            clocks: &[&[
                (9, AdcClk), (10, CdsClk1), (11, CdsClk2), (12, R), (13, H1), (14, H2),
                (15, V1), (16, V2), (17, V3), (18, V4), (19, V1Third), (20, Sub),
            ]],
            enables: &[21, 22, 25],
            supplies: supplies::KAI_08051,
            ..Self::KAI_2020.layout
        },
        ..Self::KAI_2020
    };

    const fn with_sensor(mut self, model: Model, supplies: supplies::Supplies) -> Self {
        (self.layout.model, self.layout.supplies) = (model, supplies);
        self
    }

    const fn on_usb(self, variable: &'static str) -> Self {
        Self {
            variable,
            is_on_usb: true,
            ..self
        }
    }
}

impl Deref for Camera {
    type Target = Layout;

    fn deref(&self) -> &Layout {
        &self.layout
    }
}
