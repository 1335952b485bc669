use png::{BitDepth, ColorType};
use tiff::encoder::Compression::{Deflate, Lzw, Packbits, Uncompressed};
use tiff::encoder::colortype::{Gray8, Gray16, Gray32Float, RGB16};

use super::*;
use crate::picture::{RowOrder, Shape};

const VALUES: [f32; 4] = [0.0, 1.0, 100.0, 255.0];

macro_rules! big_endian {
    ($values:expr) => {
        $values.map(|value| value.to_be_bytes()).as_flattened()
    };
}

#[test]
fn every_form_of_one_picture_gives_the_same_values() {
    let bytes = [0u8, 1, 100, 255];
    let words = bytes.map(u16::from);
    let scaled = "BSCALE=5.0D-1 / half; BZERO='-10'";
    let files = [
        square(8, "", &bytes),
        square(16, "", big_endian!(words)),
        square(16, "BZERO=32768", big_endian!(words.map(|v| v ^ 0x8000))),
        square(32, scaled, big_endian!([20i32, 22, 220, 530])),
        square(64, "", big_endian!(bytes.map(i64::from))),
        square(
            64,
            "BZERO=9223372036854775808",
            big_endian!(bytes.map(|v| i64::MIN + i64::from(v))),
        ),
        square(-32, "", big_endian!(VALUES)),
        square(-64, "", big_endian!(VALUES.map(f64::from))),
        square(8, "", &bytes)[..2884].to_vec(),
        png_file(ColorType::Grayscale, BitDepth::Eight, &bytes),
        png_file(ColorType::Grayscale, BitDepth::Sixteen, big_endian!(words)),
        png_file(
            ColorType::Rgba,
            BitDepth::Eight,
            bytes.map(|v| [v, v, v, 255]).as_flattened(),
        ),
        tiff_file::<Gray8>(Packbits, &[&bytes]),
        tiff_file::<Gray16>(Lzw, &[&words]),
        tiff_file::<Gray16>(Deflate(Default::default()), &[&words]),
        tiff_file::<Gray32Float>(Uncompressed, &[&VALUES]),
    ];
    for (index, file) in files.iter().enumerate() {
        let picture = load(file);
        assert_eq!(picture.shape(), Shape::grey(2, 2), "form {index}");
        assert_eq!(picture.plane(0), VALUES, "form {index}");
    }
}

#[test]
fn colour_comes_as_three_planes() {
    let planar: [u16; 12] = [1, 2, 3, 4, 10, 20, 30, 40, 100, 200, 300, 60_000];
    let mixed: [u16; 12] = std::array::from_fn(|i| planar[i % 3 * 4 + i / 3]);
    let cube = "SIMPLE=T; BITPIX=32; NAXIS=3; NAXIS1=2; NAXIS2=2; NAXIS3=3";
    for file in [
        unit(cube, big_endian!(planar.map(i32::from))),
        png_file(ColorType::Rgb, BitDepth::Sixteen, big_endian!(mixed)),
        tiff_file::<RGB16>(Lzw, &[&mixed]),
    ] {
        let picture = load(&file);
        assert_eq!(picture.shape(), Shape::rgb(2, 2));
        assert_eq!(picture.row(1, 0), [10.0, 20.0]);
        assert_eq!(picture.row(2, 1), [300.0, 60_000.0]);
    }
}

#[test]
fn a_palette_gives_its_colours_not_its_indices() {
    let file = png_file(ColorType::Indexed, BitDepth::Eight, &[0, 1, 1, 0]);
    assert_eq!(load(&file).plane(0), [0.0, 9.0, 9.0, 0.0]);
}

#[test]
fn blanks_infinities_and_transparent_pixels_have_no_value() {
    let with_alpha = [1, 255, 5, 0, 3, 255, 5, 0];
    for file in [
        square(16, "BLANK=-1; BZERO=1", big_endian!([0i16, -1, 2, -1])),
        square(-32, "", big_endian!([1.0, f32::NAN, 3.0, f32::INFINITY])),
        png_file(ColorType::GrayscaleAlpha, BitDepth::Eight, &with_alpha),
    ] {
        let mut picture = load(&file);
        assert_eq!(picture.fill_blanks(7.0), 2);
        assert_eq!(picture.plane(0), [1.0, 7.0, 3.0, 7.0]);
    }
}

#[test]
fn row_order_follows_the_card_or_the_format() {
    let order = |cards| load(&square(8, cards, &[0; 4])).row_order();
    assert_eq!(order(""), RowOrder::BottomUp);
    assert_eq!(order("ROWORDER='top-down'"), RowOrder::TopDown);
    assert_refused(&square(8, "ROWORDER='UP'", &[0; 4]), "ROWORDER");
    let png = png_file(ColorType::Grayscale, BitDepth::Eight, &[0; 4]);
    assert_eq!(load(&png).row_order(), RowOrder::TopDown);
}

#[test]
fn an_extension_inherits_cards_but_not_scaling() {
    let picture = load(&extensions(&[""]));
    assert_eq!(picture.plane(0), [1.0; 4]);
    assert_eq!(picture.header().number("EXPTIME"), Some(2.5));
}

#[test]
fn one_of_several_images_is_chosen_or_asked_for() {
    let with_science = extensions(&["EXTNAME='ERR'", "EXTNAME='SCI'"]);
    assert_eq!(load(&with_science).plane(0), [2.0; 4]);

    let unclear = extensions(&["EXTNAME='LEFT'", ""]);
    assert_refused(&unclear, "its images are 1 (LEFT), 2");
    let first = |file, name| pick(file, Choice::Named(name)).map(|picture| picture.plane(0)[0]);
    assert_eq!(first(&unclear, "left"), Ok(1.0));
    assert_eq!(first(&unclear, "2"), Ok(2.0));
    assert!(first(&unclear, "3").is_err());

    let pages = tiff_file::<Gray8>(Uncompressed, &[&[1; 4], &[2; 4]]);
    assert_refused(&pages, "2 pages");
    assert_eq!(first(&pages, "1"), Ok(2.0));
}

#[test]
fn a_lying_header_is_refused_with_its_claim() {
    let huge = "SIMPLE=T; BITPIX=16; NAXIS=2; NAXIS1=30000; NAXIS2=30000";
    assert_refused(&unit(huge, &[0; 4]), "needs 1800002880 bytes");
    assert_refused(&square(12, "", &[0; 8]), "BITPIX");
    assert_refused(&square(8, "BZERO=1,5", &[0; 4]), "BZERO");
    let negative = "SIMPLE=T; BITPIX=8; NAXIS=2; NAXIS1=-2; NAXIS2=2";
    assert_refused(&unit(negative, &[0; 4]), "NAXIS1");

    for (side, words) in [(30_000, "cannot hold"), (40_000, "1 to 1073741824")] {
        let mut file = Vec::new();
        let mut writer = png::Encoder::new(&mut file, side, side).write_header();
        let chunk = writer.as_mut().unwrap().write_chunk(png::chunk::IDAT, &[0]);
        chunk.unwrap();
        drop(writer);
        assert_refused(&file, words);
    }
}

#[test]
fn other_files_are_named_for_what_they_are() {
    assert_refused(b"", "empty");
    assert_refused(b"BZh91AY&SY", "unpack it");
    assert_refused(b"\xff\xd8\xff\xe0", "JPEG");
    assert_refused(b"x,y\n1,2\n", "not a FITS, PNG or TIFF");
    let movie = "SIMPLE=T; BITPIX=8; NAXIS=3; NAXIS1=1; NAXIS2=1; NAXIS3=5";
    assert_refused(&unit(movie, &[0; 5]), "cube");
}
