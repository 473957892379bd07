//! Bytes to behaviour: the link layers and procedures of the UE, the RAN and the core.
//!
//! Procedures are `async fn`s on one thread (`tokio::task::spawn_local`). Their timers are
//! `tokio::time` timers on a paused clock, which only the radio advances: see [`runtime`].

pub mod backhaul;
pub mod core;
pub mod damage;
pub mod faults;
pub mod ims;
pub mod link;
pub mod policy;
pub mod ran;
pub mod runtime;
pub mod sap;
pub mod security;
pub mod speech;
pub mod trace;
pub mod ue;
