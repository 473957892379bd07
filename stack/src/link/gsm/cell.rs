//! A cell's link layer: what a BTS does between its PHY and its controller. Um is traced here.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use mayday_codec::Layer;
use mayday_codec::gsm::MobileIdentity;
use mayday_codec::gsm::rr::{self, CommonControl};
use mayday_phy::carrier::Arfcn;
use mayday_phy::gsm::slot::{
    Block, Bsic, BtsLink, Channel, ControlBlock, FrameNumber, Keystream, Link, Logical, Reception,
    SpeechFrame, TimingAdvance, Way,
};

use super::dedicated::{ChannelEvent, Dedicated};
use super::lapdm::{Event, Side};
use super::sacch::{self, Header};
use crate::sap::{self, Sap};
use crate::security::a5::BurstCipher;
use crate::trace::{Medium, Node, Role, Trace};

/// A reject that waited behind more than these would find its mobile gone.
const MAX_WAITING_REJECTS: usize = 12;
/// A smaller error, in symbols, leaves the timing advance alone.
pub(crate) const TIMING_TOLERANCE: f32 = 0.75;

/// The controller's end.
pub type Controller = Sap<Request, Indication>;

/// What a cell is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is part of.
    pub node: Node,
    /// Its carrier.
    pub arfcn: Arfcn,
    /// Its colour codes.
    pub bsic: Bsic,
    /// What the BCCH carries, by TC (TS 45.002 §6.3.1.3).
    pub bcch: [ControlBlock; 8],
    /// What each SACCH carries, in turn.
    pub sacch: [rr::Message; 2],
    /// The power control level that mobiles are ordered to use.
    pub power_level: u8,
    /// How many lost SACCH blocks end a connection.
    pub radio_link_timeout: u8,
}

/// From the controller.
#[derive(Debug, Clone)]
pub enum Request {
    /// Sends an Immediate Assignment.
    Grant(ControlBlock),
    /// Sends an Immediate Assignment Reject, once no grant waits.
    Refuse(ControlBlock),
    /// Opens a channel for a mobile that needs this timing advance, and may be ciphering already.
    Activate(Channel, TimingAdvance, Option<BurstCipher>),
    /// Sends a Ciphering Mode Command, and starts ciphering with it.
    Cipher(Channel, BurstCipher, Vec<u8>),
    /// Sends a layer 3 message.
    Send(Channel, Vec<u8>),
    /// Sends 20 ms of speech.
    Speech(Channel, SpeechFrame),
    /// Stops a channel's SACCH, so that a mobile that misses its release leaves all the same.
    DeactivateSacch(Channel),
    /// Closes a channel.
    Deactivate(Channel),
}

/// To the controller.
#[derive(Debug, Clone)]
pub enum Indication {
    /// An access burst.
    ChannelRequest {
        /// What it said.
        octet: u8,
        /// When it came.
        frame: FrameNumber,
        /// The timing advance that its sender needs.
        advance: TimingAdvance,
    },
    /// The mobile on a channel has been ordered a new timing advance.
    Advance(Channel, TimingAdvance),
    /// Something on an open channel.
    Channel(Channel, ChannelEvent),
}

/// The link layer of one cell.
#[derive(Debug)]
pub struct CellLink {
    config: Config,
    controller: Sap<Indication, Request>,
    tap: Tap,
    grants: VecDeque<ControlBlock>,
    rejects: VecDeque<ControlBlock>,
    empty_page: ControlBlock,
    channels: BTreeMap<Channel, Open>,
}

#[derive(Debug)]
struct Open {
    dedicated: Dedicated,
    /// Which message the SACCH sends next. None once it is deactivated.
    sacch_turn: Option<usize>,
    /// A cipher, and the command that has yet to go out before it starts.
    next_cipher: Option<(BurstCipher, Vec<u8>)>,
}

impl CellLink {
    /// A cell with no channel open, and its controller's end.
    pub fn new(config: Config, trace: Trace) -> (Self, Controller) {
        let (own, controller) = sap::pair();
        let identity = MobileIdentity::None;
        let link = Self {
            tap: Tap {
                trace,
                node: config.node,
                arfcn: config.arfcn.number(),
                broadcast: BTreeSet::new(),
            },
            config,
            controller: own,
            grants: VecDeque::new(),
            rejects: VecDeque::new(),
            empty_page: CommonControl::PagingRequest { identity }.encode(),
            channels: BTreeMap::new(),
        };
        (link, controller)
    }

