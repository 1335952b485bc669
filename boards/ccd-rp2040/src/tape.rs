//! The memory that DMA plays: a stream of halfwords, and the list of its stretches to send.
//!
//! A repeat is a stretch that the list names many times. With about √n passes in the stretch and
//! √n entries in the list, a line of thousands of pixels takes a few hundred words.

/// The least length of a repeated stretch, so that DMA refills the FIFO between two list entries.
const SHORTEST_LAP: usize = 64;

/// Writes what fits and counts all of it, so that an empty tape measures a plan.
pub(crate) struct Tape<'a> {
    stream: &'a mut [u32],
    list: &'a mut [u32],
    /// Where DMA finds `stream`.
    address: u32,
    halfwords: usize,
    list_words: usize,
    /// The first word of the stretch that is being written.
    stretch: usize,
}

impl<'a> Tape<'a> {
    pub(crate) fn new(stream: &'a mut [u32], address: u32, list: &'a mut [u32]) -> Self {
        Self {
            stream,
            list,
            address,
            halfwords: 0,
            list_words: 0,
            stretch: 0,
        }
    }

    pub(crate) fn halfwords(&self) -> usize {
        self.halfwords
    }

    pub(crate) fn list_words(&self) -> usize {
        self.list_words
    }

    pub(crate) fn push(&mut self, halfword: u16) {
        if let Some(word) = self.stream.get_mut(self.halfwords / 2) {
            let halfword = u32::from(halfword);
            *word = if self.halfwords.is_multiple_of(2) {
                halfword
            } else {
                *word | halfword << 16
            };
        }
        self.halfwords += 1;
    }

    /// Plays the last `length` halfwords `times` more.
    pub(crate) fn repeat(&mut self, length: usize, times: usize) {
        // An even number of passes is a whole number of words. If the lap starts in the middle of
        // a word, the half before it is the end of a pass too, so that word can start every lap.
        let passes = (2 * (times / length))
            .isqrt()
            .max(SHORTEST_LAP.div_ceil(length))
            .next_multiple_of(2);
        let laps = times / passes;
        if laps < 2 {
            return self.copy(length, times);
        }
        let lap = self.halfwords / 2;
        self.copy(length, passes);
        // The first lap ends the stretch before it, and the last begins the one after it.
        for _ in 1..laps {
            self.end_stretch();
            self.stretch = lap;
        }
        self.copy(length, times % passes);
    }

    /// Ends a burst, which must fill its last word, with the entry that stops DMA.
    pub(crate) fn end_burst(&mut self) {
        self.end_stretch();
        self.push_entry([0, 0]);
        self.stretch = self.halfwords / 2;
    }

    fn copy(&mut self, length: usize, times: usize) {
        let end = self.halfwords + length * times;
        while self.halfwords < end.min(2 * self.stream.len()) {
            let from = self.halfwords - length;
            let word = self.stream.get(from / 2).copied().unwrap_or_default();
            self.push((word >> (from % 2 * 16)) as u16);
        }
        self.halfwords = end;
    }

    fn end_stretch(&mut self) {
        let words = self.halfwords / 2 - self.stretch;
        self.push_entry([
            words as u32,
            self.address.wrapping_add(4 * self.stretch as u32),
        ]);
    }

    /// An entry is a DMA channel's transfer count and read address.
    fn push_entry(&mut self, entry: [u32; 2]) {
        if let Some(place) = self
            .list
            .get_mut(self.list_words..)
            .and_then(<[u32]>::first_chunk_mut)
        {
            *place = entry;
        }
        self.list_words += entry.len();
    }
}
