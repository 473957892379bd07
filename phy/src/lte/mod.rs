//! The LTE FDD physical layer, normal cyclic prefix (TS 36.211, 36.212 and 36.213).

pub mod slot;
pub mod tables;
