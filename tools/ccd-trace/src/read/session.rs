//! Reads a session of sigrok or PulseView: a ZIP archive of metadata and chunks of samples.

use super::Request;
use super::error::{Problem, quoted};
use super::file::{Body, File, Recording};
use super::numbers::Period;
use super::probes::Lane;
use super::signal::{Signal, Width};
use super::track::{Sampling, Track, lost};
use std::collections::BTreeMap;
use std::io::{self, BufReader, Read, Seek};
use std::rc::Rc;
use tempfile::SpooledTempFile;
use zip::ZipArchive;
use zip::result::ZipError;

/// The most bytes of metadata, once it is unpacked.
const MAX_METADATA: u64 = 1 << 20;
/// The most bytes in one sample of all logic channels.
const MAX_UNIT: usize = 128;
/// The most samples of one channel: over ten minutes at 100 MHz.
const MAX_SAMPLES: u64 = 1 << 36;

impl From<ZipError> for Problem {
    fn from(error: ZipError) -> Self {
        Self::of_file(format!(
            "it is a ZIP archive that is damaged, or cannot be unpacked ({error})"
        ))
    }
}

pub(super) struct Session {
    archive: ZipArchive<SpooledTempFile>,
    device: BTreeMap<String, String>,
    period: Period,
}

pub(super) fn open(mut source: impl Read, request: Request<'_>) -> Result<File<'static>, Problem> {
    // An archive is read from its end, which a pipe does not allow.
    let mut copy = SpooledTempFile::new(1 << 20);
    io::copy(&mut source, &mut copy).map_err(lost)?;
    let mut archive = ZipArchive::new(copy)?;
    let device = read_metadata(&mut archive)?;
    let stated = device.get("samplerate");
    let stated = stated.and_then(|rate| Period::stated_in(&format!("samplerate {rate}")));
    let period = (request.sample_period.or(stated))
        .ok_or_else(|| Problem::of_file("the session states no sample rate; give --sample-rate"))?;

    // A signal's source is its channel's number, which counts on from logic to analog ones.
    let numbered = |kind: &'static str| {
        device.iter().filter_map(move |(key, name)| {
            let source = key.strip_prefix(kind)?.parse().ok().filter(|&n| n > 0)?;
            Some(Signal::new(name, source, Width::One))
        })
    };
    let signals: Vec<_> = numbered("probe").chain(numbered("analog")).collect();
    Ok(File {
        body: Body::Session(Session {
            archive,
            device,
            period,
        }),
        signals,
        stated,
        warnings: Vec::new(),
    })
}

impl Session {
    pub(super) fn record<'a>(
        self,
        lanes: impl Iterator<Item = (usize, &'a Lane)>,
    ) -> Result<Recording, Problem> {
        let Self {
            mut archive,
            device,
            period,
        } = self;
        let is_logic = |lane: &Lane| device.contains_key(&format!("probe{}", lane.source));
        let (lanes, mut tracks): (Vec<_>, Vec<_>) = lanes
            .map(|(number, lane)| (lane, (number, Track::new(!is_logic(lane)))))
            .unzip();
        let (mut logic, mut samples) = (Vec::new(), 0);
        for (lane, (_, track)) in lanes.into_iter().zip(&mut tracks) {
            track.sampling = Rc::new(Sampling {
                period: Some(period.time().as_picos().max(1).into()),
                ..Sampling::default()
            });
            if is_logic(lane) {
                logic.push((lane.source - 1, track));
                continue;
            }
            let name = format!("analog-1-{}", lane.source);
            let count = each_sample(&mut archive, &name, 4, |index, bytes| {
                let (at, volts) = (
                    time(period, index)?,
                    bytes.try_into().map_or(f32::NAN, f32::from_le_bytes),
                );
                if volts.abs() < 1e9 {
                    return track.push(at, volts);
                }
                track.miss(at, 1);
                Ok(())
            })?;
            samples = samples.max(count);
        }
        if !logic.is_empty() {
            samples = samples.max(read_logic(&mut archive, &device, period, &mut logic)?);
        }
        let end = samples.checked_sub(1).map(|last| time(period, last));
        let span = end.transpose()?.map(|end| (0, end));
        Ok(Recording {
            tracks,
            span,
            is_sampled: true,
            ..Recording::default()
        })
    }
}

