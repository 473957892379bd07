//! One mobile's connection on the A interface, from its first message to its clearing
//! (TS 48.008 §3.1.9, §3.1.16).

use std::cell::Cell;
use std::collections::VecDeque;
use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::bssap::{Bssap, Bssmap, Cause, Reference, Sccp};
use mayday_codec::gsm::{self, Message, MobileIdentity};
use mayday_codec::gsm::{cc, mm};
use mayday_codec::identity::{Imsi, Lai};
use tokio::time::timeout;

use super::exchange::{Inbox, Msc};
use super::identification::identify;
use super::location::Enquiry;
use super::paging::Waiting;
use super::security::{self, Doubt};
use super::{call, iu, location_update, paging, service_request};
use crate::backhaul::port;
use crate::faults::{self, Fate};
use crate::trace::{Node, Role};

/// How long a mobile or its BSS may take to answer: T3250, T3255 and T3270 of TS 24.008.
pub const ANSWER_TIMEOUT: Duration = Duration::from_secs(12);
const MAX_REFERENCE: u32 = 0xff_ffff;

/// Why a connection is given up.
#[derive(Debug, thiserror::Error)]
pub enum Abort {
    #[error("the BSS asks to clear: {0}")]
    ClearRequested(Cause),
    #[error("no {0} came")]
    Missing(&'static str),
    #[error("the mobile is not one of the lab's")]
    Unlisted,
    #[error("{0}")]
    Insecure(Doubt),
}

/// What a connection brings.
pub enum Input {
    Mobile(Message),
    Bss(Bssmap),
}

pub struct Connection {
    pub msc: Rc<Msc>,
    /// The location area of the cell.
    pub lai: Lai,
    /// Whether the mobile came by CS fallback (TS 23.272 §6.5).
    pub is_fallback: bool,
    /// Who the mobile has proved to be.
    pub authenticated: Option<Imsi>,
    pub is_ciphered: bool,
    /// Whose new TMSI has yet to be acknowledged.
    pub reallocating: Option<Imsi>,
    /// What a Status reports.
    call_state: Cell<u8>,
    bss: SocketAddrV4,
    bss_reference: Reference,
    reference: Reference,
    inbox: Inbox<Bssap>,
    /// Requests for the position of a mobile in a call, and those that the BSS has yet to answer.
    enquiries: Option<Inbox<Enquiry>>,
    unanswered: VecDeque<Enquiry>,
    /// N(SD) of the mobile's last message.
    send_sequence: Option<u8>,
    /// A fault has dropped a message. If that opened the connection, the mobile's timer is to end it.
    has_lost_request: bool,
}

/// The life of a connection.
pub async fn serve(
    msc: Rc<Msc>,
    bss: SocketAddrV4,
    bss_reference: Reference,
    lai: Lai,
    layer_3: Vec<u8>,
) {
    let Some((reference, inbox)) = msc
        .connections
        .open((1..=MAX_REFERENCE).map(Reference::new))
    else {
        return;
    };
    let mut connection = Connection {
        msc,
        lai,
        is_fallback: false,
        authenticated: None,
        is_ciphered: false,
        reallocating: None,
        call_state: Cell::new(cc::NULL_STATE),
        bss,
        bss_reference,
        reference,
        inbox,
        enquiries: None,
        unanswered: VecDeque::new(),
        send_sequence: None,
        has_lost_request: false,
    };
    connection.send_sccp(Sccp::ConnectionConfirm {
        destination: bss_reference,
        source: reference,
    });
    let outcome = match connection.decode(&layer_3) {
        Some(Message::Mm(request)) => transact(&mut connection, request).await,
        Some(Message::Rr(gsm::rr::Message::PagingResponse { identity, .. })) => {
            take_paging_response(&mut connection, identity).await
        }
        None if connection.has_lost_request => loop {
            if let Err(abort) = connection.recv().await {
                break Err(abort);
            }
        },
        _ => Err(Abort::Missing("request for a service")),
    };
    connection.clear(outcome).await;
}

/// TS 23.272 §7.2, step 9.
async fn take_paging_response(
    connection: &mut Connection,
    identity: MobileIdentity,
) -> Result<(), Abort> {
    connection.is_fallback = true;
    let waiting = match identify(connection, identity, None).await? {
        Some(imsi) => {
            security::require(connection, &imsi, None).await?;
            security::reallocate_tmsi(connection, &imsi);
            connection.take_enquiries(Some(imsi.clone()));
            paging::claim(&connection.msc, imsi).await
        }
        None => None,
    };
    match waiting.ok_or(Abort::Missing("call for the mobile"))? {
        Waiting::Call(call) => call::terminate(connection, call).await,
        Waiting::Enquiry(enquiry) => {
            connection.ask_position(enquiry);
            let answered = async {
                while !connection.unanswered.is_empty() {
                    connection.recv().await?;
                }
                Ok(())
            };
            let outcome = timeout(ANSWER_TIMEOUT, answered).await;
            outcome.map_err(|_| Abort::Missing("Perform Location Response"))?
        }
    }
}

async fn transact(connection: &mut Connection, mut request: mm::Message) -> Result<(), Abort> {
    if let mm::Message::LocationUpdatingRequest {
        identity,
        follow_on,
        proposed_pending_emergency_call: has_pending_call,
        csmo,
        ..
    } = request
    {
        connection.is_fallback = csmo;
        if !location_update::update(connection, identity, follow_on, has_pending_call).await?
            || !follow_on
        {
            return Ok(());
        }
        request = connection
            .expect("CM Service Request", |message| match message {
                Message::Mm(request @ mm::Message::CmServiceRequest { .. }) => Some(request),
                _ => None,
            })
            .await?;
    }
    let mm::Message::CmServiceRequest {
        service_type,
        identity,
        csmo,
        ..
    } = request
    else {
        return Err(Abort::Missing("request for a service"));
    };
    connection.is_fallback |= csmo;
    match service_request::admit(connection, service_type, identity).await? {
        Some(caller) => {
            let _busy = connection.msc.parties.open(caller.imsi.clone().into_iter());
            connection.take_enquiries(caller.imsi.clone());
            call::originate(connection, caller).await
        }
        None => Ok(()),
    }
}

impl Connection {
    pub fn send_to_mobile(&self, message: Message) {
        self.follow_call(&message, false);
        let layer_3 = message.encode();
        faults::send_nas(
            self.cell(),
            Role::Ue.node(),
            Layer::GsmDtap,
            &layer_3,
            &layer_3,
        );
        self.send_data(Bssap::DirectTransfer { layer_3 });
    }

