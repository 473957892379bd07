//! Sets a radio up. Drivers ignore or replace what they cannot do, so everything is read back.

use std::time::{Duration, Instant};

use soapysdr::Direction;

use super::stream::{CHANNEL, SoapyReceiver, SoapyTransmitter};
use super::{Config, Port, Reference, find};
use crate::radio::device::{Device, DeviceError, Transmitter};

/// The share of a sample rate by which a synthesiser may miss it.
const RATE_TOLERANCE: f64 = 1e-7;
/// 0.03 ppm in band 3.
const FREQUENCY_TOLERANCE_HZ: f64 = 50.0;
/// Gains come in steps of up to this.
const GAIN_STEP_DB: f64 = 1.0;
/// Within this, a gain that is read back is the one that was asked for.
const GAIN_ROUNDING_DB: f64 = 1e-3;
const LOCK_TIME: Duration = Duration::from_secs(2);
/// UHD's name for the sensor, then LimeSuite's.
const LOCK_SENSORS: [&str; 2] = ["ref_locked", "clock_locked"];
/// LimeSuite calibrates no narrower band.
const LEAST_CALIBRATED_HZ: f64 = 2.5e6;

type Radio = soapysdr::Device;

/// Opens a radio and sets it up.
pub fn open(config: &Config) -> Result<Device, DeviceError> {
    find(&config.device)?;
    let radio = Radio::new(config.device.as_str()).map_err(|error| {
        let problem = format!("it could not be opened: {}", error.message);
        let remedy = "Close any program that uses it, and check its udev rules and its images.";
        DeviceError::new(problem, remedy)
    })?;
    select_reference(&radio, config.reference)?;
    let tx = config.tx.as_ref().map(|port| (Direction::Tx, port));
    let ports = || [(Direction::Rx, &config.rx)].into_iter().chain(tx);
    // Both rates first: on a shared master clock, setting one can move the other.
    for (direction, _) in ports() {
        let set = radio.set_sample_rate(direction, CHANNEL, config.rate_hz);
        set.map_err(refused("the sample rate"))?;
    }
    for (direction, port) in ports() {
        check_rate(&radio, direction, config.rate_hz)?;
        set_filter(&radio, direction, config.rate_hz)?;
        tune(&radio, direction, port.hz)?;
        select_antenna(&radio, direction, port)?;
        set_gain(&radio, direction, port.gain_db)?;
        if config.calibrate_iq {
            calibrate_iq(&radio, direction, config.rate_hz)?;
        }
    }
    let transmitter = tx.map(|_| SoapyTransmitter::new(&radio, config));
    let transmitter = transmitter.transpose()?;
    Ok(Device {
        rate_hz: config.rate_hz,
        is_real_time: true,
        receiver: Box::new(SoapyReceiver::new(&radio, config)?),
        transmitter: transmitter.map(|half| Box::new(half) as Box<dyn Transmitter>),
    })
}

pub(super) fn refused(what: &str) -> impl Fn(soapysdr::Error) -> DeviceError {
    move |error| {
        let problem = format!("its driver refused {what}: {}", error.message);
        DeviceError::new(problem, "Compare the lab with `SoapySDRUtil --probe`.")
    }
}

fn prefix(direction: Direction) -> &'static str {
    match direction {
        Direction::Rx => "rx",
        Direction::Tx => "tx",
    }
}

fn select_reference(radio: &Radio, reference: Reference) -> Result<(), DeviceError> {
    let (name, refused) = (reference.name(), refused("the reference"));
    let sources = radio.list_clock_sources().map_err(&refused)?;
    if !sources.iter().any(|source| source == name) {
        let problem = format!("its driver cannot select the {name} reference");
        return match (reference, sources.is_empty()) {
            (Reference::Internal, _) => Ok(()),
            (_, true) => Err(DeviceError::new(
                format!("{problem} (LimeSuite before 23.10 cannot), and two radios must share one"),
                "Install a newer driver, or put both cells on one radio as the lab `limesdr` does.",
            )),
            (_, false) => Err(DeviceError::new(
                problem,
                format!("Set `reference` to one of: {}.", sources.join(", ")),
            )),
        };
    }
    radio.set_clock_source(name).map_err(&refused)?;
    let selected = radio.get_clock_source().map_err(&refused)?;
    if selected != name {
        return Err(DeviceError::new(
            format!("it was asked for the {name} reference, but stayed on `{selected}`"),
            "Check that this board has that input fitted.",
        ));
    }
    let began = Instant::now();
    while check_lock(radio, reference).is_err() && began.elapsed() < LOCK_TIME {
        std::thread::sleep(LOCK_TIME / 20);
    }
    check_lock(radio, reference)
}

pub(super) fn check_lock(radio: &Radio, reference: Reference) -> Result<(), DeviceError> {
    if reference == Reference::Internal {
        return Ok(());
    }
    let (name, refused) = (reference.name(), refused("to read its sensors"));
    let sensors = radio.list_sensors().map_err(&refused)?;
    let mut known = LOCK_SENSORS.into_iter();
    let Some(sensor) = known.find(|known| sensors.iter().any(|sensor| sensor == known)) else {
        return Err(DeviceError::new(
            format!("it has no sensor to show that it is locked to the {name} reference"),
            "Put both cells on one radio, with `reference = \"internal\"`.",
        ));
    };
    match radio.read_sensor(sensor).map_err(&refused)?.as_str() {
        "true" => Ok(()),
        _ => Err(DeviceError::new(
            format!("it is not locked to the {name} reference"),
            "Check the 10 MHz cable and its level, or the GPS antenna.",
        )),
    }
}

