//! Several converters on the same clocks.

use super::{Ad9826, Ad9979, Chip, Event, Passes, Probe, Video};
use crate::Model;
use crate::die::Die;
use crate::rules::Violation;

pub(crate) enum Chips {
    Ad9826(Vec<Ad9826>),
    Ad9979(Vec<Ad9979>),
}

impl Chips {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Ad9826(chips) => chips.len(),
            Self::Ad9979(chips) => chips.len(),
        }
    }

    pub(crate) fn get(&mut self, index: usize) -> Option<&mut dyn Chip> {
        match self {
            Self::Ad9826(chips) => chips.get_mut(index).map(|chip| chip as _),
            Self::Ad9979(chips) => chips.get_mut(index).map(|chip| chip as _),
        }
    }

    fn each(&mut self, mut act: impl FnMut(usize, &mut dyn Chip)) {
        match self {
            Self::Ad9826(chips) => (0..).zip(chips).for_each(|(index, chip)| act(index, chip)),
            Self::Ad9979(chips) => (0..).zip(chips).for_each(|(index, chip)| act(index, chip)),
        }
    }
}

pub(crate) struct Bank {
    pub(crate) chips: Chips,
    /// The output on every input pin, if the user chose them.
    wired: Option<Vec<Option<usize>>>,
    /// How many chips, from the first, have their data read.
    pub(crate) watched: usize,
    pub(crate) faults: Vec<Violation>,
    /// Whether the reset pulse is feeding through to the video.
    pub(crate) is_resetting: bool,
    /// The video's DC level while the output stages are on, in millivolts, and whether they are.
    dc_level: f64,
    video_is_on: bool,
    seed: u64,
}

impl Bank {
    pub(super) fn new(
        chips: Chips,
        wired: Option<Vec<Option<usize>>>,
        dc_level: f64,
        seed: u64,
    ) -> Self {
        Self {
            watched: chips.len(),
            chips,
            wired,
            faults: Vec::new(),
            is_resetting: false,
            dc_level,
            video_is_on: false,
            seed,
        }
    }

    /// A look at output number `output`, with noise from the bank's seed.
    pub(crate) fn probe(&self, model: &Model, output: usize) -> Probe {
        Probe::new(model, output, self.seed)
    }

    /// Lets the inputs follow the video up or down, after a rail has moved.
    pub(crate) fn follow_supply(&mut self, at: u64, die: &dyn Die) {
        let is_on = die.amplifier(0).millivolts_per_electron > 0.0;
        if std::mem::replace(&mut self.video_is_on, is_on) != is_on {
            let level = if is_on { self.dc_level } else { 0.0 };
            self.chips
                .each(|_, chip| self.faults.extend(chip.follow_video(at, level)));
        }
    }

    /// Starts keeping the words of the first `chips` chips, and ignores the others.
    pub(crate) fn begin_capture(&mut self, chips: usize) {
        self.watched = chips;
        self.chips.each(|index, chip| {
            if index < chips {
                chip.begin_capture();
            }
        });
    }

    /// Stores up to `each` words of every captured chip, and says how many in all.
    pub(crate) fn end_capture(&mut self, each: usize, words: &mut [u16]) -> usize {
        let mut stored = 0;
        self.chips.each(|index, chip| {
            if index < self.watched {
                let captured = chip.take_words();
                let count = captured.len().min(each);
                words[index * each..][..count].copy_from_slice(&captured[..count]);
                stored += count;
            }
        });
        self.watched = self.chips.len();
        stored
    }

    pub(crate) fn see(&mut self, at: u64, event: &Event, die: &mut dyn Die) {
        if matches!(self.chips, Chips::Ad9826(_)) || event.reference | event.signal != 0 {
            self.with_video(die, |chip, video, faults| {
                chip.see(at, event, video, faults)
            });
        }
    }

    pub(crate) fn begin_pass(&mut self) {
        self.chips.each(|_, chip| chip.begin_pass());
    }

    /// Makes the further passes, if every chip can.
    pub(crate) fn repeat(&mut self, passes: Passes, die: &mut dyn Die) -> bool {
        let mut regular = true;
        self.chips.each(|_, chip| regular &= chip.can_repeat());
        if regular {
            self.with_video(die, |chip, video, _| chip.repeat(passes, video));
        }
        regular
    }

    fn with_video(
        &mut self,
        die: &mut dyn Die,
        mut act: impl FnMut(&mut dyn Chip, &mut Video<'_>, &mut Vec<Violation>),
    ) {
        let (chips, mut first, mut inputs) = (self.chips.len(), 0, 0);
        self.chips.each(|_, chip| inputs += chip.channels());
        self.chips.each(|index, chip| {
            let wired = self
                .wired
                .as_ref()
                .and_then(|wired| wired.chunks(wired.len() / chips).nth(index));
            let video = &mut Video {
                die,
                wired,
                inputs: (first, inputs),
                watched: index < self.watched,
                is_resetting: self.is_resetting,
            };
            act(chip, video, &mut self.faults);
            first += chip.channels();
        });
    }
}
