//! KAI-2020: 1600 x 1200 interline, two outputs, fast line dump.

use crate::two_phase::{self, mv, row};
use crate::{interline, kai_4021};
use ccd_core::sensor::{
    Capacity, Datasheet, Geometry, Limit, Performance, Phase, PhaseTable, Pin, PinUse::*,
    PixelTiming, Provenance, Purpose, RailSpec, Region, Span, TimingLimit,
};
use ccd_core::{Clock::*, Electrons, Hertz, Millivolts, Rail, Sensor, Time};

/// The KAI-2020 for signals up to 20 ke-, at up to 40 MHz. Use the VAB marked for 600 mV.
pub static KAI_2020: Sensor = Sensor::new("KAI-2020", interline::sequence, GEOMETRY, pixel(40))
    .with_rails(
        &[PROTECTION, &biases(OG, RD), &clock_levels(mv(5_000))],
        LIMITS,
    )
    .with_capacity(capacity(20, 20))
    .with_gate_edges(two_phase::EDGES)
    .with_table(&LINE)
    .with_table(&TRANSFER)
    .with_table(&SHUTTER)
    .with_table(&DUMP_OPEN)
    .with_table(&DUMP_CLOSE);

/// The KAI-2020 for signals up to 40 ke-, at up to 20 MHz. Use the VAB marked for 1200 mV.
pub static KAI_2020_40KE: Sensor = KAI_2020
    .with_pixel_timing(pixel(20))
    .with_capacity(capacity(40, 40))
    .with_rails(
        &[
            PROTECTION,
            &biases([mv(-3_000); 3], RD),
            &clock_levels(mv(7_000)),
        ],
        LIMITS,
    );

/// The KAI-2020 for binned signals up to 80 ke-, at up to 20 MHz. Use the VAB marked for 1200 mV.
pub static KAI_2020_80KE: Sensor = KAI_2020_40KE.with_capacity(capacity(40, 80)).with_rails(
    &[
        PROTECTION,
        &biases([mv(-3_000); 3], [mv(13_000); 3]),
        &clock_levels(mv(7_000)),
    ],
    LIMITS,
);

const GEOMETRY: Geometry = Geometry::area(
    &[
        DUMMY,
        EDGE,
        DARK,
        EDGE,
        BUFFER,
        Span::new(Region::Active, 1_600),
        BUFFER,
        EDGE,
        DARK,
        EDGE,
        DUMMY,
    ],
    &[
        Span::new(Region::Dark, 2),
        BUFFER,
        Span::new(Region::Active, 1_200),
        BUFFER,
        Span::new(Region::Dark, 4),
    ],
    two_phase::OUTPUTS,
)
.with_whole_line(1_644)
.reversible();
const DUMMY: Span = Span::new(Region::Dummy, 4);
const EDGE: Span = Span::new(Region::Dark, 1);
const DARK: Span = Span::new(Region::UsableDark, 14);
const BUFFER: Span = Span::new(Region::Buffer, 4);

/// These two share the first stage, so either may rise before the other.
const PROTECTION: &[RailSpec] = &[
    RailSpec::marked(Rail::Sub, "VSUB", [mv(8_000), mv(17_000)]),
    RailSpec::new(Rail::Esd, "ESD", [mv(-8_000), mv(-7_000), mv(-6_000)]),
];

const OG: [Millivolts; 3] = [mv(-2_500), mv(-2_000), mv(-1_500)];
const RD: [Millivolts; 3] = [mv(11_500), mv(12_000), mv(12_500)];

const fn biases(og: [Millivolts; 3], rd: [Millivolts; 3]) -> [RailSpec; 4] {
    [
        RailSpec::new(Rail::Vdd, "VDD", [mv(14_500), mv(15_000), mv(15_500)]),
        RailSpec::new(Rail::Vss, "VSS", [mv(0), mv(700), mv(1_000)]),
        RailSpec::new(Rail::Rd, "RD", rd),
        RailSpec::new(Rail::Og, "OG", og),
    ]
}

