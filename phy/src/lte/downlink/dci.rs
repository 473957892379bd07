//! Downlink control information as bits (TS 36.212 §5.3.3.1): FDD, one carrier.

use super::distributed::Gap;
use crate::lte::slot::{
    Allocation, Bandwidth, Dci, DownlinkAssignment, PrbRange, Rnti, UplinkGrant,
    common_block_bytes, is_pusch_size,
};
use crate::lte::tables::COMPACT_BLOCK_BYTES;

/// Sizes that could be decoded at the wrong aggregation level (table 5.3.3.1.2-1).
const AMBIGUOUS_SIZES: [usize; 10] = [12, 14, 16, 20, 24, 26, 32, 40, 44, 56];
/// I_MCS, HARQ process, new data indicator, redundancy version and TPC command.
const ASSIGNMENT_BITS: usize = 13;

/// The formats that a blind search tells apart by their size.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    ZeroOr1A,
    One,
    OneC,
}

impl Format {
    pub fn of(dci: &Dci) -> Self {
        match dci {
            Dci::Downlink(DownlinkAssignment {
                allocation: Allocation::Groups(_),
                ..
            }) => Self::One,
            _ => Self::ZeroOr1A,
        }
    }

    pub fn bits(self, bandwidth: Bandwidth) -> usize {
        let pad = |least: usize, other: usize| {
            let is_free = |size: &usize| *size != other && !AMBIGUOUS_SIZES.contains(size);
            (least..).find(is_free).unwrap_or(least)
        };
        match self {
            Self::ZeroOr1A => pad(2 + riv_bits(bandwidth.prb()) + ASSIGNMENT_BITS, 0),
            Self::One => pad(
                header_bits(bandwidth) + usize::from(bandwidth.group_count()) + ASSIGNMENT_BITS,
                Self::ZeroOr1A.bits(bandwidth),
            ),
            Self::OneC => {
                usize::from(Gap::is_signalled(bandwidth)) + compact_riv_bits(bandwidth) + 5
            }
        }
    }
}

/// The payload of a message, in [`Format::bits`] bits.
pub fn pack(dci: &Dci, bandwidth: Bandwidth) -> u64 {
    let (mut payload, mut left) = (0, Format::of(dci).bits(bandwidth));
    let mut put = |value: u32, width: usize| {
        left -= width;
        payload |= (u64::from(value) & ((1 << width) - 1)) << left;
    };
    let prb = bandwidth.prb();
    match *dci {
        Dci::Uplink(grant) => {
            put(0b00, 2);
            put(riv(grant.prbs, prb), riv_bits(prb));
            put(grant.mcs.into(), 5);
            put(grant.ndi.into(), 1);
            put(grant.tpc.into(), 2);
            put(grant.dmrs_shift.into(), 3);
            put(grant.cqi_request.into(), 1);
        }
        Dci::Downlink(assignment) => {
            match assignment.allocation {
                Allocation::Groups(bitmap) => {
                    put(0, header_bits(bandwidth));
                    put(bitmap, bandwidth.group_count().into());
                }
                Allocation::Contiguous(range) => {
                    put(0b10, 2);
                    put(riv(range, prb), riv_bits(prb));
                }
            }
            put(assignment.mcs.into(), 5);
            put(assignment.process.into(), 3);
            put(assignment.ndi.into(), 1);
            put(assignment.rv.into(), 2);
            put(assignment.tpc.into(), 2);
        }
    }
    payload
}

/// The message in a payload; none if it is inconsistent, or has no place in [`Dci`].
pub fn unpack(payload: u64, format: Format, rnti: Rnti, bandwidth: Bandwidth) -> Option<Dci> {
    let mut fields = Fields::new(payload, format, bandwidth);
    let dci = match format {
        Format::ZeroOr1A => match fields.take(2) {
            0b00 => Dci::Uplink(fields.grant(bandwidth)?),
            0b10 => {
                let range = fields.range(bandwidth)?;
                Dci::Downlink(fields.assignment(Allocation::Contiguous(range)))
            }
            _ => return None,
        },
        Format::One => {
            let is_type_0 = fields.take(header_bits(bandwidth)) == 0;
            let bitmap = fields.take(bandwidth.group_count().into());
            let allocation = (is_type_0 && bitmap != 0).then_some(Allocation::Groups(bitmap))?;
            Dci::Downlink(fields.assignment(allocation))
        }
        Format::OneC => return None,
    };
    let suits_rnti = match dci {
        Dci::Downlink(assignment) if rnti.is_common() => {
            common_block_bytes(assignment.mcs, assignment.tpc).is_some()
        }
        Dci::Downlink(_) => true,
        Dci::Uplink(_) => !rnti.is_common(),
    };
    (suits_rnti && fields.take(fields.left) == 0).then_some(dci)
}

/// An assignment to the SI-RNTI in any of the forms that cells use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BroadcastAssignment {
    /// The resource blocks in each slot.
    pub blocks: [u128; 2],
    pub bytes: usize,
    /// Format 1C does not say.
    pub rv: Option<u8>,
}

