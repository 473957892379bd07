//! Layered min-sum decoding. The checks of a layer lie side by side in vectors.

use super::{CORE_ROWS, Code, Edge, LARGEST_LIFTING, PUNCTURED_COLUMNS, add_rotated};
use crate::dsp::vectorised;
use crate::fec::Llr;

const LANES: usize = 16;
const VECTORS: usize = LARGEST_LIFTING / LANES;
const MOST_ROW_WEIGHT: usize = 19;
const MOST_ITERATIONS: usize = 20;
/// The most that the channel or a check can say. A bit has 30 checks at most, so no sum overflows.
const LIMIT: Llr = 1023;

type Vector = [Llr; LANES];

/// The memory of the decoder.
#[derive(Debug, Default)]
pub struct Decoder {
    /// What is believed of each bit.
    beliefs: Vec<Llr>,
    /// What each check last told each of its bits.
    messages: Vec<Vector>,
    /// The beliefs of one layer's bits, by check.
    layer: Vec<[Vector; VECTORS]>,
}

impl Decoder {
    /// Decodes soft coded bits, of which all but the first `filled` of the K are known zeros. Once
    /// the core checks hold, `accept` is shown the beliefs in those bits, and may end the decoding.
    pub fn decode(
        &mut self,
        code: Code,
        soft: &[Llr],
        filled: usize,
        mut accept: impl FnMut(&[Llr]) -> bool,
    ) -> bool {
        let rows = self.load(code, soft, filled);
        (0..MOST_ITERATIONS).any(|_| {
            let holds = vectorised(
                #[inline(always)]
                || self.iterate(code, rows),
            );
            // Bits that nothing is known of would pass for zeros, and zeros pass every check.
            let beliefs = &self.beliefs[..filled];
            holds && !beliefs.contains(&0) && accept(beliefs)
        })
    }

    /// Gives the number of rows that anything was received for.
    fn load(&mut self, code: Code, soft: &[Llr], filled: usize) -> usize {
        let rows = code.rows_for(soft.len());
        self.beliefs.clear();
        self.beliefs.resize(PUNCTURED_COLUMNS * code.lifting, 0);
        self.beliefs
            .extend(soft.iter().map(|&llr| llr.clamp(-LIMIT, LIMIT)));
        self.beliefs
            .resize((code.message_columns() + rows) * code.lifting, 0);
        self.beliefs[filled..code.message_bits()].fill(LIMIT);
        let edges: usize = code.rows().take(rows).map(|row| row.len()).sum();
        self.messages.clear();
        self.messages
            .resize(edges * code.lifting.div_ceil(LANES), [0; LANES]);
        self.layer.resize(MOST_ROW_WEIGHT, [[0; LANES]; VECTORS]);
        rows
    }

    /// Tells whether the core checks then hold.
    #[inline(always)]
    fn iterate(&mut self, code: Code, rows: usize) -> bool {
        let (z, vectors) = (code.lifting, code.lifting.div_ceil(LANES));
        let mut messages = &mut self.messages[..];
        for row in code.rows().take(rows) {
            let layer = &mut self.layer[..row.len()];
            for (Edge { column, shift }, by_check) in row.clone().zip(&mut *layer) {
                let (bits, by_check) = (
                    &self.beliefs[column * z..][..z],
                    by_check.as_flattened_mut(),
                );
                by_check[..z - shift].copy_from_slice(&bits[shift..]);
                by_check[z - shift..z].copy_from_slice(&bits[..shift]);
                by_check[z..vectors * LANES].fill(0);
            }
            for vector in 0..vectors {
                let own;
                (own, messages) = messages.split_at_mut(layer.len());
                update_checks(layer, vector, own);
            }
            for (Edge { column, shift }, by_check) in row.zip(&*layer) {
                let (bits, by_check) = (
                    &mut self.beliefs[column * z..][..z],
                    by_check.as_flattened(),
                );
                bits[shift..].copy_from_slice(&by_check[..z - shift]);
                bits[..shift].copy_from_slice(&by_check[z - shift..z]);
            }
        }
        code.rows().take(CORE_ROWS).all(|row| {
            let signs = &mut [0; LARGEST_LIFTING][..z];
            row.for_each(|edge| add_rotated(signs, &self.beliefs, edge));
            signs.iter().fold(0, |any, sign| any | sign) >= 0
        })
    }
}

/// Each of sixteen checks tells each bit the weakest of its other bits, scaled by 3/4.
#[inline(always)]
fn update_checks(layer: &mut [[Vector; VECTORS]], vector: usize, messages: &mut [Vector]) {
    let (mut least, mut second, mut signs) = ([Llr::MAX; LANES], [Llr::MAX; LANES], [0; LANES]);
    for (bits, message) in layer.iter_mut().zip(&*messages) {
        let mut own = bits[vector];
        for lane in 0..LANES {
            own[lane] = own[lane].wrapping_sub(message[lane]);
            let magnitude = own[lane].wrapping_abs();
            second[lane] = second[lane].min(least[lane].max(magnitude));
            least[lane] = least[lane].min(magnitude);
            signs[lane] ^= own[lane];
        }
        bits[vector] = own;
    }
    for (bits, message) in layer.iter_mut().zip(messages) {
        let (mut own, mut told) = (bits[vector], [0; LANES]);
        for lane in 0..LANES {
            let other = if own[lane].wrapping_abs() == least[lane] {
                second[lane]
            } else {
                least[lane]
            };
            let sign = (signs[lane] ^ own[lane]) >> 15;
            told[lane] = ((other - ((other + 1) >> 2)).min(LIMIT) ^ sign) - sign;
            own[lane] = own[lane].wrapping_add(told[lane]);
        }
        (bits[vector], *message) = (own, told);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Db;
    use crate::fec::ldpc::Graph;
    use crate::fec::through_noise;
    use rand::{RngExt, SeedableRng};

    /// Every graph and lifting size, with a message and its noisy codeword.
    fn cases(snr: Db) -> impl Iterator<Item = (Code, Vec<u8>, Vec<Llr>)> {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let codes = |graph| {
            std::iter::successors(Code::at_least(graph, 1), move |code| {
                Code::at_least(graph, code.lifting + 1)
            })
        };
        [Graph::One, Graph::Two]
            .into_iter()
            .flat_map(codes)
            .map(move |code| {
                let message: Vec<u8> = (0..code.message_bits())
                    .map(|_| rng.random_range(0..2))
                    .collect();
                let soft =
                    through_noise(code.encode(&mut message.clone(), usize::MAX), snr, &mut rng);
                (code, message, soft)
            })
    }

    #[test]
    fn every_lifting_size_corrects_errors() {
        let (mut decoder, mut count) = (Decoder::default(), 0);
        for (code, message, soft) in cases(Db(1.5)) {
            let is_right = |beliefs: &[Llr]| {
                beliefs
                    .iter()
                    .map(|&llr| u8::from(llr < 0))
                    .eq(message.clone())
            };
            assert!(
                decoder.decode(code, &soft, message.len(), is_right),
                "{code:?}"
            );
            count += 1;
        }
        assert_eq!(count, 2 * 51);
    }

    #[test]
    fn the_vectorised_build_equals_the_plain_one() {
        for (code, message, soft) in cases(Db(-5.0)) {
            let (mut plain, mut wide) = (Decoder::default(), Decoder::default());
            let rows = plain.load(code, &soft, message.len());
            for _ in 0..MOST_ITERATIONS {
                plain.iterate(code, rows);
            }
            wide.decode(code, &soft, message.len(), |_| false);
            assert!(plain.beliefs == wide.beliefs, "{code:?}");
        }
    }
}
