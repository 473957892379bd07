//! The MAC PDU of the shared channels (TS 36.321 §6.1.2, §6.1.3 and §6.2.1).

use mayday_codec::DecodeError;
use mayday_codec::octets::Reader;
use mayday_phy::lte::slot::Rnti;

use crate::link::lte::{Direction, Lcid};

const MORE: u8 = 0x20;
const POWER_HEADROOM: u8 = 26;
const C_RNTI: u8 = 27;
const TRUNCATED_BSR: u8 = 28;
const SHORT_BSR: u8 = 29;
const LONG_BSR: u8 = 30;
const CONTENTION_RESOLUTION: u8 = 28;
const TIMING_ADVANCE: u8 = 29;
const DRX: u8 = 30;
const PADDING: u8 = 31;

/// A control element.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Control {
    /// The start of the message 3 that won.
    ContentionResolution([u8; 6]),
    /// A change of the timing advance, in units of 16 Ts: -31 to 32.
    TimingAdvance(i8),
    /// Tells the UE to sleep.
    Drx,
    /// An index into TS 36.133 table 9.1.8.4-1.
    PowerHeadroom(u8),
    /// Names a UE that has an identity already.
    CRnti(Rnti),
    /// The buffer size index of the only group with data, or if `truncated` of the most urgent.
    ShortBsr {
        /// The logical channel group.
        group: u8,
        /// Its buffer size index.
        index: u8,
        /// Whether other groups have data too.
        truncated: bool,
    },
    /// The buffer size index of each group.
    LongBsr([u8; 4]),
}

impl Control {
    fn encode(self) -> (u8, Vec<u8>) {
        match self {
            Self::ContentionResolution(identity) => (CONTENTION_RESOLUTION, identity.to_vec()),
            Self::TimingAdvance(change) => (TIMING_ADVANCE, vec![(31 + change) as u8]),
            Self::Drx => (DRX, Vec::new()),
            Self::PowerHeadroom(index) => (POWER_HEADROOM, vec![index]),
            Self::CRnti(rnti) => (C_RNTI, rnti.0.to_be_bytes().to_vec()),
            Self::ShortBsr {
                group,
                index,
                truncated,
            } => {
                let lcid = if truncated { TRUNCATED_BSR } else { SHORT_BSR };
                (lcid, vec![group << 6 | index])
            }
            Self::LongBsr(indices) => {
                let word = (indices.iter()).fold(0, |word, &index| word << 6 | u32::from(index));
                (LONG_BSR, word.to_be_bytes()[1..].to_vec())
            }
        }
    }

    fn decode(lcid: u8, direction: Direction, reader: &mut Reader) -> Result<Self, DecodeError> {
        use Direction::{Downlink, Uplink};
        const WHAT: &str = "control element";
        Ok(match (direction, lcid) {
            (Downlink, CONTENTION_RESOLUTION) => Self::ContentionResolution(reader.array(WHAT)?),
            (Downlink, TIMING_ADVANCE) => Self::TimingAdvance((reader.u8(WHAT)? & 0x3f) as i8 - 31),
            (Downlink, DRX) => Self::Drx,
            (Uplink, POWER_HEADROOM) => Self::PowerHeadroom(reader.u8(WHAT)? & 0x3f),
            (Uplink, C_RNTI) => Self::CRnti(Rnti(reader.u16(WHAT)?)),
            (Uplink, SHORT_BSR | TRUNCATED_BSR) => {
                let octet = reader.u8(WHAT)?;
                Self::ShortBsr {
                    group: octet >> 6,
                    index: octet & 0x3f,
                    truncated: lcid == TRUNCATED_BSR,
                }
            }
            (Uplink, LONG_BSR) => {
                let [a, b, c] = reader.array(WHAT)?;
                let word = u32::from_be_bytes([0, a, b, c]);
                Self::LongBsr([18, 12, 6, 0].map(|shift| (word >> shift) as u8 & 0x3f))
            }
            _ => return Err(DecodeError::Invalid("logical channel identity")),
        })
    }

    /// Its octets, with its subheader.
    pub fn size(self) -> usize {
        1 + self.encode().1.len()
    }
}

/// The contents of one transport block.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct MacPdu {
    /// The control elements.
    pub controls: Vec<Control>,
    /// The PDUs of the logical channels.
    pub sdus: Vec<(Lcid, Vec<u8>)>,
}

fn length_field(sdu: &[u8]) -> Vec<u8> {
    match sdu.len() as u16 {
        short @ ..128 => vec![short as u8],
        long => (1 << 15 | long).to_be_bytes().to_vec(),
    }
}

impl MacPdu {
    /// The octets left in a block of `size`, if every SDU has a length field.
    pub fn spare(&self, size: usize) -> usize {
        size.saturating_sub(self.size())
    }

    /// The longest SDU that a block of `size` can still take. The last needs no length field.
    pub fn room(&self, size: usize) -> usize {
        self.spare(size).saturating_sub(1)
    }

    /// Its octets, if every SDU has a length field.
    pub fn size(&self) -> usize {
        let controls = self.controls.iter().map(|control| control.size());
        let sdus = (self.sdus.iter()).map(|(_, sdu)| 1 + length_field(sdu).len() + sdu.len());
        controls.chain(sdus).sum()
    }

    /// A block of `size` octets, in which the contents must fit.
    pub fn encode(&self, size: usize) -> Vec<u8> {
        let mut subheaders = Vec::new();
        let mut payload = Vec::new();
        for (lcid, body) in self.controls.iter().map(|control| control.encode()) {
            subheaders.push((lcid, Vec::new()));
            payload.extend(body);
        }
        for (lcid, sdu) in &self.sdus {
            subheaders.push((lcid.0, length_field(sdu)));
            payload.extend(sdu);
        }
        let last_length = subheaders.last().map_or(0, |(_, length)| length.len());
        let padding = (PADDING, Vec::new());
        match size + last_length - self.size() {
            short @ ..=2 if !subheaders.is_empty() => {
                subheaders.splice(..0, vec![padding; short]);
            }
            _ => subheaders.push(padding),
        }
        let mut block = Vec::with_capacity(size);
        let last = subheaders.pop().map(|(lcid, _)| lcid);
        for (lcid, length) in subheaders {
            block.push(MORE | lcid);
            block.extend(length);
        }
        block.extend(last);
        block.extend(payload);
        block.resize(size, 0);
        block
    }

    /// Reads a block that travelled in `direction`.
    pub fn decode(block: &[u8], direction: Direction) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(block);
        let mut subheaders = Vec::new();
        let mut more = true;
        while more {
            let octet = reader.u8("header")?;
            let lcid = octet & 0x1f;
            more = octet & MORE != 0;
            let mut length = None;
            if more && lcid <= Lcid::LAST.0 {
                length = Some(match usize::from(reader.u8("header")?) {
                    short @ ..128 => short,
                    high => (high & 0x7f) << 8 | usize::from(reader.u8("header")?),
                });
            }
            subheaders.push((lcid, length));
        }
        let mut pdu = Self::default();
        for (lcid, length) in subheaders {
            if lcid <= Lcid::LAST.0 {
                let sdu = reader.take(length.unwrap_or(reader.rest().len()), "SDU")?;
                pdu.sdus.push((Lcid(lcid), sdu.to_vec()));
            } else if lcid != PADDING {
                pdu.controls
                    .push(Control::decode(lcid, direction, &mut reader)?);
            }
        }
        Ok(pdu)
    }
}
