//! Positions on the sky, to about an arcsecond in this century. Angles are in degrees.
//!
//! A mount gives the apparent position of the moment, and FITS wants that of J2000.

use std::time::SystemTime;

const ARCSECOND: f64 = 1.0 / 3_600.0;
/// Noon on 1 January 2000, in seconds of Unix time.
const J2000: f64 = 946_728_000.0;

const X: usize = 0;
const Y: usize = 1;
const Z: usize = 2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Equatorial {
    pub(super) right_ascension: f64,
    pub(super) declination: f64,
}

#[derive(Clone, Copy)]
struct Direction([f64; 3]);

impl Direction {
    fn new(longitude: f64, latitude: f64) -> Self {
        Self([1.0, 0.0, 0.0])
            .turned(X, Z, latitude)
            .turned(X, Y, longitude)
    }

    /// Turned by `angle` in the sense that takes axis `from` towards axis `to`.
    fn turned(self, from: usize, to: usize, angle: f64) -> Self {
        let (Self(old), Self(mut new), (sin, cos)) = (self, self, angle.to_radians().sin_cos());
        new[from] = cos * old[from] - sin * old[to];
        new[to] = sin * old[from] + cos * old[to];
        Self(new)
    }

    fn longitude_and_latitude(self) -> (f64, f64) {
        let [x, y, z] = self.0;
        (
            y.atan2(x).to_degrees().rem_euclid(360.0),
            z.atan2(x.hypot(y)).to_degrees(),
        )
    }
}

fn days_since_j2000(time: SystemTime) -> f64 {
    let seconds = time
        .duration_since(SystemTime::UNIX_EPOCH)
        .unwrap_or_default();
    (seconds.as_secs_f64() - J2000) / 86_400.0
}

impl Equatorial {
    /// Takes aberration, the two largest terms of nutation, and precession out of an apparent position.
    pub(super) fn at_j2000(self, time: SystemTime) -> Self {
        let centuries = days_since_j2000(time) / 36_525.0;
        let sin_cos = |angle: f64| angle.to_radians().sin_cos();
        let mean_sun = 280.4665 + 36_000.769_8 * centuries;
        let (moons_node, twice_sun) = (
            sin_cos(125.0445 - 1_934.136_3 * centuries),
            sin_cos(2.0 * mean_sun),
        );
        let nutation_in_longitude = (-17.20 * moons_node.0 - 1.32 * twice_sun.0) * ARCSECOND;
        let nutation_in_obliquity = (9.20 * moons_node.1 + 0.57 * twice_sun.1) * ARCSECOND;
        let obliquity = 23.439_291 - 0.013_004 * centuries;

        let apparent = Direction::new(self.right_ascension, self.declination);
        let Direction([x, y, z]) = apparent.turned(Z, Y, obliquity + nutation_in_obliquity);
        // Light seems to come from ahead of the Earth, which moves at right angles to the Sun.
        let Direction([ahead_x, ahead_y, _]) = Direction::new(mean_sun - 90.0, 0.0);
        let aberration = (20.496 * ARCSECOND).to_radians();
        let ecliptic = Direction([x - aberration * ahead_x, y - aberration * ahead_y, z]);
        let mean = ecliptic
            .turned(Y, X, nutation_in_longitude)
            .turned(Y, Z, obliquity);

        let precession =
            |rate: f64, change: f64| (rate + change * centuries) * centuries * ARCSECOND;
        let (right_ascension, declination) = mean
            .turned(Y, X, precession(2_306.218_1, 1.094_68))
            .turned(Z, X, precession(2_004.310_9, -0.426_65))
            .turned(Y, X, precession(2_306.218_1, 0.301_88))
            .longitude_and_latitude();
        Self {
            right_ascension,
            declination,
        }
    }

