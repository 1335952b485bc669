//! gzip, fpack's tiles, and the TIFF files that the decoder does not take.

use std::process::Command;

use super::*;
use crate::picture::{Storage, read};

const PLAIN: &[u8] = include_bytes!("../../../tests/files/first-release-red.fits");
/// The same picture after `fpack`, and after `fpack -g2`.
pub(super) const TILED: [&[u8]; 2] = [
    include_bytes!("../../../tests/files/rice.fits.fz"),
    include_bytes!("../../../tests/files/shuffled.fits.fz"),
];

/// A grey TIFF of 3 x 2 pixels in one strip, with `tags` in place of the usual ones.
pub(super) fn tiff_by_hand(tags: &[(u16, u32)], strip: &[u8]) -> Vec<u8> {
    let size = strip.len() as u32;
    let usual = [
        (256, 3),
        (257, 2),
        (258, 8),
        (259, 1),
        (262, 1),
        (273, 8),
        (279, size),
    ];
    let tags: std::collections::BTreeMap<_, _> = usual.iter().chain(tags).copied().collect();
    let mut file = [b"II*\0", &(8 + size).to_le_bytes(), strip].concat();
    file.extend((tags.len() as u16).to_le_bytes());
    for (tag, value) in tags {
        let kind: u16 = if value < 1 << 16 { 3 } else { 4 };
        file.extend([tag.to_le_bytes(), kind.to_le_bytes(), [1, 0], [0, 0]].concat());
        file.extend(value.to_le_bytes());
    }
    file.extend([0; 4]);
    file
}

/// A compressed image of `side` by `side` bytes in one tile.
fn one_tile(side: u32, cards: &str, tile: &[u8]) -> Vec<u8> {
    let size = tile.len() as u32;
    let table = format!(
        "XTENSION='BINTABLE'; BITPIX=8; NAXIS=2; NAXIS1=8; NAXIS2=1; PCOUNT={size}; GCOUNT=1; \
         TFIELDS=1; TTYPE1='COMPRESSED_DATA'; TFORM1='1PB'; ZIMAGE=T; ZBITPIX=8; ZNAXIS=2; \
         ZNAXIS1={side}; ZNAXIS2={side}; ZTILE1={side}; ZTILE2={side}; {cards}"
    );
    let data = [&size.to_be_bytes(), &[0; 4], tile].concat();
    [extensions(&[]), unit(&table, &data)].concat()
}

#[test]
fn compressed_fits_gives_the_same_values_and_cards() {
    let plain = load(PLAIN);
    for file in [&gzip(PLAIN), TILED[0], TILED[1], &gzip(TILED[0])] {
        let picture = load(file);
        assert_eq!(picture.values, plain.values);
        assert_eq!(picture.header().text("BAYERPAT"), Some("GRBG"));
        assert_eq!(picture.storage(), Storage::Ample);
    }
    let several = gzip(&extensions(&["EXTNAME='ERR'", "EXTNAME='SCI'", ""]));
    assert_eq!(load(&several).plane(0), [2.0; 4]);

    let cards = "ZCMPTYPE='GZIP_1'; BZERO=10; BLANK=4; exptime=0,25; OBJECT='unclosed";
    let mut sloppy = load(&one_tile(2, cards, &gzip(&[1, 2, 3, 4])));
    assert_eq!(sloppy.fill_blanks(0.0), 1);
    assert_eq!(sloppy.plane(0), [11.0, 12.0, 13.0, 0.0]);
    assert_eq!(sloppy.header().number("EXPTIME"), Some(0.25));
}

