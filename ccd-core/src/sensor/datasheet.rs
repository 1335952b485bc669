use super::{GateLoad, PinCapacitance, Sensor, TimingLimit, UnknownCode, Variant};
use crate::{Channel, Clock, Electrons, Millivolts, Nanometres, Rail};

/// What a package pin is wired to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum PinUse {
    /// The driver of a clock.
    Clock(Clock),
    /// A DC bias.
    Bias(Rail),
    /// Ground.
    Ground,
    /// A video output.
    Video,
    /// The identification resistor.
    DevId,
    /// Nothing.
    Unused,
}

/// A package pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pin {
    number: u8,
    name: &'static str,
    wired_to: PinUse,
    own_driver: bool,
}

impl Pin {
    /// A pin with its number and name in the datasheet.
    pub const fn new(number: u8, name: &'static str, wired_to: PinUse) -> Self {
        Self {
            number,
            name,
            wired_to,
            own_driver: false,
        }
    }

    /// It takes its clock's timing, but through a driver that feeds no other kind of gate.
    #[must_use]
    pub const fn on_its_own_driver(mut self) -> Self {
        self.own_driver = true;
        self
    }

    /// Whether it wants a driver of its own.
    pub const fn has_own_driver(&self) -> bool {
        self.own_driver
    }

    /// Its number.
    pub const fn number(&self) -> u8 {
        self.number
    }

    /// Its name.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// What to wire it to.
    pub const fn wired_to(&self) -> PinUse {
        self.wired_to
    }
}

/// The typical figures that size a signal chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Performance {
    full_well: Electrons,
    full_swing: Millivolts,
    read_noise: Electrons,
}

impl Performance {
    /// A pixel holds `full_well`, which at the stated sensitivity moves the output by `full_swing`.
    pub const fn new(full_well: Electrons, full_swing: Millivolts, read_noise: Electrons) -> Self {
        Self {
            full_well,
            full_swing,
            read_noise,
        }
    }

    /// The charge that a pixel holds.
    pub const fn full_well(&self) -> Electrons {
        self.full_well
    }

    /// The output signal of a full well.
    pub const fn full_swing(&self) -> Millivolts {
        self.full_swing
    }

    /// The read noise, rms.
    pub const fn read_noise(&self) -> Electrons {
        self.read_noise
    }
}

/// What a board designer needs to know about a [`Sensor`].
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Datasheet {
    sensor: &'static Sensor,
    summary: &'static str,
    performance: Performance,
    luma: Option<Performance>,
    pins: &'static [Pin],
    timing: &'static [&'static TimingLimit],
    loads: &'static [GateLoad],
    capacitances: &'static [PinCapacitance],
    figures: &'static [(&'static str, &'static str)],
    codes: &'static [&'static str],
    cautions: &'static [&'static str],
}

impl Datasheet {
    /// The description of `sensor`, with a one-line `summary`.
    pub const fn new(
        sensor: &'static Sensor,
        summary: &'static str,
        performance: Performance,
    ) -> Self {
        Self {
            sensor,
            summary,
            performance,
            luma: None,
            pins: &[],
            timing: &[],
            loads: &[],
            capacitances: &[],
            figures: &[],
            codes: &[],
            cautions: &[],
        }
    }

    /// The same part at another operating point.
    #[must_use]
    pub const fn operated_as(mut self, sensor: &'static Sensor, performance: Performance) -> Self {
        (self.sensor, self.performance) = (sensor, performance);
        self
    }

    /// The figures of a linear sensor's luma array.
    #[must_use]
    pub const fn with_luma(mut self, luma: Performance) -> Self {
        self.luma = Some(luma);
        self
    }

    /// Its pins.
    #[must_use]
    pub const fn with_pins(mut self, pins: &'static [Pin]) -> Self {
        self.pins = pins;
        self
    }

