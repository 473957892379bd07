//! The outside world: radios behind one trait, recordings of what they carry, and handsets.

pub mod handset;
pub mod radio;
pub mod recording;
pub mod tun;
