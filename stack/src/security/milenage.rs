//! Both ends of EPS AKA with Milenage (TS 33.401 §6.1, TS 33.102 §6.3, TS 35.206).

use mayday_codec::identity::Plmn;
use oxirush_security::milenage::{self, Amf, Auts, K, Milenage, Op, Opc};
use oxirush_security::{Autn, Ck, Ik, Rand};

use super::{Kasme, Key};

/// The separation bit marks a vector as one for E-UTRAN (TS 33.401 §6.1.1).
const EPS_AMF: [u8; 2] = [0x80, 0x00];

/// A 48-bit authentication sequence number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sqn(pub u64);

impl Sqn {
    /// The next SEQ, above the five bits of IND (TS 33.102 §C.3.2).
    pub fn next(self) -> Self {
        Self((self.0 + 32) % (1 << 48))
    }

    fn octets(self) -> milenage::Sqn {
        let [_, _, octets @ ..] = self.0.to_be_bytes();
        milenage::Sqn::new(&octets)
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

/// An EPS authentication vector.
#[derive(Debug, Clone)]
pub struct Vector {
    /// What to ask.
    pub challenge: Challenge,
    /// The answer to expect.
    pub xres: [u8; 8],
    /// The key that follows.
    pub kasme: Kasme,
}

/// What a USIM makes of a genuine challenge.
#[derive(Debug, Clone)]
pub struct Response {
    /// The sequence number, whose freshness is still to be checked.
    pub sqn: Sqn,
    /// Whether the vector was made for E-UTRAN.
    pub separation_bit: bool,
    /// The answer.
    pub res: [u8; 8],
    /// The key that follows.
    pub kasme: Kasme,
}

/// The secrets that a USIM shares with its HSS.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Credentials {
    /// The subscriber's key.
    pub k: Key<16>,
    /// The operator's code, as derived for this subscriber.
    pub opc: Key<16>,
}

impl Credentials {
    /// From the operator's code itself.
    pub fn from_op(k: Key<16>, op: &Key<16>) -> Self {
        let opc = Key(*Opc::from_op(&K::new(&k.0), &Op::new(&op.0)).as_octets());
        Self { k, opc }
    }

    /// The HSS's end.
    pub fn vector(&self, rand: [u8; 16], sqn: Sqn, serving: Plmn) -> Vector {
        let (challenge, amf) = (Rand::new(&rand), Amf::new(&EPS_AMF));
        let vector = self
            .milenage()
            .authentication_vector(&challenge, &sqn.octets(), &amf);
        let autn = *vector.autn().as_octets();
        Vector {
            challenge: Challenge { rand, autn },
            xres: *vector.xres().as_octets(),
            kasme: kasme(vector.ck(), vector.ik(), serving, vector.autn()),
        }
    }

    /// The USIM's end. `None` if the challenge was not made with these secrets.
    pub fn respond(&self, challenge: &Challenge, serving: Plmn) -> Option<Response> {
        let (rand, autn) = (Rand::new(&challenge.rand), Autn::new(&challenge.autn));
        let response = self.milenage().check_autn(&rand, &autn).ok()?;
        Some(Response {
            sqn: Sqn(response.sqn().get()),
            separation_bit: response.amf().separation_bit(),
            res: *response.res().as_octets(),
            kasme: kasme(response.ck(), response.ik(), serving, &autn),
        })
    }

    /// The token by which a USIM tells its highest sequence number (TS 33.102 §6.3.3).
    pub fn auts(&self, rand: &[u8; 16], highest: Sqn) -> [u8; 14] {
        *self
            .milenage()
            .auts(&Rand::new(rand), &highest.octets())
            .as_octets()
    }

    /// The sequence number in a genuine token (TS 33.102 §6.3.5).
    pub fn open_auts(&self, rand: &[u8; 16], auts: &[u8; 14]) -> Option<Sqn> {
        let sqn = self
            .milenage()
            .verify_auts(&Rand::new(rand), &Auts::new(auts));
        sqn.ok().map(|sqn| Sqn(sqn.get()))
    }

    fn milenage(&self) -> Milenage {
        Milenage::new(&K::new(&self.k.0), &Opc::new(&self.opc.0))
    }
}

fn kasme(ck: &Ck, ik: &Ik, serving: Plmn, autn: &Autn) -> Kasme {
    Kasme::derive(ck.as_octets(), ik.as_octets(), serving, autn.sqn_xor_ak())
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
        assert_eq!(secrets.opc.0, octets("cd63cb71954a9f4e48a5994e37a02baf"));

        let rand = octets("23553cbe9637a89d218ae64dae47bf35");
        let autn = octets("55f328b43577b9b94a9ffac354dfafb3");
        let response = secrets
            .respond(&Challenge { rand, autn }, Plmn::TEST)
            .unwrap();
        assert_eq!(response.sqn, Sqn(0xff9b_b4d0_b607));
        assert_eq!(response.res, octets("a54211d5e3ba50bf"));
        let ck = octets("b40ba9a3c58b2a05bbf0d987b21bf8cb");
        let ik = octets("f769bcd751044604127672711c6d3441");
        let kasme = Kasme::derive(&ck, &ik, Plmn::TEST, &octets("55f328b43577"));
        assert_eq!(response.kasme, kasme);

        let vector = secrets.vector(rand, response.sqn, Plmn::TEST);
        assert_eq!((vector.xres, vector.kasme), (response.res, kasme));

        // f5* is 451e8beca43b, and conceals a sequence number of zero as itself.
        assert_eq!(
            secrets.auts(&rand, Sqn(0))[..6],
            octets::<6>("451e8beca43b")
        );
        let auts = secrets.auts(&rand, response.sqn);
        assert_eq!(secrets.open_auts(&rand, &auts), Some(response.sqn));
        assert_eq!(secrets.open_auts(&rand, &[0; 14]), None);
    }

    #[test]
    fn secrets_do_not_print() {
        let secrets = Credentials {
            k: Key([0x77; 16]),
            opc: Key([0x77; 16]),
        };
        assert!(!format!("{secrets:?}").contains(|c: char| c.is_ascii_digit()));
    }
}
