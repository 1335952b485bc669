//! The driver as a server sees it.

use crate::fits::Fits;
use crate::{PATIENCE, wait_until};
use base64::Engine as _;
use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Instant;

type Attributes = BTreeMap<String, String>;

/// A message from the driver. It was well-formed XML.
#[derive(Clone, Debug)]
pub(crate) struct Said {
    pub(crate) tag: String,
    attributes: Attributes,
    pub(crate) values: Vec<String>,
    elements: Vec<Attributes>,
}

impl Said {
    pub(crate) fn get(&self, attribute: &str) -> &str {
        self.attributes.get(attribute).map_or("", String::as_str)
    }

    /// An attribute of each of its elements.
    pub(crate) fn each(&self, attribute: &str) -> Vec<&str> {
        self.elements.iter().map(|it| &*it[attribute]).collect()
    }

    pub(crate) fn number(&self) -> f64 {
        self.values[0].parse().unwrap()
    }

    fn parse(text: &str) -> Self {
        let document = roxmltree::Document::parse(text).unwrap();
        let root = document.root_element();
        let elements = root.children().filter(roxmltree::Node::is_element);
        let attributes = |node: roxmltree::Node<'_, '_>| {
            let pairs = node.attributes();
            pairs
                .map(|it| (it.name().into(), it.value().into()))
                .collect()
        };
        Self {
            tag: root.tag_name().name().into(),
            attributes: attributes(root),
            elements: elements.clone().map(attributes).collect(),
            values: elements
                .map(|it| it.text().unwrap_or_default().into())
                .collect(),
        }
    }
}

/// A server that stops reading at the beginning of an image.
#[derive(Default)]
struct Stall {
    is_due: AtomicBool,
    is_on: AtomicBool,
}

pub(crate) struct Driver {
    pub(crate) process: Child,
    said: Receiver<Said>,
    stall: Arc<Stall>,
    /// All that has been read so far.
    pub(crate) log: Vec<Said>,
}

