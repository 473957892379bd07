//! Packet data convergence: numbering, reordering, integrity and ciphering (TS 38.323 §5.2, §5.8,
//! §5.9 and §6.2). It knows radio bearers alone, so any RLC can lie beneath it.

use std::collections::BTreeMap;
use std::time::Duration;

use mayday_codec::nr_rrc::{CnAssociation, DrbToAddMod, RadioBearerConfig, SnSize};
use tokio::time::Instant;

use super::{Direction, RadioBearer, SRB1, SRB2, sdap};
pub use crate::link::lte::pdcp::{Dropped, Protection};
use crate::security::{Cipher, Ciphering, Integrity, Kenb, Kgnb, Signer};

const SHORT_SN_BITS: u32 = 12;
/// The D/C bit of a data bearer's header.
const DATA: u8 = 0x80;
const MAC_I_SIZE: usize = 4;

/// The keyed algorithms of one kind of bearer.
struct Keys {
    signer: Signer,
    cipher: Cipher,
}

/// How one direction of a bearer is framed.
#[derive(Clone, Copy)]
struct Format {
    sn_bits: u32,
    has_sdap_header: bool,
}

impl Format {
    const SIGNALLING: Self = Self {
        sn_bits: SHORT_SN_BITS,
        has_sdap_header: false,
    };

    fn of(drb: &DrbToAddMod, direction: Direction) -> Self {
        let config = drb.pdcp_config.as_ref().and_then(|pdcp| pdcp.drb.as_ref());
        let size = config.and_then(|config| match direction {
            Direction::Uplink => config.pdcp_sn_size_ul,
            Direction::Downlink => config.pdcp_sn_size_dl,
        });
        Self {
            sn_bits: size
                .map(SnSize::get)
                .map_or(SHORT_SN_BITS, i32::unsigned_abs),
            has_sdap_header: matches!(&drb.cn_association,
                Some(CnAssociation::SdapConfig(sdap)) if sdap::has_header(sdap, direction)),
        }
    }

    fn header_size(self) -> usize {
        self.sn_bits.div_ceil(8) as usize
    }

    /// The octets that stay in clear.
    fn clear_size(self) -> usize {
        self.header_size() + usize::from(self.has_sdap_header)
    }
}

struct Entity {
    sent: Format,
    received: Format,
    has_mac_i: bool,
    /// TX_NEXT.
    next_sent: u32,
    /// RX_DELIV.
    next_delivered: u32,
    /// By COUNT, as they came.
    waiting: BTreeMap<u32, Vec<u8>>,
    /// None is infinity.
    t_reordering: Option<Duration>,
    /// When it expires, and RX_REORD.
    reordering: Option<(Instant, u32)>,
}

impl Entity {
    fn new(
        sent: Format,
        received: Format,
        has_mac_i: bool,
        t_reordering: Option<Duration>,
    ) -> Self {
        Self {
            sent,
            received,
            has_mac_i,
            next_sent: 0,
            next_delivered: 0,
            waiting: BTreeMap::new(),
            t_reordering,
            reordering: None,
        }
    }

    /// The PDU whose turn it is, or for whose predecessors the wait is over.
    fn take_next(&mut self) -> Option<(u32, Vec<u8>)> {
        self.reordering
            .take_if(|(_, count)| *count <= self.next_delivered);
        let (&first, &last) = self
            .waiting
            .keys()
            .next()
            .zip(self.waiting.keys().next_back())?;
        let is_overdue = self
            .reordering
            .is_some_and(|(end, _)| end <= Instant::now());
        if first == self.next_delivered || is_overdue {
            return self.waiting.pop_first();
        }
        let start = |duration| (Instant::now() + duration, last.saturating_add(1));
        self.reordering = self.reordering.or(self.t_reordering.map(start));
        None
    }
}

/// The BEARER of the algorithms' input.
fn bearer_input(bearer: RadioBearer) -> u8 {
    let (RadioBearer::Srb(identity) | RadioBearer::Drb(identity)) = bearer;
    identity - 1
}

