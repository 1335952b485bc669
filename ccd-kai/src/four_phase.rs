//! What the four-phase parts of the 5.5 um platform have in common.

use ccd_core::sensor::{
    Capacity, GateEdges, GateLoad, Limit, Phase, PixelTiming, RailSpec, Region, Span, TimingLimit,
};
use ccd_core::{Clock, Clock::*, Electrons, Hertz, Millivolts, Picofarads, Rail, Time};

const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

pub(crate) const OUTPUTS: &[&str] = &["VOUTa", "VOUTb", "VOUTc", "VOUTd"];

pub(crate) const fn columns(active: u16) -> [Span; 11] {
    let (dummy, buffer) = (Span::new(Region::Dummy, 11), Span::new(Region::Buffer, 12));
    let (edge, dark) = (
        Span::new(Region::Dark, 1),
        Span::new(Region::UsableDark, 20),
    );
    [
        dummy,
        edge,
        dark,
        edge,
        buffer,
        Span::new(Region::Active, active),
        buffer,
        edge,
        dark,
        edge,
        dummy,
    ]
}

/// The dummy row at each end is not listed: the transfer merges it with the first dark row.
pub(crate) const fn rows(dark: u16, active: u16) -> [Span; 5] {
    let (dark, buffer) = (Span::new(Region::Dark, dark), Span::new(Region::Buffer, 12));
    [
        dark,
        buffer,
        Span::new(Region::Active, active),
        buffer,
        dark,
    ]
}

pub(crate) const T_E: TimingLimit = TimingLimit::at_least("t_e", Time::from_nanos(25));
pub(crate) const T_R: TimingLimit = TimingLimit::at_least("t_r", Time::from_picos(2_500));
pub(crate) const T_SUB: TimingLimit = TimingLimit::at_least("t_sub", Time::from_micros(1));
pub(crate) const T_HD: TimingLimit = TimingLimit::at_least("t_hd", Time::from_micros(1));
pub(crate) const T_3P: TimingLimit = TimingLimit::at_least("t_3p", Time::from_micros(4));
pub(crate) const T_3D: TimingLimit = TimingLimit::at_least("t_3d", Time::from_micros(4));

pub(crate) const PIXEL: PixelTiming = PixelTiming::new(Hertz::from_mhz(40), &T_E, &T_R);

pub(crate) const EDGES: GateEdges = GateEdges::within_pulse("t_VR", 10).crossing_high();

/// Signals above 40 ke- need the reset low at -3 V, which is not its nominal level.
pub(crate) const fn capacity(vertical: u32, horizontal: u32, dark_per_second: u32) -> Capacity {
    Capacity::new(
        Electrons::new(20_000),
        Electrons::new(vertical),
        Electrons::new(horizontal),
    )
    .with_output_limit(Electrons::new(40_000))
    .with_dark_current(Electrons::new(dark_per_second))
}

/// All the pins of one name together, at their nominal swing in volts.
pub(crate) const fn load(name: &'static str, picofarads: u32, volts: i32) -> GateLoad {
    GateLoad::new(name, Picofarads::new(picofarads), mv(volts * 1_000))
}

// The vertical states, named by the phases that are high. The top patterns are taken to be the
// bottom ones, name for name.
const ONE_TWO: [Clock; 4] = [V1, V2, V1T, V2T];
const TWO_THREE: [Clock; 4] = [V2, V3, V2T, V3T];
const THREE_FOUR: [Clock; 4] = [V3, V4, V3T, V4T];
const ONE_FOUR: [Clock; 4] = [V1, V4, V1T, V4T];
const THIRD_LEVEL: [Clock; 3] = [V1, V1T, V1Third];

/// The better supported reading of the sources: charge rests under V2 and V3, and travels towards
/// lower phase numbers.
pub(crate) mod descending {
    use super::*;

    pub(crate) const REST: [Clock; 4] = TWO_THREE;
    pub(crate) const DUMPING: [Clock; 5] = [V2, V3, V2T, V3T, Dump];
    pub(crate) const SHUTTER: [Phase; 3] = shutter(&REST, &[V2, V3, V2T, V3T, Sub]);

    pub(crate) const fn line(t_v: &'static TimingLimit, t_hs: &'static TimingLimit) -> [Phase; 4] {
        [
            Phase::new(&ONE_TWO, t_v).half(),
            Phase::new(&ONE_FOUR, t_v).half(),
            Phase::new(&THREE_FOUR, t_v).half(),
            Phase::new(&REST, t_hs),
        ]
    }

    /// A line transfer with the third level put in. It drops the dummy row into the register.
    pub(crate) const fn transfer(
        t_d: &'static TimingLimit,
        t_pd: &'static TimingLimit,
        pause: &'static TimingLimit,
    ) -> [Phase; 6] {
        [
            Phase::new(&REST, t_d),
            Phase::new(&ONE_TWO, &T_3P),
            Phase::new(&THIRD_LEVEL, t_pd),
            Phase::new(&ONE_FOUR, &T_3D),
            Phase::new(&THREE_FOUR, t_d),
            Phase::new(&REST, pause),
        ]
    }
}

