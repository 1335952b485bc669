//! What only the user knows about a frame.

use ccd_host::picture::Header;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Header")]
pub(super) struct Notes {
    /// What is in the picture, for the OBJECT card
    #[arg(long, value_name = "TEXT")]
    object: Option<String>,
    /// Who took it, for OBSERVER
    #[arg(long, value_name = "TEXT")]
    observer: Option<String>,
    /// The telescope or lens, for TELESCOP
    #[arg(long, value_name = "TEXT")]
    telescope: Option<String>,
    /// The filter in front of the sensor, for FILTER
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
}

impl Notes {
    pub(super) fn add_to(&self, header: &mut Header) {
        for (key, text) in [
            ("OBJECT", &self.object),
            ("OBSERVER", &self.observer),
            ("TELESCOP", &self.telescope),
            ("FILTER", &self.filter),
        ] {
            if let Some(text) = text {
                header.set(key, text.as_str(), "");
            }
        }
    }
}