fn time(period: Period, index: u64) -> Result<i128, Problem> {
    (period.times(index.into())).ok_or_else(|| Problem::of_file("its times are too large"))
}

/// The keys and values of the first device.
fn read_metadata(
    archive: &mut ZipArchive<impl Read + Seek>,
) -> Result<BTreeMap<String, String>, Problem> {
    let Ok(entry) = archive.by_name("metadata") else {
        return Err(Problem::of_file(
            "it is a ZIP archive, such as a .sal, .dsl or .xlsx file, and not a sigrok session; \
             export it as VCD or CSV",
        ));
    };
    let mut bytes = Vec::new();
    if entry.take(MAX_METADATA + 1).read_to_end(&mut bytes)? as u64 > MAX_METADATA {
        let limit = format!("its metadata is over {MAX_METADATA} bytes, the limit");
        return Err(Problem::of_file(limit));
    }
    let text = String::from_utf8_lossy(&bytes);
    let lines = text.lines().map(str::trim);
    let lines = lines
        .skip_while(|line| !line.starts_with("[device"))
        .skip(1);
    let pairs = lines
        .take_while(|line| !line.starts_with('['))
        .filter_map(|line| line.split_once('='));
    Ok(pairs
        .map(|(key, value)| (key.trim().into(), value.trim().into()))
        .collect())
}

/// Records each of `bits` on its track, and counts the samples.
fn read_logic(
    archive: &mut ZipArchive<impl Read + Seek>,
    device: &BTreeMap<String, String>,
    period: Period,
    bits: &mut [(usize, &mut Track)],
) -> Result<u64, Problem> {
    let size = device.get("unitsize").map_or("", String::as_str);
    let holds_all = |&unit: &usize| unit <= MAX_UNIT && bits.iter().all(|(bit, _)| bit / 8 < unit);
    let unit = size.parse().ok().filter(holds_all).ok_or_else(|| {
        Problem::of_file(format!(
            "its unitsize of {} does not fit its channels",
            quoted(size)
        ))
    })?;
    let name = device.get("capturefile").map_or("logic-1", String::as_str);
    let mut previous = Vec::new();
    each_sample(archive, name, unit, |index, sample| {
        if previous != sample {
            sample.clone_into(&mut previous);
            let at = time(period, index)?;
            for (bit, track) in &mut *bits {
                track.push(at, (sample[*bit / 8] >> (*bit % 8) & 1).into())?;
            }
        }
        Ok(())
    })
}

/// Goes through the entry `name`, or its chunks `name-1`, `name-2` and so on, and counts the samples.
fn each_sample(
    archive: &mut ZipArchive<impl Read + Seek>,
    name: &str,
    unit: usize,
    mut visit: impl FnMut(u64, &[u8]) -> Result<(), Problem>,
) -> Result<u64, Problem> {
    // Asked for a name that it lacks, `index_for_name` goes through every entry.
    let has = |name: &String| archive.index_for_name_raw(name.as_bytes()).is_some();
    let mut names: Vec<_> = (1..)
        .map(|n| format!("{name}-{n}"))
        .take_while(has)
        .collect();
    if names.is_empty() {
        names.extend(Some(name.to_owned()).filter(has));
    }
    let last = names.len();
    if (2..=archive.len() + 1).any(|ahead| has(&format!("{name}-{}", last + ahead))) {
        let why = format!(
            "chunk {} of {} is missing; save it again",
            last + 1,
            quoted(name)
        );
        return Err(Problem::of_file(why));
    }
    let (mut count, mut batch) = (0, Vec::new());
    for name in names {
        let mut entry = BufReader::new(archive.by_name(&name)?);
        while (&mut entry).take(1 << 16).read_to_end(&mut batch)? > 0 {
            for sample in batch.chunks_exact(unit) {
                visit(count, sample)?;
                count += 1;
            }
            batch.drain(..batch.len() - batch.len() % unit);
            if count > MAX_SAMPLES {
                let limit = format!("it has more than {MAX_SAMPLES} samples, the limit");
                return Err(Problem::of_file(limit));
            }
        }
    }
    Ok(count)
}
