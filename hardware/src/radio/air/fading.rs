//! Multipath fading: taps that each follow Clarke's spectrum, as sums of sinusoids
//! (TS 36.104 annex B.2, TS 45.005 annex C).

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::noise::split_mix;

/// Enough for the deep fades of a Rayleigh tap to be as frequent as they should.
const RAYS_PER_TAP: usize = 16;

/// Each tap's delay in nanoseconds, and its power in decibels.
type Taps = &'static [(f64, f64)];

#[rustfmt::skip]
mod tables {
    use super::Taps;

    pub const EPA: Taps = &[
        (0.0, 0.0), (30.0, -1.0), (70.0, -2.0), (90.0, -3.0), (110.0, -8.0), (190.0, -17.2),
        (410.0, -20.8),
    ];
    pub const EVA: Taps = &[
        (0.0, 0.0), (30.0, -1.5), (150.0, -1.4), (310.0, -3.6), (370.0, -0.6), (710.0, -9.1),
        (1090.0, -7.0), (1730.0, -12.0), (2510.0, -16.9),
    ];
    pub const ETU: Taps = &[
        (0.0, -1.0), (50.0, -1.0), (120.0, -1.0), (200.0, 0.0), (230.0, 0.0), (500.0, 0.0),
        (1600.0, -3.0), (2300.0, -5.0), (5000.0, -7.0),
    ];
    /// The six-tap setting.
    pub const TYPICAL_URBAN: Taps = &[
        (0.0, -3.0), (200.0, 0.0), (500.0, -2.0), (1600.0, -6.0), (2300.0, -8.0), (5000.0, -10.0),
    ];
}

/// A delay profile.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Profile {
    /// Extended pedestrian A.
    Epa,
    /// Extended vehicular A.
    Eva,
    /// Extended typical urban.
    Etu,
    /// GSM's typical urban.
    TypicalUrban,
}

/// How the paths to a handset fade.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fading {
    /// Their delays and powers.
    pub profile: Profile,
    /// The greatest Doppler shift.
    pub doppler_hz: f64,
}

/// One draw of a fading channel. Its mean power gain is 1.
#[derive(Debug)]
pub struct Channel {
    pub doppler_hz: f64,
    pub taps: Vec<Tap>,
}

#[derive(Debug)]
pub struct Tap {
    pub delay_seconds: f64,
    amplitude: f64,
    /// Each ray's Doppler shift in hertz, and its phase in turns.
    rays: [(f64, f64); RAYS_PER_TAP],
}

impl Channel {
    pub fn new(fading: Fading, seed: u64) -> Self {
        let taps = match fading.profile {
            Profile::Epa => tables::EPA,
            Profile::Eva => tables::EVA,
            Profile::Etu => tables::ETU,
            Profile::TypicalUrban => tables::TYPICAL_URBAN,
        };
        let power = |db: f64| 10f64.powf(db / 10.0);
        let total: f64 = taps.iter().map(|&(_, db)| power(db)).sum();
        let mut state = seed;
        let mut uniform = || {
            state = split_mix(state.wrapping_add(1));
            (state >> 11) as f64 / (1u64 << 53) as f64
        };
        let tap = |&(nanoseconds, db): &(f64, f64)| Tap {
            delay_seconds: nanoseconds / 1e9,
            amplitude: (power(db) / total / RAYS_PER_TAP as f64).sqrt(),
            // One ray from each sector of a half circle, so that every draw has the whole spectrum.
            rays: std::array::from_fn(|sector| {
                let angle = (sector as f64 + uniform()) / RAYS_PER_TAP as f64 * TAU / 2.0;
                (fading.doppler_hz * angle.cos(), uniform())
            }),
        };
        Self {
            doppler_hz: fading.doppler_hz,
            taps: taps.iter().map(tap).collect(),
        }
    }
}

impl Tap {
    pub fn gain(&self, seconds: f64) -> Complex64 {
        let ray = |&(hz, phase): &(f64, f64)| {
            let (sin, cos) = ((TAU * (hz * seconds + phase).fract()) as f32).sin_cos();
            Complex64::new(cos.into(), sin.into())
        };
        self.amplitude * self.rays.iter().map(ray).sum::<Complex64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn channel(profile: Profile, seed: u64) -> Channel {
        let doppler_hz = 70.0;
        Channel::new(
            Fading {
                profile,
                doppler_hz,
            },
            seed,
        )
    }

    /// TS 36.101 table B.2.1-1 gives the spreads.
    #[test]
    fn each_profile_has_its_published_delay_spread() {
        for (profile, spread) in [
            (Profile::Epa, 43.0),
            (Profile::Eva, 357.0),
            (Profile::Etu, 991.0),
        ] {
            let taps = channel(profile, 1).taps;
            let moment = |order| -> f64 {
                let term =
                    |tap: &Tap| tap.amplitude.powi(2) * (1e9 * tap.delay_seconds).powi(order);
                RAYS_PER_TAP as f64 * taps.iter().map(term).sum::<f64>()
            };
            assert!((moment(0) - 1.0).abs() < 1e-9);
            let measured = (moment(2) - moment(1).powi(2)).sqrt();
            assert!((measured - spread).abs() < 1.0, "{profile:?}: {measured}");
        }
    }

    #[test]
    fn a_tap_is_rayleigh_and_decorrelates_as_bessels_function() {
        let draws: Vec<Channel> = (0..200)
            .map(|seed| channel(Profile::Eva, seed << 32))
            .collect();
        let mean = |term: &dyn Fn(&Tap, f64) -> f64| {
            let over_time = |tap: &Tap| {
                (0..100)
                    .map(|step| term(tap, 0.05 * f64::from(step)))
                    .sum::<f64>()
            };
            draws
                .iter()
                .map(|draw| over_time(&draw.taps[0]))
                .sum::<f64>()
                / 20_000.0
        };
        let power = mean(&|tap, time| tap.gain(time).norm_sqr());
        let faded = mean(&|tap, time| f64::from(tap.gain(time).norm_sqr() < power / 10.0));
        assert!((faded - (1.0 - (-0.1f64).exp())).abs() < 0.008, "{faded}");
        // J0 at 1, at its first zero, and at its first minimum.
        for (argument, bessel) in [(1.0, 0.7652), (2.4048, 0.0), (3.8317, -0.4028)] {
            let lag = argument / TAU / 70.0;
            let correlation = mean(&|tap, time| (tap.gain(time + lag) * tap.gain(time).conj()).re);
            assert!((correlation / power - bessel).abs() < 0.03, "at {argument}");
        }
    }
}
