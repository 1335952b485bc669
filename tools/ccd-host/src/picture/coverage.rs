//! Which rows of an image have been written, so that none is missing or out of place.

use super::Shape;
use std::collections::BTreeMap;
use std::io;

pub(crate) struct Coverage {
    /// The image's number in its file.
    image: usize,
    shape: Shape,
    written: Runs,
}

impl Coverage {
    pub(crate) fn new(image: usize, shape: Shape) -> Self {
        Self {
            image,
            shape,
            written: Runs::default(),
        }
    }

    /// Refuses row `y` of `plane` unless the image has it, and it is this wide.
    pub(crate) fn require(&self, plane: usize, y: usize, width: usize) -> io::Result<()> {
        let (image, shape) = (self.image, self.shape);
        if plane >= shape.planes || y >= shape.height || width != shape.width {
            return Err(io::Error::other(format!(
                "image {image} has no row {y} of {width} pixels in plane {plane}"
            )));
        }
        Ok(())
    }

    /// Counts a row that has been required and then written.
    pub(crate) fn add(&mut self, plane: usize, y: usize) {
        self.written.insert(plane * self.shape.height + y);
    }

    pub(crate) fn require_whole(&self) -> io::Result<()> {
        let (image, got) = (self.image, self.written.count());
        match self.shape.height * self.shape.planes {
            rows if rows == got => Ok(()),
            rows => Err(io::Error::other(format!(
                "image {image} got {got} of its {rows} rows"
            ))),
        }
    }
}

/// Row numbers as runs from start to end, so that a scan of any length needs only a few.
#[derive(Default)]
struct Runs(BTreeMap<usize, usize>);

impl Runs {
    fn insert(&mut self, row: usize) {
        let start = match self.0.range(..=row).next_back() {
            Some((_, &end)) if end > row => return,
            Some((&start, &end)) if end == row => start,
            _ => row,
        };
        let end = self.0.remove(&(row + 1)).unwrap_or(row + 1);
        self.0.insert(start, end);
    }

    fn count(&self) -> usize {
        self.0.iter().map(|(start, end)| end - start).sum()
    }
}
