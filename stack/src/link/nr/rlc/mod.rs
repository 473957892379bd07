//! Radio link control (TS 38.322). Transparent mode adds nothing, so the MAC carries it itself.
//! Each SDU is delivered as soon as it is whole: putting them in order is PDCP's job.

mod am_pdu;
mod am_receiver;
mod am_sender;
mod segment;
#[cfg(test)]
mod tests;
mod um;

use mayday_codec::DecodeError;
use mayday_codec::nr_rrc::*;

use super::Direction;
use am_pdu::{Numbering, Pdu};

/// One end of a radio bearer.
#[derive(Debug)]
pub struct Rlc(Mode);

#[derive(Debug)]
enum Mode {
    Acknowledged(am_sender::Sender, am_receiver::Receiver),
    Unacknowledged(um::Um),
}

impl Rlc {
    /// The default configuration of a signalling bearer (TS 38.331 §9.2.1).
    pub fn signalling_config() -> RlcConfig {
        Self::acknowledged_config(12, INFINITY)
    }

    /// That configuration, with sequence numbers of so many bits and a poll every so many PDUs.
    pub fn acknowledged_config(sn_bits: i32, poll_pdu: i32) -> RlcConfig {
        let sn_field_length = Some(SnSize::of(sn_bits));
        RlcConfig::Am(AmConfig {
            ul_am_rlc: UlAmRlc {
                sn_field_length,
                t_poll_retransmit: TPollRetransmit::of(45),
                poll_pdu: PollPdu::of(poll_pdu),
                poll_byte: PollByte::of(INFINITY),
                max_retx_threshold: MaxRetxThreshold::of(8),
            },
            dl_am_rlc: DlAmRlc {
                sn_field_length,
                t_reassembly: TReassembly::of(35),
                t_status_prohibit: TStatusProhibit::of(0),
            },
        })
    }

    /// The end that `sends` in one direction and receives in the other. The cell takes the timers
    /// that it gave the UE.
    pub fn new(config: &RlcConfig, sends: Direction) -> Option<Self> {
        let by_end = |up: i32, down: i32| match sends {
            Direction::Uplink => (up as u32, down as u32),
            Direction::Downlink => (down as u32, up as u32),
        };
        let mode = match config {
            RlcConfig::Am(AmConfig {
                ul_am_rlc: up,
                dl_am_rlc: down,
            }) => {
                let (sent, received) =
                    by_end(up.sn_field_length?.get(), down.sn_field_length?.get());
                Mode::Acknowledged(
                    am_sender::Sender::new(Numbering(sent), up),
                    am_receiver::Receiver::new(Numbering(received), down),
                )
            }
            RlcConfig::UmBiDirectional(UmConfig {
                ul_um_rlc: up,
                dl_um_rlc: down,
            }) => {
                let (sent, received) =
                    by_end(up.sn_field_length?.get(), down.sn_field_length?.get());
                Mode::Unacknowledged(um::Um::new(sent, received, down.t_reassembly.get()))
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
            Mode::Unacknowledged(um) => um.queue.pending(),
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

    /// Takes a PDU, and gives the SDU that it completes.
    pub fn receive(&mut self, pdu: &[u8]) -> Result<Option<Vec<u8>>, DecodeError> {
        match &mut self.0 {
            Mode::Acknowledged(sender, receiver) => {
                match Pdu::decode(pdu, receiver.numbering, sender.numbering)? {
                    Pdu::Data(data) => return Ok(receiver.receive(&data)),
                    Pdu::Status(status) => sender.receive(&status),
                }
                Ok(None)
            }
            Mode::Unacknowledged(um) => um.receive(pdu),
        }
    }

    /// Runs the timers for a millisecond.
    pub fn tick(&mut self) {
        match &mut self.0 {
            Mode::Acknowledged(sender, receiver) => {
                sender.tick();
                receiver.tick();
            }
            Mode::Unacknowledged(um) => um.tick(),
        }
    }

    /// Whether every SDU has gone out, and has been acknowledged where it can be.
    pub fn is_idle(&self) -> bool {
        match &self.0 {
            Mode::Acknowledged(sender, _) => sender.is_idle(),
            Mode::Unacknowledged(um) => um.queue.is_empty(),
        }
    }

    /// Whether an SDU has been retransmitted too often: a radio link failure.
    pub fn has_failed(&self) -> bool {
        matches!(&self.0, Mode::Acknowledged(sender, _) if sender.has_failed)
    }
}
