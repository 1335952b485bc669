use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use tiff::encoder::Compression::{Lzw, Uncompressed};
use tiff::encoder::colortype::{Gray16, RGB8};

use super::*;

fn samples() -> Vec<Vec<u8>> {
    vec![
        square(8, "BZERO=3; OBJECT='a&'; CONTINUE  'b'", &[1, 2, 3, 4]),
        extensions(&["EXTNAME='SCI'"]),
        png_file(png::ColorType::Grayscale, png::BitDepth::Eight, &[1; 4]),
        tiff_file::<Gray16>(Lzw, &[&[1, 2, 3, 4]]),
        tiff_file::<RGB8>(Uncompressed, &[&[7; 12]]),
        compressed::tiff_by_hand(&[(258, 12)], &[7; 10]),
        gzip(&extensions(&["EXTNAME='SCI'"])),
    ]
}

fn assert_whole_or_refused(file: &[u8]) {
    match pick(file, Choice::All) {
        Ok(picture) => {
            let shape = picture.shape();
            assert_eq!(picture.values.len(), shape.pixels() * shape.planes);
            assert!(picture.values.iter().all(|value| !value.is_infinite()));
        }
        Err(message) => assert!(message.len() > "cannot read frame: ".len()),
    }
}

#[test]
fn a_file_cut_anywhere_is_refused_or_unharmed() {
    for file in samples() {
        let whole = load(&file);
        for length in 0..file.len() {
            if let Ok(cut) = pick(&file[..length], Choice::Main) {
                assert_eq!(cut.values, whole.values, "cut at {length}");
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn changed_bytes_never_panic(
        mut file in select(samples()),
        changes in prop::collection::vec(any::<(Index, u8)>(), 1..6),
    ) {
        // Changes in padding would teach nothing.
        let places: Vec<_> = (0..file.len()).filter(|i| i % 2880 < 720).collect();
        for (place, byte) in changes {
            file[*place.get(&places)] = byte;
        }
        assert_whole_or_refused(&file);
    }

    #[test]
    fn damaged_tiles_never_panic(
        file in select(&compressed::TILED[..]),
        changes in prop::collection::vec((any::<Index>(), prop_oneof![b'0'..=b'9', any::<u8>()]), 1..4),
    ) {
        let mut file = file.to_vec();
        let places: Vec<_> = (2880..file.len()).filter(|&i| !b" \0".contains(&file[i])).collect();
        for (place, byte) in changes {
            file[*place.get(&places)] = byte;
        }
        assert_whole_or_refused(&file);
    }

    #[test]
    fn wild_cards_never_panic(
        cards in prop::collection::vec(
            (
                select(&["BITPIX", "NAXIS", "NAXIS1", "NAXIS2", "NAXIS3", "PCOUNT", "GCOUNT",
                    "BZERO", "BSCALE", "BLANK", "ROWORDER", "EXTNAME"]),
                select(&["0", "1", "3", "-1", "64", "-64", "999", "4294967296", "1E308", "-1E308",
                    "9223372036854775807", "-9223372036854775808", "NaN", "T", "'", "''", ""]),
            ),
            1..5,
        ),
        in_extension: bool,
    ) {
        let wild: String = cards.iter().map(|(key, value)| format!("{key}={value};")).collect();
        let sound = "BITPIX=64; NAXIS=2; NAXIS1=2; NAXIS2=2; NAXIS3=1";
        let (mut file, first) = match in_extension {
            true => (extensions(&[]), "XTENSION='IMAGE'"),
            false => (Vec::new(), "SIMPLE=T"),
        };
        file.extend(unit(&format!("{first};{wild}{sound}"), &[0x7f; 96]));
        assert_whole_or_refused(&file);
    }
}
