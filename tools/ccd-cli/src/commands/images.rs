//! The files that `diagnose`, `grade` and `ptc` measure.

use std::path::PathBuf;

use ccd_core::Sensor;
use ccd_host::picture::{self, Picture};
use ccd_inspect::image::{Image, Refusal};

use crate::outcome::{Failure, warn};
use crate::part;

/// Pictures, each with the name of its file.
pub(super) struct Files(Vec<(String, Picture)>);

impl Files {
    /// Reads the main picture of each file, or `all` that it holds.
    pub(super) fn read<'a>(
        paths: impl IntoIterator<Item = &'a PathBuf>,
        all: bool,
    ) -> Result<Self, Failure> {
        let mut files = Vec::new();
        for path in paths {
            let pictures = match all {
                true => picture::read_all(path)?,
                false => vec![picture::read(path)?],
            };
            let named = |picture| (path.display().to_string(), picture);
            files.extend(pictures.into_iter().map(named));
        }
        Ok(Self(files))
    }

    /// The sensor that the first picture names, if it is a known one.
    pub(super) fn sensor(&self) -> Option<&'static Sensor> {
        let name = self.0.first()?.1.header().text("SENSOR")?;
        Some(part::known().find(name).ok()?.sensor())
    }

    pub(super) fn images(&self) -> Result<Vec<Image<'_>>, Refusal> {
        self.0.iter().map(|(name, it)| it.image(name)).collect()
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        refusal.warnings().iter().for_each(warn);
        Self::usage(refusal)
    }
}
