//! Ciphering on GSM: Kc, A5/1 and A5/3 (TS 43.020 annex C, TS 55.216, TS 33.102 §6.8.1.2).

mod kasumi;
mod tables;

use mayday_codec::gsm::A5;
use mayday_phy::gsm::slot::{FrameNumber, Keystream};

use super::{Direction, Key};

const BURST_BITS: usize = size_of::<Keystream>();
const COUNT_BITS: u32 = 22;

/// Kc from the keys of UMTS AKA: the conversion function c3.
pub fn kc(ck: &Key<16>, ik: &Key<16>) -> Key<8> {
    Key(std::array::from_fn(|at| {
        ck.0[at] ^ ck.0[at + 8] ^ ik.0[at] ^ ik.0[at + 8]
    }))
}

/// An algorithm with its key.
#[derive(Debug, Clone)]
pub struct BurstCipher {
    generate: fn(u64, u32) -> [bool; 2 * BURST_BITS],
    kc: Key<8>,
}

impl BurstCipher {
    /// None unless it is A5/1 or A5/3.
    pub fn new(algorithm: A5, kc: Key<8>) -> Option<Self> {
        let generate = match algorithm {
            A5::One => a5_1,
            A5::Three => a5_3,
            A5::Off | A5::Other(_) => return None,
        };
        Some(Self { generate, kc })
    }

    /// Each frame has two blocks, of which the downlink takes the first.
    pub fn keystream(&self, frame: FrameNumber, direction: Direction) -> Keystream {
        let number = frame.get();
        let (t1, t2, t3) = (number / (26 * 51), number % 26, number % 51);
        let bits = (self.generate)(u64::from_be_bytes(self.kc.0), t1 << 11 | t3 << 5 | t2);
        let first = match direction {
            Direction::Downlink => 0,
            Direction::Uplink => BURST_BITS,
        };
        std::array::from_fn(|at| bits[first + at])
    }
}

/// One of the three shift registers of A5/1.
struct Register {
    bits: u32,
    /// The highest is also the output.
    taps: u32,
    clocking_bit: u32,
}

impl Register {
    fn shift(&mut self, input: u32) {
        self.bits = self.bits << 1 | ((self.bits & self.taps).count_ones() ^ input) & 1;
    }

    fn vote(&self) -> u32 {
        self.bits >> self.clocking_bit & 1
    }

    fn output(&self) -> u32 {
        self.bits >> self.taps.ilog2() & 1
    }
}

fn a5_1(kc: u64, count: u32) -> [bool; 2 * BURST_BITS] {
    const DISCARDED_BITS: usize = 100;
    let mut registers =
        [(0x07_2000, 8), (0x30_0000, 10), (0x70_0080, 10)].map(|(taps, clocking_bit)| Register {
            bits: 0,
            taps,
            clocking_bit,
        });
    let key_bits = (0..u64::BITS).map(|at| (kc >> at) as u32);
    for bit in key_bits.chain((0..COUNT_BITS).map(|at| count >> at)) {
        registers
            .iter_mut()
            .for_each(|register| register.shift(bit));
    }
    let mut next = || {
        let majority = registers.iter().map(Register::vote).sum::<u32>() / 2;
        for register in registers.iter_mut().filter(|it| it.vote() == majority) {
            register.shift(0);
        }
        registers.iter().map(Register::output).sum::<u32>() % 2 == 1
    };
    (0..DISCARDED_BITS).for_each(|_| _ = next());
    std::array::from_fn(|_| next())
}

/// KGCORE, with the inputs for GSM (TS 55.216 clauses 3 and 4).
fn a5_3(kc: u64, count: u32) -> [bool; 2 * BURST_BITS] {
    const CA: u64 = 0x0f;
    const KEY_MODIFIER: u128 = u128::from_be_bytes([0x55; 16]);
    let key = u128::from(kc) << 64 | u128::from(kc);
    let register = kasumi::encrypt(key ^ KEY_MODIFIER, u64::from(count) << 32 | CA << 16);
    let mut block = 0;
    let blocks: [u64; 4] = std::array::from_fn(|number| {
        block = kasumi::encrypt(key, register ^ number as u64 ^ block);
        block
    });
    std::array::from_fn(|at| blocks[at / 64] >> (63 - at % 64) & 1 == 1)
}
