//! KLI-4104: tables 6 to 11 and 13 of its datasheet.

use super::*;

/// In electrons a second.
const PICOAMP: f64 = 6.241_509e6;

const TG1C: Levels = one(Clock::Tg1C);
const TG2C: Levels = one(Clock::Tg2C);
const TG2L: Levels = one(Clock::Tg2L);
const ANY_TG2: Levels = TG2C.union(TG2L);
const ANY_TG: Levels = ANY_TG2.union(TG1C);
const LOGS: &[Clock] = &[Clock::LogR, Clock::LogG, Clock::LogB, Clock::LogL];
const ANY_LOG: Levels = Levels::of(LOGS);

/// One period of 30 MHz.
const SHORTEST_PERIOD: Time = Time::from_picos(33_333);

const RANGES: &[RailRange] = &[
    range(LumaGate, "VTG1L", 0, 500),
    range(Rd, "VRD", 10_500, 11_500),
    range(Vdd, "VDD", 14_500, 15_500),
    range(Og, "VOG", 500, 900),
    range(LightShield, "VLS", 12_000, 15_500),
    range(InputGate, "VIGC", 0, 0),
    range(InputDiode, "VIDC", 12_000, 15_500),
    range(H1High, "VH1H", 6_250, 9_000),
    range(H2High, "VH2H", 6_250, 9_000),
    range(H1Low, "VH1L", -100, 100),
    range(H2Low, "VH2L", -100, 100),
    range(TgChromaHigh, "VTGCH", 6_250, 9_000),
    range(TgLumaHigh, "VTGLH", 7_000, 10_000),
    range(TgLow, "VTGL", -100, 100),
    range(RHigh, "VRH", 6_250, 9_000),
    range(RLow, "VRL", -100, 100),
    // The exposure gates are grounded on a board that does not use them.
    range(LogHigh, "VLOGH", 6_250, 9_000).or_off(),
    range(LogLow, "VLOGL", -100, 100),
];

#[rustfmt::skip]
const PINS: &[Rail] = &[
    Rd, Vdd, LightShield, InputDiode,
    LumaGate, Og, InputGate, H1High, H2High, H1Low, H2Low, TgChromaHigh, TgLumaHigh, TgLow,
    RHigh, RLow, LogHigh, LogLow,
];
const GATES: &[Rail] = PINS.split_at(4).1;

/// The gates' rated minimum is 0 V, yet their lows may be -0.1 V and overshoot to -0.5 V.
const RATINGS: &[Rating] = &[
    rating(PINS, &[], -500, 16_000),
    rating(PINS, PINS, -16_000, 16_000),
];

/// Inferred: drains and supply before the gates. Each counts from half its minimum.
const ORDER: PowerOrder = PowerOrder {
    first: &[(Rd, mv(5_250)), (LightShield, mv(6_000)), (Vdd, mv(7_250))],
    in_turn: false,
    then: GATES,
};

const fn counted(role: Role, symbol: &'static str, needs: &'static [Levels], periods: u32) -> Rule {
    let fastest = Time::from_picos(SHORTEST_PERIOD.as_picos() * periods as u64);
    Rule {
        periods: Some(periods),
        ..Rule::new(role, symbol, needs).at_least(fastest)
    }
}

const TIMINGS: &[Rule] = &[
    Rule::new(Period, "t_e", &[ANY_H]).at_least(SHORTEST_PERIOD),
    counted(ChromaTransfer, "t_PD", &[TG1C], 16),
    counted(LumaTransfer, "t_PD", &[TG2L], 17),
    counted(GateClear, "t_TG1", &[TG1C, TG2C], 1),
    counted(RegisterDelay, "t_TG2", &[ANY_TG2, ANY_H], 1),
    Rule {
        percent: Some(90),
        ..Rule::new(Drain, "t_DR", &[ANY_LOG, ANY_TG])
    },
    // Only a nominal width is printed; it is taken as the minimum.
    Rule::new(Reset, "t_RGW", &[R]).at_least(nanos(5)),
    Rule::new(PhaseOrder, "phase_order", &[TG1C, TG2C]),
    Rule::new(RegisterRest, "H_rest", &[ANY_TG, ANY_H]),
];

