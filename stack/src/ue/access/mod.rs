//! What each radio technology offers the UE's top level, as service primitives.

pub mod eutra;
pub mod geran;
pub mod ims;
pub mod nr;