/// The entities of one end of a connection.
pub struct Pdcp {
    sends: Direction,
    entities: BTreeMap<RadioBearer, Entity>,
    /// For signalling, and for data.
    keys: Option<[Keys; 2]>,
    /// What is applied from now on.
    pub sending: Protection,
    /// What is required from now on.
    pub receiving: Protection,
    /// The bearer, COUNT and deciphered octets of the last PDU that had a MAC-I.
    last_signed: Option<(RadioBearer, u32, Vec<u8>)>,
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
            last_signed: None,
        }
    }

    /// Removes the bearers that are released, and adds those that are new.
    pub fn configure(&mut self, config: &RadioBearerConfig) {
        for drb in config.drb_to_release_list.iter().flatten() {
            self.entities.remove(&RadioBearer::Drb(drb.0));
        }
        for srb in config.srb_to_add_mod_list.iter().flatten() {
            let entity = Entity::new(Format::SIGNALLING, Format::SIGNALLING, true, None);
            self.entities
                .entry(RadioBearer::Srb(srb.srb_identity))
                .or_insert(entity);
        }
        for drb in config.drb_to_add_mod_list.iter().flatten() {
            let pdcp = drb.pdcp_config.as_ref();
            let integrity = pdcp.and_then(|pdcp| pdcp.drb.as_ref()?.integrity_protection);
            let t_reordering = pdcp.and_then(|pdcp| pdcp.t_reordering);
            let entity = Entity::new(
                Format::of(drb, self.sends),
                Format::of(drb, self.sends.reverse()),
                integrity.is_some(),
                t_reordering.map(|timer| Duration::from_millis(timer.get() as u64)),
            );
            self.entities
                .entry(RadioBearer::Drb(drb.drb_identity.0))
                .or_insert(entity);
        }
    }

    /// The bearer for NAS messages (TS 38.331 §4.2.2).
    pub fn nas_bearer(&self) -> RadioBearer {
        match self.entities.contains_key(&SRB2) {
            true => SRB2,
            false => SRB1,
        }
    }

    /// Derives the keys. They protect nothing until `sending` and `receiving` say so.
    pub fn set_keys(&mut self, kgnb: &Kgnb, ciphering: Ciphering, integrity: Integrity) {
        let signalling = Keys {
            signer: kgnb.rrc_signer(integrity),
            cipher: kgnb.rrc_cipher(ciphering),
        };
        let user = Keys {
            signer: kgnb.user_signer(integrity),
            cipher: kgnb.user_cipher(ciphering),
        };
        self.keys = Some([signalling, user]);
    }

    /// Likewise on E-UTRA, where they are derived as in EPS on either core (TS 36.331 §5.3.4.3).
    pub fn set_eutra_keys(&mut self, kenb: &Kenb, ciphering: Ciphering, integrity: Integrity) {
        let keys = |signer, cipher| Keys { signer, cipher };
        self.keys = Some([
            keys(kenb.rrc_signer(integrity), kenb.rrc_cipher(ciphering)),
            keys(kenb.user_signer(integrity), kenb.user_cipher(ciphering)),
        ]);
    }

    fn keys_of(&self, bearer: RadioBearer) -> Option<&Keys> {
        let is_data = matches!(bearer, RadioBearer::Drb(_));
        Some(&self.keys.as_ref()?[usize::from(is_data)])
    }

    /// Checks the MAC-I of the last message. The one that starts security must be read before it
    /// can be checked.
    pub fn verify_last(&self) -> bool {
        self.last_signed
            .as_ref()
            .is_some_and(|(bearer, count, pdu)| {
                let signed = self.keys_of(*bearer).zip(pdu.split_last_chunk());
                signed.is_some_and(|(keys, (message, mac))| {
                    let direction = self.sends.reverse();
                    keys.signer
                        .mac(*count, bearer_input(*bearer), direction, message)
                        == *mac
                })
            })
    }

    /// The PDU for an SDU, if the bearer exists.
    pub fn protect(&mut self, bearer: RadioBearer, sdu: &[u8]) -> Option<Vec<u8>> {
        let entity = self.entities.get_mut(&bearer)?;
        let (count, format, has_mac_i) = (entity.next_sent, entity.sent, entity.has_mac_i);
        entity.next_sent = count.checked_add(1)?;
        let sn = (count % (1 << format.sn_bits)).to_be_bytes();
        let mut pdu = [&sn[4 - format.header_size()..], sdu].concat();
        if let RadioBearer::Drb(_) = bearer {
            pdu[0] |= DATA;
        }
        let input = bearer_input(bearer);
        let keys = |needed| self.keys_of(bearer).filter(|_| self.sending >= needed);
        if has_mac_i {
            let sign = |keys: &Keys| keys.signer.mac(count, input, self.sends, &pdu);
            pdu.extend(keys(Protection::Integrity).map_or([0; MAC_I_SIZE], sign));
        }
        if let Some(keys) = keys(Protection::Full) {
            let secret = pdu.get_mut(format.clear_size()..)?;
            keys.cipher.apply(count, input, self.sends, secret);
        }
        Some(pdu)
    }

    /// Takes a PDU from RLC, in any order. Duplicates and control PDUs are dropped.
    pub fn accept(&mut self, bearer: RadioBearer, pdu: Vec<u8>) {
        let Some(entity) = self.entities.get_mut(&bearer) else {
            return;
        };
        let format = entity.received;
        let overhead = format.clear_size() + if entity.has_mac_i { MAC_I_SIZE } else { 0 };
        if pdu.len() < overhead || (matches!(bearer, RadioBearer::Drb(_)) && pdu[0] & DATA == 0) {
            return;
        }
        let header = pdu[..format.header_size()].iter();
        let sn = header.fold(0, |sn, &octet| sn << 8 | u32::from(octet));
        let ahead = sn.wrapping_sub(entity.next_delivered) % (1 << format.sn_bits);
        if let Some(count) = entity.next_delivered.checked_add(ahead)
            && ahead < 1 << (format.sn_bits - 1)
        {
            entity.waiting.entry(count).or_insert(pdu);
        }
    }

    /// The next SDU that is in order. A PDU is opened only now, so that the message before it can
    /// start security.
    pub fn deliver(&mut self) -> Option<Result<(RadioBearer, Vec<u8>), Dropped>> {
        let (bearer, format, has_mac_i, (count, mut pdu)) =
            (self.entities.iter_mut()).find_map(|(&bearer, entity)| {
                Some((
                    bearer,
                    entity.received,
                    entity.has_mac_i,
                    entity.take_next()?,
                ))
            })?;
        if let (Some(keys), Protection::Full) = (self.keys_of(bearer), self.receiving) {
            let secret = &mut pdu[format.clear_size()..];
            keys.cipher
                .apply(count, bearer_input(bearer), self.sends.reverse(), secret);
        }
        let end = pdu.len() - if has_mac_i { MAC_I_SIZE } else { 0 };
        let sdu = crate::damage::apply(&pdu[format.header_size()..end]).into();
        if has_mac_i {
            self.last_signed = Some((bearer, count, pdu));
            if self.receiving >= Protection::Integrity && !self.verify_last() {
                return Some(Err(Dropped::Integrity));
            }
        }
        self.entities.get_mut(&bearer)?.next_delivered = count.saturating_add(1);
        Some(Ok((bearer, sdu)))
    }

    /// Waits until a t-Reordering expires, after which there is more to deliver. Cancel safe.
    pub async fn reordering_expiry(&self) {
        let timers = self
            .entities
            .values()
            .filter_map(|entity| entity.reordering);
        match timers.min() {
            Some((end, _)) => tokio::time::sleep_until(end).await,
            None => std::future::pending().await,
        }
    }
}
