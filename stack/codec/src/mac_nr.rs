//! The NR random access response (TS 38.321 §6.1.5 and §6.2.3, with the grant of TS 38.213 §8.2).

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
    /// In steps of 16 × 64 T_c / 2^μ.
    pub timing_advance: u16,
    /// Whether message 3 hops.
    pub hopping: bool,
    /// The resource indication value of message 3, in 14 bits.
    pub allocation: u16,
    /// Its row of the time domain allocation list.
    pub time: u8,
    /// Its I_MCS, 0 to 15.
    pub mcs: u8,
    /// Its power correction: 3 is 0 dB.
    pub tpc: u8,
    /// The UE's identity until contention is resolved.
    pub temporary_c_rnti: u16,
}

impl Answer {
    fn encode(&self) -> [u8; 8] {
        let word = u64::from(IS_PREAMBLE | self.preamble) << 56
            | u64::from(self.timing_advance) << 43
            | u64::from(self.hopping) << 42
            | u64::from(self.allocation) << 28
            | u64::from(self.time) << 24
            | u64::from(self.mcs) << 20
            | u64::from(self.tpc) << 17
            | u64::from(self.temporary_c_rnti);
        word.to_be_bytes()
    }

    fn decode(header: u8, reader: &mut Reader) -> Result<Self, DecodeError> {
        let top = u64::from(reader.u8("timing advance")?);
        let word = top << 32 | u64::from(reader.u32("uplink grant")?);
        Ok(Self {
            preamble: header & 0x3f,
            timing_advance: (word >> 27 & 0xfff) as u16,
            hopping: word >> 26 & 1 == 1,
            allocation: (word >> 12 & 0x3fff) as u16,
            time: (word >> 8 & 0xf) as u8,
            mcs: (word >> 4 & 0xf) as u8,
            tpc: (word >> 1 & 7) as u8,
            temporary_c_rnti: reader.u16("temporary C-RNTI")?,
        })
    }
}

impl RandomAccessResponse {
    /// The PDU, without padding.
    pub fn encode(&self) -> Vec<u8> {
        let mut pdu = Vec::from_iter(self.backoff_indicator);
        let mut last_header = 0;
        for answer in &self.answers {
            if let Some(header) = pdu.get_mut(last_header) {
                *header |= MORE;
            }
            last_header = pdu.len();
            pdu.extend(answer.encode());
        }
        pdu
    }

    /// Reads a PDU, and ignores its padding.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let mut response = Self::default();
        loop {
            let header = reader.u8("header")?;
            match header & IS_PREAMBLE {
                0 => response.backoff_indicator = Some(header & 0xf),
                _ => response.answers.push(Answer::decode(header, &mut reader)?),
            }
            if header & MORE == 0 {
                return Ok(response);
            }
        }
    }
}

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| RandomAccessResponse::decode(bytes).map(|rar| Description::new(NAME, &rar)),
    messages: &[MessageKind::new(
        NAME,
        "TS 38.321 §6.1.5",
        &[FieldKind("timing_advance", Values::Number)],
    )],
};
