//! The 5G NAS security context, the same at both ends, and its mapping to EPS (TS 24.501 §4.4,
//! TS 33.501 §6.4, §8.5.2, §8.6.1).

use mayday_codec::gtpv2::SecurityContext;
use mayday_codec::nas;
use mayday_codec::nas_5gs::{Ksi, Message, Pdu, SecurityHeader};

use super::nas_protection::Protection;
use super::{Ciphering, Direction, Integrity, Kamf, Kasme, Kgnb};

/// The algorithms' BEARER input: the NAS connection identifier of 3GPP access (TS 33.501 §6.4.2.2).
const BEARER: u8 = 1;
/// The type of security context, in a key set identifier (TS 24.301 §9.9.3.21).
const MAPPED: u8 = 0x08;

/// The keys and counts that protect 5GS NAS messages.
#[derive(Debug, Clone)]
pub struct NasSecurity5gs {
    /// The algorithms for a mapped context, once a Security Mode Command has named them.
    pub eps_algorithms: Option<(Ciphering, Integrity)>,
    ksi: Ksi,
    kamf: Kamf,
    protection: Protection,
}

impl NasSecurity5gs {
    /// A fresh context for the end that sends in this direction.
    pub fn new(
        ksi: Ksi,
        kamf: Kamf,
        (ciphering, integrity): (Ciphering, Integrity),
        sends: Direction,
    ) -> Self {
        let (cipher, signer) = (kamf.nas_cipher(ciphering), kamf.nas_signer(integrity));
        Self {
            eps_algorithms: None,
            ksi,
            kamf,
            protection: Protection::new(cipher, signer, BEARER, sends),
        }
    }

    /// The same key and counts under other algorithms.
    pub fn with_algorithms(&self, (ciphering, integrity): (Ciphering, Integrity)) -> Self {
        let mut changed = self.clone();
        changed.protection.cipher = self.kamf.nas_cipher(ciphering);
        changed.protection.signer = self.kamf.nas_signer(integrity);
        changed
    }

    /// The name of its key.
    pub fn ksi(&self) -> Ksi {
        self.ksi
    }

    /// The name of a key that is mapped from it.
    pub fn mapped_ksi(&self) -> Ksi {
        Ksi(self.ksi.0 | MAPPED)
    }

    /// K_gNB, from the COUNT of the latest uplink message (TS 33.501 §6.8.1.2.2).
    pub fn kgnb(&self) -> Kgnb {
        self.kamf.kgnb(self.protection.latest_uplink())
    }

    /// The keys for the handovers of a connection that starts with [`Self::kgnb`].
    pub fn key_chain(&self) -> super::KeyChain {
        super::KeyChain::in_5gs(self.kamf.clone(), &self.kgnb())
    }

    /// Wraps a plain message.
    pub fn protect(&mut self, header: SecurityHeader, message: &[u8]) -> Vec<u8> {
        let (mac, sequence, payload) = self.protection.seal(header, message);
        Pdu::Protected {
            header,
            mac,
            sequence,
            payload: &payload,
        }
        .encode()
    }

    /// Wraps an initial message. If it has more than cleartext elements, the whole of it travels
    /// ciphered in its own container (TS 24.501 §4.4.6).
    pub fn protect_initial(&mut self, message: &Message) -> Vec<u8> {
        let mut outer = message.cleartext();
        if outer != *message
            && let Some(container) = outer.container_mut()
        {
            let whole = container.insert(message.encode());
            self.cipher_container(self.protection.next_uplink, whole);
        }
        self.protect(SecurityHeader::Integrity, &outer.encode())
    }

    /// The plain message inside, if the PDU is genuine and no replay. A container is deciphered in
    /// its place.
    pub fn recover(&mut self, pdu: Pdu) -> Option<Vec<u8>> {
        let Pdu::Protected {
            header,
            mac,
            sequence,
            payload,
        } = pdu
        else {
            return None;
        };
        let mut plain = self.protection.unseal(header, mac, sequence, payload)?;
        let container = Message::decode(&plain)
            .ok()
            .and_then(|mut message| message.container_mut()?.take());
        if let Some(ciphered) = container.filter(|value| !value.is_empty() && !header.is_ciphered())
            && let Some(start) = plain.windows(ciphered.len()).rposition(|it| it == ciphered)
        {
            let place = &mut plain[start..][..ciphered.len()];
            self.cipher_container(self.protection.latest_uplink(), place);
        }
        Some(plain)
    }

    /// Wraps the EMM request by which a UE arrives in EPS (TS 33.501 §8.5.2 step 1).
    pub fn protect_for_eps(&mut self, request: &[u8]) -> Vec<u8> {
        self.protection
            .seal_for_eps(SecurityHeader::Integrity, request)
    }

    /// Whether that request is genuine and no replay (step 4).
    pub fn verify_from_eps(&mut self, request: &[u8]) -> bool {
        nas::Pdu::decode(request).is_ok_and(|pdu| self.protection.unseal_from_eps(pdu).is_some())
    }

    /// The EPS context that follows from that request (TS 33.501 §8.6.1).
    pub fn map_to_eps(&self) -> Option<SecurityContext> {
        self.mapped(self.kamf.mapped_kasme(self.protection.latest_uplink()))
    }

