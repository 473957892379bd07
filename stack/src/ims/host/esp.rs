//! IPsec ESP in transport mode (RFC 4303), between a UE and its P-CSCF (TS 33.203 §6.2, §6.3).

use std::net::{Ipv4Addr, SocketAddrV4};

use aes::Aes128;
use cbc::cipher::{Array, BlockModeDecrypt, BlockModeEncrypt, KeyIvInit};
use hmac::{Hmac, KeyInit, Mac};
use mayday_codec::ip::{Packet, protocol};
use mayday_codec::octets::Reader;
use mayday_codec::sip::security::{Encryption, Integrity, Ports};
use rand::RngExt;

use super::{Path, Transport};
use crate::runtime::Rng;
use crate::security::Key;

const BLOCK: usize = 16;
const ICV_LENGTH: usize = 12;
/// The header, the IV, a block with one more octet for the padding and the trailer, and the ICV.
pub const LARGEST_OVERHEAD: usize = 8 + BLOCK + BLOCK + 1 + ICV_LENGTH;

/// The two pairs of security associations that one authentication sets up (TS 33.203 §7.1). Each
/// end's client port talks to the other's server port.
#[derive(Debug, Clone)]
pub struct Association {
    /// The other host.
    pub peer: Ipv4Addr,
    /// This host's ports.
    pub ours: Ports,
    /// The other's.
    pub theirs: Ports,
    /// What signs.
    pub integrity: Integrity,
    /// What hides.
    pub encryption: Encryption,
    /// AES takes it as it is (annex I).
    pub ck: Key<16>,
    /// Annex I pads it with zeros for SHA-1, as HMAC does in any case.
    pub ik: Key<16>,
}

impl Association {
    /// The way for our requests.
    pub fn path(&self, transport: Transport) -> Path {
        Path {
            transport,
            port: self.ours.port_c,
            peer: SocketAddrV4::new(self.peer, self.theirs.port_s),
        }
    }

    /// Whether it protects what passes between our port and this peer.
    pub fn covers(&self, port: u16, peer: SocketAddrV4) -> bool {
        self.pair(port, peer).is_some()
    }

    /// 0 for the pair at our client port, and 1 for that at our server port.
    fn pair(&self, port: u16, peer: SocketAddrV4) -> Option<usize> {
        let pairs = [
            (self.ours.port_c, self.theirs.port_s),
            (self.ours.port_s, self.theirs.port_c),
        ];
        let pair = pairs.iter().position(|&ports| ports == (port, peer.port()));
        pair.filter(|_| *peer.ip() == self.peer)
    }

    fn icv(&self, bytes: &[u8]) -> Vec<u8> {
        fn sign<M: Mac + KeyInit>(key: &[u8], bytes: &[u8]) -> Vec<u8> {
            let mac = M::new_from_slice(key).expect("HMAC takes a key of any length");
            mac.chain_update(bytes).finalize().into_bytes()[..ICV_LENGTH].to_vec()
        }
        match self.integrity {
            Integrity::HmacSha1 => sign::<Hmac<sha1::Sha1>>(&self.ik.0, bytes),
            Integrity::HmacMd5 => sign::<Hmac<md5::Md5>>(&self.ik.0, bytes),
        }
    }

    fn seal(&self, spi: u32, sequence: u32, packet: &Packet, rng: &mut Rng) -> Vec<u8> {
        let is_hidden = self.encryption == Encryption::AesCbc;
        let (mut body, filled) = (packet.payload.to_vec(), packet.payload.len() + 2);
        let padding = (filled.next_multiple_of(if is_hidden { BLOCK } else { 4 }) - filled) as u8;
        body.extend((1..=padding).chain([padding, packet.protocol]));
        let mut bytes = [spi, sequence].map(u32::to_be_bytes).concat();
        if is_hidden {
            let iv: [u8; BLOCK] = rng.random();
            let mut cipher = cbc::Encryptor::<Aes128>::new(&self.ck.0.into(), &iv.into());
            cipher.encrypt_blocks(Array::slice_as_chunks_mut(&mut body).0);
            bytes.extend(iv);
        }
        bytes.extend(body);
        bytes.extend(self.icv(&bytes));
        bytes
    }

