//! The outside world: radios behind one trait, and recordings of what they carry.

pub mod radio;
pub mod recording;
