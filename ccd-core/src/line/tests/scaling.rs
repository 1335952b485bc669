use super::std::string::ToString;
use super::std::vec;
use crate::{Channel, Line, Mosaic, Sample, Scaling, ScalingError};
use core::fmt::Debug;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn line(pixels: &[u16]) -> Line<'_> {
    Line::new(Channel::Area, 0, pixels)
}

#[track_caller]
fn assert_copies<T: Sample + Debug, const N: usize>(
    pixels: &[u16],
    scaling: Scaling,
    expected: [T; N],
) {
    // What the samples held must not show through.
    let mut samples = [T::one(); N];
    assert_eq!(line(pixels).copy_into(&mut samples, scaling), Ok(N));
    assert_eq!(samples, expected);
}

fn added<T: Sample, const N: usize>(mut held: [T; N], pixels: &[u16], scaling: Scaling) -> [T; N] {
    assert_eq!(line(pixels).add_into(&mut held, scaling), Ok(N));
    held
}

#[test]
fn a_plain_copy_keeps_the_counts_that_the_type_can_hold() {
    let (pixels, plain) = ([0, 255, 256, 65_535], Scaling::default());
    assert_copies(&pixels, plain, [0u8, 255, 255, 255]);
    assert_copies(&pixels, plain, pixels);
    assert_copies(&pixels, plain, [0u32, 255, 256, 65_535]);
    assert_copies(&pixels, plain, [0.0f32, 255.0, 256.0, 65_535.0]);
}

#[test]
fn integers_round_and_stop_at_black_where_floats_do_neither() {
    let (pixels, scaling) = (
        [90, 101, 102, 103],
        Scaling::new().with_black(100).with_divisor(4),
    );
    assert_copies(&pixels, scaling, [0u16, 0, 1, 1]);
    assert_copies(&pixels, scaling, [-2.5f32, 0.25, 0.5, 0.75]);
}

#[test]
fn a_bin_is_summed_before_it_is_clipped_or_rounded() {
    let pairs = Scaling::new().with_black(100).with_binning(2);
    // The last pixel fills no bin.
    assert_copies(&[90, 115, 101, 101, 7], pairs, [5u8, 2]);
    assert_copies(&[101, 101], pairs.with_divisor(3), [1u8]);
}

#[test]
fn sums_stop_at_both_ends_of_the_range() {
    let (pixels, scaling) = ([110, 110, 90, 90], Scaling::new().with_black(100));
    assert_eq!(
        added([244u8, 246, 11, 9], &pixels, scaling),
        [254, 255, 1, 0]
    );
    assert_eq!(
        added([1u16, 65_530, 11, 9], &pixels, scaling),
        [11, 65_535, 1, 0]
    );
    let most = u32::MAX;
    assert_eq!(
        added([1, most - 9, most, 9], &pixels, scaling),
        [11, most, most - 10, 0]
    );
    assert_eq!(
        added([0.5f32, -20.0, 11.0, 9.0], &pixels, scaling),
        [10.5, -10.0, 1.0, -1.0]
    );
}

#[test]
fn the_widest_bin_of_the_brightest_pixels_does_not_overflow() {
    let (white, widest) = (vec![65_535; 65_535], Scaling::new().with_binning(65_535));
    assert_copies(&white, widest, [4_294_836_225u32]);
    assert_copies(&white, widest.with_black(65_535), [0u32]);
    assert_copies(&white, widest.with_divisor(u32::MAX), [1u32]);
}

#[test]
fn samples_beyond_the_line_are_left_alone() {
    let mut samples = [9u8; 3];
    assert_eq!(line(&[1, 2]).copy_into(&mut samples, Scaling::new()), Ok(2));
    assert_eq!(samples, [1, 2, 9]);
}

#[test]
fn a_refusal_names_the_value_and_the_limit_and_changes_no_sample() {
    let plain = Scaling::new();
    for (scaling, message) in [
        (plain, "the line makes 3 samples, but there is room for 2"),
        (
            plain.with_binning(0),
            "a bin has 0 columns, but must have from 1 to the line's 3",
        ),
        (
            plain.with_binning(4),
            "a bin has 4 columns, but must have from 1 to the line's 3",
        ),
        (
            plain.with_divisor(0),
            "the divisor is 0, but must be 1 or more",
        ),
    ] {
        let mut samples = [9u16; 2];
        let error: ScalingError = line(&[1, 2, 3])
            .copy_into(&mut samples, scaling)
            .unwrap_err();
        assert_eq!((error.to_string().as_str(), samples), (message, [9; 2]));
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_sum_is_the_real_number_rounded_and_clipped(
        held: u16,
        bin in prop::collection::vec(any::<u16>(), 1..9),
        black: u16,
        divisor in 1..600u32,
    ) {
        let scaling = Scaling::new().with_black(black).with_binning(bin.len() as u16).with_divisor(divisor);
        let signal: f64 = bin.iter().map(|&pixel| f64::from(pixel) - f64::from(black)).sum();
        let change = (signal / f64::from(divisor)).round();
        // `as` clips a float to the integer's range.
        prop_assert_eq!(added([held], &bin, scaling), [(f64::from(held) + change) as u16]);
        prop_assert_eq!(added([held as u8], &bin, scaling), [(f64::from(held as u8) + change) as u8]);
        assert_copies(&bin, scaling, [change as u32]);
    }
}

#[test]
fn colour_binning_adds_only_like_pixels_and_keeps_the_pattern() {
    let size = 8;
    for mosaic in [Mosaic::BAYER.shifted(1, 0), Mosaic::SPARSE] {
        let level = |x, y| 10u16.pow(mosaic.colour_at(x, y) as u32);
        let scaling = Scaling::new().with_black(7).with_colour_binning(3, mosaic);
        let mut picture = [[0u32; 9]; 8];
        for y in 0..3 * size {
            // The last five columns fill no block.
            let pixels: vec::Vec<_> = (0..3 * size + 5).map(|x| 7 + level(x, y)).collect();
            let line = Line::new(Channel::Area, y, &pixels);
            let row = &mut picture[scaling.row_of(&line) as usize];
            assert_eq!(line.add_into(row, scaling), Ok(size as usize));
        }
        for (y, row) in (0..).zip(picture) {
            assert!((0..size).all(|x| row[x as usize] == 9 * u32::from(level(x, y))));
            assert_eq!(row[8], 0);
        }
    }
}

#[test]
fn a_bayer_bin_takes_every_other_pixel_and_must_fit_the_line() {
    let bayer = |columns| Scaling::new().with_colour_binning(columns, Mosaic::BAYER);
    let (line, mut samples) = (line(&[1, 2, 4, 8, 16, 32, 64, 128]), [0u8; 4]);
    assert_eq!(line.copy_into(&mut samples, bayer(2)), Ok(4));
    assert_eq!(samples, [5, 10, 80, 160]);
    let (columns, width) = (5, 4);
    let refusal = ScalingError::Binning { columns, width };
    assert_eq!(line.copy_into(&mut samples, bayer(5)), Err(refusal));
    let plain = bayer(2).with_binning(4);
    assert_eq!(plain.row_of(&Line::new(Channel::Area, 11, &[])), 2);
}
