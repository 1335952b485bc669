//! Which request goes where.

use crate::clients::Client;
use crate::device::Device;
use crate::http::Reply;
use crate::image::{self, IMAGE_BYTES, JSON};
use crate::members::{self, View};
use crate::protocol::{Answer, Malformed, Parameters, Transaction};
use crate::{guard, page};
use hyper::body::Bytes;
use hyper::header::ACCEPT;
use hyper::{Method, Request, StatusCode};
use serde_json::{Value, json};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Instant;

const CAMERA: &str = "/api/v1/camera/0/";
const PAGES: [&str; 3] = ["/", "/setup", "/setup/v1/camera/0/setup"];

pub(crate) struct Routes {
    device: Arc<Device>,
    name: String,
    unique_id: String,
    allowed_hosts: Vec<String>,
    next_transaction: AtomicU32,
}

impl Routes {
    pub(crate) fn new(device: Arc<Device>, allowed_hosts: Vec<String>) -> Self {
        Self {
            name: device.source.name(),
            unique_id: device.source.unique_id().to_string(),
            device,
            allowed_hosts,
            next_transaction: AtomicU32::new(1),
        }
    }

    pub(crate) fn answer(&self, request: &Request<Bytes>) -> Reply {
        let (method, path, headers) = (request.method(), request.uri().path(), request.headers());
        // Another page may link to this one, but can neither read it nor frame it.
        let is_page = method == Method::GET && PAGES.contains(&path);
        let admitted = guard::check_host(headers, &self.allowed_hosts).and_then(|()| {
            if is_page {
                Ok(())
            } else {
                guard::check_sender(headers)
            }
        });
        if let Err(why) = admitted {
            return Reply::rejection(StatusCode::FORBIDDEN, why);
        }
        if is_page {
            let page = page::write(&self.name, &self.unique_id, &self.device.state());
            return Reply::whole("text/html; charset=utf-8", page);
        }
        match self.alpaca(request) {
            Ok(Some(reply)) => reply,
            Ok(None) => {
                let why = format!("there is no {method} {path}; paths are in lower case");
                Reply::rejection(StatusCode::NOT_FOUND, why)
            }
            Err(Malformed(why)) => Reply::rejection(StatusCode::BAD_REQUEST, why),
        }
    }

    fn alpaca(&self, request: &Request<Bytes>) -> Result<Option<Reply>, Malformed> {
        let (parameters, path) = (Parameters::of(request), request.uri().path());
        let client = Client(parameters.id("ClientID")?);
        let transaction = Transaction {
            client: parameters.id("ClientTransactionID")?,
            server: self.next_transaction.fetch_add(1, Ordering::Relaxed),
        };
        self.device.state().clients.hear(client, Instant::now());
        let answer = match (request.method(), path.strip_prefix(CAMERA)) {
            (&Method::GET, Some("imagearray" | "imagearrayvariant")) => {
                return Ok(Some(self.image(request, client, transaction)));
            }
            (&Method::GET, Some(member)) => {
                let (name, state) = (&self.name, &mut self.device.state());
                View {
                    name,
                    state,
                    client,
                }
                .get(member)
            }
            (&Method::PUT, Some(member)) => {
                members::put(&self.device, client, member, &parameters)?
            }
            (&Method::GET, None) => self.management(path).map(|it| Answer::read(Ok(it))),
            _ => None,
        };
        Ok(answer.map(|it| Reply::whole(JSON, transaction.envelope(it).to_string())))
    }

    fn image(&self, request: &Request<Bytes>, client: Client, transaction: Transaction) -> Reply {
        let image = match self.device.state().ready_image(client) {
            Ok(image) => image,
            Err(error) => return image::refusal(transaction, error),
        };
        let accepted = request.headers().get_all(ACCEPT).iter();
        let mut accepted = accepted.flat_map(|types| types.to_str());
        match accepted.any(|types| types.to_ascii_lowercase().contains(IMAGE_BYTES)) {
            true => image.into_image_bytes(client, transaction),
            false => image.into_json(client, transaction),
        }
    }

    fn management(&self, path: &str) -> Option<Value> {
        Some(match path {
            "/management/apiversions" => json!([1]),
            "/management/v1/description" => json!({
                "ServerName": env!("CARGO_PKG_NAME"),
                "Manufacturer": "The ccd crates",
                "ManufacturerVersion": env!("CARGO_PKG_VERSION"),
                "Location": gethostname::gethostname().to_string_lossy(),
            }),
            "/management/v1/configureddevices" => json!([{
                "DeviceName": self.name,
                "DeviceType": "Camera",
                "DeviceNumber": 0,
                "UniqueID": self.unique_id,
            }]),
            _ => return None,
        })
    }
}
