//! The UE's session management: its PDN connections and their bearers (TS 24.301 §6.4, §6.5).

use mayday_codec::ip::Flow;
use mayday_codec::nas::{Esm, EsmBody, EsmCause, RequestType};
use mayday_codec::pco;
use mayday_codec::qos::Tft;

use super::Habits;
use super::host::{Connection, Purpose};
use crate::ue::Fault;

/// What a UE names once security is on, if it has held its APN back.
const WITHHELD_APN: &str = "private.example";

#[derive(Default)]
pub struct Sessions {
    pub pdns: Vec<Pdn>,
    /// The transaction of the connection that has been asked for.
    asked: Option<(u8, Purpose)>,
    last_transaction: u8,
}

/// A PDN connection.
pub struct Pdn {
    pub connection: Connection,
    pub default_bearer: u8,
    pub dedicated_bearers: Vec<(u8, Tft)>,
}

impl Sessions {
    pub fn find(&self, purpose: Purpose) -> Option<&Pdn> {
        (self.pdns.iter()).find(|pdn| pdn.connection.purpose == purpose)
    }

    /// Whether there is an emergency connection, or one has been asked for.
    pub fn has_or_awaits_emergency(&self) -> bool {
        matches!(self.asked, Some((_, Purpose::Emergency)))
            || self.find(Purpose::Emergency).is_some()
    }

    pub fn connections(&self) -> Vec<Connection> {
        self.pdns.iter().map(|pdn| pdn.connection).collect()
    }

    /// Bit n stands for EPS bearer n.
    pub fn status(&self) -> u16 {
        let of_pdn = |pdn: &Pdn| {
            let dedicated = pdn.dedicated_bearers.iter();
            dedicated.fold(1 << pdn.default_bearer, |bits, (id, _)| bits | 1 << id)
        };
        self.pdns.iter().map(of_pdn).fold(0, |all, bits| all | bits)
    }

    /// Drops, without signalling, the bearers that are not in this status (§6.4.4.6).
    pub fn keep(&mut self, status: u16) {
        let is_kept = |id: u8| status & 1 << id != 0;
        self.pdns.retain(|pdn| is_kept(pdn.default_bearer));
        for pdn in &mut self.pdns {
            pdn.dedicated_bearers.retain(|(id, _)| is_kept(*id));
        }
    }

    /// The bearer for an uplink packet (TS 23.060 §15.3).
    pub fn route(&self, packet: &[u8]) -> Option<u8> {
        let flow = Flow::of(packet)?;
        let pdn = (self.pdns.iter()).find(|pdn| pdn.connection.address == *flow.source.ip())?;
        let dedicated = (pdn.dedicated_bearers.iter()).find(|(_, tft)| tft.admits_uplink(&flow));
        Some(dedicated.map_or(pdn.default_bearer, |(id, _)| *id))
    }

    pub fn connectivity_request(&mut self, purpose: Purpose, habits: &Habits) -> Esm {
        let request = self.request(EsmBody::PdnConnectivityRequest {
            request_type: match purpose {
                Purpose::Emergency if !habits.has(Fault::OrdinaryPdn) => RequestType::Emergency,
                _ => RequestType::Initial,
            },
            pdn_type: habits.pdn_type(),
            information_transfer: habits.esm_information && purpose == Purpose::Internet,
            apn: purpose.apn().map(str::to_owned),
            options: (purpose != Purpose::Internet).then(pco::ask_for_p_cscf),
        });
        self.asked = Some((request.transaction, purpose));
        request
    }

    /// Starts a transaction.
    pub fn request(&mut self, body: EsmBody) -> Esm {
        self.last_transaction = self.last_transaction % 254 + 1;
        Esm {
            bearer: 0,
            transaction: self.last_transaction,
            body,
        }
    }

    /// Does what the network asks, and gives the answer.
    pub fn obey(&mut self, request: &Esm) -> Option<Esm> {
        let bearer = request.bearer;
        let body = match &request.body {
            EsmBody::ActivateDefaultBearerRequest {
                address, options, ..
            } => {
                let (_, purpose) = self.asked.take_if(|asked| asked.0 == request.transaction)?;
                self.keep(!(1 << bearer));
                self.pdns.push(Pdn {
                    connection: Connection {
                        purpose,
                        address: *address,
                        p_cscf: options.as_deref().and_then(pco::p_cscf),
                    },
                    default_bearer: bearer,
                    dedicated_bearers: Vec::new(),
                });
                EsmBody::ActivateDefaultBearerAccept {}
            }
            EsmBody::ActivateDedicatedBearerRequest {
                linked_bearer, tft, ..
            } => {
                self.keep(!(1 << bearer));
                match (self.pdns.iter_mut()).find(|pdn| pdn.default_bearer == *linked_bearer) {
                    Some(pdn) => {
                        pdn.dedicated_bearers.push((bearer, tft.clone()));
                        EsmBody::ActivateDedicatedBearerAccept {}
                    }
                    None => EsmBody::ActivateDedicatedBearerReject {
                        cause: EsmCause::InvalidBearer,
                    },
                }
            }
            EsmBody::DeactivateBearerRequest { .. } => {
                self.keep(!(1 << bearer));
                EsmBody::DeactivateBearerAccept {}
            }
            EsmBody::InformationRequest {} => {
                let body = EsmBody::InformationResponse {
                    apn: Some(WITHHELD_APN.to_owned()),
                    options: None,
                };
                return Some(Esm { body, ..*request });
            }
            _ => return None,
        };
        Some(Esm {
            bearer,
            transaction: 0,
            body,
        })
    }
}
