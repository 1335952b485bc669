//! Picking among the images of a file.

/// Which images of a file to read.
#[derive(Clone, Copy)]
pub(super) enum Choice<'a> {
    /// The one that a user who named only the file would mean.
    Main,
    /// A FITS extension's name or number, or a TIFF page's number, from 0.
    Named(&'a str),
    All,
}