/// The other reading: charge rests under V1 and V2, and travels towards higher phase numbers.
pub(crate) mod ascending {
    use super::*;

    pub(crate) const REST: [Clock; 4] = ONE_TWO;
    pub(crate) const DUMPING: [Clock; 5] = [V1, V2, V1T, V2T, Dump];
    pub(crate) const SHUTTER: [Phase; 3] = shutter(&REST, &[V1, V2, V1T, V2T, Sub]);

    pub(crate) const fn line(t_v: &'static TimingLimit, t_hs: &'static TimingLimit) -> [Phase; 4] {
        [
            Phase::new(&TWO_THREE, t_v).half(),
            Phase::new(&THREE_FOUR, t_v).half(),
            Phase::new(&ONE_FOUR, t_v).half(),
            Phase::new(&REST, t_hs),
        ]
    }

    /// V1 is high at rest, so the third level moves no row. A whole line transfer follows it, to
    /// drop the dummy row into the register.
    pub(crate) const fn transfer(
        t_v: &'static TimingLimit,
        t_pd: &'static TimingLimit,
        pause: &'static TimingLimit,
    ) -> [Phase; 8] {
        let [first, second, third, rest] = line(t_v, pause);
        [
            Phase::new(&REST, &T_3P),
            Phase::new(&THIRD_LEVEL, t_pd),
            Phase::new(&ONE_FOUR, &T_3D),
            Phase::new(&REST, t_v).half(),
            first,
            second,
            third,
            rest,
        ]
    }
}

const fn shutter(rest: &[Clock], pulse: &[Clock]) -> [Phase; 3] {
    [
        Phase::new(rest, &T_HD),
        Phase::new(pulse, &T_SUB),
        Phase::new(rest, &T_HD),
    ]
}

/// The first stage. ESD's maximum is the highest that a vertical low level may be.
pub(crate) const fn protection(lowest_esd: Millivolts) -> [RailSpec; 2] {
    [
        RailSpec::new(Rail::Esd, "ESD", [lowest_esd, mv(-9_000), mv(-7_800)]),
        RailSpec::marked(Rail::Sub, "VSUB", [mv(5_000), mv(15_500)]),
    ]
}

pub(crate) const BIASES: [RailSpec; 3] = [
    RailSpec::new(Rail::Vdd, "VDD", [mv(14_500), mv(15_000), mv(15_500)]),
    RailSpec::new(Rail::Rd, "RD", [mv(11_800), mv(12_000), mv(12_200)]),
    RailSpec::new(Rail::Og, "OG", [mv(-2_200), mv(-2_000), mv(-1_800)]),
];

const V_LOW: [Millivolts; 3] = [mv(-8_200), mv(-8_000), mv(-7_800)];
const V_HIGH: [Millivolts; 3] = [mv(-200), mv(0), mv(200)];
const H_LOW: [Millivolts; 3] = [mv(-5_200), mv(-4_000), mv(-3_800)];
const H_SWING: [Millivolts; 3] = [mv(3_800), mv(4_000), mv(5_200)];

const LEVELS: [RailSpec; 25] = [
    RailSpec::new(Rail::V1Low, "V1_L", V_LOW),
    RailSpec::new(Rail::V1High, "V1_M", V_HIGH),
    RailSpec::new(Rail::VThird, "V1_H", [mv(11_500), mv(12_000), mv(12_500)]),
    RailSpec::new(Rail::V2Low, "V2_L", V_LOW),
    RailSpec::new(Rail::V2High, "V2_H", V_HIGH),
    RailSpec::new(Rail::V3Low, "V3_L", V_LOW),
    RailSpec::new(Rail::V3High, "V3_H", V_HIGH),
    RailSpec::new(Rail::V4Low, "V4_L", V_LOW),
    RailSpec::new(Rail::V4High, "V4_H", V_HIGH),
    RailSpec::new(Rail::H1Low, "H1S_L", H_LOW),
    RailSpec::new(Rail::H1High, "H1S_A", H_SWING).above(Rail::H1Low),
    RailSpec::new(Rail::H1BarrierLow, "H1B_L", H_LOW),
    RailSpec::new(Rail::H1BarrierHigh, "H1B_A", H_SWING).above(Rail::H1BarrierLow),
    RailSpec::new(Rail::H2Low, "H2S_L", H_LOW),
    RailSpec::new(Rail::H2High, "H2S_A", H_SWING).above(Rail::H2Low),
    RailSpec::new(Rail::H2BarrierLow, "H2B_L", H_LOW),
    RailSpec::new(Rail::H2BarrierHigh, "H2B_A", H_SWING).above(Rail::H2BarrierLow),
    RailSpec::new(
        Rail::HLastLow,
        "H2SL_L",
        [mv(-5_200), mv(-5_000), mv(-4_800)],
    ),
    RailSpec::new(Rail::HLastHigh, "H2SL_A", [mv(4_800), mv(5_000), mv(5_200)])
        .above(Rail::HLastLow),
    RailSpec::new(Rail::RLow, "R_L", [mv(-3_500), mv(-2_000), mv(-1_500)]),
    RailSpec::new(Rail::RHigh, "R_H", [mv(2_500), mv(3_000), mv(4_000)]),
    RailSpec::new(Rail::Shutter, "VES", [mv(29_000), mv(30_000), mv(40_000)]).or_grounded(&[Sub]),
    RailSpec::new(Rail::Park, "OFF", [mv(5_000); 3]).optional(),
    RailSpec::new(Rail::DumpLow, "FDG_L", V_LOW),
    RailSpec::new(Rail::DumpHigh, "FDG_H", [mv(4_500), mv(5_000), mv(5_500)]),
];

