//! Finds where a capture lost data or took some twice. Every line has the same dark margins, so
//! they show when the bytes or the words fall out of step.

use std::ops::Range;

use super::layout::{Output, TILE};
use super::{Diagnosis, quantile};
use crate::image::Image;

/// The lit places beside a margin that are compared with it.
const INNER: usize = 2 * TILE;
/// A pixel is lit from this many times the noise above black.
const LIT_IN_NOISE: f64 = 16.0;
/// Against a lit pixel, one with less than this share of its signal is dark.
const DARK_SHARE: f64 = 0.35;
/// Light that leaks under a dark column stays below this share of that beside it.
const LEAK_SHARE: f64 = 0.1;
/// The lines that give the black level, before any slip can have spoilt many.
const FIRST_LINES: usize = 16;

const MEND: &str = "see that the capture and the link keep up, and that no strobe rings; then take \
     another frame, since the rest of this one was not examined";

/// All that one output delivered, the rows of its margins too.
pub(super) struct Stream<'a> {
    output: &'a Output,
    width: usize,
    words: Vec<u16>,
}

impl<'a> Stream<'a> {
    pub(super) fn of(frame: &Image, output: &'a Output) -> Self {
        let lines = (output.all_rows.iter()).map(|&y| frame.row(output.plane, y));
        let words = lines.flat_map(|line| output.columns.iter().map(|&x| line[x] as u16));
        Self {
            output,
            width: output.columns.len(),
            words: words.collect(),
        }
    }

    fn lines(&self) -> usize {
        self.output.all_rows.len()
    }

    fn stretch(&self, line: usize, places: Range<usize>) -> &[u16] {
        &self.words[line * self.width..][places]
    }

    /// Whether its lines end in dark pixels.
    fn has_end_margin(&self) -> bool {
        self.width - self.output.lit.end >= INNER
    }

    /// The first line in which the words begin to be made of the halves of two, or stop being so.
    fn byte_slip(&self) -> Option<usize> {
        let back = if self.has_end_margin() { 1 } else { TILE };
        let at_end = self.first_crossing(self.width - INNER..self.width, back);
        let at_start = self.first_crossing(self.output.dark.clone(), 1);
        at_end
            .into_iter()
            .chain(at_start.map(|line| line - 1))
            .min()
    }

    /// The first line whose `places` agree with those `back` lines before only if the bytes of one
    /// of the two are exchanged.
    fn first_crossing(&self, places: Range<usize>, back: usize) -> Option<usize> {
        let apart = |line: usize, turns: [[u32; 2]; 2]| {
            let [before, now] = [line - back, line].map(|it| self.stretch(it, places.clone()));
            let distances = turns.map(|[first, second]| {
                let words = before.iter().zip(now);
                let gaps = words.map(|(a, b)| a.rotate_left(first).abs_diff(b.rotate_left(second)));
                quantile(gaps.map(f64::from), 0.5).unwrap_or(0.0)
            });
            distances[0].min(distances[1])
        };
        let straight = |line| apart(line, [[0, 0], [8, 8]]);
        let crossed = |line| apart(line, [[0, 8], [8, 0]]);
        let usual = quantile((back..self.lines()).map(straight), 0.9)?;
        // A slipped word has its neighbour's high byte, which noise may have moved by one.
        let near = 2.0 * usual + 256.0;
        (back..self.lines()).find(|&line| {
            let crossed = crossed(line);
            crossed <= near && straight(line) > 8.0 * crossed.max(usual) + 32.0
        })
    }

    /// The first line in which the margins move, and by how many places they come later.
    fn word_slip(&self) -> Option<(usize, isize)> {
        let first = (0..self.lines().min(FIRST_LINES))
            .flat_map(|line| self.stretch(line, self.output.dark.clone()))
            .map(|&word| f64::from(word));
        let black = quantile(first.clone(), 0.5)?;
        let noise = quantile(first.map(|word| (word - black).abs()), 0.68)?;
        let edges = Edges {
            stream: self,
            black,
            least: LIT_IN_NOISE * noise.max(1.0),
        };
        (TILE..self.lines()).find_map(|line| edges.slip_at(line))
    }
}

/// Compares the ends of lines of one colour, by which pixels are lit and which are dark.
struct Edges<'a> {
    stream: &'a Stream<'a>,
    black: f64,
    least: f64,
}

/// One end of a line: a margin, and the lit places beside it.
struct End {
    margin: Range<usize>,
    all: Range<usize>,
}

