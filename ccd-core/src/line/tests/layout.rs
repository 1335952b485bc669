use super::std::vec::Vec;
use crate::line::{Layout, RowSource, Segment};
use crate::program::store::Slice;
use crate::{Channel, Line};

const ROWS_UP: RowSource = RowSource {
    channel: Channel::Area,
    width: 4,
    first_row: 0,
    row_stride: 1,
    first_pass: 0,
    passes: None,
};

/// One converter's words for two outputs, in turn: two dark samples each, then two pixels each.
/// Four more places take the line. The right output reads its half from the right.
const WORDS: [u16; 12] = [100, 200, 103, 200, 111, 244, 122, 233, 0, 0, 0, 0];

fn two_outputs(pedestal: Option<u16>) -> Layout {
    let half = |output: u8, origin, stride| Segment {
        source: 4 + u32::from(output),
        dark: output.into(),
        output,
        count: 2,
        origin,
        stride,
    };
    Layout {
        interleave: 2,
        dark_samples: 2,
        pedestal,
        raw_len: 8,
        sources: [(ROWS_UP, Slice { start: 0, end: 2 })].into(),
        segments: [half(0, 0, 1), half(1, 3, -1)].into(),
        ..Layout::EMPTY
    }
}

#[test]
fn interleaved_outputs_meet_in_the_middle_of_the_line() {
    let mut words = WORDS;
    let line = two_outputs(None).assemble(0, 7, &mut words).unwrap();
    assert_eq!((line.channel(), line.row()), (Channel::Area, 7));
    assert_eq!(line.pixels(), [111, 122, 233, 244]);
    // 101.5 rounds up.
    assert_eq!(line.black_levels(), [102, 200]);
}

#[test]
fn a_pedestal_levels_each_output_by_its_own_black() {
    let mut words = WORDS;
    let line = two_outputs(Some(150)).assemble(0, 0, &mut words).unwrap();
    assert_eq!(line.pixels(), [159, 170, 183, 194]);
    assert_eq!(line.black_levels(), [102, 200], "they stay as converted");
}

#[test]
fn a_short_buffer_or_an_unknown_source_gives_no_line() {
    let (layout, mut words) = (two_outputs(None), WORDS);
    for len in 0..words.len() {
        assert_eq!(layout.assemble(0, 0, &mut words[..len]), None, "{len}");
    }
    assert_eq!(layout.assemble(1, 0, &mut words), None);
}

/// The row of each of the `passes`.
fn rows(source: RowSource, passes: impl IntoIterator<Item = u32>) -> Vec<Option<u32>> {
    let layout = Layout {
        sources: [(source, Slice::default())].into(),
        ..Layout::EMPTY
    };
    passes.into_iter().map(|pass| layout.row(0, pass)).collect()
}

#[test]
fn a_top_register_counts_rows_down_while_its_part_of_the_window_lasts() {
    let top = RowSource {
        first_row: 9,
        row_stride: -1,
        first_pass: 1,
        passes: Some(2),
        ..ROWS_UP
    };
    assert_eq!(rows(top, 0..4), [None, Some(9), Some(8), None]);
}

#[test]
fn the_rows_of_an_endless_scan_wrap_around() {
    let odd_rows = RowSource {
        first_row: 1,
        row_stride: 2,
        ..ROWS_UP
    };
    let passes = [0, 70_000, u32::MAX / 2, u32::MAX / 2 + 1];
    assert_eq!(rows(odd_rows, passes), [1, 140_001, u32::MAX, 1].map(Some));
}

#[test]
fn a_line_from_elsewhere_keeps_up_to_four_black_levels() {
    let line = Line::new(Channel::Red, 3, &[1, 2]);
    assert_eq!(line.black_levels(), []);
    assert_eq!(line.with_black_levels(1..9).black_levels(), [1, 2, 3, 4]);
    let again = line.with_black_levels(1..4).with_black_levels([8]);
    assert_eq!(again.black_levels(), [8]);
}
