//! The command line.

use crate::Result;
use ccd_core::{Channels, Hertz, Millivolts, Outputs, PowerPlan, Rail, Settings, Time};
use ccd_core::{Voltages, Window};
use ccd_fpga::Phase;
use ccd_host::{Part, Parts};
use std::path::PathBuf;

/// What the container of a virtual sensor shows.
const SIMULATED_VAB: Millivolts = Millivolts::new(12_000);

/// A CCD camera at its rated speed, through an FPGA
#[derive(clap::Parser)]
pub(crate) struct Options {
    /// The sensor: a part such as kai-08051, or a full ordering code
    #[arg(value_name = "SENSOR", value_parser = |name: &str| Parts::built_in().find(name))]
    pub(crate) part: Part,
    /// Run the gateware under Verilator, with a noiseless virtual sensor that sees a test chart
    #[arg(long)]
    pub(crate) simulate: bool,
    /// The VAB on the container of an interline sensor, in millivolts
    #[arg(long, value_name = "MILLIVOLTS")]
    vab: Option<i32>,
    /// How long the vertical and transfer gates take to move, such as 200ns [simulated: 0]
    #[arg(long, value_name = "TIME", value_parser = time, required_unless_present = "simulate")]
    gate_edge: Option<Time>,
    /// How long a mechanical shutter takes to open or to close
    #[arg(long, value_name = "TIME", value_parser = time, default_value = "0s")]
    pub(crate) shutter_time: Time,
    /// When the FPGA samples the AD9979s' data: half-late, usual, half-early or whole-early
    #[arg(long, value_name = "PHASE", value_parser = phase, default_value = "usual")]
    pub(crate) sampling_phase: Phase,
    /// The oscillator of the FPGA and the AD9979s [default: the sensor's usual pixel rate]
    #[arg(long, value_name = "HERTZ", value_parser = clap::value_parser!(u32).range(8_000_000..=40_000_000))]
    oscillator: Option<u32>,
    #[command(flatten)]
    pub(crate) wiring: Wiring,
    #[command(subcommand)]
    pub(crate) task: Task,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Wiring")]
pub(crate) struct Wiring {
    /// The FPGA's SPI device
    #[arg(long, value_name = "DEVICE", default_value = "/dev/spidev0.0")]
    pub(crate) fpga: PathBuf,
    /// The SPI bus of the AD9979s, on whose chip selects they are, from 0
    #[arg(long, value_name = "BUS", default_value = "/dev/spidev1")]
    pub(crate) converters: String,
    /// The GPIO chip that enables the supplies
    #[arg(long, value_name = "DEVICE", default_value = "/dev/gpiochip0")]
    pub(crate) gpio: PathBuf,
    /// Its lines for the three supplies, in the order of power-up
    #[arg(long, value_name = "A,B,C", default_value = "22,23,24", value_parser = numbers::<3>)]
    pub(crate) enables: [u16; 3],
    /// Store the settings that this camera needs in the FT601, if it has others
    #[arg(long)]
    pub(crate) configure_ft601: bool,
}

#[derive(clap::Subcommand)]
pub(crate) enum Task {
    /// Write frames, or a linear sensor's scan, to files
    Record(Recording),
    /// Be a camera at a pseudo-terminal, for `ccd capture --port` and INDI
    Serve {
        /// A name for the pseudo-terminal, which is made as a symbolic link
        #[arg(long, value_name = "PATH")]
        link: Option<PathBuf>,
    },
}

#[derive(clap::Args)]
pub(crate) struct Recording {
    /// One .ser file, or .fits files that are numbered from 1
    #[arg(long, value_name = "FILE")]
    pub(crate) out: PathBuf,
    /// The number of frames [default: until Ctrl-C]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) count: Option<u32>,
    /// Which outputs to read through: single, dual, dual-vertical or quad
    #[arg(long, default_value = "single", value_parser = |text: &str| choice(text, Outputs::EVERY, Outputs::name))]
    outputs: Outputs,
    /// Exposure time, such as 10ms
    #[arg(long, value_name = "TIME", value_parser = time)]
    exposure: Option<Time>,
    /// Expose each frame while the last is read, as the rated speed needs
    #[arg(long)]
    overlap: bool,
    /// A window of active pixels, counted from 0
    #[arg(long, value_name = "X,Y,W,H", value_parser = numbers::<4>)]
    roi: Option<[u16; 4]>,
    /// KLI-4104: which arrays to read: chroma, luma or both
    #[arg(long, default_value = "chroma", value_parser = |text: &str| choice(text, Channels::ALL, Channels::name))]
    channels: Channels,
    /// KLI-4104: the lines of the scan
    #[arg(long, value_name = "N", conflicts_with = "count")]
    lines: Option<u32>,
    /// Start a line exactly this often
    #[arg(long, value_name = "TIME", value_parser = time)]
    line_period: Option<Time>,
}

impl Options {
    /// Nominal voltages. If your supplies give others, say so here, where they are checked.
    pub(crate) fn power(&self) -> Result<PowerPlan> {
        let sensor = self.part.sensor();
        let mut voltages = Voltages::nominal(sensor);
        let is_marked = (sensor.rail(Rail::Sub)).is_some_and(|sub| sub.nominal().is_none());
        let simulated = (self.simulate && is_marked).then_some(SIMULATED_VAB);
        match self.vab.map(Millivolts::new).or(simulated) {
            Some(vab) => voltages = voltages.with(Rail::Sub, vab),
            None if is_marked => Err("give the VAB on the sensor's container with --vab")?,
            None => {}
        }
        Ok(voltages.check()?)
    }

