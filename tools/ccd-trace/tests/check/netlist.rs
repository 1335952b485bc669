//! The SPICE include file, read back as text.

use super::*;
use ccd_core::board::{Converter, Engine};
use ccd_core::sensor::GateLoad;
use ccd_core::{Hertz, Levels, Picofarads, Plan, Settings};
use ccd_trace::{Netlist, Waveform};

const PARTS: [Part; 7] = [
    KAI_2020, KAI_4021, KAI_11002, KAI_08051, KAI_16050, KAF_16801, KLI_4104,
];

fn plan(datasheet: &Datasheet, exposure: Option<Time>) -> Plan {
    let engine = Engine::new(Hertz::new(1_000_000_000), Levels::ALL);
    let mut settings = Settings::new().with_pixel_rate(Hertz::from_mhz(10));
    settings = exposure.into_iter().fold(settings, Settings::with_exposure);
    if datasheet.sensor().geometry().is_linear() {
        settings = settings.with_lines(3);
    }
    let engine = engine.exact(Time::ZERO).keeps_reset();
    Plan::new(datasheet.sensor(), &settings, engine, Converter::NONE).unwrap()
}

fn netlist(datasheet: &Datasheet, book: &RuleBook) -> Netlist {
    Waveform::excerpt(&plan(datasheet, None), book, 3).netlist(datasheet)
}

/// Judges its sources, each as a file of logic levels.
fn judge(book: &RuleBook, netlist: &Netlist) -> Findings {
    let text = netlist.to_string();
    let sources = text.split("\nVin_").skip(1).filter_map(|source| {
        let (name, corners) = source.split_once("PWL(").unwrap();
        let name = name.split(' ').next().unwrap();
        let corners = corners.replace(['+', ')', 'n'], "");
        let words: Vec<_> = corners.split_whitespace().collect();
        let row = |it: &[&str]| format!("{},{}\n", it[0], u8::from(it[1] != "0"));
        let table = format!("Time [ns],{name}\n") + &words.chunks(2).map(row).collect::<String>();
        (book.clocks().iter().any(|it| it.name() == name)).then_some((name, table))
    });
    let sources: Vec<_> = sources.collect();
    let files = sources.iter().map(|(name, it)| (*name, it.as_bytes()));
    Check::new(book).run(files).unwrap()
}

/// Its capacitors, as two nodes and a size.
fn capacitors(netlist: &Netlist) -> Vec<String> {
    let text = netlist.to_string();
    let lines = text.lines().filter(|it| it.starts_with('C'));
    lines
        .map(|it| it.split_once(' ').unwrap().1.into())
        .collect()
}

#[test]
fn what_is_left_of_a_frame_is_short_and_keeps_every_rule() {
    for (datasheet, book) in PARTS {
        let is_linear = datasheet.sensor().geometry().is_linear();
        for exposure in [None, (!is_linear).then_some(Time::from_millis(2))] {
            let plan = plan(datasheet, exposure);
            let (waveform, mut vcd) = (Waveform::excerpt(&plan, book, 3), Vec::new());
            waveform.write_vcd("part", &mut vcd).unwrap();
            let whole = Check::new(book).run([("w.vcd", &vcd[..])]).unwrap();
            let netlist = waveform.netlist(datasheet);
            let findings = judge(book, &netlist);
            assert_breaks(&findings, &[]);
            assert_eq!(findings.checked(), whole.checked(), "{}", book.name());
            assert_eq!(findings.rows_shifted(), whole.rows_shifted());
            assert_eq!(findings.duration(), netlist.duration());
            assert!(netlist.duration() < Time::from_micros(1_500));
            assert!(netlist.to_string().lines().count() < 1_000);
        }
    }
}

#[test]
fn an_excerpt_of_pixels_has_so_many_and_no_rows() {
    for (datasheet, book) in PARTS {
        let plan = plan(datasheet, None);
        let netlist = Waveform::excerpt(&plan, book, 3).netlist_of_pixels(datasheet, 40);
        let (text, findings) = (netlist.to_string(), judge(book, &netlist));
        assert_breaks(&findings, &[]);
        assert_eq!(findings.pixel_period(), Some(Time::from_nanos(100)));
        assert_eq!(findings.rows_shifted(), 0);
        let h1 = text.split("Vin_H1 ").nth(1).unwrap().split(')').next();
        assert_eq!(h1.unwrap().matches('+').count(), 2 * 40 + 1);
    }
}

#[test]
fn the_pins_have_the_datasheets_capacitances() {
    #[rustfmt::skip]
    let expected: [(Part, &[&str]); 6] = [
        (KAI_4021, &["V1 0 40000p", "V1 V2 5000p", "H2 0 100p", "H1 H2 50p", "R 0 10p", "SUB 0 4000p", "FD 0 40p"]),
        (KAI_11002, &["V1 0 108000p", "V2 0 118000p", "V1 V2 56000p", "H2B 0 8p", "H1S H2B 13p", "H1BIN 0 40p"]),
        (KAI_08051, &["V1 0 43000p", "V4 0 43000p", "H1S 0 280p", "H2B 0 190p", "H2SL 0 20p", "SUB 0 3000p"]),
        (KAI_16050, &["V3 0 180000p", "H2S 0 580p", "R 0 16p", "SUB 0 12000p", "FDG 0 50p"]),
        (KAF_16801, &["V1 0 250000p", "V2 0 250000p", "H1 0 500p", "H2 0 300p", "R 0 10p"]),
        (KLI_4104, &["H1CB 0 330p", "H2LA 0 300p", "TG2L 0 230p", "LOGG 0 33p", "RLB 0 6p"]),
    ];
    for ((datasheet, book), some) in expected {
        let netlist = netlist(datasheet, book);
        let all = capacitors(&netlist);
        for line in some {
            let count = all.iter().filter(|it| it == line).count();
            assert_eq!(count, 1, "{line} in {all:?}");
        }
        let has_figures = book.name() != "KAI-11002";
        assert_eq!(
            netlist.unloaded_pins(),
            &["SUB"][usize::from(has_figures)..]
        );
    }
}

#[test]
fn the_checker_knows_every_pin_of_the_subcircuit_in_lower_case() {
    for part in PARTS {
        let netlist = netlist(part.0, part.1);
        let nodes = netlist
            .pins()
            .iter()
            .map(|it| format!("v({it})").to_lowercase());
        let scope = nodes.fold(Scope::new(1.0, 9.0), |scope, it| scope.steady(&it, 0.5));
        let findings = at_socket(part, &scope.csv());
        assert_eq!(findings.measured().len(), netlist.pins().len());
    }
}

#[test]
fn a_users_part_has_the_loads_that_it_names() {
    const LOADS: &[GateLoad] = &[GateLoad::new(
        "V1, V2, each",
        Picofarads::new(700),
        Millivolts::new(9_000),
    )];
    let (parent, book) = KAF_16801;
    let bare = Datasheet::new(parent.sensor(), "made up", parent.performance());
    assert_eq!(
        netlist(&bare, book).unloaded_pins(),
        ["V1", "V2", "H1", "H2", "R"]
    );
    let own = netlist(&bare.with_loads(LOADS), book);
    assert_eq!(capacitors(&own), ["V1 0 700p", "V2 0 700p"]);
    assert_eq!(own.unloaded_pins(), ["H1", "H2", "R"]);
}
