//! NR layer 2, for both ends. MAC and RLC are slot work. PDCP and SDAP run in the RRC's task, so
//! that security starts in step with the messages that start it.

pub mod mac;
pub mod pdcp;
pub mod rlc;
pub mod sdap;

mod cell_config;
mod dedicated;
#[cfg(test)]
mod tests;

pub use crate::security::Direction;
pub use cell_config::{CellConfig, Duplex};
pub use mayday_codec::nr_rrc::RadioBearer;

/// The bearer of the common control channel.
pub const SRB0: RadioBearer = RadioBearer::Srb(0);
/// The bearer of RRC, and of NAS until there is a second.
pub const SRB1: RadioBearer = RadioBearer::Srb(1);
/// The bearer of NAS.
pub const SRB2: RadioBearer = RadioBearer::Srb(2);
