//! One UE's connection, as its procedures see it: messages in and out, and the relays that run
//! beneath them.

use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::gtpu::{self, Endpoint, GPdu, Teid};
use mayday_codec::ngap::{Cause, Message, RanUeId, UeIds};
use mayday_codec::nr_rrc::*;
use mayday_phy::nr::slot::Rnti;
use tokio::time::{Instant, timeout};

use super::Config;
use super::bearers::Change;
use crate::backhaul::{Sender, port};
use crate::link::nr::mac::gnb::{Indication, Request};
use crate::link::nr::pdcp::Pdcp;
use crate::link::nr::sdap::{Flow, Sdap};
use crate::link::nr::{Direction, SRB0, SRB1};
use crate::sap::{Sap, SapSender};
use crate::trace::{Medium, Node, Role, Trace};

/// How long a UE has to answer an RRC message.
const ANSWER_TIME: Duration = Duration::from_secs(2);

/// What all connections of a gNB share.
pub struct Gnb {
    pub config: Config,
    pub trace: Trace,
    pub mac: SapSender<Request>,
    pub ng: Sender,
    pub user_plane: Sender,
}

impl Gnb {
    pub fn tell_amf(&self, message: &Message) {
        let amf = SocketAddrV4::new(self.config.amf.address(), port::NGAP);
        self.ng.send(amf, message.encode());
    }

    /// Traces an RRC message, sent by the gNB or by the UE.
    pub fn tap(&self, from: Node, rnti: Rnti, layer: Layer, bytes: &[u8]) {
        let to = match from.role {
            Role::Ue => self.config.node,
            _ => Role::Ue.node(),
        };
        let (rnti, slot) = (Some(rnti.0), None);
        self.trace
            .message(from, to, layer, bytes, Medium::Nr { rnti, slot });
    }

