//! A mobile's link layer: it listens to the common channels, or holds one dedicated channel.

use mayday_codec::gsm::rr;
use mayday_phy::carrier::Arfcn;
use mayday_phy::gsm::slot::{
    Block, Channel, ControlBlock, FrameNumber, Keystream, Link, Logical, MsLink, Reception,
    SpeechFrame, Synchronisation, TimingAdvance, Way,
};

use super::dedicated::{ChannelEvent, Dedicated};
use super::lapdm::Side;
use super::sacch::{self, Header};
use crate::sap::{self, Sap};
use crate::security::a5::BurstCipher;

/// RXQUAL 0 ends at this bit error rate, and each further band at twice the last (TS 45.008 §8.2.4).
const BEST_QUALITY: f32 = 0.002;

/// The end that radio resource management holds.
pub type Resources = Sap<Request, Indication>;

/// From radio resource management.
#[derive(Debug, Clone)]
pub enum Request {
    /// Drops everything and searches a carrier, or with `None` switches the radio off.
    Tune(Option<Arfcn>),
    /// Sends one access burst.
    Access {
        /// What it says.
        octet: u8,
        /// How many RACH slots to let pass first.
        wait_slots: u16,
    },
    /// Goes to a first dedicated channel, and contends for it with a first message.
    Establish {
        /// Where to go.
        assignment: Assignment,
        /// What the cell measured.
        advance: TimingAdvance,
        /// How many lost SACCH blocks end the connection.
        radio_link_timeout: u8,
        /// At most 20 octets.
        message: Vec<u8>,
    },
    /// Moves to another channel and sends this message there, then any that are unacknowledged.
    Resume(Assignment, Vec<u8>),
    /// Ciphers both ways from now on, on this channel and the next.
    Cipher(BurstCipher),
    /// Sends a layer 3 message.
    Send(Vec<u8>),
    /// Sends 20 ms of speech.
    Speech(SpeechFrame),
    /// Disconnects the data link.
    Release,
    /// Returns to the common channels.
    Idle,
}

/// A dedicated channel on the cell's carrier.
#[derive(Debug, Clone, Copy)]
pub struct Assignment {
    /// Which one.
    pub channel: Channel,
    /// 0 to 7.
    pub training_sequence: u8,
    /// The power control level to report.
    pub power_level: u8,
}

/// To radio resource management.
#[derive(Debug, Clone)]
pub enum Indication {
    /// The carrier has a cell.
    Synchronised(Synchronisation),
    /// A block of the BCCH or the CCCH.
    Common(ControlBlock),
    /// The access burst went out in this frame.
    AccessSent(FrameNumber),
    /// Something on the dedicated channel.
    Channel(ChannelEvent),
}

/// The link layer of one mobile.
#[derive(Debug)]
pub struct MobileLink {
    resources: Sap<Indication, Request>,
    /// The octet to send, and the RACH slots still to wait.
    access: Option<(u8, u16)>,
    dedicated: Option<Dedicated>,
    training_sequence: u8,
    radio_link_timeout: u8,
    measurements: Measurements,
}

/// What the radio is to do.
#[derive(Debug, Clone, Copy)]
pub enum Retuning {
    /// Search this carrier afresh.
    To(Arfcn),
    /// Nothing.
    Off,
}

impl MobileLink {
    /// A link whose radio is off, and the procedures' end.
    pub fn new() -> (Self, Resources) {
        let (own, resources) = sap::pair();
        let link = Self {
            resources: own,
            access: None,
            dedicated: None,
            training_sequence: 0,
            radio_link_timeout: 0,
            measurements: Measurements::default(),
        };
        (link, resources)
    }

    /// Takes what the procedures have asked for. To be called before each turn of the PHY.
    pub fn poll(&mut self) -> Option<Retuning> {
        let mut retuning = None;
        while let Some(request) = self.resources.try_recv() {
            match (request, &mut self.dedicated) {
                (Request::Tune(carrier), _) => {
                    (self.access, self.dedicated) = (None, None);
                    retuning = Some(carrier.map_or(Retuning::Off, Retuning::To));
                }
                (Request::Idle, _) => (self.access, self.dedicated) = (None, None),
                (Request::Access { octet, wait_slots }, _) => {
                    self.access = Some((octet, wait_slots))
                }
                (
                    Request::Establish {
                        assignment,
                        advance,
                        radio_link_timeout,
                        message,
                    },
                    _,
                ) => {
                    self.radio_link_timeout = radio_link_timeout;
                    self.open(assignment, advance).lapdm.establish(message);
                }
                (Request::Resume(assignment, message), _) => self.resume(assignment, message),
                (Request::Cipher(cipher), Some(dedicated)) => dedicated.cipher = Some(cipher),
                (Request::Send(message), Some(dedicated)) => dedicated.lapdm.send(message),
                (Request::Speech(frame), Some(dedicated)) => dedicated.queue_speech(frame),
                (Request::Release, Some(dedicated)) => dedicated.lapdm.release(),
                (
                    Request::Cipher(_) | Request::Send(_) | Request::Speech(_) | Request::Release,
                    None,
                ) => {}
            }
        }
        retuning
    }

