//! What the datasheets of the two-phase interline parts have in common.

use super::*;

const ANY_V: Levels = V1.union(V2);
const THIRD: Levels = one(Clock::V2Third);
const H1BR: Levels = one(Clock::H1BR);

/// The pins with ESD protection. Only the KAI-11002 has a last phase with levels of its own.
const PROTECTED: &[Rail] = &[
    RLow, RHigh, H1Low, H1High, H2Low, H2High, Og, HLastLow, HLastHigh,
];

/// With `lows` held at least `margin` above ESD.
pub(super) const fn ratings(lows: &'static [Rail], margin: i32) -> [Rating; 5] {
    [
        rating(PROTECTED, &[Esd], 0, 17_000),
        rating(PROTECTED, PROTECTED, -17_000, 17_000),
        rating(&[Vdd], &[], 0, 25_000),
        Rating {
            when_negative: true,
            ..rating(lows, &[Esd], margin, i32::MAX)
        },
        // The base-collector junction of the protection transistors must not conduct.
        rating(&[Sub], &[Esd], 0, i32::MAX),
    ]
}

/// The KAI-11002's: the substrate, then ESD, then the rest. For the others it is inferred. Each
/// counts from half of the least that any of them may be.
#[rustfmt::skip]
pub(super) const ORDER: PowerOrder = PowerOrder {
    first: &[(Sub, mv(4_000)), (Esd, mv(-3_000))],
    in_turn: true,
    then: &[
        Vdd, Rd, Og, Rail::Shutter, V1Low, V1High, V2Low, V2High, VThird, DumpLow, DumpHigh,
        H1Low, H1High, H2Low, H2High, HLastLow, HLastHigh, RLow, RHigh,
    ],
};

/// The least and the most of each time in which the parts differ.
pub(super) struct Times {
    pub(super) t_hd: [Time; 2],
    pub(super) t_vccd: [Time; 2],
    pub(super) t_v3rd: [Time; 2],
    pub(super) t_3p: [Time; 2],
    pub(super) t_3d: [Time; 2],
    pub(super) t_h: [Time; 2],
    /// It has no maximum.
    pub(super) t_r: Time,
}

pub(super) const DUMP_DELAY: Rule = Rule::new(DumpDelay, "t_FD", &[FD, ANY_V]);

/// What the timing figures show and the tables do not. The register stops `stop` before a row.
pub(super) const fn figures(stop: Time) -> [Rule; 3] {
    [
        Rule::new(FirstLine, "t_L", &[THIRD, ANY_V]),
        Rule::new(ContinuousReset, "R_continuous", &[R, ANY_V, ANY_H]),
        Rule::new(RegisterStop, "H_stop", &[ANY_V, ANY_H]).at_least(stop),
    ]
}

const EDGES: &[EdgeLimit] = &[EdgeLimit::fixed("t_VR", ANY_V.union(THIRD), micros(1))];

/// The book of a part that empties its split register in `shortest_line` pixels.
pub(super) const fn book(name: &'static str, shortest_line: u64, times: Times) -> RuleBook {
    let others = &[Clock::Sub, Clock::Dump, Clock::H1BR, Clock::H2BR];
    let architecture = Gates::TwoPhase { shortest_line };
    RuleBook::new(
        name,
        architecture,
        ANY_V.union(THIRD),
        others,
        &[Clock::V1, Clock::H1],
    )
    .and_celsius(-50.0, 70.0)
    .and_edges(EDGES)
    .and_timings(&[
        Rule::new(RegisterDelay, "t_HD", &[ANY_V, ANY_H]).within(times.t_hd),
        Rule::new(Row, "t_VCCD", &[ANY_V]).within(times.t_vccd),
        Rule::new(ThirdLevel, "t_V3rd", &[THIRD]).within(times.t_v3rd),
        Rule::new(LeadingPedestal, "t_3P", &[THIRD, V2]).within(times.t_3p),
        Rule::new(TrailingPedestal, "t_3D", &[THIRD, V2]).within(times.t_3d),
        Rule::new(Reset, "t_R", &[R]).at_least(times.t_r),
        Rule::new(Role::Shutter, "t_S", &[SUB]).within([micros(3), micros(10)]),
        Rule::new(ShutterDelay, "t_SD", &[SUB, ANY_H]).within([micros(1), micros(10)]),
        Rule::new(Period, "t_H", &[ANY_H]).within(times.t_h),
        Rule::new(Alignment, "t_VE", &[V1, V2]).within([Time::ZERO, nanos(100)]),
        Rule::new(BarrierSkew, "H_skew", &[H1, H1BR]).at_most(nanos(3)),
        Rule::new(PhaseOrder, "phase_order", &[V1, V2]),
        Rule::new(RegisterRest, "H_rest", &[ANY_V, ANY_H]),
    ])
}

/// The output gate and the reset amplitude for signals of 40 ke- and more.
pub(super) const LARGE_OG: RailRange = range(Og, "OG", -3_000, -3_000);
pub(super) const LARGE_RESET: RailRange = range(RHigh, "RH", 7_000, 7_000).above(RLow);

/// The same as the output sees them: a rail counts once it is well clear of its usual level.
pub(super) const HAS_LARGE_OG: Rating = rating(&[Og], &[], i32::MIN, -2_501);
pub(super) const HAS_LARGE_RESET: Rating = rating(&[RHigh], &[RLow], 6_500, i32::MAX);
