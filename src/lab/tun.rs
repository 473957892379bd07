//! This machine as the lab's host, on an interface of its own.

use mayday_hardware::radio::device::DeviceError;
use mayday_hardware::tun::Tun;
use mayday_stack::core::gateway::{self, Anchor};
use mayday_stack::sap::Sap;

/// More than a cell carries in a millisecond. The rest waits in the kernel's queue.
const PACKETS_PER_TICK: usize = 16;

/// Creates the interface, before anything is on the air.
pub fn create(name: &str) -> Result<Tun, DeviceError> {
    Tun::create(name, (gateway::ADDRESS, gateway::PREFIX), gateway::MTU)
}

/// Joins the interface to the gateway.
pub struct Bridge {
    tun: Tun,
    gateway: Sap<Vec<u8>, Vec<u8>>,
}

impl Bridge {
    pub fn new(tun: Tun, anchor: &Anchor) -> Self {
        let gateway = anchor.hand_over_host();
        Self { tun, gateway }
    }

    /// Passes on what has come from either side.
    pub fn tick(&mut self) {
        while let Some(packet) = self.gateway.try_recv() {
            self.tun.send(&packet);
        }
        for _ in 0..PACKETS_PER_TICK {
            let Some(packet) = self.tun.receive() else {
                break;
            };
            self.gateway.send(packet.to_vec());
        }
    }
}