impl Edges<'_> {
    fn slip_at(&self, line: usize) -> Option<(usize, isize)> {
        let (lit, width) = (&self.stream.output.lit, self.stream.width);
        let start = End {
            margin: 0..lit.start,
            all: 0..lit.start + INNER,
        };
        let end = End {
            margin: lit.end..width,
            all: lit.end - INNER..width,
        };
        let has_end = self.stream.has_end_margin();
        // The start of the next line is the first to confirm what happened within this one.
        let (at_end, at_start) = (self.moved(&end, line), self.moved(&start, line + 1));
        if let Some(by) = at_end.filter(|_| has_end) {
            let is_alone = by.unsigned_abs() < INNER && self.agree(&end, line - TILE, line + TILE);
            let is_sure = at_start == at_end || is_alone || self.lights_margin(&end, line, by);
            return is_sure.then_some((line, by));
        }
        let by = at_start?;
        let is_step = [line + 1, (line + 1).saturating_sub(2 * TILE)]
            .into_iter()
            .all(|from| self.agree(&start, from, from + TILE));
        let is_sure = !has_end && by.unsigned_abs() < INNER && is_step;
        (is_sure || self.lights_margin(&start, line + 1, by)).then_some((line, by))
    }

    fn signal(&self, line: usize, place: usize, later: isize) -> Option<f64> {
        let index = (line * self.stream.width + place).checked_add_signed(later)?;
        Some(f64::from(*self.stream.words.get(index)?) - self.black)
    }

    /// The signal from which a pixel at this end of `line` counts as lit.
    fn lit_from(&self, end: &End, line: usize) -> f64 {
        let signals = end.all.clone().filter_map(|it| self.signal(line, it, 0));
        self.least.max(LEAK_SHARE * signals.fold(0.0, f64::max))
    }

    /// Whether `line`, read `later` places on, is lit and dark where the line `before` is.
    fn matches(&self, end: &End, before: usize, line: usize, later: isize) -> bool {
        let least = self.lit_from(end, before);
        end.all.clone().all(|place| {
            let both = self
                .signal(before, place, 0)
                .zip(self.signal(line, place, later));
            both.is_some_and(|(a, b)| !outshines(a, b, least) && !outshines(b, a, least))
        })
    }

    fn agree(&self, end: &End, before: usize, line: usize) -> bool {
        self.matches(end, before, line, 0)
    }

    /// The least shift that explains why this end differs from that of a tile before.
    fn moved(&self, end: &End, line: usize) -> Option<isize> {
        let before = line - TILE;
        let is_lit = |place| self.signal(before, place, 0) > Some(self.least);
        let mut inner = end.all.clone().filter(|place| !end.margin.contains(place));
        if !inner.any(is_lit) || self.agree(end, before, line) {
            return None;
        }
        let mut shifts = (1..self.stream.width as isize / 2).flat_map(|by| [-by, by]);
        shifts.find(|&later| self.matches(end, before, line, later))
    }

    /// Whether light has come into the margin, which no scene can cause, as a shift `by` would
    /// bring it. A colour filter may leave most of those pixels dim.
    fn lights_margin(&self, end: &End, line: usize, by: isize) -> bool {
        let least = self.lit_from(end, line - TILE);
        let newly_lit = end.margin.clone().filter(|&place| {
            let [before, now] = [line - TILE, line].map(|it| self.signal(it, place, 0));
            (now.zip(before)).is_some_and(|(now, before)| outshines(now, before, least))
        });
        newly_lit.count() >= by.unsigned_abs().min(end.margin.len()).div_ceil(TILE)
    }
}

fn outshines(bright: f64, dim: f64, least: f64) -> bool {
    bright > least && dim < DARK_SHARE * bright
}

/// Returns whether an odd number of bytes went astray.
pub(super) fn examine_bytes(streams: &[Stream], diagnosis: &mut Diagnosis) -> bool {
    let slips = streams.iter().filter_map(|it| Some((it.byte_slip()?, it)));
    let first = slips.min_by_key(|&(line, _)| line);
    if let Some((line, stream)) = first {
        let what = "a byte is lost or doubled";
        report(
            stream,
            line,
            what,
            "the words are made of the halves of two",
            diagnosis,
        );
    }
    first.is_some()
}

/// Returns whether whole words went astray.
pub(super) fn examine_words(streams: &[Stream], diagnosis: &mut Diagnosis) -> bool {
    let slips = streams.iter().filter_map(|it| Some((it.word_slip()?, it)));
    let first = slips.min_by_key(|&((line, _), _)| line);
    if let Some(((line, later), stream)) = first {
        let what = match later {
            -1 => "1 word is lost".into(),
            1 => "there is 1 word too many".into(),
            ..-1 => format!("{} words are lost", -later),
            _ => format!("there are {later} words too many"),
        };
        report(stream, line, &what, "the margins move", diagnosis);
    }
    first.is_some()
}

fn report(stream: &Stream, line: usize, what: &str, sign: &str, diagnosis: &mut Diagnosis) {
    let (row, name) = (stream.output.all_rows[line], stream.output.name);
    let message = format!("{what} in row {row} of the file, after which {sign} on {name}; {MEND}");
    diagnosis.find("lost_data", message);
}
