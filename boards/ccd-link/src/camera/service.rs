//! The answer to each request. Nothing here waits, or moves a pin of the sensor.

use super::planner::Planner;
use super::request::{Delivery, Request};
use super::survey::{self, Survey};
use super::video::Video;
use crate::fields::Head;
use crate::protocol::{Listed, own, reply};
use crate::reply::{Block, Clipped, CoolerOrder};
use crate::settings::Setup;
use crate::{
    Accessories, Cause, Climate, Description, Details, Feature, Nanovolts, OWN_BYTES, Readout,
    Refusal, Report, SensorFacts,
};
use ccd_core::board::{Adjustment, Gain};
use ccd_core::sensor::{Datasheet, Filter};
use ccd_core::{Millivolts, Settings};

/// What the camera is to do about a request.
pub(super) enum Answer {
    Reply(Head),
    Done,
    Frame(Settings, Adjustment, Delivery),
    Release,
}

/// What the firmware has said of the camera, and what the host has set.
pub(super) struct Service<'a> {
    video: Video,
    pub(super) ordering_code: &'a str,
    pub(super) serial_number: &'a str,
    pub(super) datasheet: Option<&'a Datasheet>,
    pub(super) filter: Option<Filter>,
    pub(super) has_flow_control: bool,
    setup: Option<Setup>,
}

impl Service<'_> {
    pub(super) fn new(count: Nanovolts) -> Self {
        Self {
            video: Video::new(count),
            ordering_code: "",
            serial_number: "",
            datasheet: None,
            filter: None,
            has_flow_control: false,
            setup: None,
        }
    }

    pub(super) fn settings(&self) -> Option<Settings> {
        self.setup.map(|setup| setup.settings)
    }

    pub(super) fn answer(
        &mut self,
        request: Request,
        tag: u16,
        planner: &Planner<'_>,
        accessories: &mut impl Accessories,
    ) -> Answer {
        let reply = match request {
            Request::Describe => Ok(Description::write(
                tag,
                planner.fixtures.sensor.name(),
                planner.fixtures.bits,
                self.video.count(),
            )),
            Request::Inquire => Ok(self.details(planner, accessories).write(tag)),
            Request::Identify => Ok(SensorFacts::write(
                tag,
                planner.fixtures.sensor,
                self.datasheet,
                self.filter.or_else(|| self.ordered_filter()),
            )),
            Request::Configure(mut setup) => {
                setup.settings = accessories.complete(setup.settings);
                self.configure(setup, tag, planner)
            }
            Request::Expose(delivery) => match self.frame(delivery, planner) {
                Ok(frame) => return frame,
                Err(report) => Err(report),
            },
            Request::Abort => return Answer::Done,
            Request::Release => return Answer::Release,
            Request::Climate(order) => climate(order, tag, accessories),
            Request::Own { number, data } => serve_own(number, &data, tag, accessories),
            Request::Unknown { kind } => Err(unknown("request", kind.into())),
            Request::UnknownSetting { id } => {
                self.setup = None;
                Err(unknown("the name or value of setting", id.into()))
            }
        };
        Answer::Reply(reply.unwrap_or_else(|report| report.write(tag)))
    }

    fn ordered_filter(&self) -> Option<Filter> {
        Some(self.datasheet?.variant(self.ordering_code).ok()?.filter())
    }

    fn configure(&mut self, setup: Setup, tag: u16, planner: &Planner<'_>) -> Result<Head, Report> {
        self.setup = None;
        let adjusted = self.video.outcome(setup.adjustment, planner)?;
        let reply = planner.accept(&setup.settings, |plan| Readout::write(tag, plan, adjusted))?;
        self.setup = Some(setup);
        Ok(reply)
    }

    fn frame(&mut self, delivery: Delivery, planner: &Planner<'_>) -> Result<Answer, Report> {
        let reason = "no settings have been accepted since the last reset or refusal";
        let setup = self
            .setup
            .as_ref()
            .ok_or_else(|| Report::new(Cause::NotConfigured, &reason))?;
        if setup.settings.bulb() && delivery.frames.get() > 1 {
            let reason = "a bulb exposure cannot be part of a sequence; ask for each frame";
            return Err(Report::new(Cause::Refused, &reason));
        }
        let change = self.video.change(setup.adjustment, planner)?;
        Ok(Answer::Frame(setup.settings, change, delivery))
    }

    fn details(&self, planner: &Planner<'_>, accessories: &mut impl Accessories) -> Details {
        let (survey, cooler_range) = (Survey::of(planner, accessories), accessories.cooler_range());
        let response = self
            .video
            .response(Adjustment::new(), planner)
            .ok()
            .flatten();
        let features = [
            (Feature::Blocks, Block::POSSIBLE),
            (Feature::FlowControl, self.has_flow_control),
            (Feature::FrameKinds, true),
            (
                Feature::Shutter,
                survey.as_ref().is_some_and(Survey::has_shutter),
            ),
            (Feature::Thermometer, accessories.temperature().is_some()),
            (Feature::Cooler, cooler_range.is_some()),
            (Feature::OwnRequests, true),
            (Feature::Triggers, true),
            (Feature::TriggerInput, accessories.take_trigger().is_some()),
            (Feature::Adjustment, response.is_some()),
            (Feature::FrameQueries, true),
            (Feature::SensorFacts, true),
            (Feature::Sequences, true),
        ];
        let features = features
            .into_iter()
            .filter_map(|(feature, has)| has.then_some(feature));
        Details {
            features: Feature::to_bits(features),
            ordering_code: Clipped::of(self.ordering_code),
            serial_number: Clipped::of(self.serial_number),
            cooler_range: cooler_range.map(|range| range.into_inner()),
            limits: survey.and_then(|survey| survey.limits()),
            response,
            gain_range: response.map(|own| {
                survey::range(
                    planner,
                    own.gain().as_thousandths(),
                    Gain::from_thousandths,
                    Adjustment::with_gain,
                )
            }),
            offset_range: response.map(|own| {
                survey::range(
                    planner,
                    own.offset().get(),
                    Millivolts::new,
                    Adjustment::with_offset,
                )
            }),
        }
    }
}

fn unknown(what: &str, number: u16) -> Report {
    let text = format_args!("this firmware does not know {what} {number}; update it");
    Report::new(Cause::Unsupported, &text)
}

fn climate(
    order: Option<CoolerOrder>,
    tag: u16,
    accessories: &mut impl Accessories,
) -> Result<Head, Report> {
    if let Some(order) = order {
        let checked = order.check(accessories.cooler_range());
        accessories.set_cooler(
            checked
                .map_err(|error| Report::new(Cause::Refused, &error))?
                .0,
        );
    }
    let mut head = Head::new(reply::CLIMATE, tag);
    Climate::write(accessories, &mut head);
    Ok(head)
}

fn serve_own(
    number: u16,
    data: &[u8],
    tag: u16,
    accessories: &mut impl Accessories,
) -> Result<Head, Report> {
    let (mut room, mut head) = ([0; OWN_BYTES], Head::new(reply::OWN, tag));
    match accessories.request(number, data, &mut room) {
        Ok(length) if length <= OWN_BYTES => {
            head.bytes(own::DATA, &room[..length]);
            Ok(head)
        }
        Ok(length) => {
            let text =
                format_args!("the firmware replied with {length} bytes; {OWN_BYTES} is the most");
            Err(Report::new(Cause::Other, &text))
        }
        Err(Refusal::Unknown) => Err(unknown("a request of its own with the number", number)),
        Err(refusal) => Err(Report::new(Cause::Refused, &refusal)),
    }
}
