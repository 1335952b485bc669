//! A circuit simulator's files. They are made up here from descriptions of their layouts; the
//! command's tests run the real ngspice.

use super::*;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use std::io::Write;

/// Seconds, and the volts of a KAI-08051's V2 and ESD. V2 goes 0.6 V under ESD at 1.3 us.
const POINTS: [[f64; 3]; 9] = [
    [0.0, 0.0, -8.2],
    [1e-6, 0.0, -8.2],
    [1.07e-6, -2.8, -8.2],
    [1.2e-6, -8.0, -8.2],
    [1.3e-6, -8.8, -8.2],
    [1.4e-6, -8.0, -8.2],
    [4e-6, -8.0, -8.2],
    [4.2e-6, 0.0, -8.2],
    [6e-6, 0.0, -8.2],
];

#[derive(Clone, Copy, Debug)]
struct Layout {
    is_ltspice: bool,
    is_wide: bool,
    is_binary: bool,
    flags: &'static str,
}

const fn layout([is_ltspice, is_wide, is_binary]: [bool; 3], flags: &'static str) -> Layout {
    Layout {
        is_ltspice,
        is_wide,
        is_binary,
        flags,
    }
}

const NGSPICE: Layout = layout([false, false, true], "real");
const LTSPICE: Layout = layout([true, true, true], "real forward");
const LAYOUTS: [Layout; 9] = [
    NGSPICE,
    layout([false, false, false], "real"),
    LTSPICE,
    layout([true, false, true], "real forward"),
    layout([true, false, false], "real forward"),
    layout([true, true, false], "real forward"),
    layout([true, true, true], "real forward double"),
    layout([true, true, true], "real forward FastAccess"),
    layout([true, true, true], "real forward double fastaccess"),
];

impl Layout {
    fn text(self, text: &str) -> Vec<u8> {
        let text = match self.is_ltspice && !self.is_binary {
            true => text.replace('\n', "\r\n"),
            false => text.into(),
        };
        match self.is_wide {
            true => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            false => text.into(),
        }
    }

    /// An analysis over a variable of this `kind`, of which LTspice saved all from 1 ms on.
    fn plot(self, name: &str, kind: &str, points: &[[f64; 3]]) -> Vec<u8> {
        let own = match self.is_ltspice {
            true => {
                "Offset:   1.0000000000000000e-003\nCommand: Linear Technology Corporation LTspice XVII\n"
            }
            false => "",
        };
        let (flags, count) = (self.flags, points.len());
        let start = if self.is_binary { "Binary" } else { "Values" };
        let mut bytes = self.text(&format!(
            "Title: * C:\\\u{10a}\\driver.asc\nDate: Mon Jan 05 10:00:00 2026\nPlotname: {name}\nFlags: {flags}\n\
             No. Variables: 3\nNo. Points: {count:12}\n{own}Variables:\n\
             \t0\t{kind}\t{kind}\n\t1\tV(v2)\tvoltage\n\t2\tv(esd)\tvoltage\n{start}:\n"
        ));
        let mut places: Vec<_> = (0..count)
            .flat_map(|it| [0, 1, 2].map(|n| (it, n)))
            .collect();
        if flags.to_lowercase().contains("fastaccess") {
            places.sort_by_key(|it| it.1);
        }
        for (point, variable) in places {
            let is_marked = self.is_ltspice && variable == 0 && point % 3 == 2;
            let value = points[point][variable] * if is_marked { -1.0 } else { 1.0 };
            let plain = format!("{value:.15e}");
            let number = plain
                .split_once('e')
                .map_or(plain.clone(), |(digits, power)| {
                    format!("{digits}e{:+03}", power.parse::<i32>().unwrap())
                });
            bytes.extend(match (self.is_binary, variable) {
                (false, 0) => self.text(&format!("{point}\t\t{number}\n")),
                (false, _) => self.text(&format!("\t{number}\n")),
                (_, 1..) if self.is_ltspice && !flags.contains("double") => {
                    (value as f32).to_le_bytes().into()
                }
                _ => value.to_le_bytes().into(),
            });
        }
        bytes
    }

    fn transient(self, points: &[[f64; 3]]) -> Vec<u8> {
        self.plot("Transient Analysis", "time", points)
    }

    fn operating_point(self) -> Vec<u8> {
        self.plot("Operating Point", "voltage", &[[5.0, 99.0, 99.0]])
    }
}

fn read(bytes: &[u8]) -> Result<Findings, String> {
    let check = Check::new(KAI_08051.1).at_socket(KAI_08051.0);
    check.run([("t.raw", bytes)]).map_err(|it| it.to_string())
}

#[track_caller]
fn assert_refused(bytes: &[u8], cause: &str) {
    let why = read(bytes).map(|it| it.verdict()).unwrap_err();
    assert!(why.contains(cause), "{why}");
}

