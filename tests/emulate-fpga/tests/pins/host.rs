//! A controller that sends whatever it is told to, written from docs/internals/gateware.md.

use crate::CLI;
use ccd_core::{Clock, Hertz, Levels, Time};
use ccd_sim::{Bench, FrontEnd, Model, Traffic};
use embedded_hal::spi::{Operation, SpiDevice};
use emulate_fpga::{Rig, Setup};

pub(crate) const STATUS: u8 = 1;
pub(crate) const LOAD: u8 = 2;
pub(crate) const QUEUE: u8 = 3;
pub(crate) const START: u8 = 4;
pub(crate) const PARK: u8 = 5;
pub(crate) const SIGNAL: u8 = 6;
pub(crate) const LIMIT: u8 = 7;

pub(crate) const REPORT: u32 = 2;
pub(crate) const SEAMLESS: u32 = 4;
pub(crate) const LISTENS: u32 = 16;

/// Lines of one word from one converter, and a trigger on the rising edge.
pub(crate) const SETTINGS: Record = [1 | 1 << 16 | 1 << 24, 1, 0];
const SYNC: Levels = Levels::of(&[Clock::Hd, Clock::Vd]);
const STATUS_BYTES: usize = 40;

pub(crate) type Record = [u32; 3];

/// The gateware's status after a command, if its CRC is right.
pub(crate) fn command(rig: &Rig, opcode: u8, number: u16, records: &[Record]) -> Option<Vec<u8>> {
    let mut bytes = vec![opcode, records.len() as u8];
    bytes.extend(number.to_le_bytes());
    let words = records.as_flattened().iter();
    bytes.extend(words.flat_map(|it| it.to_le_bytes()));
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes.push(0);
    let mut reply = [0; STATUS_BYTES + 4];
    let mut operations = [Operation::Write(&bytes), Operation::Read(&mut reply)];
    rig.spi().transaction(&mut operations).unwrap();
    let (status, crc) = reply.split_at(STATUS_BYTES);
    (crc32fast::hash(status).to_le_bytes() == crc).then(|| status.to_vec())
}

/// The levels with these clocks away from rest, at which only HD and VD are high.
pub(crate) fn away(clocks: &[Clock]) -> Levels {
    Levels::of(clocks) ^ SYNC
}

pub(crate) fn step(clocks: &[Clock], ticks: u32) -> Record {
    let bits: u64 = away(clocks).iter().map(|clock| 1 << clock as u32).sum();
    [bits as u32, (bits >> 32) as u32, ticks]
}

pub(crate) fn last([low, high, ticks]: Record) -> Record {
    [low, high | 1 << 7, ticks]
}

pub(crate) fn repeated([low, high, ticks]: Record, back: u32, again: u32) -> Record {
    [low, high | back << 8 | again << 16, ticks]
}

pub(crate) fn entry(first_step: u32, flags: u32, times: u32) -> Record {
    [first_step | flags << 16, times, 1]
}

pub(crate) fn ending_group([head, times, _]: Record, back: u32, passes: u32) -> Record {
    [head | back << 24, times, passes]
}

pub(crate) fn skipping([head, times, passes]: Record, skip: u32) -> Record {
    [head | skip << 10, times, passes]
}

pub(crate) struct Host(pub(crate) Rig);

impl Host {
    pub(crate) fn new() -> Self {
        let bench = Bench::builder(Model::KAI_2020).front_end(FrontEnd::ad9979(2, CLI));
        let setup = Setup {
            converters: 2,
            spi_rate: Hertz::from_mhz(5),
            ..Setup::new(CLI)
        };
        Self(Rig::new(bench.logged().build().unwrap(), setup).unwrap())
    }

    /// Gives the command's outcome.
    pub(crate) fn send(&self, opcode: u8, number: u16, records: &[Record]) -> u8 {
        command(&self.0, opcode, number, records).unwrap()[2]
    }

    #[track_caller]
    pub(crate) fn order(&self, opcode: u8, number: u16, records: &[Record]) {
        assert_eq!(self.send(opcode, number, records), 0);
    }

    /// Two bytes of the status.
    pub(crate) fn read(&self, byte: usize) -> u16 {
        let status = command(&self.0, STATUS, 0, &[]).unwrap();
        u16::from_le_bytes([status[byte], status[byte + 1]])
    }

    pub(crate) fn faults(&self) -> u16 {
        self.read(4)
    }

    pub(crate) fn is_parked(&self) -> bool {
        self.read(3) & 1 == 1
    }

    #[track_caller]
    pub(crate) fn play(&self, steps: &[Record], entries: &[Record]) {
        self.order(LOAD, 0, &[]);
        self.order(LOAD, 0, steps);
        self.order(START, 0, &[SETTINGS]);
        self.0.bench().take_log();
        self.order(QUEUE, 0, entries);
    }

    pub(crate) fn wait(&self, ticks: u32) {
        self.0.wait(Time::from_nanos(25) * ticks);
    }

    /// Each change of the pins since the last call, and when it came.
    pub(crate) fn edges(&self) -> Vec<(Time, Levels)> {
        let log = self.0.bench().take_log().into_iter();
        log.filter_map(|(at, traffic)| match traffic {
            Traffic::Clocks(levels) => Some((at, levels)),
            _ => None,
        })
        .collect()
    }

    /// The same with the ticks for which they stayed, which are 0 for the last.
    pub(crate) fn seen(&self) -> Vec<(Levels, u32)> {
        let edges = self.edges();
        let ends = edges.iter().skip(1).chain(edges.last());
        let stays = edges.iter().zip(ends);
        stays
            .map(|(&(from, levels), &(to, _))| (levels, ((to - from).as_nanos() / 25) as u32))
            .collect()
    }
}
