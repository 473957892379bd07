//! One UE's connection, as its procedures see it: messages in and out, and the relays that run
//! beneath them.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::gtpu::{Endpoint, GPdu, Teid};
use mayday_codec::lte_rrc::*;
use mayday_codec::s1ap::{Cause, EnbUeId, Message, UeIds};
use mayday_phy::lte::slot::Rnti;
use tokio::time::{Instant, timeout};

use super::Config;
use super::bearers::Bearer;
use super::radio_config::DataBearer;
use crate::backhaul::{Sender, port};
use crate::faults::{self, Fate};
use crate::link::lte::mac::enb::{Indication, Request};
use crate::link::lte::pdcp::{Dropped, Pdcp};
use crate::link::lte::{BearerSet, Direction, Lcid};
use crate::sap::{Sap, SapSender};
use crate::trace::{Medium, Node, Role, Trace};

/// How long a UE has to answer an RRC message.
const ANSWER_TIME: Duration = Duration::from_secs(2);
/// How long a connection is kept for a UE whose link has failed.
const RETURN_TIME: Duration = Duration::from_secs(3);
/// Longer than the MME waits for any of its peers.
const CORE_TIME: Duration = Duration::from_secs(12);

/// What all connections of an eNB share.
pub struct Enb {
    pub config: Config,
    pub trace: Trace,
    pub mac: SapSender<Request>,
    pub mme: SocketAddrV4,
    pub s1: Sender,
    pub user_plane: Sender,
    /// The token of each connection that can be re-established.
    pub short_macs: RefCell<BTreeMap<Rnti, u16>>,
}

impl Enb {
    pub fn tell_mme(&self, message: &Message) {
        self.s1.send(self.mme, message.encode());
    }

    /// Traces an RRC message, sent by the eNB or by the UE. Tells what a fault makes of it.
    pub fn tap(&self, from: Node, rnti: Rnti, layer: Layer, bytes: &[u8]) -> Option<Fate> {
        let to = match from.role {
            Role::Ue => self.config.node,
            _ => Role::Ue.node(),
        };
        let (rnti, tti) = (Some(rnti), None);
        (self.trace).message(from, to, layer, bytes, Medium::Lte { rnti, tti });
        faults::fate(from, to, layer, bytes)
    }

    pub fn send_ccch(&self, rnti: Rnti, message: &DlCcch) {
        let bytes = message.encode();
        if self
            .tap(self.config.node, rnti, Layer::LteRrcDlCcch, &bytes)
            .is_none()
        {
            self.mac.send(Request::Send(rnti, Lcid::CCCH, bytes));
        }
    }
}

/// The UE and EPS bearer of one of our tunnels.
pub fn bearer_of(teid: Teid) -> (EnbUeId, u8) {
    (EnbUeId(teid.0 >> 4), teid.0 as u8 & 0xf)
}

/// What the dispatcher hands to a connection.
pub enum Input {
    Radio(Indication),
    Core(UeIds, Box<Message>),
    Packet(u8, Vec<u8>),
    /// The UE has claimed the connection after a link failure, under this new identity.
    Returned(Rnti),
}

/// What starts a procedure.
pub enum Work {
    Core(Box<Message>),
    Reestablishment,
    /// The UE has lost its PUCCH resources.
    Resynchronisation,
    Report(Box<MeasResults>),
}

/// Why a connection ends.
#[derive(Debug, Clone, PartialEq)]
pub enum End {
    /// The eNB has its own reason.
    Local(Cause),
    /// This release sends the UE elsewhere, and the MME is given this cause.
    Redirect(Box<ConnectionRelease>, Cause),
    /// The UE has been ordered to another cell, and needs no release. The MME is given this cause.
    Left(Cause),
    /// It is in another cell, and the MME has said so.
    HandedOver,
    /// The MME ordered it.
    Commanded,
}

pub struct Connection {
    pub enb: Rc<Enb>,
    pub rnti: Rnti,
    pub id: EnbUeId,
    /// Its place on the PUCCH.
    pub place: u16,
    /// Known once the MME has answered.
    pub ids: Option<UeIds>,
    pub since: Instant,
    pub capabilities: Vec<CapabilityContainer>,
    pub pdcp: Pdcp,
    /// The NCC of the link that its key stems from.
    pub chaining_count: u8,
    /// Set under null integrity, with which it gets only emergency bearers.
    pub is_unauthenticated: bool,
    pub bearer_set: BearerSet,
    /// By EPS bearer.
    pub bearers: BTreeMap<u8, Bearer>,
    pub last_data_bearer: u8,
    pub inbox: Sap<(), Input>,
    /// What the core sent while a procedure waited for the UE.
    deferred: VecDeque<Input>,
    last_transaction: u8,
}

