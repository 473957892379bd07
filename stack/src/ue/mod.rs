//! The emulated UE.

pub mod access;
