//! Concealing an IMSI, and revealing it (TS 33.501 §6.12.2 and annex C).
//!
//! The home network's key is the published test key of §C.4.3, so that whoever holds a capture can
//! repeat the computation. It hides nobody.

use aes::Aes128;
use aes::cipher::{BlockCipherEncrypt, KeyInit};
use mayday_codec::identity::{Imsi, Plmn, to_tbcd};
use mayday_codec::nas_5gs::Suci;
use oxirush_security::nas_5gs as primitive;
use sha2::{Digest, Sha256};
use x25519_dalek::{PublicKey, StaticSecret};

const HOME_PRIVATE_KEY: [u8; 32] = [
    0xc5, 0x3c, 0x22, 0x20, 0x8b, 0x61, 0x86, 0x0b, 0x06, 0xc6, 0x2e, 0x54, 0x06, 0xa7, 0xb3, 0x30,
    0xc2, 0xb5, 0x77, 0xaa, 0x55, 0x58, 0x98, 0x15, 0x10, 0xd1, 0x28, 0x24, 0x7d, 0x38, 0xbd, 0x1d,
];
/// What our USIM calls that key. The network takes it under any name.
const KEY_ID: u8 = 1;
const MAC_OCTETS: usize = 8;

/// How a UE conceals its IMSI.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    /// Not at all (§C.2).
    Null,
    /// With ECIES on Curve25519 (§C.3.4.1).
    ProfileA,
}

impl Scheme {
    /// Every scheme, by identifier.
    pub const ALL: [Self; 2] = [Self::Null, Self::ProfileA];

    /// Its name in profiles and descriptions.
    pub fn name(self) -> &'static str {
        Suci::SCHEMES[self as usize]
    }
}

/// The SUCI of a subscriber of `home`. `ephemeral_key` is fresh and random.
pub fn conceal(imsi: &Imsi, home: Plmn, scheme: Scheme, ephemeral_key: [u8; 32]) -> Suci {
    // An IMSI does not tell the length of its MNC, so the network is cut from its own digits.
    let digits: Vec<u8> = imsi.digits().bytes().map(|digit| digit - b'0').collect();
    let length = 3 + home.mnc().len();
    let network = Plmn::from_digits(&digits[..3], &digits[3..length]).unwrap_or(home);
    let msin = to_tbcd(&imsi.digits()[length..]);
    match scheme {
        Scheme::Null => Suci::new(network, Suci::NULL_SCHEME, 0, &msin),
        Scheme::ProfileA => Suci::new(
            network,
            Suci::PROFILE_A,
            KEY_ID,
            &profile_a(msin, ephemeral_key),
        ),
    }
}

/// The IMSI, unless it is concealed under another key or is no IMSI.
pub fn reveal(suci: &Suci) -> Option<Imsi> {
    suci.clear_imsi().or_else(|| {
        let key = primitive::HomeNetworkPrivateKey::profile_a(&HOME_PRIVATE_KEY);
        let supi = primitive::Suci::from_nas_octets(&suci.0)
            .ok()?
            .deconceal(Some(&key))
            .ok()?;
        supi.identity().parse().ok()
    })
}

/// §C.3.2. `oxirush-security` draws the ephemeral key from the system, which no seed repeats.
fn profile_a(mut msin: Vec<u8>, ephemeral_key: [u8; 32]) -> Vec<u8> {
    let secret = StaticSecret::from(ephemeral_key);
    let public = PublicKey::from(&secret).to_bytes();
    let shared = secret.diffie_hellman(&PublicKey::from(&StaticSecret::from(HOME_PRIVATE_KEY)));
    // The key derivation of ANSI X9.63.
    let [first, mac_key] = [1u32, 2].map(|counter| {
        Sha256::digest([shared.as_bytes(), &counter.to_be_bytes()[..], &public].concat())
    });
    // An MSIN is shorter than a block, so counter mode needs only its first.
    let [key, counter]: [[u8; 16]; 2] =
        [0, 16].map(|start| std::array::from_fn(|at| first[start + at]));
    let mut stream = counter.into();
    Aes128::new(&key.into()).encrypt_block(&mut stream);
    for (octet, mask) in msin.iter_mut().zip(stream) {
        *octet ^= mask;
    }
    let mac = oxirush_security::kdf::kdf(&mac_key, &msin);
    [&public[..], &msin, &mac[..MAC_OCTETS]].concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::security::Key;

    /// TS 33.501 §C.4.3.1.
    #[test]
    fn profile_a_matches_the_published_set() {
        let (imsi, home) = (
            "274012001002086".parse().unwrap(),
            "274/012".parse().unwrap(),
        );
        let Key(ephemeral) = "c80949f13ebe61af4ebdbd293ea4f942696b9e815d7e8f0096bbf6ed7de62256"
            .parse()
            .unwrap();
        let mut suci = conceal(&imsi, home, Scheme::ProfileA, ephemeral);
        assert_eq!(
            hex::encode(&suci.0[8..]),
            "b2e92f836055a255837debf850b528997ce0201cb82adfe4be1f587d07d8457d\
             cb02352410cddd9e730ef3fa87"
        );
        assert_eq!(reveal(&suci).as_ref(), Some(&imsi));
        suci.0[41] ^= 1;
        assert_eq!(reveal(&suci), None);
        assert_eq!(
            reveal(&conceal(&imsi, home, Scheme::Null, ephemeral)),
            Some(imsi)
        );
    }
}
