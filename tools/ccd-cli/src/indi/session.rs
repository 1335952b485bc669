//! Carrying out orders on a camera, from connection to power-down.

use super::catalogue::{
    ABORT, BAUD_RATE, CONNECTION, EXPOSURE, FILE_PATH, PORT, SENSOR, SIMULATION,
};
use super::driver::{Driver, Order};
use super::image::Image;
use super::panel;
use super::property::State;
use super::simulation::Simulation;
use super::upload::Upload;
use crate::commands::capture::camera::{self, Camera};
use crate::commands::capture::serial::Serial;
use crate::outcome::Failure;
use crate::part::Part;
use crate::readout;
use ccd_core::Time;
use ccd_link::{Client, Error, Feature, Millicelsius, Port, Watch, buffer_len};
use std::thread;
use std::time::{Duration, Instant};

/// How often the camera is spoken to between frames: well within the three seconds that it waits.
const HEARTBEAT: Duration = Duration::from_millis(500);
const COUNTDOWN_STEP: Duration = Duration::from_millis(500);

/// Why an order failed.
#[allow(clippy::large_enum_variant, reason = "there is one at most")]
enum Fault {
    /// The camera cannot be reached. If it still runs, it will power down by itself.
    Lost(Error),
    Other(String),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error {
            Error::Silent | Error::Port(_) => Self::Lost(error),
            _ => Self::Other(error.to_string()),
        }
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        Self::Other(failure.to_string())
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
    let named = Part::parse(driver.panel.text(SENSOR, "PART")).map_err(|it| it.to_string())?;
    if driver.panel.chosen(SIMULATION) == "ENABLE" {
        require_area(&named)?;
        let (simulation, port) = Simulation::start(named)?;
        return attend(driver, port, named, Some(&simulation), order)
            .map_err(|fault| fault.cause());
    }
    let device = driver.panel.text(PORT, "PORT").to_owned();
    let port = Serial::open(
        &device,
        driver
            .panel
            .chosen(BAUD_RATE)
            .parse()
            .unwrap_or(ccd_link::BAUD),
    )?;
    attend(driver, port, named, None, order).map_err(|fault| format!("{device}: {}", fault.cause()))
}

fn require_area(part: &Part) -> Result<(), String> {
    if part.sensor().geometry().is_linear() {
        return Err(format!(
            "the {} scans lines, and takes no frames; use `ccd capture`",
            part.name()
        ));
    }
    Ok(())
}

/// The camera's word counts. What the user has `named` only gives a colour filter that it does not.
fn identify(client: &mut Client<'_, impl Port, impl Watch>, named: Part) -> Result<Camera, Fault> {
    let fitted = client.description().sensor();
    let part = Part::parse(fitted)
        .map_err(|cause| Fault::Other(format!("the camera has a {fitted}: {cause}")))?;
    require_area(&part).map_err(Fault::Other)?;
    client.use_blocks()?;
    let mut camera = Camera::new(part, client.details()?.clone())?;
    if camera.part.variant.is_none() && named.sensor().name() == part.sensor().name() {
        camera.part = named;
    }
    Ok(camera)
}

fn attend(
    driver: &mut Driver,
    port: impl Port,
    named: Part,
    simulation: Option<&Simulation>,
    order: &mut Option<Order>,
) -> Result<(), Fault> {
    let mut buffer = vec![0; buffer_len(u16::MAX)];
    let mut client = Client::connect(port, camera::watch(), &mut buffer)?;
    let camera = identify(&mut client, named)?;
    let has_cooler = camera.details.has(Feature::Cooler);
    let climate = camera.has_climate().then(|| client.climate()).transpose()?;
    let kind = if simulation.is_some() {
        "a simulated"
    } else {
        "a"
    };
    let words = format!("[INFO] Connected to {kind} {}.", camera.part.name());
    driver.attach(camera, climate, &words);

    let mut session = Session {
        driver,
        client,
        simulation,
        spoke_at: None,
        set_point: climate.and_then(|climate| climate.cooler().set_point()),
    };
    *order = Some(session.serve()?);
    let mut client = session.client;
    // The firmware warms the sensor up at its own safe rate, and needs no host for that.
    let warming = has_cooler.then(|| client.set_cooler(None)).transpose();
    client.release()?;
    Ok(warming.map(drop)?)
}

