//! What an eNB and an RNC tell each other through the core (TS 25.413 §9.2.1.28, §9.2.1.30), and
//! the command that the RNC has for the UE (TS 25.331 §10.2.16a).

use serde::Serialize;

use super::asn::{self, Criticality, Field, OneOfTwo, find};
use crate::DecodeError;

const CSFB_INFORMATION: u16 = 237;
/// A `ToTargetRNC-Container` whose Inter RAT Handover Info tells nothing of the UE.
const NO_CAPABILITIES: [u8; 3] = [0x00, 0x08, 0x00];

/// The source's word to the target.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct SourceToTarget {
    /// The RNC's identity, then the cell's: 28 bits.
    pub target_cell: u32,
    /// Set if a CS fallback is the reason.
    pub csfb_information: Option<CsfbInformation>,
}

coded! {
    /// As it is encoded. The proposed value is the enumeration's first extension.
    CsfbInformation {
        Ordinary = 0x00 "csfb",
        HighPriority = 0x40 "csfb-high-priority",
        EmergencyCall = 0x80 "csfb-emergency-call-proposal",
    }
}

impl SourceToTarget {
    /// As S1AP, GTP and RANAP carry it.
    pub fn encode(&self) -> Vec<u8> {
        let extension = |it: CsfbInformation| {
            vec![Field::new(
                CSFB_INFORMATION,
                Criticality::Ignore,
                vec![it.code()],
            )]
        };
        asn::encode(&asn::SourceToTarget {
            rrc_container: NO_CAPABILITIES.to_vec().into(),
            has_two_iu_instances: false,
            relocation_type: OneOfTwo::Second,
            integrity_algorithm: None,
            integrity_key: None,
            signalling_algorithm: None,
            ciphering_key: None,
            cs_algorithm: None,
            ps_algorithm: None,
            d_rnti: None,
            target_cell: Some(self.target_cell & 0x0fff_ffff),
            channel_mapping: None,
            extensions: self.csfb_information.map(extension),
        })
    }

    /// The inverse of [`Self::encode`].
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let container: asn::SourceToTarget = asn::decode(bytes, "container")?;
        let extensions = container.extensions.unwrap_or_default();
        let information = find(&extensions, CSFB_INFORMATION).and_then(|value| value.first());
        Ok(Self {
            target_cell: container
                .target_cell
                .ok_or(DecodeError::Missing("target cell"))?,
            csfb_information: information.map(|&code| CsfbInformation::from_code(code)),
        })
    }
}

/// The target's answer, around an encoded [`HandoverToUtran`].
pub fn wrap_command(command: Vec<u8>) -> Vec<u8> {
    asn::encode(&asn::TargetToSource {
        rrc_container: command.into(),
        d_rnti: None,
        extensions: None,
    })
}

/// The inverse of [`wrap_command`].
pub fn unwrap_command(bytes: &[u8]) -> Result<Vec<u8>, DecodeError> {
    asn::decode(bytes, "container").map(|it: asn::TargetToSource| it.rrc_container.to_vec())
}

/// A Handover To UTRAN Command of Release 99, for a default configuration on FDD.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct HandoverToUtran {
    /// 12 bits.
    pub rnc_id: u16,
    /// The RNC's name for the UE: 10 bits.
    pub s_rnti: u16,
    /// The downlink carrier: 14 bits.
    pub uarfcn: u16,
}

impl HandoverToUtran {
    /// Each field's width and value. With no physical layer, the others only have to be valid.
    #[allow(clippy::unusual_byte_groupings, reason = "each group is a field")]
    fn fields(self) -> [(u32, u16); 12] {
        [
            (4, 0), // Release 99, with no extension, activation time or ciphering.
            (12, self.rnc_id),
            (10, self.s_rnti),
            (9, 0b1_0_1_0_0001_0),     // Default configuration 1, on FDD.
            (11, 0b1000_000_000_1),    // Power control, and a long scrambling code,
            (13, self.s_rnti),         // which is the UE's own.
            (7, 0b100_0_000),          // Spreading factor 64, and one radio link,
            (12, 0),                   // in the cell of scrambling code 0,
            (14, 0b101_0000100_000_0), // on code 4 of spreading factor 128.
            (14, self.uarfcn),
            (7, 24 + 50), // At most 24 dBm.
            (7, 0),       // Padding.
        ]
    }

    /// In unaligned PER.
    pub fn encode(self) -> Vec<u8> {
        let append = |bits: u128, (width, value): (u32, u16)| {
            bits << width | u128::from(value) & ((1 << width) - 1)
        };
        self.fields().into_iter().fold(0, append).to_be_bytes()[1..].to_vec()
    }

    /// Reads only what [`Self::encode`] writes.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let bits = bytes
            .iter()
            .fold(0u128, |bits, &octet| bits << 8 | u128::from(octet));
        let field = |after: u32, width: u32| (bits >> after & ((1 << width) - 1)) as u16;
        let command = Self {
            rnc_id: field(104, 12),
            s_rnti: field(94, 10),
            uarfcn: field(14, 14),
        };
        match command.encode() == bytes {
            true => Ok(command),
            false => Err(DecodeError::Unsupported("this 3G configuration".to_owned())),
        }
    }
}
