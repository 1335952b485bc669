//! Each model against its own datasheet. Typical figures are met by the typical corner, and maxima
//! by the worst.

use crate::harness::Corner::{Typical, Worst};
use crate::harness::{CORNERS, Circuit, Corner, Run, assert_near};

/// The drivers, between the nodes `in`, `out`, `high` and `low`.
const UCC27517: &str = "in 0 out high low ucc27517";
const UCC27517_INVERTING: &str = "high inverse out high low ucc27517";
const TC4420: &str = "in out high low tc4420";
const EL7457: &str = "in 0 0 0 out b c d high low high low el7457";

/// The input passes its middle at these times.
const RISE: f64 = 100e-9;
const FALL: f64 = 1100e-9;

/// One pulse of 5 V into `driver`, whose output has the `load`.
fn pulse(driver: &str, [low, high]: [f64; 2], load: &str, corner: Corner) -> Run {
    let lines = format!(
        "Vin in 0 PULSE(0 5 99.5n 1n 1n 999n 1)
Binverse inverse 0 V=5 - v(in)
Vlow low 0 {low}
Vhigh high 0 {high}
Xpart {driver}
{load}
.tran 0.5n 2u"
    );
    Circuit::of_lines(&lines, corner).simulate()
}

/// In nanoseconds: the rise and the fall from 10 to 90 %, and the delay before each begins.
fn times(driver: &str, rails: [f64; 2], farads: &str, corner: Corner) -> [f64; 4] {
    let run = pulse(driver, rails, &format!("Cload out 0 {farads}"), corner);
    let levels = [0.1, 0.9].map(|share| rails[0] + share * (rails[1] - rails[0]));
    let up = levels.map(|level| run.rises("out", level)[0]);
    let down = levels.map(|level| run.falls("out", level)[0]);
    [
        up[1] - up[0],
        down[0] - down[1],
        up[0] - RISE,
        down[1] - FALL,
    ]
    .map(|it| it * 1e9)
}

/// Up and down, with 10 mA flowing.
fn resistances(driver: &str, rails: [f64; 2], corner: Corner) -> [f64; 2] {
    let run = pulse(driver, rails, "Bload out 0 I=10m*(v(in)/2.5 - 1)", corner);
    let drops = [
        rails[1] - run.at("out", 1e-6),
        run.at("out", 1.9e-6) - rails[0],
    ];
    drops.map(|volts| volts / 0.01)
}

