//! A mobile switching centre with its visitor location register.
//!
//! ```text
//! MME --SGsAP--+           +--MAP-------- HLR, GMLC
//!              MSC and VLR
//! BSS --BSSAP--+           +--ISUP, RTP-- PSAP
//! RNC --RANAP--+
//! ```
//!
//! Each SCCP connection has a task. Whatever is dialled, the only trunk leads to the PSAP.

mod call;
mod connection;
mod dispatcher;
mod exchange;
mod hlr_update;
mod identification;
mod iu;
mod lauless_call;
mod location;
mod location_update;
mod paging;
mod queue;
mod register;
mod restart;
mod security;
mod service_request;
mod sgs;
mod trunk;

use mayday_codec::identity::PhoneNumber;

use super::guest_list::GuestList;
use crate::backhaul::Backhaul;
use crate::policy::SharedPolicy;
use crate::sap::SapSender;
use crate::trace::Node;

/// What an MSC is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is.
    pub node: Node,
    /// Its E.164 number, and its VLR's.
    pub number: PhoneNumber,
    /// Whom it serves, even in an emergency.
    pub guests: GuestList,
    /// Where its subscribers are at home.
    pub hlr: Node,
    /// Where its calls go.
    pub psap: Node,
    /// Seeds its TMSIs.
    pub seed: u64,
    /// Says whether it authenticates, ciphers and reallocates TMSIs.
    pub policy: SharedPolicy,
}

/// Makes an MSC lose its calls and its register, as after a crash.
#[derive(Debug, Clone, Copy)]
pub struct Restart;

/// Starts an MSC on the ports of BSSAP, RANAP, SGsAP, MAP and ISUP.
pub fn spawn(config: Config, backhaul: &Backhaul) -> SapSender<Restart> {
    dispatcher::spawn(config, backhaul)
}
