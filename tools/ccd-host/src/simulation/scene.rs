//! What the virtual sensor looks at.

use super::VirtualBoard;
use crate::picture::Picture;
use crate::{Error, Part, Scan};
use ccd_core::sensor::{Filter, Region, Span};
use ccd_core::{Channel, Channels, Electrons, Plan, Sensor, Time};
use ccd_kli::Direction;
use ccd_sim::{Colour, Leading, Model, Motion, Scene};
use std::sync::Arc;

/// The share of a full well that the brightest part of a fitted scene collects.
const WHITE: f32 = 0.8;

/// The line periods that scan all of `picture` without distorting it.
pub fn scan_lines(picture: &Picture, sensor: &Sensor, channels: Channels) -> u32 {
    let width = u64::from(sensor.geometry().width()) << u8::from(channels == Channels::Luma);
    let shape = picture.shape();
    (shape.height as u64 * width)
        .div_ceil(shape.width as u64)
        .min(1 << 20) as u32
}

/// The picture that a scene is made for.
struct Job<'a> {
    part: &'a Part,
    model: &'a Model,
    /// A scan's picture is shorter than its plan.
    shape: &'a Plan,
    speed: u8,
}

/// The scene of `board`, or else the test chart, for a frame of `plan`.
pub(super) fn build(
    board: &VirtualBoard,
    part: &Part,
    plan: &Plan,
    scan: Option<&Scan>,
) -> Result<Scene, Error> {
    let (model, light) = (part.require_model()?, board.light as f32);
    // One colour may be exposed for less than another; the longest sets the light.
    let first = plan.plane().channel();
    let alike = plan
        .planes()
        .iter()
        .filter(|plane| (plane.channel() == Channel::Luma) == (first == Channel::Luma));
    let exposure = alike
        .map(|plane| plane.exposure())
        .max()
        .unwrap_or_default();
    if exposure == Time::ZERO {
        return Ok(Scene::dark());
    }
    let (columns, rows) = plan.binning();
    let rows = (plan.rows_of_lines()).fold(rows, |most, line| most.max(line.end - line.start));
    let pixel_well = model
        .outputs()
        .iter()
        .map(|&output| model.full_well(output).get())
        .min()
        .unwrap_or(0);
    let bin = u32::from(columns) * u32::from(rows);
    let well = part.datasheet().performance().full_well().get() / bin;
    let white = WHITE * well.min(pixel_well) as f32 * light;
    let job = Job {
        part,
        model,
        shape: scan.map_or(plan, |scan| &scan.shape),
        speed: scan.map_or(1, |scan| scan.speed),
    };
    let scene = match board.scene.clone() {
        Some(picture) => fit(&job, picture, white, light, exposure),
        None => Scene::test_chart(Electrons::new(white as u32), exposure),
    };
    Ok(match scan {
        Some(scan) => scene.moving(motion(scan, plan, board.is_ideal)),
        None if plan.settings().kinetics().is_some() => {
            let (y, height) = (plan.window().y(), plan.window().height());
            scene.through_slit(y.into()..(y + height).into())
        }
        None => scene,
    })
}