#[test]
fn limits_and_checksums_hold_after_decompression() {
    let claim = |side| format!("SIMPLE=T; BITPIX=8; NAXIS=2; NAXIS1={side}; NAXIS2={side}");
    assert_refused(&gzip(&unit(&claim(40_000), &[0; 4])), "1 to 1073741824");
    assert_refused(&gzip(&unit(&claim(100_000), &[0; 4])), "would expand to");
    assert_refused(&gzip(&unit(&claim(100), &[0; 4])), "ends early");
    let mut damaged = gzip(PLAIN);
    let checksum = damaged.len() - 8;
    damaged[checksum] ^= 1;
    assert_refused(&damaged, "damaged");
    assert_refused(&gzip(b"x,y\n1,2\n"), "not FITS");

    let zipped = "ZCMPTYPE='GZIP_1'";
    assert_refused(&one_tile(40_000, zipped, &[0]), "1 to 1073741824");
    assert_refused(&one_tile(30_000, zipped, &[0]), "cannot hold");
    assert_refused(&one_tile(2, zipped, &gzip(&[0; 1 << 20])), "expands beyond");
    for method in ["ZCMPTYPE='BZIP2_1'", "ZCMPTYPE='HCOMPRESS_1'"] {
        assert_refused(&one_tile(2, method, &[0]), "funpack");
    }
}

#[test]
#[ignore = "needs fpack"]
fn what_fpack_writes_reads_as_funpack_gives_it() {
    let folder = tempfile::tempdir().unwrap();
    let counts: Vec<u16> = (0..40 * 36u32)
        .map(|n| (n * n % 251 * 97 % 251 + 20 * n) as u16)
        .collect();
    let image = |bitpix, data: Vec<u8>| {
        unit(
            &format!(
                "SIMPLE=                   T; BITPIX={bitpix:20}; NAXIS={:20}; NAXIS1={:20}; NAXIS2={:20}",
                2, 40, 36
            ),
            &data,
        )
    };
    let whole = image(16, counts.iter().flat_map(|it| it.to_be_bytes()).collect());
    let real = image(
        -32,
        counts
            .iter()
            .flat_map(|&it| (f32::from(it) / 3.0).to_be_bytes())
            .collect(),
    );
    for (file, options, is_lossy) in [
        (&whole, "-r -t 16,10", false),
        (&whole, "-g1", false),
        (&whole, "-g2 -w", false),
        (&whole, "-p", false),
        (&whole, "-r", false),
        (&real, "-g1 -t 7,5", true),
        (&real, "-r", true),
        (&real, "-g2 -q 0", false),
    ] {
        std::fs::write(folder.path().join("in"), file).unwrap();
        let script = format!("fpack {options} -S in >packed && funpack -S packed >out");
        let mut shell = Command::new("sh");
        assert!(
            shell
                .args(["-c", &script])
                .current_dir(&folder)
                .status()
                .unwrap()
                .success()
        );
        let [packed, unpacked] =
            ["packed", "out"].map(|name| read(&folder.path().join(name)).unwrap());
        assert_eq!(packed.values, unpacked.values, "{options}");
        assert_eq!(packed.storage() == Storage::Lossy, is_lossy, "{options}");
    }
}

#[test]
fn packed_tiff_samples_are_read() {
    let twelve = [0x00, 0x1f, 0xff, 0x80, 0x00, 0x12, 0x34, 0x56, 0x78, 0x90];
    let picture = load(&tiff_by_hand(&[(258, 12)], &twelve));
    let expected = [0x001, 0xfff, 0x800, 0x123, 0x456, 0x789].map(|it: u16| f32::from(it));
    assert_eq!(picture.plane(0), expected);
    let ten = [0xff, 0xc0, 0x18, 0x00, 0, 0, 0, 0x04];
    let picture = load(&tiff_by_hand(&[(258, 10)], &ten));
    assert_eq!(picture.plane(0), [1023.0, 1.0, 512.0, 0.0, 0.0, 1.0]);
}

#[test]
fn a_tiff_that_is_not_read_is_told_its_true_cause() {
    for (tags, words) in [
        (&[(258, 14), (259, 8)][..], "packed 14-bit"),
        (&[(258, 4)], "4-bit"),
        (&[(259, 5)], "old-style LZW"),
        (&[(322, 16), (323, 16)], "old-style tiles"),
    ] {
        assert_refused(
            &tiff_by_hand(tags, &[0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]),
            words,
        );
    }
}
