//! What a P-CSCF tells the policy function of a call's media (TS 29.214 §5.3.16).

use std::net::{Ipv4Addr, SocketAddrV4};

use serde::Serialize;

use super::avp::*;
use crate::DecodeError;
use crate::ip::protocol::UDP;

const AUDIO: u32 = 0;
const ENABLED: u32 = 2;

/// One stream of speech, both ways.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Media {
    /// The UE's RTP port.
    pub ue_port: u16,
    /// The far end's RTP socket.
    pub peer: SocketAddrV4,
    /// In bits a second each way, with all headers.
    pub bit_rate: u32,
}

impl Media {
    pub(super) fn encode(self, ue_address: Ipv4Addr) -> Vec<u8> {
        let ue = format!("{ue_address} {}", self.ue_port);
        let peer = format!("{} {}", self.peer.ip(), self.peer.port());
        MEDIA_COMPONENT.group(&[
            MEDIA_NUMBER.number(1u32),
            MEDIA_SUB_COMPONENT.group(&[
                FLOW_NUMBER.number(1u32),
                // §5.3.8: "out" is the downlink.
                FLOW_DESCRIPTION.octets(format!("permit out {UDP} from {peer} to {ue}")),
                FLOW_DESCRIPTION.octets(format!("permit in {UDP} from {ue} to {peer}")),
            ]),
            MEDIA_TYPE.number(AUDIO),
            BANDWIDTH_UL.number(self.bit_rate),
            BANDWIDTH_DL.number(self.bit_rate),
            FLOW_STATUS.number(ENABLED),
        ])
    }

    pub(super) fn decode(request: &Group) -> Result<Self, DecodeError> {
        let component = request.group(MEDIA_COMPONENT)?;
        let rule: String = component
            .group(MEDIA_SUB_COMPONENT)?
            .text(FLOW_DESCRIPTION)?;
        let (ue, peer) = ends(&rule).ok_or(DecodeError::Invalid("Flow-Description"))?;
        Ok(Self {
            ue_port: ue.port(),
            peer,
            bit_rate: component.number(BANDWIDTH_UL)?,
        })
    }
}

/// The UE's end and the far end of a filter rule (RFC 6733 §4.3.1).
fn ends(rule: &str) -> Option<(SocketAddrV4, SocketAddrV4)> {
    let words: Vec<&str> = rule.split(' ').collect();
    let [
        "permit",
        direction,
        _,
        "from",
        source,
        source_port,
        "to",
        target,
        target_port,
    ] = words[..]
    else {
        return None;
    };
    let source = SocketAddrV4::new(source.parse().ok()?, source_port.parse().ok()?);
    let target = SocketAddrV4::new(target.parse().ok()?, target_port.parse().ok()?);
    Some(match direction {
        "in" => (source, target),
        _ => (target, source),
    })
}
