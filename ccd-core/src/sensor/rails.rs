use crate::{Clock, Hertz, Levels, Millivolts, Rail};

/// A row of a datasheet's table of biases or clock levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RailSpec {
    pub(crate) rail: Rail,
    pub(crate) symbol: &'static str,
    pub(crate) min: Millivolts,
    pub(crate) max: Millivolts,
    nominal: Millivolts,
    pub(crate) base: Option<Rail>,
    unset: Unset,
    pub(crate) switched: bool,
    /// The only clocks that need it, if it may be grounded while they are still.
    pub(crate) needed_by: Levels,
}

/// What becomes of a rail that is given no voltage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Unset {
    Nominal,
    Off,
    Refused,
}

impl RailSpec {
    /// How far a rail may be from a value that its datasheet prints with no tolerance.
    const UNSTATED_TOLERANCE: i32 = 100;

    /// A rail with its minimum, nominal and maximum voltage. Where the datasheet prints one value,
    /// give it three times; a board may then be 0.1 V from it.
    pub const fn new(
        rail: Rail,
        symbol: &'static str,
        [min, nominal, max]: [Millivolts; 3],
    ) -> Self {
        Self {
            rail,
            symbol,
            min,
            max,
            nominal,
            base: None,
            unset: Unset::Nominal,
            switched: false,
            needed_by: Levels::NONE,
        }
    }

    /// A rail whose voltage is marked on each device's container, and so has no default.
    pub const fn marked(rail: Rail, symbol: &'static str, [min, max]: [Millivolts; 2]) -> Self {
        Self {
            unset: Unset::Refused,
            ..Self::new(rail, symbol, [min, min, max])
        }
    }

    /// The datasheet states this rail as an amplitude above `base`.
    #[must_use]
    pub const fn above(mut self, base: Rail) -> Self {
        self.base = Some(base);
        self
    }

    /// The rail stays off unless it is given a voltage.
    #[must_use]
    pub const fn optional(mut self) -> Self {
        self.unset = Unset::Off;
        self
    }

    /// The rail may be at 0 V instead, and plans that move any of `clocks` are then refused.
    #[must_use]
    pub const fn or_grounded(mut self, clocks: &[Clock]) -> Self {
        self.needed_by = Levels::of(clocks);
        self
    }

    /// The sequencer may turn this rail off while the others stay up, so it shares no supply.
    #[must_use]
    pub const fn switched(mut self) -> Self {
        self.switched = true;
        self
    }

    /// The `N` rows of `stage`, with this one in place of that for the same rail. Any places beyond
    /// the end of `stage` get this row too, so one more than its length adds a rail.
    pub const fn replacing_in<const N: usize>(self, stage: &[Self]) -> [Self; N] {
        let (mut rows, mut index) = ([self; N], 0);
        while index < N && index < stage.len() {
            if stage[index].rail as u8 != self.rail as u8 {
                rows[index] = stage[index];
            }
            index += 1;
        }
        rows
    }

    /// Which rail it is.
    pub const fn rail(&self) -> Rail {
        self.rail
    }

