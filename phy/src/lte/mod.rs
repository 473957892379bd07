//! The LTE FDD physical layer, normal cyclic prefix (TS 36.211, 36.212 and 36.213).
//!
//! [`EnbPhy`] and [`UePhy`] are the two ends of a link, and speak the types of [`slot`]. [`scan`]
//! finds cells in a recording. Below them each channel has one file, in `downlink` or `uplink`,
//! that holds its transmitter and its receiver; `sync` finds a cell and follows it.

mod downlink;
mod enb;
mod grid;
mod neighbour;
mod scan;
pub mod slot;
mod sync;
pub mod tables;
mod ue;
mod uplink;

pub use enb::{DownlinkChannel, EnbPhy};
pub use neighbour::NeighbourMeter;
pub use scan::{FoundCell, SystemInformation, scan};
pub use ue::UePhy;
