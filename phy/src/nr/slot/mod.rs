//! What the MAC and the PHY say to each other in each slot, and the rules that both must follow.

mod cell;
mod control;
mod gnb;
mod shared;
mod time;
mod ue;
mod uplink;

pub use cell::*;
pub use control::*;
pub use gnb::*;
pub use shared::*;
pub use time::*;
pub use ue::*;
pub use uplink::*;

pub use crate::lte::slot::{PrbRange, Reception};

/// Physical cell identity, 0 to 1007 (TS 38.211 §7.4.2.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pci(pub u16);

/// Radio network temporary identifier (TS 38.321 §7.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rnti(pub u16);