    /// At the AMF: the EPS context for a handover, and the sequence number of the downlink COUNT
    /// that this has used up (TS 33.501 §8.3.2 step 2).
    pub fn map_for_handover(&mut self) -> Option<(SecurityContext, u8)> {
        let count = self.protection.take_count();
        Some((self.mapped(self.kamf.handover_kasme(count))?, count as u8))
    }

    /// At the UE: the same context, from that sequence number (step 8).
    pub fn follow_handover(&mut self, sequence: u8) -> Option<SecurityContext> {
        let count = self.protection.estimate_count(sequence, 8);
        self.protection.next_downlink = count + 1;
        self.mapped(self.kamf.handover_kasme(count))
    }

    fn mapped(&self, kasme: Kasme) -> Option<SecurityContext> {
        let (ciphering, integrity) = self.eps_algorithms?;
        Some(SecurityContext {
            ksi: self.mapped_ksi(),
            kasme: kasme.0,
            ciphering,
            integrity,
            uplink_count: self.protection.latest_uplink(),
            downlink_count: self.protection.next_downlink,
        })
    }

    fn cipher_container(&self, count: u32, value: &mut [u8]) {
        let cipher = &self.protection.cipher;
        cipher.apply(count, BEARER, Direction::Uplink, value);
    }
}

#[cfg(test)]
mod tests {
    use mayday_codec::identity::FiveGSTmsi;
    use mayday_codec::nas_5gs::{ServiceRequest, ServiceType};
    use oxirush_security::nas_5gs::{self as other, NasConnection};
    use oxirush_security::{IntegrityAlgorithm, NasCount};

    use super::*;
    use crate::security::{Key, NasSecurity};

    fn ends() -> [NasSecurity5gs; 2] {
        let algorithms = (Ciphering::Aes, Integrity::Aes);
        [Direction::Uplink, Direction::Downlink].map(|sends| NasSecurity5gs {
            eps_algorithms: Some((Ciphering::Zuc, Integrity::Snow3g)),
            ..NasSecurity5gs::new(Ksi(1), Kamf(Key([3; 32])), algorithms, sends)
        })
    }

    #[test]
    fn the_mac_agrees_with_another_implementation() {
        let [mut ue, _] = ends();
        let bytes = ue.protect(SecurityHeader::Integrity, b"plain");
        let key = other::derive_knas_int(&other::KAmf::new(&[3; 32]), IntegrityAlgorithm::Aes);
        let (count, uplink) = (
            NasCount::new(0).unwrap(),
            oxirush_security::Direction::Uplink,
        );
        let mac = other::nas_mac(
            &key,
            count,
            NasConnection::ThreeGpp,
            uplink,
            &bytes[6..],
            IntegrityAlgorithm::Aes,
        );
        assert_eq!(bytes[2..6], mac.to_be_bytes());
    }

    #[test]
    fn what_is_not_cleartext_travels_ciphered_in_the_container() {
        let [mut ue, mut amf] = ends();
        let request = Message::ServiceRequest(ServiceRequest {
            service_type: ServiceType::Data,
            ksi: Ksi(1),
            s_tmsi: FiveGSTmsi::from_octets([9; 6]),
            uplink_data: Some(2),
            session_status: Some(6),
            container: None,
        });
        let bytes = ue.protect_initial(&request);
        assert!(!bytes.ends_with(&request.encode()));
        let pdu = Pdu::decode(&bytes).unwrap();
        let mut outer = Message::decode(&amf.recover(pdu).unwrap()).unwrap();
        assert_eq!(
            outer.container_mut().unwrap().take(),
            Some(request.encode())
        );
        assert_eq!(outer, request.cleartext());
        assert_eq!((ue.kgnb(), amf.recover(pdu)), (amf.kgnb(), None));
    }

    #[test]
    fn each_handover_maps_to_a_context_of_its_own() {
        let [mut ue, mut amf] = ends();
        let (abandoned, _) = amf.map_for_handover().unwrap();
        let (context, sequence) = amf.map_for_handover().unwrap();
        assert_ne!(context.kasme, abandoned.kasme);
        assert_eq!(ue.follow_handover(sequence), Some(context.clone()));
        assert_ne!(ue.follow_handover(sequence), Some(context));
    }

    #[test]
    fn both_ends_map_to_one_eps_context() {
        let [mut ue, mut amf] = ends();
        ue.protect(SecurityHeader::Ciphered, b"lost");
        let request = ue.protect_for_eps(b"update");
        assert!(amf.verify_from_eps(&request) && !amf.verify_from_eps(&request));
        amf.protect(SecurityHeader::Ciphered, b"lost");

        let mut ue = NasSecurity::resume(&ue.map_to_eps().unwrap(), Direction::Uplink);
        let mut mme = NasSecurity::resume(&amf.map_to_eps().unwrap(), Direction::Downlink);
        assert_eq!(mme.kenb(), Kamf(Key([3; 32])).mapped_kasme(1).kenb(1));
        let accept = mme.protect(SecurityHeader::Ciphered, b"accept");
        assert_eq!(
            ue.recover(nas::Pdu::decode(&accept).unwrap()).unwrap(),
            b"accept"
        );
        assert!(
            mme.recover(nas::Pdu::decode(&ue.service_request()).unwrap())
                .is_some()
        );
    }
}
