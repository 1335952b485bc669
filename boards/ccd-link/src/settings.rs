//! [`Settings`] as fields. Defaults are left out, so an older camera refuses only what it would
//! otherwise get wrong.

use crate::Feature;
use crate::fields::{Head, Malformed, Message, number};
use crate::protocol::{Listed, pack_window, unpack_window};
use crate::rows;
use ccd_core::board::{Adjustment, Gain};
use ccd_core::{
    Channel, Channels, FrameKind, Hertz, Millivolts, Outputs, Setting, Settings, Time, Waiver,
};

const OUTPUTS: u8 = 1;
const CHANNELS: u8 = 2;
const PIXEL_RATE: u8 = 3;
const EXPOSURE: u8 = 4;
const WINDOW: u8 = 5;
const BINNING: u8 = 6;
const OVERSCAN: u8 = 7;
const MARGINS: u8 = 8;
const BLACK_AT: u8 = 9;
const FLUSHES: u8 = 10;
const PREFLASH: u8 = 11;
const OVERLAP: u8 = 12;
const GLOW_SUPPRESSION: u8 = 13;
const SHUTTER_DELAY: u8 = 14;
const DRIFT_SCAN: u8 = 15;
const LINE_PERIOD: u8 = 16;
const LINES: u8 = 17;
const WAIVERS: u8 = 18;
/// One for each channel, in the order of their codes.
const FIRST_CHANNEL_EXPOSURE: u8 = 19;
const FRAME_KIND: u8 = 24;
const GAIN: u8 = 25;
const OFFSET: u8 = 26;
const TRIGGER: u8 = 27;
const BULB: u8 = 28;
const LINE_TRIGGER: u8 = 29;
const NO_SHUTTER: u8 = 40;
const STROBE: u8 = 41;
const DOUBLE_SHOT: u8 = 42;
const TRIGGER_DELAY: u8 = 43;
const PERIOD_TRIM: u8 = 44;
const LATE_LINES: u8 = 45;
const LAST: u8 = LATE_LINES;

/// The setting in a field that a camera may not know, though it has every feature asked of it.
pub(crate) fn name(id: u8) -> Option<Setting> {
    Some(match id {
        NO_SHUTTER => Setting::NoShutter,
        STROBE => Setting::Strobe,
        DOUBLE_SHOT => Setting::DoubleShot,
        TRIGGER_DELAY => Setting::TriggerDelay,
        PERIOD_TRIM => Setting::PeriodTrim,
        LATE_LINES => Setting::LateLines,
        _ => return rows::name(id),
    })
}

fn value(setup: &Setup, id: u8) -> Option<u64> {
    let Setup {
        settings,
        adjustment,
    } = setup;
    // A bias frame hides its exposures.
    let (kind, settings) = (settings.frame(), settings.with_frame(FrameKind::Light));
    let line_period = settings.line_period().map(Time::as_picos);
    Some(match id {
        OUTPUTS => settings.outputs().code().into(),
        CHANNELS => settings.channels().code().into(),
        PIXEL_RATE => settings.pixel_rate()?.get().into(),
        EXPOSURE => settings.exposure()?.as_picos(),
        WINDOW => pack_window(settings.window()?),
        BINNING => u64::from(settings.binning().0) | u64::from(settings.binning().1) << 16,
        OVERSCAN => settings.overscan().into(),
        MARGINS => settings.margins().then_some(1)?,
        BLACK_AT => settings.black_at()?.into(),
        FLUSHES => settings.flushes().into(),
        PREFLASH => settings.preflash().as_picos(),
        OVERLAP => settings.overlap().then_some(1)?,
        GLOW_SUPPRESSION => settings.glow_suppression().then_some(1)?,
        SHUTTER_DELAY => settings.shutter_delay().as_picos(),
        DRIFT_SCAN => line_period.filter(|_| settings.drift_scan())?,
        LINE_PERIOD => line_period.filter(|_| !settings.drift_scan())?,
        LINES => settings.lines().into(),
        WAIVERS => Waiver::to_bits(
            Waiver::ALL
                .iter()
                .copied()
                .filter(|&waiver| settings.waives(waiver)),
        )
        .into(),
        FRAME_KIND => kind.code().into(),
        GAIN => adjustment.gain()?.as_thousandths().cast_unsigned().into(),
        OFFSET => adjustment.offset()?.get().cast_unsigned().into(),
        TRIGGER => settings.trigger().then_some(1)?,
        BULB => settings.bulb().then_some(1)?,
        LINE_TRIGGER => settings.line_trigger().then_some(1)?,
        NO_SHUTTER => settings.shutterless().then_some(1)?,
        STROBE => settings.strobe().then_some(1)?,
        DOUBLE_SHOT => settings.double_shot()?.as_picos(),
        TRIGGER_DELAY => settings.trigger_delay()?.as_picos(),
        PERIOD_TRIM => settings.period_trim()?.as_picos(),
        LATE_LINES => settings.late_lines().then_some(1)?,
        _ => settings.channel_exposure(channel_of(id).ok()?)?.as_picos(),
    })
}

