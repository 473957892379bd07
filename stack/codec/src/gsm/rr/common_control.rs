//! The messages of the BCCH and the CCCH, each of which fills a block (TS 44.018 §9.1).

use serde::Serialize;

use super::csn1::{Bits, Writer};
use super::{
    CellSelection, ChannelDescription, FrequencyList, PADDING, RachControl, RequestReference,
    Si2quater, Si3,
};
use crate::DecodeError;
use crate::gsm::optional::lv;
use crate::gsm::{MobileIdentity, RR};
use crate::identity::Lai;
use crate::octets::Reader;

/// Octets in a block.
pub const BLOCK_OCTETS: usize = 23;

/// Message types (§10.4).
mod kind {
    pub const SI_2QUATER: u8 = 0x07;
    pub const SI_1: u8 = 0x19;
    pub const SI_2: u8 = 0x1a;
    pub const SI_3: u8 = 0x1b;
    pub const SI_4: u8 = 0x1c;
    pub const PAGING_REQUEST_1: u8 = 0x21;
    pub const IMMEDIATE_ASSIGNMENT_REJECT: u8 = 0x3a;
    pub const IMMEDIATE_ASSIGNMENT: u8 = 0x3f;
}

/// Normal paging, and beside it "any channel" or "a dedicated resource".
const PAGE_MODE: u8 = 0;
const PACKET_RESOURCE: u8 = 0x10;
const REJECT_REFERENCES: usize = 4;

/// A broadcast, paging or access grant message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum CommonControl {
    /// §9.1.31.
    Si1 {
        arfcn: FrequencyList,
        rach: RachControl,
        pcs_1900: bool,
    },
    /// §9.1.32.
    Si2 {
        neighbours: FrequencyList,
        ncc_permitted: u8,
        rach: RachControl,
    },
    /// §9.1.34a.
    Si2quater(Si2quater),
    /// §9.1.35.
    Si3(Si3),
    /// §9.1.36.
    Si4 {
        lai: Lai,
        selection: CellSelection,
        rach: RachControl,
    },
    /// §9.1.22. With no identity, it fills a block that has no other use.
    PagingRequest { identity: MobileIdentity },
    /// §9.1.18.
    ImmediateAssignment {
        channel: ChannelDescription,
        request: RequestReference,
        timing_advance: u8,
    },
    /// §9.1.20, for one request.
    ImmediateAssignmentReject {
        request: RequestReference,
        wait_seconds: u8,
    },
}

