//! The counts, ciphering and MAC of NAS messages, which EPS and 5GS share (TS 24.301 §4.4.3,
//! TS 24.501 §4.4.3).

use mayday_codec::nas::{Pdu, SecurityHeader};

use super::{Cipher, Direction, Signer};

#[derive(Debug, Clone)]
pub struct Protection {
    pub cipher: Cipher,
    pub signer: Signer,
    pub sends: Direction,
    pub next_uplink: u32,
    pub next_downlink: u32,
    bearer: u8,
}

impl Protection {
    pub fn new(cipher: Cipher, signer: Signer, bearer: u8, sends: Direction) -> Self {
        Self {
            cipher,
            signer,
            sends,
            next_uplink: 0,
            next_downlink: 0,
            bearer,
        }
    }

    pub fn latest_uplink(&self) -> u32 {
        self.next_uplink.saturating_sub(1)
    }

    pub fn take_count(&mut self) -> u32 {
        let next = self.next(self.sends);
        *next += 1;
        *next - 1
    }

    /// The lowest unused COUNT that ends in these bits, so that a replay fails its MAC.
    pub fn estimate_count(&mut self, sequence: u8, bits: u32) -> u32 {
        let next = *self.next(self.sends.reverse());
        next + u32::from(sequence).wrapping_sub(next) % (1 << bits)
    }

    /// The MAC, the sequence number and the payload.
    pub fn seal(&mut self, header: SecurityHeader, message: &[u8]) -> ([u8; 4], u8, Vec<u8>) {
        let (count, mut payload) = (self.take_count(), message.to_vec());
        if header.is_ciphered() {
            self.cipher
                .apply(count, self.bearer, self.sends, &mut payload);
        }
        (self.mac(count, self.sends, &payload), count as u8, payload)
    }

    /// The plain message, if it is genuine and no replay.
    pub fn unseal(
        &mut self,
        header: SecurityHeader,
        mac: [u8; 4],
        sequence: u8,
        payload: &[u8],
    ) -> Option<Vec<u8>> {
        let (count, direction) = (self.estimate_count(sequence, 8), self.sends.reverse());
        if mac != self.mac(count, direction, payload) {
            return None;
        }
        *self.next(direction) = count + 1;
        let mut message = payload.to_vec();
        if header.is_ciphered() {
            self.cipher
                .apply(count, self.bearer, direction, &mut message);
        }
        Some(crate::damage::apply(message).into())
    }

    /// As [`Self::seal`], in the envelope of EPS.
    pub fn seal_for_eps(&mut self, header: SecurityHeader, message: &[u8]) -> Vec<u8> {
        let (mac, sequence, payload) = self.seal(header, message);
        Pdu::Protected {
            header,
            mac,
            sequence,
            payload: &payload,
        }
        .encode()
    }

    /// As [`Self::unseal`], from the envelope of EPS.
    pub fn unseal_from_eps(&mut self, pdu: Pdu) -> Option<Vec<u8>> {
        let Pdu::Protected {
            header,
            mac,
            sequence,
            payload,
        } = pdu
        else {
            return None;
        };
        self.unseal(header, mac, sequence, payload)
    }

    fn next(&mut self, direction: Direction) -> &mut u32 {
        match direction {
            Direction::Uplink => &mut self.next_uplink,
            Direction::Downlink => &mut self.next_downlink,
        }
    }

    fn mac(&self, count: u32, direction: Direction, payload: &[u8]) -> [u8; 4] {
        let covered = [&[count as u8], payload].concat();
        self.signer.mac(count, self.bearer, direction, &covered)
    }
}
