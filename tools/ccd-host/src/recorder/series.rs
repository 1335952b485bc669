//! Frames that are taken one after another.

use super::file::File;
use super::ser::Ser;
use super::{Format, Recorder};
use crate::{Error, Shot};
use std::fmt;
use std::path::{Path, PathBuf};

/// Writes frames one after another, to numbered files or to one SER file.
///
/// Each frame is kept as soon as it is whole, so a series that is cut short loses no other.
///
/// ```
/// use ccd_core::{Settings, Window};
/// use ccd_host::{Parts, Series, simulation::VirtualBoard};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("run.ser");
/// let part = Parts::built_in().find("kai-2020")?;
/// let settings = Settings::new().with_window(Window::new(0, 0, 64, 8));
/// let mut camera = VirtualBoard::new().power_up(&part, &settings, None)?;
/// let mut series = Series::create(path)?;
/// for _ in 0..2 {
///     let shot = camera.shot();
///     let mut recorder = series.recorder(&shot)?;
///     camera.read(|line| recorder.record(line))?;
///     recorder.finish(&shot)?;
/// }
/// series.finish()?;
/// camera.power_down()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Series {
    path: PathBuf,
    begun: u32,
    ser: Option<Ser>,
}

impl Series {
    /// A name that ends in `.ser` gives that one file. Any other is numbered from 1: `run.fits`
    /// gives `run-0001.fits` and so on.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let is_ser = Format::of(path)? == Format::Ser;
        Ok(Self {
            path: path.to_owned(),
            begun: 0,
            ser: is_ser.then(|| Ser::create(path)).transpose()?,
        })
    }

    /// The file that holds the frame with this `number`, counted from 1.
    pub fn path_of(&self, number: u32) -> PathBuf {
        if self.ser.is_some() {
            return self.path.clone();
        }
        let mut name = self.path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number:04}."));
        name.push(self.path.extension().unwrap_or_default());
        self.path.with_file_name(name)
    }

    /// Starts the next frame. One that is not finished leaves a gap in the files' numbers.
    pub fn recorder(&mut self, shot: &Shot) -> Result<Recorder<'_>, Error> {
        if shot.is_scan() {
            return Err(Error::invalid("a scan is one picture, and not a series"));
        }
        self.begun = self.begun.saturating_add(1);
        let path = self.path_of(self.begun);
        let Some(ser) = &mut self.ser else {
            return Recorder::create(path, shot, None);
        };
        ser.begin_frame(shot)?;
        Recorder::start(shot, None, Format::Ser, move |_, _| Ok(File::Ser(ser)))
    }

    /// Gives the number of a frame that was not finished to the next, so that it leaves no gap.
    pub fn retake(&mut self) {
        self.begun = self.begun.saturating_sub(1);
    }

    /// Completes a SER file, and waits until it is on the disk.
    pub fn finish(self) -> Result<(), Error> {
        self.ser.map_or(Ok(()), |mut ser| ser.finish())
    }
}

impl fmt::Debug for Series {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Series").field(&self.path).finish()
    }
}
