use std::ffi::OsStr;
use std::io::Cursor;
use std::path::Path;
use std::process::Command;

use serde_json::json;

use crate::picture::{FitsWriter, Header, PngWriter, Shape, read, read_all};

const EDGES: [u16; 4] = [0, 32767, 32768, 65535];

fn awkward_strings() -> Vec<String> {
    let short = ["1234", "T", "it's", "a / b = c", "ends in &", "END", ""];
    let long = (60..72).map(|n| format!("{}'{}&", "x".repeat(n), " y".repeat(40)));
    short.map(String::from).into_iter().chain(long).collect()
}

/// Three planes and an extension, with the rows interleaved and backwards.
fn write_sample(path: &Path) {
    let mut header = Header::new();
    header
        .set("EXPTIME", 1e-5, "seconds")
        .set("EGAIN", 2.0, &"long comment ".repeat(9))
        .set("IDEAL", true, "")
        .set("SCENE", "10\u{b5}s\nEND", "")
        .set("COMMENT", "remark ".repeat(20), "");
    for (index, text) in awkward_strings().into_iter().enumerate() {
        header.set(&format!("TEXT{index}"), text, "text");
    }
    let mut luma = Header::new();
    luma.set("EXTNAME", "LUMA", "");
    let images = [(Shape::rgb(2, 2), header), (Shape::grey(4, 2), luma)];
    let mut writer = FitsWriter::new(Cursor::new(Vec::new()), images).unwrap();
    for y in [1, 0] {
        writer.write_row(1, 0, y, &EDGES).unwrap();
        for plane in 0..3 {
            let first = (plane * 4 + y * 2) as u16;
            writer.write_row(0, plane, y, &[first, first + 1]).unwrap();
        }
    }
    writer.header_mut(0).set("BLACKLVL", 300, "known late");
    std::fs::write(path, writer.finish().unwrap().into_inner()).unwrap();
}

fn run(program: &str, arguments: &[&OsStr]) -> String {
    let output = Command::new(program).args(arguments).output();
    let output = output.unwrap_or_else(|error| panic!("{program} is needed: {error}"));
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs fitsverify and astropy"]
fn fits_passes_fitsverify_and_reads_back_through_astropy() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.fits");
    write_sample(&path);
    let verdict = run("fitsverify", &[path.as_ref()]);
    assert!(verdict.contains("0 warning(s) and 0 error(s)"), "{verdict}");

    let script = "import json, sys; from astropy.io import fits; f = fits.open(sys.argv[1]); \
        print(json.dumps([f[0].data.ravel().tolist(), f['LUMA'].data[0].tolist(), \
        str(f[1].data.dtype), list(f[0].header['TEXT*'].values()), \
        [f[0].header[key] for key in ('EXPTIME', 'EGAIN', 'IDEAL', 'BLACKLVL', 'SCENE')]]))";
    // A distribution's astropy belongs to its own Python, which need not be first on the path.
    // `cargo xtask test` names one that has astropy; Debian's package is for its own Python.
    let debian = Path::new("/usr/bin/python3")
        .exists()
        .then(|| "/usr/bin/python3".to_owned());
    let python = std::env::var("PYTHON").ok().or(debian);
    let arguments = ["-c".as_ref(), script.as_ref(), path.as_ref()];
    let seen = run(python.as_deref().unwrap_or("python3"), &arguments);
    let cards = json!([1e-5, 2.0, true, 300, r"10\u{b5}s\u{a}END"]);
    let ramp: Vec<_> = (0..12).collect();
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&seen).unwrap(),
        json!([ramp, EDGES, "uint16", awkward_strings(), cards])
    );
}

#[test]
fn fits_reads_back_here() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.fits");
    write_sample(&path);
    let images = read_all(&path).unwrap();
    assert_eq!(images[0].row(2, 1), [10.0, 11.0]);
    for (index, text) in awkward_strings().iter().enumerate() {
        let key = format!("TEXT{index}");
        assert_eq!(images[0].header().text(&key), Some(&**text));
    }
    let luma = read(&folder.path().join("sample.fits[luma]")).unwrap();
    assert_eq!(luma.row(0, 1), EDGES.map(f32::from));
}

#[test]
fn png_keeps_sixteen_bits_and_its_cards() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("named-wrongly.fits");
    let mut header = Header::new();
    header.set("EXPTIME", 0.25, "");
    let mut writer = PngWriter::create(&path, Shape::rgb(4, 1), &header).unwrap();
    let row = EDGES.map(|edge| [1, edge, 2]);
    writer.write_row(row.as_flattened()).unwrap();
    assert!(writer.write_row(row.as_flattened()).is_err());
    writer.finish().unwrap();
    let picture = read(&path).unwrap();
    assert_eq!(picture.plane(1), EDGES.map(f32::from));
    assert_eq!(picture.header().number("EXPTIME"), Some(0.25));
}

#[test]
fn a_missing_row_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("short");
    let shape = Shape::grey(4, 2);

    let mut fits = FitsWriter::new(Cursor::new(Vec::new()), [(shape, Header::new())]).unwrap();
    fits.write_row(0, 0, 1, &EDGES).unwrap();
    fits.write_row(0, 0, 1, &EDGES).unwrap();
    assert!(fits.write_row(0, 0, 2, &EDGES).is_err());
    assert!(fits.write_row(0, 0, 0, &EDGES[1..]).is_err());
    let message = fits.finish().unwrap_err().to_string();
    assert!(message.contains("1 of its 2 rows"), "{message}");

    let mut png = PngWriter::create(&path, shape, &Header::new()).unwrap();
    png.write_row(&EDGES).unwrap();
    assert!(png.finish().is_err());
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn an_added_card_cannot_change_how_the_file_is_read() {
    for key in ["END", "NAXIS3", "BZERO", "CONTINUE", "lower", "A=B"] {
        let mut header = Header::new();
        header.set(key, "text", "");
        let images = [(Shape::grey(1, 1), header)];
        assert!(FitsWriter::new(Cursor::new(Vec::new()), images).is_err());
    }
}
