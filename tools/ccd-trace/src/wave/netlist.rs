//! Writes a SPICE include file, in the syntax that ngspice and LTspice share.

use super::Waveform;
use super::abridge::{Step, length};
use crate::pins::Pinout;
use ccd_core::sensor::{Datasheet, PinCapacitance};
use ccd_core::{Clock, Levels, Time};
use std::fmt;

/// The volts of a logic signal that is high.
const HIGH: &str = "3.3";
/// How long a logic signal takes to move, unless some pulse is too short for that.
const EDGE: Time = Time::from_nanos(1);
/// The longest step that is suggested is this share of the whole, or of a pixel.
const STEPS: u64 = 20_000;
const STEPS_IN_PIXEL: u64 = 100;

/// Clocks whose pins a datasheet counts with another's.
const JOINED: Levels = Levels::of(&[
    Clock::V1T,
    Clock::V2T,
    Clock::V3T,
    Clock::V4T,
    Clock::V1Third,
    Clock::V2Third,
    Clock::H1BR,
    Clock::H2BR,
]);

/// A SPICE include file, which its `Display` writes.
///
/// Each logic signal is a source on a node such as `in_V1`. The subcircuit `ccd` stands for the
/// sensor's clock [pins](Self::pins).
#[derive(Clone, Debug)]
pub struct Netlist {
    part: &'static str,
    clocks: Levels,
    steps: Vec<Step>,
    /// How many it has, if it has nothing else.
    pixels: Option<u32>,
    capacitors: Vec<PinCapacitance>,
    pins: Vec<&'static str>,
    unloaded: Vec<&'static str>,
}

/// The datasheet's own, or else one to ground for each pin that a load is named after.
fn capacitors(pinout: Pinout<'_>) -> Vec<PinCapacitance> {
    if let own @ [_, ..] = pinout.datasheet.capacitances() {
        return own.into();
    }
    let loads = pinout.datasheet.loads().iter().flat_map(|load| {
        let words = load.name().split(',').map(str::trim);
        let pins = words.filter(|word| pinout.pin(word).is_some());
        pins.map(|pin| PinCapacitance::to_ground(pin, load.capacitance()))
    });
    loads.collect()
}

/// A pin's name as that of a node.
fn node(pin: &str) -> String {
    pin.replace(|c: char| !c.is_ascii_alphanumeric(), "_")
}

/// In nanoseconds, with every digit that counts.
fn nanos(time: Time) -> String {
    let text = format!("{}.{:03}", time.as_picos() / 1_000, time.as_picos() % 1_000);
    format!("{}n", text.trim_end_matches('0').trim_end_matches('.'))
}

impl Netlist {
    pub(super) fn new(
        waveform: &Waveform<'_>,
        datasheet: &Datasheet,
        steps: Vec<Step>,
        pixels: Option<u32>,
    ) -> Self {
        let book = waveform.book;
        let pinout = Pinout { book, datasheet };
        let (capacitors, mut pins) = (capacitors(pinout), Vec::new());
        for pin in (capacitors.iter()).flat_map(|it| [it.pin()].into_iter().chain(it.other())) {
            if !pins.contains(&pin) {
                pins.push(pin);
            }
        }
        let loaded: Vec<_> = (pins.iter().filter_map(|pin| pinout.pin(pin)?.clock())).collect();
        let clocks = book.clocks().without(JOINED | Levels::of(&loaded));
        let unloaded: Vec<_> = clocks.iter().map(Clock::name).collect();
        pins.extend(&unloaded);
        Self {
            part: datasheet.sensor().name(),
            clocks: waveform.clocks(),
            steps,
            pixels,
            capacitors,
            pins,
            unloaded,
        }
    }

    /// How long its sources last, which is its parameter `ccd_stop`.
    pub fn duration(&self) -> Time {
        length(&self.steps)
    }

    /// The pins of the subcircuit, in order.
    pub fn pins(&self) -> &[&'static str] {
        &self.pins
    }

    /// Those for which the datasheet gives no capacitance.
    pub fn unloaded_pins(&self) -> &[&'static str] {
        &self.unloaded
    }

    /// When `clock` moves.
    fn moves(&self, clock: Clock) -> impl Iterator<Item = Time> {
        let mut now = Time::ZERO;
        self.steps.windows(2).filter_map(move |pair| {
            now = now.saturating_add(pair[0].1);
            (pair[0].0 ^ pair[1].0).contains(clock).then_some(now)
        })
    }

    /// All edges are alike, so that the times between their middles are the plan's.
    fn edge(&self) -> Time {
        let pulses = (self.clocks.iter()).flat_map(|it| self.moves(it).zip(self.moves(it).skip(1)));
        pulses.fold(EDGE, |edge, (from, to)| edge.min((to - from).scaled(1, 2)))
    }

    fn write_heading(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (part, version) = (self.part.escape_default(), env!("CARGO_PKG_VERSION"));
        let (what, steps) = match self.pixels {
            Some(count) => (
                format!("{count} pixels of a line, with the gates at rest"),
                STEPS_IN_PIXEL * u64::from(count),
            ),
            None => (
                "The gates keep their times; most pixels, reset pulses and long rests are left out"
                    .into(),
                STEPS,
            ),
        };
        let pins: Vec<_> = self.pins.iter().map(|pin| node(pin)).collect();
        writeln!(
            f,
            "* The clocks and the pins of a {part}, written by ccd {version}.\n\
             * {what}.\n\
             * Include this file, drive the pins from the in_ nodes, and add:\n\
             *   Xccd {} ccd\n\
             *   .tran {{ccd_step}} {{ccd_stop}}\n\
             .param ccd_stop={}\n\
             .param ccd_step={}",
            pins.join(" "),
            nanos(self.duration()),
            nanos(Time::from_picos(self.duration().as_picos().div_ceil(steps))),
        )
    }

    fn write_pins(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pins: Vec<_> = self.pins.iter().map(|pin| node(pin)).collect();
        writeln!(
            f,
            "\n* The datasheet's capacitances, with like pins joined. Tie a pin that you do not drive to 0.\n\
             .subckt ccd {}",
            pins.join(" ")
        )?;
        for (number, it) in (1..).zip(&self.capacitors) {
            let (pin, other) = (node(it.pin()), it.other().map_or("0".into(), node));
            writeln!(f, "C{number} {pin} {other} {}p", it.capacitance().get())?;
        }
        for pin in &self.unloaded {
            writeln!(f, "* No capacitance is known for {pin}.")?;
        }
        writeln!(f, "* These only give each pin an operating point.")?;
        for (number, pin) in (1..).zip(&pins) {
            writeln!(f, "R{number} {pin} 0 1G")?;
        }
        writeln!(f, ".ends ccd")
    }

    fn write_sources(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "\n* Logic signals. {HIGH} V asks for the higher voltage at the sensor."
        )?;
        let (edge, volts) = (self.edge(), |is_high| if is_high { HIGH } else { "0" });
        for clock in self.clocks.iter() {
            let mut is_high = self.steps.first().is_some_and(|it| it.0.contains(clock));
            writeln!(f, "Vin_{clock} in_{clock} 0 PWL(0 {}", volts(is_high))?;
            for at in self.moves(clock) {
                let (from, to) = (volts(is_high), volts(!is_high));
                writeln!(f, "+ {} {from} {} {to}", nanos(at), nanos(at + edge))?;
                is_high = !is_high;
            }
            writeln!(f, "+ {} {})", nanos(self.duration()), volts(is_high))?;
        }
        Ok(())
    }
}

impl fmt::Display for Netlist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_heading(f)?;
        self.write_pins(f)?;
        self.write_sources(f)
    }
}