fn check_rate(radio: &Radio, direction: Direction, rate_hz: f64) -> Result<(), DeviceError> {
    let actual = radio.sample_rate(direction, CHANNEL);
    let actual = actual.map_err(refused("the sample rate"))?;
    if (actual / rate_hz - 1.0).abs() <= RATE_TOLERANCE {
        return Ok(());
    }
    let (asked, actual) = (rate_hz / 1e6, actual / 1e6);
    Err(DeviceError::new(
        format!("it was asked for {asked} Msps, but runs at {actual:.6}"),
        format!("Put a multiple of {asked}e6 as `master_clock_rate=` in the radio's `device`."),
    ))
}

/// As wide as the rate, or as near as the analogue filter goes.
fn set_filter(radio: &Radio, direction: Direction, rate_hz: f64) -> Result<(), DeviceError> {
    let refused = refused("the filter's bandwidth");
    let ranges = radio.bandwidth_range(direction, CHANNEL);
    let ranges = ranges.map_err(&refused)?.into_iter();
    let widths = ranges.map(|range| rate_hz.max(range.minimum).min(range.maximum));
    match widths.min_by(|a, b| (a - rate_hz).abs().total_cmp(&(b - rate_hz).abs())) {
        Some(hz) => radio.set_bandwidth(direction, CHANNEL, hz).map_err(refused),
        None => Ok(()),
    }
}

fn tune(radio: &Radio, direction: Direction, hz: f64) -> Result<(), DeviceError> {
    let set = radio.set_frequency(direction, CHANNEL, hz, ());
    let actual = set.and_then(|()| radio.frequency(direction, CHANNEL));
    let actual = actual.map_err(refused("the frequency"))?;
    if (actual - hz).abs() <= FREQUENCY_TOLERANCE_HZ {
        return Ok(());
    }
    let (side, asked, actual) = (prefix(direction), hz / 1e6, actual / 1e6);
    Err(DeviceError::new(
        format!("its {side} was asked for {asked} MHz, but tuned to {actual:.6}"),
        "Choose a band that the radio covers, with lte.earfcn and gsm.arfcn.",
    ))
}

fn select_antenna(radio: &Radio, direction: Direction, port: &Port) -> Result<(), DeviceError> {
    let Some(name) = port.antenna.as_deref() else {
        return Ok(());
    };
    let refused = refused("the antenna");
    let names = radio.antennas(direction, CHANNEL).map_err(&refused)?;
    if !names.iter().any(|known| known == name) {
        let side = prefix(direction);
        return Err(DeviceError::new(
            format!("it has no {side} antenna `{name}`"),
            format!("Set `{side}_antenna` to one of: {}.", names.join(", ")),
        ));
    }
    radio.set_antenna(direction, CHANNEL, name).map_err(refused)
}

/// The gain ends up at most a step below what was asked for, and never above.
fn set_gain(radio: &Radio, direction: Direction, gain_db: f64) -> Result<(), DeviceError> {
    let (side, refused) = (prefix(direction), refused("the gain"));
    let range = radio.gain_range(direction, CHANNEL).map_err(&refused)?;
    let (least, most) = (range.minimum, range.maximum);
    let remedy = format!("Its {side} gain goes from {least} to {most} dB: mend the lab.");
    if !(least..=most).contains(&gain_db) {
        let problem = format!("it has no {side} gain of {gain_db:.1} dB");
        return Err(DeviceError::new(problem, remedy));
    }
    if radio.has_gain_mode(direction, CHANNEL).map_err(&refused)? {
        let manual = radio.set_gain_mode(direction, CHANNEL, false);
        manual.map_err(&refused)?;
    }
    let set = |db| {
        radio.set_gain(direction, CHANNEL, db)?;
        radio.gain(direction, CHANNEL)
    };
    let mut actual = set(gain_db).map_err(&refused)?;
    if actual > gain_db + GAIN_ROUNDING_DB {
        actual = set(least.max(gain_db - GAIN_STEP_DB / 2.0)).map_err(&refused)?;
    }
    if (-GAIN_STEP_DB..=GAIN_ROUNDING_DB).contains(&(actual - gain_db)) {
        return Ok(());
    }
    let problem = format!("it was asked for a {side} gain of {gain_db:.1} dB, but has {actual:.1}");
    Err(DeviceError::new(problem, remedy))
}

fn calibrate_iq(radio: &Radio, direction: Direction, rate_hz: f64) -> Result<(), DeviceError> {
    let setting = format!("CALIBRATE_{}", prefix(direction).to_uppercase());
    let width = rate_hz.max(LEAST_CALIBRATED_HZ).to_string();
    radio.write_setting(setting, width).map_err(|error| {
        DeviceError::new(
            format!("its DC and I/Q calibration failed: {}", error.message),
            "Raise the gain a little, see that the port is terminated, and try again.",
        )
    })
}
