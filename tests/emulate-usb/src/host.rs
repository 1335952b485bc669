//! The host controller's schedule.

use crate::control::{self, Identity, Step};
use crate::wire::{self, LONGEST_PACKET, MILLISECOND};
use crate::{Device, Packet, Pipe, Refusal};
use std::collections::VecDeque;

/// A reset lasts this long, and the device then has as long again to recover.
const RESET: u64 = 10 * MILLISECOND;
/// The time that a device has to take its new address.
const ADDRESS_RECOVERY: u64 = 2 * MILLISECOND;
/// A device has this long to complete a standard request without data. Here it holds for all.
const CONTROL_PATIENCE: u64 = 50 * MILLISECOND;
const SUSPEND_AFTER: u64 = 3 * MILLISECOND;
/// A read ends at a short packet, or with this many bytes.
const TRANSFER: usize = 4_096;
const TO_HOST: usize = 0;
const FROM_HOST: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Setup,
    DataIn,
    DataOut,
    StatusIn,
    StatusOut,
}

struct Control {
    step: Step,
    request: [u8; 8],
    phase: Phase,
    toggle: bool,
    answer: Vec<u8>,
    began: u64,
}

/// What happens as the transaction now on the wire ends.
enum Ending {
    Acknowledge(usize),
    Control,
    Write(Packet),
}

/// The host. It starts as soon as a device attaches, where a real one waits 100 ms or more.
///
/// It repeats a refused token at once, as a host controller does on a bus that it has to itself.
/// Its program learns of a finished read, and has a write begun, only as a frame starts.
#[derive(Default)]
pub struct Host {
    /// What the program has yet to take.
    pub received: VecDeque<u8>,
    /// While this is set, the host sends no IN token, as when its program has stopped reading.
    pub is_stalled: bool,
    now: u64,
    next_frame: u64,
    unplugged_at: Option<u64>,
    is_attached: bool,
    address: u8,
    identity: Identity,
    steps: VecDeque<Step>,
    quiet_until: u64,
    control: Option<Control>,
    ending: Option<Ending>,
    toggles: [bool; 2],
    wrote_last: bool,
    /// Bytes from the program, and how many of them the controller has been given.
    outgoing: VecDeque<u8>,
    submitted: usize,
    /// Bytes from the device, and how many of them are in finished reads.
    incoming: Vec<u8>,
    finished: usize,
}

impl Host {
    /// The device, once it is configured and its port is open.
    pub fn identity(&self) -> Option<&Identity> {
        let is_open = self.is_attached && self.steps.is_empty() && self.control.is_none();
        is_open.then_some(&self.identity)
    }

    /// The program writes `bytes`.
    pub fn send(&mut self, bytes: &[u8]) {
        self.outgoing.extend(bytes);
    }

    /// Makes the control requests with which a program opens the port.
    pub fn reopen(&mut self) {
        self.steps.extend(control::OPENING);
    }

    /// Pulls the cable of a device that has its own supply, or puts it back.
    pub fn set_plugged(&mut self, is_plugged: bool) {
        self.unplugged_at = (!is_plugged).then_some(self.now);
    }

    /// When [`step`](Self::step) is next due.
    pub fn due(&self) -> u64 {
        self.now
    }

    /// Does what is due.
    pub fn step(&mut self, device: &mut impl Device) {
        if self.unplugged_at.is_some() || !device.is_attached() {
            return self.idle(device);
        }
        if !self.is_attached {
            self.is_attached = true;
            self.steps.extend(control::ENUMERATION);
            self.reopen();
        }
        match self.ending.take() {
            Some(Ending::Acknowledge(endpoint)) => device.acknowledge(endpoint),
            Some(Ending::Control) => self.end_control_output(device),
            Some(Ending::Write(packet)) => self.end_write(device, &packet),
            None => {}
        }
        self.now += if self.now >= self.next_frame {
            self.start_frame(device)
        } else if self.now + wire::END_OF_FRAME > self.next_frame || self.now < self.quiet_until {
            self.next_frame - self.now
        } else if self.control.is_some() {
            self.begin_control_transaction(device)
        } else if let Some(step) = self.steps.pop_front() {
            self.begin(step, device)
        } else {
            self.begin_bulk_transaction(device)
        };
    }

    fn idle(&mut self, device: &mut impl Device) {
        *self = Self {
            now: self.now + MILLISECOND,
            unplugged_at: self.unplugged_at,
            received: std::mem::take(&mut self.received),
            ..Self::default()
        };
        if self.unplugged_at.map(|at| at + SUSPEND_AFTER + MILLISECOND) == Some(self.now) {
            device.suspend();
        }
    }

    fn start_frame(&mut self, device: &mut impl Device) -> u64 {
        device.start_frame();
        self.next_frame = self.now + MILLISECOND;
        self.submitted = self.outgoing.len();
        let finished = std::mem::take(&mut self.finished);
        self.received.extend(self.incoming.drain(..finished));
        wire::START_OF_FRAME
    }

    fn begin(&mut self, step: Step, device: &mut impl Device) -> u64 {
        if step == Step::Reset {
            device.reset();
            (self.address, self.quiet_until) = (0, self.now + 2 * RESET);
            return RESET;
        }
        self.control = step.request(&self.identity).map(|request| Control {
            step,
            request,
            phase: Phase::Setup,
            toggle: true,
            answer: Vec::new(),
            began: self.now,
        });
        0
    }

