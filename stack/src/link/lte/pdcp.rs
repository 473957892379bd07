//! Packet data convergence: numbering, integrity and ciphering (TS 36.323 §5.1, §5.6, §5.7, §6.2).

use std::collections::BTreeMap;

use mayday_codec::lte_rrc::{PdcpSnSize, RadioResourceConfigDedicated, RlcConfig, ShortMacInput};

use super::{Direction, Lcid};
use crate::security::{Cipher, Ciphering, Integrity, Kenb, Signer};

const SIGNALLING_SN_BITS: u32 = 5;
const LONG_SN_BITS: u32 = 12;
/// The D/C bit of a data bearer's header.
const DATA: u8 = 0x80;

/// What is applied to the PDUs of one direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Protection {
    /// Nothing.
    None,
    /// A MAC-I, as on the security mode command and its answer.
    Integrity,
    /// A MAC-I on signalling, and ciphering on everything.
    Full,
}

/// Why a PDU was dropped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Dropped {
    /// It is too short, a control PDU, or for a bearer that does not exist.
    #[error("a PDCP PDU is not valid")]
    Invalid,
    /// It has been delivered already.
    #[error("a PDCP PDU came twice")]
    Duplicate,
    /// Its MAC-I is wrong.
    #[error("a PDCP PDU failed its integrity check")]
    Integrity,
}

struct Keys {
    kenb: Kenb,
    signer: Signer,
    signalling: Cipher,
    user: Cipher,
}

struct Entity {
    /// The radio bearer identity less one.
    bearer: u8,
    /// None for a signalling bearer.
    eps_bearer: Option<u8>,
    sn_bits: u32,
    /// Whether it is a data bearer on RLC AM, which counts on through a re-establishment.
    is_lossless: bool,
    next_sent: u32,
    next_received: u32,
}

impl Entity {
    fn header_size(&self) -> usize {
        self.sn_bits.div_ceil(8) as usize
    }

    fn cipher(&self, keys: &Keys, count: u32, direction: Direction, pdu: &mut [u8]) {
        let cipher = self.eps_bearer.map_or(&keys.signalling, |_| &keys.user);
        cipher.apply(
            count,
            self.bearer,
            direction,
            &mut pdu[self.header_size()..],
        );
    }
}

/// The entities of one end of a connection.
pub struct Pdcp {
    sends: Direction,
    entities: BTreeMap<Lcid, Entity>,
    keys: Option<Keys>,
    /// What is applied from now on.
    pub sending: Protection,
    /// What is required from now on.
    pub receiving: Protection,
    /// The COUNT, bearer and octets of the last signalling PDU.
    last_signalling: (u32, u8, Vec<u8>),
}

impl Pdcp {
    /// The end that `sends` in this direction, with no bearers yet.
    pub fn new(sends: Direction) -> Self {
        Self {
            sends,
            entities: BTreeMap::new(),
            keys: None,
            sending: Protection::None,
            receiving: Protection::None,
            last_signalling: Default::default(),
        }
    }

    /// Drops the bearers that are released, and adds those that are new.
    pub fn configure(&mut self, config: &RadioResourceConfigDedicated) {
        for released in config.drb_to_release_list.iter().flatten() {
            (self.entities).retain(|_, it| it.eps_bearer.is_none() || it.bearer + 1 != released.0);
        }
        let mut add = |lcid, identity: u8, eps_bearer, sn_bits, is_lossless| {
            self.entities.entry(Lcid(lcid)).or_insert(Entity {
                bearer: identity - 1,
                eps_bearer,
                sn_bits,
                is_lossless,
                next_sent: 0,
                next_received: 0,
            });
        };
        for srb in config.srb_to_add_mod_list.iter().flatten() {
            add(
                srb.srb_identity,
                srb.srb_identity,
                None,
                SIGNALLING_SN_BITS,
                false,
            );
        }
        for drb in config.drb_to_add_mod_list.iter().flatten() {
            let sn_size = drb.pdcp_config.as_ref().and_then(|pdcp| pdcp.pdcp_sn_size);
            let sn_bits = sn_size
                .map(PdcpSnSize::get)
                .map_or(LONG_SN_BITS, i32::unsigned_abs);
            if let Some((lcid, eps)) = drb.logical_channel_identity.zip(drb.eps_bearer_identity) {
                let is_lossless = matches!(drb.rlc_config, Some(RlcConfig::Am(_)));
                add(lcid, drb.drb_identity.0, Some(eps), sn_bits, is_lossless);
            }
        }
    }

