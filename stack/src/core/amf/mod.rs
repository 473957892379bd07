//! The access and mobility management function (TS 23.501 §6.2.1, TS 24.501).
//!
//! The dispatcher owns the sockets and gives each UE a task, which runs one procedure at a time.
//! The SMF, the AUSF and the UDM are its modules, so there is no service-based interface.

mod ausf;
mod authentication;
mod connection;
mod context_setup;
mod context_transfer;
mod directory;
mod dispatcher;
mod emergency_fallback;
mod handover;
mod n2_handover;
mod nas_transport;
mod paging;
mod pdu_session;
mod registration;
mod security_mode;
mod service_request;
mod smf;
mod udm;
mod ue;
mod voice_flow;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::net::SocketAddrV4;

use mayday_codec::identity::{Guami, Imsi, Snssai, Tai};
use mayday_codec::nas::EmergencyNumber;
use mayday_codec::nas_5gs::Offer;
use mayday_codec::ngap;

use self::directory::Directory;
pub use self::dispatcher::spawn;
use super::gateway::Anchor;
use super::guest_list::GuestList;
use super::hss::Subscribers;
use crate::backhaul::Sender;
use crate::security::{Ciphering, Integrity};
use crate::trace::{Node, Trace};

/// The one slice, which every UE is allowed whatever it asks for.
const SLICE: Snssai = Snssai::EMBB;

/// What an AMF is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is.
    pub node: Node,
    /// Its identity, with the network that it serves.
    pub guami: Guami,
    /// Whom it serves.
    pub guests: GuestList,
    /// The store of its UDM.
    pub subscribers: Subscribers,
    /// The UPF of every session, which is also a P-GW.
    pub anchor: Anchor,
    /// T3512.
    pub update_minutes: u8,
    /// The NAS algorithm for a UE that has it.
    pub ciphering: Ciphering,
    /// The NAS algorithm for a UE that has it.
    pub integrity: Integrity,
    /// What every accept announces: at most [`EmergencyNumber::LIST_CAPACITY`] octets.
    pub emergency_numbers: Vec<EmergencyNumber>,
    /// Whether it offers IMS voice, without which a voice-centric UE leaves (TS 24.501 §4.3.2).
    pub ims_voice: bool,
    /// Whether it offers and grants emergency PDU sessions on NR.
    pub emergency_services: bool,
    /// Whether it offers emergency services fallback on NR.
    pub emergency_fallback: bool,
    /// What it does with the cells of its ng-eNBs.
    pub eutra: Eutra,
    /// Whether it hands its UEs' contexts to an MME.
    pub n26: bool,
    /// The MME of each tracking area of EPS that its gNBs hand UEs over to. With any, a fallback
    /// from idle mode restores the sessions, since a handover needs one.
    pub mmes: BTreeMap<Tai, Node>,
    /// What the trace calls each subscriber's handset. Any other is the first UE.
    pub handsets: BTreeMap<Imsi, Node>,
}

/// What an AMF does with E-UTRA cells that are connected to it. The default is nothing.
#[derive(Debug, Clone, Copy, Default)]
pub struct Eutra {
    /// Whether it offers and grants emergency PDU sessions there.
    pub emergency_services: bool,
    /// Whether it offers a fallback from there to the EPC.
    pub emergency_fallback: bool,
    /// Whether a fallback from NR goes there, and not to the EPC.
    pub is_fallback_target: bool,
    /// Whether it goes there by handover, and so needs the UE's sessions.
    pub takes_handovers: bool,
}

/// What the dispatcher and the UEs' tasks share.
struct Amf {
    config: Config,
    trace: Trace,
    n2: Sender,
    n26: Sender,
    directory: RefCell<Directory>,
}

impl Config {
    fn emergency_services(&self) -> Offer {
        Offer::new(self.emergency_services, self.eutra.emergency_services)
    }

    fn emergency_fallback(&self) -> Offer {
        Offer::new(self.emergency_fallback, self.eutra.emergency_fallback)
    }
}

impl Amf {
    fn remark(&self, text: impl Into<String>) {
        self.trace.remark(self.config.node, text);
    }

    fn tell_gnb(&self, gnb: SocketAddrV4, message: &ngap::Message) {
        self.n2.send(gnb, message.encode());
    }
}
