//! Finding a cell in a stream of samples, and staying on it.
//!
//! `search` proposes cells from their synchronisation signals, `acquisition` puts each to the test
//! of its reference signals and its MIB, and `tracker` follows one from subframe to subframe.

pub mod acquisition;
pub mod search;
pub mod tracker;