    pub fn send_to_bss(&self, message: Bssmap) {
        self.send_data(Bssap::Management(message));
    }

    /// Cancel safe.
    pub async fn recv(&mut self) -> Result<Input, Abort> {
        loop {
            let data = tokio::select! {
                biased;
                data = self.inbox.recv() => data,
                Some(enquiry) = async { Some(self.enquiries.as_mut()?.recv().await) } => {
                    self.ask_position(enquiry);
                    continue;
                }
            };
            if let Bssap::Management(Bssmap::PerformLocationResponse { position }) = data
                && let Some(enquiry) = self.unanswered.pop_front()
            {
                let _ = enquiry.send(position);
            }
            match data {
                Bssap::Management(Bssmap::ClearRequest { cause }) => {
                    return Err(Abort::ClearRequested(cause));
                }
                Bssap::Management(message) => return Ok(Input::Bss(message)),
                Bssap::DirectTransfer { layer_3 } => {
                    if let Some(message) = self.decode(&layer_3) {
                        self.take_note(&message);
                        return Ok(Input::Mobile(message));
                    }
                }
            }
        }
    }

    /// Waits for the mobile's first message that `pick` takes.
    pub async fn expect<T>(
        &mut self,
        name: &'static str,
        pick: impl Fn(Message) -> Option<T>,
    ) -> Result<T, Abort> {
        let wait = async {
            loop {
                if let Input::Mobile(message) = self.recv().await?
                    && let Some(picked) = pick(message)
                {
                    return Ok(picked);
                }
            }
        };
        timeout(ANSWER_TIMEOUT, wait)
            .await
            .map_err(|_| Abort::Missing(name))?
    }

