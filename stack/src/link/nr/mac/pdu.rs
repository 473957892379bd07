//! The PDUs of the shared channels (TS 38.321 §6.1.2, §6.1.3 and §6.2.1).

use mayday_codec::DecodeError;
use mayday_codec::octets::Reader;
use mayday_phy::nr::slot::Rnti;

use super::tables::{LONG_BUFFER_SIZES, SHORT_BUFFER_SIZES};
use crate::link::nr::Direction;

/// The logical channel of the CCCH.
pub const CCCH: u8 = 0;
/// The F bit: the length has two octets.
const LONG: u8 = 0x40;
const CCCH_48_BITS: u8 = 52;
const C_RNTI: u8 = 58;
const SHORT_TRUNCATED_BSR: u8 = 59;
const LONG_TRUNCATED_BSR: u8 = 60;
const SHORT_BSR: u8 = 61;
const LONG_BSR: u8 = 62;
const TIMING_ADVANCE: u8 = 61;
const CONTENTION_RESOLUTION: u8 = 62;
const PADDING: u8 = 63;

/// A control element. Others are skipped.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Control {
    /// The start of the CCCH message that won.
    ContentionResolution([u8; 6]),
    /// A change of the timing advance, in its steps.
    TimingAdvance(i8),
    /// Who sends a message 3.
    CRnti(Rnti),
    /// The octets that wait in each logical channel group. They are rounded up on the way.
    BufferStatus([usize; 8]),
}

impl Control {
    fn encode(&self) -> Vec<u8> {
        match self {
            Self::ContentionResolution(winner) => [&[CONTENTION_RESOLUTION][..], winner].concat(),
            Self::TimingAdvance(change) => vec![TIMING_ADVANCE, (change + 31) as u8],
            Self::CRnti(rnti) => [&[C_RNTI][..], &rnti.0.to_be_bytes()].concat(),
            Self::BufferStatus(octets) => encode_buffer_status(octets),
        }
    }

    /// With its subheader.
    pub fn size(&self) -> usize {
        self.encode().len()
    }

    fn decode(direction: Direction, lcid: u8, bytes: &[u8]) -> Option<Self> {
        let level = |sizes: &[usize], index: u8| sizes[usize::from(index).min(sizes.len() - 1)];
        let mut octets = [0; 8];
        match (direction, lcid, bytes) {
            (Direction::Downlink, CONTENTION_RESOLUTION, _) => {
                return bytes.try_into().ok().map(Self::ContentionResolution);
            }
            (Direction::Downlink, TIMING_ADVANCE, [command]) => {
                return Some(Self::TimingAdvance((command & 0x3f) as i8 - 31));
            }
            (Direction::Uplink, C_RNTI, &[high, low]) => {
                return Some(Self::CRnti(Rnti(u16::from_be_bytes([high, low]))));
            }
            (Direction::Uplink, SHORT_BSR | SHORT_TRUNCATED_BSR, [report]) => {
                octets[usize::from(report >> 5)] = level(&SHORT_BUFFER_SIZES, report & 0x1f);
            }
            (Direction::Uplink, LONG_BSR | LONG_TRUNCATED_BSR, [groups, indices @ ..]) => {
                let named = (0..8).filter(|group| groups >> group & 1 == 1);
                for (group, &index) in named.zip(indices) {
                    octets[group] = level(&LONG_BUFFER_SIZES, index);
                }
            }
            _ => return None,
        }
        Some(Self::BufferStatus(octets))
    }
}

/// A short report, or a long one if several groups have data (§5.4.5).
fn encode_buffer_status(octets: &[usize; 8]) -> Vec<u8> {
    let index =
        |sizes: &[usize], group: usize| sizes.partition_point(|&most| most < octets[group]) as u8;
    let groups: Vec<usize> = (0..8).filter(|&group| octets[group] > 0).collect();
    if groups.len() <= 1 {
        let group = groups.first().copied().unwrap_or(0);
        return vec![
            SHORT_BSR,
            (group as u8) << 5 | index(&SHORT_BUFFER_SIZES, group),
        ];
    }
    let named = groups.iter().map(|group| 1 << group).sum();
    let indices = groups.iter().map(|&group| index(&LONG_BUFFER_SIZES, group));
    let header = [LONG_BSR, groups.len() as u8 + 1, named];
    header.into_iter().chain(indices).collect()
}

