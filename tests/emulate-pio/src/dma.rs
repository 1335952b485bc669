//! A DMA controller with the RP2040's registers, and with the time that its pipeline takes.
//!
//! A transfer passes four stages, and one that another has triggered starts a cycle after that
//! one's last write. With two cycles for a request to be seen, a word that goes from one FIFO
//! through two chained transfers to another takes 12 cycles. Silicon has been measured at 11
//! cycles, by a user who reported it to Raspberry Pi.

const CHANNELS: usize = 16;
const STAGES: usize = 4;
const REQUEST_CYCLES: usize = 2;

const ENABLE: u32 = 1;
const INCREMENT_READ: u32 = 1 << 4;
const INCREMENT_WRITE: u32 = 1 << 5;
const RING_ON_WRITE: u32 = 1 << 10;
const QUIET: u32 = 1 << 21;
const BUSY: u32 = 1 << 24;
/// Byte swap and the sniffer.
const NOT_MODELLED: u32 = 0b11 << 22;
const UNPACED: u32 = 0x3F;

const INTR: u32 = 0x400;
const INTE: [u32; 2] = [0x404, 0x414];
const INTS: [u32; 2] = [0x40C, 0x41C];
const MULTI_CHAN_TRIGGER: u32 = 0x430;
const CHAN_ABORT: u32 = 0x444;

/// What the controller reaches.
pub trait Bus {
    /// Reads 1, 2 or 4 bytes.
    fn read(&mut self, address: u32, bytes: u32) -> u32;

    /// Writes 1, 2 or 4 bytes. A write to the controller itself is handed back, as its offset and
    /// value.
    fn write(&mut self, address: u32, bytes: u32, value: u32) -> Option<(u32, u32)>;

    /// How many transfers the peripheral behind a request line could take part in now.
    fn requests(&mut self, line: u32) -> u32;

    /// Whether another master wins the port of `address` in this cycle.
    fn is_taken(&self, address: u32) -> bool;
}

/// The bit of the crossbar port that `address` lies behind: one for each of the four striped banks
/// of SRAM, and one that PIO, DMA and USB share. Other ports have none, as DMA does not use them.
pub fn port(address: u32) -> u8 {
    match address >> 28 {
        2 => 1 << (address >> 2 & 3),
        5 => 1 << 4,
        _ => 0,
    }
}

/// What a write through `alias`, which is bits 12 and 13 of the address, makes of a register.
pub fn aliased(old: u32, value: u32, alias: u32) -> u32 {
    [value, old ^ value, old | value, old & !value][alias as usize]
}

#[derive(Clone, Copy)]
enum Register {
    From,
    To,
    Count,
    Control,
}

/// A channel's registers come in four orders, and the last of each is a trigger.
const ORDERS: [[Register; 4]; 4] = {
    use Register::*;
    [
        [From, To, Count, Control],
        [Control, From, To, Count],
        [Control, Count, From, To],
        [Control, To, Count, From],
    ]
};

#[derive(Clone, Copy, Default)]
struct Channel {
    registers: [u32; 4],
    /// The transfers that it has yet to start, and those under way.
    left: u32,
    in_flight: u32,
    is_aborted: bool,
    /// How many more transfers its peripheral asked for in each of the last cycles, oldest first.
    credits: Option<[u32; REQUEST_CYCLES]>,
    held_until: u64,
}

impl Channel {
    fn control(&self, first: u32, width: u32) -> u32 {
        self.registers[Register::Control as usize] >> first & ((1 << width) - 1)
    }

    fn has(&self, flag: u32) -> bool {
        self.registers[Register::Control as usize] & flag != 0
    }

    /// Call this once a cycle.
    fn is_requested(&mut self, bus: &mut impl Bus) -> bool {
        let line = self.control(15, 6);
        if line == UNPACED {
            return true;
        }
        let now = bus.requests(line).saturating_sub(self.in_flight);
        let credits = self.credits.get_or_insert([now; _]);
        let seen = credits[0].min(now);
        credits.rotate_left(1);
        credits[REQUEST_CYCLES - 1] = now;
        seen > 0
    }

    fn start_transfer(&mut self, channel: usize) -> Transfer {
        let [from, to, ..] = self.registers;
        let (bytes, ring) = (1 << self.control(2, 2), self.control(6, 4));
        for (register, increments, is_write) in [
            (Register::From, INCREMENT_READ, false),
            (Register::To, INCREMENT_WRITE, true),
        ] {
            if self.has(increments) {
                let wraps = ring > 0 && self.has(RING_ON_WRITE) == is_write;
                let moving = if wraps { (1 << ring) - 1 } else { u32::MAX };
                let address = &mut self.registers[register as usize];
                *address = *address & !moving | (*address + bytes) & moving;
            }
        }
        for credit in self.credits.iter_mut().flatten() {
            *credit = credit.saturating_sub(1);
        }
        (self.left, self.in_flight) = (self.left - 1, self.in_flight + 1);
        Transfer {
            channel,
            from,
            to,
            bytes,
        }
    }
}