#[track_caller]
fn assert_undershoots(bytes: &[u8], start: i128) {
    let findings = read(bytes).unwrap();
    assert_breaks(&findings, &["overshoot"]);
    let at = findings.picos_in_file(findings.violations()[0].at());
    assert_eq!(at, start + 1_300_000);
    let v2 = &findings.measured()[0];
    assert_eq!(v2.levels(), [-8_000, 0].map(Millivolts::new));
    assert_eq!(v2.peaks(), [-8_800, 0].map(Millivolts::new));
    assert!(v2.slowest_edge().unwrap().as_picos().abs_diff(160_000) < 200);
}

#[test]
fn every_layout_gives_the_same_volts() {
    for layout in LAYOUTS {
        let (plain, other) = (layout.transient(&POINTS), layout.operating_point());
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(&plain).unwrap();
        let among = [&other[..], &plain, &other].concat();
        for bytes in [plain, among, packed.finish().unwrap()] {
            assert_undershoots(&bytes, if layout.is_ltspice { 1_000_000_000 } else { 0 });
        }
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    for layout in LAYOUTS {
        let whole = layout.transient(&POINTS);
        // A text file needs no end to its last line.
        let spare = usize::from(!layout.is_binary) * layout.text("\n").len();
        let named = layout.text(&" ".repeat(90)).len();
        for length in 0..whole.len() - spare {
            assert_refused(
                &whole[..length],
                if length < named { "" } else { "cut off" },
            );
        }
    }
}

#[test]
fn what_is_not_one_whole_transient_is_refused_by_name() {
    for layout in LAYOUTS {
        let (once, twice) = (layout.transient(&POINTS), [POINTS, POINTS].concat());
        assert_refused(&layout.transient(&twice), "several runs");
        assert_refused(&once.repeat(2), "several runs");
        assert_refused(
            &layout.operating_point(),
            "\"Operating Point\", which has no times",
        );
        assert_refused(&layout.transient(&[]), "the simulation failed");
        let unfinished = [layout.transient(&[]), layout.text("0 0 0 0")].concat();
        assert_refused(&unfinished, "did not finish");
        assert_refused(
            &[once, layout.text("9 0 0 0")].concat(),
            "goes on after the 9 points",
        );
    }
    // Each of its values has two parts.
    let mut ac = layout([false, false, true], "complex").plot("AC Analysis", "frequency", &POINTS);
    ac.extend([0; 9 * 3 * 8]);
    assert_refused(&ac, "\"AC Analysis\", which has no times");
    assert_undershoots(&[ac, NGSPICE.transient(&POINTS)].concat(), 0);

    assert_refused(
        &NGSPICE.transient(&[POINTS[0], POINTS[2], POINTS[1]]),
        "backwards",
    );
    assert_refused(
        &NGSPICE.transient(&[[0.0, f64::NAN, 0.0]]),
        "did not converge",
    );
    let one_step = layout([true; 3], "real forward stepped").transient(&POINTS);
    assert_undershoots(&one_step, 1_000_000_000);
}

#[test]
fn ltspices_text_export_is_read_if_it_has_one_whole_run() {
    let row = |[at, v2, esd]: [f64; 3]| format!("{at:.15e}\t{v2:.6}e+000\t{esd:.6}e+000\r\n");
    let (names, rows) = ("time\tV(v2)\tV(esd)\r\n", POINTS.map(row).concat());
    let run = |step| format!("Step Information: R={step}  (Run: {step}/2)\r\n{rows}");
    let whole = format!("{names}{rows}");
    for text in [&whole, whole.trim_end(), &format!("{names}{}", run(1))] {
        assert_undershoots(text.as_bytes(), 0);
        assert_undershoots(&LTSPICE.text(text), 0);
    }
    assert_refused(
        format!("{names}{}{}", run(1), run(2)).as_bytes(),
        "several runs",
    );
    assert_refused(&whole.as_bytes()[..whole.len() - 9], "cut off");
    let ac = "Freq.\tV(v2)\r\n1.0e+000\t(-1.7e-004dB,-3.6e-001\u{b0})\r\n";
    assert_refused(ac.as_bytes(), "AC or DC analysis");
    assert_refused(b"Index   time            v(v2)\n----\n0\t0\t0\n", "-r FILE");
}

#[test]
fn a_table_with_a_title_is_no_raw_file() {
    let text = format!(
        "Title: bench 2\n{}",
        Scope::new(1.0, 9.0).steady("VDD", 15.0).csv()
    );
    assert_breaks(&read(text.as_bytes()).unwrap(), &[]);
}

#[test]
fn a_node_at_exactly_one_volt_is_no_logic_level() {
    let points = [[0.0, 1.0, -9.0], [1e-5, 1.0, -9.0]];
    let table = "time v(v2) v(esd)\n0 1 -9\n1e-5 1 -9\n";
    for bytes in [&NGSPICE.transient(&points), table.as_bytes()] {
        assert_breaks(&read(bytes).unwrap(), &["V2_H"]);
    }
}

#[test]
fn many_steps_of_under_a_picosecond_are_read() {
    let fine = (1..500).map(|n| [1e-6 + f64::from(n) * 1e-14, f64::from(n) * -1e-5, -8.2]);
    let points: Vec<_> = (POINTS[..2].iter().copied().chain(fine))
        .chain(POINTS[2..].iter().copied())
        .collect();
    let row = |[at, v2, esd]: &[f64; 3]| format!(" {at:.8e} {v2:.8e} {esd:.8e}\n");
    let table = format!(
        " time v(v2) v(esd)\n{}",
        points.iter().map(row).collect::<String>()
    );
    assert_undershoots(&NGSPICE.transient(&points), 0);
    assert_undershoots(table.as_bytes(), 0);
}

#[rustfmt::skip]
const SPLICES: &[&str] = &[
    "", "\n", " ", "\0", "-", "9", "99999999", "e300", "nan", "inf", "complex ", "double ", "fastaccess ",
    "Title:\n", "Binary:\n", "Values:\n", "Variables:\n", "No. Variables: 1\n", "No. Points: 2\n", "Offset: -1e18\n",
];

#[rustfmt::skip]
const EXPORT_SPLICES: &[&str] = &[
    "", "\n", "\r", " ", "\t", ",", "\0", "-", "(", ")", "99999999", "e300", "e-300", "nan", "inf", "time", "v(",
    "\nStep Information: R=2\n",
];

/// LTspice's, plain and of one step, and ngspice's, with one column of times and with two.
fn text_exports() -> Vec<String> {
    let rows = |row: fn([f64; 3]) -> String| POINTS.map(row).concat();
    let tabbed = rows(|[at, v2, esd]| format!("{at:.15e}\t{v2:.6}e+000\t{esd:.6}e+000\r\n"));
    let single = rows(|[at, v2, esd]| format!(" {at:.8e} {v2:.8e} {esd:.8e}\n"));
    let paired = rows(|[at, v2, esd]| format!(" {at:.8e} {v2:.8e} {at:.8e} {esd:.8e}\n"));
    vec![
        format!("time\tV(v2)\tV(esd)\r\n{tabbed}"),
        format!("time\tV(v2)\tV(esd)\r\nStep Information: R=1  (Run: 1/1)\r\n{tabbed}"),
        format!(" time v(v2) v(esd)\n{single}"),
        format!(" time v(v2) time v(esd)\n{paired}"),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4_000, rng_seed: RngSeed::Fixed(25), failure_persistence: None, ..Default::default() })]
    #[test]
    fn a_damaged_raw_file_is_judged_or_refused(
        layout in select(&LAYOUTS[..]),
        splices in prop::collection::vec((any::<Index>(), 0..4usize, select(SPLICES)), 0..3),
        changes in prop::collection::vec(any::<(Index, u8)>(), 0..3),
    ) {
        let mut bytes = [layout.operating_point(), layout.transient(&POINTS)].concat();
        for (place, removed, splice) in splices {
            let start = place.index(bytes.len()) & !1;
            bytes.splice(start..(start + 2 * removed).min(bytes.len()), layout.text(splice));
        }
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        match read(&bytes) {
            Ok(findings) => prop_assert!(findings.checked().contains(&"overshoot")),
            Err(why) => prop_assert!(!why.contains(char::is_control), "{why:?}"),
        }
    }

    #[test]
    fn a_damaged_text_export_is_judged_or_refused(
        mut text in select(text_exports()),
        is_wide: bool,
        splices in prop::collection::vec((any::<Index>(), 0..8usize, select(EXPORT_SPLICES)), 0..3),
        changes in prop::collection::vec(any::<(Index, u8)>(), 0..2),
    ) {
        let is_whole = splices.is_empty() && changes.is_empty();
        for (place, removed, splice) in splices {
            let start = place.index(text.len());
            text.replace_range(start..(start + removed).min(text.len()), splice);
        }
        let mut bytes = if is_wide { LTSPICE.text(&text) } else { text.into() };
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        if is_whole {
            assert_undershoots(&bytes, 0);
        }
        match read(&bytes) {
            // A value can be spoilt into an oscilloscope's mark for a sample that it did not see.
            Ok(findings) => prop_assert!(
                findings.checked().contains(&"overshoot")
                    || broken(&findings).contains(&"off_screen")
            ),
            Err(why) => prop_assert!(!why.contains(char::is_control), "{why:?}"),
        }
    }
}
