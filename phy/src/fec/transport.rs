//! Transport blocks of the shared channels: CRC, segmentation, turbo coding and HARQ combining
//! (TS 36.212 §5.1.2, §5.1.4.1.2 and §5.1.5).

use super::Llr;
use super::crc::{CRC24A, CRC24B};
use super::turbo::{Decoder, Encoder, Layout};

const CRC_BYTES: usize = 3;
/// Z.
const LONGEST_BYTES: usize = 6144 / 8;
const ITERATIONS: usize = 8;

/// How a transport block is cut into code blocks.
#[derive(Debug, Clone, Copy)]
pub struct Segmentation {
    bytes: usize,
    count: usize,
    layout: &'static Layout,
}

impl Segmentation {
    /// For a block that makes equal code blocks without filler bits, as every size in the tables
    /// of TS 36.213 does.
    pub fn of(bytes: usize) -> Option<Self> {
        let protected = bytes + CRC_BYTES;
        let (count, total) = if protected <= LONGEST_BYTES {
            (1, protected)
        } else {
            let count = protected.div_ceil(LONGEST_BYTES - CRC_BYTES);
            (count, protected + count * CRC_BYTES)
        };
        let layout = Layout::of(8 * total / count).filter(|_| total.is_multiple_of(count))?;
        Some(Self {
            bytes,
            count,
            layout,
        })
    }

    /// Σ K_r.
    pub fn code_block_bits(self) -> usize {
        self.count * self.layout.bits()
    }

    /// The bytes of the transport block and its CRC in each code block.
    fn share(self) -> usize {
        (self.bytes + CRC_BYTES) / self.count
    }

    /// E for each code block, out of `bits` that are dealt `unit` at a time.
    fn lengths(self, bits: usize, unit: usize) -> impl Iterator<Item = usize> {
        (0..self.count).map(move |block| unit * ((bits / unit + block) / self.count))
    }
}

/// One transmission of a transport block.
#[derive(Debug, Clone, Copy)]
pub struct RateMatching {
    /// The block's size.
    pub segmentation: Segmentation,
    /// Redundancy version.
    pub rv: u8,
    /// N_L × Q_m.
    pub unit: usize,
}

/// Turns transport blocks into coded bits.
#[derive(Debug, Default)]
pub struct TransportEncoder {
    turbo: Encoder,
    protected: Vec<u8>,
    code_block: Vec<u8>,
}

impl TransportEncoder {
    /// Appends `bits` coded bits to `coded`.
    pub fn encode(
        &mut self,
        block: &[u8],
        matching: RateMatching,
        bits: usize,
        coded: &mut Vec<u8>,
    ) {
        let RateMatching {
            segmentation,
            rv,
            unit,
        } = matching;
        self.protected.clear();
        self.protected.extend(block);
        self.protected
            .extend(&CRC24A.of_bytes(block).to_be_bytes()[1..]);
        let shares = self.protected.chunks(segmentation.share());
        for (share, length) in shares.zip(segmentation.lengths(bits, unit)) {
            self.code_block.clear();
            self.code_block.extend(share);
            if segmentation.count > 1 {
                self.code_block
                    .extend(&CRC24B.of_bytes(share).to_be_bytes()[1..]);
            }
            self.turbo
                .encode(segmentation.layout, &self.code_block, rv, length, coded);
        }
    }
}

/// What a HARQ process has heard of one transport block so far.
#[derive(Debug, Default)]
pub struct SoftBuffer {
    soft: Vec<Llr>,
    /// The block with its CRC, and which of its code blocks are already right.
    protected: Vec<u8>,
    decoded: Vec<bool>,
}

impl SoftBuffer {
    /// Forgets the block.
    pub fn clear(&mut self) {
        self.soft.clear();
        self.protected.clear();
        self.decoded.clear();
    }

