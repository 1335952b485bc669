//! The list of parts, and finding one by its number or its ordering code.

use crate::{Error, Part};
use ccd_inspect::parts as specs;
use ccd_kaf::kaf_16801;
use ccd_kai::{kai_2020, kai_4021::tied as kai_4021, kai_08051, kai_11002, kai_16050};
use ccd_kli::kli_4104;
use ccd_sim::Model;

const BUILT_IN: &[Part] = &[
    Part::new(&kai_08051::DATASHEET)
        .with_ascending(&kai_08051::DATASHEET_ASCENDING)
        .with_model(&Model::KAI_08051)
        .with_area_spec(&specs::KAI_08051),
    Part::new(&kai_16050::DATASHEET)
        .with_ascending(&kai_16050::DATASHEET_ASCENDING)
        .with_model(&Model::KAI_16050)
        .with_area_spec(&specs::KAI_16050),
    Part::new(&kai_2020::DATASHEET)
        .with_deeper(const { &[&kai_2020::DATASHEET_40KE, &kai_2020::DATASHEET_80KE] })
        .with_model(&Model::KAI_2020)
        .with_area_spec(&specs::KAI_2020),
    Part::new(&kaf_16801::DATASHEET)
        .with_model(&Model::KAF_16801)
        .with_area_spec(&specs::KAF_16801),
    Part::new(&kli_4104::DATASHEET)
        .with_model(&Model::KLI_4104)
        .with_linear_spec(&specs::KLI_4104),
    Part::new(&kai_4021::DATASHEET)
        .with_deeper(const { &[&kai_4021::DATASHEET_40KE, &kai_4021::DATASHEET_80KE] })
        .with_model(&Model::KAI_4021)
        .with_area_spec(&specs::KAI_4021),
    Part::new(&kai_11002::DATASHEET)
        .with_model(&Model::KAI_11002)
        .with_area_spec(&specs::KAI_11002),
];

/// The parts that a host program knows.
///
/// ```
/// let part = ccd_host::Parts::built_in().find("kai2020")?;
/// assert_eq!(part.sensor().geometry().width(), 1600);
/// # Ok::<(), ccd_host::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Parts(Vec<Part>);

impl Parts {
    /// Those that come with the crates.
    pub fn built_in() -> Self {
        Self(BUILT_IN.to_vec())
    }

    /// These and `part`, which takes the place of any that has its number.
    #[must_use]
    pub fn with(mut self, part: Part) -> Self {
        match self.0.iter_mut().find(|old| number(old) == number(&part)) {
            Some(old) => *old = part,
            None => self.0.push(part),
        }
        self
    }

    /// Each part, in the order in which they were added.
    pub fn iter(&self) -> impl Iterator<Item = &Part> {
        self.0.iter()
    }

    /// The part with this number or full ordering code, in any letter case, with or without hyphens.
    pub fn find(&self, name: &str) -> Result<Part, Error> {
        let typed = letters(name);
        let matches = self.iter().filter_map(|part| {
            let number = number(part);
            let suffix = (typed.strip_prefix(&number))
                .or_else(|| typed.strip_prefix(&without_leading_zeros(&number)))?;
            Some((part, number, suffix))
        });
        // One part's number may begin with another's.
        match matches.min_by_key(|(_, _, suffix)| suffix.len()) {
            Some((part, _, "")) => Ok(*part),
            Some((part, number, suffix)) => part.ordered_as(&(number + suffix)),
            None => {
                let names: Vec<_> = self.iter().map(|part| part.sensor().name()).collect();
                let names = names.join(", ");
                Err(Error::invalid(format!(
                    "no such sensor; choose from {names}"
                )))
            }
        }
    }
}

fn number(part: &Part) -> String {
    letters(part.sensor().name())
}

fn letters(text: &str) -> String {
    let letters = text.chars().filter(|letter| letter.is_alphanumeric());
    letters.map(|letter| letter.to_ascii_uppercase()).collect()
}

/// The KAI-08051 is often written KAI-8051.
fn without_leading_zeros(number: &str) -> String {
    let digits = number.trim_start_matches(char::is_alphabetic);
    let family = &number[..number.len() - digits.len()];
    format!("{family}{}", digits.trim_start_matches('0'))
}
