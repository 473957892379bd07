//! Both ends of AKA, on which EPS, 5GS and the IMS build (TS 33.102 §6.3, TS 33.401 §6.1).

use mayday_codec::identity::Plmn;
use oxirush_security::milenage::{self, Amf, Auts, K, Milenage, Op, Opc};
use oxirush_security::{Autn, Rand};

use super::xor::Xdout;
use super::{Kasme, Key};

/// The first bit of the authentication management field.
const SEPARATION_BIT: u8 = 0x80;

/// What a vector is for, as its separation bit says (TS 33.102 annex H, TS 33.401 §6.1.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// EPS or 5GS, where CK and IK never leave the home network.
    Evolved,
    /// The IMS or the CS domain, which are given CK and IK.
    Legacy,
}

/// What the two ends share after an authentication, and every other key comes from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AgreedKeys {
    /// Cipher key.
    pub ck: Key<16>,
    /// Integrity key.
    pub ik: Key<16>,
    /// The concealed sequence number, from the challenge.
    pub sqn_xor_ak: [u8; 6],
}

impl AgreedKeys {
    /// The key for EPS in this network.
    pub fn kasme(&self, serving: Plmn) -> Kasme {
        Kasme::derive(&self.ck.0, &self.ik.0, serving, &self.sqn_xor_ak)
    }
}

/// A 48-bit authentication sequence number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sqn(pub u64);

impl Sqn {
    /// The next SEQ, above the five bits of IND (TS 33.102 §C.3.2).
    pub fn next(self) -> Self {
        Self((self.0 + 32) % (1 << 48))
    }

    pub(super) fn octets(self) -> [u8; 6] {
        let [_, _, octets @ ..] = self.0.to_be_bytes();
        octets
    }
}

/// What the network asks of a USIM.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Challenge {
    /// The random number.
    pub rand: [u8; 16],
    /// The network's proof.
    pub autn: [u8; 16],
}

/// An authentication vector.
#[derive(Debug, Clone)]
pub struct Vector {
    /// What to ask.
    pub challenge: Challenge,
    /// The answer to expect.
    pub xres: Vec<u8>,
    /// The keys that follow.
    pub keys: AgreedKeys,
}

/// What a USIM makes of a genuine challenge.
#[derive(Debug, Clone)]
pub struct Response {
    /// The sequence number, whose freshness is still to be checked.
    pub sqn: Sqn,
    /// What the vector was made for.
    pub purpose: Purpose,
    /// The answer.
    pub res: Vec<u8>,
    /// The keys that follow.
    pub keys: AgreedKeys,
}

/// The secrets that a USIM shares with its HSS.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Credentials {
    /// TS 35.206.
    Milenage {
        /// The subscriber's key.
        k: Key<16>,
        /// The operator's code, as derived for this subscriber.
        opc: Key<16>,
    },
    /// TS 34.108 §8.1.2.
    Xor {
        /// The subscriber's key.
        k: Key<16>,
        /// The length of the USIM's answer, from 4 to 16.
        res_octets: usize,
    },
}

impl Credentials {
    /// Milenage, from the operator's code itself.
    pub fn from_op(k: Key<16>, op: &Key<16>) -> Self {
        let opc = Key(*Opc::from_op(&K::new(&k.0), &Op::new(&op.0)).as_octets());
        Self::Milenage { k, opc }
    }

    /// The HSS's end.
    pub fn vector(&self, rand: [u8; 16], sqn: Sqn, purpose: Purpose) -> Vector {
        let amf = match purpose {
            Purpose::Evolved => [SEPARATION_BIT, 0],
            Purpose::Legacy => [0, 0],
        };
        let autn = match self {
            Self::Milenage { k, opc } => {
                let (sqn, amf) = (milenage::Sqn::new(&sqn.octets()), Amf::new(&amf));
                let vector = milenage(k, opc).authentication_vector(&Rand::new(&rand), &sqn, &amf);
                *vector.autn().as_octets()
            }
            Self::Xor { k, .. } => Xdout::new(k, &rand).autn(sqn, amf),
        };
        let challenge = Challenge { rand, autn };
        let response = self.respond(&challenge);
        let Response { res, keys, .. } = response.expect("it was made with these secrets");
        Vector {
            challenge,
            xres: res,
            keys,
        }
    }

    /// The USIM's end. `None` if the challenge was not made with these secrets.
    pub fn respond(&self, challenge: &Challenge) -> Option<Response> {
        let (rand, autn) = (Rand::new(&challenge.rand), Autn::new(&challenge.autn));
        let amf = [challenge.autn[6], challenge.autn[7]];
        let (sqn, res, ck, ik) = match self {
            Self::Milenage { k, opc } => {
                let outputs = milenage(k, opc).check_autn(&rand, &autn).ok()?;
                let (ck, ik) = (*outputs.ck().as_octets(), *outputs.ik().as_octets());
                let res = outputs.res().as_octets().to_vec();
                (Sqn(outputs.sqn().get()), res, ck, ik)
            }
            Self::Xor { k, res_octets } => {
                let xdout = Xdout::new(k, &challenge.rand);
                let sqn = Some(xdout.reveal(&challenge.autn));
                let sqn = sqn.filter(|&sqn| xdout.autn(sqn, amf) == challenge.autn)?;
                (sqn, xdout.res(*res_octets), xdout.ck(), xdout.ik())
            }
        };
        Some(Response {
            sqn,
            purpose: match amf[0] & SEPARATION_BIT {
                0 => Purpose::Legacy,
                _ => Purpose::Evolved,
            },
            res,
            keys: AgreedKeys {
                ck: Key(ck),
                ik: Key(ik),
                sqn_xor_ak: *autn.sqn_xor_ak(),
            },
        })
    }

