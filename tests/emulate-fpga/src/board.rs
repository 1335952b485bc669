//! The gateware and all that is on its pins, edge by edge.

use crate::converters::{CLI_DELAY, CLOCK_TO_OUTPUT, Converters, Edge};
use crate::ft601::{Ft601, Mishap};
use crate::gateware::{Gateware, Pins};
use crate::host::{Host, Unplugged};
use crate::spi::Spi;
use crate::{Event, Setup};
use ccd_core::{Clock, Levels, Time};
use ccd_sim::{Bench, Wires};
use std::collections::BTreeMap;
use std::error::Error;

/// Half a period of the FT601's clock. It is a little under 100 MHz, so that it drifts past CLI.
const USB_HALF_PERIOD: u64 = 5_001;
/// After so many of its periods with WR_N high, only one in so many is played.
const USB_IDLE_AFTER: u64 = 1024;
const USB_IDLE_STRIDE: u64 = 32;
const NEVER: u64 = u64::MAX;

pub(crate) struct Board {
    pub(crate) gateware: Gateware,
    pub(crate) spi: Spi,
    wires: Wires,
    converters: Converters,
    ft601: Ft601,
    now: u64,
    /// The period of CLI, the number of the latest, and when its next edge comes.
    period: u64,
    number: u64,
    cli_edge: u64,
    usb_edge: u64,
    usb_idle: u64,
    steady_usb_clock: bool,
    is_h1_cut: bool,
    /// The gateware's `levels` as the bench has them.
    levels: u64,
    /// What is to happen, the soonest last.
    agenda: Vec<(u64, Event)>,
    /// The rules of the FPGA's own pins that were broken, and when first.
    pub(crate) breaches: BTreeMap<&'static str, Time>,
}

impl Board {
    pub(crate) fn new(bench: &Bench, setup: &Setup) -> Result<Self, Box<dyn Error>> {
        let converters = Converters::new(bench, setup)?;
        let pins = Pins {
            clk: true,
            spi_cs_n: true,
            ft_txe_n: true,
            ..Pins::default()
        };
        let period = setup.period();
        let mut board = Self {
            gateware: Gateware::new(setup.converters, pins)?,
            spi: Spi::new(setup),
            wires: bench.wires(),
            converters,
            ft601: Ft601::new(Host::new(setup)),
            now: 0,
            period,
            number: 0,
            cli_edge: Edge::Falling.offset(period) - CLI_DELAY,
            usb_edge: USB_HALF_PERIOD,
            usb_idle: 0,
            steady_usb_clock: setup.steady_usb_clock,
            is_h1_cut: false,
            levels: 0,
            agenda: Vec::new(),
            breaches: BTreeMap::new(),
        };
        board.drive_levels(0);
        Ok(board)
    }

    pub(crate) fn now(&self) -> Time {
        Time::from_picos(self.now)
    }

    /// The bench's wires, for something that the converters may act on.
    pub(crate) fn wires(&mut self) -> &Wires {
        self.converters.disturb();
        &self.wires
    }

    pub(crate) fn wait(&mut self, picos: u64) {
        let end = self.now.saturating_add(picos);
        while let Some((at, event)) = self.agenda.pop_if(|(at, _)| *at <= end) {
            self.run_until(at);
            self.apply(event);
        }
        self.run_until(end);
    }

    /// The next transfer to complete within `timeout`.
    pub(crate) fn receive(&mut self, timeout: Time) -> Result<Option<Vec<u8>>, Unplugged> {
        /// How soon a program wakes for a transfer.
        const LATENCY: u64 = 1_000_000;
        let end = self.now.saturating_add(timeout.as_picos());
        while !self.ft601.host.has_transfer() && self.usb_edge != NEVER && self.now < end {
            self.wait(LATENCY.min(end - self.now));
        }
        match self.ft601.host.take_transfer() {
            None if self.usb_edge == NEVER => Err(Unplugged),
            transfer => Ok(transfer),
        }
    }

    pub(crate) fn schedule(&mut self, delay: Time, event: Event) {
        let at = self.now.saturating_add(delay.as_picos());
        let place = self.agenda.partition_point(|&(other, _)| other > at);
        self.agenda.insert(place, (at, event));
    }

