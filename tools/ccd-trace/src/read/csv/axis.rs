//! The time of each row.

use super::cells::{TimeLabel, time_label};
use super::pace::Pace;
use super::preamble::{Sigrok, Table};
use super::precision::Precision;
use crate::read::error::{Problem, quoted};
use crate::read::numbers::{Period, decimal, picoseconds, timestamp};
use ccd_core::Time;

const SECONDS: i32 = 12;

/// How a row's time is found.
#[derive(Clone, Copy)]
enum Timebase {
    /// Each row is the next sample.
    Rows(Period),
    /// A column counts `steps` for every `samples`.
    Counted {
        period: Period,
        steps: i128,
        samples: i128,
    },
    /// Numbers times this power of ten are picoseconds, unless they have units of their own.
    Scaled(Option<i32>),
    Dated,
}

/// A column of times, or the rows themselves.
pub(super) struct Axis {
    pub(super) column: Option<usize>,
    timebase: Timebase,
    /// What is added to the times in the file.
    start: i128,
    rows: i128,
    /// The first time and the latest.
    pub(super) span: Option<(i128, i128)>,
    pub(super) precision: Precision,
    pub(super) pace: Pace,
    /// The first time, as the file has it.
    opening: Option<i128>,
}

impl Axis {
    /// The time columns of `table`, which begins with two rows: one for all, or one for each channel.
    pub(super) fn find(
        table: &Table,
        [row, second]: &[Vec<&str>; 2],
        (stated, given): (Option<Period>, Option<Period>),
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Self>, Problem> {
        let period = || {
            let why = "it has no column such as \"Time [s]\" and states no sample rate; \
                       give --sample-period if each row is a sample";
            let own = table.sampling.map(|(_, period)| period);
            (own.or(given).or(stated))
                .filter(|period| period.time() > Time::ZERO)
                .ok_or(Problem::of_file(why))
        };
        let cell = |column: usize| row.get(column).copied().unwrap_or_default();
        let labelled = (0..table.names.len()).filter_map(|column| {
            let label = label(table, column, cell(column))?;
            // Rigol may head a column of times and leave it empty.
            (table.sampling.is_none() || !cell(column).is_empty()).then_some((column, label))
        });
        let mut labelled: Vec<_> = labelled.collect();
        let rank = |label: TimeLabel| label.max(TimeLabel::Unit(i32::MAX));
        let best = labelled.iter().map(|&(_, label)| rank(label)).min();
        labelled.retain(|&(_, label)| Some(rank(label)) == best);
        if labelled.is_empty() {
            return Ok(vec![Self::new(table, None, Timebase::Rows(period()?))]);
        }
        let counted = |(steps, samples)| {
            Ok(Timebase::Counted {
                period: period()?,
                steps,
                samples,
            })
        };
        let axes = labelled.into_iter().map(|(column, label)| {
            let timebase = match (label, table.sigrok.zip(stated)) {
                _ if timestamp(cell(column)).is_some() => Ok(Timebase::Dated),
                (_, Some((sigrok, stated))) => counted(sigrok.count(stated)),
                (TimeLabel::Unit(power), _) => Ok(Timebase::Scaled(Some(power))),
                (TimeLabel::SampleNumber, _) => counted((1, 1)),
                (TimeLabel::NoUnit, _) if table.is_simulated() => {
                    Ok(Timebase::Scaled(Some(SECONDS)))
                }
                (TimeLabel::NoUnit, _) => {
                    let next = second.get(column).copied().unwrap_or_default();
                    unitless(&table.names[column], [cell(column), next], warnings)
                }
            };
            Ok(Self::new(table, Some(column), timebase?))
        });
        axes.collect()
    }

    fn new(table: &Table, column: Option<usize>, timebase: Timebase) -> Self {
        let is_counted = matches!(timebase, Timebase::Rows(_) | Timebase::Counted { .. });
        Self {
            column,
            timebase,
            start: table
                .sampling
                .filter(|_| is_counted)
                .map_or(0, |(start, _)| start),
            rows: 0,
            span: None,
            precision: Precision::default(),
            pace: Pace::default(),
            opening: None,
        }
    }

    /// The time between rows, if each is taken for the next sample.
    pub(super) fn row_period(&self) -> Option<Period> {
        match self.timebase {
            Timebase::Rows(period) => Some(period),
            _ => None,
        }
    }

    /// The time of the next row, which has `cell` in this column. Dates count from `epoch`.
    pub(super) fn time(&mut self, cell: &str, epoch: &mut Option<i128>) -> Result<i128, Problem> {
        self.rows += 1;
        // sigrok writes only zeros when it learns the rate late, as it does from a VCD.
        if let (Timebase::Counted { period, .. }, 2, "0") = (self.timebase, self.rows, cell) {
            self.timebase = Timebase::Rows(period);
        }
        let time = match &mut self.timebase {
            Timebase::Rows(period) => period.times(self.rows - 1),
            Timebase::Scaled(power) => {
                let bare = power.and_then(|power| decimal(cell, power));
                bare.inspect(|&time| self.precision.note(cell, time))
                    .or_else(|| picoseconds(cell))
            }
            Timebase::Dated => timestamp(cell).map(|time| time - *epoch.get_or_insert(time)),
            Timebase::Counted {
                period,
                steps,
                samples,
            } => decimal(cell, 0)
                .and_then(|count| count.checked_mul(*samples)?.checked_add(*steps - 1))
                .and_then(|scaled| period.times(scaled.div_euclid(*steps))),
        };
        let unread = || Problem::new(format!("{} is not a time, or is too large", quoted(cell)));
        let stated = time.ok_or_else(unread)?;
        // Each segment may count from its own trigger.
        if stated == *self.opening.get_or_insert(stated)
            && let Some((_, last)) = self.span.filter(|&(_, last)| self.start + stated < last)
            && self.pace.may_restart()
        {
            self.start = self.pace.restart(last) - stated;
        }
        let time = self.start + stated;
        let (first, last) = self.span.unwrap_or((time, time));
        if time < last {
            return Err(Problem::backwards());
        }
        self.span = Some((first, time));
        Ok(time)
    }
}

/// What a column's name, its unit, the settings or its first `cell` say of time.
pub(super) fn label(table: &Table, column: usize, cell: &str) -> Option<TimeLabel> {
    let heads = [table.names.get(column), table.units.get(column)];
    let label = heads
        .into_iter()
        .flatten()
        .filter_map(|it| time_label(it))
        .min();
    let has_unit = picoseconds(cell).is_some() || timestamp(cell).is_some();
    match label {
        Some(TimeLabel::NoUnit) => table.time_unit.map(TimeLabel::Unit).or(label),
        None if has_unit && column == 0 => Some(TimeLabel::NoUnit),
        _ => label,
    }
}

/// A first time such as -5.0e-06, or 0 and then 1e-09, can hardly be anything but seconds.
fn unitless(
    name: &str,
    [first, second]: [&str; 2],
    warnings: &mut Vec<String>,
) -> Result<Timebase, Problem> {
    let name = quoted(name);
    let is_tiny = |time: i128| time != 0 && time.abs() < Time::from_millis(1).as_picos().into();
    let is_zero = decimal(first, SECONDS) == Some(0);
    let telling = if is_zero && second.contains(['e', 'E']) {
        second
    } else {
        first
    };
    if picoseconds(first).is_some() {
        Ok(Timebase::Scaled(None))
    } else if decimal(telling, SECONDS).is_some_and(is_tiny) {
        warnings.push(format!(
            "the column {name} gives no unit, and was taken to be in seconds"
        ));
        Ok(Timebase::Scaled(Some(SECONDS)))
    } else {
        Err(Problem::of_file(format!(
            "the column {name} gives no unit of time; name it \"Time [s]\", or with ms, us, ns or ps"
        )))
    }
}

impl Sigrok {
    /// How many steps its time column takes for how many samples.
    fn count(self, stated: Period) -> (i128, i128) {
        let rate = stated.rate().max(1);
        let mut units = (0..=10).map(|power| 1_000i128.pow(power));
        let unit = units.find(|&unit| unit >= rate).unwrap_or(rate);
        match self {
            Self::RoundsPeriod => (unit / rate, 1),
            Self::RoundsTimes => (unit, rate),
        }
    }
}

/// Watches a column that is not known for a time, in case it is one.
#[derive(Clone, Default)]
pub(super) struct Suspect {
    /// The first number and the latest, times 10^12, while they have never fallen.
    span: Option<(i128, i128)>,
    rises: u64,
    is_cleared: bool,
}

impl Suspect {
    pub(super) fn note(&mut self, cell: &str) {
        if self.is_cleared {
            return;
        }
        let number = decimal(cell, SECONDS).or_else(|| picoseconds(cell));
        let span = number.map(|number| (self.span.unwrap_or((number, number)), number));
        match span.filter(|&((_, last), number)| number >= last) {
            Some(((first, last), number)) => {
                self.rises += u64::from(number > last);
                self.span = Some((first, number));
            }
            None => self.is_cleared = true,
        }
    }

    /// Whether its numbers rise otherwise than a count of the rows of `axis`, or their times.
    pub(super) fn contradicts(&self, axis: &Axis) -> bool {
        let (Some((first, last)), Some((start, end))) = (self.span, axis.span) else {
            return false;
        };
        let (risen, steps) = ((last - first) as f64, (axis.rows - 1) as f64);
        let lengths = (0..5).map(|power| (end - start) as f64 * 1e3f64.powi(power));
        let mut expected = lengths.chain([steps * 1e12]);
        let agrees = expected.any(|it| (risen - it).abs() <= it / steps / 2.0);
        !self.is_cleared && self.rises >= 2 && !(agrees && self.rises as f64 == steps)
    }
}
