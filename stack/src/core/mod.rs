//! The core networks: the EPC, and the circuit-switched domain beside it.

pub mod amf;
pub mod gateway;
pub mod gmlc;
pub mod guest_list;
pub mod hlr;
pub mod hss;
pub mod mme;
pub mod msc;
pub mod sgsn;
