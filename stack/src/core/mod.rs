//! The core networks: the EPC, and the circuit-switched domain beside it.

pub mod hlr;
