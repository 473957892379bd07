//! What every SIP node stands on: transport, transactions, dialogs and digests (RFC 3261).

mod access;
mod dialog;
pub mod digest;
mod endpoint;
mod transaction;

use std::net::SocketAddrV4;

pub use self::access::{Access, Tap};
pub use self::dialog::Dialog;
pub use self::endpoint::{Endpoint, Hop};
pub use self::transaction::Backoff;
use crate::trace::Node;

/// What our user agents take.
pub const ALLOW: &str = "INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, OPTIONS, NOTIFY";

/// A value for Route, Record-Route, Path or Service-Route.
pub fn route(proxy: SocketAddrV4) -> String {
    format!("<sip:{proxy};lr>")
}

/// Where a node takes SIP without protection.
pub fn address(node: Node) -> SocketAddrV4 {
    SocketAddrV4::new(node.address(), mayday_codec::sip::PORT)
}
