//! The UE's NAS against the EPC and the 5GC, with stand-ins for the radio network and the CS domain.

mod attach;
mod bench;
mod emergency_bearers;
mod fallback;
mod five_g;
mod handsets;
mod idle;
mod ims;
mod limited_service;
mod recorded;
mod stand_ins;