    /// The sequence number, the protocol and the payload of a genuine packet.
    fn open(&self, bytes: &[u8]) -> Option<(u32, u8, Vec<u8>)> {
        let (signed, icv) = bytes.split_last_chunk::<ICV_LENGTH>()?;
        let differences = self
            .icv(signed)
            .into_iter()
            .zip(icv)
            .fold(0, |sum, (a, b)| sum | (a ^ b));
        let mut reader = Reader::new(signed.get(4..).filter(|_| differences == 0)?);
        let sequence = reader.u32("sequence number").ok()?;
        let mut body = reader.rest().to_vec();
        if self.encryption == Encryption::AesCbc {
            let iv: [u8; BLOCK] = reader.array("IV").ok()?;
            body.drain(..BLOCK);
            let mut cipher = cbc::Decryptor::<Aes128>::new(&self.ck.0.into(), &iv.into());
            cipher.decrypt_blocks(Array::slice_as_chunks_mut(&mut body).0);
        }
        let (protocol, padding) = (body.pop()?, body.pop()?);
        body.truncate(body.len().checked_sub(padding.into())?);
        Some((sequence, protocol, body))
    }
}

/// A host's associations, the latest first.
#[derive(Default)]
pub struct Ipsec(Vec<Entry>);

struct Entry {
    association: Association,
    sent: [u32; 2],
    received: [ReplayWindow; 2],
}

impl Ipsec {
    pub fn add(&mut self, association: Association) {
        self.0.insert(
            0,
            Entry {
                association,
                sent: [0; 2],
                received: Default::default(),
            },
        );
    }

    pub fn remove(&mut self, spi: u32) -> Option<Association> {
        let index = self
            .0
            .iter()
            .position(|entry| entry.pair_of(spi).is_some())?;
        Some(self.0.remove(index).association)
    }

    pub fn covering(&self, port: u16, peer: SocketAddrV4) -> Option<&Association> {
        self.associations()
            .find(|association| association.covers(port, peer))
    }

    /// The ESP payload for a packet between protected ports.
    pub fn seal(&mut self, packet: &Packet, rng: &mut Rng) -> Option<Vec<u8>> {
        let flow = packet.flow();
        self.0.iter_mut().find_map(
            |Entry {
                 association, sent, ..
             }| {
                let pair = association.pair(flow.source.port(), flow.destination)?;
                let spi = [association.theirs.spi_s, association.theirs.spi_c][pair];
                sent[pair] = sent[pair].saturating_add(1);
                Some(association.seal(spi, sent[pair], packet, rng))
            },
        )
    }

    /// The protocol and the payload of a packet that may pass.
    pub fn open(&mut self, packet: &Packet) -> Option<(u8, Vec<u8>)> {
        if packet.protocol != protocol::ESP {
            let port = packet.flow().destination.port();
            let is_protected = self
                .associations()
                .any(|it| [it.ours.port_c, it.ours.port_s].contains(&port));
            return (!is_protected).then(|| (packet.protocol, packet.payload.to_vec()));
        }
        let spi = u32::from_be_bytes(*packet.payload.first_chunk()?);
        let (pair, entry) = self
            .0
            .iter_mut()
            .find_map(|entry| Some((entry.pair_of(spi)?, entry)))?;
        let (sequence, protocol, payload) = entry.association.open(packet.payload)?;
        let flow = Packet {
            protocol,
            payload: &payload,
            ..*packet
        }
        .flow();
        let is_its = entry.association.pair(flow.destination.port(), flow.source) == Some(pair);
        (is_its && entry.received[pair].admit(sequence)).then_some((protocol, payload))
    }

    fn associations(&self) -> impl Iterator<Item = &Association> {
        self.0.iter().map(|entry| &entry.association)
    }
}

impl Entry {
    fn pair_of(&self, spi: u32) -> Option<usize> {
        let Ports { spi_c, spi_s, .. } = self.association.ours;
        [spi_c, spi_s].iter().position(|&ours| ours == spi)
    }
}

/// Which of the last 64 sequence numbers have come (RFC 4303 §3.4.3).
#[derive(Default)]
struct ReplayWindow {
    highest: u32,
    seen: u64,
}

impl ReplayWindow {
    fn admit(&mut self, sequence: u32) -> bool {
        self.seen = self
            .seen
            .unbounded_shl(sequence.saturating_sub(self.highest));
        self.highest = self.highest.max(sequence);
        let bit = 1u64.unbounded_shl(self.highest - sequence);
        let is_new = bit & !self.seen != 0;
        self.seen |= bit;
        is_new
    }
}
