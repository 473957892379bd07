//! The UE's session management: one default bearer, and pings on it (TS 24.301 §6.4.1, §6.5.1).

use std::net::Ipv4Addr;

use mayday_codec::ip::Echo;
use mayday_codec::nas::{Esm, EsmBody, PdnType};

/// Only one procedure is ever open.
const TRANSACTION: u8 = 1;

/// A PDN connection.
pub struct Session {
    pub bearer: u8,
    pub address: Ipv4Addr,
    last_ping: u16,
}

/// Asks for the subscription's default APN.
pub fn connectivity_request() -> Esm {
    let body = EsmBody::PdnConnectivityRequest {
        pdn_type: PdnType::Ipv4,
        information_transfer: false,
        apn: None,
        options: None,
    };
    Esm {
        bearer: 0,
        transaction: TRANSACTION,
        body,
    }
}

impl Session {
    /// Takes the network's answer to [`connectivity_request`], and gives the acceptance.
    pub fn activate(request: &Esm) -> Option<(Self, Esm)> {
        let Esm {
            bearer,
            transaction: TRANSACTION,
            body: EsmBody::ActivateDefaultBearerRequest { address, .. },
        } = *request
        else {
            return None;
        };
        let accept = Esm {
            bearer,
            transaction: 0,
            body: EsmBody::ActivateDefaultBearerAccept {},
        };
        Some((
            Self {
                bearer,
                address,
                last_ping: 0,
            },
            accept,
        ))
    }

    /// The next echo request.
    pub fn ping(&mut self, destination: Ipv4Addr) -> Vec<u8> {
        self.last_ping = self.last_ping.wrapping_add(1);
        Echo::request(self.address, destination, self.last_ping).encode()
    }
}