/// The size of what follows a subheader that has no length (tables 6.2.1-1 and 6.2.1-2).
fn fixed_size(direction: Direction, lcid: u8) -> Option<usize> {
    match (direction, lcid) {
        (Direction::Uplink, CCCH) => Some(8),
        (Direction::Uplink, CCCH_48_BITS) | (Direction::Downlink, CONTENTION_RESOLUTION) => Some(6),
        (Direction::Uplink, 53 | 57 | C_RNTI) | (Direction::Downlink, 47) => Some(2),
        (Direction::Uplink, SHORT_BSR | SHORT_TRUNCATED_BSR)
        | (Direction::Downlink, TIMING_ADVANCE) => Some(1),
        (Direction::Uplink, 55) | (Direction::Downlink, 59 | 60) => Some(0),
        _ => None,
    }
}

/// The contents of a transport block.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct MacPdu {
    /// Control elements.
    pub controls: Vec<Control>,
    /// RLC PDUs, each with its logical channel.
    pub sdus: Vec<(u8, Vec<u8>)>,
}

impl MacPdu {
    /// Its octets without padding. An uplink CCCH message takes one fewer.
    pub fn size(&self) -> usize {
        let sdus = self.sdus.iter().map(|(_, sdu)| sdu.len());
        let sdus = sdus.map(|length| length + if length > 255 { 3 } else { 2 });
        sdus.chain(self.controls.iter().map(Control::size)).sum()
    }

    /// The largest SDU that a block of `size` can still take.
    pub fn room(&self, size: usize) -> usize {
        match size.saturating_sub(self.size()) {
            free @ ..=257 => free.saturating_sub(2),
            free => free - 3,
        }
    }

    /// A block of `size`. Control elements lead on the downlink, and trail on the uplink.
    pub fn encode(&self, direction: Direction, size: usize) -> Vec<u8> {
        let mut sdus = Vec::with_capacity(size);
        for (lcid, sdu) in &self.sdus {
            match (direction, *lcid, (sdu.len() as u16).to_be_bytes()) {
                (Direction::Uplink, CCCH, _) => sdus.push(CCCH_48_BITS),
                (_, lcid, [0, length]) => sdus.extend([lcid, length]),
                (_, lcid, [high, low]) => sdus.extend([LONG | lcid, high, low]),
            }
            sdus.extend(sdu);
        }
        let controls = self.controls.iter().flat_map(Control::encode).collect();
        let mut block = match direction {
            Direction::Downlink => [controls, sdus, vec![PADDING]].concat(),
            Direction::Uplink => [sdus, controls, vec![PADDING]].concat(),
        };
        block.resize(size, 0);
        block
    }

    /// Reads a block that was sent in this direction.
    pub fn decode(block: &[u8], direction: Direction) -> Result<Self, DecodeError> {
        let (mut reader, mut pdu) = (Reader::new(block), Self::default());
        while let Ok(header) = reader.u8("subheader") {
            let lcid = header & 0x3f;
            let length = match fixed_size(direction, lcid) {
                _ if lcid == PADDING => break,
                Some(size) => size,
                None if header & LONG == 0 => reader.u8("length")?.into(),
                None => reader.u16("length")?.into(),
            };
            let bytes = reader.take(length, "SDU")?;
            match (direction, lcid) {
                (_, ..=32) => pdu.sdus.push((lcid, bytes.to_vec())),
                (Direction::Uplink, CCCH_48_BITS) => pdu.sdus.push((CCCH, bytes.to_vec())),
                _ => pdu.controls.extend(Control::decode(direction, lcid, bytes)),
            }
        }
        Ok(pdu)
    }
}
