//! What a build without SoapySDR answers.

use super::{Config, Found};
use crate::radio::device::{Device, DeviceError};

fn absent() -> DeviceError {
    DeviceError::new(
        "this build of Mayday has no SoapySDR, which real radios need",
        "Get one: sudo apt install libsoapysdr-dev pkg-config && \
         cargo install --locked --path . --features soapy",
    )
}

/// The driver modules that are installed.
pub fn modules() -> Result<Vec<String>, DeviceError> {
    Err(absent())
}

/// The radios that answer to these device arguments.
pub fn find_all(_device: &str) -> Result<Vec<Found>, DeviceError> {
    Err(absent())
}

/// The one radio that answers to these device arguments.
pub fn find(_device: &str) -> Result<Found, DeviceError> {
    Err(absent())
}

/// Opens a radio and sets it up.
pub fn open(_config: &Config) -> Result<Device, DeviceError> {
    Err(absent())
}
