//! Radio link control (TS 36.322). Transparent mode adds nothing, so the MAC carries it itself.

mod am_pdu;
mod am_receiver;
mod am_sender;
mod data;
#[cfg(test)]
mod tests;
mod um;

use mayday_codec::DecodeError;
use mayday_codec::lte_rrc::RlcConfig;

use super::Direction;
use am_pdu::Pdu;

/// One end of a radio bearer.
#[derive(Debug)]
pub struct Rlc(Mode);

#[derive(Debug)]
enum Mode {
    Acknowledged(am_sender::Sender, am_receiver::Receiver),
    Unacknowledged(um::Um),
}

impl Rlc {
    /// The end that `sends` in one direction and receives in the other.
    pub fn new(config: &RlcConfig, sends: Direction) -> Option<Self> {
        let mode = match config {
            RlcConfig::Am(am) => {
                Mode::Acknowledged(am_sender::Sender::new(am), am_receiver::Receiver::new(am))
            }
            RlcConfig::UmBiDirectional(um) => {
                let (up, down) = (um.ul_sn_field_length.get(), um.dl_sn_field_length.get());
                let (send, receive) = match sends {
                    Direction::Uplink => (up, down),
                    Direction::Downlink => (down, up),
                };
                Mode::Unacknowledged(um::Um::new(send, receive, um.t_reordering.get()))
            }
            _ => return None,
        };
        Some(Self(mode))
    }

    /// Queues an SDU.
    pub fn send(&mut self, sdu: Vec<u8>) {
        match &mut self.0 {
            Mode::Acknowledged(sender, _) => sender.queue.push(sdu),
            Mode::Unacknowledged(um) => um.queue.push(sdu),
        }
    }

    /// About how many octets of PDUs are ready.
    pub fn pending(&self) -> usize {
        match &self.0 {
            Mode::Acknowledged(sender, receiver) => receiver.pending() + sender.pending(),
            Mode::Unacknowledged(um) => um.pending(),
        }
    }

    /// The next PDU, of at most `room` octets.
    pub fn pull(&mut self, room: usize) -> Option<Vec<u8>> {
        match &mut self.0 {
            Mode::Acknowledged(sender, receiver) => {
                receiver.pull(room).or_else(|| sender.pull(room))
            }
            Mode::Unacknowledged(um) => um.pull(room),
        }
    }

    /// Takes a PDU, and delivers the SDUs that are then complete and in order.
    pub fn receive(
        &mut self,
        pdu: &[u8],
        deliver: &mut impl FnMut(Vec<u8>),
    ) -> Result<(), DecodeError> {
        match &mut self.0 {
            Mode::Acknowledged(sender, receiver) => match Pdu::decode(pdu)? {
                Pdu::Data(data) => receiver.receive(&data, deliver),
                Pdu::Status(status) => sender.receive(&status),
            },
            Mode::Unacknowledged(um) => um.receive(pdu, deliver)?,
        }
        Ok(())
    }

    /// Runs the timers for one subframe.
    pub fn tick(&mut self, deliver: &mut impl FnMut(Vec<u8>)) {
        match &mut self.0 {
            Mode::Acknowledged(sender, receiver) => {
                sender.tick();
                receiver.tick();
            }
            Mode::Unacknowledged(um) => um.tick(deliver),
        }
    }

    /// Whether every SDU has gone out, and has been acknowledged where it can be.
    pub fn is_idle(&self) -> bool {
        match &self.0 {
            Mode::Acknowledged(sender, _) => sender.is_idle(),
            Mode::Unacknowledged(um) => um.queue.is_empty(),
        }
    }

    /// Whether a PDU has been retransmitted too often: a radio link failure.
    pub fn has_failed(&self) -> bool {
        matches!(&self.0, Mode::Acknowledged(sender, _) if sender.has_failed())
    }
}