    fn take_enquiries(&mut self, imsi: Option<Imsi>) {
        self.enquiries = self
            .msc
            .enquiries
            .open(imsi.into_iter())
            .map(|(_, inbox)| inbox);
    }

    fn ask_position(&mut self, enquiry: Enquiry) {
        if self.is_on_3g() {
            let _ = enquiry.send(None);
            return;
        }
        self.unanswered.push_back(enquiry);
        self.send_to_bss(Bssmap::PerformLocationRequest {});
    }

    /// A message that the mobile repeats after changing channel is dropped (TS 24.007 §11.2.3.2).
    fn decode(&mut self, layer_3: &[u8]) -> Option<Message> {
        let number = gsm::send_sequence(layer_3).filter(|_| !gsm::is_radio_resource(layer_3));
        if std::mem::replace(&mut self.send_sequence, number) == number && number.is_some() {
            return None;
        }
        let refuse = |error: &_| {
            self.msc
                .remark(format!("refused a mobile's message: {error}"));
            if let Some(status) = gsm::status(layer_3, error, self.call_state.get()) {
                self.send_to_mobile(status);
            }
        };
        let message = Message::decode(layer_3).inspect_err(refuse).ok()?;
        let fate = faults::fate(Role::Ue.node(), self.cell(), Layer::GsmDtap, layer_3);
        match faults::receive_nas(self.msc.config.node, fate) {
            None => return Some(message),
            Some(Fate::Reject(cause)) => self.send_to_mobile(faults::refuse_cs(&message, cause)),
            Some(_) => self.has_lost_request = true,
        }
        None
    }

    /// Where the trace has the mobile's messages end.
    fn cell(&self) -> Node {
        Node::at(*self.bss.ip()).unwrap_or(Role::Bss.node())
    }

    /// Deals with what the mobile may send during any procedure.
    fn take_note(&mut self, message: &Message) {
        self.follow_call(message, true);
        match message {
            Message::Mm(mm::Message::TmsiReallocationComplete {}) => {
                if let Some(imsi) = self.reallocating.take() {
                    self.msc.register.borrow_mut().confirm_tmsi(&imsi);
                }
            }
            Message::Cc(message) => {
                if let Some(status) = message.answer_to_enquiry(self.call_state.get()) {
                    self.send_to_mobile(Message::Cc(status));
                }
            }
            _ => {}
        }
    }

    fn follow_call(&self, message: &Message, is_from_mobile: bool) {
        if let Message::Cc(message) = message
            && let Some(state) = message.body.next_state(is_from_mobile)
        {
            self.call_state.set(state);
        }
    }

    async fn clear(mut self, outcome: Result<(), Abort>) {
        let cause = match outcome
            .inspect_err(|abort| self.msc.remark(format!("connection given up: {abort}")))
        {
            Err(Abort::ClearRequested(cause)) => cause,
            _ => Cause::CallControl,
        };
        self.send_to_bss(Bssmap::ClearCommand {
            cause,
            csfb_indication: self.is_fallback,
        });
        let completion = async {
            while !matches!(
                self.inbox.recv().await,
                Bssap::Management(Bssmap::ClearComplete {})
            ) {}
        };
        let _ = timeout(ANSWER_TIMEOUT, completion).await;
        self.send_sccp(Sccp::Released {
            destination: self.bss_reference,
            source: self.reference,
        });
    }

    fn send_data(&self, data: Bssap) {
        self.send_sccp(Sccp::Data {
            destination: self.bss_reference,
            data,
        });
    }

    fn send_sccp(&self, message: Sccp) {
        if !self.is_on_3g() {
            self.msc.a_interface.send(self.bss, message.encode());
        } else if let Some(message) = message.translate(iu::to_rnc) {
            self.msc.iu.send(self.bss, message.encode());
        }
    }

    pub fn is_on_3g(&self) -> bool {
        self.bss.port() == port::RANAP
    }
}
