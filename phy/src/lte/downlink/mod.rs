//! The downlink's signals and channels (TS 36.211 §6).

pub mod control_region;
pub mod crs;
pub mod dci;
pub mod distributed;
pub mod equaliser;
pub mod pbch;
pub mod pcfich;
pub mod pdcch;
pub mod pdsch;
pub mod phich;
mod stretch;
pub mod sync_signals;
