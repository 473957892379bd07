//! srsRAN's ZeroMQ radio: samples over TCP, with no air and no clock but their count.
//!
//! Each end binds a reply socket for what it transmits, and requests what it receives. Both streams
//! count from 0, and sample n of one is simultaneous with sample n of the other.

#[cfg(test)]
mod tests;
mod zmtp;

use std::io::{self, ErrorKind};
use std::net::{SocketAddr, TcpListener, TcpStream};

use num_complex::Complex32;

use super::device::{Device, DeviceError, PATIENCE, Receiver, Transmitter};
use super::soapy::argument;
use zmtp::Link;

/// srsRAN ignores a request's value, but drops a block for an empty one.
const REQUEST: &[u8] = &[0xff];
/// The most silence in one reply.
const SILENCE_SAMPLES: i64 = 1 << 16;

/// The two addresses of a radio.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ports {
    /// Where it listens for requests.
    pub tx: SocketAddr,
    /// Where its peer does.
    pub rx: SocketAddr,
}

/// Whether device arguments name this driver.
pub fn is_named_by(device: &str) -> bool {
    argument(device, "driver") == Some("zmq")
}

impl Ports {
    /// From device arguments, as srsRAN writes them.
    pub fn parse(device: &str) -> Result<Self, DeviceError> {
        let port = |key| {
            let address = argument(device, key).and_then(|url| url.strip_prefix("tcp://"));
            let address = address.map(|address| address.replace("localhost", "127.0.0.1"));
            address.and_then(|it| it.parse().ok()).ok_or_else(|| {
                DeviceError::new(
                    format!(
                        "`{key}=` needs an IP address and a port, such as tcp://127.0.0.1:2000"
                    ),
                    "`mayday show srsue-lte` has an example.",
                )
            })
        };
        Ok(Self {
            tx: port("tx_port")?,
            rx: port("rx_port")?,
        })
    }
}

/// Binds the transmitting port. The peer may start before or after.
pub fn open(ports: Ports, rate_hz: f64) -> Result<Device, DeviceError> {
    let listener = TcpListener::bind(ports.tx)
        .and_then(|listener| listener.set_nonblocking(true).map(|()| listener))
        .map_err(|error| {
            DeviceError::new(
                format!("cannot listen on {}: {error}", ports.tx),
                "End the cell that has this port, or change `tx_port=`.",
            )
        })?;
    Ok(Device {
        rate_hz,
        is_real_time: false,
        receiver: Box::new(Requester {
            peer: ports.rx,
            link: None,
            has_asked: false,
            count: 0,
        }),
        transmitter: Some(Box::new(Replier {
            listener,
            link: None,
            count: 0,
        })),
    })
}

fn lost(error: io::Error) -> DeviceError {
    DeviceError::new(
        format!("the ZeroMQ link has ended: {error}"),
        "Both ends count samples from their start, so start both again.",
    )
}

struct Requester {
    peer: SocketAddr,
    link: Option<Link>,
    has_asked: bool,
    count: i64,
}

impl Requester {
    fn next_block(&mut self) -> io::Result<Option<Vec<u8>>> {
        let Some(link) = &mut self.link else {
            match TcpStream::connect_timeout(&self.peer, PATIENCE) {
                Ok(stream) => self.link = Some(Link::new(stream, b"REQ")?),
                Err(_) => std::thread::sleep(PATIENCE),
            }
            return Ok(None);
        };
        if !self.has_asked && link.is_ready()? {
            link.send(REQUEST)?;
            self.has_asked = true;
        }
        let block = link.receive()?;
        if block.is_some() {
            // The peer stalls unless a request is always open.
            link.send(REQUEST)?;
        }
        Ok(block)
    }
}

impl Receiver for Requester {
    fn start(&mut self) -> Result<(), DeviceError> {
        Ok(())
    }

    fn read(&mut self, samples: &mut Vec<Complex32>) -> Result<Option<i64>, DeviceError> {
        let Some(block) = self.next_block().map_err(lost)? else {
            return Ok(None);
        };
        if !block.len().is_multiple_of(size_of::<Complex32>()) {
            return Err(lost(io::Error::other(
                "a block holds no whole fc32 samples",
            )));
        }
        samples.resize(block.len() / size_of::<Complex32>(), Complex32::ZERO);
        bytemuck::cast_slice_mut(samples).copy_from_slice(&block);
        let broken = samples.iter_mut().filter(|sample| !sample.is_finite());
        broken.for_each(|sample| *sample = Complex32::ZERO);
        let start = self.count;
        self.count += samples.len() as i64;
        Ok(Some(start))
    }
}

struct Replier {
    listener: TcpListener,
    link: Option<Link>,
    count: i64,
}

impl Replier {
    /// Whether a request came, and was given these samples.
    fn reply(&mut self, samples: &[Complex32]) -> io::Result<bool> {
        let Some(link) = &mut self.link else {
            match self.listener.accept() {
                Ok((stream, _)) => self.link = Link::new(stream, b"REP").ok(),
                Err(error) if error.kind() == ErrorKind::WouldBlock => std::thread::sleep(PATIENCE),
                Err(error) => return Err(error),
            }
            return Ok(false);
        };
        let Ok(is_ready) = link.is_ready() else {
            // libzmq hangs up and calls again when it has not been greeted for 30 s.
            self.link = None;
            return Ok(false);
        };
        if !is_ready || link.receive()?.is_none() {
            return Ok(false);
        }
        link.send(bytemuck::cast_slice(samples))?;
        self.count += samples.len() as i64;
        Ok(true)
    }
}

impl Transmitter for Replier {
    fn start(&mut self) -> Result<(), DeviceError> {
        Ok(())
    }

    fn write(&mut self, start: i64, samples: &[Complex32], _: bool) -> Result<usize, DeviceError> {
        if start > self.count {
            let length = (start - self.count).min(SILENCE_SAMPLES) as usize;
            self.reply(&vec![Complex32::ZERO; length]).map_err(lost)?;
            return Ok(0);
        }
        let is_taken = self.reply(samples).map_err(lost)?;
        Ok(if is_taken { samples.len() } else { 0 })
    }
}
