//! How a bearer is treated, and which packets it carries (TS 23.401 §4.7, TS 24.008 §10.5.6.12).

use std::net::{Ipv4Addr, SocketAddrV4};

use serde::Serialize;

use crate::DecodeError;
use crate::ip::Flow;
use crate::octets::Reader;
use crate::s1ap::BitRates;

/// The QoS of an EPS bearer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Qos {
    /// QoS class identifier.
    pub qci: u8,
    /// The priority level of the ARP. 1 is the highest.
    pub priority: u8,
    /// Whether it may take another's resources. If not, others may take its own.
    pub pre_emptive: bool,
    /// Its guaranteed rates, which are also its greatest.
    pub guaranteed: Option<BitRates>,
}

impl Qos {
    /// Conversational voice (TS 23.203 table 6.1.7).
    pub const VOICE: u8 = 1;
    /// IMS signalling.
    pub const IMS_SIGNALLING: u8 = 5;

    /// The default bearer of an emergency connection, with the ARP that is kept for it
    /// (TS 23.401 §4.3.12.6).
    pub const EMERGENCY: Self = Self {
        qci: Self::IMS_SIGNALLING,
        priority: 1,
        pre_emptive: true,
        guaranteed: None,
    };

    /// A bearer with no guarantee and no right over others.
    pub fn ordinary(qci: u8, priority: u8) -> Self {
        Self {
            qci,
            priority,
            pre_emptive: false,
            guaranteed: None,
        }
    }
}

/// The operation that creates a template, in the top bits of its first octet.
const CREATE: u8 = 1;
const DOWNLINK_ONLY: u8 = 1;
const BIDIRECTIONAL: u8 = 3;
const UDP: u8 = 17;

/// Component types (table 10.5.162).
const REMOTE_ADDRESS: u8 = 0x10;
const PROTOCOL: u8 = 0x30;
const LOCAL_PORT: u8 = 0x40;
const LOCAL_PORTS: u8 = 0x41;
const REMOTE_PORT: u8 = 0x50;
const REMOTE_PORTS: u8 = 0x51;

/// A traffic flow template: the filters that choose packets for a dedicated bearer.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Tft(Vec<PacketFilter>);

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
struct PacketFilter {
    direction: u8,
    /// An address and its mask.
    remote: Option<(Ipv4Addr, Ipv4Addr)>,
    protocol: Option<u8>,
    local_ports: Option<(u16, u16)>,
    remote_ports: Option<(u16, u16)>,
}

impl Tft {
    /// RTP and the RTCP above it, between the UE's port and a peer.
    pub fn media(ue_port: u16, peer: SocketAddrV4) -> Self {
        let pair = |port: u16| Some((port, port.saturating_add(1)));
        Self(vec![PacketFilter {
            direction: BIDIRECTIONAL,
            remote: Some((*peer.ip(), Ipv4Addr::BROADCAST)),
            protocol: Some(UDP),
            local_ports: pair(ue_port),
            remote_ports: pair(peer.port()),
        }])
    }

    /// Whether it chooses a packet that the UE sends.
    pub fn admits_uplink(&self, flow: &Flow) -> bool {
        let mut filters = self.0.iter().filter(|f| f.direction != DOWNLINK_ONLY);
        filters.any(|filter| filter.admits(flow.protocol, flow.source, flow.destination))
    }

    /// Whether it chooses a packet for the UE.
    pub fn admits_downlink(&self, flow: &Flow) -> bool {
        let mut filters = self.0.iter().filter(|f| f.direction & DOWNLINK_ONLY != 0);
        filters.any(|filter| filter.admits(flow.protocol, flow.destination, flow.source))
    }

    /// From the element's third octet, as NAS and GTP both carry it.
    pub fn encode(&self) -> Vec<u8> {
        let mut value = vec![CREATE << 5 | self.0.len() as u8];
        for (index, filter) in (0..).zip(&self.0) {
            let (components, precedence) = (filter.components(), index + 1);
            let header = [filter.direction << 4 | index, precedence];
            value.extend([&header[..], &[components.len() as u8], &components].concat());
        }
        value
    }

    /// The inverse of [`Self::encode`].
    pub fn decode(value: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(value);
        let header = reader.u8("TFT")?;
        if header >> 5 != CREATE {
            return Err(DecodeError::Invalid("TFT operation"));
        }
        let filters = (0..header & 0x0f).map(|_| {
            let [direction, _precedence] = reader.array("packet filter")?;
            PacketFilter::decode(direction, &mut reader)
        });
        filters.collect::<Result<_, _>>().map(Self)
    }

