//! What the two-phase parts have in common. Their sequences differ only in their times.

use ccd_core::sensor::{GateEdges, GateLoad, Limit, Phase, PinCapacitance, TimingLimit};
use ccd_core::{Clock::*, Millivolts, Picofarads, Rail, Time};

pub(crate) const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

pub(crate) const OUTPUTS: &[&str] = &["VOUTL", "VOUTR"];

/// A row of the timing table: minimum, nominal and maximum, in nanoseconds.
pub(crate) const fn row(symbol: &'static str, [min, nominal, max]: [u32; 3]) -> TimingLimit {
    TimingLimit::between(symbol, Time::from_nanos(min), Time::from_nanos(max))
        .nominally(Time::from_nanos(nominal))
}

const SLOWEST_EDGE: Time = Time::from_micros(1);

pub(crate) const T_VR: TimingLimit =
    TimingLimit::between("t_VR", Time::ZERO, SLOWEST_EDGE).nominally(Time::from_nanos(100));
pub(crate) const T_VE: TimingLimit =
    TimingLimit::between("t_VE", Time::ZERO, Time::from_nanos(100));
pub(crate) const EDGES: GateEdges = GateEdges::at_most("t_VR", SLOWEST_EDGE);

pub(crate) const fn line(t_vccd: &'static TimingLimit, t_hd: &'static TimingLimit) -> [Phase; 2] {
    [Phase::new(&[V2], t_vccd), Phase::new(&[V1], t_hd)]
}

pub(crate) const fn transfer([t_3p, t_v3rd, t_3d, t_hd]: [&'static TimingLimit; 4]) -> [Phase; 4] {
    [
        Phase::new(&[V1, V2], t_3p),
        Phase::new(&[V2, V2Third], t_v3rd),
        Phase::new(&[V1, V2], t_3d),
        Phase::new(&[V1], t_hd),
    ]
}

pub(crate) const fn shutter(t_s: &'static TimingLimit, t_sd: &'static TimingLimit) -> [Phase; 2] {
    [Phase::new(&[V1, Sub], t_s), Phase::new(&[V1], t_sd)]
}

/// A load, with its nominal swing in volts.
pub(crate) const fn load(name: &'static str, picofarads: u32, volts: i32) -> GateLoad {
    GateLoad::new(name, Picofarads::new(picofarads), mv(volts * 1_000))
}

pub(crate) const fn to_ground(pin: &'static str, picofarads: u32) -> PinCapacitance {
    PinCapacitance::to_ground(pin, Picofarads::new(picofarads))
}

pub(crate) const fn between([pin, other]: [&'static str; 2], picofarads: u32) -> PinCapacitance {
    PinCapacitance::between(pin, other, Picofarads::new(picofarads))
}

pub(crate) const fn vertical_load(name: &'static str, nanofarads: u32) -> GateLoad {
    load(name, nanofarads * 1_000, 9).moving_within(SLOWEST_EDGE)
}

/// The pins with ESD protection.
#[rustfmt::skip]
const PROTECTED: &[Rail] = &[
    Rail::H1Low, Rail::H1High, Rail::H2Low, Rail::H2High, Rail::HLastLow, Rail::HLastHigh,
    Rail::RLow, Rail::RHigh, Rail::Og,
];

pub(crate) const ABOVE_ESD: Limit = Limit::on(PROTECTED)
    .from(&[Rail::Esd])
    .at_least(mv(0))
    .at_most(mv(17_000));
pub(crate) const PIN_TO_PIN: Limit = Limit::on(PROTECTED)
    .from(PROTECTED)
    .at_least(mv(-17_000))
    .at_most(mv(17_000));
pub(crate) const SUPPLY: Limit = Limit::on(&[Rail::Vdd]).at_least(mv(0)).at_most(mv(25_000));

/// ESD lies `margin` or more below `lows` whenever one of them is on.
pub(crate) const fn esd_below(lows: &'static [Rail], margin: Millivolts) -> Limit {
    Limit::on(lows)
        .from(&[Rail::Esd])
        .at_least(margin)
        .while_on(lows)
}
