//! Carrying out tasks on a camera, from connection to power-down.

use super::catalogue::{
    ABORT, BAUD_RATE, CONNECTION, EXPOSURE, FAST_COUNT, FAST_TOGGLE, FILE_PATH, PORT, SENSOR,
    SIMULATION,
};
use super::driver::{Driver, Task};
use super::image::Notes;
use super::panel;
use super::property::State;
use super::upload::Upload;
use ccd_core::Time;
use ccd_host::operator::{Activity, Operator};
use ccd_host::{Camera, Error, Frame};
use std::rc::Rc;
use std::time::{Duration, Instant};

/// How often the operator's status is looked at, between frames and during one.
const IDLE_LOOK: Duration = Duration::from_millis(100);
const BUSY_LOOK: Duration = Duration::from_millis(10);
const COUNTDOWN_STEP: Duration = Duration::from_millis(500);

/// Serves clients until it is told to stop.
pub(super) fn run(driver: &mut Driver) {
    loop {
        let mut task = driver.next_task(Duration::from_secs(60));
        if task == Some(Task::Connect) {
            let cause = connect(driver, &mut task).err();
            driver.detach(cause.as_deref());
        } else if task == Some(Task::Disconnect) {
            driver.detach(None);
        }
        if task == Some(Task::Stop) {
            return;
        }
    }
}

/// Returns once the camera is disconnected again, with the last task in `task`.
fn connect(driver: &mut Driver, task: &mut Option<Task>) -> Result<(), String> {
    driver.panel.update(CONNECTION, State::Busy, "", |_| {});
    let named = driver.part(driver.panel.text(SENSOR, "PART"))?;
    if driver.panel.chosen(SIMULATION) == "ENABLE" {
        let camera = Camera::simulate(&named);
        let served = camera.and_then(|camera| attend(driver, camera, "a simulated", task));
        return served.map_err(|error| error.to_string());
    }
    let device = driver.panel.text(PORT, "PORT").to_owned();
    let baud = driver.panel.chosen(BAUD_RATE).parse();
    let camera = Camera::open_with(&device, baud.unwrap_or(ccd_link::BAUD), &driver.parts);
    let mut camera = camera.map_err(|error| error.to_string())?;
    // The camera's word counts. What the user has named only gives a colour filter that it does not.
    let _ = camera.assume(named);
    attend(driver, camera, "a", task).map_err(|error| format!("{device}: {error}"))
}

fn attend(
    driver: &mut Driver,
    camera: Camera,
    article: &str,
    task: &mut Option<Task>,
) -> Result<(), Error> {
    let operator = Rc::new(Operator::new(camera)?);
    let name = operator.abilities().nameplate().name();
    let words = format!("[INFO] Connected to {article} {name}.");
    driver.attach(operator.clone(), &words);
    let mut session = Session {
        driver,
        operator: &operator,
        running: None,
    };
    *task = Some(session.serve()?);
    operator.close()
}

struct Session<'a> {
    driver: &'a mut Driver,
    operator: &'a Operator,
    running: Option<Running>,
}

/// A frame that is under way.
struct Running {
    asked: Time,
    notes: Notes,
    /// What the countdown last showed.
    left: Duration,
    /// How long the upload of the frame before took, if that was too long for a fast run.
    slow_upload: Option<Duration>,
}

