//! 3GPP messages to bytes and back.
//!
//! Each protocol is a module of typed messages with `encode` and `decode`, for the nodes. Each is
//! also a [`Layer`], which describes any message as a named tree, for checks and for people.

#[macro_use]
mod application_protocol;
#[macro_use]
mod coded;

pub mod bssap;
pub mod emlpp;
pub mod gsm;
pub mod identity;
pub mod lte_rrc;
pub mod mac_lte;
pub mod mac_nr;
pub mod nr_rrc;

pub mod algorithm;
pub mod diameter;
pub mod gtpu;
pub mod gtpv2;
pub mod ip;
pub mod key;
pub mod map;
pub mod nas;
pub mod nas_5gs;
pub mod ngap;
pub mod pco;
pub mod qos;
pub mod s1ap;
pub mod sgsap;

pub mod amr;
pub mod gad;
pub mod isup;
pub mod mlp;
pub mod ranap;
pub mod rtp;
pub mod sccp;
pub mod sip;

pub mod octets;
pub mod xml;

mod description;
mod error;
mod labels;
mod layer;
mod naming;
mod per;

pub use description::{Description, Dissector, FieldKind, MessageKind, Values};
pub use error::DecodeError;
pub use layer::Layer;
