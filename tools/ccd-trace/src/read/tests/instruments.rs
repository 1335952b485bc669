//! Oscilloscopes' tables, sigrok's sessions, buses, and time axes that could be misread.

use super::*;
use std::io::Write;

pub(super) const PER_CHANNEL: &str = "\
Time [s], V1, Time [s], V2
0, 1, 0, 0
1e-7, 1, 2e-7, 1
2e-7, 0, 5e-7, 0
5e-7, 1, ,
";

pub(super) const METADATA: &str = "\
[global]
sigrok version=0.5.2

[device 1]
capturefile=logic-1
total probes=16
samplerate=10 MHz
probe1=V1
probe10=V2
analog17=A0
unitsize=2
";

pub(super) fn session(metadata: &str, chunks: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [("metadata", metadata.as_bytes())].iter().chain(chunks) {
        let method = match bytes.len() {
            ..1000 => zip::CompressionMethod::Stored,
            _ => zip::CompressionMethod::Deflated,
        };
        let options = zip::write::SimpleFileOptions::default().compression_method(method);
        archive.start_file(*name, options).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The pulse in volts, every 100 ns from -100 ns, in the layouts of several oscilloscopes.
pub(super) fn scopes() -> Vec<String> {
    const CH1: [f64; 7] = [3.3, 3.22, -0.4, 0.08, 0.0, 3.7, 3.3];
    const CH2: [f64; 7] = [0.0, 0.08, 3.6, 3.3, 3.38, -0.3, 0.0];
    let rows = |row: &dyn Fn(usize, String, f64, f64) -> String| -> String {
        let time = |n: usize| format!("{:.1e}", (n as f64 - 1.0) * 1e-7);
        (0..7)
            .map(|n| row(n, time(n), CH1[n], CH2[n]) + "\n")
            .collect()
    };
    let timed = rows(&|_, time, a, b| format!("{time},{a:.2e},{b:.2e}"));
    let setting = |n: usize, channel| match n {
        0 => "Record Length,7.0e+00".to_owned(),
        1 => "Sample Interval,1.0e-07".to_owned(),
        4 => format!("Source,{channel}"),
        _ => ",".to_owned(),
    };
    let beside = |n, time, a, b| {
        format!(
            "{},,{time},{b},,{},,{time},{a},",
            setting(n, "CH2"),
            setting(n, "CH1")
        )
    };
    vec![
        // Rigol
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1.0e-07,1.0e-07\n".to_owned()
            + &rows(&|n, _, a, b| format!("{n},{a},{b},")),
        format!("X,CH1,CH2,\nSecond,Volt,Volt,\n{timed}"),
        format!("Time(s),CH1V,CH2V\n{timed}"),
        "CH1V,CH2V,t0 =-1.0e-07, tInc = 1.0e-07,\n".to_owned() + &rows(&|_, _, a, b| format!("{a},{b},,")),
        // Siglent
        format!("Record Length,Analog:7\nSample Interval,1.0E-07\nSource,CH1,CH2\nSecond,Value,Value\n{timed}"),
        "Sample Rate,10000000.0\nVertical Scale,CH2: 1.00,CH1: 1.00\nHorizontal Scale, 0.000001\nSecond,Volt,Volt\n".to_owned()
            + &rows(&|_, time, a, b| format!("{time},{b},{a}")),
        "Record Length,7,,Source,CH1,CH2\nSample Interval,CH1:1e-7,,Second,Volt,Volt\n".to_owned()
            + &rows(&|_, time, a, b| format!("Vertical Unit,CH1:V,,{time},{a},{b}")),
        // Keysight
        format!("x-axis,1,2\nsecond,Volt,Volt\n{timed}+600.0E-09,,\n"),
        // Tektronix
        format!(
            "Model,MSO2024\nFirmware Version,1.56\n\nHorizontal Units,S,\nSample Interval,1e-07,\n\
             Record Length,7,\nVertical Units,V,V\nProbe Attenuation,1,1\nVertical Offset,0,0\n\
             Vertical Scale,1,1\nLabel,,\nTIME,CH1,CH2\n{timed}"
        ),
        rows(&beside),
        // Rohde & Schwarz, and PicoScope
        format!("in s,C1 in V,C2 in V\n{timed}"),
        "Time;Channel 1;Channel 2\n(us);(mV);(V)\n\n".to_owned()
            + &rows(&|n, _, a, b| format!("{:.1};{};{b}", 0.1 * n as f64 - 0.1, a * 1e3).replace('.', ",")),
    ]
}

#[track_caller]
fn assert_pulse(file: impl AsRef<[u8]>, mappings: &[&str]) {
    let samples = read_with(file.as_ref(), mappings, None).map_err(|error| error.to_string());
    assert_eq!(
        samples,
        Ok(pulse()),
        "{}",
        String::from_utf8_lossy(file.as_ref())
    );
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, words: &str) {
    let period = Some(Time::from_nanos(100));
    let message = read_with(file.as_ref(), &[], period)
        .unwrap_err()
        .to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn every_oscilloscope_gives_the_same_pulse() {
    let mappings = ["V1=CH1", "V2=CH2"];
    for text in scopes() {
        assert_pulse(&text, &mappings);
        let mappings = &mappings.map(|it| it.parse().unwrap());
        let mut trace = Trace::open(
            [("t", text.as_bytes())],
            Request {
                mappings,
                ..REQUEST
            },
        )
        .unwrap();
        trace.next().unwrap();
        let period = Some(Time::from_nanos(100));
        assert_eq!(
            (trace.origin(), trace.sample_period()),
            (-100_000, period),
            "{text}"
        );
        assert_eq!(trace.warnings(), [""; 0], "{text}");
    }
}

/// A table of V1 in volts, one sample a microsecond.
fn volts(samples: impl IntoIterator<Item = f32>) -> String {
    let rows = samples
        .into_iter()
        .enumerate()
        .map(|(n, it)| format!("{n},{it}\n"));
    format!("Time [us],V1 (V)\n{}", rows.collect::<String>())
}

fn changes(text: &str) -> Vec<u64> {
    read(text)
        .unwrap()
        .iter()
        .map(|it| it.0 / 1_000_000)
        .collect()
}

#[test]
fn noise_spikes_and_third_levels_do_not_move_the_cut() {
    let slow_and_noisy = [&[0.0; 10][..], &[2.4, 2.6, 2.4, 2.6], &[5.0; 10], &[0.0]].concat();
    assert_eq!(changes(&volts(slow_and_noisy)), [0, 13, 24]);
    let spike = (0..90).map(|n| match n {
        40 => 6.5,
        41..60 => 3.3,
        _ => 0.0,
    });
    assert_eq!(changes(&volts(spike)), [0, 40, 60]);
    let third = volts((0..300).map(|n| [-8.0, 0.0, 12.0, 0.0, -8.0, -8.0][n / 50]));
    assert_eq!(changes(&third), [0, 50, 200]);
    assert!(open(&third).warnings()[0].contains("three levels"));
}

#[test]
fn a_signal_that_never_switches_is_not_cut_in_its_noise() {
    for noise in [0.08, 0.4] {
        let text = volts((0..200).map(|n| 3.3 + noise * [0.0, 1.0, -1.0, -1.0, 1.0][n % 5]));
        assert_eq!(read(&text).unwrap(), [(0, Levels::NONE, Levels::NONE)]);
        assert!(open(&text).warnings()[0].contains("--threshold"));
        let request = Request {
            threshold: Some(1.5),
            ..REQUEST
        };
        let mut trace = Trace::open([("t", text.as_bytes())], request).unwrap();
        assert_eq!(trace.next().unwrap().unwrap().levels, Clock::V1.into());
        assert_eq!(trace.next().unwrap(), None);
    }
}

#[test]
fn a_time_column_is_known_by_its_name_or_its_cells() {
    for name in ["Second", "secs", "Zeit (s)", "elapsed_seconds", "X [s]"] {
        assert_pulse(SALEAE.replace("Time [s]", name), &[]);
    }
    for name in ["Times", "Zeit"] {
        assert_pulse(
            format!("{name};V1;V2\n0 s;1;0\n200 ns;0;1\n0,5\u{b5}s;1;0\n"),
            &[],
        );
    }
    assert_pulse(PER_CHANNEL, &[]);
    assert_pulse(
        "V1,Time [ns],V2,Time [us]\n1,0,0,0\n0,200,1,0.2\n1,500,0,0.5\n",
        &[],
    );
    assert_pulse("Time(s), V1, V2\n0,1,0\n2e-07,0,1\n0,5e-06,1,0\n", &[]);
    assert_pulse("Time [us],V1,V2\n0,000,1,0\n0,200,0,1\n0,500,1,0\n", &[]);
    let gigahertz = SIGROK.replace("10 MHz", "1 GHz");
    assert_eq!(read(gigahertz).unwrap()[1].0, 2_000);
}

#[test]
fn rows_are_not_taken_for_samples_against_a_rising_column() {
    assert_refused(
        SALEAE.replace("Time [s]", "Zeit"),
        "\"Zeit\" holds rising numbers",
    );
    assert_refused("n,V1\n0,0\n5,1\n10,0\n15,1\n", "rising numbers");
    for step in [1.0, 100.0, 0.1] {
        let rows = SIGROK.lines().skip(4).zip(0..);
        let rows: String = rows
            .map(|(row, n)| format!("{:.1},{row}\n", f64::from(n) * step))
            .collect();
        let period = Some(Time::from_nanos(100));
        assert_eq!(
            read_with(format!("n,V1,V2\n{rows}").as_bytes(), &[], period).unwrap(),
            pulse()
        );
    }
}

#[test]
fn coarse_times_are_allowed_for_or_refused() {
    let toggling = |step: f64| {
        let rows = (0..20).map(|n| format!("{:.5e},{}\n", 0.02 + f64::from(n) * step, n % 2));
        format!("Time [s],H1\n{}", rows.collect::<String>())
    };
    assert_refused(toggling(25e-9), "too coarse");
    let text = toggling(250e-9);
    assert_eq!(open(&text).uncertainty(), Time::from_nanos(100));
    assert!(open(&text).warnings()[0].contains("too coarse"));
    assert_eq!(open(SALEAE).uncertainty(), Time::ZERO);
}

#[test]
fn bits_of_buses_and_of_packed_columns() {
    let dump = |declared: &str| {
        format!(
            "$timescale 1 us $end $var reg 4 ! {declared} $end $enddefinitions $end\n\
             #0.0 b1 ! #.2 b1010 ! #5e-1 b01 ! #1"
        )
    };
    assert_pulse(dump("port [3:0]"), &["V1=port[0]", "V2=PORT[3]"]);
    assert_pulse(dump("port[7:4]"), &["V1=port[4]", "V2=!port[4]"]);
    assert_pulse(dump("port [0:3]"), &["V1=port[3]", "V2=port[0]"]);
    assert_pulse(dump("port"), &["V1=port[0]", "V2=port[1]"]);
    let unknown = dump("port").replace("b1010", "bx0");
    assert_eq!(
        read_with(unknown.as_bytes(), &["V1=port[3]"], None).unwrap()[1].2,
        Levels::NONE
    );
    assert!(read_with(dump("port").as_bytes(), &["V1=port[4]"], None).is_err());
    assert_refused(dump("port"), "--map \"V1=port[0]\"");

    let packed = "Time[s], Data[Hex]\n0, 1\n2e-7, 1A\n5e-7, 1\n";
    assert_pulse(packed, &["V1=Data[0]", "V2=Data[4]"]);
    assert_refused(packed, "packed numbers");
    assert_pulse("Time[s],D\n0,1\n2e-7,26\n5e-7,1\n", &["V1=D[0]", "V2=D[4]"]);
}

#[test]
fn sessions_and_gzip() {
    let volts = [0f32, 0.1, 5.0, 5.1, 4.9, 0.0].map(f32::to_le_bytes);
    let chunks: [(&str, &[u8]); 3] = [
        ("logic-1-2", &[2, 0, 2, 0, 2, 1, 0]),
        ("logic-1-1", &[1, 0, 1, 0, 0]),
        ("analog-1-17-1", volts.as_flattened()),
    ];
    assert_pulse(session(METADATA, &chunks), &[]);
    assert_pulse(session(METADATA, &chunks), &["V2=A0"]);
    assert_refused(
        session(METADATA, &chunks[..1]),
        "chunk 1 of \"logic-1\" is missing",
    );
    assert_refused(
        session(&METADATA.replace("size=2", "size=1"), &chunks),
        "unitsize",
    );
    assert_refused(session(&"\n".repeat(2 << 20), &chunks), "metadata is over");

    // A long session has tens of thousands of chunks.
    let names: Vec<_> = (1..=3_000).map(|n| format!("logic-1-{n}")).collect();
    let many = names
        .iter()
        .zip([&[1u8, 0][..], &[0, 2]].into_iter().cycle());
    let many: Vec<_> = many.map(|(name, bytes)| (name.as_str(), bytes)).collect();
    assert_eq!(read(session(METADATA, &many)).unwrap().len(), 3_000);

    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(VCD.as_bytes()).unwrap();
    assert_pulse(gzip.finish().unwrap(), &[]);
}
