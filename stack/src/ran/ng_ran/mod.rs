//! What a gNB and an ng-eNB have in common: NG, N3, SDAP and NR PDCP, and the procedures that the
//! AMF orders (TS 38.300 §4.1). Each puts those into its own RRC, as a [`Cell`].

pub mod bearers;
mod cell;
mod connection;
mod context_setup;
mod dispatcher;
mod emergency_fallback;
mod establishment;
pub mod release;
pub mod sessions;

use std::time::Duration;

use mayday_codec::ngap::{Location, RanNodeId};
use mayday_phy::carrier::Earfcn;

pub use self::cell::{Answer, Cell, Introduction, Layers, Order, Signal};
pub use self::connection::{Connection, End};
pub use self::dispatcher::spawn;
use crate::security::{Ciphering, Integrity};
use crate::trace::Node;

/// What an operator decides of either kind of node.
pub struct Config {
    pub node: Node,
    pub id: RanNodeId,
    pub amf: Node,
    /// Its one cell.
    pub location: Location,
    /// In frames.
    pub paging_cycle: u16,
    /// The LTE carrier that an emergency services fallback is redirected to.
    pub eutra: Earfcn,
    /// Sends the redirect without starting AS security.
    pub redirect_before_security: bool,
    pub ciphering: Ciphering,
    pub integrity: Integrity,
    /// How long a silent UE stays connected.
    pub inactivity: Duration,
}
