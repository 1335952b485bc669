//! Who is using the camera, so that one client does not disconnect it under another.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// A client that has been silent for so long no longer keeps the camera connected when another leaves.
const ABSENCE: Duration = Duration::from_secs(60);
const MOST_CLIENTS: usize = 256;

/// A request's `ClientID`. All clients that give none count as one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Client(pub(crate) u32);

impl Client {
    const NAMELESS: Self = Self(0);
}

/// Each client that has connected and when it last spoke, or `None` once it has disconnected.
#[derive(Default)]
pub(crate) struct Clients(VecDeque<(Client, Option<Instant>)>);

impl Clients {
    pub(crate) fn join(&mut self, client: Client, now: Instant) {
        self.note(client, Some(now));
    }

    pub(crate) fn leave(&mut self, client: Client) {
        self.note(client, None);
    }

    pub(crate) fn hear(&mut self, client: Client, now: Instant) {
        if self.is_connected(client) {
            self.join(client, now);
        }
    }

    pub(crate) fn is_connected(&self, client: Client) -> bool {
        (self.0.iter()).any(|&(own, heard)| own == client && heard.is_some())
    }

    pub(crate) fn has_left(&self, client: Client) -> bool {
        self.0.contains(&(client, None))
    }

    /// A request with no id may have come from the very client that is leaving, so it does not count.
    pub(crate) fn is_anyone_there(&self, now: Instant) -> bool {
        let named = self.0.iter().filter(|&&(own, _)| own != Client::NAMELESS);
        let mut heard = named.flat_map(|&(_, heard)| heard);
        heard.any(|then| now - then < ABSENCE)
    }

    fn note(&mut self, client: Client, heard: Option<Instant>) {
        self.0.retain(|&(own, _)| own != client);
        self.0.push_front((client, heard));
        self.0.truncate(MOST_CLIENTS);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_connected_client_that_spoke_in_the_last_minute_is_there() {
        let (mut clients, start) = (Clients::default(), Instant::now());
        let at = |seconds| start + Duration::from_secs(seconds);
        clients.join(Client(1), at(0));
        clients.hear(Client(1), at(30));
        clients.hear(Client(2), at(80));
        assert!(clients.is_anyone_there(at(89)) && !clients.is_anyone_there(at(90)));
        clients.leave(Client(1));
        clients.hear(Client(1), at(31));
        assert!(clients.has_left(Client(1)) && !clients.is_anyone_there(at(31)));
    }
}
