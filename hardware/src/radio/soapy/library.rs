//! Finds SoapySDR's modules, and radios through them.

use std::ffi::CStr;
use std::sync::Once;

use super::{Found, argument};
use crate::radio::device::DeviceError;

/// Debian's package for each driver.
const PACKAGES: [(&str, &str); 3] = [
    ("uhd", "soapysdr-module-uhd uhd-host"),
    ("lime", "soapysdr-module-lms7"),
    ("remote", "soapysdr-module-remote"),
];

/// Keeps the drivers' running commentary off the terminal, unless the user has asked for it.
fn quieten() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        if std::env::var_os("SOAPY_SDR_LOG_LEVEL").is_none() {
            // SAFETY: it stores one integer.
            unsafe { soapysdr_sys::SoapySDR_setLogLevel(soapysdr_sys::SOAPY_SDR_ERROR) }
        }
    });
}

/// The driver modules that are installed.
pub fn modules() -> Result<Vec<String>, DeviceError> {
    let mut count = 0;
    // SAFETY: the library returns `count` C strings, which are copied before it frees them.
    unsafe {
        let mut paths = soapysdr_sys::SoapySDR_listModules(&mut count);
        let path = |at| {
            CStr::from_ptr(*paths.add(at))
                .to_string_lossy()
                .into_owned()
        };
        let modules = (0..count).map(path).collect();
        soapysdr_sys::SoapySDRStrings_clear(&mut paths, count);
        Ok(modules)
    }
}

/// The radios that answer to these device arguments.
pub fn find_all(device: &str) -> Result<Vec<Found>, DeviceError> {
    quieten();
    let answers = soapysdr::enumerate(device).map_err(|error| {
        let problem = format!("SoapySDR could not look for `{device}`: {}", error.message);
        DeviceError::new(problem, "Check the radio's `device` in the lab.")
    })?;
    Ok(answers.iter().map(describe).collect())
}

/// The one radio that answers to these device arguments.
pub fn find(device: &str) -> Result<Found, DeviceError> {
    let mut found = find_all(device)?;
    if found.len() > 1 {
        let labels: Vec<_> = found.iter().map(|radio| radio.label.as_str()).collect();
        return Err(DeviceError::new(
            format!("several radios answer to `{device}`: {}", labels.join("; ")),
            "Choose one with `serial=` in the radio's `device`.",
        ));
    }
    found.pop().ok_or_else(|| missing(device))
}

fn describe(answer: &soapysdr::Args) -> Found {
    let first = |keys: &[&str]| {
        let mut values = keys.iter().filter_map(|key| answer.get(key));
        values.find(|value| !value.is_empty()).unwrap_or("unnamed")
    };
    let driver = first(&["remote:driver", "driver"]);
    let identity = format!("{driver} {}", first(&["serial", "addr", "label"]));
    Found {
        label: answer.get("label").unwrap_or(&identity).to_owned(),
        identity,
    }
}

fn missing(device: &str) -> DeviceError {
    let driver = argument(device, "driver").unwrap_or_default();
    let module = match PACKAGES.iter().find(|(name, _)| *name == driver) {
        Some((_, packages)) => format!("its module (sudo apt install {packages})"),
        None => format!("a SoapySDR module for `{driver}`"),
    };
    let first = match driver {
        "remote" => "Start SoapySDRServer beside the radio",
        _ => "Plug it in",
    };
    DeviceError::new(
        format!("no radio answers to `{device}`"),
        format!("{first} and install {module}; `mayday doctor` then checks the bench."),
    )
}
