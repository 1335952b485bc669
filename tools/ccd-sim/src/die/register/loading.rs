//! Rows entering a register.
//!
//! A row is only noted while the register is sure to have room for it. Otherwise its pixels are
//! worked out at once, to see how much backs up.

use super::{Mark, Register, Render};
use crate::die::overflow::Spill;
use crate::die::{Charge, Survey, charge};
use crate::overload::{Overloads, Place};
use crate::rules::Violation;
use std::ops::Range;

/// Loads that may overlap in the register before they are summed into one.
const MOST_LOADS: usize = 16;

pub(in crate::die) struct Incoming<Row> {
    pub(in crate::die) row: Row,
    /// How much of it the gates gave time to arrive.
    pub(in crate::die) share: f32,
    pub(in crate::die) survey: Survey,
    pub(in crate::die) at: u64,
}

/// All that entered the register between two shifts.
pub(super) struct Load<Row> {
    pub(super) arrival: u64,
    /// The rows that have not been worked out, with their shares, and the sum of those that have.
    pub(super) rows: Vec<(Row, f32)>,
    charge: Vec<Charge>,
    /// The register's own dark charge, in every stage.
    pub(super) dark: f32,
    /// No packet is larger.
    pub(super) most: f32,
    /// What to report if it is sampled: a spill with its time, and its largest packet if too large.
    pub(super) spoilt: Option<(Spill, u64)>,
    overfill: Option<f32>,
    /// The packets in the order in which they reach the left and the right output.
    pub(super) streams: Option<[Vec<Charge>; 2]>,
}

impl<Row> Load<Row> {
    pub(super) fn empty(now: Mark) -> Self {
        Self {
            arrival: now.shifted,
            rows: Vec::new(),
            charge: Vec::new(),
            dark: 0.0,
            most: 0.0,
            spoilt: None,
            overfill: None,
            streams: None,
        }
    }

    /// Works out all of it, and leaves it empty.
    pub(super) fn take_charge(
        &mut self,
        stages: usize,
        render: &mut Render<'_, Row>,
    ) -> Vec<Charge> {
        let mut charge = std::mem::take(&mut self.charge);
        charge.reserve_exact(stages + 1 - charge.len());
        let dark = Charge::collected(std::mem::take(&mut self.dark));
        charge.iter_mut().for_each(|stage| *stage += dark);
        charge.resize(stages, dark);
        for (row, share) in std::mem::take(&mut self.rows) {
            if share == 1.0 {
                render(&row, &mut charge);
            } else {
                charge::add(&mut charge, &packets_of(&row, share, stages, render));
            }
        }
        charge
    }
}

impl<Row> Register<Row> {
    pub(in crate::die) fn load(
        &mut self,
        incoming: Incoming<Row>,
        now: Mark,
        render: &mut Render<'_, Row>,
    ) {
        let Incoming {
            row,
            share,
            survey,
            at,
        } = incoming;
        let mut load = self.open_load(now, render);
        let earlier: f32 = (self.loads_within(now.shifted..u64::MAX))
            .map(|load| load.most)
            .sum();
        let mut spill = survey.spill;
        if self.backlog.is_empty() && earlier + load.most + survey.most <= self.capacity {
            load.most += survey.most;
            load.rows.push((row, share));
        } else {
            let mut packets = packets_of(&row, share, self.stages, render);
            let taken = self.backlog.top_up(&mut packets);
            if self.backlog.is_waste && survey.is_picture && taken >= 1.0 {
                spill = Some(Spill::Register(taken));
            }
            self.backlog.tidy();
            let mut stages = load.take_charge(self.stages, render);
            charge::add(&mut stages, &packets);
            let others = if earlier > 0.0 {
                self.contents(now, render)
            } else {
                Vec::new()
            };
            let overfill = self.backlog.hold_back(&mut stages, &others, self.capacity);
            self.overflowed_unseen |= overfill.is_some();
            load.overfill = overfill.or(load.overfill);
            load.most = fullest(&stages);
            load.charge = stages;
        }
        load.spoilt = load.spoilt.or(spill.map(|spill| (spill, at)));
        self.loads.push_back(load);
    }

    /// A row leaves the verticals and does not enter, but takes its part of what has backed up.
    pub(in crate::die) fn discard(&mut self, row: &Row, render: &mut Render<'_, Row>) {
        if !self.backlog.is_empty() {
            self.backlog
                .top_up(&mut packets_of(row, 1.0, self.stages, render));
            self.backlog.tidy();
        }
    }

    /// What has backed up until now is no part of the picture that begins.
    pub(in crate::die) fn begin_picture(&mut self) {
        self.backlog.is_waste = !self.backlog.is_empty();
    }

    pub(in crate::die) fn leaks(&self) -> bool {
        self.dark > 0.0
    }

    /// Adds the dark charge of a stop that has lasted `seconds`.
    pub(in crate::die) fn stand(&mut self, seconds: f64, now: Mark, render: &mut Render<'_, Row>) {
        let mut load = self.open_load(now, render);
        let dark = ((self.dark * seconds) as f32).min((self.capacity - load.most).max(0.0));
        load.dark += dark;
        load.most += dark;
        self.loads.push_back(load);
    }

    /// The packets of these `shifts` are sampled, so what is wrong with them now matters.
    pub(in crate::die) fn notice(
        &mut self,
        shifts: Range<u64>,
        faults: &mut Vec<Violation>,
        overloads: &mut Overloads,
    ) {
        let capacity = self.capacity;
        let mut overflow_seen = false;
        for load in self.loads_within(shifts) {
            faults.extend(load.spoilt.take().map(|(spill, at)| spill.violation(at)));
            if let Some(overfill) = load.overfill.take() {
                overloads.note(Place::HorizontalRegister, overfill, capacity);
                overflow_seen = true;
            }
        }
        self.overflowed_unseen &= !overflow_seen;
    }

    /// The loads of which some row has packets that reach an output at these `shifts`.
    pub(super) fn loads_within(
        &mut self,
        shifts: Range<u64>,
    ) -> impl Iterator<Item = &mut Load<Row>> {
        let length = if self.steering.feeds(0) && self.steering.feeds(1) {
            self.stages / 2
        } else {
            self.fed
        } as u64;
        (self.loads.iter_mut())
            .filter(move |load| load.arrival < shifts.end && shifts.start < load.arrival + length)
    }

    /// Takes out the load that is still arriving, or starts one.
    fn open_load(&mut self, now: Mark, render: &mut Render<'_, Row>) -> Load<Row> {
        let is_open = |load: &mut Load<Row>| load.arrival == now.shifted && load.streams.is_none();
        if let Some(load) = self.loads.pop_back_if(is_open) {
            return load;
        }
        // A line that overflowed and was clocked out unseen was being thrown away.
        self.backlog.is_waste |=
            std::mem::take(&mut self.overflowed_unseen) && !self.backlog.is_empty();
        self.drop_spent(now);
        if self.loads.len() >= MOST_LOADS {
            self.gather(self.steering, now, render);
        }
        Load::empty(now)
    }
}

fn packets_of<Row>(
    row: &Row,
    share: f32,
    stages: usize,
    render: &mut Render<'_, Row>,
) -> Vec<Charge> {
    let mut packets = vec![Charge::NONE; stages];
    render(row, &mut packets);
    if share < 1.0 {
        packets
            .iter_mut()
            .for_each(|packet| *packet = packet.share(share));
    }
    packets
}

pub(super) fn fullest(stages: &[Charge]) -> f32 {
    stages.iter().fold(0.0, |most, stage| stage.mean.max(most))
}
