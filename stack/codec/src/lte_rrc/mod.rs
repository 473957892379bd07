//! LTE RRC messages (TS 36.331 §6): the Release 8 contents that Mayday uses. What later releases
//! add to them is skipped.
//!
//! Types and fields bear the specification's names, and its field descriptions explain them.
#![allow(missing_docs)]

mod barring;
mod broadcast;
mod capability;
mod catalogue;
mod channels;
mod common_config;
mod connection;
mod dedicated_config;
mod five_gc;
mod handover;
mod identity;
mod inter_rat;
mod measurement;
mod measurement_report;
#[cfg(test)]
mod mobility_tests;
mod reconfiguration_extensions;
mod reselection;
mod sib1_extensions;
#[cfg(test)]
mod tests;

pub use barring::*;
pub use broadcast::*;
pub use capability::*;
pub(crate) use catalogue::*;
pub use channels::*;
pub use common_config::*;
pub use connection::*;
pub use dedicated_config::*;
pub use five_gc::*;
pub use handover::*;
pub use identity::*;
pub use inter_rat::*;
pub use measurement::*;
pub use measurement_report::*;
pub use reconfiguration_extensions::*;
pub use reselection::*;
pub use sib1_extensions::*;

pub use crate::per::{
    Below, Extensible, INFINITY, IfReadable, Octets, OrDefault, Present, SetupRelease,
};