impl CommonControl {
    /// Its name in the specification.
    pub fn name(&self) -> &'static str {
        self.identify().1
    }

    fn identify(&self) -> (u8, &'static str) {
        use {CommonControl::*, kind::*};
        match self {
            Si1 { .. } => (SI_1, "System Information Type 1"),
            Si2 { .. } => (SI_2, "System Information Type 2"),
            Si2quater(_) => (SI_2QUATER, "System Information Type 2quater"),
            Si3(_) => (SI_3, "System Information Type 3"),
            Si4 { .. } => (SI_4, "System Information Type 4"),
            PagingRequest { .. } => (PAGING_REQUEST_1, "Paging Request Type 1"),
            ImmediateAssignment { .. } => (IMMEDIATE_ASSIGNMENT, "Immediate Assignment"),
            ImmediateAssignmentReject { .. } => {
                (IMMEDIATE_ASSIGNMENT_REJECT, "Immediate Assignment Reject")
            }
        }
    }

    /// The whole block, from its L2 pseudo length.
    pub fn encode(&self) -> [u8; BLOCK_OCTETS] {
        let elements = [vec![RR, self.identify().0], self.elements()].concat();
        // The length hides the rest octets from mobiles that are older than they are (§10.5.2.19).
        let pseudo_length = (elements.len() as u8) << 2 | 1;
        let octets = [vec![pseudo_length], elements, self.rest_octets()].concat();
        std::array::from_fn(|index| *octets.get(index).unwrap_or(&PADDING))
    }

    /// From its type on, as another radio technology carries it (TS 36.331 §6.3.4).
    pub fn decode_bare(message: &[u8]) -> Result<Self, DecodeError> {
        Self::decode(&[&[0, RR], message].concat())
    }

    fn elements(&self) -> Vec<u8> {
        match self {
            Self::Si1 { arfcn, rach, .. } => [&arfcn.to_octets()[..], &rach.to_octets()].concat(),
            Self::Si2 {
                neighbours,
                ncc_permitted,
                rach,
            } => [
                &neighbours.to_octets()[..],
                &[*ncc_permitted],
                &rach.to_octets(),
            ]
            .concat(),
            Self::Si2quater(_) => Vec::new(),
            Self::Si3(message) => message.elements(),
            Self::Si4 {
                lai,
                selection,
                rach,
            } => [
                &lai.to_octets()[..],
                &selection.to_octets(),
                &rach.to_octets(),
            ]
            .concat(),
            Self::PagingRequest { identity } => [vec![PAGE_MODE], lv(&identity.encode())].concat(),
            Self::ImmediateAssignment {
                channel,
                request,
                timing_advance,
            } => {
                let no_mobile_allocation = lv(&[]);
                [
                    &[PAGE_MODE][..],
                    &channel.to_octets(),
                    &request.to_octets(),
                    &[*timing_advance],
                    &no_mobile_allocation,
                ]
                .concat()
            }
            Self::ImmediateAssignmentReject {
                request,
                wait_seconds,
            } => {
                let answer = [&request.to_octets()[..], &[*wait_seconds]].concat();
                [vec![PAGE_MODE], answer.repeat(REJECT_REFERENCES)].concat()
            }
        }
    }

    fn rest_octets(&self) -> Vec<u8> {
        match self {
            Self::Si1 { pcs_1900, .. } => Writer::default().high(false).high(*pcs_1900).padded(),
            Self::Si2quater(message) => message.rest_octets(),
            Self::Si3(message) => message.rest_octets(),
            _ => Vec::new(),
        }
    }

    /// The inverse of [`Self::encode`].
    pub fn decode(block: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(block);
        let [_pseudo_length, RR, kind] = reader.array("header")? else {
            return Err(DecodeError::Invalid("protocol discriminator"));
        };
        let rach = |reader: &mut Reader| {
            reader
                .array("RACH control parameters")
                .map(RachControl::from_octets)
        };
        let request = |reader: &mut Reader| {
            reader
                .array("request reference")
                .map(RequestReference::from_octets)
        };
        Ok(match kind {
            kind::SI_1 => Self::Si1 {
                arfcn: FrequencyList::from_octets(reader.array("cell channel description")?),
                rach: rach(&mut reader)?,
                pcs_1900: {
                    let mut bits = Bits::new(reader.rest());
                    let _notification_channel = bits.if_high(5);
                    bits.high()
                },
            },
            kind::SI_2 => Self::Si2 {
                neighbours: FrequencyList::from_octets(reader.array("neighbour cell description")?),
                ncc_permitted: reader.u8("NCC permitted")?,
                rach: rach(&mut reader)?,
            },
            kind::SI_2QUATER => Self::Si2quater(Si2quater::from_rest_octets(reader.rest())?),
            kind::SI_3 => Self::Si3(Si3::decode(reader)?),
            kind::SI_4 => Self::Si4 {
                lai: Lai::from_octets(reader.array("location area")?)?,
                selection: CellSelection::from_octets(reader.array("cell selection parameters")?),
                rach: rach(&mut reader)?,
            },
            kind::PAGING_REQUEST_1 => {
                reader.u8("page mode")?;
                let identity = MobileIdentity::decode(reader.length_value("mobile identity")?)?;
                Self::PagingRequest { identity }
            }
            kind::IMMEDIATE_ASSIGNMENT => {
                if reader.u8("page mode")? & PACKET_RESOURCE != 0 {
                    return Err(DecodeError::Unsupported("a packet assignment".to_owned()));
                }
                Self::ImmediateAssignment {
                    channel: ChannelDescription::from_octets(reader.array("channel description")?)?,
                    request: request(&mut reader)?,
                    timing_advance: reader.u8("timing advance")?,
                }
            }
            kind::IMMEDIATE_ASSIGNMENT_REJECT => {
                reader.u8("page mode")?;
                Self::ImmediateAssignmentReject {
                    request: request(&mut reader)?,
                    wait_seconds: reader.u8("wait indication")?,
                }
            }
            _ => return Err(DecodeError::Unsupported(format!("RR message {kind:#04x}"))),
        })
    }
}
