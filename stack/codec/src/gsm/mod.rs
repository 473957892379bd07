//! GSM layer 3 on the air (TS 44.018, TS 24.008).

mod mobile_identity;

pub use mobile_identity::MobileIdentity;