    /// What it was given.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Takes what the controller has asked for. To be called before each turn of the PHY.
    pub fn poll(&mut self) {
        while let Some(request) = self.controller.try_recv() {
            self.take(request);
        }
    }

    /// None if the request cannot be met.
    fn take(&mut self, request: Request) -> Option<()> {
        let channels = &mut self.channels;
        match request {
            Request::Refuse(_) if self.rejects.len() == MAX_WAITING_REJECTS => return None,
            Request::Refuse(block) => self.rejects.push_back(block),
            Request::Grant(block) => self.grants.push_back(block),
            Request::Activate(channel, advance, cipher) => {
                let Config {
                    power_level,
                    radio_link_timeout,
                    ..
                } = self.config;
                let header = Header {
                    power_level,
                    advance,
                };
                let mut dedicated =
                    Dedicated::new(Side::Network, channel, header, radio_link_timeout);
                dedicated.cipher = cipher;
                channels.insert(
                    channel,
                    Open {
                        dedicated,
                        sacch_turn: Some(0),
                        next_cipher: None,
                    },
                );
            }
            Request::Cipher(channel, cipher, command) => {
                let open = channels.get_mut(&channel)?;
                open.dedicated.lapdm.send(command.clone());
                open.next_cipher = Some((cipher, command));
            }
            Request::Send(channel, message) => {
                channels.get_mut(&channel)?.dedicated.lapdm.send(message)
            }
            Request::Speech(channel, frame) => {
                channels.get_mut(&channel)?.dedicated.queue_speech(frame)
            }
            Request::DeactivateSacch(channel) => channels.get_mut(&channel)?.sacch_turn = None,
            Request::Deactivate(channel) => _ = channels.remove(&channel)?,
        }
        Some(())
    }

    fn next_sacch(&mut self, channel: Channel, frame: FrameNumber) -> Option<ControlBlock> {
        let open = self.channels.get_mut(&channel)?;
        let turn = open.sacch_turn?;
        open.sacch_turn = Some((turn + 1) % self.config.sacch.len());
        let message = &self.config.sacch[turn];
        self.tap.broadcast(
            Layer::GsmSacch,
            &message.encode(),
            channel.timeslot(),
            frame,
        );
        Some(sacch::encode(Side::Network, open.dedicated.header, message))
    }

    fn receive_sacch(&mut self, channel: Channel, reception: Reception) -> Option<ChannelEvent> {
        let dedicated = &mut self.channels.get_mut(&channel)?.dedicated;
        if let Some(Block::Control(block)) = &reception.block {
            if let Some(message) = sacch::uplink_message(block) {
                self.tap.uplink(
                    Layer::GsmSacch,
                    message,
                    channel.timeslot(),
                    reception.frame,
                );
            }
            // One symbol at a time, from what the mobile says that it used (TS 45.010 §5.6).
            if let Some((used, signal)) = Header::of(block).zip(reception.signal)
                && signal.delay.abs() > TIMING_TOLERANCE
            {
                let symbols = f32::from(used.advance.get()) + signal.delay.signum();
                dedicated.header.advance = TimingAdvance::nearest(symbols);
                self.controller
                    .send(Indication::Advance(channel, dedicated.header.advance));
            }
        }
        dedicated.supervise(reception.block.is_some())
    }

    /// Traces and passes on what a channel's data link has to tell.
    fn report(&mut self, channel: Channel, frame: FrameNumber) {
        let Some(open) = self.channels.get_mut(&channel) else {
            return;
        };
        while let Some(event) = open.dedicated.lapdm.next_event() {
            match &event {
                Event::Established(Some(message)) | Event::Received(message) => {
                    self.tap
                        .uplink(Layer::GsmDtap, message, channel.timeslot(), frame);
                }
                Event::Sent(message) => {
                    if let Some((cipher, _)) =
                        open.next_cipher.take_if(|(_, command)| command == message)
                    {
                        open.dedicated.cipher = Some(cipher);
                        open.dedicated.only_deciphers = true;
                    }
                    self.tap
                        .downlink(Layer::GsmDtap, message, channel.timeslot(), frame);
                }
                _ => {}
            }
            if let Some(event) = ChannelEvent::of(event) {
                self.controller.send(Indication::Channel(channel, event));
            }
        }
    }
}