/// Stretches `picture` over the active area, unless it is in electrons and needs no fitting.
fn fit(job: &Job<'_>, picture: Arc<Picture>, white: f32, light: f32, exposure: Time) -> Scene {
    let (shape, (width, area_height)) = (picture.shape(), job.model.active_size());
    let (linear, last) = (
        job.part.sensor().geometry().is_linear(),
        job.shape.planes().last().map_or(0, |plane| plane.height()),
    );
    let speed = u32::from(job.speed);
    let height = match job.shape.settings().channels() {
        Channels::Chroma if linear => last.saturating_mul(2 * speed),
        _ if linear => last.saturating_mul(speed),
        _ if job.shape.settings().drift_scan() => last.saturating_mul(job.shape.binning().1.into()),
        _ => area_height,
    };
    // A scan may be longer or shorter than its scene.
    let scans = linear || job.shape.settings().drift_scan();
    let sized = |pitch: usize| {
        shape.width * pitch == width as usize && (scans || shape.height == height as usize)
    };
    let in_electrons = picture.is_fits() && (sized(1) || (linear && sized(2)));
    let peak = (0..shape.planes)
        .flat_map(|plane| picture.plane(plane))
        .fold(f32::MIN_POSITIVE, |peak, &value| peak.max(value));
    let scale = if in_electrons { light } else { white / peak };
    // Beside chroma, luma has half the time to collect the same.
    let clear = if job.shape.planes().len() > 3 {
        2.0
    } else {
        1.0
    };
    let colourless = shape.planes == 1
        || job
            .part
            .variant()
            .is_some_and(|variant| variant.filter() == Filter::Monochrome);
    let across = shape.width as f64 / f64::from(width);
    let step = match in_electrons {
        true => (across, across),
        false => (across, shape.height as f64 / f64::from(height)),
    };
    let value = move |x: u32, y: u32, colour: Colour| {
        let at = ((f64::from(x) + 0.5) * step.0, (f64::from(y) + 0.5) * step.1);
        let sample = |plane| {
            if in_electrons {
                nearest(&picture, plane, at)
            } else {
                interpolated(&picture, plane, at)
            }
        };
        let level = match colour {
            Colour::Red if !colourless => sample(0),
            Colour::Green if !colourless => sample(1),
            Colour::Blue if !colourless => sample(2),
            _ => (0..shape.planes).map(sample).sum::<f32>() / shape.planes as f32,
        };
        level * scale * if colour == Colour::Pan { clear } else { 1.0 }
    };
    Scene::from_colour_fn(value, exposure)
}

fn nearest(picture: &Picture, plane: usize, (x, y): (f64, f64)) -> f32 {
    let shape = picture.shape();
    picture.row(plane, (y as usize).min(shape.height - 1))[(x as usize).min(shape.width - 1)]
}

fn interpolated(picture: &Picture, plane: usize, (x, y): (f64, f64)) -> f32 {
    let (x, y) = ((x - 0.5).max(0.0), (y - 0.5).max(0.0));
    let mix = |from: f32, to: f32, at: f64| from + (to - from) * (at - at as u32 as f64) as f32;
    let row = |y: f64| {
        mix(
            nearest(picture, plane, (x, y)),
            nearest(picture, plane, (x + 1.0, y)),
            x,
        )
    };
    mix(row(y), row(y + 1.0), y)
}

/// Moves the scene so that its first row is the first of the picture.
fn motion(scan: &Scan, plan: &Plan, ideal: bool) -> Motion {
    let (geometry, channels) = (plan.sensor().geometry(), plan.settings().channels());
    let speed = scan.speed;
    let green_first = scan.direction == Direction::GreenFirst;
    let (rows_per_line, start) = if geometry.is_linear() {
        // The lag of the first array that is read; with both kinds, the luma lines that go unused.
        let times = i32::from(speed);
        // The line periods from one array to another, that many halves of a luma line apart.
        let periods = |halves: i32, rows: i32| (halves + 2 * rows * times - 1) / (2 * rows * times);
        let start = match channels {
            Channels::Chroma if green_first => 36 - 2 * times * periods(72, 2),
            Channels::Chroma => 61 - 2 * times * periods(72, 2),
            Channels::Luma if green_first => 60,
            Channels::Both if green_first => 60 - times * (periods(121 - times, 1) + 2),
            Channels::Both => -3 * times,
            _ => 0,
        };
        (
            u16::from(speed) * if channels == Channels::Luma { 1 } else { 2 },
            start,
        )
    } else {
        let (margin, _) = Span::find(geometry.rows(), Region::Active);
        let bin = plan.binning().1;
        (
            bin,
            i32::from(margin) - (scan.lead_in * u32::from(bin)) as i32,
        )
    };
    let motion = Motion::new(Time::from_picos(
        plan.line_time().as_picos() / u64::from(rows_per_line),
    ))
    .leading(if green_first {
        Leading::Green
    } else {
        Leading::Luma
    })
    .starting_at(start);
    if ideal && speed == 1 {
        motion.frozen()
    } else {
        motion
    }
}
