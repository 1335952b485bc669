//! The cues that the gateware has been sent, and the camera has yet to ask for.

use crate::port::BATCH;
use crate::program::{Program, REST};
use crate::protocol::{ENTRIES, Entry, Record, Status};
use ccd_core::program::{Burst, Cue, Repeat};
use heapless::{Deque, Vec};

const CUES: usize = 384;

/// A wait whose first passes are captured is two groups.
const MOST_ENTRIES: usize = 2 * Cue::MAX_BURSTS;

/// An AD9979 counts the lines since it was last parked, and must not come near the end of that count.
const MOST_TIGHT_LINES: u32 = 2048;

/// The records of one command.
pub(crate) type Batch = Vec<Record, BATCH>;

/// A place in a run. Nobody knows ahead how many bursts a wait takes, so they count from the latest.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub(crate) waits: u16,
    pub(crate) bursts: u32,
}

impl Place {
    /// Whether the first wait that ends after this place has.
    pub(crate) fn is_left_behind(self, status: &Status) -> bool {
        status.waits.wrapping_sub(self.waits).cast_signed() > 0
    }

    /// Whether the burst at this place has begun.
    pub(crate) fn has_begun(self, status: &Status) -> bool {
        let begun = status.bursts.wrapping_sub(status.bursts_at_wait);
        let is_past = begun.wrapping_sub(self.bursts).cast_signed() > 0;
        self.is_left_behind(status) || status.waits == self.waits && is_past
    }

    pub(crate) const fn after(self, bursts: u32) -> Self {
        Self {
            bursts: self.bursts.wrapping_add(bursts),
            ..self
        }
    }
}

/// A burst of a cue.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub(crate) index: u8,
    pub(crate) captures: bool,
    /// Whether the stream tells of it: by its line, or else by a report.
    pub(crate) is_recorded: bool,
    is_seamless: bool,
}

type Slots = Vec<Slot, { Cue::MAX_BURSTS }>;

#[derive(Clone, Debug)]
struct Queued {
    slots: Slots,
    repeat: Repeat,
    /// How many of its passes are played by a tight twin, which has an entry of its own.
    tight: u32,
    first_entry: u16,
    entries: u16,
    place: Place,
}

/// The burst that the camera must ask for next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Due {
    pub(crate) slot: Slot,
    pub(crate) repeat: Repeat,
    pub(crate) entry: u16,
    /// Its own place, and that at which its cue begins.
    pub(crate) place: Place,
    pub(crate) start: Place,
    pub(crate) pass_len: u32,
    pub(crate) ends_pass: bool,
    /// The entry that follows its cue.
    pub(crate) end_entry: u16,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Queue {
    cues: Deque<Queued, CUES>,
    /// How far the camera is in the first of them.
    pass: u32,
    slot: usize,
    /// How many entries and waits there have been in this run, and where the last cue ends.
    pub(crate) entries: u16,
    waits: u32,
    end: Place,
}

impl Queue {
    pub(crate) fn is_empty(&self) -> bool {
        self.cues.is_empty()
    }

    /// Whether so many more `cues` of any kind would fit.
    pub(crate) fn has_room_for(&self, cues: usize) -> bool {
        let first = self.cues.front().map_or(self.entries, |it| it.first_entry);
        let ahead = usize::from(self.entries.wrapping_sub(first));
        self.cues.len() + cues <= CUES && ahead + cues * MOST_ENTRIES < ENTRIES.into()
    }

    /// Whether one more would fit, in `batch` too.
    pub(crate) fn has_room_in(&self, batch: &Batch) -> bool {
        self.has_room_for(1) && batch.len() + MOST_ENTRIES <= BATCH
    }

    pub(crate) fn add_cue(&mut self, cue: &Cue, program: &Program, batch: &mut Batch) {
        let slots = cue.bursts().iter().map(|burst| Slot {
            index: burst.index() as u8,
            captures: burst.is_captured(),
            is_recorded: burst.is_captured() || burst.is_dated(),
            is_seamless: burst.is_seamless(),
        });
        self.add(slots.collect(), cue.repeat(), program, batch);
    }

    /// Adds a burst that no cue has told of, for a caller who does not look ahead.
    pub(crate) fn add_burst(
        &mut self,
        burst: &Burst<'_>,
        captures: bool,
        program: &Program,
        batch: &mut Batch,
    ) {
        let slot = Slot {
            index: burst.index() as u8,
            captures,
            is_recorded: true,
            is_seamless: burst.is_seamless(),
        };
        self.add(Vec::from_array([slot]), Repeat::Times(1), program, batch);
    }

    /// An entry for a tick at rest, which the camera does not ask for.
    pub(crate) fn add_rest(&mut self, reports: bool, program: &Program) -> Record {
        (self.entries, self.end) = (self.entries.wrapping_add(1), self.end.after(1));
        Entry {
            reports,
            ..self.next_entry(false, program)
        }
        .record()
    }

