//! NR RRC messages (TS 38.331 §6): the Release 15 contents that Mayday uses. What later releases
//! add to them is skipped.
//!
//! Types and fields bear the specification's names, and its field descriptions explain them.
#![allow(missing_docs)]

mod bands;
mod bearers;
mod broadcast;
mod capability;
mod catalogue;
mod cell_group;
mod channels;
mod common_config;
mod connection;
mod control;
mod csi;
mod downlink_config;
mod mobility;
mod uplink_config;

pub use bearers::*;
pub use broadcast::*;
pub use capability::*;
pub(crate) use catalogue::*;
pub use cell_group::*;
pub use channels::*;
pub use common_config::*;
pub use connection::*;
pub use control::*;
pub use csi::*;
pub use downlink_config::*;
pub use mobility::*;
pub use uplink_config::*;

pub use crate::lte_rrc::{CellBarred, MaxRetxThreshold, PlmnIdentity};
pub use crate::per::{Below, Extensible, INFINITY, Octets, Present, SetupRelease};

/// Sets up or releases a feature whose type can be extended.
pub type Feature<T> = SetupRelease<Extensible<T>>;

/// Sets a feature up.
pub fn set_up<T>(config: T) -> Option<Feature<T>> {
    Some(SetupRelease::Setup(config.into()))
}
