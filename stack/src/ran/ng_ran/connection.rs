//! One UE's connection, as its procedures see it: messages in and out, and the relays that run
//! beneath them.

use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::gtpu::{self, Endpoint, GPdu, Teid};
use mayday_codec::ngap::{Cause, Message, RanUeId, UeIds};
use mayday_codec::nr_rrc::{CarrierInfoEutra, RadioBearer, RatContainer};
use tokio::time::{Instant, timeout};

use super::bearers::Change;
use super::{Answer, Cell, Config, Order, Signal};
use crate::backhaul::{Sender, port};
use crate::faults::{self, Fate};
use crate::link::nr::pdcp::Pdcp;
use crate::link::nr::sdap::{Flow, Sdap};
use crate::link::nr::{Direction, SRB1};
use crate::sap::Sap;
use crate::trace::{Node, Role, Trace};

/// How long a UE has to answer an RRC message.
const ANSWER_TIME: Duration = Duration::from_secs(2);

/// What all connections of a node share.
pub struct RanNode<C> {
    pub config: Config,
    pub trace: Trace,
    pub cell: C,
    pub ng: Sender,
    pub user_plane: Sender,
}

impl<C: Cell> RanNode<C> {
    pub fn tell_amf(&self, message: &Message) {
        let amf = SocketAddrV4::new(self.config.amf.address(), port::NGAP);
        self.ng.send(amf, message.encode());
    }

    /// Traces an RRC message, sent by the node or by the UE. Tells what a fault makes of it.
    pub fn tap(&self, from: Node, rnti: C::Rnti, layer: Layer, bytes: &[u8]) -> Option<Fate> {
        let to = match from.role {
            Role::Ue => self.config.node,
            _ => Role::Ue.node(),
        };
        self.trace.message(from, to, layer, bytes, C::medium(rnti));
        faults::fate(from, to, layer, bytes)
    }

    pub fn send_ccch(&self, rnti: C::Rnti, message: Vec<u8>) {
        let fate = self.tap(self.config.node, rnti, C::LAYERS.dl_ccch, &message);
        if fate.is_none() {
            self.cell.send_ccch(rnti, message);
        }
    }

    fn remark(&self, text: String) {
        self.trace.remark(self.config.node, text);
    }
}

/// The UE and PDU session of one of our tunnels.
pub fn session_of(teid: Teid) -> (RanUeId, u8) {
    (RanUeId(teid.0 >> 8), teid.0 as u8)
}

/// What the dispatcher hands to a connection.
pub enum Input<C: Cell> {
    Radio(Signal<C::Channel>),
    Core(UeIds, Box<Message>),
    Packet(Flow, Vec<u8>),
}

/// What comes of that.
enum Event<C: Cell> {
    Rrc(Answer<C>),
    /// The UE sent something, which has been passed on.
    Relayed,
    FromCore(Input<C>),
    Resynchronised,
}

/// Why a connection ends.
#[derive(Debug, Clone, PartialEq)]
pub enum End {
    /// The node has its own reason.
    Local(Cause),
    /// The UE is sent to this LTE carrier.
    Redirect(CarrierInfoEutra),
    /// The AMF ordered it.
    Commanded,
}

pub struct Connection<C: Cell> {
    pub node: Rc<RanNode<C>>,
    pub rnti: C::Rnti,
    pub place: C::Place,
    pub channels: C::Channels,
    pub id: RanUeId,
    /// Known once the AMF has answered.
    pub ids: Option<UeIds>,
    pub pdcp: Pdcp,
    pub sdap: Sdap,
    /// Where each PDU session's uplink goes.
    pub sessions: BTreeMap<u8, Endpoint>,
    /// No identity is used twice under one key (TS 38.331 §5.3.1.2).
    pub last_drb: u8,
    /// What the UE can do.
    pub capabilities: Vec<RatContainer>,
    /// When it came to the cell.
    pub since: Instant,
    /// Whether it has been handed over, or has yet to come.
    pub is_elsewhere: bool,
    pub inbox: Sap<(), Input<C>>,
    /// What the core sent while a procedure waited for the UE.
    deferred: VecDeque<Input<C>>,
    last_transaction: u8,
}

