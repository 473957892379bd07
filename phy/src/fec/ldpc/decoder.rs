//! Layered min-sum decoding. The checks of a layer lie side by side in vectors.
//!
//! A column has room for two turns of its bits, and holds one, from wherever the latest layer began
//! to read. A layer thus works in place, and a new rotation moves only the bits that wrap round.

use super::{CORE_ROWS, Code, Edge, LARGEST_LIFTING, PUNCTURED_COLUMNS};
use crate::fec::Llr;
use crate::kernel::{Kernel, LANES, Row, with_kernel};

const MOST_ROW_WEIGHT: usize = 19;
const MOST_ITERATIONS: usize = 20;
/// The most that the channel or a check can say. A bit has 30 checks at most, so no sum overflows.
const LIMIT: Llr = 1023;
/// The weakest bit overstates what a check knows. It is scaled, in 2⁻¹⁵, and then lessened.
const SCALE: Llr = 15 << 11;
const OFFSET: Llr = 3;

/// The memory of the decoder.
#[derive(Debug, Default, PartialEq)]
pub struct Decoder {
    columns: Columns,
    /// The rows that anything was received for: their edges end to end, and how many each has.
    edges: Vec<Edge>,
    weights: Vec<usize>,
    /// What each check last told each of its bits.
    messages: Vec<Row>,
    /// The beliefs in the message, in order, and their signs.
    beliefs: Vec<Llr>,
    octets: Vec<u8>,
}

/// What is believed of each bit.
#[derive(Debug, Default, PartialEq)]
struct Columns {
    lifting: usize,
    values: Vec<Llr>,
    /// Where each column's turn begins. Bit i is at i or at i + Z.
    starts: Vec<usize>,
}

impl Columns {
    /// A layer's last vector may run on beyond the turn, where it does no harm.
    fn stride(&self) -> usize {
        2 * self.lifting + LANES
    }

    /// The bits of a column, in the order of the checks that read them through this edge.
    #[inline(always)]
    fn turn(&mut self, Edge { column, shift }: Edge) -> &mut [Llr] {
        let (z, stride) = (self.lifting, self.stride());
        let values = &mut self.values[column * stride..][..stride];
        let start = std::mem::replace(&mut self.starts[column], shift);
        if start < shift {
            values.copy_within(start..shift, start + z);
        } else if shift < start {
            values.copy_within(shift + z..start + z, shift);
        }
        &mut values[shift..][..z]
    }

    /// The same for every edge of a row, as vectors.
    #[inline(always)]
    fn layer(&mut self, row: &[Edge]) -> [&mut [[Llr; LANES]]; MOST_ROW_WEIGHT] {
        for &edge in row {
            self.turn(edge);
        }
        let (stride, length) = (self.stride(), self.lifting.next_multiple_of(LANES));
        let mut layer: [&mut [[Llr; LANES]]; MOST_ROW_WEIGHT] = Default::default();
        let (mut rest, mut passed) = (&mut self.values[..], 0);
        for (vectors, edge) in layer.iter_mut().zip(row) {
            let (own, first) = (std::mem::take(&mut rest), edge.column * stride + edge.shift);
            let (own, later) = own[first - passed..].split_at_mut(length);
            (*vectors, rest, passed) = (own.as_chunks_mut().0, later, first + length);
        }
        layer
    }
}

impl Decoder {
    /// Decodes soft coded bits, of which all but the first `filled` of the K are known zeros. Once
    /// the core checks hold, `accept` is shown those bits as octets, and may take them.
    pub fn decode(
        &mut self,
        code: Code,
        soft: &[Llr],
        filled: usize,
        accept: impl Fn(&[u8]) -> bool,
    ) -> Option<&[u8]> {
        self.load(code, soft, filled);
        let is_decoded = (0..MOST_ITERATIONS).any(|_| {
            self.iterate();
            self.core_holds() && self.decide(filled) && accept(&self.octets)
        });
        is_decoded.then_some(&self.octets)
    }

    /// The K bits after so many iterations, with no early stop.
    pub fn decode_fully(&mut self, code: Code, soft: &[Llr], iterations: usize) -> &[u8] {
        self.load(code, soft, code.message_bits());
        (0..iterations).for_each(|_| self.iterate());
        self.decide(code.message_bits());
        &self.octets
    }

