//! Fast kinetics: exposures of one lit band, stored under the mask until all have been taken.

use super::Area;
use crate::plan::script::Pace;
use crate::sensor::Purpose;
use crate::sequencer::sequence::Sequence;
use crate::{Channel, FrameKind, PlanError, Rows, Setting, Ticks, Waiver};

impl Area {
    /// The same area, but if the settings have [kinetics](crate::Settings::with_kinetics), its
    /// readout takes the rows in which [`shift_bands`](Self::shift_bands) leaves the exposures.
    /// Gives nothing if they are refused.
    pub fn with_stored_bands(mut self, sequence: &mut Sequence<'_>) -> Option<Self> {
        use Setting::*;
        let settings = sequence.settings();
        let Some((rows, _, count)) = settings.kinetics() else {
            return Some(self);
        };
        sequence.claim(&[Kinetics]);
        let conflicts = &[DriftScan, Exposure, Bulb, TriggerDelay, TopOutputs];
        sequence.refuse_with(Kinetics, conflicts);
        let crop = &mut self.rows;
        let (top, bin) = (crop.start + crop.pixels(), (crop.bin as u16).max(1));
        let band = u32::from(rows);
        // The band itself is left empty, so the last exposure ends as exactly as the others.
        let fit = top.checked_div(band).filter(|_| band <= crop.pixels());
        let most = fit.map_or(0, |bands| bands - 1) as u16;
        if !(1..=most).contains(&count) {
            sequence.refuse(PlanError::NoRoomForBands { rows, count, most });
        }
        if rows % bin != 0 {
            sequence.refuse(PlanError::PartialRows { rows, bin });
        }
        if sequence.verdict().is_refused() {
            return None;
        }
        let stored = band * u32::from(count);
        crop.before = top - band - stored;
        crop.after += band;
        crop.bins = stored / u32::from(bin);
        let picture = sequence.picture();
        picture.add_rows(Rows::Read(rows));
        picture.set_lines(crop.bins as u16);
        picture.set_window_rows((top - band) as u16, rows);
        (self.windowed, self.margins) = (true, false);
        Some(self)
    }

    /// Adds the exposures of [kinetics](crate::Settings::with_kinetics), if the settings have that.
    /// Any shutter must be fully open.
    ///
    /// A first shift brings fresh rows into the band, so that all gather light for one period.
    pub fn shift_bands(&self, sequence: &mut Sequence<'_>) {
        let settings = sequence.settings();
        let Some((rows, period, count)) = settings.kinetics() else {
            return;
        };
        let setting = Setting::KineticsPeriod;
        sequence.claim(&[setting]);
        sequence.require_exact("the kinetics period", Waiver::LinePeriod);
        sequence.gates(Purpose::Line, rows.into());
        let shortest = sequence.pending().saturating_add(sequence.turnaround());
        let ticks = match settings.frame() {
            FrameKind::Bias => shortest,
            _ => sequence.require_at_least(setting, period, shortest),
        };
        let limit = sequence.time(Ticks::new(u64::from(u32::MAX / 2)));
        if period > limit {
            sequence.refuse(PlanError::TooLong {
                setting,
                time: period,
                limit,
            });
        }
        // Masked rows bring their dark charge to the register meanwhile.
        if ticks >= shortest.saturating_add(sequence.line_ticks()) {
            sequence.line();
        }
        let pass = sequence.end_burst(ticks.saturating_sub(sequence.pending()));
        sequence.set_exposure(Channel::Area, sequence.length(pass));
        sequence.set_pace(Pace::Steady);
        sequence.play(pass, count.into());
        sequence.set_pace(Pace::Joined);
        sequence.gates(Purpose::Line, rows.into());
        sequence.play_pending();
        sequence.set_pace(Pace::Free);
    }
}
