//! How a sample is stored: I then Q, little-endian.

use num_complex::Complex32;

/// How a sample is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SampleFormat {
    /// 32-bit floats.
    Cf32,
    /// Signed 16-bit integers.
    Cs16,
    /// Signed 8-bit integers.
    Cs8,
    /// Unsigned 8-bit integers about 127.5, as an RTL-SDR gives them.
    Cu8,
}

impl SampleFormat {
    /// By its name here, in SigMF, or in the file endings of common tools.
    pub fn named(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().as_str() {
            "cf32" | "cf32_le" | "fc32" | "cfile" => Some(Self::Cf32),
            "cs16" | "ci16" | "ci16_le" | "sc16" => Some(Self::Cs16),
            "cs8" | "ci8" | "ci8_le" | "sc8" => Some(Self::Cs8),
            "cu8" | "cu8_le" => Some(Self::Cu8),
            _ => None,
        }
    }

    /// Bytes in one sample.
    pub fn size(self) -> usize {
        match self {
            Self::Cf32 => 8,
            Self::Cs16 => 4,
            Self::Cs8 | Self::Cu8 => 2,
        }
    }

    /// Reads one sample from [`Self::size`] bytes. An integer format's full scale becomes 1.
    pub(super) fn decode(self, bytes: &[u8]) -> Complex32 {
        let (i, q) = bytes.split_at(self.size() / 2);
        let component = |b: &[u8]| match self {
            Self::Cf32 => f32::from_le_bytes([b[0], b[1], b[2], b[3]]),
            Self::Cs16 => f32::from(i16::from_le_bytes([b[0], b[1]])) / 32768.0,
            Self::Cs8 => f32::from(b[0] as i8) / 128.0,
            Self::Cu8 => (f32::from(b[0]) - 127.5) / 128.0,
        };
        Complex32::new(component(i), component(q))
    }
}
