//! The sequencer of a quad-linear sensor: transfer, then read one line while the next integrates.

use ccd_core::sensor::{Purpose, Span};
use ccd_core::sequencer::{Linear, Pace, Pass, Sequence};
use ccd_core::{Channel, Channels, Clock, Levels, PlanError, Setting, Stage, Ticks, Time, Waiver};

/// The shortest chroma line has this many periods more than its transfer and its pixels.
const CHROMA_PAUSE: u32 = 4;

/// An exposure gate takes this many periods to rise, so a shorter drain is none.
const GATE_EDGE: u32 = 2;

/// One array and its exposure gate.
#[derive(Clone, Copy)]
struct Array {
    channel: Channel,
    gate: Clock,
    /// How many bursts pass from one of its transfers to the next.
    bursts: u32,
    wanted: Option<Time>,
    /// The time into a transfer at which its photodiodes start to gather again.
    emptied: Ticks,
    /// When its gate is to fall, from the start of its transfer.
    fall: Option<Ticks>,
}

pub(crate) fn sequence(sequence: &mut Sequence<'_>) {
    sequence.refuse_any(&[
        Setting::Window,
        Setting::Binning,
        Setting::Overscan,
        Setting::Flushes,
        Setting::Preflash,
        Setting::Overlap,
        Setting::GlowSuppression,
        Setting::ShutterDelay,
        Setting::DriftScan,
    ]);
    let Some(linear) = Linear::new(sequence) else {
        return;
    };
    sequence.require_exact("the line period", Waiver::LinePeriod);
    let (transfer, bursts) = match sequence.settings().channels() {
        Channels::Luma => (Purpose::LumaTransfer, 1),
        Channels::Both => (Purpose::JointTransfer, 2),
        _ => (Purpose::Transfer, 1),
    };
    let mut arrays = arrays(sequence, transfer, bursts);
    let period = burst_period(sequence, transfer, bursts, &arrays);
    for array in arrays.iter_mut().flatten() {
        place_gate(sequence, array, transfer, period);
    }

    sequence.prepare();
    sequence.clamp_input();
    let mut pass: Option<Pass> = None;
    for index in 0..bursts {
        write_line(sequence, &arrays, transfer, index, period);
        let burst = if index + 1 < bursts {
            linear.end_burst(sequence, period)
        } else {
            linear.end_pass(sequence, period)
        };
        pass = Some(pass.map_or(burst, |first| first.then(burst)));
    }
    let Some(pass) = pass else { return };
    // Nobody knows how long the first line has gathered light, so it is thrown away.
    sequence.set_stage(Stage::Expose);
    sequence.set_pace(Pace::Steady);
    sequence.play(pass, 1);
    sequence.set_stage(Stage::Read);
    sequence.set_pace(Pace::Joined);
    linear.scan(sequence, pass);
}

/// The arrays that are read.
fn arrays(sequence: &mut Sequence<'_>, transfer: Purpose, all: u32) -> [Option<Array>; 4] {
    let settings = sequence.settings();
    if settings.channel_exposure(Channel::Area).is_some() {
        sequence.refuse(PlanError::Unsupported {
            setting: Setting::ChannelExposure,
        });
    }
    let gates = [
        (Channel::Red, Clock::LogR),
        (Channel::Green, Clock::LogG),
        (Channel::Blue, Clock::LogB),
        (Channel::Luma, Clock::LogL),
    ];
    gates.map(|(channel, gate)| {
        let (luma, own) = (channel == Channel::Luma, settings.channel_exposure(channel));
        if settings.channels()
            == if luma {
                Channels::Chroma
            } else {
                Channels::Luma
            }
        {
            if own.is_some() {
                sequence.refuse(PlanError::Unsupported {
                    setting: Setting::ChannelExposure,
                });
            }
            return None;
        }
        let emptying = if luma { Clock::Tg2L } else { Clock::Tg1C };
        let bursts = if luma { 1 } else { all };
        let shared = settings
            .exposure()
            .map(|time| Time::from_picos(time.as_picos() >> (all - bursts)));
        let (emptied, _) = sequence.split_at_fall(transfer, emptying.into());
        Some(Array {
            channel,
            gate,
            bursts,
            wanted: own.or(shared),
            emptied,
            fall: None,
        })
    })
}

