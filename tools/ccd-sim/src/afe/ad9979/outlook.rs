//! An AD9979's outputs in the periods to come.

/// What an AD9979 is about to put out, unless one of its inputs changes first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outlook {
    pub(super) periods: u64,
    pub(super) words: Vec<u16>,
    pub(super) h1: [bool; 2],
}

impl Outlook {
    /// The pixel periods that it covers, which are at least one.
    pub fn periods(&self) -> u64 {
        self.periods
    }

    /// A word for each of them; or none, if PBLK is active.
    pub fn words(&self) -> &[u16] {
        &self.words
    }

    /// Whether H1 is high a quarter and three quarters of the way through each.
    pub fn h1(&self) -> [bool; 2] {
        self.h1
    }
}
