//! The mobility management entity (TS 23.401 §4.4.2, TS 24.301).
//!
//! The dispatcher owns the sockets and gives each UE a task, which runs one procedure at a time.

mod arrival;
mod attach;
mod authentication;
mod bearer_activation;
mod bearer_deactivation;
mod connection;
mod cs_fallback;
mod cs_paging;
mod departure;
mod detach;
mod directory;
mod dispatcher;
mod emergency;
mod handover;
mod handover_target;
mod paging;
mod paging_load;
mod pdn_connectivity;
mod peers;
mod ps_handover;
mod registration;
mod release;
mod security_mode;
mod service_request;
mod session;
mod sgs;
mod sgs_null;
mod subscription;
mod tracking_area_update;
mod transfer;
mod ue;
mod voice_hold;

use std::cell::RefCell;
use std::collections::BTreeMap;

use mayday_codec::identity::{Guami, Gummei, Imsi, Lai, Tai};
use mayday_codec::nas::EmergencyNumber;

use self::directory::Directory;
pub use self::dispatcher::spawn;
use self::peers::Peers;
use super::guest_list::GuestList;
use crate::policy::SharedPolicy;
use crate::security::{Ciphering, Integrity};
use crate::trace::{Node, Trace};

/// What an MME is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is.
    pub node: Node,
    /// Its identity, with the network that it serves.
    pub gummei: Gummei,
    /// Whom it serves.
    pub guests: GuestList,
    /// Its HSS.
    pub hss: Node,
    /// The S-GW of every session.
    pub sgw: Node,
    /// The P-GW of every session.
    pub pgw: Node,
    /// Its peer on SGs. Without one, a combined request is accepted for EPS only.
    pub vlr: Option<Vlr>,
    /// Its peer on N26. Without one, a UE from 5GS has to attach.
    pub amf: Option<Amf>,
    /// Its peers on S10, by their identities.
    pub neighbours: Vec<(Gummei, Node)>,
    /// And by their tracking areas, for handovers.
    pub areas: BTreeMap<Tai, Node>,
    /// The NAS algorithm for a UE that has it.
    pub ciphering: Ciphering,
    /// The NAS algorithm for a UE that has it.
    pub integrity: Integrity,
    /// What every accept announces: at most [`EmergencyNumber::LIST_CAPACITY`] octets.
    pub emergency_numbers: Vec<EmergencyNumber>,
    /// What the trace calls each subscriber's handset. Any other is the first UE.
    pub handsets: BTreeMap<Imsi, Node>,
    /// Says what it offers.
    pub policy: SharedPolicy,
}

/// An MSC/VLR as an MME sees it.
#[derive(Debug, Clone, Copy)]
pub struct Vlr {
    /// Which node it is.
    pub node: Node,
    /// The location area that every tracking area maps to.
    pub lai: Lai,
}

/// An AMF as an MME sees it.
#[derive(Debug, Clone, Copy)]
pub struct Amf {
    /// Which node it is.
    pub node: Node,
    /// Its identity, which the GUTIs of its UEs map to.
    pub guami: Guami,
}

/// What the dispatcher and the UEs' tasks share.
struct Mme {
    config: Config,
    trace: Trace,
    peers: Peers,
    directory: RefCell<Directory>,
}

impl Mme {
    fn remark(&self, text: impl Into<String>) {
        self.trace.remark(self.config.node, text);
    }
}
