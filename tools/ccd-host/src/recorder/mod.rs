//! Taking a camera's lines, in whatever order they come, to their place in a file.

mod file;
mod preview;
mod ser;
mod series;
mod tiff;

pub use file::Format;
pub use series::Series;

use crate::cards::{self, Black, LateLines};
use crate::picture::{Header, Shape};
use crate::scan::{self, Calibration};
use crate::{Error, Scan, Shot};
use ccd_core::{Channel, Line, Plan, Plane};
use ccd_kli::{Registration, Row};
use file::File;
use std::fmt;
use std::path::Path;

const COLOURS: [Channel; 3] = [Channel::Red, Channel::Green, Channel::Blue];

/// In micrometres, at the usual speed.
const HALF_A_LUMA_ROW: f64 = 2.5;

/// Writes a picture to a file as its lines come, in constant memory.
///
/// The file appears only on [`finish`](Self::finish). Until then, whatever had its name stays.
#[must_use]
pub struct Recorder<'a> {
    layout: Layout<'a>,
    registration: Option<Registration<'a>>,
    images: Images<'a>,
    /// One for each image.
    black: Vec<Black>,
    late: LateLines,
}

/// What the file's images are, and what has been done to them.
struct Layout<'a> {
    shape: Box<Plan>,
    /// The first plane of each image.
    firsts: Vec<Plane>,
    lead_in: u32,
    speed: u8,
    registers_both: bool,
    calibration: Option<&'a Calibration>,
}

struct Images<'a> {
    file: File<'a>,
    /// The image that holds luma lines.
    luma: usize,
    heights: Vec<u32>,
    /// Whether luma and chroma become one picture, in colour at the luma's pitch.
    merged: bool,
    pixels: Vec<u16>,
}

impl<'a> Recorder<'a> {
    /// Starts the file for `shot`, in the [`Format`] that its name gives. A linear sensor or a
    /// drift scan needs its `scan`, or else its lines are written just as they come.
    pub fn create(
        path: impl AsRef<Path>,
        shot: &Shot,
        scan: Option<&'a mut Scan>,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::start(shot, scan, Format::of(path)?, |images, microns| {
            File::create(path, images, shot.order, microns)
        })
    }

    /// `create` makes the file from its images, and the width and height of their pixels.
    fn start(
        shot: &Shot,
        scan: Option<&'a mut Scan>,
        format: Format,
        create: impl FnOnce(Vec<(Shape, Header)>, [u32; 2]) -> Result<File<'a>, Error>,
    ) -> Result<Self, Error> {
        let shape = Box::new(scan.as_ref().map_or(&*shot.shape, |it| &it.shape).clone());
        let planes = shape.planes();
        let registers = scan.is_some() && shot.nameplate.is_linear() && !shape.settings().margins();
        let registers_both = registers && planes.len() > COLOURS.len();
        let merged = registers_both && format != Format::Fits;
        // Red stands for the three colours.
        let is_first = |plane: &Plane| !COLOURS[1..].contains(&plane.channel());
        let firsts = planes.iter().copied().filter(is_first);
        let mut layout = Layout {
            firsts: firsts.skip(merged.into()).collect(),
            shape,
            lead_in: 0,
            speed: 1,
            registers_both,
            calibration: None,
        };
        let mut registration = None;
        if let Some(scan) = scan {
            (layout.lead_in, layout.speed) = (scan.lead_in, scan.speed);
            layout.calibration = scan.calibration.as_ref();
            if registers {
                let timed = scan::timed_like(&layout.shape, shot, layout.is_frozen(shot))?;
                let (direction, room) = (scan.direction, &mut scan.delay_lines);
                room.resize(Registration::buffer_len(&timed, direction), 0);
                let started = Registration::at_speed(&timed, direction, layout.speed, room);
                registration = Some(started.map_err(Error::failed)?);
            }
        }

        let images = layout.firsts.iter().map(|plane| {
            let shape = match merged || plane.channel() == Channel::Red {
                true => Shape::rgb,
                false => Shape::grey,
            };
            let shape = shape(plane.width().into(), plane.height() as usize);
            (shape, layout.header(shot, plane))
        });
        let pitch = shot.nameplate.pixel_microns(layout.firsts[0].channel());
        let pitch = pitch.unwrap_or(1.0) as u32;
        let microns = [pitch, pitch * u32::from(layout.speed)];
        let file = create(images.collect(), microns)?;
        let heights: Vec<u32> = layout.firsts.iter().map(Plane::height).collect();
        Ok(Self {
            layout,
            registration,
            black: vec![Black::default(); heights.len()],
            late: LateLines::default(),
            images: Images {
                file,
                luma: heights.len() - 1,
                heights,
                merged,
                pixels: Vec::new(),
            },
        })
    }

    /// Takes a line. Give it every one that the camera delivers.
    pub fn record(&mut self, line: &Line<'_>) -> Result<(), Error> {
        let (image, row) = (self.images.place(line.channel()).0, line.row());
        let height = self.images.heights[image];
        if self.registration.is_none() && row >= height.saturating_add(self.layout.lead_in) {
            return Err(Error::failed(format!(
                "a picture of {height} rows has no row {row}"
            )));
        }
        self.black[image].add(line);
        self.late.add(line);
        let corrected = self.layout.calibration.map(|it| it.correct(line));
        let pixels = corrected.as_deref().unwrap_or(line.pixels());
        let line = &Line::new(line.channel(), line.row(), pixels);
        match &mut self.registration {
            Some(registration) => match registration.push(line).map_err(Error::failed)? {
                Some(row) => self.images.write_registered(&row),
                None => Ok(()),
            },
            None => match line.row().checked_sub(self.layout.lead_in) {
                Some(row) => self
                    .images
                    .write(line.channel(), row, pixels.iter().copied()),
                None => Ok(()),
            },
        }
    }

    /// Puts the file in place, if every line came. `shot` is as the end of the frame has left it.
    pub fn finish(self, shot: &Shot) -> Result<(), Error> {
        let levelled = self.layout.calibration.map(|_| Scan::PEDESTAL);
        let levelled = levelled.or(self.layout.shape.settings().black_at());
        let images = self.layout.firsts.iter().zip(&self.black);
        let images = images.map(|(plane, black)| {
            let black = levelled.map(f64::from).or(black.mean());
            let mut header = self.layout.header(shot, plane);
            if self.layout.shape.settings().late_lines() {
                self.late.describe(&mut header, self.layout.lead_in);
            }
            (header, black)
        });
        self.images.file.finish(images.collect(), shot.started)
    }
}

