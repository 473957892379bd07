//! Keeps two runs from opening one radio, by a lock that ends with its process.

use std::fs::{File, TryLockError};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use mayday_hardware::radio::device::DeviceError;
use mayday_hardware::radio::soapy::Found;

const RETRY: Duration = Duration::from_millis(200);

/// The radio is ours until this is dropped.
pub struct Claim {
    _lock: File,
}

/// Waits for at most `patience`, or until the run `is_stopped`.
pub fn take(
    radio: &Found,
    patience: Duration,
    is_stopped: impl Fn() -> bool,
) -> Result<Claim, DeviceError> {
    let name = radio
        .identity
        .replace(|c: char| !c.is_ascii_alphanumeric(), "-");
    let path = folder().join(format!("mayday-radio-{name:.100}.lock"));
    let unusable = |error| {
        let problem = format!("cannot lock {}: {error}", path.display());
        DeviceError::new(
            problem,
            "Name a folder that every user of the bench can write in MAYDAY_LOCKS.",
        )
    };
    // Another user's file cannot be written, and need not be.
    let file = File::create_new(&path)
        .or_else(|_| File::open(&path))
        .map_err(unusable)?;
    let began = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(Claim { _lock: file }),
            Err(TryLockError::Error(error)) => return Err(unusable(error)),
            Err(TryLockError::WouldBlock) if began.elapsed() < patience && !is_stopped() => {
                std::thread::sleep(RETRY)
            }
            Err(TryLockError::WouldBlock) => {
                return Err(DeviceError::new(
                    format!("{} is in use by another run", radio.label),
                    "Let that end, or wait for it with --set bench.wait_for_radio_seconds=600.",
                ));
            }
        }
    }
}

/// The same for every user of the machine.
fn folder() -> PathBuf {
    let named = std::env::var_os("MAYDAY_LOCKS").filter(|value| !value.is_empty());
    named.map_or_else(|| "/tmp".into(), PathBuf::from)
}
