//! What takes the camera's time: connecting, starting and ending frames, and disconnecting.

use crate::clients::Client;
use crate::controls::Controls;
use crate::image::Image;
use crate::protocol::{Code, Error, Result, lacks};
use crate::say;
use crate::source::Source;
use crate::state::{Link, State, Trouble};
use ccd_host::ErrorKind;
use ccd_host::operator::{Cooling, Operator};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Clients give a write to `Connected` five seconds.
const CONNECTION_PATIENCE: Duration = Duration::from_millis(4_500);
/// How soon the operator is closed once its link is gone.
const POLL: Duration = Duration::from_millis(20);

pub(crate) struct Device {
    pub(crate) source: Source,
    state: Mutex<State>,
    changed: Condvar,
    /// Held while an exposure is begun, aborted or collected, and taken before the state.
    shift: Mutex<()>,
}

impl Device {
    pub(crate) fn new(source: Source) -> Self {
        Self {
            source,
            state: Mutex::default(),
            changed: Condvar::new(),
            shift: Mutex::default(),
        }
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// This does not wait for the camera.
    pub(crate) fn set_connected(&self, client: Client, is_connected: bool) {
        match is_connected {
            true => self.connect(client),
            false => self.disconnect(client),
        }
    }

    fn connect(&self, client: Client) {
        self.change(|state| {
            state.clients.join(client, Instant::now());
            (state.is_wanted, state.trouble) = (!state.is_ending, None);
        });
    }

    /// The camera stays connected for any other client that still uses it.
    fn disconnect(&self, client: Client) {
        self.change(|state| {
            state.clients.leave(client);
            let is_busy = state.link.as_ref().is_some_and(Link::is_busy);
            let is_awaited = is_busy && state.clients.is_connected(state.gallery.photographer);
            if is_awaited || state.clients.is_anyone_there(Instant::now()) {
                return;
            }
            if state.link.take().is_some() {
                state.gallery.clear(client);
            }
            state.let_go(None);
        });
    }

    /// Waits for the end of a connection or a disconnection.
    pub(crate) fn settle(&self) -> Result {
        let waited = (self.changed)
            .wait_timeout_while(self.state(), CONNECTION_PATIENCE, |it| it.is_changing());
        match waited
            .unwrap_or_else(PoisonError::into_inner)
            .0
            .connecting()?
        {
            true => Err(Code::CameraFailed.because("the camera has not answered; check its cable")),
            false => Ok(()),
        }
    }

    pub(crate) fn start_exposure(&self, client: Client, duration: f64, is_light: bool) -> Result {
        let shift = self.shift();
        let operator = self.operator(client)?;
        self.collect(&operator, &shift);
        let (order, gain_setting) = {
            let mut state = self.state();
            let link = state.link(client)?;
            let order = (link.controls).order(operator.abilities(), duration, is_light)?;
            if link.is_busy() {
                let busy = "the camera is taking a frame; wait for it, or abort it";
                return Err(Code::InvalidOperation.because(busy));
            }
            (order, link.controls.gain_setting())
        };
        let shot = operator.start(order).map_err(refusal)?;
        let mut state = self.state();
        let link = state.link(client)?;
        link.controls.learn(&shot, gain_setting);
        link.start_afresh(client);
        // It may have found the camera connected, and so never have asked to connect.
        state.clients.join(client, Instant::now());
        state.gallery.begin(client);
        Ok(())
    }

    pub(crate) fn abort_exposure(&self, client: Client) -> Result {
        let _shift = self.shift();
        let operator = self.operator(client)?;
        let was_busy = self.state().link(client)?.is_busy();
        operator.abort();
        drop(operator.take_outcome());
        let mut state = self.state();
        if was_busy && state.gallery.photographer != client {
            state.note_loss(Code::CameraFailed.because("another client aborted the exposure"));
        }
        state.link(client)?.start_afresh(client);
        Ok(())
    }

    pub(crate) fn stop_exposure(&self, client: Client) -> Result {
        let operator = self.operator(client)?;
        if !operator.abilities().can_stop() {
            return Err(lacks("bulb exposures, so it cannot end one early"));
        }
        operator.stop();
        Ok(())
    }

    /// Has [`attend`](Self::attend) shut the camera down and return.
    pub(crate) fn end(&self) {
        self.change(|state| (state.is_ending, state.is_wanted, state.link) = (true, false, None));
    }

    /// Opens and closes the camera as clients wish. Fails if it could not be shut down at the end.
    pub(crate) fn attend(&self) -> std::result::Result<(), ccd_host::Error> {
        loop {
            let waited =
                (self.changed).wait_while(self.state(), |it| !it.is_wanted && !it.is_ending);
            let mut state = waited.unwrap_or_else(PoisonError::into_inner);
            if state.is_ending {
                return Ok(());
            }
            state.has_port = true;
            drop(state);

            let operator = self.source.open().and_then(Operator::new);
            let error = operator.and_then(|it| self.serve(Arc::new(it))).err();
            let is_ending = self.change(|state| {
                state.has_port = false;
                if let Some(error) = error.as_ref().filter(|_| state.is_wanted) {
                    let trouble = match state.link.take() {
                        Some(_) => Trouble::Lost(error.to_string()),
                        None => Trouble::NotOpened(error.to_string()),
                    };
                    state.let_go(Some(trouble));
                }
                state.is_ending
            });
            match error {
                Some(error) if is_ending => return Err(error),
                Some(error) => say(format!("error: {error}")),
                None => {}
            }
        }
    }

    /// Returns once the camera is closed or lost.
    fn serve(&self, operator: Arc<Operator>) -> std::result::Result<(), ccd_host::Error> {
        let link = Link {
            controls: Controls::new(&operator),
            operator: operator.clone(),
            is_turning: false,
            failure: None,
            losses: Vec::new(),
        };
        if let Some(error) = operator.status().lost() {
            return Err(error.clone());
        }
        self.change(|state| state.link = state.is_wanted.then_some(link));
        say(format!(
            "Connected to the {}.",
            operator.abilities().nameplate().name()
        ));

        let mut cooling = Cooling::Off;
        while self.state().link.is_some() {
            let status =
                operator.wait_for(POLL, |it| it.outcome().is_some() || it.lost().is_some());
            let (lost, latest) = (status.lost().cloned(), status.cooling());
            // The frame would have to be copied while this still had it.
            drop(status);
            self.collect(&operator, &self.shift());
            lost.map_or(Ok(()), Err)?;
            operator.take_complaint().iter().for_each(warn);
            if std::mem::replace(&mut cooling, latest) != latest {
                cooler_warning(latest).iter().for_each(warn);
            }
        }
        operator.close()?;
        say(match cooling {
            Cooling::Off | Cooling::Failed => "The sensor is powered down.",
            _ => "The sensor is powered down. Leave the camera's supply on until it is warm.",
        });
        Ok(())
    }

    /// Moves any finished frame from the operator to the gallery.
    fn collect(&self, operator: &Operator, _shift: &MutexGuard<'_, ()>) {
        let mut state = self.state();
        let (is_short_of_memory, owner) =
            (state.gallery.takes_memory(), state.gallery.photographer);
        let Some(link) = &mut state.link else { return };
        let frame = match operator.take_outcome() {
            Some(Ok(frame)) => frame,
            Some(Err(error)) => {
                let code = match error.kind() {
                    ErrorKind::Lost => Code::NotConnected,
                    _ => Code::CameraFailed,
                };
                link.failure = Some(code.because(&error));
                state.note_loss(code.because(&error));
                drop(state);
                return warn(format!("the exposure failed: {error}"));
            }
            None => return,
        };
        link.is_turning = true;
        drop(state);

        let warnings = [frame.shot().stall_warning(), frame.shot().shutter_warning()];
        let image = match is_short_of_memory {
            true => Image::as_read(frame, owner),
            false => Image::turned(frame, owner),
        };
        self.change(|state| {
            if let Some(link) = &mut state.link {
                link.is_turning = false;
                state.gallery.add(image);
            }
        });
        warnings.iter().flatten().for_each(warn);
    }

    fn operator(&self, client: Client) -> Result<Arc<Operator>> {
        Ok(self.state().link(client)?.operator.clone())
    }

    fn shift(&self) -> MutexGuard<'_, ()> {
        self.shift.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut self.state());
        self.changed.notify_all();
        result
    }
}

fn warn(words: impl std::fmt::Display) {
    say(format!("warning: {words}"));
}

pub(crate) fn cooler_warning(cooling: Cooling) -> Option<&'static str> {
    match cooling {
        Cooling::OutOfReach => Some("the cooler is at full power, and cannot reach its set point"),
        Cooling::Failed => Some("the cooler has failed and is off; check its thermistor"),
        _ => None,
    }
}

/// Alpaca's error for a request that the camera has not taken.
pub(crate) fn refusal(error: ccd_host::Error) -> Error {
    let code = match error.kind() {
        ErrorKind::Invalid | ErrorKind::Failed => Code::InvalidValue,
        ErrorKind::Lost => Code::NotConnected,
        _ => Code::CameraFailed,
    };
    code.because(error)
}
