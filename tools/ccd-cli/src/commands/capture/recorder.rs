//! Taking a camera's lines, in whatever order they come, to their place in the file.

use super::file::{File, Format};
use super::{Job, PEDESTAL, calibration, scanning};
use crate::cards::{self, Cards, Facts};
use crate::formats::picture::{Header, RowOrder, Shape};
use crate::outcome::Failure;
use ccd_core::{Channel, Line};
use ccd_kli::{Registration, Row};
use indicatif::{ProgressBar, ProgressStyle};

const COLOURS: [Channel; 3] = [Channel::Red, Channel::Green, Channel::Blue];

/// In micrometres, at the usual speed.
const HALF_A_LUMA_ROW: f64 = 2.5;

pub(super) struct Recorder<'a> {
    job: &'a Job<'a>,
    registration: Option<Registration<'a>>,
    images: Images,
    /// For each image, the sum of its lines' black levels and their number.
    black: Vec<(f64, f64)>,
    progress: ProgressBar,
}

struct Images {
    file: File,
    /// The image that holds luma lines.
    luma: usize,
    heights: Vec<u32>,
    /// Whether luma and chroma become one picture, in colour at the luma's pitch.
    merged: bool,
    pixels: Vec<u16>,
}

impl<'a> Recorder<'a> {
    /// `delay_lines` is room for registering a linear sensor's channels.
    pub(super) fn new(
        job: &'a Job<'a>,
        facts: &Facts,
        order: RowOrder,
        delay_lines: &'a mut Vec<u16>,
    ) -> Result<Self, Failure> {
        let planes = job.shape.planes();
        let registers = job.part.sensor().geometry().is_linear() && !job.args.full;
        let registers_both = registers && planes.len() > COLOURS.len();
        let merged = registers_both && Format::of(&job.args.out)? != Format::Fits;
        // Red stands for the three colours.
        let mut firsts: Vec<_> = planes
            .iter()
            .filter(|plane| !COLOURS[1..].contains(&plane.channel()))
            .collect();
        if merged {
            firsts.remove(0);
        }
        let cards = Cards {
            part: &job.part,
            shape: &job.shape,
            mosaic: job.mosaic,
            order,
            facts,
            notes: &job.args.notes,
        };
        let speed = job.args.scanning.speed();
        let is_frozen = job.args.board.ideal && speed == 1;
        let pitch = cards::pixel_microns(&job.part, firsts[0].channel()).unwrap_or(1.0) as u32;
        let images = firsts.iter().map(|plane| {
            let shape = if merged || plane.channel() == Channel::Red {
                Shape::rgb
            } else {
                Shape::grey
            };
            let mut header = cards.header(plane);
            if let Some(calibration) = &job.calibration {
                header.set(
                    calibration::CARD,
                    calibration.status(),
                    "corrected by a Dark, and a Flat",
                );
                header.set("BUNIT", "adu", "corrected counts");
            }
            if registers_both && plane.channel() == Channel::Red {
                // A scene that stands still in each line gives chroma just what two luma rows get.
                let microns = if is_frozen {
                    0.0
                } else {
                    HALF_A_LUMA_ROW * f64::from(speed)
                };
                header.set(
                    "LUMAOFF",
                    microns,
                    "[um] row n past LUMA's rows 2n-1 and 2n",
                );
            }
            if speed > 1 {
                header.set("SCANSPD", speed, "rows are this many times as tall");
            }
            (shape(plane.width().into(), plane.height() as usize), header)
        });
        let file = File::create(
            &job.args.out,
            images.collect(),
            order,
            [pitch, pitch * u32::from(speed)],
        )?;
        job.calibration
            .iter()
            .for_each(|it| it.compare_exposures(facts));
        let mut registration = None;
        if registers {
            let timed = scanning::timed_like(&job.shape, facts, is_frozen)?;
            delay_lines.resize(Registration::buffer_len(&timed, job.direction), 0);
            registration = Some(
                Registration::at_speed(&timed, job.direction, speed, delay_lines)
                    .map_err(Failure::broken)?,
            );
        }
        let lines = planes
            .iter()
            .map(|plane| u64::from(plane.height() + job.lead_in))
            .sum();
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} lines, {eta} left")
            .unwrap_or(ProgressStyle::default_bar());
        let heights: Vec<u32> = firsts.iter().map(|plane| plane.height()).collect();
        Ok(Self {
            job,
            registration,
            black: vec![(0.0, 0.0); heights.len()],
            images: Images {
                file,
                luma: heights.len() - 1,
                heights,
                merged,
                pixels: Vec::new(),
            },
            progress: ProgressBar::new(lines).with_style(style),
        })
    }

    pub(super) fn record(&mut self, line: &Line<'_>) -> Result<(), Failure> {
        self.progress.inc(1);
        let (sum, count) = &mut self.black[self.images.place(line.channel()).0];
        for &level in line.black_levels() {
            (*sum, *count) = (*sum + f64::from(level), *count + 1.0);
        }
        let corrected = self.job.calibration.as_ref().map(|it| it.correct(line));
        let line = &Line::new(
            line.channel(),
            line.row(),
            corrected.as_deref().unwrap_or(line.pixels()),
        );
        match &mut self.registration {
            Some(registration) => match registration.push(line).map_err(Failure::broken)? {
                Some(row) => self.images.write_registered(&row),
                None => Ok(()),
            },
            None => match line.row().checked_sub(self.job.lead_in) {
                Some(row) => self
                    .images
                    .write(line.channel(), row, line.pixels().iter().copied()),
                None => Ok(()),
            },
        }
    }

    /// Adds cards that were not known when the file was started.
    pub(super) fn amend(&mut self, add: impl Fn(&mut Header)) {
        for image in 0..self.black.len() {
            if let Some(header) = self.images.file.header_mut(image) {
                add(header);
            }
        }
    }

    /// Puts the file in place, if every line came.
    pub(super) fn finish(self) -> Result<(), Failure> {
        let levelled = self.job.calibration.as_ref().map(|_| PEDESTAL);
        let levelled = levelled.or(self.job.settings.black_at()).map(f64::from);
        let black: Vec<_> = self
            .black
            .iter()
            .map(|&(sum, count)| levelled.or((count > 0.0).then(|| sum / count)))
            .collect();
        self.images.file.finish(&black)
    }
}

impl Images {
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
    ) -> Result<(), Failure> {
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

    fn write_registered(&mut self, row: &Row<'_>) -> Result<(), Failure> {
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
            let colour: Vec<[u16; 3]> = row.colour(PEDESTAL).collect();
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