    fn load(&mut self, code: Code, soft: &[Llr], filled: usize) {
        let (z, rows) = (code.lifting, code.rows_for(soft.len()));
        self.edges.clear();
        self.weights.clear();
        for row in code.rows().take(rows) {
            self.weights.push(row.len());
            self.edges.extend(row);
        }
        self.messages.clear();
        (self.messages).resize(self.edges.len() * z.div_ceil(LANES), Row::ZERO);

        let (columns, count) = (&mut self.columns, code.message_columns() + rows);
        columns.lifting = z;
        columns.starts.clear();
        columns.starts.resize(count, 0);
        let stride = columns.stride();
        columns.values.resize(count * stride, 0);
        let punctured = std::iter::repeat_n(&[][..], PUNCTURED_COLUMNS);
        let mut received = punctured.chain(soft.chunks(z));
        for (column, values) in columns.values.chunks_mut(stride).enumerate() {
            let soft = received.next().unwrap_or_default();
            for (value, &llr) in values.iter_mut().zip(soft) {
                *value = llr.clamp(-LIMIT, LIMIT);
            }
            values[soft.len()..z].fill(0);
            if column < code.message_columns() {
                values[filled.saturating_sub(column * z).min(z)..z].fill(LIMIT);
            }
        }
    }

    fn iterate(&mut self) {
        with_kernel!(|kernel| self.update_layers(kernel));
    }

    #[inline(always)]
    fn update_layers(&mut self, kernel: impl Kernel) {
        let vectors = self.columns.lifting.div_ceil(LANES);
        let (mut edges, mut messages) = (&self.edges[..], &mut self.messages[..]);
        for &weight in &self.weights {
            let (row, own);
            (row, edges) = edges.split_at(weight);
            (own, messages) = messages.split_at_mut(weight * vectors);
            let layer = &mut self.columns.layer(row);
            // With the weight a constant, the loops unroll and a light row stays in registers.
            match weight {
                3 => update_checks::<3>(kernel, layer, own),
                4 => update_checks::<4>(kernel, layer, own),
                5 => update_checks::<5>(kernel, layer, own),
                6 => update_checks::<6>(kernel, layer, own),
                7 => update_checks::<7>(kernel, layer, own),
                8 => update_checks::<8>(kernel, layer, own),
                9 => update_checks::<9>(kernel, layer, own),
                10 => update_checks::<10>(kernel, layer, own),
                _ => update_checks::<MOST_ROW_WEIGHT>(kernel, layer, own),
            }
        }
    }

    fn core_holds(&mut self) -> bool {
        let mut edges = self.edges.iter();
        self.weights[..CORE_ROWS].iter().all(|&weight| {
            let signs = &mut [0; LARGEST_LIFTING][..self.columns.lifting];
            for &edge in edges.by_ref().take(weight) {
                for (sign, belief) in signs.iter_mut().zip(self.columns.turn(edge)) {
                    *sign ^= *belief;
                }
            }
            signs.iter().fold(0, |any, sign| any | sign) >= 0
        })
    }

    /// Packs the first bits into octets, and tells whether something is known of each. Others would
    /// pass for zeros, and zeros pass every check.
    fn decide(&mut self, count: usize) -> bool {
        self.beliefs.clear();
        for column in 0..count.div_ceil(self.columns.lifting) {
            (self.beliefs).extend_from_slice(self.columns.turn(Edge { column, shift: 0 }));
        }
        self.beliefs.truncate(count);
        let are_known = !self.beliefs.contains(&0);
        self.beliefs.resize(count.next_multiple_of(2 * LANES), 0);
        self.octets.resize(self.beliefs.len() / 8, 0);
        let pairs = self.beliefs.as_chunks::<LANES>().0.as_chunks().0;
        with_kernel!(|kernel| {
            for (octets, &[a, b]) in self.octets.as_chunks_mut().0.iter_mut().zip(pairs) {
                *octets = (kernel.negatives(Row(a), Row(b)).reverse_bits()).to_be_bytes();
            }
        });
        self.octets.truncate(count.div_ceil(8));
        are_known
    }
}

