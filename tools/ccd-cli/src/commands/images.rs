//! The files that `diagnose`, `grade` and `ptc` measure.

use std::path::PathBuf;

use ccd_inspect::image::{Cards, Image, Refusal};

use crate::formats::picture::{self, Header, Picture, RowOrder};
use crate::outcome::{Failure, warn};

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

    pub(super) fn images(&self) -> Result<Vec<Image<'_>>, Refusal> {
        self.0.iter().map(|(name, it)| image(name, it)).collect()
    }
}

fn image<'a>(name: &'a str, picture: &'a Picture) -> Result<Image<'a>, Refusal> {
    let shape = picture.shape();
    let planes: Vec<_> = (0..shape.planes).map(|n| picture.plane(n)).collect();
    Image::new(name, shape.width, &planes)?
        .with_storage(picture.storage())
        .with_bottom_row_first(picture.row_order() == RowOrder::BottomUp)
        .with_cards(picture.header())
}

impl Cards for Header {
    fn text(&self, key: &str) -> Option<&str> {
        self.text(key)
    }

    fn number(&self, key: &str) -> Option<f64> {
        self.number(key)
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        refusal.warnings().iter().for_each(warn);
        Self::usage(refusal)
    }
}
