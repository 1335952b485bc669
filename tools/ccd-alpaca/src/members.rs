//! The members of ASCOM's `ICameraV4`, but for the image itself.

use crate::clients::Client;
use crate::controls::{Axis, Controls, Dial, seconds};
use crate::device::{Device, refusal};
use crate::protocol::{Answer, Code, Malformed, Parameters, Plain, Result, lacks, within};
use crate::state::{Link, State};
use ccd_core::{Channel, Colour, FrameKind};
use ccd_host::Shot;
use ccd_host::climate::{celsius, millicelsius};
use ccd_host::operator::Abilities;
use ccd_host::picture::RowOrder;
use ccd_link::{Feature, Millicelsius};
use serde_json::{Value, json};
use std::ops::RangeInclusive;
use std::time::SystemTime;

const INTERFACE_VERSION: u8 = 4;
const DRIVER_VERSION: &str = concat!(
    env!("CARGO_PKG_VERSION_MAJOR"),
    ".",
    env!("CARGO_PKG_VERSION_MINOR")
);
const MONOCHROME: u8 = 0;
const BAYER: u8 = 2;
const FAST_READOUT: &str = "switch for a fast readout; choose a ReadoutMode";
const SUB_EXPOSURES: &str = "sub-exposures";

/// Those that `DeviceState` lists, if the camera has them.
const OPERATIONAL: [&str; 5] = [
    "CameraState",
    "CCDTemperature",
    "CoolerPower",
    "ImageReady",
    "PercentCompleted",
];

/// What `client` can see of the camera at one moment.
pub(crate) struct View<'a> {
    pub(crate) name: &'a str,
    pub(crate) state: &'a mut State,
    pub(crate) client: Client,
}

