//! The EPS NAS security context, the same at both ends (TS 24.301 §4.4, TS 33.401 §8).

use mayday_codec::nas::{Ksi, Pdu, SecurityHeader};

use super::{Cipher, Ciphering, Direction, Integrity, Kasme, Kenb, Signer};

/// The algorithms' BEARER input (TS 33.401 §8.1.1).
const BEARER: u8 = 0;

/// The keys and counts that protect NAS messages.
#[derive(Debug, Clone)]
pub struct NasSecurity {
    ksi: Ksi,
    kasme: Kasme,
    cipher: Cipher,
    signer: Signer,
    sends: Direction,
    next_sent: u32,
    next_received: u32,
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
        Self {
            ksi,
            cipher: kasme.nas_cipher(ciphering),
            signer: kasme.nas_signer(integrity),
            kasme,
            sends,
            next_sent: 0,
            next_received: 0,
        }
    }

    /// The same key and counts under other algorithms.
    pub fn with_algorithms(&self, ciphering: Ciphering, integrity: Integrity) -> Self {
        Self {
            cipher: self.kasme.nas_cipher(ciphering),
            signer: self.kasme.nas_signer(integrity),
            ..self.clone()
        }
    }

    /// The name of its key.
    pub fn ksi(&self) -> Ksi {
        self.ksi
    }

    /// K_eNB, from the COUNT of the latest uplink message (TS 33.401 §7.2.6.2).
    pub fn kenb(&self) -> Kenb {
        let next = match self.sends {
            Direction::Uplink => self.next_sent,
            Direction::Downlink => self.next_received,
        };
        self.kasme.kenb(next.saturating_sub(1))
    }

    /// Wraps a plain message.
    pub fn protect(&mut self, header: SecurityHeader, message: &[u8]) -> Vec<u8> {
        let count = self.take_count();
        let mut payload = message.to_vec();
        if header.is_ciphered() {
            self.cipher.apply(count, BEARER, self.sends, &mut payload);
        }
        let sequence = count as u8;
        let mac = self.mac(count, self.sends, &[sequence], &payload);
        Pdu::Protected {
            header,
            mac,
            sequence,
            payload: &payload,
        }
        .encode()
    }

    /// A Service Request, which is all header (TS 24.301 §8.2.25).
    pub fn service_request(&mut self) -> Vec<u8> {
        let count = self.take_count();
        self.service_request_at(count, self.sends).encode()
    }

    /// The plain message inside, if the PDU is genuine and no replay. Empty for a Service Request.
    pub fn recover(&mut self, pdu: Pdu) -> Option<Vec<u8>> {
        let direction = self.sends.reverse();
        let (count, message) = match pdu {
            Pdu::Plain(_) => return None,
            Pdu::ServiceRequest { sequence, .. } => {
                let count = self.estimate_count(sequence, 5);
                (pdu == self.service_request_at(count, direction)).then_some((count, Vec::new()))?
            }
            Pdu::Protected {
                header,
                mac,
                sequence,
                payload,
            } => {
                let count = self.estimate_count(sequence, 8);
                if mac != self.mac(count, direction, &[sequence], payload) {
                    return None;
                }
                let mut message = payload.to_vec();
                if header.is_ciphered() {
                    self.cipher.apply(count, BEARER, direction, &mut message);
                }
                (count, message)
            }
        };
        self.next_received = count + 1;
        Some(message)
    }

    fn take_count(&mut self) -> u32 {
        self.next_sent += 1;
        self.next_sent - 1
    }

    /// The lowest unused COUNT that ends in these bits, so that a replay fails its MAC (§4.4.3).
    fn estimate_count(&self, sequence: u8, bits: u32) -> u32 {
        self.next_received + u32::from(sequence).wrapping_sub(self.next_received) % (1 << bits)
    }

    /// The short MAC covers the first two octets (§9.9.3.28).
    fn service_request_at(&self, count: u32, direction: Direction) -> Pdu<'static> {
        let pdu = |short_mac| Pdu::ServiceRequest {
            ksi: self.ksi,
            sequence: count as u8 & 0x1f,
            short_mac,
        };
        let [_, _, short_mac @ ..] = self.mac(count, direction, &pdu([0; 2]).encode()[..2], &[]);
        pdu(short_mac)
    }

    fn mac(&self, count: u32, direction: Direction, head: &[u8], payload: &[u8]) -> [u8; 4] {
        self.signer
            .mac(count, BEARER, direction, &[head, payload].concat())
    }
}

/// The hash by which both ends compare a request that travelled unprotected (TS 33.401 annex I).
pub fn request_hash(plain_request: &[u8]) -> [u8; 8] {
    oxirush_security::nas_eps::compute_hash_mme(plain_request)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::security::Key;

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
