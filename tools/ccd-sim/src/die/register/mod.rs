//! A horizontal register and its output nodes.
//!
//! Nothing moves in memory. Each load of the register remembers how many shifts had been made when
//! it arrived, which says where its packets are at any later count. Its pixels are worked out when
//! one of them is first sampled, so a line that is thrown away costs nothing.

mod efficiency;
mod loading;

pub(super) use loading::Incoming;

use super::Spec;
use super::charge::{self, Charge};
use super::overflow::Backlog;
use crate::{Output, Region};
use efficiency::Efficiency;
use loading::{Load, fullest};
use std::collections::VecDeque;
use std::ops::Range;

/// Packets summed at a time when a node has gone long without a reset.
const CHUNK: u64 = 8192;

/// Adds the charge of a row to the stages of a register.
pub(super) type Render<'a, Row> = dyn FnMut(&Row, &mut [Charge]) + 'a;

/// The state of every output node: it holds the packets numbered `reset..shifted`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Mark {
    pub(super) shifted: u64,
    pub(super) reset: u64,
}

impl Mark {
    /// The mark after `times` passes that each add `stride`.
    pub(crate) fn after(self, times: u64, stride: Self) -> Self {
        Self {
            shifted: self.shifted + times * stride.shifted,
            reset: self.reset + times * stride.reset,
        }
    }
}

/// Whether the left half and the right half of a register each run to the right.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Steering {
    pub(super) left_reversed: bool,
    pub(super) right_reversed: bool,
}

impl Steering {
    /// Whether any stage leads to the output of `side`. Halves that run against each other lead nowhere.
    pub(super) fn feeds(self, side: usize) -> bool {
        [!self.left_reversed, self.right_reversed][side]
    }

    /// How many of `stages` lead to that output.
    fn share(self, side: usize, stages: usize) -> usize {
        match (self.feeds(side), self.feeds(1 - side)) {
            (false, _) => 0,
            (true, false) => stages,
            (true, true) => [stages / 2, stages - stages / 2][side],
        }
    }
}

/// A node's charge at some mark, to go on from.
#[derive(Clone, Copy, Default)]
struct Node {
    mark: Mark,
    charge: Charge,
}

pub(super) struct Register<Row> {
    stages: usize,
    /// The stages from the left output to the last one that has a column.
    fed: usize,
    capacity: f32,
    /// Electrons a second in each stage.
    dark: f64,
    efficiency: Efficiency,
    steering: Steering,
    loads: VecDeque<Load<Row>>,
    backlog: Backlog,
    /// Whether the latest load overflowed, and has not been sampled.
    overflowed_unseen: bool,
    /// Each node when it was last looked at, and when the loads that filled it were last replaced.
    latest: [Node; 2],
    gathered: [Node; 2],
    packets: Vec<Charge>,
}

impl<Row> Register<Row> {
    /// The register whose left end is `output`.
    pub(super) fn new(spec: &Spec, output: Output) -> Self {
        let model = &spec.model;
        let line = (model.luma_line().filter(|_| output.is_luma())).unwrap_or_else(|| model.line());
        let stages = line.iter().map(|&(_, count)| count as usize).sum();
        let unfed = line.last().filter(|(region, _)| *region == Region::Dummy);
        let rows = model.column().iter().map(|&(_, count)| count).sum();
        Self {
            stages,
            fed: stages - unfed.map_or(0, |&(_, count)| count as usize),
            capacity: (model.register_capacity()).map_or(f32::INFINITY, |most| most.get() as f32),
            dark: spec.register_dark(output),
            efficiency: Efficiency::new(spec, output),
            steering: Steering::default(),
            loads: VecDeque::new(),
            backlog: Backlog::new(spec.feeding_capacity(output), rows),
            overflowed_unseen: false,
            latest: Default::default(),
            gathered: Default::default(),
            packets: Vec::new(),
        }
    }

    /// The first row to arrive of those whose pixels may yet be needed.
    pub(super) fn oldest_row(&self) -> Option<&Row> {
        self.loads
            .iter()
            .find_map(|load| Some(&load.rows.first()?.0))
    }

    /// The latest shift came `period` picoseconds after the one before.
    pub(super) fn clock_at(&mut self, period: u64) {
        self.efficiency.period = period;
    }

    /// Sets the direction of each half from the next shift on.
    pub(super) fn steer(&mut self, steering: Steering, now: Mark, render: &mut Render<'_, Row>) {
        self.drop_spent(now);
        let unmoved = self
            .loads
            .pop_back_if(|load| load.arrival == now.shifted && load.streams.is_none());
        self.gather(steering, now, render);
        self.loads.extend(unmoved);
    }

