//! The EPS key hierarchy (TS 33.401 §6.2 and annex A).

use mayday_codec::identity::Plmn;

use super::{Cipher, Ciphering, Integrity, Key, Signer};

/// The function codes of §A.2 to §A.5, and §A.7.
const FC_KASME: u8 = 0x10;
const FC_KENB: u8 = 0x11;
const FC_NEXT_HOP: u8 = 0x12;
const FC_KENB_STAR: u8 = 0x13;
/// That of §A.8.
const FC_UMTS_KEYS: u8 = 0x16;
const ALGORITHM_KEYS: AlgorithmKeys = AlgorithmKeys { function: 0x15 };

/// The algorithm type distinguishers of table A.7-1, which TS 33.501 table A.8-1 repeats.
#[derive(Clone, Copy)]
pub(super) enum Usage {
    NasCiphering = 1,
    NasIntegrity = 2,
    RrcCiphering = 3,
    RrcIntegrity = 4,
    UserCiphering = 5,
    UserIntegrity = 6,
}

/// The key that an authentication leaves with the UE and the MME.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Kasme(pub Key<32>);

impl Kasme {
    /// Binds CK and IK to the serving network (§A.2).
    pub(super) fn derive(
        ck: &[u8; 16],
        ik: &[u8; 16],
        serving: Plmn,
        sqn_xor_ak: &[u8; 6],
    ) -> Self {
        let key = [*ck, *ik];
        Self(kdf(
            key.as_flattened(),
            FC_KASME,
            &[&serving.to_octets(), sqn_xor_ak],
        ))
    }

    /// K_eNB for the connection that the uplink NAS message with this COUNT started (§A.3).
    pub fn kenb(&self, uplink_nas_count: u32) -> Kenb {
        Kenb(kdf(&self.0.0, FC_KENB, &[&uplink_nas_count.to_be_bytes()]))
    }

    /// CK' and IK', for a handover to 3G (§A.8).
    pub fn umts_keys(&self, downlink_nas_count: u32) -> [Key<16>; 2] {
        let both = kdf(
            &self.0.0,
            FC_UMTS_KEYS,
            &[&downlink_nas_count.to_be_bytes()],
        )
        .0;
        [0, 16].map(|start| Key(std::array::from_fn(|at| both[start + at])))
    }

    /// The NH that follows another, or the first K_eNB (§A.4).
    pub(super) fn next_hop(&self, previous: &Key<32>) -> Key<32> {
        kdf(&self.0.0, FC_NEXT_HOP, &[&previous.0])
    }

    /// The algorithm with K_NASenc.
    pub fn nas_cipher(&self, algorithm: Ciphering) -> Cipher {
        ALGORITHM_KEYS.cipher(&self.0, Usage::NasCiphering, algorithm)
    }

    /// The algorithm with K_NASint.
    pub fn nas_signer(&self, algorithm: Integrity) -> Signer {
        ALGORITHM_KEYS.signer(&self.0, Usage::NasIntegrity, algorithm)
    }
}

/// The root of the access stratum's keys.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Kenb(pub Key<32>);

impl Kenb {
    /// K_eNB*: the key in the cell with this identity on this downlink channel (§A.5).
    pub fn for_cell(&self, pci: u16, earfcn: u16) -> Self {
        Self(kdf(
            &self.0.0,
            FC_KENB_STAR,
            &[&pci.to_be_bytes(), &earfcn.to_be_bytes()],
        ))
    }

    /// The algorithm with K_RRCenc.
    pub fn rrc_cipher(&self, algorithm: Ciphering) -> Cipher {
        ALGORITHM_KEYS.cipher(&self.0, Usage::RrcCiphering, algorithm)
    }

    /// The algorithm with K_RRCint.
    pub fn rrc_signer(&self, algorithm: Integrity) -> Signer {
        ALGORITHM_KEYS.signer(&self.0, Usage::RrcIntegrity, algorithm)
    }

    /// The algorithm with K_UPenc.
    pub fn user_cipher(&self, algorithm: Ciphering) -> Cipher {
        ALGORITHM_KEYS.cipher(&self.0, Usage::UserCiphering, algorithm)
    }

    /// The algorithm with K_UPint.
    pub fn user_signer(&self, algorithm: Integrity) -> Signer {
        ALGORITHM_KEYS.signer(&self.0, Usage::UserIntegrity, algorithm)
    }
}

/// The derivation of the algorithms' keys, which differs between EPS and 5GS in its code alone.
pub(super) struct AlgorithmKeys {
    pub function: u8,
}

impl AlgorithmKeys {
    pub fn cipher(&self, parent: &Key<32>, usage: Usage, algorithm: Ciphering) -> Cipher {
        let key = self.key(parent, usage, algorithm as u8);
        Cipher { algorithm, key }
    }

    pub fn signer(&self, parent: &Key<32>, usage: Usage, algorithm: Integrity) -> Signer {
        let key = self.key(parent, usage, algorithm as u8);
        Signer { algorithm, key }
    }

    fn key(&self, parent: &Key<32>, usage: Usage, identity: u8) -> Key<16> {
        Key(low_half(kdf(
            &parent.0,
            self.function,
            &[&[usage as u8], &[identity]],
        )))
    }
}

/// The 128 least significant bits of an output (§A.7).
pub(super) fn low_half(Key(output): Key<32>) -> [u8; 16] {
    std::array::from_fn(|index| output[16 + index])
}

/// TS 33.220 §B.2.
pub(super) fn kdf(key: &[u8], function: u8, parameters: &[&[u8]]) -> Key<32> {
    let input = oxirush_security::kdf::build_s(function, parameters).expect("parameters are short");
    Key(*oxirush_security::kdf::kdf(key, &input))
}

#[cfg(test)]
mod tests {
    use oxirush_security::CipheringAlgorithm;
    use oxirush_security::nas_eps::{self as other, KAsme};

    use super::*;

    /// The recorded links prove the integrity keys, but they are not ciphered.
    #[test]
    fn ciphering_keys_agree_with_another_implementation() {
        let (ours, theirs) = (Kasme(Key([7; 32])), KAsme::new(&[7; 32]));
        let (zuc, their_zuc) = (Ciphering::Zuc, CipheringAlgorithm::Zuc);
        let nas = other::derive_knas_enc(&theirs, their_zuc);
        assert_eq!(&ours.nas_cipher(zuc).key.0, nas.as_octets());

        let count = oxirush_security::NasCount::new(0x0102).unwrap();
        let (ours, theirs) = (ours.kenb(0x0102), other::derive_kenb(&theirs, count));
        let rrc = other::derive_krrc_enc(&theirs, their_zuc);
        assert_eq!(&ours.rrc_cipher(zuc).key.0, rrc.as_octets());
        let star = other::derive_kenb_star(&theirs, 301, 1575).unwrap();
        assert_eq!(&ours.for_cell(301, 1575).0.0, star.as_octets());
        let user = other::derive_kup_enc(&theirs, their_zuc);
        assert_eq!(&ours.user_cipher(zuc).key.0, user.as_octets());
    }
}
