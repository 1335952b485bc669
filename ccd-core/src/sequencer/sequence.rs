//! The face that the planner's parts show to a sequencer.

mod timing;

pub(super) use timing::Flash;

use super::bursts::BurstBuilder;
use super::clamp::InputClamp;
use super::cycle::PixelCycle;
use super::gates::GateTables;
use super::picture::Picture;
use super::register::{Register, Samples};
use super::script::{ScriptWriter, Timed};
use super::timebase::Timebase;
use super::verdict::Verdict;
use crate::converter::{Converter, LineClocks};
use crate::engine::Engine;
use crate::plan::Summary;
use crate::plan::rows::RowStep;
use crate::plan::script::{Op, Pace, Pass, Signal};
use crate::program::store::{Form, Mark};
use crate::sensor::Purpose;
use crate::{
    Channel, Clock, Levels, Plan, PlanError, Sensor, Setting, Settings, Stage, Ticks, Time, Waiver,
};
use core::ops::Range;

/// A long wait is cut into holds of this length or up to twice it, so that the caller can abort.
pub(super) const SLICE: Time = Time::from_millis(40);

/// The hold after a burst that the caller does not see, in which an async reader must be polled.
const BRIEF_HOLD: Time = Time::from_micros(200);

/// Clocks that were parked in mid-burst have this long to settle before the next frame.
const SETTLE: Time = Time::from_micros(10);

/// A plan being written. The first refusal sticks, so a sequencer need not check each call.
// Small fields come first, since a Cortex-M0 reaches only those in one instruction.
#[repr(C)]
pub struct Sequence<'a> {
    sensor: &'static Sensor,
    settings: &'a Settings,
    engine: &'a Engine,
    converter: &'a Converter,
    summary: &'a mut Summary,
    /// The samples that every line has dark.
    dark: Range<u16>,
    timebase: Timebase,
    verdict: Verdict<'a>,
    bursts: BurstBuilder<'a>,
    tables: GateTables<'a>,
    clamp: InputClamp,
    register: Register,
    picture: Picture<'a>,
    script: ScriptWriter<'a>,
}

/// What the planner's own sequencers use.
impl<'a> Sequence<'a> {
    /// Lends each part of an empty plan to its one writer, settles the pixel cycle, and has the
    /// sensor's sequencer write the rest.
    #[inline(never)]
    pub(super) fn write(plan: &'a mut Plan) -> Result<(), PlanError> {
        let (sensor, settings) = (plan.sensor, &plan.settings);
        let (engine, converter) = (&plan.engine, &plan.converter);
        let mut verdict = Verdict::new(settings, engine);
        let mut bursts = BurstBuilder::new(&mut plan.program, engine.shortest_gate);
        let cycle = PixelCycle::new(sensor, engine, converter);
        let pixel = cycle.compile(settings.pixel_rate(), &mut bursts, &mut verdict);
        verdict.outcome()?;
        let timebase = Timebase {
            tick: engine.tick,
            pixel: pixel?,
        };
        let tables = GateTables::new(sensor, engine, settings.outputs(), timebase);
        tables.check_edge(&mut verdict);
        let clamp = InputClamp::new(converter, bursts.program());
        let mut sequence = Self {
            sensor,
            settings,
            engine,
            converter,
            timebase,
            verdict,
            bursts,
            tables,
            clamp,
            register: Register::new(Samples::plain(0), converter, timebase),
            picture: Picture::new(&mut plan.layout, sensor.geometry(), converter, settings),
            script: ScriptWriter::new(&mut plan.script),
            summary: &mut plan.summary,
            dark: 0..0,
        };
        (sensor.sequencer)(&mut sequence);
        sequence.finish()
    }