#[derive(Clone, Copy)]
struct Transfer {
    channel: usize,
    from: u32,
    to: u32,
    bytes: u32,
}

/// The controller. Its channels take turns, whatever their priority.
#[derive(Default)]
pub struct Dma {
    channels: [Channel; CHANNELS],
    busy: u32,
    pipeline: [Option<Transfer>; STAGES],
    has_waited: bool,
    last_served: usize,
    cycle: u64,
    raised: u32,
    enabled: [u32; 2],
    /// Cycles added to the start of a channel that another has triggered.
    pub chain_delay: u32,
}

impl Dma {
    /// Reads the register at `offset`.
    pub fn read(&self, offset: u32) -> u32 {
        match offset {
            ..INTR => {
                let (index, register, _) = place(offset);
                let channel = &self.channels[index];
                let value = channel.registers[register as usize];
                match register {
                    Register::Count => channel.left,
                    Register::Control => value | ((self.busy >> index & 1) * BUSY),
                    _ => value,
                }
            }
            INTR => self.raised,
            _ if INTE.contains(&offset) => self.enabled[usize::from(offset == INTE[1])],
            _ if INTS.contains(&offset) => self.interrupts(usize::from(offset == INTS[1])),
            CHAN_ABORT => (0..CHANNELS)
                .map(|index| u32::from(self.channels[index].is_aborted) << index & self.busy)
                .sum(),
            _ => panic!("DMA register {offset:#x} is not modelled"),
        }
    }

    /// Writes the register at `offset`, through the [`alias`](aliased).
    pub fn write(&mut self, offset: u32, value: u32, alias: u32) {
        let chosen = (0..CHANNELS).filter(|index| value >> index & 1 == 1);
        match offset {
            ..INTR => self.write_channel(offset, value, alias),
            _ if offset == INTR || INTS.contains(&offset) => self.raised &= !value,
            _ if INTE.contains(&offset) => {
                let enabled = &mut self.enabled[usize::from(offset == INTE[1])];
                *enabled = aliased(*enabled, value, alias);
            }
            MULTI_CHAN_TRIGGER => chosen.for_each(|index| self.trigger(index)),
            CHAN_ABORT => chosen.for_each(|index| {
                let channel = &mut self.channels[index];
                (channel.left, channel.is_aborted) = (0, true);
                self.busy &= !(u32::from(channel.in_flight == 0) << index);
            }),
            _ => panic!("DMA register {offset:#x} is not modelled"),
        }
    }

    /// The channels that raise interrupt line 0 or 1.
    pub fn interrupts(&self, line: usize) -> u32 {
        self.raised & self.enabled[line]
    }

    /// Keeps the channels in the mask `channels` off the bus for the next `cycles`.
    pub fn delay(&mut self, channels: u32, cycles: u32) {
        for (index, channel) in self.channels.iter_mut().enumerate() {
            if channels >> index & 1 == 1 {
                channel.held_until = channel.held_until.max(self.cycle + u64::from(cycles) + 1);
            }
        }
    }

    /// One cycle of the system clock.
    #[inline]
    pub fn tick(&mut self, bus: &mut impl Bus) {
        self.cycle += 1;
        if self.busy == 0 {
            return;
        }
        let ready = self.ready_channels(bus);
        self.has_waited = !self.has_waited && self.must_wait(bus);
        if self.has_waited {
            return;
        }
        let [first, second, third, last] = self.pipeline;
        let next = (ready != 0).then(|| {
            let later = ready & !1 << self.last_served;
            self.last_served = if later == 0 { ready } else { later }.trailing_zeros() as usize;
            self.channels[self.last_served].start_transfer(self.last_served)
        });
        self.pipeline = [next, first, second, third];
        if let Some(transfer) = last {
            self.finish(transfer, bus);
        }
    }

    fn ready_channels(&mut self, bus: &mut impl Bus) -> u32 {
        let (mut unasked, mut ready) = (self.busy, 0);
        while unasked != 0 {
            let index = unasked.trailing_zeros();
            unasked &= unasked - 1;
            let channel = &mut self.channels[index as usize];
            let may_start = channel.left > 0 && channel.has(ENABLE);
            if may_start && channel.is_requested(bus) && self.cycle >= channel.held_until {
                ready |= 1 << index;
            }
        }
        ready
    }

    /// The first stage puts out a read address and the third a write address. Either waits for a
    /// port that the other, or the processor, has taken.
    fn must_wait(&self, bus: &impl Bus) -> bool {
        let read = self.pipeline[0].map(|transfer| transfer.from);
        let write = self.pipeline[2].map(|transfer| transfer.to);
        read.map_or(0, port) & write.map_or(0, port) != 0
            || [read, write]
                .into_iter()
                .flatten()
                .any(|at| bus.is_taken(at))
    }