#[track_caller]
fn assert_all_near(what: &str, measured: &[f64], expected: &[f64], share: f64) {
    for (index, expected) in expected.iter().enumerate() {
        assert_near(
            &format!("{what} {index}"),
            measured[index],
            *expected,
            share,
        );
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_ucc27517_meets_its_tables() {
    let rails = [0.0, 12.0];
    for (corner, nanos, ohms) in [
        (Typical, [8.0, 7.0, 13.0, 13.0], [5.0, 0.5]),
        (Worst, [12.0, 11.0, 23.0, 23.0], [7.5, 1.0]),
    ] {
        for driver in [UCC27517, UCC27517_INVERTING] {
            assert_all_near("time", &times(driver, rails, "1.8n", corner), &nanos, 0.1);
        }
        assert_all_near("ohms", &resistances(UCC27517, rails, corner), &ohms, 0.05);
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_ucc27517_stays_low_until_its_supply_is_up() {
    for (corner, start) in [(Typical, 4.2), (Worst, 4.65)] {
        let lines = "Vhigh high 0 PWL(0 0 10u 5)\nXpart high 0 out high 0 ucc27517\n.tran 10n 10u";
        let run = Circuit::of_lines(lines, corner).simulate();
        let supply = run.at("high", run.rises("out", 1.0)[0]);
        assert_near("the start", supply, start, 0.01);
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_tc4420_meets_its_tables_and_figures() {
    let rails = [0.0, 18.0];
    for (corner, nanos, ohms) in [
        (Typical, [25.0, 25.0, 55.0, 55.0], [2.1, 1.5]),
        (Worst, [60.0, 60.0, 100.0, 100.0], [5.0, 5.0]),
    ] {
        assert_all_near("time", &times(TC4420, rails, "2.5n", corner), &nanos, 0.1);
        assert_all_near("ohms", &resistances(TC4420, rails, corner), &ohms, 0.05);
    }
    // Figures 2-10 and 2-12, then 2-1 and 2-4.
    let ohms = resistances(TC4420, [0.0, 9.0], Typical);
    assert_all_near("ohms at 9 V", &ohms, &[3.6, 2.1], 0.1);
    let nanos = times(TC4420, [0.0, 12.0], "10n", Typical);
    assert_all_near("time into 10 nF", &nanos, &[73.0, 55.0], 0.2);
}

#[test]
#[ignore = "needs ngspice"]
fn the_el7457_meets_its_tables_and_figures() {
    let (split, single) = ([-5.0, 5.0], [0.0, 15.0]);
    for (rails, corner, nanos) in [
        (split, Typical, [13.5, 13.0, 12.5, 14.5]),
        (single, Typical, [11.0, 12.0, 11.5, 13.0]),
        // Figures 5 and 7 at 125 C.
        (single, Worst, [15.0, 15.8, 15.5, 16.8]),
    ] {
        assert_all_near("time", &times(EL7457, rails, "1n", corner), &nanos, 0.12);
    }
    for (rails, corner, ohms) in [
        (split, Typical, [4.5, 4.0]),
        (single, Typical, [3.5, 3.0]),
        (split, Worst, [6.0, 6.0]),
        (single, Worst, [5.0, 5.0]),
        // Figure 3.
        ([0.0, 5.0], Typical, [7.8, 5.9]),
    ] {
        assert_all_near("ohms", &resistances(EL7457, rails, corner), &ohms, 0.05);
    }
    // Figure 8, whose scale of 140 ns can be read to about 3 ns.
    for (farads, nanos) in [("100p", 5.0), ("2.2n", 24.0)] {
        let measured = times(EL7457, single, farads, Typical);
        assert_all_near(farads, &measured, &[nanos; 2], 3.0 / nanos);
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_el7457_runs_at_40_mhz_and_heats_as_its_equation_says() {
    let lines = "Vin in 0 PULSE(0 3.3 0 1n 1n 11.5n 25n)
Vhigh high 0 5
Vlow low 0 -5
Xpart in 0 0 0 out b c d high low high low el7457
Cload out 0 200p
.tran 0.2n 300n";
    let run = Circuit::of_lines(lines, Typical).simulate();
    // Past 10 and 90 %.
    let swing = run.extremes_within("out", 100e-9..300e-9);
    assert!(swing.start < -4.0 && swing.end > 4.0, "{swing:?}");
    let watts = 10.0 * 3e-3 + (80e-12 + 200e-12) * 10.0 * 10.0 * 40e6;
    assert_near("heat", run.mean("xpart.total", 100e-9..300e-9), watts, 0.15);
}

#[test]
#[ignore = "needs ngspice"]
fn the_drivers_give_their_peak_currents() {
    for (driver, rails, amps) in [
        (UCC27517, [0.0, 12.0], 4.0),
        (TC4420, [0.0, 18.0], 6.0),
        (EL7457, [0.0, 15.0], 2.0),
    ] {
        let load = "Vload out load 0\nCload load 0 150n";
        let current = pulse(driver, rails, load, Typical).extremes("i(vload)");
        assert_all_near(driver, &[current.end, -current.start], &[amps; 2], 0.15);
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_bat54_meets_its_table_and_figure() {
    let forward = |amps: f64, corner| {
        let lines = format!("Iin 0 out {amps}\nXpart out 0 bat54\n.tran 1u 10u");
        Circuit::of_lines(&lines, corner).simulate().at("out", 5e-6)
    };
    // Figure 1 at 25 C.
    for (amps, volts) in [(1e-4, 0.2), (1e-3, 0.26), (1e-2, 0.33), (0.1, 0.5)] {
        assert_near("typical drop", forward(amps, Typical), volts, 0.05);
    }
    for (amps, volts) in [
        (1e-4, 0.24),
        (1e-3, 0.32),
        (1e-2, 0.4),
        (0.03, 0.5),
        (0.1, 0.8),
    ] {
        assert_near("greatest drop", forward(amps, Worst), volts, 0.05);
    }
    let lines = "Vin in 0 25\nXpart 0 in bat54\n.tran 1u 10u";
    let leak = -Circuit::of_lines(lines, Worst)
        .simulate()
        .at("i(vin)", 5e-6);
    assert_near("leakage", leak, 2e-6, 0.05);
}

#[test]
#[ignore = "needs ngspice"]
fn the_tps3700_meets_its_tables() {
    let watching = |source: &str, corner| {
        let lines = format!(
            "Vin in 0 {source}\nVdd vdd 0 5\nRpull vdd out 1k\nXpart in out vdd tps3700\n.tran 1u 20m"
        );
        Circuit::of_lines(&lines, corner).simulate()
    };
    for (corner, rising, falling) in [(Typical, 0.4, 0.3945), (Worst, 0.396, 0.387)] {
        let run = watching("PWL(0 0.38 10m 0.41 20m 0.38)", corner);
        let trips = [run.rises("out", 2.5)[0], run.falls("out", 2.5)[0]];
        let volts = trips.map(|time| run.at("in", time));
        assert_all_near("threshold", &volts, &[rising, falling], 0.002);
        assert_near("low level at 5 mA", run.at("out", 1e-3), 0.25, 0.1);
    }
    let run = watching("PULSE(0.385 0.41 1m 1n 1n 1m 1)", Typical);
    let delays = [
        run.rises("out", 4.5)[0] - 1e-3,
        run.falls("out", 0.4)[0] - 2e-3,
    ];
    assert_all_near("delay", &delays, &[29e-6, 18e-6], 0.1);
}

#[test]
#[ignore = "needs ngspice"]
fn a_part_past_its_ratings_is_noticed() {
    const DIODE_AND_LOAD: &str = "Xdiode high load bat54\nRload load 0 40";
    for corner in CORNERS {
        for (driver, rails, load, rating) in [
            // The whole swing of a four-phase part's V1.
            (UCC27517, [0.0, 20.0], "", "xsupply"),
            (TC4420, [-8.0, 12.0], "", "xsupply"),
            (EL7457, [-8.0, 5.0], "", "xnegative"),
            (TC4420, [0.0, 12.0], "Cload out 0 10n", "heat"),
            (TC4420, [0.0, 12.0], "Xdiode out 0 bat54", "xsurge"),
            (TC4420, [0.0, 12.0], DIODE_AND_LOAD, "xdiode.xcontinuous"),
            (EL7457, [0.0, 12.0], "Rload out 0 50", "xa.xcontinuous"),
            (UCC27517, [0.0, 12.0], "Rload out 0 15", "xcontinuous"),
            (EL7457, [1.0, 12.0], "", "xin_low"),
            ("0 high high tps3700", [0.0, 5.0], "", "xsink"),
        ] {
            pulse(driver, rails, load, corner).assert_past_rating(rating);
        }
        pulse(TC4420, [0.0, 12.0], "", corner).assert_within_ratings();
    }
}
