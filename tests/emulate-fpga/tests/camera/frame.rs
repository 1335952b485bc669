//! Gathering a frame, and holding it against the scene.

use crate::kit::{EXPOSURE, Part, level};
use ccd_core::board::BlockingBoard;
use ccd_core::{BoardError, Camera, Channel, Event, Line, Plan, Stamp, Time};
use std::collections::BTreeMap;

/// From the AD9979's datasheet: its clamp level, and 2 V over 14 bits after a gain of 2.75 dB.
const BLACK: f64 = 492.0;
const MICROVOLTS_PER_COUNT: f64 = 2e6 / 16_384.0 / 1.372_461;

/// From the KLI-4104's.
const LUMA_MICROVOLTS: f64 = 11.5;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Frame {
    pub(crate) lines: BTreeMap<(Channel, u32), Vec<u16>>,
    pub(crate) stamp: Option<Stamp>,
}

/// Reads to the end of a frame.
pub(crate) fn take<B: BlockingBoard>(
    camera: &mut Camera<B, Vec<u16>>,
) -> Result<Frame, BoardError<B>> {
    take_with(camera, |_, _| {})
}

/// The same, with a call of `act` after each step that brings no line, or with `None` if it does.
pub(crate) fn take_with<B: BlockingBoard>(
    camera: &mut Camera<B, Vec<u16>>,
    mut act: impl FnMut(&mut Camera<B, Vec<u16>>, Option<Event<'static>>),
) -> Result<Frame, BoardError<B>> {
    let mut frame = Frame::default();
    loop {
        let event = match camera.step()? {
            Event::FrameEnd => break,
            Event::Line(line) => {
                frame.add(&line);
                None
            }
            Event::Armed => Some(Event::Armed),
            Event::Exposing => Some(Event::Exposing),
            Event::OpenShutter => Some(Event::OpenShutter),
            Event::CloseShutter => Some(Event::CloseShutter),
            _ => continue,
        };
        act(camera, event);
    }
    let planes = camera.current_plan().unwrap().planes().iter();
    let lines: u32 = planes.map(|plane| plane.height()).sum();
    assert_eq!(frame.lines.len(), lines as usize);
    frame.stamp = camera.stamp();
    Ok(frame)
}

impl Frame {
    pub(crate) fn add(&mut self, line: &Line<'_>) {
        let key = (line.channel(), line.row());
        let earlier = self.lines.insert(key, line.pixels().to_vec());
        assert!(earlier.is_none(), "{key:?} came twice");
    }

    /// Requires each pixel to have the `expected` electrons, to within the converter's rounding and
    /// that of each simulated period to a picosecond.
    #[track_caller]
    pub(crate) fn assert_is(&self, part: Part, expected: impl Fn(Channel, u32, u32) -> f64) {
        assert!(!self.lines.is_empty());
        for (&(channel, y), line) in &self.lines {
            let per_count = match channel {
                Channel::Luma => MICROVOLTS_PER_COUNT / LUMA_MICROVOLTS,
                _ => MICROVOLTS_PER_COUNT / part.microvolts,
            };
            for (x, &count) in (0..).zip(line) {
                let (found, wanted) = (
                    (f64::from(count) - BLACK) * per_count,
                    expected(channel, x, y),
                );
                assert!(
                    (found - wanted).abs() <= 0.6 * per_count + 2e-5 * wanted,
                    "{} {channel:?} ({x}, {y}) has {found:.1} e-, not {wanted:.1}",
                    part.sensor.name()
                );
            }
        }
    }

    /// Requires it to show the window of `plan`, for the exposure that its stamp claims.
    #[track_caller]
    pub(crate) fn assert_shows_scene(&self, part: Part, plan: &Plan) {
        self.assert_shows(part, plan, share(self.stamp.unwrap().exposure(), EXPOSURE));
    }

    /// The same, with this `share` of each pixel's level.
    #[track_caller]
    pub(crate) fn assert_shows(&self, part: Part, plan: &Plan, share: f64) {
        let (left, rows) = (plan.window().x(), plan.rows_of_lines().collect::<Vec<_>>());
        let width = plan.window().width().into();
        assert!(self.lines.values().all(|line| line.len() == width));
        self.assert_is(part, |_, x, y| {
            let levels = (rows[y as usize].clone()).map(|y| level(u32::from(left) + x, y.into()));
            levels.map(f64::from).sum::<f64>() * share
        });
    }
}

pub(crate) fn share(time: Time, of: Time) -> f64 {
    time.as_picos() as f64 / of.as_picos() as f64
}
