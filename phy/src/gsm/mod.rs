//! The GSM physical layer, both ends (TS 45.002 to 45.005, TS 45.010).
//!
//! One carrier, at four samples a symbol. Timeslot 0 holds the BCCH, the CCCH and four SDCCHs;
//! each other timeslot is a full-rate traffic channel.
//!
//! ```text
//! slot (blocks) <-> coding (bits) <-> multiplexer (bursts) <-> modem (samples)
//! ```
//!
//! [`BtsPhy`] and [`MsPhy`] drive that chain from a stream of samples, and [`scan`] from a file.

pub mod coding;
pub mod slot;

mod acquisition;
mod bts;
mod modem;
mod ms;
mod multiframe;
mod multiplexer;
mod neighbour;
mod scan;
pub(crate) mod timing;

pub use bts::{BtsPhy, Chart};
pub use ms::MsPhy;
pub use multiframe::Purpose;
pub use neighbour::NeighbourMeter;
pub use scan::{BroadcastBlock, FoundCell, scan};
pub use timing::{CellTiming, SAMPLE_RATE, SAMPLE_RATE_HZ};