    /// The azimuth and altitude of an apparent position, to a hundredth of a degree.
    pub(super) fn horizontal(self, latitude: f64, longitude: f64, time: SystemTime) -> (f64, f64) {
        let sidereal = 280.460_618 + 360.985_647_366 * days_since_j2000(time) + longitude;
        let from_meridian = Direction::new(sidereal - self.right_ascension, self.declination);
        let (from_south, altitude) = from_meridian
            .turned(X, Z, 90.0 - latitude)
            .longitude_and_latitude();
        ((from_south + 180.0) % 360.0, altitude)
    }
}

/// The path through an even shell of air, in units of its height.
pub(super) fn airmass(altitude: f64) -> f64 {
    const EARTH_RADIUS: f64 = 750.0;
    let rise = EARTH_RADIUS * altitude.to_radians().sin();
    (rise * rise + 2.0 * EARTH_RADIUS + 1.0).sqrt() - rise
}

/// Such as `-05 23 28.00`. A value that rounds up to `full_turn` is written as 0.
pub(super) fn sexagesimal(value: f64, full_turn: u64) -> String {
    let hundredths = (value.abs() * 360_000.0).round() as u64;
    let sign = if value < 0.0 { "-" } else { "" };
    let (whole, minutes, seconds) = (
        hundredths / 360_000 % full_turn,
        hundredths / 6_000 % 60,
        hundredths % 6_000,
    );
    format!(
        "{sign}{whole:02} {minutes:02} {:02}.{:02}",
        seconds / 100,
        seconds % 100
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From astropy 5.2: a time, a position in its frame TETE, that in ICRS, and the azimuth and
    /// altitude at 52 degrees north and 4 degrees west.
    const CASES: [(&str, [f64; 6]); 3] = [
        (
            "2019-03-01T22:00:00Z",
            [84.05, -5.38, 83.81665, -5.38755, 225.4992, 22.7155],
        ),
        (
            "2021-08-15T01:30:00Z",
            [311.2, 45.35, 311.01044, 45.27088, 264.1927, 68.6763],
        ),
        (
            "2022-06-21T12:00:00Z",
            [44.0, 89.35, 37.46077, 89.25940, 359.2903, 52.4835],
        ),
    ];

    #[test]
    fn positions_agree_with_astropy() {
        let arcseconds_apart = |first: (f64, f64), second: (f64, f64)| {
            let [a, b] =
                [first, second].map(|(longitude, latitude)| Direction::new(longitude, latitude).0);
            (a[X] - b[X])
                .hypot(a[Y] - b[Y])
                .hypot(a[Z] - b[Z])
                .to_degrees()
                / ARCSECOND
        };
        for (
            time,
            [
                right_ascension,
                declination,
                ra_2000,
                dec_2000,
                azimuth,
                altitude,
            ],
        ) in CASES
        {
            let (time, apparent) = (
                humantime::parse_rfc3339(time).unwrap(),
                Equatorial {
                    right_ascension,
                    declination,
                },
            );
            let ours = apparent.at_j2000(time);
            assert!(
                arcseconds_apart(
                    (ours.right_ascension, ours.declination),
                    (ra_2000, dec_2000)
                ) < 1.5,
                "{ours:?}"
            );
            assert!(
                arcseconds_apart(apparent.horizontal(52.0, 356.0, time), (azimuth, altitude))
                    < 36.0
            );
        }
    }

    #[test]
    fn the_air_is_one_overhead_and_two_at_thirty_degrees() {
        assert!((airmass(90.0) - 1.0).abs() < 1e-9 && (airmass(30.0) - 2.0).abs() < 0.01);
    }

    #[test]
    fn sexagesimal_carries_and_keeps_the_sign() {
        assert_eq!(sexagesimal(-0.391_111_2, 360), "-00 23 28.00");
        assert_eq!(sexagesimal(5.999_999_9, 24), "06 00 00.00");
        assert_eq!(sexagesimal(23.999_999_9, 24), "00 00 00.00");
    }
}