    /// Its timing table.
    #[must_use]
    pub const fn with_timing(mut self, timing: &'static [&'static TimingLimit]) -> Self {
        self.timing = timing;
        self
    }

    /// What its clock drivers must move.
    #[must_use]
    pub const fn with_loads(mut self, loads: &'static [GateLoad]) -> Self {
        self.loads = loads;
        self
    }

    /// The capacitors that stand for its clock pins in a circuit simulator. A part needs them only
    /// if some lie between two pins, or if its [loads](Self::with_loads) are not named after pins.
    #[must_use]
    pub const fn with_capacitances(mut self, capacitances: &'static [PinCapacitance]) -> Self {
        self.capacitances = capacitances;
        self
    }

    /// Further figures for people to read, each a name and a value.
    #[must_use]
    pub const fn with_figures(mut self, figures: &'static [(&'static str, &'static str)]) -> Self {
        self.figures = figures;
        self
    }

    /// Its ordering codes, without the part number: `"ABA-CD-BA"`.
    #[must_use]
    pub const fn with_codes(mut self, codes: &'static [&'static str]) -> Self {
        self.codes = codes;
        self
    }

    /// What is inferred or disputed, apart from the phase tables.
    #[must_use]
    pub const fn with_cautions(mut self, cautions: &'static [&'static str]) -> Self {
        self.cautions = cautions;
        self
    }

    /// The part.
    pub const fn sensor(&self) -> &'static Sensor {
        self.sensor
    }

    /// What it is, in a line.
    pub const fn summary(&self) -> &'static str {
        self.summary
    }

    /// Its typical figures; on a linear sensor, those of the chroma arrays.
    pub const fn performance(&self) -> Performance {
        self.performance
    }

    /// The typical figures of its luma array, if it has one.
    pub const fn luma(&self) -> Option<Performance> {
        self.luma
    }

    /// Its pins, in order.
    pub const fn pins(&self) -> &'static [Pin] {
        self.pins
    }

    /// Its timing table.
    pub const fn timing(&self) -> &'static [&'static TimingLimit] {
        self.timing
    }

    /// What its clock drivers must move.
    pub const fn loads(&self) -> &'static [GateLoad] {
        self.loads
    }

    /// The capacitors that stand for its clock pins; none if its [loads](Self::loads) say it all.
    pub const fn capacitances(&self) -> &'static [PinCapacitance] {
        self.capacitances
    }

    /// Further figures, each a name and a value.
    pub const fn figures(&self) -> &'static [(&'static str, &'static str)] {
        self.figures
    }

    /// The side of a pixel of `channel`, if there is a figure named `Pixel`. That is in micrometres,
    /// as in `7.4 um`, or `chroma 10 um, luma 5 um`.
    pub fn pixel_pitch(&self, channel: Channel) -> Option<Nanometres> {
        let (_, text) = self.figures.iter().find(|(name, _)| *name == "Pixel")?;
        let mut sides = text.split(' ').filter_map(micrometres);
        sides.nth(usize::from(channel == Channel::Luma))
    }

    /// Its ordering codes, without the part number.
    pub const fn codes(&self) -> &'static [&'static str] {
        self.codes
    }

    /// What is inferred or disputed, apart from the phase tables.
    pub const fn cautions(&self) -> &'static [&'static str] {
        self.cautions
    }

    /// Reads a full ordering code of this part, in any letter case, with or without hyphens.
    pub fn variant(&self, code: &str) -> Result<Variant, UnknownCode> {
        Variant::parse(self.sensor.name, self.codes, code)
    }
}

/// A decimal number of micrometres, to three places.
fn micrometres(word: &str) -> Option<Nanometres> {
    let (whole, fraction) = word.split_once('.').unwrap_or((word, ""));
    let mut places = fraction.chars().chain(core::iter::repeat('0')).take(3);
    let nanometres = places.try_fold(whole.parse().ok()?, |sum: u32, digit| {
        sum.checked_mul(10)?.checked_add(digit.to_digit(10)?)
    });
    nanometres.map(Nanometres::new)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_pitch_is_read_to_the_nanometre() {
        let words = ["9", "7.4", "4.545", "5.0625", "um", "7.x", "", "5000000"];
        let read = words.map(|word| super::micrometres(word).map_or(0, |side| side.get()));
        assert_eq!(read, [9_000, 7_400, 4_545, 5_062, 0, 0, 0, 0]);
    }
}
