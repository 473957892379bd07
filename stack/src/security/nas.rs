//! The EPS NAS security context, the same at both ends (TS 24.301 §4.4, TS 33.401 §8).

use mayday_codec::gtpv2::{SecurityContext, UmtsKeys};
use mayday_codec::nas::{Ksi, Pdu, SecurityHeader};

use super::nas_protection::Protection;
use super::{Ciphering, Direction, Integrity, Kasme, Kenb, Key, KeyChain};

/// The algorithms' BEARER input (TS 33.401 §8.1.1).
const BEARER: u8 = 0;

/// The keys and counts that protect NAS messages.
#[derive(Debug, Clone)]
pub struct NasSecurity {
    ksi: Ksi,
    kasme: Kasme,
    algorithms: (Ciphering, Integrity),
    protection: Protection,
}

impl NasSecurity {
    /// A fresh context for the end that sends in this direction.
    pub fn new(
        ksi: Ksi,
        kasme: Kasme,
        ciphering: Ciphering,
        integrity: Integrity,
        sends: Direction,
    ) -> Self {
        let (cipher, signer) = (kasme.nas_cipher(ciphering), kasme.nas_signer(integrity));
        Self {
            ksi,
            kasme,
            algorithms: (ciphering, integrity),
            protection: Protection::new(cipher, signer, BEARER, sends),
        }
    }

    /// The context of an emergency call that is not authenticated. Each end makes up its own key,
    /// which the null algorithms never read (TS 24.301 §5.4.3.2).
    pub fn null(sends: Direction) -> Self {
        Self::new(
            Ksi(0),
            Kasme(Key([0; 32])),
            Ciphering::Null,
            Integrity::Null,
            sends,
        )
    }

    /// Whether it protects nothing.
    pub fn is_null(&self) -> bool {
        self.algorithms.1 == Integrity::Null
    }

    /// Its algorithms.
    pub fn algorithms(&self) -> (Ciphering, Integrity) {
        self.algorithms
    }

    /// The keys for an SGSN, and the low bits of the COUNT that they use up (TS 33.401 §9.2.1).
    pub fn map_to_umts(&mut self) -> (UmtsKeys, u8) {
        let count = self.protection.next_downlink;
        self.protection.next_downlink += 1;
        let [ck, ik] = self.kasme.umts_keys(count);
        (
            UmtsKeys {
                ksi: self.ksi.0,
                ck,
                ik,
            },
            count as u8 & 0x0f,
        )
    }

    /// What another node needs to [`Self::resume`] it.
    pub fn export(&self) -> SecurityContext {
        SecurityContext {
            ksi: self.ksi,
            kasme: self.kasme.0.clone(),
            ciphering: self.algorithms.0,
            integrity: self.algorithms.1,
            uplink_count: self.protection.latest_uplink(),
            downlink_count: self.protection.next_downlink,
        }
    }

    /// A context that goes on from where another node, or another system, left it.
    pub fn resume(context: &SecurityContext, sends: Direction) -> Self {
        let (ksi, kasme) = (context.ksi, Kasme(context.kasme.clone()));
        let mut resumed = Self::new(ksi, kasme, context.ciphering, context.integrity, sends);
        resumed.protection.next_uplink = context.uplink_count + 1;
        resumed.protection.next_downlink = context.downlink_count;
        resumed
    }

    /// The same key and counts under other algorithms.
    pub fn with_algorithms(&self, ciphering: Ciphering, integrity: Integrity) -> Self {
        let mut changed = self.clone();
        changed.algorithms = (ciphering, integrity);
        changed.protection.cipher = self.kasme.nas_cipher(ciphering);
        changed.protection.signer = self.kasme.nas_signer(integrity);
        changed
    }

    /// The name of its key.
    pub fn ksi(&self) -> Ksi {
        self.ksi
    }

    /// K_eNB, from the COUNT of the latest uplink message (TS 33.401 §7.2.6.2).
    pub fn kenb(&self) -> Kenb {
        self.kasme.kenb(self.protection.latest_uplink())
    }

    /// The chain of keys for handovers that starts with a connection's K_eNB.
    pub fn key_chain(&self, initial: Kenb) -> KeyChain {
        KeyChain::new(self.kasme.clone(), initial)
    }

    /// Wraps a plain message.
    pub fn protect(&mut self, header: SecurityHeader, message: &[u8]) -> Vec<u8> {
        self.protection.seal_for_eps(header, message)
    }

    /// A Service Request, which is all header (TS 24.301 §8.2.25).
    pub fn service_request(&mut self) -> Vec<u8> {
        let count = self.protection.take_count();
        self.service_request_at(count).encode()
    }

    /// The plain message inside, if the PDU is genuine and no replay. Empty for a Service Request.
    pub fn recover(&mut self, pdu: Pdu) -> Option<Vec<u8>> {
        let Pdu::ServiceRequest { sequence, .. } = pdu else {
            return self.protection.unseal_from_eps(pdu);
        };
        let count = self.protection.estimate_count(sequence, 5);
        let is_for_us = self.protection.sends == Direction::Downlink;
        (is_for_us && pdu == self.service_request_at(count)).then(|| {
            self.protection.next_uplink = count + 1;
            Vec::new()
        })
    }

    /// The short MAC covers the first two octets (§9.9.3.28), which have no room for the key's type.
    fn service_request_at(&self, count: u32) -> Pdu<'static> {
        let pdu = |short_mac| Pdu::ServiceRequest {
            ksi: Ksi(self.ksi.0 & 7),
            sequence: count as u8 & 0x1f,
            short_mac,
        };
        let (signer, head) = (&self.protection.signer, pdu([0; 2]).encode());
        let [_, _, short_mac @ ..] = signer.mac(count, BEARER, Direction::Uplink, &head[..2]);
        pdu(short_mac)
    }
}

/// The hash by which both ends compare a request that travelled unprotected (TS 33.401 annex I).
pub fn request_hash(plain_request: &[u8]) -> [u8; 8] {
    oxirush_security::nas_eps::compute_hash_mme(plain_request)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ends() -> [NasSecurity; 2] {
        [Direction::Uplink, Direction::Downlink].map(|sends| {
            NasSecurity::new(
                Ksi(1),
                Kasme(Key([3; 32])),
                Ciphering::Aes,
                Integrity::Aes,
                sends,
            )
        })
    }

    #[test]
    fn counts_survive_losses_and_overflows_and_refuse_replays() {
        let [mut ue, mut mme] = ends();
        for _ in 0..100 {
            for _lost in 0..7 {
                ue.service_request();
            }
            for (bytes, message) in [
                (ue.service_request(), &b""[..]),
                (ue.protect(SecurityHeader::Ciphered, b"plain"), b"plain"),
            ] {
                let pdu = Pdu::decode(&bytes).unwrap();
                assert_eq!(mme.recover(pdu).as_deref(), Some(message));
                assert_eq!(mme.recover(pdu), None);
            }
            assert_eq!(ue.kenb(), mme.kenb());
        }
    }

    #[test]
    fn a_changed_bit_is_noticed() {
        let [mut ue, mut mme] = ends();
        let bytes = ue.protect(SecurityHeader::Ciphered, b"plain");
        for place in 1..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[place] ^= 1;
            assert_eq!(mme.recover(Pdu::decode(&damaged).unwrap()), None);
        }
    }
}
