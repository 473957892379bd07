//! The anchor of every session: the P-GW, and the handle by which the SMF drives it as a UPF
//! (TS 23.501 §4.3.1, §5.17.2).

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::rc::Rc;

use mayday_codec::gtpu::{Endpoint, GPdu, Teid};
use mayday_codec::qos::{Qos, Tft};
use mayday_codec::s1ap::BitRates;
use mayday_codec::{Layer, diameter};

use super::pgw::{Path, Pgw, Session, address_of, answer_options};
use super::routing::send_on_n3;
use super::{Arrival, EMERGENCY_APN, bind};
use crate::backhaul::{Backhaul, port};
use crate::sap::{self, Sap};
use crate::trace::{Node, Role};

/// A running P-GW and UPF.
#[derive(Clone)]
pub struct Anchor(Rc<RefCell<Pgw>>);

/// What an SMF asks for.
pub struct PduSessionRequest<'a> {
    /// The data network.
    pub dnn: &'a str,
    /// The protocol configuration options that the UE sent.
    pub options: Option<&'a [u8]>,
    /// The default QoS flow.
    pub qfi: u8,
    /// The EPS bearer that this flow becomes in the EPS.
    pub bearer: u8,
    /// Its treatment.
    pub qos: Qos,
    /// It must not call the anchor.
    pub notify: Box<dyn Fn(Notice)>,
}

/// What an SMF is told of a session.
#[derive(Debug, Clone)]
pub enum Notice {
    /// The first packet has come that finds the UE idle.
    DownlinkData,
    /// A call wants a flow for these packets, at this rate (TS 23.502 §4.3.3.2 step 1b).
    VoiceStarts(Tft, BitRates),
    /// That call is over.
    VoiceEnds,
}

/// What it gets.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PduSession {
    /// The anchor's name for it.
    pub id: Teid,
    /// The UE's address.
    pub address: Ipv4Addr,
    /// The answer to the UE's options.
    pub options: Option<Vec<u8>>,
    /// Where a gNB is to send uplink packets.
    pub n3: Endpoint,
    /// Where an S-GW finds it, on the control and the user plane of S5.
    pub s5: Endpoint,
}

/// Starts a P-GW, and beside it the UPF of the same number.
pub fn spawn(node: Node, backhaul: &Backhaul) -> Anchor {
    let (tunnels, mut s5) = bind(node, backhaul);
    let role = Role::Upf;
    let mut n3 = backhaul.bind(Node { role, ..node }, port::GTP_U, Layer::Gtp);
    let mut sgi = backhaul.bind(node, port::SGI, Layer::Ip);
    let mut rx = backhaul.bind(node, port::DIAMETER, Layer::Diameter);
    let pgw = Rc::new(RefCell::new(Pgw {
        tunnels,
        n3: n3.sender(),
        sgi: sgi.sender(),
        trace: backhaul.trace().clone(),
        sessions: BTreeMap::new(),
        last_session: 0,
        last_ping: 0,
        outside_host: None,
    }));
    let anchor = Anchor(pgw.clone());
    tokio::task::spawn_local(async move {
        loop {
            tokio::select! {
                biased;
                arrival = s5.recv() => match arrival {
                    Arrival::Control(from, request) => pgw.borrow_mut().control(from, &request),
                    Arrival::Packet(teid, packet) => pgw.borrow_mut().uplink(teid, &packet),
                },
                datagram = rx.recv() => {
                    let request = diameter::Message::decode(&datagram.bytes).ok();
                    if let Some(answer) = request.and_then(|it| pgw.borrow_mut().serve_rx(it)) {
                        rx.send(datagram.from, answer.encode());
                    }
                }
                datagram = n3.recv() => {
                    if let Ok(pdu) = GPdu::decode(&datagram.bytes) {
                        pgw.borrow_mut().uplink(pdu.teid, pdu.packet);
                    }
                }
                datagram = sgi.recv() => {
                    pgw.borrow_mut().downlink(&datagram.bytes);
                }
            }
        }
    });
    anchor
}

impl Anchor {
    /// A new session in the 5GS, unless the addresses have run out.
    pub fn create(&self, request: PduSessionRequest) -> Option<PduSession> {
        let mut pgw = self.0.borrow_mut();
        let id = pgw.admit(Session {
            is_emergency: request.dnn == EMERGENCY_APN,
            default_bearer: request.bearer,
            qos: request.qos,
            path: Path::FiveGs {
                qfi: request.qfi,
                gnb: None,
                buffer: Vec::new(),
                awaits_gnb: true,
                voice_qfi: None,
                notify: request.notify,
            },
            voice: None,
        })?;
        let at = |address| Endpoint { address, teid: id };
        Some(PduSession {
            id,
            address: address_of(id),
            options: answer_options(request.options),
            n3: at(*pgw.n3.address().ip()),
            s5: at(pgw.tunnels.node.address()),
        })
    }

    /// Points a session's downlink at a gNB, and sends what has waited. With none, what has waited
    /// is dropped and the next packet is reported. Does nothing once the session is in the EPS.
    pub fn connect(&self, id: Teid, tunnel: Option<Endpoint>) {
        let pgw = &mut *self.0.borrow_mut();
        if let Some(Path::FiveGs {
            qfi,
            gnb,
            buffer,
            awaits_gnb,
            ..
        }) = pgw.sessions.get_mut(&id).map(|session| &mut session.path)
        {
            (*gnb, *awaits_gnb) = (tunnel, false);
            for packet in buffer.drain(..) {
                tunnel.inspect(|gnb| send_on_n3(&pgw.n3, *gnb, *qfi, &packet));
            }
        }
    }

    /// Names the flow of a session's speech. With none, the default flow carries it.
    pub fn set_voice_flow(&self, id: Teid, qfi: Option<u8>) {
        let sessions = &mut self.0.borrow_mut().sessions;
        if let Some(Path::FiveGs { voice_qfi, .. }) = sessions.get_mut(&id).map(|it| &mut it.path) {
            *voice_qfi = qfi;
        }
    }

    /// Ends a session, unless it has moved to the EPS.
    pub fn delete(&self, id: Teid) {
        let sessions = &mut self.0.borrow_mut().sessions;
        sessions.retain(|teid, session| *teid != id || matches!(session.path, Path::Eps { .. }));
    }

    /// Lets something outside play the lab's host. It gets the packets for that address alone.
    pub fn hand_over_host(&self) -> Sap<Vec<u8>, Vec<u8>> {
        let (outside, mut inside) = sap::pair::<Vec<u8>, Vec<u8>>();
        self.0.borrow_mut().outside_host = Some(inside.sender());
        let pgw = self.0.clone();
        tokio::task::spawn_local(async move {
            loop {
                let packet = inside.recv().await;
                pgw.borrow_mut().send_from_host(&packet);
            }
        });
        outside
    }

    /// The lab's host pings each UE.
    pub fn ping_ues(&self) {
        self.0.borrow_mut().ping_sessions();
    }
}

impl std::fmt::Debug for Anchor {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Anchor").finish_non_exhaustive()
    }
}
