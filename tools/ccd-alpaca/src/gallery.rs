//! The finished images, and which of them each client is shown.
//!
//! Everyone is shown the latest, with one exception. If a client begins an exposure before another
//! has fetched its own image, that other goes on seeing its own.

use crate::clients::Client;
use crate::image::Image;
use ccd_host::Shot;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

/// After this, the next exposure no longer spares an image that was never fetched.
const SPARED_FOR: Duration = Duration::from_secs(600);

struct Exhibit {
    image: Arc<Image>,
    finished: Instant,
}

#[derive(Default)]
pub(crate) struct Gallery {
    /// Who began the latest exposure.
    pub(crate) photographer: Client,
    latest: Option<Exhibit>,
    spared: Option<Exhibit>,
    /// That of the latest image, which outlasts its pixels.
    pub(crate) last_shot: Option<Shot>,
    /// A download holds on to its image until it ends.
    in_memory: Vec<Weak<Image>>,
}

impl Gallery {
    /// Makes way for an exposure that `client` has begun.
    pub(crate) fn begin(&mut self, client: Client) {
        self.spare_from(client);
        self.photographer = client;
    }

    pub(crate) fn add(&mut self, image: Image) {
        self.last_shot = Some(image.shot.clone());
        let image = Arc::new(image);
        self.in_memory.retain(|it| it.strong_count() > 0);
        self.in_memory.push(Arc::downgrade(&image));
        self.latest = Some(Exhibit {
            image,
            finished: Instant::now(),
        });
    }

    /// Forgets all but what others still wait for, as `client` disconnects the camera.
    pub(crate) fn clear(&mut self, client: Client) {
        self.last_shot = None;
        self.spare_from(client);
    }

    pub(crate) fn takes_memory(&self) -> bool {
        self.in_memory.iter().any(|it| it.strong_count() > 0)
    }

    pub(crate) fn shown_to(&self, client: Client) -> Option<&Arc<Image>> {
        let own = self.spared.as_ref().filter(|it| it.image.owner == client);
        own.or(self.latest.as_ref()).map(|it| &it.image)
    }

    fn spare_from(&mut self, client: Client) {
        let is_awaited = |it: &Exhibit| it.is_awaited_by_other_than(client);
        let earlier = self.spared.take().filter(is_awaited);
        self.spared = self.latest.take().filter(is_awaited).or(earlier);
    }
}

impl Exhibit {
    fn is_awaited_by_other_than(&self, client: Client) -> bool {
        self.image.owner != client
            && !self.image.is_fetched()
            && self.finished.elapsed() < SPARED_FOR
    }
}