    /// The charge on the node of `side` (0 is left) at `mark`.
    pub(super) fn node(&mut self, side: usize, mark: Mark, render: &mut Render<'_, Row>) -> Charge {
        let leads_to =
            |node: &Node| node.mark.reset == mark.reset && node.mark.shifted <= mark.shifted;
        let known = [self.latest[side], self.gathered[side]]
            .into_iter()
            .find(leads_to);
        let (mut next, mut charge) = known.map_or((mark.reset, Charge::NONE), |node| {
            (node.mark.shifted, node.charge)
        });
        let end = self
            .loads
            .back()
            .map_or(0, |load| self.end_of(load))
            .min(mark.shifted);
        while next < end {
            self.collect(side, next..end.min(next + CHUNK), render);
            self.packets.iter().for_each(|&packet| charge += packet);
            next += CHUNK;
        }
        self.latest[side] = Node { mark, charge };
        charge
    }

    /// [`node`](Self::node) at `first` and at every `stride` shifts after it, each with its reset.
    pub(super) fn nodes(
        &mut self,
        side: usize,
        first: Mark,
        stride: u64,
        nodes: &mut [Charge],
        render: &mut Render<'_, Row>,
    ) {
        let span = (first.shifted - first.reset) as usize;
        if span == 0 || stride == 0 {
            return nodes.fill(self.node(side, first, render));
        }
        self.collect(
            side,
            first.reset..first.shifted + stride * nodes.len() as u64,
            render,
        );
        if (span, stride) == (1, 1) {
            return nodes.copy_from_slice(&self.packets[..nodes.len()]);
        }
        for (node, packets) in nodes
            .iter_mut()
            .zip(self.packets.windows(span).step_by(stride as usize))
        {
            *node = Charge::NONE;
            packets.iter().for_each(|&packet| *node += packet);
        }
    }

    /// The shift by which all of `load` has left, with the charge that trails it.
    fn end_of(&self, load: &Load<Row>) -> u64 {
        load.arrival + self.stages as u64 + 1
    }

    fn drop_spent(&mut self, now: Mark) {
        while self
            .loads
            .front()
            .is_some_and(|load| self.end_of(load) <= now.reset)
        {
            self.loads.pop_front();
        }
    }

    /// Puts in `self.packets` those that reach the output of `side` at the given shifts.
    fn collect(&mut self, side: usize, shifts: Range<u64>, render: &mut Render<'_, Row>) {
        self.packets.clear();
        self.packets
            .resize((shifts.end - shifts.start) as usize, Charge::NONE);
        for index in 0..self.loads.len() {
            let load = &self.loads[index];
            let start = shifts.start.max(load.arrival);
            if start >= shifts.end.min(self.end_of(load)) {
                continue;
            }
            if load.streams.is_none() {
                // The first stage has no column, and one shift does not yet show the pixel rate.
                if self.efficiency.follows_rate() && shifts.end == load.arrival + 1 {
                    self.packets[(start - shifts.start) as usize] += Charge::collected(load.dark);
                    continue;
                }
                let stages = self.loads[index].take_charge(self.stages, render);
                self.loads[index].streams = Some(self.streams_of(stages));
            }
            let load = &self.loads[index];
            let stream = load
                .streams
                .as_ref()
                .and_then(|streams| streams[side].get((start - load.arrival) as usize..));
            charge::add(
                &mut self.packets[(start - shifts.start) as usize..],
                stream.unwrap_or_default(),
            );
        }
    }

    fn streams_of(&self, mut stages: Vec<Charge>) -> [Vec<Charge>; 2] {
        // Rows were held back as they came. Dark charge comes slowly enough to leave by the output.
        stages
            .iter_mut()
            .for_each(|stage| *stage = stage.within(self.capacity));
        let mut streams = self.divide(stages);
        streams
            .iter_mut()
            .for_each(|stream| self.efficiency.defer(stream));
        streams
    }

    fn divide(&self, mut stages: Vec<Charge>) -> [Vec<Charge>; 2] {
        let mut right = stages.split_off(self.stages - self.steering.share(1, self.stages));
        stages.truncate(self.steering.share(0, self.stages));
        right.reverse();
        [stages, right]
    }

    /// What the stages hold now, from the left output on.
    fn contents(&mut self, now: Mark, render: &mut Render<'_, Row>) -> Vec<Charge> {
        let mut stages = Vec::with_capacity(self.stages);
        let left = self.steering.share(0, self.stages);
        for (side, count) in [(0, left), (1, self.stages - left)] {
            self.collect(side, now.shifted..now.shifted + count as u64, render);
            if side == 1 {
                self.packets.reverse();
            }
            stages.extend_from_slice(&self.packets);
        }
        stages
    }

    /// Replaces every load by one that holds what is in the register now, and runs as `steering` says.
    fn gather(&mut self, steering: Steering, now: Mark, render: &mut Render<'_, Row>) {
        (0..2).for_each(|side| _ = self.node(side, now, render));
        let stages = self.contents(now, render);
        (self.steering, self.gathered) = (steering, self.latest);
        let mut load = Load::empty(now);
        load.most = fullest(&stages);
        load.spoilt = self
            .loads_within(now.shifted..u64::MAX)
            .find_map(|load| load.spoilt);
        load.streams = Some(self.divide(stages));
        self.loads = [load].into();
    }
}
