//! The emulated UE.

pub mod access;
pub mod rrc;