/// Each check of a layer tells each of its bits the weakest of the others.
#[inline(always)]
fn update_checks<const WEIGHT: usize>(
    kernel: impl Kernel,
    layer: &mut [&mut [[Llr; LANES]]; MOST_ROW_WEIGHT],
    messages: &mut [Row],
) {
    for (vector, messages) in messages.as_chunks_mut::<WEIGHT>().0.iter_mut().enumerate() {
        let (mut least, mut second) = (Row::splat(LIMIT), Row::splat(LIMIT));
        let (mut own, mut signs) = ([Row::ZERO; WEIGHT], Row::ZERO);
        for edge in 0..WEIGHT {
            own[edge] = kernel.sub(Row(layer[edge][vector]), messages[edge]);
            let magnitude = kernel.abs(own[edge]);
            second = kernel.min(second, kernel.max(least, magnitude));
            least = kernel.min(least, magnitude);
            signs = kernel.xor(signs, own[edge]);
        }
        // The low bit keeps a zero from having no sign.
        let (one, usual) = (Row::splat(1), weaken(kernel, least));
        let signs = kernel.or(signs, one);
        let usual = kernel.times_sign(usual, signs);
        let change = kernel.xor(usual, kernel.times_sign(weaken(kernel, second), signs));
        for edge in 0..WEIGHT {
            let is_weakest = kernel.equal(kernel.abs(own[edge]), least);
            let others = kernel.xor(usual, kernel.and(is_weakest, change));
            messages[edge] = kernel.times_sign(others, kernel.or(own[edge], one));
            layer[edge][vector] = kernel.add(own[edge], messages[edge]).0;
        }
    }
}

#[inline(always)]
fn weaken(kernel: impl Kernel, magnitude: Row) -> Row {
    let scaled = kernel.scale(magnitude, Row::splat(SCALE));
    kernel.max(kernel.sub(scaled, Row::splat(OFFSET)), Row::ZERO)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Db;
    use crate::fec::ldpc::Graph;
    use crate::fec::{bits_of, through_noise};
    use crate::kernel::Plain;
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
            let is_right = |octets: &[u8]| {
                let bits = octets.iter().flat_map(|&octet| bits_of(octet.into(), 8));
                bits.take(message.len()).eq(message.clone())
            };
            let decoded = decoder.decode(code, &soft, message.len(), is_right);
            assert!(decoded.is_some(), "{code:?}");
            count += 1;
        }
        assert_eq!(count, 2 * 51);
    }

    #[test]
    fn the_vector_kernel_equals_its_plain_twin() {
        for (code, message, soft) in cases(Db(-5.0)).chain(cases(Db(20.0))) {
            let (mut plain, mut best) = (Decoder::default(), Decoder::default());
            plain.load(code, &soft, message.len());
            best.load(code, &soft, message.len());
            for _ in 0..6 {
                plain.update_layers(Plain);
                best.iterate();
            }
            assert!(plain == best, "{code:?}");
        }
    }

    #[test]
    fn every_row_has_a_weight_that_the_decoder_knows() {
        for graph in [Graph::One, Graph::Two] {
            let mut rows = Code::at_least(graph, 2).unwrap().rows();
            assert!(rows.all(|row| matches!(row.len(), 3..=10 | MOST_ROW_WEIGHT)));
        }
    }

    #[test]
    fn the_longest_block_has_its_waterfall_below_1_2_db() {
        let code = Code::at_least(Graph::One, LARGEST_LIFTING).unwrap();
        let (mut decoder, mut rng) = (
            Decoder::default(),
            rand_chacha::ChaCha8Rng::seed_from_u64(1),
        );
        let octets: Vec<u8> = (0..code.message_bits() / 8).map(|_| rng.random()).collect();
        let mut word = octets.iter().flat_map(|&o| bits_of(o.into(), 8)).collect();
        let coded = code.encode(&mut word, usize::MAX);
        let mut losses = |eb_n0: f32| {
            let is_lost = |_: &u32| {
                let soft = through_noise(coded, Db(eb_n0 + Db::from_ratio(1.0 / 3.0).0), &mut rng);
                let decoded = decoder.decode(code, &soft, code.message_bits(), |o| o == octets);
                decoded.is_none()
            };
            (0..50).filter(is_lost).count()
        };
        assert!(losses(1.0) <= 1);
        assert!(losses(0.0) > 45);
    }
}