    fn finish(&mut self) -> Result<(), PlanError> {
        // A linear sensor's transfer is part of its line.
        if self.tables.used(Purpose::Transfer).is_some() && !self.sensor.geometry.is_linear() {
            self.summary.transfer = self.rehearse(&|it| _ = it.transfer(None));
        }
        if let Err(error) = self.bursts.check() {
            self.refuse(error);
        }
        self.check_row_time();
        if !self.picture.fits() {
            self.refuse(PlanError::TooLarge);
        }
        if self.settings.uses(Setting::Preflash) && self.settings.flushes() == 0 {
            self.refuse(PlanError::PreflashNotFlushed);
        }
        self.verdict.check_claims();
        self.script.check_waits(self.settings, &mut self.verdict);
        let (samples, pixel) = (self.register.samples() as u16, &self.sensor.pixel);
        self.summary.period = self.timebase.pixel;
        self.summary.line_clocks = LineClocks {
            sample_lead: pixel.sample_lead,
            delivers_leaving_rest: pixel.delivers_leaving_rest,
            ..LineClocks::new(
                samples,
                self.dark.clone(),
                pixel.h1_rests_high,
                PixelCycle::new(self.sensor, self.engine, self.converter).shortest_reset(),
            )
        };
        self.summary.waived = self.verdict.outcome()?;
        Ok(())
    }

    fn check_row_time(&mut self) {
        if self.tables.used(Purpose::Line).is_some()
            && let Some(limit) = self.clamp.pause_bridged_by(self.register.conversions())
            && let row = self.table_ticks(Purpose::Line)
            && row > limit
        {
            let (time, limit) = (self.time(row), self.time(limit));
            self.refuse(PlanError::RowTooSlow { time, limit });
        }
    }

