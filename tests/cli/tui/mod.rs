//! The terminal UI, driven through a pseudo-terminal.

mod exercises;
mod manners;
mod sessions;
mod views;

/// A saved run of `csfb-emergency` with `gsm.release_to_lte=false`, in the first format.
const SAVED_RUN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/tui/saved-run");
