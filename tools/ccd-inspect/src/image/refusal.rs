//! Why images cannot be measured.

use std::fmt;

/// Why images cannot be measured, in words that name the cause and the mend.
///
/// Where the mend is a setting, the words give it as the option of the `ccd` command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    message: String,
    pub(crate) warnings: Vec<String>,
}

impl Refusal {
    pub(crate) fn new(message: String) -> Self {
        let warnings = Vec::new();
        Self { message, warnings }
    }

    /// The doubts that may explain it, such as an image that had to be left out.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Refusal {}
