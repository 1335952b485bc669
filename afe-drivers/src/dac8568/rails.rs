//! Rails from the DAC.

use super::{
    Channels, Command, Dac8568, HIGHEST_SUPPLY, Output, Power, RailsError, Reference, ReferenceMode,
};
use ccd_core::board::{Rails, RailsBase, asynch};
use ccd_core::pins::{RailSource, WiringError};
use ccd_core::{Millivolts, PowerPlan, Rail};
use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{ErrorType, SpiDevice};
use embedded_hal_async::delay::DelayNs as AsyncDelayNs;
use embedded_hal_async::spi::SpiDevice as AsyncSpiDevice;

/// How long an output takes to leave power-down.
const WAKE_MICROS: u32 = 50;
const LOWEST_SUPPLY: Millivolts = Millivolts::new(2_700);

/// The codes between which a channel is known to be.
///
/// A write that failed or was dropped may have arrived or not, and after a reset of the
/// microcontroller alone a channel may be anywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Known {
    low: u16,
    high: u16,
}

impl Known {
    const ANYWHERE: Self = Self {
        low: 0,
        high: u16::MAX,
    };

    const fn at(code: u16) -> Self {
        Self {
            low: code,
            high: code,
        }
    }

    /// A code that is no farther from `target` than the channel is, wherever that may be.
    fn toward(self, target: u16, stride: u16) -> u16 {
        if target < self.low {
            self.high.saturating_sub(stride).min(self.low).max(target)
        } else if target > self.high {
            self.low.saturating_add(stride).max(self.high).min(target)
        } else {
            target
        }
    }
}

/// An output on its way to a code.
#[derive(Clone, Copy)]
struct Move {
    index: usize,
    target: u16,
    rises: bool,
}

/// One frame of a [`Move`], and the wait after it.
struct Step {
    command: Command,
    wait_micros: u32,
    is_last: bool,
}

/// How far the DAC has been set up since a rail last fell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum SetUp {
    Nothing,
    Powered,
    Done,
}

/// Rails from the channels of a [`Dac8568`], each behind an amplifier.
///
/// The DAC is never reset, and its reference goes on only once every channel holds the code for
/// 0 V, so a grade that wakes at midscale moves no rail. A ramp picks up where a failed write or a
/// dropped future left it. Only a channel whose state is not known yet steps straight to 0 V.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DacRails<SPI, D, const N: usize> {
    dac: Dac8568<SPI>,
    delay: D,
    outputs: [(Output, Known); N],
    set_up: SetUp,
    /// The longest settling time that has not been waited out.
    pending_micros: u32,
}

impl<SPI, D, const N: usize> DacRails<SPI, D, N> {
    /// Takes the DAC. Nothing is sent.
    pub fn new(dac: Dac8568<SPI>, delay: D, outputs: [Output; N]) -> Self {
        let outputs = outputs.map(|output| (output, Known::ANYWHERE));
        Self {
            dac,
            delay,
            outputs,
            set_up: SetUp::Nothing,
            pending_micros: 0,
        }
    }

    /// Gives the DAC and the delay back.
    pub fn release(self) -> (Dac8568<SPI>, D) {
        (self.dac, self.delay)
    }

    /// Stops trusting the codes that it has sent. Call it if the DAC may have lost its supply while
    /// a rail was up: a ramp down would otherwise start by raising the rail to where it had been.
    ///
    /// A supply that is lost while all its rails are down needs no call.
    pub fn forget(&mut self) {
        self.set_up = SetUp::Nothing;
        for (_, known) in &mut self.outputs {
            *known = Known::ANYWHERE;
        }
    }

    fn is_all_down(&self) -> bool {
        self.outputs.iter().all(|(output, known)| {
            output.code(self.dac.scale, Millivolts::ZERO).map(Known::at) == Some(*known)
        })
    }

    fn check_reference<E>(&self) -> Result<(), RailsError<E>> {
        let scale = self.dac.scale;
        let (level, limit) = (scale.reference(), scale.highest_reference());
        if !(LOWEST_SUPPLY..=HIGHEST_SUPPLY).contains(&scale.supply) {
            Err(RailsError::Supply(scale.supply))
        } else if level <= Millivolts::ZERO || level > limit {
            Err(RailsError::Reference { level, limit })
        } else {
            Ok(())
        }
    }

    fn code<E>(&self, output: &Output, level: Millivolts) -> Result<u16, RailsError<E>> {
        let scale = self.dac.scale;
        output
            .code(scale, level)
            .ok_or_else(|| RailsError::OutOfReach {
                channel: output.channel,
                level,
                first: output.level(scale, 0),
                last: output.level(scale, u16::MAX),
            })
    }

    /// What it takes to bring `rail` to `level`, if anything.
    fn begin<E>(&mut self, rail: Rail, level: Millivolts) -> Result<Option<Move>, RailsError<E>> {
        let rises = level != Millivolts::ZERO;
        let found = self
            .outputs
            .iter()
            .enumerate()
            .find(|(_, (output, _))| output.rails.contains(&rail));
        let Some((index, (output, _))) = found else {
            return if rises {
                Err(RailsError::Wiring(WiringError::NotWired { rail, level }))
            } else {
                Ok(None)
            };
        };
        let target = self.code(output, level)?;
        self.pending_micros = self.pending_micros.max(output.settling_micros);
        // The DAC may lose its supply while the rails are down, and wake with other codes.
        if rises {
            self.check_reference()?;
            if self.is_all_down() {
                self.forget();
            }
        } else {
            self.set_up = SetUp::Nothing;
        }
        Ok(Some(Move {
            index,
            target,
            rises,
        }))
    }