    fn add(&mut self, slots: Slots, repeat: Repeat, program: &Program, batch: &mut Batch) {
        let (place, len, before) = (self.end, slots.len() as u8, batch.len());
        let plain = self.next_entry(!matches!(repeat, Repeat::Times(_)), program);
        let entry = |slot: &Slot| Entry {
            address: program.get(slot.index.into()).map_or(REST, |it| it.address),
            captures: slot.captures,
            is_seamless: slot.is_seamless,
            ..plain
        };
        let mut tight = 0;
        if let Repeat::Times(times) = repeat {
            let pass = slots.iter().map(|slot| Entry {
                reports: slot.is_recorded && !slot.captures,
                ..entry(slot)
            });
            // The last repeat is as it was planned, since any burst may follow it.
            if let [slot] = slots[..]
                && let Some(address) = program.get(slot.index.into()).and_then(|it| it.tight)
                && times > 1
                && !slot.is_seamless
            {
                tight = (times - 1).min(MOST_TIGHT_LINES);
                add_group(
                    pass.clone().map(|it| Entry { address, ..it }),
                    tight,
                    0,
                    batch,
                );
            }
            add_group(pass, times - tight, 0, batch);
            self.end = place.after(times.wrapping_mul(len.into()));
        } else {
            let (listens, captured) = match repeat {
                Repeat::UntilTrigger { captured } => (true, captured),
                _ => (false, 0),
            };
            let pass = |captures: bool| {
                slots.iter().map(entry).map(move |entry| Entry {
                    address: match listens && program.rests_while_armed {
                        true => REST,
                        false => entry.address,
                    },
                    captures: entry.captures && captures,
                    listens,
                    ..entry
                })
            };
            if captured > 0 {
                add_group(pass(true), captured, 2 * len, batch);
            }
            add_group(pass(false), Entry::ENDLESS, len, batch);
            self.waits = self.waits.wrapping_add(1);
            self.end = Place {
                waits: self.waits as u16,
                bursts: 0,
            };
        }
        let entries = (batch.len() - before) as u16;
        // The caller has made sure of room.
        let _ = self.cues.push_back(Queued {
            slots,
            repeat,
            tight,
            first_entry: self.entries,
            entries,
            place,
        });
        self.entries = self.entries.wrapping_add(entries);
    }

    /// A tick at rest that treats the trigger as the next entry must, if that `is_wait` or not.
    fn next_entry(&self, is_wait: bool, program: &Program) -> Entry {
        let lines = program.triggered_lines.unwrap_or(1);
        let next_line = self.waits.checked_rem(lines).unwrap_or(0);
        // The trigger for a scan's next line may come during this one.
        let listens = next_line > 0;
        Entry {
            listens,
            // An edge after that of the last line costs nothing.
            is_strict: (listens || is_wait) && next_line + 1 < lines,
            ..AT_REST
        }
    }

    pub(crate) fn due(&self) -> Option<Due> {
        let cue = self.cues.front()?;
        let (pass_len, slot) = (cue.slots.len() as u32, self.slot as u32);
        let skipped = u16::from(cue.tight > 0 && self.pass >= cue.tight);
        Some(Due {
            slot: *cue.slots.get(self.slot)?,
            repeat: cue.repeat,
            entry: cue.first_entry.wrapping_add(skipped + slot as u16),
            place: (cue.place).after(self.pass.wrapping_mul(pass_len).wrapping_add(slot)),
            start: cue.place,
            pass_len,
            ends_pass: slot + 1 == pass_len,
            end_entry: cue.first_entry.wrapping_add(cue.entries),
        })
    }

    /// Moves on from the burst that was `due`. Its cue is left after its last pass, or if it `is_over`.
    pub(crate) fn move_on(&mut self, due: &Due, is_over: bool) {
        self.slot += 1;
        if due.ends_pass {
            (self.pass, self.slot) = (self.pass.wrapping_add(1), 0);
            if is_over || due.repeat == Repeat::Times(self.pass) {
                self.cues.pop_front();
                self.pass = 0;
            }
        }
    }
}

const AT_REST: Entry = Entry {
    address: REST,
    times: 1,
    captures: false,
    reports: false,
    is_seamless: false,
    listens: false,
    is_strict: false,
    skip: 0,
    back: 0,
    passes: 1,
};

/// Adds the entries that play `pass` so many times, or until a signal `skip`s on from its first.
fn add_group(pass: impl ExactSizeIterator<Item = Entry>, passes: u32, skip: u8, batch: &mut Batch) {
    let last = pass.len().saturating_sub(1);
    batch.extend(pass.enumerate().map(|(index, mut entry)| {
        if index == 0 {
            entry.skip = skip;
        }
        if index == last {
            (entry.back, entry.passes) = (last as u8, passes);
        }
        entry.record()
    }));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_are_compared_across_the_end_of_each_count() {
        let place = Place {
            waits: u16::MAX,
            bursts: 5,
        };
        let has_begun = |waits, since| {
            let bursts_at_wait = u32::MAX - 2;
            place.has_begun(&Status {
                waits,
                bursts_at_wait,
                bursts: bursts_at_wait.wrapping_add(since),
                ..Status::default()
            })
        };
        assert!(!has_begun(u16::MAX - 1, 100) && !has_begun(u16::MAX, 5));
        assert!(has_begun(u16::MAX, 6) && has_begun(0, 0));
    }
}
