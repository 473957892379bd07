//! The 5GS key hierarchy (TS 33.501 §6.2 and annex A).

use mayday_codec::identity::{Imsi, Plmn};

use super::keys::{AlgorithmKeys, Usage, kdf, low_half};
use super::{AgreedKeys, Cipher, Ciphering, Integrity, Kasme, Kenb, Key, Signer};

/// The function codes of §A.2, §A.4, §A.6, §A.7, §A.9, §A.10, §A.12, §A.14 and §A.8.
const FC_KAUSF: u8 = 0x6a;
const FC_RES_STAR: u8 = 0x6b;
const FC_KSEAF: u8 = 0x6c;
const FC_KAMF: u8 = 0x6d;
const FC_KGNB: u8 = 0x6e;
const FC_NEXT_HOP: u8 = 0x6f;
const FC_NG_ENB_STAR: u8 = 0x71;
const FC_KASME_IN_IDLE_MODE: u8 = 0x73;
const FC_KASME_IN_HANDOVER: u8 = 0x74;
const ALGORITHM_KEYS: AlgorithmKeys = AlgorithmKeys { function: 0x69 };

/// The access type distinguisher of table A.9-1.
const ACCESS_3GPP: u8 = 1;

impl AgreedKeys {
    /// RES* or XRES*: the USIM's answer, bound to the serving network (§A.4).
    pub fn res_star(&self, serving: Plmn, rand: &[u8; 16], res: &[u8]) -> [u8; 16] {
        let name = serving_network_name(serving);
        low_half(self.derive(FC_RES_STAR, &[name.as_bytes(), rand, res]))
    }

    /// The anchor key for 5GS in this network, by way of K_AUSF (§A.2, §A.6).
    pub fn kseaf(&self, serving: Plmn) -> Kseaf {
        let name = serving_network_name(serving);
        let kausf = self.derive(FC_KAUSF, &[name.as_bytes(), &self.sqn_xor_ak]);
        Kseaf(kdf(&kausf.0, FC_KSEAF, &[name.as_bytes()]))
    }

    fn derive(&self, function: u8, parameters: &[&[u8]]) -> Key<32> {
        kdf([self.ck.0, self.ik.0].as_flattened(), function, parameters)
    }
}

/// TS 24.501 §9.12.1.
fn serving_network_name(plmn: Plmn) -> String {
    let text = plmn.to_string();
    format!("5G:mnc{:0>3}.mcc{}.3gppnetwork.org", &text[4..], &text[..3])
}

/// The key that the home network gives the serving network.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Kseaf(pub Key<32>);

impl Kseaf {
    /// Binds it to the subscriber, and to the security features that the ABBA names (§A.7).
    pub fn kamf(&self, supi: &Imsi, abba: &[u8]) -> Kamf {
        Kamf(kdf(&self.0.0, FC_KAMF, &[supi.digits().as_bytes(), abba]))
    }
}

/// The key that an authentication leaves with the UE and the AMF.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Kamf(pub Key<32>);

impl Kamf {
    /// K_gNB for the connection that the uplink NAS message with this COUNT started (§A.9).
    pub fn kgnb(&self, uplink_nas_count: u32) -> Kgnb {
        let count = uplink_nas_count.to_be_bytes();
        Kgnb(kdf(&self.0.0, FC_KGNB, &[&count, &[ACCESS_3GPP]]))
    }

    /// The NH that follows another, or the first K_gNB (§A.10).
    pub(super) fn next_hop(&self, previous: &Key<32>) -> Key<32> {
        kdf(&self.0.0, FC_NEXT_HOP, &[&previous.0])
    }

    /// K_ASME', for the move to EPS that the TAU Request with this COUNT started (§A.14.1).
    pub fn mapped_kasme(&self, uplink_nas_count: u32) -> Kasme {
        let count = uplink_nas_count.to_be_bytes();
        Kasme(kdf(&self.0.0, FC_KASME_IN_IDLE_MODE, &[&count]))
    }