    fn finish(&mut self, transfer: Transfer, bus: &mut impl Bus) {
        let (index, was_busy) = (transfer.channel, self.busy);
        let channel = &mut self.channels[index];
        channel.in_flight -= 1;
        if channel.left + channel.in_flight == 0 {
            self.busy &= !(1 << index);
            let chained = channel.control(11, 4) as usize;
            if !channel.is_aborted {
                self.raised |= u32::from(!channel.has(QUIET)) << index;
                if chained != index {
                    self.trigger(chained);
                }
            }
        }
        let value = bus.read(transfer.from, transfer.bytes);
        if let Some((offset, value)) = bus.write(transfer.to, transfer.bytes, value) {
            self.write(offset, value, transfer.to >> 12 & 3);
        }
        if self.busy & !was_busy != 0 {
            self.delay(self.busy & !was_busy, self.chain_delay);
        }
    }

    fn write_channel(&mut self, offset: u32, value: u32, alias: u32) {
        let (index, register, is_trigger) = place(offset);
        let channel = &mut self.channels[index];
        let mut value = aliased(channel.registers[register as usize], value, alias);
        if let Register::Control = register {
            assert_eq!(value & NOT_MODELLED, 0, "this DMA mode is not modelled");
            value &= BUSY - 1;
        }
        channel.registers[register as usize] = value;
        match (is_trigger, value) {
            (false, _) => {}
            (true, 0) => self.raised |= u32::from(channel.has(QUIET)) << index,
            (true, _) => self.trigger(index),
        }
    }

    fn trigger(&mut self, index: usize) {
        let channel = &mut self.channels[index];
        let count = channel.registers[Register::Count as usize];
        if channel.has(ENABLE) && self.busy >> index & 1 == 0 && count > 0 {
            (channel.left, channel.is_aborted, channel.credits) = (count, false, None);
            self.busy |= 1 << index;
        }
    }
}

/// The channel and register at `offset`, and whether it is a trigger.
fn place(offset: u32) -> (usize, Register, bool) {
    let word = offset as usize / 4;
    (word / 16, ORDERS[word / 4 % 4][word % 4], word % 4 == 3)
}

#[cfg(test)]
mod tests {
    use super::*;

    const DMA: u32 = 0x5000_0000;
    const RX_FIFO: u32 = 0x5020_0020;
    const TX_FIFO: u32 = 0x5020_0010;
    const MEMORY: u32 = 0x2000_0000;

    /// A state machine that pushes an address, and waits for the word that lies there.
    #[derive(Default)]
    struct Lookup {
        has_pushed: bool,
        answer: Option<u32>,
        is_polled: bool,
    }

    impl Bus for Lookup {
        fn read(&mut self, address: u32, _: u32) -> u32 {
            self.has_pushed = false;
            if address == RX_FIFO { MEMORY } else { !address }
        }

        fn write(&mut self, address: u32, _: u32, value: u32) -> Option<(u32, u32)> {
            self.answer = (address == TX_FIFO).then_some(value);
            (address != TX_FIFO).then(|| (address - DMA, value))
        }

        fn requests(&mut self, _: u32) -> u32 {
            self.has_pushed.into()
        }

        fn is_taken(&self, address: u32) -> bool {
            self.is_polled && port(address) == port(TX_FIFO)
        }
    }

    /// From the cycle of the push to that in which the answer is there.
    fn cycles_to_answer(is_polled: bool) -> usize {
        const WORDS: u32 = 2 << 2 | ENABLE;
        let (mut dma, mut bus) = (Dma::default(), Lookup::default());
        for (offset, value) in [
            (0x44, TX_FIFO),
            (0x48, 1),
            (0x50, UNPACED << 15 | 1 << 11 | WORDS),
            (0x00, RX_FIFO),
            (0x04, DMA + 0x7C),
            (0x08, 1),
            (0x0C, WORDS),
        ] {
            dma.write(offset, value, 0);
        }
        dma.tick(&mut bus);
        (bus.has_pushed, bus.is_polled) = (true, is_polled);
        let cycles = (1..100).find(|_| {
            dma.tick(&mut bus);
            bus.answer.is_some()
        });
        assert_eq!(bus.answer, Some(!MEMORY));
        cycles.unwrap()
    }

    #[test]
    fn two_chained_transfers_take_a_cycle_more_than_the_eleven_measured_on_silicon() {
        assert_eq!(cycles_to_answer(false), 12);
    }

    #[test]
    fn a_polling_processor_costs_a_cycle_at_each_peripheral_access() {
        assert_eq!(cycles_to_answer(true), 12 + 3);
    }
}