impl View<'_> {
    /// `None` if no such member can be read.
    pub(crate) fn get(&mut self, member: &str) -> Option<Answer> {
        (self.of_device(member))
            .or_else(|| self.of_sensor(member))
            .or_else(|| self.of_controls(member))
            .or_else(|| self.of_exposure(member))
            .or_else(|| self.of_cooler(member))
    }

    fn of_device(&mut self, member: &str) -> Option<Answer> {
        Some(match member {
            "connected" => Answer::read(Ok(self.state.link(self.client).is_ok())),
            "connecting" => Answer::read(self.state.connecting()),
            "devicestate" => Answer::read(Ok(self.device_state())),
            "driverinfo" => Answer::read(Ok(env!("CARGO_PKG_DESCRIPTION"))),
            "driverversion" => Answer::read(Ok(DRIVER_VERSION)),
            "interfaceversion" => Answer::read(Ok(INTERFACE_VERSION)),
            "name" => Answer::read(Ok(self.name)),
            "description" => self.fact(|it| format!("{:.32} CCD camera", it.nameplate().name())),
            "supportedactions" => self.fact(|_| Vec::<String>::new()),
            "canpulseguide" => self.fact(|_| false),
            "ispulseguiding" => self.absent::<bool>("guide port"),
            _ => return None,
        })
    }

    fn of_sensor(&mut self, member: &str) -> Option<Answer> {
        Some(match member {
            "cameraxsize" => self.fact(|it| it.nameplate().width()),
            "cameraysize" => self.fact(|it| it.nameplate().height()),
            "pixelsizex" | "pixelsizey" => self.read(|link| {
                let microns = abilities(link).nameplate().pixel_microns(Channel::Area);
                microns.ok_or_else(|| lacks("known size of pixel"))
            }),
            "fullwellcapacity" => self.read(|link| {
                let well = abilities(link).nameplate().full_well(Channel::Area);
                Ok(f64::from(
                    well.ok_or_else(|| lacks("known full well"))?.get(),
                ))
            }),
            "electronsperadu" => self.read(|link| link.controls.electrons_per_count()),
            "maxadu" => self.control(|it| it.largest_count),
            "sensorname" => self.fact(|it| it.nameplate().number().to_owned()),
            "sensortype" => self.fact(|it| red_pixel(it).map_or(MONOCHROME, |_| BAYER)),
            "bayeroffsetx" => self.read(|link| Ok(red_pixel(abilities(link))?.0)),
            "bayeroffsety" => self.read(|link| Ok(red_pixel(abilities(link))?.1)),
            "hasshutter" => self.fact(|it| !it.needs_cap(FrameKind::Dark)),
            _ => return None,
        })
    }

    fn of_controls(&mut self, member: &str) -> Option<Answer> {
        Some(match member {
            "binx" | "biny" => self.control(|it| axis(it, member).bin),
            "maxbinx" | "maxbiny" => self.control(|it| axis(it, member).largest_bin),
            "startx" | "starty" => self.control(|it| axis(it, member).start),
            "numx" | "numy" => self.control(|it| axis(it, member).count),
            "canasymmetricbin" => self.fact(|_| true),
            "gain" | "offset" => self.read(|link| Ok(dial(link, member)?.value)),
            "gainmin" | "offsetmin" => self.read(|link| Ok(*dial(link, member)?.range.start())),
            "gainmax" | "offsetmax" => self.read(|link| Ok(*dial(link, member)?.range.end())),
            "gains" | "offsets" => self.absent::<Vec<String>>(&format!("list of {member}")),
            "readoutmode" => self.control(|it| it.mode),
            "readoutmodes" => {
                self.control(|it| Vec::from_iter(it.modes.iter().map(|mode| mode.name.clone())))
            }
            "canfastreadout" => self.fact(|_| false),
            "fastreadout" => self.absent::<bool>(FAST_READOUT),
            _ => return None,
        })
    }

    fn of_exposure(&mut self, member: &str) -> Option<Answer> {
        Some(match member {
            "camerastate" => self.read(|link| Ok(link.stage().0 as u8)),
            "percentcompleted" => {
                let image = self.state.ready_image(self.client);
                self.read(|link| Ok(image.map_or(link.stage().1.unwrap_or(0), |_| 100)))
            }
            "imageready" => Answer::read(self.state.image(self.client).map(|it| it.is_some())),
            "lastexposureduration" => self.last_shot(|it| seconds(it.exposure())),
            "lastexposurestarttime" => self.last_shot(|it| utc(it.started()).replace('Z', "")),
            "exposuremin" => self.fact(|it| seconds(*it.exposures().start())),
            "exposuremax" => self.fact(|it| seconds(*it.exposures().end())),
            // This stands for no fixed step. The camera does not tell the tick that it rounds to.
            "exposureresolution" => self.fact(|_| 0.0),
            "canabortexposure" => self.fact(|_| true),
            "canstopexposure" => self.fact(Abilities::can_stop),
            "subexposureduration" => self.absent::<f64>(SUB_EXPOSURES),
            _ => return None,
        })
    }

    fn of_cooler(&mut self, member: &str) -> Option<Answer> {
        Some(match member {
            "cangetcoolerpower" | "cansetccdtemperature" => self.fact(|it| set_points(it).is_ok()),
            "ccdtemperature" => self.read(|link| temperature(link)),
            "cooleron" => self.cooler(|link| link.operator.status().goal().is_some()),
            "coolerpower" => self.cooler(|link| {
                let climate = link.operator.status().climate();
                climate.map_or(0.0, |it| f64::from(it.cooler().percent()))
            }),
            "setccdtemperature" => self.cooler(|link| celsius(link.controls.set_point)),
            "heatsinktemperature" => self.absent::<f64>("thermometer on its heat sink"),
            _ => return None,
        })
    }

    /// After a failed exposure `ImageReady` is listed as false, and `CameraState` tells of the error.
    fn device_state(&mut self) -> Vec<Value> {
        let is_connected = self.state.link(self.client).is_ok();
        let values = OPERATIONAL.into_iter().filter_map(|name| {
            let Answer { value, error } = self.get(&name.to_lowercase())?;
            let is_listed = error.is_none() || is_connected && name == "ImageReady";
            value.filter(|_| is_listed).map(|value| (name, value))
        });
        let values = values.chain([("TimeStamp", utc(SystemTime::now()).into())]);
        Vec::from_iter(values.map(|(name, value)| json!({ "Name": name, "Value": value })))
    }

    fn read<T: Plain>(&mut self, read: impl FnOnce(&mut Link) -> Result<T>) -> Answer {
        Answer::read(self.state.link(self.client).and_then(read))
    }

    fn fact<T: Plain>(&mut self, read: impl FnOnce(&Abilities) -> T) -> Answer {
        self.read(|link| Ok(read(abilities(link))))
    }

    fn control<T: Plain>(&mut self, read: impl FnOnce(&mut Controls) -> T) -> Answer {
        self.read(|link| Ok(read(&mut link.controls)))
    }

    fn cooler<T: Plain>(&mut self, read: impl FnOnce(&Link) -> T) -> Answer {
        self.read(|link| set_points(abilities(link)).map(|_| read(link)))
    }

    fn last_shot<T: Plain>(&mut self, read: fn(&Shot) -> T) -> Answer {
        Answer::read(self.state.last_shot(self.client, read))
    }

    fn absent<T: Plain>(&mut self, what: &str) -> Answer {
        self.read::<T>(|_| Err(lacks(what)))
    }
}

