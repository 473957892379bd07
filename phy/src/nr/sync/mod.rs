//! Finds SS/PBCH blocks, and measures time and frequency by them.

pub mod acquisition;
pub mod search;