impl Driver {
    pub(crate) fn start(home: &Path) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_indi_ccd_link"));
        command
            .env("HOME", home)
            .env_remove("INDICONFIG")
            .current_dir(home);
        let mut process = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (lines, (sender, said)) = (
            BufReader::new(process.stdout.take().unwrap()).lines(),
            mpsc::channel(),
        );
        let stall = Arc::new(Stall::default());
        let readers = stall.clone();
        thread::spawn(move || {
            let mut text = String::new();
            for line in lines.map_while(Result::ok) {
                if line.starts_with("<setBLOB") && readers.is_due.swap(false, SeqCst) {
                    readers.is_on.store(true, SeqCst);
                    wait_until(|| !readers.is_on.load(SeqCst));
                }
                text += &line;
                if line.starts_with("</") || line.ends_with("/>") {
                    let _ = sender.send(Said::parse(&std::mem::take(&mut text)));
                }
            }
        });
        let mut driver = Self {
            process,
            said,
            stall,
            log: Vec::new(),
        };
        driver.write("<getProperties version='1.7'/>");
        driver.expect("FITS_HEADER", "");
        driver
    }

    pub(crate) fn connect(&mut self, port: &str) {
        self.change("Text", "DEVICE_PORT", &[("PORT", port)]);
        self.change("Switch", "CONNECTION", &[("CONNECT", "On")]);
        self.expect("CCD1", "Idle");
    }

    pub(crate) fn write(&mut self, xml: impl AsRef<[u8]>) {
        self.process
            .stdin
            .as_ref()
            .unwrap()
            .write_all(xml.as_ref())
            .unwrap();
    }

    /// The values are XML, and have white space around them as INDI's clients send it.
    pub(crate) fn set(&mut self, kind: &str, name: &str, values: &[(&str, &str)]) {
        self.set_of("CCD Link", "new", kind, name, values);
    }

    pub(crate) fn set_of(
        &mut self,
        device: &str,
        verb: &str,
        kind: &str,
        name: &str,
        values: &[(&str, &str)],
    ) {
        let element = |(name, value): &(&str, &str)| {
            format!("<one{kind} name='{name}'>\n  {value}\n</one{kind}>")
        };
        let elements: String = values.iter().map(element).collect();
        self.write(format!(
            "<{verb}{kind}Vector device='{device}' name='{name}'>{elements}</{verb}{kind}Vector>\n"
        ));
    }

    /// Sets values, which must be accepted.
    #[track_caller]
    pub(crate) fn change(&mut self, kind: &str, name: &str, values: &[(&str, &str)]) -> Said {
        self.set(kind, name, values);
        self.expect(name, "Ok")
    }

    #[track_caller]
    pub(crate) fn frame(&mut self, window: [u32; 4]) -> Said {
        let [x, y, width, height] = window.map(|value| value.to_string());
        self.change(
            "Number",
            "CCD_FRAME",
            &[("X", &x), ("Y", &y), ("WIDTH", &width), ("HEIGHT", &height)],
        )
    }

    pub(crate) fn expose(&mut self, seconds: &str) {
        self.set("Number", "CCD_EXPOSURE", &[("CCD_EXPOSURE_VALUE", seconds)]);
    }

    #[track_caller]
    pub(crate) fn take(&mut self, seconds: &str) -> Fits {
        self.expose(seconds);
        self.image()
    }

    #[track_caller]
    pub(crate) fn image(&mut self) -> Fits {
        let blob = self.expect("CCD1", "Ok");
        self.expect("CCD_EXPOSURE", "Ok");
        Fits::new(
            &base64::engine::general_purpose::STANDARD
                .decode(blob.values[0].trim())
                .unwrap(),
        )
    }

    /// The next message that passes `test`. No other alert may come first.
    #[track_caller]
    pub(crate) fn until(&mut self, test: impl Fn(&Said) -> bool) -> Said {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let Ok(said) = self
                .said
                .recv_timeout(deadline.saturating_duration_since(Instant::now()))
            else {
                panic!(
                    "nothing more after {:.2000}",
                    format!("{:?}", self.log.last())
                );
            };
            self.log.push(said.clone());
            if test(&said) {
                return said;
            }
            assert_ne!(said.get("state"), "Alert", "{said:?}");
        }
    }

    /// The next message of property `name` in `state`, or in any state if that is empty.
    #[track_caller]
    pub(crate) fn expect(&mut self, name: &str, state: &str) -> Said {
        self.until(|said| {
            said.get("name") == name && (state.is_empty() || said.get("state") == state)
        })
    }

    #[track_caller]
    pub(crate) fn expect_alert(&mut self, name: &str, cause: &str) -> Said {
        let alert = self.expect(name, "Alert");
        assert!(alert.get("message").contains(cause), "{alert:?}");
        alert
    }

    pub(crate) fn definition(&self, name: &str) -> Option<&Said> {
        self.log
            .iter()
            .rfind(|said| said.tag.starts_with("def") && said.get("name") == name)
    }

    pub(crate) fn stall_at_next_image(&self) {
        self.stall.is_due.store(true, SeqCst);
    }

    #[track_caller]
    pub(crate) fn await_stall(&self) {
        wait_until(|| self.stall.is_on.load(SeqCst));
    }

    pub(crate) fn read_on(&self) {
        self.stall.is_on.store(false, SeqCst);
    }

    pub(crate) fn images_sent(&self) -> usize {
        self.log
            .iter()
            .filter(|said| said.tag == "setBLOBVector")
            .count()
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
        self.read_on();
    }
}

/// Runs `test` on a driver that is connected to `firmware`.
pub(crate) fn connected(
    firmware: crate::Firmware,
    housing: &crate::firmware::Housing,
    test: impl FnOnce(&mut Driver, &Path),
) {
    let home = tempfile::tempdir().unwrap();
    firmware.run(housing, |port| {
        let mut driver = Driver::start(home.path());
        driver.connect(port);
        test(&mut driver, home.path());
    });
}
