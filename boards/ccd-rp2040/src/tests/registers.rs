//! What set-up writes. The RP2040's addresses are checked against
//! its register crate; the RP2350's run in its emulator.

use super::chip::CHIP;
use super::{LINEAR, TICK, TWO_PHASE, ad9826, board, plan};
use crate::{Chip, DmaChannel, Error, Ft232h, Pio, PioEngine, Wiring, WiringError};
use ccd_core::Clock::{AdcClk, R, V1};
use ccd_core::board::{ClocksBase, Converter};
use ccd_core::{Async, Hertz, Outputs, Settings, Ticks, Time};
use rp2040_pac::Peripherals;

const SET: u32 = 0x2000;
const WIRING: Wiring = Wiring::with_data_from(2).clock(R, 13);

fn written(register: *mut u32) -> Vec<u32> {
    let writes = CHIP.with_borrow(|chip| chip.writes.clone()).into_iter();
    let to_it = writes.filter(|&(address, _)| address == register as u32);
    to_it.map(|(_, value)| value).collect()
}

fn peripherals() -> Peripherals {
    // SAFETY: the tests only take addresses from it.
    unsafe { Peripherals::steal() }
}

fn memory() -> &'static mut [u32] {
    vec![0; super::MEMORY_WORDS].leak()
}

fn blocking() -> PioEngine {
    let mut chip = peripherals();
    PioEngine::new(
        chip.PIO0,
        chip.DMA,
        &mut chip.RESETS,
        TICK,
        &WIRING,
        memory(),
    )
    .unwrap()
}

pub(super) fn pio(chip: Chip, index: u8) -> Pio {
    // SAFETY: the registers are not real.
    unsafe { Pio::steal(chip, index) }.unwrap()
}

pub(super) fn channel(chip: Chip, number: u8) -> DmaChannel {
    // SAFETY: the registers are not real.
    unsafe { DmaChannel::steal(chip, number) }.unwrap()
}

fn engine(chip: Chip, wiring: &Wiring) -> Result<PioEngine<Async>, WiringError> {
    let dma = [7, 4, 9].map(|number| channel(chip, number));
    PioEngine::new_async(pio(chip, 1), dma, TICK, wiring, memory())
}

/// The DMA channels whose registers have been written, and the others of that block's registers.
fn dma_writes() -> (Vec<u32>, Vec<u32>) {
    let writes = CHIP.with_borrow(|chip| chip.writes.clone()).into_iter();
    let offsets =
        writes.filter_map(|(address, _)| (address >> 16 == 0x5000).then_some(address & 0xFFF));
    let (mut channels, mut shared): (Vec<_>, Vec<_>) = offsets.partition(|&offset| offset < 0x400);
    channels.iter_mut().for_each(|offset| *offset /= 0x40);
    for list in [&mut channels, &mut shared] {
        list.sort_unstable();
        list.dedup();
    }
    (channels, shared)
}

#[test]
fn the_blocking_engine_leaves_other_dma_channels_and_their_interrupts_alone() {
    const PIO0: u32 = 1 << 10;
    let (_engine, chip) = (blocking(), peripherals());
    let resets = chip.RESETS.reset().as_ptr();
    assert_eq!(written(resets), []);
    assert_eq!(written(resets.wrapping_byte_add(SET as usize)), [PIO0]);
    let abort = chip.DMA.chan_abort().as_ptr() as u32 & 0xFFF;
    assert_eq!(dma_writes(), (vec![0, 1, 2], vec![abort]));
}

#[test]
fn dma_goes_before_the_processors() {
    let _engine = blocking();
    let priority = peripherals().BUSCTRL.bus_priority().as_ptr();
    assert_eq!(written(priority), [0x1100]);
}

#[test]
fn the_async_engine_takes_what_it_is_given_at_the_addresses_of_the_register_crate() {
    let (engine, chip) = (engine(Chip::Rp2040, &WIRING).unwrap(), peripherals());
    assert_eq!(dma_writes().0, [4, 7, 9]);
    assert_eq!(written(chip.PIO0.ctrl().as_ptr()), []);
    assert_eq!(written(chip.PIO1.instr_mem(31).as_ptr()).len(), 1);
    assert_eq!(written(chip.IO_BANK0.gpio(13).gpio_ctrl().as_ptr()), [7]);
    assert_eq!(written(chip.PADS_BANK0.gpio(13).as_ptr()).len(), 1);
    assert_eq!(
        [
            engine.player.pio.interrupt_enable(),
            crate::dma::INTERRUPT_ENABLE
        ]
        .map(|it| it.0),
        [
            chip.PIO1.sm_irq(1).irq_inte().as_ptr(),
            chip.DMA.inte1().as_ptr()
        ]
        .map(|it| it as u32)
    );
}

