//! `ccd grade`, `ccd ptc` and `ccd diagnose`.

mod diagnose;
mod doubtful;
mod figures;
mod grade;
mod planted;
mod ptc;

use serde_json::Value;

use crate::desk::Desk;

/// Counts, plane after plane.
#[derive(Clone)]
struct Image {
    axes: Vec<usize>,
    counts: Vec<f32>,
}

impl Image {
    fn even(axes: &[usize], count: f32) -> Self {
        Self {
            axes: axes.to_vec(),
            counts: vec![count; axes.iter().product()],
        }
    }

    fn set(&mut self, x: usize, y: usize, count: f32) {
        self.counts[y * self.axes[0] + x] = count;
    }

    /// A floating-point FITS image with further cards, written `KEY=value` and split by `;`.
    fn fits(&self, first_card: &str, cards: &str) -> Vec<u8> {
        let axes = self.axes.iter().zip(1..);
        let axes: String = axes.map(|(n, axis)| format!("NAXIS{axis}={n};")).collect();
        let cards = format!(
            "{first_card};BITPIX=-32;NAXIS={};{axes}{cards}",
            self.axes.len()
        );
        let cards = cards.split(';').filter_map(|card| card.split_once('='));
        let text: String = cards
            .map(|(key, value)| format!("{key:8}= {value:70}"))
            .collect();
        let mut file = (text + "END").into_bytes();
        file.resize(file.len().next_multiple_of(2880), b' ');
        file.extend(self.counts.iter().flat_map(|count| count.to_be_bytes()));
        file.resize(file.len().next_multiple_of(2880), 0);
        file
    }

    fn save(&self, desk: &Desk, name: &str, cards: &str) {
        desk.write(name, self.fits("SIMPLE=T", cards));
    }
}

#[track_caller]
fn assert_says(message: &Value, words: &str) {
    assert!(message.to_string().contains(words), "{message}");
}

#[track_caller]
fn assert_within(got: &Value, wanted: f64, percent: f64) {
    let error = 100.0 * (got.as_f64().unwrap() / wanted - 1.0);
    assert!(error.abs() <= percent, "{got} for {wanted}");
}
