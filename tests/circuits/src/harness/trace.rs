//! Measurements on every node of a simulation, those inside the parts too.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::Path;

/// Nodes go by ngspice's names, in lower case. The current of the source `Vx` is `i(vx)`.
pub(crate) struct Trace {
    nodes: BTreeMap<String, Vec<f64>>,
}

impl Trace {
    /// Reads the binary raw file that ngspice has just written.
    pub(super) fn read(path: &Path) -> Self {
        const MARK: &[u8] = b"\nBinary:\n";
        let bytes = fs::read(path).unwrap();
        let end = bytes.windows(MARK.len()).position(|it| it == MARK).unwrap();
        let header = str::from_utf8(&bytes[..end]).unwrap();
        let names: Vec<_> = (header.lines())
            .filter_map(|line| line.strip_prefix('\t')?.split('\t').nth(1))
            .collect();
        let (numbers, _) = bytes[end + MARK.len()..].as_chunks();
        let nodes = names.iter().enumerate().map(|(index, name)| {
            let node = name.strip_prefix("v(").and_then(|it| it.strip_suffix(')'));
            let column = numbers[index..].iter().step_by(names.len());
            let values = column.copied().map(f64::from_ne_bytes).collect();
            (node.unwrap_or(name).to_owned(), values)
        });
        Self {
            nodes: nodes.collect(),
        }
    }

    /// Each time, with the node's value then.
    pub(crate) fn points(&self, node: &str) -> impl Iterator<Item = (f64, f64)> + Clone {
        let values = (self.nodes.get(node)).unwrap_or_else(|| panic!("there is no node {node}"));
        let times = self.nodes["time"].iter().copied();
        times.zip(values.iter().copied())
    }

    fn steps(&self, node: &str) -> impl Iterator<Item = ((f64, f64), (f64, f64))> {
        self.points(node).zip(self.points(node).skip(1))
    }

    pub(crate) fn at(&self, node: &str, time: f64) -> f64 {
        let step = self.steps(node).find(|(_, (end, _))| *end >= time);
        let ((start, from), (end, to)) = step.expect("the time is within the run");
        from + (to - from) * (time - start) / (end - start)
    }

    /// The least and the greatest value.
    pub(crate) fn extremes(&self, node: &str) -> Range<f64> {
        self.extremes_within(node, 0.0..f64::INFINITY)
    }

    pub(crate) fn extremes_within(&self, node: &str, times: Range<f64>) -> Range<f64> {
        let within = self.points(node).filter(|(time, _)| times.contains(time));
        let values = within.map(|(_, value)| value);
        values.clone().reduce(f64::min).unwrap()..values.reduce(f64::max).unwrap()
    }

    pub(crate) fn mean(&self, node: &str, times: Range<f64>) -> f64 {
        let areas = self.steps(node).map(|((start, from), (end, to))| {
            from.midpoint(to) * (end.min(times.end) - start.max(times.start)).max(0.0)
        });
        areas.sum::<f64>() / (times.end - times.start)
    }

    /// When the node rises through `level`.
    pub(crate) fn rises(&self, node: &str, level: f64) -> Vec<f64> {
        self.passes(node, level, true)
    }

    pub(crate) fn falls(&self, node: &str, level: f64) -> Vec<f64> {
        self.passes(node, level, false)
    }

    fn passes(&self, node: &str, level: f64, upwards: bool) -> Vec<f64> {
        self.steps(node)
            .filter(|((_, from), (_, to))| (*from < level) == upwards && (*to < level) != upwards)
            .map(|((start, from), (end, to))| start + (end - start) * (level - from) / (to - from))
            .collect()
    }

    /// The ratings that a part went past, as `parts/modelling.lib` marks them. Heat is judged in
    /// the middle half of the run as well, since the clocks rest at both ends.
    pub(crate) fn broken_ratings(&self) -> Vec<&str> {
        let end = self.extremes("time").end;
        let is_broken = |node: &&str| match node.rsplit('.').next() {
            Some("use") => self.points(node).any(|(_, used)| used.abs() > 1.0),
            Some("heat") => [0.0..end, 0.25 * end..0.75 * end]
                .into_iter()
                .any(|times| self.mean(node, times) > 1.0),
            _ => false,
        };
        let nodes = || self.nodes.keys().map(String::as_str);
        assert!(nodes().any(|it| it.ends_with(".use")), "nothing is rated");
        nodes().filter(is_broken).collect()
    }

    #[track_caller]
    pub(crate) fn assert_within_ratings(&self) {
        assert_eq!(self.broken_ratings(), [""; 0], "parts past their ratings");
    }

    /// Some broken rating has `name` in its node.
    #[track_caller]
    pub(crate) fn assert_past_rating(&self, name: &str) {
        let broken = self.broken_ratings();
        assert!(
            broken.iter().any(|it| it.contains(name)),
            "{name} is not among {broken:?}"
        );
    }
}