    /// Its symbol in the datasheet.
    pub const fn symbol(&self) -> &'static str {
        self.symbol
    }

    /// The lowest operating value.
    pub const fn min(&self) -> Millivolts {
        self.min
    }

    /// The highest operating value.
    pub const fn max(&self) -> Millivolts {
        self.max
    }

    /// The value used unless another is given; none if marked or optional.
    pub const fn nominal(&self) -> Option<Millivolts> {
        match self.unset {
            Unset::Nominal => Some(self.nominal),
            _ => None,
        }
    }

    /// The rail that its values are measured from, if not ground.
    pub const fn base(&self) -> Option<Rail> {
        self.base
    }

    /// Whether it may be left off.
    pub const fn is_optional(&self) -> bool {
        matches!(self.unset, Unset::Off)
    }

    /// Whether it may be given as 0 V, although that is outside its range.
    pub const fn may_be_grounded(&self) -> bool {
        self.is_optional() || !self.needed_by.is_empty()
    }

    /// The lowest and highest value that a board may give it.
    pub(crate) const fn accepted(&self) -> (Millivolts, Millivolts) {
        let (min, max) = (self.min.get(), self.max.get());
        let slack = if min == max {
            Self::UNSTATED_TOLERANCE
        } else {
            0
        };
        (
            Millivolts::new(min.saturating_sub(slack)),
            Millivolts::new(max.saturating_add(slack)),
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum When {
    Always,
    WhileOn(&'static [Rail]),
    OnceUp,
    AboveRate(Hertz),
}

/// A bound on rails from ground or from each other. It cannot be waived.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Limit {
    pub(crate) rails: &'static [Rail],
    pub(crate) references: &'static [Rail],
    pub(crate) min: Millivolts,
    pub(crate) max: Millivolts,
    pub(crate) when: When,
    pub(crate) reading_margin: Millivolts,
}

impl Limit {
    const NO_MIN: Millivolts = Millivolts::new(i32::MIN);
    const NO_MAX: Millivolts = Millivolts::new(i32::MAX);

    /// A bound on each of `rails` from ground, at every step of power-up and power-down.
    pub const fn on(rails: &'static [Rail]) -> Self {
        Self {
            rails,
            references: &[],
            min: Self::NO_MIN,
            max: Self::NO_MAX,
            when: When::Always,
            reading_margin: Millivolts::ZERO,
        }
    }

    /// Measured from each of `references` instead.
    #[must_use]
    pub const fn from(mut self, references: &'static [Rail]) -> Self {
        self.references = references;
        self
    }

    /// The lowest value allowed.
    #[must_use]
    pub const fn at_least(mut self, min: Millivolts) -> Self {
        self.min = min;
        self
    }

    /// The highest value allowed.
    #[must_use]
    pub const fn at_most(mut self, max: Millivolts) -> Self {
        self.max = max;
        self
    }

    /// In force only while one of `rails` is not at 0 V.
    #[must_use]
    pub const fn while_on(mut self, rails: &'static [Rail]) -> Self {
        self.when = When::WhileOn(rails);
        self
    }

    /// In force only once every rail is up.
    #[must_use]
    pub const fn once_up(mut self) -> Self {
        self.when = When::OnceUp;
        self
    }

    /// In force only for a plan whose pixel rate is above `rate`.
    #[must_use]
    pub const fn above_rate(mut self, rate: Hertz) -> Self {
        self.when = When::AboveRate(rate);
        self
    }

    /// Measured levels may pass it by `margin`, though planned ones may not. This is for a limit
    /// that the datasheet's own levels lie on, which a meter's error alone would break.
    #[must_use]
    pub const fn with_reading_margin(mut self, margin: Millivolts) -> Self {
        self.reading_margin = margin;
        self
    }

    /// The rails that it bounds.
    pub const fn rails(&self) -> &'static [Rail] {
        self.rails
    }

    /// The rails that it is measured from; none for ground.
    pub const fn references(&self) -> &'static [Rail] {
        self.references
    }

    /// Its lower bound, if any.
    pub fn min(&self) -> Option<Millivolts> {
        Some(self.min).filter(|&min| min != Self::NO_MIN)
    }

    /// Its upper bound, if any.
    pub fn max(&self) -> Option<Millivolts> {
        Some(self.max).filter(|&max| max != Self::NO_MAX)
    }

    /// Whether it holds at all times, as an absolute maximum does.
    pub const fn is_absolute(&self) -> bool {
        matches!(self.when, When::Always)
    }

    /// The pixel rate above which it is in force, if it depends on one.
    pub const fn rate(&self) -> Option<Hertz> {
        match self.when {
            When::AboveRate(rate) => Some(rate),
            _ => None,
        }
    }

    /// The rails that put it in force by being on; none if it does not depend on that.
    pub const fn triggers(&self) -> &'static [Rail] {
        match self.when {
            When::WhileOn(rails) => rails,
            _ => &[],
        }
    }
}
