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
    fn lengths(self, bits: usize, unit: usize) -> impl Iterator<Item = usize> + Clone {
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
    code_blocks: Vec<u8>,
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
        self.code_blocks.clear();
        for share in self.protected.chunks(segmentation.share()) {
            self.code_blocks.extend(share);
            if segmentation.count > 1 {
                self.code_blocks
                    .extend(&CRC24B.of_bytes(share).to_be_bytes()[1..]);
            }
        }
        let lengths = segmentation.lengths(bits, unit);
        (self.turbo).encode(segmentation.layout, &self.code_blocks, rv, lengths, coded);
    }
}

/// How far a code block has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Progress {
    Unheard,
    /// It failed, and its soft bits are kept.
    Heard,
    Decoded,
}

/// What a HARQ process has heard of one transport block so far.
#[derive(Debug, Default)]
pub struct SoftBuffer {
    soft: Vec<Llr>,
    /// The block with its CRC.
    protected: Vec<u8>,
    progress: Vec<Progress>,
}

impl SoftBuffer {
    /// Forgets the block.
    pub fn clear(&mut self) {
        self.protected.clear();
        self.progress.clear();
    }

    fn prepare(&mut self, segmentation: Segmentation) {
        let Segmentation {
            bytes,
            count,
            layout,
        } = segmentation;
        if self.protected.len() != bytes + CRC_BYTES {
            self.clear();
            self.soft
                .resize(self.soft.len().max(count * layout.buffer_len()), 0);
            self.protected.resize(bytes + CRC_BYTES, 0);
            self.progress.resize(count, Progress::Unheard);
        }
    }
}

/// Turns soft bits into transport blocks.
#[derive(Debug, Default)]
pub struct TransportDecoder {
    turbo: Decoder,
    /// The soft bits of one code block. Most are never needed again, and so stay in the cache.
    sums: Vec<Llr>,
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
            let kept = &mut buffer.soft[index * layout.buffer_len()..][..layout.buffer_len()];
            match buffer.progress[index] {
                Progress::Unheard => layout.start(heard, rv, &mut self.sums),
                Progress::Heard => {
                    kept.clone_into(&mut self.sums);
                    layout.combine(heard, rv, &mut self.sums);
                }
                Progress::Decoded => continue,
            }
            let holds = |block: &[u8]| crc.of_bytes(block) == 0;
            if let Some(block) = self.turbo.decode(layout, &self.sums, ITERATIONS, holds) {
                buffer.protected[index * share..][..share].copy_from_slice(&block[..share]);
                buffer.progress[index] = Progress::Decoded;
            } else {
                kept.copy_from_slice(&self.sums);
                buffer.progress[index] = Progress::Heard;
            }
        }
        if buffer.progress.contains(&Progress::Heard) {
            return None;
        }
        if CRC24A.of_bytes(&buffer.protected) != 0 {
            // A code block passed by chance, and there is no telling which.
            buffer.progress.fill(Progress::Unheard);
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