impl Connection {
    pub fn new(enb: Rc<Enb>, rnti: Rnti, id: EnbUeId, place: u16, inbox: Sap<(), Input>) -> Self {
        Self {
            enb,
            rnti,
            id,
            place,
            bearer_set: BearerSet::default(),
            ids: None,
            since: Instant::now(),
            capabilities: Vec::new(),
            chaining_count: 0,
            is_unauthenticated: false,
            pdcp: Pdcp::new(Direction::Downlink),
            bearers: BTreeMap::new(),
            last_data_bearer: 0,
            inbox,
            deferred: VecDeque::new(),
            last_transaction: 3,
        }
    }

    /// Our end of a bearer's tunnel.
    pub fn endpoint(&self, bearer: u8) -> Endpoint {
        Endpoint {
            address: self.enb.config.node.address(),
            teid: Teid(self.id.0 << 4 | u32::from(bearer)),
        }
    }

    pub fn data_bearers(&self) -> Vec<DataBearer> {
        self.bearers.values().map(|bearer| bearer.radio).collect()
    }

    /// Applies what the UE is about to be told.
    pub fn configure(&mut self, config: &RadioResourceConfigDedicated) {
        self.pdcp.configure(config);
        self.bearer_set.apply(config);
        (self.enb.mac).send(Request::Configure(self.rnti, Box::new(config.clone())));
    }

    pub fn transaction<const BITS: u8, T>(&mut self, contents: T) -> Transaction<BITS, T> {
        self.last_transaction = (self.last_transaction + 1) % 4;
        Transaction::new(self.last_transaction, contents)
    }

    pub fn send(&mut self, message: DlDcch) {
        let lcid = match message {
            DlDcch::InformationTransfer(_) => self.pdcp.nas_channel(),
            _ => Lcid::SRB1,
        };
        self.send_encoded(lcid, &message.encode());
    }

    /// Sends a message that another node has written.
    pub fn pass_on(&mut self, message: &[u8]) {
        self.send_encoded(Lcid::SRB1, message);
    }

    fn send_encoded(&mut self, lcid: Lcid, bytes: &[u8]) {
        if (self.enb)
            .tap(self.enb.config.node, self.rnti, Layer::LteRrcDlDcch, bytes)
            .is_none()
        {
            self.send_sdu(lcid, bytes);
        }
    }

    fn send_sdu(&mut self, lcid: Lcid, sdu: &[u8]) {
        if let Some(pdu) = self.pdcp.protect(lcid, sdu) {
            self.enb.mac.send(Request::Send(self.rnti, lcid, pdu));
        }
    }

    /// Waits for the RRC message that `pick` accepts. The core waits meanwhile, so that nothing
    /// overtakes a procedure.
    pub async fn await_ue<T>(&mut self, pick: impl Fn(UlDcch) -> Option<T>) -> Result<T, End> {
        let silence = End::Local(Cause::FailureInRadioInterfaceProcedure);
        self.await_ue_for(ANSWER_TIME, pick).await?.ok_or(silence)
    }

    /// Likewise, for a message that need not come in this time.
    pub async fn await_ue_for<T>(
        &mut self,
        time: Duration,
        pick: impl Fn(UlDcch) -> Option<T>,
    ) -> Result<Option<T>, End> {
        let answer = async {
            loop {
                match self.receive().await? {
                    Input::Returned(_) => return Err(End::Local(Cause::RadioConnectionWithUeLost)),
                    // A second reconfiguration would only lose the same race.
                    Input::Radio(Indication::Resynchronised) => {}
                    Input::Radio(indication) => {
                        if let Some(answer) = self.take_radio(indication)?.and_then(&pick) {
                            return Ok(answer);
                        }
                    }
                    other => self.deferred.push_back(other),
                }
            }
        };
        timeout(time, answer).await.ok().transpose()
    }

