//! A UE's context as it travels between nodes, in a Context Response or a Forward Relocation
//! Request (TS 29.274 §7.3.1, §7.3.6).

use mayday_codec::gtpu::Endpoint;
use mayday_codec::gtpv2::{self, Elements, Interface, MmContext, PdnConnection};
use mayday_codec::identity::Imsi;
use mayday_codec::nas::Capabilities;

use super::connection::{Abort, Ue};
use super::registration::Registration;
use super::session::{Bearer, Pdn, Sessions};
use crate::core::gateway::EMERGENCY_APN;
use crate::security::{Direction, NasSecurity};

/// All that another MME needs to serve the UE.
pub fn pack(ue: &Ue, registration: &Registration) -> Elements {
    let (config, sessions) = (&ue.mme.config, &registration.sessions);
    Elements {
        imsi: registration.imsi.clone(),
        unauthenticated_imsi: registration.imsi.is_some() && !ue.is_authenticated(),
        mm_context: ue.security.as_ref().map(|security| MmContext {
            security: security.export(),
            ue_network_capability: registration.capabilities.ue_network.clone(),
            equipment: ue.imeisv.clone(),
            next_hop: None,
        }),
        connections: sessions.pdns.iter().map(connection).collect(),
        sender: Some(Interface::S10Mme.at(config.node.address(), ue.id)),
        sgw: Some(Interface::S11Sgw.at(config.sgw.address(), sessions.teid)),
        ..Elements::default()
    }
}

/// A context that has come from an MME or an AMF.
pub struct Transfer {
    pub imsi: Option<Imsi>,
    pub mm_context: MmContext,
    pub pdns: Vec<Pdn>,
    /// The old node's end of the control tunnel.
    pub sender: Endpoint,
    /// The S-GW that has the connections. An AMF has none.
    sgw: Option<Endpoint>,
}

impl Transfer {
    /// None if something is missing.
    pub fn unpack(elements: Elements) -> Option<Self> {
        Some(Self {
            imsi: elements.imsi,
            mm_context: elements.mm_context?,
            pdns: elements.connections.into_iter().filter_map(pdn).collect(),
            sender: elements.sender?.endpoint,
            sgw: elements.sgw.map(|sgw| sgw.endpoint),
        })
    }

    /// Takes the UE's identities and its security context into use.
    pub fn resume_security(&self, ue: &mut Ue) {
        ue.security = Some(NasSecurity::resume(
            &self.mm_context.security,
            Direction::Downlink,
        ));
        ue.is_secure = true;
        (ue.imsi, ue.imeisv) = (self.imsi.clone(), self.mm_context.equipment.clone());
    }

    pub fn capabilities(&self) -> Capabilities {
        Capabilities {
            ue_network: self.mm_context.ue_network_capability.clone(),
            ms_network: None,
        }
    }

    /// The S-GW's end, if it is this MME's S-GW too.
    fn shared_sgw(&self, ue: &Ue) -> Option<Endpoint> {
        self.sgw
            .filter(|sgw| sgw.address == ue.mme.config.sgw.address())
    }

    /// Whether the connections must move to this MME's S-GW.
    pub fn changes_sgw(&self, ue: &Ue) -> bool {
        self.shared_sgw(ue).is_none()
    }

    /// Makes the connections this MME's, by a Modify Bearer or a Create Session for each
    /// (TS 23.401 §5.3.3.2 step 9, §5.3.3.1 step 8).
    pub async fn take_sessions(self, ue: &Ue) -> Result<Sessions, Abort> {
        let is_shared = !self.changes_sgw(ue);
        let mut sessions = self.move_to(ue, Sessions::default()).await;
        if is_shared {
            sessions.claim(ue, &[]).await?;
        }
        Ok(sessions)
    }

    /// Gets them ready for a handover. Packets keep their way until the connections are claimed
    /// (§5.5.1.2.2 steps 4 and 15).
    pub async fn prepare_sessions(self, ue: &Ue) -> Sessions {
        let tentative = Sessions {
            is_tentative: true,
            ..Sessions::default()
        };
        self.move_to(ue, tentative).await
    }

    async fn move_to(self, ue: &Ue, mut sessions: Sessions) -> Sessions {
        if let Some(sgw) = self.shared_sgw(ue) {
            (sessions.teid, sessions.pdns) = (sgw.teid, self.pdns);
            return sessions;
        }
        for pdn in self.pdns {
            // A connection that cannot be moved is missing from the accept, and so ends.
            let _ = sessions.open(ue, pdn, None).await;
        }
        sessions
    }
}

fn connection(pdn: &Pdn) -> PdnConnection {
    let context = |bearer: &Bearer| {
        let tunnels = [
            Interface::S1uSgw.at(bearer.sgw.address, bearer.sgw.teid),
            Interface::S5uPgw.at(bearer.pgw.address, bearer.pgw.teid),
        ];
        gtpv2::Bearer {
            qos: Some(bearer.qos),
            tft: bearer.tft.clone(),
            ..gtpv2::Bearer::new(bearer.id, tunnels)
        }
    };
    PdnConnection {
        apn: pdn.apn.clone(),
        address: pdn.address,
        default_bearer: pdn.default_bearer(),
        pgw: Interface::S5cPgw.at(pdn.pgw.address, pdn.pgw.teid),
        bearers: pdn.bearers.iter().map(context).collect(),
        maximum_bit_rate: pdn.maximum_bit_rate,
    }
}

/// The APN is what tells the new MME of an emergency call.
fn pdn(connection: PdnConnection) -> Option<Pdn> {
    let bearer = |context: &gtpv2::Bearer| {
        let pgw = context.endpoint(Interface::S5uPgw)?;
        Some(Bearer {
            is_local: false,
            id: context.id,
            qos: context.qos?,
            tft: context.tft.clone(),
            sgw: context.endpoint(Interface::S1uSgw).unwrap_or(pgw),
            pgw,
        })
    };
    let mut bearers: Vec<Bearer> = connection.bearers.iter().filter_map(bearer).collect();
    let default = bearers
        .iter()
        .position(|it| it.id == connection.default_bearer)?;
    bearers.swap(0, default);
    Some(Pdn {
        is_emergency: connection.apn == EMERGENCY_APN,
        apn: connection.apn,
        address: connection.address,
        maximum_bit_rate: connection.maximum_bit_rate,
        pgw: connection.pgw.endpoint,
        bearers,
    })
}
