use crate::Mosaic;
use core::fmt;

/// The colour filter of a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Filter {
    /// None.
    Monochrome,
    /// Bayer red, green and blue.
    Bayer,
    /// The Sparse pattern, in which half the pixels are clear.
    Sparse,
    /// One colour for each linear array.
    Stripes,
}

impl Filter {
    /// Its pattern in the default phase, if it is a mosaic.
    pub const fn mosaic(self) -> Option<Mosaic> {
        match self {
            Self::Bayer => Some(Mosaic::BAYER),
            Self::Sparse => Some(Mosaic::SPARSE),
            Self::Monochrome | Self::Stripes => None,
        }
    }
}

/// The microlenses of a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Microlens {
    /// None.
    None,
    /// Telecentric.
    Telecentric,
    /// What the datasheets call special.
    Special,
    /// Of a kind that the datasheet does not name.
    Unspecified,
}

/// The cover glass of a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Glass {
    /// Uncoated.
    Clear,
    /// Coated against reflection on both sides.
    Coated,
    /// Uncoated, and only taped on.
    TapedClear,
    /// Coated, and only taped on.
    TapedCoated,
    /// Uncoated quartz.
    Quartz,
    /// The code does not say.
    Unspecified,
}

/// The grade that a device was sold as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Grade {
    /// Standard.
    Standard,
    /// Grade 1.
    One,
    /// Grade 2.
    Two,
    /// An engineering sample.
    Engineering,
    /// Grade 0.
    Zero,
    /// What the datasheet calls special.
    Special,
}

/// What an ordering code says about a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Variant {
    code: &'static str,
    filter: Filter,
    microlens: Microlens,
    glass: Glass,
    grade: Grade,
}

impl Variant {
    pub(super) fn parse(
        part: &'static str,
        codes: &[&'static str],
        text: &str,
    ) -> Result<Self, UnknownCode> {
        let listed = codes
            .iter()
            .find(|code| letters(part).chain(letters(code)).eq(letters(text)));
        listed
            .and_then(|code| Self::decode(code))
            .ok_or(UnknownCode { part })
    }

    fn decode(code: &'static str) -> Option<Self> {
        // Older datasheets have only a type: M with microlenses, and CM with a colour filter too.
        if let "M" | "CM" = code {
            return Some(Self {
                code,
                filter: if code == "M" {
                    Filter::Monochrome
                } else {
                    Filter::Bayer
                },
                microlens: Microlens::Unspecified,
                glass: Glass::Unspecified,
                grade: Grade::Standard,
            });
        }
        let &[filter, microlens, _, b'-', _package, glass, b'-', _, grade] = code.as_bytes() else {
            return None;
        };
        Some(Self {
            code,
            filter: match filter {
                b'A' => Filter::Monochrome,
                b'C' | b'F' => Filter::Bayer,
                b'P' | b'Q' => Filter::Sparse,
                b'D' | b'R' => Filter::Stripes,
                _ => return None,
            },
            microlens: match microlens {
                b'A' => Microlens::None,
                b'B' => Microlens::Telecentric,
                b'X' => Microlens::Special,
                _ => return None,
            },
            glass: match glass {
                b'B' => Glass::Clear,
                b'D' => Glass::Coated,
                b'F' => Glass::Quartz,
                b'P' => Glass::TapedClear,
                b'R' => Glass::TapedCoated,
                _ => return None,
            },
            grade: match grade {
                b'A' => Grade::Standard,
                b'0' => Grade::Zero,
                b'X' => Grade::Special,
                b'1' => Grade::One,
                b'2' => Grade::Two,
                b'E' => Grade::Engineering,
                _ => return None,
            },
        })
    }

    /// The code as the datasheet prints it, without the part number.
    pub const fn code(&self) -> &'static str {
        self.code
    }

    /// Its colour filter.
    pub const fn filter(&self) -> Filter {
        self.filter
    }

    /// Whether that filter has the first-generation dyes.
    pub fn has_first_generation_dyes(&self) -> bool {
        matches!(self.code.as_bytes(), [b'C' | b'D' | b'P', ..])
    }

    /// The filter's pattern in its default phase, if it is a mosaic.
    pub const fn mosaic(&self) -> Option<Mosaic> {
        self.filter.mosaic()
    }

    /// Its microlenses.
    pub const fn microlens(&self) -> Microlens {
        self.microlens
    }

    /// Its cover glass.
    pub const fn glass(&self) -> Glass {
        self.glass
    }

    /// Its grade.
    pub const fn grade(&self) -> Grade {
        self.grade
    }
}

fn letters(text: &str) -> impl Iterator<Item = u8> {
    text.bytes()
        .filter(|&byte| byte != b'-')
        .map(|byte| byte.to_ascii_uppercase())
}

/// The datasheet lists no such ordering code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct UnknownCode {
    part: &'static str,
}

impl fmt::Display for UnknownCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "not an ordering code that the {} datasheet lists",
            self.part
        )
    }
}

impl core::error::Error for UnknownCode {}
