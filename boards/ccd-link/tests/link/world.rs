//! A camera and a host on one virtual clock. Only one thread runs at a time, so runs repeat exactly.

use crate::accessories::Fitted;
use crate::board::{self, Log};
use crate::wire::as_older;
use ccd_link::{Accessories, Camera, Client, Ending, Error, Nanovolts, buffer_len};
use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Write, WriteReady};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

pub(crate) const CAMERA: usize = 0;
pub(crate) const HOST: usize = 1;
pub(crate) const MILLI: u64 = 1_000;
/// How long a camera is deaf after a reset.
const BOOT: u64 = 300 * MILLI;

/// What happens to the bytes that one side writes.
#[derive(Default)]
pub(crate) struct Cable {
    /// Places in the stream, and what is done there.
    pub(crate) faults: Vec<(usize, Fault)>,
    /// The most bytes that one read or write moves, in turn.
    pub(crate) pieces: Vec<usize>,
    /// Writes block from this place in the stream on.
    pub(crate) blocks_at: Option<usize>,
    /// How long each byte keeps its writer, in nanoseconds.
    pub(crate) byte_nanos: u64,
    /// Bytes that find this many waiting are lost.
    pub(crate) capacity: Option<usize>,
    pub(crate) written: Vec<u8>,
    /// Where each write lies in the stream. A short packet is one write, and so is a block.
    pub(crate) writes: Vec<Range<usize>>,
    pub(crate) most_queued: usize,
    queue: VecDeque<(u64, u8)>,
    calls: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    Drop(usize),
    Flip(u8),
    Insert(u8),
    /// This many bytes come twice.
    Repeat(usize),
    DelayMillis(u64),
}

impl Cable {
    fn piece(&mut self) -> usize {
        self.calls += 1;
        self.pieces
            .get(self.calls % self.pieces.len().max(1))
            .copied()
            .unwrap_or(usize::MAX)
    }

    fn carry(&mut self, mut byte: u8, mut arrival: u64) {
        let place = self.written.len();
        self.written.push(byte);
        for &(start, fault) in &self.faults {
            match fault {
                Fault::Drop(count) if (start..start + count).contains(&place) => return,
                Fault::Flip(bits) if start == place => byte ^= bits,
                Fault::Insert(extra) if start == place => self.queue.push_back((arrival, extra)),
                Fault::DelayMillis(delay) if start == place => arrival += delay * MILLI,
                _ => {}
            }
        }
        if self.capacity.is_none_or(|most| self.queue.len() < most) {
            self.queue.push_back((arrival, byte));
        }
        for &(start, fault) in &self.faults {
            if matches!(fault, Fault::Repeat(count) if start + count == place + 1) {
                let again = self.written[start..].iter().map(|&byte| (arrival, byte));
                self.queue.extend(again);
            }
        }
        self.most_queued = self.most_queued.max(self.queue.len());
    }
}

#[derive(Default)]
pub(crate) struct State {
    /// In microseconds.
    pub(crate) now: u64,
    /// From the camera, and from the host.
    pub(crate) cables: [Cable; 2],
    pub(crate) board: Log,
    /// Choices of the firmware, to be made before it runs.
    pub(crate) is_async: bool,
    pub(crate) has_flow_control: bool,
    pub(crate) spare_len: usize,
    /// Whether the camera seems to know only the messages and fields of commit 862ed62.
    pub(crate) is_older: bool,
    /// The camera is reset when it next uses its port after this time.
    pub(crate) reset_at: Option<u64>,
    pub(crate) fitted: Fitted,
    pub(crate) endings: Vec<Ending>,
    /// The longest time that the camera went without looking at its watch.
    pub(crate) longest_unfed: u64,
    fed_at: u64,
    wakes_at: [u64; 2],
    turn: usize,
    unplugged: bool,
}

impl State {
    fn is_cut_off(&self, side: usize) -> bool {
        self.unplugged || (side == CAMERA && self.reset_at.is_some_and(|at| at <= self.now))
    }
}

#[derive(Default)]
pub(crate) struct World {
    state: Mutex<State>,
    turn_changed: Condvar,
}

pub(crate) type TestClient<'a> = Client<'a, End<'a>, End<'a>>;

pub(crate) type TestFrame<'c, 'a> = ccd_link::Frame<'c, 'a, End<'a>, End<'a>>;

impl World {
    /// One whose host never takes a turn, for a test that runs the camera itself.
    pub(crate) fn alone() -> Self {
        let world = Self::default();
        world.state().wakes_at[HOST] = u64::MAX;
        world
    }

    /// Runs the camera loop for as long as `host` does.
    pub(crate) fn run<T>(&self, host: impl FnOnce() -> T) -> T {
        thread::scope(|scope| {
            scope.spawn(|| self.camera());
            let _leave = Leave(self, HOST);
            drop(self.await_turn(self.state(), HOST));
            host()
        })
    }