/// Sets a property or calls a method, once all its parameters are understood. `None` if there is no
/// such member.
pub(crate) fn put(
    device: &Device,
    client: Client,
    member: &str,
    form: &Parameters,
) -> std::result::Result<Option<Answer>, Malformed> {
    let change =
        |change: &dyn Fn(&mut Link) -> Result| device.state().link(client).and_then(change);
    let absent = |what: &str| change(&|_| Err(lacks(what)));
    let number = |name: &str, set: &dyn Fn(&mut Link, i32) -> Result| {
        form.get(name).map(|value| change(&|link| set(link, value)))
    };
    let along_axis = |name: &str, set: fn(&mut Axis, i32) -> Result| {
        let name = format!("{name}{}", member[name.len()..].to_uppercase());
        number(&name, &|link, value| {
            set(axis(&mut link.controls, member), value)
        })
    };
    let outcome = match member {
        "connect" | "disconnect" => {
            device.set_connected(client, member == "connect");
            Ok(())
        }
        "connected" => {
            device.set_connected(client, form.get("Connected")?);
            device.settle()
        }
        "startexposure" => device.start_exposure(client, form.get("Duration")?, form.get("Light")?),
        "abortexposure" => device.abort_exposure(client),
        "stopexposure" => device.stop_exposure(client),

        "binx" | "biny" => along_axis("Bin", Axis::set_bin)?,
        "startx" | "starty" => along_axis("Start", Axis::set_start)?,
        "numx" | "numy" => along_axis("Num", Axis::set_count)?,
        "gain" => number("Gain", &|link, value| dial(link, member)?.set(value))?,
        "offset" => number("Offset", &|link, value| dial(link, member)?.set(value))?,
        "readoutmode" => number("ReadoutMode", &|link, index| link.controls.set_mode(index))?,
        "cooleron" => {
            let is_on = form.get("CoolerOn")?;
            change(&|link| switch_cooler(link, is_on))
        }
        "setccdtemperature" => {
            let degrees = form.get("SetCCDTemperature")?;
            change(&|link| set_temperature(link, degrees))
        }

        "fastreadout" => form
            .get::<bool>("FastReadout")
            .map(|_| absent(FAST_READOUT))?,
        "subexposureduration" => {
            form.get::<f64>("SubExposureDuration")?;
            absent(SUB_EXPOSURES)
        }
        "pulseguide" => {
            form.get::<i32>("Direction")
                .and(form.get::<i32>("Duration"))?;
            absent("guide port")
        }
        "commandblind" | "commandbool" | "commandstring" => {
            form.text("Command").and(form.get::<bool>("Raw"))?;
            absent("commands")
        }
        // Its `Parameters` are not asked for, since alpyca leaves them out if there are none.
        "action" => {
            let why = format!("the camera has no action {:?}", form.text("Action")?);
            change(&|_| Err(Code::ActionNotImplemented.because(&why)))
        }
        _ => return Ok(None),
    };
    Ok(Some(Answer::done(outcome)))
}

fn abilities(link: &Link) -> &Abilities {
    link.operator.abilities()
}

/// The one that the name of `member` ends in.
fn axis<'a>(controls: &'a mut Controls, member: &str) -> &'a mut Axis {
    match member.ends_with('x') {
        true => &mut controls.x,
        false => &mut controls.y,
    }
}

/// The one that the name of `member` begins with.
fn dial<'a>(link: &'a mut Link, member: &str) -> Result<&'a mut Dial> {
    let dial = match member.starts_with("gain") {
        true => link.controls.gain.as_mut(),
        false => link.controls.offset.as_mut(),
    };
    dial.ok_or_else(|| lacks("gain and offset that can be set"))
}

/// Where RGGB begins, from the top left of the whole picture.
fn red_pixel(abilities: &Abilities) -> Result<(u32, u32)> {
    let sensor = abilities.nameplate();
    let bayer = sensor.mosaic().filter(|it| it.bayer_name().is_some());
    let shown = bayer.map(|it| RowOrder::BottomUp.turn(it, sensor.height().into()));
    let mut corner = [(0, 0), (1, 0), (0, 1), (1, 1)].into_iter();
    shown
        .and_then(|it| corner.find(|&(x, y)| it.colour_at(x, y) == Colour::Red))
        .ok_or_else(|| lacks("Bayer filter"))
}

fn temperature(link: &Link) -> Result<f64> {
    match link
        .operator
        .status()
        .climate()
        .and_then(|it| it.temperature())
    {
        Some(temperature) => Ok(celsius(temperature)),
        None if abilities(link).details().has(Feature::Thermometer) => {
            Err(Code::CameraFailed.because("the thermometer gives no reading"))
        }
        None => Err(lacks("thermometer")),
    }
}

fn set_points(abilities: &Abilities) -> Result<RangeInclusive<Millicelsius>> {
    (abilities.details().cooler_range()).ok_or_else(|| lacks("cooler"))
}

fn switch_cooler(link: &Link, is_on: bool) -> Result {
    set_points(abilities(link))?;
    let goal = is_on.then_some(link.controls.set_point);
    link.operator.set_cooler(goal).map_err(refusal)
}

/// This does not turn the cooler on.
fn set_temperature(link: &mut Link, degrees: f64) -> Result {
    let (coldest, warmest) = set_points(abilities(link))?.into_inner();
    let degrees = within(
        "SetCCDTemperature",
        degrees,
        celsius(coldest)..=celsius(warmest),
    )?;
    link.controls.set_point = millicelsius(degrees);
    match link.operator.status().goal() {
        Some(_) => switch_cooler(link, true),
        None => Ok(()),
    }
}

fn utc(time: SystemTime) -> String {
    humantime::format_rfc3339_millis(time).to_string()
}
