//! Mayday's orchestrator.
//!
//! The [`cli`] reads a [`profile`]. The [`lab`] wires up the nodes and takes the steps. The
//! [`verdict`] judges the trace that they leave, and the [`report`] writes both down.
//! The [`tui`] and the HTML report show what [`explain`] makes of the trace.
//! [`scan`] reads recordings made elsewhere, and [`speed`] times the PHY.

pub mod cli;
pub mod compare;
pub mod explain;
pub mod lab;
pub mod profile;
pub mod report;
pub mod scan;
pub mod speed;
pub mod state;
pub mod suite;
pub mod tui;
pub mod verdict;
