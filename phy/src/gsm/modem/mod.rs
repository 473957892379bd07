//! Bursts to samples and back.

pub mod burst;
pub mod demodulator;
pub mod gmsk;

mod channel;
mod equaliser;
mod tables;
