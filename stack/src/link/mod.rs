//! Link layers: between the slot interface and the procedures.

pub mod gsm;
pub mod ideal;
pub mod lte;
pub mod nr;

mod timer;