fn channel_of(id: u8) -> Result<Channel, Malformed> {
    Channel::from_code(id.wrapping_sub(FIRST_CHANNEL_EXPOSURE))
}

fn with_field(settings: Settings, id: u8, bytes: &[u8]) -> Result<Settings, Malformed> {
    let value: u64 = number(bytes)?;
    let time = Time::from_picos(value);
    Ok(match id {
        OUTPUTS => settings.with_outputs(Outputs::from_code(number(bytes)?)?),
        CHANNELS => settings.with_channels(Channels::from_code(number(bytes)?)?),
        PIXEL_RATE => settings.with_pixel_rate(Hertz::new(number(bytes)?)),
        EXPOSURE => settings.with_exposure(time),
        WINDOW => settings.with_window(unpack_window(value)),
        BINNING if value >> 32 == 0 => settings.with_binning(value as u16, (value >> 16) as u16),
        OVERSCAN => settings.with_overscan(number(bytes)?),
        MARGINS if value == 1 => settings.with_margins(),
        BLACK_AT => settings.with_black_at(number(bytes)?),
        FLUSHES => settings.with_flushes(number(bytes)?),
        PREFLASH => settings.with_preflash(time),
        OVERLAP if value == 1 => settings.with_overlap(),
        GLOW_SUPPRESSION if value == 1 => settings.with_glow_suppression(),
        SHUTTER_DELAY => settings.with_shutter_delay(time),
        DRIFT_SCAN => settings.with_drift_scan(time),
        LINE_PERIOD => settings.with_line_period(time),
        LINES => settings.with_lines(number(bytes)?),
        WAIVERS if value >> Waiver::LIST.len() == 0 => {
            Waiver::in_bits(value as u32).fold(settings, Settings::with_waiver)
        }
        FRAME_KIND => settings.with_frame(FrameKind::from_code(number(bytes)?)?),
        TRIGGER if value == 1 => settings.with_trigger(),
        BULB if value == 1 => settings.with_bulb(),
        LINE_TRIGGER if value == 1 => settings.with_line_trigger(),
        NO_SHUTTER if value == 1 => settings.without_shutter(),
        STROBE if value == 1 => settings.with_strobe(),
        DOUBLE_SHOT => settings.with_double_shot(time),
        TRIGGER_DELAY => settings.with_trigger_delay(time),
        PERIOD_TRIM => settings.with_period_trim(time),
        LATE_LINES if value == 1 => settings.with_late_lines(),
        _ => settings.with_channel_exposure(channel_of(id)?, time),
    })
}

/// All that a host sets for its frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Setup {
    pub(crate) settings: Settings,
    pub(crate) adjustment: Adjustment,
}

