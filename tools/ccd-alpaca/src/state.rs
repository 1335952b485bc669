//! All that reads are answered from. Nobody holds its lock while waiting for the camera.

use crate::clients::{Client, Clients};
use crate::controls::Controls;
use crate::gallery::Gallery;
use crate::image::Image;
use crate::protocol::{Code, Error, Result};
use ccd_host::Shot;
use ccd_host::operator::{Activity, Operator};
use std::sync::Arc;

/// A connected camera.
pub(crate) struct Link {
    pub(crate) operator: Arc<Operator>,
    pub(crate) controls: Controls,
    /// Whether a frame has been taken from the operator and is not yet in the gallery.
    pub(crate) is_turning: bool,
    /// Why the latest exposure gave no image.
    pub(crate) failure: Option<Error>,
    /// Each client whose own latest exposure gave none, and why. It must not take another's for it.
    pub(crate) losses: Vec<(Client, Error)>,
}

/// Alpaca's `CameraState`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Idle = 0,
    Exposing = 2,
    Reading = 3,
    Download = 4,
    Error = 5,
}

impl Link {
    /// With how much of the frame is done, in per cent, while one is under way.
    pub(crate) fn stage(&self) -> (Stage, Option<u8>) {
        let status = self.operator.status();
        let percent = Some(status.percent_done().min(99));
        match status.activity() {
            Activity::Idle if self.is_turning => (Stage::Download, Some(99)),
            Activity::Idle if status.outcome().is_some() => (Stage::Download, Some(99)),
            Activity::Idle if self.failure.is_some() => (Stage::Error, None),
            Activity::Idle => (Stage::Idle, None),
            Activity::Reading => (Stage::Reading, percent),
            // The flush counts too: clients that wait while it is exposing would not wait at all.
            _ => (Stage::Exposing, percent),
        }
    }

    /// Forgets what has failed, as `client` starts or aborts an exposure.
    pub(crate) fn start_afresh(&mut self, client: Client) {
        self.failure = None;
        self.losses.retain(|&(loser, _)| loser != client);
    }

    pub(crate) fn is_busy(&self) -> bool {
        !matches!(self.stage().0, Stage::Idle | Stage::Error)
    }
}

/// Why there is no link, if no client chose that.
pub(crate) enum Trouble {
    NotOpened(String),
    Lost(String),
}

#[derive(Default)]
pub(crate) struct State {
    pub(crate) link: Option<Link>,
    /// Whether there is to be a link.
    pub(crate) is_wanted: bool,
    /// Whether the port is open, as it also is for a while before and after a link.
    pub(crate) has_port: bool,
    pub(crate) is_ending: bool,
    pub(crate) trouble: Option<Trouble>,
    pub(crate) clients: Clients,
    pub(crate) gallery: Gallery,
}

impl State {
    pub(crate) fn link(&mut self, client: Client) -> Result<&mut Link> {
        match (&mut self.link, &self.trouble) {
            (Some(link), _) if !self.clients.has_left(client) => Ok(link),
            (None, Some(Trouble::Lost(why))) => {
                Err(Code::NotConnected.because(format!("{why}; connect again once it is back")))
            }
            _ => Err(Code::NotConnected.because("the camera is not connected")),
        }
    }

    /// Disconnects every client.
    pub(crate) fn let_go(&mut self, trouble: Option<Trouble>) {
        (self.is_wanted, self.trouble) = (false, trouble);
        self.clients = Clients::default();
    }

    /// Keeps the reason why the latest exposure gave no image, for the client that began it.
    pub(crate) fn note_loss(&mut self, why: Error) {
        if let Some(link) = &mut self.link {
            (link.losses).retain(|&(loser, _)| self.clients.is_connected(loser));
            link.losses.push((self.gallery.photographer, why));
        }
    }

    pub(crate) fn is_changing(&self) -> bool {
        self.link.is_none() && (self.is_wanted || self.has_port)
    }

    pub(crate) fn connecting(&self) -> Result<bool> {
        match &self.trouble {
            Some(Trouble::NotOpened(why)) => Err(Code::CameraFailed.because(why)),
            _ => Ok(self.is_changing()),
        }
    }

    /// The image that is ready for `client`, if any. It outlasts the loss of the camera.
    pub(crate) fn image(&mut self, client: Client) -> Result<Option<Arc<Image>>> {
        let image = self.gallery.shown_to(client).cloned();
        if image.is_some() && self.trouble.is_some() {
            return Ok(image);
        }
        let link = self.link(client)?;
        let own_loss = link.losses.iter().find(|&&(loser, _)| loser == client);
        match (own_loss, &link.failure, image) {
            (Some((_, why)), ..) | (_, Some(why), None) => Err(why.clone()),
            (.., image) => Ok(image),
        }
    }

    /// Reads a fact of the image that is ready for `client`, or else of the last that was finished.
    pub(crate) fn last_shot<T>(&mut self, client: Client, read: fn(&Shot) -> T) -> Result<T> {
        if let Ok(Some(image)) = self.image(client) {
            return Ok(read(&image.shot));
        }
        self.link(client)?;
        let none = || Code::InvalidOperation.because("no exposure has been finished");
        self.gallery.last_shot.as_ref().map(read).ok_or_else(none)
    }

    pub(crate) fn ready_image(&mut self, client: Client) -> Result<Arc<Image>> {
        let none = || Code::InvalidOperation.because("no image is ready");
        self.image(client)?.ok_or_else(none)
    }
}