    /// Relays NAS messages and packets until there is something else to do.
    pub async fn await_work(&mut self) -> Result<Work, End> {
        loop {
            let input = match self.deferred.pop_front() {
                Some(input) => input,
                None => timeout(self.patience(), self.receive())
                    .await
                    .unwrap_or(Err(End::Local(Cause::UserInactivity)))?,
            };
            match input {
                Input::Returned(_) => return Ok(Work::Reestablishment),
                Input::Radio(Indication::LinkFailure) => return self.await_return().await,
                Input::Radio(Indication::Resynchronised) => return Ok(Work::Resynchronisation),
                Input::Radio(indication) => {
                    if let Some(UlDcch::MeasurementReport(report)) = self.take_radio(indication)? {
                        return Ok(Work::Report(Box::new(MeasResults::clone(
                            &report.contents.meas_results,
                        ))));
                    }
                }
                Input::Packet(bearer, packet) => {
                    if let Some(lcid) = self.pdcp.channel_of(bearer) {
                        self.send_sdu(lcid, &packet);
                    }
                }
                Input::Core(_, message) => match *message {
                    Message::DownlinkNasTransport { nas, .. } => {
                        let transfer = self.transaction(InformationTransfer::nas(nas));
                        self.send(DlDcch::InformationTransfer(transfer));
                    }
                    other => return Ok(Work::Core(Box::new(other))),
                },
            }
        }
    }

    /// How long it may be silent. Until it has a bearer, the silence may be the core's.
    fn patience(&self) -> Duration {
        match self.bearers.is_empty() {
            true => self.enb.config.inactivity.max(CORE_TIME),
            false => self.enb.config.inactivity,
        }
    }

    /// Packets are dropped meanwhile, and the MME's messages kept.
    pub async fn await_return(&mut self) -> Result<Work, End> {
        let lost = End::Local(Cause::RadioConnectionWithUeLost);
        if !self.enb.short_macs.borrow().contains_key(&self.rnti) {
            return Err(lost);
        }
        let claim = async {
            loop {
                match self.receive().await? {
                    Input::Returned(_) => return Ok(Work::Reestablishment),
                    core @ Input::Core(..) => self.deferred.push_back(core),
                    _ => {}
                }
            }
        };
        timeout(RETURN_TIME, claim).await.unwrap_or(Err(lost))
    }

    async fn receive(&mut self) -> Result<Input, End> {
        let input = self.inbox.recv().await;
        if let Input::Returned(rnti) = input {
            self.rnti = rnti;
        }
        if let Input::Core(ids, message) = &input {
            self.ids = Some(*ids);
            if let Message::UeContextReleaseCommand { .. } = **message {
                return Err(End::Commanded);
            }
        }
        Ok(input)
    }

    /// Relays what the UE sent, unless it is an RRC message for a procedure.
    fn take_radio(&mut self, indication: Indication) -> Result<Option<UlDcch>, End> {
        let Indication::Received(lcid, pdu) = indication else {
            return Err(End::Local(Cause::RadioConnectionWithUeLost));
        };
        let remark = |text: String| self.enb.trace.remark(self.enb.config.node, text);
        let sdu = match self.pdcp.recover(lcid, pdu) {
            Ok(sdu) => sdu,
            // A packet may still be under way when its bearer is released.
            Err(Dropped::Invalid | Dropped::Duplicate) => return Ok(None),
            Err(why @ Dropped::Integrity) => {
                remark(why.to_string());
                return Ok(None);
            }
        };
        if let Some(bearer) = self.pdcp.eps_bearer(lcid) {
            self.relay_packet(bearer, &sdu);
            return Ok(None);
        }
        if (self.enb)
            .tap(Role::Ue.node(), self.rnti, Layer::LteRrcUlDcch, &sdu)
            .is_some()
        {
            return Ok(None);
        }
        match UlDcch::decode(&sdu) {
            Ok(UlDcch::InformationTransfer(transfer)) => self.relay_nas(transfer.contents),
            Ok(message) => return Ok(Some(message)),
            Err(why) => remark(format!("an RRC message was ignored: {why}")),
        }
        Ok(None)
    }

    fn relay_packet(&self, bearer: u8, packet: &[u8]) {
        if let Some(Endpoint { address, teid }) = self.bearers.get(&bearer).map(|it| it.gateway) {
            let gateway = SocketAddrV4::new(address, port::GTP_U);
            (self.enb.user_plane).send(
                gateway,
                GPdu {
                    teid,
                    flow: None,
                    packet,
                }
                .encode(),
            );
        }
    }

    fn relay_nas(&self, transfer: InformationTransfer) {
        if let Some((ids, nas)) = self.ids.zip(transfer.into_nas()) {
            self.enb.tell_mme(&Message::UplinkNasTransport {
                ids,
                nas,
                tai: self.enb.config.tai,
                ecgi: self.enb.config.ecgi(),
            });
        }
    }
}