impl Setup {
    /// What a camera needs for it that one without Details does not have.
    pub(crate) fn features(&self) -> impl Iterator<Item = Feature> + use<> {
        let waits = [TRIGGER, BULB, LINE_TRIGGER].map(|id| value(self, id).is_some());
        let needs = [
            (Feature::Triggers, waits.contains(&true)),
            (
                Feature::FrameKinds,
                self.settings.frame() != FrameKind::Light,
            ),
            (Feature::Adjustment, self.adjustment != Adjustment::new()),
        ];
        needs
            .into_iter()
            .filter_map(|(feature, needed)| needed.then_some(feature))
    }

    pub(crate) fn write(&self, head: &mut Head) {
        for id in OUTPUTS..=LAST {
            let default = value(&Self::default(), id);
            head.optional(id, value(self, id).filter(|&set| Some(set) != default));
        }
        rows::write(&self.settings, head);
    }

    /// The error is the number of a field that is unknown, or has an unknown value.
    pub(crate) fn read(message: &Message<'_>) -> Result<Self, u8> {
        let mut setup = Self::default();
        for (id, bytes) in message.fields() {
            setup.set(id, bytes).or(Err(id))?;
        }
        Ok(setup)
    }

    fn set(&mut self, id: u8, bytes: &[u8]) -> Result<(), Malformed> {
        let signed = || number(bytes).map(u32::cast_signed);
        match id {
            GAIN => self.adjustment = self.adjustment.with_gain(Gain::from_thousandths(signed()?)),
            OFFSET => self.adjustment = self.adjustment.with_offset(Millivolts::new(signed()?)),
            _ if rows::FIELDS.contains(&id) => {
                self.settings = rows::with_field(self.settings, id, bytes)?;
            }
            _ => self.settings = with_field(self.settings, id, bytes)?,
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ccd_core::Window;

    fn carried(setup: &Setup) -> Result<Setup, u8> {
        let mut head = Head::new(0, 0);
        setup.write(&mut head);
        Setup::read(&Message::parse(head.as_bytes()).unwrap())
    }

    #[test]
    fn every_setting_is_carried_at_its_largest_and_all_together() {
        let longest = Time::from_picos(u64::MAX);
        let mut all = Settings::new()
            .with_outputs(Outputs::Quad)
            .with_channels(Channels::Both)
            .with_pixel_rate(Hertz::new(u32::MAX))
            .with_exposure(longest)
            .with_window(Window::new(1, 2, 3, u16::MAX))
            .with_binning(2, u16::MAX)
            .with_overscan(u16::MAX)
            .with_margins()
            .with_black_at(0)
            .with_flushes(0)
            .with_preflash(longest)
            .with_overlap()
            .with_frame(FrameKind::Bias)
            .with_trigger()
            .with_bulb()
            .with_line_trigger()
            .without_shutter()
            .with_strobe()
            .with_double_shot(Time::ZERO)
            .with_trigger_delay(longest)
            .with_period_trim(longest)
            .with_late_lines()
            .with_glow_suppression()
            .with_shutter_delay(longest)
            .with_line_period(longest)
            .with_lines(u32::MAX - 1);
        for &channel in Channel::LIST {
            all = all.with_channel_exposure(
                channel,
                Time::from_picos(u64::MAX - u64::from(channel.code())),
            );
        }
        all = Waiver::ALL.iter().copied().fold(all, Settings::with_waiver);
        for settings in [Settings::new(), all, all.with_drift_scan(Time::ZERO)] {
            let adjustment = Adjustment::new()
                .with_gain(Gain::from_thousandths(i32::MAX))
                .with_offset(Millivolts::new(-1));
            let setup = Setup {
                settings,
                adjustment,
            };
            assert_eq!(carried(&setup), Ok(setup));
        }
    }

    #[test]
    fn an_unknown_field_or_value_is_never_passed_over() {
        for (id, value) in [
            (99, 1),
            (FRAME_KIND, 4),
            (OUTPUTS, 5),
            (OVERSCAN, 1 << 16),
            (MARGINS, 2),
            (WAIVERS, 16),
            (BINNING, 1u64 << 32),
        ] {
            let mut head = Head::new(0, 0);
            head.number(id, value);
            assert_eq!(
                Setup::read(&Message::parse(head.as_bytes()).unwrap()),
                Err(id)
            );
        }
    }
}
