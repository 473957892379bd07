//! The channels of the downlink alone. Each has its transmitter beside its receiver.

pub mod csi_rs;
pub mod dci;
pub mod pbch;
pub mod pdcch;
pub mod receiver;
pub mod sync_signals;
