//! Service data adaptation: which data radio bearer carries which QoS flow (TS 37.324 §5.2, §6.2).

use std::collections::BTreeMap;

use mayday_codec::nr_rrc::{Below, CnAssociation, RadioBearerConfig, SdapConfig, SdapHeader};

use super::{Direction, RadioBearer};

/// The D/C bit of an uplink header.
const DATA: u8 = 0x80;
const QFI: u8 = 0x3f;

/// A QoS flow.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Flow {
    /// Its PDU session.
    pub session: u8,
    /// Its identifier there.
    pub qfi: u8,
}

/// Whether a bearer's PDUs in one direction begin with a header, which is one octet.
pub(super) fn has_header(config: &SdapConfig, direction: Direction) -> bool {
    SdapHeader::Present
        == match direction {
            Direction::Downlink => config.sdap_header_dl,
            Direction::Uplink => config.sdap_header_ul,
        }
}

/// The entities of one end of a connection.
pub struct Sdap {
    sends: Direction,
    bearers: BTreeMap<u8, SdapConfig>,
    mapping: BTreeMap<Flow, u8>,
}

impl Sdap {
    /// The end that `sends` in this direction, with no bearers yet.
    pub fn new(sends: Direction) -> Self {
        Self {
            sends,
            bearers: BTreeMap::new(),
            mapping: BTreeMap::new(),
        }
    }

    /// Adds and removes bearers and their flows.
    pub fn configure(&mut self, config: &RadioBearerConfig) {
        for drb in config.drb_to_release_list.iter().flatten() {
            self.bearers.remove(&drb.0);
            self.mapping.retain(|_, mapped| *mapped != drb.0);
        }
        for drb in config.drb_to_add_mod_list.iter().flatten() {
            let Some(CnAssociation::SdapConfig(sdap)) = &drb.cn_association else {
                continue;
            };
            let flow = |qfi: &Below<64>| Flow {
                session: sdap.pdu_session,
                qfi: qfi.0 as u8,
            };
            for qfi in sdap.mapped_qos_flows_to_release.iter().flatten() {
                self.mapping.remove(&flow(qfi));
            }
            for qfi in sdap.mapped_qos_flows_to_add.iter().flatten() {
                self.mapping.insert(flow(qfi), drb.drb_identity.0);
            }
            self.bearers
                .insert(drb.drb_identity.0, SdapConfig::clone(sdap));
        }
    }

    /// Each flow, with the identity of its bearer.
    pub fn flows(&self) -> impl Iterator<Item = (Flow, u8)> {
        self.mapping.iter().map(|(&flow, &drb)| (flow, drb))
    }

    /// The bearer and the PDU for a packet. A flow with no bearer takes its session's default one.
    pub fn pack(&self, flow: Flow, packet: &[u8]) -> Option<(RadioBearer, Vec<u8>)> {
        let (&drb, config) = match self.mapping.get(&flow) {
            Some(drb) => self.bearers.get_key_value(drb)?,
            None => (self.bearers.iter())
                .find(|(_, config)| config.default_drb && config.pdu_session == flow.session)?,
        };
        let header = match self.sends {
            Direction::Uplink => DATA | flow.qfi & QFI,
            Direction::Downlink => flow.qfi & QFI,
        };
        let header = has_header(config, self.sends).then_some(header);
        Some((RadioBearer::Drb(drb), [header.as_slice(), packet].concat()))
    }

    /// The flow and the packet of a PDU. None for a control PDU.
    pub fn unpack<'a>(&self, drb: u8, pdu: &'a [u8]) -> Option<(Flow, &'a [u8])> {
        let config = self.bearers.get(&drb)?;
        if !has_header(config, self.sends.reverse()) {
            return Some((self.flows().find(|&(_, mapped)| mapped == drb)?.0, pdu));
        }
        let (header, packet) = pdu.split_first()?;
        let flow = Flow {
            session: config.pdu_session,
            qfi: header & QFI,
        };
        (self.sends == Direction::Uplink || header & DATA != 0).then_some((flow, packet))
    }
}
