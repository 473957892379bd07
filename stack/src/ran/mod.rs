//! Radio access networks.

pub mod enb;