const fn clock_levels(reset_swing: Millivolts) -> [RailSpec; 14] {
    let (v_low, v_mid) = (
        [mv(-9_500), mv(-9_000), mv(-8_500)],
        [mv(-200), mv(0), mv(200)],
    );
    let (h_low, h_swing) = (
        [mv(-5_000), mv(-4_000), mv(-3_800)],
        [mv(4_500), mv(5_000), mv(5_500)],
    );
    [
        RailSpec::new(Rail::V1Low, "V1L", v_low),
        RailSpec::new(Rail::V1High, "V1M", v_mid),
        RailSpec::new(Rail::V2Low, "V2L", v_low),
        RailSpec::new(Rail::V2High, "V2M", v_mid),
        RailSpec::new(Rail::VThird, "V2H", [mv(7_500), mv(8_000), mv(8_500)]),
        RailSpec::new(Rail::H1Low, "H1L", h_low),
        RailSpec::new(Rail::H1High, "H1H", h_swing).above(Rail::H1Low),
        RailSpec::new(Rail::H2Low, "H2L", h_low),
        RailSpec::new(Rail::H2High, "H2H", h_swing).above(Rail::H2Low),
        RailSpec::new(Rail::RLow, "RL", [mv(-4_000), mv(-3_500), mv(-3_000)]),
        RailSpec::new(Rail::RHigh, "RH", [reset_swing; 3]).above(Rail::RLow),
        RailSpec::new(Rail::DumpLow, "FDL", [mv(-9_500), mv(-9_000), mv(-8_000)]),
        RailSpec::new(Rail::DumpHigh, "FDH", [mv(4_800), mv(5_000), mv(5_200)]),
        RailSpec::new(
            Rail::Shutter,
            "VSHUTTER",
            [mv(44_000), mv(48_000), mv(52_000)],
        )
        .or_grounded(&[Sub]),
    ]
}

const LIMITS: &[Limit] = &[
    two_phase::ABOVE_ESD,
    two_phase::PIN_TO_PIN,
    two_phase::SUPPLY,
    two_phase::esd_below(&[Rail::H1Low, Rail::H2Low, Rail::RLow], mv(1_000)),
];

/// In thousands of electrons. The output is unpredictable above its operating point.
const fn capacity(photodiode: u32, output: u32) -> Capacity {
    Capacity::new(
        Electrons::new(photodiode * 1_000),
        Electrons::new(50_000),
        Electrons::new(100_000),
    )
    .with_output_limit(Electrons::new(output * 1_000))
    .with_dark_current(Electrons::new(1_711))
}

const T_HD: TimingLimit = row("t_HD", [1_300, 1_500, 10_000]);
const T_VCCD: TimingLimit = row("t_VCCD", [1_300, 1_500, 20_000]);
const T_V3RD: TimingLimit = row("t_V3rd", [8_000, 12_000, 15_000]);
const T_3P: TimingLimit = row("t_3P", [20_000, 25_000, 50_000]);
const T_3D: TimingLimit = row("t_3D", [15_000, 20_000, 100_000]);
const T_R: TimingLimit =
    TimingLimit::at_least("t_R", Time::from_nanos(5)).nominally(Time::from_nanos(10));
const T_S: TimingLimit = row("t_S", [3_000, 5_000, 10_000]);
const T_SD: TimingLimit = row("t_SD", [1_000, 1_600, 10_000]);
const T_H: TimingLimit = row("t_H", [25, 50, 200]);
const T_FD: TimingLimit = TimingLimit::between("t_FD", Time::ZERO, Time::from_nanos(500));

const fn pixel(megahertz: u8) -> PixelTiming {
    PixelTiming::new(Hertz::from_mhz(megahertz), &T_H, &T_R).with_reset_in_blanking()
}

const LINE: PhaseTable = PhaseTable::new(
    Purpose::Line,
    Provenance::WorkingCamera,
    28,
    &two_phase::line(&T_VCCD, &T_HD),
);

const TRANSFER: PhaseTable = PhaseTable::new(
    Purpose::Transfer,
    Provenance::Sibling,
    22,
    &two_phase::transfer([&T_3P, &T_V3RD, &T_3D, &T_HD]),
)
.then_line_time();

const SHUTTER: PhaseTable = PhaseTable::new(
    Purpose::Shutter,
    Provenance::WorkingCamera,
    34,
    &two_phase::shutter(&T_S, &T_SD),
);

// Its siblings have 0.5 us as the least for t_FD, and this part as the most. Exactly that suits both.
const DUMP_OPEN: PhaseTable = PhaseTable::new(
    Purpose::DumpOpen,
    Provenance::Sibling,
    33,
    &[Phase::new(&[V1, Dump], &T_FD).longest()],
);
const DUMP_CLOSE: PhaseTable = PhaseTable::new(
    Purpose::DumpClose,
    Provenance::Sibling,
    33,
    &[Phase::new(&[V1], &T_FD).longest()],
);

const fn performance(kiloelectrons: u16, noise: u32) -> Performance {
    Performance::new(
        Electrons::new(kiloelectrons as u32 * 1_000),
        mv(kiloelectrons as i32 * 30),
        Electrons::new(noise),
    )
}