    /// The token by which a USIM tells its highest sequence number (TS 33.102 §6.3.3).
    pub fn auts(&self, rand: &[u8; 16], highest: Sqn) -> [u8; 14] {
        match self {
            Self::Milenage { k, opc } => *milenage(k, opc)
                .auts(&Rand::new(rand), &milenage::Sqn::new(&highest.octets()))
                .as_octets(),
            Self::Xor { k, .. } => Xdout::new(k, rand).auts(highest),
        }
    }

    /// The sequence number in a genuine token (TS 33.102 §6.3.5).
    pub fn open_auts(&self, rand: &[u8; 16], auts: &[u8; 14]) -> Option<Sqn> {
        match self {
            Self::Milenage { k, opc } => {
                let sqn = milenage(k, opc).verify_auts(&Rand::new(rand), &Auts::new(auts));
                sqn.ok().map(|sqn| Sqn(sqn.get()))
            }
            Self::Xor { k, .. } => {
                let xdout = Xdout::new(k, rand);
                Some(xdout.reveal(auts)).filter(|&sqn| xdout.auts(sqn) == *auts)
            }
        }
    }
}

fn milenage(k: &Key<16>, opc: &Key<16>) -> Milenage {
    Milenage::new(&K::new(&k.0), &Opc::new(&opc.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn octets<const N: usize>(digits: &str) -> [u8; N] {
        digits.parse::<Key<N>>().unwrap().0
    }

    /// TS 35.208 §4.3.1.
    #[test]
    fn milenage_matches_test_set_1() {
        let k = Key(octets("465b5ce8b199b49faa5f0a2ee238a6bc"));
        let secrets = Credentials::from_op(k, &Key(octets("cdc202d5123e20f62b6d676ac72cb318")));
        let derived = Key(octets("cd63cb71954a9f4e48a5994e37a02baf"));
        assert!(matches!(&secrets, Credentials::Milenage { opc, .. } if *opc == derived));

        let rand = octets("23553cbe9637a89d218ae64dae47bf35");
        let autn = octets("55f328b43577b9b94a9ffac354dfafb3");
        let response = secrets.respond(&Challenge { rand, autn }).unwrap();
        assert_eq!(response.sqn, Sqn(0xff9b_b4d0_b607));
        assert_eq!(response.res, octets::<8>("a54211d5e3ba50bf"));
        let ck = octets("b40ba9a3c58b2a05bbf0d987b21bf8cb");
        let ik = octets("f769bcd751044604127672711c6d3441");
        let kasme = Kasme::derive(&ck, &ik, Plmn::TEST, &octets("55f328b43577"));
        assert_eq!(response.keys.kasme(Plmn::TEST), kasme);

        let vector = secrets.vector(rand, response.sqn, Purpose::Evolved);
        assert_eq!(
            (&vector.xres, vector.keys.kasme(Plmn::TEST)),
            (&response.res, kasme)
        );

        // f5* is 451e8beca43b, and conceals a sequence number of zero as itself.
        assert_eq!(
            secrets.auts(&rand, Sqn(0))[..6],
            octets::<6>("451e8beca43b")
        );
        let auts = secrets.auts(&rand, response.sqn);
        assert_eq!(secrets.open_auts(&rand, &auts), Some(response.sqn));
        assert_eq!(secrets.open_auts(&rand, &[0; 14]), None);
    }

    /// The values are those of osmo-auc-gen.
    #[test]
    fn xor_matches_libosmocore() {
        let k = Key(octets("000102030405060708090a0b0c0d0e0f"));
        let secrets = Credentials::Xor { k, res_octets: 16 };
        let (rand, sqn) = (octets("23553cbe9637a89d218ae64dae47bf35"), Sqn(4628));
        let mut vector = secrets.vector(rand, sqn, Purpose::Evolved);
        let autn = octets("bd9232ae883d800023543ebd80262e9a");
        assert_eq!(vector.challenge.autn, autn);
        assert_eq!(
            vector.xres,
            octets::<16>("23543ebd9232ae9a2983ec46a24ab13a")
        );
        let ck = octets("543ebd9232ae9a2983ec46a24ab13a23");
        let ik = octets("3ebd9232ae9a2983ec46a24ab13a2354");
        let kasme = Kasme::derive(&ck, &ik, Plmn::TEST, &octets("bd9232ae883d"));
        assert_eq!(vector.keys.kasme(Plmn::TEST), kasme);

        let auts = octets("bd9232ae883d23543ebd8026ae9a");
        assert_eq!(secrets.auts(&rand, sqn), auts);
        assert_eq!(secrets.open_auts(&rand, &auts), Some(sqn));
        assert_eq!(secrets.open_auts(&rand, &[0; 14]), None);
        vector.challenge.autn[15] ^= 1;
        assert!(secrets.respond(&vector.challenge).is_none());
    }

    #[test]
    fn secrets_do_not_print() {
        let secrets = Credentials::Milenage {
            k: Key([0x77; 16]),
            opc: Key([0x77; 16]),
        };
        assert!(!format!("{secrets:?}").contains(|c: char| c.is_ascii_digit()));
    }
}
