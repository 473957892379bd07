//! Stores each radio's measured delay, in a file for each device and rate.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use mayday_hardware::radio::device::DeviceError;
use mayday_hardware::radio::soapy::Found;
use serde::{Deserialize, Serialize};

use super::Refusal;
use crate::profile::{DELAYS, RadioPlan};
use crate::report::{self, WriteError};

/// The newest version of the file.
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    device: String,
    rate_hz: f64,
    delay_samples: i64,
}

fn path(radio: &RadioPlan, found: &Found) -> PathBuf {
    let device = found.identity.replace(|c: char| !c.is_alphanumeric(), "-");
    let name = format!("{device:.100}-{}.json", radio.config.rate_hz);
    crate::state::folder().join("calibration").join(name)
}

/// The delay that was measured for this device at the plan's rate, if one was.
pub fn load(radio: &RadioPlan, found: &Found) -> Result<Option<i64>, Refusal> {
    let path = path(radio, found);
    let delay = match std::fs::read(&path) {
        Ok(bytes) => parse(&bytes),
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        Err(error) => Err(error.to_string()),
    };
    delay.map(Some).map_err(|problem| {
        Refusal::by(radio)(DeviceError::new(
            format!("its delay in {} cannot be used: {problem}", path.display()),
            "Delete that file, or run `mayday calibrate` again.",
        ))
    })
}

fn parse(bytes: &[u8]) -> Result<i64, String> {
    let json: serde_json::Value = serde_json::from_slice(bytes).map_err(|e| e.to_string())?;
    if let Some(format) = json["format"].as_u64().filter(|&n| n > FORMAT.into()) {
        return Err(format!("format {format} needs a newer Mayday"));
    }
    let delay = Stored::deserialize(json)
        .map_err(|e| e.to_string())?
        .delay_samples;
    match DELAYS.contains(&delay) {
        true => Ok(delay),
        false => Err(format!("no radio has a delay of {delay} samples")),
    }
}

/// Replaces the stored delay in one step, and returns the file.
pub fn save(radio: &RadioPlan, found: &Found, delay_samples: i64) -> Result<PathBuf, WriteError> {
    let stored = Stored {
        format: FORMAT,
        device: found.identity.clone(),
        rate_hz: radio.config.rate_hz,
        delay_samples,
    };
    let path = path(radio, found);
    let failed = |cause| WriteError {
        path: path.clone(),
        cause,
    };
    std::fs::create_dir_all(path.with_file_name("")).map_err(failed)?;
    let unfinished = path.with_extension(std::process::id().to_string());
    report::write(&unfinished, |out| {
        serde_json::to_writer_pretty(&mut *out, &stored)?;
        writeln!(out)
    })?;
    std::fs::rename(unfinished, &path).map_err(failed)?;
    Ok(path)
}
