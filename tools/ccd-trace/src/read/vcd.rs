//! Reads a value change dump (IEEE 1364).

use super::Event;
use super::error::{Problem, quoted};
use super::lines::Lines;
use super::numbers::{Period, decimal, femtoseconds};
use super::probes::Probes;
use super::signal::{Signal, Width};
use ccd_core::Time;
use std::collections::HashMap;

/// The most bytes of words in the header, and of names once their scopes are put to them.
pub(super) const MAX_HEADER: usize = 16 << 20;

const DECLARATIONS: &[&str] = &[
    "$comment",
    "$date",
    "$version",
    "$timescale",
    "$scope",
    "$var",
    "$enddefinitions",
];

/// Whether `line` starts a VCD header.
pub(super) fn begins(line: &str) -> bool {
    let word = line.split_whitespace().next().unwrap_or_default();
    DECLARATIONS
        .iter()
        .any(|keyword| keyword.eq_ignore_ascii_case(word))
}

/// Splits the file at white space, wherever its lines end.
#[derive(Default)]
struct Words {
    /// How much of the current line has been read.
    used: usize,
}

impl Words {
    fn next<'a>(&mut self, lines: &'a mut Lines<'_>) -> Result<Option<&'a str>, Problem> {
        while lines.text()[self.used..].trim_start().is_empty() {
            self.used = 0;
            if !lines.advance()? {
                return Ok(None);
            }
        }
        let rest = lines.text()[self.used..].trim_start();
        let word = rest.split(char::is_whitespace).next().unwrap_or(rest);
        self.used = lines.text().len() - rest.len() + word.len();
        Ok(Some(word))
    }

    fn expect<'a>(&mut self, lines: &'a mut Lines<'_>, what: &str) -> Result<&'a str, Problem> {
        let cut = || {
            Problem::of_file(format!(
                "it ends before {what}; it is truncated, so copy or save it again"
            ))
        };
        self.next(lines)?.ok_or_else(cut)
    }

    /// The words up to the next `$end`, joined by spaces.
    fn body(&mut self, lines: &mut Lines<'_>, budget: &mut usize) -> Result<String, Problem> {
        let mut body = String::new();
        loop {
            let word = self.expect(lines, "a section's $end")?;
            spend(budget, word.len() + 1)?;
            if word.eq_ignore_ascii_case("$end") {
                body.pop();
                return Ok(body);
            }
            body.extend([word, " "]);
        }
    }
}

fn spend(budget: &mut usize, bytes: usize) -> Result<(), Problem> {
    let spent = || {
        Problem::new(format!(
            "the header or comment is over {MAX_HEADER} bytes, the limit; dump only the clocks"
        ))
    };
    *budget = budget.checked_sub(bytes).ok_or_else(spent)?;
    Ok(())
}

pub(super) struct Reader {
    words: Words,
    /// One unit of time, in femtoseconds.
    timescale: i128,
    /// The source that each identifier code stands for.
    codes: HashMap<String, usize>,
    /// The latest time, in picoseconds.
    now: Option<i128>,
    /// The bits of the change being read.
    value: String,
}

impl Reader {
    /// Reads the header, which starts on the current line. Returns its signals, and the
    /// sample period if a comment states it.
    pub(super) fn new(
        lines: &mut Lines<'_>,
    ) -> Result<(Self, Vec<Signal>, Option<Period>), Problem> {
        let mut reader = Self {
            words: Words::default(),
            timescale: 0,
            codes: HashMap::new(),
            now: None,
            value: String::new(),
        };
        let (mut signals, mut scopes, mut period) = (Vec::new(), Vec::new(), None);
        let (mut scope, mut budget) = (String::new(), MAX_HEADER);
        loop {
            let keyword = reader
                .words
                .expect(lines, "$enddefinitions")?
                .to_ascii_lowercase();
            if !keyword.starts_with('$') || keyword == "$end" {
                let word = quoted(&keyword);
                return Err(Problem::new(format!(
                    "{word} is not a declaration, and $enddefinitions has not come yet"
                )));
            }
            let body = reader.words.body(lines, &mut budget)?;
            match keyword.as_str() {
                "$enddefinitions" => break,
                "$comment" => period = Period::stated_in(&body).or(period),
                "$timescale" => {
                    let unread = || {
                        Problem::new(format!(
                            "the timescale {} is not a time such as 1 ns",
                            quoted(&body)
                        ))
                    };
                    reader.timescale = femtoseconds(&body).ok_or_else(unread)?;
                }
                "$scope" => {
                    scopes.push(scope.len());
                    scope.extend([body.split_once(' ').map_or(&*body, |(_, name)| name), "."]);
                }
                "$upscope" => scope.truncate(scopes.pop().unwrap_or(0)),
                "$var" => {
                    spend(&mut budget, scope.len())?;
                    signals.extend(reader.declare(&body, &scope)?);
                }
                _ => {}
            }
        }
        if reader.timescale == 0 {
            return Err(Problem::of_file(
                "it has no $timescale, so its times have no unit; add a line such as `$timescale 1 ns $end`",
            ));
        }
        Ok((reader, signals, period))
    }