struct Session<'a, P, W> {
    driver: &'a mut Driver,
    client: Client<'a, P, W>,
    simulation: Option<&'a Simulation>,
    spoke_at: Option<Instant>,
    /// What the cooler was last told.
    set_point: Option<Millicelsius>,
}

impl<P: Port, W: Watch> Session<'_, P, W> {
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
        if !controls.camera.has_climate() {
            return Ok(self.client.keep_awake()?);
        }
        let mut climate = self.client.climate()?;
        let (cooler, wanted) = (climate.cooler(), controls.set_point());
        // After a fault of the board it is off. One that has failed itself waits for a client.
        let has_lapsed = cooler.set_point() != wanted && !cooler.has_failed();
        if std::mem::replace(&mut self.set_point, wanted) != wanted || has_lapsed {
            climate = self.client.set_cooler(wanted)?;
        }
        controls.show_climate(climate, panel);
        Ok(())
    }

    /// Takes a frame and delivers it, or says why not. Gives any order that has cut it short.
    fn expose(&mut self, exposure: Time) -> Result<Option<Order>, Fault> {
        self.driver
            .panel
            .set_numbers(EXPOSURE, State::Busy, &[seconds(exposure)]);
        let outcome = self.take(exposure);
        if let Some(simulation) = self.simulation {
            simulation.rest();
        }
        let outcome = match outcome {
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
            client,
            simulation,
            set_point,
            ..
        } = self;
        let Some(controls) = &driver.controls else {
            return Err(Fault::Other("no camera is connected".into()));
        };
        let (camera, settings) = (&controls.camera, controls.settings(exposure, &driver.panel));
        match simulation {
            Some(simulation) => simulation.prepare(settings.frame()),
            None if camera.needs_cap(settings.frame()) => {
                panel::say(
                    "[INFO] The camera lacks a mechanical shutter, so keep it capped for this frame.",
                );
            }
            None => {}
        }
        let shot = camera.prepare(client, &settings, controls.adjustment(&driver.panel))?;
        let shape = readout::shape(camera.part.sensor(), &settings)?;
        shot.require_shape(&shape)?;
        let length = shot.facts.exposure(shape.plane().channel());
        let mut image = Image::begin(driver, &camera.part, &shape, shot, simulation.is_some())?;

        let (mut frame, began) = (client.expose()?, Instant::now());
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
            if frame.is_ready()? {
                match frame.next_line()? {
                    Some(line) => image.add(&line)?,
                    None => break,
                }
            }
        }
        if let Some(simulation) = simulation {
            simulation.require_no_rule_broken()?;
        }
        image.complete(&frame);
        Ok(Taken::Whole(Box::new(image)))
    }

    /// A large image may take longer to write than the camera waits, so it is kept awake meanwhile.
    fn deliver(&mut self, image: Image) -> Result<(), Fault> {
        let upload = Upload::new(&self.driver.panel).map_err(Fault::Other)?;
        let saved = thread::scope(|scope| {
            let sending = scope.spawn(move || upload.send(&image.finish()?));
            let mut spoke_at = Instant::now();
            while !sending.is_finished() {
                thread::sleep(Duration::from_millis(2));
                // The image is whole, and a lost camera will be found out after it has gone.
                if spoke_at.elapsed() >= HEARTBEAT && self.client.keep_awake().is_ok() {
                    spoke_at = Instant::now();
                }
            }
            sending
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        if let Some(path) = saved? {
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
    Whole(Box<Image>),
    /// Dropping the frame has told the camera to abort it.
    CutShort(Order),
}

fn seconds(time: Time) -> f64 {
    time.as_picos() as f64 / 1e12
}