    pub(super) fn verdict(&mut self) -> &mut Verdict<'a> {
        &mut self.verdict
    }

    /// Defines the line as `samples` from each of `outputs`, in a pass of `slots` bursts. Gives the
    /// picture, for those samples to be placed in.
    pub(super) fn define_line(
        &mut self,
        samples: Samples,
        outputs: &'static [u8],
        slots: u8,
    ) -> &mut Picture<'a> {
        if samples.bin != 1 && self.converter.lead().is_some() {
            self.refuse(PlanError::FrontEndCannotBin {
                columns: samples.bin.into(),
            });
        }
        self.register = Register::new(samples, self.converter, self.timebase);
        self.register.write_line(&mut self.bursts);
        match self
            .picture
            .connect(outputs, self.register.conversions(), slots)
        {
            Ok(capture) => self.bursts.end_line(capture),
            Err(error) => self.refuse(error),
        }
        // The second burst of a pass starts in the middle of the picture.
        self.dark = if slots == 1 {
            self.picture.dark()
        } else {
            0..0
        };
        &mut self.picture
    }

    pub(super) fn picture(&mut self) -> &mut Picture<'a> {
        &mut self.picture
    }

    pub(super) fn add_row_step(&mut self, step: RowStep) {
        if !self.script.add_row_step(step) {
            self.refuse(PlanError::TooLarge);
        }
    }

    /// Plays the row steps that were added since the last call, in turn, `times` over.
    pub(super) fn play_row_steps(&mut self, times: u16) {
        let steps = self.script.take_row_steps();
        if steps.start < steps.end {
            self.instruct(Op::Rows(steps), times.into());
        }
    }

    /// Names `pass` as the line that is delivered.
    pub(super) fn set_line(&mut self, pass: Pass) {
        self.summary.line = self.length(pass);
    }

    pub(super) fn active(&self) -> Levels {
        self.bursts.active()
    }

    /// Holds the time from the last edge of `table` to the first pixel to its maximum, if it has one.
    pub(super) fn check_pixel_delay(&mut self, table: Purpose) {
        let steps = self
            .tables
            .steps(table, &mut self.bursts, &mut self.verdict);
        let last = steps.of(&self.bursts.program().steps).last();
        if let (Some(step), Some(phase)) = (last, self.sensor.phases(table).last()) {
            let lead = self.periods(self.register.lead());
            // A register that delivers as it leaves rest first moves in the middle of a period.
            let still = self.periods(self.sensor.pixel.delivers_leaving_rest.into());
            let ticks = (step.ticks().saturating_add(lead)).saturating_add(still.scaled(1, 2));
            self.verdict
                .check_maximum(phase.limit(), ticks, Waiver::GateMaxima);
        }
    }

    /// Adds line transfers that another follows, with no pixels in between.
    fn followed_rows(&mut self, times: u32) {
        let table = self
            .tables
            .followed_row(&mut self.bursts, &mut self.verdict);
        self.bursts.add_run(Form::Gates(table), times);
    }

    /// Adds `rows` line transfers. It takes a run more than `gates`, and no pause after the last.
    pub(super) fn rows_in_a_run(&mut self, rows: u32) {
        self.followed_rows(rows.saturating_sub(1));
        self.gates(Purpose::Line, 1);
    }

    /// Charges the converter's input before the exposure, unless that has been seen to already, or
    /// the flush's `lines` do it.
    pub(super) fn clamp_before_exposure(&mut self, lines: u32) {
        if !core::mem::replace(&mut self.clamp.planned, true) && !self.is_clamped_by(lines) {
            self.clamp_input();
        }
    }

    /// Whether `lines` lines charge the converter's input.
    fn is_clamped_by(&self, lines: u32) -> bool {
        lines.saturating_mul(self.register.conversions()) >= self.clamp.periods_to_charge()
    }

    /// Adds the pixel periods that the converter's clamp lacks, if a line comes only every `period`.
    pub(super) fn keep_input_clamped(&mut self, period: Ticks) {
        let needed = self.clamp.periods_to_keep(period);
        let lacking = needed.saturating_sub(self.register.conversions());
        self.bursts.add_run(Form::Drain, lacking);
    }

    /// Like [`dwell`](Self::dwell), but each slice after the first begins with `work`.
    pub(super) fn dwell_working(&mut self, ticks: Ticks, work: &dyn Fn(&mut Self)) -> Ticks {
        let (ticks, hold) = (self.bursts.gate_ticks(ticks), self.slice());
        let slice = self.rehearse(work).saturating_add(hold);
        let slices = ticks.saturating_sub(hold).holds(slice);
        if slices == 0 {
            self.wait(ticks);
            return ticks;
        }
        let pass = self.begin_slices(ticks.saturating_sub(slice.scaled(slices, 1)), work);
        self.play(pass, slices);
        ticks
    }

    /// Like [`dwell_working`](Self::dwell_working), but until the caller ends the exposure. Gives
    /// the shortest such pause.
    pub(super) fn dwell_until_ended(&mut self, work: &dyn Fn(&mut Self)) -> Ticks {
        let hold = self.slice();
        let idle = self.begin_slices(hold, work);
        self.script
            .await_signal(Setting::Bulb, Signal::EndExposure, idle);
        hold
    }

    /// Makes what follows wait for the trigger of `setting`, while `idle` is played. What the
    /// trigger starts comes `lead` after that.
    pub(super) fn await_trigger(&mut self, setting: Setting, idle: Pass, lead: Ticks) {
        self.summary.trigger_delay = Some(self.length(idle).saturating_add(lead));
        self.script.await_signal(setting, Signal::Trigger, idle);
    }

    /// The hold before a burst that follows within the same step of the reader.
    pub(super) fn brief_hold(&self) -> Ticks {
        self.bursts
            .gate_ticks(self.ticks(BRIEF_HOLD).at_least(self.turnaround()))
    }

    /// The time that the caller is given between the steps of a long wait.
    pub(super) fn slice(&self) -> Ticks {
        self.bursts
            .gate_ticks(self.ticks(SLICE).at_least(self.turnaround()))
    }

    /// Plays the pending burst and holds for `first`. Gives the slice that is to follow seamlessly:
    /// `work`, and a hold for the caller.
    fn begin_slices(&mut self, first: Ticks, work: &dyn Fn(&mut Self)) -> Pass {
        let pass = self.end_burst(first);
        self.play(pass, 1);
        self.script.pace = Pace::Joined;
        work(self);
        self.end_burst(self.slice())
    }

    /// How long what `part` plays or leaves pending would take. None of it is kept.
    pub(super) fn rehearse(&mut self, part: &dyn Fn(&mut Self)) -> Ticks {
        let (bursts, script) = (self.bursts.checkpoint(), self.script.checkpoint());
        part(self);
        let played = self.script.roll_back(script, self.bursts.program());
        let ticks = played.saturating_add(self.pending());
        self.bursts.roll_back(bursts);
        ticks
    }

    /// Makes frames after the first begin here.
    pub(super) fn repeat_from_here(&mut self) {
        self.script.repeat_from_here();
    }

    /// Tells the caller, just after the last line so far, that the frame is complete, although the
    /// script goes on. That line's hold is then the caller's time.
    pub(super) fn end_frame(&mut self) {
        if !self.script.end_frame() {
            self.refuse(PlanError::TooLarge);
        }
    }

    fn instruct(&mut self, op: Op, times: u32) {
        if !self.script.add(op, times) {
            self.refuse(PlanError::TooLarge);
        }
    }
}

