//! An oscilloscope, on clocks with straight edges. Times are nanoseconds, and levels volts.

#[derive(Clone)]
pub(crate) struct Scope {
    step: f64,
    end: f64,
    noise: f64,
    /// Each with the corners of its waveform.
    channels: Vec<(String, Vec<(f64, f64)>)>,
}

impl Scope {
    pub(crate) fn new(step: f64, end: f64) -> Self {
        Self {
            step,
            end,
            noise: 0.0,
            channels: Vec::new(),
        }
    }

    /// Adds noise of up to so many volts.
    pub(crate) fn noisy(self, noise: f64) -> Self {
        Self { noise, ..self }
    }

    /// A clock's first level, how long its edges take, and the start and the level of each move.
    pub(crate) fn clock(mut self, name: &str, first: f64, edge: f64, moves: &[(f64, f64)]) -> Self {
        let mut corners = vec![(0.0, first)];
        for &(start, level) in moves {
            corners.extend([(start, corners[corners.len() - 1].1), (start + edge, level)]);
        }
        self.channels.push((name.into(), corners));
        self
    }

    pub(crate) fn steady(self, name: &str, level: f64) -> Self {
        self.clock(name, level, 0.0, &[])
    }

    /// Pulses of `width` from `rest` to `away`, one each `period` from `start` on.
    pub(crate) fn pulses(
        self,
        name: &str,
        [rest, away]: [f64; 2],
        edge: f64,
        [start, width, period]: [f64; 3],
    ) -> Self {
        let starts = (0..).map(|n| start + f64::from(n) * period);
        let starts = starts.take_while(|at| at + period < self.end);
        let moves: Vec<_> = starts
            .flat_map(|at| [(at, away), (at + width, rest)])
            .collect();
        self.clock(name, rest, edge, &moves)
    }

    /// The samples at these times.
    pub(crate) fn rows_at(&self, times: impl Iterator<Item = f64>) -> Vec<(f64, Vec<f64>)> {
        let mut seed = 1u32;
        let mut sample = |corners: &[(f64, f64)], at: f64| {
            let next = corners.partition_point(|it| it.0 <= at);
            let (from, level) = corners[next - 1];
            let slope = corners
                .get(next)
                .map_or(0.0, |to| (to.1 - level) / (to.0 - from));
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            level + slope * (at - from) + self.noise * f64::from(seed as i32) / f64::from(i32::MAX)
        };
        let row = |at| {
            (
                at,
                self.channels.iter().map(|it| sample(&it.1, at)).collect(),
            )
        };
        times.map(row).collect()
    }

    pub(crate) fn rows(&self) -> Vec<(f64, Vec<f64>)> {
        self.rows_at((0..(self.end / self.step) as u32).map(|n| f64::from(n) * self.step))
    }

    /// A table of `rows` under a heading of names.
    pub(crate) fn table(&self, rows: &[(f64, Vec<f64>)]) -> String {
        let names: Vec<_> = self.channels.iter().map(|it| it.0.as_str()).collect();
        format!(
            "Time [ns],{}\n{}",
            names.join(","),
            body(rows, 1.0, |it| format!("{it:.4}"))
        )
    }

    pub(crate) fn csv(&self) -> String {
        self.table(&self.rows())
    }
}

/// Rows of text, with times in a unit of so many nanoseconds.
pub(crate) fn body(rows: &[(f64, Vec<f64>)], unit: f64, cell: impl Fn(f64) -> String) -> String {
    let line = |(at, volts): &(f64, Vec<f64>)| {
        let cells: Vec<_> = volts.iter().map(|&it| cell(it)).collect();
        format!("{:.11e},{}\n", at / unit, cells.join(","))
    };
    rows.iter().map(line).collect()
}
