//! Carrying out orders on a camera, from connection to power-down.

use super::catalogue::{
    ABORT, BAUD_RATE, CONNECTION, EXPOSURE, FILE_PATH, Fitted, PORT, SENSOR, SIMULATION,
};
use super::driver::{Driver, Order};
use super::property::State;
use super::upload::Upload;
use super::{image, panel};
use ccd_core::Time;
use ccd_host::picture::RowOrder;
use ccd_host::{Camera, Error, ErrorKind, Frame};
use ccd_link::{Feature, Millicelsius};
use std::time::{Duration, Instant};

/// How often the camera is spoken to between frames: well within the three seconds that it waits.
const HEARTBEAT: Duration = Duration::from_millis(500);
const COUNTDOWN_STEP: Duration = Duration::from_millis(500);

/// Why an order failed.
enum Fault {
    /// The camera cannot be reached. If it still runs, it will power down by itself.
    Lost(Error),
    Other(String),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::Lost => Self::Lost(error),
            _ => Self::Other(error.to_string()),
        }
    }
}

impl Fault {
    fn cause(&self) -> String {
        match self {
            Self::Lost(error) => error.to_string(),
            Self::Other(cause) => cause.clone(),
        }
    }
}

/// Serves clients until the order to stop.
pub(super) fn run(driver: &mut Driver) {
    loop {
        let mut order = driver.next_order(Duration::from_secs(60));
        if order == Some(Order::Connect) {
            let cause = connect(driver, &mut order).err();
            driver.detach(cause.as_deref());
        } else if order == Some(Order::Disconnect) {
            driver.detach(None);
        }
        if order == Some(Order::Stop) {
            return;
        }
    }
}

/// Returns once the camera is disconnected again, with the last order in `order`.
fn connect(driver: &mut Driver, order: &mut Option<Order>) -> Result<(), String> {
    driver.panel.update(CONNECTION, State::Busy, "", |_| {});
    let named = driver.part(driver.panel.text(SENSOR, "PART"))?;
    if driver.panel.chosen(SIMULATION) == "ENABLE" {
        let camera = Camera::simulate(&named).map_err(|error| error.to_string())?;
        return attend(driver, camera, "a simulated", order).map_err(|fault| fault.cause());
    }
    let device = driver.panel.text(PORT, "PORT").to_owned();
    let baud = driver.panel.chosen(BAUD_RATE).parse();
    let camera = Camera::open_with(&device, baud.unwrap_or(ccd_link::BAUD), &driver.parts);
    let mut camera = camera.map_err(|error| error.to_string())?;
    // The camera's word counts. What the user has named only gives a colour filter that it does not.
    let _ = camera.assume(named);
    attend(driver, camera, "a", order).map_err(|fault| format!("{device}: {}", fault.cause()))
}

fn attend(
    driver: &mut Driver,
    mut camera: Camera,
    article: &str,
    order: &mut Option<Order>,
) -> Result<(), Fault> {
    let (sensor, details) = (camera.nameplate().clone(), camera.details().clone());
    let name = sensor.name();
    if sensor.is_linear() {
        return Err(Fault::Other(format!(
            "the {name} scans lines, and takes no frames; use `ccd capture`"
        )));
    }
    let (has_cooler, climate) = (details.has(Feature::Cooler), camera.climate()?);
    let words = format!("[INFO] Connected to {article} {name}.");
    driver.attach(Fitted { sensor, details }, climate, &words);

    let mut session = Session {
        driver,
        camera,
        spoke_at: None,
        set_point: climate.and_then(|climate| climate.cooler().set_point()),
    };
    *order = Some(session.serve()?);
    let mut camera = session.camera;
    // The firmware warms the sensor up at its own safe rate, and needs no host for that.
    let warming = has_cooler.then(|| camera.set_cooler(None)).transpose();
    camera.release()?;
    Ok(warming.map(drop)?)
}

struct Session<'a> {
    driver: &'a mut Driver,
    camera: Camera,
    spoke_at: Option<Instant>,
    /// What the cooler was last told.
    set_point: Option<Millicelsius>,
}