    /// K_ASME', for a handover to EPS that has taken this COUNT (§A.14.2).
    pub fn handover_kasme(&self, downlink_nas_count: u32) -> Kasme {
        let count = downlink_nas_count.to_be_bytes();
        Kasme(kdf(&self.0.0, FC_KASME_IN_HANDOVER, &[&count]))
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

/// The root of the access stratum's keys on NR.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Kgnb(pub Key<32>);

impl Kgnb {
    /// K_NG-RAN*: the key in the ng-eNB's cell with this identity and downlink channel (§A.12).
    /// The algorithms' keys come from it as in EPS (TS 36.331 §5.4.2.3).
    pub fn for_ng_enb(&self, pci: u16, earfcn: u32) -> Kenb {
        let [_, earfcn @ ..] = earfcn.to_be_bytes();
        Kenb(kdf(
            &self.0.0,
            FC_NG_ENB_STAR,
            &[&pci.to_be_bytes(), &earfcn],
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

#[cfg(test)]
mod tests {
    use oxirush_security::nas_5gs as other;
    use oxirush_security::{Autn, CipheringAlgorithm, Ck, Ik, IntegrityAlgorithm, NasCount, Rand};

    use super::*;

    #[test]
    fn the_hierarchy_agrees_with_another_implementation() {
        let (ck, ik, rand, res) = ([1; 16], [2; 16], [3; 16], [4; 8]);
        let keys = AgreedKeys {
            ck: Key(ck),
            ik: Key(ik),
            sqn_xor_ak: [5; 6],
        };
        let (ck, ik, name) = (
            Ck::new(&ck),
            Ik::new(&ik),
            b"5G:mnc001.mcc001.3gppnetwork.org",
        );
        let star = other::compute_res_star(&ck, &ik, name, &Rand::new(&rand), &res).unwrap();
        assert_eq!(&keys.res_star(Plmn::TEST, &rand, &res), star.as_octets());

        let kausf = other::derive_kausf(&ck, &ik, name, &Autn::new(&[5; 16])).unwrap();
        let kseaf = other::derive_kseaf(&kausf, name).unwrap();
        let supi = "imsi-001010123456789".parse().unwrap();
        let theirs = other::derive_kamf(&kseaf, &supi, &[0, 0]).unwrap();
        let ours = keys
            .kseaf(Plmn::TEST)
            .kamf(&"001010123456789".parse().unwrap(), &[0, 0]);
        let (zuc, aes) = (CipheringAlgorithm::Zuc, IntegrityAlgorithm::Aes);
        assert_eq!(
            &ours.nas_cipher(Ciphering::Zuc).key.0,
            other::derive_knas_enc(&theirs, zuc).as_octets()
        );
        assert_eq!(
            &ours.nas_signer(Integrity::Aes).key.0,
            other::derive_knas_int(&theirs, aes).as_octets()
        );

        let count = NasCount::new(0x0102).unwrap();
        let mapped = other::derive_mapped_kasme_idle(&theirs, count);
        assert_eq!(&ours.mapped_kasme(0x0102).0.0, mapped.as_octets());

        let (ours, theirs) = (ours.kgnb(0x0102), other::derive_kgnb(&theirs, count));
        for (ours, theirs) in [
            (
                ours.rrc_cipher(Ciphering::Zuc).key,
                *other::derive_krrc_enc(&theirs, zuc).as_octets(),
            ),
            (
                ours.rrc_signer(Integrity::Aes).key,
                *other::derive_krrc_int(&theirs, aes).as_octets(),
            ),
            (
                ours.user_cipher(Ciphering::Zuc).key,
                *other::derive_kup_enc(&theirs, zuc).as_octets(),
            ),
            (
                ours.user_signer(Integrity::Aes).key,
                *other::derive_kup_int(&theirs, aes).as_octets(),
            ),
        ] {
            assert_eq!(ours.0, theirs);
        }
    }
}