    fn declare(&mut self, body: &str, scope: &str) -> Result<Option<Signal>, Problem> {
        let [kind, width, code, name] = body.splitn(4, ' ').collect::<Vec<_>>()[..] else {
            return Err(Problem::new(format!(
                "the $var {} lacks its type, width, code or name",
                quoted(body)
            )));
        };
        let next = self.codes.len();
        let source = *self.codes.entry(code.into()).or_insert(next);
        let is_logic = !["real", "string"]
            .iter()
            .any(|it| kind.to_ascii_lowercase().starts_with(it));
        let name = name.trim_start_matches('\\');
        let range = name.strip_suffix(']').and_then(|name| {
            let (name, range) = name.rsplit_once('[')?;
            let (left, right) = range.split_once(':')?;
            Some((
                name,
                left.trim().parse::<i32>().ok()?,
                right.trim().parse::<i32>().ok()?,
            ))
        });
        let (name, width) = match (width.parse::<u32>(), range) {
            (Ok(1), Some((name, 0, 0))) => (name, Width::One),
            (Ok(1), None) => (name, Width::One),
            (Ok(_), Some((name, left, right))) => (name, Width::Bus(left.into(), right.into())),
            (Ok(bits @ 2..), None) => (name, Width::Bus(i64::from(bits) - 1, 0)),
            _ => return Ok(None),
        };
        let mut signal = Signal::new(name.trim_end(), source, width);
        signal.scope = scope.into();
        Ok(is_logic.then_some(signal))
    }

    /// The step that times are rounded to, unless samples `period` apart fall on it exactly.
    pub(super) fn rounding(&self, period: Period) -> Time {
        let picos = if period.is_multiple_of(self.timescale) {
            0
        } else {
            self.timescale / 1_000
        };
        Time::from_picos(picos.try_into().unwrap_or(u64::MAX))
    }

    /// Sets the lanes of `probes` that lie in this `file`, up to its next time.
    pub(super) fn read(
        &mut self,
        lines: &mut Lines<'_>,
        file: usize,
        probes: &mut Probes,
    ) -> Result<Event, Problem> {
        while let Some(word) = self.words.next(lines)? {
            let mut characters = word.chars();
            let (first, rest) = (
                characters.next().unwrap_or_default().to_ascii_lowercase(),
                characters.as_str(),
            );
            self.value.clear();
            let code = match first {
                '#' => {
                    // Some simulators give a fraction or an exponent.
                    let time = match rest.parse::<u64>() {
                        Ok(time) => self.timescale.checked_mul(time.into()),
                        Err(_) => (decimal(rest, 9).filter(|&time| time >= 0)).and_then(|time| {
                            Some(self.timescale.checked_mul(time)? / 1_000_000_000)
                        }),
                    };
                    let unread =
                        || Problem::new(format!("{} is not a time, or is too large", quoted(word)));
                    let time = time.ok_or_else(unread)? / 1_000;
                    if self.now.replace(time) < Some(time) {
                        lines.note_progress();
                    }
                    return Ok(Event::Time(time));
                }
                '$' if word.eq_ignore_ascii_case("$comment") => {
                    self.words.body(lines, &mut { MAX_HEADER })?;
                    continue;
                }
                // The values within $dumpvars and its kin are ordinary changes.
                '$' => continue,
                'b' | 'r' | 's' => {
                    self.value.push_str(if first == 'b' { rest } else { "x" });
                    self.words.expect(lines, "a value's identifier")?
                }
                '0' | '1' | 'x' | 'z' | 'u' | 'w' | 'l' | 'h' | '-' => {
                    self.value.push(first);
                    match rest {
                        "" => self.words.expect(lines, "a value's identifier")?,
                        _ => rest,
                    }
                }
                _ => {
                    return Err(Problem::new(format!(
                        "{} is neither a time nor a change of value",
                        quoted(word)
                    )));
                }
            };
            let undeclared = || {
                Problem::new(format!(
                    "the header declares no signal with the code {}",
                    quoted(code)
                ))
            };
            let source = *self.codes.get(code).ok_or_else(undeclared)?;
            for index in 0..probes.lanes().len() {
                let lane = &probes.lanes()[index];
                if (lane.file, lane.source) == (file, source) {
                    probes.set(index, level_of(&self.value, lane.bit.unwrap_or(0)));
                }
            }
            // Values that come before any time are those of time 0.
            if self.now.is_none() {
                return Ok(Event::Time(*self.now.insert(0)));
            }
        }
        Ok(Event::End)
    }
}

/// The level of a bit of `value`, from the right. Bits left out are 0, unless the first is unknown.
fn level_of(value: &str, bit: u32) -> Option<bool> {
    let level = |digit: u8| match digit.to_ascii_lowercase() {
        b'0' | b'l' => Some(false),
        b'1' | b'h' => Some(true),
        _ => None,
    };
    match value.bytes().nth_back(bit as usize) {
        Some(digit) => level(digit),
        None => level(value.bytes().next()?).map(|_| false),
    }
}