/// Each high level is held to 0.25 V, and the two phases are to be symmetrical.
const MATCHES: &[Rating] = &[rating(&[H1High], &[H2High], -500, 500)];

/// The 30 MHz column less its 0.25 V. That it holds from 15 MHz up is inferred.
const FAST_LEVELS: FastLevels = FastLevels {
    period: Time::from_picos(66_666),
    ranges: &[
        range(H1High, "VH1H", 7_000, 9_000),
        range(H2High, "VH2H", 7_000, 9_000),
        range(TgChromaHigh, "VTGCH", 7_000, 9_000),
        range(TgLumaHigh, "VTGLH", 7_750, 10_000),
        range(RHigh, "VRH", 7_000, 9_000),
        range(LogHigh, "VLOGH", 7_000, 9_000).or_off(),
    ],
};

const EDGES: &[EdgeLimit] = &[
    EdgeLimit::fixed("TG_edge", ANY_TG, micros(1)),
    EdgeLimit::fixed("H_edge", ANY_H, nanos(10)),
    EdgeLimit::fixed("R_edge", R, nanos(4)),
];

const CROSSOVERS: &[Crossover] = &[Crossover::new("H_cross", [Clock::H1, Clock::H2], [40, 60])];

impl RuleBook {
    /// The KLI-4104.
    pub const KLI_4104: Self = {
        let mut book = Self::new("KLI-4104", Gates::Linear, ANY_TG, LOGS, &[Clock::H1]);
        (book.matches, book.crossovers) = (MATCHES, CROSSOVERS);
        book.fast_levels = Some(FAST_LEVELS);
        book.and_ranges(RANGES)
            .and_power(RATINGS, ORDER)
            .and_timings(TIMINGS)
            .and_edges(EDGES)
            .and_celsius(0.0, 70.0)
    };
}

impl Model {
    /// Three chroma rows of 4080 pixels and a luma row of 8160, with seven outputs.
    pub const KLI_4104: Self = Self {
        name: "KLI-4104",
        rules: &RuleBook::KLI_4104,
        architecture: Architecture::Linear,
        outputs: &[
            Output::Red,
            Output::Green,
            Output::Blue,
            Output::LumaAOdd,
            Output::LumaAEven,
            Output::LumaBOdd,
            Output::LumaBEven,
        ],
        active: (8160, 1),
        columns: Border {
            before: &[(Dummy, 4), (Dark, 24)],
            after: &[(Dark, 16), (Test, 6), (Dark, 2), (Dummy, 2)],
        },
        rows: Border::NONE,
        pixel: Pixel {
            well: 121_000,
            microvolts_per_electron: 14.0,
            dark: Leakage::new([0.007 * PICOAMP, 2.0 * PICOAMP], 40.0, 9.0),
        },
        luma: Some(Pixel {
            well: 110_000,
            microvolts_per_electron: 11.5,
            dark: Leakage::new([0.0008 * PICOAMP, 0.02 * PICOAMP], 40.0, 9.0),
        }),
        vertical_dark: Leakage::NONE,
        vertical_capacity: None,
        register_capacity: None,
        read_noise: (120.0, 120.0),
        transfer_efficiency: 0.999_997,
        derating: Some(Derating {
            from: Hertz::from_mhz(2),
            to: Hertz::from_mhz(30),
            efficiency: 0.999_992,
        }),
        last_phase: Clock::H2,
        video_delays: [Time::ZERO; 2],
        swings: &[swing(121_000)],
        erratic_above_swing: false,
        video_level: mv(8_600),
        glow: 0.0,
        well_halves: None,
        smear: 0.0,
        shutter: None,
        has_dump: false,
        dev_id: None,
    };
}