    /// The same, with a connected client.
    pub(crate) fn with_client<T>(&self, host: impl FnOnce(TestClient<'_>) -> T) -> T {
        self.run(|| host(self.connect(&mut [0; buffer_len(1700)]).unwrap()))
    }

    pub(crate) fn connect<'a>(&'a self, buffer: &'a mut [u8]) -> Result<TestClient<'a>, Error> {
        Client::connect(End(self, HOST), End(self, HOST), buffer)
    }

    fn camera(&self) {
        let _leave = Leave(self, CAMERA);
        loop {
            self.firmware();
            if self.state().unplugged {
                return;
            }
            self.state().reset_at = None;
            End(self, CAMERA).set_cooler(None);
            self.sleep(CAMERA, BOOT);
            self.state().cables[HOST].queue.clear();
        }
    }

    /// Runs until the camera is unplugged or reset.
    fn firmware(&self) {
        let (mut board, mut buffer) = (board::new(self), [0; 4000]);
        let mut camera = Camera::new(
            End(self, CAMERA),
            End(self, CAMERA),
            &mut buffer,
            Nanovolts::new(61_035),
        )
        .with_ordering_code("KAI-2020-FBA-CD-BA")
        .with_datasheet(&ccd_kai::kai_2020::DATASHEET)
        .with_serial_number("0042")
        .with_accessories(End(self, CAMERA));
        let (is_async, has_flow_control) = {
            let state = self.state();
            (state.is_async, state.has_flow_control)
        };
        let mut spare = vec![0; self.state().spare_len];
        camera = camera.with_spare_line(&mut spare);
        if has_flow_control {
            camera = camera.with_flow_control();
        }
        while !self.state().is_cut_off(CAMERA) {
            let ending = if is_async {
                pollster::block_on(camera.serve_async(&mut board, &board::POWER, End(self, CAMERA)))
            } else {
                camera.serve(&mut board, &board::POWER)
            };
            self.state().endings.push(ending);
        }
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn sleep(&self, side: usize, micros: u64) {
        let mut state = self.state();
        state.wakes_at[side] = state.now + micros;
        if state.wakes_at[1 - side] < state.wakes_at[side] {
            state.turn = 1 - side;
            self.turn_changed.notify_all();
        }
        drop(self.await_turn(state, side));
    }

    pub(crate) fn await_delayed_bytes(&self) {
        let state = self.state();
        let arrivals = state
            .cables
            .iter()
            .flat_map(|cable| &cable.queue)
            .map(|&(at, _)| at);
        let wait = arrivals.max().unwrap_or(0).saturating_sub(state.now);
        drop(state);
        self.sleep(HOST, wait);
    }

    fn await_turn<'a>(&self, state: MutexGuard<'a, State>, side: usize) -> MutexGuard<'a, State> {
        let waited = self
            .turn_changed
            .wait_while(state, |state| state.turn != side);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner);
        state.now = state.wakes_at[side];
        state
    }
}

/// Lets the other side run on alone, after a panic too.
struct Leave<'a>(&'a World, usize);

impl Drop for Leave<'_> {
    fn drop(&mut self) {
        let mut state = self.0.state();
        (state.wakes_at[self.1], state.turn, state.unplugged) = (u64::MAX, 1 - self.1, true);
        self.0.turn_changed.notify_all();
    }
}

/// One side's port and watch.
pub(crate) struct End<'a>(pub(crate) &'a World, pub(crate) usize);

impl End<'_> {
    fn ready(&self, test: impl Fn(&State) -> bool) -> Result<bool, ErrorKind> {
        let state = self.0.state();
        let (ready, is_cut_off) = (test(&state), state.is_cut_off(self.1));
        drop(state);
        if is_cut_off {
            return Err(ErrorKind::NotConnected);
        }
        if !ready {
            self.0
                .sleep(self.1, if self.1 == HOST { 20 * MILLI } else { MILLI });
        }
        Ok(ready)
    }
}

impl ccd_link::Watch for End<'_> {
    fn millis(&mut self) -> u32 {
        let mut state = self.0.state();
        if self.1 == CAMERA {
            state.longest_unfed = state.longest_unfed.max(state.now - state.fed_at);
            state.fed_at = state.now;
        }
        // It wraps one second into every test.
        ((state.now / MILLI) as u32).wrapping_sub(1_000)
    }
}

impl ErrorType for End<'_> {
    type Error = ErrorKind;
}

impl ReadReady for End<'_> {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        self.ready(|state| {
            state.cables[1 - self.1]
                .queue
                .front()
                .is_some_and(|&(at, _)| at <= state.now)
        })
    }
}

impl Read for End<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        let state = &mut *self.0.state();
        let cable = &mut state.cables[1 - self.1];
        let most = cable.piece().min(buffer.len());
        let count = cable
            .queue
            .iter()
            .take(most)
            .take_while(|&&(at, _)| at <= state.now)
            .count();
        assert!(count > 0, "a read that would block");
        buffer
            .iter_mut()
            .zip(cable.queue.drain(..count))
            .for_each(|(place, (_, byte))| *place = byte);
        Ok(count)
    }
}

impl WriteReady for End<'_> {
    fn write_ready(&mut self) -> Result<bool, ErrorKind> {
        self.ready(|state| {
            let cable = &state.cables[self.1];
            cable
                .blocks_at
                .is_none_or(|place| cable.written.len() < place)
        })
    }
}

impl Write for End<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let mut state = self.0.state();
        let (now, is_older) = (state.now, state.is_older);
        let cable = &mut state.cables[self.1];
        let (start, count) = (cable.written.len(), cable.piece().min(bytes.len()));
        let older = is_older.then(|| as_older(&bytes[..count])).flatten();
        for &byte in older.as_deref().unwrap_or(&bytes[..count]) {
            cable.carry(byte, now);
        }
        cable.writes.push(start..cable.written.len());
        let micros = cable.byte_nanos * count as u64 / 1_000;
        drop(state);
        if micros > 0 {
            self.0.sleep(self.1, micros);
        }
        Ok(count)
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        unreachable!("the link promises not to flush")
    }
}