impl<C: Cell> Connection<C> {
    pub fn new(
        node: Rc<RanNode<C>>,
        (rnti, place): (C::Rnti, C::Place),
        id: RanUeId,
        inbox: Sap<(), Input<C>>,
    ) -> Self {
        Self {
            node,
            rnti,
            place,
            channels: Default::default(),
            id,
            ids: None,
            pdcp: Pdcp::new(Direction::Downlink),
            sdap: Sdap::new(Direction::Downlink),
            sessions: BTreeMap::new(),
            last_drb: 0,
            capabilities: Vec::new(),
            since: Instant::now(),
            is_elsewhere: false,
            inbox,
            deferred: VecDeque::new(),
            last_transaction: 3,
        }
    }

    /// Our end of a session's tunnel.
    pub fn endpoint(&self, session: u8) -> Endpoint {
        Endpoint {
            address: self.node.config.node.address(),
            teid: Teid(self.id.0 << 8 | u32::from(session)),
        }
    }

    /// Applies what the UE is about to be told, above RLC.
    pub fn configure(&mut self, change: &Change) {
        self.pdcp.configure(&change.bearers);
        self.sdap.configure(&change.bearers);
    }

    /// The identifier of a new RRC transaction.
    pub fn transaction(&mut self) -> u8 {
        self.last_transaction = (self.last_transaction + 1) % 4;
        self.last_transaction
    }

    pub fn send(&mut self, order: Order) {
        let bearer = match order {
            Order::Nas(_) => self.pdcp.nas_bearer(),
            _ => SRB1,
        };
        let message = C::write(self, order);
        self.send_message(bearer, &message);
    }

    /// Sends an RRC message on the DCCH.
    pub fn send_message(&mut self, bearer: RadioBearer, message: &[u8]) {
        let fate = (self.node).tap(self.node.config.node, self.rnti, C::LAYERS.dl_dcch, message);
        if fate.is_none() {
            self.send_sdu(bearer, message);
        }
    }

    fn send_sdu(&mut self, bearer: RadioBearer, sdu: &[u8]) {
        if let Some(pdu) = self.pdcp.protect(bearer, sdu) {
            C::send_pdu(self, bearer, pdu);
        }
    }

    /// Changes the UE's bearers, with these NAS messages.
    pub async fn reconfigure(&mut self, change: Change, nas: Vec<Vec<u8>>) -> Result<(), End> {
        self.configure(&change);
        self.send(Order::Reconfiguration(change, nas));
        self.await_reconfiguration(ANSWER_TIME).await
    }

    pub async fn await_reconfiguration(&mut self, time: Duration) -> Result<(), End> {
        let pick = |answer| matches!(answer, Answer::ReconfigurationComplete).then_some(());
        self.await_ue_for(time, pick).await
    }

    /// Waits for the RRC message that `pick` accepts. The core waits meanwhile, so that nothing
    /// overtakes a procedure.
    pub async fn await_ue<T>(&mut self, pick: impl Fn(Answer<C>) -> Option<T>) -> Result<T, End> {
        self.await_ue_for(ANSWER_TIME, pick).await
    }

    async fn await_ue_for<T>(
        &mut self,
        time: Duration,
        pick: impl Fn(Answer<C>) -> Option<T>,
    ) -> Result<T, End> {
        let answer = async {
            loop {
                match self.next().await? {
                    Event::Rrc(message) => {
                        if let Some(answer) = pick(message) {
                            return Ok(answer);
                        }
                    }
                    Event::Relayed | Event::Resynchronised => {}
                    Event::FromCore(input) => self.deferred.push_back(input),
                }
            }
        };
        let silence = End::Local(Cause::FailureInRadioInterfaceProcedure);
        timeout(time, answer).await.unwrap_or(Err(silence))
    }

    /// Waits for the message of the AMF's that `pick` accepts. Its others wait meanwhile.
    pub async fn await_answer<T>(
        &mut self,
        pick: impl Fn(&Message) -> Option<T>,
    ) -> Result<T, End> {
        loop {
            if let Event::FromCore(input) = self.next().await? {
                if let Input::Core(_, message) = &input
                    && let Some(answer) = pick(message)
                {
                    return Ok(answer);
                }
                self.deferred.push_back(input);
            }
        }
    }

