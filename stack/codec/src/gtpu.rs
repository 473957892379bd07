//! GTP-U, the tunnels of S1-U, S5 and N3 (TS 29.281).

use std::net::Ipv4Addr;

use serde::Serialize;
use serde_json::json;

use crate::octets::Reader;
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind, Values};

/// Version 1, protocol type GTP.
const VERSION_AND_TYPE: u8 = 0x30;
const EXTENSION_FLAG: u8 = 0x04;
const OPTIONAL_FIELD_FLAGS: u8 = 0x07;
const G_PDU: u8 = 255;
const PDU_SESSION_CONTAINER: u8 = 0x85;

/// Tunnel endpoint identifier.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Teid(pub u32);

/// The receiving end of a tunnel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Endpoint {
    /// The node.
    pub address: Ipv4Addr,
    /// The tunnel within that node.
    pub teid: Teid,
}

/// The PDU session container of N3 (TS 38.415 §5.5.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct QosFlow {
    /// QoS flow identifier.
    pub qfi: u8,
    /// Whether the packet comes from the UE.
    pub is_uplink: bool,
}

/// A user's packet in a tunnel (§5.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct GPdu<'a> {
    /// The receiver's identifier.
    pub teid: Teid,
    /// On N3 alone.
    pub flow: Option<QosFlow>,
    /// An IP packet.
    pub packet: &'a [u8],
}

impl<'a> GPdu<'a> {
    /// With the shortest header.
    pub fn encode(&self) -> Vec<u8> {
        let (flags, extension) = match self.flow {
            None => (VERSION_AND_TYPE, Vec::new()),
            Some(QosFlow { qfi, is_uplink }) => {
                let pdu_type = u8::from(is_uplink) << 4;
                let container = vec![0, 0, 0, PDU_SESSION_CONTAINER, 1, pdu_type, qfi, 0];
                (VERSION_AND_TYPE | EXTENSION_FLAG, container)
            }
        };
        let length = ((extension.len() + self.packet.len()) as u16).to_be_bytes();
        let teid = self.teid.0.to_be_bytes();
        [&[flags, G_PDU][..], &length, &teid, &extension, self.packet].concat()
    }

    /// Skips a sequence number and any other extension header.
    pub fn decode(bytes: &'a [u8]) -> Result<Self, DecodeError> {
        let mut header = Reader::new(bytes);
        let [flags, kind] = header.array("header")?;
        if flags & 0xf0 != VERSION_AND_TYPE {
            return Err(DecodeError::Invalid("GTP version"));
        }
        if kind != G_PDU {
            return Err(DecodeError::Unsupported(format!(
                "GTP-U message type {kind}"
            )));
        }
        let (length, teid) = (header.u16("header")?, Teid(header.u32("header")?));
        let mut body = Reader::new(header.take(length.into(), "payload")?);
        let mut flow = None;
        if flags & OPTIONAL_FIELD_FLAGS != 0 {
            let [.., mut next] = body.array::<4>("header")?;
            while flags & EXTENSION_FLAG != 0 && next != 0 {
                let words = usize::from(body.u8("extension header")?);
                let content = (4 * words)
                    .checked_sub(2)
                    .ok_or(DecodeError::Invalid("extension header"))?;
                let content = body.take(content, "extension header")?;
                if let (PDU_SESSION_CONTAINER, [pdu_type, qfi, ..]) = (next, content) {
                    flow = Some(QosFlow {
                        qfi: qfi & 0x3f,
                        is_uplink: pdu_type >> 4 == 1,
                    });
                }
                next = body.u8("extension header")?;
            }
        }
        let packet = body.rest();
        Ok(Self { teid, flow, packet })
    }
}

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| {
        let GPdu { teid, flow, packet } = GPdu::decode(bytes)?;
        let qfi = flow.map(|flow| flow.qfi);
        Ok(Description::new(
            "G-PDU",
            &json!({ "teid": teid, "qfi": qfi, "length": packet.len() }),
        ))
    },
    messages: &[MessageKind::new(
        "G-PDU",
        "TS 29.281 §5.1",
        &[FieldKind("length", Values::Number)],
    )],
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_qos_flow_is_read_and_other_extensions_are_skipped() {
        let bytes = hex::decode("34ff000e000000070000004001086885011009004500").unwrap();
        let flow = QosFlow {
            qfi: 9,
            is_uplink: true,
        };
        let mut expected = GPdu {
            teid: Teid(7),
            flow: Some(flow),
            packet: &[0x45, 0],
        };
        assert_eq!(GPdu::decode(&bytes), Ok(expected));
        assert_eq!(
            hex::encode(expected.encode()),
            "34ff000a0000000700000085011009004500"
        );
        expected.flow = None;
        assert_eq!(hex::encode(expected.encode()), "30ff0002000000074500");
    }
}