    fn prepare(&mut self, segmentation: Segmentation) {
        let Segmentation {
            bytes,
            count,
            layout,
        } = segmentation;
        if self.protected.len() != bytes + CRC_BYTES {
            self.clear();
            self.soft.resize(count * layout.buffer_len(), 0);
            self.protected.resize(bytes + CRC_BYTES, 0);
            self.decoded.resize(count, false);
        }
    }
}

/// Turns soft bits into transport blocks.
#[derive(Debug, Default)]
pub struct TransportDecoder {
    turbo: Decoder,
}

impl TransportDecoder {
    /// Adds a transmission to the buffer, and returns the block if its CRC now holds.
    pub fn decode(
        &mut self,
        mut soft: &[Llr],
        matching: RateMatching,
        buffer: &mut SoftBuffer,
    ) -> Option<Vec<u8>> {
        let RateMatching {
            segmentation,
            rv,
            unit,
        } = matching;
        let (layout, share) = (segmentation.layout, segmentation.share());
        let crc = if segmentation.count > 1 {
            &CRC24B
        } else {
            &CRC24A
        };
        buffer.prepare(segmentation);
        for (index, length) in segmentation.lengths(soft.len(), unit).enumerate() {
            let heard = soft.split_off(..length)?;
            if buffer.decoded[index] {
                continue;
            }
            let sums = &mut buffer.soft[index * layout.buffer_len()..][..layout.buffer_len()];
            layout.combine(heard, rv, sums);
            let holds = |block: &[u8]| crc.of_bytes(block) == 0;
            if let Some(block) = self.turbo.decode(layout, sums, ITERATIONS, holds) {
                buffer.protected[index * share..][..share].copy_from_slice(&block[..share]);
                buffer.decoded[index] = true;
            }
        }
        if buffer.decoded.contains(&false) {
            return None;
        }
        if CRC24A.of_bytes(&buffer.protected) != 0 {
            // A code block passed by chance, and there is no telling which.
            buffer.decoded.fill(false);
            return None;
        }
        Some(buffer.protected[..segmentation.bytes].to_vec())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Db;
    use crate::fec::through_noise;
    use crate::lte::tables::{BLOCK_BYTES, COMPACT_BLOCK_BYTES};
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    fn matching(bytes: usize, rv: u8) -> RateMatching {
        let segmentation = Segmentation::of(bytes).unwrap();
        RateMatching {
            segmentation,
            rv,
            unit: 6,
        }
    }

    #[test]
    fn no_tabulated_size_needs_filler_bits() {
        let compact = COMPACT_BLOCK_BYTES.map(u16::from);
        for &bytes in BLOCK_BYTES.as_flattened().iter().chain(&compact) {
            assert!(Segmentation::of(bytes.into()).is_some(), "{bytes}");
        }
    }

    #[test]
    fn transmissions_that_fail_alone_succeed_together() {
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        let block: Vec<u8> = (0..BLOCK_BYTES[26][24]).map(|_| rng.random()).collect();
        let (mut decoder, mut buffer) = (TransportDecoder::default(), SoftBuffer::default());
        let outcomes = [0, 2, 3, 1].map(|rv| {
            let (matching, mut coded) = (matching(block.len(), rv), Vec::new());
            TransportEncoder::default().encode(&block, matching, 6 * 3451, &mut coded);
            assert_eq!(coded.len(), 6 * 3451);
            let soft = through_noise(&coded, Db(-3.0), &mut rng);
            assert_eq!(
                decoder.decode(&soft, matching, &mut SoftBuffer::default()),
                None
            );
            decoder.decode(&soft, matching, &mut buffer)
        });
        assert_eq!(outcomes[1], None);
        assert_eq!(outcomes[3], Some(block));
    }

    #[test]
    fn silence_is_not_a_block_of_zeros() {
        let mut buffer = SoftBuffer::default();
        let block = TransportDecoder::default().decode(&[0; 864], matching(7, 0), &mut buffer);
        assert_eq!(block, None);
    }
}
