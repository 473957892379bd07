//! The orchestrator: it reads profiles, wires up a lab, takes a scenario's steps and judges the trace.

pub mod lab;
