//! The READOUT options, and the plan that they give on the virtual board.

mod rows;

use crate::front_end::{FrontEnd, GainAndOffset};
use crate::outcome::Failure;
use crate::value;
use ccd_core::board::Adjustment;
use ccd_core::{
    Channel, Channels, FrameKind, Hertz, Outputs, Plan, Sensor, Settings, Time, Waiver, Window,
};
use ccd_host::simulation::VirtualBoard;
use clap::builder::{PossibleValuesParser, TypedValueParser};

/// The lines of a scan, unless `--lines` says otherwise.
const SCAN_LINES: u32 = 1_024;

#[derive(clap::Args)]
#[command(next_help_heading = "Readout")]
pub(crate) struct Readout {
    /// Which outputs to read through [default: single]
    #[arg(long, ignore_case = true, value_parser = choice(Outputs::EVERY, Outputs::name))]
    outputs: Option<Outputs>,
    /// Pixel rate of each output, such as 40MHz [default: the fastest; 8MHz on the KAF-16801, 28MHz on the KAI-11002]
    #[arg(long, value_name = "RATE", value_parser = value::rate, allow_hyphen_values = true)]
    pixel_rate: Option<Hertz>,
    /// The analog front end: one for each output, unless --afe-inputs says otherwise
    #[arg(long, value_enum, ignore_case = true)]
    pub(crate) afe: Option<FrontEnd>,
    /// How many of the sensor's outputs each AD9826 converts, in turn [default: 1]
    #[arg(long, value_name = "N", requires = "afe", value_parser = clap::value_parser!(u8).range(1..=3))]
    afe_inputs: Option<u8>,
    #[command(flatten)]
    gain_and_offset: GainAndOffset,
    /// Exposure time, such as 10ms
    #[arg(long, value_name = "TIME", value_parser = value::time, allow_hyphen_values = true)]
    exposure: Option<Time>,
    /// What the frame is for. Dark and bias frames keep a mechanical shutter shut [default: light]
    #[arg(long, ignore_case = true, value_parser = choice(FrameKind::ALL, FrameKind::name))]
    frame: Option<FrameKind>,
    /// How long the board's vertical and transfer gates take to move [default: 0; a camera knows its own]
    #[arg(long, value_name = "TIME", value_parser = value::time, allow_hyphen_values = true)]
    pub(crate) gate_edge: Option<Time>,
    /// How long the video takes to answer the board's reset and horizontal pins [default: 0; a camera knows its own]
    #[arg(long, value_name = "TIME", value_parser = value::time, allow_hyphen_values = true)]
    video_delay: Option<Time>,
    /// The shortest pulse that the drivers of those pins pass [default: 0; a camera knows its own]
    #[arg(long, value_name = "TIME", value_parser = value::time, allow_hyphen_values = true)]
    shortest_pulse: Option<Time>,
    /// Interline parts: expose each frame while the last is read
    #[arg(long)]
    overlap: bool,
    /// Interline parts: no shutter pulse, so that the exposure is the frame period
    #[arg(long)]
    no_shutter: bool,
    /// Hold STROBE high for each exposure
    #[arg(long)]
    strobe: bool,
    /// Interline parts: two frames, each lit by a flash of STROBE, with this gap between the flashes
    #[arg(long, value_name = "TIME", value_parser = value::time, allow_hyphen_values = true)]
    pub(crate) double_shot: Option<Time>,
    /// Wait for a trigger, and start the exposure exactly this long after it. The virtual board triggers itself
    #[arg(long, value_name = "TIME", value_parser = value::time, allow_hyphen_values = true)]
    trigger_delay: Option<Time>,
    /// KAF-16801: how long the shutter is given to close before the readout
    #[arg(long, value_name = "TIME", value_parser = value::time, allow_hyphen_values = true)]
    pub(crate) shutter_delay: Option<Time>,
    /// Binning on the chip, such as 2x2
    #[arg(long, value_name = "COLUMNSxROWS", value_parser = value::binning)]
    bin: Option<(u16, u16)>,
    /// A window of active pixels, counted from 0
    #[arg(long, value_name = "X,Y,W,H", value_parser = value::window, allow_hyphen_values = true)]
    roi: Option<Window>,
    #[command(flatten)]
    rows: rows::Rows,
    /// Clock each line this many pixels further
    #[arg(long, value_name = "N", default_value_t = 0)]
    overscan: u16,
    /// Empty the array this many times before the exposure
    #[arg(long, value_name = "N", default_value_t = 1)]
    flushes: u8,
    /// Start a line exactly this often
    #[arg(long, value_name = "TIME", value_parser = value::time)]
    line_period: Option<Time>,
    /// KAF-16801: read with the shutter open, a line each TIME
    #[arg(long, value_name = "TIME", value_parser = value::time, conflicts_with = "line_period")]
    drift_scan: Option<Time>,
    /// KAF-16801: turn VDD off during the exposure, against amplifier glow
    #[arg(long)]
    no_glow: bool,
    /// KLI-4104: which arrays to read [default: chroma]
    #[arg(long, ignore_case = true, value_parser = choice(Channels::ALL, Channels::name))]
    channels: Option<Channels>,
    /// KLI-4104: one array's own exposure, such as red=100us
    #[arg(long, value_name = "CHANNEL=TIME", value_parser = channel_exposure)]
    channel_exposure: Vec<(Channel, Time)>,
    /// The line periods of a linear or drift scan [default: 1024]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(i32::MAX)))]
    pub(crate) lines: Option<u32>,
    /// Lift a timing rule
    #[arg(long, value_name = "WAIVER", ignore_case = true, value_parser = choice(Waiver::ALL, Waiver::name))]
    waive: Vec<Waiver>,
}

