//! A trace in several files, and files that have no end.

use super::instruments::two_rows;
use super::scope::body;
use super::*;
use std::io::{self, Read, Write};

/// The files of V1 and V2, each under its own heading.
fn apart(width: f64, headings: [&str; 2]) -> [String; 2] {
    [0, 1].map(|index| {
        let rows = two_rows(width).rows().into_iter();
        let rows: Vec<_> = rows
            .map(|(at, row)| (at - 700.0, vec![row[index]]))
            .collect();
        format!(
            "{}\n{}",
            headings[index],
            body(&rows, 1e9, |it| format!("{it:.3}"))
        )
    })
}

fn together(check: &Check, names: [&str; 2], files: &[String; 2]) -> Result<Findings, String> {
    let files = names.into_iter().zip(files.iter().map(String::as_bytes));
    check.run(files).map_err(|error| error.to_string())
}

#[test]
fn each_channel_may_have_a_file_of_its_own() {
    let anonymous = ["Time,Ampl"; 2];
    for (names, headings, mappings) in [
        (["a.csv", "b.csv"], ["Time [s],V1", "Time [s],V2"], &[][..]),
        (
            ["a.csv", "b.csv"],
            ["TIME,CH1", "TIME,CH2"],
            &["V1=CH1", "V2=CH2"],
        ),
        (["run/V1.csv", "run/v2.csv"], anonymous, &[]),
        (["V2.csv", "V1.csv"], ["Time [s],V1", "Time [s],V2"], &[]),
        (["a.csv", "b.csv"], anonymous, &["V1=a.csv", "V2=b.Ampl"]),
        (
            ["C1Trace00007.csv", "F0007CH2.CSV"],
            anonymous,
            &["V1=CH1", "V2=CH2"],
        ),
    ] {
        let check = mapped(Check::new(KAI_2020.1).at_socket(KAI_2020.0), mappings);
        let findings = together(&check, names, &apart(1500.0, headings)).unwrap();
        assert_breaks(&findings, &[]);
        assert!(
            findings.checked().contains(&"t_VE") && findings.rows_shifted() == 2,
            "{names:?}"
        );
        assert_breaks(
            &together(&check, names, &apart(1200.0, headings)).unwrap(),
            &["t_VCCD"],
        );
    }
}

#[test]
fn files_may_differ_in_format_and_length() {
    let check = Check::new(KAI_2020.1);
    let [v1, v2] = apart(1500.0, ["Time [s],V1", "Time [s],V2"]);
    let dump = "$timescale 1 ns $end $var wire 1 ! V2 $end $enddefinitions $end\n\
                #0 0! #400 1! #1900 0! #5400 1! #6900 0! #12000";
    let findings = together(&check, ["a.csv", "b.vcd"], &[v1.clone(), dump.into()]).unwrap();
    assert_breaks(&findings, &[]);
    assert!(findings.checked().contains(&"t_VE") && findings.rows_shifted() == 2);
    // V1 is not taken to stay high once its file has ended.
    let short: String = v1.split_inclusive('\n').take(400).collect();
    assert_breaks(
        &together(&check, ["a.csv", "b.csv"], &[short, v2]).unwrap(),
        &[],
    );

    let dated = |name: &str, rows: [(u32, u8); 3]| {
        let rows = rows.map(|(nanos, level)| format!("2024-05-01T10:00:00.{nanos:09}Z,{level}\n"));
        format!("Time [s],{name}\n{}", rows.concat())
    };
    let files = [
        dated("V1", [(0, 1), (5040, 0), (6960, 1)]),
        dated("V2", [(4000, 0), (5000, 1), (7000, 0)]),
    ];
    let findings = together(&check, ["a.csv", "b.csv"], &files).unwrap();
    assert_breaks(&findings, &[]);
    assert_eq!(findings.rows_shifted(), 1);
}

#[test]
fn files_that_do_not_go_together_are_refused() {
    let check = Check::new(KAI_2020.1);
    let refusal = |files: [&str; 2]| {
        together(&check, ["a.csv", "b.csv"], &files.map(String::from)).unwrap_err()
    };
    let v1 = "Time [us],V1\n0,1\n1,0\n3,1\n";
    for (other, words) in [
        (v1, "could be any of \"a.V1\", \"b.V1\""),
        ("Time [us],V2\n7,1\n8,0\n", "no time in common"),
        ("Time [us],V2\n0,1\nsoon,0\n", "b.csv: line 3"),
        ("Time [us],CH2\n0,1\n1,0\n", "b.csv: none of its signals"),
    ] {
        assert!(
            refusal([v1, other]).contains(words),
            "{}",
            refusal([v1, other])
        );
    }
}

#[test]
fn a_file_whose_time_stands_still_meets_a_limit() {
    let vcd = "$timescale 1 us $end $var wire 1 ! V2 $end $enddefinitions $end\n#0 0!\n";
    let (csv, spaces) = ("Time [us],V2\n0,0\n", " ".repeat(200));
    for (start, again) in [
        (vcd, ""),
        (vcd, "#0"),
        (csv, ""),
        (csv, "# remark"),
        (csv, "0,0"),
    ] {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(format!("{again}{spaces}\n").repeat(5_000).as_bytes())
            .unwrap();
        let mut head = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        head.write_all(start.as_bytes()).unwrap();
        // Gzip's members follow each other, here for 50 MB.
        let file = io::Cursor::new(head.finish().unwrap())
            .chain(io::Cursor::new(gzip.finish().unwrap().repeat(50)));
        let error = Check::new(KAI_2020.1).run([("t.gz", file)]).unwrap_err();
        assert!(error.to_string().contains("33554432 bytes"), "{error}");
    }
}
