//! A network interface of this machine's, whose packets the lab reads and writes.

use std::io::{self, ErrorKind};
use std::net::Ipv4Addr;

use tun_rs::{DeviceBuilder, SyncDevice};

use crate::radio::device::DeviceError;

/// An interface that lasts as long as this does. Neither direction waits.
pub struct Tun {
    device: SyncDevice,
    buffer: Vec<u8>,
}

impl Tun {
    /// Creates it with this address and prefix, and brings it up. An error says what to try.
    pub fn create(
        name: &str,
        (address, prefix): (Ipv4Addr, u8),
        mtu: u16,
    ) -> Result<Self, DeviceError> {
        let builder = DeviceBuilder::new().name(name).ipv4(address, prefix, None);
        let device = builder.mtu(mtu).build_sync().and_then(|device| {
            device.set_nonblocking(true)?;
            Ok(device)
        });
        Ok(Self {
            device: device.map_err(|error| explain(name, &error))?,
            buffer: vec![0; usize::from(u16::MAX)],
        })
    }

    /// The next packet that this machine has sent through it.
    pub fn receive(&mut self) -> Option<&[u8]> {
        let length = self.device.recv(&mut self.buffer).ok()?;
        Some(&self.buffer[..length])
    }

    /// Hands a packet to this machine, which may drop it as any network would.
    pub fn send(&self, packet: &[u8]) {
        let _ = self.device.send(packet);
    }
}

fn explain(name: &str, error: &io::Error) -> DeviceError {
    let advice = match error.kind() {
        ErrorKind::PermissionDenied => "Run as root, or give mayday the capability CAP_NET_ADMIN",
        ErrorKind::NotFound => "Load the kernel's tun module",
        _ => "The name must be free, and of at most 15 letters and digits",
    };
    DeviceError::new(
        format!("the interface {name:?} cannot be created: {error}"),
        advice,
    )
}
