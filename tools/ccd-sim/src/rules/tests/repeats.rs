use super::super::Violation;
use super::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn legal_wave(part: usize) -> Wave {
    Wave::of(|wave| match part {
        0 => two_phase::frame(wave),
        1 | 2 => four_phase::frame(wave, part == 2),
        3 => (0..2).for_each(|_| full_frame::line(wave)),
        4 => (0..2).for_each(|_| linear::line(wave, 50 * NS)),
        _ => siblings::frame(wave, 100 * US),
    })
}

/// Steps of a legal waveform, some with a clock flipped or another duration.
type Stretch = (
    prop::sample::Index,
    Vec<(Option<prop::sample::Index>, Option<u32>)>,
    u64,
);

fn stretch() -> impl Strategy<Value = Stretch> {
    let step = (
        prop::option::weighted(0.15, any::<prop::sample::Index>()),
        prop::option::weighted(0.3, 0..28u32),
    );
    (
        any::<prop::sample::Index>(),
        prop::collection::vec(step, 1..10),
        prop_oneof![1..40u64, 820..830u64],
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1_500, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]
    #[test]
    fn a_repeat_equals_its_edges(part in 0..RuleBook::ALL.len(), stretches in prop::collection::vec(stretch(), 1..7)) {
        let (book, legal) = (&RuleBook::ALL[part], legal_wave(part));
        let clocks: Vec<_> = book.clocks().iter().collect();
        let (mut bulk, mut single) = (Judge::for_trace(book, Time::ZERO), Judge::for_trace(book, Time::ZERO));
        let mut start = 0;
        for (first, steps, times) in stretches {
            let source = legal.edges.windows(2).cycle().skip(first.index(legal.edges.len()));
            let (mut pattern, mut period) = (Vec::new(), 0);
            for (pair, (flip, power)) in source.zip(steps) {
                let flip = flip.map_or(Levels::NONE, |index| Levels::from(*index.get(&clocks)));
                pattern.push((Time::from_picos(period), pair[0].1 ^ flip));
                period += power.map_or(pair[1].0 - pair[0].0, |power| 1 << power);
            }
            bulk.repeat(Time::from_picos(start), Time::from_picos(period), times, &pattern);
            for _ in 0..times {
                for (offset, levels) in &pattern {
                    single.clocks(Time::from_picos(start + offset.as_picos()), *levels);
                }
                start += period;
            }
        }
        let rest = Wave { edges: legal.edges.iter().map(|edge| (edge.0 + start, edge.1)).collect(), end: start + legal.end, changed: None };
        let (bulk, single) = (rest.play(bulk), rest.play(single));
        prop_assert_eq!(bulk.violations(), single.violations());
        prop_assert_eq!(bulk.rows_shifted(), single.rows_shifted());
        prop_assert_eq!(bulk.checked(), single.checked());
    }
}

/// These would run for days if each pass were judged.
#[test]
fn a_trillion_passes_are_counted_not_played() {
    const TIMES: u64 = 1_000_000_000_000;
    for book in RuleBook::ALL {
        let mut judge = Judge::for_trace(book, Time::ZERO);
        judge.clocks(Time::ZERO, book.idle());
        let pixel = [
            (Time::ZERO, book.idle() ^ levels("H1 H2")),
            (Time::from_nanos(10), book.idle()),
        ];
        judge.repeat(Time::ZERO, Time::from_nanos(20), TIMES, &pixel);
        assert_eq!(
            judge
                .violations()
                .iter()
                .map(Violation::count)
                .collect::<Vec<_>>(),
            [TIMES - 1]
        );
    }
    let mut judge = Judge::for_trace(&RuleBook::KAI_2020, Time::ZERO);
    judge.clocks(Time::ZERO, levels("V1 H1"));
    let row = [
        (Time::ZERO, levels("V2 H1")),
        (Time::from_micros(2), levels("V1 H1")),
    ];
    judge.repeat(Time::ZERO, Time::from_micros(4), TIMES, &row);
    assert_clean(&judge);
    assert_eq!(judge.rows_shifted(), TIMES);
}

#[test]
fn violations_from_elsewhere_are_grouped() {
    let mut judge = Judge::new(&RuleBook::KAI_2020);
    let short = |at| {
        Violation::too_short(
            "t_C1",
            Time::from_nanos(at),
            "CDSCLK1",
            Time::from_nanos(7),
            Time::from_nanos(8),
        )
    };
    judge.record(short(1));
    judge.record(short(2).repeated(4));
    let [violation] = &judge.take_violations()[..] else {
        panic!()
    };
    assert_eq!(
        violation.to_string(),
        "t_C1 at 1 ns: CDSCLK1 lasts 7 ns; the minimum is 8 ns (5 times)"
    );
    assert_clean(&judge);
}
