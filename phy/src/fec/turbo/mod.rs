//! The turbo code and its rate matching (TS 36.212 §5.1.3.2 and §5.1.4.1).
//!
//! A block is cut into up to sixteen windows that are decoded side by side, one to a vector lane.
//! Coded bits are kept in that layout from the start, so nothing is transposed.

mod decoder;
mod encoder;
mod layout;
mod trellis;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use layout::Layout;

/// One step of a constituent encoder: the next state, and the parity bit. The newest bit of the
/// register is the highest of the state.
#[inline(always)]
const fn transition(state: usize, input: usize) -> (usize, usize) {
    let feedback = input ^ terminating_input(state);
    (
        feedback << 2 | state >> 1,
        (feedback ^ state >> 2 ^ state) & 1,
    )
}

/// The input that shifts a zero into the register.
#[inline(always)]
const fn terminating_input(state: usize) -> usize {
    (state ^ state >> 1) & 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Db;
    use crate::fec::tables::INTERLEAVERS;
    use crate::fec::{Llr, through_noise};
    use crate::kernel::{Plain, seeded};
    use proptest::prelude::*;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    /// A random block, and its soft buffer after the whole codeword has crossed the channel.
    fn noisy_block(layout: &Layout, snr: Db, seed: u64) -> (Vec<u8>, Vec<Llr>) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let block: Vec<u8> = (0..layout.bits() / 8).map(|_| rng.random()).collect();
        let mut coded = Vec::new();
        let count = std::iter::once(3 * layout.bits() + 12);
        Encoder::default().encode(layout, &block, 0, count, &mut coded);
        let mut buffer = vec![0; layout.buffer_len()];
        layout.combine(&through_noise(&coded, snr, &mut rng), 0, &mut buffer);
        (block, buffer)
    }

    fn survives(bits: usize, snr: Db, seed: u64) -> bool {
        let layout = Layout::of(bits).unwrap();
        let (block, buffer) = noisy_block(layout, snr, seed);
        let mut decoder = Decoder::default();
        decoder.decode(layout, &buffer, 8, |b| b == block).is_some()
    }

    #[test]
    fn every_block_size_survives_noise() {
        for (bits, ..) in INTERLEAVERS {
            assert!(survives(bits.into(), Db(0.0), 1), "K = {bits}");
        }
    }

    #[test]
    fn the_longest_block_has_its_waterfall_below_0_9_db() {
        let losses = |eb_n0: f32| {
            let snr = Db(eb_n0 + Db::from_ratio(1.0 / 3.0).0);
            (0..100).filter(|&seed| !survives(6144, snr, seed)).count()
        };
        assert!(losses(0.8) <= 3, "{} in 100", losses(0.8));
        assert!(losses(0.0) > 90);
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn blocks_encoded_together_equal_those_encoded_alone(
            size in 0..INTERLEAVERS.len(),
            counts in prop::collection::vec(0..2000usize, 1..20),
            rv in 0..4u8,
            seed: u64,
        ) {
            let layout = Layout::of(INTERLEAVERS[size].0.into()).unwrap();
            let (mut rng, bytes) = (ChaCha8Rng::seed_from_u64(seed), layout.bits() / 8);
            let blocks: Vec<u8> = (0..counts.len() * bytes).map(|_| rng.random()).collect();
            let (mut encoder, mut together, mut alone) = (Encoder::default(), vec![], vec![]);
            encoder.encode(layout, &blocks, rv, counts.iter().copied(), &mut together);
            for (block, count) in blocks.chunks(bytes).zip(counts) {
                encoder.encode(layout, block, rv, std::iter::once(count), &mut alone);
            }
            prop_assert!(together == alone);
        }

        #[test]
        fn no_metric_wraps_however_strong_the_signal(size in 0..INTERLEAVERS.len(), seed: u64) {
            let layout = Layout::of(INTERLEAVERS[size].0.into()).unwrap();
            let (block, buffer) = noisy_block(layout, Db(6.0), seed);
            let loud: Vec<Llr> = buffer.iter().map(|llr| llr.saturating_mul(1000)).collect();
            prop_assert!(Decoder::default().decode_fully(layout, &loud, 8) == block);
        }

        #[test]
        fn the_vector_kernel_equals_its_plain_twin(
            size in 0..INTERLEAVERS.len(),
            snr in -10f32..25.0,
            seed: u64,
        ) {
            let layout = Layout::of(INTERLEAVERS[size].0.into()).unwrap();
            let (_, buffer) = noisy_block(layout, Db(snr), seed);
            let (mut best, mut plain) = (Decoder::default(), Decoder::default());
            best.decode(layout, &buffer, 3, |_| false);
            plain.iterate(Plain, layout, &buffer, 6, 0, &|_| false);
            prop_assert!(best == plain);
        }
    }
}
