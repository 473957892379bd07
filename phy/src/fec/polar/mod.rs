//! The polar code of the NR downlink, with its rate matching (TS 38.212 §5.3.1 and §5.4.1).

mod list;
mod tables;

use super::Llr;
pub use list::{ListDecoder, PATHS};
use tables::{INTERLEAVER, RELIABILITY, SUB_BLOCKS};

/// 2 to the n_max.
const LONGEST: usize = 512;
/// What a shortened bit, which is known to be zero, counts for.
const CERTAIN: i32 = 1 << 16;

/// The code for one pair of K and E.
#[derive(Debug, Clone)]
pub struct Polar {
    /// N.
    length: usize,
    /// Where each bit of the message goes before the transform.
    places: Vec<u16>,
    /// How many of those places lie below each index.
    places_below: Vec<u16>,
    /// Which bit of the codeword each transmitted bit is.
    selection: Vec<u16>,
    is_shortened: bool,
}

impl Polar {
    /// The code that sends `k` bits, with their CRC, as `e`. None unless 0 < `k` ≤ 164 and they fit.
    pub fn new(k: usize, e: usize) -> Option<Self> {
        let skipped = INTERLEAVER
            .len()
            .checked_sub(k)
            .filter(|_| 0 < k && k <= e)?;
        let fitting = e.next_power_of_two();
        let is_near = 16 * e <= 9 * fitting && 16 * k < 9 * e;
        let length = (fitting >> usize::from(is_near)).min((8 * k).next_power_of_two());
        let length = length.clamp(32, LONGEST);

        let part = length / 32;
        let interleaved = |n: usize| usize::from(SUB_BLOCKS[n / part]) * part + n % part;
        let is_punctured = e < length && 16 * k <= 7 * e;
        let first = if is_punctured { length - e } else { 0 };
        let selection: Vec<u16> = (first..first + e)
            .map(|n| interleaved(n % length) as u16)
            .collect();

        let mut is_usable = vec![false; length];
        selection
            .iter()
            .for_each(|&bit| is_usable[usize::from(bit)] = true);
        if is_punctured {
            let unreliable = match 4 * e >= 3 * length {
                true => (3 * length - 2 * e).div_ceil(4),
                false => (9 * length - 4 * e).div_ceil(16),
            };
            is_usable[..unreliable].fill(false);
        }
        let ranked = RELIABILITY.into_iter().rev();
        let usable = ranked.filter(|&bit| is_usable.get(usize::from(bit)) == Some(&true));
        let mut chosen: Vec<u16> = usable.take(k).collect();
        chosen.sort_unstable();

        let mut places = vec![0; k];
        let order = INTERLEAVER
            .iter()
            .filter_map(|&m| usize::from(m).checked_sub(skipped));
        order
            .zip(&chosen)
            .for_each(|(bit, &place)| places[bit] = place);
        let below = |index| chosen.partition_point(|&place| place < index) as u16;
        (chosen.len() == k).then(|| Self {
            length,
            places,
            places_below: (0..=length as u16).map(below).collect(),
            selection,
            is_shortened: e < length && !is_punctured,
        })
    }

    /// K and E.
    pub fn size(&self) -> (usize, usize) {
        (self.places.len(), self.selection.len())
    }

    /// Replaces `bits` with the E bits that carry the K of `message`.
    pub fn encode(&self, message: &[u8], bits: &mut Vec<u8>) {
        let word = &mut [0; LONGEST][..self.length];
        for (&place, &bit) in self.places.iter().zip(message) {
            word[usize::from(place)] = bit;
        }
        transform(word);
        bits.clear();
        bits.extend(self.selection.iter().map(|&bit| word[usize::from(bit)]));
    }

    /// Gives the likeliest messages in turn to `accept`, until it takes one.
    pub fn decode<T>(
        &self,
        soft: &[Llr],
        decoder: &mut ListDecoder,
        mut accept: impl FnMut(&[u8]) -> Option<T>,
    ) -> Option<T> {
        let channel = &mut [0; LONGEST][..self.length];
        if self.is_shortened {
            channel.fill(CERTAIN);
            self.selection
                .iter()
                .for_each(|&bit| channel[usize::from(bit)] = 0);
        }
        for (&bit, &llr) in self.selection.iter().zip(soft) {
            channel[usize::from(bit)] += i32::from(llr);
        }
        let message = &mut [0; INTERLEAVER.len()][..self.places.len()];
        let word = &mut [0; LONGEST][..self.length];
        decoder
            .run(channel, &self.places_below)
            .into_iter()
            .find_map(|path| {
                decoder.codeword(path, word);
                transform(word);
                for (bit, &place) in message.iter_mut().zip(&self.places) {
                    *bit = word[usize::from(place)];
                }
                accept(message)
            })
    }
}

/// Multiplies by G_N, which is its own inverse.
fn transform(word: &mut [u8]) {
    for half in (0..word.len().ilog2()).map(|stage| 1 << stage) {
        for pair in word.chunks_exact_mut(2 * half) {
            let (upper, lower) = pair.split_at_mut(half);
            upper
                .iter_mut()
                .zip(lower)
                .for_each(|(upper, lower)| *upper ^= *lower);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Db;
    use crate::fec::through_noise;
    use rand::{RngExt, SeedableRng};

    /// Shortening, puncturing and repetition, each near its limit.
    #[test]
    fn the_list_finds_messages_that_its_best_path_misses() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let (mut decoder, mut bits) = (ListDecoder::default(), Vec::new());
        for (k, e, snr) in [
            (63, 108, 0.0),
            (63, 216, -3.8),
            (63, 432, -7.0),
            (56, 864, -10.6),
        ] {
            let code = Polar::new(k, e).unwrap();
            let (mut first, mut listed) = (0, 0);
            for _ in 0..200 {
                let message: Vec<u8> = (0..k).map(|_| rng.random_range(0..2)).collect();
                code.encode(&message, &mut bits);
                let soft = through_noise(&bits, Db(snr), &mut rng);
                first += usize::from(
                    code.decode(&soft, &mut decoder, |found| Some(found == message))
                        .unwrap(),
                );
                listed += code
                    .decode(&soft, &mut decoder, |found| (found == message).then_some(1))
                    .unwrap_or(0);
            }
            assert!(
                listed >= 180 && listed > first,
                "{k} as {e}: {first} and {listed}"
            );
        }
    }
}