    /// The EPS bearer that a channel carries; none for signalling.
    pub fn eps_bearer(&self, lcid: Lcid) -> Option<u8> {
        self.entities.get(&lcid)?.eps_bearer
    }

    /// The channel that carries an EPS bearer.
    pub fn channel_of(&self, eps_bearer: u8) -> Option<Lcid> {
        (self.entities.keys().copied()).find(|&lcid| self.eps_bearer(lcid) == Some(eps_bearer))
    }

    /// The channel for NAS messages (TS 36.331 §4.2.2).
    pub fn nas_channel(&self) -> Lcid {
        match self.entities.contains_key(&Lcid::SRB2) {
            true => Lcid::SRB2,
            false => Lcid::SRB1,
        }
    }

    /// Derives the keys. They protect nothing until `sending` and `receiving` say so.
    pub fn set_keys(&mut self, kenb: &Kenb, ciphering: Ciphering, integrity: Integrity) {
        self.keys = Some(Keys {
            kenb: kenb.clone(),
            signer: kenb.rrc_signer(integrity),
            signalling: kenb.rrc_cipher(ciphering),
            user: kenb.user_cipher(ciphering),
        });
    }

    /// The key and the algorithms in use, once there are any.
    pub fn security(&self) -> Option<(&Kenb, (Ciphering, Integrity))> {
        let keys = self.keys.as_ref()?;
        Some((&keys.kenb, (keys.user.algorithm, keys.signer.algorithm)))
    }

    /// Protects everything from now on, with no security mode command: after a handover.
    pub fn secure(&mut self, kenb: &Kenb, (ciphering, integrity): (Ciphering, Integrity)) {
        self.set_keys(kenb, ciphering, integrity);
        (self.sending, self.receiving) = (Protection::Full, Protection::Full);
    }

    /// The token by which a UE claims this connection, once security is on (TS 36.331 §5.3.7.4).
    pub fn short_mac(&self, input: &ShortMacInput) -> Option<u16> {
        let keys = self
            .keys
            .as_ref()
            .filter(|_| self.receiving == Protection::Full)?;
        let [.., high, low] = keys
            .signer
            .mac(u32::MAX, 0x1f, Direction::Downlink, &input.encode());
        Some(u16::from_be_bytes([high, low]))
    }

    /// Starts afresh under the next key, in the cell with this identity and channel (§5.2).
    pub fn reestablish(&mut self, pci: u16, earfcn: u16) {
        if let Some(keys) = self.keys.take() {
            let (ciphering, integrity) = (keys.user.algorithm, keys.signer.algorithm);
            self.set_keys(&keys.kenb.for_cell(pci, earfcn), ciphering, integrity);
        }
        for entity in self.entities.values_mut().filter(|it| !it.is_lossless) {
            (entity.next_sent, entity.next_received) = (0, 0);
        }
    }

    /// Checks the MAC-I of the last signalling message. The one that starts security must be read
    /// before it can be checked.
    pub fn verify_last(&self) -> bool {
        let (count, bearer, pdu) = &self.last_signalling;
        let signed = self.keys.as_ref().zip(pdu.split_last_chunk());
        signed.is_some_and(|(keys, (message, mac))| {
            keys.signer
                .mac(*count, *bearer, self.sends.reverse(), message)
                == *mac
        })
    }

    /// The PDU for an SDU, if the bearer exists.
    pub fn protect(&mut self, lcid: Lcid, sdu: &[u8]) -> Option<Vec<u8>> {
        let entity = self.entities.get_mut(&lcid)?;
        let count = entity.next_sent;
        entity.next_sent = count.wrapping_add(1);
        let sn = (count % (1 << entity.sn_bits)).to_be_bytes();
        let mut pdu = [&sn[4 - entity.header_size()..], sdu].concat();

        let keys = |needed| self.keys.as_ref().filter(|_| self.sending >= needed);
        if entity.eps_bearer.is_some() {
            pdu[0] |= DATA;
        } else {
            let sign = |keys: &Keys| keys.signer.mac(count, entity.bearer, self.sends, &pdu);
            pdu.extend(keys(Protection::Integrity).map_or([0; 4], sign));
        }
        if let Some(keys) = keys(Protection::Full) {
            entity.cipher(keys, count, self.sends, &mut pdu);
        }
        Some(pdu)
    }