/// The time from one transfer to the next: as set, or the shortest that holds every exposure.
fn burst_period(
    sequence: &mut Sequence<'_>,
    transfer: Purpose,
    bursts: u32,
    arrays: &[Option<Array>; 4],
) -> Ticks {
    let settings = sequence.settings();
    let share = |ticks: Ticks, bursts: u32| {
        ticks
            .saturating_add(Ticks::new((bursts - 1).into()))
            .scaled(1, bursts)
    };
    let gates = sequence.table_ticks(transfer);
    let line = sequence.line_ticks();
    let pixels = Span::total(sequence.sensor().geometry().columns());
    let chroma = if transfer == Purpose::Transfer {
        u32::from(pixels) + CHROMA_PAUSE
    } else {
        0
    };
    let mut least = gates.saturating_add(
        line.saturating_add(sequence.turnaround())
            .max(sequence.periods(chroma)),
    );
    let mut longest = Ticks::ZERO;
    for array in arrays.iter().flatten() {
        if let Some(wanted) = array.wanted {
            longest = longest.max(share(sequence.ticks(wanted), array.bursts));
            // Each cut in the line can round a step up.
            least = least.saturating_add(sequence.shortest_wait().scaled(2, 1));
        }
    }
    let Some(period) = settings.line_period() else {
        return least.max(longest);
    };
    let period = sequence.require_at_least(Setting::LinePeriod, period, least.scaled(bursts, 1));
    share(period, bursts)
}

fn place_gate(sequence: &mut Sequence<'_>, array: &mut Array, transfer: Purpose, period: Ticks) {
    let whole = period.scaled(array.bursts, 1);
    sequence.set_exposure(array.channel, whole);
    let Some(wanted) = array.wanted else { return };
    if sequence.ticks(wanted) > whole {
        let (setting, limit) = (Setting::Exposure, sequence.time(whole));
        sequence.refuse(PlanError::TooLong {
            setting,
            time: wanted,
            limit,
        });
    }
    // The gate may drain 90 % of a line at most, and must fall before the driver's turnaround.
    let gates = sequence.table_ticks(transfer);
    let rounding = sequence.shortest_wait();
    let least = whole.scaled(1, 10).max(
        sequence
            .turnaround()
            .saturating_add(gates)
            .saturating_add(rounding.scaled(4, 1)),
    );
    let wanted = sequence.require_at_least(Setting::Exposure, wanted, least);
    let fall = whole.saturating_add(array.emptied).saturating_sub(wanted);
    if fall > gates.saturating_add(sequence.periods(GATE_EDGE + 1)) {
        sequence.require_exact("t_DR", Waiver::GateMaxima);
        array.fall = Some(fall);
    }
}

/// Writes burst number `index` of a pass: the transfer, then the line, cut wherever a gate falls.
fn write_line(
    sequence: &mut Sequence<'_>,
    arrays: &[Option<Array>; 4],
    transfer: Purpose,
    index: u32,
    period: Ticks,
) {
    let latest = period
        .saturating_sub(sequence.turnaround())
        .saturating_sub(sequence.periods(GATE_EDGE));
    let (mut carried, mut raised) = (Levels::NONE, Levels::NONE);
    // Each gate that falls in this burst: when, and how long before the burst its transfer began.
    let mut falls: [Option<(Ticks, Ticks, &Array)>; 4] = [None; 4];
    for (array, due) in arrays.iter().flatten().zip(&mut falls) {
        let Some(fall) = array.fall else { continue };
        let late = array.bursts > 1 && fall > latest;
        let second = array.bursts > 1 && index == 1;
        carried = carried.with(array.gate, second && late);
        raised = raised.with(array.gate, !second || late);
        if late == second {
            let since = if second { period } else { Ticks::ZERO };
            *due = Some((fall.saturating_sub(since), since, array));
        }
    }
    sequence.set_active(carried);
    if index == 0 {
        sequence.gates(transfer, 1);
    } else {
        // The luma pulse alone, timed as in the joint transfer so that both lines are exposed alike.
        let (pulse, after) = sequence.split_at_fall(transfer, Clock::Tg2L.into());
        sequence.set_active(carried.with(Clock::Tg2L, true));
        sequence.wait(pulse);
        sequence.set_active(carried);
        sequence.wait(after);
    }
    sequence.set_active(raised);
    let (total, mut done) = (sequence.line_periods(), 0);
    while let Some((fall, since, array)) = falls
        .iter_mut()
        .filter(|due| due.is_some())
        .min_by_key(|due| due.map(|it| it.0))
        .and_then(Option::take)
    {
        let ahead = fall
            .saturating_sub(sequence.pending())
            .scaled(total, 1)
            .holds(sequence.periods(total));
        let until = ahead.saturating_add(done).min(total);
        sequence.line_part(done..until);
        done = until;
        if done == total {
            sequence.wait(fall.saturating_sub(sequence.pending()));
        }
        let drained = since.saturating_add(sequence.pending());
        sequence.set_exposure(
            array.channel,
            period
                .scaled(array.bursts, 1)
                .saturating_add(array.emptied)
                .saturating_sub(drained),
        );
        raised = raised.with(array.gate, false);
        sequence.set_active(raised);
    }
    sequence.line_part(done..total);
}