impl Link for CellLink {
    fn is_open(&self, logical: Logical) -> bool {
        match logical {
            Logical::Bcch | Logical::Ccch => true,
            Logical::Main(channel) | Logical::Sacch(channel) => {
                self.channels.contains_key(&channel)
            }
        }
    }

    fn next_block(&mut self, logical: Logical, frame: FrameNumber) -> Option<Block> {
        match logical {
            Logical::Bcch => {
                let block = self.config.bcch[frame.get() as usize / 51 % 8];
                self.tap.broadcast(Layer::GsmCcch, &block, 0, frame);
                Some(Block::Control(block))
            }
            Logical::Ccch => {
                let grant = self.grants.pop_front().or_else(|| self.rejects.pop_front());
                let grant =
                    grant.inspect(|grant| self.tap.downlink(Layer::GsmCcch, grant, 0, frame));
                Some(Block::Control(grant.unwrap_or(self.empty_page)))
            }
            Logical::Main(channel) => {
                let block = self.channels.get_mut(&channel)?.dedicated.next_block();
                self.report(channel, frame);
                Some(block)
            }
            Logical::Sacch(channel) => self.next_sacch(channel, frame).map(Block::Control),
        }
    }

    fn keystream(&self, logical: Logical, way: Way, frame: FrameNumber) -> Option<Keystream> {
        let (Logical::Main(channel) | Logical::Sacch(channel)) = logical else {
            return None;
        };
        self.channels.get(&channel)?.dedicated.keystream(way, frame)
    }

    fn deliver(&mut self, reception: Reception) {
        let (channel, event) = match reception.logical {
            Logical::Main(channel) => {
                let open = self.channels.get_mut(&channel);
                (
                    channel,
                    open.and_then(|open| open.dedicated.receive(reception.block)),
                )
            }
            Logical::Sacch(channel) => (channel, self.receive_sacch(channel, reception)),
            Logical::Bcch | Logical::Ccch => return,
        };
        if let Some(event) = event {
            self.controller.send(Indication::Channel(channel, event));
        }
        self.report(channel, reception.frame);
    }
}

impl BtsLink for CellLink {
    fn random_access(&mut self, octet: u8, frame: FrameNumber, advance: TimingAdvance) {
        self.tap.uplink(Layer::GsmRach, &[octet], 0, frame);
        self.controller.send(Indication::ChannelRequest {
            octet,
            frame,
            advance,
        });
    }
}

/// The tap on Um. A cell does not know which UE is on a channel, so it names the first.
#[derive(Debug)]
struct Tap {
    trace: Trace,
    node: Node,
    arfcn: u16,
    /// The system information that has been traced.
    broadcast: BTreeSet<Vec<u8>>,
}

impl Tap {
    fn uplink(&self, layer: Layer, bytes: &[u8], timeslot: u8, frame: FrameNumber) {
        let medium = self.medium(timeslot, frame);
        self.trace
            .message(Role::Ue.node(), self.node, layer, bytes, medium);
    }

    fn downlink(&self, layer: Layer, bytes: &[u8], timeslot: u8, frame: FrameNumber) {
        let medium = self.medium(timeslot, frame);
        self.trace
            .message(self.node, Role::Ue.node(), layer, bytes, medium);
    }

    /// Traces only the first of a message's repetitions.
    fn broadcast(&mut self, layer: Layer, bytes: &[u8], timeslot: u8, frame: FrameNumber) {
        if !self.broadcast.contains(bytes) {
            self.broadcast.insert(bytes.to_vec());
            self.downlink(layer, bytes, timeslot, frame);
        }
    }

    fn medium(&self, timeslot: u8, frame: FrameNumber) -> Medium {
        Medium::Gsm {
            arfcn: self.arfcn,
            timeslot,
            frame_number: frame.get(),
        }
    }
}
