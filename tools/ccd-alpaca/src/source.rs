//! Where the camera is, and the name that clients know it by.

use ccd_host::{Camera, Error, Part, Parts};
use std::fs;
use uuid::Uuid;

/// Any fixed value would do, but clients would take another for a new camera.
const NAMESPACE: Uuid = uuid::uuid!("6d1f0c0e-52b7-4c49-9a53-3be1c7a4d8f2");

pub(crate) enum Source {
    Port {
        device: String,
        baud: u32,
        named: Option<Part>,
        parts: Parts,
    },
    Simulation(Part),
}

impl Source {
    /// The port is opened only when a client connects, so the camera need not be there yet.
    pub(crate) fn port(
        device: String,
        baud: u32,
        sensor: Option<&str>,
        parts: Parts,
    ) -> Result<Self, Error> {
        Ok(Self::Port {
            named: sensor.map(|name| parts.find(name)).transpose()?,
            device,
            baud,
            parts,
        })
    }

    pub(crate) fn simulation(sensor: &str, parts: &Parts) -> Result<Self, Error> {
        let source = Self::Simulation(parts.find(sensor)?);
        // A part that cannot be simulated is refused now, while the user is looking.
        source.open().map(|_| source)
    }

    pub(crate) fn open(&self) -> Result<Camera, Error> {
        match self {
            Self::Simulation(part) => Camera::simulate(part),
            Self::Port {
                device,
                baud,
                named,
                parts,
            } => {
                let mut camera = Camera::open_with(device, *baud, parts)?;
                match named.map(|part| camera.assume(part)) {
                    // A host that only fell silent would get the cooler turned off.
                    Some(Err(refusal)) => camera.release().and(Err(refusal)),
                    _ => Ok(camera),
                }
            }
        }
    }

    pub(crate) fn name(&self) -> String {
        match self {
            Self::Port { device, .. } => format!("CCD Link ({device})"),
            Self::Simulation(part) => format!("CCD Link (simulated {})", part.name()),
        }
    }

    /// Clients ask for it before they connect, so it comes from the machine and the port, and not
    /// from the camera.
    pub(crate) fn unique_id(&self) -> Uuid {
        let id = fs::read("/etc/machine-id").ok().filter(|id| !id.is_empty());
        let mut key = id.unwrap_or_else(|| gethostname::gethostname().into_encoded_bytes());
        key.extend(match self {
            Self::Port { device, .. } => format!("\0port {device}").into_bytes(),
            Self::Simulation(part) => format!("\0simulation {}", part.name()).into_bytes(),
        });
        Uuid::new_v5(&NAMESPACE, &key)
    }
}
