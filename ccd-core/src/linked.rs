//! Code that firmware pays for only if it asks for it.

use core::fmt;

/// A part of the planner, carried by the value that needs it. The planner names it nowhere else,
/// so the linker leaves it out of a program that never makes such a value.
///
/// All are equal: the rest of that value says which it is.
#[derive(Clone, Copy)]
pub(crate) struct Linked<F>(pub(crate) F);

impl<F> PartialEq for Linked<F> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<F> Eq for Linked<F> {}

impl<F> fmt::Debug for Linked<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

#[cfg(feature = "defmt")]
impl<F> defmt::Format for Linked<F> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "..");
    }
}
