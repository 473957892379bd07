//! 3GPP messages to bytes and back.
//!
//! Each protocol is a module of typed messages with `encode` and `decode`, for the nodes. Each is
//! also a [`Layer`], which describes any message as a named tree, for checks and for people.

pub mod gsm;
pub mod identity;
pub mod lte_rrc;
pub mod mac_lte;

pub mod octets;

mod description;
mod error;
mod layer;
mod per;

pub use description::{Description, Dissector, FieldKind, MessageKind, Values};
pub use error::DecodeError;
pub use layer::Layer;
