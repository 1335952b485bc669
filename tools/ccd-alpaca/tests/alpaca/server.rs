//! The program at a loopback port of its own, and the plainest of clients.

use crate::firmware::{Firmware, Housing, PATIENCE, wait_until};
use serde_json::Value;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStderr, Command, Stdio};

pub(crate) const CAMERA: &str = "/api/v1/camera/0";
pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_ccd-alpaca");

pub(crate) struct Server {
    pub(crate) process: Child,
    pub(crate) address: String,
    pub(crate) said: BufReader<ChildStderr>,
}

impl Server {
    pub(crate) fn start(args: &str) -> Self {
        let mut process = Command::new(PROGRAM)
            .args(["--listen", "127.0.0.1:0", "--no-discovery"])
            .args(args.split(' '))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut said, mut line) = (
            BufReader::new(process.stderr.take().unwrap()),
            String::new(),
        );
        said.read_line(&mut line).unwrap();
        let address = line
            .strip_prefix("Serving camera 0 at http://")
            .expect(&line);
        Self {
            process,
            address: address.trim().into(),
            said,
        }
    }

    pub(crate) fn client(&self, id: u32) -> Client {
        Client {
            address: self.address.clone(),
            id,
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Runs `test` with client 1, which has connected and chosen a small frame.
pub(crate) fn connected(
    firmware: Firmware,
    housing: &Housing,
    test: impl FnOnce(&mut Server, Client),
) {
    firmware.run(housing, |port| {
        let mut server = Server::start(&format!("--port {port}"));
        let client = server.client(1);
        client.set("Connected=True StartX=100 StartY=1100 NumX=70 NumY=66");
        test(&mut server, client);
    });
}

pub(crate) struct Response {
    pub(crate) status: u16,
    pub(crate) head: String,
    pub(crate) body: Vec<u8>,
}

impl Response {
    pub(crate) fn read(mut stream: impl Read) -> Self {
        let mut bytes = Vec::new();
        // A server that refuses a request before it has read all of it ends with a reset.
        let _ = stream.read_to_end(&mut bytes);
        let end = bytes.windows(4).position(|it| it == b"\r\n\r\n").unwrap();
        let head = String::from_utf8_lossy(&bytes[..end]).to_lowercase();
        Self {
            status: head[9..12].parse().unwrap(),
            head,
            body: bytes.split_off(end + 4),
        }
    }

    pub(crate) fn text(&self) -> &str {
        str::from_utf8(&self.body).unwrap()
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.text());
        assert!(self.head.contains("content-type: application/json"));
        serde_json::from_slice(&self.body).unwrap()
    }

    /// The eleven words of ImageBytes, and its columns.
    pub(crate) fn image(&self) -> (Vec<u32>, Vec<Vec<u16>>) {
        assert!(
            self.head.contains("application/imagebytes"),
            "{}",
            self.text()
        );
        let (head, pixels) = self.body.split_at(44);
        let head = Vec::from_iter(head.as_chunks().0.iter().map(|&it| u32::from_le_bytes(it)));
        let pixels = Vec::from_iter(
            pixels
                .as_chunks()
                .0
                .iter()
                .map(|&it| u16::from_le_bytes(it)),
        );
        assert_eq!(pixels.len() as u32, head[8] * head[9]);
        let columns = pixels.chunks(head[9] as usize).map(Vec::from).collect();
        (head, columns)
    }
}

pub(crate) struct Client {
    address: String,
    id: u32,
}

impl Client {
    /// HTTP/1.0 has a reply end with its connection. Each of `headers` has its line's end.
    pub(crate) fn send(&self, request: &str, headers: &str, body: &str) -> TcpStream {
        let (mut stream, length) = (TcpStream::connect(&self.address).unwrap(), body.len());
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let text = format!("{request} HTTP/1.0\r\n{headers}Content-Length: {length}\r\n\r\n{body}");
        stream.write_all(text.as_bytes()).unwrap();
        stream
    }

    pub(crate) fn ask(&self, request: &str, headers: &str, body: &str) -> Response {
        Response::read(self.send(request, headers, body))
    }

    #[track_caller]
    pub(crate) fn get(&self, member: &str) -> Value {
        let request = format!("GET {CAMERA}/{member}?ClientID={}", self.id);
        self.ask(&request, "", "").json()
    }

    #[track_caller]
    pub(crate) fn value(&self, member: &str) -> Value {
        let reply = self.get(member);
        assert_eq!(reply["ErrorNumber"], 0, "{member}: {reply}");
        reply["Value"].clone()
    }

    #[track_caller]
    pub(crate) fn number(&self, member: &str) -> f64 {
        self.value(member).as_f64().unwrap()
    }

    #[track_caller]
    pub(crate) fn put(&self, member: &str, form: &str) -> Value {
        let form = format!("{form}&ClientID={}", self.id);
        self.ask(&format!("PUT {CAMERA}/{member}"), "", &form)
            .json()
    }

    #[track_caller]
    pub(crate) fn call(&self, member: &str, form: &str) {
        let reply = self.put(member, form);
        assert_eq!(reply["ErrorNumber"], 0, "{member} {form}: {reply}");
    }

    /// Sets each `Property=value`.
    #[track_caller]
    pub(crate) fn set(&self, forms: &str) {
        for form in forms.split(' ') {
            self.call(&form.split_once('=').unwrap().0.to_lowercase(), form);
        }
    }

    #[track_caller]
    pub(crate) fn expose(&self, seconds: f64) {
        self.call("startexposure", &format!("Duration={seconds}&Light=true"));
    }

    pub(crate) fn begin_download(&self) -> TcpStream {
        let request = format!("GET {CAMERA}/imagearray?ClientID={}", self.id);
        self.send(
            &request,
            "Accept: application/json, application/imagebytes\r\n",
            "",
        )
    }

    /// Waits for the image, and gives its columns.
    #[track_caller]
    pub(crate) fn image(&self) -> Vec<Vec<u16>> {
        wait_until(|| self.value("imageready") == true);
        Response::read(self.begin_download()).image().1
    }

    #[track_caller]
    pub(crate) fn take(&self, seconds: f64) -> Vec<Vec<u16>> {
        self.expose(seconds);
        self.image()
    }
}