    fn begin_control_transaction(&mut self, device: &mut impl Device) -> u64 {
        let pipe = self.pipe(0);
        let control = self.control.as_mut().expect("a request is under way");
        let (step, phase) = (control.step, control.phase);
        assert!(
            self.now - control.began <= CONTROL_PATIENCE,
            "{step:?} is still at {phase:?} after 50 ms"
        );
        if !matches!(phase, Phase::DataIn | Phase::StatusIn) {
            self.ending = Some(Ending::Control);
            return wire::transaction(match phase {
                Phase::Setup => &control.request,
                Phase::DataOut => &control::LINE_CODING,
                _ => &[],
            });
        }
        let Some(packet) = unless_busy(device.offer(pipe), &step) else {
            return wire::REFUSED_INPUT;
        };
        let length = packet.bytes.len();
        assert_eq!(packet.toggle, control.toggle, "{step:?} at {phase:?}");
        control.toggle ^= true;
        control.answer.extend(&packet.bytes);
        if phase == Phase::StatusIn {
            assert_eq!(length, 0, "data in place of the status of {step:?}");
            self.end_control();
        } else if step == Step::Probe
            || length < self.identity.control_packet
            || control.answer.len() == control.request[6].into()
        {
            control.phase = Phase::StatusOut;
        }
        self.ending = Some(Ending::Acknowledge(0));
        wire::transaction(&packet.bytes)
    }

    fn end_control_output(&mut self, device: &mut impl Device) {
        let pipe = self.pipe(0);
        let control = self.control.as_mut().expect("a request is under way");
        let mut send = |bytes: &[u8]| {
            let (toggle, bytes) = (true, bytes.to_vec());
            device.receive(pipe, &Packet { toggle, bytes })
        };
        let (outcome, next) = match (control.phase, control.request) {
            (Phase::DataOut, _) => (send(&control::LINE_CODING), Some(Phase::StatusIn)),
            (Phase::StatusOut, _) => (send(&[]), None),
            (_, request) => {
                let next = match request {
                    [.., 0, 0] => Phase::StatusIn,
                    [0x80..=0xFF, ..] => Phase::DataIn,
                    _ => Phase::DataOut,
                };
                (device.setup(pipe.address, request), Some(next))
            }
        };
        match (unless_busy(outcome, &control.step), next) {
            (None, _) => {}
            (_, Some(next)) => control.phase = next,
            (_, None) => self.end_control(),
        }
    }

    fn end_control(&mut self) {
        let control = self.control.take().expect("a request is under way");
        self.identity.learn(control.step, &control.answer);
        // The program makes its next request in a later frame.
        self.quiet_until = self.next_frame;
        if control.step == Step::SetAddress {
            self.address = control::ADDRESS;
            self.quiet_until += ADDRESS_RECOVERY;
        }
    }

    /// The two directions take turns.
    fn begin_bulk_transaction(&mut self, device: &mut impl Device) -> u64 {
        self.wrote_last = self.submitted > 0 && (self.is_stalled || !self.wrote_last);
        if self.wrote_last {
            let count = self.submitted.min(LONGEST_PACKET);
            let bytes = Vec::from_iter(self.outgoing.range(..count).copied());
            let (length, toggle) = (wire::transaction(&bytes), self.toggles[FROM_HOST]);
            self.ending = Some(Ending::Write(Packet { toggle, bytes }));
            return length;
        }
        if self.is_stalled {
            return self.next_frame - self.now;
        }
        let pipe = self.pipe(self.identity.bulk[TO_HOST]);
        let Some(packet) = unless_busy(device.offer(pipe), &pipe) else {
            return wire::REFUSED_INPUT;
        };
        assert_eq!(
            packet.toggle, self.toggles[TO_HOST],
            "the toggle of {pipe:?}"
        );
        assert!(packet.bytes.len() <= LONGEST_PACKET, "{pipe:?} babbles");
        self.toggles[TO_HOST] ^= true;
        self.incoming.extend(&packet.bytes);
        if packet.bytes.len() < LONGEST_PACKET || self.incoming.len() - self.finished == TRANSFER {
            self.finished = self.incoming.len();
        }
        self.ending = Some(Ending::Acknowledge(pipe.endpoint));
        wire::transaction(&packet.bytes)
    }

    fn end_write(&mut self, device: &mut impl Device, packet: &Packet) {
        let pipe = self.pipe(self.identity.bulk[FROM_HOST]);
        if unless_busy(device.receive(pipe, packet), &pipe).is_some() {
            self.toggles[FROM_HOST] ^= true;
            self.submitted -= packet.bytes.len();
            self.outgoing.drain(..packet.bytes.len());
        }
    }

    fn pipe(&self, endpoint: usize) -> Pipe {
        Pipe {
            address: self.address,
            endpoint,
        }
    }
}

fn unless_busy<T>(outcome: Result<T, Refusal>, what: &dyn std::fmt::Debug) -> Option<T> {
    match outcome {
        Ok(value) => Some(value),
        Err(Refusal::Nak) => None,
        Err(refusal) => panic!("{what:?} met {refusal:?}"),
    }
}