pub(crate) const CLOCK_LEVELS_WITH_DUMP: &[RailSpec] = &LEVELS;
pub(crate) const CLOCK_LEVELS: &[RailSpec] = LEVELS.split_at(LEVELS.len() - 2).0;

const VERTICAL_LOWS: &[Rail] = &[Rail::V1Low, Rail::V2Low, Rail::V3Low, Rail::V4Low];

/// The gates that may be at most 14 V above ESD.
#[rustfmt::skip]
const GATES: &[Rail] = &[
    Rail::V2Low, Rail::V2High, Rail::V3Low, Rail::V3High, Rail::V4Low, Rail::V4High,
    Rail::H1Low, Rail::H1High, Rail::H1BarrierLow, Rail::H1BarrierHigh,
    Rail::H2Low, Rail::H2High, Rail::H2BarrierLow, Rail::H2BarrierHigh,
    Rail::HLastLow, Rail::HLastHigh, Rail::RLow, Rail::RHigh, Rail::Og, Rail::Park,
];

/// Rails that must wait for ESD and SUB. The other clock levels rise in the same stage as V1's.
const LATER: &[Rail] = &[Rail::Vdd, Rail::Rd, Rail::Og, Rail::V1Low, Rail::Shutter];

pub(crate) const fn limits(highest_vdd: Millivolts) -> [Limit; 12] {
    const ESD: &[Rail] = &[Rail::Esd];
    [
        Limit::on(&[Rail::Vdd])
            .at_least(mv(-400))
            .at_most(highest_vdd),
        Limit::on(&[Rail::Rd])
            .at_least(mv(-400))
            .at_most(mv(15_500)),
        Limit::on(&[Rail::V1Low, Rail::V1High, Rail::VThird])
            .from(ESD)
            .at_least(mv(-400))
            .at_most(mv(24_000)),
        Limit::on(GATES)
            .from(ESD)
            .at_least(mv(-400))
            .at_most(mv(14_000)),
        Limit::on(&[Rail::DumpLow, Rail::DumpHigh])
            .from(ESD)
            .at_least(mv(-400))
            .at_most(mv(15_000)),
        Limit::on(ESD).at_least(mv(-10_000)).at_most(mv(0)),
        Limit::on(&[Rail::Sub, Rail::Shutter])
            .at_least(mv(-400))
            .at_most(mv(40_000)),
        Limit::on(&[Rail::Sub]).at_least(mv(3_000)).while_on(LATER),
        Limit::on(ESD).at_most(mv(-7_800)).while_on(LATER),
        // A note pairs each horizontal low with the amplitude that brings the clock to 0 V. It gives
        // no tolerance, so this is that of the vertical clocks' 0 V level.
        Limit::on(&[
            Rail::H1High,
            Rail::H1BarrierHigh,
            Rail::H2High,
            Rail::H2BarrierHigh,
        ])
        .at_least(mv(-200))
        .at_most(mv(200))
        .once_up()
        .with_reading_margin(mv(200)),
        Limit::on(ESD).from(VERTICAL_LOWS).at_most(mv(0)).once_up(),
        Limit::on(&[Rail::Sub])
            .from(&[Rail::Vdd])
            .at_most(mv(0))
            .once_up(),
    ]
}

pub(crate) const DC_CURRENTS: (&str, &str) = (
    "DC currents",
    "VDD 11 mA for each output; RD and OG 10 uA; SUB and ESD 50 uA",
);

pub(crate) const CAUTIONS: &[&str] = &[
    crate::INTENSE_LIGHT,
    "H2SL takes H2's timing, but its low is -5 V and not -4 V. Give it a driver of its own, or run every horizontal clock from -5 to 0 V.",
    "The top half is given the bottom half's patterns, name for name; how the datasheet's T patterns differ is not known.",
    "The tables behind the line transfer name sequencer outputs, not pins, and can also be read with the opposite phase order; the part's ASCENDING twin clocks that one.",
    "In single output, the barriers of the unused register d are crossed like those of b, against the datasheet's pattern table; it carries no picture.",
    "Binned signals above 40 ke- need the reset low at -3 V.",
    "The datasheet gives rules for power-up, not a sequence; the stages are inferred from them.",
    "Parking unused registers at +5 V passes the ESD + 14 V maximum once ESD is below -9 V, and a parked register can bloom into the picture when hot or brightly lit.",
    "The phase of the colour filter at the first active pixel is not known.",
];
