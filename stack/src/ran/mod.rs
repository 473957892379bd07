//! Radio access networks.

pub mod bss;
pub mod enb;
pub mod gnb;
pub mod ng_enb;
mod ng_ran;
pub mod rnc;