impl Session<'_> {
    /// Gives the order that ends the session.
    fn serve(&mut self) -> Result<Order, Fault> {
        let mut pending = None;
        loop {
            match self.beat() {
                Err(Fault::Other(cause)) => panel::say(&format!("[ERROR] {cause}")),
                other => other?,
            }
            match pending
                .take()
                .or_else(|| self.driver.next_order(HEARTBEAT / 5))
            {
                Some(order @ (Order::Disconnect | Order::Stop)) => return Ok(order),
                Some(Order::Connect) => self.driver.panel.update(CONNECTION, State::Ok, "", |_| {}),
                Some(Order::Abort) => self.driver.panel.update(ABORT, State::Ok, "", |_| {}),
                Some(Order::Expose(exposure)) => pending = self.expose(exposure)?,
                None => {}
            }
        }
    }

    /// Keeps the camera awake and flushing, and its cooler as clients want it.
    fn beat(&mut self) -> Result<(), Fault> {
        let is_due = self.spoke_at.is_none_or(|then| then.elapsed() >= HEARTBEAT);
        let Driver {
            controls: Some(controls),
            panel,
            ..
        } = self.driver
        else {
            return Ok(());
        };
        if !is_due {
            return Ok(());
        }
        self.spoke_at = Some(Instant::now());
        let Some(mut climate) = self.camera.climate()? else {
            return Ok(self.camera.keep_awake()?);
        };
        let (cooler, wanted) = (climate.cooler(), controls.set_point());
        // After a fault of the board it is off. One that has failed itself waits for a client.
        let has_lapsed = cooler.set_point() != wanted && !cooler.has_failed();
        if std::mem::replace(&mut self.set_point, wanted) != wanted || has_lapsed {
            climate = self.camera.set_cooler(wanted)?;
        }
        controls.show_climate(climate, panel);
        Ok(())
    }

    /// Takes a frame and delivers it, or says why not. Gives any order that has cut it short.
    fn expose(&mut self, exposure: Time) -> Result<Option<Order>, Fault> {
        self.driver
            .panel
            .set_numbers(EXPOSURE, State::Busy, &[seconds(exposure)]);
        let outcome = match self.take(exposure) {
            Ok(Taken::Whole(image)) => self.deliver(*image).map(|()| None),
            Ok(Taken::CutShort(order)) => Ok(Some(order)),
            Err(fault) => Err(fault),
        };
        let (state, words) = match &outcome {
            Ok(None) => (State::Ok, String::new()),
            Ok(Some(Order::Expose(_))) => return outcome,
            Ok(Some(_)) => (State::Idle, "[INFO] The exposure was aborted.".into()),
            Err(fault) => (State::Alert, format!("[ERROR] {}", fault.cause())),
        };
        self.driver
            .panel
            .update(EXPOSURE, state, &words, |left| left.set_numbers(&[0.0]));
        match outcome {
            Err(Fault::Other(_)) => Ok(None),
            other => other,
        }
    }

    fn take(&mut self, exposure: Time) -> Result<Taken, Fault> {
        let Self {
            driver,
            camera,
            set_point,
            ..
        } = self;
        let Some(controls) = &driver.controls else {
            return Err(Fault::Other("no camera is connected".into()));
        };
        let settings = controls.settings(exposure, &driver.panel);
        if camera.needs_cap(settings.frame()) {
            panel::say(
                "[INFO] The camera lacks a mechanical shutter, so keep it capped for this frame.",
            );
        }
        let shot = camera.prepare(&settings, controls.adjustment(&driver.panel))?;
        let (length, mut shot) = (shot.exposure(), shot.with_row_order(RowOrder::TopDown));
        image::annotate(&mut shot, driver);

        let (mut frame, began) = (camera.expose(shot)?, Instant::now());
        let mut counted_at = Some(began);
        loop {
            match driver.next_order(Duration::ZERO) {
                Some(Order::Connect) => driver.panel.update(CONNECTION, State::Ok, "", |_| {}),
                Some(order) => return Ok(Taken::CutShort(order)),
                None => {}
            }
            if let Driver {
                controls: Some(controls),
                panel,
                ..
            } = driver
            {
                let wanted = controls.set_point();
                if std::mem::replace(set_point, wanted) != wanted {
                    frame.set_cooler(wanted)?;
                }
                frame
                    .climate()
                    .into_iter()
                    .for_each(|climate| controls.show_climate(climate, panel));
            }
            if counted_at.is_some_and(|then| then.elapsed() >= COUNTDOWN_STEP) {
                let left = Duration::from(length).saturating_sub(began.elapsed());
                driver
                    .panel
                    .set_numbers(EXPOSURE, State::Busy, &[left.as_millis() as f64 / 1e3]);
                counted_at = (!left.is_zero()).then(Instant::now);
            }
            if let Some(whole) = frame.poll_frame()? {
                return Ok(Taken::Whole(Box::new(whole)));
            }
        }
    }

    /// A large image may take longer to write than the camera waits, so it is kept awake meanwhile.
    fn deliver(&mut self, frame: Frame) -> Result<(), Fault> {
        if let Some(warning) = frame.shot().stall_warning() {
            panel::say(&format!("[WARNING] {warning}"));
        }
        let upload = Upload::new(&self.driver.panel).map_err(Fault::Other)?;
        let saved = (self.camera).keep_awake_during(|| upload.send(&image::encode(frame)?));
        if let Some(path) = saved.map_err(Fault::Other)? {
            let path = path.to_string_lossy().into_owned();
            let words = format!("[INFO] Image saved to {path}");
            self.driver
                .panel
                .update(FILE_PATH, State::Ok, &words, |property| {
                    property.set_text(path)
                });
        }
        Ok(())
    }
}

enum Taken {
    Whole(Box<Frame>),
    /// Dropping the frame has told the camera to abort it.
    CutShort(Order),
}

fn seconds(time: Time) -> f64 {
    time.as_picos() as f64 / 1e12
}