pub(crate) fn choice<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(|&each| name(each))).try_map(move |text| {
        all.iter()
            .copied()
            .find(|&each| name(each).eq_ignore_ascii_case(&text))
            .ok_or("not a choice")
    })
}

fn channel_exposure(text: &str) -> Result<(Channel, Time), String> {
    let (name, time) = text.split_once('=').ok_or("write it like red=100us")?;
    let channel = match name.trim().to_ascii_lowercase().as_str() {
        "red" | "r" => Channel::Red,
        "green" | "g" => Channel::Green,
        "blue" | "b" => Channel::Blue,
        "luma" | "l" => Channel::Luma,
        _ => return Err(format!("'{name}' is not red, green, blue or luma")),
    };
    Ok((channel, value::time(time)?))
}

impl Readout {
    /// The settings as given. A scan always has an end.
    pub(crate) fn settings(&self, sensor: &Sensor) -> Settings {
        let (columns, rows) = self.bin.unwrap_or((1, 1));
        let mut settings = Settings::new()
            .with_outputs(self.outputs.unwrap_or_default())
            .with_channels(self.channels.unwrap_or_default())
            .with_frame(self.frame.unwrap_or_default())
            .with_shutter_delay(self.shutter_delay.unwrap_or_default())
            .with_binning(columns, rows)
            .with_overscan(self.overscan)
            .with_flushes(self.flushes);
        let scans = sensor.geometry().is_linear() || self.drift_scan.is_some();
        settings = apply(
            settings,
            self.lines.or(scans.then_some(SCAN_LINES)),
            Settings::with_lines,
        );
        settings = self.rows.apply(settings);
        let rate = self.pixel_rate.map(|rate| within_period(sensor, rate));
        settings = apply(settings, rate, Settings::with_pixel_rate);
        settings = apply(settings, self.exposure, Settings::with_exposure);
        settings = apply(settings, self.roi, Settings::with_window);
        settings = apply(settings, self.line_period, Settings::with_line_period);
        settings = apply(settings, self.drift_scan, Settings::with_drift_scan);
        settings = apply(settings, self.waive.iter().copied(), Settings::with_waiver);
        settings = apply(
            settings,
            &self.channel_exposure,
            |settings, &(channel, time)| settings.with_channel_exposure(channel, time),
        );
        settings = apply(settings, self.double_shot, Settings::with_double_shot);
        settings = apply(settings, self.trigger_delay, Settings::with_trigger_delay);
        settings = switch(settings, self.overlap, Settings::with_overlap);
        settings = switch(settings, self.no_shutter, Settings::without_shutter);
        settings = switch(settings, self.strobe, Settings::with_strobe);
        switch(settings, self.no_glow, Settings::with_glow_suppression)
    }

    /// The plan for the virtual board; with no `--afe`, at the sensor's own limits.
    pub(crate) fn plan(&self, sensor: &'static Sensor) -> Result<Plan, Failure> {
        self.compile(sensor, &self.settings(sensor), self.afe)
    }

    /// The gain and offset that were asked for.
    pub(crate) fn adjustment(&self) -> Adjustment {
        self.gain_and_offset.adjustment()
    }

    /// The plan for other `settings`, on the virtual board's clock driver and `afe`.
    pub(crate) fn compile(
        &self,
        sensor: &'static Sensor,
        settings: &Settings,
        afe: Option<FrontEnd>,
    ) -> Result<Plan, Failure> {
        Ok(self.board_with(afe)?.plan(sensor, settings)?)
    }

    /// The virtual board that these options describe.
    pub(crate) fn board(&self) -> Result<VirtualBoard, Failure> {
        self.board_with(self.afe)
    }

    fn board_with(&self, afe: Option<FrontEnd>) -> Result<VirtualBoard, Failure> {
        let inputs = self.afe_inputs.unwrap_or(1);
        if inputs > 1 && afe == Some(FrontEnd::Ad9979) {
            return Err(Failure::usage(format!(
                "--afe-inputs is {inputs}, and an AD9979 has 1; choose --afe ad9826"
            )));
        }
        let board = VirtualBoard::new()
            .with_adjustment(self.adjustment())
            .with_gate_edge(self.gate_edge.unwrap_or_default())
            .with_video_delay(self.video_delay.unwrap_or_default())
            .with_shortest_pulse(self.shortest_pulse.unwrap_or_default());
        Ok(apply(board, afe, |board, afe| {
            board.with_front_end(afe.chip(), inputs)
        }))
    }
}

/// What `with` makes of `start`, given each of `values` in turn.
pub(crate) fn apply<S, T>(
    start: S,
    values: impl IntoIterator<Item = T>,
    with: impl FnMut(S, T) -> S,
) -> S {
    values.into_iter().fold(start, with)
}

fn switch(settings: Settings, is_on: bool, with: fn(Settings) -> Settings) -> Settings {
    if is_on { with(settings) } else { settings }
}

/// A datasheet's top rate may be a shade too fast for its shortest period: 15 MHz and 67 ns.
fn within_period(sensor: &Sensor, rate: Hertz) -> Hertz {
    let timing = sensor.pixel_timing();
    let by_period = Time::from_secs(1).as_picos() / timing.period().min().as_picos().max(1);
    match u32::try_from(by_period) {
        Ok(limit) if rate <= timing.fastest() => rate.min(Hertz::new(limit)),
        _ => rate,
    }
}
