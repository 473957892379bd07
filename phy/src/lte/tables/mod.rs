//! Tables from the specifications.

mod block_sizes;
mod sequences;

pub use block_sizes::*;
pub use sequences::*;