#[test]
fn gpios_that_the_chip_or_one_block_cannot_reach_are_refused_before_any_write() {
    let high = Wiring::with_data_from(24).clock(R, 32).clock(V1, 47);
    let apart = Wiring::with_data_from(15).clock(R, 32);
    for (chip, wiring, error) in [
        (Chip::Rp2040, high, WiringError::NoSuchGpio(31)),
        (
            Chip::Rp2350A,
            WIRING.clock(V1, 30),
            WiringError::NoSuchGpio(30),
        ),
        (
            Chip::Rp2350B,
            high.clock(V1, 48),
            WiringError::NoSuchGpio(48),
        ),
        (
            Chip::Rp2350B,
            apart,
            WiringError::OutOfReach {
                first: 15,
                last: 32,
            },
        ),
    ] {
        assert_eq!(engine(chip, &wiring).err(), Some(error));
    }
    let port = |d0, bytes| {
        let (chip, ring) = (Chip::Rp2350B, vec![0; bytes].leak());
        Ft232h::new(pio(chip, 2), channel(chip, 0), TICK, d0, ring).err()
    };
    assert_eq!(port(37, 64), Some(WiringError::NoSuchGpio(48)));
    assert_eq!(port(0, 0), Some(WiringError::EmptyRing));
    assert_eq!(CHIP.with_borrow(|chip| chip.writes.len()), 0);
    assert!(engine(Chip::Rp2350B, &high).is_ok());
}

#[test]
fn blocks_and_channels_that_the_chip_lacks_cannot_be_taken() {
    // SAFETY: the registers are not real.
    unsafe {
        assert!(Pio::steal(Chip::Rp2040, 2).is_none() && Pio::steal(Chip::Rp2350B, 3).is_none());
        assert!(DmaChannel::steal(Chip::Rp2040, 12).is_none());
        assert!(DmaChannel::steal(Chip::Rp2350A, 16).is_none());
    }
}

#[test]
fn plans_are_told_of_the_boards_edges_margin_and_shutter() {
    let [edge, margin, shutter] = [2, 1, 8_000].map(Time::from_micros);
    let engine = blocking().with_gate_edge(edge).with_gate_margin(margin);
    let told = engine.with_shutter_time(shutter).engine();
    assert_eq!(
        [told.gate_edge(), told.gate_margin(), told.shutter_time()],
        [edge, margin, shutter]
    );
}

#[test]
fn a_second_converter_needs_a_shared_bus() {
    let (board, dual) = (
        board(TWO_PHASE, 0),
        Settings::new().with_outputs(Outputs::Dual),
    );
    let plan = plan(
        &ccd_kai::KAI_2020,
        &board,
        &dual,
        Converter::bank([ad9826(1); 2]),
    );
    let engine = engine(Chip::Rp2350B, &board.wiring()).unwrap();
    assert_eq!(
        engine.check(&plan.unwrap()),
        Err(Error::Converters { needed: 2 })
    );
}

#[test]
fn a_shared_bus_refuses_a_taken_pin_and_a_rate_that_leaves_no_time_for_the_turns() {
    let (chip, board) = (Chip::Rp2350B, board(LINEAR, 0));
    let share = |third| {
        let others = [(9, channel(chip, 0)), (third, channel(chip, 1))];
        engine(chip, &board.wiring())?.with_shared_bus(pio(chip, 0), 8, others)
    };
    let (adc_clock, _) = board.pinout().find(AdcClk).unwrap();
    for taken in [7, 9, adc_clock] {
        assert_eq!(share(taken).err(), Some(WiringError::Taken(taken)));
    }

    // At 125 MHz each has the bus for 4 cycles and hands over in 2, and a pixel has six phases.
    let check = |cycles: u32| {
        let settings = Settings::new()
            .with_channels(ccd_core::Channels::Both)
            .with_pixel_rate(Hertz::new(TICK.get().div_ceil(cycles)));
        let bank = Converter::bank([ad9826(3); 3]);
        let plan = plan(&ccd_kli::KLI_4104, &board, &settings, bank).unwrap();
        share(10).unwrap().check(&plan)
    };
    assert_eq!(check(120), Ok(()));
    let (phase, needed) = (Ticks::new(19), Ticks::new(20));
    assert_eq!(check(119), Err(Error::SharedBus { phase, needed }));
}
