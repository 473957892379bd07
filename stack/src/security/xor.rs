//! The algorithm of test USIMs (TS 34.108 §8.1.2). It hides nothing: RES and RAND give away K.

use std::array::from_fn;

use super::{Key, Sqn};

/// XDOUT, from which every output is cut.
pub struct Xdout([u8; 16]);

impl Xdout {
    pub fn new(k: &Key<16>, rand: &[u8; 16]) -> Self {
        Self(from_fn(|at| k.0[at] ^ rand[at]))
    }

    pub fn res(&self, octets: usize) -> Vec<u8> {
        self.0.iter().copied().take(octets).collect()
    }

    pub fn ck(&self) -> [u8; 16] {
        self.starting_at(1)
    }

    pub fn ik(&self) -> [u8; 16] {
        self.starting_at(2)
    }

    /// SQN under the anonymity key, as AUTN and AUTS begin.
    pub fn conceal(&self, sqn: Sqn) -> [u8; 6] {
        let (sqn, ak) = (sqn.octets(), self.starting_at::<6>(3));
        from_fn(|at| sqn[at] ^ ak[at])
    }

    /// The inverse of [`Self::conceal`], for a token that begins so.
    pub fn reveal(&self, token: &[u8]) -> Sqn {
        let octets = token.iter().zip(self.starting_at::<6>(3));
        Sqn(octets.fold(0, |sqn, (octet, ak)| sqn << 8 | u64::from(octet ^ ak)))
    }

    pub fn autn(&self, sqn: Sqn, amf: [u8; 2]) -> [u8; 16] {
        let parts = [&self.conceal(sqn)[..], &amf, &self.mac(sqn, amf)].concat();
        from_fn(|at| parts[at])
    }

    /// Its MAC is taken with an AMF of zero (TS 33.102 §6.3.3).
    pub fn auts(&self, sqn: Sqn) -> [u8; 14] {
        let parts = [&self.conceal(sqn)[..], &self.mac(sqn, [0; 2])].concat();
        from_fn(|at| parts[at])
    }

    fn mac(&self, sqn: Sqn, amf: [u8; 2]) -> [u8; 8] {
        let cdout = [&sqn.octets()[..], &amf].concat();
        from_fn(|at| self.0[at] ^ cdout[at])
    }

    fn starting_at<const N: usize>(&self, first: usize) -> [u8; N] {
        from_fn(|at| self.0[(first + at) % 16])
    }
}