    fn open(&mut self, assignment: Assignment, advance: TimingAdvance) -> &mut Dedicated {
        let Assignment {
            channel,
            training_sequence,
            power_level,
        } = assignment;
        self.access = None;
        self.training_sequence = training_sequence;
        self.measurements = Measurements::default();
        let header = Header {
            power_level,
            advance,
        };
        self.dedicated.insert(Dedicated::new(
            Side::Mobile,
            channel,
            header,
            self.radio_link_timeout,
        ))
    }

    /// TS 44.018 §3.1.4.3. What RR had to say on the old channel is of no use on the new.
    fn resume(&mut self, assignment: Assignment, message: Vec<u8>) {
        let Some(old) = self.dedicated.take() else {
            return;
        };
        let new = self.open(assignment, old.header.advance);
        new.cipher = old.cipher;
        let lapdm = &mut new.lapdm;
        lapdm.establish(Vec::new());
        lapdm.send(message);
        for message in old.lapdm.suspend() {
            if !mayday_codec::gsm::is_radio_resource(&message) {
                lapdm.send(message);
            }
        }
    }

    fn report(&mut self) {
        let Some(dedicated) = &mut self.dedicated else {
            return;
        };
        let events = std::iter::from_fn(|| dedicated.lapdm.next_event());
        for event in events.filter_map(ChannelEvent::of) {
            self.resources.send(Indication::Channel(event));
        }
    }
}

impl Link for MobileLink {
    fn is_open(&self, logical: Logical) -> bool {
        let held = self.dedicated.as_ref().map(|dedicated| dedicated.channel);
        match logical {
            Logical::Bcch | Logical::Ccch => held.is_none(),
            Logical::Main(channel) | Logical::Sacch(channel) => held == Some(channel),
        }
    }

    fn next_block(&mut self, logical: Logical, _: FrameNumber) -> Option<Block> {
        let dedicated = self.dedicated.as_mut()?;
        if let Logical::Sacch(_) = logical {
            let report = std::mem::take(&mut self.measurements).report();
            return Some(Block::Control(sacch::encode(
                Side::Mobile,
                dedicated.header,
                &report,
            )));
        }
        let block = dedicated.next_block();
        self.report();
        Some(block)
    }

    fn keystream(&self, _: Logical, way: Way, frame: FrameNumber) -> Option<Keystream> {
        self.dedicated.as_ref()?.keystream(way, frame)
    }

    fn deliver(&mut self, reception: Reception) {
        let Some(dedicated) = &mut self.dedicated else {
            if let Some(Block::Control(block)) = reception.block {
                self.resources.send(Indication::Common(block));
            }
            return;
        };
        self.measurements.add(&reception);
        let event = if let Logical::Sacch(_) = reception.logical {
            if let Some(Block::Control(block)) = &reception.block {
                dedicated.header = Header::of(block).unwrap_or(dedicated.header);
            }
            dedicated.supervise(reception.block.is_some())
        } else {
            dedicated.receive(reception.block)
        };
        if let Some(event) = event {
            self.resources.send(Indication::Channel(event));
        }
        self.report();
    }
}

impl MsLink for MobileLink {
    fn synchronised(&mut self, cell: Synchronisation) {
        self.resources.send(Indication::Synchronised(cell));
    }

    fn random_access(&mut self, frame: FrameNumber) -> Option<u8> {
        let (octet, wait_slots) = self.access.take()?;
        if let Some(left) = wait_slots.checked_sub(1) {
            self.access = Some((octet, left));
            return None;
        }
        self.resources.send(Indication::AccessSent(frame));
        Some(octet)
    }

    fn dedicated(&self) -> Option<(u8, TimingAdvance)> {
        Some((
            self.training_sequence,
            self.dedicated.as_ref()?.header.advance,
        ))
    }
}

/// Sums over the blocks of one reporting period (TS 45.008 §8.4).
#[derive(Debug, Default)]
struct Measurements {
    blocks: u16,
    snr_db: f32,
    bit_error_rate: f32,
}

impl Measurements {
    fn add(&mut self, reception: &Reception) {
        if let Some(signal) = reception.signal {
            self.blocks += 1;
            self.snr_db += signal.snr.0;
            self.bit_error_rate += reception.bit_error_rate;
        }
    }

    /// The receiver has no calibrated level, so its noise is taken to lie at RXLEV 0.
    fn report(&self) -> rr::Message {
        let blocks = f32::from(self.blocks.max(1));
        let doublings = (self.bit_error_rate / blocks / BEST_QUALITY).log2();
        rr::Message::MeasurementReport {
            valid: self.blocks > 0,
            level: (self.snr_db / blocks).clamp(0.0, 63.0) as u8,
            quality: doublings.ceil().clamp(0.0, 7.0) as u8,
        }
    }
}
