//! What the datasheets of the 5.5 um four-phase parts have in common.

use super::*;

const ODD: Levels = Levels::of(&[Clock::V1, Clock::V3]);
const EVEN: Levels = Levels::of(&[Clock::V2, Clock::V4]);
const ODD_TOP: Levels = Levels::of(&[Clock::V1T, Clock::V3T]);
const EVEN_TOP: Levels = Levels::of(&[Clock::V2T, Clock::V4T]);
const ANY_ODD: Levels = ODD.union(ODD_TOP);
const ANY_EVEN: Levels = EVEN.union(EVEN_TOP);
pub(super) const ANY_V: Levels = ANY_ODD.union(EVEN);
const THIRD: Levels = one(Clock::V1Third);

const VERTICAL_LOWS: &[Rail] = &[V1Low, V2Low, V3Low, V4Low];

const RANGES: &[RailRange] = &[
    range(Rd, "RD", 11_800, 12_200),
    range(Og, "OG", -2_200, -1_800),
    range(Vdd, "VDD", 14_500, 15_500),
    range(Sub, "VSUB", 5_000, 15_500).under(&[Vdd]),
    range(V1Low, "V1_L", -8_200, -7_800),
    range(V1High, "V1_M", -200, 200),
    range(VThird, "V1_H", 11_500, 12_500),
    range(V2Low, "V2_L", -8_200, -7_800),
    range(V2High, "V2_H", -200, 200),
    range(V3Low, "V3_L", -8_200, -7_800),
    range(V3High, "V3_H", -200, 200),
    range(V4Low, "V4_L", -8_200, -7_800),
    range(V4High, "V4_H", -200, 200),
    range(H1Low, "H1S_L", -5_200, -3_800),
    range(H1High, "H1S_A", 3_800, 5_200).above(H1Low),
    range(H1BarrierLow, "H1B_L", -5_200, -3_800),
    range(H1BarrierHigh, "H1B_A", 3_800, 5_200).above(H1BarrierLow),
    range(H2Low, "H2S_L", -5_200, -3_800),
    range(H2High, "H2S_A", 3_800, 5_200).above(H2Low),
    range(H2BarrierLow, "H2B_L", -5_200, -3_800),
    range(H2BarrierHigh, "H2B_A", 3_800, 5_200).above(H2BarrierLow),
    range(HLastLow, "H2SL_L", -5_200, -4_800),
    range(HLastHigh, "H2SL_A", 4_800, 5_200).above(HLastLow),
    range(RLow, "R_L", -3_500, -1_500),
    range(RHigh, "R_H", 2_500, 4_000),
    range(Rail::Shutter, "VES", 29_000, 40_000),
    range(Park, "OFF", 5_000, 5_000).or_off(),
];

#[rustfmt::skip]
const TWO_LEVEL_GATES: &[Rail] = &[
    V2Low, V2High, V3Low, V3High, V4Low, V4High,
    H1Low, H1High, H1BarrierLow, H1BarrierHigh, H2Low, H2High, H2BarrierLow, H2BarrierHigh,
    HLastLow, HLastHigh, RLow, RHigh, Og, Park,
];

pub(super) const fn ratings(highest_vdd: i32) -> [Rating; 7] {
    [
        rating(&[Vdd], &[], -400, highest_vdd),
        rating(&[Rd], &[], -400, 15_500),
        rating(&[V1Low, V1High, VThird], &[Esd], -400, 24_000),
        rating(TWO_LEVEL_GATES, &[Esd], -400, 14_000),
        rating(&[DumpLow, DumpHigh], &[Esd], -400, 15_000),
        rating(&[Esd], &[], -10_000, 0),
        rating(&[Sub, Rail::Shutter], &[], -400, 40_000),
    ]
}

