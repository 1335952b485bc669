//! Transfer loss along a horizontal register.

use crate::die::{Charge, Spec, seconds};
use crate::model::Derating;
use crate::{Effect, Output};

pub(super) struct Efficiency {
    nominal: f64,
    derating: Option<Derating>,
    /// The datasheet's transfers in one shift.
    transfers: i32,
    /// The pixel period, in picoseconds.
    pub(super) period: u64,
}

impl Efficiency {
    pub(super) fn new(spec: &Spec, output: Output) -> Self {
        let derated = spec.effects.has(Effect::TransferLoss) && !output.is_luma();
        Self {
            nominal: spec.transfer_efficiency(),
            derating: spec.model.derating.filter(|_| derated),
            transfers: if spec.model.luma.is_some() { 2 } else { 1 },
            period: u64::MAX,
        }
    }

    pub(super) fn follows_rate(&self) -> bool {
        self.derating.is_some()
    }

    /// Hands to each packet what the one ahead of it loses on its way to the output.
    pub(super) fn defer(&self, stream: &mut Vec<Charge>) {
        let efficiency = self.of_a_transfer().powi(self.transfers);
        if efficiency == 1.0 {
            return;
        }
        let (mut kept, mut left_behind) = (1.0, Charge::NONE);
        for packet in stream.iter_mut() {
            kept *= efficiency;
            let lost = packet.share((1.0 - kept) as f32);
            *packet = packet.share(kept as f32);
            *packet += std::mem::replace(&mut left_behind, lost);
        }
        stream.push(left_behind);
    }

    fn of_a_transfer(&self) -> f64 {
        self.derating.map_or(self.nominal, |derating| {
            let [from, to] = [derating.from, derating.to].map(|rate| f64::from(rate.get()));
            let along = ((seconds(self.period).recip() - from) / (to - from)).clamp(0.0, 1.0);
            self.nominal + along * (derating.efficiency - self.nominal)
        })
    }
}
