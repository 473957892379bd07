//! The uplink's signals and channels (TS 36.211 §5).

pub mod prach;
pub mod pucch;
pub mod pusch;
pub mod sequences;
pub mod uci;