/// ESD counts as stable once it is as low as the highest legal vertical low level.
#[rustfmt::skip]
pub(super) const ORDER: PowerOrder = PowerOrder {
    first: &[(Esd, mv(-7_800)), (Sub, mv(3_000))],
    in_turn: false,
    then: &[
        Vdd, Rd, Og, Rail::Shutter, Park, VThird, DumpLow, DumpHigh, RLow, RHigh,
        V1Low, V1High, V2Low, V2High, V3Low, V3High, V4Low, V4High, HLastLow, HLastHigh,
        H1Low, H1High, H1BarrierLow, H1BarrierHigh, H2Low, H2High, H2BarrierLow, H2BarrierHigh,
    ],
};

/// Note 7 of the clock levels: whatever its low level, a register clock rises to 0 V.
const MATCHES: &[Rating] = &[rating(
    &[H1High, H1BarrierHigh, H2High, H2BarrierHigh],
    &[],
    -200,
    200,
)];

const fn crossover(a: Clock, b: Clock) -> Crossover {
    Crossover::new("V_VCR", [a, b], [75, 100])
}

const CROSSOVERS: &[Crossover] = &[
    crossover(Clock::V1, Clock::V3),
    crossover(Clock::V2, Clock::V4),
    crossover(Clock::V1T, Clock::V3T),
    crossover(Clock::V2T, Clock::V4T),
];

pub(super) const fn edges(t_v: Time) -> [EdgeLimit; 1] {
    [EdgeLimit::share(
        "t_VR",
        ANY_ODD.union(ANY_EVEN),
        [5, 10],
        t_v,
    )]
}

/// The minima in which the two parts differ.
pub(super) struct Minima {
    pub(super) t_pd: Time,
    pub(super) t_d: Time,
    pub(super) t_v: Time,
    pub(super) t_hs: Time,
}

pub(super) const fn book(
    name: &'static str,
    others: &[Clock],
    lowest_esd: i32,
    minima: Minima,
) -> RuleBook {
    let gates = ANY_ODD.union(ANY_EVEN).union(THIRD);
    let idle = &[Clock::V2, Clock::V3, Clock::V3T, Clock::H1];
    let mut book = RuleBook::new(
        name,
        Gates::FourPhase { ascending: false },
        gates,
        others,
        idle,
    );
    (book.matches, book.crossovers) = (MATCHES, CROSSOVERS);
    book.and_celsius(-50.0, 70.0)
        .and_ranges(RANGES)
        .and_ranges(&[range(Esd, "ESD", lowest_esd, -7_800).under(VERTICAL_LOWS)])
        .and_timings(&[
            Rule::new(ThirdLevel, "t_pd", &[THIRD]).at_least(minima.t_pd),
            Rule::new(LeadingPedestal, "t_3p", &[THIRD, V1]).at_least(micros(4)),
            Rule::new(TrailingPedestal, "t_3d", &[THIRD, V1]).at_least(micros(4)),
            Rule::new(FrameDelay, "t_d", &[THIRD, V1]).at_least(minima.t_d),
            Rule::new(Row, "t_v", &[ANY_V]).at_least(minima.t_v),
            Rule::new(Alignment, "V_VCR", &[ANY_ODD, ANY_EVEN]),
            Rule::new(RegisterDelay, "t_hs", &[EVEN, ANY_H]).at_least(minima.t_hs),
            Rule::new(Period, "t_e", &[ANY_H]).at_least(nanos(25)),
            Rule::new(Role::Shutter, "t_sub", &[SUB]).at_least(micros(1)),
            Rule::new(ShutterDelay, "t_hd", const { &[SUB, ANY_H.union(ANY_V)] })
                .at_least(micros(1)),
            Rule::new(Reset, "t_r", &[R]).at_least(Time::from_picos(2_500)),
            Rule::new(PhaseOrder, "phase_order", &[ANY_ODD, ANY_EVEN]),
            Rule::new(RegisterRest, "H_rest", &[ANY_V, ANY_H]),
        ])
}

/// Note 4 of the clock levels. With the reset low at -3 V no limit is given; the register's is taken.
pub(super) const SWINGS: &[Swing] = &[
    swing(40_000),
    Swing {
        electrons: 55_000,
        needs: &[rating(&[RLow], &[], i32::MIN, -2_900)],
    },
];