    pub(crate) fn gate_edge(&self) -> Time {
        self.gate_edge.unwrap_or_default()
    }

    pub(crate) fn pixel_rate(&self) -> Hertz {
        let usual = self.part.sensor().pixel_timing().usual();
        self.oscillator.map_or(usual, Hertz::new)
    }

    /// Every output of the sensor has an AD9979.
    pub(crate) fn converters(&self) -> usize {
        self.part.sensor().geometry().outputs().len()
    }
}

impl Recording {
    pub(crate) fn settings(&self) -> Settings {
        let mut settings = Settings::new()
            .with_outputs(self.outputs)
            .with_channels(self.channels);
        if let Some(time) = self.exposure {
            settings = settings.with_exposure(time);
        }
        if self.overlap {
            settings = settings.with_overlap();
        }
        if let Some([x, y, width, height]) = self.roi {
            settings = settings.with_window(Window::new(x, y, width, height));
        }
        if let Some(lines) = self.lines {
            settings = settings.with_lines(lines);
        }
        if let Some(period) = self.line_period {
            settings = settings.with_line_period(period);
        }
        settings
    }
}

type Parsed<T> = std::result::Result<T, String>;

fn time(text: &str) -> Parsed<Time> {
    let duration = humantime::parse_duration(text).map_err(|error| error.to_string())?;
    Time::try_from(duration).or(Err(format!("it is longer than {}", Time::MAX)))
}

fn phase(text: &str) -> Parsed<Phase> {
    let phases = [
        ("half-late", Phase::HalfLate),
        ("usual", Phase::Usual),
        ("half-early", Phase::HalfEarly),
        ("whole-early", Phase::WholeEarly),
    ];
    Ok(choice(text, &phases, |(name, _)| name)?.1)
}

fn numbers<const N: usize>(text: &str) -> Parsed<[u16; N]> {
    let numbers: Option<Vec<_>> = text.split(',').map(|it| it.parse().ok()).collect();
    let numbers = numbers.and_then(|numbers| numbers.try_into().ok());
    numbers.ok_or(format!("give {N} numbers from 0 to 65535, with commas"))
}

fn choice<T: Copy>(text: &str, all: &[T], name: fn(T) -> &'static str) -> Parsed<T> {
    let names: Vec<_> = all.iter().copied().map(name).collect();
    let found = names.iter().position(|it| it.eq_ignore_ascii_case(text));
    found
        .map(|index| all[index])
        .ok_or(format!("choose from {}", names.join(", ")))
}
