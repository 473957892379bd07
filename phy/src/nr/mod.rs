//! The NR FR1 physical layer, both ends (TS 38.211 to 38.214).
//!
//! [`GnbPhy`] and [`UePhy`] turn the types of [`slot`] into samples and back. [`scan`] reads
//! recordings. There is one antenna port and one layer, and one bandwidth part spans the carrier.

mod downlink;
mod estimator;
mod gnb;
mod grid;
mod scan;
mod shared;
pub mod slot;
mod sync;
mod tables;
mod ue;
mod uplink;

pub use gnb::GnbPhy;
pub use scan::{FoundCell, scan};
pub use ue::UePhy;
