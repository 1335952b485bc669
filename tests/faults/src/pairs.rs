//! Two faults in one life. The second strikes while the camera deals with the first, or later.

use crate::cases::{Sweep, faults_of};
use crate::inject::{Device, Fault, Phase, Step};
use crate::life::LIFTS;
use crate::matrix::{Label, assert_blames};
use fastrand::Rng;

/// A fault of one of `steps`. Each device is as likely as another, however few steps it takes.
fn draw(rng: &mut Rng, steps: &[(usize, Step)]) -> Option<(Step, Fault)> {
    let mut devices = Vec::new();
    for (_, step) in steps {
        if !devices.contains(&step.device) {
            devices.push(step.device);
        }
    }
    let device = rng.choice(devices)?;
    let own = steps.iter().filter(|(_, step)| step.device == device);
    let &(number, step) = rng.choice(Vec::from_iter(own))?;
    Some((step, rng.choice(Vec::from_iter(faults_of(number, step)))?))
}

impl Sweep<'_> {
    pub(crate) fn strike_twice(&self, seed: u64) {
        let mut rng = Rng::with_seed(seed);
        // A first fault at the very end of a life leaves no step for a second.
        let pair = std::iter::repeat_with(|| self.draw_pair(&mut rng)).take(100);
        let [(step, first), second] = pair.flatten().next().expect("no fault has a step after it");
        let _label = Label(format!("of {step:?}, {first:?}, then {second:?}"));

        let injector = self.rig.injector([first, second.1]);
        let mut board = self.rig.board(self.front, &injector);
        let story = self.suffer(&mut board, &injector);
        assert_eq!(injector.strikes(), 2);
        // A dropped future takes its error with it, and a change of settings may put a step off.
        let is_dropped = step.device == Device::Await || second.0.device == Device::Await;
        if !is_dropped && step.phase != Phase::Configure {
            assert_blames(&story, step, first);
        }
        self.conclude(&story, &mut board, &injector);
    }

    fn draw_pair(&self, rng: &mut Rng) -> Option<[(Step, Fault); 2]> {
        let mut targets: Vec<_> = self.targets().collect();
        // Few steps come within a shutter or third-level pulse, but most is at stake there.
        let in_pulse = |(_, step): &(usize, Step)| !(step.levels & LIFTS).is_empty();
        if rng.bool() && targets.iter().any(in_pulse) {
            targets.retain(in_pulse);
        }
        let first = draw(rng, &targets)?;

        // The first fault changes the steps that follow, so a life with it alone must find them.
        let injector = self.rig.injector([first.1]);
        let mut board = self.rig.board(self.front, &injector);
        let (_, steps) = injector.record(|| self.suffer(&mut board, &injector));
        let reach = if rng.bool() { 100 } else { usize::MAX };
        let later = steps.into_iter().enumerate().skip(first.1.step + 1);
        Some([first, draw(rng, &Vec::from_iter(later.take(reach)))?])
    }
}