/// What is being planned, and refusing it.
impl<'a> Sequence<'a> {
    /// The sensor to be clocked.
    pub fn sensor(&self) -> &'static Sensor {
        self.sensor
    }

    /// What the user asked for.
    pub fn settings(&self) -> &'a Settings {
        self.settings
    }

    /// The clock driver to write for.
    pub fn engine(&self) -> &Engine {
        self.engine
    }

    /// Refuses the settings, unless they have been refused already.
    pub fn refuse(&mut self, error: PlanError) {
        self.verdict.refuse(error);
    }

    /// Refuses the settings if they use any of `unsupported`.
    pub fn refuse_any(&mut self, unsupported: &[Setting]) {
        if let Some(&setting) = unsupported
            .iter()
            .find(|&&setting| self.settings.uses(setting))
        {
            // That mode turns overlap on, which the user may not know.
            let setting = match setting {
                Setting::Overlap if self.settings.shutterless() => Setting::NoShutter,
                other => other,
            };
            self.refuse(PlanError::Unsupported { setting });
        }
    }

    /// Says that the sequencer carries out `settings`, or refuses them itself. One that is newer
    /// than the sequencer is thus refused, and never ignored. [`Area`](super::Area) claims those
    /// that its own methods carry out.
    pub fn claim(&mut self, settings: &[Setting]) {
        self.verdict.claim(settings);
    }

    /// Refuses the settings if they use `with` and any of `others`, and names both.
    pub fn refuse_with(&mut self, with: Setting, others: &[Setting]) {
        let uses = |setting: &&Setting| self.settings.uses(**setting);
        if let Some(&setting) = others.iter().find(uses).filter(|_| uses(&&with)) {
            self.refuse(PlanError::Conflict { setting, with });
        }
    }

    /// Refuses a clock driver that is not exact, as `symbol` needs one, unless `waiver` is given.
    pub fn require_exact(&mut self, symbol: &'static str, waiver: Waiver) {
        self.verdict.require_exact(symbol, waiver);
    }

    /// The [ticks](Self::ticks) of `time`, which is refused for `setting` if they are under `least`.
    pub fn require_at_least(&mut self, setting: Setting, time: Time, least: Ticks) -> Ticks {
        let ticks = self.ticks(time);
        if ticks < least {
            self.refuse(PlanError::TooShort {
                setting,
                time,
                limit: self.time(least),
            });
        }
        ticks
    }
}