    /// How many filters there are, and their list in a QoS rule of 5GS, where none has a
    /// precedence of its own (TS 24.501 §9.11.4.13).
    pub(crate) fn to_rule(&self) -> (u8, Vec<u8>) {
        let filters = (1..).zip(&self.0).flat_map(|(identifier, filter)| {
            let components = filter.components();
            let header = [filter.direction << 4 | identifier, components.len() as u8];
            header.into_iter().chain(components)
        });
        (self.0.len() as u8, filters.collect())
    }

    /// The inverse of [`Self::to_rule`].
    pub(crate) fn of_rule(count: u8, list: &mut Reader) -> Result<Self, DecodeError> {
        let filters = (0..count).map(|_| PacketFilter::decode(list.u8("packet filter")?, list));
        filters.collect::<Result<_, _>>().map(Self)
    }
}

impl PacketFilter {
    fn admits(&self, protocol: u8, local: SocketAddrV4, remote: SocketAddrV4) -> bool {
        let within = |port, (low, high)| (low..=high).contains(&port);
        self.protocol.is_none_or(|wanted| wanted == protocol)
            && (self.remote).is_none_or(|(address, mask)| remote.ip() & mask == address & mask)
            && (self.local_ports).is_none_or(|ports| within(local.port(), ports))
            && (self.remote_ports).is_none_or(|ports| within(remote.port(), ports))
    }

    fn components(&self) -> Vec<u8> {
        let mut out = Vec::new();
        if let Some((address, mask)) = self.remote {
            out.extend([&[REMOTE_ADDRESS][..], &address.octets(), &mask.octets()].concat());
        }
        if let Some(protocol) = self.protocol {
            out.extend([PROTOCOL, protocol]);
        }
        for (kind, ports) in [
            (LOCAL_PORTS, self.local_ports),
            (REMOTE_PORTS, self.remote_ports),
        ] {
            if let Some((low, high)) = ports {
                out.extend([&[kind][..], &low.to_be_bytes(), &high.to_be_bytes()].concat());
            }
        }
        out
    }

    fn decode(header: u8, reader: &mut Reader) -> Result<Self, DecodeError> {
        const WHAT: &str = "packet filter";
        let mut filter = Self {
            direction: header >> 4 & 3,
            ..Self::default()
        };
        let mut rest = Reader::new(reader.length_value(WHAT)?);
        while !rest.is_empty() {
            match rest.u8(WHAT)? {
                REMOTE_ADDRESS => {
                    filter.remote = Some((rest.u32(WHAT)?.into(), rest.u32(WHAT)?.into()));
                }
                PROTOCOL => filter.protocol = Some(rest.u8(WHAT)?),
                LOCAL_PORT => filter.local_ports = Some(rest.u16(WHAT).map(|p| (p, p))?),
                REMOTE_PORT => filter.remote_ports = Some(rest.u16(WHAT).map(|p| (p, p))?),
                LOCAL_PORTS => filter.local_ports = Some((rest.u16(WHAT)?, rest.u16(WHAT)?)),
                REMOTE_PORTS => filter.remote_ports = Some((rest.u16(WHAT)?, rest.u16(WHAT)?)),
                other => {
                    let component = format!("packet filter component {other:#04x}");
                    return Err(DecodeError::Unsupported(component));
                }
            }
        }
        Ok(filter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_media_filter_takes_rtp_and_rtcp_and_nothing_else() {
        let (ue, peer) = ("10.45.0.2:50000", "10.0.10.1:6000");
        let tft = Tft::decode(&Tft::media(50000, peer.parse().unwrap()).encode()).unwrap();
        let udp = |source: &str, destination: &str| Flow {
            protocol: UDP,
            source: source.parse().unwrap(),
            destination: destination.parse().unwrap(),
        };
        assert!(tft.admits_uplink(&udp(ue, peer)));
        assert!(tft.admits_downlink(&udp("10.0.10.1:6001", "10.45.0.2:50001")));
        assert!(!tft.admits_downlink(&udp(ue, peer)));
        assert!(!tft.admits_uplink(&udp(ue, "10.0.10.2:6000")));
        assert!(!tft.admits_uplink(&udp("10.45.0.2:50002", peer)));
    }
}
