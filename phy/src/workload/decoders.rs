//! The longest block of each code, for a fixed number of iterations.

use super::{Workload, random_bytes};
use crate::fec::gold::Gold;
use crate::fec::ldpc::{self, Code, Graph};
use crate::fec::turbo::{self, Layout};
use crate::fec::{Llr, bits_of};

const TURBO_ITERATIONS: usize = 4;
const LDPC_ITERATIONS: usize = 6;

/// Soft bits of which a few are weakly wrong, so that the decoder has something to put right.
fn soften(bits: &[u8]) -> Vec<Llr> {
    let level = |index: usize| if index % 1000 == 999 { -8 } else { 40 };
    let soft = |(index, &bit): (usize, &u8)| level(index) * (1 - 2 * Llr::from(bit));
    bits.iter().enumerate().map(soft).collect()
}

pub fn turbo() -> Workload {
    let layout = Layout::of(6144).expect("the code has this size");
    let block = random_bytes(layout.bits() / 8, &mut Gold::new(1));
    let (mut coded, mut buffer) = (Vec::new(), Vec::new());
    let count = std::iter::once(layout.buffer_len());
    turbo::Encoder::default().encode(layout, &block, 0, count, &mut coded);
    layout.start(&soften(&coded), 0, &mut buffer);
    let mut decoder = turbo::Decoder::default();
    Workload::new("turbo", layout.bits(), move || {
        decoder.decode_fully(layout, &buffer, TURBO_ITERATIONS) == block
    })
}

pub fn ldpc(name: &'static str, soft_bits: usize) -> Workload {
    let code = Code::at_least(Graph::One, 384).expect("the code has this size");
    let block = random_bytes(code.message_bits() / 8, &mut Gold::new(1));
    let mut word = (block.iter().flat_map(|&octet| bits_of(octet.into(), 8))).collect();
    let soft = soften(&code.encode(&mut word, soft_bits)[..soft_bits]);
    let mut decoder = ldpc::Decoder::default();
    Workload::new(name, code.message_bits(), move || {
        decoder.decode_fully(code, &soft, LDPC_ITERATIONS) == block
    })
}
