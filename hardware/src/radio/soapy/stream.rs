//! SoapySDR's streams as the halves of a device.

use num_complex::Complex32;
use soapysdr::{Direction, ErrorCode, RxStream, TxStream};

use super::setup::{check_lock, refused};
use super::{Config, Reference};
use crate::radio::device::{DeviceError, Mishap, PATIENCE, Receiver, Transmitter};

pub const CHANNEL: usize = 0;
const TIMEOUT_US: i64 = PATIENCE.as_micros() as i64;
/// SoapySDR's flag that a time is valid.
const HAS_TIME: i32 = 4;

/// Converts between nanoseconds and samples exactly, however long the device has been on.
#[derive(Clone, Copy)]
struct Clock {
    rate_hz: i128,
}

impl Clock {
    const SECOND: i128 = 1_000_000_000;

    fn new(config: &Config) -> Self {
        Self {
            rate_hz: config.rate_hz.round() as i128,
        }
    }

    fn samples(self, ns: i64) -> i64 {
        (i128::from(ns) * self.rate_hz + Self::SECOND / 2).div_euclid(Self::SECOND) as i64
    }

    fn nanoseconds(self, samples: i64) -> i64 {
        (i128::from(samples) * Self::SECOND + self.rate_hz / 2).div_euclid(self.rate_hz) as i64
    }
}

fn broken(doing: &str, error: &soapysdr::Error) -> DeviceError {
    let soapysdr::Error { code, message } = error;
    DeviceError::new(
        format!(
            "it failed while {doing} ({})",
            format!("{code:?} {message}").trim()
        ),
        "Check its cable and its power, then run `mayday doctor`.",
    )
}

pub struct SoapyReceiver {
    radio: soapysdr::Device,
    stream: RxStream<Complex32>,
    /// Each read asks for one whole packet. Across two, LimeSuite hides a gap; and after a part
    /// of one, SoapyRemote gives the rest no time.
    packet_length: usize,
    clock: Clock,
    reference: Reference,
    last_stamp: Option<i64>,
}

impl SoapyReceiver {
    pub fn new(radio: &soapysdr::Device, config: &Config) -> Result<Self, DeviceError> {
        let refused = refused("a receive stream");
        let stream = radio.rx_stream_args(&[CHANNEL], config.stream_arguments.as_str());
        let stream = stream.map_err(&refused)?;
        Ok(Self {
            radio: radio.clone(),
            packet_length: stream.mtu().map_err(&refused)?,
            stream,
            clock: Clock::new(config),
            reference: config.reference,
            last_stamp: None,
        })
    }
}

impl Receiver for SoapyReceiver {
    fn start(&mut self) -> Result<(), DeviceError> {
        let started = self.stream.activate(None);
        started.map_err(|error| broken("starting to receive", &error))
    }

    fn read(&mut self, samples: &mut Vec<Complex32>) -> Result<Option<i64>, DeviceError> {
        samples.resize(self.packet_length, Complex32::ZERO);
        match self.stream.read(&mut [samples], TIMEOUT_US) {
            Ok(0) => Ok(None),
            Ok(count) => {
                samples.truncate(count);
                // The crate hides the flag that says whether there is a time.
                let stamp = self.stream.time_ns();
                if self.last_stamp.replace(stamp) == Some(stamp) {
                    return Err(DeviceError::new(
                        "its driver gives no time stamps",
                        "Use a radio with timed streams, such as a USRP or a LimeSDR.",
                    ));
                }
                Ok(Some(self.clock.samples(stamp)))
            }
            Err(error) => match error.code {
                // The next time stamp tells how much was lost.
                ErrorCode::Timeout | ErrorCode::Overflow | ErrorCode::Corruption => Ok(None),
                _ => Err(broken("receiving", &error)),
            },
        }
    }

    fn finish(&mut self) -> Result<(), DeviceError> {
        check_lock(&self.radio, self.reference)
    }
}

pub struct SoapyTransmitter {
    radio: soapysdr::Device,
    stream: TxStream<Complex32>,
    clock: Clock,
}

impl SoapyTransmitter {
    pub fn new(radio: &soapysdr::Device, config: &Config) -> Result<Self, DeviceError> {
        let stream = radio.tx_stream_args(&[CHANNEL], config.stream_arguments.as_str());
        Ok(Self {
            radio: radio.clone(),
            stream: stream.map_err(refused("a transmit stream"))?,
            clock: Clock::new(config),
        })
    }
}

impl Transmitter for SoapyTransmitter {
    fn start(&mut self) -> Result<(), DeviceError> {
        let started = self.stream.activate(None);
        started.map_err(|error| broken("starting to transmit", &error))
    }

    fn write(
        &mut self,
        start: i64,
        samples: &[Complex32],
        ends_burst: bool,
    ) -> Result<usize, DeviceError> {
        let time = Some(self.clock.nanoseconds(start));
        match self.stream.write(&[samples], time, ends_burst, TIMEOUT_US) {
            Ok(count) => Ok(count.min(samples.len())),
            Err(error) if error.code == ErrorCode::Timeout => Ok(0),
            Err(error) => Err(broken("transmitting", &error)),
        }
    }

    fn mishap(&mut self) -> Option<Mishap> {
        let (mut channels, mut flags, mut ns) = (0, 0, 0);
        // No wait: LimeSuite sleeps for the whole of any timeout.
        let status = self
            .stream
            .read_status(&mut channels, &mut flags, &mut ns, 0);
        let time = (flags & HAS_TIME != 0).then(|| self.clock.samples(ns));
        match status.err()?.code {
            // UHD calls a packet that was lost on the way corruption.
            ErrorCode::TimeError | ErrorCode::Corruption => Some(Mishap::Late(time)),
            ErrorCode::Underflow => Some(Mishap::Underflow),
            _ => None,
        }
    }
}

impl Drop for SoapyTransmitter {
    /// With no samples, the oscillator would still leak out at the gain of the run.
    fn drop(&mut self) {
        // Neither can be mended here if it fails, and a radio that has gone is silent.
        let _ = self.stream.deactivate(None);
        if let Ok(range) = self.radio.gain_range(Direction::Tx, CHANNEL) {
            let _ = self.radio.set_gain(Direction::Tx, CHANNEL, range.minimum);
        }
    }
}
