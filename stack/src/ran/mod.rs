//! Radio access networks.

pub mod bss;
pub mod enb;
pub mod gnb;
pub mod rnc;