    /// The next frame of `motion`, whose outcome is unknown until [`sent`](Self::sent) is called.
    fn next<E>(&mut self, motion: Move) -> Result<Step, RailsError<E>> {
        let preparing = |command, wait_micros| {
            Ok(Step {
                command,
                wait_micros,
                is_last: false,
            })
        };
        if motion.rises {
            if let Some((output, _)) = self
                .outputs
                .iter()
                .find(|(_, known)| *known == Known::ANYWHERE)
            {
                return preparing(
                    Command::Set(output.channel, self.code(output, Millivolts::ZERO)?),
                    0,
                );
            }
            if self.set_up == SetUp::Nothing {
                let channels = self
                    .outputs
                    .iter()
                    .fold(Channels::NONE, |all, (output, _)| all.with(output.channel));
                return preparing(Command::Power(channels, Power::On), WAKE_MICROS);
            }
            if self.set_up == SetUp::Powered && self.dac.scale.reference == Reference::Internal {
                return preparing(Command::Reference(ReferenceMode::On), WAKE_MICROS);
            }
        }
        let (output, known) = &mut self.outputs[motion.index];
        let code = known.toward(motion.target, output.stride(self.dac.scale));
        *known = Known {
            low: known.low.min(code),
            high: known.high.max(code),
        };
        let command = Command::Set(output.channel, code);
        Ok(Step {
            command,
            wait_micros: output.ramp_micros,
            is_last: code == motion.target,
        })
    }

    fn sent(&mut self, command: Command) {
        match command {
            Command::Set(channel, code) => {
                let outputs = self
                    .outputs
                    .iter_mut()
                    .filter(|(output, _)| output.channel == channel);
                outputs.for_each(|(_, known)| *known = Known::at(code));
            }
            Command::Power(..) => self.set_up = SetUp::Powered,
            _ => self.set_up = SetUp::Done,
        }
    }
}

impl<SPI: ErrorType, D, const N: usize> RailsBase for DacRails<SPI, D, N> {
    type Error = RailsError<SPI::Error>;

    fn check(&self, power: &PowerPlan) -> Result<(), Self::Error> {
        self.check_wiring(power).map_err(RailsError::Wiring)?;
        self.check_levels(power)
    }
}

impl<SPI: ErrorType, D, const N: usize> RailSource for DacRails<SPI, D, N> {
    fn wiring(&self) -> impl Iterator<Item = (usize, Rail)> {
        let outputs = self.outputs.iter().enumerate();
        outputs.flat_map(|(index, (output, _))| output.rails.iter().map(move |&rail| (index, rail)))
    }

    fn check_levels(&self, power: &PowerPlan) -> Result<(), Self::Error> {
        self.check_reference()?;
        let scale = self.dac.scale;
        for (index, (output, _)) in self.outputs.iter().enumerate() {
            let channel = output.channel;
            if self
                .outputs
                .iter()
                .take(index)
                .any(|(other, _)| other.channel == channel)
            {
                return Err(RailsError::ChannelTwice(channel));
            }
            self.code(output, Millivolts::ZERO)?;
            let level = output.level(scale, scale.waking_code());
            if !output.held_off
                && level.get().unsigned_abs() > power.tolerance().get().unsigned_abs()
            {
                return Err(RailsError::WakesLive { channel, level });
            }
            let mut shared = None;
            for &rail in output
                .rails
                .iter()
                .filter(|&&rail| power.stage(rail).is_some())
            {
                let level = power.level(rail);
                self.code(output, level)?;
                let fixed = *shared.get_or_insert(level);
                if level != fixed {
                    return Err(RailsError::Wiring(WiringError::Fixed {
                        rail,
                        level,
                        fixed,
                    }));
                }
            }
        }
        Ok(())
    }
}

impl<SPI: SpiDevice, D: DelayNs, const N: usize> Rails for DacRails<SPI, D, N> {
    fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Self::Error> {
        let mut motion = self.begin(rail, level)?;
        while let Some(step) = motion.map(|motion| self.next(motion)).transpose()? {
            self.dac.send(step.command).map_err(RailsError::Spi)?;
            self.delay.delay_us(step.wait_micros);
            self.sent(step.command);
            motion.take_if(|_| step.is_last);
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<(), Self::Error> {
        self.delay.delay_us(self.pending_micros);
        self.pending_micros = 0;
        Ok(())
    }
}

impl<SPI: AsyncSpiDevice, D: AsyncDelayNs, const N: usize> asynch::Rails for DacRails<SPI, D, N> {
    async fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Self::Error> {
        let mut motion = self.begin(rail, level)?;
        while let Some(step) = motion.map(|motion| self.next(motion)).transpose()? {
            self.dac
                .send_async(step.command)
                .await
                .map_err(RailsError::Spi)?;
            self.delay.delay_us(step.wait_micros).await;
            self.sent(step.command);
            motion.take_if(|_| step.is_last);
        }
        Ok(())
    }

    async fn settle(&mut self) -> Result<(), Self::Error> {
        self.delay.delay_us(self.pending_micros).await;
        self.pending_micros = 0;
        Ok(())
    }
}