    pub(crate) fn apply(&mut self, event: Event) {
        let after = |time: Time| self.now.saturating_add(time.as_picos()).min(NEVER - 1);
        match event {
            Event::Trigger(high) => self.gateware.pins.trigger = high,
            Event::Stall(time) => self.ft601.host.stalled_until = after(time),
            Event::HostRate(rate) => self.ft601.host.rate = rate,
            Event::LoseBlock => self.ft601.mishap = Some(Mishap::Lost),
            Event::RepeatBlock => self.ft601.mishap = Some(Mishap::Repeated),
            Event::FlipUsbBit => self.ft601.mishap = Some(Mishap::FlippedBit),
            Event::RefuseWords(clocks) => self.ft601.refusal = clocks,
            Event::StopUsbClock(time) => self.usb_edge = self.usb_edge.max(after(time)),
            Event::Unplug => {
                self.ft601.unplug();
                (self.usb_edge, self.gateware.pins.ft_txe_n) = (NEVER, true);
            }
            Event::Plug => self.usb_edge = self.usb_edge.min(self.now + USB_HALF_PERIOD),
            Event::DataDelay { converter, delay } => self.converters.set_delay(converter, delay),
            Event::CutH1 => self.is_h1_cut = true,
            Event::FlipMosi(after) => self.spi.flip_mosi(after),
            Event::FlipMiso(after) => self.spi.flip_miso(after),
            Event::CutSpi => self.spi.is_cut = true,
            Event::MendSpi => self.spi.is_cut = false,
        }
    }

    fn run_until(&mut self, end: u64) {
        while self.cli_edge.min(self.usb_edge) <= end {
            if self.usb_edge < self.cli_edge {
                self.play_usb_edge();
            } else {
                self.play_cli_edge();
            }
        }
        self.now = end;
    }

    fn play_cli_edge(&mut self) {
        self.now = self.cli_edge;
        let high_time = Edge::Falling.offset(self.period);
        let (edge, lasts) = match self.gateware.pins.clk {
            true => (Edge::Falling, self.period - high_time),
            false => {
                self.number += 1;
                self.converters.enter(self.number);
                (Edge::Rising, high_time)
            }
        };
        self.cli_edge += lasts;

        let pins = &mut self.gateware.pins;
        (pins.afe_data, pins.afe_valid) = self.converters.sample(self.number, edge);
        pins.clk = !pins.clk;
        self.gateware.step();
        // H1 follows CLI, so the gateware sees it at the next edge of either clock.
        self.gateware.pins.afe_h1 = self.converters.h1_after(edge) && !self.is_h1_cut;

        let changed = self.gateware.pins.levels ^ self.levels;
        if changed != 0 {
            if changed >> Clock::Hd as u32 & 1 == 1 && !edge.suits_hd(self.period) {
                self.breach("tHDCLI: HD may change too near to the rise of CLI");
            }
            self.drive_levels(self.now + CLOCK_TO_OUTPUT);
        }
    }

    fn drive_levels(&mut self, at: u64) {
        let bits = self.gateware.pins.levels;
        self.levels = bits;
        let levels = (0..)
            .zip(Clock::ALL)
            .fold(Levels::NONE, |levels, (bit, &clock)| {
                levels.with(clock, bits >> bit & 1 == 1)
            });
        self.wires().set_clocks(Time::from_picos(at), levels);
    }

    fn play_usb_edge(&mut self) {
        self.now = self.usb_edge;
        self.usb_edge += USB_HALF_PERIOD;
        let offered = |pins: &Pins| (!pins.ft_wr_n).then_some(pins.ft_data);
        let word = offered(&self.gateware.pins);
        self.gateware.pins.ft_clk ^= true;
        self.gateware.step();

        if !self.gateware.pins.ft_clk {
            self.usb_idle = (self.usb_idle + 1) * u64::from(self.gateware.pins.ft_wr_n);
            if self.usb_idle > USB_IDLE_AFTER && !self.steady_usb_clock {
                self.usb_edge += 2 * (USB_IDLE_STRIDE - 1) * USB_HALF_PERIOD;
            }
            return;
        }
        let held = offered(&self.gateware.pins);
        if let Some(rule) = self.ft601.clock(self.now, word, held) {
            self.breach(rule);
        }
        self.gateware.pins.ft_txe_n = self.ft601.txe_n();
    }

    fn breach(&mut self, rule: &'static str) {
        let now = self.now();
        self.breaches.entry(rule).or_insert(now);
    }
}
