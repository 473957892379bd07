//! The channels of the uplink alone. Each has its transmitter beside its receiver.

pub mod prach;
pub mod pucch;
pub mod uci;
