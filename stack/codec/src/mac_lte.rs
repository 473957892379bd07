//! The LTE random access response (TS 36.321 §6.1.5, with the grant of TS 36.213 §6.2).

use serde::Serialize;

use crate::octets::Reader;
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind, Values};

const MORE: u8 = 0x80;
const IS_PREAMBLE: u8 = 0x40;
const NAME: &str = "Random Access Response";

/// The answers to the preambles of one PRACH occasion.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct RandomAccessResponse {
    /// An index into table 7.2-1.
    pub backoff_indicator: Option<u8>,
    /// One for each preamble.
    pub answers: Vec<Answer>,
}

/// The answer to one preamble.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Answer {
    /// Which of the 64.
    pub preamble: u8,
    /// In units of 16 Ts.
    pub timing_advance: u16,
    /// Whether message 3 hops.
    pub hopping: bool,
    /// The resource indication value of message 3, in ten bits.
    pub allocation: u16,
    /// Its I_MCS, 0 to 15.
    pub mcs: u8,
    /// Its power correction: 3 is 0 dB.
    pub tpc: u8,
    /// Puts it one subframe later.
    pub delay: bool,
    /// Asks for a CQI report with it.
    pub cqi_request: bool,
    /// The UE's identity until contention is resolved.
    pub temporary_c_rnti: u16,
}

impl RandomAccessResponse {
    /// The PDU, without padding.
    pub fn encode(&self) -> Vec<u8> {
        let preambles = self
            .answers
            .iter()
            .map(|answer| IS_PREAMBLE | answer.preamble);
        let headers = self.backoff_indicator.into_iter().chain(preambles);
        let mut pdu: Vec<u8> = headers.map(|header| header | MORE).collect();
        if let Some(last) = pdu.last_mut() {
            *last &= !MORE;
        }
        for answer in &self.answers {
            let word = u32::from(answer.timing_advance) << 20
                | u32::from(answer.hopping) << 19
                | u32::from(answer.allocation) << 9
                | u32::from(answer.mcs) << 5
                | u32::from(answer.tpc) << 2
                | u32::from(answer.delay) << 1
                | u32::from(answer.cqi_request);
            pdu.extend(word.to_be_bytes());
            pdu.extend(answer.temporary_c_rnti.to_be_bytes());
        }
        pdu
    }

    /// Reads a PDU, and ignores its padding.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let mut response = Self::default();
        let mut preambles = Vec::new();
        loop {
            let header = reader.u8("header")?;
            match header & IS_PREAMBLE {
                0 => response.backoff_indicator = Some(header & 0xf),
                _ => preambles.push(header & 0x3f),
            }
            if header & MORE == 0 {
                break;
            }
        }
        for preamble in preambles {
            let word = reader.u32("uplink grant")?;
            response.answers.push(Answer {
                preamble,
                timing_advance: (word >> 20 & 0x7ff) as u16,
                hopping: word >> 19 & 1 == 1,
                allocation: (word >> 9 & 0x3ff) as u16,
                mcs: (word >> 5 & 0xf) as u8,
                tpc: (word >> 2 & 7) as u8,
                delay: word >> 1 & 1 == 1,
                cqi_request: word & 1 == 1,
                temporary_c_rnti: reader.u16("temporary C-RNTI")?,
            });
        }
        Ok(response)
    }
}

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| RandomAccessResponse::decode(bytes).map(|rar| Description::new(NAME, &rar)),
    messages: &[MessageKind::new(
        NAME,
        "TS 36.321 §6.1.5",
        &[FieldKind("timing_advance", Values::Number)],
    )],
};