    /// The SDU in a PDU.
    pub fn recover(&mut self, lcid: Lcid, mut pdu: Vec<u8>) -> Result<Vec<u8>, Dropped> {
        let entity = self.entities.get(&lcid).ok_or(Dropped::Invalid)?;
        let is_signalling = entity.eps_bearer.is_none();
        let (header, trailer) = (entity.header_size(), if is_signalling { 4 } else { 0 });
        if pdu.len() <= header + trailer || (!is_signalling && pdu[0] & DATA == 0) {
            return Err(Dropped::Invalid);
        }
        // RLC delivers in order, so the COUNT is the next one that ends in this number.
        let sn = (pdu[..header].iter()).fold(0, |sn, &octet| sn << 8 | u32::from(octet));
        let skipped = sn.wrapping_sub(entity.next_received) % (1 << entity.sn_bits);
        // A peer repeats what was not acknowledged before a re-establishment (§5.1.2.1.2).
        if entity.is_lossless && skipped >= 1 << (entity.sn_bits - 1) {
            return Err(Dropped::Duplicate);
        }
        let count = entity.next_received.wrapping_add(skipped);

        if let (Some(keys), Protection::Full) = (&self.keys, self.receiving) {
            entity.cipher(keys, count, self.sends.reverse(), &mut pdu);
        }
        let sdu = crate::damage::apply(&pdu[header..pdu.len() - trailer]).into();
        if is_signalling {
            self.last_signalling = (count, entity.bearer, pdu);
            if self.receiving >= Protection::Integrity && !self.verify_last() {
                return Err(Dropped::Integrity);
            }
        }
        if let Some(entity) = self.entities.get_mut(&lcid) {
            entity.next_received = count.wrapping_add(1);
        }
        Ok(sdu)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ran::enb::radio_config;
    use crate::security::Key;

    fn secured(sends: Direction) -> Pdcp {
        let mut pdcp = Pdcp::new(sends);
        pdcp.configure(&radio_config::first(0));
        pdcp.configure(&radio_config::first_bearers());
        pdcp.set_keys(&Kenb(Key([9; 32])), Ciphering::Zuc, Integrity::Snow3g);
        (pdcp.sending, pdcp.receiving) = (Protection::Full, Protection::Full);
        pdcp
    }

    #[test]
    fn counts_stay_in_step_past_the_sequence_number() {
        let (mut cell, mut ue) = (secured(Direction::Downlink), secured(Direction::Uplink));
        for lcid in [Lcid::SRB1, cell.channel_of(5).unwrap()] {
            for number in 0..4200u32 {
                let sdu = number.to_be_bytes().repeat(2);
                let pdu = cell.protect(lcid, &sdu).unwrap();
                assert!(!pdu.windows(8).any(|window| window == sdu));
                assert_eq!(ue.recover(lcid, pdu), Ok(sdu));
            }
        }
    }

    #[test]
    fn data_counts_on_through_a_reestablishment_and_repeats_are_dropped() {
        let (mut cell, mut ue) = (secured(Direction::Downlink), secured(Direction::Uplink));
        let data = cell.channel_of(5).unwrap();
        let before = [data, Lcid::SRB1].map(|lcid| ue.protect(lcid, b"before").unwrap());
        assert_eq!(cell.recover(data, before[0].clone()).unwrap(), b"before");
        cell.reestablish(1, 1575);
        ue.reestablish(1, 1575);
        assert_eq!(
            cell.recover(data, before[0].clone()),
            Err(Dropped::Duplicate)
        );
        assert_eq!(
            cell.recover(Lcid::SRB1, before[1].clone()),
            Err(Dropped::Integrity)
        );
        for (lcid, header) in [(data, &[0x80, 1][..]), (Lcid::SRB1, &[0])] {
            let pdu = ue.protect(lcid, b"after").unwrap();
            assert!(pdu.starts_with(header));
            assert_eq!(cell.recover(lcid, pdu).unwrap(), b"after");
        }
    }

    #[test]
    fn a_changed_or_replayed_message_is_dropped() {
        let (mut cell, mut ue) = (secured(Direction::Downlink), secured(Direction::Uplink));
        let pdu = cell.protect(Lcid::SRB1, b"release").unwrap();
        let mut changed = pdu.clone();
        changed[3] ^= 1;
        assert_eq!(ue.recover(Lcid::SRB1, changed), Err(Dropped::Integrity));
        assert_eq!(ue.recover(Lcid::SRB1, pdu.clone()).unwrap(), b"release");
        assert_eq!(ue.recover(Lcid::SRB1, pdu), Err(Dropped::Integrity));
        assert_eq!(ue.recover(Lcid::SRB1, vec![0; 5]), Err(Dropped::Invalid));
    }
}
