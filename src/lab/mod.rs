//! The lab: nodes and radios, wired together and driven by one clock.

pub mod station;