    /// Relays NAS messages and packets until the AMF asks for something else.
    pub async fn await_amf(&mut self) -> Result<Message, End> {
        loop {
            let event = match self.deferred.pop_front() {
                Some(input) => Event::FromCore(input),
                None => timeout(self.node.config.inactivity, self.next())
                    .await
                    .unwrap_or(Err(End::Local(Cause::UserInactivity)))?,
            };
            match event {
                Event::FromCore(Input::Packet(flow, packet)) => {
                    if let Some((bearer, sdu)) = self.sdap.pack(flow, &packet) {
                        self.send_sdu(bearer, &sdu);
                    }
                }
                Event::FromCore(Input::Core(_, message)) => match *message {
                    Message::DownlinkNasTransport { nas, .. } => self.send(Order::Nas(nas)),
                    other => return Ok(other),
                },
                Event::Resynchronised => self.reconfigure(Change::default(), Vec::new()).await?,
                _ => {}
            }
        }
    }

    async fn next(&mut self) -> Result<Event<C>, End> {
        loop {
            match self.pdcp.deliver() {
                Some(Ok((bearer, sdu))) => return Ok(self.take_sdu(bearer, &sdu)),
                Some(Err(why)) => self.node.remark(why.to_string()),
                None => {
                    if let Some(event) = self.receive().await? {
                        return Ok(event);
                    }
                }
            }
        }
    }

    /// Waits until PDCP may have more to deliver, or something else has happened.
    async fn receive(&mut self) -> Result<Option<Event<C>>, End> {
        let input = tokio::select! {
            biased;
            input = self.inbox.recv() => input,
            () = self.pdcp.reordering_expiry() => return Ok(None),
        };
        match input {
            Input::Radio(Signal::Pdu(channel, pdu)) => {
                if let Some(bearer) = C::bearer_on(self, channel) {
                    self.pdcp.accept(bearer, pdu);
                }
                Ok(None)
            }
            Input::Radio(Signal::Resynchronised) => Ok(Some(Event::Resynchronised)),
            Input::Radio(_) => Err(End::Local(Cause::RadioConnectionWithUeLost)),
            Input::Core(ids, ref message) => {
                self.ids = Some(ids);
                match **message {
                    Message::UeContextReleaseCommand { .. } => Err(End::Commanded),
                    _ => Ok(Some(Event::FromCore(input))),
                }
            }
            Input::Packet(..) => Ok(Some(Event::FromCore(input))),
        }
    }

    /// Relays what the UE sent, unless it is an RRC message for a procedure.
    fn take_sdu(&self, bearer: RadioBearer, sdu: &[u8]) -> Event<C> {
        if let RadioBearer::Drb(drb) = bearer {
            self.relay_packet(drb, sdu);
            return Event::Relayed;
        }
        let fate = (self.node).tap(Role::Ue.node(), self.rnti, C::LAYERS.ul_dcch, sdu);
        if fate.is_some() {
            return Event::Relayed;
        }
        match C::read(sdu) {
            Ok(Answer::Nas(nas)) => self.relay_nas(nas),
            Ok(message) => return Event::Rrc(message),
            Err(why) => self
                .node
                .remark(format!("an RRC message was ignored: {why}")),
        }
        Event::Relayed
    }

    fn relay_packet(&self, drb: u8, sdu: &[u8]) {
        if let Some((Flow { session, qfi }, packet)) = self.sdap.unpack(drb, sdu)
            && let Some(&Endpoint { address, teid }) = self.sessions.get(&session)
        {
            let flow = Some(gtpu::QosFlow {
                qfi,
                is_uplink: true,
            });
            let upf = SocketAddrV4::new(address, port::GTP_U);
            self.node
                .user_plane
                .send(upf, GPdu { teid, flow, packet }.encode());
        }
    }

    fn relay_nas(&self, nas: Vec<u8>) {
        if let Some(ids) = self.ids {
            let location = self.node.config.location;
            self.node
                .tell_amf(&Message::UplinkNasTransport { ids, nas, location });
        }
    }
}
