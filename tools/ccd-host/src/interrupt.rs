//! What happens when the program is told to stop, as by Ctrl-C.
//!
//! This crate handles no signal unless a program calls one of these. The first call counts.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static WATCHING: Once = Once::new();

/// Has a signal to stop remove every unfinished [`Output`](crate::output::Output), and then end the
/// program.
pub fn remove_drafts() {
    WATCHING.call_once(|| watch(die));
}

/// Has a signal to stop call `stop`, for a program that then ends by itself.
pub fn instead(stop: impl Fn() + Send + 'static) {
    WATCHING.call_once(|| watch(move |_| stop()));
}

/// Holds an interruption back while a file is being made.
pub(crate) struct Drafts(MutexGuard<'static, Vec<PathBuf>>);

impl Drafts {
    pub(crate) fn lock() -> Self {
        Self(DRAFTS.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Has the file at `path` removed by an interruption.
    pub(crate) fn add(&mut self, path: &Path) {
        self.0.retain(|draft| draft.exists());
        self.0.push(path.to_owned());
    }

    /// The caller keeps the lock until the process ends, so that no file is started after this.
    fn remove_all() -> Self {
        let drafts = Self::lock();
        for draft in drafts.0.iter() {
            // One that was finished has another name by now.
            let _ = fs::remove_file(draft);
        }
        drafts
    }
}

#[cfg(unix)]
fn die(signal: i32) {
    let _held = Drafts::remove_all();
    // Dying of the signal tells a shell to leave its loop.
    let _ = signal_hook::low_level::emulate_default_handler(signal);
}

#[cfg(unix)]
fn watch(stop: impl Fn(i32) + Send + 'static) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};

    let fatal = [SIGINT, SIGTERM, SIGQUIT, SIGXFSZ].into_iter();
    // Under `nohup`, a hang-up must go on being ignored.
    let fatal = fatal.chain([SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(fatal) else {
        return;
    };
    std::thread::spawn(move || {
        // A file that grows past its limit then fails to be written, like one on a full disk.
        signals
            .forever()
            .filter(|&signal| signal != SIGXFSZ)
            .for_each(stop);
    });
}

#[cfg(unix)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn die(signal: i32) {
    let _held = Drafts::remove_all();
    std::process::exit(128 + signal);
}

#[cfg(not(unix))]
fn watch(stop: impl Fn(i32) + Send + 'static) {
    const SIGINT: i32 = 2;
    let _ = ctrlc::set_handler(move || stop(SIGINT));
}
