//! Ciphering and integrity protection with EEA0 to 3 and EIA0 to 3 (TS 33.401 annex B).

use oxirush_security::nas_eps::{KNasEnc, KNasInt};
use oxirush_security::{self as primitive, Bearer, CipheringAlgorithm, IntegrityAlgorithm};

use super::{Ciphering, Integrity, Key};

/// Which way a message travels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// From the UE.
    Uplink,
    /// To the UE.
    Downlink,
}

impl Direction {
    /// The other way.
    pub fn reverse(self) -> Self {
        match self {
            Self::Uplink => Self::Downlink,
            Self::Downlink => Self::Uplink,
        }
    }

    fn bit(self) -> primitive::Direction {
        match self {
            Self::Uplink => primitive::Direction::Uplink,
            Self::Downlink => primitive::Direction::Downlink,
        }
    }
}

/// An encryption algorithm with its key.
#[derive(Debug, Clone)]
pub struct Cipher {
    /// The algorithm.
    pub algorithm: Ciphering,
    /// Its key.
    pub key: Key<16>,
}

impl Cipher {
    /// Ciphers or deciphers in place. `bearer` is the radio bearer identity less one, or 0 for NAS.
    pub fn apply(&self, count: u32, bearer: u8, direction: Direction, data: &mut [u8]) {
        let algorithm = match self.algorithm {
            Ciphering::Null => return,
            Ciphering::Snow3g => CipheringAlgorithm::Snow3g,
            Ciphering::Aes => CipheringAlgorithm::Aes,
            Ciphering::Zuc => CipheringAlgorithm::Zuc,
        };
        let (key, bearer) = (KNasEnc::new(&self.key.0), five_bits(bearer));
        primitive::nea_cipher(&key, count, bearer, direction.bit(), data, algorithm);
    }
}

/// An integrity algorithm with its key.
#[derive(Debug, Clone)]
pub struct Signer {
    /// The algorithm.
    pub algorithm: Integrity,
    /// Its key.
    pub key: Key<16>,
}

impl Signer {
    /// The MAC-I or NAS-MAC of a message. `bearer` is as for [`Cipher::apply`].
    pub fn mac(&self, count: u32, bearer: u8, direction: Direction, message: &[u8]) -> [u8; 4] {
        self.mac_of_bits(count, bearer, direction, message, 8 * message.len() as u64)
    }

    fn mac_of_bits(
        &self,
        count: u32,
        bearer: u8,
        direction: Direction,
        message: &[u8],
        bits: u64,
    ) -> [u8; 4] {
        let algorithm = match self.algorithm {
            Integrity::Null => return [0; 4],
            Integrity::Snow3g => IntegrityAlgorithm::Snow3g,
            Integrity::Aes => IntegrityAlgorithm::Aes,
            Integrity::Zuc => IntegrityAlgorithm::Zuc,
        };
        let (key, bearer) = (KNasInt::new(&self.key.0), five_bits(bearer));
        primitive::nia_mac_bits(
            &key,
            count,
            bearer,
            direction.bit(),
            message,
            bits,
            algorithm,
        )
        .expect("the message holds that many bits")
        .to_be_bytes()
    }
}

fn five_bits(bearer: u8) -> Bearer {
    Bearer::new(bearer & 0x1f).expect("five bits are a bearer")
}

#[cfg(test)]
mod tests {
    use super::Direction::{Downlink, Uplink};
    use super::*;

    /// UEA2 set 3 of TS 35.217, then the whole octets of set 1 of TS 33.401 §C.1 and of TS 35.223.
    #[test]
    fn ciphers_match_the_published_sets() {
        for (algorithm, key, (count, bearer, direction), plain, ciphered) in [
            (
                Ciphering::Snow3g,
                "5acb1d644c0d51204ea5f1451010d852",
                (0xfa55_6b26, 3, Downlink),
                "ad9c441f890b38c457a49d421407e8",
                "ba0f31300334c56b52a7497cbac046",
            ),
            (
                Ciphering::Aes,
                "d3c5d592327fb11c4035c6680af8c6d1",
                (0x398a_59b4, 0x15, Downlink),
                "981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1",
                "e9fed8a63d155304d71df20bf3e82214b20ed7dad2f233dc3c22d7bdeeed8e",
            ),
            (
                Ciphering::Zuc,
                "173d14ba5003731d7a60049470f00a29",
                (0x6603_5492, 0xf, Uplink),
                "6cf65340735552ab0c9752fa6f9025fe0bd675d9005875b2",
                "a6c85fc66afb8533aafc2518dfe784940ee1e4b030238cc8",
            ),
        ] {
            let key = key.parse().unwrap();
            let mut data = hex::decode(plain).unwrap();
            Cipher { algorithm, key }.apply(count, bearer, direction, &mut data);
            assert_eq!(hex::encode(data), ciphered, "{algorithm:?}");
        }
    }

    /// Set 1 of TS 33.401 §C.4, set 2 of its §C.2, and 128-EIA3 set 2 of TS 35.223.
    #[test]
    fn macs_match_the_published_sets() {
        for (algorithm, key, (count, bearer, direction), (message, bits), mac) in [
            (
                Integrity::Snow3g,
                "2bd6459f82c5b300952c49104881ff48",
                (0x38a6_f056, 0x1f, Uplink),
                ("3332346263393861373479", 88),
                "731f1165",
            ),
            (
                Integrity::Aes,
                "d3c5d592327fb11c4035c6680af8c6d1",
                (0x398a_59b4, 0x1a, Downlink),
                ("484583d5afe082ae", 64),
                "b93787e6",
            ),
            (
                Integrity::Zuc,
                "47054125561eb2dda94059da05097850",
                (0x561e_b2dd, 0x14, Uplink),
                ("000000000000000000000000", 90),
                "6719a088",
            ),
        ] {
            let (key, message) = (key.parse().unwrap(), hex::decode(message).unwrap());
            let ours =
                Signer { algorithm, key }.mac_of_bits(count, bearer, direction, &message, bits);
            assert_eq!(hex::encode(ours), mac, "{algorithm:?}");
        }
    }
}