/// The pins, ordering codes and performance of [`KAI_2020`].
pub static DATASHEET: Datasheet = Datasheet::new(&KAI_2020, "1600 x 1200 interline, two outputs, fast line dump", performance(20, 20))
    .with_pins(PINS)
    .with_codes(CODES)
    .with_timing(&[&T_HD, &T_VCCD, &T_V3RD, &T_3P, &T_3D, &T_R, &T_S, &T_SD, &T_H, &two_phase::T_VR, &T_FD, &two_phase::T_VE])
    .with_loads(kai_4021::LOADS)
    .with_capacitances(kai_4021::CAPACITANCES)
    .with_figures(&[
    ("Pixel", "7.4 um"),
    ("Sensitivity", "30 uV/e-"),
    ("Peak quantum efficiency, monochrome with microlenses", "55 %"),
    ("Peak quantum efficiency, colour (FBA)", "red 35 %, green 39 %, blue 47 %"),
    ("Dark current at 40 C", "photodiode 40 e-/s, at most 350; vertical register 400 e-/s, at most 1711"),
    ("Register capacity", "vertical 50 ke-, horizontal 100 ke-"),
    ("Transfer efficiency", "0.99999 or better"),
    ("Dynamic range", "60 dB at 40 MHz, 68 dB at 20 MHz"),
    ("Smear", "-80 dB"),
    ("Video", "rests at 8.5 V (4 to 14 V) behind 130 ohm; needs a current sink and a coupling capacitor"),
    ("DC currents", "VDD 1 mA for each unloaded output; RD and OG 1 uA; the supply of VSS must sink current"),
    ("Absolute maxima", "-50 to 70 C; 5 mA from each output; 10 pF of load"),
    ])
    .with_cautions(&[
        crate::INTENSE_LIGHT,
        "The datasheet's one rule for power-up is that ESD stays 1 V below the horizontal and reset lows; the stages follow from it and from the KAI-11002's order.",
        "The figures of the KAI-4021 and KAI-11002 confirm the order of every sequence, the line time after the transfer, and that R runs through blanking.",
        "The gate capacitances are those of the larger KAI-4021, as an upper bound; the part's own are in its figure 19.",
        "The colour filter is taken to start with green and red, as on both those parts.",
    ]);

/// Those of [`KAI_2020_40KE`].
pub static DATASHEET_40KE: Datasheet = DATASHEET.operated_as(&KAI_2020_40KE, performance(40, 16));

/// Those of [`KAI_2020_80KE`]. The full well is that of a binned pixel.
pub static DATASHEET_80KE: Datasheet = DATASHEET.operated_as(&KAI_2020_80KE, performance(80, 16));

#[rustfmt::skip]
const CODES: &[&str] = &[
    "AAA-CF-BA", "AAA-CF-AE", "AAA-CP-BA", "AAA-CP-AE", "AAA-CR-BA", "AAA-CR-AE",
    "ABA-CD-BA", "ABA-CD-AE", "ABA-CP-BA", "ABA-CP-AE", "ABA-CR-BA", "ABA-CR-AE",
    "FBA-CD-BA", "FBA-CD-AE", "FBA-CP-BA", "FBA-CP-AE", "FBA-CR-BA", "FBA-CR-AE",
    "CBA-CD-BA", "CBA-CD-AE", "CBA-CR-BA", "CBA-CR-AE",
];

#[rustfmt::skip]
const PINS: &[Pin] = &[
    Pin::new(1, "RL", Clock(R)), Pin::new(2, "H2BL", Clock(H2)),
    Pin::new(3, "H1BL", Clock(H1)), Pin::new(4, "H1SL", Clock(H1)),
    Pin::new(5, "H2SL", Clock(H2)), Pin::new(6, "GND", Ground),
    Pin::new(7, "OGL", Bias(Rail::Og)), Pin::new(8, "RDL", Bias(Rail::Rd)),
    Pin::new(9, "RDR", Bias(Rail::Rd)), Pin::new(10, "OGR", Bias(Rail::Og)),
    Pin::new(11, "FD", Clock(Dump)), Pin::new(12, "H2SR", Clock(H2)),
    Pin::new(13, "H1SR", Clock(H1)), Pin::new(14, "H1BR", Clock(H1BR)),
    Pin::new(15, "H2BR", Clock(H2BR)), Pin::new(16, "RR", Clock(R)),
    Pin::new(17, "VSS", Bias(Rail::Vss)), Pin::new(18, "VOUTR", Video),
    Pin::new(19, "GND", Ground), Pin::new(20, "V2", Clock(V2)),
    Pin::new(21, "V1", Clock(V1)), Pin::new(22, "VSUB", Clock(Sub)),
    Pin::new(23, "GND", Ground), Pin::new(24, "VDDR", Bias(Rail::Vdd)),
    Pin::new(25, "VDDL", Bias(Rail::Vdd)), Pin::new(26, "GND", Ground),
    Pin::new(27, "VSUB", Clock(Sub)), Pin::new(28, "V1", Clock(V1)),
    Pin::new(29, "V2", Clock(V2)), Pin::new(30, "ESD", Bias(Rail::Esd)),
    Pin::new(31, "VOUTL", Video), Pin::new(32, "VSS", Bias(Rail::Vss)),
];