/// Reads format 1A, localised or distributed, or format 1C.
pub fn unpack_broadcast(
    payload: u64,
    format: Format,
    bandwidth: Bandwidth,
) -> Option<BroadcastAssignment> {
    let mut fields = Fields::new(payload, format, bandwidth);
    if format == Format::OneC {
        let second_gap = fields.take(Gap::is_signalled(bandwidth).into()) == 1;
        let (gap, step) = (Gap::new(bandwidth, second_gap), compact_step(bandwidth));
        let steps = range(
            fields.take(compact_riv_bits(bandwidth)),
            gap.virtual_blocks() / step,
        )?;
        let (first, count) = (steps.first * step, steps.count * step);
        return Some(BroadcastAssignment {
            blocks: gap.physical_blocks(PrbRange { first, count })?,
            bytes: COMPACT_BLOCK_BYTES[fields.take(5) as usize].into(),
            rv: None,
        });
    }
    let (is_1a, is_distributed) = (fields.take(1) == 1, fields.take(1) == 1);
    let range = fields.range(bandwidth).filter(|_| is_1a)?;
    let assignment = fields.assignment(Allocation::Contiguous(range));
    Some(BroadcastAssignment {
        blocks: if is_distributed {
            Gap::new(bandwidth, assignment.ndi).physical_blocks(range)?
        } else {
            [assignment.allocation.mask(bandwidth); 2]
        },
        bytes: common_block_bytes(assignment.mcs, assignment.tpc)?,
        rv: Some(assignment.rv),
    })
}

/// What is still unread of a payload.
struct Fields {
    payload: u64,
    left: usize,
}

impl Fields {
    fn new(payload: u64, format: Format, bandwidth: Bandwidth) -> Self {
        let left = format.bits(bandwidth);
        Self { payload, left }
    }

    fn take(&mut self, width: usize) -> u32 {
        self.left -= width;
        (self.payload >> self.left & ((1 << width) - 1)) as u32
    }

    fn range(&mut self, bandwidth: Bandwidth) -> Option<PrbRange> {
        range(self.take(riv_bits(bandwidth.prb())), bandwidth.prb())
    }

    fn grant(&mut self, bandwidth: Bandwidth) -> Option<UplinkGrant> {
        Some(UplinkGrant {
            prbs: self
                .range(bandwidth)
                .filter(|range| is_pusch_size(range.count))?,
            mcs: self.take(5) as u8,
            ndi: self.take(1) == 1,
            tpc: self.take(2) as u8,
            dmrs_shift: self.take(3) as u8,
            cqi_request: self.take(1) == 1,
        })
    }

    fn assignment(&mut self, allocation: Allocation) -> DownlinkAssignment {
        DownlinkAssignment {
            allocation,
            mcs: self.take(5) as u8,
            process: self.take(3) as u8,
            ndi: self.take(1) == 1,
            rv: self.take(2) as u8,
            tpc: self.take(2) as u8,
        }
    }
}

/// Format 1 names its allocation type in cells of more than ten blocks.
fn header_bits(bandwidth: Bandwidth) -> usize {
    usize::from(bandwidth.prb() > 10)
}

/// N_RB^step (TS 36.213 table 7.1.6.3-1).
fn compact_step(bandwidth: Bandwidth) -> u8 {
    if bandwidth.prb() < 50 { 2 } else { 4 }
}

fn compact_riv_bits(bandwidth: Bandwidth) -> usize {
    riv_bits(Gap::new(bandwidth, false).virtual_blocks() / compact_step(bandwidth))
}

fn riv_count(blocks: u8) -> u32 {
    u32::from(blocks) * (u32::from(blocks) + 1) / 2
}

fn riv_bits(blocks: u8) -> usize {
    riv_count(blocks).next_power_of_two().ilog2() as usize
}

/// The resource indication value of a range that fits (TS 36.213 §7.1.6.3).
fn riv(range: PrbRange, blocks: u8) -> u32 {
    let [first, count, blocks] = [range.first, range.count, blocks].map(u32::from);
    if count - 1 <= blocks / 2 {
        blocks * (count - 1) + first
    } else {
        blocks * (blocks - count + 1) + blocks - 1 - first
    }
}

fn range(riv: u32, blocks: u8) -> Option<PrbRange> {
    if riv >= riv_count(blocks) {
        return None;
    }
    let (row, column) = (
        (riv / u32::from(blocks)) as u8,
        (riv % u32::from(blocks)) as u8,
    );
    let (first, count) = if row + column < blocks {
        (column, row + 1)
    } else {
        (blocks - 1 - column, blocks + 1 - row)
    };
    Some(PrbRange { first, count })
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn the_sizes_are_those_of_release_8() {
        let sizes = |format: Format| Bandwidth::ALL.map(|bandwidth| format.bits(bandwidth));
        assert_eq!(sizes(Format::ZeroOr1A), [21, 22, 25, 27, 27, 28]);
        assert_eq!(sizes(Format::One), [19, 23, 27, 31, 33, 39]);
        assert_eq!(sizes(Format::OneC), [8, 10, 12, 13, 14, 15]);
    }

    #[test]
    fn any_payload_is_refused_or_packs_back_to_itself() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for bandwidth in Bandwidth::ALL {
            for format in [Format::ZeroOr1A, Format::One, Format::OneC].repeat(3000) {
                let payload = rng.random::<u64>() >> (64 - format.bits(bandwidth));
                if let Some(dci) = unpack(payload, format, Rnti(70), bandwidth) {
                    assert_eq!(pack(&dci, bandwidth), payload);
                }
                if format != Format::One
                    && let Some(assignment) = unpack_broadcast(payload, format, bandwidth)
                {
                    let [first, second] = assignment.blocks;
                    assert_eq!(first.count_ones(), second.count_ones());
                    assert_eq!((first | second) >> bandwidth.prb(), 0);
                }
            }
        }
    }
}
