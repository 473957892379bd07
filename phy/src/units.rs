//! Units that every technology shares.

/// One complex baseband sample.
pub type Cf32 = num_complex::Complex32;

/// A position in a radio's stream, in samples since the stream began.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SampleTime(pub u64);

/// A power ratio in decibels.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Db(pub f32);

impl Db {
    /// Converts a linear power ratio.
    pub fn from_ratio(ratio: f32) -> Self {
        Self(10.0 * ratio.log10())
    }

    /// The linear power ratio.
    pub fn ratio(self) -> f32 {
        10f32.powf(self.0 / 10.0)
    }
}
