//! Reads the driver's files, with none of its code.

use std::collections::BTreeMap;

pub(crate) struct Fits {
    cards: BTreeMap<String, String>,
    pub(crate) records: Vec<String>,
    counts: Vec<u16>,
}

impl Fits {
    pub(crate) fn new(file: &[u8]) -> Self {
        let records = file
            .chunks(80)
            .map(|record| str::from_utf8(record).unwrap());
        let records: Vec<_> = records
            .take_while(|record| record.trim_end() != "END")
            .collect();
        let value = |field: &str| match field.strip_prefix('\'') {
            Some(text) => text
                .replace("''", "\0")
                .split('\'')
                .next()
                .unwrap()
                .replace('\0', "'"),
            None => field.split('/').next().unwrap().to_owned(),
        };
        let card = |record: &&str| {
            (
                record[..8].trim().to_owned(),
                value(&record[10..]).trim().to_owned(),
            )
        };
        let data = &file[(80 * records.len() + 80).next_multiple_of(2_880)..];
        Self {
            cards: records.iter().map(card).collect(),
            records: records.iter().map(|it| it.trim_end().into()).collect(),
            counts: data
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| u16::from_be_bytes(bytes) ^ 0x8000)
                .collect(),
        }
    }

    pub(crate) fn card(&self, key: &str) -> Option<&str> {
        self.cards.get(key).map(String::as_str)
    }

    #[track_caller]
    pub(crate) fn number(&self, key: &str) -> f64 {
        self.card(key).expect(key).parse().unwrap()
    }

    pub(crate) fn size(&self) -> [u32; 2] {
        ["NAXIS1", "NAXIS2"].map(|key| self.number(key) as u32)
    }

    /// The electrons above black at each column and row.
    pub(crate) fn electrons(&self) -> impl Fn(u32, u32) -> f64 {
        let ([width, _], black, gain) =
            (self.size(), self.number("BLACKLVL"), self.number("EGAIN"));
        move |x, y| (f64::from(self.counts[(y * width + x) as usize]) - black) * gain
    }

    /// It must show `window` of `scene` in square bins, to within `rms` electrons.
    #[track_caller]
    pub(crate) fn assert_shows(
        &self,
        scene: impl Fn(u32, u32) -> f64,
        [left, top, width, height]: [u32; 4],
        bin: u32,
        rms: f64,
    ) {
        let (size, ours) = ([width / bin, height / bin], self.electrons());
        assert_eq!(self.size(), size);
        let pixels = |[columns, rows]: [u32; 2]| {
            (0..rows).flat_map(move |y| (0..columns).map(move |x| (x, y)))
        };
        let error = |(x, y)| {
            let parts = pixels([bin; 2])
                .map(|(across, down)| scene(left + bin * x + across, top + bin * y + down));
            (ours(x, y) - parts.sum::<f64>()).powi(2)
        };
        let found = (pixels(size).map(error).sum::<f64>() / f64::from(size[0] * size[1])).sqrt();
        assert!(found < rms, "{found} electrons from the scene");
    }
}