/// How long things take.
impl Sequence<'_> {
    /// The fewest ticks that last `count` pixel periods.
    pub fn periods(&self, count: u32) -> Ticks {
        self.timebase.periods(count)
    }

    /// The fewest ticks that last `time`.
    pub fn ticks(&self, time: Time) -> Ticks {
        self.timebase.ticks(time)
    }

    /// How long `ticks` last.
    pub fn time(&self, ticks: Ticks) -> Time {
        self.engine.tick.time_of(ticks)
    }

    /// The hold that lets the next burst follow seamlessly.
    pub fn turnaround(&self) -> Ticks {
        self.engine.turnaround
    }

    /// How long the pending burst is so far.
    pub fn pending(&self) -> Ticks {
        self.bursts.pending_ticks()
    }

    /// How long the table for `purpose` takes.
    pub fn table_ticks(&mut self, purpose: Purpose) -> Ticks {
        self.split_at_fall(purpose, Levels::NONE).1
    }

    /// How long a [line](Self::line) takes.
    pub fn line_ticks(&mut self) -> Ticks {
        self.rehearse(&Self::line)
    }

    /// How long the shortest [wait](Self::wait) takes.
    pub fn shortest_wait(&self) -> Ticks {
        self.bursts.gate_ticks(Ticks::new(1))
    }

    /// How long `pass` lasts, holds included.
    pub fn length(&self, pass: Pass) -> Ticks {
        pass.ticks(self.bursts.program())
    }

    /// The number of pixel periods in an unbinned line, with those that the front end needs.
    pub fn line_periods(&self) -> u32 {
        self.register.periods()
    }

    /// The time in the table for `purpose` up to the last fall of any of `clocks`, and after it.
    pub fn split_at_fall(&mut self, purpose: Purpose, clocks: Levels) -> (Ticks, Ticks) {
        let table = self
            .tables
            .steps(purpose, &mut self.bursts, &mut self.verdict);
        let (mut before, mut all) = (0, 0);
        for step in table.of(&self.bursts.program().steps) {
            all += u64::from(step.ticks);
            if !(step.levels & clocks).is_empty() {
                before = all;
            }
        }
        (Ticks::new(before), Ticks::new(all - before))
    }
}

/// Writing bursts.
impl Sequence<'_> {
    /// Adds the phase table for `purpose`, `times` over, to the pending burst. The end of a shutter
    /// pulse starts an exposure, and so raises the strobe if there is one.
    pub fn gates(&mut self, purpose: Purpose, times: u32) {
        if purpose == Purpose::Line && times > 1 {
            self.followed_rows(times);
        } else if purpose == Purpose::Shutter && times == 1 {
            self.shutter();
        } else if times > 0 {
            let table = self
                .tables
                .steps(purpose, &mut self.bursts, &mut self.verdict);
            self.bursts.add_run(Form::Gates(table), times);
        }
    }

    /// Adds a whole line of pixel periods to the pending burst.
    pub fn line(&mut self) {
        self.bursts.add_run(Form::Line, 1);
    }

    /// Adds some `periods` of an unbinned line, so that a slow clock can move between two parts.
    pub fn line_part(&mut self, periods: Range<u32>) {
        self.register.write_part(periods, &mut self.bursts);
    }

    /// Holds `clocks` away from their rest levels, from here until the next call. After the last
    /// run of a burst, that covers its hold.
    pub fn set_active(&mut self, clocks: Levels) {
        self.bursts.set_active(clocks);
    }

    /// Adds a pause of at least `ticks` to the pending burst.
    pub fn wait(&mut self, ticks: Ticks) {
        self.bursts.wait(ticks);
    }

    /// Adds an exact pause of any length, and returns that length after rounding.
    ///
    /// A long one ends the pending burst and plays it; the next is then [joined](Pace::Joined).
    pub fn dwell(&mut self, ticks: Ticks) -> Ticks {
        self.dwell_working(ticks, &|_| {})
    }

    /// Like [`dwell`](Self::dwell) with `clock` raised, and plays it. A strobe is raised with
    /// [`Clock::Shutter`].
    pub fn pulse(&mut self, clock: Clock, ticks: Ticks) -> Ticks {
        self.begin_pulse(clock.into());
        let ticks = self.dwell(ticks);
        self.end_pulse(ticks)
    }

    /// Like [`pulse`](Self::pulse), but until the caller ends a [bulb](Settings::with_bulb) exposure.
    /// Gives the shortest such pulse.
    pub fn pulse_until_ended(&mut self, clocks: Levels) -> Ticks {
        self.begin_pulse(clocks);
        let ticks = self.dwell_until_ended(&|_| ());
        self.end_pulse(ticks)
    }

    fn begin_pulse(&mut self, clocks: Levels) {
        self.set_active(clocks);
        if clocks.contains(Clock::Shutter) {
            self.set_strobe(true);
        }
    }

    fn end_pulse(&mut self, ticks: Ticks) -> Ticks {
        if self.active().contains(Clock::Shutter) {
            self.summary.shutter_pulse = ticks;
        }
        self.set_active(Levels::NONE);
        self.wait(Ticks::new(1));
        self.play_pending();
        self.script.pace = Pace::Free;
        ticks
    }

    /// Starts a frame: lets the clocks settle, gets the front end in step and clears the register.
    pub fn prepare(&mut self) {
        self.script.stage = Stage::Prepare;
        self.wait(self.ticks(SETTLE + self.engine.gate_edge()));
        self.register.write_first_line(&mut self.bursts);
        self.set_active(Levels::NONE);
        self.play_pending();
    }

    /// Ends the pending burst, to be followed by at least `hold` at rest.
    pub fn end_burst(&mut self, hold: Ticks) -> Pass {
        self.bursts.end_burst(hold)
    }
}

