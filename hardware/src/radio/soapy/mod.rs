//! Radios through SoapySDR. In a build without the feature `soapy`, every call says how to get one.

#[cfg(not(feature = "soapy"))]
mod absent;
#[cfg(feature = "soapy")]
mod library;
#[cfg(feature = "soapy")]
mod setup;
#[cfg(feature = "soapy")]
mod stream;
#[cfg(all(test, feature = "soapy"))]
mod tests;

#[cfg(not(feature = "soapy"))]
pub use absent::{find, find_all, modules, open};
#[cfg(feature = "soapy")]
pub use {
    library::{find, find_all, modules},
    setup::open,
};

/// Where a radio takes its frequency from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reference {
    /// Its own oscillator.
    Internal,
    /// 10 MHz at its reference input.
    External,
    /// A GPS-disciplined oscillator on the board.
    Gpsdo,
}

impl Reference {
    /// Every reference.
    pub const ALL: &[Self] = &[Self::Internal, Self::External, Self::Gpsdo];

    /// Its name to SoapySDR and in profiles.
    pub fn name(self) -> &'static str {
        match self {
            Self::Internal => "internal",
            Self::External => "external",
            Self::Gpsdo => "gpsdo",
        }
    }
}

/// The settings of one direction.
#[derive(Debug, Clone, PartialEq)]
pub struct Port {
    /// The centre frequency.
    pub hz: f64,
    /// On the driver's overall scale.
    pub gain_db: f64,
    /// The driver's name for the connector. None leaves its choice.
    pub antenna: Option<String>,
}

/// How to set a radio up. Every setting is read back.
#[derive(Debug, Clone, PartialEq)]
pub struct Config {
    /// SoapySDR's device arguments, with `driver=`.
    pub device: String,
    /// Its stream arguments.
    pub stream_arguments: String,
    /// Of both directions.
    pub rate_hz: f64,
    /// The frequency reference, which must lock.
    pub reference: Reference,
    /// Repeats LimeSuite's DC and I/Q calibration, whose failure at the start of a stream is silent.
    pub calibrate_iq: bool,
    /// The receiver.
    pub rx: Port,
    /// The transmitter. With None, it is not touched.
    pub tx: Option<Port>,
}

/// A radio that answers to some device arguments.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Found {
    /// For people.
    pub label: String,
    /// Its driver and serial number, or failing that its address.
    pub identity: String,
}

/// The value of `key` in SoapySDR's `key=value, key=value`.
pub fn argument<'a>(arguments: &'a str, key: &str) -> Option<&'a str> {
    let mut pairs = arguments.split(',').filter_map(|pair| pair.split_once('='));
    pairs
        .find(|(name, _)| name.trim() == key)
        .map(|(_, value)| value.trim())
}
