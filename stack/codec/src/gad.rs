//! A position as a ring around a point: the ellipsoid arc of TS 23.032 §5.7, §7.3.7, all the way
//! round.

use serde::Serialize;

use crate::DecodeError;

const ELLIPSOID_ARC: u8 = 0xa0;
const SOUTH: u32 = 1 << 23;
/// Degrees for each step of the two coordinates (§6.1).
const LATITUDE_STEP: f64 = 90.0 / (1 << 23) as f64;
const LONGITUDE_STEP: f64 = 360.0 / (1 << 24) as f64;
/// §6.6.
const INNER_RADIUS_STEP_M: u32 = 5;
/// From north, through 360 degrees (§6.7), with no word on the confidence (§6.5).
const FULL_CIRCLE: [u8; 3] = [0, 179, 0];
const MAX_UNCERTAINTY_CODE: u8 = 127;

/// A point of WGS 84, in degrees north and east.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[allow(missing_docs)]
pub struct Point {
    pub latitude: f64,
    pub longitude: f64,
}

/// The places between two distances from a point.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[allow(missing_docs)]
pub struct Ring {
    #[serde(flatten)]
    pub centre: Point,
    pub inner_radius_m: u32,
    pub outer_radius_m: u32,
}

/// No coordinate is NaN.
impl Eq for Ring {}

/// §6.2.
fn uncertainty_m(code: u8) -> u32 {
    (10.0 * (1.1f64.powi(code.into()) - 1.0)).round() as u32
}

impl Ring {
    /// The narrowest arc that the coding has and that holds the ring.
    pub fn encode(&self) -> Vec<u8> {
        let Point {
            latitude,
            longitude,
        } = self.centre;
        let sign = if latitude < 0.0 { SOUTH } else { 0 };
        let north = sign | ((latitude.abs() / LATITUDE_STEP) as u32).min(SOUTH - 1);
        let east = (longitude / LONGITUDE_STEP).floor() as i32;
        let inner = u16::try_from(self.inner_radius_m / INNER_RADIUS_STEP_M).unwrap_or(u16::MAX);
        let width = (self.outer_radius_m).saturating_sub(u32::from(inner) * INNER_RADIUS_STEP_M);
        let code = (0..MAX_UNCERTAINTY_CODE).find(|&code| uncertainty_m(code) >= width);
        [
            &[ELLIPSOID_ARC][..],
            &north.to_be_bytes()[1..],
            &east.to_be_bytes()[1..],
            &inner.to_be_bytes(),
            &[code.unwrap_or(MAX_UNCERTAINTY_CODE)],
            &FULL_CIRCLE,
        ]
        .concat()
    }

    /// Reads an arc as its whole ring.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let &[ELLIPSOID_ARC, n0, n1, n2, e0, e1, e2, r0, r1, code, _, _, _] = bytes else {
            let what = "a position that is no ellipsoid arc".to_owned();
            return Err(DecodeError::Unsupported(what));
        };
        let north = u32::from_be_bytes([0, n0, n1, n2]);
        let sign = if north & SOUTH == 0 { 1.0 } else { -1.0 };
        let inner_radius_m = u32::from(u16::from_be_bytes([r0, r1])) * INNER_RADIUS_STEP_M;
        Ok(Self {
            centre: Point {
                latitude: sign * f64::from(north & !SOUTH) * LATITUDE_STEP,
                longitude: f64::from(i32::from_be_bytes([e0, e1, e2, 0]) >> 8) * LONGITUDE_STEP,
            },
            inner_radius_m,
            outer_radius_m: inner_radius_m + uncertainty_m(code & MAX_UNCERTAINTY_CODE),
        })
    }
}

impl std::fmt::Display for Ring {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (inner, outer, centre) = (self.inner_radius_m, self.outer_radius_m, self.centre);
        let (latitude, longitude) = (centre.latitude, centre.longitude);
        write!(f, "{inner} to {outer} m from {latitude:.4}, {longitude:.4}")
    }
}