    pub fn send_ccch(&self, rnti: Rnti, message: &DlCcch) {
        let bytes = message.encode();
        self.tap(self.config.node, rnti, Layer::NrRrcDlCcch, &bytes);
        self.mac.send(Request::Send(rnti, SRB0, bytes));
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
pub enum Input {
    Radio(Indication),
    Core(UeIds, Box<Message>),
    Packet(Flow, Vec<u8>),
}

/// What comes of that.
enum Event {
    Rrc(UlDcch),
    /// The UE sent something, which has been passed on.
    Relayed,
    FromCore(Input),
}

/// Why a connection ends.
#[derive(Debug, Clone, PartialEq)]
pub enum End {
    /// The gNB has its own reason.
    Local(Cause),
    /// The UE is sent to this LTE carrier.
    Redirect(CarrierInfoEutra),
    /// The AMF ordered it.
    Commanded,
}

pub struct Connection {
    pub gnb: Rc<Gnb>,
    pub rnti: Rnti,
    pub id: RanUeId,
    /// Known once the AMF has answered.
    pub ids: Option<UeIds>,
    pub pdcp: Pdcp,
    pub sdap: Sdap,
    /// Where each PDU session's uplink goes.
    pub sessions: BTreeMap<u8, Endpoint>,
    /// No identity is used twice under one key (TS 38.331 §5.3.1.2).
    pub last_drb: u8,
    /// What the UE can do, as the AMF stores it.
    pub radio_capability: Vec<u8>,
    /// When it came to the cell.
    pub since: Instant,
    /// Whether it has been handed over.
    pub has_left: bool,
    pub inbox: Sap<(), Input>,
    /// What the core sent while a procedure waited for the UE.
    deferred: VecDeque<Input>,
    last_transaction: u8,
}

impl Connection {
    pub fn new(gnb: Rc<Gnb>, rnti: Rnti, id: RanUeId, inbox: Sap<(), Input>) -> Self {
        Self {
            gnb,
            rnti,
            id,
            ids: None,
            pdcp: Pdcp::new(Direction::Downlink),
            sdap: Sdap::new(Direction::Downlink),
            sessions: BTreeMap::new(),
            last_drb: 0,
            radio_capability: Vec::new(),
            since: Instant::now(),
            has_left: false,
            inbox,
            deferred: VecDeque::new(),
            last_transaction: 3,
        }
    }

    /// Our end of a session's tunnel.
    pub fn endpoint(&self, session: u8) -> Endpoint {
        Endpoint {
            address: self.gnb.config.node.address(),
            teid: Teid(self.id.0 << 8 | u32::from(session)),
        }
    }

    /// Applies what the UE is about to be told.
    pub fn configure(&mut self, change: &Change) {
        self.pdcp.configure(&change.bearers);
        self.sdap.configure(&change.bearers);
        (self.gnb.mac).send(Request::Configure(
            self.rnti,
            change.cell_group.clone().into(),
        ));
    }

    pub fn transaction<T>(&mut self, contents: T) -> Transaction<T> {
        self.last_transaction = (self.last_transaction + 1) % 4;
        Transaction::new(self.last_transaction, contents)
    }

    pub fn send(&mut self, message: DlDcch) {
        let bearer = match message {
            DlDcch::InformationTransfer(_) => self.pdcp.nas_bearer(),
            _ => SRB1,
        };
        let bytes = message.encode();
        self.gnb
            .tap(self.gnb.config.node, self.rnti, Layer::NrRrcDlDcch, &bytes);
        self.send_sdu(bearer, &bytes);
    }

    pub fn send_nas(&mut self, nas: Vec<u8>) {
        let transfer = self.transaction(InformationTransfer::nas(nas));
        self.send(DlDcch::InformationTransfer(transfer));
    }

    fn send_sdu(&mut self, bearer: RadioBearer, sdu: &[u8]) {
        if let Some(pdu) = self.pdcp.protect(bearer, sdu) {
            self.gnb.mac.send(Request::Send(self.rnti, bearer, pdu));
        }
    }

    /// Waits for the RRC message that `pick` accepts. The core waits meanwhile, so that nothing
    /// overtakes a procedure.
    pub async fn await_ue<T>(&mut self, pick: impl Fn(UlDcch) -> Option<T>) -> Result<T, End> {
        let answer = async {
            loop {
                match self.next().await? {
                    Event::Rrc(message) => {
                        if let Some(answer) = pick(message) {
                            return Ok(answer);
                        }
                    }
                    Event::Relayed => {}
                    Event::FromCore(input) => self.deferred.push_back(input),
                }
            }
        };
        let silence = End::Local(Cause::FailureInRadioInterfaceProcedure);
        timeout(ANSWER_TIME, answer).await.unwrap_or(Err(silence))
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
                None => timeout(self.gnb.config.inactivity, self.next())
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
                    Message::DownlinkNasTransport { nas, .. } => self.send_nas(nas),
                    other => return Ok(other),
                },
                _ => {}
            }
        }
    }

    async fn next(&mut self) -> Result<Event, End> {
        loop {
            match self.pdcp.deliver() {
                Some(Ok((bearer, sdu))) => return Ok(self.take_sdu(bearer, &sdu)),
                Some(Err(why)) => self.gnb.remark(why.to_string()),
                None => {
                    if let Some(input) = self.receive().await? {
                        return Ok(Event::FromCore(input));
                    }
                }
            }
        }
    }

    /// Waits until PDCP may have more to deliver, or the core has sent something.
    async fn receive(&mut self) -> Result<Option<Input>, End> {
        let input = tokio::select! {
            biased;
            input = self.inbox.recv() => input,
            () = self.pdcp.reordering_expiry() => return Ok(None),
        };
        match input {
            Input::Radio(Indication::Received(bearer, pdu)) => {
                self.pdcp.accept(bearer, pdu);
                Ok(None)
            }
            Input::Radio(_) => Err(End::Local(Cause::RadioConnectionWithUeLost)),
            Input::Core(ids, ref message) => {
                self.ids = Some(ids);
                match **message {
                    Message::UeContextReleaseCommand { .. } => Err(End::Commanded),
                    _ => Ok(Some(input)),
                }
            }
            Input::Packet(..) => Ok(Some(input)),
        }
    }

    /// Relays what the UE sent, unless it is an RRC message for a procedure.
    fn take_sdu(&self, bearer: RadioBearer, sdu: &[u8]) -> Event {
        if let RadioBearer::Drb(drb) = bearer {
            self.relay_packet(drb, sdu);
            return Event::Relayed;
        }
        self.gnb
            .tap(Role::Ue.node(), self.rnti, Layer::NrRrcUlDcch, sdu);
        match UlDcch::decode(sdu) {
            Ok(UlDcch::InformationTransfer(transfer)) => self.relay_nas(transfer.contents),
            Ok(message) => return Event::Rrc(message),
            Err(why) => self
                .gnb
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
            self.gnb
                .user_plane
                .send(upf, GPdu { teid, flow, packet }.encode());
        }
    }

    fn relay_nas(&self, transfer: InformationTransfer) {
        if let Some((ids, nas)) = self.ids.zip(transfer.into_nas()) {
            let location = self.gnb.config.location();
            self.gnb
                .tell_amf(&Message::UplinkNasTransport { ids, nas, location });
        }
    }
}