impl fmt::Debug for Recorder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorder").finish_non_exhaustive()
    }
}

impl Layout<'_> {
    /// Whether the scene stands still during each line.
    fn is_frozen(&self, shot: &Shot) -> bool {
        shot.is_ideal && self.speed == 1
    }

    fn header(&self, shot: &Shot, plane: &Plane) -> Header {
        let mut header = cards::header(shot, &self.shape, plane);
        if let Some(calibration) = self.calibration {
            calibration.describe(&mut header);
        }
        if self.registers_both && plane.channel() == Channel::Red {
            // A scene that stands still in each line gives chroma just what two luma rows get.
            let microns = match self.is_frozen(shot) {
                true => 0.0,
                false => HALF_A_LUMA_ROW * f64::from(self.speed),
            };
            let comment = "[um] row n past LUMA's rows 2n-1 and 2n";
            header.set("LUMAOFF", microns, comment);
        }
        if self.speed > 1 {
            header.set("SCANSPD", self.speed, "rows are this many times as tall");
        }
        header
    }
}

impl Images<'_> {
    fn place(&self, channel: Channel) -> (usize, usize) {
        let plane = COLOURS
            .iter()
            .position(|&colour| colour == channel)
            .unwrap_or(0);
        (
            if channel == Channel::Luma {
                self.luma
            } else {
                0
            },
            plane,
        )
    }

    fn write(
        &mut self,
        channel: Channel,
        row: u32,
        pixels: impl Iterator<Item = u16>,
    ) -> Result<(), Error> {
        let (image, plane) = self.place(channel);
        self.pixels.clear();
        self.pixels.extend(pixels);
        // Registration can give a row more than was asked for.
        if self.pixels.is_empty() || row >= self.heights[image] {
            return Ok(());
        }
        self.file
            .write_row(image, plane, row as usize, &self.pixels)
    }

    fn write_registered(&mut self, row: &Row<'_>) -> Result<(), Error> {
        // Beside luma, a chroma line is centred on every even row, and goes with it and the row before.
        let pitch = if self.merged {
            2
        } else {
            self.heights.len() as u32
        };
        let Some(number) = row.number().checked_sub(pitch - 1) else {
            return Ok(());
        };
        if self.merged {
            let colour: Vec<[u16; 3]> = row.colour(Scan::PEDESTAL).collect();
            return (0..).zip(COLOURS).try_for_each(|(index, channel)| {
                self.write(channel, number, colour.iter().map(|pixel| pixel[index]))
            });
        }
        self.write(Channel::Luma, number, row.pixels(Channel::Luma))?;
        if row.number().is_multiple_of(pitch) {
            COLOURS
                .into_iter()
                .try_for_each(|channel| self.write(channel, number / pitch, row.pixels(channel)))?;
        }
        Ok(())
    }
}