/// Writing the script.
impl Sequence<'_> {
    /// Files what follows under `stage`.
    pub fn set_stage(&mut self, stage: Stage) {
        self.script.stage = stage;
    }

    /// Plays what follows at `pace`.
    pub fn set_pace(&mut self, pace: Pace) {
        self.script.pace = pace;
    }

    /// Records how long `channel` is exposed for. If that is the length of a [pulse](Self::pulse)
    /// of the mechanical shutter, the plan allows for blades that have no time to open.
    pub fn set_exposure(&mut self, channel: Channel, ticks: Ticks) {
        self.summary.exposure = ticks;
        let mut time = self.time(ticks);
        if ticks == self.summary.shutter_pulse {
            time = self.engine.exposure_behind_shutter(time);
        }
        self.picture.set_exposure(channel, time);
    }

    /// Plays `pass` `times` over.
    pub fn play(&mut self, pass: Pass, times: u32) {
        self.instruct(Op::Play(pass), times);
    }

    /// Plays `pass` `times` over, and delivers its lines.
    pub fn capture(&mut self, pass: Pass, times: u32) {
        self.instruct(Op::Capture(pass), times);
    }

    /// Ends the pending burst with no hold, and plays it once.
    pub fn play_pending(&mut self) {
        let pass = self.end_burst(match self.script.timed {
            Timed::Begins | Timed::Yes => self.turnaround(),
            Timed::No | Timed::Ends => Ticks::ZERO,
        });
        self.play(pass, 1);
    }

    /// Plays as many pixel periods as the converter's [input clamp](Converter::with_input_clamp)
    /// needs, if any, with the register at rest. Call it shortly before the first row.
    pub fn clamp_input(&mut self) {
        if !self.is_clamped_by(0) {
            self.bursts
                .add_run(Form::Drain, self.clamp.periods_to_charge());
            self.play_pending();
        }
    }

    /// Turns the output amplifier's supply on or off, and waits for it.
    pub fn switch_amplifier(&mut self, on: bool) {
        self.instruct(Op::Amplifier { on }, 1);
    }

    /// Tells the caller that an exposure is about to begin, or has ended, if it has a trigger or is
    /// a bulb exposure. The frame's [stamp](crate::Stamp) is dated by what is added after `begins`.
    pub fn announce_exposure(&mut self, begins: bool) {
        if begins {
            self.bursts.set_mark(Mark::Start(self.pending().narrow()));
        }
        if self.settings.trigger() || self.settings.bulb() {
            self.instruct(Op::Exposure { begins }, 1);
        }
    }

    /// Tells the caller to open or close a mechanical shutter.
    pub fn announce_shutter(&mut self, open: bool) {
        self.instruct(Op::Shutter { open }, 1);
    }
}

impl core::fmt::Debug for Sequence<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_tuple("Sequence").field(&self.sensor.name).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Sequence<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Sequence({})", self.sensor);
    }
}
