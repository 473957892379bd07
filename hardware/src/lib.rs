//! The outside world: radios, behind one trait.

pub mod radio;