impl Session<'_> {
    /// Gives the task that ends the session, or why the camera is lost.
    fn serve(&mut self) -> Result<Task, Error> {
        loop {
            self.look()?;
            let wait = self.running.as_ref().map_or(IDLE_LOOK, |_| BUSY_LOOK);
            match self.driver.next_task(wait) {
                Some(task @ (Task::Disconnect | Task::Stop)) => {
                    self.abort();
                    return Ok(task);
                }
                Some(Task::Connect) => self.driver.panel.update(CONNECTION, State::Ok, "", |_| {}),
                Some(Task::Abort) => {
                    self.abort();
                    self.driver.panel.update(ABORT, State::Ok, "", |_| {});
                }
                Some(Task::Expose(time)) => {
                    self.discard();
                    self.expose(time).unwrap_or_else(|cause| self.fail(&cause));
                }
                None => {}
            }
        }
    }

    /// Tells clients what has happened since the last look.
    fn look(&mut self) -> Result<(), Error> {
        // In this order, the frame that a lost camera has cost is heard of first.
        let lost = self.operator.status().lost().cloned();
        if let Some(outcome) = self.operator.take_outcome()
            && let Some(running) = self.running.take()
        {
            let frame = outcome.map_err(|error| error.to_string());
            (frame.and_then(|frame| self.finish(frame, &running)))
                .unwrap_or_else(|cause| self.fail(&cause));
        }
        if let Some(complaint) = self.operator.take_complaint() {
            panel::say(&format!("[ERROR] {complaint}"));
        }
        let (status, panel) = (self.operator.status(), &mut self.driver.panel);
        if let Some(controls) = &mut self.driver.controls {
            controls.cooler.show(&status, panel);
        }
        if let Some(Running { left, .. }) = &mut self.running
            && status.activity() != Activity::Idle
            && !left.is_zero()
            && status.time_left() <= left.saturating_sub(COUNTDOWN_STEP)
        {
            *left = status.time_left();
            panel.set_numbers(EXPOSURE, State::Busy, &[left.as_millis() as f64 / 1e3]);
        }
        lost.map_or(Ok(()), Err)
    }

    fn expose(&mut self, asked: Time) -> Result<(), String> {
        let Driver {
            controls: Some(controls),
            panel,
            ..
        } = self.driver
        else {
            return Err("no camera is connected".into());
        };
        panel.set_numbers(EXPOSURE, State::Busy, &[asked.as_picos() as f64 / 1e12]);
        let shot = controls.start(asked, panel)?;
        self.running = Some(Running {
            asked,
            notes: Notes::new(&shot, self.driver),
            left: asked.into(),
            slow_upload: None,
        });
        Ok(())
    }

    /// Delivers `frame`. In a fast run, the next one is started first.
    fn finish(&mut self, frame: Frame, ended: &Running) -> Result<(), String> {
        let panel = &mut self.driver.panel;
        let [count] = panel.numbers(FAST_COUNT);
        let has_more = panel.chosen(FAST_TOGGLE) == "INDI_ENABLED" && count > 1.0;
        let next = match ended.slow_upload {
            Some(upload) if has_more => {
                self.end_fast_run();
                Err(format!(
                    "an upload took {upload:.1?}, longer than a frame, so the fast exposures have \
                     ended; save them locally, or expose for longer"
                ))
            }
            _ if has_more => {
                panel.set_numbers(EXPOSURE, State::Ok, &[0.0]);
                panel.set_numbers(FAST_COUNT, State::Busy, &[count - 1.0]);
                self.expose(ended.asked)
            }
            _ => {
                self.end_fast_run();
                Ok(())
            }
        };
        let upload = self.deliver(frame, &ended.notes)?;
        next?;
        match &mut self.running {
            Some(running) => {
                let has_waited = self.operator.status().activity() == Activity::Idle;
                running.slow_upload = upload.filter(|_| has_waited);
            }
            None => (self.driver.panel).set_numbers(EXPOSURE, State::Ok, &[0.0]),
        }
        Ok(())
    }

    /// Gives the time that the upload took, if the image went to the clients.
    fn deliver(&mut self, frame: Frame, notes: &Notes) -> Result<Option<Duration>, String> {
        let (shot, panel) = (frame.shot(), &mut self.driver.panel);
        for warning in [shot.stall_warning(), shot.shutter_warning()]
            .iter()
            .flatten()
        {
            panel::say(&format!("[WARNING] {warning}"));
        }
        let (upload, began) = (Upload::new(panel)?, Instant::now());
        if let Some(path) = upload.send(&notes.encode(frame)?)? {
            let path = path.to_string_lossy().into_owned();
            let words = format!("[INFO] Image saved to {path}");
            panel.update(FILE_PATH, State::Ok, &words, |property| {
                property.set_text(path)
            });
        }
        Ok(upload.to_clients.then(|| began.elapsed()))
    }

    /// Drops any frame that is under way, even if it has just come whole. Says whether there was one.
    fn discard(&mut self) -> bool {
        let was_running = self.running.take().is_some();
        if was_running {
            self.operator.abort();
            self.operator.take_outcome();
        }
        was_running
    }

    fn abort(&mut self) {
        if self.discard() {
            self.end_exposure(State::Idle, "[INFO] The exposure was aborted.");
        }
        self.reset_fast_count();
    }

    fn fail(&mut self, cause: &str) {
        self.discard();
        self.end_fast_run();
        self.end_exposure(State::Alert, &format!("[ERROR] {cause}"));
    }

    fn end_exposure(&mut self, state: State, words: &str) {
        (self.driver.panel).update(EXPOSURE, state, words, |left| left.set_numbers(&[0.0]));
    }

    fn end_fast_run(&mut self) {
        let count = self.driver.panel.get(FAST_COUNT);
        if count.is_some_and(|count| count.state == State::Busy) {
            self.reset_fast_count();
        }
    }

    fn reset_fast_count(&mut self) {
        (self.driver.panel).set_numbers(FAST_COUNT, State::Idle, &[1.0]);
    }
}
