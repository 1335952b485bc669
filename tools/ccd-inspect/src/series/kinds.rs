//! Which files say that they had no light.

use ccd_core::Time;

use super::shot::Shot;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Bias,
    Dark,
    Flat,
}

/// The first that a label holds counts, so that a "dark flat" is a dark.
const WORDS: [(&str, Kind); 6] = [
    ("bias", Kind::Bias),
    ("zero", Kind::Bias),
    ("offset", Kind::Bias),
    ("dark", Kind::Dark),
    ("flat", Kind::Flat),
    ("light", Kind::Flat),
];

/// Gives each shot the kind that its card says, or else its exposure, or else its name.
///
/// What every file says tells nothing: some programs write one `IMAGETYP` or `EXPTIME` in all.
pub(super) fn assign(shots: &mut [Shot]) {
    let is_instant = |shot: &Shot| shot.exposure == Some(Time::ZERO);
    if shots.iter().all(is_instant) {
        shots.iter_mut().for_each(|shot| shot.exposure = None);
    }
    let [cards, names] = [0, 1].map(|label| {
        let is_shared = |word| shots.iter().all(|shot| shot.labels[label].contains(word));
        let telling = WORDS.into_iter().filter(|(word, _)| !is_shared(*word));
        telling.collect::<Vec<_>>()
    });
    for shot in shots {
        let [card, name] = &shot.labels;
        let stated = cards.iter().find(|(word, _)| card.contains(word));
        // In a name, letters around a word make it another word, and an offset is a setting.
        let is_named = |word| {
            name.split(|c: char| !c.is_alphabetic())
                .any(|it| it == word)
        };
        let named = names.iter().find(|&&(word, _)| match word {
            "offset" | "light" => false,
            "zero" => is_named(word),
            _ => name.contains(word),
        });
        let kind = |found: Option<&(_, Kind)>| found.map(|&(_, kind)| kind);
        shot.kind = kind(stated)
            .or(is_instant(shot).then_some(Kind::Bias))
            .or(kind(named));
    }
}
