//! The IMS and the UE's client, with a stand-in for the gateway and all that lies below it.

mod calls;
mod handsets;
mod registration;
mod rig;
mod sipp;
