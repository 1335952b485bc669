//! Any other ADC, read through a closure or an SPI device.

use crate::rig::*;
use crate::serial::drop_after;
use ccd_core::board::{BlockingBoard, Converter, StrobeRules};
use ccd_core::pins::{AsyncSampler, ClockPin, PinClocks, PlainAdc, Sampler, SpiAdc};
use ccd_core::{Clock, Outputs, Plan, PoweredDown, Settings, Time};
use ccd_sim::{Bench, BenchDelay, BenchOutput, Output, Scene};
use embedded_hal::spi::{ErrorKind, ErrorType, Operation, SpiDevice};
use std::collections::VecDeque;
use std::convert::Infallible;

const ADC: PlainAdc = PlainAdc::new(16, Time::from_nanos(100));
const BLACK: u16 = 500;

fn scene(x: u32, y: u32) -> f32 {
    (1_000 + 100 * x + 2_000 * y) as f32
}

fn part() -> Part {
    KAI_08051.shrunk(8, 2)
}

/// A board with the sensor's clocks and no strobe.
fn bench_and_pins(outputs: Outputs) -> (Bench, PinClocks<BenchOutput, BenchDelay, 9>) {
    use Clock::*;
    let builder = Rig::new(&part(), AD9826).builder(Scene::from_fn(scene, EXPOSURE));
    let bench = builder.wired_for(outputs).build().unwrap();
    let pins = [V1, V2, V3, V4, V1Third, Sub, H1, H2, R]
        .map(|clock| ClockPin::new(clock, bench.clock_pin(clock)));
    let pins = PinClocks::new(pins, bench.delay()).wired_for(outputs);
    (bench, pins)
}

/// An ADC with an electron to the count, whose reads are `late` conversions behind.
fn converter(bench: &Bench, late: usize) -> impl FnMut(usize) -> Result<u16, Infallible> + use<> {
    let videos = [Output::A, Output::B].map(|output| bench.video(output).unwrap());
    let mut pipelines = [(); 2].map(|()| VecDeque::from(vec![0; late]));
    move |input| {
        let electrons = (9.4 - videos[input].volts()) / 39e-6;
        pipelines[input].push_back(BLACK + electrons.round() as u16);
        Ok(pipelines[input].pop_front().unwrap())
    }
}

fn picture(board: impl BlockingBoard, settings: &Settings) -> Result<Vec<Vec<u16>>, String> {
    let camera = PoweredDown::new(board, part().voltages().check().unwrap());
    let plan = camera
        .plan(settings)
        .map_err(|error| format!("{error:?}"))?;
    let mut buffer = vec![0; plan.buffer_len()];
    let mut camera = camera.power_up().unwrap().start(plan).unwrap();
    let (mut reader, mut rows) = (camera.read(&mut buffer).unwrap(), Vec::new());
    while let Some(line) = reader.next_line().map_err(|error| format!("{error:?}"))? {
        rows.push(line.pixels().to_vec());
    }
    Ok(rows)
}

fn expected(bin: u32) -> Vec<Vec<u16>> {
    let pixel = |x: u32, y| BLACK + (0..bin).map(|n| scene(x * bin + n, y) as u16).sum::<u16>();
    let row = |y| (0..8 / bin).map(|x| pixel(x, y)).collect();
    (0..2).map(row).collect()
}

#[test]
fn every_pixel_is_in_its_column_at_any_latency_sampled_once_or_twice() {
    for (latency, twice) in (0..4).flat_map(|latency| [(latency, false), (latency, true)]) {
        for (outputs, inputs, bin) in [(Outputs::Single, 1, 1), (Outputs::Dual, 2, 2)] {
            let adc = ADC.with_latency(latency).with_inputs(inputs);
            let adc = if twice {
                adc.with_double_sampling(BLACK)
            } else {
                adc
            };
            let (bench, pins) = bench_and_pins(outputs);
            let clocks = pins.with_adc(adc, converter(&bench, latency.into()));
            let settings = exposed().with_outputs(outputs).with_binning(bin, 1);
            let rows = picture((bench.rails(), clocks, adc), &settings);
            assert_eq!(rows, Ok(expected(bin.into())), "{adc:?}");
            assert_eq!(broken(&bench), [""; 0]);
        }
    }
}

#[test]
fn the_clocks_wait_for_a_conversion_before_each_read() {
    let [prompt, slow] = [0, 7].map(|micros| {
        let adc = ADC.with_conversion_time(Time::from_micros(micros));
        let (bench, pins) = bench_and_pins(Outputs::Single);
        let clocks = pins.with_adc(adc, converter(&bench, 0));
        assert_eq!(
            picture((bench.rails(), clocks, adc), &exposed()),
            Ok(expected(1))
        );
        bench.now().as_nanos()
    });
    // Two rows of 8 pixels, with 45 more on each side.
    assert_eq!(slow - prompt, 2 * 98 * 7_000);
}

#[test]
fn a_failed_read_a_code_too_wide_and_another_front_end_are_errors() {
    let narrow = PlainAdc::new(12, Time::from_nanos(100));
    for (read, front_end, cause) in [
        (Err("unplugged"), narrow, "Read(\"unplugged\")"),
        (Ok(4_096), narrow, "Code { code: 4096, limit: 4095 }"),
        (Ok(0), narrow.with_latency(1), "OtherFrontEnd"),
    ] {
        let (bench, pins) = bench_and_pins(Outputs::Single);
        let board = (bench.rails(), pins.with_adc(narrow, |_| read), front_end);
        let error = picture(board, &exposed()).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_converter_whose_samples_do_not_fit_a_word_is_refused() {
    let plan = |bits| {
        let converter = Converter::strobed(StrobeRules::new(Time::from_micros(1)), 1, 0, bits);
        Plan::new(
            part().sensor,
            &exposed(),
            exact(1_000_000_000, Time::ZERO),
            converter,
        )
    };
    assert_eq!(
        [0, 1, 16].map(|bits| plan(bits).is_ok()),
        [false, true, true]
    );
    assert_eq!(
        plan(18).unwrap_err().to_string(),
        "the front end's samples have 18 bits; they must have from 1 to 16"
    );
}

/// Sends ones, then 0xA53C, then ones. It counts the transactions that read nothing.
struct Framed {
    leading_bits: u32,
    empty: usize,
}

impl ErrorType for Framed {
    type Error = ErrorKind;
}

impl SpiDevice for Framed {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        let bits = !(u64::from(!0xA53Cu16) << (48 - self.leading_bits));
        match operations {
            [Operation::Read(frame)] => frame.copy_from_slice(&bits.to_be_bytes()[..frame.len()]),
            _ => self.empty += 1,
        }
        Ok(())
    }
}

impl embedded_hal_async::spi::SpiDevice for Framed {
    async fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        if self.empty == 0 && !operations.is_empty() {
            std::future::pending::<()>().await;
        }
        SpiDevice::transaction(self, operations)
    }
}

#[test]
fn an_spi_adc_finds_its_code_after_any_leading_bits_and_ends_a_dropped_read() {
    for leading_bits in 0..=24 {
        let spi = Framed {
            leading_bits,
            empty: 0,
        };
        let mut adc = SpiAdc::new(spi).with_leading_bits(leading_bits as u8);
        assert_eq!(Sampler::sample(&mut adc, 0), Ok(0xA53C));
        drop_after(1, AsyncSampler::sample(&mut adc, 0));
        for _ in 0..2 {
            assert_eq!(
                pollster::block_on(AsyncSampler::sample(&mut adc, 0)),
                Ok(0xA53C)
            );
        }
        assert_eq!(adc.release().empty, 1);
    }
}
