//! What the host asks on endpoint 0, and what it learns there.

pub(crate) const ADDRESS: u8 = 5;
const DEVICE: u8 = 1;
const CONFIGURATION: u8 = 2;
const STRING: u8 = 3;
const ENDPOINT: u8 = 5;
const BULK: u8 = 2;
const ENGLISH: u16 = 0x0409;

/// What enumeration found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    /// The vendor's and the product's number.
    pub numbers: (u16, u16),
    /// The product's name.
    pub product: Option<String>,
    /// The serial number.
    pub serial_number: Option<String>,
    /// The largest packet on endpoint 0.
    pub control_packet: usize,
    /// The bulk endpoints, to the host and from it.
    pub(crate) bulk: [usize; 2],
    /// The indices of the two strings.
    strings: [u8; 2],
}

/// The steps of enumeration, in the order that Windows takes them, and of opening the port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Reset,
    /// Asks for the device descriptor, and reads just one packet of it.
    Probe,
    SetAddress,
    Device,
    Configuration,
    Product,
    SerialNumber,
    Configure,
    SetLineCoding,
    RaiseDtr,
}

pub(crate) const OPENING: [Step; 2] = [Step::SetLineCoding, Step::RaiseDtr];
pub(crate) const ENUMERATION: [Step; 9] = [
    Step::Reset,
    Step::Probe,
    Step::Reset,
    Step::SetAddress,
    Step::Device,
    Step::Configuration,
    Step::Product,
    Step::SerialNumber,
    Step::Configure,
];

/// 1 000 000 bit/s, 8N1.
pub(crate) const LINE_CODING: [u8; 7] = [0x40, 0x42, 0x0F, 0, 0, 0, 8];

impl Step {
    /// Its SETUP packet, unless it has none or the device lacks what it would ask for.
    pub(crate) fn request(self, identity: &Identity) -> Option<[u8; 8]> {
        let descriptor = |kind, index, language: u16, length| {
            let [low, high] = language.to_le_bytes();
            [0x80, 6, index, kind, low, high, length, 0]
        };
        let string = |index| (index != 0).then(|| descriptor(STRING, index, ENGLISH, 255));
        match self {
            Self::Reset => None,
            Self::Probe => Some(descriptor(DEVICE, 0, 0, 64)),
            Self::SetAddress => Some([0, 5, ADDRESS, 0, 0, 0, 0, 0]),
            Self::Device => Some(descriptor(DEVICE, 0, 0, 18)),
            Self::Configuration => Some(descriptor(CONFIGURATION, 0, 0, 255)),
            Self::Product => string(identity.strings[0]),
            Self::SerialNumber => string(identity.strings[1]),
            Self::Configure => Some([0, 9, 1, 0, 0, 0, 0, 0]),
            Self::SetLineCoding => Some([0x21, 0x20, 0, 0, 0, 0, LINE_CODING.len() as u8, 0]),
            Self::RaiseDtr => Some([0x21, 0x22, 3, 0, 0, 0, 0, 0]),
        }
    }
}

impl Identity {
    pub(crate) fn learn(&mut self, step: Step, answer: &[u8]) {
        let word = |at: usize| u16::from_le_bytes([answer[at], answer[at + 1]]);
        let text = || String::from_utf16(&Vec::from_iter((2..answer.len()).step_by(2).map(word)));
        match step {
            Step::Probe => self.control_packet = answer[7].into(),
            Step::Device => {
                self.numbers = (word(8), word(10));
                self.strings = [answer[15], answer[16]];
            }
            Step::Configuration => {
                assert_eq!(
                    answer.len(),
                    word(2).into(),
                    "the configuration is cut short"
                );
                let mut rest = answer;
                while let [length, kind, address, attributes, ..] = *rest {
                    if kind == ENDPOINT && attributes == BULK {
                        self.bulk[usize::from(address < 0x80)] = usize::from(address & 0xF);
                    }
                    rest = &rest[length.into()..];
                }
            }
            Step::Product => self.product = text().ok(),
            Step::SerialNumber => self.serial_number = text().ok(),
            _ => {}
        }
    }
}
